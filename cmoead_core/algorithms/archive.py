"""The external archive of Fan's laboratory: the feasible non-dominated points seen, thinned by crowding."""

import numpy as np

from cmoead_core.algorithms.sorting import argsort, column, lexicographic, ranks_in_order
from cmoead_core.jit import Array, inline, kernel
from cmoead_core.population import Population


@kernel
def distinct_front(F: Array) -> Array:
    """The non-dominated rows in lexicographic order, one of each set of equals."""
    order, count, lowest = lexicographic(F), 0, np.inf
    if F.shape[1] == 2:  # a row must lie below all those before it
        for row in order:
            order[count] = row
            count, lowest = count + (F[row, 1] < lowest), min(lowest, F[row, 1])
        return order[:count]
    ranks = ranks_in_order(F, order, 1)
    for row in order:
        new = count == 0
        for k in range(F.shape[1]):
            new |= F[row, k] != F[order[max(count - 1, 0)], k]
        if new and ranks[row] == 0:
            order[count], count = row, count + 1
    return order[:count]


@inline
def _crowding(values: Array, before: Array, after: Array, i: int) -> float:
    distance = 0.0
    for k in range(len(values)):
        if before[k, i] < 0 or after[k, i] < 0:
            return 1e300  # an end: removed last
        distance += abs(values[k, after[k, i]] - values[k, before[k, i]])
    return distance


@inline
def _update(tree: Array, distance: Array, i: int) -> None:
    """`tree` is a knockout tournament whose root, entry 1, names the point of least distance.

    Distances only grow, so just the rounds that point i had won are played again.
    """
    node = (len(distance) + i) >> 1
    while node and tree[node] == i:
        a, b = tree[2 * node], tree[2 * node + 1]
        tree[node], node = a + (b - a) * (distance[b] < distance[a]), node >> 1


@kernel
def thin_by_crowding(F: Array, front: Array, size: int) -> Array:
    """Drop the most crowded row of a `distinct_front` and recompute, until `size` are left."""
    n, m = len(front), F.shape[1]
    if n <= size:
        return front
    values, before, after = np.empty((m, n)), np.full((m, n), -1), np.full((m, n), -1)
    for k in range(m):
        keys = column(F, front, k)
        order = argsort(keys) if k and m > 2 else np.arange(n)
        span = abs(keys[order[-1]] - keys[order[0]])
        for i in range(n):
            values[k, i] = keys[i] / span if span > 0 else 0.0
        for i in range(1, n):
            before[k, order[i]], after[k, order[i - 1]] = order[i - 1], order[i]
    distance, tree = np.empty(n), np.empty(2 * n, np.int64)
    for i in range(n):
        distance[i], tree[n + i] = _crowding(values, before, after, i), i
    for node in range(n - 1, 0, -1):
        a, b = tree[2 * node], tree[2 * node + 1]
        tree[node] = b if distance[b] < distance[a] else a
    for _ in range(n - size):
        i = tree[1]
        distance[i] = np.inf
        _update(tree, distance, i)
        for k in range(m):
            if before[k, i] >= 0:
                after[k, before[k, i]] = after[k, i]
            if after[k, i] >= 0:
                before[k, after[k, i]] = before[k, i]
        for k in range(m if m > 2 else 1):  # two objectives share their neighbours
            for neighbour in (before[k, i], after[k, i]):
                if neighbour >= 0:
                    distance[neighbour] = _crowding(values, before, after, neighbour)
                    _update(tree, distance, neighbour)
    kept, count = np.empty(size, np.int64), 0
    for i in range(n):
        if distance[i] < np.inf:
            kept[count], count = front[i], count + 1
    return kept


@kernel
def _uncovered(kept: Array, old: int, F: Array, CV: Array) -> Array:
    """The feasible rows of F. In two objectives, less those that one of the `old` kept rows is as good as."""
    rows, rivals, count = np.empty(len(F), np.int64), np.zeros(len(F), np.uint64), 0
    paired = F.shape[1] == 2 and old > 0
    size = old if paired else 0
    while size > 1:  # binary searches on f1, all in step so that the processor can overlap them
        half, size = np.uint64(size >> 1), size - (size >> 1)
        for i in range(len(F)):
            rivals[i] += half * np.uint64(kept[rivals[i] + half, 0] <= F[i, 0])
    for i in range(len(F)):
        covered = paired and (kept[rivals[i], 0] <= F[i, 0]) & (kept[rivals[i], 1] <= F[i, 1])
        rows[np.uint64(count)] = i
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
    """At most `size` points of the shape of `like`'s. It is fed every generation, so it reuses two arrays."""

    def __init__(self, size: int, like: Population) -> None:
        self._size, self._n_obj, self._n_con = size, like.F.shape[1], like.C.shape[1]
        self._rows = self._spare = np.empty((0, self._n_obj + like.X.shape[1]))
        self._count = 0

    def add(self, points: Population) -> None:
        room = min(self._size, self._count + len(points.CV))
        if len(self._spare) < room:
            self._spare = np.empty((room, self._rows.shape[1]))
        X, F = np.ascontiguousarray(points.X), np.ascontiguousarray(points.F)
        self._count = _renew(self._rows, self._count, X, F, points.CV, self._spare)
        self._rows, self._spare = self._spare, self._rows

    def points(self) -> Population:
        """By rising f1."""
        rows, m = self._rows[: self._count], self._n_obj
        X, F = rows[:, m:].copy(), rows[:, :m].copy()
        return Population(X, F, np.zeros(len(rows)), np.zeros((len(rows), self._n_con)))


def best_points(points: Population, size: int | None = None) -> Population:
    """The distinct feasible non-dominated points by rising f1, thinned to `size` if that is given."""
    archive = Archive(size or len(points), points)
    archive.add(points)
    return archive.points()
