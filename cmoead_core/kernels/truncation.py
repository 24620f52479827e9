"""Thinning a set by its nearest neighbours: SPEA2's truncation, and BiCo's removal from the closest pair.

A point's list holds its distances to all the others in ascending order, and the point whose list is
lexicographically smallest is the most crowded. Equal points share one site (see `neighbours`), and so one list.

A heap holds a row for each site: the first two entries of its list, which are its head, and the site. Removals
only ever make a list larger. So a head may be outdated, as long as the top is checked before it is believed.
"""

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.neighbours import (
    Sites,
    all_two_nearest,
    next_nearest,
    remove_first,
    sites,
    two_nearest,
)
from cmoead_core.kernels.rng import below, two_below, uniform
from cmoead_core.kernels.sorting import argsort


@noalloc
def _head(s: Sites, site: int) -> tuple[float, float]:
    """The first two entries of a site's list; if it starts with zeros, minus their number and the next."""
    if not s.weight[site]:
        return np.inf, np.inf
    first, second = two_nearest(s, site)
    return (first, second) if s.weight[site] == 1 else (1.0 - s.weight[site], first)


@inline
def _heads(s: Sites, firsts: Array, seconds: Array) -> None:
    """Turn `all_two_nearest` into the `_head` of every site."""
    for site, weight in enumerate(s.weight):
        if weight > 1:
            firsts[site], seconds[site] = 1.0 - weight, firsts[site]


@noalloc
def _compare(s: Sites, a: int, b: int) -> int:
    """Negative if a's list is the smaller, 0 if they are equal. The sites have the same weight."""
    distance = -1.0
    while distance < np.inf:
        distance_a, count_a, _ = next_nearest(s, a, distance)
        distance_b, count_b, _ = next_nearest(s, b, distance)
        if distance_a != distance_b:
            return -1 if distance_a < distance_b else 1
        if count_a != count_b:  # the list that repeats this distance more often is the smaller
            return count_b - count_a
        distance = distance_a
    return 0


@inline
def _less(first: float, second: float, other_first: float, other_second: float) -> bool:
    return (first < other_first) | ((first == other_first) & (second < other_second))


@noalloc
def _sink(heap: Array, at: int, first: float, second: float, site: int) -> None:
    """Put (first, second, site) at or below place `at` of a heap whose last row is only padding."""
    while 2 * at + 2 < len(heap):
        left = np.uint64(2 * at + 1)
        right = left + np.uint64(1)
        child = left + np.uint64(_less(heap[right, 0], heap[right, 1], heap[left, 0], heap[left, 1]))
        if not _less(heap[child, 0], heap[child, 1], first, second):
            break
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        at = int(np.int64(child))
    heap[at, 0], heap[at, 1], heap[at, 2] = first, second, site


@noalloc
def _most_crowded(s: Sites, heap: Array, tied: Array) -> int:
    """Return the site with the smallest list among those that tie with the top of the heap.

    They form a subtree, which is walked with `tied` as a stack. Of equal lists, the one with the lowest row wins.
    """
    head = (heap[0, 0], heap[0, 1])
    best = -1
    tied[0] = 0
    count = 1
    while count:
        count -= 1
        at = tied[count]
        site = int(heap[at, 2])
        if s.weight[site] and (at == 0 or _head(s, site) == head):
            order = -1 if best < 0 else _compare(s, site, best)
            if order < 0 or (order == 0 and s.first[site] < s.first[best]):
                best = site
        for child in range(2 * at + 1, min(2 * at + 3, len(heap) - 1)):
            if heap[child, 0] == head[0] and heap[child, 1] == head[1]:
                tied[count] = child
                count += 1
    return best


@noalloc
def _truncate(s: Sites, excess: int, heap: Array, tied: Array, kept: Array) -> None:
    while excess:
        site = int(heap[0, 2])
        first, second = _head(s, site)
        if first == heap[0, 0] and second == heap[0, 1]:
            kept[remove_first(s, _most_crowded(s, heap, tied))] = False
            excess -= 1
        else:
            _sink(heap, 0, first, second, site)


@kernel
def truncate(H: Array, size: int) -> Array:
    """SPEA2's truncation: return a mask of the `size` rows left by removing the most crowded, one at a time."""
    kept = np.ones(len(H), np.bool_)
    if len(H) > size:
        s = sites(H)
        heap, tied = np.full((len(s.weight) + 1, 3), np.inf), np.empty(len(H), np.int64)
        firsts, seconds = all_two_nearest(s, H.shape[1])
        _heads(s, firsts, seconds)
        for site in range(len(s.weight) - 1, -1, -1):
            _sink(heap, site, firsts[site], seconds[site], site)
        _truncate(s, len(H) - size, heap, tied, kept)
    return kept


@kernel
def _crowding_levels(H: Array) -> Array:
    """Return the rank of each row's list among the different lists."""
    s = sites(H)
    count, levels = len(s.weight), np.empty(len(H))
    firsts, seconds = all_two_nearest(s, H.shape[1])
    _heads(s, firsts, seconds)
    order, level = argsort(firsts), 0
    for i in range(1, count):  # insertion sort among the ties
        site, j = order[i], i
        while j and firsts[order[j - 1]] == firsts[site]:
            other = order[j - 1]
            if seconds[other] < seconds[site] or (
                seconds[other] == seconds[site] and _compare(s, other, site) <= 0
            ):
                break
            order[j], j = other, j - 1
        order[j] = site
    for i in range(count):
        site, other = order[i], order[max(i - 1, 0)]
        level += (
            i == 0
            or firsts[site] != firsts[other]
            or seconds[site] != seconds[other]
            or _compare(s, other, site) != 0
        )
        row = s.first[site]
        while row >= 0:
            levels[row], row = level, s.following[row]
    return levels


def most_crowded_first(H: Array) -> Array:
    """The rows in the order of their lists; equal lists in the order of the rows."""
    return argsort(_crowding_levels(H))


@noalloc
def _remove(s: Sites, site: int, row: int) -> None:
    """Take any one row out of its site."""
    if row != s.first[site]:  # move it to the front first
        before = s.first[site]
        while s.following[before] != row:
            before = s.following[before]
        s.following[before] = s.following[row]
        s.following[row] = s.first[site]
        s.first[site] = row
    remove_first(s, site)


@inline
def _row_at(s: Sites, site: int, place: int) -> int:
    row = s.first[site]
    for _ in range(place):
        row = s.following[row]
    return row


@inline
def _closest(s: Sites, site: int) -> tuple[float, int]:
    """Return the distance from a row of this site to the nearest other row, and that row's site."""
    if s.weight[site] == 1:
        distance, _, partner = next_nearest(s, site, -1.0)
        return distance, partner
    return 0.0 if s.weight[site] else np.inf, site


@inline
def _random_pair(rng: Array, s: Sites, site: int, partner: int) -> tuple[int, int]:
    """Return a random row of each site. They differ even if the sites are the same."""
    if site == partner:
        first, second = two_below(rng, s.weight[site])
    else:
        first = below(rng, s.weight[site])
        second = below(rng, s.weight[partner])
    return _row_at(s, site, first), _row_at(s, partner, second)


@noalloc
def _thin_pairs(rng: Array, s: Sites, cost: Array, excess: int, heap: Array, kept: Array) -> None:
    """The heap's keys are here the distance to the nearest row, and a random number that breaks ties."""
    for site in range(len(s.weight) - 1, -1, -1):
        _sink(heap, site, _closest(s, site)[0], uniform(rng), site)
    while excess:
        site = int(heap[0, 2])
        distance, partner = _closest(s, site)
        if distance == heap[0, 0]:  # the top is up to date, so no pair is closer
            a, b = _random_pair(rng, s, site, partner)
            if cost[a] > cost[b] or (cost[a] == cost[b] and uniform(rng) < 0.5):
                _remove(s, site, a)
                kept[a] = False
            else:
                _remove(s, partner, b)
                kept[b] = False
            excess -= 1
        _sink(heap, 0, distance, uniform(rng), site)


def thin_pairs(rng: Array, H: Array, cost: Array, size: int) -> Array:
    """A mask of the `size` rows left by removing the costlier of the closest pair, one at a time."""
    kept = np.ones(len(H), bool)
    if len(H) > size:
        s = sites(H)
        _thin_pairs(rng, s, cost, len(H) - size, np.full((len(s.weight) + 1, 3), np.inf), kept)
    return kept
