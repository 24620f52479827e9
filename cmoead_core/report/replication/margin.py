"""The verdict on one published mean. It depends only on that mean, its SD and our runs.

matches: the means differ by at most two standard errors of their difference, plus half the last published digit.
too noisy: they do, but that allowance would also cover a mean half as large.
close: they differ by more than that allowance, but by less than a difference that matters.
differs: none of these, or most of our runs found no feasible point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.report.results import Metric
from cmoead_core.report.statistics import family, mean, scored, sd, sense, strict_mean

MATCHES, CLOSE, DIFFERS, NOISY = VERDICTS = ("matches", "close", "differs", "too noisy")
AGREEING = (MATCHES, CLOSE)
# The least difference that matters. It bounds "close", and one algorithm must beat another by as much.
MARGINS = {"hv": 0.001}  # as shares of the value
MARGIN = 0.05  # of any other metric
COVERAGE_MARGIN = 0.05  # absolute, since a coverage may be 0
NOISY_COVERAGE = 0.25  # the widest allowance under which a coverage can match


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
    """Judge our runs against one published mean.

    Parameters
    ----------
    values : array
        Our scores, with NaN for a run that found no feasible point.
    ours : float
        Their mean.
    printed, printed_sd : str
        The published mean and SD, as text. An empty or infinite mean says that no feasible point was found.
        Where the SD is empty, ours stands in for it.
    metric : str or Indicator
        What was scored.
    runs : int
        How many runs the paper made.
    margin : float, optional
        A narrower margin for "close" than the metric's own.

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
    if family(metric) == "coverage":
        widest_allowance, matters = NOISY_COVERAGE, COVERAGE_MARGIN
    else:
        widest_allowance = max(abs(ours), abs(theirs)) / 2
        matters = MARGINS.get(family(metric), MARGIN) * abs(theirs)

    gap = abs(ours - theirs)
    if gap <= rounding(printed):
        return MATCHES, ""
    if gap <= allowance:
        return MATCHES if allowance <= widest_allowance else NOISY, ""
    direction = "better" if sense(metric) * (ours - theirs) < 0 else "worse"
    return CLOSE if gap <= min(margin, matters) else DIFFERS, direction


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
        ours, theirs = self.mean(sample), float(self.printed or "nan")
        return ours / theirs if math.isfinite(ours) and math.isfinite(theirs) and theirs else math.nan


def close_margin(means: Sequence[str]) -> float:
    """Return half the median gap between neighbouring published means, as a narrower `margin` for `verdict`."""
    numbers = np.array([float(text or "nan") for text in means])
    gaps = np.diff(np.sort(numbers[np.isfinite(numbers)]))
    return float(np.median(gaps)) / 2 if len(gaps) else math.inf
