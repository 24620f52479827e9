"""The layout of the comparison with NSGA-II, and the table of the author's stored runs."""

import math
from typing import Any

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.core.algorithm import count_of
from cmoead_core.report import tables
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.protocol import distance_note, running_note
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import mean

from .names import CODED, NSGA2, RAMOS
from .published import judge_all
from .scores import METRICS, samples, shown, titled

DIGITS = {"coverage": ".2f", "HV": ".1f", "IGD": ".3f", "spacing": ".3f"}
BY_CASE: dict[str, Any] = {"columns": ("statistic", "variant"), "names": {"problem": "Case"}}  # a layout


def format_against(tests: pd.DataFrame, runs: Results) -> Table:
    """Lay out the rule's tests against NSGA-II, with a row for each case and a column for each metric."""
    limits, reason = {}, ""
    rows: dict[str, list[Entry | str]] = {}
    for test in tests.itertuples():
        cell = runs.cell(test.problem, RAMOS)
        limits[test.problem] = count_of("limit", cell.settings["limit"], cell.population, math.floor)
        digits = DIGITS.get(test.metric, ".3f")
        if test.metric == "HV" and test.ramos < 10:  # on a problem other than CF6
            digits = ".4f"
        if test.metric in METRICS:
            scores = samples(runs.only(problems=test.problem), runs, NSGA2, METRICS[test.metric])
            if not tables.same([test.ramos, test.nsga2], [*map(mean, scores[test.problem])]):
                reason = f"the numbers under {test.metric} are not its means"
        text = f"{test.ramos:{digits}} / {test.nsga2:{digits}} {test.sign}"
        row = rows.setdefault(test.problem, [test.problem, str(limits[test.problem])])
        row.append(Entry(text, place=0 if test.sign == "=" else 1))
    note = tables.note(
        runs,
        "The rule's mean / NSGA-II's. The rule is significantly better (+), significantly worse (-) or neither (=).",
        runs.plan.request.problems
        and "Holm's correction covers only these cases, so a sign may differ from the whole study's.",
        "Larger coverage and HV are better, and smaller IGD and spacing.",
        "UN limits how many members a child replaces; with UN = 0, one neighbour is tried.",
        distance_note(runs, "igd"),
        running_note(runs),
    )
    header = ["Case", "UN", *(word[0].upper() + word[1:] for word in tests.metric.unique())]
    data = tests[["problem", "metric", "ramos", "nsga2", "p_holm", "a12", "sign"]]
    data.insert(1, "limit", tests.problem.map(limits))
    return Table(header, list(rows.values()), note, data, edited=tables.edited_note(reason))


@section
def beside_stored(results: Results, outputs: Outputs) -> None:
    """Set each mean that we computed from the author's files beside ours."""
    runs = shown(results)
    judged = judge_all(runs).dropna(subset="ours")
    cells: dict[tuple[str, str], dict[str, Entry]] = {}
    for _, row in judged.iterrows():
        decimals = len(row.published.partition(".")[2])
        entry = tables.published_entry(f"{row.ours:.{decimals}f}", row)
        cells.setdefault((row.problem, row.table.replace("hv", "HV")), {})[row.algorithm] = entry
    algorithms = [name for name in (*CODED, NSGA2) if name in set(judged.algorithm)]
    rows: list[list[Entry | str]] = [
        [case, metric, *(entries.get(name, "") for name in algorithms)]
        for case in runs.problems
        for (problem, metric), entries in cells.items()
        if problem == case
    ]
    note = tables.note(
        results,
        "HV is measured from the author's reference point, which we know for two cases.",
        "Coverage is that of NSGA-II by Ramos-adapt, and the reverse.",
        tables.marks_note(judged),
    )
    table = Table(["Case", "Mean", *algorithms], rows, note, labels=2)
    outputs.table(
        "table-stored-results", titled(results, "Our means beside those of the author's stored runs"), table
    )


def stored_results(results: Results, outputs: Outputs) -> None:
    """Show that table, and file its verdicts."""
    beside_stored(results, outputs)
    outputs.verdicts("The author's stored runs", judge_all(shown(results)))
