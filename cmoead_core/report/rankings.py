"""Tables that rank variants, and test whether they differ."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report import statistics
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import protocol_note
from cmoead_core.report.results import Metric, Results, as_results
from cmoead_core.report.tables import (
    BESIDE,
    HEADINGS,
    NONE,
    bracketed,
    direction,
    marks_note,
    note,
    opened,
    printed,
    published_rows,
    reference,
    rounded,
    samples_of,
    score_entry,
    with_published,
)
from cmoead_core.study.indicators import Indicator

FAILED = "A run with no feasible point ranks last."
TALLY = "+/-/="


def rank_points(results: Results | pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Sum each variant's ranks in best, mean and SD over the problems.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    """
    results, metric = opened(results, metric)
    best, means, sds = (printed(results, metric, name) for name in ("best", "mean", "sd"))
    return statistics.rank_points(best, means, sds, metric)


def rank_points_table(
    points: pd.DataFrame, results: Results | pd.DataFrame, *, beside: pd.DataFrame | None = None
) -> Table:
    """Tabulate sums of ranks.

    Parameters
    ----------
    points : DataFrame
        From `rank_points`.
    results : Results or DataFrame
        The runs, for the variants' names and for what the note must say.
    beside : DataFrame, optional
        The published sums, with a row for each `algorithm`.
    """
    results = as_results(results)
    points = points.rename(columns=results.shown)
    paper = pd.DataFrame() if beside is None else beside.set_index("algorithm").rename(index=results.shown)
    rows: list[list[Entry | str]] = []
    for name, row in points.iterrows():
        rows.append([HEADINGS.get(str(name), str(name))])
        for variant, place in row.rank(method="dense").items():
            theirs = bracketed(paper.loc[variant, name]) if variant in paper.index else ""
            rows[-1].append(Entry(str(row[variant]), int(place) if place < 3 else 0, beside=theirs))
    text = "Sums of ranks over the problems; ties share the lowest rank, and the smallest total wins."
    data = points.T.join(paper.drop(columns="table", errors="ignore").add_prefix("published_"))
    data = data.rename_axis("algorithm").reset_index()
    text = note(results, text, len(paper) and BESIDE)
    return Table(["Ranks of", *points.columns], rows if points.size else [], text, data)


def _tally(signs: Any) -> str:
    return "/".join(map(str, statistics.tally(signs)))


class _Comparison:
    """The rows of a table in which variants are tested against one of them."""

    def __init__(
        self,
        results: Results,
        metric: Indicator,
        statistic: str,
        signs: pd.DataFrame | None,
        means: pd.DataFrame | None,
    ) -> None:
        self.results = results
        self.metric = metric
        self.average = check_choice(statistic, statistics.SPREADS, "statistic")
        self.spread = statistics.SPREADS[self.average]
        self.samples = samples_of(results, metric)
        self.facts = {pair: self._facts(values) for pair, values in self.samples.items()}
        theirs = published_rows(results, signs, "problem", "algorithm", "against")
        self.signs = {key: row["sign"] for key, row in theirs.items()}
        theirs = published_rows(results, means, "problem", "algorithm")
        self.means = {pair: row for pair, row in theirs.items() if pair in results}
        self.data: list[dict[str, Any]] = []  # the rows of the CSV file

    def _facts(self, values: Array) -> dict[str, Any]:
        facts = {name: statistics.SUMMARIES[name](values) for name in (self.average, self.spread)}
        return facts | {"feasible_runs": len(statistics.scored(values)), "runs": len(values)}

    def _entry(self, problem: str, variant: str, subject: str) -> Entry:
        """Write a cell's score, with whatever was published beside it."""
        entry = Entry(
            str(score_entry(self.samples[problem, variant], self.metric, self.average, spread=True))
        )
        sign = self.signs.get((problem, variant, subject), "")
        if (theirs := self.means.get((problem, variant))) is None:
            return entry._replace(beside=bracketed(sign) if sign else "")
        words = [theirs["mean"] or NONE, f"({theirs['sd']})" if theirs.get("sd") else "", sign]
        return with_published(entry, " ".join(filter(None, words)), theirs.get("verdict", ""))

    def _best(self, problem: str, variants: Sequence[str]) -> list[str]:
        sense = statistics.sense(self.metric)
        shown = {
            name: sense * rounded(self.facts[problem, name][self.average], self.metric) for name in variants
        }
        best = min((value for value in shown.values() if not math.isnan(value)), default=None)
        return [name for name in variants if shown[name] == best]

    def block(self, subject: str, columns: Sequence[str]) -> list[list[Entry | str]]:
        """Make a row for each problem, and a last one that counts the signs."""
        tests = statistics.pairwise(
            self.results, self.metric, [(name, subject) for name in columns if name != subject]
        )
        signs = {}
        for test in tests.to_dict("records"):
            problem, name = test["problem"], test["algorithm"]
            signs[problem, name] = f" {test['sign']}"
            record = test | self.facts[problem, name]
            record |= {
                f"against_{key}": self.facts[problem, subject][key] for key in (self.average, self.spread)
            }
            if self.signs:
                record["published_sign"] = self.signs.get((problem, name, subject))
            self.data.append(record)

        rows: list[list[Entry | str]] = []
        for problem in self.results.problems:
            cells = {
                name: self._entry(problem, name, subject)
                for name in columns
                if (problem, name) in self.samples
            }
            best = self._best(problem, list(cells))
            for name, entry in cells.items():
                cells[name] = entry._replace(place=int(name in best), rest=signs.get((problem, name), ""))
            rows.append([problem, *(cells.get(name, "") for name in columns)])
        rows.append([TALLY])
        for name in columns:
            keys = [(problem, name, subject) for problem in self.results.problems]
            published = [self.signs[key] for key in keys if key in self.signs]
            ours = "" if name == subject else _tally(tests.sign[tests.algorithm == name])
            rows[-1].append(Entry(ours, beside=bracketed(_tally(published)) if published else ""))
        return rows

    def note(self, subject: str) -> str:
        counts = sorted({len(values) for values in self.samples.values()}) or [0]
        too_few = counts[-1] and statistics.least_p(counts[-1], counts[-1]) >= statistics.ALPHA
        return note(
            self.results,
            f"{self.average.capitalize()} ({HEADINGS[self.spread]}){_of_runs(counts[0], counts[-1])}.",
            f"{direction(self.metric)}, and the best {self.average} is bold.",
            f"By Wilcoxon's rank-sum test at {statistics.ALPHA:.0%}, uncorrected, the column is better than (+),",
            f"worse than (-) or not distinguishable from (=) {subject}.",
            too_few and "With so few runs the test can hardly show any difference.",
            reference(self.results, self.metric),
            any(one["feasible_runs"] < one["runs"] for one in self.facts.values())
            and "n/N counts the runs that have a score, which needs a feasible point. The others rank last "
            f"in the test, so a sign can go against the {self.average}s.",
            marks_note(pd.DataFrame(self.means.values()))
            or (self.signs and "Published signs are in [brackets]."),
            self.results and protocol_note(self.results, self.metric),
        )


def _of_runs(fewest: int, most: int) -> str:
    if fewest < most:
        return f" of {fewest} to {most} runs"
    return " of one run" if most == 1 else f" of {most} runs"


def comparison_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    against: str | None = None,
    statistic: str = "mean",
    *,
    beside: pd.DataFrame | None = None,
    means: pd.DataFrame | None = None,
) -> Table:
    """Make a journal's usual table: each variant's scores, with +, - or = against one of them, and the totals.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    against : str, optional
        The variant that the others are tested against, in the last column. By default the first.
    statistic : {"mean", "median"}
        Mean (SD), or median (interquartile range).
    beside : DataFrame, optional
        Published signs, with the columns `problem`, `algorithm`, `against` and `sign`.
    means : DataFrame, optional
        Rows from `compare_with_published`, whose means are shown beside ours.

    Examples
    --------
    >>> scores = pd.DataFrame({"problem": "P", "algorithm": list("aaaaabbbbb"), "igd": range(10)})
    >>> for line in comparison_table(scores, "igd", "a", "median").markdown().splitlines()[2:4]:
    ...     print(line)
    | P | 7.000e+00 (2.0e+00) - | **2.000e+00 (2.0e+00)** |
    | +/-/= | 0/1/0 |  |
    """
    everyone = as_results(results)
    results, metric = opened(everyone, metric)
    comparison = _Comparison(results, metric, statistic, beside, means)
    subjects = results.variants[:1] if against is None else everyone.only(variants=against).variants
    if set(subjects) - set(results.variants):
        raise InputError(f"{metric} is not known for {against}; test against another variant")
    if len(subjects) > 1:
        raise InputError("against names one variant; wilcoxon_table tests against several")
    if not subjects:
        return Table([], [])
    columns = [*(name for name in results.variants if name not in subjects), *subjects]
    rows = comparison.block(subjects[0], columns)
    text = comparison.note(subjects[0])
    data = pd.DataFrame(comparison.data) if comparison.data else None
    return Table(["Problem", *columns], rows, text, data, totals=1)


def wilcoxon_table(
    results: Results | pd.DataFrame,
    metric: Metric,
    subjects: str | Sequence[str] | None = None,
    *,
    beside: pd.DataFrame | None = None,
    means: pd.DataFrame | None = None,
    statistic: str = "mean",
) -> Table:
    """Stack a `comparison_table` for each of several variants.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    subjects : str or list of str, optional
        Each has a block, in which the rest are tested against it. By default all are tested against all.
    beside, means, statistic
        As in `comparison_table`.
    """
    results, metric = opened(results, metric)
    comparison = _Comparison(results, metric, statistic, beside, means)
    subjects = results.only(variants=subjects or None).variants
    others = [name for name in results.variants if name not in subjects]
    rows: list[list[Entry | str]] = [
        [subject, *row]
        for subject in subjects
        for row in comparison.block(subject, [*others, subject] if others else subjects)
    ]
    columns = [*others, subjects[0] if len(subjects) == 1 else "Its own score"] if others else subjects
    text = comparison.note("the variant named under Against")
    return Table(["Against", "Problem", *columns], rows, text, pd.DataFrame(comparison.data), labels=2)


def friedman_table(
    results: Results | pd.DataFrame, metrics: Metric | Sequence[Metric], statistic: str = "mean"
) -> Table:
    """Tabulate each variant's mean rank in each metric, with Friedman's test.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metrics : str, Indicator or list of them
        A column for each.
    statistic : {"mean", "median"}
        What the variants are ranked by, after their share of failed runs.
    """
    results = as_results(results)
    if not results:
        return Table([], [])
    statistic = check_choice(statistic, statistics.SPREADS, "statistic")
    indicators = [results.indicator(metric) for metric in several(metrics)]
    if not indicators:
        raise InputError("name at least one metric")
    rankings = [
        statistics.friedman(results, one, statistics.average_for(one, statistic)) for one in indicators
    ]
    rows: list[list[Entry | str]] = [[variant] for variant in results.variants]
    data = []
    for indicator, ranking in zip(indicators, rankings, strict=True):
        for row, variant in zip(rows, results.variants, strict=True):
            rank = ranking.mean_ranks.get(variant, math.nan)
            row.append(
                Entry(NONE if math.isnan(rank) else f"{rank:.2f}", int(rank == ranking.mean_ranks.min()))
            )
            data.append({"metric": indicator.name, "algorithm": variant, "mean_rank": rank, "p": ranking.p})
    count = rankings[0].problems
    tested = any(not math.isnan(ranking.p) for ranking in rankings)
    if tested:
        rows.append(["Friedman's p", *(NONE if math.isnan(one.p) else f"{one.p:.2g}" for one in rankings)])
    text = note(
        results,
        f"Mean rank over {count} problem{'' if count == 1 else 's'} that every variant ran; 1 is best.",
        f"On each, the variants are ranked by their share of failed runs, and then by their {statistic}.",
        tested and "A small p says that not all variants are alike.",
        max((protocol_note(results, indicator) for indicator in indicators), key=len),
    )
    header = ["Variant", *(indicator.label for indicator in indicators)]
    return Table(header, rows, text, pd.DataFrame(data), totals=int(tested))


def ranking_table(results: Results | pd.DataFrame, metric: Metric, statistic: str = "mean") -> Table:
    """Tabulate mean ranks, with each variant's Holm-corrected record and effect size against all the others.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores.
    metric : str or Indicator
        The score.
    statistic : {"mean", "median"}
        What the variants are ranked by, after their share of failed runs.
    """
    results, metric = opened(results, metric)
    if not results:
        return Table([], [])
    ranking = statistics.friedman(results, metric, statistic)
    tests = statistics.pairwise(results, metric)
    rows = []
    for name, rank in ranking.mean_ranks.items():
        first, second = tests[tests.algorithm == name], tests[tests.against == name]
        record = statistics.tally([*first.sign_holm, *second.sign_holm.replace({"+": "-", "-": "+"})])
        effect = statistics.mean(np.array([*first.a12, *(1 - second.a12)]))
        rows.append(
            [str(name), f"{rank:.2f}", *map(str, record), NONE if math.isnan(effect) else f"{effect:.2f}"]
        )
    text = note(
        results,
        not math.isnan(ranking.p)
        and f"Friedman's test over {ranking.problems} problems gives p = {ranking.p:.2g}.",
        "Wins, losses and ties count rank-sum tests against each other variant on each problem,",
        f"Holm-corrected within the problem at {statistics.ALPHA:.0%}.",
        "A12 is the mean chance that one of its runs beats a rival's.",
        FAILED,
        reference(results, metric),
        protocol_note(results, metric),
        "The CSV file holds every test.",
    )
    return Table(["Variant", "Mean rank", "Wins", "Losses", "Ties", "A12"], rows, text, tests)
