"""The figure that released copies of fan2017.ipynb call. Today's notebook makes it in its cell."""

from functools import partial

from cmoead_core import Outputs, Results
from cmoead_core.report import fronts
from cmoead_core.report.sections import section


@section
def figure_1(results: Results, outputs: Outputs) -> None:
    """Draw Fig. 1: each problem's feasible region and fronts."""
    outputs.figure(
        "figure-01-problems",
        "Fig. 1. Feasible regions, unconstrained fronts and true fronts",
        partial(fronts.problem_figure, results.only("paper", "archived", "printed")),
    )
