"""IMTCMO (Qiao et al. 2024), as its authors wrote it for PlatEMO: two populations that share their children.

The main one puts feasibility first. The helper treats a violation up to a shrinking epsilon as one more
objective. Each is kept in order of fitness, best first.
"""

import math

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel
from cmoead_core.algorithms.dominance.spea2 import select, select_within, two_samples
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import VARIATION, variation_with
from cmoead_core.kernels.geometry import directions
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import below, shuffle, two_below, uniform
from cmoead_core.kernels.variation import Variation, clip, mutate

SCALES, RATES = (0.6, 0.8, 1.0), (0.1, 0.2, 1.0)  # each child draws its F and its CR from these


@inline
def _cross(rng: Array, v: Variation, x: Array, best: Array, a: Array, b: Array, child: Array) -> None:
    """x + F (best - x + a - b), crossed with x without a forced variable, then mutated."""
    F, CR = SCALES[below(rng, 3)], RATES[below(rng, 3)]
    for j in range(len(x)):
        mutant = clip(x[j] + F * (best[j] - x[j] + a[j] - b[j]), v, j)
        child[j] = mutant if uniform(rng) < CR else x[j]
    mutate(rng, v, child)


@kernel
def _by_angle(unit: Array, i: int, count: int) -> Array:
    """Return the `count` other rows that are nearest in angle to row i, the nearest first."""
    nearest, cosines = np.empty(count + 1, np.int64), np.full(count + 1, -np.inf)
    for j in range(len(unit)):
        cosine, place = 0.0, count
        for k in range(unit.shape[1]):
            cosine += unit[i, k] * unit[j, k]
        while place and cosine > cosines[place - 1] and j != i:
            nearest[place], cosines[place] = nearest[place - 1], cosines[place - 1]
            place -= 1
        nearest[place], cosines[place] = j, cosine
    return nearest[:count]


@kernel
def offspring(rng: Array, v: Variation, X: Array, unit: Array, neighbours: int, elite: int) -> Array:
    """Half step along two neighbours in angle; half along any two, and towards one of the first `elite` rows."""
    size, children, bases = len(X), np.empty_like(X), np.arange(len(X))
    shuffle(rng, bases)
    for k, i in enumerate(bases[: size // 2]):
        nearest = _by_angle(unit, i, min(neighbours, size - 1))
        a, b = two_below(rng, len(nearest))
        _cross(rng, v, X[i], X[i], X[nearest[a]], X[nearest[b]], children[k])
    shuffle(rng, bases)
    for k in range(size // 2, size):
        i = bases[k]
        a, b = two_below(rng, size - 1)
        a, b = a + (a >= i), b + (b >= i)  # any two but i
        _cross(rng, v, X[i], X[below(rng, elite)], X[a], X[b], children[k])
    return children


def select_helpers(R: Population, size: int, epsilon: float) -> Population:
    """Those within epsilon, ranked on objectives and violation alike; then the others, by violation."""
    within = R.where(epsilon >= R.CV)
    count, chosen = min(size, len(within)), []
    if count:
        chosen.append(select(within, count, np.column_stack([within.F, within.CV]), 0 * within.CV).members)
    if count < size:
        chosen.append(select_within(R.where(epsilon < R.CV), size - count, 0.0).members)
    return merge(*chosen)


def _imtcmo(run: Run, s: Settings) -> Search:
    v, size = variation_with(run, **vars(s)), run.size
    elite = min(size, max(2, round(s.elite * size)))

    def children(P: Population, ideal: Array) -> Population:
        """Breed from a population, and lower its ideal point in place."""
        Q = merge(run.evaluate(offspring(run.rng, v, P.X, directions(P.F - ideal), s.neighbours, elite)))
        np.minimum(ideal, Q.F.min(axis=0, initial=np.inf), out=ideal)
        return Q

    main, helper = (select_within(start, size, 0.0).members for start in two_samples(run))
    main_ideal, helper_ideal = main.F.min(axis=0), helper.F.min(axis=0)
    first_epsilon = float(max(main.CV.max(), helper.CV.max())) or 1.0
    power = (math.log(first_epsilon) + 6) / math.log(2)
    generation = 0
    yield main
    while run.remaining:
        # A generation costs twice the size, so this share ends at 1/2, and epsilon at exp(-6).
        epsilon = first_epsilon * (1 - generation * size / run.budget) ** power
        of_main = children(main, main_ideal)
        of_helper = children(helper, helper_ideal)
        main = select_within(merge(main, of_main, of_helper), size, 0.0).members
        helper = select_helpers(merge(helper, of_helper, of_main), size, epsilon)
        generation += 1
        yield main


SETTINGS = {name: VARIATION[name] for name in ("eta_m", "mutations", "mutation")} | {
    "neighbours": Setting(10, "How many of the nearest in angle may give a difference", low=2),
    "elite": Setting(0.1, "The share of the fittest that a step may head for", high=1),
}
ALGORITHMS = [
    Algorithm(
        "IMTCMO", "Qiao 2024", "Two SPEA2 populations with DE; the helper's tolerance shrinks",
        _imtcmo, SETTINGS, population=100, populations=2,
    ),
]  # fmt: skip
