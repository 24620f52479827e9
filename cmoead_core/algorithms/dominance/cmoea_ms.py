"""CMOEA-MS (Tian, Zhang, Su, Zhang, Tan and Jin 2022): the feasible share chooses between two stages."""

import numpy as np

from cmoead_core.algorithms.dominance.spea2 import Selected, select
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_SBX, even, mate, tournament, variation
from cmoead_core.kernels.fitness import kth_squared_distance
from cmoead_core.kernels.geometry import relative_violation, scaled
from cmoead_core.kernels.population import Population, merge

FEASIBLE_SHARE, BUDGET_SHARE = 0.5, 0.1  # stage B needs more than the first, and at least the second


def stage_a(R: Population, size: int) -> Selected:
    """Objectives and constraints have equal priority: the criteria are shifted density and violation."""
    squared = kth_squared_distance(scaled(R.F, 0.0), np.ones(len(R), bool), shifted=True)
    criteria = np.column_stack([1 / (2 + np.sqrt(squared)), relative_violation(R)])
    return select(R, size, criteria, np.zeros(len(R)), angular=True)


def stage_b(R: Population, size: int) -> Selected:
    """The constraints come first."""
    return select(R, size, R.F, relative_violation(R), angular=True)


def _cmoea_ms(run: Run, s: Settings) -> Search:
    v, size = variation(run, s), run.size
    population, fitness = stage_a(run.sample(size), size)
    yield population
    while run.remaining:
        mates = tournament(run.rng, even(size), fitness)
        R = merge(population, run.evaluate(mate(run.rng, v, population.X, mates, size)))
        settled = R.feasible_share > FEASIBLE_SHARE and run.used >= BUDGET_SHARE * run.budget
        population, fitness = (stage_b if settled else stage_a)(R, size)
        yield population


CMOEA_MS = Algorithm(
    "CMOEA-MS",
    "Tian 2022",
    "SPEA2 that trades violation against objectives until most points are feasible",
    _cmoea_ms,
    WITH_SBX,
    population=600,
    defaults_from="Khan 2023",
)
ALGORITHMS = [CMOEA_MS]
