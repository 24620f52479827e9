"""The figures that released copies of jan2013.ipynb call. Today's notebook makes them in its cells."""

from functools import partial

from cmoead_core import Outputs, Results
from cmoead_core.report.curves import curve_figure
from cmoead_core.report.fronts import front_figure
from cmoead_core.report.replication.claims import problem_list
from cmoead_core.report.sections import section

from .names import ADAPTIVE, CTP, DYNAMIC, LABELS, SOLVED, STATIC, TDA


def _penalties(results: Results, problems: list[str]) -> Results:
    return results.only("paper", problems=problems, variants=TDA).renamed(LABELS)


@section
def figure_1(results: Results, outputs: Outputs) -> None:
    """Eight rows would not fit on a screen, so there are two files."""
    for name, problems in {"ctp1-4": CTP[:4], "ctp5-8": CTP[4:]}.items():
        if runs := _penalties(results, problems):
            title = f"Figure 1. The front with the best hypervolume on {problem_list(runs.problems)}"
            outputs.figure(f"figure-1-fronts-{name}", title, partial(front_figure, runs))


@section
def figure_2(results: Results, outputs: Outputs) -> None:
    curves = partial(curve_figure, _penalties(results, SOLVED), "hv")
    outputs.figure("figure-2-hv", "Figure 2. Hypervolume (HV) against evaluations", curves)


@section
def figure_3(results: Results, outputs: Outputs) -> None:
    runs = _penalties(results, SOLVED)
    curves = partial(curve_figure, runs, "feasible_share", generations=True)
    outputs.figure("figure-3-feasible-share", "Figure 3. The feasible share of each generation", curves)
    if results.plan.as_published:
        last = {name: runs.history("CTP1", name)["feasible_share"][:, -1].mean() for name in TDA}
        outputs.comment(f"""
            *What to notice:* Eq. 5 makes nearly the whole population feasible within about 20 generations. Eq. 7
            first gives up nearly every feasible point on CTP2-5, and regains them as its penalty grows. On CTP1,
            Eq. 5 ends with {last[STATIC]:.0%} of the population feasible, but Eq. 7 with {last[DYNAMIC]:.0%} and
            Eq. 8 with {last[ADAPTIVE]:.0%}. The paper too reports about half for these two.
        """)
