"""The external archive of Fan's laboratory: the feasible non-dominated points seen, thinned by crowding."""

import numpy as np

from cmoead_core.algorithms.sorting import argsort, column, lexicographic, ranks_in_order
from cmoead_core.jit import Array, inline, kernel
from cmoead_core.population import Population, merge


@kernel
def distinct_front(F: Array) -> Array:
    """The non-dominated rows in lexicographic order, one of each set of equals."""
    order = lexicographic(F)
    ranks, count = ranks_in_order(F, order, 1), 0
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
    """`tree` is a knockout tournament whose root, entry 1, names the point of least distance."""
    node = (len(distance) + i) >> 1
    while node:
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
def _best_rows(F: Array, CV: Array, size: int) -> Array:
    rows, packed, count = np.empty(len(F), np.int64), np.empty_like(F), 0
    for i in range(len(F)):
        rows[count] = i
        for k in range(F.shape[1]):
            packed[count, k] = F[i, k]
        count += CV[i] == 0
    chosen = thin_by_crowding(packed[:count], distinct_front(packed[:count]), size)
    for i in range(len(chosen)):
        chosen[i] = rows[chosen[i]]
    return chosen


def best_points(points: Population, size: int | None = None) -> Population:
    """The distinct feasible non-dominated points by rising f1, thinned to `size` if that is given."""
    return points.take(_best_rows(np.ascontiguousarray(points.F), points.CV, size or len(points)))


def archived(archive: Population | None, population: Population, size: int) -> Population:
    return best_points(population if archive is None else merge(archive, population), size)
