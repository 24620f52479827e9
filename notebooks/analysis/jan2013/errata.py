"""The paper's faults: two slips in print, and its failure on CTP6 and CTP8."""

from functools import partial

import numpy as np
import pandas as pd

from cmoead_core import Outputs, Results, get_problem
from cmoead_core.report.fronts import front_figure
from cmoead_core.report.replication.verdicts import as_numbers
from cmoead_core.report.sections import section

from .names import BANDED, DYNAMIC, EQUATIONS, LABELS, TDA, WIDE

GRID = 500  # points along each of the two variables


def _feasible_on_a_grid(name: str, definition: str) -> int:
    problem = get_problem(name, definition=definition)
    x1, x2 = np.meshgrid(*np.linspace(problem.lower, problem.upper, GRID).T)
    _, violation = problem.evaluate(np.c_[x1.ravel(), x2.ravel()])
    return int(np.sum(violation == 0))


@section
def bounds(results: Results, outputs: Outputs) -> None:
    """Show that narrow bounds leave CTP6 and CTP8 no feasible point, and that the penalties solve Deb's."""
    narrow, wide = (
        " and ".join(f"{_feasible_on_a_grid(problem, definition):,}" for problem in BANDED)
        for definition in ("jan", "deb")
    )
    outputs.add_erratum(
        "CTP6 and CTP8 may have been run with bounds that leave no feasible point.",
        f"With x2 in [0, 1], a grid of {GRID**2:,} points has {narrow} feasible ones. With x2 in [0, 10] it has "
        f"{wide}. The paper does not print its bounds: we infer them from its failure on exactly these two.",
        kind="hypothesis",
    )
    fitted = results.interpretation("same problems").only(problems=WIDE, variants=TDA)
    described = results.interpretation("as described").only(problems=WIDE, variants=TDA)
    if results.plan.as_published and fitted and described:
        found = pd.concat([described.scores, fitted.scores]).feasible > 0
        outputs.add_erratum(
            "On Deb's CTP6 and CTP8, the penalties do not fail.",
            "The paper reports no feasible point, and blames a high threshold. With x2 in [0, 10], "
            f"{found.sum()} of the {len(found)} runs of the three penalties, as described and as fitted, end with a "
            "feasible point. That is with our form of the constraints and our s1 and s2, which the paper "
            "does not print.",
            kind="runs",
        )


@section
def fronts_with_debs_bounds(results: Results, outputs: Outputs) -> None:
    runs = results.only("right-bounds", variants=TDA).renamed(LABELS)
    title = "The front with the best hypervolume, with Deb's bounds"
    outputs.figure("figure-1-right-bounds", title, partial(front_figure, runs))


@section
def slips(results: Results, outputs: Outputs) -> None:
    """File the two slips that the published tables show by themselves."""
    first, third = (results.published("jan2013-hv", table=number) for number in ("I", "III"))
    best, mean = (as_numbers(first, statistic)[DYNAMIC].dropna() for statistic in ("best", "mean"))
    outputs.add_erratum(
        "The best HV under Eq. 7 lies below its mean.",
        f"It does so on {(best < mean).sum()} of the {len(best)} problems that have a value in Table I. "
        "The column may hold the worst run.",
        kind="print",
    )
    both = first.merge(third, on=["problem", "algorithm"], suffixes=("_1", "_3"))
    differences = [
        f"The best HV of {EQUATIONS[row.algorithm]} on {row.problem} is {row.best_1} in I and {row.best_3} in III."
        for row in both[both.best_1 != both.best_3].itertuples()
    ]
    outputs.add_erratum("Tables I and III differ in one digit.", " ".join(differences), kind="print")
