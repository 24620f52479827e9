"""How much the interpretations of the report matter, and what the author's stored results can tell."""

import numpy as np
import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import statistics, tables
from cmoead_core.report.markup import Table
from cmoead_core.report.outputs import show_text
from cmoead_core.report.replication.agreement import held_out
from cmoead_core.report.replication.verdicts import AGREEING, agreement_by, both_interpretations, counted
from cmoead_core.report.sections import section

from .. import chance
from .claims import penalty_tests
from .names import AS_CODED, CODED, DESCRIBED, NSGA2, RAMOS
from .published import AUTHORS_RUNS, TABLES, judge_all, judge_spacing
from .scores import METRICS, interpretations, scored, tests_against, tests_between

CANDIDATES = [DESCRIBED, AS_CODED, "simpler rules, UN=1", "simpler rules, no limit"]
RESAMPLES = 10_000


def _wins(tests: pd.DataFrame) -> int:
    return statistics.tally(tests.sign)[0]


def _at_most(count: int) -> str:
    return f"at most {count}" if count else "none"


@section(whole=True)
def summary(results: Results, outputs: Outputs) -> None:
    every = interpretations(results)
    wins = {
        word: [_wins(tests_against(some, NSGA2, metric)) for some in every.values()]
        for word, metric in METRICS.items()
    }
    controls = penalty_tests(results)
    outputs.finding(
        f"We ran {len(every)} interpretations of the report, each on {len(results.problems)} cases of CF6. Its rule is "
        f"significantly better than NSGA-II in set coverage on {min(wins['coverage'])} to {max(wins['coverage'])} "
        f"cases, and on {_at_most(max(wins['HV'] + wins['IGD'] + wins['spacing']))} in hypervolume, IGD or spacing. "
        f"Against the same loop with no penalty and no elite, it has a better hypervolume on "
        f"{_at_most(max(map(_wins, controls.values())))} of the cases, "
        f"under the {len(controls)} interpretations tested."
    )
    outputs.paper_summary(
        title="Problemas Multiobjetivo con restricciones",
        subject="A course report on a constraint rule for MOEA/D",
        own="its rule",
        rivals="two simpler rules and NSGA-II, in the author's repository",
        reservation="Nothing confirms our version of its rule, since the report has no results, and the runs in the "
        "author's repository are of other algorithms.",
    )


def _record(tests: pd.DataFrame) -> str:
    wins, losses, _ = statistics.tally(tests.sign)
    return f"{wins} / {losses}" if len(tests) else ""


@section(whole=True)
def every_interpretation(results: Results, outputs: Outputs) -> None:
    every, rows = interpretations(results), []
    for name, some in every.items():
        tests = [tests_against(some, NSGA2, metric) for metric in METRICS.values()]
        tests += [tests_against(some, rule, "hv_pooled") for rule in CODED]
        tests += [tests_between(some, every[DESCRIBED], "hv_pooled")]
        rows.append([name, *map(_record, tests)])
    header = [f"{NSGA2}: {word}" for word in METRICS] + [f"{rival}: HV" for rival in (*CODED, DESCRIBED)]
    note = tables.note(
        results,
        f"Of the {len(results.problems)} cases, those on which the rule is significantly better / significantly worse",
        "than the column's rival, in the column's metric.",
    )
    table = Table(["Interpretation", *header], rows, note)
    outputs.table("table-interpretations", "The rule under each interpretation of the report", table)


def judged_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Judge the stored means as described and as coded. verdicts.csv has the second in its plain columns."""
    described, coded = scored(results, DESCRIBED), scored(results, AS_CODED)
    return {
        name: both_interpretations(described=judge(described), fitted=judge(coded))
        for name, judge in TABLES.items()
    }


@section
def agreement(results: Results, outputs: Outputs) -> None:
    groups = {
        f"{table}, {name}": counted(judge(scored(results, name)))
        for table, judge in TABLES.items()
        for name in (DESCRIBED, AS_CODED)
    }
    title = "Agreement with the means of the author's stored runs"
    outputs.table("table-agreement", title, agreement_by(groups, "Metric and interpretation"))
    if results.plan.comparable:
        both = judged_tables(results)
        for name, judged in both.items():
            outputs.verdicts(name, judged, show=False)
        chance.table(outputs, both, AS_CODED)


@section(whole=True)
def stand_in(results: Results, outputs: Outputs) -> None:
    """Ask whether the stored results can tell the two simpler rules from the report's own."""
    runs = scored(results, DESCRIBED)
    rows = counted(judge_all(runs))
    rows = rows[rows.algorithm.isin(CODED) | rows.against.isin(CODED)]
    metrics = {"hv": "hv_author", "spacing": "spacing", "coverage": "coverage_of_nsga2"}
    in_its_place = 0
    for row in rows.itertuples():
        metric = "coverage_by_nsga2" if row.algorithm == NSGA2 else metrics[row.table]
        word, _ = row.target.verdict(runs.values(metric, row.problem, RAMOS))
        in_its_place += word in AGREEING
    show_text(
        f"None of the stored means belongs to the report's rule. Of the {len(rows)} that involve a simpler rule, our "
        f"runs of that rule reproduce {rows.verdict.isin(AGREEING).sum()}. The report's rule, put in its place, "
        f"reproduces {in_its_place}."
    )


@section
def skewed_spacing(results: Results, outputs: Outputs) -> None:
    """Ask whether a spacing that differs could be the luck of ten seeds."""
    judged = counted(judge_spacing(scored(results, DESCRIBED)))
    for row in judged[judged.verdict == "differs"].itertuples():
        draws = np.random.default_rng(1).choice(statistics.scored(row.sample), (RESAMPLES, AUTHORS_RUNS))
        theirs = float(row.published)
        beyond = np.mean((draws.mean(axis=1) - theirs) * (row.ours - theirs) <= 0)
        show_text(
            f"The author's mean spacing is {row.published} and ours {row.ours:.3f}. Ten runs drawn "
            f"from ours reach the author's mean, or pass it, {beyond:.0%} of the time.",
            f"{row.algorithm} on {row.problem}.",
        )


@section(whole=True)
def other_settings(results: Results, outputs: Outputs) -> None:
    """Ask whether the stored results prefer other operators in NSGA-II, or another limit UN."""
    judged = {name: judge_all(scored(results, name)) for name in CANDIDATES}
    title = "Settings chosen on half of the author's cases, and tested on the rest"
    outputs.table("table-held-out", title, held_out(judged).table)
