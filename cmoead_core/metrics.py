"""Quality indicators. Rows are points and every objective is minimised.

An empty set has no score: it gives NaN, never a perfect 0.
"""

import math
from typing import Any

import moocore
import numpy as np

from cmoead_core.algorithms.sorting import dominates
from cmoead_core.errors import InputError
from cmoead_core.jit import Array, lean

EXACT_OBJECTIVES = 5  # beyond, an exact hypervolume takes too long and moocore's estimate is used


def _points(F: Any, columns: int | None = None) -> Array:
    points = np.ascontiguousarray(F, dtype=float)
    if points.size == 0:
        return np.empty((0, columns or 0))
    if points.ndim != 2 or points.shape[1] != (columns or points.shape[1]):
        raise InputError(f"expected rows of {columns or 'several'} objectives, not shape {points.shape}")
    if not np.isfinite(points).all():
        raise InputError("cannot score a set that holds a NaN or an infinity")
    return points


def hypervolume(F: Any, *, ref: Any) -> float:
    """The volume that F dominates up to `ref`: 3 for [[0, 1], [1, 0]] and ref (2, 2)."""
    if np.ndim(ref) != 1 or not len(ref) or not np.isfinite(ref).all():
        raise InputError(f"ref must be one finite number for each objective, not {ref!r:.80}")
    points = _points(F, len(ref))
    if not len(points):
        return math.nan
    measure = moocore.hypervolume if len(ref) <= EXACT_OBJECTIVES else moocore.hv_approx
    return float(measure(points, ref=np.asarray(ref, dtype=float)))


def normalised_hypervolume(F: Any, *, front: Any) -> float:
    """PlatEMO's HV: the share of the box from min(0, F) to 1.1 times the front's extent that F dominates."""
    if not len(front):
        return math.nan
    high = np.array([column.max() for column in _points(front).T])  # far quicker than max(axis=0)
    points = _points(F, len(high))
    if not len(points):
        return math.nan
    low = np.minimum(0, points.min(axis=0))
    if (high <= low).any():
        return 0.0
    return hypervolume((points - low) / (1.1 * (high - low)), ref=np.ones(len(high)))


@lean
def _mean_nearest(points: Array, reference: Array) -> float:
    """`points` are sorted by f1. Each search starts at the last answer and ends where f1 alone is too far."""
    total, nearest = 0.0, 0
    for target in reference:
        best, start = np.inf, nearest
        for step in (1, -1):
            i = start if step == 1 else start - 1
            while 0 <= i < len(points):
                ahead = (points[i, 0] - target[0]) * step
                squared = ahead * ahead
                if ahead > 0 and squared >= best:
                    break
                for k in range(1, len(target)):
                    squared += (points[i, k] - target[k]) ** 2
                if squared < best:
                    best, nearest = squared, i
                i += step
        total += math.sqrt(best)
    return total / len(reference)


def igd(F: Any, *, ref: Any) -> float:
    """The mean distance from each point of the front `ref` to its nearest point of F."""
    reference = _points(ref)
    points = _points(F, reference.shape[1])
    if not len(points) or not len(reference):
        return math.nan
    return _mean_nearest(points[np.argsort(points[:, 0])], reference)


@lean
def _count_dominated(covering: Array, covered: Array) -> int:
    count = 0
    for b in covered:
        for a in covering:
            if dominates(a, b):
                count += 1
                break
    return count


def coverage(A: Any, B: Any) -> float:
    """C(A, B): the share of B's points that some point of A dominates."""
    covered = _points(B)
    covering = _points(A, covered.shape[1] or None)
    if not len(covering) or not len(covered):
        return math.nan
    return _count_dominated(covering, covered) / len(covered)


def spacing(F: Any) -> float:
    """Schott's spacing of the distinct points, each objective divided by its range; 0 is perfectly even."""
    from scipy.spatial import KDTree

    points = np.unique(_points(F), axis=0)
    if len(points) < 2:
        return math.nan
    span = np.ptp(points, axis=0)
    scaled = points / np.where(span > 0, span, 1)
    return float(KDTree(scaled).query(scaled, k=2, p=1)[0][:, 1].std())


def feasible_share(CV: Any) -> float:
    return float(np.mean(np.asarray(CV) == 0)) if len(CV) else math.nan


def reference_point(front: Array) -> Array:
    """A hypervolume reference for a problem without a customary one: a tenth of the range past the nadir."""
    span = np.ptp(front, axis=0)
    return front.max(axis=0) + 0.1 * np.where(span > 0, span, 1)
