"""How well each interpretation fits the published tables, and how it does where it was not fitted."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import tables
from cmoead_core.report.replication.agreement import (
    HeldOutChoice,
    held_out,
    judge_signs,
    metric_note,
    signs_table,
)
from cmoead_core.report.replication.verdicts import (
    AGREEING,
    DIFFERS,
    MATCHES,
    NOISY,
    agreement_by,
    both_interpretations,
    counted,
    gather,
    summarise,
)
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import sd

from .. import chance
from .published import (
    BANDED,
    EQUATIONS,
    METRICS,
    QUOTED,
    RECOUNTED,
    RIVALS,
    STATISTICS,
    TAP,
    interpretations,
    judged,
    judged_cf,
    judged_ctp,
    published_signs,
    under,
)
from .tables import ctp_table, rivals_table, versions_table

FITTING = 10  # seeds on which an interpretation is chosen
CANDIDATES = {
    "ctp": ["as described", *EQUATIONS, "repair=between", "repair=anywhere"],
    "cf": ["as described", "fitted", *EQUATIONS[1:]],
}
# Trials on a few problems, which the study does not repeat. The audit's notebook lists them.
ALSO_TRIED = {"ctp": 34, "cf": 40}
# The runs with and without mutation, and the interpretation that selects each.
MUTATION = {
    "with": {name: name for name in ("as described", "repair=anywhere")},
    "without": {"as described": "no mutation"} | {name: f"no mutation, {name}" for name in EQUATIONS},
}
CONTROL = "MOEAD-CDP, no penalty"


def _own_means(results: Results, interpretation: str) -> pd.DataFrame:
    """Judge one interpretation of both suites against all the means published for TAP1-5."""
    runs = {
        "ctp": under(results, "ctp", interpretation),
        "cf": _without_control(results, interpretation),
    }
    controls = {"ctp": under(results, "ctp", "as described"), "cf": None}
    rows = gather({suite: judged(some, suite, controls[suite]) for suite, some in runs.items()})
    return rows[rows.own]


@section
def summary(results: Results, outputs: Outputs) -> None:
    if not results.plan.as_published:
        return

    def count(suite: str, interpretation: str) -> int:
        return summarise(judged(under(results, suite, interpretation).only(variants=TAP), suite)).agreeing

    described, fitted = (summarise(_own_means(results, name)) for name in ("as described", "fitted"))
    outputs.finding(
        f"No interpretation that we tried reproduces the paper's tables well. Of the {described.values} means that "
        f"it publishes for TAP1-5, we reproduce {described.agreeing} as described, and {fitted.agreeing} with a "
        "fitted interpretation of the penalty. The control (the most similar wrong algorithm) matches "
        f"{described.relative:.0f} and {fitted.relative:.0f}. Some changes that contradict the text remain "
        f"hypotheses. On CTP, we reproduce {count('ctp', 'as described')} means as described, "
        f"{count('ctp', 'no mutation')} with no mutation, and {count('ctp', 'repair=anywhere')} with no clipping "
        f"to the bounds. On CF, mating only among neighbours raises the fitted count from {count('cf', 'fitted')} "
        f"to {count('cf', 'delta=1')}."
    )
    outputs.paper_summary(
        title="Near Feasibility Driven Adaptive Penalty Functions Embedded MOEA/D",
        subject="Five adaptive penalties for MOEA/D",
        own="its five penalties",
        rivals="its rivals",
        reservation="Its equations allow several interpretations; under ours, its first three penalties do beat "
        "seven rivals on the CF problems, as claimed, but so does MOEA/D with no penalty.",
    )


@section(whole=True)
def unexplained(results: Results, outputs: Outputs) -> None:
    """Count the differences for which we know no cause, and those that the fitted penalty removes."""
    rows = _own_means(results, "as described")
    fitted = _own_means(results, "fitted").verdict
    differs = rows.verdict == DIFFERS
    unknown = differs & rows.note.str.endswith("unexplained")
    columns = {
        "Differ as described": differs,
        "Unexplained": unknown,
        "Unexplained, reproduced when fitted": unknown & fitted.isin(AGREEING),
        "Unexplained, too noisy when fitted": unknown & (fitted == NOISY),
    }
    counts = pd.DataFrame(columns).groupby(rows.problem, sort=False).sum()
    counts = counts[counts.any(axis=1)]
    counts.loc["All"] = counts.sum()
    note = (
        "Means published for TAP1-5: five of HV on each CTP problem, and ten of IGD and HV on each CF problem. "
        "A difference is unexplained if verdicts.csv of the paper's notebook names no cause. "
        "The fit changes TAP on CF only."
    )
    title = "The published means that we do not reproduce"
    outputs.table("table-unexplained", title, counts.rename_axis("Problem"), note=note)


def _without_control(results: Results, interpretation: str) -> Results:
    return under(results, "cf", interpretation).only(variants=[*RIVALS, *TAP])


@section
def agreement(results: Results, outputs: Outputs) -> None:
    """Count the published means and signs that we reproduce, as described and fitted."""
    described, fitted = under(results, "ctp", "as described"), under(results, "ctp", "fitted")
    means = {
        "Table 1": both_interpretations(described=judged_ctp(described), fitted=judged_ctp(fitted, described))
    }
    described, fitted = _without_control(results, "as described"), _without_control(results, "fitted")
    signs = {}
    for number, metric in METRICS.items():
        table = f"Table {number}"
        means[table] = both_interpretations(
            described=judged_cf(described, metric), fitted=judged_cf(fitted, metric)
        )
        signs[table] = judge_signs(fitted, published_signs(results, metric), metric, printed=described)
    outputs.replication(means, signs)
    chance.table(outputs, means)


@section
def wrong_algorithms(results: Results, outputs: Outputs) -> None:
    """Count how many of TAP's published means other algorithms would reproduce."""
    rows = {}
    for suite, name in [("ctp", "as described"), ("cf", "as described"), ("cf", "fitted"), ("cf", "delta=1")]:
        some = under(results, suite, name)
        tap = some.only(variants=TAP)
        right = summarise(judged(tap, suite))
        if not right.values:
            continue
        row = {"Means": str(right.values), "The right TAP": str(right.agreeing)}
        rivals = QUOTED[:2] if suite == "ctp" else RIVALS
        for kind, names in {"Another TAP": TAP, "MOEAD-CDP": ["MOEAD-CDP"], "A rival": rivals}.items():
            others = some.only(variants=names)
            count = summarise(judged(tap, suite, others)).other if others else None
            row[kind] = "" if count is None else f"{count:.0f}"
        rows[f"{suite.upper()}, {name}"] = row
    note = (
        "How many of TAP's published means the column's runs reproduce, on average over its algorithms. "
        "A rival is NSGA-II or IDEA on CTP, and one of the seven on CF. "
        "The metrics are HV on CTP, and IGD and HV on CF."
    )
    frame = pd.DataFrame(rows.values(), list(rows)).rename_axis("Our runs")
    outputs.table("table-other-algorithms", "What another algorithm would reproduce", frame, note=note)


def _tap_rows(results: Results, suite: str, names: Sequence[str]) -> dict[str, pd.DataFrame]:
    found = interpretations(results, suite, list(names))
    return {name: judged(tap, suite) for name, some in found.items() if (tap := some.only(variants=TAP))}


def _seeds(rows: pd.DataFrame, seeds: slice) -> pd.DataFrame:
    return rows.assign(sample=[sample[seeds] for sample in rows["sample"]])


def _choose(candidates: Mapping[str, pd.DataFrame], more: int) -> HeldOutChoice:
    """Fit on the first seeds. Only the candidates that have more are tested, on the rest."""
    fresh = {
        name: _seeds(rows, slice(FITTING, None))
        for name, rows in candidates.items()
        if len(rows) and min(map(len, rows["sample"])) > FITTING
    }
    fitting = {name: _seeds(rows, slice(FITTING)) for name, rows in candidates.items()}
    return held_out(fitting, fresh=fresh if "as described" in fresh else None, tried=len(candidates) + more)


@section
def readings_of_the_penalty(results: Results, outputs: Outputs) -> None:
    """Choose an interpretation of Eqs. 5-8 on half of each suite, and test it on the other half."""
    groups = {}
    for suite, names in CANDIDATES.items():
        candidates = _tap_rows(results, suite, names)
        title = f"Choosing an interpretation of TAP on {suite.upper()}"
        outputs.table(f"table-held-out-{suite}", title, _choose(candidates, ALSO_TRIED[suite]).table)
        for name, rows in candidates.items():
            if len(counted(rows)):
                groups[f"{suite.upper()}, {name}, {len(rows['sample'].iloc[0])} seeds"] = rows
    outputs.table(
        "table-interpretations",
        "Verdicts on TAP's published means under each interpretation",
        agreement_by(groups, "Interpretation"),
        note=f"{metric_note(*groups.values())} Fewer seeds make a match easier. "
        "The other algorithm is another version of TAP.",
        show=False,
    )


@section
def fitted_tables(results: Results, outputs: Outputs) -> None:
    """File the paper's tables again, from the fitted runs. Only the means of Table 5 are shown."""
    ctp, cf = under(results, "ctp", "fitted"), _without_control(results, "fitted")
    saved = {
        "1-hv": ctp_table(ctp),
        "3-igd": rivals_table(cf, "igd"),
        "4-hv": rivals_table(cf, "hv"),
        "5-igd": versions_table(cf, "igd"),
        "6-hv": versions_table(cf, "hv"),
    }
    for name, table in saved.items():
        number, metric = name.split("-")
        note = RECOUNTED[metric] if number in METRICS else ""
        outputs.table(
            f"table-{name}-fitted", f"The fitted runs as Table {number}", table, note=note, show=False
        )
    means = tables.score_table(cf.only(variants=TAP), "igd", beside=judged_cf(cf, "igd"))
    outputs.table("table-fitted-igd", "IGD of the fitted runs, beside the published Table 5", means)


@section(whole=True)
def cf10(results: Results, outputs: Outputs) -> None:
    """Weigh the runs that find no feasible point on CF10 against what the paper says."""
    paper = results.published("khan2023-cf", metric="hv", problem="CF10").set_index("algorithm")
    first, fifth = (paper.loc[name, ["mean", "sd"]].astype(float) for name in ("TAP1", "TAP5"))
    # The n at which the two means are 1.96 standard errors apart, if all 30 of TAP5's runs count.
    needed = first.sd**2 / (((fifth["mean"] - first["mean"]) / 1.96) ** 2 - fifth.sd**2 / 30)
    feasible = {
        name: under(results, "cf", name).summary("feasible", np.count_nonzero).loc["CF10", TAP].astype(int)
        for name in ("as described", "fitted")
    }
    frame = pd.DataFrame(feasible).T.rename_axis("Our runs")
    outputs.table("table-cf10", "Runs on CF10 that end with a feasible point, out of 30", frame)
    outputs.comment(f"""
        **CF10 counts against the fitted interpretation.** Under it, most runs of TAP1-4 end with no
        feasible point. PlatEMO leaves failed runs out of its means, but that can hardly
        explain the published ones: section VI-B says that all five reach the feasible region, and Table 6 finds TAP5
        significantly better than TAP1, which that gap could be only if about {needed:.0f} of TAP1's runs were feasible.
        As described, only TAP4 falls short.
    """)


@section
def delta(results: Results, outputs: Outputs) -> None:
    """Test the hypothesis that the CF runs mated only among neighbours."""
    if not (some := under(results, "cf", "delta=1").only(variants=TAP)):
        return
    choice = _choose(_tap_rows(results, "cf", [*CANDIDATES["cf"], "delta=1"]), ALSO_TRIED["cf"])
    outputs.table("table-held-out-delta", "The same choice on CF, with delta=1 as a candidate", choice.table)
    table = tables.score_table(some, "igd", beside=judged_cf(some, "igd"))
    outputs.table("table-delta", "IGD with delta=1, beside the published Table 5", table)
    signs = {
        f"Table {number}": judge_signs(some, published_signs(results, metric), metric)
        for number, metric in METRICS.items()
    }
    outputs.table(
        "table-delta-signs", "The published signs under delta=1", signs_table(signs, results.notice)
    )
    if results.whole and choice.confirmed and choice.chosen[0] == "delta=1":
        outputs.add_erratum(
            "The CF runs may have drawn parents and replacements from the neighbourhood only.",
            f"The paper states δ = 0.9. {choice.text} "
            "These runs keep the fitted penalty, which gives much of that gain.",
            kind="hypothesis",
        )


def _fit(rows: pd.DataFrame, samples: Sequence[np.ndarray]) -> dict[str, int]:
    """Count the published means that these samples reproduce, and the SDs that they come within twofold of."""
    words = [target.verdict(sample)[0] for target, sample in zip(rows.target, samples, strict=True)]
    ratios = np.array([sd(sample) for sample in samples]) / rows.sd.astype(float).to_numpy()
    return {
        "Published values": len(rows),
        "Means reproduced": sum(word in AGREEING for word in words),
        "Within sampling error": words.count(MATCHES),
        "SDs within twofold": int(((ratios >= 0.5) & (ratios <= 2)).sum()),
    }


def mutation_fits(results: Results) -> pd.DataFrame:
    """Count how well TAP's columns of Table 1 are fitted with and without mutation, by TAP and by MOEAD-CDP."""
    found = {}
    for mutation, candidates in MUTATION.items():
        for k, (name, interpretation) in enumerate(candidates.items()):
            some = under(results, "ctp", interpretation)
            rows = counted(judged_ctp(some.only(variants=TAP)))
            if rows.empty:
                continue
            if k == 0 and "MOEAD-CDP" in some.variants:
                control = [some.values("hv", problem, "MOEAD-CDP") for problem in rows.problem]
                found[mutation, CONTROL] = _fit(rows, control)
            found[mutation, f"TAP, {name}"] = _fit(rows, list(rows["sample"]))
    index = pd.MultiIndex.from_tuples(list(found), names=["Mutation", "Our runs"])
    return pd.DataFrame(list(found.values()), index)


@section
def no_mutation(results: Results, outputs: Outputs) -> None:
    """Test the hypothesis that mutation did nothing in the CTP runs."""
    fits = mutation_fits(results)
    note = "MOEAD-CDP's runs are set against all five columns. The runs without mutation have fresh seeds."
    outputs.table("table-mutation", "The fit to TAP's HV in Table 1", fits, note=note)
    some = under(results, "ctp", "no mutation").only(variants=TAP)
    table = tables.score_table(some, "hv", beside=judged_ctp(some))
    outputs.table(
        "table-no-mutation", "HV as described but without mutation, beside the published Table 1", table
    )
    if results.plan.as_published:
        before, after = fits.loc["with", "TAP, as described"], fits.loc["without", "TAP, as described"]
        redrawn = fits.loc["with", "TAP, repair=anywhere"]
        close, spread = "Within sampling error", "SDs within twofold"
        outputs.add_erratum(
            "Mutation may have had no effect in the CTP runs.",
            f"The paper states p_m = 1/n. Without mutation, on fresh seeds, TAP1-5 come within sampling error of "
            f"{after[close]} of their {after['Published values']} published means on CTP1-8, against "
            f"{before[close]} with it, and within twofold of {after[spread]} SDs, against {before[spread]}. "
            f"But MOEAD-CDP without mutation is as near to {fits.loc[('without', CONTROL), close]} of those means, "
            "so the fit says nothing for the penalty. And another change fits about as well: drawing a variable "
            f"again where the paper clips it gives {redrawn[close]} means and {redrawn[spread]} SDs. "
            f"No mutation is one of {len(CANDIDATES['ctp']) + ALSO_TRIED['ctp'] + 1} things that we tried on CTP, "
            f"and we ran it under {len(EQUATIONS) + 1} interpretations.",
            kind="hypothesis",
        )


@section
def quoted_rivals(results: Results, outputs: Outputs) -> None:
    """Ask which problem NSGA-II and IDEA solved, and which p_f MOEAD-SR had."""
    names = {"as described": "as described", "eta_c=15": "eta_c=15", "ten variables": "fitted"}
    runs = {name: under(results, "ctp", key).only(variants=QUOTED[:2]) for name, key in names.items()}
    if harder := runs["ten variables"]:
        table = tables.score_table(harder, "hv", STATISTICS, beside=judged_ctp(harder))
        outputs.table("table-quoted", "NSGA-II and IDEA on a CTP with ten variables", table)
        means = {name: judged_ctp(some.only(problems=harder.problems)) for name, some in runs.items()}
        title = "Agreement of NSGA-II and IDEA on two versions of CTP"
        outputs.table(
            "table-quoted-agreement",
            title,
            agreement_by(means, "Our runs"),
            note=metric_note(*means.values()),
        )
        if results.plan.as_published:
            two, ten = summarise(means["as described"]), summarise(means["ten variables"])
            outputs.add_erratum(
                "Table 1 may set TAP on two variables against NSGA-II and IDEA on a much harder problem.",
                "The paper copies both from another study, which we have not read. "
                f"Of their {ten.values} means, {two.differs} differ from ours with two variables, and {ten.differs} "
                f"with ten variables and many local fronts. But we then reproduce only {ten.agreeing}, since "
                f"{ten.noisy} are too noisy to judge. We tried {len(runs) + 1} interpretations.",
                kind="hypothesis",
            )
    names = {"p_f=0.05": "as described", "p_f=0.1": "p_f=0.1", "p_f=0.2": "fitted", "p_f=0.45": "p_f=0.45"}
    trusted = [problem for problem in results.problems if problem not in BANDED]
    candidates = {
        name: judged_ctp(under(results, "ctp", key).only(problems=trusted, variants=["MOEAD-SR"]))
        for name, key in names.items()
    }
    outputs.table("table-held-out-p_f", "Choosing MOEAD-SR's p_f", held_out(candidates).table)


@section
def shifted_weights(results: Results, outputs: Outputs) -> None:
    """Test whether evenly spaced weights that lack (0, 1) fit the copied column of MOEAD-CDP."""
    shifted = under(results, "ctp", "shifted weights")
    described = under(results, "ctp", "as described").only(problems=shifted.problems, variants=["MOEAD-CDP"])
    columns = {
        name: {row.problem: tables.published_entry(f"{row.ours:.4f}", row) for _, row in rows.iterrows()}
        for name, rows in {"as described": judged_ctp(described), "shifted": judged_ctp(shifted)}.items()
    }
    frame = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items() if cells})
    note = tables.marks_note(pd.concat([judged_ctp(described), judged_ctp(shifted)]))
    outputs.table("table-shifted", "Mean HV of MOEAD-CDP under two sets of weights", frame, note=note)
