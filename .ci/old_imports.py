"""Check that each name which has moved since a release still imports from its old place.

Usage: python .ci/old_imports.py FOLDER, where the folder holds the release's cmoead_core/.

A name has moved if today's package has a definition of that name with much the same code.
An inner name that was deleted or rewritten is no longer promised, so it is passed over.
"""

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from importlib import import_module
from pathlib import Path

import cmoead_core

ALIKE = 0.6  # the least share of words that two versions of one definition have in common


def defined_names(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return [name]
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            names = target.elts if isinstance(target, ast.Tuple) else [target]
            return [name.id for name in names if isinstance(name, ast.Name)]
    return []


def definitions(root: Path) -> dict[str, dict[str, ast.stmt]]:
    """Map each name without a leading underscore to the modules that define it, and those to the statement."""
    found: dict[str, dict[str, ast.stmt]] = defaultdict(dict)
    for path in sorted(root.glob("cmoead_core/**/*.py")):
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        if ".findings" in module:  # now the analysis, whose promised names the tests check
            continue
        for statement in ast.parse(path.read_bytes()).body:
            for name in defined_names(statement):
                if not name.startswith("_"):
                    found[name][module] = statement
    return found


def is_alike(old: ast.stmt, new: ast.stmt) -> bool:
    words = (ast.unparse(statement).split() for statement in (old, new))
    return SequenceMatcher(None, *words, autojunk=False).ratio() >= ALIKE


def faults(release: Path) -> Iterator[str]:
    today = definitions(Path(cmoead_core.__file__).parents[1])
    for name, modules in definitions(release).items():
        for module, old in modules.items():
            if len(modules) > 1 and not isinstance(old, ast.FunctionDef | ast.ClassDef):
                continue  # constants of one name look alike, so where each went cannot be told
            homes = [home for home, new in today[name].items() if is_alike(old, new)]
            if not homes or module in today[name]:
                continue
            try:
                found = getattr(import_module(module), name)
            except (ImportError, AttributeError) as error:
                yield f"{module}.{name} is now in {homes[0]}, but: {error}"
                continue
            if not any(found is getattr(import_module(home), name) for home in homes):
                yield f"{module}.{name} is now in {homes[0]}, but the old import gives something else"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
