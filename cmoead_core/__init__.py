"""Constrained multi-objective evolutionary algorithms: problems, solvers and studies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cmoead_core.algorithms.own_rules import penalty_rule, replacement_rule
    from cmoead_core.errors import InputError
    from cmoead_core.optimize import minimize
    from cmoead_core.problems.catalogue import get_problem
    from cmoead_core.problems.problem import Problem
    from cmoead_core.result import Result

__version__ = "0.1.0"
__all__ = ["InputError", "Problem", "Result", "get_problem", "minimize", "penalty_rule", "replacement_rule"]

# Imported on first use, so that `cmoead --help` does not wait for numba.
_HOMES = {
    "InputError": "errors",
    "Problem": "problems.problem",
    "Result": "result",
    "get_problem": "problems.catalogue",
    "minimize": "optimize",
    "penalty_rule": "algorithms.own_rules",
    "replacement_rule": "algorithms.own_rules",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
