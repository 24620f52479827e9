"""The problem that `minimize` solves."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_float, check_int
from cmoead_core.problems.evaluation import Functions, split_outputs
from cmoead_core.problems.space import Space

SIZING_CALLS = 50  # how many failed calls are borne in finding out how many values the functions return


class Box(NamedTuple):
    """Variables without names: their bounds, and the places of those that take whole numbers."""

    lower: Array
    upper: Array
    integer: list[int]


class Problem:
    """A problem whose functions take an array: minimise `objectives(x)` over a box, subject to constraints.

    For a model with named variables and outputs, use `Problem.from_model`.

    Parameters
    ----------
    objectives : callable or list of callables
        One function from a 1-D array to two or more numbers, or functions that give one each. If all the
        functions and constraints are `@njit`, no Python runs during the search.
    bounds : sequence of pairs, or scipy.optimize.Bounds
        (lower, upper) for each variable. Equal bounds fix the variable.
    constraints : constraint or list of constraints
        scipy's `NonlinearConstraint` and `LinearConstraint`, each meaning lb <= c(x) <= ub, or its dicts.
    tolerance : float
        How far an equality (lb == ub) may be missed.
    name : str, optional
        For titles and journals. By default, the function's.
    front : array_like, optional
        Points of the true front, if it is known. IGD is measured against them.
    integrality : sequence of bool, optional
        True for each variable that takes whole numbers only.
    batched : bool
        Whether the functions take a row for each of many points, and return a row for each.

    Examples
    --------
    >>> from scipy.optimize import NonlinearConstraint
    >>> from cmoead_core import Problem
    >>> at_least_one = NonlinearConstraint(lambda x: x[0] + x[1], 1, 2)
    >>> problem = Problem(lambda x: (x[0], x[1] ** 2), [(0, 1), (0, 1)], at_least_one)
    >>> F, CV = problem.evaluate([[0.5, 0.5], [0.25, 0.5]])
    >>> F.tolist(), CV.tolist()
    ([[0.5, 0.25], [0.25, 0.25]], [0.0, 0.25])
    """

    kinds: Mapping[str, Any] = {}  # which variables are not plain reals, as `Space` takes it
    title: str | None = None  # the name, if it was given and not guessed
    hv_reference: tuple[float, ...] | None = None  # the usual reference point for the hypervolume, if any
    _variables: dict[str, Any] | None = None
    _front: Array | None = None

    def __init__(
        self,
        objectives: Any,
        bounds: Any,
        constraints: Any = (),
        *,
        tolerance: float = 1e-4,
        name: str | None = None,
        front: Any = None,
        integrality: Any = None,
        batched: bool = False,
    ) -> None:
        # These are imported late, since the benchmarks need none of them.
        from cmoead_core.problems.user_functions import Batched, Compiled, PythonFunctions
        from cmoead_core.problems.validation import all_compiled, read_bounds, read_front, read_functions
        from cmoead_core.problems.variables import read_integrality

        lower, upper = read_bounds(bounds)
        box = Box(lower, upper, read_integrality(integrality, lower, upper))
        parts = read_functions(objectives, constraints, len(lower))
        kind = Batched if batched else Compiled if all_compiled(parts) else PythonFunctions
        functions = kind(parts, len(lower), check_float("tolerance", tolerance, 0))
        self._assemble(box, functions, name, None if front is None else read_front(front), objectives)

    @classmethod
    def from_model(
        cls,
        model: Callable[..., Any] | None,
        variables: Mapping[str, Any],
        *,
        minimize: Any = (),
        maximize: Any = (),
        constraints: Mapping[str, Any] | None = None,
        tolerance: float = 1e-4,
        name: str | None = None,
        front: Any = None,
    ) -> "Problem":
        """Make a problem from a model, which takes the variables by keyword and returns outputs by name.

        Parameters
        ----------
        model : callable or None
            It returns a dict, Series, namedtuple or dataclass, or None for a failed evaluation. Outputs that
            are neither objective nor constraint are kept too. A `Solver` needs no model.
        variables : dict
            For each name: (lower, upper), a `range`, `Real`, `Integer` or `Choice`.
        minimize, maximize : list of str
            The outputs, or variables, that are objectives. There must be two or more in all.
        constraints : dict, optional
            (lower, upper) for an output, a variable, or a sum of variables such as "2 * resin - water".
            None means no limit, and equal limits make an equality.
        tolerance : float
            How far an equality may be missed.
        name : str, optional
            For titles and journals. By default, the model's.
        front : array_like, optional
            Points of the true front, in the model's own signs: first what is minimised.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from cmoead_core import Problem, minimize
        >>> def glue(resin, water):
        ...     return {"cost": 3 * resin + water, "grip": resin**0.5}
        >>> shares = {"resin": (0, 1), "water": (0, 1)}
        >>> problem = Problem.from_model(
        ...     glue, shares, minimize=["cost"], maximize=["grip"], constraints={"resin + water": (1, 1)}
        ... )
        >>> front = minimize(problem, evaluations=20, seed=1).to_frame()
        >>> set((front.resin + front.water).round(6))
        {1.0}
        """
        from cmoead_core.problems.model import Model
        from cmoead_core.problems.validation import read_front
        from cmoead_core.problems.variables import read_variables

        named = read_variables(variables)
        functions = Model(model, named, minimize, maximize, constraints, tolerance)
        problem = cls.__new__(cls)
        problem._assemble(named, functions, name, None if front is None else read_front(front), model)
        if front is not None:
            problem._front = problem.pareto_front() * functions.signs[: problem.n_obj]
        return problem

    @classmethod
    def of(cls, variables: Any, functions: Functions, name: str, front: Array | None = None) -> "Problem":
        """For the adapters: a problem from parts that are already checked."""
        problem = cls.__new__(cls)
        problem._assemble(variables, functions, name, front)
        return problem

    def _assemble(
        self, variables: Any, functions: Functions, name: str | None, front: Array | None, source: Any = None
    ) -> None:
        """Every problem is put together here, from a `Box` or a dict of variables.

        Without a name, it takes that of the user's function, `source`.
        """
        if isinstance(variables, Box):
            self.lower, self.upper = variables.lower, variables.upper
            self.kinds = {"integer": variables.integer}
        else:
            from cmoead_core.problems.variables import kinds_of

            self.lower, self.upper = np.array([(v.low, v.high) for v in variables.values()], float).T.copy()
            self.kinds = kinds_of(variables)
            self._variables = variables
        self.functions = functions
        self._front = front
        if name is None:
            guessed = getattr(source, "__name__", "")
            self.name = guessed if guessed.isidentifier() else "problem"
        else:
            self.name = self.title = str(name)

    @property
    def variables(self) -> dict[str, Any]:
        """A `Real`, `Integer` or `Choice` for each name. Those without a name are x1, x2 and so on."""
        from cmoead_core.problems.variables import numbered

        return self._variables or numbered(self.lower, self.upper, self.kinds.get("integer", ()))

    @property
    def space(self) -> Space:
        """The box that algorithms search. Each is new, so a run that narrows its own changes no other."""
        return Space(self.lower.copy(), self.upper.copy(), **self.kinds)

    @property
    def tolerance(self) -> float:
        return self.functions.tolerance

    @property
    def n_var(self) -> int:
        return len(self.lower)

    @property
    def n_obj(self) -> int:
        return self._sized().n_obj

    @property
    def n_con(self) -> int:
        return self._sized().n_con

    def _sized(self) -> Functions:
        """A user's functions reveal their sizes at the first call."""
        if not self.functions.n_obj:
            space, rng = self.space, np.random.default_rng(0)
            for _ in range(SIZING_CALLS):
                x = space.lower + rng.random((1, self.n_var)) * (space.upper - space.lower)
                if self.functions.values(space.decode(x)).size:
                    return self.functions
            self.functions.settle()
        return self.functions

    def evaluate(self, X: Any) -> tuple[Array, Array]:
        """Evaluate points.

        Parameters
        ----------
        X : array_like
            A row for each point. Named variables may also be given as dicts or a DataFrame.

        Returns
        -------
        F : ndarray
            The objectives, as in `Result.F`: one that is maximised is negated.
        CV : ndarray
            The total violation: 0 when feasible, inf when invalid.
        """
        F, CV, _, _ = split_outputs(self._outputs(self._points(X)), self.n_obj)
        return F, CV

    def _outputs(self, points: Array) -> Array:
        values = self.functions.values(points)
        if not values.size:  # every call failed
            values = np.full((len(points), self.n_obj + self.n_con), np.nan)
        return self.functions.limited(values)

    def _points(self, X: Any) -> Array:
        if self._variables is not None:
            from cmoead_core.problems.variables import read_points

            return read_points(self._variables, X, "X")
        try:
            points = np.array(X, dtype=float, order="C", ndmin=2)
        except (TypeError, ValueError) as error:
            raise InputError(f"X must be rows of {self.n_var} numbers: {error}") from None
        if points.shape == (1, 0):
            points = np.empty((0, self.n_var))
        if points.ndim != 2 or points.shape[1] != self.n_var:
            raise InputError(f"{self.name} has {self.n_var} variables, but X has shape {np.shape(X)}")
        points, slack = self.space.snap(points), 1e-9 * (self.upper - self.lower)
        outside = np.argwhere((points < self.lower - slack) | (points > self.upper + slack))
        if len(outside):
            i, j = outside[0]
            warnings.warn(
                f"x{j + 1} = {points[i, j]:g} is outside its bounds ({self.lower[j]:g}, {self.upper[j]:g}), "
                "which CV does not count",
                stacklevel=3,
            )
        return points

    def pareto_front(self, points: int | None = None) -> Array | None:
        """Return points of the true front, minimised as `Result.F` is, or None if it is unknown.

        Parameters
        ----------
        points : int, optional
            About how many, for a built-in problem.
        """
        if self._front is None:
            return None
        if self._front.shape[1] != self.n_obj:
            raise InputError(
                f"front has {self._front.shape[1]} columns, but there are {self.n_obj} objectives"
            )
        return self._front.copy()

    def to_pymoo(self) -> Any:
        """Return this problem as a pymoo problem, for pymoo's own `minimize`.

        pymoo searches real numbers. If there are integers, choices or log scales, the pymoo problem's
        `decode(X)` turns its points into this problem's values.
        """
        from cmoead_core.problems.to_pymoo import Converted

        return Converted(self)

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n_var} variables>"


class Benchmark(Problem):
    """A built-in problem: its fronts come from its formulas."""

    def __init__(
        self,
        name: str,
        bounds: list[tuple[float, float]],
        functions: Functions,
        front: Callable[[int], Array],
        hv_reference: tuple[float, ...] | None = None,
        integrality: Any = None,
    ) -> None:
        lower, upper = np.array(bounds, dtype=float).T.copy()
        integer = [] if integrality is None else np.flatnonzero(integrality).tolist()
        self._assemble(Box(lower, upper, integer), functions, name, None)
        self._sample_front = front
        self.hv_reference = hv_reference

    def pareto_front(self, points: int | None = None) -> Array:
        """About `points` points of the true front; a front of isolated points returns just those."""
        if points is None:
            points = 1000 if self.n_obj == 2 else 10_000
        return self._sample_front(check_int("points", points, 10, limits.FRONT_POINTS))
