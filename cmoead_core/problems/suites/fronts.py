"""Sampling true fronts: from a dense curve, or along rays.

MW, LIR-CMOP and DAS-CMOP place a point by its position along the front and its distance from it. Each position
is a ray. The front is made of the first feasible point on each ray, less those dominated. `rays` is the problem
with only those as variables: a row is a position and then a distance.
"""

import math

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.problems.evaluation import Functions

RAYS = 5000  # at least so many decide what is dominated
STEPS = np.linspace(0, 1, 100)[1:] ** 2  # short at first, where the constraints are finest
SLACK = 1e-13  # lets rounding spare an isolated optimum
GAP, SPECK = 0.02, 0.015  # shares of the front's extent
DEFINITIONS = ("authors", "platemo")  # of MW, LIR-CMOP and DAS-CMOP
FEWEST_VARIABLES = 6  # with fewer, some distances that their fronts need cannot be reached


def non_dominated(F: Array) -> Array:
    """The non-dominated points of a two-objective set, by rising f1."""
    F = F[np.lexsort(F.T[::-1])]
    return F[np.r_[True, F[1:, 1] < np.minimum.accumulate(F[:-1, 1])]]


def spread(dense: Array, points: int, *, along_arc: bool = False) -> Array:
    """Thin a densely sampled front to `points` at even steps in f1, or in arc length. Gaps do not count."""
    front = non_dominated(dense)
    arcs = np.linalg.norm(np.diff(front, axis=0), axis=1)
    steps = arcs if along_arc else np.diff(front[:, 0])
    gaps = arcs > 2e-3 * arcs.sum()
    position = np.r_[0, np.cumsum(np.where(gaps, 0, steps))]
    chosen = np.searchsorted(position, np.linspace(0, position[-1], points))
    return front[np.unique(chosen)]


def density(points: int) -> int:
    """How many samples of a curve `spread` needs for even steps."""
    return min(max(100_000, 20 * points), 4_000_000)


def _violated(rays: Functions, positions: Array, distance: Array) -> Array:
    return rays.outputs(np.c_[positions, distance])[:, rays.n_obj :] > SLACK


def _past(rays: Functions, positions: Array, start: Array, far: float) -> Array:
    """The least distance at which the constraints violated at `start` hold; NaN if none does up to `far`."""
    watched = _violated(rays, positions, start)
    low, high, blocked = start.copy(), start.copy(), np.arange(len(start))
    for step in STEPS:
        low[blocked], high[blocked] = high[blocked], start[blocked] + step * (far - start[blocked])
        blocked = blocked[(watched[blocked] & _violated(rays, positions[blocked], high[blocked])).any(axis=1)]
    for _ in range(44):
        middle = (low + high) / 2
        short = (watched & _violated(rays, positions, middle)).any(axis=1)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    high[blocked] = np.nan
    return high


def first_feasible(rays: Functions, positions: Array, near: float, far: float) -> Array:
    """The objectives of the first feasible point on each ray, or NaN if there is none up to `far`.

    It moves from one constraint's edge to the next, so it finds even a band that has no width.
    """
    distance = np.full(len(positions), float(near))
    while (moving := _violated(rays, positions, distance).any(axis=1) & np.isfinite(distance)).any():
        distance[moving] = _past(rays, positions[moving], distance[moving], far) if far > near else np.nan
    return rays.outputs(np.c_[positions, distance])[:, : rays.n_obj]


def curve(rays: Functions, positions: Array, every: int, near: float, far: float) -> Array:
    """A front of two objectives, from each `every`-th position. No piece is lost, and a speck is one point."""
    F = first_feasible(rays, positions, near, far)
    rows = np.lexsort(F.T[::-1])[: np.isfinite(F[:, 1]).sum()]
    rows = rows[np.r_[True, F[rows[1:], 1] < np.minimum.accumulate(F[rows[:-1], 1])]]
    along = (F[rows, 0] - F[rows, 1]) / np.ptp(F[rows], axis=0).sum()
    kept = []
    for piece in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(along) > GAP) + 1):
        on_grid = piece[rows[piece] % every == 0]
        kept.append(on_grid if len(on_grid) and np.ptp(along[piece]) > SPECK else piece[[len(piece) // 2]])
    return F[rows[np.concatenate(kept)]]


def grid(points: int) -> tuple[Array, int]:
    """Even steps from 0 to 1, and the stride that picks `points` of them."""
    every = math.ceil(RAYS / (points - 1))
    return np.linspace(0, 1, (points - 1) * every + 1), every


def simplex(points: int) -> Array:
    """The largest even lattice of at most `points` rows of three shares."""
    steps = int((math.sqrt(8 * points + 1) - 3) / 2)
    low, high = np.triu_indices(steps + 1)
    return np.c_[low, high - low, steps - high] / steps


def sphere_positions(points: int) -> Array:
    """Latitude and longitude, from 0 to 1, of that lattice's directions."""
    a, b, c = simplex(points).T
    return np.c_[np.arctan2(c, np.hypot(a, b)), np.arctan2(b, a)] / (math.pi / 2)


def plane_positions(points: int) -> Array:
    """The (u, v) for which (u v, (1 - u) v, 1 - v) is that lattice."""
    a, b, _ = simplex(points).T
    return np.c_[a / np.where(a + b > 0, a + b, 1), a + b]
