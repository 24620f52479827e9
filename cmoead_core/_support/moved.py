"""Old imports keep working. Two tables say where each released module went, and which names changed."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pkgutil import iter_modules
from types import CodeType, ModuleType
from typing import Any

ROOT = "cmoead_core."
FINDINGS = "report.findings"  # now notebooks/analysis/, which is outside the package


def _into(folder: str, names: str) -> tuple[str, ...]:
    return tuple(f"{folder}.{name}" for name in names.split())


def _same_names(old: str, new: str, names: str) -> dict[str, tuple[str, ...]]:
    return {f"{old}.{name}".lstrip("."): _into(new, name) for name in names.split()}


DECOMPOSITION, DOMINANCE, DEFAULT = "algorithms.decomposition", "algorithms.dominance", "algorithms.default"
# An old module, and the modules that have its names now. One that still exists lists only the others.
HOMES: dict[str, tuple[str, ...]] = {
    **_same_names("", "_support", "cache compile_cache fingerprint jit limits moved processes textfile"),
    **_same_names("", "solve", "result saved_result"),
    "ask_tell": ("solve.ask_tell", "problems.space"),
    "job": ("solve.job", "solve.options"),
    "drawing": ("solve.plot",),
    "observer": ("solve.recorder",),
    "one_search": ("solve.driver",),
    "optimize": ("solve.optimize", "solve.driver"),
    "population": ("kernels.population",),
    "evaluating": ("solve",),
    "evaluating.workers": ("solve.workers",),
    "evaluating.journal": ("solve.journal", "solve.journal_format"),
    "evaluating.cells": ("solve.journal_csv",),
    "evaluating.ledger": ("solve.caching_evaluator", "solve.model_caller"),
    "search": ("core",),
    **_same_names("search", "core", "algorithm archive mating run variation weight_file weights"),
    # algorithms
    **_same_names(
        "algorithms", "kernels", "density geometry neighbours niching rng sorting strength truncation"
    ),
    **_same_names("algorithms", "core", "algorithm generational mating run variation weight_file weights"),
    **_same_names("algorithms", DECOMPOSITION, "eop1 own_rules ramos tap tda"),
    **_same_names("algorithms", DOMINANCE, "ansga3 bico caead ccmo cmoea_ms spea2 top"),
    **_same_names("algorithms", DEFAULT, "moves team"),
    **_same_names(DECOMPOSITION, "core", "aggregation moead"),
    f"{DECOMPOSITION}.contest": ("core.replacement",),
    f"{DOMINANCE}.generational": ("core.generational",),
    DEFAULT: _into(DEFAULT, "solver front trials teamwork effort moves"),
    f"{DEFAULT}.solver": _into(DEFAULT, "front trials teamwork effort moves"),
    "algorithms.archive": ("core.archive", "kernels.thinning"),
    "algorithms.epsilon": _into(
        DECOMPOSITION, "moead_cdp moead_sr cmoead_pbi cmoead_adaptive moead_iepsilon"
    ),
    "algorithms.fronts": ("kernels.constrained_sort",),
    "algorithms.moead": _into("core", "moead aggregation replacement"),
    "algorithms.rivals": _into(DOMINANCE, "ansga3 bico caead ccmo cmoea_ms top"),
    "algorithms.survival": _into(DOMINANCE, "nsga2 idea sp atm"),
    "algorithms.thinning": ("kernels.thinning", f"{DEFAULT}.front"),
    # problems
    **_same_names("problems", "problems.suites", "cf classic ctp trig"),
    "problems.called_back": ("problems.callback",),
    "problems.calls": ("problems.conversion",),
    "problems.curves": ("problems.suites.sampling",),
    "problems.interpreted": ("problems.python_functions", "problems.callback"),
    "problems.own": ("problems.validation",),
    # study and workflow
    **_same_names("study", "workflow", "cli export notebook_jobs pipeline publish"),
    "study.arithmetic": ("study.platform_info",),
    "study.drafts": ("study.expand",),
    "study.kernels": ("workflow.jupyter",),
    "study.project": ("_support.released",),
    "study.session": _into("workflow", "notebook_api comparison"),
    "study.tweaks": ("study.overrides",),
    "study.verify": ("workflow.verify", "workflow.verify_runs", "report.results"),
    "study.workers": ("study.batches",),
    "workflow.deriving": ("workflow.verify_tables",),
    "workflow.repeating": ("workflow.verify_runs",),
    "workflow.session": _into("workflow", "notebook_api comparison"),
    # report
    **_same_names("report", "report.replication", "agreement claims deviations verdicts"),
    "report.changes": ("report.differences",),
    "report.contests": ("report.rule_checks",),
    "report.first_steps": (f"{FINDINGS}.first_steps",),
    f"{FINDINGS}.study": ("report.standard",),
    "report.outputs": ("report.figure_cache",),
    "report.page": ("report.chapter",),
    "report.pictures": ("report.figure_cache",),
    "report.sheet": ("report.figure",),
    "report.table": ("report.markup",),
}
# A module of today, and the old spelling of each name in it that changed.
RENAMED: dict[str, dict[str, str]] = {
    "_support.jit": {"Seam": "FunctionPointer", "lean": "noalloc"},
    f"{DEFAULT}.teamwork": {"STINTS": "PHASES"},
    "core.replacement": {"Contest": "Comparison"},
    "errors": {
        "whole": "check_int",
        "number": "check_float",
        "choose": "check_choice",
        "fold": "normalise_name",
    },
    "problems.callback": {"CalledBack": "CallbackFunctions"},
    "problems.evaluation": {"Pace": "ChunkSizer"},
    "problems.python_functions": {"Interpreted": "PythonFunctions"},
    "report.figure": {"Sheet": "PanelFigure"},
    "report.outputs": {"say": "show_text"},
    "report.replication.agreement": {"Choice": "HeldOutChoice"},
    "report.replication.claims": {
        "duels": "pairwise_tests",
        "sample_duels": "sample_tests",
        "record": "win_loss_tie",
        "superior": "outperforms",
    },
    "report.replication.verdicts": {"judge": "compare_with_published"},
    "solve.caching_evaluator": {"Ledger": "CachingEvaluator", "Diverged": "ReplayMismatch"},
    "solve.driver": {"follow": "iterate", "observe": "run_algorithm"},
    "solve.options": {"LATER": "RUN_OPTIONS", "ELSEWHERE": "KEYWORD_HINTS"},
    "solve.recorder": {"Observer": "Recorder", "View": "RecordingOptions", "including": "with_points"},
    "study.expand": {"Drafter": "GridBuilder", "Draft": "PendingCell"},
    "study.params": {"Entry": "ListEntry"},
    "study.scoring": {"Yardstick": "ReferenceSet", "true_yardstick": "true_reference_set"},
    "study.store": {"Survey": "StoreStatus"},
    "study.workers": {"fill": "run_missing"},
    "workflow.notebook_jobs": {"Job": "NotebookJob"},
}


def _load(module: str) -> ModuleType:
    return import_module(ROOT + module)


def _look_up(homes: list[str], name: str) -> list[Any]:
    """Whatever these modules have under that name, or under its new spelling."""
    found = []
    for home in homes:
        # A name that another file now needs has lost its underscore.
        spellings = (RENAMED.get(home, {}).get(name, name), name.removeprefix("_"))
        names = vars(_load(home))
        found += [names[spelling] for spelling in spellings if spelling in names][:1]
    return found


def _serve_old_names(module: ModuleType, homes: list[str]) -> None:
    def old_name(name: str) -> Any:
        if name == "__all__" and module.__spec__ and module.__spec__.origin is None:
            spelt = [(*vars(_load(home)), *RENAMED.get(home, {})) for home in homes]
            return [key for keys in spelt for key in keys if not key.startswith("_")]
        is_submodule = "__path__" in vars(module) and find_spec(f"{module.__name__}.{name}")
        if name.startswith("__") or is_submodule or not (found := _look_up(homes, name)):
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return [algorithm for family in found for algorithm in family] if name == "ALGORITHMS" else found[0]

    vars(module)["__getattr__"] = old_name


class _WithOldNames(SourceFileLoader):
    """Loads a module of today, and lets it answer to the names that it once had."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        short = module.__name__.removeprefix(ROOT)
        _serve_old_names(module, [short, *HOMES.get(short, ())])


class OldImports:
    """An import hook that reads the two tables, so that no other file need know the past."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        short = name.removeprefix(ROOT)
        if short == name or not (short in HOMES or short in RENAMED or short.startswith(FINDINGS)):
            return None
        if short.startswith(FINDINGS):
            known = short in HOMES or short == FINDINGS or _analysis(short)
            return ModuleSpec(name, self, is_package=short == FINDINGS) if known else None  # type: ignore[arg-type]
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        is_folder = any(old.startswith(f"{short}.") for old in HOMES)
        return ModuleSpec(name, self, is_package=is_folder)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        short = old.removeprefix(ROOT)
        homes = HOMES.get(short, ())
        if "__path__" in vars(module) or len(homes) > 1:
            _serve_old_names(module, list(homes))
        else:  # the very same module, so that setting one of its names has its old effect
            sys.modules[old] = _load(homes[0]) if homes else _analysis(short)  # type: ignore[assignment]

    def get_code(self, name: str) -> CodeType:
        """The code for `python -m`."""
        home = ROOT + HOMES[name.removeprefix(ROOT)][0]
        return compile(f"import runpy; runpy.run_module({home!r}, run_name='__main__')", name, "exec")


def _analysis(short: str) -> ModuleType | None:
    """Return what `report.findings.NAME` means in notebooks/analysis/, if anything.

    A paper's folder may have a released.py. It holds the functions that released notebooks call, and lists in
    MODULES the files that the folder had then. Any other old name is looked for in all of today's files.
    """
    name, _, inner = short.removeprefix(f"{FINDINGS}.").partition(".")
    analysis = _load("study.analysis")
    if not analysis.find_analysis(name):
        return None
    package = analysis.load_analysis(name)
    files = [module.name for module in iter_modules(getattr(package, "__path__", []))]
    if "released" not in files:
        if not inner:
            return package
        return import_module(f".{inner}", package.__name__) if inner in files else None
    modules = {file: import_module(f".{file}", package.__name__) for file in files}
    if inner and inner not in modules["released"].MODULES:
        return None
    old = ModuleType(ROOT + short)
    # Where several have a name, the last wins.
    for module in (package, *modules.values(), modules.get(inner, package), modules["released"]):
        names = {key: value for key, value in vars(module).items() if not key.startswith("__")}
        vars(old).update({key: value for key, value in names.items() if not isinstance(value, ModuleType)})
    old.__path__ = []
    return old
