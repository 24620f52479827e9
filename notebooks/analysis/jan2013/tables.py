"""How the paper lays out its tables. The audit makes its own versions of them with the two functions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from cmoead_core import Results
from cmoead_core.report import tables
from cmoead_core.report.markup import Table

from .names import INITIALS, TDA

STATISTICS = ["best", "mean", "sd"]
HEADINGS = {"problem": "Test instance", "sd": "st. dev."}
LAYOUT: dict[str, Any] = {"rows": "problem", "columns": ("statistic", "variant"), "names": HEADINGS}
COVERED = {"front": "non-dominated front", "population": "last feasible population"}


def coverage_note(some: Results, judged: pd.DataFrame, points: str) -> str:
    """Write the note below Table II."""
    return tables.note(
        some,
        f"C(X, Y) is the share of Y's {COVERED[points.lower()]} that X's dominates, averaged over runs paired by seed.",
        "The larger of C(X, Y) and C(Y, X) is bold. S, D and A are Eqs. 5, 7 and 8.",
        tables.marks_note(judged),
    )


def variables_note(some: Results) -> str:
    """Write the note below Table III, whose algorithms solve problems of different sizes."""
    sizes = {name: cell.problem.load().n_var for cell, name in some.names.items()}
    variables = ", ".join(f"{count} for {name}" for name, count in sizes.items())
    return f"JZ1, JZ2 and JZ3 are Eqs. 5, 7 and 8. The number of variables is {variables}."


def hv_table(some: Results, judged: pd.DataFrame, names: Mapping[str, str]) -> Table:
    """Tabulate the hypervolumes as Tables I and III do."""
    return tables.score_table(some.renamed(names), "hv", STATISTICS, beside=judged, **LAYOUT)


def coverage_table(some: Results, judged: pd.DataFrame, points: str) -> Table:
    """Tabulate the coverages as Table II does: a row for each problem and a column for each ordered pair."""
    table = tables.coverage_table(some.only(variants=TDA).renamed(INITIALS), beside=judged, pairs=True)
    return replace(table, note=coverage_note(some, judged, points))
