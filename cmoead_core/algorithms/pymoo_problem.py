"""The problem that one of pymoo's algorithms is given in a run: it looks as in pymoo, and charges our budget."""

from numbers import Number
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.own_algorithm import _global_random_state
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
    """Translates between a run and one of pymoo's algorithms, which is given `problem`."""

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
