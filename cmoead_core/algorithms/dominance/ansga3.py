"""A-NSGA-III (Jain and Deb 2014): NSGA-III that adds reference points around the crowded ones."""

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.mating import WITH_SBX, even, mate, tournament
from cmoead_core.core.run import Run
from cmoead_core.core.variation import variation
from cmoead_core.core.weights import lattice
from cmoead_core.kernels.constrained_sort import constrained_fronts, last_front
from cmoead_core.kernels.niching import Attachment, niche
from cmoead_core.kernels.population import merge

LEAST_WEIGHT = 1e-6
RESOLUTION = 1e4  # reference points that agree to four decimals are the same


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
    v, size, step = variation(run, s), len(Z), float(Z[0, -1] - Z[1, -1])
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
