"""What moved up to release 6c9ae8b."""

FINDINGS = "report.findings"


def _into(folder: str, names: str) -> tuple[str, ...]:
    return tuple(f"{folder}.{name}" for name in names.split())


def _same_names(old: str, new: str, names: str) -> dict[str, tuple[str, ...]]:
    return {f"{old}.{name}".lstrip("."): _into(new, name) for name in names.split()}


DECOMPOSITION, DOMINANCE, DEFAULT = "algorithms.decomposition", "algorithms.dominance", "algorithms.default"
HOMES: dict[str, tuple[str, ...]] = {
    **_same_names("", "_support", "cache compile_cache fingerprint jit limits processes textfile"),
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
    "study.project": ("_compat.study",),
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
