"""Survival steps for the generational loop: NSGA-II, IDEA, SP and ATM."""

import math

import numpy as np

from cmoead_core.algorithms.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.algorithms.generational import GENERATIONAL, Survivors, generational
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.sorting import argsort, best_by_front, column, pareto_ranks
from cmoead_core.jit import Array, inline, kernel
from cmoead_core.population import Population


def feasible_first(R: Population, size: int) -> Survivors:
    """NSGA-II (Deb et al. 2002): the feasible by front and crowding, then the infeasible by violation."""
    (feasible,) = (R.CV == 0).nonzero()
    chosen, _, crowding = best_by_front(R.F.take(feasible, 0), size, False)
    rows = feasible[chosen]
    if len(rows) < size:
        rows = np.concatenate([rows, argsort(R.CV)[len(rows) : size]])
        crowding = np.concatenate([crowding, np.full(len(rows) - len(crowding), np.inf)])
    return Survivors(rows, R.CV[rows], crowding)


@kernel
def violation_ranks(C: Array) -> Array:
    """IDEA's violation measure: the sum over constraints of a violation's dense rank, 0 if satisfied."""
    measure = np.zeros(len(C))
    for k in range(C.shape[1]):
        violations = column(C, np.arange(len(C)), k)
        rank, last = 0, 0.0
        for row in argsort(violations):
            rank, last = rank + (violations[row] > last), violations[row]
            measure[row] += rank
    return measure


def _best_first(rows: Array, H: Array, count: int) -> Array:
    return rows[best_by_front(H, count, True)[0]] if count else rows[:0]


def infeasibility_driven(R: Population, size: int, s: Settings) -> Survivors:
    """IDEA (Ray et al. 2009): the best infeasible points, judged on (f, violation), stand first."""
    (feasible,), (infeasible,) = (R.CV == 0).nonzero(), (R.CV > 0).nonzero()
    favoured = min(len(infeasible), round(s.alpha * size))
    criteria = np.concatenate([R.F.take(infeasible, 0), violation_ranks(R.C.take(infeasible, 0))[:, None]], 1)
    infeasible = _best_first(infeasible, criteria, max(favoured, size - len(feasible)))
    feasible = _best_first(feasible, R.F.take(feasible, 0), size - favoured)
    rows = np.concatenate([infeasible[:favoured], feasible, infeasible[favoured:]])
    place = np.arange(float(len(rows)))
    return Survivors(rows, place if s.tournament == "place" else R.CV[rows], -place)


@inline
def _extent(values: Array, counted: Array) -> tuple[float, float]:
    """The least and the greatest of the values that are counted."""
    low, high = np.inf, -np.inf
    for i in range(len(values)):
        low, high = min(low, values[i] if counted[i] else low), max(high, values[i] if counted[i] else high)
    return low, high


@kernel
def _scaled(F: Array) -> Array:
    """Each column mapped to [0, 1]; a column without range becomes 0."""
    H, everyone = np.empty_like(F), np.ones(len(F), np.bool_)
    for k in range(F.shape[1]):
        low, high = _extent(F[:, k], everyone)
        for i in range(len(F)):
            H[i, k] = (F[i, k] - low) / (high - low) if high > low else 0.0
    return H


@kernel
def _mean_relative(C: Array) -> Array:
    v, everyone = np.zeros(len(C)), np.ones(len(C), np.bool_)
    for k in range(C.shape[1]):
        largest = _extent(C[:, k], everyone)[1]
        if largest > 0:
            for i in range(len(C)):
                v[i] += C[i, k] / largest / C.shape[1]
    return v


def relative_violation(R: Population) -> Array:
    """The mean over constraints of the violation divided by its largest value in the set."""
    return _mean_relative(R.C)


def _best_on(H: Array, R: Population, size: int) -> Survivors:
    rows, _, crowding = best_by_front(H, size, False)
    return Survivors(rows, R.CV[rows], crowding)


@kernel
def _self_adapted(F: Array, v: Array, infeasible: Array, r: float) -> Array:
    H = _scaled(F)
    for k in range(H.shape[1]):
        for i in range(len(H)):
            f = H[i, k]
            distance, penalty = math.sqrt(f * f + v[i] * v[i]), (1 - r) * v[i] + r * f * infeasible[i]
            H[i, k] = distance + penalty if r > 0 else v[i]
    return H


def self_adaptive_penalty(R: Population, size: int) -> Survivors:
    """SP (Woldesenbet et al. 2009): sorts on distance + penalty, weighted by the feasible share r."""
    return _best_on(_self_adapted(R.F, relative_violation(R), R.CV > 0, R.feasible_share), R, size)


@kernel
def _traded_off(F: Array, v: Array, feasible: Array, infeasible: Array, share: float) -> Array:
    """An infeasible point's objectives are raised to a floor, which sinks as the feasible share grows."""
    H = np.empty_like(F)
    for k in range(F.shape[1]):
        best, worst = _extent(F[:, k], feasible)
        floor = share * best + (1 - share) * worst
        for i in range(len(F)):
            H[i, k] = max(F[i, k], floor if infeasible[i] else -np.inf)
    H = _scaled(H)
    low, high = _extent(v, infeasible)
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
        return _best_on(R.F, R, size)
    if count == len(R):
        rows = _halves_of_fronts(R.F, relative_violation(R), size)
        return Survivors(rows, R.CV[rows], np.zeros(size))
    share = 1 - np.count_nonzero(infeasible[:size]) / size  # the parents stand first
    return _best_on(_traded_off(R.F, relative_violation(R), ~infeasible, infeasible, share), R, size)


def _nsga2(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: feasible_first(R, run.size))


def _idea(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: infeasibility_driven(R, run.size, s))


def _sp(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: self_adaptive_penalty(R, run.size))


def _atm(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: adaptive_tradeoff(R, run.size))


IDEA = {
    "alpha": Setting(0.2, "The share of the population kept infeasible", high=1),
    "tournament": Setting(
        "place",
        "Who wins as a parent: the earlier place in IDEA's order, or the smaller violation as in NSGA-II",
        choices=("place", "violation"),
    ),
}
JAN = with_defaults(GENERATIONAL, eta_c=15)
ALGORITHMS = [
    Algorithm("NSGA-II", "Jan 2013", "Non-dominated sorting and crowding; the smaller violation wins", _nsga2, JAN),
    Algorithm(
        "IDEA", "Jan 2013", "NSGA-II that keeps and favours a share of good infeasible points",
        _idea, JAN | IDEA,
    ),
    Algorithm("SP", "Fan 2017", "NSGA-II on objectives with a self-adaptive penalty", _sp, GENERATIONAL),
    Algorithm("ATM", "Fan 2017", "NSGA-II with a trade-off that follows the feasible share", _atm, GENERATIONAL),
]  # fmt: skip
