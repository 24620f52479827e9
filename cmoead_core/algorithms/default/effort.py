"""How the default solver shares its budget among its methods: each has a reserve, and earns more by its yield."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.default.front import leads
from cmoead_core.algorithms.default.moves import Record, forget
from cmoead_core.algorithms.default.teamwork import LEAST_TEAM, Explorers
from cmoead_core.algorithms.default.trials import Trials

EXPLORERS, REFINERS, STRATEGY, MODEL = range(4)

# The usual shares of the effort. The explorers have the rest.
REFINERS_AT_FIRST = 0.03  # until the explorers begin to obey the constraints, and have found a feasible point
REFINERS_SHARE = 0.4
STRATEGY_SHARE, STRATEGY_BUDGET = 0.14, 2000  # of a budget of at most so many evaluations for each variable
MODEL_SHARE = 0.03
REFINE_FROM = 0.8  # from this share of the budget, the refiners have the explorers' and the strategy's too

BY_YIELD = 0.7  # the most of the effort that follows the yields
WORTHWHILE = 0.01  # a yield counts for little unless the whole budget at that rate would gain this, in spans
FEASIBILITY_YIELD = 0.1  # of a turn that loses all violation
MODEL_EFFORT = 0.005  # a turn of the model counts as at least this share of the budget, since it takes time
SAMPLE = 64  # points of the front at which a turn's gain is measured


class Method(Protocol):
    def turn(self, progress: float) -> None:
        """Spend a small part of the budget, of which this share is gone."""


def shares(usual: Array, record: Record, budget: int) -> Array:
    """Each method's share of the effort: some of its usual share, and more for its recent gain per evaluation.

    The refiners earn nothing, since their gains are quick and soon end. They only make the others' look smaller.
    """
    rates = record.gains / (record.tries + 1)
    earned = BY_YIELD * rates / (rates.sum() + WORTHWHILE / budget)
    earned[REFINERS] = 0
    return earned + (1 - earned.sum()) * usual


class Effort:
    """Gives each turn to the method that is furthest behind its share. A method that is not in use is None."""

    def __init__(
        self, trials: Trials, explorers: Explorers, others: Sequence[Method | None], adaptive: bool
    ) -> None:
        self.trials, self.run, self.explorers, self.adaptive = trials, trials.run, explorers, adaptive
        self.methods = [explorers, *others]
        self.in_use = np.array([method is not None for method in self.methods])
        self.record, self.credit = Record(np.zeros(4), np.zeros(4)), np.zeros(4)

    def usual(self, progress: float) -> Array:
        run, usual = self.run, np.zeros(4)
        # Until the explorers reach feasible ground, the archive may be one small piece of the front.
        refining = self.explorers.found_feasible and progress >= self.explorers.tighten_from
        refining &= len(self.trials.front.core) >= LEAST_TEAM
        usual[REFINERS] = REFINERS_SHARE if refining else REFINERS_AT_FIRST
        usual[STRATEGY] = STRATEGY_SHARE * min(1, STRATEGY_BUDGET * max(run.n_var, 10) / run.budget)
        usual[MODEL] = MODEL_SHARE
        usual *= self.in_use
        if refining and progress >= REFINE_FROM and self.in_use[REFINERS]:
            usual[STRATEGY], usual[REFINERS] = 0, 1 - usual[MODEL]
        usual[EXPLORERS] = 1 - usual.sum()
        return usual

    def turns(self, began: int) -> Iterator[None]:
        """Spend the budget, of which `began` evaluations came before the methods. Pauses after each turn."""
        run = self.run
        while not self.trials.over:
            progress, used = (run.used - began) / (run.budget - began), run.used
            due = (
                shares(self.usual(progress), self.record, run.budget)
                if self.adaptive
                else self.usual(progress)
            )
            chosen = int(np.where(due > 0, self.credit + due, -np.inf).argmax())
            gain = self._gain_of_a_turn(chosen, progress)
            effort = max(run.used - used, MODEL_EFFORT * run.budget if chosen == MODEL else 1)
            self.credit += due * effort
            self.credit[chosen] -= effort
            forget(self.record, chosen)
            self.record.gains[chosen] += gain
            self.record.tries[chosen] += effort
            yield

    def _gain_of_a_turn(self, chosen: int, progress: float) -> float:
        """Let a method work. Return the mean advance of the front or, if it had no point, the fall in violation."""
        trials, team, method = self.trials, self.explorers.team, self.methods[chosen]
        assert method is not None
        before, violation, places = trials.front.core.F, trials.least_violation, team.F.copy()
        method.turn(progress)
        trials.update_front()
        if not len(before):
            return (
                FEASIBILITY_YIELD * (1 - trials.least_violation / violation) if 0 < violation < np.inf else 0
            )
        after = trials.front.core.F
        gain = leads(after[:: 1 + len(after) // SAMPLE], before, team.span).clip(0, 1).mean()
        if (
            chosen == EXPLORERS and progress < self.explorers.tighten_from
        ):  # their advance on infeasible ground will reach the front later
            gain = max(gain, leads(team.F, np.concatenate([before, places]), team.span).clip(0, 1).mean())
        return float(gain)
