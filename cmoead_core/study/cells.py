"""A cell is one variant on one problem at one budget. A run is a cell with a seed.

A cell's key is a digest of all that its runs depend on, with the code that they use and no other.
"""

import ast
import contextlib
import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any

import cmoead_core
from cmoead_core._support.fingerprint import code_digest, digest
from cmoead_core.algorithms.catalogue import FAMILIES, get_algorithm
from cmoead_core.core.algorithm import Algorithm, Settings
from cmoead_core.core.own_operator import Operator
from cmoead_core.core.weights import GivenWeights
from cmoead_core.errors import InputError
from cmoead_core.problems.catalogue import PROBLEMS, get_problem
from cmoead_core.problems.from_pymoo import from_pymoo
from cmoead_core.problems.problem import Problem
from cmoead_core.study.given_front import GivenFront, with_front
from cmoead_core.study.imported import Imported, ImportedResults
from cmoead_core.study.user_code import UserCode

ROOT = "cmoead_core."
RUNNER = ROOT + "study.runner"  # through its imports: the core, the driver and the scoring
# These find files and keep them, or describe the machine. None can change a digit.
PLUMBING = tuple(
    ROOT + name
    for name in (
        "_support.cache",
        "_support.delimited",
        "_support.fingerprint",
        "_support.textfile",
        "study.platform_info",
    )
)
# These only say which run to make, which the key states anyway.
CHOOSERS = tuple(ROOT + name for name in ("algorithms.catalogue", "problems.catalogue", "study.cells"))
Source = Any  # a built-in name, UserCode, ImportedResults, or (in `compare` only) the object itself
OF_THE_VIEW = ("archive", "checkpoints", "hypervolume", "front_points")


def loaded(source: Source) -> Any:
    """Return the object that a `file.py:name` means. Anything else stays as it is."""
    return source.load() if isinstance(source, UserCode) else source


def _build(source: Source, options: tuple[tuple[str, Any], ...]) -> Problem:
    if isinstance(source, str):
        problem = get_problem(source, **dict(options))
        for bounds in (problem.lower, problem.upper):  # every study in this process shares it
            bounds.setflags(write=False)
        return problem
    found = loaded(source)
    if inspect.isfunction(found) or inspect.isclass(found):
        try:
            inspect.signature(found).bind(**dict(options))
        except TypeError as error:
            raise InputError(
                f"{found.__name__} must be a Problem, or a function that returns one: {error}"
            ) from None
        found = found(**dict(options))
    elif options:
        raise InputError(f"{options[0][0]} cannot be set on a problem that is already built")
    return found if isinstance(found, Problem) else from_pymoo(found)


_named_problem = cache(_build)


@dataclass(frozen=True)
class ProblemChoice:
    """A problem with its options."""

    label: str
    source: Source
    options: tuple[tuple[str, Any], ...] = ()
    front: GivenFront | None = None
    reference: tuple[float, ...] | None = None

    def load(self) -> Problem:
        named = isinstance(self.source, str | UserCode)
        problem = _named_problem(self.source, self.options) if named else self._built
        return with_front(problem, self.front, self.reference) if self.front or self.reference else problem

    @property
    def names(self) -> list[str]:
        """What another program's file may call it: its label, or the name of a built-in problem as it comes."""
        as_it_comes = isinstance(self.source, str) and not self.departures
        return [self.label, self.source] if as_it_comes else [self.label]

    @cached_property
    def _built(self) -> Problem:
        """An object or a function of the caller's may have changed by the next comparison."""
        return _build(self.source, self.options)

    @property
    def departures(self) -> dict[str, Any]:
        """The options that make a difference, so that writing a default out gives no new key."""
        if not isinstance(self.source, str):
            return dict(self.options)
        takes = inspect.signature(PROBLEMS[self.source]).parameters
        return {key: value for key, value in self.options if key in takes and value != takes[key].default}


@dataclass(frozen=True)
class Variant:
    """An algorithm with its settings."""

    name: str  # unique in its part: the label, with the operator if the part runs several
    label: str
    source: Source

    @property
    def algorithm(self) -> str:
        """The name of its algorithm."""
        return self.source if isinstance(self.source, str) else self.load().name

    @property
    def imported(self) -> bool:
        """Whether its runs are another program's, read from a file."""
        return isinstance(self.source, ImportedResults)

    def load(self) -> Algorithm:
        if self.imported:
            return self.source.algorithm()
        return get_algorithm(loaded(self.source))


@dataclass(frozen=True, eq=False)
class Cell:
    """One variant on one problem at one budget. Each of its seeds gives a run.

    Parameters
    ----------
    part : str
        The part of the params file.
    problem : ProblemChoice
        It has a `label`, and `load()` gives the `Problem`.
    variant : Variant
        It has a `name`, a `label`, and its `algorithm`'s name.
    settings : dict
        All of the algorithm's, defaults included.
    evaluations, population, archive, checkpoints, hypervolume, front_points, runs, first_seed
        The values that these keys of the params file have here.
    keeps_fronts : bool
        Whether a new run keeps its front at each checkpoint. It is not in the key, so asking repeats no run.
    """

    part: str
    problem: ProblemChoice
    variant: Variant
    settings: dict[str, Any]
    evaluations: int
    population: int
    archive: bool | str
    checkpoints: int
    hypervolume: str
    front_points: int | None
    runs: int
    first_seed: int = 1
    keeps_fronts: bool = False

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.runs)

    @property
    def place(self) -> tuple[str, str, str]:
        """Its part, its problem and its variant, by name."""
        return self.part, self.problem.label, self.variant.name

    @property
    def sources(self) -> list[Source]:
        """Where its problem, its algorithm and its operator come from."""
        return [self.problem.source, self.variant.source, self.settings.get("operator", "")]

    @cached_property
    def has_objects(self) -> bool:
        """Whether it uses an object in memory, which its key knows only by its address."""
        return any(not isinstance(source, str | int | UserCode | ImportedResults) for source in self.sources)

    @property
    def imported(self) -> Imported | None:
        """Its runs and their files, if they are another program's."""
        if not self.variant.imported:
            return None
        return self.variant.source.on(self.problem.names, self.problem.load().n_obj)

    def configured(self) -> Settings:
        """Return the settings as its algorithm takes them."""
        return self.variant.load().configure({name: loaded(value) for name, value in self.settings.items()})

    @property
    def code(self) -> str:
        """A digest of the code that this process would run."""
        others: list[Any] = [with_front] if self.problem.front or self.problem.reference else []
        others += [value for value in self.settings.values() if isinstance(value, UserCode)]
        return run_digest(self.problem.source, self.variant.source, self.variant.load().search, others)

    @cached_property
    def definition(self) -> dict[str, Any]:
        """Everything that a run depends on, apart from its seed. Labels are not part of it."""
        # These are left out where they are not used, so that other cells keep their keys.
        rare = {
            "front": self.problem.front and self.problem.front.arranged(self.problem.load()).digest,
            "reference": self.problem.reference,
            "library": self.variant.load().library,
            "rows": self.variant.imported and self.problem.names,  # there, a label says which rows are meant
        }
        return {name: value for name, value in rare.items() if value} | {
            "problem": _identity(self.problem.source),
            "options": self.problem.departures,
            "algorithm": f"results-{self.imported.digest}"
            if self.imported
            else _identity(self.variant.source),
            "settings": {name: _stated(value) for name, value in self.settings.items()},
            "evaluations": self.evaluations,
            "population": self.population,
            "archive": self.archive,
            "checkpoints": self.checkpoints,
            "hypervolume": self.hypervolume,
            "front_points": self.front_points,
            "code": self.code,
        }

    @cached_property
    def key(self) -> str:
        return digest(self.definition)

    @cached_property
    def search_key(self) -> str:
        """The same for cells that only keep or score different things of one search."""
        if not self.archive:  # it looks only at its own checkpoints, and not at every generation
            return self.key
        unread = self.variant.load().archive_setting
        settings = {name: value for name, value in self.definition["settings"].items() if name != unread}
        return digest(self.definition | dict.fromkeys(OF_THE_VIEW) | {"settings": settings})

    def __str__(self) -> str:
        return f"{self.variant.name} on {self.problem.label}"


def _identity(source: Source) -> str:
    if isinstance(source, UserCode):
        return f"{source.name}-{source.digest}"
    return source if isinstance(source, str) else f"object-{id(source)}"


def _stated(value: Any) -> Any:
    """Return a setting's value in a form that a key can hold."""
    if isinstance(value, GivenWeights):
        return value.rows
    if isinstance(value, Operator):
        return _identity(value.function)
    return _identity(value) if isinstance(value, UserCode) else value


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
