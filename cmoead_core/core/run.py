"""One run's budget and random numbers. Every algorithm is charged here, in the same way."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import generator, uniforms
from cmoead_core.problems.evaluation import ChunkSizer, Evaluator, Functions, split_outputs, unpack_outputs
from cmoead_core.problems.problem import Problem

REDRAWS = 5  # rounds in which invalid starting points are drawn again


class NothingValidError(Exception):
    """The whole budget went on points with a NaN or an infinity."""


def _finite(values: Array) -> bool:
    return bool(values.size and np.isfinite(values).all())


def _best_first(points: Population, size: int) -> Population:
    """Order the points as NSGA-II would, if they are more than `size`."""
    from cmoead_core.kernels.pareto import constrained_fronts, crowding_by_front

    if len(points) <= size:
        return points
    fronts = constrained_fronts(points, size)
    return points.take(np.lexsort((-crowding_by_front(points.F, fronts), fronts)))


class Run:
    """What an algorithm may know and use: the bounds, the budget, random numbers, `sample` and `evaluate`.

    It never learns the problem's name or front. Its points are in the coordinates of `space`, a box of real
    numbers. A constraint holds when its value is between `lb` and `ub`.

    budget: the evaluations that it may spend.
    size: the population's.
    functions: evaluates in place of the problem's own.
    known: points to begin with, in the problem's own values. They are charged like any others.
    batch: how many points the user wants proposed at a time.
    """

    probes = True  # whether it begins with one random point, as a user's functions need to reveal their sizes

    def __init__(
        self,
        problem: Problem,
        budget: int,
        size: int,
        seed: int | None,
        functions: Functions | None = None,
        known: Array | None = None,
        batch: int | None = None,
    ) -> None:
        self.space, self.compiled = problem.space, problem.functions.compiled
        self.lower, self.upper, self.n_var = self.space.lower, self.space.upper, problem.n_var
        self.budget, self.size, self.batch = budget, size, batch
        self.seed = seed
        self.rng = generator(seed)  # for compiled code
        self.used = self.invalid = 0
        self.unscored = 0  # evaluations that were made after the last population was yielded
        self.feasible = 0  # of the points that `evaluate` and `evaluate_signed` were given
        self.report_every = budget  # evaluations between the states that the caller wants to see
        self.on_progress: Callable[[int], None] = lambda used: None
        self.archive: Population | None = None  # set by an algorithm that keeps one beside its population
        self.returned: Population | None = None  # what another library returns, which is then scored
        self._chunk_sizer = ChunkSizer()

        self.functions = functions or problem.functions
        self.problem_functions = problem.functions  # for the adapter of the library that they come from
        self.has_starting_points = known is not None and len(known) > 0
        self.known, self.known_values = self._begin(np.empty((0, self.n_var)) if known is None else known)
        self._unused = self.known  # those that no population has taken yet
        self._sampled = merge(self.known)  # the latest valid sample
        self.functions = own = self.functions.for_one_run(self.space)
        self.n_obj, self.n_con = own.n_obj, own.n_con
        self.lb, self.ub, self.tolerance = own.lb, own.ub, own.tolerance
        self.equal = own.lb == own.ub  # which constraints are equalities
        self.linear = problem.functions.linear(self.n_var)

    def _begin(self, known: Array) -> tuple[Population, Array]:
        """Evaluate the known points. Failing those, a random one reveals the sizes of a user's problem."""
        functions = self.functions
        points = [self.space.encode(known[: self.budget]).clip(self.lower, self.upper)]
        values = [functions.values(self.space.decode(points[0]))]
        count = len(points[0])
        wanted = self.probes and not count and not functions.named
        while (wanted or not functions.n_obj) and count < self.budget:
            points.append(self._random_points(1))
            values.append(functions.values(self.space.decode(points[-1])))
            # A failed call is drawn again even if the sizes are known, or knowing them would change the run.
            wanted = wanted and not self.compiled and not _finite(values[-1])
            count += 1
        if not functions.n_obj:
            functions.settle()
        if not functions.n_obj:
            raise InputError(f"all {count:,} evaluations failed")
        width = functions.n_obj + functions.n_con
        rows = [block if block.size else np.full((len(block), width), np.nan) for block in values]
        return self._signed(np.concatenate(points), np.concatenate(rows))

    def snap(self, X: Array) -> Array:
        """Round the variables that are whole numbers or choices."""
        return self.space.snap(X)

    @cached_property
    def random(self) -> np.random.Generator:
        """numpy's random numbers, from the run's seed."""
        return np.random.default_rng(self.seed)

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self.budget - self.used

    @property
    def evaluator(self) -> Evaluator:
        """The problem, for a loop that evaluates inside compiled code. Such a loop is charged through `chunks`."""
        return self.functions.evaluator

    def evaluate(self, X: Array) -> Population:
        """Evaluate as many leading rows of X as the budget allows."""
        X = X[: self.remaining]
        return self._charged(X, self.functions.outputs(self.space.decode(X)))

    def evaluate_signed(self, X: Array) -> tuple[Population, Array]:
        """Evaluate as `evaluate` does, and also return the value of each constraint at each point."""
        X = X[: self.remaining]
        return self._signed(X, self.functions.values(self.space.decode(X)))

    def _signed(self, X: Array, values: Array) -> tuple[Population, Array]:
        signed = values[:, self.functions.n_obj :].copy()
        return self._charged(X, self.functions.limited(values)), signed

    def _charged(self, X: Array, outputs: Array) -> Population:
        F, CV, C, invalid = split_outputs(outputs, self.functions.n_obj)
        self.feasible += len(CV) - int(np.count_nonzero(CV))
        self._charge(len(X), invalid)
        return Population(X, F, CV, C)

    def evaluate_in_place(self, points: Population) -> bool:
        """Fill in the values at points.X, which the budget must cover; return whether all are valid."""
        outputs = self.functions.outputs(self.space.decode(points.X))
        invalid = unpack_outputs(outputs, points.F, points.CV, points.C)
        self._charge(len(points.X), invalid)
        return not invalid

    def _charge(self, evaluations: int, invalid: int) -> None:
        self.used += evaluations
        self.invalid += invalid
        self.on_progress(self.used)

    def take_known(self, size: int) -> Population:
        """Return at most `size` of the known points, the best first. Each is handed out once."""
        unused = _best_first(merge(self._unused), size) if len(self._unused) > 1 else self._unused
        rows = np.arange(len(unused))
        self._unused = unused.take(rows[size:])
        return unused.take(rows[:size])

    def sample(self, size: int) -> Population:
        """Return a first population: the best known points, and then points drawn uniformly in the box.

        Invalid points are drawn again. If too few are valid even so, they are repeated.
        """
        given = self.take_known(size)
        found = merge(given, self.evaluate(self._random_points(size - len(given))))
        rounds = 0
        while len(found) < size and self.remaining and (rounds < REDRAWS or not len(found)):
            found = merge(found, self.evaluate(self._random_points(size - len(found))))
            rounds += 1
        if not len(found):  # a second population that finds nothing valid repeats the first
            found = self._sampled
        if not len(found):
            raise NothingValidError
        self._sampled = found
        return found.take(np.arange(size) % len(found))

    def chunks(self, generation: int) -> Iterator[tuple[int, int]]:
        """Yield and charge ranges of evaluations, which cover whole generations up to the caller's next look.

        Where the ranges are cut depends on the clock, so the result must not depend on it.
        """
        wanted = self.report_every - self.used % self.report_every
        stop = min(self.budget, self.used + math.ceil(wanted / generation) * generation)
        for start, end in self._chunk_sizer.slices(self.used, stop):
            yield start, end
            self.used = end
            self.on_progress(end)

    def _random_points(self, count: int) -> Array:
        points = self.lower + uniforms(self.rng, count, self.n_var) * (self.upper - self.lower)
        return np.minimum(points, self.upper)
