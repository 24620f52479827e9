"""CCMO (Tian, Zhang, Xiao, Zhang and Jin 2021): a helper population that ignores the constraints."""

import math

import numpy as np

from cmoead_core.algorithms.dominance.spea2 import Selected, select_within, two_samples
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_SBX, mate, one_child_each, tournament, variation
from cmoead_core.kernels.population import Population, merge


def _ccmo(run: Run, s: Settings) -> Search:
    v, size = variation(run, s), run.size

    def children(parents: Selected, count: int) -> Population:
        """Under DE every member is a base once, so there are twice as many."""
        X = parents.members.X
        if v.de:
            a, b = tournament(run.rng, 2 * size, parents.fitness).reshape(2, size)
            return run.evaluate(one_child_each(run.rng, v, X, np.arange(size), a, b))
        return run.evaluate(mate(run.rng, v, X, tournament(run.rng, 2 * count, parents.fitness), count))

    for_main, for_helper = two_samples(run)
    while True:
        main = select_within(for_main, size, 0.0)
        yield main.members
        if not run.remaining:
            return
        helper = select_within(for_helper, size, math.inf)
        shared = children(main, size - size // 2), children(helper, size // 2)
        for_main = merge(main.members, *shared)
        for_helper = merge(helper.members, *shared)


CCMO = Algorithm(
    "CCMO",
    "Tian 2021",
    "Two SPEA2 populations that share their children; one ignores the constraints",
    _ccmo,
    WITH_SBX,
    population=600,
    populations=2,
    defaults_from="Khan 2023",
)
ALGORITHMS = [CCMO]
