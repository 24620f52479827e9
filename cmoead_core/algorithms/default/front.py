"""Which points the default solver's archive keeps."""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.algorithms.default.rbf import lower_gains
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.sorting import front_rows
from cmoead_core.kernels.thinning import evenly, extent, normalised, sifted

LEAST_TRADE_OFF = 5e-4  # a gain counts if it is at least this share of what it costs in other objectives
LEAST_GAIN = 1e-7  # a tail must pass the core by this share of its span
TAIL_SCALE = 0.03  # beyond the core, distance grows as a logarithm with this scale
TAIL_POINTS = 100
MANY = 4  # objectives
ARCHIVE_FACTOR, LEAST_ARCHIVE = 10, 1000  # the core holds this many times the points returned


def traded(H: Array, share: float) -> Array:
    """Objectives in which a gain counts only if it is at least this share of what it costs in the others."""
    return H + share * sum(H.T, np.zeros(len(H)))[:, None]


def leads(F: Array, front: Array, span: Array) -> Array:
    """How far each row is ahead of the front, in spans. It is negative for a dominated row."""
    gains = np.full(len(F), np.inf)
    lower_gains(gains, (F / span).T.copy(), front / span)
    return gains


@kernel
def _furthest_ahead(columns: Array, first: Array, size: int) -> Array:
    """As `farthest_rows`, but a distance counts only the objectives in which the new row is the better."""
    m, n = columns.shape
    kept, nearest, distance = np.empty(size, np.int64), np.full(n, np.inf), np.empty(n)
    for i in range(size):
        kept[i] = first[i] if i < len(first) else nearest.argmax()
        for j in range(n):
            distance[j] = 0.0
        for k in range(m):
            latest = columns[k, kept[i]]
            for j in range(n):
                distance[j] += max(latest - columns[k, j], 0.0) ** 2
        for j in range(n):
            nearest[j] = min(nearest[j], distance[j])
        nearest[kept[i]] = -1.0
    return kept


def leading(H: Array, size: int) -> Array:
    """Thin a front of many objectives to `size` rows, of which it must have more.

    Nearly every point is non-dominated there, and thinning evenly would keep those furthest from the true front.
    """
    first = np.unique(np.append(H.argmin(axis=0), H.sum(axis=1).argmin()))
    return np.sort(_furthest_ahead(H.T.copy(), first, size))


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
