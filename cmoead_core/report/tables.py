"""Tables of scores: how a cell is written, published values beside ours, and the layout."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import protocol_note
from cmoead_core.report.results import Metric, Results, as_results, opened
from cmoead_core.study.indicators import Indicator, described
from cmoead_core.study.stored_run import StoredRun

NORMALISED = "1 in each objective, after dividing by 1.1 times the extent of the true front"
NO_ROWS = "the calculation leaves no rows, so there is no table; check what it selects"
NONE = "none"
FEASIBLE = "feasible runs"
POINTS = "Points"
AXES = ("problem", "variant", "statistic")
HEADINGS = {"problem": "Problem", "variant": "Variant", "statistic": "Statistic", "sd": "SD", "iqr": "IQR"}
BESIDE = "Published values are in [brackets]."
LEFT_OUT = "so the published values and their verdicts are left out"
# A verdict's mark, its tint and its meaning.
MARKS = {
    "matches": ("✓", "good", "matches"),
    "close": ("≈", "near", "is close"),
    "differs": ("✗", "bad", "differs"),
}
UNSURE = ("?", "unsure", "is too noisy to tell")


def formatted(value: float, digits: str) -> str:
    """Write a number in a format, or "none" if it is missing."""
    return NONE if math.isnan(value) else format(value, digits)


def number(value: float, metric: Metric = "hv", like: float | None = None) -> str:
    """Write a score in its metric's format, or else with four decimals, or an exponent if `like` is tiny or huge."""
    if not math.isfinite(value):
        return NONE if math.isnan(value) else "Inf"
    size = abs(value if like is None else like)
    usual = ".4f" if size == 0 or 1e-3 <= size < 1e5 else ".3e"
    return format(value, described(metric).format or usual)


def rounded(value: float, metric: Metric, like: float | None = None) -> float:
    """Round a score as `number` writes it. Values that look equal must rank as equal."""
    return float(number(value, metric, like).replace(NONE, "nan"))


def score_entry(
    values: Array,
    metric: Indicator,
    statistic: str = "mean",
    *,
    like: float | None = None,
    spread: bool = False,
    counted: bool = True,
) -> Entry:
    """Write a statistic of some runs' scores as a table's cell, such as `3.0593 (1.2e-04) 27/30`.

    `like` is as in `number`. `spread` adds the SD to a mean, or the interquartile
    range to a median. `counted` adds how many runs have a score, unless all have.
    """
    text = number(statistics.statistic(statistic, values, metric), metric, like)
    found = len(statistics.scored(values))
    if spread and found > 1:
        width = statistics.statistic(statistics.SPREADS[statistic], values, metric)
        text += f" ({width:{metric.format if metric.format.endswith('f') else '.1e'}})"
    return Entry(text, rest=f" {found}/{len(values)}" if counted and found < len(values) else "")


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


def note(results: Results, *sentences: Any) -> str:
    """Join the sentences that are not empty, and add what must be said of these runs."""
    return " ".join(filter(None, [*sentences, results.notice]))


def direction(metric: Metric) -> str:
    """Name the metric, and say which way is better."""
    metric = described(metric)
    return f"{'Larger' if metric.larger_is_better else 'Smaller'} {metric.label} is better"


def reference(results: Results, metric: Metric) -> str:
    """State the reference points, without which a hypervolume means nothing. Other metrics need none."""
    if not results:
        return ""
    metric = results.indicator(metric)
    at_our_point = metric.name in ("hv", "hv_population", "hv_archive", "hv_unfiltered")
    if metric.family != "hv" or not at_our_point or not results.names:
        return ""
    problems: dict[str, list[str]] = {}
    for problem in results.problems:
        point = results.yardstick(problem).ref
        text = NORMALISED if point is None else f"({', '.join(f'{value:.6g}' for value in point)})"
        problems.setdefault(text, []).append(problem)
    places = [f"{text} on {', '.join(names)}" for text, names in problems.items()]
    text = f"HV's reference point is {'; '.join(places if len(places) > 1 else problems)}."
    empty = any((results.scores_of(cell).get(metric.name, np.ones(1)) == 0).any() for cell in results.names)
    return f"{text} A run scores 0 if none of its feasible points beats it." if empty else text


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
            return formatted(value, digits)
        return value if isinstance(value, Entry) else str(value)

    flat = frame.reset_index()
    rows = [[cell(value) for value in row] for row in flat.itertuples(index=False)]
    header = ["" if name == "index" else str(name) for name in flat.columns]
    data = flat.map(lambda value: str(value) if isinstance(value, Entry) else value)
    return Table(header, rows, note(results, text), data, frame.index.nlevels)


def samples_of(results: Results, metric: Metric) -> dict[tuple[str, str], Array]:
    """Return the scores of each problem and variant that was run, in the order of the tables."""
    pairs = product(results.problems, results.variants)
    return {pair: results.values(metric, *pair) for pair in pairs if pair in results}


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


def shown_name(results: Results, name: str) -> str:
    """Return what tables call a variant, given that name or its `algorithm` in `results.scores`."""
    if name in results.variants:
        return name
    found = {shown for sample, shown in results.samples.items() if sample.label == name}
    if len(found) > 1:
        raise InputError(f"{name} may mean {' or '.join(sorted(found))}; select one with only(operator=...)")
    return found.pop() if found else check_choice(results.shown(name), results.variants, "variant")


def by_pair(numbers: pd.DataFrame, results: Results) -> dict[tuple[str, str], dict[str, float]]:
    """Key each row by its problem and variant, with the names and in the order of the tables."""
    if not isinstance(numbers, pd.DataFrame) or numbers.index.nlevels != 2 or numbers.columns.empty:
        raise InputError(
            "the numbers must be a DataFrame with a column for each statistic, and a row for each problem "
            'and algorithm, as from groupby(["problem", "algorithm"])'
        )
    if results and numbers.empty:
        raise InputError(NO_ROWS)
    given = {}
    for (problem, name), row in zip(numbers.index, numbers.to_numpy(float).tolist(), strict=True):
        problem = check_choice(results.shown(problem), results.problems, "problem")
        given[problem, shown_name(results, name)] = dict(zip(numbers.columns, row, strict=True))
    pairs = product(results.problems, results.variants)
    return {pair: given[pair] for pair in pairs if pair in given and pair in results}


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
