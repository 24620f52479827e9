"""The default solver's archive, and how a front is thinned evenly."""

import numpy as np

from cmoead_core.algorithms.archive import distinct_front
from cmoead_core.jit import Array, inline, kernel, lean


def extent(F: Array) -> tuple[Array, Array]:
    """Each column's least value and its range. A range lost in rounding counts as 1."""
    columns = F.T.copy()
    low = columns.min(axis=1)
    span = columns.max(axis=1) - low
    return low, np.where(span > 1e-12 * np.abs(low) + 1e-100, span, 1.0)


def normalised(F: Array) -> Array:
    low, span = extent(F)
    return (F - low) / span


@inline
def _squared(H: Array, a: int, b: int) -> float:
    total = 0.0
    for k in range(H.shape[1]):
        total += (H[a, k] - H[b, k]) ** 2
    return total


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


@lean
def _cover(H: Array, radius: float, chosen: Array) -> int:
    """Walk along a curve, choosing as few rows as leave every row within `radius` of one; ends included."""
    n, count, centre, i = len(H), 1, 0, 1
    chosen[0] = 0
    while centre < n - 1:
        while i < n - 1 and _squared(H, centre, i) <= radius * radius:
            i += 1
        centre = i
        while centre < n - 1 and _squared(H, i, centre + 1) <= radius * radius:
            centre += 1
        chosen[count], count, i = centre, count + 1, centre + 1
    return count


@kernel
def farthest_rows(columns: Array, first: Array, size: int) -> Array:
    """Keep the rows `first`, then again and again the one farthest from all that are kept."""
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
                distance[j] += (columns[k, j] - latest) ** 2
        for j in range(n):
            nearest[j] = min(nearest[j], distance[j])
        nearest[kept[i]] = -1.0
    return kept


def evenly(F: Array, size: int) -> Array:
    """At most `size` rows of a front that is sorted by f1, evenly spread."""
    if len(F) <= size:
        return np.arange(len(F))
    H = normalised(F)
    if F.shape[1] > 2:
        return np.sort(farthest_rows(H.T.copy(), np.unique(H.argmin(axis=0))[:size], size))
    chosen, low, high = np.empty(len(F), np.int64), 0.0, 2 / size
    for _ in range(12):
        radius = (low + high) / 2
        low, high = (radius, high) if _cover(H, radius, chosen) > size else (low, radius)
    return chosen[: _cover(H, high, chosen)]


def pruned(F: Array, capacity: int, trade_off: float) -> Array:
    """The rows worth keeping, by rising f1."""
    rows = distinct_front(F)
    H = normalised(F.take(rows, 0))
    if trade_off:
        proper = np.sort(distinct_front(H + trade_off * (H @ np.ones(H.shape[1]))[:, None]))
        rows, H = rows[proper], normalised(H.take(proper, 0))
    cells = float(capacity) if F.shape[1] == 2 else 2 * capacity**0.5
    while len(rows) > capacity:
        marked = best_in_cells(H, cells)
        marked[H.argmin(axis=0)] = True
        if np.count_nonzero(marked) <= capacity:
            return rows[marked]
        cells *= 0.75
    return rows
