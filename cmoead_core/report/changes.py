"""What a changed setting did: against the committed results, or along a sweep."""

import math
from functools import partial

import pandas as pd

from cmoead_core.report.committed import CommittedScores
from cmoead_core.report.differences import (
    BETTER,
    CHANCE,
    OTHER_SCALE,
    TEST,
    TOO_FEW,
    UNSCORED,
    WORSE,
    differences,
    mean_text,
    percent,
    same_runs,
)
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.outputs import Outputs, show_text
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.sweeps import sweep_figure, sweep_table
from cmoead_core.report.tables import direction
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import Indicator
from cmoead_core.study.plan import Request
from cmoead_core.study.project import project_root

MOST_ROWS = 48  # on the screen; the files have all


def _tally(found: pd.DataFrame) -> str:
    words = [BETTER, WORSE, CHANCE, *(word for word in (TOO_FEW, UNSCORED) if word in set(found.verdict))]
    return ", ".join(f"{(found.verdict == word).sum()} {word}".replace(" too", " with too") for word in words)


def _table(found: pd.DataFrame, metric: Indicator, text: str) -> Table:
    rows: list[list[Entry | str]] = [
        [
            row["problem"], row["algorithm"], mean_text(row["before"], row["failed_before"], metric),
            mean_text(row["now"], row["failed_now"], metric), percent(row["change"]), f"{row['p_holm']:.2g}",
            Entry(row["verdict"], int(row["verdict"] in (BETTER, WORSE))),
        ]
        for row in found.to_dict("records")
    ]  # fmt: skip
    return Table(["Problem", "Variant", "Committed", "Now", "Change", "p", "Verdict"], rows, text, found, 2)


def _place(cell: Cell) -> tuple[str, str, str]:
    return cell.part, cell.problem.label, cell.variant.name


def _changed(results: Results, original: list[Cell]) -> list[tuple[Cell | None, Cell]]:
    """Pair each cell that the request altered with the params file's own, if that has one."""
    # Where a part runs several operators, asking for one of them takes it out of the variants' names.
    crossed = {(c.part, c.problem.label, c.variant.label, c.settings.get("operator")): c for c in original}
    named = {_place(cell): cell for cell in original}
    pairs = [
        (named.get(_place(cell)) or crossed.get((*_place(cell), cell.settings.get("operator"))), cell)
        for cell in results.names
        if cell.part in results.plan.params.parts
    ]
    return [(old, new) for old, new in pairs if not old or not same_runs(old, new)]


def _changes(request: Request) -> str:
    """Describe the overrides, apart from `runs`, which changes no run."""
    changed = {key: value for key, value in request.overrides.items() if key.rpartition(".")[2] != "runs"}
    return ", ".join(f"{key} = {value}" for key, value in changed.items())


def _name(results: Results, cell: Cell) -> str:
    """Name a cell's variant, with its part if another part has that variant on that problem."""
    twins = sum(_place(other)[1:] == _place(cell)[1:] for other in results.names)
    return cell.variant.name if twins == 1 else f"{cell.variant.name} ({cell.part})"


def _against_committed(results: Results, outputs: Outputs, metric: Indicator) -> None:
    plan, changes = results.plan, _changes(results.plan.request)
    lead, advice = f"With {changes}:", "To compare two values here, give the setting a list of both."
    if not (changed := _changed(results, plan.unchanged)):
        return show_text(
            "nothing moved, since these runs have that value already, or have no such setting.", lead
        )
    committed = CommittedScores(plan)
    if not committed.folders:
        return show_text(f"there are no committed results to compare with. {advice}", lead)
    pairs = [(old, new) for old, new in changed if old and not results.yardstick(new.problem.label).pooled]
    samples = [
        (new.problem.label, _name(results, new), before, results.cell_values(metric, new))
        for old, new in pairs
        if (before := committed.values(metric, old)) is not None
    ]
    if not samples:
        cause = (
            ", since it was made with other settings than the params file now has"
            if committed.outdated
            else ""
        )
        where = committed.folders[0].relative_to(project_root()) / "scores.csv"
        return show_text(f"{where} has no scores that these runs can be compared with{cause}. {advice}", lead)

    found, name = differences(samples, metric), metric.label
    sentences = [f"in {name}, against the committed results, {_tally(found)}."]
    if lacking := len(changed) - len(samples):
        sentences.append(f"{lacking} more have no committed scores to compare with.")
    if committed.other_code:
        sentences.append("The code has been edited since those were made, which may be part of any change.")
    if plan.request.quick:
        sentences.append("This is a quick run, so the smaller budget is part of every change.")
    if any(old.problem != new.problem for old, new in pairs):
        sentences.append(OTHER_SCALE)
    if not plan.whole:
        sentences.append("The sections below cover only these runs.")
    show_text(" ".join(sentences), lead)
    text, title = f"Mean {name}. {direction(metric)}. {TEST}", f"What moved: {name} with {changes}"
    outputs.table("table-what-moved", title, _table(found, metric, text), show=len(found) <= MOST_ROWS)
    if len(found) > MOST_ROWS:
        moved = found[found.verdict.isin([BETTER, WORSE])]
        largest = moved.loc[moved.change.abs().fillna(math.inf).nlargest(MOST_ROWS).index].sort_index()
        title = f"The {len(largest)} largest changes that are more than chance"
        outputs.table("table-what-moved-most", title, _table(largest, metric, text))


def what_moved(results: Results, outputs: Outputs, metric: Metric = "hv") -> None:
    """Show what the parameter cell's changes did to a score, and whether that is more than chance.

    A changed value is compared with the study's committed scores. A list of values is compared with runs at the
    params file's value, in a table and a figure. The test is Wilcoxon's rank-sum, with Holm's correction.

    Parameters
    ----------
    results : Results
        The runs, from `open_notebook` or `open_study`.
    outputs : Outputs
        The folder that came with them. It gets table-what-moved, or table-sweep-F and figure-sweep-F.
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
    <...
    >>> table[["value", "verdict"]].values.tolist()
    [[0.3, 'too few runs to tell'], [0.8, 'too few runs to tell']]
    """
    plan, metric = results.plan, results.indicator(metric)
    show_text(repr(results))
    if _changes(plan.request):
        _against_committed(results, outputs, metric)
    elif not plan.sweeps:
        show_text(
            "No setting is changed. Change one above and run all cells again, to see here what it moves."
        )
    for setting in plan.sweeps:
        title = f"{metric.label} against {setting}"
        outputs.figure(f"figure-sweep-{setting}", title, partial(sweep_figure, results, setting, metric))
        outputs.table(f"table-sweep-{setting}", title, sweep_table(results, setting, metric))
    if plan.sweeps:
        show_text(
            f"The sections below leave out the sweep: they keep the params file's {' and '.join(plan.sweeps)}."
        )
