"""Non-dominated sorting and crowding distance (Deb et al. 2002), without and with constraints.

Rows are points, and every column is minimised. The sorts take the rows in lexicographic order, in which only an
earlier row can dominate a later one. Each pass finds one front, and moves the dominated rows to the start of
`waiting` for the next. It writes every row there and counts only the dominated, since a branch would often be
mispredicted.
"""

from typing import Any

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import (
    argsort,
    column,
    count_up_to,
    dense_ranks,
    inverse,
    lexicographic,
    same_rows,
)

STEP = 32  # entries that vector code writes at a time


@inline
def dominates(a: Array, b: Array) -> bool:
    no_worse, better = True, False
    for k in range(len(a)):
        no_worse &= a[k] <= b[k]
        better |= a[k] < b[k]
    return no_worse & better


@inline
def _peel_pairs(H: Array, waiting: Array, rank: int, ranks: Array) -> int:
    """Give `rank` to the front of the waiting rows, in two objectives; return how many rows are dominated.

    A row is dominated if an earlier one has no higher f2, and is not its copy.
    """
    count = 0
    last_f1 = last_f2 = least_f2 = np.nan  # none yet; it fails every comparison
    last_dominated = False
    for row in waiting:
        f1, f2 = H[row, 0], H[row, 1]
        copy = (f1 == last_f1) & (f2 == last_f2)
        dominated = (f2 >= least_f2) & (last_dominated | (not copy))  # a copy fares as the row before it
        ranks[row] = rank + dominated
        waiting[np.uint64(count)] = row
        count += dominated
        least_f2 = least_f2 if least_f2 < f2 else f2
        last_f1, last_f2, last_dominated = f1, f2, dominated
    return count


@noalloc
def _rank_pairs(H: Array, waiting: Array, needed: int, ranks: Array, lowest: Array) -> None:
    """Two objectives. Large fronts are peeled off in a pass each; one last pass ranks all that remain."""
    left, peeled = len(H), 0
    while left:
        size = left - _peel_pairs(H, waiting[:left], peeled, ranks)
        left -= size
        peeled += 1
        missing = needed - (len(H) - left)
        if missing <= 0:
            return
        if 8 * size <= missing:  # it would take eight more passes with fronts of this size
            break
    # Each front is known by its lowest f2 so far. A row joins the first in which that is above its own.
    fronts, previous = 0, -1
    for row in waiting[:left]:
        if previous >= 0 and same_rows(H, row, previous):
            ranks[row] = ranks[previous]
        else:
            front = count_up_to(lowest, fronts, H[row, 1])
            lowest[front] = H[row, 1]
            ranks[row] = peeled + front
            fronts = max(fronts, front + 1)
        previous = row


@kernel
def _rank_triples(H: Array, order: Array, places: Array, needed: int, ranks: Array) -> None:
    """Three objectives. A row is dominated if one before it in both f1 and f2 has no higher f3.

    places: where each entry of `order` stands by f2.
    """
    n = len(H)
    lowest = np.empty(n + STEP)  # the front's lowest f3 up to each place
    waiting = np.arange(n)
    step = np.uint64(min(n, STEP))
    left, rank = n, 0
    while left and n - left < needed:
        for place in range(len(lowest)):
            lowest[place] = np.nan  # none yet; it fails every comparison
        count, previous = 0, -1
        dominated = False
        for i in waiting[:left]:
            # A copy fares as the row before it.
            if previous < 0 or not same_rows(H, order[i], order[previous]):
                at = np.uint64(places[i])
                f3 = H[order[i], 2]
                dominated = lowest[at] <= f3
                while at < np.uint64(n) and not lowest[at] <= f3:
                    for k in range(step):
                        lowest[at + k] = lowest[at + k] if lowest[at + k] <= f3 else f3
                    at += step
            ranks[order[i]] = rank + dominated
            waiting[count] = previous = i
            count += dominated
        left = count
        rank += 1


@noalloc
def _rank_any(H: Array, waiting: Array, needed: int, ranks: Array, front: Array) -> None:
    """Any number of objectives. A row joins the front unless one of its members dominates it."""
    left, rank = len(H), 0
    while left and len(H) - left < needed:
        size = count = 0
        for row in waiting[:left]:
            k = size
            while k and not dominates(H[front[k - 1]], H[row]):
                k -= 1
            dominated = k > 0
            ranks[row] = rank + dominated
            front[size] = waiting[count] = row
            size += not dominated
            count += dominated
        left = count
        rank += 1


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
    """Return `ranks_in_order` for rows in any order."""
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
    # A counting sort groups the rows by front. ends[rank] moves from the front's start to its end.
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
            place = places[i]
            rows[start + i] = front[place]
            fronts[start + i] = rank
            distances[start + i] = -keys[place]
        start = ends[rank]
        rank += 1
    return rows, fronts, distances


@kernel
def distinct_front(F: Array) -> Array:
    """The non-dominated rows in lexicographic order, one of each set of equals."""
    order = lexicographic(F)
    count, lowest = 0, np.inf
    if F.shape[1] == 2:  # a row must lie below all those before it
        for row in order:
            order[count] = row
            count += F[row, 1] < lowest
            lowest = min(lowest, F[row, 1])
        return order[:count]
    ranks = ranks_in_order(F, order, np.int64(1))
    for row in order:
        new = count == 0
        for k in range(F.shape[1]):
            new |= F[row, k] != F[order[max(count - 1, 0)], k]
        if new and ranks[row] == 0:
            order[count] = row
            count += 1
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


def constrained_fronts(R: Population, needed: int) -> Array:
    """Return each point's front, from 0: the Pareto fronts of the feasible, then one for each violation.

    Only those that it takes to cover `needed` points are told apart.
    """
    (feasible,) = (R.CV == 0).nonzero()
    ranks = pareto_ranks(R.F.take(feasible, 0), needed)
    fronts = np.full(len(R), ranks.max(initial=-1) + 1)
    fronts[feasible] = ranks
    if len(feasible) < needed:
        (infeasible,) = R.CV.nonzero()
        fronts[infeasible] += dense_ranks(R.CV[infeasible])
    return fronts


def last_front(fronts: Array, size: int) -> tuple[Array, Array]:
    """Return a mask of the fronts that survive whole, and the rows of the one that brings the count to `size`."""
    last = np.bincount(fronts).cumsum().searchsorted(size)
    return fronts < last, (fronts == last).nonzero()[0]


@kernel
def crowding_by_front(F: Array, fronts: Array) -> Array:
    """Crowding distance within every front. An objective that is constant in a front adds nothing."""
    n = len(F)
    distance = np.zeros(n)
    gap = np.empty(n)  # between each row's two neighbours in one objective
    low, latest = np.empty(n), np.empty(n, np.int64)  # each front's least value, and its last row so far
    for k in range(F.shape[1]):
        values = column(F, np.arange(n), k)
        for front in range(n):
            latest[front] = -1
        for row in argsort(values):
            front = fronts[row]
            before = latest[front]
            latest[front] = row
            if before < 0:
                low[front], gap[row] = values[row], np.inf
            else:
                gap[row] = values[row] - values[before]
                gap[before] += gap[row]
        for row in range(n):
            top = latest[fronts[row]]
            span = values[top] - low[fronts[row]]
            if row == top or gap[row] == np.inf:
                distance[row] = np.inf
            elif span > 0:
                distance[row] += gap[row] / span
    return distance
