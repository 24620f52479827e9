"""Checking what a user gives to `Problem`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import is_jitted

from cmoead_core import limits
from cmoead_core.errors import InputError, number, whole
from cmoead_core.jit import VECTOR, Array

COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)


def _numbers(value: Any, what: str) -> Array:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what}, not {value!r:.80}") from None


def read_bounds(bounds: Any) -> tuple[Array, Array]:
    what = "bounds must be one (lower, upper) pair for each variable"
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if hasattr(bounds, "to_numpy"):
        bounds = bounds.to_numpy()
    if hasattr(bounds, "__len__"):
        whole("the number of variables in bounds", len(bounds), 1, limits.VARIABLES)
    pairs = _numbers(list(bounds) if isinstance(bounds, Iterable) else bounds, what)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"{what}, not an array of shape {pairs.shape}")
    for j, (low, high) in enumerate(pairs):
        if not max(abs(low), abs(high)) <= 1e100 or np.isnan(high):
            raise InputError(f"bounds[{j}] is ({low:g}, {high:g}); bounds must be finite, and within ±1e100")
        if low > high:
            raise InputError(f"bounds[{j}] is reversed: the lower bound {low:g} exceeds the upper {high:g}")
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def read_front(front: Any) -> Array:
    points = _numbers(front, "front must be rows of objective values")
    if points.ndim != 2 or not points.size or not np.isfinite(points).all():
        raise InputError("front must be one or more rows of finite objective values")
    return points


def compile_fault(error: Exception) -> str:
    """The line of numba's long message that names the cause, and the place if it gives one."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    causes = [line for line in lines if not line.startswith("Failed in")]
    places = [line.rstrip(":") for line in lines if line.startswith("File ")]
    return " ".join(causes[:1] + [f"({place})" for place in places[:1]])


def _is_compiled(function: Any) -> bool:
    return is_jitted(function) and not function.targetoptions.get("forceobj")


def return_type(function: Any) -> Any:
    """Compiles an `@njit` function for a vector."""
    signature = numba.typeof(function).get_call_type(function.typingctx, (VECTOR,), {})
    if signature is None:
        raise TypeError("its signature must accept one float64[:] array")
    return signature.return_type


@dataclass
class Output:
    """One of the user's functions. Only a constraint has limits: lb <= function(x) <= ub."""

    name: str
    function: Callable[..., Any] | None
    lb: Array | None = None
    ub: Array | None = None
    matrix: Array | None = None  # a linear constraint has this in place of a function
    size: int = 0  # learnt at the first call

    def __call__(self, x: Array) -> Any:
        return self.matrix @ x if self.function is None else self.function(x)

    def first_call(self, x: Array) -> Any:
        """`@njit` code reads past the end of x without a word, so a twin that checks indices goes first."""
        function: Any = self.function
        if not _is_compiled(function):
            return self(x)
        twin = numba.jit(
            function.py_func, locals=function.locals, **function.targetoptions | {"boundscheck": True}
        )
        try:
            return_type(function)
            return_type(twin)
        except (*COMPILE_ERRORS, TypeError) as error:
            raise InputError(f"numba cannot compile {self.name}: {compile_fault(error)}") from None
        try:
            return twin(x)
        except IndexError as error:
            error.add_note(f"{self.name} read past the end of an array; the bounds give {len(x)} variables")
            raise

    def values(self, returned: Any) -> Array:
        """What the function returned, checked, as a flat array."""
        items = returned if isinstance(returned, list | tuple) else [returned]
        if any(isinstance(item, bool) or getattr(item, "dtype", None) == np.bool_ for item in items):
            raise InputError(
                f"{self.name} returned True/False; return the quantity itself"
                + (
                    ""
                    if self.lb is None
                    else ", and give its limits as NonlinearConstraint(function, lb, ub)"
                )
            )
        try:
            values = np.concatenate([np.ravel(item) for item in items] or [np.empty(0)])
        except ValueError:
            values = np.array([None])
        if values.dtype.kind not in "fiu":
            raise InputError(f"{self.name} must return real numbers, not {returned!r:.80}")
        if self.lb is None and 1 < len(items) < len(values):
            raise InputError(f"{self.name} must return a flat list of numbers; constraints are given apart")
        if self.size and len(values) != self.size:
            raise InputError(f"{self.name} returned {len(values)} values, after returning {self.size} before")
        if not len(values):
            raise InputError(f"{self.name} returned no values")
        if self.lb is not None and len(self.lb) not in (1, len(values)):
            raise InputError(f"{self.name} returned {len(values)} values, but has {len(self.lb)} limits")
        self.size = len(values)
        return values.astype(float)


def _constraint(name: str, given: Any, tolerance: float, n_var: int) -> Output:
    if not (hasattr(given, "lb") and (hasattr(given, "fun") or hasattr(given, "A"))):
        raise InputError(
            f"{name} must be scipy's NonlinearConstraint(function, lb, ub) or LinearConstraint(A, lb, ub), "
            f"not {given!r:.80}"
        )
    lb, ub = (_numbers(limit, f"{name}: lb and ub must be numbers").ravel() for limit in (given.lb, given.ub))
    if len(lb) != len(ub) and 1 not in (len(lb), len(ub)):
        raise InputError(f"{name} has {len(lb)} lower limits and {len(ub)} upper limits")
    lb, ub = np.broadcast_arrays(lb, ub)
    if np.isnan(lb).any() or np.isnan(ub).any():
        raise InputError(f"{name} has a limit of None or NaN; use -np.inf or np.inf for no limit")
    if not ((lb <= ub) & (lb < np.inf) & (ub > -np.inf)).all():
        raise InputError(f"{name} can never hold: lb is {given.lb} and ub is {given.ub}")
    slack = np.where(lb == ub, tolerance, 0.0)
    if hasattr(given, "fun"):
        if not callable(given.fun):
            raise InputError(f"{name} needs a function, not {given.fun!r:.80}")
        return Output(name, given.fun, lb - slack, ub + slack)
    A = np.array(
        given.A.toarray() if hasattr(given.A, "toarray") else given.A, dtype=float, ndmin=2, order="C"
    )
    if A.shape[1] != n_var:
        raise InputError(f"{name} has a matrix of {A.shape[1]} columns, but there are {n_var} variables")
    return Output(name, None, lb - slack, ub + slack, A)


def read_functions(objectives: Any, constraints: Any, tolerance: float, n_var: int) -> list[Output]:
    if isinstance(objectives, list | tuple):
        outputs = [Output(f"objectives[{k}]", function) for k, function in enumerate(objectives)]
    else:
        outputs = [Output("objectives", objectives)]
    if not outputs or not all(callable(output.function) for output in outputs):
        raise InputError(f"objectives must be a function of x, or a list of them, not {objectives!r:.80}")
    if not isinstance(constraints, list | tuple):
        constraints = [] if constraints is None else [constraints]
    tolerance = number("tolerance", tolerance, 0)
    return outputs + [
        _constraint(f"constraints[{k}]", c, tolerance, n_var) for k, c in enumerate(constraints)
    ]


def all_compiled(outputs: list[Output]) -> bool:
    return all(output.function is None or _is_compiled(output.function) for output in outputs)
