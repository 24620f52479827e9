"""The tables that released copies of fan2017.ipynb call. Today's notebook makes them in its cells."""

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report.sections import section

from .published import CAUSES, TABLES, judge_table
from .tables import FILE_NUMBERS, _igd_table


def fitted_table(results: Results, outputs: Outputs, operator: str) -> pd.DataFrame:
    """File the paper's table for one operator, and return its verdicts."""
    some = results.interpretation("fitted", operator=operator)
    judged = judge_table(some, operator, CAUSES)
    outputs.table(
        f"table-{FILE_NUMBERS[operator]}-igd-{operator}",
        f"Table {TABLES[operator]}. Mean and standard deviation of IGD with the {operator.upper()} operator",
        _igd_table(some, operator, judged),
    )
    return judged


@section
def table_1(results: Results, outputs: Outputs) -> None:
    """Make Table I: IGD with SBX."""
    outputs.verdicts("Table I", fitted_table(results, outputs, "sbx"))


@section
def table_2(results: Results, outputs: Outputs) -> None:
    """Make Table II: IGD with DE."""
    outputs.verdicts("Table II", fitted_table(results, outputs, "de"))
