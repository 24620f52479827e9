"""pymoo problems, as they are. pymoo itself is imported only to ask for a true front."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.problems.conversion import call_pymoo, copied
from cmoead_core.problems.evaluation import Answer
from cmoead_core.problems.problem import Box, Problem
from cmoead_core.problems.user_functions import CallbackFunctions, note_point
from cmoead_core.problems.validation import read_bounds, read_front
from cmoead_core.problems.variables import Variables, read_integrality, read_variables

EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_KEPT: ContextVar[dict[bytes, dict[str, Any]]] = ContextVar("other outputs")


@contextmanager
def keeping_other_outputs(kept: dict[bytes, dict[str, Any]]) -> Iterator[None]:
    """Keep what a pymoo problem gives besides F, G and H, by x: pymoo's operators may read it."""
    token = _KEPT.set(kept)
    try:
        yield
    finally:
        _KEPT.reset(token)


class PymooFunctions(CallbackFunctions):
    """Whole batches, unless pymoo would only loop over them: then an exception costs just its own point."""

    def __init__(self, source: Any, variables: Variables | None, dtype: type) -> None:
        super().__init__(source.n_var, EQUALITY_TOLERANCE)
        self.source, self.variables, self.dtype = source, variables, dtype
        looped = type(getattr(source, "elementwise_runner", None)).__name__ == "LoopedElementwiseEvaluation"
        self.batched = not (looped and source.elementwise)
        counts = {"F": source.n_obj, "G": source.n_ieq_constr, "H": source.n_eq_constr}
        self.asked = [name for name, count in counts.items() if count]
        lb = np.repeat([-np.inf, 0.0], [counts["G"], counts["H"]])
        self.lay_out(source.n_obj, lb, np.zeros(len(lb)))

    @property
    def task(self) -> Callable[[Any], Any]:
        return partial(call_pymoo, self.source, self.asked)

    def argument(self, x: Array) -> Any:
        X = np.atleast_2d(x)
        if self.variables is None:
            return X.astype(self.dtype)
        kinds = list(zip(self.source.vars, self.variables.values(), strict=True))
        return np.array(
            [{key: one.value(v) for (key, one), v in zip(kinds, row, strict=True)} for row in X.tolist()]
        )

    def read(self, x: Array, returned: Any) -> Answer:
        arrays, others = returned
        if others and (kept := _KEPT.get(None)) is not None:
            for i, point in enumerate(np.atleast_2d(x) + 0.0):
                kept[point.tobytes()] = {key: rows[i] for key, rows in others.items()}
        return np.hstack(arrays).astype(float).reshape(*x.shape[:-1], -1), None

    def values(self, X: Array) -> Array:
        if not self.batched or len(X) < 2:
            return super().values(X)
        try:
            return np.ascontiguousarray(self.answer(X)[0])
        except Exception as error:
            note_point(error, X)
            raise


class FromPymoo(Problem):
    """A wrapped pymoo problem."""

    @cached_property
    def _true_front(self) -> Array | None:
        """pymoo's, unless it would be downloaded, or is drawn at random: scores must not depend on either."""
        from unittest import mock

        source = self.functions.source  # type: ignore[attr-defined]
        try:
            with mock.patch("pymoo.util.remote.Remote.load", side_effect=OSError):
                front, again = (source.pareto_front(use_cache=False, set_cache=False) for _ in range(2))
            front = read_front(front)
        except Exception:  # pymoo has no one way to say that it knows no front
            return None
        return front if front.shape[1] == self.n_obj and np.array_equal(front, again) else None

    def pareto_front(self, points: int | None = None) -> Array | None:
        return copied(self._true_front)


def from_pymoo(source: Any) -> Problem:
    """Wrap a pymoo problem. It keeps its true front, where that is a formula."""
    if not all(hasattr(source, name) for name in ("evaluate", "xl", "xu", "n_ieq_constr")):
        hint = f": use get_problem({source!r})" if isinstance(source, str) else f", not {source!r:.80}"
        raise InputError(f"the problem must be a Problem or a pymoo problem{hint}")
    name = type(source).__name__
    if getattr(source, "vars", None):
        variables = read_variables(source.vars)
        return FromPymoo.of(variables, PymooFunctions(source, variables, object), name)
    kind = np.dtype(source.vtype or float).kind
    if kind not in "fiub":
        raise InputError(f"this pymoo problem's variables are of type {source.vtype}; describe them in vars")
    lower, upper = source.xl, source.xu
    if kind == "b":
        lower, upper = np.zeros(source.n_var), np.ones(source.n_var)
    if lower is None or upper is None:
        raise InputError("this pymoo problem has no bounds: give it xl and xu")
    if not np.size(lower) == np.size(upper) == source.n_var:
        raise InputError(f"this pymoo problem has {source.n_var} variables, but bounds of another size")
    lower, upper = read_bounds(np.column_stack([lower, upper]))
    box = Box(lower, upper, read_integrality(kind != "f", lower, upper))
    return FromPymoo.of(box, PymooFunctions(source, None, {"f": float, "b": bool}.get(kind, int)), name)
