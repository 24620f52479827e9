"""Survival steps for the generational loop: NSGA-II, IDEA, SP and ATM."""

import numpy as np

from cmoead_core.algorithms.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.algorithms.generational import GENERATIONAL, Survivors, generational
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.sorting import argsort, best_by_front, column, pareto_ranks
from cmoead_core.jit import Array, kernel
from cmoead_core.population import Population


def feasible_first(R: Population, size: int) -> Survivors:
    """NSGA-II (Deb et al. 2002): the feasible by front and crowding, then the infeasible by violation."""
    feasible = np.flatnonzero(R.CV == 0)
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
    feasible, infeasible = np.flatnonzero(R.CV == 0), np.flatnonzero(R.CV)
    favoured = min(len(infeasible), round(s.alpha * size))
    criteria = np.column_stack([R.F.take(infeasible, 0), violation_ranks(R.C.take(infeasible, 0))])
    infeasible = _best_first(infeasible, criteria, max(favoured, size - len(feasible)))
    feasible = _best_first(feasible, R.F.take(feasible, 0), size - favoured)
    rows = np.concatenate([infeasible[:favoured], feasible, infeasible[favoured:]])
    place = np.arange(float(len(rows)))
    return Survivors(rows, place if s.tournament == "place" else R.CV[rows], -place)


def _scaled(values: Array) -> Array:
    """Each row mapped to [0, 1]; a row without range becomes 0."""
    low = values.min(axis=-1, keepdims=True)
    span = values.max(axis=-1, keepdims=True) - low
    return (values - low) / np.where(span > 0, span, 1)


def relative_violation(R: Population) -> Array:
    """The mean over constraints of the violation divided by its largest value in the set."""
    C = R.C.T.copy()
    largest = C.max(axis=1, keepdims=True)
    return (C / np.where(largest > 0, largest, 1)).sum(axis=0) / max(len(C), 1)


def _best_on(H: Array, R: Population, size: int) -> Survivors:
    rows, _, crowding = best_by_front(np.ascontiguousarray(H), size, False)
    return Survivors(rows, R.CV[rows], crowding)


def self_adaptive_penalty(R: Population, size: int) -> Survivors:
    """SP (Woldesenbet et al. 2009): sorts on distance + penalty, weighted by the feasible share r."""
    r, v, f = R.feasible_share, relative_violation(R), _scaled(R.F.T.copy())
    if r == 0:
        return _best_on(np.broadcast_to(v, f.shape).T, R, size)
    return _best_on((np.sqrt(f * f + v * v) + (1 - r) * v + r * f * (R.CV > 0)).T, R, size)


def adaptive_tradeoff(R: Population, size: int) -> Survivors:
    """ATM (Wang et al. 2008): one rule each for a set that is infeasible, mixed or feasible."""
    infeasible = R.CV > 0
    if not infeasible.any():
        return _best_on(R.F, R, size)
    violation = relative_violation(R)
    if infeasible.all():  # the less violating half of each front of (f, violation), in turn
        waiting, criteria = argsort(violation), np.column_stack([R.F, violation])
        chosen: list[int] = []
        while len(chosen) < size:
            front = np.flatnonzero(pareto_ranks(criteria[waiting], 1) == 0)
            half = front[: (len(front) + 1) // 2]
            chosen += waiting[half].tolist()
            waiting = np.delete(waiting, half)
        rows = np.array(chosen[:size])
        return Survivors(rows, R.CV[rows], np.zeros(size))
    f, share = R.F.T.copy(), 1 - np.count_nonzero(infeasible[:size]) / size  # the parents stand first
    feasible_f = f.compress(~infeasible, axis=1)
    floor = share * feasible_f.min(axis=1) + (1 - share) * feasible_f.max(axis=1)
    violation[infeasible] = _scaled(violation[infeasible])
    return _best_on((_scaled(np.where(infeasible, np.maximum(f, floor[:, None]), f)) + violation).T, R, size)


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
