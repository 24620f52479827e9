"""Made-up comparisons between a child and its pool, for testing MOEA/D's rules one decision at a time."""

import sys
from unittest import mock

import numpy as np

from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.kernels.rng import generator

N, T, GENERATIONS = 12, 6, 50


def tchebycheff(f, w, z):
    return max(w * np.abs(f - z))


def violations(rng, count, feasible_share):
    """Over several orders of magnitude, so that a penalty can be either large or negligible."""
    return np.where(rng.random(count) < feasible_share, 0, 10 ** rng.uniform(-3, 0.5, count))


class Referee:
    """The rule that a named algorithm hands to MOEA/D, with the memory that it keeps between comparisons."""

    def __init__(self, name, **settings):
        algorithm = get_algorithm(name)
        module = sys.modules[getattr(algorithm.search, "func", algorithm.search).__module__]
        with mock.patch.object(module, "moead", self._receive):
            list(algorithm.search(None, algorithm.configure(settings)))
        self.rng = generator(1)

    def _receive(self, run, settings, rule, constants=(), memory=0, divide=False):
        self.divides = divide
        self.rule, self.constants, self.memory = rule, np.array(constants, float), np.zeros(memory)
        return []

    def wins(self, case):
        W, pool = case.W, case.pool
        G = np.array([tchebycheff(f, w, case.z) for f, w in zip(case.F, W, strict=True)])
        comparison = Comparison(
            pool.astype(np.uint32), case.child_g, G[pool], case.V[pool], np.empty(len(pool), bool),
            case.f, case.v, case.subproblem, case.generation, float(GENERATIONS), case.opens,
        )  # fmt: skip
        state = Subproblems(
            case.F.T.copy(), W.T.copy(), case.V, G, case.z, self.rng, self.constants, self.memory
        )
        self.rule(comparison, state)
        return comparison.wins.tolist()


class Case:
    """A population (F, V) with weights W, a pool of it, and a child (f, v)."""

    def __init__(self, rng, generation, opens, n_obj, feasible_share):
        self.generation, self.opens = generation, opens
        self.z = rng.normal(size=n_obj)
        self.F, self.f = self.z + rng.random((N, n_obj)), self.z + rng.random(n_obj)
        self.W = rng.dirichlet(np.ones(n_obj), N)
        self.V, self.v = violations(rng, N, feasible_share), float(violations(rng, 1, 0.3)[0])
        in_a_row = rng.random() < 0.5
        self.pool = np.arange(T) + rng.integers(N - T) if in_a_row else np.sort(rng.permutation(N)[:T])
        self.subproblem = int(rng.choice(self.pool))
        self.child_g = np.array([tchebycheff(self.f, self.W[j], self.z) for j in self.pool])
        self.member_g = np.array([tchebycheff(self.F[j], self.W[j], self.z) for j in self.pool])

    def comparisons(self):
        """The child's g, the member's g and the member's violation, for each member of the pool."""
        return zip(self.child_g, self.member_g, self.V[self.pool], strict=True)

    def feasibility_first(self):
        return [(self.v, child) < (v, member) for child, member, v in self.comparisons()]


def cases(n_obj=2):
    """A run's worth: five comparisons a generation, in populations from all infeasible to all feasible."""
    rng = np.random.default_rng(n_obj)
    return [
        Case(rng, generation, turn == 0, n_obj, 0.3 if generation == 1 else rng.choice([0, 0.3, 0.6, 0.9, 1]))
        for generation in range(1, GENERATIONS)
        for turn in range(5)
    ]


def check_relaxed(referee, run, expected):
    """The rule decides as expected, which is not as feasibility-first would."""
    assert [referee.wins(case) for case in run] == expected
    assert expected != [case.feasibility_first() for case in run]
