"""SPEA2's fitness and survival (Zitzler, Laumanns and Thiele 2001), which four algorithms share.

fitness = raw fitness + 1 / (2 + distance to the k-th nearest point). Lower is better; below 1 is unbeaten.
"""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.run import Run
from cmoead_core.kernels.fitness import kth_squared_distance, raw_fitness
from cmoead_core.kernels.geometry import directions
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort
from cmoead_core.kernels.truncation import truncate


class Selected(NamedTuple):
    """Survivors, best first, with the fitness they had among all the candidates."""

    members: Population
    fitness: Array  # the density is left out where the raw fitness is unique, since it decides nothing


@kernel
def _contenders(raw: Array, size: int) -> tuple[Array, Array]:
    """Return the rows up to the `size`-th raw fitness, ties included, and a mask of those that are tied."""
    order, tied, count = argsort(raw), np.zeros(len(raw), np.bool_), 1
    while count < len(raw) and raw[order[count]] <= raw[order[size - 1]]:
        same = raw[order[count]] == raw[order[count - 1]]
        tied[order[count - 1]] |= same
        tied[order[count]] = same
        count += 1
    return order[:count], tied


@kernel
def _fittest(rows: Array, raw: Array, squared: Array, angular: bool, size: int) -> tuple[Array, Array]:
    """Return the `size` fittest of the rows, best first, and their fitness."""
    fitness = np.empty(len(rows))
    for i, row in enumerate(rows):
        distance = squared[row] / 2 if angular else math.sqrt(squared[row])
        fitness[i] = raw[row] + 1 / (2 + distance)
    best, their_fitness = argsort(fitness)[:size], np.empty(min(size, len(rows)))
    for k, i in enumerate(best):
        best[k], their_fitness[k] = rows[i], fitness[i]
    return best, their_fitness


def select(R: Population, size: int, criteria: Array, violation: Array, angular: bool = False) -> Selected:
    """The `size` fittest on `criteria`; if more are unbeaten, those are truncated on their objectives.

    angular: distance is 1 - cosine as seen from the origin, and not Euclidean.
    """
    raw = raw_fitness(criteria, violation, size)
    rows, asked = _contenders(raw, size)
    if len(rows) > size and raw[rows[-1]] == 0:
        F = R.F.take(rows, 0)
        asked[rows] = kept = truncate(directions(F) if angular else F, size)
        rows = rows[kept]
    squared = kth_squared_distance(directions(criteria) if angular else criteria, asked, False)
    best, fitness = _fittest(rows, raw, squared, angular, size)
    return Selected(R.take(best), fitness)


def select_within(R: Population, size: int, tolerance: float) -> Selected:
    """Selection on the objectives, where a violation up to `tolerance` counts as none."""
    return select(R, size, R.F, R.CV * (tolerance < R.CV))


def two_samples(run: Run) -> tuple[Population, Population]:
    """Two starting populations. They are drawn as one, so that redraws cannot starve the second."""
    both = run.sample(2 * run.size)
    return both.take(np.arange(run.size)), both.take(np.arange(run.size, 2 * run.size))
