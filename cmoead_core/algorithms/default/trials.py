"""How the default solver spends its budget: every point that it evaluates passes through here."""

from collections import deque
from dataclasses import replace

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.default.domain import Domain
from cmoead_core.algorithms.default.front import Front
from cmoead_core.algorithms.default.moves import MOMENTUM, Memory, breed
from cmoead_core.algorithms.default.repair import Repair, needs_repair
from cmoead_core.algorithms.default.team import Team
from cmoead_core.core.algorithm import Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import VARIATION, variation
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import uniforms
from cmoead_core.problems.evaluation import HUGE

CROSSOVER_SETTINGS = Settings(**{name: one.default for name, one in VARIATION.items()} | {"sbx": "clipped"})
LATEST = 600  # points that are kept for the model
BORROWING = 0.3  # the chance that a move of many variables takes a choice from a neighbour


class Trials:
    """Evaluates points for the methods, and keeps what they share.

    newcomers: the points that the front has yet to see.
    latest: the last batches of points, each with its constraints' signed values.
    weights: of the constraints. Each is measured against its worst violation by a starting point or an explorer.
    least_violation: the least weighted violation of any point, until one is feasible.
    """

    def __init__(self, run: Run, repair: bool) -> None:
        self.known = replace(run.known, X=run.snap(run.known.X))
        self.run, self.domain, self.front = run, Domain(run), Front(run.size, self.known)
        self.repair = Repair(self.domain, self._charge) if repair and needs_repair(self.domain) else None
        self.variation = variation(run, CROSSOVER_SETTINGS)
        self.newcomers: list[Population] = []
        self.latest: deque[tuple[Population, Array]] = deque(maxlen=LATEST // (run.batch or 25) + 1)
        self.weights, self.least_violation = np.full(run.n_con, HUGE), np.inf
        self._mixed = run.space.discrete.any()

    @property
    def over(self) -> bool:
        return not self.run.remaining or self.domain.used_up

    def _charge(self, X: Array) -> tuple[Population, Array]:
        if not len(X):
            return self.run.known.take(np.arange(0)), self.run.known_values[:0].copy()
        born, V = self.run.evaluate_signed(X)
        self.newcomers.append(born.take(np.arange(len(born))) if self.repair else born)  # repair overwrites
        return born, V

    def evaluate(self, X: Array, mend: bool = True) -> tuple[Array, Population, Array]:
        """The rows of X that led to a point, these points, and their constraints' signed values."""
        rows = self.domain.admit(X).nonzero()[0][: self.run.remaining]
        born, V = self._charge(X if len(rows) == len(X) else X[rows])
        if self.repair and mend:
            self.repair.mend(born, V)
        self.latest.append((born, V))
        return rows, born, V

    def whole_batches(self, count: int) -> int:
        """Round up to a multiple of the batch that the user wants."""
        return count + -count % (self.run.batch or 1)

    def evaluate_in_batches(self, X: Array, mend: bool = True) -> tuple[Array, Population, Array]:
        """As `evaluate`, but no more rows at a time than the user wants."""
        size = self.run.batch
        if not size or len(X) <= size:
            return self.evaluate(X, mend)
        parts = []
        for first in range(0, len(X), size):
            rows, born, V = self.evaluate(X[first : first + size], mend)
            parts.append((first + rows, born.X, born.F, born.CV, born.C, V))
        rows, X, F, CV, C, V = map(np.concatenate, zip(*parts, strict=True))
        return rows, Population(X, F, CV, C), V

    def measure_against(self, C: Array) -> None:
        self.weights = np.minimum(self.weights, 1 / np.maximum(C.max(axis=0), 1 / HUGE))

    def update_front(self) -> None:
        if self.newcomers:
            if not self.front.core:
                violations = (merge(*self.newcomers).C * self.weights).sum(axis=1)
                self.least_violation = violations.min(initial=self.least_violation)
            self.front.add(*self.newcomers)
            self.newcomers = []

    def children(self, team: Team, memory: Memory, parents: Array, moves: Array, mend: bool = True) -> Array:
        """A move changes an integer by 1 at least, and knows no order among the options of a choice."""
        run, X = self.run, np.empty((len(parents), self.run.n_var))
        breed(run.rng, self.variation, team, memory, parents, moves, X)
        if self._mixed:
            old, single = team.X[parents], (moves > MOMENTUM)[:, None]
            changed, (u, draws) = single & (old != X), uniforms(run.rng, 2, *X.shape)
            stepped = old + np.copysign(np.maximum(np.abs(X - old), 1), X - old)
            X = np.where(changed & run.space.integer, np.clip(stepped, *self.domain.box), X)
            # Rounding up with the chance of the fraction lets a short step change some bits, and not none.
            X = np.where(run.space.integer & ~run.space.log, np.floor(X + u).clip(*self.domain.box), X)
            ranges, mates = self.domain.ranges, (draws[:, 0] * team.neighbours.shape[1]).astype(int)
            other = (old + 1 + np.floor(draws * ranges)) % (ranges + 1)
            borrowed = np.where(~single & (u < BORROWING), team.X[team.neighbours[parents, mates]], old)
            X = np.where(run.space.choice, np.where(changed, other, borrowed), X)
        if self.repair and mend:
            self.repair.anticipate(X)
        return X
