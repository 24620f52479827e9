"""What notebooks call: open a study, running whatever the store lacks."""

import gc
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cmoead_core._support.notebook import brief_errors
from cmoead_core.errors import InputError, check_choice
from cmoead_core.problems.catalogue import OPTIONS
from cmoead_core.study import lending
from cmoead_core.study.cells import Cell
from cmoead_core.study.experiment import experiment_plan, variant_cells
from cmoead_core.study.overrides import Defaults, Focus, listed, refuse_idle, tweaked
from cmoead_core.study.params import (
    MAIN,
    PART_KEYS,
    REPORT_KEYS,
    Params,
    Part,
    read_params,
    read_part,
    with_report_keys,
)
from cmoead_core.study.plan import Plan, Request, make_plans, with_named
from cmoead_core.study.project import check_figures_folder, find_study, project_root, slug
from cmoead_core.study.runner import compute
from cmoead_core.study.store import Store
from cmoead_core.study.stored_run import StoredRun, read_run
from cmoead_core.study.workers import fresh_runs, run_missing
from cmoead_core.study.yaml_text import meaning, parse
from cmoead_core.workflow.parameter_cell import (
    GRID,
    USUAL,
    comma_slip,
    grid_switch,
    read_settings,
    refuse_misspelt_parameters,
    unused_names,
)
from cmoead_core.workflow.stale_results import opening

if TYPE_CHECKING:
    from cmoead_core.report.outputs import Outputs
    from cmoead_core.report.results import Results
    from cmoead_core.report.sensitivity import Sensitivity

LESS = "name some `problems` or `variants`, or set `runs = 10` or `quick = True`"
EXPERIMENT_PARAMETERS = ("study", "problem", "variants", "audit", "quick", "overrides", "out")


def read_overrides(given: Any) -> dict[str, Any]:
    """Read a mapping, or `KEY=VALUE` texts as on the command line."""
    if isinstance(given, str):
        is_yaml = given.lstrip().startswith(("{", "["))
        given = parse(given, "overrides", lines=False) if is_yaml else given.split()
    if isinstance(given, Mapping):
        return {key if isinstance(key, str) else str(key): value for key, value in given.items()}
    overrides = {}
    for text in given if isinstance(given, Iterable) else filter(None, [given]):
        key, equals, value = str(text).partition("=")
        if not equals or not value.strip():
            raise InputError(f"overrides must have the form KEY=VALUE, or {{'KEY': VALUE}}, not {text!r}")
        overrides[key.strip()] = parse(value, text, lines=False)
    return overrides


def _switch(name: str, given: Any) -> bool:
    if not isinstance(meaning(given), bool):
        raise InputError(f"{name} must be True or False, not {given!r}")
    return meaning(given)


def _names(kind: str, given: Any) -> list[str]:
    return [] if given is None else [str(name) for name in listed(kind, given) if name != ""]


def _request(quick: Any, overrides: Any, problems: Any, variants: Any, **values: Any) -> Request:
    changes = read_overrides(overrides) | {key: value for key, value in values.items() if value is not None}
    return Request(
        _switch("quick", quick), changes, _names("problems", problems), _names("variants", variants)
    )


def _folder(chosen: Any, default: Path) -> Path:
    return default if chosen is None else Path(str(chosen)).expanduser().resolve()


def _run_variant(
    plan: Plan, jobs: int | None, cells: list[Cell], *variant: Any
) -> dict[Cell, list[StoredRun]]:
    """Make the runs for `Results.with_variant`. They are not stored, since a notebook's code has no key."""
    with brief_errors():
        return fresh_runs({cell: cell.seeds for cell in variant_cells(plan, cells, *variant)}, jobs)


def _stored_runs(store: Store, cells: list[Cell]) -> dict[Cell, list[StoredRun]]:
    if not (runs := store.load_if_whole(cells)):
        run_missing(store, cells, less=LESS)
        runs = {cell: store.load(cell) for cell in cells}
    return runs


def _further_runs(store: Store, cells: list[Cell]) -> dict[Cell, list[StoredRun]]:
    """Get the runs for `Results.beside`. `cmoead run` computes only what it has announced."""
    with brief_errors():
        return (store.load_if_whole(cells) or {}) if lending.has_lender() else _stored_runs(store, cells)


def _stored_results(plan: Plan, store: Store) -> "Results":
    from cmoead_core.report.results import Results

    runs = _stored_runs(store, plan.cells)
    return Results(plan, runs, partial(_run_variant, plan, None), partial(_further_runs, store))


def _tweaked_plan(params: Params, request: Request, settings: Mapping[str, Any], focus: Focus) -> Plan:
    """Plan a request with its settings. A mere change of budget may also select from outside the focus."""
    try:
        (plan,) = make_plans([params], tweaked(request, settings, focus))
    except InputError:
        changed = [name for name, value in settings.items() if value is not None]
        if changed != ["evaluations"] or not (request.problems or request.variants):
            raise
        (plan,) = make_plans([params], tweaked(request, settings, Focus()))
    # An algorithm's setting may reach none of the variants selected. `what_moved` then says so.
    refuse_idle(plan, {name: value for name, value in settings.items() if name in OPTIONS})
    return plan


def _experiment_name(plan: Plan, asked: Request) -> str:
    """Name an experiment's folder after what the reader changed, so that the same experiment finds it again."""
    words = [f"{key}-{value}" for key, value in plan.request.overrides.items()]
    words += ["-".join(map(str, [key, *values])) for key, values in plan.request.sweeps.items()]
    if asked.grid and len(plan.request.sweeps) > 1:
        words.append("grid")
    if asked.quick:
        words.append("quick")
    return slug("_".join([*words, *asked.problems, *asked.variants]))


def _open(
    plan: Plan, asked: Request, out: Any, figures: Any, pdf: Any, audit: bool | None
) -> tuple["Results", "Outputs"]:
    """Run what the store lacks, and choose the folder for the tables and figures."""
    from cmoead_core.report.outputs import Outputs

    pdf = _switch("pdf", pdf)
    is_experiment = out is None and figures is None and not plan.as_published
    out = _folder(out, project_root() / "results")
    if is_experiment:
        figures = out / "experiments" / _experiment_name(plan, asked)
    figures = _folder(figures, out / "figures")
    check_figures_folder(figures, plan.request.quick)
    folder = figures / (plan.folder if audit else slug(plan.name))
    results = _stored_results(plan, Store(out))
    if is_experiment:
        print(f"This is an experiment, so its tables and figures go to {folder.relative_to(project_root())}")
    return results, Outputs(results, folder, pdf)


@cache
def _freeze_imports() -> None:
    """Hide the libraries' objects from the garbage collector, which would spend a second on them.

    This is done once and before any results exist, so that running a notebook again leaks nothing.
    """
    gc.freeze()


def open_notebook(
    namespace: Mapping[str, Any], *, focus: Focus | None = None, audit: bool = False
) -> tuple["Results", "Outputs"]:
    """Open the study that a notebook's parameter cell describes, computing the runs that are not yet stored.

    The cell has the tag `parameters`, and must set `study`. It may set `problems`, `variants`, `quick`,
    `overrides`, `out`, `figures` and `pdf`, which `open_study` describes. Every other name in it is a setting,
    such as `F`, or a key of the params file, such as `runs`. A setting that is None, or that has the params
    file's value, changes nothing. A list makes a sweep, and with `grid = True` the lists are crossed. A name
    that begins with an underscore is the notebook's own.

    Parameters
    ----------
    namespace : mapping
        The notebook's `globals()`.
    focus : Focus, optional
        What to run once a setting other than `runs` is changed. By default, everything.
    audit : bool, default False
        Whether this is the audit's notebook, which gets the audit's runs too, and has a folder of its own.

    Returns
    -------
    results : Results
        The runs and their scores.
    outputs : Outputs
        The folder for the tables and figures. An experiment has its own, under results/experiments/.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> study, F, CR, runs = "jan2013", 0.8, 1.0, 2
    >>> focus = Focus(parts=["paper"], variants=["TDA-static"], problems=["CTP2"])
    >>> with TemporaryDirectory() as out:
    ...     results, outputs = open_notebook(globals(), focus=focus)
    >>> results.plan.request.overrides  # CR has the params file's value
    {'runs': 2, 'F': 0.8}
    """
    _freeze_imports()
    with opening() as parameters:
        if "study" not in namespace:
            raise InputError("the parameter cell does not set `study`, or has not been run")
        params = read_params(find_study(str(namespace["study"])))
        overrides, problems, variants = map(namespace.get, ("overrides", "problems", "variants"))
        named = replace(_request(False, None, problems, variants), audit=audit)
        defaults = Defaults(with_named(params, named), focus or Focus())
        usual = USUAL if GRID in defaults.names else (*USUAL, GRID)
        parameters.update(usual, defaults.names)
        settings = read_settings(namespace, defaults.names, usual, defaults.changes)
        runs = settings.pop("runs", None)
        request = _request(namespace.get("quick", False), overrides, problems, variants, runs=runs)
        request = replace(request, audit=audit, grid=_switch(GRID, grid_switch(namespace, defaults.names)))
        plan = _tweaked_plan(params, request, settings, defaults.focus)
        out, figures = namespace.get("out"), namespace.get("figures")
        return _open(plan, request, out, figures, namespace.get("pdf", False), audit)


def open_study(
    study: str,
    *,
    quick: bool = False,
    runs: int | None = None,
    evaluations: int | None = None,
    overrides: Any = None,
    problems: Any = None,
    variants: Any = None,
    out: Any = None,
    figures: Any = None,
    pdf: bool = False,
    settings: Mapping[str, Any] | None = None,
    grid: bool = False,
    focus: Focus | None = None,
    audit: bool | None = None,
) -> tuple["Results", "Outputs"]:
    """Open a study, computing the runs that are not yet stored.

    Parameters
    ----------
    study : str
        A name from `cmoead list`, or a params file.
    quick : bool, default False
        Run a reduced budget.
    runs : int, optional
        Seeds for each variant on each problem. By default, as in the params file.
    evaluations : int or list of int, optional
        Evaluations in a run. It counts as one of the `settings`.
    overrides : mapping or list of str, optional
        Keys or settings to change in the whole study, such as `{"CR": 0.5}` or `["TDA-static.s2=5"]`.
    problems, variants : list of str, optional
        Run only these, which may be any of `cmoead list`. By default, all of the study's.
    out : path, optional
        Where runs are stored. By default, results/.
    figures : path, optional
        The folder in which the study has its folder of tables and figures. By default, `out`/figures/.
        If neither is given, a changed, selected or quick study gets its own under results/experiments/.
    pdf : bool, default False
        Write each figure as PDF too.
    settings : mapping, optional
        Settings to change. None keeps the params file's value, and a list makes a sweep.
    grid : bool, default False
        Cross the lists among the `settings`, in place of a sweep for each.
    focus : Focus, optional
        What to run if any of the `settings` is given. By default, everything.
    audit : bool, optional
        False takes only the paper's own runs. True takes all, and writes to the audit's folder.
        By default it takes all, and writes to the study's.

    Returns
    -------
    results : Results
        The runs and their scores.
    outputs : Outputs
        The folder for the tables and figures.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as out:
    ...     results, _ = open_study("jan2013", problems=["CTP2"], variants=["TDA-static"], runs=2, out=out)
    >>> results.scores[["problem", "algorithm"]].values.tolist()
    [['CTP2', 'TDA-static'], ['CTP2', 'TDA-static']]
    """
    with opening():
        refuse_misspelt_parameters()
        settings = dict(settings or {})
        if evaluations is not None:
            settings["evaluations"] = evaluations
        slips = [comma_slip(name, value) for name, value in settings.items()]
        for text in filter(None, [*slips, *unused_names([*settings, "runs", "evaluations"])]):
            print(text)
        request = _request(quick, overrides, problems, variants, runs=runs)
        kept = {
            key: value
            for key, value in request.overrides.items()
            if key != "evaluations" or evaluations is None
        }
        request = replace(request, overrides=kept, audit=audit is not False, grid=_switch(GRID, grid))
        plan = _tweaked_plan(read_params(find_study(study)), request, settings, focus or Focus())
        return _open(plan, request, out, figures, pdf, audit)


def open_experiment(
    study: str,
    problem: str,
    variants: Any = None,
    *,
    quick: bool = False,
    runs: int | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    overrides: Any = None,
    out: Any = None,
    audit: bool = True,
    namespace: Mapping[str, Any] | None = None,
) -> "Results":
    """Run any variants on one problem, with a study's budget and settings, and keep the runs.

    The variants that you name share one part, and so one table. No table or figure is written.

    Parameters
    ----------
    study : str
        A name from `cmoead list`, or a params file.
    problem : str
        A problem of the study or of `cmoead list`, or file.py:name.
    variants : list of str, optional
        Variants of the study, algorithms of `cmoead list`, or file.py:name. By default, all of the study's.
    quick : bool, default False
        Run a reduced budget.
    runs, evaluations, population : int, optional
        Seeds, evaluations in a run, and the population's size. By default, as in the params file.
    overrides : mapping or list of str, optional
        Other keys or settings to change, such as `{"CR": 0.5}` or `["TDA-static.s2=5"]`.
    out : path, optional
        Where runs are stored. By default, results/.
    audit : bool, default True
        If no variants are named, False leaves out those that only the study's audit has.
    namespace : mapping, optional
        A notebook's `globals()`. Any other name in its parameter cell is then a setting, or is refused.

    Returns
    -------
    Results
        The runs and their scores.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as out:
    ...     results = open_experiment("jan2013", "TNK", ["TDA-static"], runs=2, evaluations=1000, out=out)
    Computed 2 runs and reused 0.
    >>> results.problems, results.variants
    (['TNK'], ['TDA-static'])
    """
    with opening():
        if namespace is None:
            refuse_misspelt_parameters()
        values = {"runs": runs, "evaluations": evaluations, "population": population}
        request = _request(quick, overrides, [problem], variants, **values)
        if len(request.problems) != 1:
            raise InputError(f"problem must be one name, not {problem!r:.60}")
        request = replace(request, audit=_switch("audit", audit))
        params = read_params(find_study(study))
        plan = experiment_plan(params, request)
        known = [key for key in plan.vocabulary["key"] if "." not in key and key != "problems"]
        if settings := read_settings(namespace or {}, known, [*EXPERIMENT_PARAMETERS, *values]):
            request = tweaked(request, settings, Focus())
            if swept := " and ".join(request.sweeps):
                raise InputError(f"give {swept} one value here; the study's own notebook can sweep a list")
            plan = experiment_plan(params, request)
            refuse_idle(plan, settings)
        store = Store(_folder(out, project_root() / "results"))
        before = run_missing(store, plan.cells, less=LESS)
        print(f"Computed {before.left:,} runs and reused {before.done:,}.")
        return _stored_results(plan, store)


def _plan_of(problems: Any, variants: Any, keys: dict[str, Any]) -> Plan:
    """Plan a study that has no params file."""
    keys = {check_choice(key, (*PART_KEYS, *REPORT_KEYS), "key"): value for key, value in keys.items()}
    for_tables = {key: keys.pop(key) for key in REPORT_KEYS if key in keys}
    keys |= {"problems": listed("problems", problems), "variants": listed("variants", variants)}
    params = Params(Path("comparison"), "Comparison", "study", {MAIN: read_part(keys, Part(), Path.cwd())})
    (plan,) = make_plans([with_report_keys(params, for_tables, Path.cwd())], Request())
    return plan


def compare(problems: Any, variants: Any, **keys: Any) -> "Results":
    """Run a small study here and now, on one core, and store nothing.

    Parameters
    ----------
    problems : list
        Names, `Problem` objects, pymoo problems, or mappings as in a params file.
    variants : list
        Names, your own algorithms and rules, pymoo algorithms, or mappings as in a params file.
        `{"results": "theirs.csv"}` stands for another program's final populations.
    **keys
        The keys of a params file, such as `runs`, `evaluations`, `population` and `metrics`.

    Returns
    -------
    Results
        For the tables and figures of `cmoead_core.report`. Its `scores` has a row for each run.

    Examples
    --------
    >>> from cmoead_core import compare
    >>> compare(["SRN"], ["NSGA-II", "IDEA"], runs=2, evaluations=100, population=20).variants
    ['NSGA-II', 'IDEA']
    """
    from cmoead_core.report.results import Results

    refuse_misspelt_parameters()
    plan = _plan_of(problems, variants, keys)
    runs = {cell: [read_run(*compute([cell], seed)) for seed in cell.seeds] for cell in plan.cells}
    return Results(plan, runs, partial(_run_variant, plan, 1))


def sensitivity(
    problems: Any,
    variants: Any,
    ranges: Mapping[str, Any],
    *,
    samples: int = 256,
    metric: Any = None,
    jobs: int | None = None,
    **keys: Any,
) -> "Sensitivity":
    """Sample settings over their ranges, and find how much of a score's variance is due to each.

    Each sample is a variant and a value of each setting. It is run twice on each problem, and no run is stored.

    Parameters
    ----------
    problems, variants : list
        As in `compare`.
    ranges : dict
        For each setting, `(low, high)`, a `Real`, an `Integer` or a `Choice`. `population`, `evaluations` and
        `archive` may vary too.
    samples : int, default 256
        How many samples to take, of all the variants together.
    metric : str or Indicator, optional
        The score. By default, the first of `metrics`, or else "igd".
    jobs : int, optional
        How many processes to use. By default, one for each core.
    **keys
        As in `compare`, except for `against` and `checkpoints`. `runs` and `statistic` are for `tuned`'s table.

    Returns
    -------
    Sensitivity
        It has `scores`, `shares`, `figure()` and `tuned()`.

    Examples
    --------
    >>> from cmoead_core import sensitivity
    >>> found = sensitivity(["TNK"], ["TAP3"], {"evaluations": range(40, 900)}, samples=16, population=20)
    >>> found.shares.idxmax(axis=1).to_dict()
    {'TNK': 'evaluations'}
    """
    from cmoead_core.report.sensitivity import Sensitivity

    refuse_misspelt_parameters()
    if idle := keys.keys() & {"against", "checkpoints"}:
        raise InputError(f"sensitivity has no use for {min(idle)}, so leave it out")
    return Sensitivity.of(_plan_of(problems, variants, keys), ranges, samples, metric, jobs)
