"""The two parts of SPEA2's fitness (Zitzler, Laumanns and Thiele 2001), with constraints.

Raw fitness. i beats j if its violation is lower, or equal while it Pareto-dominates j. A point's strength is the
number of points it beats, and its raw fitness is the total strength of the points that beat it.
Two objectives take O(n log n) time. More compare all pairs, in vector instructions.

Density needs the distance from a point to its k-th nearest neighbour, which is found without sorting any distances.
Points are packed into tiles with bounding boxes. A query guesses a radius, measures the tiles within it,
counts the points inside, and corrects the radius until the count is k. If that takes it beyond the tiles that
it has measured, it starts again from there.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.geometry import along_front
from cmoead_core.kernels.pareto import ranks_in_order
from cmoead_core.kernels.sorting import argsort, column, dense_ranks, inverse, lexicographic, same_rows

STRIDE = 64  # loops run over a multiple of this, so that vector code has no remainder to finish
TILE = 32
GROUP = 64  # tiles, one for each bit of a word
MARGIN = 1.5  # how far beyond its guess a query measures
INFINITE = int(np.float64(np.inf).view(np.int64))


@kernel
def _ranked(H: Array, order: Array, padded: int) -> Array:
    """Row k holds the ranks of column k + 1, in the given order. The padding is dominated by nothing."""
    n, m = H.shape
    ranks = np.empty((m - 1, padded), np.int32)
    for k in range(m - 1):
        dense = dense_ranks(column(H, order, k + 1))
        for i in range(padded):
            ranks[k, i] = dense[i] if i < n else -1
    return ranks


@inline
def _after_copies(H: Array, order: Array, i: int) -> int:
    stop = i + 1
    while stop < len(order) and same_rows(H, order[i], order[stop]):
        stop += 1
    return stop


@kernel
def _earlier_and_lower(places: Array, weights: Array) -> Array:
    """Return, for each i, the total weight of the j < i with a lower place."""
    leaves, totals = 1 << (64 - leading_zeros(len(places))), np.empty(len(places), np.int64)
    on_the_left = np.zeros(leaves, np.int64)  # for each node of a binary tree, the weight to its left
    for i in range(len(places)):
        node, weight, total = leaves + places[i], weights[i], 0
        while node > 1:
            right, node = -(node & 1), node >> 1  # all ones, if it was the right child
            total += on_the_left[np.uint64(node)] & right
            on_the_left[np.uint64(node)] += weight & ~right
        totals[i] = total
    return totals


@kernel
def _among_pairs(H: Array, order: Array, weaker: int, raw: Array) -> int:
    """Do as `_sweep` does, for two objectives. A point dominates those after it in both, but for its copies."""
    n, places = len(H), inverse(argsort(column(H, order, np.int64(1))))
    lower = _earlier_and_lower(places, np.ones(n, np.int64))
    strengths, copy = np.empty(n, np.int64), np.zeros(n + 1, np.bool_)
    for i in range(n - 1, -1, -1):
        copy[i] = i > 0 and same_rows(H, order[i - 1], order[i])
        later, later_and_lower = n - 1 - i, places[i] - lower[i]
        strengths[i] = strengths[i + 1] if copy[i + 1] else weaker + later - later_and_lower
    totals, total = _earlier_and_lower(places, strengths), 0
    for i in range(n):
        raw[order[i]] = raw[order[i - 1]] if copy[i] else totals[i]
        total += strengths[i]
    return total


@noalloc
def _sweep(H: Array, order: Array, ranks: Array, weaker: int, spare: Array, raw: Array) -> int:
    """Add up `raw` in lexicographic order, where only later points can be dominated; return all strength.

    Every point also beats `weaker` points from elsewhere. If that is negative, only being beaten is recorded.
    """
    total = stop = 0
    while stop < len(order):
        i, stop = stop, _after_copies(H, order, stop)
        y, z, start = ranks[0, i], ranks[-1, i], stop // STRIDE * STRIDE
        for copy in range(i, stop):
            ranks[0, copy] = -1
        if weaker < 0 and raw[i]:
            continue
        ys, zs, later = ranks[0, start:], ranks[-1, start:], raw[start:]
        for k in range(1, len(ranks) - 1):  # fold further columns into the first
            ws, w, folded = ranks[k, start:], ranks[k, i], spare[k % 2]
            for j in range(len(later)):
                folded[j] = ys[j] | -np.int32(ws[j] < w)
            ys = folded
        count, strength = np.uint32(0), 1
        if weaker >= 0:
            for j in range(len(later)):
                count = np.uint32(count + np.uint32((ys[j] >= y) & (zs[j] >= z)))
            strength = (weaker + int(np.int64(count))) * (stop - i)
            total += strength
        if count or weaker < 0:
            for j in range(len(later)):
                later[j] += strength * ((ys[j] >= y) & (zs[j] >= z))
    return total


@kernel
def _among_equals(H: Array, weaker: int, needed: int, raw: Array) -> int:
    """Write the raw fitness of points of equal violation, and return their total strength.

    If `needed` of them are undominated, no strength matters, and the others get infinity.
    """
    order = lexicographic(H)
    if H.shape[1] <= 3 and len(H) >= needed:
        ranks, unbeaten = ranks_in_order(H, order, np.int64(1)), 0
        for i in range(len(H)):
            raw[i] = np.inf if ranks[i] else 0.0
            unbeaten += ranks[i] == 0
        if unbeaten >= needed:
            return 0
    if H.shape[1] == 2:
        return _among_pairs(H, order, weaker, raw)
    padded = math.ceil(len(H) / STRIDE) * STRIDE
    in_order, spare = np.zeros(padded, np.uint32), np.empty((2, padded), np.int32)
    total = _sweep(H, order, _ranked(H, order, padded), weaker, spare, in_order)
    for i in range(len(H)):
        raw[order[i]] = in_order[i]
    return total


@kernel
def _by_violation(violation: Array, needed: int) -> Array:
    """Return the rows by rising violation, or only the feasible if they are enough."""
    feasible, count = np.empty(len(violation), np.int64), 0
    for row in range(len(violation)):
        feasible[count] = row
        count += violation[row] == 0
    return feasible[:count] if count >= needed else argsort(violation)


@kernel
def raw_fitness(H: Array, violation: Array, needed: int) -> Array:
    """Return each point's raw fitness, which is 0 if it is unbeaten.

    A point that is worse than the `needed`-th may get infinity instead, since it cannot survive.
    """
    n, m = H.shape
    order, raw = _by_violation(violation, needed), np.full(n, np.inf)
    start = 0  # of the next points of equal violation, in `order`
    stronger = 0  # the total strength of those before, each of which beats them all
    while start < min(needed, n):
        stop = start + 1
        while stop < len(order) and violation[order[stop]] == violation[order[start]]:
            stop += 1
        if stop == start + 1:
            raw[order[start]] = stronger
            total = n - stop
        else:
            equals, within = np.empty((stop - start, m)), np.empty(stop - start)
            for k in range(m):
                for i in range(stop - start):
                    equals[i, k] = H[order[start + i], k]
            total = _among_equals(equals, n - stop, needed - start, within)
            for i in range(stop - start):
                raw[order[start + i]] = stronger + within[i]
        stronger += total
        start = stop
    return raw


def undominated(H: Array) -> Array:
    """Return a mask of the first Pareto front."""
    raw = np.empty(len(H))
    _among_equals(H, -1, 1, raw)
    return raw == 0


class _Tiles(NamedTuple):
    """Points and boxes by coordinate (at least three), padded with some at infinity. Distances are squared."""

    points: Array
    low: Array
    high: Array
    n_obj: int
    group: int  # GROUP, but as a variable: a loop of known length is unrolled and not vectorised
    floor: float  # smaller coordinate differences are raised to this


@kernel
def _tile_order(H: Array) -> Array:
    """Along the front; with three or more objectives, in strips that are each sorted across it."""
    order = argsort(along_front(H))
    if H.shape[1] == 2:
        return order
    strip, tiled = TILE * int(math.sqrt(len(H) / TILE) + 1), np.empty(len(H), np.int64)
    for start in range(0, len(H), strip):
        across = np.empty(min(strip, len(H) - start))
        for i in range(len(across)):
            across[i] = H[order[start + i], 0] - H[order[start + i], 1]
        for i, place in enumerate(argsort(across)):
            tiled[start + i] = order[start + place]
    return tiled


@kernel
def _pack(H: Array, order: Array, shifted: bool) -> _Tiles:
    (n, m), count = H.shape, math.ceil(len(H) / TILE)
    points = np.full((max(3, m), count * TILE), np.inf)
    boxes = np.full((2, 3, math.ceil(count / GROUP) * GROUP), np.inf)
    for k in range(len(points)):
        for tile in range(count):
            low, high = np.inf, -np.inf
            for i in range(tile * TILE, min(tile * TILE + TILE, n)):
                points[k, i] = value = H[np.uint64(order[i]), k] if k < m else 0.0
                low, high = min(low, value), max(high, value)
            if k < 3:
                boxes[0, k, tile], boxes[1, k, tile] = low, np.inf if shifted else high
    return _Tiles(points, boxes[0], boxes[1], m, GROUP, 0.0 if shifted else -np.inf)


@inline
def _gap(t: _Tiles, k: int, tile: np.uint64, x: float) -> float:
    return max(max(t.low[k, tile] - x, x - t.high[k, tile]), 0.0)


@inline
def _tiles_within(t: _Tiles, i: int, first: int, reach: float) -> np.uint64:
    """Return a bit for each tile of the group from `first`: whether its box is within reach of point i."""
    x, y, z, within = t.points[0, i], t.points[1, i], t.points[2, i], np.uint64(0)
    for bit in range(t.group):
        tile = np.uint64(first + bit)
        bound = _gap(t, 0, tile, x) ** 2 + _gap(t, 1, tile, y) ** 2 + _gap(t, 2, tile, z) ** 2
        within |= np.uint64(bound <= reach) << np.uint64(bit)
    return within


@inline
def _measure(t: _Tiles, i: int, start: int, stop: int, distances: Array, size: int) -> None:
    """Write the distances from point i to those from `start` to `stop`, after the first `size`."""
    P, floor, source, target = t.points, t.floor, np.uint64(start), np.uint64(size)
    x, y = P[0, i], P[1, i]
    for j in range(np.uint64(stop - start)):
        distances[target + j] = max(P[0, source + j] - x, floor) ** 2 + max(P[1, source + j] - y, floor) ** 2
    for k in range(2, t.n_obj):
        z = P[k, i]
        for j in range(np.uint64(stop - start)):
            distances[target + j] += max(P[k, source + j] - z, floor) ** 2


@inline
def _measure_within(t: _Tiles, i: int, reach: float, distances: Array) -> int:
    """Write the distances from point i to the points of each tile within reach; return their number."""
    size = 0
    for first in range(0, t.low.shape[1], GROUP):
        within = _tiles_within(t, i, first, reach)
        while within:  # adjacent tiles are measured together
            carried = within + (within & -within)  # clears the lowest run of ones, and sets the bit above
            start = (first + int(np.int64(trailing_zeros(within)))) * TILE
            stop = min((first + int(np.int64(trailing_zeros(carried)))) * TILE, t.points.shape[1])
            _measure(t, i, start, stop, distances, size)
            within, size = within & carried, size + stop - start
    return size


@inline
def _split(bits: Array, size: int, radius: float) -> tuple[int, float, float]:
    """Return how many distances are within the radius, the largest of those, and the smallest of the others.

    The distances come as integers, which sort alike and whose min and max vectorise.
    """
    limit = np.float64(radius).view(np.int64)
    count, inside, outside = 0, 0, INFINITE
    for j in range(size):
        within = bits[j] <= limit
        count += within
        inside, outside = max(inside, bits[j] if within else 0), min(outside, INFINITE if within else bits[j])
    return count, np.int64(inside).view(np.float64), np.int64(outside).view(np.float64)


@inline
def _smallest(bits: Array, size: int, wanted: int, radius: float) -> float:
    """Return the `wanted`-th smallest distance, given a guess. It always lies from `low` to `high`."""
    low, high, too_few, too_many = 0.0, np.inf, 0, 0
    while True:
        count, inside, outside = _split(bits, size, radius)
        if wanted - 1 <= count <= wanted:
            return inside if count == wanted else outside
        if count > wanted:
            high, too_many = inside, count
        else:
            low, too_few = outside, count
        if low >= high:
            return high
        if too_few and too_many:
            radius = low + (high - low) * ((wanted - 0.5 - too_few) / (too_many - too_few))
        else:
            radius = (high if too_many else low) * ((wanted - 0.5) / count)
        if not low <= radius < high:
            radius = low


@noalloc
def _all_kth(
    t: _Tiles, order: Array, asked: Array, k: int, distances: Array, bits: Array, squared: Array
) -> None:
    guess = 0.0  # the answer for the point before
    for i, row in enumerate(order):
        reach = MARGIN * guess
        while asked[row]:
            size = _measure_within(t, i, reach, distances)
            if size <= k:  # too few for an answer, so take a bound from the points next in order
                start, stop = max(i - k, 0), min(i + k + 1, len(order))
                _measure(t, i, start, stop, distances, 0)
                size = stop - start
            squared[row] = guess = _smallest(bits, size, k + 1, guess)  # the point itself is among them
            if guess <= reach:
                break
            reach = guess


@kernel
def kth_squared_distance(H: Array, asked: Array, shifted: bool = False) -> Array:
    """Return each asked row's squared distance to its floor(sqrt(n))-th nearest other; elsewhere infinity.

    shifted: count only the objectives in which the other row is worse (Li, Yang and Liu 2014).
    """
    order = _tile_order(H)
    squared, distances = np.full(len(H), np.inf), np.empty(len(H) + TILE)
    tiles, k = _pack(H, order, shifted), int(math.sqrt(len(H)))
    _all_kth(tiles, order, asked, k, distances, distances.view(np.int64), squared)
    return squared
