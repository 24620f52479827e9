"""The distances behind IGD: from each reference point to the nearest of a set."""

import math

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel
from cmoead_core.kernels.sorting import argsort, column, count_up_to

BLOCK = 64  # reference points that are measured together, in vector instructions


@inline
def _lower_to(point: Array, targets: Array, start: int, best: Array, limit: float) -> bool:
    """Lower `best` to the squared distances from `point`, for the targets from `start` on.

    Returns whether any is still above `limit`.
    """
    above = False
    if len(point) <= 3:  # written out, so that it runs in vector instructions
        x, y, z = point[0], point[1] if len(point) > 1 else 0.0, point[2] if len(point) > 2 else 0.0
        xs, ys, zs = targets[0, start:], targets[1, start:], targets[2, start:]
        for j in range(len(best)):
            best[j] = least = min(best[j], (x - xs[j]) ** 2 + (y - ys[j]) ** 2 + (z - zs[j]) ** 2)
            above |= least > limit
        return above
    for j in range(len(best)):
        squared = 0.0
        for k in range(len(point)):
            squared += (point[k] - targets[k, start + j]) ** 2
        best[j] = min(best[j], squared)
        above |= best[j] > limit
    return above


@kernel
def sorted_targets(reference: Array) -> tuple[Array, Array]:
    """Return the reference points as columns, by rising f1, and the row that each came from."""
    n, m = reference.shape
    order = argsort(column(reference, np.arange(n), 0))
    targets = np.zeros((max(m, 3), n))
    for j in range(n):
        for k in range(m):
            targets[k, j] = reference[order[j], k]
    return targets, order


@kernel
def mean_nearest(points: Array, targets: Array, order: Array) -> float:
    """Return the mean distance from one of the `sorted_targets` to the nearest point.

    `points` are sorted by f1. They are tried outwards from each block of targets, until f1 alone is too far.
    """
    n = len(order)
    best = np.full(n, np.inf)
    for start in range(0, n, BLOCK):
        block = best[start : start + BLOCK]
        low, high = targets[0, start], targets[0, start + len(block) - 1]
        right = count_up_to(points[:, 0], len(points), low)
        left, searching = right - 1, True
        while searching and right - left <= len(points):
            to_left = low - points[left, 0] if left >= 0 else np.inf
            to_right = max(points[right, 0] - high, 0.0) if right < len(points) else np.inf
            leftwards = right == len(points) or to_left < to_right
            point, gap = points[left if leftwards else right], min(to_left, to_right)
            left, right = left - leftwards, right + (not leftwards)
            searching = _lower_to(point, targets, start, block, gap * gap)
    distances, total = np.empty(n), 0.0
    for j in range(n):
        distances[order[j]] = math.sqrt(best[j])
    for distance in distances:
        total += distance
    return total / n
