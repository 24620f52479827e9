"""Whether a score has moved by more than chance, and how to write that."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.report import statistics
from cmoead_core.report.results import Metric
from cmoead_core.report.tables import number
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import Indicator

BETTER, WORSE, CHANCE = "better", "worse", "within chance"
TOO_FEW, UNSCORED = "too few runs to tell", "never feasible"
TEST = (
    "Better or worse means that Wilcoxon's rank-sum test gives p < 0.05, after Holm's correction over the table. "
    "A run with no feasible point has no score, and is the worst in the test."
)
OTHER_SCALE = "The problems themselves changed, so their scores may be on another scale."
Samples = Iterable[tuple[str, str, Array, Array]]  # problem, variant, scores before, scores now


def _relative_change(old: float, new: float) -> float:
    if new == old:
        return 0.0
    return (new - old) / abs(old) if old else math.nan


def differences(samples: Samples, metric: Metric) -> pd.DataFrame:
    """Compare pairs of samples: their means, the relative change, and whether it is more than chance.

    Parameters
    ----------
    samples : iterable of tuple
        Each holds a problem's name, a variant's name, the scores before and the scores now.
    metric : str or Indicator
        The score, which says whether larger is better.
    """
    rows, least_p = [], []
    for problem, variant, before, now in samples:
        old, new = statistics.mean(before), statistics.mean(now)
        change = _relative_change(old, new)
        failed = (np.isnan(before).mean(), np.isnan(now).mean())
        rows.append((problem, variant, old, new, change, *failed, *statistics.rank_sum(now, before, metric)))
        least_p.append(statistics.least_p(len(now), len(before)))
    columns = ["problem", "algorithm", "before", "now", "change", "failed_before", "failed_now", "p", "a12"]
    found = pd.DataFrame(rows, columns=columns).astype({"p": float, "a12": float})
    found["p_holm"] = statistics.holm(found.p.to_numpy())
    verdicts = {
        BETTER: (found.p_holm < statistics.ALPHA) & (found.a12 > 0.5),
        WORSE: found.p_holm < statistics.ALPHA,
        UNSCORED: found.before.isna() & found.now.isna(),
        TOO_FEW: len(found) * np.array(least_p) >= statistics.ALPHA,  # even if no two runs overlapped
    }
    return found.assign(verdict=np.select(list(verdicts.values()), list(verdicts), CHANCE))


def percent(change: float) -> str:
    """Write a relative change. A tiny one keeps a digit, since it may still be more than chance."""
    if math.isnan(change):
        return ""
    if 1e-7 < abs(change) < 1e-4:
        return f"{100 * change:+.{-math.floor(math.log10(100 * abs(change)))}f}%"
    return f"{change:+.2%}" if abs(change) < 0.1 else f"{change:+.0%}"


def _failures(share: float) -> str:
    return f" ({share:.0%} of runs failed)" if 0 < share < 1 else ""


def mean_text(value: float, failed: float, metric: Indicator) -> str:
    """Write a mean, with the share of runs that it leaves out."""
    return number(value, metric) + _failures(failed)


def same_runs(a: Cell, b: Cell) -> bool:
    """Say whether two cells differ only in their labels or their number of runs."""
    return (a.key, a.first_seed) == (b.key, b.first_seed)
