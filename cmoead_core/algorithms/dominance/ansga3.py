"""A-NSGA-III (Jain and Deb 2014): NSGA-III that adds reference points around the crowded ones.

`niche` is NSGA-III's survival by reference lines (Deb and Jain 2014), and `adapted` is the addition.
"""

import contextlib
from functools import lru_cache

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_SBX, even, mate, tournament, variation
from cmoead_core.core.weights import lattice
from cmoead_core.kernels.geometry import along_front, directions
from cmoead_core.kernels.neighbours import nearest, sites
from cmoead_core.kernels.pareto import constrained_fronts, last_front
from cmoead_core.kernels.population import merge
from cmoead_core.kernels.rng import below, shuffle

OFF_AXIS = 1e-6  # the weight of the other objectives in the search for an extreme point
LEAST_WEIGHT = 1e-6
RESOLUTION = 1e4  # reference points that agree to four decimals are the same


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
    columns, m = T.T.copy(), T.shape[1]
    extremes = _extremes(T)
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
    left = np.zeros(len(rho), np.int64)  # how many candidates each line has left
    for line in lines:
        left[line] += 1
    starts = np.zeros(len(rho), np.int64)  # where those stand in `grouped`
    waiting = np.empty(len(rho), np.int64)  # the first `size` are the lines that have any
    size = end = 0
    for line in range(len(rho)):
        starts[line] = end = end + left[line]
        waiting[size] = line
        size += left[line] > 0
    grouped, chosen = np.empty(len(lines), np.int64), np.zeros(len(lines), np.bool_)
    for i in range(len(lines) - 1, -1, -1):
        starts[lines[i]] -= 1
        grouped[starts[lines[i]]] = i
    level = 0  # the lines that are served in this round have so many survivors
    while count:
        shuffle(rng, waiting[:size])
        still = 0
        for line in waiting[:size]:
            if rho[line] <= level and count:
                own = grouped[starts[line] : starts[line] + left[line]]
                pick = 0
                if level:
                    pick = below(rng, len(own))
                else:
                    for k in range(len(own)):
                        pick = k if distances[own[k]] < distances[own[pick]] else pick
                chosen[own[pick]] = True
                own[pick] = own[-1]
                left[line] -= 1
                count -= 1
            waiting[still] = line
            still += left[line] > 0
        size = still
        level += 1
    return chosen


def niche(rng: Array, T: Array, Z: Array, settled: int, size: int) -> Array:
    """A mask of the rows of T after the first `settled` that join those, to make `size` in all."""
    T = normalised(T)
    attached = Attachment(T).offer(Z)
    rho = np.bincount(attached.lines[:settled], minlength=len(Z))
    chords = attached.chords[settled:]  # squared, between a point's direction and its line's
    squared_lengths = np.einsum("ij,ij->i", T[settled:], T[settled:])
    squared_sines = chords * (1 - chords / 4)
    return fill_niches(rng, rho, attached.lines[settled:], squared_lengths * squared_sines, size - settled)


@inline
def _is_new(table: Array, rounded: Array, row: int) -> bool:
    """Enter a row in a hash table of rows, unless an equal one is there."""
    code = 0
    for k in range(rounded.shape[1]):
        code = (code + rounded[row, k]) * 0x2545F491 & 0xFFFFFFFF
    slot = code * len(table) >> 32
    while table[slot] >= 0:
        same = True
        for k in range(rounded.shape[1]):
            same &= rounded[table[slot], k] == rounded[row, k]
        if same:
            return False
        slot = slot + 1 if slot + 1 < len(table) else 0
    table[slot] = row
    return True


@kernel
def surrounding(Z: Array, crowded: Array, step: float) -> Array:
    """The corners of a small simplex around each crowded point, if they are new and not negative."""
    n, m = Z.shape
    most = n + m * len(crowded)
    added, rounded = np.empty((most - n, m)), np.empty((most, m), np.int64)
    table, count = np.full(4 * most, -1), 0
    for row in range(n):
        for k in range(m):
            rounded[row, k] = int(Z[row, k] * RESOLUTION + 0.5)
        _is_new(table, rounded, row)
    for row in crowded:
        for corner in range(m):
            inside = True
            for k in range(m):
                added[count, k] = value = Z[row, k] + step * ((k == corner) - 1 / m)
                rounded[n + count, k] = int(value * RESOLUTION + 0.5)
                inside &= value >= 0
            count += inside and _is_new(table, rounded, n + count)
    return added[:count]


def adapted(Z: Array, F: Array, original: int, step: float) -> Array:
    """Surround crowded reference points until nothing is new, then drop the additions that have no member.

    As in PlatEMO, members are attached by their raw objectives here, without shift or scale.
    """
    attached, added = Attachment(F), Z
    while len(added):
        rho = np.bincount(attached.offer(added).lines, minlength=len(Z))
        added = surrounding(Z, (rho >= 2).nonzero()[0], step)
        Z = np.concatenate([Z, added])
    rho[:original] = 1
    return Z.compress(rho > 0, 0)


@noalloc
def _lower(ideal: Array, F: Array, CV: Array) -> None:
    """Lower the ideal point to the feasible rows of F."""
    for i in range(len(F)):
        for k in range(len(ideal)):
            ideal[k] = min(ideal[k], F[i, k] if CV[i] == 0 else np.inf)


def _ansga3(run: Run, s: Settings) -> Search:
    Z = lattice(run.size, run.n_obj)
    v, size = variation(run, s), len(Z)
    step = float(Z[0, -1] - Z[1, -1])  # the lattice's spacing
    Z = np.maximum(Z, LEAST_WEIGHT)
    P = run.sample(size)
    ideal = np.full(run.n_obj, np.inf)
    _lower(ideal, P.F, P.CV)
    yield P
    while run.remaining:
        children = run.evaluate(mate(run.rng, v, P.X, tournament(run.rng, even(size), P.CV), size))
        _lower(ideal, children.F, children.CV)
        R = merge(P, children)
        kept, last = last_front(constrained_fronts(R, size), size)
        (settled,) = kept.nonzero()
        kept[last] = True
        if len(settled) + len(last) > size:
            T = R.F.take(np.concatenate([settled, last]), 0) - np.where(ideal < np.inf, ideal, 1)
            kept[last] = niche(run.rng, T, Z, len(settled), size)
        P = R.where(kept)
        Z = adapted(Z, P.F, size, step)
        yield P


ANSGA3 = Algorithm(
    "ANSGA-III",
    "Jain 2014",
    "NSGA-III, feasibility first, with reference points that follow the population",
    _ansga3,
    WITH_SBX,
    population=600,
    defaults_from="Khan 2023",
)
ALGORITHMS = [ANSGA3]
