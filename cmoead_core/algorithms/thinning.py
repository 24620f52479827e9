"""Which points the default solver's archive keeps, and how a front is thinned evenly."""

import numpy as np

from cmoead_core.algorithms.archive import distinct_front
from cmoead_core.jit import Array, kernel, lean
from cmoead_core.problems.evaluation import HUGE

LEAST_TRADE_OFF = 5e-4  # a gain counts if it is at least this share of what it costs in other objectives
BISECTIONS = 13
COARSENING = 0.75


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


@lean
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


def proper_front(F: Array, known: Array) -> Array:
    """The non-dominated rows, less those that gain next to nothing in one objective at a cost in another.

    Gains and costs are measured against the extent of the front `known` so far, which no newcomer can distort.
    """
    if len(known) <= F.shape[1]:
        return distinct_front(F)
    low, span = extent(known)
    H = (F - low) / span
    return distinct_front(H @ (np.eye(F.shape[1]) + LEAST_TRADE_OFF))


def sifted(F: Array, capacity: int) -> Array:
    """At most `capacity` rows, one to a cell of a grid, in their order. It is rougher than `evenly`, and faster."""
    if len(F) <= capacity:
        return np.arange(len(F))
    H = normalised(F)
    extremes = H.argmin(axis=0)
    cells = (
        capacity / 2 if F.shape[1] == 2 else capacity**0.5
    )  # to a side; about right for a curve, a surface
    while True:
        marked = best_in_cells(H, cells)
        marked[extremes] = True
        if np.count_nonzero(marked) <= capacity:
            return np.flatnonzero(marked)
        cells *= COARSENING
