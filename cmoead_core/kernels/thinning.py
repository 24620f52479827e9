"""Thinning a front: evenly, on a grid, or by crowding distance. `truncation` has SPEA2's way."""

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.sorting import argsort, column
from cmoead_core.problems.evaluation import HUGE

BISECTIONS = 13
COARSENING = 0.75
NOBODY = 2**32 - 1  # the neighbour beyond an end of the front


def extent(F: Array) -> tuple[Array, Array]:
    """Each column's least value and its range. A range lost in rounding counts as the value's size, or as 1."""
    columns = F.T.copy()
    low = columns.min(axis=1)
    span = columns.max(axis=1) - low
    size = np.abs(low)
    return low, np.where(span > 1e-14 * size + 1 / HUGE, span, np.where(size > 1 / HUGE, size, 1.0))


def normalised(F: Array) -> Array:
    low, span = extent(F)
    return (F - low) / span


@kernel
def best_in_cells(H: Array, cells: float) -> Array:
    """Marks the row of least sum in each cell of a grid with so many cells a side."""
    n, m = H.shape
    slots = 4 * n + 1
    holder, keys, sums = np.zeros(slots, np.int64), np.zeros(slots, np.int64), np.zeros(n)
    marked = np.zeros(n, np.bool_)
    for i in range(n):
        key = 1
        for k in range(m):
            key, sums[i] = key * 1_000_003 + int(H[i, k] * cells), sums[i] + H[i, k]
        slot = key % slots
        while holder[slot] and keys[slot] != key:
            slot = (slot + 1) % slots
        rival = holder[slot] - 1
        if rival < 0 or sums[i] < sums[rival]:
            if rival >= 0:
                marked[rival] = False
            holder[slot], keys[slot], marked[i] = i + 1, key, True
    return marked


@noalloc
def cover(along: Array, radius: float, chosen: Array) -> int:
    """Choose both ends and as few others as leave each of the rising values within `radius` of one chosen."""
    last, count, centre, uncovered = len(along) - 1, 1, 0, 1
    chosen[0] = 0
    while centre < last:
        while uncovered < last and along[uncovered] - along[centre] <= radius:
            uncovered += 1
        centre = uncovered
        while centre < last and along[centre + 1] - along[uncovered] <= radius:
            centre += 1
        chosen[count], count, uncovered = centre, count + 1, centre + 1
    return count


@kernel
def farthest_rows(columns: Array, first: Array, size: int, shifted: bool = False) -> Array:
    """Keep the rows `first`, then again and again the one farthest from all that are kept.

    shifted: a distance counts only the objectives in which the new row is the better.
    """
    m, n = columns.shape
    kept, nearest, distance = np.empty(size, np.int64), np.empty(n), np.empty(n)
    for j in range(n):
        nearest[j] = np.inf
    for i in range(size):
        if i < len(first):
            kept[i] = first[i]
        else:
            largest = -1.0
            for j in range(n):
                if nearest[j] > largest:
                    largest, kept[i] = nearest[j], j
        for j in range(n):
            distance[j] = 0.0
        for k in range(m):
            latest = columns[k, kept[i]]
            for j in range(n):
                lead = latest - columns[k, j]
                distance[j] += (max(lead, 0.0) if shifted else lead) ** 2
        for j in range(n):
            nearest[j] = min(nearest[j], distance[j])
        nearest[kept[i]] = -1.0
    return kept


def evenly(F: Array, size: int) -> Array:
    """At most `size` rows of a front, evenly spread. A front of two objectives must be sorted by f1."""
    if len(F) <= size:
        return np.arange(len(F))
    H = normalised(F)
    if F.shape[1] > 2:
        return np.sort(farthest_rows(H.T.copy(), np.unique(H.argmin(axis=0))[:size], size))
    along = H[:, 0] - H[:, 1]  # the city-block distance along the front, which is 2 from end to end
    chosen, too_small, enough = np.empty(len(F), np.int64), 0.0, 4 / size
    for _ in range(BISECTIONS):
        radius = (too_small + enough) / 2
        too_small, enough = (radius, enough) if cover(along, radius, chosen) > size else (too_small, radius)
    return chosen[: cover(along, enough, chosen)]


def sifted(F: Array, capacity: int) -> Array:
    """At most `capacity` rows, one to a cell of a grid, in their order. It is rougher than `evenly`, and faster."""
    if len(F) <= capacity:
        return np.arange(len(F))
    H = normalised(F)
    extremes = H.argmin(axis=0)
    # The cells to a side, about right for a curve or for a surface
    cells = capacity / 2 if F.shape[1] == 2 else capacity**0.5
    while True:
        marked = best_in_cells(H, cells)
        marked[extremes] = True
        if np.count_nonzero(marked) <= capacity:
            return np.flatnonzero(marked)
        cells *= COARSENING


@inline
def _crowding(values: Array, before: Array, after: Array, i: int) -> float:
    distance = 0.0
    for k in range(len(values)):
        if before[k, i] == NOBODY or after[k, i] == NOBODY:
            return 1e300  # an end: removed last
        distance += abs(values[k, after[k, i]] - values[k, before[k, i]])
    return distance


@inline
def _replay(tree: Array, distance: Array, i: int) -> None:
    """Play point i's rounds again. `tree` is a knockout tournament; entry 1 names the point of least distance."""
    keys = distance.view(np.int64)  # these order as the distances do, and are compared without a branch
    node, winner, least = len(keys) + np.int64(i), np.int64(i), keys[i]
    while node > 1:
        rival = tree[np.uint64(node ^ 1)]
        beaten = (keys[rival] - (node & 1) - least) >> 63  # all ones or 0. The left of two equals wins.
        winner += (rival - winner) & beaten
        least = min(least, keys[rival])
        node >>= 1
        tree[np.uint64(node)] = winner


@kernel
def thin_by_crowding(F: Array, front: Array, size: int) -> Array:
    """Drop the most crowded row of a `distinct_front` and recompute, until `size` are left."""
    n, m = len(front), F.shape[1]
    if n <= size:
        return front
    values = np.empty((m, n))
    before, after = np.empty((m, n), np.uint32), np.empty((m, n), np.uint32)  # neighbours in each objective
    for k in range(m):
        keys = column(F, front, k)
        order = argsort(keys) if k and m > 2 else np.arange(n)
        span = abs(keys[order[-1]] - keys[order[0]])
        for i in range(n):
            values[k, i] = keys[i] / span if span > 0 else 0.0
        before[k, order[0]] = after[k, order[-1]] = NOBODY
        for i in range(1, n):
            before[k, order[i]], after[k, order[i - 1]] = order[i - 1], order[i]
    distance, tree = np.empty(n), np.empty(2 * n, np.uint32)
    for i in range(n):
        distance[i], tree[n + i] = _crowding(values, before, after, i), i
    for node in range(n - 1, 0, -1):
        a, b = tree[2 * node], tree[2 * node + 1]
        tree[node] = b if distance[b] < distance[a] else a
    left = n
    while left > size:  # distances only grow, so one is brought up to date only when it seems the least
        i = tree[1]
        now = _crowding(values, before, after, i)
        if now > distance[i]:
            distance[i] = now
        else:
            distance[i], left = np.inf, left - 1
            for k in range(m):
                if before[k, i] != NOBODY:
                    after[k, before[k, i]] = after[k, i]
                if after[k, i] != NOBODY:
                    before[k, after[k, i]] = before[k, i]
        _replay(tree, distance, i)
    kept, count = np.empty(size + 1, np.int64), 0
    for i in range(n):
        kept[np.uint64(count)] = front[i]  # written anyway, and kept only if the count moves on: no branch
        count += distance[i] < np.inf
    return kept[:size]
