"""The tables that released copies of jan2013.ipynb call. Today's notebook makes them in its cells."""

from cmoead_core import Outputs, Results
from cmoead_core.report.sections import section

from .names import CTP, EQUATIONS, JZ, RIVALS, TDA
from .published import judge_coverage, judge_hv
from .tables import coverage_table, hv_table, variables_note


@section
def table_1(results: Results, outputs: Outputs) -> None:
    runs = results.only("paper")
    judged = judge_hv(runs, "I")
    table = hv_table(runs.only(variants=TDA), judged, EQUATIONS)
    outputs.table("table-1-hv", "Table I. Hypervolume (HV) of the penalties", table)
    outputs.verdicts("Table I", judged)


@section
def table_2(results: Results, outputs: Outputs) -> None:
    runs = results.only("paper")
    judged = judge_coverage(runs, "population")
    table = coverage_table(runs, judged, "population")
    outputs.table("table-2-coverage", "Table II. Set coverage among the penalties", table)
    outputs.verdicts("Table II", judged)


@section
def table_3(results: Results, outputs: Outputs) -> None:
    runs = results.interpretation("fitted").only(problems=CTP[1:])
    if not runs.only(variants=RIVALS):
        return
    judged = judge_hv(runs, "III")
    note = variables_note(runs.renamed(JZ))
    title = "Table III. Hypervolume (HV) in the comparison with IDEA and NSGA-II"
    outputs.table("table-3-hv", title, hv_table(runs, judged, JZ), note=note)
    outputs.verdicts("Table III", judged)
