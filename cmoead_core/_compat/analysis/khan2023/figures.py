"""What released copies of khan2023.ipynb call, and today's makes in its cells."""

from functools import partial

from cmoead_core import Outputs, Results
from cmoead_core.report import curves, diagrams, fronts
from cmoead_core.report.names import problem_list
from cmoead_core.report.sections import section

from .figures import STEPS, proposed
from .published import NAMES, paper_runs

# Each figure's suite, and what it plots.
CONVERGENCE = {
    2: ("ctp", "feasible_share"),
    3: ("ctp", "hv"),
    8: ("cf", "feasible_share"),
    9: ("cf", "igd"),
    10: ("cf", "hv"),
}
CURVES = {"feasible_share": "feasibility ratio", "hv": "HV", "igd": "IGD"}
# Each figure's suite, the runs that it shows, and the numbers of its problems.
FRONTS = {
    4: ("ctp", "best", [1, 2, 3, 4]),
    5: ("ctp", "best", [5, 6, 7, 8]),
    6: ("ctp", "all", [1, 2, 3, 4]),
    7: ("ctp", "all", [5, 6, 7, 8]),
    11: ("cf", "best", [1, 2]),
    12: ("cf", "best", [3, 4]),
    13: ("cf", "best", [5, 6]),
    14: ("cf", "best", [7, 8]),
    15: ("cf", "best", [9, 10]),
    16: ("cf", "all", [1, 2]),
    17: ("cf", "all", [3, 4]),
    18: ("cf", "all", [5, 6]),
    19: ("cf", "all", [7, 8]),
    20: ("cf", "all", [9, 10]),
}
RUNS = {"best": "the best run", "all": "all runs"}


def flow(results: Results, outputs: Outputs) -> None:
    """File Figure 1."""
    sheet = partial(diagrams.flow_diagram, results, STEPS, [(6, 1, "yes")])
    outputs.figure("figure-01-flow", "Figure 1. The flow of the algorithm", sheet)


def draw_convergence(some: Results, outputs: Outputs, number: int, remark: str = "") -> None:
    """File one of the CONVERGENCE figures from these runs."""
    _, metric = CONVERGENCE[number]
    if shown := _proposed(some):
        outputs.figure(
            f"figure-{number:02}-{CURVES[metric].split()[0].lower()}",
            f"Figure {number}. Mean {CURVES[metric]} on {problem_list(shown.problems)}{remark}",
            partial(curves.curve_figure, shown.renamed(NAMES), metric),
        )


def draw_fronts(some: Results, outputs: Outputs, number: int, remark: str = "") -> None:
    """File one of the FRONTS figures from these runs. On CF it has the rivals too, and IGD picks the best run."""
    suite, which, numbers = FRONTS[number]
    shown = some.only(problems=[f"{suite.upper()}{k}" for k in numbers])
    shown, metric = (_proposed(shown), "hv") if suite == "ctp" else (shown, "igd")
    if shown:
        outputs.figure(
            f"figure-{number:02}-{which}-fronts",
            f"Figure {number}. Fronts of {RUNS[which]} on {problem_list(shown.problems)}{remark}",
            partial(fronts.front_figure, shown.renamed(NAMES), which, metric),
        )


def _proposed(some: Results) -> Results:
    return some.only(variants=proposed(some))


@section
def convergence(results: Results, outputs: Outputs, number: int) -> None:
    """File Figure 2, 3, 8, 9 or 10."""
    draw_convergence(paper_runs(results, CONVERGENCE[number][0]), outputs, number)


@section
def final_fronts(results: Results, outputs: Outputs, number: int) -> None:
    """File one of Figures 4-7 and 11-20."""
    draw_fronts(paper_runs(results, FRONTS[number][0]), outputs, number)
