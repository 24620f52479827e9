"""Constrained multi-objective evolutionary algorithms: problems, solvers and studies.

`docs/reference.md` lists what is public. To read the code, start in `core/`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cmoead_core._compat.imports import OldImports

sys.meta_path.insert(0, OldImports())  # before any other import, so that each module gets its old names

from cmoead_core._support.fingerprint import ImportWitness  # noqa: E402

sys.meta_path.insert(0, ImportWitness())

__version__ = "0.4.0"

# Each public name and its module. They are imported on first use, so that `cmoead --help` does not wait for numba.
PUBLIC = {
    # solving a problem
    "Choice": "problems.variables",
    "InputError": "errors",
    "Integer": "problems.variables",
    "Problem": "problems.problem",
    "Real": "problems.variables",
    "Result": "solve.result",
    "Solver": "solve.ask_tell",
    "get_problem": "problems.catalogue",
    "load_result": "solve.result",
    "minimize": "solve.optimize",
    # your own method
    "Array": "_support.jit",
    "Indicator": "study.indicators",
    "Population": "kernels.population",
    "algorithm": "algorithms.own_algorithm",
    "merge": "kernels.population",
    "metrics": "metrics",
    "operators": "operators",
    "penalty_rule": "algorithms.decomposition.own_rules",
    "replacement_rule": "algorithms.decomposition.own_rules",
    # studies
    "Cell": "study.cells",
    "Focus": "study.overrides",
    "Outputs": "report.outputs",
    "Results": "report.results",
    "StoredRun": "study.stored_run",
    "compare": "workflow.notebook_api",
    "load_analysis": "study.project",
    "open_experiment": "workflow.notebook_api",
    "open_notebook": "workflow.notebook_api",
    "open_study": "workflow.notebook_api",
    "sensitivity": "workflow.notebook_api",
    "what_moved": "report.sweeps",
}
__all__ = list(PUBLIC)

if TYPE_CHECKING:  # the same list, for editors and mypy
    from cmoead_core import metrics as metrics
    from cmoead_core import operators as operators
    from cmoead_core._support.jit import Array as Array
    from cmoead_core.algorithms.decomposition.own_rules import penalty_rule as penalty_rule
    from cmoead_core.algorithms.decomposition.own_rules import replacement_rule as replacement_rule
    from cmoead_core.algorithms.own_algorithm import algorithm as algorithm
    from cmoead_core.errors import InputError as InputError
    from cmoead_core.kernels.population import Population as Population
    from cmoead_core.kernels.population import merge as merge
    from cmoead_core.problems.catalogue import get_problem as get_problem
    from cmoead_core.problems.problem import Problem as Problem
    from cmoead_core.problems.variables import Choice as Choice
    from cmoead_core.problems.variables import Integer as Integer
    from cmoead_core.problems.variables import Real as Real
    from cmoead_core.report.outputs import Outputs as Outputs
    from cmoead_core.report.results import Results as Results
    from cmoead_core.report.sweeps import what_moved as what_moved
    from cmoead_core.solve.ask_tell import Solver as Solver
    from cmoead_core.solve.optimize import minimize as minimize
    from cmoead_core.solve.result import Result as Result
    from cmoead_core.solve.result import load_result as load_result
    from cmoead_core.study.cells import Cell as Cell
    from cmoead_core.study.indicators import Indicator as Indicator
    from cmoead_core.study.overrides import Focus as Focus
    from cmoead_core.study.project import load_analysis as load_analysis
    from cmoead_core.study.stored_run import StoredRun as StoredRun
    from cmoead_core.workflow.notebook_api import compare as compare
    from cmoead_core.workflow.notebook_api import open_experiment as open_experiment
    from cmoead_core.workflow.notebook_api import open_notebook as open_notebook
    from cmoead_core.workflow.notebook_api import open_study as open_study
    from cmoead_core.workflow.notebook_api import sensitivity as sensitivity
else:

    def __getattr__(name: str) -> Any:
        if name not in PUBLIC:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = import_module(f"{__name__}.{PUBLIC[name]}")
        return home if PUBLIC[name] == name else getattr(home, name)


def __dir__() -> list[str]:
    return __all__
