"""pymoo problems, as they are. pymoo itself is never imported."""

from typing import Any

import numpy as np

from cmoead_core import limits
from cmoead_core.errors import InputError, whole
from cmoead_core.jit import Array
from cmoead_core.problems.interpreted import Interpreted, note_point
from cmoead_core.problems.own import read_bounds
from cmoead_core.problems.problem import Problem

EQUALITY_TOLERANCE = 1e-4  # pymoo's own


class _Batched(Interpreted):
    """Evaluates whole batches where the algorithm allows, since pymoo charges as much for one row."""

    def __init__(self, source: Any) -> None:
        super().__init__([], source.n_var)
        self.source = source
        self.n_obj = whole("the number of objectives", source.n_obj, 2, limits.OBJECTIVES)
        self.n_con = whole(
            "the number of constraints", source.n_ieq_constr + source.n_eq_constr, 0, limits.CONSTRAINTS
        )
        self.data = np.full(1 + self.n_var + 3 * (self.n_obj + self.n_con), np.nan)  # no limits to apply

    def _batch(self, X: Array) -> Array:
        try:
            F, G, H = self.source.evaluate(X.copy(), return_values_of=["F", "G", "H"])
        except Exception as error:
            if len(X) == 1:
                note_point(error, X[0])
            else:
                for row in X:  # find the row at fault
                    self._batch(row[None])
            raise
        return np.hstack([F, G, np.abs(H) - EQUALITY_TOLERANCE])

    def outputs(self, X: Array) -> Array:
        return self._batch(X) if len(X) else np.empty((0, self.n_obj + self.n_con))

    def fill(self, x: Array, answers: Array) -> None:
        answers[:] = self._batch(x[None])[0]


class _Pymoo(Problem):
    def __init__(self, source: Any) -> None:
        if getattr(source, "vars", None) or source.vtype not in (None, float, np.float64):
            raise InputError(
                "this pymoo problem has integer or mixed variables; only real ones are supported"
            )
        if source.xl is None or source.xu is None:
            raise InputError("this pymoo problem has no bounds: give it xl and xu")
        if not np.size(source.xl) == np.size(source.xu) == source.n_var:
            raise InputError(f"this pymoo problem has {source.n_var} variables, but bounds of another size")
        self.lower, self.upper = read_bounds(np.column_stack([source.xl, source.xu]))
        self.name, self.functions = type(source).__name__, _Batched(source)
        self._front = None  # pymoo downloads many of its fronts


def from_pymoo(source: Any) -> Problem:
    if not all(hasattr(source, name) for name in ("evaluate", "xl", "xu", "n_ieq_constr")):
        hint = f": use get_problem({source!r})" if isinstance(source, str) else f", not {source!r:.80}"
        raise InputError(f"the problem must be a Problem or a pymoo problem{hint}")
    return _Pymoo(source)
