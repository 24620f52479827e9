"""One of pymoo's algorithms, run on our budget and seeds. This is imported only when one is given."""

import copy
import warnings
from functools import partial
from numbers import Number
from typing import Any
from unittest import mock

import numpy as np
import pymoo
from pymoo.core.algorithm import LoopwiseAlgorithm
from pymoo.core.mixed import MixedVariableSampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.archive import Archive

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.own_algorithm import _global_random_state
from cmoead_core.core.algorithm import Algorithm, Search
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, warn
from cmoead_core.kernels.population import Population, merge
from cmoead_core.problems.conversion import copied
from cmoead_core.problems.from_pymoo import PymooFunctions, keeping_other_outputs
from cmoead_core.problems.to_pymoo import PymooProblem, for_pymoo
from cmoead_core.problems.variables import read_points

OURS = "cmoead"  # where each of pymoo's individuals keeps its X, F, CV and C as we evaluated them


class BudgetSpent(Exception):
    """The algorithm evaluates by itself, and has asked for more than is left."""


def _twin(source: Any, charged: PymooProblem) -> Any:
    """Copy a pymoo problem, for the operators that read it. Its evaluations go to `charged`."""
    twin = object.__new__(source.__class__)
    vars(twin).update({key: copied(value) for key, value in vars(source).items()})
    charged.n_ieq_constr, charged.n_eq_constr = source.n_ieq_constr, source.n_eq_constr
    twin.evaluate, twin.do = charged.evaluate, charged.do
    if not isinstance(twin.xl, np.ndarray):  # its variables are binary or mixed
        twin.xl, twin.xu = charged.bounds()
    return twin


def _numbers(problem: Any) -> dict[str, bytes]:
    """Return the attributes that are numbers or arrays, so that a change shows. Bounds reach no evaluation."""
    return {
        key: np.asarray(value).tobytes()
        for key, value in vars(problem).items()
        if isinstance(value, Number | np.ndarray) and key not in ("xl", "xu")
    }


class StandIn:
    """Gives one of pymoo's algorithms a `problem` that looks as in pymoo, and charges our budget."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name = run, name
        self.random_state: Any = None  # np.random's, while the algorithm should not be drawing from it
        self._others: dict[bytes, dict[str, Any]] = {}  # what a pymoo problem gave besides F, G and H, by x
        self._theirs = run.problem_functions if isinstance(run.problem_functions, PymooFunctions) else None
        # A lambda, since pymoo copies its problem into each entry of a history, and must not copy the run.
        charged = PymooProblem(lambda X: self._evaluate(X), run.lower, run.upper, run.n_obj, run.n_con)
        self.problem = _twin(self._theirs.source, charged) if self._theirs else charged
        self._as_given = _numbers(self.problem)

    def _coordinates(self, given: Array) -> Array:
        """Turn pymoo's points into the run's, and refuse any that is outside the bounds."""
        run, theirs = self._run, self._theirs
        if theirs and theirs.variables and isinstance(given[0], dict):
            rows = [[x[key] for key in theirs.source.vars] for x in given]
            return run.space.encode(read_points(theirs.variables, rows, f"{self._name}'s points"))
        X = np.array(given, dtype=float, order="C")
        if not ((run.lower <= X) & (run.upper >= X)).all():
            raise InputError(f"{self._name} asks for a point outside the bounds; give it a repair")
        if theirs and not theirs.variables and not np.array_equal(X, run.snap(X)):
            warn(
                f"{self._name} gives fractions to whole-number variables. We round them, and pymoo does not; "
                "give it RoundingRepair for the same run in both"
            )
        if theirs and theirs.dtype is float and np.asarray(given).dtype.kind in "bi":
            warn(
                f"{self._name} gives bits or whole numbers, which reach the problem as floats, unlike in pymoo; "
                "give the problem its vtype"
            )
        return X

    def _outputs(self, points: Population, signed: Array) -> dict[str, Array]:
        """Return what pymoo keeps with each individual. Its constraints have their signs."""
        run = self._run
        if not self._theirs:  # as in `Problem.to_pymoo`
            signed = run.functions.limited(np.hstack([points.F, signed]))[:, run.n_obj :]
        outputs = for_pymoo({"F": points.F, "G": signed})
        outputs["G"], outputs["H"] = np.hsplit(outputs["G"], [self.problem.n_ieq_constr])
        outputs[OURS] = np.column_stack([points.X, points.F, points.CV, points.C])
        if self._others:
            others = [self._others.get(x.tobytes(), {}) for x in run.space.decode(points.X) + 0.0]
            for key in set.intersection(*map(set, others)):
                outputs[key] = np.array([one[key] for one in others])
        return outputs

    def _evaluate(self, given: Array) -> dict[str, Array]:
        if self.random_state and self.random_state != _global_random_state():
            warn(
                f"{self._name} draws from np.random or random, which only a study seeds, so a run of minimize "
                "cannot be repeated or resumed; use the random_state that pymoo passes to its operators"
            )
            self.random_state = None
        with keeping_other_outputs(self._others):
            points, signed = self._run.evaluate_signed(self._coordinates(given))
        self.excuse_draws()  # the problem's
        if len(points) < len(given):
            raise BudgetSpent
        return self._outputs(points, signed)

    def excuse_draws(self) -> None:
        """Do not blame the algorithm for the latest draws from np.random."""
        self.random_state = self.random_state and _global_random_state()

    def begin_with(self, individuals: Any) -> int:
        """Put the run's starting points into a first population, and return how many. They are paid for."""
        run = self._run
        for individual in individuals:  # whatever was evaluated before the run is charged like the rest
            if individual.get(OURS) is None:
                individual.evaluated.clear()
        if not run.has_starting_points or not len(known := run.take_known(len(individuals))):
            return 0
        signed = dict(zip(map(bytes, run.known.X), run.known_values, strict=True))
        outputs = {"X": known.X, **self._outputs(known, np.array([signed[bytes(x)] for x in known.X]))}
        first = individuals[: len(known)]
        if self._theirs and first.get("X").dtype != float:  # whole numbers, bits or mixed variables
            outputs["X"] = self._theirs.argument(run.space.decode(known.X))
        for key, values in outputs.items():
            first.set(key, values)
        for individual in first:
            individual.evaluated.update("FGH")
        return len(known)

    def points(self, individuals: Any) -> Population:
        """Return the valid ones of pymoo's individuals, as we evaluated them."""
        run, rows = self._run, [individual.get(OURS) for individual in individuals]
        if any(row is None for row in rows):
            raise InputError(f"{self._name} holds a point that it has not evaluated on its problem")
        table = np.reshape(rows, (len(rows), run.n_var + run.n_obj + 1 + run.n_con))
        X, F, CV, C = map(np.ascontiguousarray, np.hsplit(table, np.cumsum([run.n_var, run.n_obj, 1])))
        return merge(Population(X, F, CV[:, 0], C))

    def warn_of_changes(self) -> None:
        """Warn if the algorithm has changed its problem, as a callback does to a dynamic one."""
        now = _numbers(self.problem)
        if changed := [key for key, value in self._as_given.items() if now.get(key) != value]:
            warn(
                f"{self._name} changed its problem's {', '.join(changed)}. It has only a copy of the problem, "
                "so, unlike in pymoo, the evaluations did not change"
            )


def _size(template: Any) -> int:
    directions = getattr(template, "ref_dirs", None)
    return getattr(template, "pop_size", None) or (100 if directions is None else len(directions))


def _check_fit(template: Any, name: str, run: Run, problem: Any) -> None:
    directions = getattr(template, "ref_dirs", None)
    if directions is not None and np.shape(directions)[1] != run.n_obj:
        raise InputError(
            f"{name} has reference directions for {np.shape(directions)[1]} objectives, "
            f"but the problem has {run.n_obj}"
        )
    sampling = getattr(getattr(template, "initialization", None), "sampling", None)
    if isinstance(sampling, MixedVariableSampling) and not hasattr(problem, "vars"):
        raise InputError(f"{name} searches mixed variables, so it needs a pymoo problem that has `vars`")
    if run.budget < (size := _size(template)):
        raise InputError(f"a budget of {run.budget:,} evaluations is below {name}'s population of {size:,}")
    if problem.requires_kwargs:
        warn(f"the problem has requires_kwargs, but unlike in pymoo it is not given {name} as `algorithm`")
    if run.size != size:
        warn_of_own_size(name, size, run.size)


def warn_of_own_size(name: str, own: int, wanted: int) -> None:
    warnings.warn(
        f"{name} keeps its own population of {own}, not {wanted}; set it where you make the pymoo algorithm",
        stacklevel=2,
    )


def _termination(run: Run, size: int) -> Any:
    """End with the budget, by our count: that of pymoo's constraint handlers stays at 0, and so would their clock."""

    class Budget(MaximumFunctionCallTermination):
        n_max_gen = run.budget / size  # which RVEA reads, if a wrapper has kept it from working that out

        def _update(self, algorithm: Any) -> float:
            return run.used / run.budget

    return Budget(run.remaining)


def _set_up(template: Any, name: str, run: Run, stand_in: StandIn) -> Any:
    """Return a copy of the algorithm that is ready to run."""
    theirs = copy.deepcopy(template)
    seed = run.seed if (run.seed or 0) < 2**32 else int(run.random.integers(2**32))  # as older pymoo needs it
    try:
        with mock.patch("numpy.random.seed", wraps=np.random.seed) as seeding:
            theirs.setup(stand_in.problem, termination=_termination(run, _size(template)), seed=seed)
    except AssertionError as error:  # pymoo's way to refuse a problem
        raise InputError(f"pymoo's {name} refuses this problem: {error}") from error
    if not run.remaining:
        raise InputError(f"a budget of {run.budget:,} evaluations is spent before {name}'s first generation")
    if not seeding.called:  # older pymoo seeds np.random, and then draws from it
        stand_in.random_state = _global_random_state()
    return theirs


def _step(theirs: Any, run: Run, stand_in: StandIn) -> None:
    """Ask, evaluate and tell, as pymoo's `next` does. The last generation is cut to what the budget allows."""
    is_first, short = not theirs.is_initialized, False
    try:
        asked = theirs.ask()
        paid = stand_in.begin_with(asked) if is_first else 0
        if isinstance(asked, np.ndarray):  # a population, and not one individual
            short = len(asked) > paid + run.remaining
            asked = asked[: paid + run.remaining]
        if asked is not None:
            theirs.evaluator.eval(theirs.problem, asked, algorithm=theirs)
        theirs.tell(infills=asked)
    except BudgetSpent:
        pass
    except Exception:
        # Some, such as GDE3, cannot take a short generation. They end with the last whole one.
        if run.remaining or is_first or not short:
            raise


def _has_cut_archive(theirs: Any) -> bool:
    """MOPSO_CD and CMOPSO steer by an archive, which pymoo cuts at random and without the seed."""
    return any(isinstance(one, Archive) and len(one) == one.truncate_size for one in vars(theirs).values())


def _search(template: Any, name: str, run: Run, settings: Any) -> Search:
    """Yield the population of each generation, and leave in `run.returned` what pymoo would return."""
    stand_in = StandIn(run, name)
    _check_fit(template, name, run, stand_in.problem)
    theirs = _set_up(template, name, run, stand_in)
    while run.remaining and theirs.has_next():
        generation = theirs.n_iter
        _step(theirs, run, stand_in)
        if theirs.n_iter == generation:
            if run.remaining:
                continue
            if isinstance(theirs, LoopwiseAlgorithm):  # its population has moved on within the generation
                theirs._set_optimum()
        if template.archive is None and _has_cut_archive(theirs):  # one of the user's only looks on
            warn(f"pymoo cuts {name}'s full archive without the seed, so the same seed may give another run")
        population = stand_in.points(theirs.pop)
        run.returned = None if theirs.opt is None else stand_in.points(theirs.opt)
        yield population
        stand_in.excuse_draws()  # a callback's
    stand_in.warn_of_changes()
    if run.remaining:  # it ended early, so the budget is cut to what it used, for a last snapshot
        run.budget = run.used
        yield population


def from_pymoo_algorithm(template: Any) -> Algorithm:
    """Wrap a pymoo algorithm. Each run works on a copy of it."""
    name, library = template.__class__.__name__, f"pymoo {pymoo.__version__}"
    if template.problem is not None:
        raise InputError(f"this {name} has been set up for a problem already; pass a new one")
    search = partial(_search, template, name)
    return Algorithm(name, "pymoo", f"pymoo's {name}", search, {}, _size(template), library=library)
