"""What all tables share: how a number is written, how a variant is named, and the note."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.results import Metric, Results
from cmoead_core.study.indicators import Indicator, described

NORMALISED = "1 in each objective, after dividing by 1.1 times the extent of the true front"
NO_ROWS = "the calculation leaves no rows, so there is no table; check what it selects"
NONE = "none"
HEADINGS = {"problem": "Problem", "variant": "Variant", "statistic": "Statistic", "sd": "SD", "iqr": "IQR"}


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
