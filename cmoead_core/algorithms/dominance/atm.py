"""ATM (Wang et al. 2008): NSGA-II with an adaptive trade-off between objectives and violation."""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.generational import GENERATIONAL, Survivors, best_on, generational
from cmoead_core.core.run import Run
from cmoead_core.kernels.geometry import extent_of, relative_violation, unit_scaled
from cmoead_core.kernels.pareto import pareto_ranks
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort


@kernel
def _traded_off(F: Array, v: Array, feasible: Array, infeasible: Array, share: float) -> Array:
    """An infeasible point's objectives are raised to a floor, which sinks as the feasible share grows."""
    H = np.empty_like(F)
    for k in range(F.shape[1]):
        best, worst = extent_of(F[:, k], feasible)
        floor = share * best + (1 - share) * worst
        for i in range(len(F)):
            H[i, k] = max(F[i, k], floor if infeasible[i] else -np.inf)
    H = unit_scaled(H)
    low, high = extent_of(v, infeasible)
    if high > low:
        for k in range(F.shape[1]):
            for i in range(len(F)):
                H[i, k] += max(v[i] - low, 0.0) / (high - low)
    return H


def _halves_of_fronts(F: Array, v: Array, size: int) -> Array:
    """The less violating half of the first front of (f, violation), again and again."""
    waiting, criteria = argsort(v), np.column_stack([F, v])
    chosen: list[int] = []
    while len(chosen) < size:
        front = np.flatnonzero(pareto_ranks(criteria[waiting], 1) == 0)
        half = front[: (len(front) + 1) // 2]
        chosen += waiting[half].tolist()
        waiting = np.delete(waiting, half)
    return np.array(chosen[:size])


def adaptive_tradeoff(R: Population, size: int) -> Survivors:
    """ATM (Wang et al. 2008): one rule each for a set that is feasible, infeasible or mixed."""
    infeasible = R.CV > 0
    count = np.count_nonzero(infeasible)
    if count == 0:
        return best_on(R.F, R, size)
    if count == len(R):
        rows = _halves_of_fronts(R.F, relative_violation(R), size)
        return Survivors(rows, R.CV[rows], np.zeros(size))
    share = 1 - np.count_nonzero(infeasible[:size]) / size  # the parents stand first
    return best_on(_traded_off(R.F, relative_violation(R), ~infeasible, infeasible, share), R, size)


def _atm(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: adaptive_tradeoff(R, run.size))


ALGORITHMS = [
    Algorithm(
        "ATM",
        "Wang 2008",
        "NSGA-II with a trade-off that follows the feasible share",
        _atm,
        GENERATIONAL,
        defaults_from="Fan 2017",
    ),
]
