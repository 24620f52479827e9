"""Quality indicators. Rows are points and every objective is minimised.

An empty set has no score: it gives NaN, never a perfect 0.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np

from cmoead_core._support.jit import Array, noalloc
from cmoead_core.errors import InputError
from cmoead_core.kernels.nearest import BLOCK as BLOCK
from cmoead_core.kernels.nearest import mean_nearest, sorted_targets
from cmoead_core.kernels.pareto import dominates

EXACT_OBJECTIVES = 5  # beyond, an exact hypervolume takes too long and moocore's estimate is used


def _numbers(given: Any) -> Array:
    """Every argument passes through here, so that lists, arrays and DataFrames are all alike."""
    try:
        return np.asarray(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"expected numbers, in rows of one length, not {given!r:.80}") from None


def _points(F: Any, columns: int | None = None) -> Array:
    points = _numbers(F)
    if points.size == 0:
        return np.empty((0, columns or 0))
    if points.ndim != 2 or points.shape[1] != (columns or points.shape[1]):
        raise InputError(f"expected rows of {columns or 'several'} objectives, not shape {points.shape}")
    if not np.isfinite(points).all():
        raise InputError("cannot score a set that holds a NaN or an infinity")
    return points


def dominated_volume(F: Any, *, ref: Any) -> float:
    """Return the hypervolume, with no warning if it is 0, as it often is early in a run.

    Parameters
    ----------
    F : array
        The points to score.
    ref : sequence of float
        The reference point.
    """
    corner = _numbers(ref)
    if corner.ndim != 1 or not len(corner) or not all(map(math.isfinite, corner)):
        raise InputError(f"ref must be one finite number for each objective, not {ref!r:.80}")
    points = _points(F, len(corner))
    if not len(points):
        return math.nan
    if len(corner) <= EXACT_OBJECTIVES:
        return float(moocore.hypervolume(points, ref=corner))
    points = points[(points < corner).all(axis=1)]
    if not len(points):
        return 0.0
    sides = corner - points.min(axis=0)  # the estimate is good only in a box whose sides are alike
    return float(moocore.hv_approx((points - corner) / sides, ref=np.zeros(len(corner))) * sides.prod())


def hypervolume(F: Any, *, ref: Any) -> float:
    """Return the hypervolume (HV): the volume that F dominates, up to a reference point. Larger is better.

    Parameters
    ----------
    F : array
        The points to score.
    ref : sequence of float
        The reference point.

    Examples
    --------
    >>> hypervolume([[0, 1], [1, 0]], ref=(2, 2))
    3.0
    """
    volume = dominated_volume(F, ref=ref)
    if volume == 0:
        warnings.warn(
            f"the hypervolume is 0, since no point is below ref={np.asarray(ref).tolist()} in every objective; "
            "metrics.reference_point(F) gives one that is beaten",
            stacklevel=2,
        )
    return volume


def normalised_hypervolume(F: Any, *, front: Any) -> float:
    """Return PlatEMO's HV: the share that F dominates of the box from min(0, F) to 1.1 times the front's extent.

    Parameters
    ----------
    F : array
        The points to score.
    front : array
        Points of the true front.
    """
    high = np.array([values.max() for values in _points(front).T])  # far quicker than max(axis=0)
    points = _points(F, len(high))
    if not len(points) or not len(high):
        return math.nan
    low = np.minimum(0, points.min(axis=0))
    if (high <= low).any():
        return 0.0
    return dominated_volume((points - low) / (1.1 * (high - low)), ref=np.ones(len(high)))


def _against_front(indicator: Callable[[Array, Array], float], F: Any, ref: Any) -> float:
    reference = _points(ref)
    points = _points(F, reference.shape[1])
    return float(indicator(points, reference)) if len(points) and len(reference) else math.nan


def _mean_distance(points: Array, targets: Array) -> float:
    """Return the mean distance from a target to the nearest of the points."""
    return mean_nearest(points[np.argsort(points[:, 0])], *sorted_targets(targets))


def igd(F: Any, *, ref: Any) -> float:
    """Return the inverted generational distance (IGD): the mean distance from a point of the true front to F.

    Parameters
    ----------
    F : array
        The points to score.
    ref : array
        Points of the true front.

    Examples
    --------
    >>> igd([[0, 1]], ref=[[0, 1], [4, -2]])
    2.5
    """
    return _against_front(_mean_distance, F, ref)


def igd_plus(F: Any, *, ref: Any) -> float:
    """Return IGD+: as IGD, but a distance counts only the objectives in which the point of F is worse.

    Parameters
    ----------
    F : array
        The points to score.
    ref : array
        Points of the true front.

    Examples
    --------
    >>> igd_plus([[0, 1]], ref=[[0, 1], [4, -2]])
    1.5
    """
    return _against_front(moocore.igd_plus, F, ref)


def gd(F: Any, *, ref: Any) -> float:
    """Return the generational distance (GD): the mean distance from a point of F to the true front.

    PlatEMO's is the root of the sum of their squares, divided by their number.

    Parameters
    ----------
    F : array
        The points to score.
    ref : array
        Points of the true front.

    Examples
    --------
    >>> gd([[0, 1], [4, 2]], ref=[[0, 1], [4, -2]])
    2.0
    """
    return _against_front(lambda points, reference: _mean_distance(reference, points), F, ref)


def epsilon(F: Any, *, ref: Any) -> float:
    """Return the additive epsilon: the least shift of F, in every objective, that makes it cover the true front.

    Parameters
    ----------
    F : array
        The points to score.
    ref : array
        Points of the true front.

    Examples
    --------
    >>> epsilon([[0, 1]], ref=[[0, 1], [4, -2]])
    3.0
    """
    return _against_front(moocore.epsilon_additive, F, ref)


@noalloc
def _count_dominated(covering: Array, covered: Array) -> int:
    count = 0
    for b in covered:
        for a in covering:
            if dominates(a, b):
                count += 1
                break
    return count


def coverage(A: Any, B: Any) -> float:
    """Return the set coverage C(A, B): the share of B's points that some point of A dominates.

    Parameters
    ----------
    A, B : array
        Two sets of points.

    Examples
    --------
    >>> coverage([[0, 0]], [[1, 1], [-1, 1]])
    0.5
    """
    covered = _points(B)
    covering = _points(A, covered.shape[1] or None)
    if not len(covering) or not len(covered):
        return math.nan
    return _count_dominated(covering, covered) / len(covered)


def spacing(F: Any) -> float:
    """Return Schott's spacing of the distinct points, each objective divided by its range; 0 is perfectly even.

    The variance of the n distances divides by n. PlatEMO's divides by n - 1, and it does not scale the objectives.

    Parameters
    ----------
    F : array
        The points to score.
    """
    from scipy.spatial import KDTree

    points = np.unique(_points(F), axis=0)
    if len(points) < 2:
        return math.nan
    span = np.ptp(points, axis=0)
    scaled = points / np.where(span > 0, span, 1)
    return float(KDTree(scaled).query(scaled, k=2, p=1)[0][:, 1].std())


def feasible_share(CV: Any) -> float:
    """Return the share of points that are feasible.

    Parameters
    ----------
    CV : array
        Each point's constraint violation.
    """
    violations = _numbers(CV)
    if not violations.size:
        return math.nan
    if violations.shape not in ((violations.size,), (violations.size, 1)):  # pymoo's is a column
        raise InputError(f"expected one total violation for each point, not shape {violations.shape}")
    return float(np.mean(violations == 0))


def reference_point(front: Any) -> Array:
    """Return a reference point for the hypervolume: a tenth of the front's range past its nadir.

    Parameters
    ----------
    front : array
        Points of the true front, or the best known.
    """
    points = _points(front)
    if not len(points):
        raise InputError("an empty front has no reference point")
    span = np.ptp(points, axis=0)
    return points.max(axis=0) + 0.1 * np.where(span > 0, span, 1)
