"""Sorting: a radix sort of floats, the lexicographic order of rows, and bisection.

Constants are passed as np.int64, since numba would compile the function again for each plain one.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc

SMALL_BUCKET = 12  # so few keys are sorted by insertion
MANY_TIES = 32  # beyond so many rows with one first column, a lexicographic sort goes column by column
ROW = 2**32 - 1  # an item of the radix sort has its slot in the upper 32 bits, and its row in these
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
    lower, upper = starts[0], starts[1]  # for each value of a digit: first its count, then its next place
    last = (1 << width) - 1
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
        top -= 2
        start, stop = waiting[top], waiting[top + 1]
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
                    waiting[top], waiting[top + 1] = start, end
                    top += 2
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
def dense_ranks(values: Array) -> Array:
    """How many different values lie below each."""
    order = argsort(values)
    ranks, rank = np.zeros(len(values), np.int64), 0
    for i in range(1, len(order)):
        rank += values[order[i]] > values[order[i - 1]]
        ranks[order[i]] = rank
    return ranks
