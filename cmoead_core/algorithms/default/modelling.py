"""The default solver's model at work: fit a model, search it, and evaluate what promises most."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.algorithms.default.algebra import nearest, product, squared_distances
from cmoead_core.algorithms.default.surrogate import Inputs, Surrogate
from cmoead_core.algorithms.default.team import (
    Acceptance,
    choices,
    judge,
    new_memory,
    new_refiners,
    new_yields,
)
from cmoead_core.algorithms.default.trials import LATEST, LEAST_GAIN, Trials, lower_gains, traded
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import uniforms
from cmoead_core.kernels.thinning import extent, farthest_rows
from cmoead_core.problems.evaluation import HUGE

LEAST_DESIGN = 10
GROWTH, LEAST_STEP, MOST_STEP = 12, 4, 64  # a step evaluates one point for so many that it has, within limits
FEWEST_STEPS = 40  # a budget too small for so many has shorter ones
TRIAL, LEAST_HITS = 80, 0.15  # a model is failing if, of so many points, a smaller share reached the front
HANDOVER = 30  # evaluations for each variable, without which the teams would do no better
TRAINING, TRAINING_PER_INPUT = 140, 3  # the most points that a model is fitted to
PARENTS, SEEKERS, STRANGERS = 16, 20, 60  # points of the front, promising points, and random ones
BATCHES, BATCH = 4, 96  # of a phase on the model
BAND = 1e-3  # on a model, an equality may be missed by this share of its range, since repair follows
TRUSTED = 1e-2  # the error, in the same unit, up to which the model's equalities are followed
MIX = np.array([5, 1.5, 2, 2.5, 0.7, 1, 0.5, 0.5])  # of the moves, on the model
PLAIN_MIX = np.array([0.3, 0.3, 0, 4, 0.3, 1, 0.5, 1])  # and from evaluated points: mostly of one variable


class Mood(NamedTuple):
    """How one step treats the model."""

    phases: int  # with none, it only chooses among the children of evaluated points
    caution: float  # likely errors added to the constraints
    doubt: float  # and to the objectives
    apart: float  # the least distance to an evaluated point, in ranges of the variables
    trade_off: float  # a gain counts if it is at least this share of what it costs in other objectives


MOODS = [
    Mood(3, 0.5, 0, 1e-3, 0.01),  # plain
    Mood(2, -1.5, -0.5, 0.05, 0.05),  # bold
    Mood(2, 0.5, 1, 1e-4, 0),  # cautious
    Mood(0, 0, 0, 0.01, 0.05),  # local
]


@kernel
def most_promising(H: Array, U: Array, gains: Array, violations: Array, apart: float, count: int) -> Array:
    """Again and again the row of least violation, and then of most gain over the front and the rows chosen.

    H holds objectives and U variables. A row within `apart` of a chosen one comes last. The gains and the
    violations are overwritten.
    """
    chosen, squares = np.zeros(min(count, len(H)), np.int64), np.empty(len(H))
    objectives, variables = H.T.copy(), U.T.copy()
    for place in range(len(chosen)):
        best = 0
        for i in range(len(H)):
            if violations[i] < violations[best] or (
                violations[i] == violations[best] and gains[i] > gains[best]
            ):
                best = i
        lower_gains(gains, objectives, H[best : best + 1])
        squared_distances(U[best], variables, squares)
        for i in range(len(H)):
            violations[i] += 1e6 * (squares[i] <= apart * apart)
        chosen[place], violations[best] = best, np.inf
    return chosen


class Modelling:
    """`points` are those that it knows, in order; `values` are their constraints'."""

    def __init__(self, trials: Trials) -> None:
        self.trials, self.run, self.inputs = trials, trials.run, Inputs(trials.domain)
        valid = np.isfinite(trials.known.CV)
        self.points, self.values = trials.known.where(valid), self.run.known_values[valid]
        self.failures = self.inputs(trials.known.X[~valid])
        self.leftovers = self.points.X[:0]
        self.step = self.borrowed = 0  # the first points are borrowed from the other methods
        self.hits: list[bool] = []  # whether each point that a model chose was among the best so far

    @property
    def failing(self) -> bool:
        return len(self.hits) >= TRIAL and float(np.mean(self.hits[-TRIAL:])) < LEAST_HITS

    def steps(self, stop: int, patient: bool) -> Iterator[None]:
        """Work until the run has used `stop` evaluations or, unless `patient`, the model is of no help."""
        run, longest = self.run, min(max(self.run.budget // FEWEST_STEPS, 1), MOST_STEP)
        design = min(max(2 * self.inputs.width + 2, LEAST_DESIGN), max((stop - run.used) // 3, LEAST_STEP))
        while run.used < stop and not self.trials.over:
            if self.failing and not patient and run.remaining >= HANDOVER * max(self.inputs.width, 10):
                return
            count = run.batch or max(LEAST_STEP, len(self.points) // GROWTH)
            if len(self.points) < design:
                count = max(count, design - len(self.points) + (len(self.points) - design) % (run.batch or 1))
                self.evaluate(self.trials.domain.sample(min(count, run.remaining)), with_repair=False)
            else:
                count = min(count, run.remaining) if run.batch else min(count, longest, stop - run.used)
                evaluated = self.evaluate(self.propose(count))
                best = self.trials.front.core.X if self.trials.front.core else self.least_violating(1)
                self.hits += [(best == x).all(axis=1).any() for x in evaluated.X]
            yield

    def turn(self, progress: float) -> None:
        """One long step, for which it borrows the points that the other methods have just evaluated."""
        latest = self.trials.latest
        parts = [*latest, (self.points, self.values)]
        points = merge(*(evaluated for evaluated, _ in parts))
        values = np.concatenate([V[np.isfinite(evaluated.CV)] for evaluated, V in parts])
        rows, theirs = np.arange(len(points)), len(points) - len(self.points)
        rows = np.append(rows[:theirs][-LATEST:], rows[theirs + self.borrowed :][-LATEST:])
        self.points, self.values, self.borrowed = points.take(rows), values[rows], min(theirs, LATEST)
        if len(self.points) >= LEAST_DESIGN:
            self.evaluate(self.propose(self.trials.whole_batches(MOST_STEP)))
            latest.clear()

    def propose(self, count: int) -> Array:
        self.step += 1
        return _Step(self, MOODS[(self.step - 1) % len(MOODS)], self.step - 1).propose(count)

    def evaluate(self, X: Array, with_repair: bool = True) -> Population:
        # A design is sent whole.
        evaluate = self.trials.evaluate_in_batches if with_repair else self.trials.evaluate
        _, evaluated, values = evaluate(X, with_repair)
        valid = np.isfinite(evaluated.CV)
        self.points, self.values = merge(self.points, evaluated), np.concatenate([self.values, values[valid]])
        self.failures = np.concatenate([self.failures, self.inputs(evaluated.X[~valid])])
        self.trials.update_front()
        return evaluated

    def least_violating(self, count: int) -> Array:
        """Each constraint counts by its share of the worst violation. Of equals, the latest come first."""
        C = self.points.C[::-1]
        shares = (C / np.maximum(C.max(axis=0), 1 / HUGE)).sum(axis=1)
        return self.points.X[::-1][shares.argsort(kind="stable")[:count]]

    def leaders(self, count: int) -> Array:
        """Points spread over the front, filled up to half the count by those that violate least."""
        front = self.trials.front
        best = (front.spread(count) if front.core else front.core).X
        return np.concatenate([best, self.least_violating(max(count // 2 - len(best), 0))])

    def training(self) -> Array:
        """The latest points, some of the front, and then those farthest from the others."""
        count, room = len(self.points), TRAINING + TRAINING_PER_INPUT * self.inputs.width
        if count <= room:
            return np.arange(count)
        U = self.inputs(self.points.X)
        best = nearest(self.inputs(self.leaders(room // 3)), U, 1)[:, 0]
        first = np.union1d(best, np.arange(count - room // 3, count))
        return np.unique(farthest_rows(U.T.copy(), first, room))


class _Step:
    """One model, and a search on it."""

    def __init__(self, owner: Modelling, mood: Mood, number: int) -> None:
        run, points, front = owner.run, owner.points, owner.trials.front
        self.owner, self.trials, self.run, self.mood, self.number = owner, owner.trials, run, mood, number
        watched = points.C.any(axis=0) | run.equal
        watched[self.trials.domain.linear] = False
        self.watched, rows = watched, owner.training()
        Y = np.hstack([points.F[rows], owner.values[rows][:, watched]])
        self.model = Surrogate(owner.inputs, points.X[rows], Y)
        equal, repair = run.equal[watched], self.trials.repair
        # Unless the model knows the equalities well, they are left to the repair of real points.
        self.settling = repair if (self.model.worst_errors[run.n_obj :][equal] < TRUSTED).all() else None
        share = BAND if self.settling else np.inf if repair else 0
        band = np.where(equal, run.tolerance + share * self.model.units[run.n_obj :], 0)
        self.lb, self.ub = run.lb[watched] - band, run.ub[watched] + band
        self.caution = np.r_[np.full(run.n_obj, mood.doubt), mood.caution * ~equal]
        self.slack = np.sort(np.abs(Y - np.median(Y, axis=0)), axis=0)[len(Y) // 2, run.n_obj :]
        self.slack += 1e-9 * self.model.units[run.n_obj :]
        self.low, self.span = extent(front.core.F if len(front.core) > run.n_obj else points.F)
        known = np.concatenate([front.core.F, front.tails.F, points.F.max(axis=0, keepdims=True) + self.span])
        self.front = (known - self.low) / self.span
        self.valid = owner.inputs(points.X[rows])

    def values(self, X: Array) -> Array:
        """Of all the constraints. One that is not modelled has never been violated, and counts as met."""
        run, linear = self.run, self.trials.domain.linear
        V = np.tile(np.clip(0.0, run.lb, run.ub), (len(X), 1))
        V[:, self.watched] = self.model.predict(X, 0 * self.caution)[0][:, run.n_obj :]
        V[:, linear] = product(X, np.ascontiguousarray(run.linear[1][: len(linear)].T))
        V[:, linear] += run.linear.offsets[: len(linear)]
        return V

    def settled(self, X: Array, thorough: bool) -> Array:
        if self.settling:
            self.settling.settle(X, self.values, thorough)
        return X

    def guess(self, X: Array) -> Population:
        """Points as the model sees them. Lying near an evaluated point, or nearest a failed one, is a violation."""
        owner, m, fitted = self.owner, self.run.n_obj, self.trials.domain.fit(X)
        low, high, distances = self.model.predict(X, self.caution)
        excess = np.maximum(np.maximum(self.lb - low[:, m:], high[:, m:] - self.ub), 0) / self.slack
        CV = excess.sum(axis=1) + np.maximum(1 - distances / self.mood.apart, 0) + 1e3 * ~fitted
        if len(owner.failures):
            U = owner.inputs(X)
            to_valid, to_failed = (
                ((U - among[nearest(U, among, 1)[:, 0]]) ** 2).sum(axis=1)
                for among in (self.valid, owner.failures[-len(self.valid) :])
            )
            CV += to_failed < to_valid
        return Population(X, (high[:, :m] - self.low) / self.span, CV, CV[:, None].copy())

    def promising(self, pool: Population, count: int, end: int | None = None) -> Array:
        """Rows of the pool. The first is the best in objective `end`, if that would extend the front."""
        gains = np.full(len(pool), np.inf)
        H, front = (traded(F, self.mood.trade_off) for F in (pool.F, self.front))
        lower_gains(gains, H.T.copy(), front)
        if end is not None:
            values = np.where(pool.CV == 0, pool.F[:, end], np.inf)
            if values.min() < self.front[:, end].min() - LEAST_GAIN:
                gains[values.argmin()] = np.inf
        return most_promising(H, self.owner.inputs(pool.X), gains, pool.CV.copy(), self.mood.apart, count)

    def phase(self, members: Population, batches: int, mix: Array, evolving: bool) -> list[Population]:
        """Return so many batches of children, as the model sees them. If `evolving`, they replace members."""
        trials, m = self.trials, self.run.n_obj
        team = new_refiners(members, None, (np.zeros(m), np.ones(m)))
        memory, yields = new_memory(members.X, trials.domain.ranges), new_yields()
        acceptance = Acceptance(np.ones(1), epsilon=0.0, reach=2)
        found = []
        for for_parents, for_moves in uniforms(self.run.rng, batches, 2, BATCH):
            parents = (for_parents * len(members)).astype(np.int64)
            moves = choices(mix, for_moves)
            children = self.guess(self.settled(trials.children(team, memory, parents, moves), False))
            found.append(children)
            if evolving:
                arrays = (children.X, children.F, children.CV, children.C)
                judge(trials.variation, team, memory, yields, acceptance, parents, moves, arrays)
        return found

    def propose(self, count: int) -> Array:
        owner, mood, m = self.owner, self.mood, self.run.n_obj
        parents = self.guess(self.settled(owner.leaders(PARENTS), thorough=True))
        end = self.number // 2 % m
        if mood.phases:
            pool = self.guess(np.concatenate([owner.leftovers, self.trials.domain.sample(STRANGERS)]))
        else:
            pool = merge(*self.phase(parents, BATCHES // 2, PLAIN_MIX, evolving=False))
        for _ in range(mood.phases):
            members = merge(parents, pool.take(self.promising(pool, SEEKERS, end)))
            pool = merge(pool, *self.phase(members, BATCHES, MIX, evolving=True))
        rows = self.promising(pool, count + SEEKERS, None if self.number % 2 else end)
        if mood.phases:
            owner.leftovers = pool.X[rows]
        return self.settled(pool.X[np.resize(rows, count)], thorough=True)
