"""An import hook that keeps old imports working, so that no other file need know the past."""

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from pkgutil import iter_modules
from symtable import symtable
from types import CodeType, ModuleType
from typing import Any

from cmoead_core._compat.moves import ALGORITHMS, HOMES, RENAMED

ROOT = "cmoead_core."
HERE = Path(__file__).parent
FINDINGS = "report.findings"  # now notebooks/analysis/, which is outside the package
MISSING = object()
ANALYSIS = "cmoead_analysis_"  # how `load_analysis` begins the name of its package


def _load(module: str) -> ModuleType:
    return import_module(ROOT + module)


@cache
def _trail(module: str) -> list[str]:
    """List a module, and every module that its names have passed through since."""
    trail = [module]
    for step in trail:  # the list grows
        trail += [home for home in HOMES.get(step, ()) if home not in trail]
    return trail


def _exists(module: str) -> bool:
    path = HERE.parent.joinpath(*module.split("."))
    is_analysis = module.startswith(f"{FINDINGS}.") and module not in HOMES
    return is_analysis or path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()


def _homes(module: str) -> list[str]:
    """List the modules of today that have an old module's names."""
    return list(filter(_exists, _trail(module)))


def _look_up(module: str, name: str) -> Any:
    """Return what an old module's name means today, under that or a newer spelling, or else MISSING."""
    if name == "ALGORITHMS" and module in ALGORITHMS:
        return [_load("algorithms.catalogue").get_algorithm(listed) for listed in ALGORITHMS[module]]
    spellings = [name]
    for step in _trail(module):
        spellings += [new for old, new in RENAMED.get(step, {}).items() if old in spellings]
    for home in _homes(module):
        names = vars(_load(home))
        for spelling in reversed(spellings):
            if spelling in names:
                return names[spelling]
        # A name that is now shared lost its underscore. But `_html` is not the module `html`.
        shared = names.get(name.removeprefix("_"), MISSING)
        if shared is not MISSING and not isinstance(shared, ModuleType):
            return shared
    return MISSING


def _serve_old_names(module: ModuleType) -> None:
    short = module.__name__.removeprefix(ROOT)

    def old_name(name: str) -> Any:
        if name == "__all__" and module.__spec__ and module.__spec__.origin is None:
            names = [key for home in _homes(short) for key in vars(_load(home))]
            names += [key for step in _trail(short) for key in RENAMED.get(step, {})]
            return [key for key in names if not key.startswith("_") and _look_up(short, key) is not MISSING]
        is_submodule = "__path__" in vars(module) and find_spec(f"{module.__name__}.{name}")
        if name.startswith("__") or is_submodule or (found := _look_up(short, name)) is MISSING:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return found

    vars(module)["__getattr__"] = old_name


class _WithOldNames(SourceFileLoader):
    """Loads a module of today, and lets it answer to the names that it once had."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _serve_old_names(module)


class _WithOldSections(SourceFileLoader):
    """Loads a file of a paper's analysis. What it lacks is looked for in its namesake under analysis/ here.

    That has the tables and figures which are now made in the notebook's cells. It is imported only on demand,
    so a reader may edit away whatever it builds on.
    """

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        root, paper, *inner = module.__name__.split(".")
        folder, file = HERE / "analysis" / paper, inner[0] if inner else "__init__"
        if not inner:
            module.__path__.append(str(folder))  # for the files that are gone altogether

        def old_name(name: str) -> Any:
            if not inner and not name.startswith("__") and (folder / f"{name}.py").is_file():
                return import_module(f"{module.__name__}.{name}")
            path = folder / f"{file}.py"
            if name.startswith("__") or not path.is_file() or name not in _defined(path):
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(_import_file(f"{root}.{paper}.released_{file}", path), name)

        vars(module)["__getattr__"] = old_name


def _defined(path: Path) -> list[str]:
    """List a file's functions and constants, without running it."""
    table = symtable(path.read_text(encoding="utf-8"), str(path), "exec")
    return [symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()]


def _import_file(name: str, path: Path) -> ModuleType:
    if name not in sys.modules:
        spec: Any = spec_from_file_location(name, path, submodule_search_locations=None)
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules[name] = module
    return sys.modules[name]


def _analysis_spec(name: str, path: Any) -> ModuleSpec | None:
    """Find a paper's analysis, or a file of it, if it has lost some of its released names."""
    _, paper, *inner = name.split(".")
    if len(inner) > 1 or not (HERE / "analysis" / paper).is_dir():
        return None
    spec = PathFinder.find_spec(name, path)
    if spec and spec.origin and spec.origin.endswith(".py") and (inner or spec.submodule_search_locations):
        spec.loader = _WithOldSections(name, spec.origin)
    return spec


class OldImports:
    """Finds the modules of the tables in `moves`. A spec's `loader_state` lists their homes, for a run's key."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith(ANALYSIS) and "." in name:
            return _analysis_spec(name, path)
        short = name.removeprefix(ROOT)
        if short == name or not (short in HOMES or short in RENAMED or short.startswith(FINDINGS)):
            return None
        if short.startswith(FINDINGS):
            known = short in HOMES or short == FINDINGS or _analysis(short)
            return ModuleSpec(name, self, is_package=short == FINDINGS) if known else None  # type: ignore[arg-type]
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        else:
            is_folder = any(old.startswith(f"{short}.") for old in HOMES)
            spec = ModuleSpec(name, self, is_package=is_folder)  # type: ignore[arg-type]
        spec.loader_state = [ROOT + home for home in _homes(short)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        short = old.removeprefix(ROOT)
        homes = HOMES.get(short, ())
        if "__path__" in vars(module) or len(homes) > 1 or short in RENAMED or short in ALGORITHMS:
            _serve_old_names(module)
        else:  # the very same module, so that setting one of its names has its old effect
            sys.modules[old] = _load(homes[0]) if homes else _analysis(short)  # type: ignore[assignment]

    def get_code(self, name: str) -> CodeType:
        """Return the code for `python -m`."""
        home = ROOT + _homes(name.removeprefix(ROOT))[0]
        return compile(f"import runpy; runpy.run_module({home!r}, run_name='__main__')", name, "exec")


def _released(package: ModuleType, paper: str) -> ModuleType | None:
    """Import findings/PAPER.py into that paper's analysis, of whose sections it composes the old functions."""
    name, path = f"{package.__name__}.released", HERE / "findings" / f"{paper}.py"
    return _import_file(name, path) if path.is_file() else sys.modules.get(name)


def _analysis(short: str) -> ModuleType | None:
    """Return what `report.findings.NAME` means in notebooks/analysis/, if anything.

    A paper's file in findings/ holds the functions that released notebooks call, and lists in MODULES the files
    that the paper had then. Any other old name is looked for in all of today's files.
    """
    name, _, inner = short.removeprefix(f"{FINDINGS}.").partition(".")
    analysis = _load("study.project")
    if not analysis.find_analysis(name):
        return None
    package = analysis.load_analysis(name)
    files = [module.name for module in iter_modules(getattr(package, "__path__", []))]
    modules = {file: import_module(f".{file}", package.__name__) for file in files}
    if not files or (released := _released(package, name)) is None:  # a user's copy may hold its own
        return modules.get(inner) if inner else package
    if inner and inner not in released.MODULES:
        return None
    old = ModuleType(ROOT + short)
    # Where several have a name, the last wins.
    for module in (package, *modules.values(), modules.get(inner, package), released):
        names = {key: value for key, value in vars(module).items() if not key.startswith("__")}
        if (
            path := HERE / "analysis" / name / Path(module.__file__ or "").name
        ).is_file() and module is not released:
            names |= {key: getattr(module, key) for key in _defined(path)}
        vars(old).update({key: value for key, value in names.items() if not isinstance(value, ModuleType)})
    old.__path__ = []
    return old
