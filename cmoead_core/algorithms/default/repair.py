"""Reaching nonlinear equalities: Newton steps on the constraints' signed values, charged to the budget.

A point starts from the Jacobian of the nearest chart, and updates it by Broyden's rule. It takes finite
differences only when that stalls. A point that reaches the equalities becomes a chart itself.
"""

from collections.abc import Callable

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.algorithms.default.algebra import invert, product, project
from cmoead_core.algorithms.default.domain import Domain
from cmoead_core.algorithms.default.team import nearest
from cmoead_core.kernels.population import Population

CHARTS = 100
LARGEST_JACOBIAN = 100_000  # entries
PROBE = 1e-5  # the step of a finite difference, as a share of the variable's range
MARGIN = 1e-6  # how far inside an inequality a step aims, in the same unit
REACH = 0.15  # of a chart's predictions, as a root mean square in the same unit
STEPS = 30
MODEL_STEPS = (2, 5)  # on a model, with the charts' Jacobians and with its own
SLOW, STALLED = 0.4, 2  # a step is slow if it leaves this share of the squared distance; so many are a stall
BACKING = 0.4  # the factor on a step after one that failed
RENEWALS = 3  # of one point's Jacobian
PROBING_AT_FIRST, PROBING = 0.6, 0.25  # their share of the evaluations, before and after the first success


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
            if project(X[i], jacobians[chart], limits, box, units, MARGIN, np.inf):
                break


def needs_repair(domain: Domain) -> bool:
    run = domain.run
    curved = bool(np.delete(run.equal, domain.linear).any())
    return curved and not run.space.discrete[domain.free].all() and run.n_con * run.n_var <= LARGEST_JACOBIAN


class Repair:
    """Only real variables move. `evaluate` charges new points, and gives them with their signed values."""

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

    def mend(self, born: Population, V: Array) -> None:
        """Replace each infeasible point, in place, by the best that its steps reach."""
        run, domain, X = self.run, self.domain, born.X
        active = (born.CV > 0) & np.isfinite(born.CV)
        if active.any() and not self._charted:
            first = np.where(active, born.CV, np.inf).argmin()
            self._jacobian(X[first], V[first])
        if not self._charted:
            return
        J = self._charts[2][self._nearest_charts(X)]
        lengths, slow, renewals = np.ones(len(X)), np.zeros(len(X), int), np.zeros(len(X), int)
        for _ in range(STEPS):
            stalled = np.flatnonzero(active & (slow >= STALLED))
            for i in stalled[born.CV[stalled].argsort(kind="stable")]:
                worthwhile = renewals[i] < RENEWALS and born.C[i, run.equal].any()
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
            left = self._step(born, V, J, rows, goals[new])
            lengths[rows] = np.where(left < 1, 1, BACKING * lengths[rows])
            slow[rows] += left > SLOW
            active &= born.CV > 0
        reached = np.isfinite(born.CV) & ~born.C[:, run.equal].any(axis=1)
        self._succeeded |= bool(reached.any())
        self._chart(X[reached], V[reached], J[reached])

    def _step(self, born: Population, V: Array, J: Array, rows: Array, goals: Array) -> Array:
        """Try the goals, learn from them and keep the better. Returns the share of the squared distance left."""
        tried, values = self._evaluate(goals)
        left, valid = np.full(len(rows), np.inf), np.isfinite(tried.CV)
        rows, tried, values = rows[valid], tried.where(valid), values[valid]
        norms = ((J[rows] * self._units) ** 2).sum(axis=2)
        before, after = (
            (C**2 / np.where(norms > 0, norms, np.inf)).sum(axis=1) for C in (born.C[rows], tried.C)
        )
        left[valid] = np.divide(after, before, out=np.ones(len(rows)), where=before > 0)
        steps = tried.X - born.X[rows]
        surprises = values - V[rows] - (J[rows] * steps[:, None]).sum(axis=2)
        lengths = ((steps / self._scale) ** 2).sum(axis=1, keepdims=True)
        J[rows] += surprises[:, :, None] * (steps / self._scale**2 / (lengths + 1e-20))[:, None]
        better = left[valid] < 1
        for old, new in (
            (born.X, tried.X),
            (born.F, tried.F),
            (born.CV, tried.CV),
            (born.C, tried.C),
            (V, values),
        ):
            old[rows[better]] = new[better]
        return left
