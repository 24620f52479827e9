"""The constrained sort: the Pareto fronts of the feasible points, then one front for each violation."""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort, column, pareto_ranks


@kernel
def dense_ranks(values: Array) -> Array:
    """How many different values lie below each."""
    order, ranks, rank = argsort(values), np.zeros(len(values), np.int64), 0
    for i in range(1, len(order)):
        rank += values[order[i]] > values[order[i - 1]]
        ranks[order[i]] = rank
    return ranks


def constrained_fronts(R: Population, needed: int) -> Array:
    """Return each point's front, from 0. Only those that it takes to cover `needed` points are told apart."""
    (feasible,) = (R.CV == 0).nonzero()
    ranks = pareto_ranks(R.F.take(feasible, 0), needed)
    fronts = np.full(len(R), ranks.max(initial=-1) + 1)
    fronts[feasible] = ranks
    if len(feasible) < needed:
        (infeasible,) = R.CV.nonzero()
        fronts[infeasible] += dense_ranks(R.CV[infeasible])
    return fronts


def last_front(fronts: Array, size: int) -> tuple[Array, Array]:
    """Return a mask of the fronts that survive whole, and the rows of the one that brings the count to `size`."""
    last = np.bincount(fronts).cumsum().searchsorted(size)
    return fronts < last, (fronts == last).nonzero()[0]


@kernel
def crowding_by_front(F: Array, fronts: Array) -> Array:
    """Crowding distance within every front. An objective that is constant in a front adds nothing."""
    n = len(F)
    distance, gap, low, latest = np.zeros(n), np.empty(n), np.empty(n), np.empty(n, np.int64)
    for k in range(F.shape[1]):
        values = column(F, np.arange(n), k)
        for front in range(n):
            latest[front] = -1
        for row in argsort(values):
            front = fronts[row]
            before, latest[front] = latest[front], row
            if before < 0:
                low[front], gap[row] = values[row], np.inf
            else:
                gap[row] = values[row] - values[before]
                gap[before] += gap[row]
        for row in range(n):
            top = latest[fronts[row]]
            span = values[top] - low[fronts[row]]
            if row == top or gap[row] == np.inf:
                distance[row] = np.inf
            elif span > 0:
                distance[row] += gap[row] / span
    return distance
