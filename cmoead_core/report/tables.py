"""Tables of scores, with the published values beside ours."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics
from cmoead_core.report.beside import (
    BESIDE,
    NONE,
    bracketed,
    marks_note,
    published_entry,
    published_rows,
    verdict_text,
    with_published,
)
from cmoead_core.report.beside import MARKS as MARKS
from cmoead_core.report.beside import UNSURE as UNSURE
from cmoead_core.report.layout import AXES, pivot, split_axes
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import protocol_note
from cmoead_core.report.results import Metric, Results, as_results
from cmoead_core.study.indicators import Indicator, described
from cmoead_core.study.stored_run import StoredRun

NORMALISED = "1 in each objective, after dividing by 1.1 times the extent of the true front"
FEASIBLE, POINTS = "feasible runs", "Points"
HEADINGS = {"problem": "Problem", "variant": "Variant", "statistic": "Statistic", "sd": "SD", "iqr": "IQR"}


def number(value: float, metric: Metric = "hv", like: float | None = None) -> str:
    """Format a score.

    Parameters
    ----------
    value : float
        The score, or NaN if there is none.
    metric : str or Indicator
        Its format is used, if it has one.
    like : float, optional
        Otherwise the score gets four decimals, or an exponent if this (by default, itself) is tiny or huge.
    """
    if not math.isfinite(value):
        return NONE if math.isnan(value) else "Inf"
    size = abs(value if like is None else like)
    usual = ".4f" if size == 0 or 1e-3 <= size < 1e5 else ".3e"
    return format(value, described(metric).format or usual)


def note(results: Results, *sentences: Any) -> str:
    """Join the sentences that are not empty, and add what must be said of these runs."""
    return " ".join(filter(None, [*sentences, results.notice]))


def direction(metric: Metric) -> str:
    """Say which way is better."""
    return f"{'Larger' if described(metric).larger_is_better else 'Smaller'} is better"


def reference(results: Results, metric: Metric) -> str:
    """State the reference points, without which a hypervolume means nothing.

    Parameters
    ----------
    results : Results
        The runs that a table shows.
    metric : str or Indicator
        Its score. Nothing is said of any but the built-in HV.
    """
    metric = results.indicator(metric).name if results else ""
    if metric not in ("hv", "hv_population", "hv_archive", "hv_unfiltered") or results.imported:
        return ""
    problems: dict[str, list[str]] = {}
    for problem in results.problems:
        point = results.yardstick(problem).ref
        text = NORMALISED if point is None else f"({', '.join(f'{value:.6g}' for value in point)})"
        problems.setdefault(text, []).append(problem)
    places = [f"{text} on {', '.join(names)}" for text, names in problems.items()]
    text = f"HV's reference point is {'; '.join(places if len(places) > 1 else problems)}."
    empty = any((results.scores_of(cell).get(metric, np.ones(1)) == 0).any() for cell in results.names)
    return f"{text} A run scores 0 if none of its feasible points beats it." if empty else text


def opened(results: Results | pd.DataFrame, metric: Metric) -> tuple[Results, Indicator]:
    """Turn a table's first two arguments into results and an Indicator. An empty selection has no columns."""
    results = as_results(results)
    if not results:
        return results, described(metric)
    return results.having(metric), results.indicator(metric)


def frame_table(frame: pd.DataFrame, results: Results, text: str = "", digits: str = ".4g") -> Table:
    """Make a table of any DataFrame, with its index as the leading columns.

    Parameters
    ----------
    frame : DataFrame
        Its cells are numbers, text or entries.
    results : Results
        The runs that it comes from, for what the note must say about them.
    text : str
        The note.
    digits : str
        The format of its numbers.
    """

    def cell(value: Any) -> Entry | str:
        if isinstance(value, float):
            return NONE if math.isnan(value) else f"{value:{digits}}"
        return value if isinstance(value, Entry) else str(value)

    flat = frame.reset_index()
    rows = [[cell(value) for value in row] for row in flat.itertuples(index=False)]
    header = ["" if name == "index" else str(name) for name in flat.columns]
    data = flat.map(lambda value: str(value) if isinstance(value, Entry) else value)
    return Table(header, rows, note(results, text), data, frame.index.nlevels)


def _statistic(name: str, metric: Indicator, strict: bool, values: Array) -> float:
    if strict and np.isnan(values).any():
        return math.inf if name == "mean" else math.nan
    return statistics.statistic(name, values, metric)


def _texts(results: Results, metric: Indicator, exact: pd.DataFrame) -> pd.DataFrame:
    """Format a grid of scores, each problem's in one way."""
    sizes = results.summary(metric, statistics.mean).abs().max(axis=1)
    rows = [[number(value, metric, sizes[problem]) for value in row] for problem, row in exact.iterrows()]
    return pd.DataFrame(rows, exact.index, exact.columns, dtype=object)


def _as_read(texts: pd.DataFrame) -> pd.DataFrame:
    return texts.map(lambda text: float(text.replace(NONE, "nan"))).astype(float)


def printed(results: Results | pd.DataFrame, metric: Metric, name: str, strict: bool = False) -> pd.DataFrame:
    """Return a statistic for each problem and variant, rounded as a table shows it. Ranks are taken on these.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    name : str
        The statistic, as in `score_table`.
    strict : bool
        Whether one run with no feasible point makes the mean infinite.
    """
    results, metric = opened(results, metric)
    name = check_choice(name, statistics.STATISTICS, "statistic")
    return _as_read(
        _texts(results, metric, results.summary(metric, partial(_statistic, name, metric, strict)))
    )


def _place(rank: int, ranks: Array) -> int:
    """Return 1 for the best value and 2 for the second best, unless that is also the last."""
    place = len(set(ranks[ranks < rank])) + 1
    return place if place < min(3, len(ranks)) else 0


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
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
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
    shown = list(
        dict.fromkeys(check_choice(name, statistics.STATISTICS, "statistic") for name in several(shown))
    )
    if not shown:
        raise InputError(f"name at least one statistic: {', '.join(statistics.STATISTICS)}")
    down, across = split_axes(rows, columns)
    renamable = (*AXES, *statistics.STATISTICS, FEASIBLE, POINTS)
    headings = HEADINGS | {check_choice(old, renamable, "heading"): new for old, new in (names or {}).items()}
    paper = published_rows(results, beside, "problem", "algorithm")
    paper = {pair: row for pair, row in paper.items() if pair in results}

    entries, records = _score_entries(results, metric, shown, paper, strict, ranked)
    main = next((name for name in shown if name in statistics.SPREADS), shown[0])
    failing = {
        problem for (problem, _), record in records.items() if record["feasible_runs"] < record["runs"]
    }
    for (problem, variant), record in records.items():
        found, runs = record["feasible_runs"], record["runs"]
        if problem in failing and "statistic" in down:
            entries[problem, variant, FEASIBLE] = Entry(f"{found} of {runs}")
        elif 0 < found < runs:
            entry = entries[problem, variant, main]
            entries[problem, variant, main] = entry._replace(rest=f"{entry.rest} {found}/{runs}")
    data = list(records.values())
    if points is not False and records:
        won = statistics.points(results.summary(metric, partial(_statistic, "mean", metric, strict)), metric)
        theirs = {} if points is True else published_rows(results, points, "algorithm")
        for variant, count in won.items():
            published = theirs[variant,]["points"] if (variant,) in theirs else None
            entry = Entry(f"{round(count, 2):g}", beside="" if published is None else bracketed(published))
            entries[headings.get(POINTS, POINTS), variant, "" if "statistic" in down else main] = entry
            data.append(
                {"problem": POINTS, "algorithm": variant, "points": count, "published_points": published}
            )

    orders = {
        "problem": dict.fromkeys([*results.problems, headings.get(POINTS, POINTS)]),
        "variant": results.variants,
        "statistic": [*shown, FEASIBLE, ""],
    }
    table = pivot(entries, orders, down, across, headings)
    table.data = pd.DataFrame(data)
    table.totals = int(points is not False and down[0] == "problem" and "variant" in across)
    table.note = note(
        results,
        f"{direction(metric)}; the best is bold{' and the second italic' if len(results.variants) > 2 else ''}.",
        reference(results, metric),
        ranked and "Ranks are in (parentheses).",
        marks_note(pd.DataFrame(paper.values())) if "mean" in shown else paper and BESIDE,
        failing and _failures(strict, "statistic" in across),
        points is not False and "Points count the best means; a tie shares its point.",
        results and protocol_note(results, metric),
    )
    return table


def _failures(strict: bool, counted_in_cells: bool) -> str:
    text = "Inf: some run found no feasible point" if strict else "A run with no feasible point has no score"
    return f"{text}; n/N counts the runs that found one." if counted_in_cells else f"{text}."


def _score_entries(
    results: Results,
    metric: Indicator,
    shown: Sequence[str],
    paper: Mapping[Any, pd.Series],
    strict: bool,
    ranked: bool,
) -> tuple[dict[tuple[str, str, str], Entry], dict[tuple[str, str], dict[str, Any]]]:
    """Make an entry for each problem, variant and statistic, and a row of the CSV file for each pair."""
    entries, records = {}, {}
    for problem, variant in product(results.problems, results.variants):
        if (problem, variant) in results:
            values = results.values(metric, problem, variant)
            counts = {"runs": len(values), "feasible_runs": len(statistics.scored(values))}
            records[problem, variant] = {"problem": problem, "algorithm": variant, **counts}
    for name in shown:
        exact = results.summary(metric, partial(_statistic, name, metric, strict))
        texts = _texts(results, metric, exact)
        is_spread = name in statistics.SPREADS.values()
        finite = _as_read(texts).where(np.isfinite(exact))  # "Inf" means a failure, even if larger is better
        ranks = statistics.ranks(finite, "sd" if is_spread else metric)
        rows = dict(zip(ranks.index, ranks.to_numpy(), strict=True))
        for pair, record in records.items():
            value, rank, theirs = exact.at[pair], ranks.at[pair], paper.get(pair)
            place = _place(rank, rows[pair[0]]) if math.isfinite(value) else 0
            entry = Entry(texts.at[pair], place, f" ({rank})" if ranked else "")
            record |= {name: value, f"rank_{name}": rank}
            if theirs is not None and name in theirs:
                entry = with_published(
                    entry, theirs[name], theirs.get("verdict", "") if name == "mean" else ""
                )
                record[f"published_{name}"] = theirs[name]
            entries[*pair, name] = entry
    for pair, theirs in paper.items():
        if theirs.get("verdict"):
            records[pair]["verdict"] = verdict_text(theirs)
    return entries, records


def front_of(run: StoredRun) -> Array:
    """Return a run's feasible non-dominated points."""
    return run.array("front")


def coverages(
    results: Results, problem: str, a: str, b: str, of: Callable[[StoredRun], Array] = front_of
) -> Array:
    """Return C(a, b) for each seed: the share of b's points that a's dominate.

    Parameters
    ----------
    results : Results
        The runs.
    problem : str
        Its name.
    a, b : str
        Two variants.
    of : callable
        Gives the points of a run; by default its front.
    """
    pairs = zip(results.runs(problem, a), results.runs(problem, b), strict=False)
    return np.array([metrics.coverage(of(first), of(second)) for first, second in pairs])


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
    cells, data = {}, []
    for problem in results.problems:
        present = [variant for variant in results.variants if (problem, variant) in results]
        sets = cache(lambda variant, problem=problem: [of(run) for run in results.runs(problem, variant)])
        means = {}
        for a, b in permutations(present, 2):
            ours = paper.get((problem, a, b), {}).get("ours")
            if ours is None:
                ours = statistics.mean(np.array(list(map(metrics.coverage, sets(a), sets(b)))))
            means[a, b] = ours
        for (a, b), value in means.items():
            theirs, is_larger = paper.get((problem, a, b)), round(value, 2) > round(means[b, a], 2)
            entry = Entry(NONE if math.isnan(value) else f"{value:.2f}", int(is_larger))
            cells[problem, a, b] = published_entry(entry, theirs)
            extra = (
                {} if theirs is None else {"published": theirs["mean"], "verdict": theirs.get("verdict", "")}
            )
            data.append({"problem": problem, "a": a, "b": b, "coverage": value, **extra})
    text = note(
        results,
        "C(A, B) is the share of B's points that A's dominate, averaged over runs paired by seed.",
        not pairs and "A is the row and B the column.",
        "The larger of C(A, B) and C(B, A) is bold.",
        marks_note(pd.DataFrame(row for key, row in paper.items() if key in cells)),
        of is front_of and not paper and protocol_note(results),
    )
    rows: list[list[Entry | str]]
    if pairs:
        columns = [pair for a, b in combinations(results.variants, 2) for pair in ((a, b), (b, a))]
        problems = dict.fromkeys(problem for problem, _, _ in cells)
        rows = [[problem, *(cells.get((problem, *pair), "") for pair in columns)] for problem in problems]
        return Table(["Problem", *(f"C({a}, {b})" for a, b in columns)], rows, text, pd.DataFrame(data))
    rows = [
        [problem, a, *(cells.get((problem, a, b), "") for b in results.variants)]
        for problem, a in product(results.problems, results.variants)
        if (problem, a) in results
    ]
    return Table(["Problem", "A", *results.variants], rows, text, pd.DataFrame(data), labels=2)
