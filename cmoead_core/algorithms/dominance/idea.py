"""IDEA (Ray et al. 2009): NSGA-II that keeps a share of good infeasible points."""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.generational import GENERATIONAL, Survivors, generational
from cmoead_core.core.run import Run
from cmoead_core.kernels.pareto import best_by_front
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort, column


@kernel
def violation_ranks(C: Array) -> Array:
    """IDEA's violation measure: the sum over constraints of a violation's dense rank, 0 if satisfied."""
    measure = np.zeros(len(C))
    for k in range(C.shape[1]):
        violations = column(C, np.arange(len(C)), k)
        rank, last = 0, 0.0
        for row in argsort(violations):
            rank += violations[row] > last
            last = violations[row]
            measure[row] += rank
    return measure


def _best_first(rows: Array, H: Array, count: int) -> Array:
    return rows[best_by_front(H, count, True)[0]] if count else rows[:0]


def infeasibility_driven(R: Population, size: int, s: Settings) -> Survivors:
    """IDEA (Ray et al. 2009): the best infeasible points, judged on (f, violation), stand first."""
    (feasible,) = (R.CV == 0).nonzero()
    (infeasible,) = (R.CV > 0).nonzero()
    favoured = min(len(infeasible), round(s.alpha * size))
    criteria = np.concatenate([R.F.take(infeasible, 0), violation_ranks(R.C.take(infeasible, 0))[:, None]], 1)
    infeasible = _best_first(infeasible, criteria, max(favoured, size - len(feasible)))
    feasible = _best_first(feasible, R.F.take(feasible, 0), size - favoured)
    rows = np.concatenate([infeasible[:favoured], feasible, infeasible[favoured:]])
    place = np.arange(float(len(rows)))
    return Survivors(rows, place if s.tournament == "place" else R.CV[rows], -place)


def _idea(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: infeasibility_driven(R, run.size, s))


IDEA = {
    "alpha": Setting(0.2, "The share of the population kept infeasible", high=1),
    "tournament": Setting(
        "place",
        "Who wins as a parent: the earlier place in IDEA's order, or the smaller violation as in NSGA-II",
        choices=("place", "violation"),
    ),
}
ALGORITHMS = [
    Algorithm(
        "IDEA", "Ray 2009", "NSGA-II that keeps and favours a share of good infeasible points",
        _idea, GENERATIONAL | IDEA,
    ),
]  # fmt: skip
