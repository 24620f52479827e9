"""Points in other coordinates: as directions, along the front, or scaled to the range of their set."""

import math

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel
from cmoead_core.kernels.population import Population


@kernel
def directions(H: Array) -> Array:
    """The rows at unit length, so that half a squared distance is 1 - cosine. A zero row stays zero."""
    unit = np.zeros(H.shape)
    for i in range(len(H)):
        largest = squared = 0.0
        for k in range(H.shape[1]):
            largest = max(largest, abs(H[i, k]))
        if 0 < largest < np.inf:
            for k in range(H.shape[1]):
                unit[i, k] = H[i, k] / largest
                squared += unit[i, k] ** 2
            shrink = 1 / math.sqrt(squared)
            for k in range(H.shape[1]):
                unit[i, k] *= shrink
    return unit


@kernel
def along_front(H: Array) -> Array:
    """Each row's position on the unit vector that trades the last objective against the others.

    A front never runs across this direction, whereas it often has a stretch across an axis.
    """
    n, m = H.shape
    position, last, others = np.empty(n), math.sqrt(0.5), math.sqrt(0.5 / (m - 1))
    for i in range(n):
        total = -last * H[i, m - 1]
        for k in range(m - 1):
            total += others * H[i, k]
        position[i] = total
    return position


@kernel
def scaled(F: Array, guard: float = 0.0) -> Array:
    """Map each column to [0, 1], with `guard` added to its range. A constant column becomes 0."""
    H = np.empty(F.shape)
    for k in range(F.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(len(F)):
            low, high = min(low, F[i, k]), max(high, F[i, k])
        span = high / 2 - low / 2 + guard / 2  # halved, so that the range cannot overflow
        span = span if span > 0 else 1.0
        for i in range(len(F)):
            H[i, k] = (F[i, k] / 2 - low / 2) / span
    return H


@inline
def extent_of(values: Array, counted: Array) -> tuple[float, float]:
    """The least and the greatest of the values that are counted."""
    low, high = np.inf, -np.inf
    for i in range(len(values)):
        low, high = min(low, values[i] if counted[i] else low), max(high, values[i] if counted[i] else high)
    return low, high


@kernel
def unit_scaled(F: Array) -> Array:
    """As `scaled` with no guard, but without the halving, which rounds the very smallest numbers."""
    H, everyone = np.empty_like(F), np.ones(len(F), np.bool_)
    for k in range(F.shape[1]):
        low, high = extent_of(F[:, k], everyone)
        for i in range(len(F)):
            H[i, k] = (F[i, k] - low) / (high - low) if high > low else 0.0
    return H


@kernel
def _mean_relative(C: Array) -> Array:
    v, everyone = np.zeros(len(C)), np.ones(len(C), np.bool_)
    for k in range(C.shape[1]):
        largest = extent_of(C[:, k], everyone)[1]
        if largest > 0:
            for i in range(len(C)):
                v[i] += C[i, k] / largest / C.shape[1]
    return v


def relative_violation(R: Population) -> Array:
    """The mean over constraints of the violation divided by its largest value in the set."""
    return _mean_relative(R.C)
