"""What `minimize` returns."""

import math
import pickle
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_float, unknown
from cmoead_core.kernels.population import Population
from cmoead_core.problems.evaluation import Answer, split_outputs
from cmoead_core.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

CAUSES_SHOWN, MISSES_SHOWN = 3, 5  # in a message


class Snapshot(NamedTuple):
    """A moment of a run."""

    evaluations: int
    feasible_share: float  # see `Result.curves`
    F: Array  # the front that the run would have returned then


class Point(NamedTuple):
    """A row of X and of F, and its total violation."""

    x: Array
    f: Array
    violation: float


class Failure(NamedTuple):
    """An evaluation that failed. `Result.to_frame(failures=True)` gives them by name."""

    x: Array
    cause: str


def kind_of_failure(cause: str) -> str:
    """What causes have in common that differ only in their numbers."""
    return re.sub(r"[-+]?\d[\d.e+-]*", "#", cause[:200])


def _by_cause(failures: list[Failure]) -> str:
    """Count the commonest kinds of failure, each with its first cause."""
    kinds = [kind_of_failure(failure.cause) for failure in failures]
    common = Counter(kinds).most_common(CAUSES_SHOWN)
    counts = [f"{count:,} with {failures[kinds.index(kind)].cause!r:.200}" for kind, count in common]
    if rest := len(failures) - sum(count for _, count in common):
        counts.append(f"{rest:,} with other causes")
    return "; ".join(counts)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What `minimize` found. `to_frame`, `choose`, `curves` and `plot` give it in your own names and signs.

    Parameters
    ----------
    problem : Problem
        What was solved.
    algorithm : str
        The algorithm's name.
    settings : dict
        All of its settings.
    seed : int
        The one given, or the one drawn. Passing it repeats the run.
    X : ndarray
        The distinct feasible non-dominated points. It has no rows if none was found.
    F : ndarray
        Their objectives. All are minimised, so one that you maximise is negated here.
    evaluations : int
        How many were made.
    invalid : int
        How many of them failed, or gave a NaN or an infinity.
    population : Population
        The last one.
    archive : Population or None
        The best points of all generations, if they were kept.
    least_violating : Point or None
        The `x`, `f` and `violation` of the least violating point held at the end. None if none was valid.
    history : list of Snapshot
        The evaluations, feasible share and front at moments of the run.
    blocking : dict
        How far `least_violating` misses each constraint.
    failures : list of Failure
        The `x` and `cause` of each evaluation that failed.
    stopped : str or None
        What ended the run before its budget did.
    answers : dict
        All that the points held gave, by the bytes of their x. `to_frame` shows it.
    unscored : int
        The evaluations that an `@algorithm` made after it last yielded a population. Their points are lost.

    Examples
    --------
    >>> from cmoead_core import Integer, Problem, minimize
    >>> def stack(plies):
    ...     return {"mass": 2 * plies, "stiffness": plies**2}
    >>> problem = Problem.from_model(stack, {"plies": Integer(1, 3)}, minimize="mass", maximize="stiffness")
    >>> result = minimize(problem, evaluations=3, seed=1)
    >>> result.to_frame()
       plies  mass  stiffness  violation
    0      1   2.0        1.0        0.0
    1      2   4.0        4.0        0.0
    2      3   6.0        9.0        0.0
    >>> result.choose().plies
    2
    """

    problem: Problem
    algorithm: str
    settings: dict[str, Any]
    seed: int
    X: Array
    F: Array
    evaluations: int
    invalid: int
    population: Population
    archive: Population | None
    least_violating: Point | None
    history: list[Snapshot]
    blocking: dict[str, float] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    stopped: str | None = None
    answers: dict[bytes, Answer] = field(default_factory=dict)
    unscored: int = 0

    @property
    def success(self) -> bool:
        """Whether a feasible point was found."""
        return len(self.F) > 0

    @property
    def message(self) -> str:
        """What was found, what stopped the run, and which evaluations failed."""
        text = self._what_was_found()
        if self.stopped:
            text += f" The run was stopped by {self.stopped.removesuffix('.')}."
        if self.failures:
            text += f" {len(self.failures):,} of the evaluations failed: {_by_cause(self.failures)}."
            text += " See to_frame(failures=True)."
        if (count := self.invalid - len(self.failures)) > 0:
            text += f" {count:,} evaluations gave a NaN or an infinity and were discarded"
            text += " (an objective beyond 1e100 counts as infinite)."
        return text

    def _what_was_found(self) -> str:
        if self.success:
            points = "point" if len(self.F) == 1 else "points"
            return (
                f"Found {len(self.F):,} feasible non-dominated {points} in {self.evaluations:,} evaluations."
            )
        if any(len(snapshot.F) for snapshot in self.history) or (
            self.archive and self.archive.feasible_share
        ):
            return (
                f"No feasible point is left after {self.evaluations:,} evaluations, though some were found. "
                "Pass archive=True to return them."
            )
        text = f"No feasible point found in {self.evaluations:,} evaluations."
        if self.least_violating:
            text += f" The least violation is {self.least_violating.violation:.4g}: see least_violating."
        if self.blocking:
            misses = [f"{name} by {miss:.4g}" for name, miss in self.blocking.items()]
            more = " and more" if len(misses) > MISSES_SHOWN else ""
            text += f" It misses {', '.join(misses[:MISSES_SHOWN])}{more}."
        return text

    @property
    def objectives(self) -> dict[str, Array]:
        """The front's columns, with the user's names and signs."""
        functions = self.problem.functions
        return {
            name: sign * f + 0.0
            for name, sign, f in zip(functions.names, functions.signs, self.F.T, strict=False)
        }

    def __repr__(self) -> str:
        from cmoead_core.problems.variables import point_of

        functions = self.problem.functions
        lines = [f"{self.algorithm} on {self.problem.name}, seed {self.seed}", self.message]
        if self.success:
            lines += [f"  {name}: {f.min():.6g} to {f.max():.6g}" for name, f in self.objectives.items()]
        elif self.least_violating and functions.named:
            lines.append(f"  at {point_of(self.problem.variables, self.least_violating.x)}")
        elif self.least_violating:
            lines.append(f"  at x = {np.array2string(self.least_violating.x, threshold=20)}")
        if (functions.lb == functions.ub).any():
            lines.append(f"  An equality counts as met within {functions.tolerance:g}.")
        return "\n".join(lines)

    def held(self) -> list[Array]:
        """The X of the front, the population, the archive and the least violating point."""
        sets = [points.X for points in (self.population, self.archive) if points is not None]
        return [self.X, *sets, *([self.least_violating.x[None]] if self.least_violating else [])]

    def _answer(self, x: Array) -> Answer:
        """Return all that a point gave. If the run kept no row of it, the functions are called again."""
        if (key := (x + 0.0).tobytes()) not in self.answers:
            self.answers[key] = self.problem.functions.answer(x.copy())
        return self.answers[key]

    def to_frame(
        self, *, population: bool = False, constraints: bool = False, failures: bool = False
    ) -> "pd.DataFrame":
        """Return the front as a table of variables, outputs and violation, in your names, types and signs.

        Parameters
        ----------
        population : bool
            Give the whole last population instead.
        constraints : bool
            Add each constraint's value. A named model's outputs are always all there.
        failures : bool
            Give the failed evaluations instead, with their variables and `cause`.
        """
        from cmoead_core.problems.variables import columns_of
        from cmoead_core.solve.display import frame_of

        last, functions, variables = self.population, self.problem.functions, self.problem.variables
        if failures:
            columns = columns_of(
                variables, np.reshape([one.x for one in self.failures], (-1, len(variables)))
            )
            name = "_cause" if "cause" in columns else "cause"
            return frame_of(columns | {name: [one.cause for one in self.failures]})
        X, values, CV = (last.X, last.F, last.CV) if population else (self.X, self.F, np.zeros(len(self.F)))
        others: list[dict[str, Any]] = []
        if functions.named or constraints:
            values, CV, others = self._measurements(X, values, CV)
        columns = columns_of(variables, X)
        for name, sign, column in zip(functions.names, functions.signs, values.T, strict=False):
            columns.setdefault(name, sign * column + 0.0)
        for name in dict.fromkeys(name for more in others for name in more):
            columns.setdefault(name, [more.get(name) for more in others])
        columns.setdefault("violation", CV)
        return frame_of(columns)

    def _measurements(self, X: Array, F: Array, CV: Array) -> tuple[Array, Array, list[dict[str, Any]]]:
        """The values, violation and other outputs of each point, all from one evaluation of it."""
        functions = self.problem.functions
        values = np.full((len(X), functions.n_obj + functions.n_con), math.nan)
        values[:, : F.shape[1]] = F
        answers = [self._answer(x) for x in X]
        answered = np.array([found is not None for found, _ in answers], bool)
        if answered.any():
            values[answered] = [found for found, _ in answers if found is not None]
            CV = np.where(answered, split_outputs(functions.limited(values.copy()), functions.n_obj)[1], CV)
        return values, CV, [others or {} for _, others in answers]

    def _for_each_objective(self, given: Any, what: str) -> dict[str, Any]:
        """Read a dict by name, or a list with a number for each objective."""
        names = list(self.objectives)
        if not hasattr(given, "items"):
            if np.shape(given) != (len(names),):
                raise InputError(f"{what} must be a dict, or a number for each of {', '.join(names)}")
            return dict(zip(names, given, strict=True))
        if strange := [name for name, _ in given.items() if name not in names]:
            raise InputError(unknown(strange[0], names, "objective"))
        return dict(given.items())

    def choose(self, weights: Any = None) -> "pd.Series":
        """Return the row nearest the ideal point by Tchebycheff distance, with objectives scaled to [0, 1].

        Parameters
        ----------
        weights : dict or list, optional
            A factor on the distance, for some objectives by name or for all in order. The default is 1.
        """
        names = list(self.objectives)
        if not self.success:
            raise InputError(f"there is nothing to choose from. {self.message}")
        weights = {} if weights is None else self._for_each_objective(weights, "weights")
        factors = np.array([check_float(f"the weight of {name}", weights.get(name, 1), 0) for name in names])
        if not factors.any():
            raise InputError("at least one weight must be above 0")
        span = np.ptp(self.F, axis=0)
        shortfalls = factors * (self.F - self.F.min(axis=0)) / np.where(span > 0, span, 1)
        best = np.lexsort((shortfalls.sum(axis=1), shortfalls.max(axis=1)))[0]
        return self.to_frame().astype(object).iloc[best]

    def save(self, path: Any) -> None:
        """Write a zip file that `load_result` opens without pickle, and without the model.

        Parameters
        ----------
        path : str or Path
            Where to write it.
        """
        from cmoead_core.solve.saved_result import write_result

        if self.problem.functions.compiled or self.problem.functions.named:
            for x in np.vstack([self.X, self.population.X]):
                self._answer(x)
        write_result(self, path)

    def __copy__(self) -> "Result":
        return replace(self)

    def __reduce__(self) -> Any:
        """Pickle the problem by cloudpickle, which takes lambdas, or failing that without its functions."""
        import cloudpickle

        from cmoead_core.solve.saved_result import described, problem_from

        try:
            problem = cloudpickle.dumps(self.problem)
        except Exception:
            problem = cloudpickle.dumps(problem_from(described(self.problem), self.problem.pareto_front()))
        return _unpickled, (problem, {name: value for name, value in vars(self).items() if name != "problem"})

    def curves(self, *, ref: Any = None) -> "pd.DataFrame":
        """Return the feasible share, hypervolume (HV) and inverted generational distance (IGD) through the run.

        The share is the population's. The default solver has none, so there it is of the points evaluated
        since the row before. Without a true front, IGD is to the final one.

        Parameters
        ----------
        ref : dict or list, optional
            HV's reference point in your own signs, so for a maximised output the least that counts. By
            default it is the problem's, or lies just beyond the front.
        """
        import pandas as pd

        from cmoead_core import metrics

        front, n_obj = self.problem.pareto_front(), self.F.shape[1]
        front = self.F if front is None else front
        if ref is not None:
            if not isinstance(ref, Mapping):
                ref = list(ref) if np.ndim(ref) else [ref] * n_obj
            given = self._for_each_objective(ref, "ref")
            limits = [check_float(f"ref for {name}", given.get(name)) for name in self.objectives]
            ref = self.problem.functions.signs[:n_obj] * limits
        else:
            ref = self.problem.hv_reference
        if ref is None:
            ref = metrics.reference_point(front) if len(front) else np.zeros(n_obj)
        rows = [
            (n, share, metrics.dominated_volume(F, ref=ref), metrics.igd(F, ref=front))
            for n, share, F in self.history
        ]
        return pd.DataFrame(rows, columns=["evaluations", "feasible_share", "hv", "igd"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the front: as points for two or three objectives, as parallel coordinates for more.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.
        """
        from cmoead_core.solve.display import plot_result

        return plot_result(self, ax)


def _unpickled(problem: bytes, fields: dict[str, Any]) -> Result:
    return Result(pickle.loads(problem), **fields)


def load_result(path: Any) -> Result:
    """Read what `Result.save` wrote.

    Parameters
    ----------
    path : str or Path
        The zip file.

    Returns
    -------
    Result
        Its problem has the names, bounds and limits, but no functions to call.

    Examples
    --------
    >>> import tempfile
    >>> from cmoead_core import get_problem, load_result, minimize
    >>> result = minimize(get_problem("TNK"), "NSGA-II", evaluations=200, population=20, seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(f"{folder}/front.zip")
    ...     load_result(f"{folder}/front.zip").to_frame().equals(result.to_frame())
    True
    """
    from cmoead_core.solve.saved_result import read_result

    fields = read_result(path)
    least = fields.pop("least_violating")
    return Result(
        least_violating=least and Point(*least),
        history=[Snapshot(*one) for one in fields.pop("history")],
        failures=[Failure(*one) for one in fields.pop("failures")],
        **fields,
    )
