"""The errors that we found in the paper."""

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import rankings, statistics, tables
from cmoead_core.report.replication.claims import pairwise_tests, problem_list
from cmoead_core.report.replication.verdicts import as_numbers, compare_with_published
from cmoead_core.report.sections import section

from .published import BANDED, NAMES, RANKED, STATISTICS, under

SUSPECT = ["MOEAD-SR", "MOEAD-CDP"]  # on the BANDED problems
WORDS = {"best": "its best run", "mean": "mean", "sd": "SD"}


def blind_penalty(_: Results, outputs: Outputs) -> None:
    factors = ", ".join(f"{share**-2:.0f}" for share in (0.03, 0.05, 0.07))
    outputs.add_erratum(
        "Eqs. 6-8 make the penalty blind to the size of a violation.",
        f"NFT is a share of the solution's own violation, so (V/NFT)² is a constant: {factors} for TAP1, TAP2 "
        "and TAP3. The text speaks of a zone near the feasible region, so another V may be meant.",
        kind="print",
    )


def slips(_: Results, outputs: Outputs) -> None:
    outputs.add_erratum(
        "The blocks of Tables 5 and 6 disagree in a few cells.",
        "The fifth block swaps the values of TAP4 and TAP5, on CF5 in Table 5 and on CF4 in Table 6. We compare "
        "with the value that the other four blocks have. On CF6, the fourth block of Table 5 marks TAP1 and TAP2 "
        "as better than TAP4; the first two blocks, and its own totals, have them level. On CF4, the fifth block "
        "of Table 6 has TAP4 level with TAP5; the fourth block, and its own total, have TAP4 better.",
        kind="print",
    )


def _table_1(results: Results) -> dict[str, pd.DataFrame]:
    rows = results.published("khan2023-ctp-hv")
    return {name: as_numbers(rows, name).loc[RANKED] for name in STATISTICS}


def statements(results: Results) -> pd.DataFrame:
    """Set each best and worst algorithm that section VI-A names on CTP2-8 beside those of Table 1."""

    def extremes(badness: pd.Series, place: str) -> list[str]:
        return list(badness.index[badness == (badness.min() if place == "first" else badness.max())])

    grids, found = _table_1(results), []
    for _, row in results.published("khan2023-ctp-text").iterrows():
        for name, grid in grids.items():
            badness = grid.loc[row.problem] if name == "sd" else -grid.loc[row.problem]
            trusted = badness.drop(SUSPECT) if row.problem in BANDED else badness
            in_table, in_trusted = extremes(badness, row.place), extremes(trusted, row.place)
            found.append(
                {
                    "Problem": row.problem,
                    "Statement": f"{row.place} by {WORDS[name]}",
                    "The text": row[name],
                    "Table 1": ", ".join(in_table),
                    "Without the suspect cells": ", ".join(in_trusted),
                    "agrees": row[name] in in_table,
                    "agrees_without": row[name] in in_trusted,
                }
            )
    return pd.DataFrame(found)


def discussion(results: Results, outputs: Outputs) -> None:
    every = statements(results)
    wrong = every[~every.agrees]
    banded = wrong[wrong.Problem.isin(BANDED)]
    shown = wrong.drop(columns=["agrees", "agrees_without"]).set_index(["Problem", "Statement"])
    outputs.table("table-text", "Where section VI-A and Table 1 name different algorithms by HV", shown)
    outputs.add_erratum(
        "Section VI-A contradicts Table 1.",
        f"On CTP2-8 it makes {len(every)} statements of which algorithm is first or last, and {len(wrong)} of "
        "them disagree with the table. On CTP4 and CTP5 it swaps NSGA-II and SR. "
        f"Of the {len(banded)} on CTP6 and CTP8, {banded.agrees_without.sum()} would be right if the cells of SR "
        "and CDP were absent there, yet Table 2 counts those cells.",
        kind="print",
    )


@section
def infeasible_cells(results: Results, outputs: Outputs) -> None:
    quoted, paper = results.only("ctp-quoted"), results.published("khan2023-ctp-hv")
    quoted.measure(
        "hv_unfiltered",
        lambda cell, run: quoted.yardstick(cell.problem.label).hv(run.points()[1]),
        larger_is_better=True,
    )
    judged = compare_with_published(quoted, paper.assign(problem=paper.problem + "-jan"), "hv_unfiltered")
    title = "HV of the last population, infeasible points included, with x2 in [0, 1]"
    outputs.table("table-infeasible-cells", title, tables.score_table(quoted, "hv_unfiltered", beside=judged))
    if results.whole and results.plan.comparable:
        cdp, true = judged[judged.algorithm == "MOEAD-CDP"], results.only("ctp").yardstick("CTP8")
        outputs.add_erratum(
            "The CDP and SR cells of Table 1 on CTP6 and CTP8 appear to score infeasible points.",
            f"With x2 in [0, 1], {(quoted.scores.feasible > 0).sum()} of {len(quoted.scores)} runs find a "
            "feasible point. MOEAD-CDP ends on the least-violating one, whose HV is "
            f"{' and '.join(f'{hv:.4f}' for hv in cdp.ours)}; the paper has {' and '.join(cdp.published)}. "
            f"SR's {as_numbers(paper).loc['CTP8', 'MOEAD-SR']} on CTP8 exceeds the true front's "
            f"{true.hv(true.front):.2f}. For SR on CTP6 we only infer the same: our runs give neither of its "
            "two values. The paper copies all four cells from an earlier study.",
        )


def first_place(results: Results, outputs: Outputs) -> None:
    """Rank the published Table 1 again, without its four suspect cells."""

    def totals(grids: dict[str, pd.DataFrame]) -> pd.Series:
        return statistics.rank_points(grids["best"], grids["mean"], grids["sd"], "hv").loc["total"]

    grids = _table_1(results)
    ways = {
        "as published": totals(grids),
        "without CTP6 and CTP8": totals({name: grid.drop(BANDED) for name, grid in grids.items()}),
    }
    redone = under(results, "ctp", "as described").only(problems=BANDED, variants=SUSPECT)
    if len(redone.names) == 4 and results.plan.comparable:
        for name, grid in grids.items():
            grid.update(tables.printed(redone, "hv", name))
        ways["with our runs in the four cells"] = totals(grids)
    frame = pd.DataFrame(ways).T.rename(columns=NAMES).rename_axis("Table 1")
    title = "Total rank points on CTP2-8, from the published Table 1"
    outputs.table("table-rank-points", title, frame, note="The ranks are by HV. The smallest total wins.")
    counts = [f"{way}, TAP3 has {total['TAP3']} and CDP {total['MOEAD-CDP']}" for way, total in ways.items()]
    outputs.add_erratum(
        "TAP3's first place in Table 2 rests on those cells of CTP6 and CTP8.",
        f"The fewest rank points win. From Table 1 {'; '.join(counts)}.",
    )


def rivals_as_run(results: Results, outputs: Outputs) -> None:
    effects = []
    for name in ("BiCo", "ToP"):
        fixed = f"{name}:mended"
        pair = results.only("cf", "cf-mended", variants=[fixed, name])
        if len(tests := pairwise_tests(pair, "igd", fixed, name)):
            table = rankings.comparison_table(pair.renamed({fixed: f"{name}, fixed"}), "igd", name)
            title = f"IGD of {name}, with its bugs fixed and as in PlatEMO"
            outputs.table(f"table-bugs-{name.lower()}", title, table, show=False)
            won, lost = (problem_list(tests.problem[tests.sign == sign]) or "none" for sign in "+-")
            effects.append(
                f"The fix makes {name}'s IGD significantly better on {won} and worse on {lost}, "
                f"out of {problem_list(tests.problem)}."
            )
    outputs.add_erratum(
        "BiCo and ToP probably ran with bugs of PlatEMO, which are no fault of the paper.",
        "In PlatEMO 4, ToP's first phase varies one variable only. BiCo's tournament prefers the larger violation "
        "while its archive is short, and afterwards reads a sorting order as if it were a rank. "
        f"We infer the paper's version of PlatEMO from its date. {' '.join(effects)}".strip(),
        kind="hypothesis",
    )
    outputs.add_erratum(
        "The CMOEAD that was run may not be the one described.",
        "Section V-B gives it an adaptive violation threshold, and says that PlatEMO's code was used. "
        "PlatEMO 4's CMOEAD has no threshold, and nor has ours, which we call CMOEAD-PBI.",
        kind="hypothesis",
    )
