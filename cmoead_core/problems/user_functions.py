"""A user's functions, as the loops call them.

The compiled loops call back into Python for each point. If all the functions are `@njit`, a little glue is
compiled for them instead; the loops are not compiled again.
"""

import copy
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.errors import InputError, check_int
from cmoead_core.problems import evaluation
from cmoead_core.problems.conversion import call_each, plain
from cmoead_core.problems.evaluation import FORMULAS, Answer, Evaluator, Functions, Linear
from cmoead_core.problems.space import Space
from cmoead_core.problems.validation import Output, return_type

_PLAIN = frozenset({float, np.float64, int})


@intrinsic
def _call_object(typing: Any, address: Any) -> Any:
    """Call the Python object whose address has the bits of this float, and pass on what it raises.

    numba's `objmode` costs more, and turns a Ctrl-C that arrives inside it into a SystemError.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        python = context.get_python_api(builder)
        target = builder.inttoptr(builder.bitcast(values[0], python.longlong), python.pyobj)
        returned = python.call_function_objargs(target, ())
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, returned)):
            context.call_conv.return_exc(builder)
        python.decref(returned)

    return numba.none(numba.float64), generate


@noalloc
def _call_python(x: Array, out: Array, data: Array) -> None:
    """x and the answers travel in `data`, which Python already holds: wrapping arrays costs more."""
    n = len(x)
    for j in range(n):
        data[1 + j] = x[j]
    _call_object(data[0])
    apply_limits(data[1 + n :], data[1 + n + len(out) :], out)


@inline
def apply_limits(values: Array, limits: Array, out: Array) -> None:
    """Each value's excess over its limits: all the lower ones, then the upper. An objective's are NaN."""
    for k in range(len(out)):
        value, lb, ub = values[k], limits[k], limits[len(out) + k]
        out[k] = value if np.isnan(lb) or not np.isfinite(value) else max(lb - value, value - ub, -1.0)


@noalloc
def _limit_rows(limits: Array, rows: Array) -> None:
    for i in range(len(rows)):
        apply_limits(rows[i], limits, rows[i])


def note_point(error: BaseException, x: Array, shown: Any = None) -> None:
    """The exception keeps its type, and gains the x that raised it: as `error.x`, and in the traceback."""
    if not hasattr(error, "x"):
        vars(error)["x"] = x.copy()
        where = f"{len(x)} points: see the exception's x" if x.ndim > 1 else shown or f"x = {x.tolist()}"
        vars(error).setdefault("__notes__", []).append(f"The problem was being evaluated at {where}")


class CallbackFunctions(Functions):
    """Functions that run in Python. Without a subclass's `task`, it only describes them, as a saved result does.

    `data` holds this object's address, x, the answers, their lower and upper limits, and a spare x.
    """

    compiled = batched = False

    def __init__(self, n_var: int, tolerance: float) -> None:
        super().__init__(None, [], 0, 0)
        self.n_var, self.tolerance = n_var, tolerance

    def lay_out(self, n_obj: int, lb: Array, ub: Array) -> None:
        check_int("the number of objectives", n_obj, 2, limits.OBJECTIVES)
        self.n_con = check_int("the number of constraints", len(lb), 0, limits.CONSTRAINTS)
        self.lb, self.ub = lb, ub
        slack, none, x = np.where(lb == ub, self.tolerance, 0.0), np.full(n_obj, np.nan), np.zeros(self.n_var)
        self.data = np.concatenate([[0], x, none, lb, none, lb - slack, none, ub + slack, x])
        self.n_obj = n_obj  # last, since it tells other threads that the rest is ready

    def name_values(self, names: list[str], maximised: Sequence[bool]) -> None:
        """Name the objectives and then the constraints, and say of each objective whether it is maximised."""
        self._names = names
        self._signs = np.ones(len(names))
        self._signs[np.flatnonzero(maximised)] = -1.0

    @property
    def task(self) -> Callable[[Any], Any]:
        raise InputError("a saved result has no functions to call; use the problem itself")

    def limited(self, values: Array) -> Array:
        if self.n_con:  # objectives have no limits
            _limit_rows(self.data[1 + self.n_var + values.shape[1] :], values)
        return values

    def note(self, error: BaseException, x: Array) -> None:
        note_point(error, x)

    def fill(self, x: Array, answers: Array) -> None:
        answers[:] = self.values(x[None])[0]

    def values(self, X: Array) -> Array:
        found = []
        for x in X:
            try:
                found.append(self.answer(x)[0])
            except Exception as error:
                self.note(error, x)
                raise
        return self.stacked(found)

    def stacked(self, found: list[Array | None]) -> Array:
        failed = np.full(self.n_obj + self.n_con, np.nan)
        return np.array([failed if row is None else row for row in found]).reshape(len(found), len(failed))

    def __call__(self) -> None:
        self.fill(self.x if self.space is None else self.space.decode(self.x), self.answers)

    @property
    def evaluator(self) -> Evaluator:
        if self._evaluator is None:
            self.data.view(np.uint64)[0] = id(self)
            self.x = self.data[1 : 1 + self.n_var]
            self.answers = self.data[1 + self.n_var :][: self.n_obj + self.n_con]
            self._evaluator = Evaluator(FORMULAS.address(_call_python), self.data, self.n_obj)
        return self._evaluator


class PythonFunctions(CallbackFunctions):
    """How many values each function returns is learnt from the first call that does not fail."""

    def __init__(self, parts: list[Output], n_var: int, tolerance: float = 0.0) -> None:
        super().__init__(n_var, tolerance)
        self.parts, self.constraints = parts, [part for part in parts if part.lb is not None]
        self.tried = False  # whether the functions themselves have shown their sizes
        self._failed: tuple[Array, list[Any]] | None = None

    @property
    def names(self) -> list[str]:
        """c2 is the second constraint given; if that has several values, they are c2_1, c2_2 and so on."""
        names = super().names[: self.n_obj]
        for k, part in enumerate(self.constraints if names else [], 1):
            names += [f"c{k}"] if part.size == 1 else [f"c{k}_{i + 1}" for i in range(part.size)]
        return names

    def sized_as(self, names: Sequence[str]) -> "PythonFunctions":
        """A copy that takes its sizes from the names in a journal, if they tell."""
        twin, parts = copy.copy(self), [copy.copy(part) for part in self.parts]
        twin.parts, twin.constraints = parts, [part for part in parts if part.lb is not None]
        sizes = Counter(name.partition("_")[0] for name in names if re.fullmatch(r"c\d+(_\d+)?", name))
        for k, part in enumerate(twin.constraints, 1):
            part.size = sizes[f"c{k}"]
        n_obj = sum(bool(re.fullmatch(r"f\d+", name)) for name in names)
        if n_obj < 2 or not all(
            part.size and len(part.limits[0]) in (1, part.size) for part in twin.constraints
        ):
            return self
        twin._lay_out(n_obj)
        return twin

    def _lay_out(self, n_obj: int) -> None:
        if n_obj < 2:
            raise InputError("objectives returned 1 value; a multi-objective problem needs at least 2")
        limits = [np.broadcast_to(part.limits, (2, part.size)) for part in self.constraints]
        self.lay_out(n_obj, *np.hstack([np.empty((2, 0)), *limits]))

    def linear(self, n_var: int) -> Linear:
        places = np.flatnonzero(
            [part.function is None for part in self.constraints for _ in range(part.size)]
        )
        matrices = [part.matrix for part in self.constraints if part.matrix is not None]
        return Linear(places, np.vstack([np.empty((0, n_var)), *matrices]), np.zeros(len(places)))

    @property
    def task(self) -> Callable[[Any], Any]:
        return partial(call_each, [part.function for part in self.parts if part.function is not None])

    def argument(self, x: Array) -> Any:
        return x

    def product(self, matrix: Array, x: Array) -> Array:
        return matrix @ x

    def read(self, x: Array, returned: Any, lenient: bool = True) -> Answer:
        given = iter(returned)
        each = [next(given) if part.matrix is None else self.product(part.matrix, x) for part in self.parts]
        if lenient and any(part.failed(one) for part, one in zip(self.parts, each, strict=True)):
            self._failed = x, returned
            return None, None
        values = np.concatenate([part.values(one) for part, one in zip(self.parts, each, strict=True)])
        n_obj = len(values) - sum(part.size for part in self.constraints)
        if not self.n_obj:
            self._lay_out(n_obj)
        elif n_obj != self.n_obj:
            raise InputError(f"objectives returned {n_obj} values, but the journal has {self.n_obj}")
        self.tried = True
        return values, None

    def settle(self) -> None:
        if self._failed is not None:
            self.read(*self._failed, lenient=False)

    def answer(self, x: Array) -> Answer:
        if not self.tried:
            return self.read(
                x, [plain(part.first_call(x.copy())) for part in self.parts if part.matrix is None]
            )
        values = np.empty(self.n_obj + self.n_con)
        self.fill(x, values)
        return values, None

    def fill(self, x: Array, answers: Array) -> None:
        """Call every function at x. The usual kinds of return value skip the full check, for speed."""
        start = 0
        try:
            for part in self.parts:
                returned, end = (part.function or part)(x.copy()), start + part.size
                kind = type(returned)
                if kind in _PLAIN and part.size == 1:
                    answers[start] = returned
                elif (
                    kind is np.ndarray and returned.shape == (part.size,) and returned.dtype.kind == "f"
                ) or (
                    (kind is tuple or kind is list)
                    and len(returned) == part.size
                    and _PLAIN.issuperset(map(type, returned))
                ):
                    answers[start:end] = returned
                else:
                    returned = plain(returned)
                    answers[start:end] = np.nan if part.failed(returned) else part.values(returned)
                start = end
        except Exception as error:
            note_point(error, x)
            raise

    def values(self, X: Array) -> Array:
        if not self.tried:
            return super().values(X)
        rows = np.empty((len(X), self.n_obj + self.n_con))
        for i in range(len(X)):
            self.fill(X[i], rows[i])
        return rows


class Batched(PythonFunctions):
    """Each function takes a row for each point, and returns a row for each point, or else a column."""

    batched = True
    # One point is a batch of one, so the short cuts of the class above do not apply.
    argument = Functions.argument
    answer = Functions.answer
    fill = CallbackFunctions.fill

    def read(self, x: Array, returned: Any, lenient: bool = True) -> Answer:
        if not self.tried:  # one point shows which way round the values come; a square batch would not
            for part, one in zip((p for p in self.parts if p.matrix is None), returned, strict=True):
                part.by_column = isinstance(one, list | np.ndarray) and len(one) > 1
        return super().read(x, returned, lenient)

    def values(self, X: Array) -> Array:
        found: list[Array] = []
        while len(found) < len(X) and (not self.tried or len(X) == 1):  # singly, until the sizes are known
            found += list(CallbackFunctions.values(self, X[len(found)][None]))
        first = self.stacked([row if len(row) else None for row in found])
        if not len(rest := X[len(found) :]):
            return first
        try:
            blocks = [
                part.rows(plain(part(rest.copy())), len(rest))
                if part.matrix is None
                else [part(x) for x in rest]
                for part in self.parts
            ]
        except Exception as error:
            note_point(error, rest)
            raise
        return np.vstack([first, np.hstack(blocks)])


@inline
def _store_number(value: float, out: Array, start: int, size: int) -> bool:
    out[start] = value
    return True


@kernel
def _store_sequence(values: Any, out: Array, start: int, size: int) -> bool:
    if len(values) != size:
        return False
    for k in range(size):
        out[start + k] = values[k]
    return True


@kernel
def _store_anything(values: Any, out: Array, start: int, size: int) -> bool:
    return _store_sequence(np.asarray(values).ravel(), out, start, size)


@inline
def _finish(x: Array, out: Array, data: Array) -> None:
    apply_limits(out, data[1 + len(x) + len(out) :], out)


def _chain(part: Output, start: int, then: Any) -> Any:
    """Formulas that store one function's values and go on to the next."""
    function, matrix, size = part.function, part.matrix, part.size
    if function is None:
        assert matrix is not None

        def linear(x: Array, out: Array, data: Array) -> None:
            for k in range(size):
                total = 0.0
                for j in range(len(x)):
                    total += matrix[k, j] * x[j]
                out[start + k] = total
            then(x, out, data)

        return inline(linear)

    returns = return_type(function)
    flat = (
        isinstance(returns, numba.types.UniTuple | numba.types.List)
        and returns.dtype in numba.types.number_domain
    )
    if flat or (isinstance(returns, numba.types.Array) and returns.ndim == 1):
        store: Any = _store_sequence
    else:
        store = _store_number if isinstance(returns, numba.types.Number) else _store_anything
    complaint = f"{part.name} returned another number of values than the {size} it returned before"

    def nonlinear(x: Array, out: Array, data: Array) -> None:
        own = data[len(data) - len(x) :]  # the function may write to its argument
        for j in range(len(x)):
            own[j] = x[j]
        if not store(function(own), out, start, size):
            raise InputError(complaint)
        then(x, out, data)

    return kernel(nonlinear)


def _marked(formulas: Any) -> Any:
    def marked(x: Array, out: Array, data: Array) -> None:
        data[0] = -1.0  # still so afterwards only if a function raised
        for j in range(len(x)):
            data[1 + j] = x[j]
        formulas(x, out, data)
        data[0] = 0.0

    return noalloc(marked)


class Compiled(PythonFunctions):
    """Every function is `@njit`, so they are chained into formulas like those of a benchmark."""

    compiled = True

    def __init__(self, parts: list[Output], n_var: int, tolerance: float = 0.0) -> None:
        super().__init__(parts, n_var, tolerance)
        self._pace, self._address = evaluation.ChunkSizer(), np.intp(0)

    def for_one_run(self, space: Space | None = None) -> Functions:
        self.compile()  # once, for all the runs
        return super().for_one_run(space)

    @property
    def evaluator(self) -> Evaluator:
        self.compile()
        return super(CallbackFunctions, self).evaluator

    def product(self, matrix: Array, x: Array) -> Array:
        return (matrix * x).cumsum(axis=1)[:, -1]  # in the order of the compiled loop, for the same digits

    def answer(self, x: Array) -> Answer:
        return (self.values(x[None])[0], None) if self.tried else super().answer(x)

    def compile(self) -> None:
        if self.tried and not self._address:
            formulas, end = _finish, self.n_obj + self.n_con
            for part in reversed(self.parts):
                formulas, end = _chain(part, end - part.size, formulas), end - part.size
            formulas = _marked(formulas)
            try:
                address = FORMULAS.address(formulas)
            except NumbaError:
                raise InputError(
                    "an @njit function must return a number, an array, or a tuple or list of numbers"
                ) from None
            self.formulas, self._address = formulas, address

    def values(self, X: Array) -> Array:
        if not self.tried:
            return super().values(X)
        self.compile()
        rows, data = np.empty((len(X), self.n_obj + self.n_con)), np.full(len(self.data), np.nan)  # no limits
        try:
            for start, end in self._pace.slices(0, len(X)):
                evaluation.fill_outputs(self._address, data, X[start:end], rows[start:end])
        except Exception as error:
            self.blame(error, data)
            raise
        return rows

    def blame(self, error: Exception, data: Array | None = None) -> None:
        data = self.data if data is None else data
        if len(data) and data[0] < 0:
            note_point(error, data[1 : 1 + self.n_var])

    def __copy__(self) -> "Compiled":
        twin = object.__new__(Compiled)
        vars(twin).update(super().__getstate__())
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"formulas": None, "_address": np.intp(0)}
