"""Which of this package's code a run depends on. Its digest is part of the run's key."""

import ast
import contextlib
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from typing import Any

import cmoead_core
from cmoead_core._support.fingerprint import code_digest, digest
from cmoead_core.algorithms.catalogue import FAMILIES
from cmoead_core.problems.catalogue import PROBLEMS
from cmoead_core.problems.from_pymoo import from_pymoo
from cmoead_core.study.user_code import UserCode

ROOT = "cmoead_core."
RUNNER = ROOT + "study.runner"  # through its imports: the core, the driver and the scoring
# These find files and keep them, or describe the machine. None can change a digit.
PLUMBING = tuple(
    ROOT + name
    for name in (
        "_support.cache",
        "_support.compile_cache",
        "_support.delimited",
        "_support.fingerprint",
        "_support.textfile",
        "study.platform_info",
    )
)
# These only say which run to make, which the key states anyway.
CHOOSERS = tuple(ROOT + name for name in ("algorithms.catalogue", "problems.catalogue", "study.cells"))


def _home(function: Any) -> str:
    return str(getattr(function, "func", function).__module__)


@cache
def _imported_by(code: UserCode) -> tuple[str, ...]:
    """List the modules of ours that a user's files import, or whose public names they use."""
    found = set()
    for node in (node for _, _, text in code.files for node in ast.walk(ast.parse(text))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Attribute) and node.attr in cmoead_core.PUBLIC:  # as in cmoead_core.Problem
            found.add(ROOT + node.attr)
    names = {name.removeprefix(ROOT) for name in found if name.startswith(ROOT)}
    if "*" in names:
        names |= cmoead_core.PUBLIC.keys()
    names |= {cmoead_core.PUBLIC[name] for name in names & cmoead_core.PUBLIC.keys()}
    for name in list(names):
        with contextlib.suppress(ImportError, ValueError):  # it is a name inside a module
            if spec := find_spec(ROOT + name):  # that of a module which has moved says where to
                names |= {home.removeprefix(ROOT) for home in (spec.name, *(spec.loader_state or ()))}
    if names & {"algorithms.catalogue", "solve.optimize", "solve.ask_tell"}:  # any algorithm may be asked for
        names |= {f"algorithms.{family}" for family in FAMILIES}
    return tuple(sorted(ROOT + name for name in names))


def run_digest(problem: Any, variant: Any, search: Any, others: Iterable[Any] = ()) -> str:
    """Digest the code that runs an algorithm on a problem. Both sources are as a `Cell` holds them.

    A built-in run uses only what its modules import at their top. The adapters for a user's code, which are
    imported when they are needed, count only for such runs.

    search: the algorithm's function.
    others: whatever else takes part, as a function of ours or as a user's code.
    """
    sources = [problem, variant, *others]
    roots = [RUNNER, _home(search), *(_home(one) for one in others if not isinstance(one, UserCode))]
    if isinstance(problem, str):
        roots.append(_home(PROBLEMS[problem]))
    digests = [code_digest(*roots, skip=PLUMBING + CHOOSERS)]
    if not all(isinstance(source, str) for source in sources):
        digests.append(code_digest(_home(search), _home(from_pymoo), late=True, skip=PLUMBING + CHOOSERS))
    for source in sources:
        if isinstance(source, UserCode):
            digests.append(code_digest(*_imported_by(source), late=True, skip=PLUMBING))
    return digest(digests)
