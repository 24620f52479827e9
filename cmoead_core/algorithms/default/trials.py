"""What the default solver's methods share: `Trials` evaluates every point, and `Front` keeps the best."""

from collections import deque
from dataclasses import replace

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.algorithms.default.domain import Domain, Repair, needs_repair
from cmoead_core.algorithms.default.team import MOMENTUM, Memory, Team, breed
from cmoead_core.core.run import Run
from cmoead_core.core.variation import variation_with
from cmoead_core.kernels.pareto import front_rows
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import uniforms
from cmoead_core.kernels.thinning import evenly, extent, farthest_rows, normalised, sifted
from cmoead_core.problems.evaluation import HUGE

LEAST_TRADE_OFF = 5e-4  # a gain counts if it is at least this share of what it costs in other objectives
LEAST_GAIN = 1e-7  # a tail must pass the core by this share of its span
TAIL_SCALE = 0.03  # beyond the core, distance grows as a logarithm with this scale
TAIL_POINTS = 100
MANY = 4  # objectives
ARCHIVE_FACTOR, LEAST_ARCHIVE = 10, 1000  # the core holds this many times the points returned

LATEST = 600  # points that are kept for the model
BORROWING = 0.3  # the chance that a move of many variables takes a choice from a neighbour


def traded(H: Array, share: float) -> Array:
    """Objectives in which a gain counts only if it is at least this share of what it costs in the others."""
    return H + share * sum(H.T, np.zeros(len(H)))[:, None]


@kernel
def lower_gains(gains: Array, columns: Array, front: Array) -> None:
    """A point's gain is the least, over the front, of its largest lead in any objective."""
    leads = np.empty(len(gains))
    for point in front:
        for i in range(len(gains)):
            leads[i] = -np.inf
        for k in range(len(point)):
            value, line = point[k], columns[k]
            for i in range(len(gains)):
                leads[i] = value - line[i] if value - line[i] > leads[i] else leads[i]
        for i in range(len(gains)):
            gains[i] = leads[i] if leads[i] < gains[i] else gains[i]


def leads(F: Array, front: Array, span: Array) -> Array:
    """How far each row is ahead of the front, in spans. It is negative for a dominated row."""
    gains = np.full(len(F), np.inf)
    lower_gains(gains, (F / span).T.copy(), front / span)
    return gains


def leading(H: Array, size: int) -> Array:
    """Thin a front of many objectives to `size` rows, of which it must have more.

    Nearly every point is non-dominated there, and thinning evenly would keep those furthest from the true front.
    """
    first = np.unique(np.append(H.argmin(axis=0), H.sum(axis=1).argmin()))
    return np.sort(farthest_rows(H.T.copy(), first, size, shifted=True))


def proper_front(F: Array, known: Array) -> Array:
    """The non-dominated rows, less those that gain next to nothing in one objective at a cost in another.

    Gains and costs are measured against the extent of the front `known` so far, which no newcomer can distort.
    """
    if len(known) <= F.shape[1]:
        return front_rows(F)
    low, span = extent(known)
    H = (F - low) / span
    return front_rows(traded(H, LEAST_TRADE_OFF))


class Front:
    """The best points so far. The `core` is the proper front, and sets the scale.

    The `tails` are the points that beat all of it in some objective, at whatever cost in the others. With more
    than two objectives, only the best in each is kept. While no point is feasible, `nearest` violate least.
    """

    def __init__(self, size: int, points: Population) -> None:
        self.size = size
        self.core = self.tails = self.nearest = points.take(np.arange(0))
        self.add(points)

    def add(self, *newcomers: Population) -> None:
        points = merge(self.core, self.tails, self.nearest, *newcomers)
        feasible = np.flatnonzero(points.CV == 0)
        if not len(feasible):
            self.nearest = points.take(np.argsort(points.CV, kind="stable")[: self.size])
            return
        F = points.F.take(feasible, 0)
        rows = proper_front(F, self.core.F)
        capacity = max(ARCHIVE_FACTOR * self.size, LEAST_ARCHIVE)
        if F.shape[1] < MANY:
            rows = rows[sifted(F.take(rows, 0), capacity)]
        elif len(rows) > capacity:
            rows = rows[leading(normalised(F[rows]), capacity // 2)]  # by half, so that it is seldom needed
        self.core, self.nearest = points.take(feasible[rows]), points.take(rows[:0])
        self.low, self.span = extent(self.core.F)
        rows = np.flatnonzero(sum((self.low - LEAST_GAIN * self.span)[:, None] > F.T))
        if len(rows):
            rows = rows[front_rows(F[rows])]
            several = F.shape[1] > 2
            rows = rows[self._ends(F[rows]) if several else sifted(self.places(F[rows]), TAIL_POINTS)]
        self.tails = points.take(feasible[rows])

    def _ends(self, F: Array) -> Array:
        return np.unique(F.argmin(axis=0)[F.min(axis=0) < self.low])

    def places(self, F: Array) -> Array:
        """F in the unit box of the core, with the tails drawn in."""
        H = (F - self.low) / self.span
        return np.minimum(H, 1 + TAIL_SCALE * np.log1p(np.maximum(H - 1, 0) / TAIL_SCALE))

    def spread(self, count: int) -> Population:
        """At most `count` points, evenly spread from end to end."""
        if self.core.F.shape[1] >= MANY and len(self.core) + len(self.tails) > count:
            points = merge(self.core, self.tails)
            return points.take(leading(self.places(points.F), count))
        if not len(self.tails):
            return self.core.take(evenly(self.core.F, count)) if len(self.core) else self.nearest
        points = merge(self.core, self.tails)
        order = np.argsort(points.F[:, 0], kind="stable")
        return points.take(order[evenly(self.places(points.F.take(order, 0)), count)])


class Trials:
    """Evaluates points for the methods, and keeps what they share.

    newcomers: the points that the front has yet to see.
    latest: the last batches of points, each with its constraints' signed values.
    weights: of the constraints. Each is measured against its worst violation by a starting point or an explorer.
    least_violation: the least weighted violation of any point, until one is feasible.
    """

    def __init__(self, run: Run, repair: bool) -> None:
        self.known = replace(run.known, X=run.snap(run.known.X))
        self.run = run
        self.domain = Domain(run)
        self.front = Front(run.size, self.known)
        self.repair = Repair(self.domain, self._charge) if repair and needs_repair(self.domain) else None
        self.variation = variation_with(run, sbx="clipped")
        self.newcomers: list[Population] = []
        self.latest: deque[tuple[Population, Array]] = deque(maxlen=LATEST // (run.batch or 25) + 1)
        self.weights = np.full(run.n_con, HUGE)
        self.least_violation = np.inf
        self._mixed = run.space.discrete.any()

    @property
    def over(self) -> bool:
        return not self.run.remaining or self.domain.used_up

    def _charge(self, X: Array) -> tuple[Population, Array]:
        if not len(X):
            return self.run.known.take(np.arange(0)), self.run.known_values[:0].copy()
        points, V = self.run.evaluate_signed(X)
        # The repair overwrites its points, so the front then gets a copy.
        self.newcomers.append(points.take(np.arange(len(points))) if self.repair else points)
        return points, V

    def evaluate(self, X: Array, with_repair: bool = True) -> tuple[Array, Population, Array]:
        """The rows of X that led to a point, these points, and their constraints' signed values.

        with_repair: whether Newton steps then take the points to the nonlinear equalities, if there are any.
        """
        rows = self.domain.admit(X).nonzero()[0][: self.run.remaining]
        points, V = self._charge(X if len(rows) == len(X) else X[rows])
        if self.repair and with_repair:
            self.repair.apply(points, V)
        self.latest.append((points, V))
        return rows, points, V

    def whole_batches(self, count: int) -> int:
        """Round up to a multiple of the batch that the user wants."""
        return count + -count % (self.run.batch or 1)

    def evaluate_in_batches(self, X: Array, with_repair: bool = True) -> tuple[Array, Population, Array]:
        """As `evaluate`, but no more rows at a time than the user wants."""
        size = self.run.batch
        if not size or len(X) <= size:
            return self.evaluate(X, with_repair)
        parts = []
        for first in range(0, len(X), size):
            rows, points, V = self.evaluate(X[first : first + size], with_repair)
            parts.append((first + rows, points.X, points.F, points.CV, points.C, V))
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

    def children(
        self, team: Team, memory: Memory, parents: Array, moves: Array, with_repair: bool = True
    ) -> Array:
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
        if self.repair and with_repair:
            self.repair.anticipate(X)
        return X
