"""Our problems, as pymoo takes them. This is imported only when one is asked for."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.problems.evaluation import HUGE

try:
    from pymoo.core.problem import Problem as Base
except ImportError as error:
    raise ImportError("to_pymoo needs pymoo: pip install pymoo") from error


def for_pymoo(outputs: dict[str, Array]) -> dict[str, Array]:
    """Make invalid points worse than all others, since pymoo's sorting cannot bear a NaN."""
    F, G = outputs["F"], outputs["G"]
    valid = np.hstack([np.abs(F) <= HUGE, np.isfinite(G)]).all(axis=1, keepdims=True)
    return outputs | {"F": np.where(valid, F, HUGE), "G": np.where(valid, G, HUGE)}


class PymooProblem(Base):
    """A pymoo problem on a box of real numbers, whose F and G come from `outputs(X)`."""

    def __init__(
        self, outputs: Callable[[Array], dict[str, Array]], lower: Array, upper: Array, n_obj: int, n_con: int
    ) -> None:
        super().__init__(n_var=len(lower), n_obj=n_obj, n_ieq_constr=n_con, xl=lower.copy(), xu=upper.copy())
        self._outputs = outputs

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out.update(for_pymoo(self._outputs(X)))


def _outputs_of(problem: Any, X: Array) -> dict[str, Array]:
    outputs = problem._outputs(problem.space.decode(np.array(X, dtype=float, order="C")))
    return {"F": outputs[:, : problem.n_obj], "G": outputs[:, problem.n_obj :]}


class Converted(PymooProblem):
    """What `Problem.to_pymoo` returns. Each constraint is an inequality, with our tolerance already in it."""

    def __init__(self, problem: Any) -> None:
        space = problem.space
        super().__init__(
            partial(_outputs_of, problem), space.lower, space.upper, problem.n_obj, problem.n_con
        )
        self._problem = problem

    def decode(self, X: Array) -> Array:
        """Turn pymoo's X into the problem's own values: integers, choices and log scales are searched as reals."""
        return self._problem.space.decode(np.array(X, dtype=float))

    def name(self) -> str:
        return self._problem.name

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Array | None:
        return self._problem.pareto_front()
