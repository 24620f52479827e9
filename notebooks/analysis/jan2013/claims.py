"""Our verdict on the paper, and each of its claims under each interpretation."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from cmoead_core import Array, Outputs, Results
from cmoead_core.report.replication.claims import (
    Outcome,
    all_of,
    beats,
    outperforms,
    pairwise_tests,
    problem_list,
    record_text,
    sample_tests,
)
from cmoead_core.report.replication.verdicts import summarise
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import ALPHA, tally

from .names import ADAPTIVE, BANDED, COMPARED, CTP, DYNAMIC, RIVALS, SOLVED, STATIC, TDA, WIDE
from .published import coverages, judge_penalties, with_published_names

COLUMNS = {  # of the grid: each column's interpretation, and the points that its coverage is taken on
    "as described": ("as described", "front"),
    "fitted": ("fitted", "population"),
    "same problems": ("same problems", "population"),
    "clipped": ("clip, free", "front"),
    "shifted weights": ("shifted weights", "population"),
}
PROBLEM_SETS = {"the paper's claim": COMPARED, "Table III": CTP[1:], "all": CTP}


@section
def verdict(results: Results, outputs: Outputs) -> None:
    """Give the plain verdict. Its reservations rest on the audit, which has their numbers."""
    if not results.plan.as_published:
        return
    found = summarise(judge_penalties(results.only("paper"), "population"))
    outputs.finding(
        "The numbers of its three penalties replicate, once fitted. "
        f"We then reproduce {found.agreeing} of their {found.values} published means; as a control, the most similar "
        f"wrong algorithm matches {found.relative:.0f}. One fitted choice goes against the paper's text, and the audit "
        "has the counts as described. The paper copies the values of IDEA and NSGA-II from another study. "
        "When all solve the same problems, its penalties lead on three of the five problems that it claims. "
        "Over all eight, wins and losses are about equal."
    )


def assumptions(results: Results, outputs: Outputs) -> None:
    outputs.assumptions(
        [
            """These are our **fitted** runs: we took the choices that fit the paper's tables best.
            The audit has the runs as described, and tests each choice.""",
            """A variable that leaves its bounds is put between the bound and its parent (`repair`). Where Eq. 8 is
            not stated, in a wholly feasible neighbourhood, an infeasible child is rejected (`at_zero`). Eq. 5 has
            s1 = 0.01 and s2 = 20.""",
            """The second variable lies in [0, 1] on every problem. That leaves CTP6 and CTP8 no feasible point, which
            would explain why the paper finds none. With the usual [0, 10], the penalties do find them.""",
            """Table II is taken on whole feasible populations, although the paper says non-dominated fronts.""",
            """In Table III, IDEA and NSGA-II solve CTP with ten variables and many local fronts, while the penalties
            have two. That comes nearest to the values that the paper copies from another study, which we have not
            read. Most of those values are too noisy to confirm it.""",
        ]
    )


def tests_with_rivals(some: Results, problems: Sequence[str]) -> pd.DataFrame:
    """Test each penalty against each rival. CTP6 and CTP8 have Deb's bounds, so that they can be solved."""
    solvable = with_published_names(some.only(problems=SOLVED + WIDE)).only(problems=problems)
    return pd.concat([pairwise_tests(solvable, "hv", a, b) for a in TDA for b in RIVALS])


def _record(tests: pd.DataFrame) -> dict[str, int]:
    better, worse, _ = tally(tests.sign)
    significant = tests[tests.p_holm < ALPHA]
    return {
        "Comparisons": len(tests),
        "Better": better,
        "Worse": worse,
        "Better, with no least gap": int((significant.a12 > 0.5).sum()),
        "Worse, with no least gap": int((significant.a12 < 0.5).sum()),
    }


@section(whole=True)
def against_rivals(results: Results, outputs: Outputs) -> None:
    """Count how often a penalty is better than IDEA or NSGA-II, on more and more of the problems."""
    rows = {}
    for label, name in {
        "As described": "as described",
        "Fitted, on the same problems": "same problems",
    }.items():
        for use, problems in PROBLEM_SETS.items():
            tests = tests_with_rivals(results.interpretation(name), problems)
            rows[label, f"{problem_list(problems)} ({use})"] = _record(tests)
    unequal = {
        "Fitted, the rivals on ten variables": "fitted",
        "Eq. 5 and the rivals, all on ten variables": "ten variables",
    }
    for label, name in unequal.items():
        tests = tests_with_rivals(results.interpretation(name), COMPARED)
        rows[label, f"{problem_list(COMPARED)} (the paper's claim)"] = _record(tests)
    frame = pd.DataFrame(rows).T.rename_axis(["Runs", "Problems"])
    note = (
        "A comparison sets one penalty against one rival on one problem. Better and worse need a significant "
        "rank-sum test, Holm-corrected over the problems, and a gap of 0.1% in mean HV; the last two columns need "
        "only the test. CTP6 and CTP8 have Deb's bounds. No setting of Eq. 5 was tuned to the ten-variable "
        "problems, whose constraints are differences and not ratios."
    )
    outputs.table("table-against-rivals", "The penalties against IDEA and NSGA-II, in HV", frame, note=note)


def _steadiness(hv: Array) -> Array:
    """Return 1 less each run's relative distance from the median, so that a gap is again a share of HV."""
    median = float(np.median(np.nan_to_num(hv)))
    return 1 - np.abs(hv - median) / (median or 1)


def _steadier(some: Results) -> Outcome:
    def tests(a: str, b: str) -> pd.DataFrame:
        samples = {
            problem: (_steadiness(some.values("hv", problem, a)), _steadiness(some.values("hv", problem, b)))
            for problem in COMPARED
        }
        return sample_tests(samples, "hv")

    outcomes = [_on_each(a, {b: tests(a, b) for b in RIVALS}) for a in TDA]
    holds, evidence = all_of(*outcomes)
    return Outcome(holds, f"Distance from the median HV on {problem_list(COMPARED)}: {evidence}")


def _covers(some: Results, points: str) -> Outcome:
    def tests(other: str) -> pd.DataFrame:
        samples = {
            problem: (
                coverages(some, points, problem, ADAPTIVE, other),
                coverages(some, points, problem, other, ADAPTIVE),
            )
            for problem in ("CTP2", "CTP3", "CTP4")
        }
        return sample_tests(samples, "coverage")

    holds, evidence = _on_each(ADAPTIVE, {other: tests(other) for other in (STATIC, DYNAMIC)})
    return Outcome(holds, f"Coverage of the {points} on CTP2-4: {evidence}")


def _on_each(subject: str, against: dict[str, pd.DataFrame]) -> Outcome:
    """Judge a claim that is made of each problem, from the subject's tests against each rival."""
    sentences = [f"Against {rival}, {subject} is {record_text(tests)}." for rival, tests in against.items()]
    return Outcome(outperforms(list(against.values()), everywhere=True), " ".join(sentences))


def _fails(some: Results, problems: list[str], bounds: str) -> Outcome:
    found = some.only(problems=problems, variants=TDA).scores.feasible > 0
    evidence = f"With x2 in {bounds}, {found.sum()} of {len(found)} runs end with a feasible point."
    return Outcome(not found.any(), evidence)


def _better_hv(
    subjects: str | list[str], rivals: str | list[str], problems: list[str], *, everywhere: bool = True
) -> Callable[[Results], Outcome]:
    return lambda some: beats(some.only(problems=problems), "hv", subjects, rivals, everywhere=everywhere)


def _best(subject: str, problem: str) -> Callable[[Results], Outcome]:
    return lambda some: beats(some.only(problems=problem), "hv", subject, TDA, best=True)


def _of_the_paper(runs: dict[str, Results], outputs: Outputs) -> None:
    claims = {
        "All three penalties reach a better HV than IDEA and NSGA-II on each of CTP2-5 and CTP7.": _better_hv(
            TDA, RIVALS, COMPARED
        ),
        "On each of those five, all three also vary less from run to run than the two rivals.": _steadier,
        "The dynamic and adaptive penalties partly fail on CTP1, where most points start feasible.": _better_hv(
            STATIC, TDA, ["CTP1"]
        ),
        "The static penalty is the best of the three on CTP7.": _best(STATIC, "CTP7"),
        "The adaptive penalty is the best of the three on CTP3.": _best(ADAPTIVE, "CTP3"),
        "The adaptive penalty is the best of the three on CTP4.": _best(ADAPTIVE, "CTP4"),
    }
    for claim, judge in claims.items():
        outputs.add_claim(claim, {name: judge(some) for name, some in runs.items()})
    outputs.add_claim(
        "The adaptive penalty has the better set coverage against both others, on each of CTP2-4.",
        {name: _covers(some, COLUMNS[name][1]) for name, some in runs.items()},
    )
    outputs.add_claim(
        "All three fail totally on CTP6 and CTP8.",
        {
            "as described": _fails(runs["as described"], WIDE, "[0, 10]"),
            "fitted": _fails(runs["fitted"], BANDED, "[0, 1], where no point is feasible"),
            "same problems": _fails(runs["same problems"], WIDE, "[0, 10]"),
        },
    )


def _of_our_own(results: Results, runs: dict[str, Results], outputs: Outputs) -> None:
    def ask(claim: str, judge: Callable[[Results], Outcome], columns: Sequence[str]) -> None:
        outputs.add_claim(claim, {name: judge(runs[name]) for name in columns}, ours=True)

    ask(
        "Each penalty is better than IDEA and NSGA-II more often than worse, on CTP2-5 and CTP7.",
        _better_hv(TDA, RIVALS, COMPARED, everywhere=False),
        list(runs),
    )
    with_all_eight = ["as described", "same problems"]
    ask(
        "Each penalty is better than IDEA and NSGA-II more often than worse, on all eight problems.",
        _better_hv(TDA, RIVALS, SOLVED + WIDE, everywhere=False),
        with_all_eight,
    )
    for kind, name in {"dynamic": DYNAMIC, "adaptive": ADAPTIVE}.items():
        ask(
            f"The {kind} penalty is better than the static one more often than worse, on all eight problems.",
            _better_hv(name, STATIC, SOLVED + WIDE, everywhere=False),
            with_all_eight,
        )
    outputs.add_claim(
        "The static penalty is better than feasibility first, in the same loop, on CTP1-5 and CTP7.",
        {"clipped": beats(results.interpretation("with no penalty"), "hv", STATIC, "MOEAD-CDP")},
        ours=True,
    )
    ten_variables = results.interpretation("ten variables").only(problems=COMPARED)
    outputs.add_claim(
        "The static penalty is better than IDEA and NSGA-II when it too has ten variables, on CTP2-5 and CTP7.",
        {"fitted": beats(ten_variables, "hv", STATIC, RIVALS)},
        ours=True,
    )


@section(whole=True)
def grid(results: Results, outputs: Outputs) -> None:
    """Judge the paper's claims, and our own questions, under each interpretation that was run."""
    runs = {column: results.interpretation(name) for column, (name, _) in COLUMNS.items()}
    runs = {column: some for column, some in runs.items() if STATIC in some.variants}
    _of_the_paper(runs, outputs)
    _of_our_own(results, runs, outputs)
    outputs.show_claims()
