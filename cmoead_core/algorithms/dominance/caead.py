"""CAEAD (Zou, Sun, Yang and Zheng 2021): a helper population that evolves and degenerates in turn.

It evolves under a loose tolerance epsilon until it stalls; then epsilon shrinks, which drives it back
towards the feasible region, and is reopened once it is spent.
"""

from dataclasses import dataclass

import numpy as np

from cmoead_core.algorithms.dominance.spea2 import select_within, two_samples
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_DE, one_child_each, tournament, variation
from cmoead_core.kernels.fitness import undominated
from cmoead_core.kernels.population import Population, merge

STARTING_TOLERANCE = 1e6  # for the first tournament only
STALLED = 0.01  # a change in the sum of all objective values; it does not scale with the population
DECAY, SPENT, REMEMBERED_BELOW = 0.95, 1e-4, 9e5


@dataclass
class Schedule:
    epsilon: float = 1e8
    reopened: float = 0.0  # the largest epsilon since the first stall
    degenerating: bool = False
    total: float = np.inf

    def advance(self, helper: Population) -> bool:
        """Set this generation's epsilon; return whether it is one of degeneration."""
        before = self.total
        self.total = float(helper.F.sum())
        if not self.degenerating and abs(self.total - before) <= STALLED and undominated(helper.F).all():
            self.epsilon = float(helper.CV.max())
            self.degenerating = True
        degenerates = self.degenerating
        if degenerates and self.epsilon > SPENT:
            self.epsilon *= DECAY
        elif degenerates:
            self.epsilon = self.reopened
            self.degenerating = False
        if self.epsilon < REMEMBERED_BELOW:
            self.reopened = max(self.reopened, self.epsilon)
        return degenerates


def _caead(run: Run, s: Settings) -> Search:
    v, size = variation(run, s), run.size
    schedule = Schedule()
    first, second = two_samples(run)
    main = select_within(first, size, 0.0)
    helper = select_within(second, size, STARTING_TOLERANCE)
    mains, helpers = np.arange(2 * size).reshape(2, size)  # their rows in X
    yield main.members
    while run.remaining:
        X = np.concatenate([main.members.X, helper.members.X])
        main_mates = tournament(run.rng, 2 * size, main.fitness).reshape(2, size)
        helper_mates = tournament(run.rng, 2 * size, helper.fitness).reshape(2, size) + size
        matings = [(mains, *main_mates), (helpers, *helper_mates)]
        if schedule.advance(helper.members):
            matings.append((mains, *helper_mates))
        children = [run.evaluate(one_child_each(run.rng, v, X, *parents)) for parents in matings]
        main = select_within(merge(main.members, *children), size, 0.0)
        helper = select_within(merge(helper.members, children[1]), size, schedule.epsilon)
        yield main.members


CAEAD = Algorithm(
    "CAEAD",
    "Zou 2021",
    "Two SPEA2 populations; the helper's tolerance shrinks whenever it stalls",
    _caead,
    WITH_DE,
    population=600,
    populations=2,
    defaults_from="Khan 2023",
)
ALGORITHMS = [CAEAD]
