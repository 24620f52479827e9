"""NSGA-III's survival by reference lines (Deb and Jain 2014)."""

import contextlib
from functools import lru_cache

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.kernels.geometry import along_front, directions
from cmoead_core.kernels.neighbours import nearest, sites
from cmoead_core.kernels.rng import below, shuffle

OFF_AXIS = 1e-6  # the weight of the other objectives in the search for an extreme point


@kernel
def _extremes(T: Array) -> Array:
    """Return, for each axis, the row that is lowest in the other objectives."""
    n, m = T.shape
    extremes = np.zeros(m, np.int64)
    for axis in range(m):
        least = np.inf
        for i in range(n):
            worst = -np.inf
            for k in range(m):
                worst = max(worst, T[i, k] / ((k == axis) + OFF_AXIS))
            if worst < least:
                extremes[axis], least = i, worst
    return extremes


@lru_cache(maxsize=1)  # the extreme points seldom change
def _per_intercept(extremes: bytes, m: int) -> Array | None:
    with contextlib.suppress(np.linalg.LinAlgError):
        return np.linalg.solve(np.frombuffer(extremes).reshape(m, m), np.ones(m))
    return None


def normalised(T: Array) -> Array:
    """Divide T by the intercepts of the plane through its extreme points, or failing that by its maxima.

    As in PlatEMO, negative and tiny intercepts are used as they come.
    """
    columns, extremes, m = T.T.copy(), _extremes(T), T.shape[1]
    factors = _per_intercept(T[extremes].tobytes(), m) if len(set(extremes.tolist())) == m else None
    if factors is not None and np.isfinite(factors).all():
        with contextlib.suppress(FloatingPointError), np.errstate(all="raise", under="ignore"):
            return (columns * factors[:, None]).T.copy()
    largest = columns.max(axis=1, keepdims=True)
    return (columns / np.where(largest != 0, largest, 1)).T.copy()


@kernel
def _queries(T: Array) -> tuple[Array, Array, Array]:
    """Return the rows' directions and their mirror images, the positions of all, and the rows mirrored.

    A line runs both ways, so a point with a negative coordinate may be nearer to its far half.
    """
    (n, m), unit = T.shape, directions(T)
    queries, mirrored, count = np.zeros((2 * n, max(3, m))), np.empty(n, np.int64), 0
    for i in range(n):
        mirrored[count], negative = i, False
        for k in range(m):
            queries[i, k], queries[n + count, k] = unit[i, k], -unit[i, k]
            negative |= unit[i, k] < 0
        count += negative
    return queries[: n + count], along_front(queries[: n + count, :m]), mirrored[:count]


@kernel
def _offer(
    Z: Array, first: int, queries: Array, position: Array, mirrored: Array, chords: Array, lines: Array
) -> None:
    nearest(sites(directions(Z)), queries, position, chords, lines, first)
    for image, row in enumerate(mirrored, len(position) - len(mirrored)):
        if chords[image] < chords[row]:
            lines[row], chords[row] = lines[image], chords[image]


class Attachment:
    """The nearest line through the origin to each point, among the lines offered so far."""

    def __init__(self, T: Array) -> None:
        queries, position, mirrored = _queries(T)
        chords, lines = np.full(len(position), np.inf), np.zeros(len(position), np.int64)
        self._state, self._offered = (queries, position, mirrored, chords, lines), 0
        self.lines, self.chords = lines[: len(T)], chords[: len(T)]

    def offer(self, Z: Array) -> "Attachment":
        """Add lines through the rows of Z, which are not negative, numbered on from those before."""
        _offer(Z, self._offered, *self._state)
        self._offered += len(Z)
        return self


@kernel
def fill_niches(rng: Array, rho: Array, lines: Array, distances: Array, count: int) -> Array:
    """A mask of `count` candidates, given their lines and the survivors `rho` that each line has already.

    The lines of least rho are served in random order: an empty one takes its nearest candidate, and any
    other a random one.
    """
    starts, left = np.zeros(len(rho), np.int64), np.zeros(len(rho), np.int64)
    for line in lines:
        left[line] += 1
    waiting, size, end = np.empty(len(rho), np.int64), 0, 0
    for line in range(len(rho)):
        starts[line] = end = end + left[line]
        waiting[size] = line
        size += left[line] > 0
    grouped, chosen = np.empty(len(lines), np.int64), np.zeros(len(lines), np.bool_)
    for i in range(len(lines) - 1, -1, -1):
        starts[lines[i]] -= 1
        grouped[starts[lines[i]]] = i
    level = 0
    while count:
        shuffle(rng, waiting[:size])
        still = 0
        for line in waiting[:size]:
            if rho[line] <= level and count:
                own = grouped[starts[line] : starts[line] + left[line]]
                pick = below(rng, len(own)) if level else 0
                for k in range(0 if level else len(own)):
                    pick = k if distances[own[k]] < distances[own[pick]] else pick
                chosen[own[pick]], own[pick] = True, own[-1]
                left[line], count = left[line] - 1, count - 1
            waiting[still] = line
            still += left[line] > 0
        size, level = still, level + 1
    return chosen


def niche(rng: Array, T: Array, Z: Array, settled: int, size: int) -> Array:
    """A mask of the rows of T after the first `settled` that join those, to make `size` in all."""
    T = normalised(T)
    attached = Attachment(T).offer(Z)
    chords, rho = attached.chords[settled:], np.bincount(attached.lines[:settled], minlength=len(Z))
    squared_lengths = np.einsum("ij,ij->i", T[settled:], T[settled:])
    squared_sines = chords * (1 - chords / 4)
    return fill_niches(rng, rho, attached.lines[settled:], squared_lengths * squared_sines, size - settled)
