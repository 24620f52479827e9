"""The generational loop of NSGA-II (Deb et al. 2002), with the survival step as a part.

Each generation, N parents are chosen by binary tournament and breed N children. The survival step then picks
N of the parents and children together. NSGA-II, IDEA, SP and ATM differ only in that step.
`generational`, at the end of this file, is the loop.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc, specialised
from cmoead_core.core.algorithm import Search, Setting, Settings, with_defaults
from cmoead_core.core.run import Run
from cmoead_core.core.variation import VARIATION, variation
from cmoead_core.kernels.brood import breed_by_sbx
from cmoead_core.kernels.pareto import best_by_front, dominates
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import shuffle, uniform
from cmoead_core.kernels.variation import Variation, differential, mutate

MUTANTS = ("current", "rand", "pair")
CURRENT, RAND, PAIR = range(3)
GENERATIONAL = {
    **with_defaults(VARIATION, operator="sbx", CR=0.9),
    "crossover": Setting(0.9, "Probability that a pair of parents is recombined", high=1),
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
    """What a survival step returns. The next tournaments compare standing, then dominance, then crowding."""

    rows: Array  # those of the candidates that survive
    standing: Array  # lower wins
    crowding: Array  # higher wins


def best_on(H: Array, R: Population, size: int) -> Survivors:
    """Return the best of R by front and crowding distance on H, which stands in for its objectives."""
    rows, _, crowding = best_by_front(H, size, False)
    return Survivors(rows, R.CV[rows], crowding)


@inline
def _winner(rng: Array, F: Array, standing: Array, merit: Array, a: int, b: int) -> int:
    """Return the better of rows a and b: by lower standing, dominance, higher merit, and last by a coin."""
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
    """Return the winners of `count` binary tournaments.

    Opponents are consecutive entries of a random permutation, which is drawn again when it is used up.
    """
    winners = np.empty(count, np.int64)
    queue, at = np.arange(len(F)), len(F)
    for k in range(count):
        if at + 2 > len(F):
            shuffle(rng, queue)
            at = 0
        winners[k] = _winner(rng, F, standing, merit, queue[at], queue[at + 1])
        at += 2
    return winners


@noalloc
def _breed_by_de(
    rng: Array, v: Variation, crossover: float, mutant: int, X: Array, parents: Array, children: Array
) -> None:
    for k in range(0, len(parents), 2):
        a, b = X[parents[k]], X[parents[k + 1]]
        c, d = X[parents[k - 2]], X[parents[k - 1]]  # the pair before
        first, second = children[k], children[k + 1]
        if uniform(rng) >= crossover:
            for j in range(len(a)):
                first[j], second[j] = a[j], b[j]
        elif mutant == CURRENT:
            differential(rng, v, a, a, c, d, first)
            differential(rng, v, b, b, d, c, second)
        else:  # the two children share one mutant
            base = c if mutant == RAND else a
            differential(rng, v, a, base, a, b, first)
            differential(rng, v, b, base, a, b, second)
        mutate(rng, v, first)
        mutate(rng, v, second)


@noalloc
def breed(
    rng: Array, v: Variation, crossover: float, mutant: int, X: Array, parents: Array, children: Array
) -> None:
    """Write two children for each pair of `parents`, which lists rows of X: crossover, then mutation."""
    if v.de:
        _breed_by_de(rng, v, crossover, mutant, X, parents, children)
    else:
        breed_by_sbx(rng, v, crossover, X, parents, children)


class _Generation:
    """Parents and their children in one set of arrays, which are reused so that nothing need be merged."""

    def __init__(self, run: Run) -> None:
        size = run.size
        X = np.empty((2 * size + size % 2, run.n_var))  # children come in pairs, so one may be spare
        F, CV, C = np.empty((2 * size, run.n_obj)), np.empty(2 * size), np.empty((2 * size, run.n_con))
        self.everyone = Population(X[: 2 * size], F, CV, C)
        self.parents = Population(X[:size], F[:size], CV[:size], C[:size])
        self.children = Population(X[size : 2 * size], F[size:], CV[size:], C[size:])
        self.offspring = X[size:]  # where `breed` writes

    def take_parents(self, candidates: Population, rows: Array) -> Population:
        """Copy those rows of the candidates in as the parents, and return the parents."""
        parents = self.parents
        # In any mode but the default, `take` writes straight into the target.
        candidates.X.take(rows, 0, parents.X, "clip")
        candidates.F.take(rows, 0, parents.F, "clip")
        candidates.CV.take(rows, 0, parents.CV, "clip")
        candidates.C.take(rows, 0, parents.C, "clip")
        return parents

    def evaluate(self, run: Run) -> Population:
        """Evaluate the children that the budget covers, and return the parents and the valid children."""
        if run.remaining < run.size:
            return merge(self.parents, run.evaluate(self.children.X))
        all_valid = run.evaluate_in_place(self.children)
        return self.everyone if all_valid else merge(self.everyone)


def generational(run: Run, s: Settings, survive: Callable[[Population], Survivors]) -> Search:
    """Run the generational loop, and yield the population after each generation.

    survive: picks `run.size` of the parents and children.
    """
    candidates = run.sample(run.size)
    buffers = (_Generation(run), _Generation(run))  # survivors are copied from one to the other
    operators = (run.rng, variation(run, s), s.crossover, MUTANTS.index(s.mutant))
    make_children = specialised(breed, *operators, candidates.X, np.arange(0), buffers[0].offspring)
    for generation in itertools.cycle(buffers):
        survivors = survive(candidates)
        population = generation.take_parents(candidates, survivors.rows)
        yield population
        if not run.remaining:
            return
        merit = survivors.crowding if s.ties == "crowding" else -population.F[:, -1]
        parents = tournaments(run.rng, population.F, survivors.standing, merit, len(generation.offspring))
        make_children(*operators, population.X, parents, generation.offspring)
        candidates = generation.evaluate(run)
