"""How far our means are from the published ones: the verdict on one, and the typical gap of many.

A verdict depends only on that mean, its SD and our runs. docs/verdicts.md states the rule.
"""

import math
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.report.results import Metric
from cmoead_core.report.statistics import gap, mean, scored, sd, sense, strict_mean
from cmoead_core.study.indicators import Indicator, described

MATCHES, CLOSE, DIFFERS, NOISY = VERDICTS = ("matches", "close", "differs", "too noisy")
AGREEING = (MATCHES, CLOSE)
NOISY_COVERAGE = 0.25  # the widest allowance under which a coverage can match
NOISY_HV = ContextVar("NOISY_HV", default=0.01)  # as a share; `verify` sets the limit of earlier releases


def rounding(printed: str) -> float:
    """Return half the last digit of a published number."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def few_feasible(values: Array) -> bool:
    """Return whether some runs found a feasible point, but fewer than half."""
    return 0 < len(scored(values)) < len(values) / 2


def verdict(
    values: Array,
    ours: float,
    printed: str,
    printed_sd: str,
    metric: Metric,
    runs: int,
    margin: float = math.inf,
) -> tuple[str, str]:
    """Judge our scores, whose mean is `ours`, against a published mean of `runs` runs.

    An empty or infinite published mean says that no feasible point was found. Where the published SD is empty,
    ours stands in for it. `margin` narrows the metric's own margin for "close".

    Returns
    -------
    verdict : str
        One of `VERDICTS`.
    direction : str
        Whether ours is "better" or "worse"; empty if the difference is within sampling error.

    Examples
    --------
    >>> scores = np.array([0.09, 0.10, 0.11] * 10)
    >>> [verdict(scores, 0.10, published, "0.01", "igd", 30)[0] for published in ("0.102", "0.200")]
    ['matches', 'differs']
    >>> verdict(scores, 0.10, "0.200", "0.5", "igd", 30)[0]
    'too noisy'
    """
    theirs = float(printed or "nan")
    if not math.isfinite(theirs) and not math.isfinite(ours):
        return MATCHES, ""
    if not math.isfinite(theirs):
        return DIFFERS, "better"
    if not math.isfinite(ours) or few_feasible(values):
        return DIFFERS, "worse"

    our_sd = sd(values) if len(scored(values)) > 1 else 0.0
    their_sd = float(printed_sd) if printed_sd else our_sd
    allowance = 2 * math.sqrt(our_sd**2 / len(scored(values)) + their_sd**2 / runs) + rounding(printed)
    metric = described(metric)
    if metric.family == "coverage":
        widest_allowance = NOISY_COVERAGE
        matters = metric.least_gap
    else:
        widest_allowance = max(abs(ours), abs(theirs)) * (NOISY_HV.get() if metric.family == "hv" else 0.5)
        matters = metric.least_gap * abs(theirs)

    difference = abs(ours - theirs)
    if difference <= rounding(printed):
        return MATCHES, ""
    if difference <= allowance:
        return MATCHES if allowance <= widest_allowance else NOISY, ""
    direction = "better" if sense(metric) * (ours - theirs) < 0 else "worse"
    return CLOSE if difference <= min(margin, matters) else DIFFERS, direction


@dataclass(frozen=True)
class Target:
    """A published mean, with all that is needed to judge a sample of runs against it."""

    printed: str
    printed_sd: str
    metric: Metric
    runs: int
    margin: float
    strict: bool

    def mean(self, sample: Array) -> float:
        return strict_mean(sample) if self.strict else mean(sample)

    def verdict(self, sample: Array) -> tuple[str, str]:
        ours = self.mean(sample)
        return verdict(sample, ours, self.printed, self.printed_sd, self.metric, self.runs, self.margin)

    def baseline(self, wrong: Sequence[Array]) -> float:
        """Return the share of other algorithms' samples that match or are close."""
        return mean(np.array([self.verdict(sample)[0] in AGREEING for sample in wrong], dtype=float))

    def ratio(self, sample: Array) -> float:
        """Return our mean over the published one; NaN if either is missing or the published one is 0."""
        ours = self.mean(sample)
        theirs = float(self.printed or "nan")
        return ours / theirs if math.isfinite(ours) and math.isfinite(theirs) and theirs else math.nan


def distance(a: float, b: float, metric: Metric) -> float:
    """Return the gap of two means, between 0 and 1. A missing mean is as far as can be from any other."""
    if math.isnan(a) or math.isnan(b):
        return float(math.isnan(a) != math.isnan(b))
    return abs(gap(a, b, metric))


def by_metric(rows: pd.DataFrame) -> list[tuple[Indicator, pd.DataFrame]]:
    """Group judged rows by their metric's family, or by the metric itself if it has none."""
    groups: dict[tuple[str, str], tuple[Indicator, list[int]]] = {}
    targets = rows.get("target", [None] * len(rows))
    for position, (name, target) in enumerate(zip(rows.metric, targets, strict=True)):
        # A row that was read from verdicts.csv has only a name, such as "hv" or "coverage of IDEA".
        metric = described(target.metric if isinstance(target, Target) else str(name).partition(" ")[0])
        key = metric.family, "" if metric.family else metric.name
        groups.setdefault(key, (metric, []))[1].append(position)
    return [(metric, rows.iloc[positions]) for metric, positions in groups.values()]


def _both_have_a_mean(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(theirs=[float(text or "nan") for text in rows.published], ours=rows.ours.astype(float))
    return rows[np.isfinite(rows.theirs) & np.isfinite(rows.ours)]


def _typical(rows: pd.DataFrame, metric: Indicator) -> str:
    gaps = (rows.ours - rows.theirs).abs()
    if metric.family == "coverage":
        return f"{max(gaps.median(), 0.01):.2f}"
    share = (gaps / rows.theirs.abs()).fillna(0).median()  # 0 against 0 is no gap
    return f"{float(f'{100 * share:.2g}'):g}%" if share >= 1e-4 else "0.01%"


def typical_gaps(rows: pd.DataFrame) -> str:
    """Return the median distance of our means from the published ones, such as "HV 0.1%, IGD 12%"."""
    groups = by_metric(_both_have_a_mean(rows))
    return ", ".join(f"{metric.label} {_typical(some, metric)}" for metric, some in groups)


def distance_text(rows: pd.DataFrame) -> str:
    """Say how far our means are from the published ones, typically and at worst, in a sentence for each metric."""
    sentences = []
    for metric, some in by_metric(_both_have_a_mean(rows)):
        gaps = [distance(ours, theirs, metric) for ours, theirs in zip(some.ours, some.theirs, strict=True)]
        worst = some.iloc[int(np.argmax(gaps))]
        digits = ".5g" if metric.family == "hv" else ".3g"  # hypervolumes differ in their later digits
        pair = f"{worst.ours:{digits}} against {worst.theirs:{digits}}"
        if len(some) == 1:
            sentences.append(f"Our {metric.label} is {pair}.")
        else:
            sentences.append(
                f"Half of our {metric.label} means are within {_typical(some, metric)} of the published ones; "
                f"the furthest is {pair} ({worst.get('shown', worst.algorithm)} on {worst.problem})."
            )
    return " ".join(sentences)
