"""Who beats whom: the raw fitness of SPEA2 (Zitzler, Laumanns and Thiele 2001), with constraints.

i beats j if its violation is lower, or equal while it Pareto-dominates j. A point's strength is the number
of points it beats, and its raw fitness is the total strength of the points that beat it.
Two objectives take O(n log n) time. More compare all pairs, in vector instructions.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.constrained_sort import dense_ranks
from cmoead_core.kernels.sorting import argsort, column, inverse, lexicographic, ranks_in_order, same_rows

STRIDE = 64  # loops run over a multiple of this, so that vector code has no remainder to finish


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
    on_the_left = np.zeros(
        leaves, np.int64
    )  # for each node of a binary tree, the weight under its left child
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
    start = stronger = 0
    while start < min(needed, n):
        stop = start + 1
        while stop < len(order) and violation[order[stop]] == violation[order[start]]:
            stop += 1
        if stop == start + 1:
            raw[order[start]], total = stronger, n - stop
        else:
            equals, within = np.empty((stop - start, m)), np.empty(stop - start)
            for k in range(m):
                for i in range(stop - start):
                    equals[i, k] = H[order[start + i], k]
            total = _among_equals(equals, n - stop, needed - start, within)
            for i in range(stop - start):
                raw[order[start + i]] = stronger + within[i]
        start, stronger = stop, stronger + total
    return raw


def undominated(H: Array) -> Array:
    """Return a mask of the first Pareto front."""
    raw = np.empty(len(H))
    _among_equals(H, -1, 1, raw)
    return raw == 0
