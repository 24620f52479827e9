"""The points that the default solver may evaluate: of their kind, within the linear constraints, and new."""

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.algorithms.default.algebra import product, project
from cmoead_core.core.run import Run
from cmoead_core.kernels.rng import below, bits, uniform, uniforms
from cmoead_core.problems.space import Space

MARGIN = 1e-9  # how far inside a linear inequality a point is put, so that rounding cannot break it
SHAKES, REDRAWS = 8, 12  # tries at a point near the one wanted, and then at any point
LEAST_SHAKE = 1e-3  # as a share of the variable's range
PATIENCE = 100  # points in a row that cannot be placed
LISTED = 100_000  # a finite space this small, or not much larger than the budget, is listed when it runs low
MOST_SLOTS = 2**26  # when half are taken, the memory of evaluated points starts afresh


@inline
def _insert(slots: Array, key: np.uint64) -> bool:
    """Add to a hash table whose size is a power of 2; return whether the key is new."""
    last = np.uint64(len(slots) - 1)
    slot = (key >> np.uint64(1)) & last
    while slots[slot] and slots[slot] != key:
        slot = (slot + np.uint64(1)) & last
    new, slots[slot] = slots[slot] == 0, key
    return new


@noalloc
def _rehash(old: Array, slots: Array) -> None:
    for key in old:
        if key:
            _insert(slots, key)


@kernel
def _claim(slots: Array, X: Array, allowed: Array) -> Array:
    """Marks the allowed rows that were never seen, and remembers them by a 63-bit hash."""
    state, keys, new = np.zeros(1, np.uint64), np.zeros(len(X), np.uint64), np.zeros(len(X), np.bool_)
    for j in range(X.shape[1]):
        for i in range(len(X)):
            state[0] = keys[i] ^ np.float64(X[i, j] + 0.0).view(np.uint64)
            keys[i] = bits(state)
    for i in range(len(X)):
        new[i] = allowed[i] and _insert(slots, keys[i] | np.uint64(1))
    return new


@noalloc
def _shake(rng: Array, X: Array, box: Array, free: Array, integer: Array, choice: Array) -> None:
    """Change one free variable in each row."""
    for i in range(len(X) if len(free) else 0):
        j = free[below(rng, len(free))]
        low, high = box[0, j], box[1, j]
        step = (high - low) * LEAST_SHAKE ** uniform(rng) / 2
        step = (np.ceil(step) if integer[j] else step) * (1 if uniform(rng) < 0.5 else -1)
        value = X[i, j] + step if low <= X[i, j] + step <= high else X[i, j] - step
        X[i, j] = low + below(rng, int(high - low) + 1) if choice[j] else min(max(value, low), high)


@kernel
def _keep_linear(
    rng: Array, X: Array, A: Array, limits: Array, box: Array, discrete: Array, tolerance: float
) -> Array:
    """Project each row, and round its integers one at a time. Marks the rows that end within the limits."""
    n, kept, units = X.shape[1], np.zeros(len(X), np.bool_), np.zeros(X.shape[1])
    for i in range(len(X)):
        for j in range(n):
            units[j] = box[1, j] - box[0, j]
        kept[i], first = project(X[i], A, limits, box, units, MARGIN, tolerance / 2), below(rng, n)
        for place in range(n):
            j = (first + place) % n
            if discrete[j]:
                units[j] = 0.0
                if X[i, j] != np.floor(X[i, j]):
                    X[i, j] = min(np.floor(X[i, j] + uniform(rng)), box[1, j])
                    kept[i] = kept[i] and project(X[i], A, limits, box, units, MARGIN, tolerance / 2)
    return kept


def keep_linear(rng: Array, space: Space, A: Array, limits: Array, X: Array, tolerance: float = 0.0) -> Array:
    """Points near the rows of X with limits[0] <= A x <= limits[1], for a run that has not begun."""
    X, box = space.snap(X).copy(), space.snap(np.array([space.lower, space.upper]))
    A, limits = np.ascontiguousarray(A, float), np.array(limits, float)
    for _ in range(PATIENCE):
        if _keep_linear(rng, X, A, limits, box, space.discrete, tolerance).all():
            break
        _shake(rng, X, box, np.flatnonzero(box[1] - box[0]), space.integer, space.choice)
    return X


class Domain:
    """Linear constraints that no point can be found to meet are left to the search, like any others."""

    def __init__(self, run: Run) -> None:
        self.run, self.space = run, run.space
        self.box = run.snap(np.array([run.lower, run.upper]))
        self.ranges = self.box[1] - self.box[0]
        self.free = np.flatnonzero(self.ranges)
        self.linear, self._A = run.linear[0], np.ascontiguousarray(run.linear[1], float)
        self._limits = np.array([run.lb[self.linear], run.ub[self.linear]]) - run.linear.offsets
        self._slots, self._seen = np.zeros(1024, np.uint64), 0
        self._misses, self.used_up = 0, False
        self._rest: Array | None = None  # of a finite space
        self.claim(run.snap(run.known.X), np.ones(len(run.known), bool))

    def sample(self, count: int) -> Array:
        """A Latin hypercube."""
        run = self.run
        order, offsets = uniforms(run.rng, 2, count, run.n_var)
        shares = (order.argsort(axis=0, kind="stable") + offsets) / count
        return np.minimum(run.lower + shares * (run.upper - run.lower), run.upper)

    def fit(self, X: Array) -> Array:
        """Round and project X in place. Marks the rows that meet the linear constraints."""
        if not self.space.plain:
            X[:] = self.run.snap(X)
        if not len(self.linear):
            return np.ones(len(X), bool)
        return _keep_linear(
            self.run.rng, X, self._A, self._limits, self.box, self.space.discrete, self.run.tolerance
        )

    def claim(self, X: Array, allowed: Array) -> Array:
        """Marks the allowed rows that are new. From now on they are not."""
        while 2 * (self._seen + len(X)) > len(self._slots):
            old, self._slots = self._slots, np.zeros(min(4 * len(self._slots), MOST_SLOTS), np.uint64)
            if len(old) == MOST_SLOTS:
                self._seen = 0
                break
            _rehash(old, self._slots)
        new = _claim(self._slots, X, allowed)
        self._seen += int(np.count_nonzero(new))
        return new

    def admit(self, X: Array) -> Array:
        """Change X in place into points that may be evaluated. Marks the rows where that succeeded."""
        run, admitted = self.run, self.claim(X, self.fit(X))
        for attempt in range(SHAKES + REDRAWS):
            waiting = (~admitted).nonzero()[0]
            if not len(waiting):
                self._misses = 0
                return admitted
            others = X.take(waiting, 0) if attempt < SHAKES else self.sample(len(waiting))
            if attempt < SHAKES:
                _shake(run.rng, others, self.box, self.free, self.space.integer, self.space.choice)
            admitted[waiting] = self.claim(others, self.fit(others))
            X[waiting] = others
        self._fill_from_the_rest(X, admitted)
        self._misses = 0 if admitted.any() else self._misses + len(X)
        if self._misses >= PATIENCE:
            self.used_up = not len(self.linear) or self._rest is not None
            self.linear, self._misses = self.linear[:0], 0
        return admitted

    def _fill_from_the_rest(self, X: Array, admitted: Array) -> None:
        if self._rest is None and self.space.count <= max(LISTED, 4 * self.run.budget):
            levels = [np.arange(low, high + 0.5) for low, high in self.box.T[self.free]]
            points = np.tile(self.box[0], (int(self.space.count), 1))
            for j, values in zip(self.free, np.meshgrid(*levels, copy=False), strict=True):
                points[:, j] = values.ravel()
            if len(self.linear):
                values, (low, high) = product(points, self._A.T.copy()), self._limits
                slack = self.run.tolerance * (low == high)
                met = ((low - slack <= values) & (values <= high + slack)).all(axis=1)
                points = points[met] if met.any() else points
            self._rest = points[uniforms(self.run.rng, len(points)).argsort(kind="stable")]
        while self._rest is not None and len(self._rest) and not admitted.all():
            waiting = np.flatnonzero(~admitted)[: len(self._rest)]
            X[waiting], self._rest = self._rest[: len(waiting)], self._rest[len(waiting) :]
            admitted[waiting] = self.claim(X[waiting], np.ones(len(waiting), bool))
