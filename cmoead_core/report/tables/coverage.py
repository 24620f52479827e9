"""The table of set coverage."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.protocol import protocol_note
from cmoead_core.report.results import Results, as_results
from cmoead_core.report.tables.cells import NO_ROWS, formatted, note, shown_name
from cmoead_core.report.tables.published import (
    edited_note,
    marks_note,
    published_entry,
    published_rows,
    rows_shown,
    same,
)
from cmoead_core.study.stored_run import StoredRun


def front_of(run: StoredRun) -> Array:
    """Return a run's feasible non-dominated points."""
    return run.array("front")


def coverage_table(
    results: Results,
    *,
    beside: pd.DataFrame | None = None,
    of: Callable[[StoredRun], Array] = front_of,
    pairs: bool = False,
) -> Table:
    """Tabulate the mean set coverage C(A, B) of each pair of variants.

    Parameters
    ----------
    results : Results
        The runs.
    beside : DataFrame, optional
        Rows from `compare_with_published`. Where they hold our means, the runs are not read again.
    of : callable
        Gives the points of a run; by default its front.
    pairs : bool
        Whether each problem is one row, with a column for each C(A, B). By default it is a matrix.
    """
    results = as_results(results)
    paper = published_rows(results, beside, "problem", "algorithm", "against")
    means: dict[tuple[str, str], dict[str, float]] = {}
    for problem in results.problems:
        present = [variant for variant in results.variants if (problem, variant) in results]
        sets = cache(lambda variant, problem=problem: [of(run) for run in results.runs(problem, variant)])
        for a, b in permutations(present, 2):
            ours = paper.get((problem, a, b), {}).get("ours")
            if ours is None:
                ours = statistics.mean(np.array(list(map(metrics.coverage, sets(a), sets(b)))))
            means.setdefault((a, b), {})[problem] = ours
    table = format_coverage(pd.DataFrame(means), results, beside=beside, pairs=pairs)
    if of is front_of and not paper:
        table.note = f"{table.note} {protocol_note(results)}".strip()
    return table


def format_coverage(
    means: pd.DataFrame, results: Results, *, beside: pd.DataFrame | None = None, pairs: bool = False
) -> Table:
    """Format mean set coverages that you computed, as `coverage_table` does. `format_scores` has the rule for edits.

    Parameters
    ----------
    means : DataFrame
        A row for each problem, and a column (A, B) for each C(A, B).
    results, beside, pairs
        As in `coverage_table`.
    """
    paper = published_rows(results, beside, "problem", "algorithm", "against")
    ours = {
        (results.shown(problem), shown_name(results, a), shown_name(results, b)): value
        for (a, b), column in means.items()
        for problem, value in column.items()
    }
    if not ours and len(results.samples) > len(results.problems):  # some problem has a pair
        raise InputError(NO_ROWS)
    paper = {key: row for key, row in paper.items() if key in ours}
    edited = ""
    if not all(same(ours[key], row.get("ours", ours[key])) for key, row in paper.items()):
        edited, paper = edited_note("these are not the mean coverages that were judged", paper), {}
    cells = {}
    data = []
    for problem, (a, b) in product(results.problems, permutations(results.variants, 2)):
        if (problem, a, b) in ours and (problem, a) in results and (problem, b) in results:
            value, theirs = ours[problem, a, b], paper.get((problem, a, b))
            is_larger = round(value, 2) > round(ours.get((problem, b, a), math.nan), 2)
            cells[problem, a, b] = published_entry(Entry(formatted(value, ".2f"), int(is_larger)), theirs)
            data.append({"problem": problem, "a": a, "b": b, "coverage": value})
            if theirs is not None:
                data[-1] |= {"published": theirs["mean"], "verdict": theirs.get("verdict", "")}
    text = note(
        results,
        "C(A, B) is the share of B's points that A's dominate, averaged over runs paired by seed.",
        not pairs and "A is the row and B the column.",
        "The larger of C(A, B) and C(B, A) is bold.",
        marks_note(pd.DataFrame(row for key, row in paper.items() if key in cells)),
    )
    rows: list[list[Entry | str]]
    if pairs:
        columns = [pair for a, b in combinations(results.variants, 2) for pair in ((a, b), (b, a))]
        problems = dict.fromkeys(problem for problem, _, _ in cells)
        rows = [[problem, *(cells.get((problem, *pair), "") for pair in columns)] for problem in problems]
        header = ["Problem", *(f"C({a}, {b})" for a, b in columns)]
    else:
        rows = [
            [problem, a, *(cells.get((problem, a, b), "") for b in results.variants)]
            for problem, a in product(results.problems, results.variants)
            if (problem, a) in results
        ]
        header = ["Problem", "A", *results.variants]
    judged = rows_shown(results, beside, paper, "problem", "algorithm", "against")
    return Table(header, rows, text, pd.DataFrame(data), 1 if pairs else 2, judged=judged, edited=edited)
