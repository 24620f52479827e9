"""Non-dominated sorting and crowding distance. Rows are points, and every column is minimised."""

import numpy as np

from cmoead_core.jit import Array, inline, kernel, lean


@inline
def dominates(a: Array, b: Array) -> bool:
    no_worse, better = True, False
    for k in range(len(a)):
        no_worse &= a[k] <= b[k]
        better |= a[k] < b[k]
    return no_worse & better


@lean
def _merge_runs(keys: Array, source: Array, target: Array, width: int) -> None:
    """One pass of merge sort. It works from both ends of each pair of runs, and without branches."""
    n = len(source)
    for start in range(0, n, 2 * width):
        middle, stop = min(start + width, n), min(start + 2 * width, n)
        i, j, last_i, last_j = start, middle, middle - 1, stop - 1
        steps = stop - middle
        for k in range(steps):
            a, b = source[np.uint64(i)], source[np.uint64(j)]
            second = keys[np.uint64(b)] < keys[np.uint64(a)]
            target[np.uint64(start + k)] = a + (b - a) * second
            i, j = i + 1 - second, j + second
            a, b = source[np.uint64(last_i)], source[np.uint64(last_j)]
            first = keys[np.uint64(b)] < keys[np.uint64(a)]
            target[np.uint64(stop - 1 - k)] = b + (a - b) * first
            last_i, last_j = last_i - first, last_j - 1 + first
        for k in range(start + steps, stop - steps):  # what is left when the second run is short
            if j > last_j or (i <= last_i and not keys[source[j]] < keys[source[i]]):
                target[k], i = source[i], i + 1
            else:
                target[k], j = source[j], j + 1


@kernel
def argsort(keys: Array) -> Array:
    """A stable sort: faster than numba's, and much faster to compile. `keys` is a contiguous float array."""
    order, spare, width = np.arange(len(keys)), np.empty(len(keys), np.int64), 1
    while width < len(keys):
        _merge_runs(keys, order, spare, width)
        order, spare, width = spare, order, 2 * width
    return order


@kernel
def column(H: Array, rows: Array, k: int) -> Array:
    values = np.empty(len(rows))
    for i in range(len(rows)):
        values[i] = H[rows[i], k]
    return values


@kernel
def lexicographic(H: Array) -> Array:
    """The order of the rows by their first column, then their second, and so on."""
    order = argsort(column(H, np.arange(len(H)), 0))
    for i in range(1, len(order)):  # insertion sort among the ties
        row, j = order[i], i
        while j and H[order[j - 1], 0] == H[row, 0]:
            k = 1
            while k < H.shape[1] - 1 and H[order[j - 1], k] == H[row, k]:
                k += 1
            if H[order[j - 1], k] <= H[row, k]:
                break
            order[j], j = order[j - 1], j - 1
        order[j] = row
    return order


@inline
def count_up_to(ascending: Array, size: int, value: float) -> int:
    """How many of the first `size` entries are <= value."""
    if size == 0:
        return 0
    low = 0
    while size > 1:
        half = size >> 1
        low, size = low + half * (ascending[np.uint64(low + half - 1)] <= value), size - half
    return low + (ascending[np.uint64(low)] <= value)


@inline
def _same(H: Array, a: int, b: int) -> bool:
    equal = True
    for k in range(H.shape[1]):
        equal &= H[a, k] == H[b, k]
    return equal


@inline
def _join_staircase(ys: Array, zs: Array, size: int, y: float, z: float) -> int:
    """Add (y, z) to a staircase of rising y and falling z; return its new size, or 0 if (y, z) is covered."""
    at = count_up_to(ys, size, y)
    if at and zs[at - 1] <= z:
        return 0
    end = at
    while end < size and zs[end] >= z:
        end += 1
    if end == at:
        for k in range(size, at, -1):
            ys[np.uint64(k)], zs[np.uint64(k)] = ys[np.uint64(k - 1)], zs[np.uint64(k - 1)]
    elif end > at + 1:
        for k in range(size - end):
            ys[at + 1 + k], zs[at + 1 + k] = ys[end + k], zs[end + k]
    ys[at], zs[at] = y, z
    return size + 1 - (end - at)


@kernel
def ranks_in_order(H: Array, order: Array, needed: int) -> Array:
    """Each row's front, from 0, given `lexicographic(H)`. Equal rows share a front.

    Only the fronts that it takes to cover `needed` rows are sure to be told apart.
    """
    n, m = H.shape
    ranks, ys, zs = np.empty(n, np.int64), np.empty(n), np.empty(n)
    if m == 2:  # a front is known by its lowest f2 so far
        fronts, previous = 0, -1
        for row in order:
            if previous >= 0 and _same(H, row, previous):
                ranks[row] = ranks[previous]
            else:
                ranks[row] = rank = count_up_to(ys, fronts, H[row, 1])
                ys[rank], fronts = H[row, 1], max(fronts, rank + 1)
            previous = row
        return ranks
    waiting, left, rank, kept = order.copy(), n, 0, np.empty(n, np.int64)
    while left and n - left < needed:  # peel off one front at a time
        size, beaten, previous = 0, 0, -1
        for place in range(left):
            row = waiting[place]
            if previous >= 0 and _same(H, row, previous):
                survives = ranks[previous] == rank
            elif m == 3:
                grown = _join_staircase(ys, zs, size, H[row, 1], H[row, 2])
                survives, size = grown > 0, grown if grown else size
            else:
                k = size
                while k and not dominates(H[kept[k - 1]], H[row]):
                    k -= 1
                survives, kept[size] = k == 0, row
                size += survives
            ranks[row], previous = rank + (not survives), row
            waiting[beaten] = row
            beaten += not survives
        left, rank = beaten, rank + 1
    return ranks


@kernel
def pareto_ranks(H: Array, needed: int) -> Array:
    return ranks_in_order(H, lexicographic(H), needed)


@kernel
def crowding(H: Array, front: Array) -> Array:
    """Crowding distance within one front, whose rows are listed in lexicographic order."""
    n, m = len(front), H.shape[1]
    distance, order = np.zeros(n), np.arange(n)
    for k in range(m):
        values = column(H, front, k)
        if k and m > 2:  # with two objectives, the order of f2 is that of f1 reversed
            order = argsort(values)
        span = abs(values[order[-1]] - values[order[0]])
        distance[order[0]] = distance[order[-1]] = np.inf
        if span > 0:
            for i in range(1, n - 1):
                distance[order[i]] += abs(values[order[i + 1]] - values[order[i - 1]]) / span
    return distance


@kernel
def best_by_front(H: Array, needed: int, ordered: bool) -> tuple[Array, Array, Array]:
    """NSGA-II's choice of `needed` rows: by front, then by falling crowding distance.

    Returns the rows with their fronts and distances. Fronts that fit whole are sorted only if `ordered`.
    """
    n, needed = len(H), min(needed, len(H))
    order = lexicographic(H)
    ranks = ranks_in_order(H, order, needed)
    ends, grouped = np.zeros(n + 2, np.int64), np.empty(n, np.int64)
    for row in range(n):
        ends[ranks[row] + 1] += 1
    for rank in range(n):
        ends[rank + 1] += ends[rank]
    for row in order:
        grouped[ends[ranks[row]]] = row
        ends[ranks[row]] += 1
    rows, fronts, distances = np.empty(needed, np.int64), np.empty(needed, np.int64), np.empty(needed)
    start = rank = 0
    while start < needed:
        front = grouped[start : ends[rank]]
        keys = crowding(H, front)
        for i in range(len(keys)):
            keys[i] = -keys[i]
        places = argsort(keys) if ordered or ends[rank] > needed else np.arange(len(front))
        for i in range(min(len(front), needed - start)):
            rows[start + i], fronts[start + i], distances[start + i] = (
                front[places[i]],
                rank,
                -keys[places[i]],
            )
        start, rank = ends[rank], rank + 1
    return rows, fronts, distances
