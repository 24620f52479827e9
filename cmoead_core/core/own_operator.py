"""`operator=function`: a user's own variation operator, in the place of crossover and mutation.

A loop offers it by passing its setting through `or_own`. It runs within `with started(...) as own`, and where
`own` is not None it makes each child by `vary(own, ...)`.

`own_code` is imported only for a user's function, which keeps it out of the keys of built-in runs.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np

from cmoead_core._support.jit import VECTOR, Array, FunctionPointer, kernel, noalloc
from cmoead_core.core.algorithm import Setting
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_choice

_ROW = VECTOR.copy(readonly=True)
_TAKES = (_ROW, _ROW.copy(ndim=2), _ROW, _ROW)  # x, mates, lower, upper
_OPERATOR = FunctionPointer(numba.none(*_TAKES, VECTOR))  # the last is the child, which it fills
_call_operator = _OPERATOR.call


@dataclass(frozen=True)
class Operator:
    """A user's `function(x, mates, lower, upper)`, as the value of the setting `operator`."""

    name: str
    function: FunctionType

    def __str__(self) -> str:
        return self.name


class CompiledOperator(NamedTuple):
    """An `Operator` in the form that a compiled loop can take."""

    address: np.intp
    box: Array  # two rows: the lower bounds and the upper
    parents: Array  # room for x, and then for the mates
    running: Array  # for `explained`


@cache
def _checked(function: Any, what: str) -> Any:
    """Return a compiled function that calls the user's, and checks and clips its result."""
    wrong_length = f"{what} must return one number for each variable, as x has"
    not_a_number = f"{what} returned NaN; is it dividing 0 by 0?"

    def fill(x: Array, mates: Array, lower: Array, upper: Array, child: Array) -> None:
        made = function(x, mates, lower, upper)
        if len(made) != len(child):
            raise InputError(wrong_length)
        for j in range(len(child)):
            if np.isnan(made[j]):
                raise InputError(not_a_number)
            child[j] = min(max(made[j], lower[j]), upper[j])

    return kernel(fill)


def _compile(operator: Operator) -> Any:
    from cmoead_core.core.own_code import compile_own

    what = f"the operator {operator}"
    try:
        inspect.signature(operator.function).bind(*_TAKES)
    except TypeError:
        raise InputError(f"{what} must take (x, mates, lower, upper)") from None
    function, returns = compile_own(operator.function, what, _TAKES)
    is_row = isinstance(returns, numba.types.Array) and returns.ndim == 1
    if not is_row or not isinstance(returns.dtype, numba.types.Float | numba.types.Integer):
        raise InputError(f"{what} must return one child, an array of numbers like x, not {returns}")
    return _checked(function, what)


def _read(choices: tuple[str, ...], value: Any) -> str | Operator:
    if callable(value):
        from cmoead_core.core.own_code import plain_function

        function = plain_function(value, "an operator")
        value = Operator(function.__name__, function)
    if not isinstance(value, Operator):
        return check_choice(value, choices, "operator")
    _compile(value)  # so that a mistake is named before anything is evaluated
    return value


def or_own(setting: Setting) -> Setting:
    """Let the setting `operator` take a function, beside its choices."""
    meaning = f"{setting.meaning}; or your own function(x, mates, lower, upper)"
    return replace(setting, meaning=meaning, read=partial(_read, setting.choices))


@contextmanager
def started(run: Run, operator: str | Operator, size: int) -> Iterator[CompiledOperator | None]:
    """Compile and seed a user's operator, for pools of up to `size`, and name it in its errors.

    A built-in operator gives None. numba then compiles the loop without its branch for a user's.
    """
    if not isinstance(operator, Operator):
        yield None
        return
    from cmoead_core.core.own_code import explained, seed_own_code

    address = _OPERATOR.address(_compile(operator))
    seed_own_code(run)
    running = np.zeros(1)
    with explained([f"the operator {operator}"], running):
        box, parents = np.array([run.lower, run.upper]), np.empty((1 + size, run.n_var))
        yield CompiledOperator(address, box, parents, running)


@noalloc
def vary(own: CompiledOperator, X: Array, i: int, pool: Array, child: Array) -> None:
    """Write into `child` what the operator makes of X[i] and the rows of X that `pool` lists."""
    x, mates = own.parents[0], own.parents[1 : 1 + len(pool)]
    for j in range(len(x)):
        x[j] = X[i, j]
    for k in range(len(pool)):
        mate = X[pool[k]]
        for j in range(len(x)):
            mates[k, j] = mate[j]
    own.running[0] = 1
    _call_operator(own.address, (x, mates, own.box[0], own.box[1], child))
    own.running[0] = 0
