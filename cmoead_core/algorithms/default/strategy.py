"""The default solver's evolution strategy, which learns the shape of a valley and sees through ripples.

It is MA-ES (Beyer and Sendhoff 2017), a form of CMA-ES that needs no decomposition, and it also learns from its
worst points. It works in a box where each free variable runs from 0 to 1.
"""

import math

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.algorithms.default.algebra import product
from cmoead_core.algorithms.default.trials import Trials
from cmoead_core.kernels.rng import normal, uniforms
from cmoead_core.kernels.thinning import extent

FIRST_STEP = 0.25
SIZE_FACTOR = 0.15  # a generation has this many points for the root of the budget
RIM = 0.02  # a band this wide inside each wall of the box maps onto the bound
SETTLED = 5e-4  # the better half of a generation then differs by no more, in spans of the objectives
NARROWEST, WIDEST = 1e-7, 100  # a generation outside these limits is of no use


@kernel
def _normals(rng: Array, count: int, n: int) -> Array:
    Z = np.empty((count, n))
    for i in range(count):
        for j in range(n):
            Z[i, j] = normal(rng)
    return Z


class Gaussian:
    """The distribution of mean + step z shape, for a row z of standard normal numbers. The names are the paper's."""

    def __init__(self, mean: Array, size: int) -> None:
        n = len(mean)
        self.mean = mean
        self.step = FIRST_STEP  # sigma
        self.shape = np.eye(n)  # M, transposed
        self.path = np.zeros(n)  # s
        # numpy's logarithm would round differently from one processor to another.
        weights = np.array([math.log((size + 1) / 2 / rank) for rank in range(1, size + 1)])
        self.towards, self.away = (w / w.sum() for w in (weights.clip(0, None), weights.clip(None, 0)))
        self.mu = mu = 1 / (self.towards**2).sum()  # mu_eff
        self.c_s = (mu + 2) / (n + mu + 5)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self.c_w = min(1 - self.c_1, 2 * (mu - 2 + 1 / mu) / ((n + 2) ** 2 + mu))

    def learn(self, Z: Array, D: Array) -> None:
        """Z holds the numbers of a generation, the best first. D is Z times the shape."""
        n, towards = len(self.mean), self.towards[:, None]
        self.mean = self.mean + self.step * (towards * D).sum(axis=0)
        self.path *= 1 - self.c_s
        self.path += math.sqrt(self.mu * self.c_s * (2 - self.c_s)) * (towards * Z).sum(axis=0)
        weights = self.towards - self.away * n / (Z**2).sum(axis=1)
        along_the_path = self.path[:, None] * product(self.path[None], self.shape) - self.shape
        self.shape += self.c_1 / 2 * along_the_path + self.c_w / 2 * product((weights * Z.T).copy(), D)
        self.step *= math.exp(min(self.c_s / 2 * ((self.path**2).sum() / n - 1), 1))


class Strategy:
    """Minimises the violation, and then a weighted sum of the objectives. Once settled, it starts afresh."""

    def __init__(self, trials: Trials, evaluations: int) -> None:
        """A turn has so many `evaluations`, or a few more."""
        self.trials, self.run = trials, trials.run
        self.free = trials.domain.free
        self.evaluations = evaluations
        size = max(4 + 3 * math.log(len(self.free)), SIZE_FACTOR * math.sqrt(self.run.remaining))
        self.size = trials.whole_batches(math.ceil(size))
        self._start(np.ones(self.run.n_obj))

    def _start(self, weights: Array) -> None:
        self.weights = weights / weights.sum()
        self.gaussian = Gaussian(0.25 + 0.5 * uniforms(self.run.rng, len(self.free)), self.size)

    def turn(self, progress: float) -> None:
        run, stop = self.run, self.run.used + self.evaluations
        while run.used < stop and not self.trials.over:
            if not self._generation():
                self._start(1 - uniforms(run.rng, run.n_obj))

    def _points(self, Y: Array) -> Array:
        """The walls of the box are mirrors."""
        domain, folded = self.trials.domain, np.abs(Y - 2 * np.rint(Y / 2))
        X = np.tile(domain.box[0], (len(Y), 1))
        X[:, self.free] += np.maximum((1 + 2 * RIM) * folded - RIM, 0) * domain.ranges[self.free]
        return np.minimum(X, domain.box[1])

    def _generation(self) -> bool:
        """Return whether another one is worth while."""
        trials, front, gaussian = self.trials, self.trials.front, self.gaussian
        Z = _normals(self.run.rng, self.size, len(self.free))
        D = product(Z, gaussian.shape)
        X = self._points(gaussian.mean + gaussian.step * D)
        if trials.repair:
            trials.repair.anticipate(X)
        rows, points, _ = trials.evaluate_in_batches(X)
        valid = np.isfinite(points.CV)
        rows, F, C = rows[valid], points.F[valid], points.C[valid]
        if not len(rows):
            return False
        span = front.span if len(front.core) > self.run.n_obj else extent(F)[1]
        sums, violations = np.full((2, self.size), np.inf)
        sums[rows] = (F / span * self.weights).sum(axis=1)
        violations[rows] = (C * trials.weights).sum(axis=1)
        order = np.lexsort((sums, violations))
        gaussian.learn(Z[order], D[order])
        better = order[: self.size // 2]
        settled = not violations[better].any() and np.ptp(sums[better]) < SETTLED
        return not settled and NARROWEST < gaussian.step * np.abs(D).max() < WIDEST
