"""Non-dominated sorting and crowding distance. Rows are points, and every column is minimised.

Constants are passed as np.int64, since numba would compile the function again for each plain one.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc


@inline
def dominates(a: Array, b: Array) -> bool:
    no_worse, better = True, False
    for k in range(len(a)):
        no_worse &= a[k] <= b[k]
        better |= a[k] < b[k]
    return no_worse & better


SMALL_BUCKET = 12  # so few keys are sorted by insertion
MANY_TIES = 32  # beyond so many rows with one first column, a lexicographic sort goes column by column
ROW = 2**32 - 1  # an item of the radix sort has its slot in the upper 32 bits, and its row in these
STEP = 32  # entries that vector code writes at a time
HUGE = int(np.float64(1e300).view(np.int64))


@inline
def _ordinal(bits: int) -> int:
    """Map a float's bits to an integer that sorts as the float does, or back. -0.0 becomes 0."""
    return bits if bits >= 0 else -(bits & (2**63 - 1))


@inline
def _slots_by_value(keys: Array, bits: Array, items: Array, width: int) -> None:
    """Spread the keys over 2^width slots of equal size. Huge keys go to the first or the last."""
    least, greatest = HUGE, -HUGE  # as integers, whose min and max vectorise
    for i in range(len(bits)):
        code = _ordinal(bits[i])
        least = min(least, code if code > -HUGE else HUGE)
        greatest = max(greatest, code if code < HUGE else -HUGE)
    low, high = np.int64(_ordinal(least)).view(np.float64), np.int64(_ordinal(greatest)).view(np.float64)
    last = 2.0**width - 1
    scale = last / (high - low) if high - low > 1e-290 else 1.0
    for i in range(len(keys)):
        place = (keys[i] - low) * scale
        items[i] = np.int64(np.int32(max(place, 0.0) if place < last else last)) << 32 | i


@inline
def _slots_by_bits(bits: Array, items: Array, width: int) -> bool:
    """Give new slots by the first `width` bits in which the keys differ; return whether they do."""
    least = greatest = _ordinal(bits[items[0] & ROW])
    for item in items:
        code = _ordinal(bits[item & ROW])
        least, greatest = min(least, code), max(greatest, code)
    if least == greatest:
        return False
    differing = 64 - int(np.int64(leading_zeros(np.uint64(greatest) - np.uint64(least))))
    shift = np.uint64(max(0, differing - width))
    for i in range(len(items)):
        row = items[i] & ROW
        items[i] = np.int64((np.uint64(_ordinal(bits[row])) - np.uint64(least)) >> shift) << 32 | row
    return True


@inline
def _digit_width(count: int) -> int:
    """Return the bits of a digit that takes about `count` values."""
    return min(63 - leading_zeros(count | 1), 12)


@noalloc
def _sort_by_slot(items: Array, spare: Array, starts: Array, width: int) -> None:
    """Sort stably by slot, which has two digits of `width` bits: by the lower, then by the upper."""
    lower, upper, last = starts[0], starts[1], (1 << width) - 1
    for digit in range(last + 1):
        lower[digit] = upper[digit] = 0
    for item in items:
        lower[np.uint64(item >> 32 & last)] += 1
        upper[np.uint64(item >> (32 + width))] += 1
    first = second = 0
    for digit in range(last + 1):
        lower[digit], first = first, first + lower[digit]
        upper[digit], second = second, second + upper[digit]
    for item in items:
        at = np.uint64(item >> 32 & last)
        spare[lower[at]], lower[at] = item, lower[at] + 1
    for item in spare[: len(items)]:
        at = np.uint64(item >> (32 + width))
        items[upper[at]], upper[at] = item, upper[at] + 1


@inline
def _sort_by_insertion(bits: Array, items: Array) -> None:
    for i in range(1, len(items)):
        item, j = items[i], i
        while j and _ordinal(bits[items[j - 1] & ROW]) > _ordinal(bits[item & ROW]):
            items[j], j = items[j - 1], j - 1
        items[j] = item


@inline
def _shares_slot(items: Array, i: int) -> bool:
    """Return whether item i is in the slot of the one before."""
    return (items[np.uint64(i)] ^ items[np.uint64(i - 1)]) <= ROW


@noalloc
def _radix_sort(keys: Array, bits: Array, items: Array, spare: Array, starts: Array) -> None:
    """Sort all by slot, and then each range that shares a slot, until the ranges are small or all alike."""
    waiting, top = spare[len(items) :], 2  # a stack of the ranges' ends
    waiting[0], waiting[1] = 0, len(items)
    _slots_by_value(keys, bits, items, 2 * _digit_width(len(items)))
    whole = True
    while top:
        start, stop, top = waiting[top - 2], waiting[top - 1], top - 2
        width = _digit_width(stop - start)
        if not whole and not _slots_by_bits(bits, items[start:stop], 2 * width):
            continue
        _sort_by_slot(items[start:stop], spare, starts, width)
        whole, end = False, start + 1
        while end < stop:
            if _shares_slot(items, end):
                start = end - 1
                while end < stop and _shares_slot(items, end):
                    end += 1
                if end - start > SMALL_BUCKET:
                    waiting[top], waiting[top + 1], top = start, end, top + 2
                else:
                    _sort_by_insertion(bits, items[start:end])
            end += 1
    for i in range(len(items)):
        items[i] &= ROW


@kernel
def argsort(keys: Array) -> Array:
    """Return the stable order of a contiguous float array.

    The keys are spread over about n^2 slots, which a radix sort orders in two passes. The few keys that share
    a slot are then sorted again. numba's own sort mispredicts a branch for every other comparison.
    """
    n = len(keys)
    order, spare = np.empty(n, np.int64), np.empty(2 * n + 2, np.int64)
    _radix_sort(keys, keys.view(np.int64), order, spare, np.empty((2, 1 << _digit_width(n)), np.uint32))
    return order


@kernel
def column(H: Array, rows: Array, k: int | np.int64) -> Array:
    values = np.empty(len(rows))
    for i in range(len(rows)):
        values[i] = H[rows[i], k]
    return values


@kernel
def inverse(order: Array) -> Array:
    """Return where each row stands in an order."""
    places = np.empty(len(order), np.int64)
    for place in range(len(order)):
        places[order[place]] = place
    return places


@noalloc
def _settle_ties(H: Array, order: Array) -> bool:
    """Sort the rows that share a first column by insertion. Give up, and return False, if they are many."""
    for i in range(1, len(order)):
        row, j = order[i], i
        while j and H[order[j - 1], 0] == H[row, 0]:
            k = 1
            while k < H.shape[1] - 1 and H[order[j - 1], k] == H[row, k]:
                k += 1
            if H[order[j - 1], k] <= H[row, k]:
                break
            order[j], j = order[j - 1], j - 1
        order[j] = row
        if i - j > MANY_TIES:
            return False
    return True


@kernel
def lexicographic(H: Array) -> Array:
    """Return the order of the rows by their first column, then their second, and so on."""
    order = argsort(column(H, np.arange(len(H)), np.int64(0)))
    if _settle_ties(H, order):
        return order
    for k in range(H.shape[1] - 1, -1, -1):  # equal rows are still in their first order
        places = argsort(column(H, order, k))
        for i in range(len(H)):
            places[i] = order[places[i]]
        order = places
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
def same_rows(H: Array, a: int, b: int) -> bool:
    """Return whether rows a and b are equal."""
    equal = True
    for k in range(H.shape[1]):
        equal &= H[a, k] == H[b, k]
    return equal


@kernel
def _rank_triples(H: Array, order: Array, places: Array, needed: int, ranks: Array) -> None:
    """Three objectives. A point leaves the front if one before it in both f1 and f2 has no higher f3.

    places: where each entry of `order` stands by f2.
    """
    n = len(H)
    lowest, waiting = np.empty(n + STEP), np.arange(n)  # the front's lowest f3 up to each place
    left, rank, step = n, 0, np.uint64(min(n, STEP))
    while left and n - left < needed:
        for place in range(len(lowest)):
            lowest[place] = np.nan  # none yet; it fails every comparison
        beaten, previous, loses = 0, -1, False
        for i in waiting[:left]:
            if previous < 0 or not same_rows(H, order[i], order[previous]):
                at, z = np.uint64(places[i]), H[order[i], 2]
                loses = lowest[at] <= z
                while at < np.uint64(n) and not lowest[at] <= z:
                    for k in range(step):
                        lowest[at + k] = lowest[at + k] if lowest[at + k] <= z else z
                    at += step
            ranks[order[i]], waiting[beaten], previous = rank + loses, i, i
            beaten += loses
        left, rank = beaten, rank + 1


@noalloc
def _rank_pairs(H: Array, waiting: Array, needed: int, ranks: Array, lowest: Array) -> None:
    """Two objectives. Large fronts are peeled off in a pass each; one last pass ranks all that remain."""
    left, peeled, large = len(H), 0, True
    while left and large:
        beaten, loses, f1, f2, least = 0, False, np.nan, np.nan, np.nan
        for row in waiting[:left]:
            copy, f1, f2 = (H[row, 0] == f1) & (H[row, 1] == f2), H[row, 0], H[row, 1]
            loses = (f2 >= least) & (loses | (not copy))
            least = least if least < f2 else f2
            ranks[row], waiting[np.uint64(beaten)] = peeled + loses, row
            beaten += loses
        left, peeled, large = beaten, peeled + 1, 8 * (left - beaten) > needed - (len(H) - beaten)
        if len(H) - left >= needed:
            return
    fronts, previous = 0, -1
    for row in waiting[:left]:  # a front is known by its lowest f2 so far
        if previous >= 0 and same_rows(H, row, previous):
            ranks[row] = ranks[previous]
        else:
            rank = count_up_to(lowest, fronts, H[row, 1])
            ranks[row], lowest[rank], fronts = peeled + rank, H[row, 1], max(fronts, rank + 1)
        previous = row


@noalloc
def _rank_any(H: Array, waiting: Array, needed: int, ranks: Array, front: Array) -> None:
    """Any number of objectives. A point joins the front unless one of its members dominates it."""
    left, rank = len(H), 0
    while left and len(H) - left < needed:
        size = beaten = 0
        for row in waiting[:left]:
            k = size
            while k and not dominates(H[front[k - 1]], H[row]):
                k -= 1
            loses = k > 0
            ranks[row], front[size], waiting[beaten] = rank + loses, row, row
            size, beaten = size + (not loses), beaten + loses
        left, rank = beaten, rank + 1


@kernel
def ranks_in_order(H: Array, order: Array, needed: Any) -> Array:
    """Each row's front, from 0, given `lexicographic(H)`. Equal rows share a front.

    Only the fronts that it takes to cover `needed` rows are sure to be told apart.
    """
    n, m = H.shape
    ranks = np.empty(n, np.int64)
    if m == 2:
        _rank_pairs(H, order.copy(), needed, ranks, np.empty(n))
    elif m == 3:
        _rank_triples(H, order, inverse(argsort(column(H, order, np.int64(1)))), needed, ranks)
    else:
        _rank_any(H, order.copy(), needed, ranks, np.empty(n, np.int64))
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
    ranks = ranks_in_order(H, order, max(needed, 1))  # with 0, no rank would be set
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


@kernel
def distinct_front(F: Array) -> Array:
    """The non-dominated rows in lexicographic order, one of each set of equals."""
    order, count, lowest = lexicographic(F), 0, np.inf
    if F.shape[1] == 2:  # a row must lie below all those before it
        for row in order:
            order[count] = row
            count, lowest = count + (F[row, 1] < lowest), min(lowest, F[row, 1])
        return order[:count]
    ranks = ranks_in_order(F, order, np.int64(1))
    for row in order:
        new = count == 0
        for k in range(F.shape[1]):
            new |= F[row, k] != F[order[max(count - 1, 0)], k]
        if new and ranks[row] == 0:
            order[count], count = row, count + 1
    return order[:count]


def front_rows(F: Array) -> Array:
    """`distinct_front` for Python callers. Two objectives need nothing compiled, which halves a first run's wait."""
    if not len(F):
        return np.arange(0)
    if F.shape[1] > 2:
        return distinct_front(F)
    order = F[:, 0].argsort(kind="stable")
    lowest = np.minimum.accumulate(F[:, 1].take(order))
    order = order[np.append(True, lowest[1:] < lowest[:-1])]
    f1 = F[:, 0].take(order)
    return order[np.append(f1[:-1] < f1[1:], True)]  # of several with one f1, the last has the least f2
