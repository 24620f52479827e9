"""What a changed setting did: one new value, or each of a sweep or a grid, against runs at the params file's value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.report import statistics
from cmoead_core.report.heat_maps import HeatMap, Square, heat_figure
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.outputs import Outputs, show_text
from cmoead_core.report.protocol import distance_note, fault_note
from cmoead_core.report.rankings import comparison_table
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.statistics import Level
from cmoead_core.report.sweep_curves import on_axis, same_runs, sweep_figure, value_of
from cmoead_core.report.tables import direction, note, score_entry
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import has
from cmoead_core.study.indicators import Indicator
from cmoead_core.study.params import LISTS
from cmoead_core.study.plan import Plan

BETTER, WORSE, CHANCE = "better", "worse", "within chance"
TOO_FEW, UNSCORED, NO_EFFECT = "too few runs to tell", "never feasible", "no effect"
TEST = (
    "Better or worse means that {}. "
    "A run with no feasible point has no score, and is the worst in the test; n/N counts the runs that have one."
)
USUAL = Level(correction="holm")
OTHER_SCALE = "The problems themselves changed, so their scores may be on another scale."
OTHER_BUDGET = "The budgets differ, so better or worse may mean only more or fewer evaluations."
SQUARES = (
    "The frame marks the params file's values. Blue is better than those, and red worse; a star means by more "
    "than chance: {}."
)
MOST_ROWS = 48  # on the screen; the files have all
Samples = Iterable[tuple[str, str, Array, Array]]  # problem, variant, scores before, scores now


def level_of(plan: Plan) -> Level:
    """Return how strict a study's tests of changed settings are."""
    return Level.of(plan.params, usual=USUAL.correction)


def rule_text(level: Level, metric: Metric, scope: str = "over the table") -> str:
    """Say when a change is more than chance."""
    return f"{statistics.name_of_test(metric)} gives p < {level.alpha:g}, {level.corrected(scope)}"


def differences(
    samples: Samples, metric: Metric, average: str = "mean", level: Level = USUAL
) -> pd.DataFrame:
    """Compare pairs of samples: their averages, the relative change, and whether it is more than chance."""
    rows = []
    pairs = []
    for problem, variant, before, now in samples:
        old, new = map(statistics.SUMMARIES[average], (before, now))
        change = 0.0 if new == old else (new - old) / (abs(old) or math.nan)
        rows.append((problem, variant, old, new, change, np.isnan(before).mean(), np.isnan(now).mean()))
        pairs.append((now, before))
    columns = ["problem", "algorithm", "before", "now", "change", "failed_before", "failed_now"]
    found = pd.DataFrame(rows, columns=columns)
    tests = statistics.compare_samples(pairs, metric, **level._asdict())
    verdicts = {
        BETTER: tests.sign == "+",
        WORSE: tests.sign == "-",
        UNSCORED: found.before.isna() & found.now.isna(),
        TOO_FEW: ~tests.testable,
    }
    verdict = np.select(list(verdicts.values()), list(verdicts), CHANCE)
    return found.assign(p=tests.p, a12=tests.a12, p_holm=tests.p_holm, verdict=verdict)


def percent(change: float) -> str:
    """Write a relative change. A tiny one keeps a digit, since it may still be more than chance."""
    if math.isnan(change):
        return ""
    if 1e-7 < abs(change) < 1e-4:
        return f"{100 * change:+.{-math.floor(math.log10(100 * abs(change)))}f}%"
    return f"{change:+.2%}" if abs(change) < 0.1 else f"{change:+.0%}"


class _Row(NamedTuple):
    """One variant on one problem, before and after a change."""

    problem: str
    variant: str
    before: Cell
    now: Mapping[Any, Cell]  # at each new value
    remark: str = ""  # follows the mean before


def _repeats(results: Results, metric: Indicator, old: Cell, new: Cell) -> bool:
    """Say whether each run of one cell ends with the very same score and population as the other's."""
    if not np.array_equal(results.cell_values(metric, old), results.cell_values(metric, new), equal_nan=True):
        return False
    # Equal scores are not enough: every run may have scored 0, or found no feasible point.
    runs = dict(sample.stored() for sample in results.samples if sample.cell in (old, new))
    return all(
        np.array_equal(a.array("population"), b.array("population"), equal_nan=True)
        for a, b in zip(runs[old], runs[new], strict=True)
    )


def _change_table(
    results: Results, rows: Sequence[_Row], metric: Indicator, baseline: str, headings: Mapping[Any, str]
) -> Table:
    """Tabulate the means of the baseline, and their changes in a column for each value in `headings`."""
    scores = partial(results.cell_values, metric)
    pairs = [(row, now) for row in rows for now in row.now.values()]
    samples = [(row.problem, row.variant, scores(row.before), scores(now)) for row, now in pairs]
    level = level_of(results.plan)
    found = differences(samples, metric, level=level)
    found.loc[[_repeats(results, metric, row.before, now) for row, now in pairs], "verdict"] = NO_EFFECT
    tests = iter(found.to_dict("records"))
    lines: list[list[Entry | str]] = []
    for row in rows:
        cells = {}
        for value, now in row.now.items():
            test = next(tests)
            text = str(score_entry(scores(now), metric))
            if test["verdict"] == NO_EFFECT:
                text = NO_EFFECT
            elif change := percent(test["change"]):
                text += f" ({change})"
            differs = test["verdict"] in (BETTER, WORSE)
            cells[value] = Entry(f"{text} {test['verdict']}", 1) if differs else Entry(text)
        now_cells = [cells.get(value, "unchanged") for value in headings]
        before = f"{score_entry(scores(row.before), metric)}{row.remark}"
        lines.append([row.problem, row.variant, before, *now_cells])
    test_note = TEST.format(rule_text(level, metric))
    remarks = filter(None, [distance_note(results, metric), fault_note(results)])
    text = " ".join([f"{direction(metric)}. {test_note} The CSV file has each p.", *remarks])
    if TOO_FEW in set(found.verdict):
        text += " These runs are too few for the test to tell anything."
    header = ["Problem", "Variant", f"Baseline ({baseline})", *headings.values()]
    return Table(header, lines, text, found, labels=2)


def _say_no_effect(found: pd.DataFrame, changes: str) -> None:
    """Name the variants of a table of changes whose runs all repeat the baseline's."""
    idle = (found.verdict == NO_EFFECT).groupby(found.algorithm, sort=False).all()
    if names := ", ".join(idle.index[idle]):
        show_text(f"{changes} had no effect on {names}: every run is the very same as the baseline's.")


def sweep_table(results: Results, setting: str, metric: Indicator, changes: str = "") -> Table:
    """Set each value of a notebook's sweep against the params file's. Both sides have the other `changes`."""

    def stated(value: Any) -> str:
        return f"{setting} = {value}".removesuffix(".0")

    lines = results.plan.sweeps[setting,]
    bases = [line.unchanged for line in lines]
    usual = [stated(on_axis(results, cell, setting, value_of(cell, setting))) for cell in bases]
    shared = len(set(usual)) == 1
    rows = []
    for line, text in zip(lines, usual, strict=True):
        now = {at[setting]: cell for cell, at in line.points.items() if not same_runs(cell, line.unchanged)}
        remark = "" if shared else f" at {text}"
        rows.append(_Row(line.unchanged.problem.label, line.name, line.unchanged, now, remark))
    values = [value for row in rows for value in row.now]
    headings = {value: stated(value) for value in results.plan.request.sweeps[setting] if value in values}
    baseline = usual[0] if shared else f"the params file's {setting}"
    table = _change_table(results, rows, metric, f"{baseline}, {changes}" if changes else baseline, headings)
    table.data = table.to_frame().assign(value=pd.Series(values, dtype=object))
    table.note = note(
        results,
        f"Mean {metric.label}, and its change from the baseline, which has the params file's {setting}.",
        table.note,
        any(cell.problem != line.unchanged.problem for line in lines for cell in line.points) and OTHER_SCALE,
    )
    return table


def _tally(found: pd.DataFrame) -> str:
    words = [BETTER, WORSE, CHANCE]
    words += [word for word in (NO_EFFECT, TOO_FEW, UNSCORED) if word in set(found.verdict)]
    phrases = {word: f"with {word}" for word in (NO_EFFECT, TOO_FEW)}
    return ", ".join(f"{(found.verdict == word).sum()} {phrases.get(word, word)}" for word in words)


def _changed(results: Results, original: list[Cell]) -> list[tuple[Cell | None, Cell]]:
    """Pair each cell that the request altered with the params file's own, if that has one."""
    # Where a part runs several operators, asking for one of them takes it out of the variants' names.
    crossed = {(c.part, c.problem.label, c.variant.label, c.settings.get("operator")): c for c in original}
    named = {cell.place: cell for cell in original}
    pairs = [
        (named.get(cell.place) or crossed.get((*cell.place, cell.settings.get("operator"))), cell)
        for cell in results.names
        if cell.part in results.plan.params.parts
    ]
    return [(old, new) for old, new in pairs if not old or not same_runs(old, new)]


def _name(results: Results, cell: Cell) -> str:
    """Name a cell's variant, with its part if another part has that variant on that problem."""
    twins = sum(other.place[1:] == cell.place[1:] for other in results.names)
    return cell.variant.name if twins == 1 else f"{cell.variant.name} ({cell.part})"


def _baseline(results: Results) -> tuple[list[str], list[tuple[Cell | None, Cell]]]:
    """List the overrides to assess, and pair each cell that they alter with the cell as it would be without them.

    Both have the same seeds. They share a reduced budget too, since that is a way to ask for less work.
    """
    plan, overrides = results.plan, results.plan.request.overrides
    kept = [key for key in overrides if key.rpartition(".")[2] in ("runs", *LISTS)]
    if len(kept) == len(overrides):
        return [], []
    budget = [key for key in overrides if key.rpartition(".")[2] == "evaluations"]
    pairs = _changed(results, plan.unchanged(kept))
    if budget and any(old and new.evaluations < old.evaluations for old, new in pairs):
        kept += budget
        try:
            pairs = _changed(results, plan.unchanged(kept))
        except InputError:  # the params file's population may be too large for that budget
            pairs = [(None, new) for _, new in pairs]
    return [key for key in overrides if key not in kept], pairs


def _against_baseline(
    results: Results,
    outputs: Outputs,
    metric: Indicator,
    changes: str,
    changed: list[tuple[Cell | None, Cell]],
) -> None:
    plan = results.plan
    lead = f"With {changes}:"
    if not changed:
        return show_text(
            "nothing moved, since these runs have that value already, or have no such setting.", lead
        )
    pairs = [(replace(old, part=f"{old.part}, unchanged"), new) for old, new in changed if old]
    if not pairs:
        return show_text("the params file has no such runs to compare with.", lead)
    if (both := results.beside([old for old, _ in pairs])) is None:
        return show_text(
            "to see what moved, run the study without this change first, or use its notebook.", lead
        )
    rows = [_Row(new.problem.label, _name(results, new), old, {changes: new}) for old, new in pairs]
    table = _change_table(both, rows, metric, "the params file's settings", {changes: "Now"})
    table.note = f"Mean {metric.label}, and its change from the baseline. {table.note}"
    found = table.to_frame()
    sentences = [f"in {metric.label}, against the params file's settings, {_tally(found)}."]
    if lacking := len(changed) - len(rows):
        sentences.append(f"For {lacking} more, the params file has no such runs to compare with.")
    if any(both.yardstick(new.problem.label).pooled for _, new in pairs):
        sentences.append("Where no true front is known, both are scored against the best points of both.")
    if any(old.problem != new.problem for old, new in pairs):
        sentences.append(OTHER_SCALE)
    if not plan.whole:
        sentences.append("The sections below cover only these runs.")
    show_text(" ".join(sentences), lead)
    _say_no_effect(found, changes)
    title = f"What moved: {metric.label} with {changes}"
    outputs.table("table-what-moved", title, table, show=len(rows) <= MOST_ROWS)
    if len(rows) > MOST_ROWS:
        sizes = found.change[found.verdict.isin([BETTER, WORSE])].abs().fillna(math.inf)
        largest = sorted(sizes.nlargest(MOST_ROWS).index)
        table = replace(table, rows=[table.rows[k] for k in largest], data=found.loc[largest])
        title = f"The {len(largest)} largest changes that are more than chance"
        outputs.table("table-what-moved-most", title, table)


def _show_added(results: Results, outputs: Outputs, metric: Indicator) -> None:
    """Tabulate the problems and variants that the reader has added, which a paper's own tables may pass over."""
    parts = results.plan.params.parts
    tables: dict[str, list[str]] = {}  # parts that have the same problems share one
    for name in results.plan.params.added:
        alike = [
            other
            for other in results.parts
            if other in parts and parts[other].problems == parts[name].problems
        ]
        if name in alike:
            tables[alike[0]] = [other for other in alike if other == name or parts[other].shown]
    for name, alike in tables.items():
        added = ", ".join(
            dict.fromkeys(one for part in alike for one in results.plan.params.added.get(part, ()))
        )
        title = f"{metric.label} with {added}, which the study lacks, under its settings"
        outputs.table(f"table-added-{name}", title, comparison_table(results.only(*alike), metric))


def _title(metric: Indicator, settings: Sequence[str], changes: str) -> str:
    return f"{metric.label} against {' and '.join(settings)}" + (f", with {changes}" if changes else "")


def _show_sweep(results: Results, outputs: Outputs, metric: Indicator, setting: str, changes: str) -> None:
    title = _title(metric, [setting], changes)
    table = sweep_table(results, setting, metric, changes)
    found = table.to_frame()
    _say_no_effect(found, setting)
    if set(found.verdict) != {NO_EFFECT}:
        outputs.figure(f"figure-sweep-{setting}", title, partial(sweep_figure, results, setting, metric))
    outputs.table(f"table-sweep-{setting}", title, table)


def _grid_rows(results: Results, grid: tuple[str, ...]) -> list[tuple[list[str], _Row]]:
    """Make a row for each variant on each problem, with the settings that it has. Its keys hold only those."""
    rows = []
    for line in results.plan.sweeps[grid]:
        own = line.settings
        cells: dict[Any, Cell] = {}
        for cell, point in line.points.items():
            key = tuple(on_axis(results, cell, name, point[name]) for name in own)
            cells.setdefault(key, cell)
        remark = " at " + ", ".join(f"{name} = {value_of(line.unchanged, name)}" for name in own)
        rows.append((own, _Row(line.unchanged.problem.label, line.name, line.unchanged, cells, remark)))
    return rows


def _say_idle(results: Results, metric: Indicator, name: str, rows: list[tuple[list[str], _Row]]) -> None:
    """Name the variants whose runs never depend on one setting of a grid."""
    idle: dict[str, bool] = {}
    for own, row in rows:
        first: dict[Any, Cell] = {}  # by the values of the other settings
        for values, cell in row.now.items() if name in own else ():
            others = tuple(value for key, value in zip(own, values, strict=True) if key != name)
            twin = first.setdefault(others, cell)
            idle[row.variant] = idle.get(row.variant, True) and _repeats(results, metric, twin, cell)
    if names := ", ".join(variant for variant in idle if idle[variant]):
        show_text(f"{name} had no effect on {names}: every run is the very same at each of its values.")


def _show_grid(
    results: Results, outputs: Outputs, metric: Indicator, grid: tuple[str, ...], changes: str
) -> None:
    """Draw a heat map for each variant on each problem, and save the tests as a table."""
    rows = _grid_rows(results, grid)
    for name in grid:
        _say_idle(results, metric, name, rows)
    changed = [(row, cell) for _, row in rows for cell in row.now.values() if not same_runs(cell, row.before)]
    lines = [row._replace(variant=cell.variant.name, now={grid: cell}) for row, cell in changed]
    table = _change_table(results, lines, metric, f"the params file's {' and '.join(grid)}", {grid: "Now"})
    tests = {cell: test for (_, cell), test in zip(changed, table.to_frame().itertuples(), strict=True)}

    def square(cell: Cell) -> Square:
        text = str(score_entry(results.cell_values(metric, cell), metric))
        test: Any = tests.get(cell)
        return Square(text, test.a12, test.verdict in (BETTER, WORSE)) if test else Square(text)

    maps = []
    for own, row in rows:
        same = (key for key, cell in row.now.items() if cell not in tests)
        usual = next(
            same, tuple(on_axis(results, row.before, name, value_of(row.before, name)) for name in own)
        )
        cells = {**row.now, usual: row.now.get(usual, row.before)}
        squares = {key: square(cell) for key, cell in cells.items()}
        maps.append(HeatMap(f"{row.problem}, {row.variant}", own, squares, usual))
    other_problem = any(cell.problem != row.before.problem for row, cell in changed)
    footnote = note(
        results,
        f"Mean {metric.label}; n/N counts the runs that have one. {direction(metric)}.",
        SQUARES.format(rule_text(level_of(results.plan), metric, "over the figure")),
        TOO_FEW in set(table.to_frame().verdict) and "These runs are too few for the test to tell anything.",
        other_problem and OTHER_SCALE,
        "evaluations" in grid and OTHER_BUDGET,
        distance_note(results, metric),
        fault_note(results),
    )
    title = _title(metric, grid, changes)
    outputs.figure("figure-grid", title, heat_figure(maps, footnote))
    outputs.table("table-grid", title, table, show=False, note=f"Mean {metric.label}.")


def _say_lacking(plan: Plan, setting: str) -> None:
    """Name the variants that lack a swept setting."""
    lacking = [cell for cell in plan.cells if not has(cell, setting)]
    if names := ", ".join(dict.fromkeys(c.variant.name for c in lacking if c.part in plan.params.parts)):
        show_text(f"{setting} is not a setting of {names}.")


def _nothing_to_compare(plan: Plan) -> str:
    advice = "above and run all cells again, to see here what it moves."
    if any(key.endswith("evaluations") for key in plan.request.overrides):
        return "Only the budget is reduced. To compare two budgets, set evaluations to a list of both."
    if plan.as_published:
        return f"No setting is changed. Change one {advice}"
    return f"Only the size of the study is changed. Change a setting {advice}"


def what_moved(results: Results, outputs: Outputs, metric: Metric = "hv") -> None:
    """Show what the parameter cell's changes did to a score, and whether that is more than chance.

    New values are compared with runs at the params file's value, which are computed if they are not stored.
    A list of values also gets a figure, and a grid gets heat maps.
    The test is Wilcoxon's rank-sum, at the study's `alpha`, and Holm-corrected unless its `correction` is none.
    A change that leaves every run the very same is reported as having no effect.
    A problem or variant that the study lacks gets a table of its scores.

    Parameters
    ----------
    results : Results
        The runs, from `open_notebook` or `open_study`.
    outputs : Outputs
        The folder that came with them. It gets table-what-moved, table-sweep-F and figure-sweep-F,
        or table-grid and figure-grid.
    metric : str or Indicator, default "hv"
        The score, such as "hv" or "igd".

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from cmoead_core import open_study
    >>> small = {"problems": ["CTP2"], "variants": ["TDA-static"], "runs": 2}
    >>> with TemporaryDirectory() as out:
    ...     results, outputs = open_study("jan2013", settings={"F": [0.3, 0.8]}, out=out, **small)
    ...     what_moved(results, outputs)  # doctest: +ELLIPSIS
    ...     table = pd.read_csv(outputs.folder / "table-sweep-F.csv")
    Jan, Tairan and Khanum 2013...against F...
    >>> table[["value", "verdict"]].values.tolist()
    [[0.3, 'too few runs to tell'], [0.8, 'too few runs to tell']]
    """
    plan = results.plan
    metric = results.indicator(metric)
    show_text(repr(results))
    _show_added(results, outputs, metric)
    keys, pairs = _baseline(results)
    changes = ", ".join(f"{key} = {plan.request.overrides[key]}" for key in keys)
    if changes:
        _against_baseline(results, outputs, metric, changes, pairs)
    elif not plan.sweeps and not plan.params.added:
        show_text(_nothing_to_compare(plan))
    for setting in plan.request.sweeps:
        _say_lacking(plan, setting)
    for settings in plan.sweeps:
        if len(settings) > 1:
            _show_grid(results, outputs, metric, settings, changes)
        else:
            _show_sweep(results, outputs, metric, settings[0], changes)
    if swept := " and ".join(plan.request.sweeps):
        show_text(f"The sections below leave out the sweep: they keep the params file's {swept}.")
