"""Our verdict on the paper, and its claims under each interpretation."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from cmoead_core import Cell, Outputs, Results, StoredRun
from cmoead_core.report.rankings import rank_points
from cmoead_core.report.replication.agreement import judge_signs
from cmoead_core.report.replication.claims import (
    Outcome,
    all_of,
    beats,
    outperforms,
    pairwise_tests,
    problem_list,
    record_text,
)
from cmoead_core.report.replication.verdicts import gather, summarise
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import friedman, mean, pairwise, tally

from .published import (
    INTERPRETATIONS,
    METRICS,
    QUOTED,
    RANKED,
    RIVALS,
    TAP,
    interpretations,
    judged,
    paper_runs,
    published_signs,
    under,
)

DIP = 0.1  # the least fall of the feasibility ratio that counts as one
BUGS_FIXED = "rivals' bugs fixed"
Test = Callable[[Results], Outcome]


def rivals_led(some: Results, name: str) -> list[str]:
    """List the rivals against which a variant wins more CF problems than it loses, in both IGD and HV."""

    def leads(rival: str, metric: str) -> bool:
        wins, losses, _ = tally(pairwise_tests(some, metric, name, rival).sign)
        return wins > losses

    return [rival for rival in RIVALS if all(leads(rival, metric) for metric in METRICS.values())]


def verdict_text(ctp: Results, cf: Results) -> str:
    """Word our verdict, from the runs as described."""
    rows = gather({"ctp": judged(ctp, "ctp"), "cf": judged(cf, "cf")})
    found = summarise(rows[rows.own])
    led = min(len(rivals_led(cf, name)) for name in TAP[:3])
    how_many = "all" if led == len(RIVALS) else f"{led} of the"
    return (
        "The paper's numbers do not replicate in our runs, and nor does its first place on CTP, but its lead on "
        f"the CF problems does. As described, we reproduce {found.agreeing} of the {found.values} means published "
        f"for TAP1-5, and the control (the most similar wrong algorithm) matches {found.relative:.0f}. "
        f"Of the rest, {found.differs} differ and {found.noisy} are too noisy to judge. In the audit, a fitted "
        "interpretation of the penalty raises both our count and the control's. "
        f"On CF1-10, the penalties TAP1-3 each have more wins than losses against {how_many} seven "
        "rivals. In our version, that lead hardly depends on the penalty: in the audit, the same MOEA/D with no "
        "penalty leads too. We did not have the authors' programs, and ours may differ from them."
    )


@section
def verdict(results: Results, outputs: Outputs) -> None:
    if results.plan.as_published:
        outputs.finding(verdict_text(paper_runs(results, "ctp"), paper_runs(results, "cf")))


def assumptions(_: Results, outputs: Outputs) -> None:
    outputs.assumptions(
        [
            "**We run the paper as it is described.** No setting is fitted to its results.",
            """In the penalty (Eq. 5), the best feasible value is sought among the child and the members that it is
            compared with, and the best overall is the least of the run so far. So the penalty need not vanish in a
            feasible population, although the paper says that it does.""",
            """The paper quotes the results of its four rivals on CTP from other studies. We run them, with their
            usual settings, on the same two-variable problems as TAP.""",
            """The seven rivals on CF behave as in PlatEMO 4, the platform in which the paper ran them, with its
            apparent bugs in BiCo and ToP.""",
            """Our copy of the paper lacks its figures and the numbers of Tables 3 and 4, so we compare those with
            its text.""",
        ]
    )


def places(ranks: pd.Series, outputs: Outputs) -> None:
    """Set our order in Table 2 against the paper's."""
    if not outputs.results.plan.as_published:
        return
    outputs.comment(f"""
        *What to notice:* TAP3, which the paper ranks first, has rank {ranks["TAP3"]} here, and
        {" and ".join(ranks.index[ranks == 1])} has rank 1. NSGA-II, which it ranks last, has rank
        {ranks["NSGA-II"]}. The published order owes much to the values that the paper copies: on its own
        numbers, without CTP6 and CTP8, [CDP comes first](khan2023-audit.ipynb).
    """)


def same_signs(results: Results, outputs: Outputs, metric: str) -> None:
    """Count the significant differences of Table 5 or 6 that we find too."""
    if not results.plan.as_published:
        return
    cf = paper_runs(results, "cf")
    signs = judge_signs(cf, published_signs(cf, metric), metric)
    found = signs[signs.sign != "="]
    outputs.comment(f"""
        *What to notice:* of {len(signs)} comparisons of two versions on one problem, the paper finds a significant
        difference in {len(found)}. We find the same difference in {(found.ours == found.sign).sum()} of those.
    """)


def lead(results: Results, outputs: Outputs) -> None:
    """Say how clear TAP3's lead in Table 3 is."""
    if not results.plan.as_published:
        return
    cf = paper_runs(results, "cf")
    ranking = friedman(cf, "igd")
    behind = ranking.mean_ranks[RIVALS] - ranking.mean_ranks["TAP3"]
    tests = pairwise_tests(cf, "igd", "TAP3", "CCMO")
    outputs.comment(f"""
        *What to notice:* TAP leads, but it does not win everywhere. Against CCMO, the strongest rival, TAP3's IGD is
        {record_text(tests)} ({problem_list(tests.problem[tests.sign == "-"])}), after Holm's correction for the
        number of tests, which the table's signs lack.
        Ten problems are few: by mean rank over them, Nemenyi's test separates TAP3 from
        {(behind > ranking.critical_difference).sum()} of the {len(RIVALS)} rivals.
    """)


def _better(
    subjects: str | Sequence[str],
    rivals: str | Sequence[str],
    at_least: int | None = None,
    best: bool = False,
) -> Test:
    """Make the test of a claim about both IGD and HV."""
    return lambda some: all_of(
        *(beats(some, m, subjects, rivals, at_least=at_least, best=best) for m in METRICS.values())
    )


def _last(name: str, field: Sequence[str], *metrics: str) -> Test:
    """Make the test that a variant is ahead of none of the others, and behind most."""

    def test(some: Results, metric: str) -> Outcome:
        against = {other: pairwise_tests(some, metric, other, name) for other in field if other != name}
        records = [f"{other} is {record_text(tests)}" for other, tests in against.items() if len(tests)]
        evidence = f"{metric.upper()} on {problem_list(some.problems)}, against {name}: "
        return Outcome(outperforms(list(against.values())), f"{evidence}{'; '.join(records) or 'not run'}.")

    return lambda some: all_of(*(test(some, metric) for metric in metrics))


def _tap3_first(some: Results) -> Outcome:
    holds, evidence = beats(some, "hv", "TAP3", [*QUOTED, *TAP], best=True)
    if len({cell.runs for cell in some.names}) == 1:  # a best run compares only among equal numbers of runs
        points = rank_points(some, "hv").loc["total"].sort_values(kind="stable")
        evidence += f" By the paper's rank points: {', '.join(f'{k} {v}' for k, v in points.items())}."
    return Outcome(holds, evidence)


def _tap2_first(some: Results) -> Outcome:
    """Our criterion could miss a slight lead, so the paper's own is given too."""
    holds, evidence = _better("TAP2", TAP, best=True)(some)
    for metric in METRICS.values():
        tests = pairwise(some, metric, [("TAP2", name) for name in TAP if name != "TAP2"])
        records = [f"against {name}, {record_text(rows)}" for name, rows in tests.groupby("against")]
        if records:
            evidence += f" By the paper's uncorrected tests of {metric.upper()}: {'; '.join(records)}."
    return Outcome(holds, evidence)


def _tap4_leads(some: Results) -> Outcome:
    return all_of(beats(some, "igd", "TAP4", RIVALS, at_least=6), beats(some, "hv", "TAP4", RIVALS))


def _largest_fall(_: Cell, run: StoredRun) -> float:
    share = run.array("history")[:, 1]
    return float((np.maximum.accumulate(share) - share).max(initial=0))


def _dips_on_ctp3(some: Results) -> Outcome:
    tap = some.only(variants=TAP)
    if not {"CTP1", *RANKED} <= set(tap.problems):
        return Outcome(None, "Not all problems were run.")
    tap.measure("feasible_fall", _largest_fall, larger_is_better=False)
    falls = tap.summary("feasible_fall", mean).max(axis=1)
    text = ", ".join(f"{problem} {fall:.2f}" for problem, fall in falls.items())
    evidence = f"The ratio's largest fall within a run, for the version where its mean is largest: {text}."
    dips = list(falls.index[falls >= DIP])
    return Outcome(dips == ["CTP3"], f"{evidence} A dip is a fall of {DIP} or more.")


def _acts_on_cf3(some: Results) -> Outcome:
    """With one seed, a penalty that never changes a decision repeats MOEAD-CDP's run to the last digit."""
    if not all(("CF3", name) in some for name in (*TAP, "MOEAD-CDP")):
        return Outcome(None, "Not all of these were run on CF3.")
    plain = some.values("igd", "CF3", "MOEAD-CDP")
    same = [a == b for name in TAP for a, b in zip(some.values("igd", "CF3", name), plain, strict=False)]
    evidence = f"{sum(same)} of TAP's {len(same)} runs end on the very IGD of MOEAD-CDP's run with that seed."
    return Outcome(sum(same) < len(same) / 2, evidence)


Claims = list[tuple[str, Test, Mapping[str, Results]]]


def _ctp_claims(results: Results) -> Claims:
    every = interpretations(results, "ctp", INTERPRETATIONS["ctp"])
    ranked = {name: some.only(problems=RANKED) for name, some in every.items() if some.only(problems=RANKED)}
    return [
        ("On CTP2-8, TAP3 is the best of the nine.", _tap3_first, ranked),
        (
            "On CTP2-8, TAP1-5 are better than NSGA-II, IDEA and MOEAD-SR (gaps under 0.1% are ties).",
            lambda some: beats(some, "hv", TAP, QUOTED[:3]),
            ranked,
        ),
        ("On CTP2-8, NSGA-II is the weakest.", _last("NSGA-II", [*QUOTED, *TAP], "hv"), ranked),
        ("The feasibility ratio dips on CTP3 alone (Figure 2).", _dips_on_ctp3, every),
    ]


def _cf_claims(results: Results) -> Claims:
    every = interpretations(results, "cf", INTERPRETATIONS["cf"])
    versions = {name: some for name, some in every.items() if name != BUGS_FIXED}
    rivals = interpretations(results, "cf", ["as described", BUGS_FIXED])
    return [
        ("On CF, TAP1-3 are better than all seven rivals.", _better(TAP[:3], RIVALS), every),
        ("On CF, TAP4 is better than six rivals in IGD, and all seven in HV.", _tap4_leads, every),
        ("On CF, TAP5 is better than five rivals.", _better("TAP5", RIVALS, 5), every),
        ("On CF, TAP2 is the best of the five, if slightly.", _tap2_first, versions),
        ("On CF, TAP5 is the weakest of the five.", _last("TAP5", TAP, "igd", "hv"), versions),
        ("On CF, CCMO is the strongest of the seven rivals.", _better("CCMO", RIVALS, best=True), rivals),
        ("On CF, CMOEAD-PBI does badly among them.", _last("CMOEAD-PBI", RIVALS, "igd", "hv"), rivals),
    ]


def _our_questions(results: Results) -> Claims:
    """The controls have the paper's delta, so delta=1 is left out."""
    names = [name for name in INTERPRETATIONS["cf"] if name not in ("delta=1", BUGS_FIXED)]
    versions = interpretations(results, "cf", names)
    rivals = interpretations(results, "cf", ["as described", BUGS_FIXED])
    sbx = {name: some for name in names[:2] if (some := under(results, "cf", f"{name}, SBX"))}
    return [
        (
            "On CF, MOEA/D with no penalty is better than all seven rivals.",
            _better("MOEAD-CDP", RIVALS),
            rivals,
        ),
        ("On CF, TAP3 is better than MOEA/D with no penalty.", _better("TAP3", "MOEAD-CDP"), versions),
        ("On CF, TAP3 is better than all seven with SBX in place of DE.", _better("TAP3", RIVALS), sbx),
        ("On CF3, the penalty changes the course of most runs.", _acts_on_cf3, versions),
    ]


@section
def grid(results: Results, outputs: Outputs) -> None:
    """Judge the paper's claims, and our own questions, under each interpretation."""
    for ours, claims in (
        (False, _ctp_claims(results) + _cf_claims(results)),
        (True, _our_questions(results)),
    ):
        for claim, test, runs in claims:
            if runs:
                outputs.add_claim(claim, {name: test(some) for name, some in runs.items()}, ours=ours)
    outputs.show_claims()
