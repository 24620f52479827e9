"""Means, ranks and tests. In every test, a run with no score is worse than any run with one."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # scipy.stats takes a second to import, so that is left to its first use

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report.results import Metric, Results, opened
from cmoead_core.report.scores import as_written
from cmoead_core.study.indicators import MARGIN, described
from cmoead_core.study.params import CORRECTIONS, Params, checked_alpha

ALPHA = 0.05
FEW_RUNS = 4  # with no more on one side, the rank-sum test is exact


class Level(NamedTuple):
    """How strict some tests are."""

    alpha: float = ALPHA
    correction: str = "none"

    @classmethod
    def of(
        cls, params: Params, alpha: float | None = None, correction: str | None = None, usual: str = "none"
    ) -> "Level":
        """Take a call's keywords, or else the study's keys, or else 5% and the table's `usual` correction."""
        correction = (params.correction or usual) if correction is None else correction
        alpha = (params.alpha or ALPHA) if alpha is None else alpha
        return cls(checked_alpha(alpha), check_choice(correction, CORRECTIONS, "correction"))

    @property
    def percent(self) -> str:
        return f"{100 * self.alpha:g}%"

    def corrected(self, scope: str) -> str:
        """Put the correction into words. `scope` says which tests it covers."""
        return f"Holm-corrected {scope}" if self.correction == "holm" else "uncorrected"


def sense(metric: Metric) -> int:
    """Return -1 if larger is better, or else 1. For a metric of your own, pass `results.indicator(name)`."""
    return -1 if described(metric).larger_is_better else 1


def family(metric: Metric) -> str:
    """Return the name under which a score's verdicts are filed: igd for igd_archive."""
    return described(metric).family or str(metric)


def scored(values: Array) -> Array:
    """Leave out the runs that have no score."""
    return values[~np.isnan(values)]


def mean(values: Array) -> float:
    """Return the mean of the runs that have a score."""
    return float(some.mean()) if len(some := scored(values)) else math.nan


def strict_mean(values: Array) -> float:
    """Return the mean, or infinity if any run found no feasible point."""
    return math.inf if np.isnan(values).any() else float(values.mean())


def sd(values: Array) -> float:
    """Return the sample standard deviation of the runs that have a score."""
    return float(some.std(ddof=1)) if len(some := scored(values)) > 1 else math.nan


def median(values: Array) -> float:
    """Return the median of the runs that have a score."""
    return float(np.median(some)) if len(some := scored(values)) else math.nan


def iqr(values: Array) -> float:
    """Return the interquartile range of the runs that have a score."""
    return float(np.ptp(np.percentile(some, [25, 75]))) if len(some := scored(values)) > 1 else math.nan


SUMMARIES = {"mean": mean, "sd": sd, "median": median, "iqr": iqr}
STATISTICS = ("best", "worst", *SUMMARIES)
SPREADS = {"mean": "sd", "median": "iqr"}


def average_for(metric: Metric, wanted: str) -> str:
    """Return the wanted average, except for the feasible rate: each run scores 0 or 1, so only a mean tells."""
    wanted = check_choice(wanted, SPREADS, "statistic")
    return "mean" if str(metric) == "feasible_rate" else wanted


def statistic(name: str, values: Array, metric: Metric, strict: bool = False) -> float:
    """Return one of the STATISTICS of the runs that have a score. If `strict`, all runs must have one."""
    name = check_choice(name, STATISTICS, "statistic")
    if strict and np.isnan(values).any():
        return math.inf if name == "mean" else math.nan
    if name in SUMMARIES:
        return SUMMARIES[name](values)
    if not len(some := scored(values)):
        return math.nan
    wants_largest = (name == "best") == (sense(metric) < 0)
    return float(some.max() if wants_largest else some.min())


def gap(ours: float, theirs: float, metric: Metric) -> float:
    """Return by how much our mean is the better: as a share of the larger, or for a coverage as it stands."""
    scale = 1 if described(metric).family == "coverage" else max(abs(ours), abs(theirs))
    return sense(metric) * (theirs - ours) / scale if scale else 0.0


def ranks(values: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Rank each row from 1, the best. Ties share the lowest rank, and a missing value comes last."""
    return (sense(metric) * values).rank(axis=1, method="min", na_option="bottom").astype(int)


def rank_points(best: pd.DataFrame, means: pd.DataFrame, sds: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Sum the ranks of best, mean and SD over the problems. The smallest total wins."""
    ranked = {"best": ranks(best, metric), "mean": ranks(means, metric), "sd": ranks(sds, "sd")}
    points = pd.DataFrame({name: grid.sum() for name, grid in ranked.items()})
    points["total"] = points.sum(axis=1)
    points["rank"] = points["total"].rank(method="min").astype(int)
    return points.T


def points(means: pd.DataFrame, metric: Metric) -> pd.Series:
    """Count on how many problems each algorithm has the best mean. Those that tie share the point."""
    finite = np.isfinite(means)
    best = (ranks(means.where(finite), metric) == 1) & finite
    shares = best.div(best.sum(axis=1).clip(lower=1), axis=0).sum()
    return shares.astype(int) if (shares % 1 == 0).all() else shares


def holm(p: Array) -> Array:
    """p-values adjusted so that the chance of any false alarm among them is at most the level used."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return adjusted


def _losses(values: Array, metric: Metric) -> Array:
    """Turn scores so that smaller is better, and a missing one the worst."""
    return np.where(np.isnan(values), np.inf, sense(metric) * values)


def rank_sum(a: Array, b: Array, metric: Metric) -> tuple[Array, Array]:
    """Wilcoxon's approximate two-sided p, and the effect size A12: the chance that a run of a beats a run of b."""
    a, b = _losses(a, metric), _losses(b, metric)
    with np.errstate(all="ignore"):
        test = scipy.stats.mannwhitneyu(b, a, axis=-1, method="asymptotic")
    return np.nan_to_num(test.pvalue, nan=1.0), test.statistic / (a.shape[-1] * b.shape[-1])


def _permutation_p(few: Array, others: Array) -> float:
    """Return the exact p of a rank sum. scipy's own ignores ties, or lists every permutation."""
    doubled = (2 * scipy.stats.rankdata(np.r_[few, others])).astype(int)  # a tied rank may end in a half
    ways = np.zeros((len(few) + 1, len(few) * doubled.max() + 1))  # to choose so many runs, with such a sum
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank]
    observed = doubled[: len(few)].sum()
    tail = min(ways[-1, : observed + 1].sum(), ways[-1, observed:].sum())
    return min(1.0, 2 * tail / ways[-1].sum())


def _exact_p(a: Array, b: Array) -> float | None:
    """Return an exact p where the approximate one misleads: for scores of 0 and 1, and for very few runs."""
    if len(levels := np.unique(np.r_[a, b])) == 2 and set(abs(levels)) == {0, 1}:
        counts = [[np.sum(sample == level) for level in levels] for sample in (a, b)]
        return float(scipy.stats.fisher_exact(counts).pvalue)
    few, others = sorted((a, b), key=len)
    return _permutation_p(few, others) if 0 < len(few) <= FEW_RUNS else None


def name_of_test(metric: Metric, samples: Iterable[Array] = ()) -> str:
    """Return what a note calls the test of a metric. A DataFrame's feasible rate need not be 0 or 1."""
    levels = set().union(*samples)
    is_binary = levels <= {0, 1} if str(metric) == "feasible_rate" else levels == {0, 1}
    return "Fisher's exact test" if is_binary else "Wilcoxon's rank-sum test"


@cache
def least_p(runs: int, other_runs: int) -> float:
    """Return the p of two samples of these sizes that neither overlap nor hold ties."""
    return float(rank_sums([(np.arange(runs), -1.0 - np.arange(other_runs))], "igd")[0][0])


def rank_sums(pairs: Sequence[Sequence[Array]], metric: Metric, exact: bool = True) -> tuple[Array, Array]:
    """`rank_sum` for each pair of samples. `exact` is as in `compare_samples`."""
    p, a12 = np.empty((2, len(pairs)))
    sizes = [(len(a), len(b)) for a, b in pairs]
    for size in set(sizes):  # one call for all pairs of a size is much faster
        alike = [k for k, other in enumerate(sizes) if other == size]
        a, b = (np.array([pairs[k][side] for k in alike]) for side in (0, 1))
        p[alike], a12[alike] = rank_sum(a, b, metric)
    for k, (a, b) in enumerate(pairs):
        if exact and (found := _exact_p(_losses(a, metric), _losses(b, metric))) is not None:
            p[k] = found
    return p, a12


def compare_samples(
    pairs: Sequence[Sequence[Array]],
    metric: Metric,
    *,
    alpha: float = ALPHA,
    correction: str = "none",
    groups: Sequence[str] | None = None,
    least_gap: float | None = None,
    exact: bool = True,
) -> pd.DataFrame:
    """Test whether the first sample of each pair is better than the second, by Wilcoxon's rank-sum test.

    Every sign, "better" and "worse" on a pair of samples comes from here.

    Parameters
    ----------
    pairs : list of (array, array)
        Scores, with NaN for a run that has none.
    metric : str or Indicator
        What they are scores of.
    alpha : float
        The level of the test.
    correction : {"none", "holm"}
        Whether the sign goes by `p` or by `p_holm`.
    groups : list, optional
        A label for each pair. Holm's correction covers the pairs with one label; by default, all pairs.
    least_gap : float, optional
        A sign also needs the means to have this `gap`, or the shares of failed runs to differ by MARGIN.
    exact : bool
        Whether p is exact for four runs or fewer, and Fisher's for scores of 0 and 1.

    Returns
    -------
    DataFrame
        A row for each pair: `p`, the effect size `a12`, the `gap` of the means, whether the runs are enough to be
        `testable`, `p_holm`, and a `sign` that is "+" if the first is better, "-" if it is worse, or else "=".

    Examples
    --------
    >>> pairs = [(np.arange(100.0, 105), np.arange(105.0, 110))]
    >>> [compare_samples(pairs, "igd", least_gap=least).sign.item() for least in (None, 0.05)]
    ['+', '=']
    """
    corrected = check_choice(correction, CORRECTIONS, "correction") == "holm"
    alpha = checked_alpha(alpha)
    metric = described(metric)
    p, a12 = rank_sums(pairs, metric, exact)
    gaps = np.array([gap(mean(a), mean(b), metric) for a, b in pairs])

    labels = np.zeros(len(pairs)) if groups is None else np.array(groups)
    p_holm = np.empty(len(pairs))
    least = np.array([least_p(len(a), len(b)) for a, b in pairs])  # the p of runs that do not overlap
    for label in set(labels):
        group = labels == label
        p_holm[group] = holm(p[group])
        if corrected:
            least[group] *= group.sum()

    side = np.sign(a12 - 0.5)
    differs = (p_holm if corrected else p) < alpha
    if least_gap is not None:
        failures = np.array([np.isnan(b).mean() - np.isnan(a).mean() for a, b in pairs])
        differs &= (side * gaps >= least_gap) | (side * failures >= MARGIN)
    sign = np.where(differs, np.where(side > 0, "+", "-"), "=")
    return pd.DataFrame(
        {"p": p, "a12": a12, "gap": gaps, "testable": least < alpha, "p_holm": p_holm, "sign": sign}
    )


def _pairs(results: Results, pairs: list[Any]) -> list[tuple[str, str]]:
    """Spell each pair as the results do, and leave out those that were not run."""
    if pairs and isinstance(pairs[0], str):
        pairs = [pairs]
    if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
        raise InputError(f"each pair must be two names of variants, not {pairs!r:.80}")
    names = {name for pair in pairs for name in pair}
    spellings = {
        name: [name] if name in results.variants else results.only(variants=name).variants for name in names
    }
    return [(a, b) for first, second in pairs for a in spellings[first] for b in spellings[second]]


def pairwise(
    results: Results | pd.DataFrame,
    metric: Metric,
    pairs: Iterable[tuple[str, str]] | None = None,
    *,
    alpha: float | None = None,
    correction: str | None = None,
) -> pd.DataFrame:
    """Test pairs of variants on each problem, by Wilcoxon's rank-sum test.

    Parameters
    ----------
    results, metric, alpha, correction
        As in `comparison_table`.
    pairs : list of (str, str), optional
        By default every pair.

    Returns
    -------
    DataFrame
        A row for each test. "+" means that `algorithm` is better than `against`. Holm's correction covers
        the pairs of one problem; `sign_holm` always has it.
    """
    results, metric = opened(results, metric)
    level = Level.of(results.plan.params, alpha, correction)
    wanted = list(combinations(results.variants, 2)) if pairs is None else _pairs(results, list(pairs))
    rows = [
        (problem, a, b)
        for problem in results.problems
        for a, b in wanted
        if (problem, a) in results and (problem, b) in results
    ]
    tests = pd.DataFrame(rows, columns=["problem", "algorithm", "against"])
    scores = [[results.values(metric, problem, name) for name in pair] for problem, *pair in rows]
    found = compare_samples(scores, metric, groups=list(tests.problem), **level._asdict())
    sign_holm = found.sign.where(found.p_holm < level.alpha, "=")
    return tests.join(found[["p", "p_holm", "a12", "sign"]]).assign(sign_holm=sign_holm)


def signed_rank(ours: Array, theirs: Array, metric: Metric) -> dict[str, float]:
    """Apply Wilcoxon's signed-rank test to two variants' averages, one for each problem.

    Return on how many ours is `better`, `worse` and `equal`, the rank sums `r_plus` and `r_minus`, and `p`.
    """
    with np.errstate(invalid="ignore"):
        gains = _losses(theirs, metric) - _losses(ours, metric)
    gains = as_written(np.where(np.isnan(gains), 0, gains), 10)  # so that 0.3 - 0.2 ties with 0.2 - 0.1
    signed = np.sign(gains)
    signed[gains != 0] *= scipy.stats.rankdata(abs(gains[gains != 0]))
    return {
        "better": np.sum(gains > 0),
        "worse": np.sum(gains < 0),
        "equal": np.sum(gains == 0),
        "r_plus": signed[gains > 0].sum(),
        "r_minus": abs(signed[gains < 0].sum()),
        "p": scipy.stats.wilcoxon(signed).pvalue if signed.any() else 1.0,
    }


def tally(signs: Iterable[str]) -> tuple[int, int, int]:
    """Wins, losses and ties."""
    signs = list(signs)
    return signs.count("+"), signs.count("-"), signs.count("=")


class Friedman(NamedTuple):
    """The outcome of `friedman`."""

    mean_ranks: pd.Series  # the best first
    p: float  # that all variants are alike; NaN with fewer than three of them, or one problem
    critical_difference: float  # Nemenyi's, or Holm's
    problems: int


def _holm_z(mean_ranks: Array, alpha: float) -> float:
    """Return the z at which Holm's test of all pairs stops. The ranks are in standard errors."""
    gaps = np.array([abs(a - b) for a, b in combinations(mean_ranks, 2)])
    alike = int(np.sum(holm(2 * scipy.stats.norm.sf(gaps)) >= alpha))
    return scipy.stats.norm.isf(alpha / 2 / max(alike, 1))


def friedman(
    results: Results | pd.DataFrame,
    metric: Metric,
    statistic: str = "mean",
    *,
    alpha: float | None = None,
    correction: str | None = None,
) -> Friedman:
    """Rank the variants on each problem that all of them ran, and apply Friedman's test.

    Parameters
    ----------
    results, metric
        As in `comparison_table`.
    statistic : {"mean", "median"}
        Variants are ranked by their share of failed runs, and then by this.
    alpha, correction
        As in `comparison_table`. The critical difference is Nemenyi's, or with "holm" that of Holm's test.
    """
    results, metric = opened(results, metric)
    level = Level.of(results.plan.params, alpha, correction)
    average = SUMMARIES[average_for(metric, statistic)]
    failed = results.summary(metric, lambda values: np.isnan(values).mean()).dropna()
    by_mean = ranks(results.summary(metric, average).loc[failed.index], metric)
    n, k = by_mean.shape
    standing = (failed.rank(axis=1, method="min") * (k + 1) + by_mean).rank(axis=1)
    with np.errstate(all="ignore"):
        p = scipy.stats.friedmanchisquare(*standing.to_numpy().T).pvalue if k > 2 and n > 1 else math.nan
    error = math.sqrt(k * (k + 1) / (6 * max(n, 1)))
    if level.correction == "holm":
        q = _holm_z(standing.mean().to_numpy() / error, level.alpha)
    else:
        q = scipy.stats.studentized_range.ppf(1 - level.alpha, max(k, 2), math.inf) / math.sqrt(2)
    return Friedman(standing.mean().sort_values(kind="stable"), float(p), q * error, n)
