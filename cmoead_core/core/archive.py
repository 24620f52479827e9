"""An external archive, as Fan's laboratory keeps it: the feasible non-dominated points seen, thinned by crowding."""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.kernels.pareto import distinct_front, front_rows
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.staircase import feasible_staircase
from cmoead_core.kernels.thinning import thin_by_crowding


@kernel
def _uncovered(kept: Array, old: int, F: Array, CV: Array) -> Array:
    """Return the rows of F that may enter the archive, which is the `old` first rows of `kept`.

    They are the feasible ones. In two objectives, a quick test also drops those that the archive covers:
    it is sorted by f1, so only a point's nearest neighbour on the left can be as good in both.
    """
    rivals = np.zeros(len(F), np.uint64)  # that neighbour, for each row
    paired = F.shape[1] == 2 and old > 0
    size = old if paired else 0
    while size > 1:  # binary searches on f1, all in step so that the processor can overlap them
        half = np.uint64(size >> 1)
        size -= size >> 1
        for i in range(len(F)):
            rivals[i] += half * np.uint64(kept[rivals[i] + half, 0] <= F[i, 0])
    rows, count = np.empty(len(F), np.int64), 0
    for i in range(len(F)):
        covered = paired and (kept[rivals[i], 0] <= F[i, 0]) & (kept[rivals[i], 1] <= F[i, 1])
        rows[np.uint64(count)] = i  # written anyway, and kept only if the count moves on: no branch
        count += (CV[i] == 0) & (not covered)
    return rows[:count]


@kernel
def _renew(kept: Array, old: int, X: Array, F: Array, CV: Array, renewed: Array) -> int:
    """Fill `renewed` from the `old` first rows of `kept` and the new points; return how many rows it has.

    A row holds a point's objectives and then its variables.
    """
    m = F.shape[1]
    rows = _uncovered(kept, old, F, CV)
    pooled = np.empty((old + len(rows), m))
    for k in range(m):
        for i in range(old):
            pooled[i, k] = kept[i, k]
        for i in range(len(rows)):
            pooled[old + i, k] = F[rows[i], k]
    chosen = thin_by_crowding(pooled, distinct_front(pooled), len(renewed))
    for i, row in enumerate(chosen):
        if row < old:
            for j in range(renewed.shape[1]):
                renewed[i, j] = kept[row, j]
        else:
            for k in range(m):
                renewed[i, k] = pooled[row, k]
            for j in range(X.shape[1]):
                renewed[i, m + j] = X[rows[row - old], j]
    return len(chosen)


class Archive:
    """An archive of at most `size` points, with as many variables, objectives and constraints as `like`.

    It is fed every generation, so it writes into two arrays in turn and allocates nothing.
    """

    def __init__(self, size: int, like: Population) -> None:
        self._size, self._n_obj, self._n_con = size, like.F.shape[1], like.C.shape[1]
        self._rows = self._spare = np.empty((0, self._n_obj + like.X.shape[1]))
        self._count = 0

    def add(self, points: Population) -> None:
        """Take in the feasible non-dominated ones of these points, and thin the archive to its size."""
        room = min(self._size, self._count + len(points.CV))
        if len(self._spare) < room:
            self._spare = np.empty((room, self._rows.shape[1]))
        X, F = np.ascontiguousarray(points.X), np.ascontiguousarray(points.F)
        self._count = _renew(self._rows, self._count, X, F, points.CV, self._spare)
        self._rows, self._spare = self._spare, self._rows

    def points(self) -> Population:
        """Return a copy of the archive's points, by rising f1."""
        rows, m = self._rows[: self._count], self._n_obj
        X, F = rows[:, m:].copy(), rows[:, :m].copy()
        return Population(X, F, np.zeros(len(rows)), np.zeros((len(rows), self._n_con)))


def best_points(points: Population, size: int | None = None) -> Population:
    """Return the distinct feasible non-dominated points by rising f1, thinned to `size` if that is given."""
    (feasible,) = (points.CV == 0).nonzero()
    F = points.F.take(feasible, 0)
    rows = front_rows(F)
    if size and size < len(rows):
        rows = thin_by_crowding(F, rows, size)
    return points.take(feasible[rows])


def best_objectives(points: Population) -> Array:
    """Return `best_points(points).F`, without copying their other arrays."""
    if points.F.shape[1] == 2:
        F = np.ascontiguousarray(points.F)
        return feasible_staircase(F, points.CV, F[:, 0].argsort(kind="stable"))
    F = points.F.compress(points.CV == 0, 0)
    return F.take(front_rows(F), 0)
