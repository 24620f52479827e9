"""Functions that run in Python. The compiled loops call back for each point."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.errors import check_int
from cmoead_core.problems.evaluation import FORMULAS, Evaluator
from cmoead_core.problems.functions import Functions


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
    """`data` holds this object's address, x, the answers, their lower and upper limits, and a spare x."""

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
