"""Nearest neighbours among points sorted along one direction. All distances are squared.

A search walks outwards until the gap in position alone exceeds the best distance found. Coincident points
share one site, so that copies cost nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.geometry import along_front
from cmoead_core.kernels.sorting import argsort, count_up_to


class Sites(NamedTuple):
    """The distinct points of a set, in order along the front. Each has a linked list of the rows that lie there."""

    points: Array  # at least three columns; a site that is emptied moves to infinity
    position: Array  # ascending
    weight: Array  # how many rows it holds
    first: Array  # the lowest of those rows
    following: Array  # for each row, the next at its site, or -1
    slack: float  # the most that rounding can add to a gap in position


@noalloc
def _gather(s: Sites, H: Array, position: Array, order: Array) -> tuple[int, float]:
    """Fill the sites from the rows in order; return their number and the largest coordinate."""
    count, largest = 0, 0.0
    for i in range(len(order)):
        row, site, same = order[i], count, False
        while site and s.position[site - 1] == position[row] and not same:
            site, same = site - 1, True
            for k in range(H.shape[1]):
                same &= s.points[site, k] == H[row, k]
        if not same:
            site, count = count, count + 1
            s.position[site] = position[row]
            for k in range(H.shape[1]):
                s.points[site, k], largest = H[row, k], max(largest, abs(H[row, k]))
        s.following[row] = site
    for row in range(len(H) - 1, -1, -1):
        site = s.following[row]
        s.following[row], s.first[site] = s.first[site], row
        s.weight[site] += 1
    return count, largest


@kernel
def sites(H: Array) -> Sites:
    """Sort the rows along the front, and give equal rows one site."""
    (n, m), along = H.shape, along_front(H)
    points, position = np.zeros((n, max(3, m))), np.empty(n)
    weight, first, following = np.zeros(n, np.int64), np.full(n, -1), np.empty(n, np.int64)
    count, largest = _gather(Sites(points, position, weight, first, following, 0.0), H, along, argsort(along))
    slack = 1e-15 * m * m * largest
    return Sites(points[:count], position[:count], weight[:count], first[:count], following, slack)


@inline
def squared_distance(A: Array, i: int, B: Array, j: int) -> float:
    a, b = np.uint64(i), np.uint64(j)
    total = (A[a, 0] - B[b, 0]) ** 2 + (A[a, 1] - B[b, 1]) ** 2 + (A[a, 2] - B[b, 2]) ** 2
    k = 3
    while k < A.shape[1] and total < np.inf:
        total, k = total + (A[a, k] - B[b, k]) ** 2, k + 1
    return total


@inline
def _beyond(s: Sites, j: int, position: float, distance: float) -> bool:
    """Whether site j, and every site past it, is farther than `distance` from a point at `position`."""
    gap = abs(s.position[np.uint64(j)] - position) - s.slack
    return gap * abs(gap) > distance


@noalloc
def two_nearest(s: Sites, i: int) -> tuple[float, float]:
    """The two smallest distances from site i to rows at other sites."""
    first = second = np.inf
    for step in (1, -1):
        j = i + step
        while 0 <= j < len(s.weight) and not _beyond(s, j, s.position[i], second):
            distance = squared_distance(s.points, i, s.points, j)
            second = min(second, distance if s.weight[np.uint64(j)] > 1 else max(first, distance))
            first, j = min(first, distance), j + step
    return first, second


@inline
def _meet(first: Array, second: Array, distances: Array, weights: Array) -> None:
    """Bring each site's two smallest distances up to date with one more site, of this distance and weight."""
    for i in range(len(weights)):
        distance, least = distances[i], first[i]
        second[i] = min(second[i], distance if weights[i] > 1 else max(least, distance))
        first[i] = min(least, distance)


@kernel
def all_two_nearest(s: Sites, n_obj: int) -> tuple[Array, Array]:
    """Return `two_nearest` of every site.

    Vector instructions measure each against those up to `width` places away, which settles most of them.
    """
    n, width = len(s.weight), 0
    if n_obj <= 3:
        width = 4 if n_obj == 2 else int(1.5 * math.sqrt(n))  # along a curve, or across a surface
    first, second, distances = np.full(n, np.inf), np.full(n, np.inf), np.empty(n)
    x, y, z = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        x[i], y[i], z[i] = s.points[i, 0], s.points[i, 1], s.points[i, 2]
    for offset in range(1, min(width + 1, n)):
        for i in range(np.uint64(n - offset)):
            j = i + np.uint64(offset)
            distances[i] = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2
        _meet(first, second, distances, s.weight[offset:])
        _meet(first[offset:], second[offset:], distances, s.weight[: n - offset])
    for site in range(n):
        for other in (site - width - 1, site + width + 1):
            if 0 <= other < n and not _beyond(s, other, s.position[site], second[site]):
                first[site], second[site] = two_nearest(s, site)
                break
    return first, second


@noalloc
def next_nearest(s: Sites, i: int, inner: float) -> tuple[float, int, int]:
    """Return the least distance above `inner` from site i, how many rows are that far, and the site of one."""
    least, count, site = np.inf, 0, -1
    for step in (1, -1):
        j = i + step
        while 0 <= j < len(s.weight) and not _beyond(s, j, s.position[i], least):
            distance = squared_distance(s.points, i, s.points, j)
            if inner < distance <= least and s.weight[j]:
                count = s.weight[j] + (count if distance == least else 0)
                least, site = distance, j
            j += step
    return least, count, site


@kernel
def nearest(s: Sites, queries: Array, position: Array, distances: Array, rows: Array, offset: int) -> None:
    """Where a site is nearer to query i than distances[i], record that, and its first row plus `offset`."""
    count, starts = len(s.weight), np.empty(len(queries), np.int64)
    for i in range(len(queries)):  # in a loop of their own, the bisections overlap
        starts[i] = count_up_to(s.position, count, position[i])
    for i in range(len(queries)):
        # The two sites on either side often settle it, so they are measured without asking.
        after, before = min(starts[i], count - 1), max(starts[i] - 1, 0)
        best = min(distances[i], squared_distance(queries, i, s.points, after))
        site = after if best < distances[i] else -1
        behind, j = squared_distance(queries, i, s.points, before), after + 1
        while j < count and not _beyond(s, j, position[i], min(best, behind)):
            distance = squared_distance(queries, i, s.points, j)
            site = j if distance < best else site
            best, j = min(best, distance), j + 1
        site = before if behind < best else site
        best, j = min(best, behind), before - 1
        while j >= 0 and not _beyond(s, j, position[i], best):
            distance = squared_distance(queries, i, s.points, j)
            site = j if distance < best else site
            best, j = min(best, distance), j - 1
        if site >= 0:
            distances[i], rows[i] = best, s.first[site] + offset


@inline
def remove_first(s: Sites, site: int) -> int:
    """Take the lowest row out of a site, and return it."""
    row = s.first[site]
    s.first[site] = s.following[row]
    s.weight[site] -= 1
    if not s.weight[site]:
        s.points[site, 0] = np.inf
    return row
