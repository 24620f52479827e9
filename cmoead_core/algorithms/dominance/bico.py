"""BiCo (Liu, Wang and Tang 2022): a feasibility-first population, and an archive of good infeasible points.

PlatEMO's mating has two apparent bugs, which are the default because Khan 2023 ran them. While the archive
is short, the larger violation wins a tournament; that matters only as long as the population has infeasible
members. Once the archive is full, the test of crowding reads the sorting permutation where it means the
ranks, and so says little about the two candidates.
"""

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_SBX, anyone, even, mate, tournament, variation
from cmoead_core.kernels.fitness import undominated
from cmoead_core.kernels.geometry import directions, scaled
from cmoead_core.kernels.pareto import constrained_fronts, last_front
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.truncation import most_crowded_first, thin_pairs, truncate

GUARD = 1e-10


def mating_list(rng: Array, both: Population, size: int, mended: bool) -> Array:
    """Rows of `both`, which is the population of `size` followed by the archive."""
    count = even(size)
    if len(both) < 2 * size:
        return tournament(rng, count, both.CV[:size] if mended else -both.CV[:size])
    crowding = order = most_crowded_first(directions(scaled(both.F, GUARD) + GUARD))
    if mended:
        crowding = np.empty_like(order)
        crowding[order] = np.arange(len(order), 0, -1)
    a, b = anyone(rng, size, count), anyone(rng, size, count) + size
    wins = both.CV[a] < both.CV[b]
    wins[1::2] = crowding[a[1::2]] < crowding[b[1::2]]
    return np.where(wins, a, b)


def next_archive(rng: Array, R: Population, size: int) -> Population:
    """The infeasible points that are non-dominated on (f, violation), thinned by angle from the nadir."""
    criteria = np.empty((len(R), R.F.shape[1] + 1))
    for k, values in enumerate([*R.F.T, R.CV]):  # several times faster than column_stack
        criteria[:, k] = values
    (rows,) = (undominated(criteria) & (R.CV > 0)).nonzero()
    if len(rows) > size:
        v = directions(scaled(-R.F.take(rows, 0), GUARD))
        paired = np.flatnonzero(v @ np.ones(v.shape[1]))  # the nadir itself has no angle
        room = max(1, size - (len(rows) - len(paired)))
        kept = thin_pairs(rng, v.take(paired, 0), R.CV[rows[paired]], room)
        rows = np.delete(rows, paired[~kept])[:size]
    return R.take(rows)


def next_population(R: Population, size: int) -> Population:
    kept, last = last_front(constrained_fronts(R, size), size)
    kept[last] = truncate(scaled(R.F, GUARD).take(last, 0), size - int(np.count_nonzero(kept)))
    return R.where(kept)


def _bico(run: Run, s: Settings) -> Search:
    v, size = variation(run, s), run.size
    both = population = run.sample(size)
    yield population
    while run.remaining:
        children = run.evaluate(mate(run.rng, v, both.X, mating_list(run.rng, both, size, s.mended), size))
        archive = next_archive(run.rng, merge(both, children), size)
        population = next_population(merge(population, children), size)
        both = merge(population, archive)
        yield population


MENDED = Setting(False, "Mating prefers the smaller violation and the less crowded point, unlike PlatEMO's")
BICO = Algorithm(
    "BiCo",
    "Liu 2022",
    "A feasibility-first population that mates with an archive of infeasible points",
    _bico,
    WITH_SBX | {"mended": MENDED},
    population=600,
    defaults_from="Khan 2023",
)
ALGORITHMS = [BICO]
