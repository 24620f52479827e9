"""How each fitted choice was made, and how much it matters."""

from functools import partial

import numpy as np
import pandas as pd

from cmoead_core import Array, Outputs, Results
from cmoead_core.report import statistics, tables
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.replication.agreement import held_out, metric_note
from cmoead_core.report.replication.verdicts import agreement_by, both_interpretations, counted, summarise
from cmoead_core.report.sections import section
from cmoead_core.report.sweeps import sweep_figure

from .. import chance
from .claims import tests_with_rivals
from .names import ADAPTIVE, COMPARED, CTP, DYNAMIC, EQUATIONS, JZ, RIVALS, SOLVED, STATIC, TDA, WIDE
from .published import POINTS, judge_coverage, judge_hv, judge_penalties, with_published_names
from .tables import coverage_table, hv_table

# Each `repair` with each `at_zero`, as the params file names them. The first is as described.
PAIRINGS = [f"{repair}, {zero}" for repair in ("anywhere", "clip", "between") for zero in ("free", "reject")]
# Tried on seeds 1-30 and dropped: a penalty of V where r = 0, which acts like `reject`; coverage of the
# non-dominated points with their repeats; bounded mutation; a random order; a larger least weight; s1 = 1; s2 = 1.
DROPPED = 7
WEIGHTS = {"paper's weights": "fitted, fresh seeds", "shifted weights": "shifted, between, reject"}
SUITES = {
    "two variables": "as described",
    "four variables": "four variables",
    "ten variables": "ten variables",
}
SWEPT = ("s2", "F", "CR", "neighbours", "replacements", "delta")


@section(whole=True)
def summary(results: Results, outputs: Outputs) -> None:
    described = results.interpretation("as described")
    plain = summarise(judge_penalties(described, "front"))
    fitted = summarise(judge_penalties(results.only("paper"), "population"))
    five, eight = (tests_with_rivals(described, problems) for problems in (COMPARED, CTP))
    better, worse, _ = statistics.tally(five.sign)
    all_better, all_worse, _ = statistics.tally(eight.sign)
    outputs.finding(
        f"Of the {plain.values} published means of its penalties, we reproduce {plain.agreeing} as described "
        f"(control: {plain.relative:.0f}), and {fitted.agreeing} with three fitted choices "
        f"(control: {fitted.relative:.0f}). The control puts the most similar wrong algorithm in each one's place. "
        "On the five problems where the paper claims a lead over IDEA and NSGA-II, the penalties as described win "
        f"{better} of {len(five)} comparisons and lose {worse}. On all eight, they win {all_better} of {len(eight)} "
        f"and lose {all_worse}."
    )
    outputs.paper_summary(
        title="Threshold Based Dynamic and Adaptive Penalty Functions for Constrained Multiobjective Optimization",
        subject="Three penalties for MOEA/D",
        own="its three penalties",
        rivals="two rivals, copied from another study",
        reservation="Its lead over IDEA and NSGA-II, whose values it copies from another study, shrinks when all "
        f"solve the same problems: where it claims a lead, its penalties then win {better} of {len(five)} "
        f"comparisons and lose {worse}.",
    )


def judged_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Judge the three tables as described and as fitted."""
    described, paper = results.interpretation("as described"), results.only("paper")
    pairs = {
        "Table I": (judge_hv(described, "I"), judge_hv(paper, "I")),
        "Table II": (judge_coverage(described, "front"), judge_coverage(paper, "population")),
        "Table III": (judge_hv(described, "III"), judge_hv(results.interpretation("fitted"), "III")),
    }
    return {name: both_interpretations(described=a, fitted=b) for name, (a, b) in pairs.items()}


@section
def agreement(results: Results, outputs: Outputs) -> None:
    judged = judged_tables(results)
    outputs.replication(judged)
    chance.table(outputs, judged)


@section
def as_described(results: Results, outputs: Outputs) -> None:
    """Make the paper's three tables from the runs as described."""
    runs = with_published_names(results.interpretation("as described"))
    note = "CTP6 and CTP8 have Deb's bounds, and every algorithm has two variables."
    table = hv_table(runs.only(variants=TDA), judge_hv(runs, "I"), EQUATIONS)
    outputs.table("table-1-hv-as-described", "Table I, as described. HV of the penalties", table, note=note)
    table = coverage_table(runs, judge_coverage(runs, "front"), "front")
    outputs.table("table-2-coverage-as-described", "Table II, as described. Set coverage", table, note=note)
    table = hv_table(runs.only(problems=CTP[1:]), judge_hv(runs, "III"), JZ)
    title = "Table III, as described. HV in the comparison with IDEA and NSGA-II"
    outputs.table("table-3-hv-as-described", title, table, note=note)


@section
def same_problems(results: Results, outputs: Outputs) -> None:
    """Show the fitted penalties beside IDEA and NSGA-II, all on two variables."""
    runs = results.interpretation("same problems").only(problems=SOLVED + WIDE).renamed(EQUATIONS)
    title = "HV of the fitted penalties and their rivals, on the same problems"
    outputs.table("table-3-hv-same-problems", title, tables.score_table(runs, "hv"))
    if len(runs.variants) > 1:
        outputs.ranking("hv", "HV on the same problems", runs, "hv")


def _candidates(results: Results, interpretations: dict[str, str]) -> dict[str, pd.DataFrame]:
    """Judge Tables I and II under each interpretation, with coverage on the fronts and on the populations."""
    return {
        f"{label}, {points}": judge_penalties(results.interpretation(name), points)
        for label, name in interpretations.items()
        for points in POINTS
    }


@section(whole=True)
def unstated_steps(results: Results, outputs: Outputs) -> None:
    """Choose `repair`, `at_zero` and the points of a coverage on half of the data, and test them on the rest."""
    candidates = _candidates(results, {pairing: pairing for pairing in PAIRINGS})
    choice = held_out(candidates, tried=len(candidates) + DROPPED)
    outputs.table(
        "table-held-out-steps", "The three choices: made on half, and tested on the rest", choice.table
    )
    counts = agreement_by(candidates, "repair, at_zero, coverage of")
    outputs.table(
        "table-readings",
        "Agreement with Tables I and II, on CTP1-5 and CTP7 and all seeds",
        counts,
        note=metric_note(*candidates.values()),
    )
    front, population = (summarise(judge_coverage(results.only("paper"), points)) for points in POINTS)
    outputs.add_erratum(
        "Table II may have been taken on whole populations, where the text says non-dominated fronts.",
        f"With the fitted settings, we reproduce {population.agreeing} of its {population.values} values on the "
        f"feasible populations, and {front.agreeing} on the fronts.",
        kind="hypothesis",
    )


def _mean_and_sd(hv: Array) -> str:
    return f"{statistics.mean(hv):.4f} ({statistics.sd(hv):.4f})"


def _side_by_side(judged: dict[str, pd.DataFrame], results: Results) -> Table:
    """Make a row for each published mean, and a column for each of several attempts at it."""
    columns = {
        label: {
            (row.problem, EQUATIONS.get(row.algorithm, row.algorithm)): tables.with_published(
                Entry(_mean_and_sd(row["sample"])), f"{row.published} ({row.sd})", row.verdict
            )
            for _, row in rows.iterrows()
        }
        for label, rows in judged.items()
    }
    keys = list(next(iter(columns.values())))
    lines: list[list[Entry | str]] = [[*key, *(column[key] for column in columns.values())] for key in keys]
    note = tables.note(
        results, "Mean HV (standard deviation).", tables.marks_note(pd.concat(judged.values()))
    )
    return Table(["Problem", "Algorithm", *judged], lines, note, labels=2)


@section(whole=True)
def shifted_weights(results: Results, outputs: Outputs) -> None:
    """Set the runs with shifted weights beside those with the paper's weights, on the same fresh seeds."""
    runs = {label: results.interpretation(name) for label, name in WEIGHTS.items()}
    if not all(runs.values()):
        return
    judged = {label: judge_hv(some, "I") for label, some in runs.items()}
    outputs.table(
        "table-shifted-weights",
        "HV with the paper's weights and with shifted ones",
        _side_by_side(judged, results),
    )

    published = results.published("jan2013-hv", table="I").set_index(["problem", "algorithm"])
    plain, shifted = runs.values()
    extremes = pd.DataFrame(
        {
            'published "best"': published.best.xs(DYNAMIC, level="algorithm")[SOLVED].astype(float),
            "our best": shifted.summary("hv", np.max)[DYNAMIC],
            "our worst": shifted.summary("hv", np.min)[DYNAMIC],
        }
    )
    table = tables.frame_table(extremes.rename_axis("Problem"), results, digits=".4f")
    outputs.table("table-shifted-extremes", "The best and worst HV of Eq. 7, with shifted weights", table)

    cases = [
        f"{EQUATIONS[name]} on {problem} has a published mean HV (SD) of {published['mean'][problem, name]} "
        f"({published.sd[problem, name]}). Shifted weights give {_mean_and_sd(shifted.values('hv', problem, name))}, "
        f"and the paper's own {_mean_and_sd(plain.values('hv', problem, name))}."
        for problem, name in [("CTP7", STATIC), ("CTP1", DYNAMIC)]
    ]
    before, after = (summarise(judge_penalties(some, "population")) for some in (plain, shifted))
    outputs.add_erratum(
        "The weights may have been evenly spaced and lacked (0, 1), against section IV-B.",
        f"{' '.join(cases)} Of the {after.values} means of Tables I and II, {after.agreeing} "
        f"agree with shifted weights and {before.agreeing} with the paper's, on the same seeds. "
        "It is the only such set of weights that we tried, after "
        f"{len(PAIRINGS) * len(POINTS) + DROPPED} other candidates had left CTP7 unexplained.",
        kind="hypothesis",
    )


@section(whole=True)
def shifted_choice(results: Results, outputs: Outputs) -> None:
    """Repeat the held-out choice with shifted weights, and then make one between the two sets of weights."""
    if not results.only("shifted"):
        return
    candidates = _candidates(results, {pairing: f"shifted, {pairing}" for pairing in PAIRINGS})
    title = "The three choices again, with shifted weights and fresh seeds"
    outputs.table("table-held-out-steps-shifted", title, held_out(candidates).table)
    weights = {
        label: judge_penalties(results.interpretation(name), "population") for label, name in WEIGHTS.items()
    }
    title = "The weights: chosen on half, and tested on the rest"
    outputs.table("table-held-out-weights", title, held_out(weights).table)


@section(whole=True)
def quoted_rivals(results: Results, outputs: Outputs) -> None:
    """Ask which CTP suite gives the values that the paper copies for IDEA and NSGA-II."""
    judged = {
        label: counted(judge_hv(results.interpretation(name).only(variants=RIVALS), "III"))
        for label, name in SUITES.items()
    }
    counts = agreement_by(judged, "The rivals' problems")
    outputs.table("table-rivals-problems", "Agreement of IDEA and NSGA-II in HV on three CTP suites", counts)
    outputs.table(
        "table-multimodal", "HV of IDEA and NSGA-II on three CTP suites", _side_by_side(judged, results)
    )
    differing = ", ".join(f"{summarise(rows).differs} with {label}" for label, rows in judged.items())
    ten = judged["ten variables"]
    short = (ten["sample"].map(np.nanmax) < ten.best.astype(float)).sum()
    narrow = (ten["sample"].map(statistics.sd) < ten.sd.astype(float) / 4).sum()
    outputs.add_erratum(
        "IDEA and NSGA-II may have solved harder problems than the penalties did.",
        f"Of their {len(ten)} means in Table III, ours differ from {differing}. "
        f"But with ten variables we reproduce only {summarise(ten).agreeing}, and {summarise(ten).noisy} are too "
        "noisy to judge. "
        f"Our best run falls short of the published best in {short} of these cases, and in {narrow} our SD is under a "
        "quarter of the published one. The paper says that the parameters are the same. We have not read the study "
        "that it copies them from.",
        kind="hypothesis",
    )


@section
def coefficients(results: Results, outputs: Outputs) -> None:
    runs = results.only(
        "paper", "coefficients", problems=SOLVED, variants=[STATIC, *results.only("coefficients").variants]
    )
    table = tables.score_table(runs, "hv", beside=judge_hv(results.only("paper"), "I"))
    outputs.table("table-coefficients", "HV of Eq. 5 against its coefficients", table)


@section
def sensitivity(results: Results, outputs: Outputs) -> None:
    """Change one setting at a time: the study that the paper names as its next step."""
    swept = results.only("sensitivity")
    if not swept:
        return
    runs = results.only("paper", "coefficients", "sensitivity", problems=swept.problems)
    for setting in SWEPT:
        outputs.figure(
            f"figure-sensitivity-{setting}", f"HV against {setting}", partial(sweep_figure, runs, setting)
        )
    means = runs.only(variants=[STATIC, ADAPTIVE, *swept.variants]).summary("hv", statistics.mean)
    table = tables.frame_table(means.T.rename_axis("Variant"), results, tables.reference(runs, "hv"), ".4f")
    outputs.table("table-sensitivity", "Mean HV with one setting changed", table, show=False)
