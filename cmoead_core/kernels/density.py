"""The distance from a point to its k-th nearest neighbour, without sorting any distances.

Points are packed into tiles with bounding boxes. A query guesses a radius, measures the tiles within it,
counts the points inside, and corrects the radius until the count is k. If that takes it beyond the tiles that
it has measured, it starts again from there.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.geometry import along_front
from cmoead_core.kernels.sorting import argsort

TILE = 32
GROUP = 64  # tiles, one for each bit of a word
MARGIN = 1.5  # how far beyond its guess a query measures
INFINITE = int(np.float64(np.inf).view(np.int64))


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
