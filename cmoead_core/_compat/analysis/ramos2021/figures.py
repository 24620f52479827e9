"""What released copies of ramos2021.ipynb call, and today's makes in its cells."""

from functools import partial

from cmoead_core import Outputs, Results
from cmoead_core.report import diagrams, fronts
from cmoead_core.report.sections import section

from .figures import STEPS, middle_cases, penalty_figure
from .names import CODED, RAMOS
from .scores import shown, titled


@section
def figure_1(results: Results, outputs: Outputs) -> None:
    sheet = diagrams.flow_diagram(results, STEPS, [(6, 2, "yes"), (7, 1, "yes")])
    outputs.figure("figure-1-flow", "Figure 1. The flow of the algorithm", sheet)


def penalty(results: Results, outputs: Outputs) -> None:
    outputs.figure("figure-penalty", "The penalty", partial(penalty_figure, results))


@section
def populations(results: Results, outputs: Outputs) -> None:
    runs = shown(results).only(problems=middle_cases(results))
    sheet = partial(fronts.front_figure, runs, "median", "igd", of="population")
    outputs.figure("figure-populations", titled(results, "The feasible points of the last population"), sheet)


@section
def archives(results: Results, outputs: Outputs) -> None:
    runs = shown(results).only(problems=middle_cases(results), variants=[RAMOS, *CODED])
    sheet = partial(fronts.front_figure, runs, "median", "igd", of="archive")
    outputs.figure("figure-archives", titled(results, "The archives of the same runs"), sheet)
