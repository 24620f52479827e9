"""The default solver's two teams at work: explorers, who stay apart, and refiners, drawn from the archive."""

import math

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.default.team import (
    Acceptance,
    Team,
    Yields,
    aim,
    catch_up,
    choices,
    exposure,
    forget,
    judge,
    new_explorers,
    new_memory,
    new_refiners,
    new_yields,
    shares,
)
from cmoead_core.algorithms.default.trials import Trials, leads
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import uniforms

# The explorers' schedule, in shares of the budget
TIGHTEN_FROM = 0.35  # until then at most, they ignore the constraints
CATCH_UP_FROM = 0.55
STRICT_FROM = 0.74
TIGHTENING = 0.78  # epsilon's factor at each of their turns
# With so many evaluations for each variable, they ignore the equalities too, and may reach another branch of them.
AMPLE = 500

PHASES = 3  # turns between two looks at whether they are idle
LEAST_ADVANCE, LEAST_LEAD = 0.002, 0.05  # of idle explorers, since the last look and over the front, in spans
LAG = 0.05  # an explorer this far behind the archive may move to it, in spans

ROUNDS, BATCHES = 55, 6  # a run has ROUNDS * PHASES turns of so many batches, within the limits below
LEAST_BATCH, MOST_BATCH = 10, 500

EXPLORER_FACTOR, EXPLORER_POWER = 0.155, 0.6
FEW_VARIABLES = 10  # fewer than this earn no more explorers
REFINERS_PER_EXPLORER = 8
LEAST_TEAM, MOST_TEAM = 4, 250


def explorer_count(budget: int, n_var: int, n_obj: int) -> int:
    """Both their number and the evaluations that each gets grow with the budget."""
    count = int(EXPLORER_FACTOR * (n_obj - 1) * (budget / max(n_var, FEW_VARIABLES)) ** EXPLORER_POWER)
    return max(LEAST_TEAM, n_obj, min(count, MOST_TEAM))


class Breeding:
    """What the teams share: the moves, the memory of good steps, and the length of a turn."""

    def __init__(self, trials: Trials, start: Population, mix: Array, adaptive: bool) -> None:
        run = trials.run
        self.trials, self.mix, self.adaptive = trials, mix, adaptive
        self.memory = new_memory(start.X, run.upper - run.lower)
        batch = min(max(math.ceil(run.remaining / (ROUNDS * PHASES * BATCHES)), LEAST_BATCH), MOST_BATCH)
        self.batch = run.batch or batch
        self.batches = math.ceil(BATCHES * batch / self.batch)

    def turn(self, team: Team, yields: Yields, acceptance: Acceptance, parent_weights: Array) -> None:
        """Breed and judge a few batches of children, or fewer if their repair uses up the turn's evaluations.

        parent_weights: each member has children in proportion to its entry.
        """
        trials, run = self.trials, self.trials.run
        stop = run.used + self.batches * self.batch
        chances = shares(self.mix, yields) if self.adaptive else self.mix
        forget(yields)
        for_parents, for_moves = uniforms(run.rng, 2, self.batches, self.batch)
        # Stochastic universal sampling: one draw spaces all the parents of a batch evenly.
        all_parents = choices(parent_weights, (np.arange(self.batch) + for_parents[:, :1]) / self.batch)
        all_moves = choices(chances, for_moves)
        with_repair = acceptance.epsilon < math.inf or run.budget < AMPLE * run.n_var
        for parents, moves in zip(all_parents, all_moves, strict=True):
            if trials.over or run.used >= stop:
                break
            X = trials.children(team, self.memory, parents, moves, with_repair)
            rows, children, _ = trials.evaluate(X, with_repair)
            arrays = (children.X, children.F, children.CV, children.C)
            judge(trials.variation, team, self.memory, yields, acceptance, parents[rows], moves[rows], arrays)


class Explorers:
    """A few members with fixed directions. They ignore the constraints at first, and then obey them by degrees."""

    def __init__(self, breeding: Breeding, start: Population, directions: Array, relaxed: bool) -> None:
        self.breeding, self.trials, self.directions = breeding, breeding.trials, directions
        self.team = new_explorers(merge(start), directions)
        self.yields = new_yields()
        self.relaxed = relaxed
        self.epsilon = math.inf
        self.tighten_from = TIGHTEN_FROM
        self.trials.measure_against(start.C)
        self.found_feasible = bool((start.CV == 0).any())
        self._turns, self._last_seen = 0, self.team.F.copy()

    def turn(self, progress: float) -> None:
        team = self.team
        aim(team, self.directions, self.trials.front.core.F)
        self.trials.measure_against(team.C)
        weights = self.trials.weights
        if not self.relaxed or progress >= STRICT_FROM:
            self.epsilon = 0.0
        elif progress >= self.tighten_from:
            self.epsilon = TIGHTENING * min(self.epsilon, float((team.C * weights).sum(axis=1).max()))
        if progress >= CATCH_UP_FROM and self.trials.front.core:
            self._catch_up()
        feasible = self.trials.run.feasible
        acceptance = Acceptance(weights, self.epsilon, reach=0)  # a child challenges only its parent
        self.breeding.turn(team, self.yields, acceptance, np.ones(len(team.X)))
        self.found_feasible |= self.trials.run.feasible > feasible
        self._turns += 1
        if progress < self.tighten_from and self._turns % PHASES == 0:
            if self._idle():
                self.tighten_from = progress
            self._last_seen = team.F.copy()

    def _idle(self) -> bool:
        """Whether most have come to rest on infeasible ground, well ahead of the feasible front."""
        team = self.team
        resting = np.abs((team.F - self._last_seen) / team.span).max(axis=1) < LEAST_ADVANCE
        stranded = resting & team.C.any(axis=1)
        if stranded.mean() <= 0.5:
            return False
        ahead = leads(team.F, self.trials.front.core.F, team.span) > LEAST_LEAD
        return bool(np.mean(stranded & ahead) > 0.5)

    def _catch_up(self) -> None:
        """Every other explorer moves to the archive if it lags far behind, or is still infeasible at the end.

        The others keep their own ground. No two move to one point.
        """
        team, core = self.team, self.trials.front.core
        some = core.take(np.arange(0, len(core), 1 + len(core) // MOST_TEAM))
        stranded = (team.C.sum(axis=1) > 0) & (self.epsilon == 0)
        catch_up(team, stranded, LAG, (some.X, some.F, some.C))


class Refiners:
    """Members drawn evenly from the archive, who obey the constraints. Until it has a few, they keep their own."""

    def __init__(self, breeding: Breeding, start: Population, edges: bool) -> None:
        self.breeding, self.trials, self.edges = breeding, breeding.trials, edges
        self.team = new_refiners(merge(start), None)
        self.yields = new_yields()
        self.size = min(REFINERS_PER_EXPLORER * len(start), MOST_TEAM)

    def turn(self, progress: float) -> None:
        front, former = self.trials.front, self.team
        if len(front.core) < LEAST_TEAM:
            self.team = new_refiners(self._with_the_archive(former), former)
            parent_weights = np.ones(len(former.X))
        else:
            members = front.spread(self.size)
            if len(members) < LEAST_TEAM:  # the archive is a few tight clusters
                members = front.core.take(np.linspace(0, len(front.core) - 1, LEAST_TEAM).astype(np.int64))
            self.team = new_refiners(members, former, (front.low, front.span))
            parent_weights = (
                exposure(self.team, front.places(members.F)) if self.edges else np.ones(len(members))
            )
        acceptance = Acceptance(self.trials.weights, epsilon=0.0, reach=self.team.neighbours.shape[1])
        self.breeding.turn(self.team, self.yields, acceptance, parent_weights)

    def _with_the_archive(self, team: Team) -> Population:
        """The same number of members: the archive's few points that the team lacks replace its last ones."""
        core = self.trials.front.core
        lacking = ~(core.X[:, None] == team.X).all(axis=2).any(axis=1)
        members = merge(core.where(lacking), Population(team.X, team.F, team.C.sum(axis=1), team.C))
        return members.take(np.arange(len(team.X)))
