"""The default solver: four methods that share an archive, and get effort by what they yield.

docs/default-solver.md explains it on one page.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.default.domain import keep_linear
from cmoead_core.algorithms.default.modelling import Modelling
from cmoead_core.algorithms.default.strategy import Strategy
from cmoead_core.algorithms.default.team import (
    ADOPT,
    CROSSOVER,
    HOP,
    LEAP,
    MOMENTUM,
    NUDGE,
    REPEAT,
    USUAL_MIX,
    Yields,
    forget,
)
from cmoead_core.algorithms.default.teamwork import LEAST_TEAM, Breeding, Explorers, Refiners, explorer_count
from cmoead_core.algorithms.default.trials import Trials, leads
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.archive import best_points
from cmoead_core.core.run import Run
from cmoead_core.core.weights import farthest, lattice
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.thinning import normalised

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

REDRAWS = 5  # rounds in which invalid starting points are drawn again

MODEL_EVALUATIONS = 1000  # the most that a model chooses before the other methods begin
MODEL_BUDGET, TAPER = 20_000, 19  # and only one for so many by which the budget falls short of this
LEAST_MODELLING = 60  # fewer evaluations than this are not worth a handover
MOST_INPUTS = 100  # variables, and options of choices, beyond which there is no model and no strategy
LEAST_LEARNING = 300  # evaluations for each variable, without which there is no strategy

SETTINGS = {
    "surrogate": Setting(
        "auto",
        "A model of the problem chooses the points: the first ones, and later ones while it pays",
        choices=("auto", "always", "never"),
    ),
    "repair": Setting(True, "Newton steps take each point to the nonlinear equalities"),
    "relaxation": Setting(True, "Explorers ignore the constraints at first, and then obey them by degrees"),
    "refiners": Setting(True, "A second team, drawn from the archive, polishes and extends the front"),
    "strategy": Setting(True, "An evolution strategy seeks one point of the front at a time"),
    "edges": Setting(True, "Refiners at the ends of the front and beside its gaps have more children"),
    "crossover": Setting(True, "Moves by simulated binary crossover"),
    "momentum": Setting(True, "Moves that continue a member's own path"),
    "single_steps": Setting(True, "Moves that change one variable by a random amount"),
    "memory": Setting(True, "Moves that reuse a successful change of one variable"),
    "adaptation": Setting(True, "Methods and moves get effort by their recent gains"),
    "even_thinning": Setting(True, "The front is thinned to even spacing, and not by crowding distance"),
}


class Method(Protocol):
    def turn(self, progress: float) -> None:
        """Spend a small part of the budget, of which this share is gone."""


def shares(usual: Array, yields: Yields, budget: int) -> Array:
    """Each method's share of the effort: some of its usual share, and more for its recent gain per evaluation.

    The refiners earn nothing, since their gains are quick and soon end. They only make the others' look smaller.
    """
    rates = yields.gains / (yields.tries + 1)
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
        self.yields = Yields(np.zeros(4), np.zeros(4))
        self.credit = np.zeros(4)  # the evaluations that each method is owed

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
            due = self.usual(progress)
            if self.adaptive:
                due = shares(due, self.yields, run.budget)
            chosen = int(np.where(due > 0, self.credit + due, -np.inf).argmax())
            gain = self._gain_of_a_turn(chosen, progress)
            effort = max(run.used - used, MODEL_EFFORT * run.budget if chosen == MODEL else 1)
            self.credit += due * effort
            self.credit[chosen] -= effort
            forget(self.yields, chosen)
            self.yields.gains[chosen] += gain
            self.yields.tries[chosen] += effort
            yield

    def _gain_of_a_turn(self, chosen: int, progress: float) -> float:
        """Let a method work. Return the mean advance of the front or, if it had no point, the fall in violation."""
        trials, team, method = self.trials, self.explorers.team, self.methods[chosen]
        assert method is not None
        before, violation, places = trials.front.core.F, trials.least_violation, team.F.copy()
        method.turn(progress)
        trials.update_front()
        if not len(before):
            fall = 1 - trials.least_violation / violation if 0 < violation < np.inf else 0
            return FEASIBILITY_YIELD * fall
        after = trials.front.core.F
        gain = leads(after[:: 1 + len(after) // SAMPLE], before, team.span).clip(0, 1).mean()
        if chosen == EXPLORERS and progress < self.explorers.tighten_from:
            # Their advance on infeasible ground will reach the front later.
            gain = max(gain, leads(team.F, np.concatenate([before, places]), team.span).clip(0, 1).mean())
        return float(gain)


def _mix(s: Settings) -> Array:
    mix = USUAL_MIX.copy()
    mix[CROSSOVER] *= s.crossover
    mix[MOMENTUM] *= s.momentum
    mix[[LEAP, NUDGE, HOP]] *= s.single_steps
    mix[[REPEAT, ADOPT]] *= s.memory
    return mix


def model_evaluations(budget: int, inputs: int, surrogate: str) -> int:
    """How many of the evaluations a model chooses before the other methods begin."""
    if surrogate != "auto":
        return budget if surrogate == "always" and inputs else 0
    share = min(budget, MODEL_EVALUATIONS, (MODEL_BUDGET - budget) // TAPER)
    enough = share == budget or share >= max(LEAST_MODELLING, 4 * inputs)
    return share if enough and 0 < inputs <= MOST_INPUTS else 0


def _suits_a_strategy(trials: Trials) -> bool:
    """Whether most variables are real, and the budget lets an evolution strategy learn."""
    free = trials.domain.free
    real = int(np.count_nonzero(~trials.run.space.discrete[free]))
    return 2 * real >= len(free) and 2 <= len(free) <= min(MOST_INPUTS, trials.run.remaining / LEAST_LEARNING)


def _starters(trials: Trials, directions: Array, inherit: bool) -> Population:
    """A point for each direction: a random one or, for every other, the best known. None if all are invalid."""
    count, front, draws = len(directions), trials.front, 0
    known = front.core or front.nearest.take(np.arange(len(front.nearest))[:count])
    fresh = known.take(np.arange(0))
    seeded = np.arange(0, count * inherit, 2)[: len(known)]
    while len(fresh) + len(seeded) < count and not trials.over and (draws <= REDRAWS or not (fresh or known)):
        wanted = count - len(seeded) - len(fresh)
        X = trials.domain.sample(trials.whole_batches(wanted))
        fresh = merge(fresh, trials.evaluate(X, with_repair=False)[1])
        draws += 1
    trials.update_front()
    points, rows = merge(fresh, known), np.zeros(count, np.int64)
    if not len(points):
        return points
    rows[np.delete(np.arange(count), seeded)] = np.arange(count - len(seeded)) % len(points)
    H = normalised(known.F) if len(seeded) else known.F
    for place in seeded:
        best = (H - directions[place]).max(axis=1).argmin()
        rows[place], H[best] = len(fresh) + best, np.inf
    return points.take(rows)


def _work(trials: Trials, s: Settings) -> Iterator[None]:
    """Pauses whenever the front is up to date."""
    run, modelling = trials.run, Modelling(trials)
    share = model_evaluations(run.remaining, modelling.inputs.width, s.surrogate)
    yield from modelling.steps(run.used + share, patient=s.surrogate == "always")
    if trials.over:
        return
    began, count = run.used, explorer_count(run.remaining, run.n_var, run.n_obj)
    directions = lattice(count, 2) if run.n_obj == 2 else farthest(run.rng, count, run.n_obj)
    # A model that failed has likely led into a local optimum.
    start = _starters(trials, directions, inherit=not modelling.failing)
    yield
    if trials.over:
        return
    breeding = Breeding(trials, start, _mix(s), s.adaptation)
    turn = breeding.batch * breeding.batches
    others = [
        Refiners(breeding, start, s.edges) if s.refiners else None,
        Strategy(trials, turn) if s.strategy and _suits_a_strategy(trials) else None,
        modelling if s.surrogate == "auto" and 0 < modelling.inputs.width <= MOST_INPUTS else None,
    ]
    explorers = Explorers(breeding, start, directions, s.relaxation)
    yield from Effort(trials, explorers, others, s.adaptation).turns(began)


def _search(run: Run, s: Settings) -> Search:
    trials, next_look = Trials(run, s.repair), 0
    front = trials.front

    def population() -> Population:
        if len(front.core) > run.size and not s.even_thinning:
            return best_points(merge(front.core, front.tails), run.size)
        return front.spread(run.size)

    for _ in _work(trials, s):
        if run.used >= next_look and not trials.over:
            yield population()
            next_look = (run.used // run.report_every + 1) * run.report_every
    yield population()


class _Default(Algorithm):
    keep_linear = staticmethod(keep_linear)  # for the one point that is evaluated before the search begins


SUMMARY = "A model, an evolution strategy and two teams share the budget by what they yield"
ALGORITHMS = [
    _Default("default", "This project", SUMMARY, _search, SETTINGS, 100, populations=0, has_population=False)
]
