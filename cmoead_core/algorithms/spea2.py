"""SPEA2's fitness and survival (Zitzler, Laumanns and Thiele 2001), which CCMO, CAEAD and CMOEA-MS share.

fitness = raw fitness + 1 / (2 + distance to the k-th nearest point). Lower is better, and below 1 is unbeaten.
"""

from typing import NamedTuple

import numpy as np

from cmoead_core.algorithms.density import kth_squared_distance
from cmoead_core.algorithms.geometry import directions
from cmoead_core.algorithms.sorting import argsort
from cmoead_core.algorithms.strength import raw_fitness
from cmoead_core.algorithms.truncation import truncate
from cmoead_core.jit import Array
from cmoead_core.population import Population


class Selected(NamedTuple):
    """Survivors, best first, with the fitness they had among all the candidates."""

    members: Population
    fitness: Array  # the density is left out where the raw fitness is unique, since it decides nothing


def select(R: Population, size: int, criteria: Array, violation: Array, angular: bool = False) -> Selected:
    """The `size` fittest on `criteria`; if more are unbeaten, those are truncated on their objectives.

    angular: distance is 1 - cosine as seen from the origin, and not Euclidean.
    """
    raw = raw_fitness(criteria, violation, size)
    rows = np.flatnonzero(raw == 0)
    if len(rows) > size:
        F = R.F.take(rows, 0)
        rows = tied = rows[truncate(directions(F) if angular else F, size)]
    else:
        rows = argsort(raw)
        ascending = raw[rows]
        rows = rows[: np.searchsorted(ascending, ascending[size - 1], "right")]
        repeats = np.flatnonzero(ascending[1 : len(rows)] == ascending[: len(rows) - 1])
        tied = rows[np.concatenate([repeats, repeats + 1])]
    asked = np.zeros(len(R), bool)
    asked[tied] = True
    squared = kth_squared_distance(directions(criteria) if angular else criteria, asked)[rows]
    fitness = raw[rows] + 1 / (2 + (squared / 2 if angular else np.sqrt(squared)))
    best = argsort(fitness)[:size]
    return Selected(R.take(rows[best]), fitness[best])


def select_within(R: Population, size: int, tolerance: float) -> Selected:
    """Selection on the objectives, where a violation up to `tolerance` counts as none."""
    return select(R, size, R.F, R.CV * (tolerance < R.CV))
