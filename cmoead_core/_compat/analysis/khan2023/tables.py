"""What released copies of khan2023.ipynb call, and today's makes in its cells."""

from cmoead_core import Outputs, Results
from cmoead_core.report import rankings
from cmoead_core.report.markup import Table
from cmoead_core.report.names import problem_list
from cmoead_core.report.sections import section

from .claims import places, same_signs
from .published import NAMES, RANKED, judged_cf, judged_ctp, paper_runs, published_points
from .tables import ctp_table, rivals_table, versions_table


def points_table(some: Results) -> Table:
    ranked = some.only(problems=RANKED)
    points = rankings.rank_points(ranked, "hv")
    return rankings.rank_points_table(points, ranked.renamed(NAMES), beside=published_points(ranked))


@section
def table_1(results: Results, outputs: Outputs) -> None:
    ctp = paper_runs(results, "ctp")
    outputs.table("table-1-hv", "Table 1. Hypervolume (HV) on the CTP problems", ctp_table(ctp))
    outputs.verdicts("Table 1", judged_ctp(ctp))


@section
def table_2(results: Results, outputs: Outputs) -> None:
    ctp = paper_runs(results, "ctp")
    ranked = ctp.only(problems=RANKED)
    title = f"Table 2. Total rank points on {problem_list(ranked.problems)}"
    outputs.table("table-2-rank-points", title, points_table(ctp))
    if results.plan.as_published:
        places(rankings.rank_points(ranked, "hv").loc["rank"], outputs)


@section
def table_3(results: Results, outputs: Outputs) -> None:
    table = rivals_table(paper_runs(results, "cf"), "igd")
    outputs.table("table-3-igd", "Table 3. IGD on the CF problems: the rivals against TAP", table)


@section
def table_4(results: Results, outputs: Outputs) -> None:
    table = rivals_table(paper_runs(results, "cf"), "hv")
    outputs.table("table-4-hv", "Table 4. HV on the CF problems: the rivals against TAP", table)


def _among_versions(results: Results, outputs: Outputs, number: int, metric: str, note: str = "") -> None:
    cf = paper_runs(results, "cf")
    title = f"Table {number}. {metric.upper()} on the CF problems: the versions of TAP against each other"
    outputs.table(f"table-{number}-{metric}", title, versions_table(cf, metric), note=note)
    outputs.verdicts(f"Table {number}", judged_cf(cf, metric))
    same_signs(results, outputs, metric)


@section
def table_5(results: Results, outputs: Outputs) -> None:
    note = "The published totals are counted from the published signs, which on CF6 disagree between blocks."
    _among_versions(results, outputs, 5, "igd", note)


@section
def table_6(results: Results, outputs: Outputs) -> None:
    _among_versions(results, outputs, 6, "hv")
