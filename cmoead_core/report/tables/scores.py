"""The table of a score's statistics, for each problem and variant."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import protocol_note
from cmoead_core.report.results import Metric, Results, opened
from cmoead_core.report.tables.cells import (
    HEADINGS,
    by_pair,
    direction,
    note,
    number,
    reference,
    rounded,
    samples_of,
    shown_name,
)
from cmoead_core.report.tables.published import (
    BESIDE,
    bracketed,
    edited_note,
    edited_statistics,
    marks_note,
    published_rows,
    rows_shown,
    same,
    verdict_text,
    with_published,
)
from cmoead_core.study.indicators import Indicator

FEASIBLE = "feasible runs"
POINTS = "Points"
AXES = ("problem", "variant", "statistic")


def _summary(results: Results, metric: Indicator, name: str, strict: bool = False) -> pd.DataFrame:
    return results.summary(metric, partial(statistics.statistic, name, metric=metric, strict=strict))


def _sizes(results: Results, metric: Indicator) -> pd.Series:
    """Return each problem's largest mean, which decides how all its scores are written."""
    return _summary(results, metric, "mean").abs().max(axis=1)


def printed(results: Results | pd.DataFrame, metric: Metric, name: str, strict: bool = False) -> pd.DataFrame:
    """Return a statistic for each problem and variant, rounded as a table shows it. Ranks are taken on these."""
    results, metric = opened(results, metric)
    name = check_choice(name, statistics.STATISTICS, "statistic")
    exact = _summary(results, metric, name, strict)
    sizes = _sizes(results, metric)
    rows = [[rounded(value, metric, sizes[problem]) for value in row] for problem, row in exact.iterrows()]
    return pd.DataFrame(rows, exact.index, exact.columns, dtype=float)


def _split_axes(rows: Any, columns: Any) -> tuple[list[str], list[str]]:
    """Share out the three axes. Either side may be left to take what the other does not."""
    if rows is None and columns is None:
        columns = "variant"
    down, across = (
        [check_choice(str(axis).removesuffix("s"), AXES, "axis") for axis in several(side or ())]
        for side in (rows, columns)
    )
    if rows is None:
        down = [axis for axis in ("problem", "statistic", "variant") if axis not in across]
    if columns is None:
        across = [axis for axis in ("problem", "statistic", "variant") if axis not in down]
    if not down or not across or sorted(down + across) != sorted(AXES):
        raise InputError(
            "rows and columns must share out problem, variant and statistic, with at least one each"
        )
    return down, across


def _laid_out(
    entries: Mapping[tuple[str, str, str], Entry],
    orders: Mapping[str, Iterable[str]],
    down: list[str],
    across: list[str],
    headings: Mapping[str, str],
) -> Table:
    """Lay out entries, which are keyed in the order of AXES. Rows and columns with no entry are left out."""

    def part(key: tuple[str, ...], axes: list[str]) -> tuple[str, ...]:
        return tuple(key[AXES.index(axis)] for axis in axes)

    def in_use(axes: list[str]) -> list[tuple[str, ...]]:
        used = {part(key, axes) for key in entries}
        return [names for names in product(*(orders[axis] for axis in axes)) if names in used]

    def titles(names: tuple[str, ...], axes: list[str]) -> list[str]:
        pairs = zip(names, axes, strict=True)
        return [headings.get(name, name) if axis == "statistic" else name for name, axis in pairs]

    grid = {(part(key, down), part(key, across)): entry for key, entry in entries.items()}
    columns = in_use(across)
    rows = [[*titles(row, down), *(grid.get((row, one), "") for one in columns)] for row in in_use(down)]
    header = [*(headings[axis] for axis in down), *(titles(column, across)[-1] for column in columns)]
    groups = [*[""] * len(down), *(titles(column, across)[0] for column in columns)]
    return Table(header, rows, labels=len(down), groups=groups if len(across) > 1 else ())


def score_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    shown: str | Sequence[str] = ("mean", "sd"),
    *,
    beside: pd.DataFrame | None = None,
    strict: bool = False,
    ranked: bool = False,
    points: bool | pd.DataFrame = False,
    rows: str | Sequence[str] | None = None,
    columns: str | Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
) -> Table:
    """Tabulate statistics of a score, for each problem and variant.

    Parameters
    ----------
    results, metric
        As in `comparison_table`.
    shown : str or list of str
        Any of "best", "worst", "mean", "sd", "median" and "iqr".
    beside : DataFrame, optional
        Rows from `compare_with_published`. Each published value stands beside ours, the mean with a mark.
    strict : bool
        Whether one run with no feasible point makes the mean infinite.
    ranked : bool
        Whether to show each value's rank.
    points : bool or DataFrame
        Whether to add a row that counts the best means. A DataFrame of `algorithm` and `points` gives the
        published row too.
    rows, columns : str or list of str, optional
        How "problem", "variant" and "statistic" are shared out. By default the variants are the columns.
    names : dict, optional
        Other headings for those three words, the statistics and "points", such as `{"sd": "st. dev."}`.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": list("aabb"), "hv": [1, 3, 4, 8]})
    >>> print(score_table(scores, "hv", "median").markdown().splitlines()[2])
    | P | median | 2.0000 | **6.0000** |
    """
    results, metric = opened(results, metric)
    shown = [check_choice(name, statistics.STATISTICS, "statistic") for name in several(shown)]
    shown = list(dict.fromkeys(shown))
    if not shown:
        raise InputError(f"name at least one statistic: {', '.join(statistics.STATISTICS)}")
    samples = samples_of(results, metric)
    numbers = pd.DataFrame(
        [[statistics.statistic(name, one, metric, strict) for name in shown] for one in samples.values()],
        pd.MultiIndex.from_tuples(samples, names=AXES[:2]),
        shown,
    )
    won = None
    if points is not False and samples:
        won = statistics.points(_summary(results, metric, "mean", strict), metric)
    return format_scores(
        numbers,
        results,
        metric,
        # These numbers are no one's edit, so they need no check against the scores that were judged.
        beside=None if beside is None else beside.drop(columns="sample", errors="ignore"),
        ranked=ranked,
        points=won,
        published_points=points if isinstance(points, pd.DataFrame) else None,
        rows=rows,
        columns=columns,
        names=names,
    )


def format_scores(
    numbers: pd.DataFrame,
    results: Results,
    metric: Metric,
    *,
    beside: pd.DataFrame | None = None,
    ranked: bool = False,
    points: pd.Series | None = None,
    published_points: pd.DataFrame | None = None,
    rows: str | Sequence[str] | None = None,
    columns: str | Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
) -> Table:
    """Format statistics that you computed: round them, mark the best, and add published values and a note.

    Published values stand only beside the numbers that were judged. Otherwise the table's `edited` says why not.

    Parameters
    ----------
    numbers : DataFrame
        A row for each problem and algorithm, and a column for each statistic. Only those that
        `score_table` knows are ranked, since only their direction is known. Infinity means that some run failed.
    results, metric
        What they were computed from. This gives the names, their order, and the counts of feasible runs.
    beside, ranked, rows, columns, names
        As in `score_table`.
    points : Series, optional
        Each algorithm's count of best means, for a last row.
    published_points : DataFrame, optional
        Its `algorithm` and `points` stand beside those.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": list("aabb"), "hv": [1, 3, 4, 8]})
    >>> numbers = scores.groupby(["problem", "algorithm"]).hv.agg(best="max")
    >>> print(format_scores(numbers, scores, "hv").markdown().splitlines()[2])
    | P | best | 3.0000 | **8.0000** |
    """
    results, metric = opened(results, metric)
    ours = by_pair(numbers, results)
    shown = list(numbers.columns)
    down, across = _split_axes(rows, columns)
    renamable = dict.fromkeys([*AXES, *statistics.STATISTICS, *shown, FEASIBLE, POINTS])
    headings = HEADINGS | {check_choice(old, renamable, "heading"): new for old, new in (names or {}).items()}
    paper = published_rows(results, beside, "problem", "algorithm")
    paper = {pair: row for pair, row in paper.items() if pair in ours}

    edits = edited_statistics(results, metric, ours, paper)
    reason = next(iter(edits.values()), "") or _unjudged(results, metric, paper, shown, points)
    edited = edited_note(reason, paper)
    if edited:
        paper, published_points = {}, None
    directed = [name for name in shown if name in statistics.STATISTICS and name not in edits]

    main = next((name for name in shown if name in statistics.SPREADS), shown[0])
    counted = main if "statistic" in across else ""  # otherwise the feasible runs get a row
    entries, data = _score_entries(results, metric, ours, paper, directed, ranked, counted)
    failing = [row for row in data if row["feasible_runs"] < row["runs"]]
    failure = "A run with no feasible point has no score"
    if any(math.isinf(row[name]) for row in failing for name in shown):
        failure = "Inf: some run found no feasible point"
    for row in data:
        if not counted and any(row["problem"] == other["problem"] for other in failing):
            count = f"{row['feasible_runs']} of {row['runs']}"
            entries[row["problem"], row["algorithm"], FEASIBLE] = Entry(count)
    if points is not None:
        won = {shown_name(results, name): total for name, total in points.items()}
        theirs = published_rows(results, published_points, "algorithm")
        for variant in filter(won.__contains__, results.variants):
            total = won[variant]
            given = theirs[variant,]["points"] if (variant,) in theirs else None
            entry = Entry(f"{round(total, 2):g}", beside="" if given is None else bracketed(given))
            entries[headings.get(POINTS, POINTS), variant, counted] = entry
            data.append({"problem": POINTS, "algorithm": variant, "points": total, "published_points": given})

    orders = {
        "problem": dict.fromkeys([*results.problems, headings.get(POINTS, POINTS)]),
        "variant": results.variants,
        "statistic": [*shown, FEASIBLE, ""],
    }
    table = _laid_out(entries, orders, down, across, headings)
    table.data = pd.DataFrame(data)
    table.judged, table.edited = rows_shown(results, beside, paper, "problem", "algorithm"), edited
    table.totals = int(points is not None and down[0] == "problem" and "variant" in across)
    table.note = note(
        results,
        directed
        and f"{direction(metric)}; the best is bold{' and the second italic' if len(results.variants) > 2 else ''}.",
        not directed and f"The metric is {metric.label}.",
        directed and directed != shown and f"Only these are ranked: {', '.join(directed)}.",
        reference(results, metric),
        ranked and directed and "Ranks are in (parentheses).",
        marks_note(pd.DataFrame(paper.values())) if "mean" in shown else paper and BESIDE,
        failing and failure + ("; n/N counts the runs that found one." if counted else "."),
        points is not None and "Points count the best means; a tie shares its point.",
        results and protocol_note(results, metric),
    )
    return table


def _unjudged(
    results: Results,
    metric: Indicator,
    paper: Mapping[Any, pd.Series],
    shown: Sequence[str],
    points: pd.Series | None,
) -> str:
    """Say so if a table lacks the means that were judged, or counts its points otherwise than from them."""
    row: Any = next(iter(paper.values()), {})
    if "sample" not in row:
        return ""
    if "mean" not in shown:
        return 'there is no "mean"'
    if points is not None:
        usual = statistics.points(_summary(results, metric, "mean", row["target"].strict), metric)
        if not same(points, usual[[shown_name(results, name) for name in points.index]]):
            return "the points do not count the best means of all problems"
    return ""


def _score_entries(
    results: Results,
    metric: Indicator,
    ours: Mapping[tuple[str, str], Mapping[str, float]],
    paper: Mapping[Any, pd.Series],
    directed: Sequence[str],
    ranked: bool,
    counted: str,
) -> tuple[dict[tuple[str, str, str], Entry], list[dict[str, Any]]]:
    """Make an entry for each problem, variant and statistic, and a row of the CSV file for each pair."""
    sizes = _sizes(results, metric)
    ranks = {}
    for name in directed if ours else ():
        written = {pair: rounded(row[name], metric, sizes[pair[0]]) for pair, row in ours.items()}
        finite = pd.Series(written).unstack().where(np.isfinite)  # "Inf" means a failure
        ranks[name] = statistics.ranks(finite, "sd" if name in statistics.SPREADS.values() else metric)
    entries = {}
    records = []
    for (problem, variant), row in ours.items():
        values = results.values(metric, problem, variant)
        found = len(statistics.scored(values))
        record = {"problem": problem, "algorithm": variant, "runs": len(values), "feasible_runs": found}
        theirs: Any = paper.get((problem, variant), {})
        for name, value in row.items():
            record[name] = value
            count = f" {found}/{len(values)}" if name == counted and 0 < found < len(values) else ""
            entry = Entry(number(value, metric, sizes[problem]), rest=count)
            if name in ranks:
                record[f"rank_{name}"] = rank = ranks[name].at[problem, variant]
                if math.isfinite(value):
                    entry = entry._replace(place=_place(rank, ranks[name].loc[problem].to_numpy()))
                if ranked:
                    entry = entry._replace(rest=f" ({rank}){entry.rest}")
            if name in theirs:
                entry = with_published(entry, theirs[name], theirs.get("verdict") if name == "mean" else "")
                record[f"published_{name}"] = theirs[name]
            entries[problem, variant, name] = entry
        if theirs.get("verdict"):
            record["verdict"] = verdict_text(theirs)
        records.append(record)
    return entries, records


def _place(rank: int, ranks: Array) -> int:
    """Return 1 for the best value and 2 for the second best, unless that is also the last."""
    place = len(set(ranks[ranks < rank])) + 1
    return place if place < min(3, len(ranks)) else 0
