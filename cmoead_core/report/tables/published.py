"""Published values beside ours, and when an edited calculation must leave them out."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core.errors import InputError
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry
from cmoead_core.report.results import Results
from cmoead_core.report.tables.cells import HEADINGS, NONE
from cmoead_core.study.indicators import Indicator, described

BESIDE = "Published values are in [brackets]."
LEFT_OUT = "so the published values and their verdicts are left out"
# A verdict's mark, its tint and its meaning.
MARKS = {
    "matches": ("✓", "good", "matches"),
    "close": ("≈", "near", "is close"),
    "differs": ("✗", "bad", "differs"),
}
UNSURE = ("?", "unsure", "is too noisy to tell")


def bracketed(printed: str) -> str:
    """Put a published value in brackets."""
    return f" [{printed.replace('inf', 'Inf') or NONE}]"


def published_rows(results: Results, rows: pd.DataFrame | None, *keys: str) -> dict[Any, pd.Series]:
    """Index a paper's rows by the columns in `keys`, under the names that the results show."""
    if rows is None or rows.empty:
        return {}
    if lacking := [key for key in keys if key not in rows]:
        raise InputError(f"the published rows need a column {lacking[0]!r}")
    return {tuple(results.shown(row[key]) for key in keys): row for _, row in rows.iterrows()}


def rows_shown(
    results: Results, rows: pd.DataFrame | None, shown: Container[Any], *keys: str
) -> pd.DataFrame | None:
    """Return those of a paper's rows whose `keys` are among the ones that a table shows."""
    if rows is None or rows.empty:
        return rows
    return rows.loc[[tuple(results.shown(row[key]) for key in keys) in shown for _, row in rows.iterrows()]]


def edited_note(reason: str, published: object = None) -> str:
    """Say why a table's numbers are not the usual ones, and that any published values are therefore left out."""
    if not reason:
        return ""
    return f"The calculation is edited: {reason}{f', {LEFT_OUT}' if published else ''}."


def same(a: Any, b: Any) -> bool:
    """Whether numbers are equal, but for the rounding of another order of operations."""
    return bool(np.allclose(np.asarray(a, float), np.asarray(b, float), 1e-7, 1e-12, equal_nan=True))


def edited_statistics(
    results: Results,
    metric: Indicator,
    ours: Mapping[tuple[str, str], Mapping[str, float]],
    paper: Mapping[Any, pd.Series],
) -> dict[str, str]:
    """Find the columns that are named for a statistic but hold something else, and give each a reason.

    Where a published value was judged, they must be statistics of the very scores that were.
    """
    found = {}
    for pair, numbers in ours.items():
        if "sample" in (row := paper.get(pair, {})):
            values, score, ways = row["sample"], row["target"].metric, [row["target"].strict]
        else:
            values, score, ways = results.values(metric, *pair), metric, [False, True]
        for name in filter(numbers.__contains__, statistics.STATISTICS):
            usual = (statistics.statistic(name, values, score, strict) for strict in ways)
            if not any(same(numbers[name], value) for value in usual):
                found[name] = (
                    f'"{name}" is not the {HEADINGS.get(name, name)} of the runs\' {described(score).label}'
                )
    return found


def with_published(entry: Entry, printed: str, verdict: str = "") -> Entry:
    """Put a published value beside ours, with the verdict's mark and tint."""
    if not verdict:
        return entry._replace(beside=bracketed(printed))
    mark, tint, _ = MARKS.get(verdict, UNSURE)
    return entry._replace(beside=f"{bracketed(printed)} {mark}", tint=tint)


def published_entry(text: str | Entry, row: Any) -> Entry:
    """Make a cell that reads `2.7640 [2.7638] ✓`, from a row of `compare_with_published` or None."""
    entry = text if isinstance(text, Entry) else Entry(text)
    return entry if row is None else with_published(entry, row["mean"], row.get("verdict", ""))


def marks_note(judged: pd.DataFrame | None) -> str:
    """Explain the brackets, and those marks that occur in these rows from `compare_with_published`."""
    if judged is None or judged.empty:
        return ""
    used = {MARKS.get(verdict, UNSURE) for verdict in judged.get("verdict", ()) if verdict}
    meanings = [f"{mark[2]} ({mark[0]})" for mark in (*MARKS.values(), UNSURE) if mark in used]
    if len(meanings) > 1:
        meanings[-2:] = [" or ".join(meanings[-2:])]
    text = f"{BESIDE} Our mean {', '.join(meanings)}." if meanings else BESIDE
    if any("runs found a feasible point" in note for note in judged.get("note", ())):
        text += " A mean also differs if most of our runs found no feasible point."
    return text


def verdict_text(row: Any) -> str:
    """Return a verdict in words, with its direction if it differs."""
    has_direction = row["verdict"] == "differs" and row.get("direction")
    return f"differs ({row['direction']})" if has_direction else row["verdict"]
