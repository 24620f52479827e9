"""The generational loop of NSGA-II, with the survival step as a part."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cmoead_core.algorithms.algorithm import Search, Setting, Settings, with_defaults
from cmoead_core.algorithms.rng import shuffle, uniform
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.sorting import dominates
from cmoead_core.algorithms.variation import VARIATION, Variation, differential, mutate, sbx, variation
from cmoead_core.jit import Array, inline, kernel, lean
from cmoead_core.population import Population, merge

MUTANTS = ("current", "rand", "pair")
CURRENT, RAND, PAIR = range(3)
GENERATIONAL = {
    **with_defaults(VARIATION, operator="sbx", CR=0.9),
    "crossover": Setting(1.0, "Probability that a pair of parents is recombined", high=1),
    "mutant": Setting(
        "current",
        "What DE crosses parent a with, given its mate b and another pair c, d. current: a + F (c - d); "
        "rand: c + F (a - b); pair: a + F (a - b), as in later code of Fan's laboratory",
        choices=MUTANTS,
    ),
    "ties": Setting(
        "crowding",
        "Who wins a tournament that violation and dominance leave open. crowding: the less crowded; "
        "last: the lower last objective, which neglects one end of the front but fits Fan's tables",
        choices=("crowding", "last"),
    ),
}


class Survivors(NamedTuple):
    """Who survives, and what the next tournaments compare: standing, then dominance, then crowding."""

    rows: Array
    standing: Array  # lower wins
    crowding: Array  # higher wins


@inline
def _winner(rng: Array, F: Array, standing: Array, merit: Array, a: int, b: int) -> int:
    if standing[a] != standing[b]:
        return a if standing[a] < standing[b] else b
    if dominates(F[a], F[b]):
        return a
    if dominates(F[b], F[a]):
        return b
    if merit[a] != merit[b]:
        return a if merit[a] > merit[b] else b
    return a if uniform(rng) < 0.5 else b


@kernel
def tournaments(rng: Array, F: Array, standing: Array, merit: Array, count: int) -> Array:
    """Opponents are consecutive entries of a random permutation, which is redrawn when used up."""
    queue, winners, at = np.arange(len(F)), np.empty(count, np.int64), len(F)
    for k in range(count):
        if at + 2 > len(F):
            shuffle(rng, queue)
            at = 0
        winners[k], at = _winner(rng, F, standing, merit, queue[at], queue[at + 1]), at + 2
    return winners


@lean
def breed(
    rng: Array, v: Variation, crossover: float, mutant: int, X: Array, parents: Array, children: Array
) -> None:
    """Two children from each pair of parents."""
    for k in range(0, len(parents), 2):
        a, b, first, second = X[parents[k]], X[parents[k + 1]], children[k], children[k + 1]
        c, d = X[parents[k - 2]], X[parents[k - 1]]
        if uniform(rng) >= crossover:
            for j in range(len(a)):
                first[j], second[j] = a[j], b[j]
        elif v.de and mutant == CURRENT:
            differential(rng, v, a, a, c, d, first)
            differential(rng, v, b, b, d, c, second)
        elif v.de:  # the two children share one mutant
            base = c if mutant == RAND else a
            differential(rng, v, a, base, a, b, first)
            differential(rng, v, b, base, a, b, second)
        else:
            sbx(rng, v, a, b, first, second)
        mutate(rng, v, first)
        mutate(rng, v, second)


def generational(run: Run, s: Settings, survive: Callable[[Population], Survivors]) -> Search:
    v, even_size = variation(run, s), run.size + run.size % 2
    candidates = run.sample(run.size)
    while True:
        survivors = survive(candidates)
        population = candidates.take(survivors.rows)
        yield population
        if not run.remaining:
            return
        merit = survivors.crowding if s.ties == "crowding" else -population.F[:, -1]
        parents = tournaments(run.rng, population.F, survivors.standing, merit, even_size)
        children = np.empty((even_size, run.n_var))
        breed(run.rng, v, s.crossover, MUTANTS.index(s.mutant), population.X, parents, children)
        candidates = merge(population, run.evaluate(children[: run.size]))
