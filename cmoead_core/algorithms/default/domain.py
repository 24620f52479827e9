"""How the default solver moves a point before it competes: into the `Domain`, and by `Repair` onto equalities."""

from collections.abc import Callable

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.algorithms.default.algebra import invert, nearest, product, project
from cmoead_core.core.run import Run
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import below, bits, uniform, uniforms
from cmoead_core.problems.space import Space

MARGIN = 1e-9  # how far inside a linear inequality a point is put, so that rounding cannot break it
SHAKES, REDRAWS = 8, 12  # tries at a point near the one wanted, and then at any point
LEAST_SHAKE = 1e-3  # as a share of the variable's range
PATIENCE = 100  # points in a row that cannot be placed
LISTED = 100_000  # a finite space this small, or not much larger than the budget, is listed when it runs low
MOST_SLOTS = 2**26  # when half are taken, the memory of evaluated points starts afresh

# Of the repair
CHARTS = 100
LARGEST_JACOBIAN = 100_000  # entries
PROBE = 1e-5  # the step of a finite difference, as a share of the variable's range
NEWTON_MARGIN = 1e-6  # how far inside an inequality a step aims, in the same unit
REACH = 0.15  # of a chart's predictions, as a root mean square in the same unit
STEPS = 30
MODEL_STEPS = (2, 5)  # on a model, with the charts' Jacobians and with its own
SLOW, STALLED = 0.4, 2  # a step is slow if it leaves this share of the squared distance; so many are a stall
BACKING = 0.4  # the factor on a step after one that failed
RENEWALS = 3  # of one point's Jacobian
PROBING_AT_FIRST, PROBING = 0.6, 0.25  # their share of the evaluations, before and after the first success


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


def keep_linear(rng: Array, space: Space, A: Array, limits: Array, X: Array) -> Array:
    """Points near the rows of X with limits[0] <= A x <= limits[1], for a run that has not begun."""
    X, box = space.snap(X).copy(), space.snap(np.array([space.lower, space.upper]))
    A, limits = np.ascontiguousarray(A, float), np.array(limits, float)
    for _ in range(PATIENCE):
        if _keep_linear(rng, X, A, limits, box, space.discrete, 0.0).all():
            break
        _shake(rng, X, box, np.flatnonzero(box[1] - box[0]), space.integer, space.choice)
    return X


class Domain:
    """The points that may be evaluated: of their kind, within the linear constraints, and new.

    Linear constraints that no point can be found to meet are left to the search, like any others.
    """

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


@kernel
def _newton(X: Array, charts: tuple, rows: Array, choices: Array, box: Array, units: Array) -> None:
    """Project each row of X on the constraints as its chart predicts them, by the first limits that can be met."""
    points, values, jacobians = charts
    limits, start = np.empty((2, values.shape[1])), np.empty(X.shape[1])
    for i in range(len(X)):
        chart = rows[i]
        for j in range(len(start)):
            start[j] = X[i, j]
        for choice in choices:
            for k in range(limits.shape[1]):
                offset = -values[chart, k]
                for j in range(len(start)):
                    offset += jacobians[chart, k, j] * points[chart, j]
                limits[0, k], limits[1, k] = choice[0, k] + offset, choice[1, k] + offset
            for j in range(len(start)):
                X[i, j] = start[j]
            if project(X[i], jacobians[chart], limits, box, units, NEWTON_MARGIN, np.inf):
                break


def needs_repair(domain: Domain) -> bool:
    run = domain.run
    curved = bool(np.delete(run.equal, domain.linear).any())
    return curved and not run.space.discrete[domain.free].all() and run.n_con * run.n_var <= LARGEST_JACOBIAN


class Repair:
    """Reaches nonlinear equalities by Newton steps on the constraints' signed values, charged to the budget.

    A chart is a point with its values and its Jacobian. A point starts from the Jacobian of the nearest chart,
    and updates it by Broyden's rule. It takes finite differences only when that stalls. A point that reaches the
    equalities becomes a chart itself. Only real variables move.

    evaluate: charges new points, and gives them with their signed values.
    """

    def __init__(self, domain: Domain, evaluate: Callable[[Array], tuple[Population, Array]]) -> None:
        run = domain.run
        self.run, self.domain, self._evaluate = run, domain, evaluate
        self._units = np.where(run.space.discrete, 0.0, domain.ranges)
        self._scale = np.where(domain.ranges > 0, domain.ranges, 1.0)
        self._real = np.flatnonzero(self._units)
        firm = run.equal.copy()
        firm[domain.linear] = True
        every = np.array([run.lb, run.ub])
        self._limits = np.array([every, np.where(firm, every, [[-np.inf], [np.inf]])])
        shapes = (run.n_var,), (run.n_con,), (run.n_con, run.n_var)
        self._charts = tuple(np.zeros((CHARTS, *shape)) for shape in shapes)
        self._charted, self._probes, self._succeeded, self._began = 0, 0, False, run.used

    def _nearest_charts(self, X: Array) -> Array:
        return nearest(X / self._scale, self._charts[0][: self._charted] / self._scale, 1)[:, 0].copy()

    def _chart(self, *parts: Array) -> None:
        places = (self._charted + np.arange(len(parts[0]))) % CHARTS
        for ring, part in zip(self._charts, parts, strict=True):
            ring[places] = part
        self._charted += len(places)

    def anticipate(self, X: Array) -> None:
        """Move X onto the equalities as near charts predict them, for free. A far one may be of another branch."""
        if self._charted:
            rows = self._nearest_charts(X)
            near = (((X - self._charts[0][rows]) / self._scale) ** 2).mean(axis=1) < REACH**2
            moved = X[near]
            _newton(moved, self._charts, rows[near], self._limits[1:], self.domain.box, self._units)
            X[near] = moved

    def settle(self, X: Array, predict: Callable[[Array], Array], thorough: bool) -> None:
        """Move X onto the equalities of a model. If `thorough`, by the model's Jacobians, which become charts."""
        rows, n = np.arange(len(X)), X.shape[1]
        for _ in range(MODEL_STEPS[thorough]):
            start, V = X.copy(), predict(X)
            if thorough:
                shifted = predict((X[:, None] + np.diag(PROBE * self._units)).reshape(-1, n))
                changes = (shifted.reshape(len(X), n, -1) - V[:, None]).swapaxes(1, 2)
                J = np.ascontiguousarray(changes / (PROBE * self._scale))
            else:
                J = self._charts[2][self._nearest_charts(X)]
            _newton(X, (start, V, J), rows, self._limits[1:], self.domain.box, self._units)
        if thorough:
            self._chart(start, V, J)

    def _jacobian(self, x: Array, values: Array) -> Array | None:
        """By finite differences within the linear constraints. None if they cannot be afforded."""
        run, domain, real = self.run, self.domain, self._real
        allowed = (PROBING if self._succeeded else PROBING_AT_FIRST) * (run.used - self._began)
        if self._probes > allowed + len(real) or run.remaining <= len(real):
            return None
        inward = np.where(x > domain.box.mean(axis=0), -PROBE, PROBE) * self._units
        X = np.tile(x, (len(real), 1))
        X[np.arange(len(real)), real] += inward[real]
        probes, V = self._evaluate(X[domain.claim(X, domain.fit(X))])
        self._probes += len(real)
        valid = np.isfinite(probes.CV)
        steps = np.ascontiguousarray((probes.X[valid] - x) / self._scale / PROBE)
        gram = product(steps.T.copy(), steps) + 1e-8 * np.eye(len(x))
        invert(gram)
        J = product((V[valid] - values).T.copy(), product(steps, gram)) / self._scale / PROBE
        J[domain.linear] = run.linear[1][: len(domain.linear)]
        self._chart(x[None], values[None], J[None])
        return J

    def apply(self, points: Population, V: Array) -> None:
        """Replace each infeasible point, in place, by the best that its steps reach."""
        run, domain, X = self.run, self.domain, points.X
        active = (points.CV > 0) & np.isfinite(points.CV)
        if active.any() and not self._charted:
            first = np.where(active, points.CV, np.inf).argmin()
            self._jacobian(X[first], V[first])
        if not self._charted:
            return
        J = self._charts[2][self._nearest_charts(X)]
        lengths, slow, renewals = np.ones(len(X)), np.zeros(len(X), int), np.zeros(len(X), int)
        for _ in range(STEPS):
            stalled = np.flatnonzero(active & (slow >= STALLED))
            for i in stalled[points.CV[stalled].argsort(kind="stable")]:
                worthwhile = renewals[i] < RENEWALS and points.C[i, run.equal].any()
                renewed = self._jacobian(X[i], V[i]) if worthwhile else None
                active[i] = renewed is not None
                if active[i]:
                    J[i], lengths[i], slow[i], renewals[i] = renewed, 1, 0, renewals[i] + 1
            rows = np.flatnonzero(active)[: run.remaining]
            if not len(rows):
                break
            goals = X[rows]
            _newton(goals, (X, V, J), rows, self._limits, domain.box, self._units)
            goals = np.clip(goals + (1 - lengths[rows, None]) * (X[rows] - goals), *domain.box)
            new = domain.claim(goals, domain.fit(goals))
            slow[rows[~new]] = STALLED
            rows = rows[new]
            left = self._step(points, V, J, rows, goals[new])
            lengths[rows] = np.where(left < 1, 1, BACKING * lengths[rows])
            slow[rows] += left > SLOW
            active &= points.CV > 0
        reached = np.isfinite(points.CV) & ~points.C[:, run.equal].any(axis=1)
        self._succeeded |= bool(reached.any())
        self._chart(X[reached], V[reached], J[reached])

    def _step(self, points: Population, V: Array, J: Array, rows: Array, goals: Array) -> Array:
        """Try the goals, learn from them and keep the better. Returns the share of the squared distance left."""
        tried, values = self._evaluate(goals)
        left, valid = np.full(len(rows), np.inf), np.isfinite(tried.CV)
        rows, tried, values = rows[valid], tried.where(valid), values[valid]
        norms = ((J[rows] * self._units) ** 2).sum(axis=2)
        before, after = (
            (C**2 / np.where(norms > 0, norms, np.inf)).sum(axis=1) for C in (points.C[rows], tried.C)
        )
        left[valid] = np.divide(after, before, out=np.ones(len(rows)), where=before > 0)
        steps = tried.X - points.X[rows]
        surprises = values - V[rows] - (J[rows] * steps[:, None]).sum(axis=2)
        lengths = ((steps / self._scale) ** 2).sum(axis=1, keepdims=True)
        # Broyden's update
        J[rows] += surprises[:, :, None] * (steps / self._scale**2 / (lengths + 1e-20))[:, None]
        better = left[valid] < 1
        moved = rows[better]
        points.X[moved] = tried.X[better]
        points.F[moved] = tried.F[better]
        points.CV[moved] = tried.CV[better]
        points.C[moved] = tried.C[better]
        V[moved] = values[better]
        return left
