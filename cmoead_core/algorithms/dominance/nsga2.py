"""NSGA-II (Deb et al. 2002), with its constrained domination."""

import numpy as np

from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.generational import GENERATIONAL, Survivors, generational
from cmoead_core.core.run import Run
from cmoead_core.kernels.pareto import best_by_front
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort


def feasible_first(R: Population, size: int) -> Survivors:
    """NSGA-II (Deb et al. 2002): the feasible by front and crowding, then the infeasible by violation."""
    if not np.count_nonzero(R.CV):  # the usual case, which needs no copy
        rows, _, crowding = best_by_front(R.F, size, False)
        return Survivors(rows, R.CV[rows], crowding)
    (feasible,) = (R.CV == 0).nonzero()
    chosen, _, crowding = best_by_front(R.F.take(feasible, 0), size, False)
    rows = feasible[chosen]
    if len(rows) < size:
        rows = np.concatenate([rows, argsort(R.CV)[len(rows) : size]])
        crowding = np.concatenate([crowding, np.full(len(rows) - len(crowding), np.inf)])
    return Survivors(rows, R.CV[rows], crowding)


def _nsga2(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: feasible_first(R, run.size))


ALGORITHMS = [
    Algorithm(
        "NSGA-II", "Deb 2002", "Non-dominated sorting and crowding; the smaller violation wins", _nsga2,
        GENERATIONAL,
    ),
]  # fmt: skip
