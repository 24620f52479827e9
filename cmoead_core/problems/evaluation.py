"""What a problem computes, and how compiled code evaluates it.

A problem's formulas are one function `(x, out, data)`. It writes the objectives and then the constraints
into `out`; a constraint holds when it is <= 0. `data` carries its constants.
"""

import copy
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numba
import numpy as np

from cmoead_core._support.jit import VECTOR, Array, FunctionPointer, inline, noalloc
from cmoead_core.problems.space import Space

FORMULAS = FunctionPointer(numba.none(VECTOR, VECTOR, VECTOR))
call_formulas = FORMULAS.call
HUGE = 1e100  # the squares of larger numbers would overflow in distances and penalties
# One point's values (None if its evaluation failed), and whatever else a model returned, by name
Answer = tuple[Array | None, dict[str, Any] | None]


class Evaluator(NamedTuple):
    address: np.intp
    data: Array
    n_obj: int


@inline
def total_violation(out: Array, n_obj: int) -> float:
    """Turn the constraints in `out` into violations and sum them; inf marks an invalid point."""
    total, valid = 0.0, True
    for k in range(n_obj):
        valid &= abs(out[k]) <= HUGE
    for k in range(n_obj, len(out)):
        valid &= abs(out[k]) < np.inf
        out[k] = min(max(out[k], 0.0), HUGE)
        total += out[k]
    return total if valid else np.inf


@inline
def evaluate_point(problem: Evaluator, x: Array, out: Array) -> float:
    """Fill `out` with the objectives and each constraint's violation; return the total violation."""
    call_formulas(problem.address, (x, out, problem.data))
    return total_violation(out, problem.n_obj)


@noalloc
def fill_outputs(address: np.intp, data: Array, X: Array, outputs: Array) -> None:
    for i in range(len(X)):
        call_formulas(address, (X[i], outputs[i], data))


@noalloc
def unpack_outputs(outputs: Array, F: Array, CV: Array, C: Array) -> int:
    """Fill as many rows of F, CV and C as there are outputs; return the number of invalid points."""
    n_obj, invalid = F.shape[1], 0
    for i in range(len(outputs)):
        CV[i] = total_violation(outputs[i], n_obj)
        invalid += CV[i] == np.inf
    for k in range(n_obj):
        for i in range(len(outputs)):
            F[i, k] = outputs[i, k]
    for k in range(C.shape[1]):
        for i in range(len(outputs)):
            C[i, k] = outputs[i, n_obj + k]
    return invalid


def split_outputs(outputs: Array, n_obj: int) -> tuple[Array, Array, Array, int]:
    """F, CV, C and the number of invalid points."""
    rows, width = outputs.shape
    F, CV, C = np.empty((rows, n_obj)), np.empty(rows), np.empty((rows, width - n_obj))
    return F, CV, C, unpack_outputs(outputs, F, CV, C)


class ChunkSizer:
    """Cuts work into compiled calls of a fraction of a second, since Ctrl-C is seen only between them."""

    step = 4  # at first

    def slices(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        while start < stop:
            end, began = min(stop, start + self.step), time.perf_counter()
            yield start, end
            rate = (end - start) / max(time.perf_counter() - began, 1e-6)
            self.step = max(1, min(8 * self.step, int(0.1 * rate)))
            start = end


class Linear(NamedTuple):
    """The constraints at these `places` have the values `matrix @ x + offsets`, in the search's coordinates."""

    places: Array
    matrix: Array
    offsets: Array


@noalloc
def _at_whole_numbers(x: Array, out: Array, data: Array) -> None:
    """`data` holds the address of the real formulas, which variables are whole, a spare x, and their data."""
    n = len(x)
    rounded = data[1 + n : 1 + 2 * n]
    for j in range(n):
        rounded[j] = np.rint(x[j]) + 0.0 if data[1 + j] else x[j]
    call_formulas(np.intp(data[0]), (rounded, out, data[1 + 2 * n :]))


class Functions:
    """What a problem computes. This class serves the benchmarks; `user_functions` overrides it.

    A point's *values* are its objectives, and then its constraints, which hold between `lb` and `ub`.
    Its *outputs* have in place of each constraint the excess over those limits, which holds when <= 0.
    """

    compiled = True
    batched = True  # whether `values` takes many points for the price of one
    named = False  # whether the user named the values, so that no call is needed to learn how many they are
    tolerance = 0.0  # how far an equality may be missed
    sums: Mapping[str, Mapping[str, float]] = {}  # the constraints that are sums of named variables
    space: Space | None = None  # what to decode the points of a compiled loop by, if anything
    _names: list[str] | None = None  # with `_signs`, only if they are not the usual ones
    _signs: Array | None = None

    def __init__(self, formulas: Any, data: Any, n_obj: int, n_con: int) -> None:
        self.formulas, self.data = formulas, np.array(data, dtype=float)
        self.n_obj, self.n_con = n_obj, n_con
        self.lb, self.ub = np.full(n_con, -np.inf), np.zeros(n_con)
        self._evaluator: Evaluator | None = None

    @property
    def names(self) -> list[str]:
        if self._names is not None:
            return self._names
        return [f"f{k + 1}" for k in range(self.n_obj)] + [f"c{k + 1}" for k in range(self.n_con)]

    @property
    def signs(self) -> Array:
        """-1 for each value that is the negative of what the user maximises, and 1 for the others."""
        return np.ones(self.n_obj + self.n_con) if self._signs is None else self._signs

    def linear(self, n_var: int) -> Linear:
        return Linear(np.arange(0), np.empty((0, n_var)), np.empty(0))

    def given_by(self, x: Array) -> dict[str, Any]:
        """The values that follow from the variables alone, by name."""
        return {}

    @property
    def evaluator(self) -> Evaluator:
        if self._evaluator is None:
            address, data = FORMULAS.address(self.formulas), self.data
            if self.space is not None:
                data = np.concatenate([[address], self.space.integer, self.space.lower, data])
                address, self.data = FORMULAS.address(_at_whole_numbers), data[len(data) - len(self.data) :]
            self._evaluator = Evaluator(address, data, self.n_obj)
        return self._evaluator

    def values(self, X: Array) -> Array:
        """A row for each row of X. The rows are empty as long as no call has shown how long they are."""
        values = np.empty((len(X), self.n_obj + self.n_con))
        address = self.evaluator.address if self.space is None else FORMULAS.address(self.formulas)
        fill_outputs(address, self.data, X, values)
        return values

    def limited(self, values: Array) -> Array:
        """Turn values into outputs, in place."""
        return values

    def outputs(self, X: Array) -> Array:
        return self.limited(self.values(X))

    def settle(self) -> None:
        """No call has shown how many the values are, and none will follow: assume it, or raise the cause."""

    @property
    def task(self) -> Callable[[Any], Any]:
        """What a worker is sent. It takes `argument(x)`, and `read` makes sense of what it returns."""
        return self.values

    def argument(self, x: Array) -> Any:
        return x[None]

    def read(self, x: Array, returned: Any) -> Answer:
        return returned[0], None

    def answer(self, x: Array) -> Answer:
        return self.read(x, self.task(self.argument(x)))

    def for_one_run(self, space: Space | None = None) -> "Functions":
        """The same functions with scratch memory of their own, since threads may share a problem."""
        twin = copy.copy(self)
        twin.data, twin.space = self.data.copy(), None if space is None or space.plain else space
        return twin

    def blame(self, error: Exception) -> None:
        """Add to an exception from the user's function the x that raised it."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_evaluator": None}  # an address means nothing in another process
