"""Our runs against the published means of Tables I and II, and the verdict on the paper."""

from collections.abc import Sequence

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import statistics
from cmoead_core.report.replication.verdicts import (
    Cause,
    as_numbers,
    both_interpretations,
    compare_with_published,
    summarise,
)
from cmoead_core.report.sections import section

from .. import chance

TABLES = {"sbx": "I", "de": "II"}  # the paper has one for each operator
WINNER = "MOEAD-IEpsilon"  # the authors' own algorithm
EIGHT = ("ATM", "CMOEAD-adaptive", "IDEA", "MOEAD-CDP", "MOEAD-SR", "NSGA-II", "SP", WINNER)
DOMINANCE = ("ATM", "IDEA", "NSGA-II", "SP")
DECOMPOSITION = ("CMOEAD-adaptive", "MOEAD-CDP", "MOEAD-SR", WINNER)
LOPSIDED = ("ATM", "NSGA-II", "SP")  # whose fitted tournament favours one end of the front
PAPER_NAMES = {
    "CMOEAD-adaptive": "CMOEA/D",
    "MOEAD-CDP": "MOEA/D-CDP",
    "MOEAD-SR": "MOEA/D-SR",
    "NSGA-II": "NSGA-II-CDP",
    WINNER: "MOEA/D-IEpsilon",
}
CAUSES = [
    Cause("perhaps another problem: CTP4's amplitude reproduces it", ["CTP5"], [WINNER], "better"),
    Cause("perhaps another problem: the later code's CF6 reproduces it", ["CF6"], [WINNER], "better"),
    Cause("perhaps the later code's +1 in the constraint, and its division", ["CF8-10"], [WINNER], "worse"),
    Cause("the fitted tournament explains only part of it", ["OSY", "TNK"], LOPSIDED, "better"),
]
ASSUMPTIONS = [
    """**These are the fitted runs.** Where the paper is silent, we chose six settings because they
    reproduce its tables, so part of the agreement is by construction. The audit has the runs without them.""",
    """**MOEA/D-IEpsilon is scored on an archive** of 300 points, and the other seven on their last
    population. This is our hypothesis, and it favours MOEA/D-IEpsilon. The paper does not say which points it
    scored.""",
    """**ATM, NSGA-II-CDP and SP break ties between parents by the last objective**, where crowding is
    usual. This weakens them, and is the best fit of over 50 tries. The other fitted settings are IDEA's
    tournament, MOEA/D-SR's probability, the decay of ε, and the weights for three objectives.""",
    """**The problems** are the four-variable CTP of the authors' later code, and CF with the reference
    fronts of the CEC 2009 competition. The paper names neither, and both were chosen by fit too.""",
    """**We have not read the original papers of SP, ATM, IDEA and MOEA/D-IEpsilon.** Ours follow this
    paper's summaries, later code and second-hand accounts.""",
]


def our_means(results: Results, interpretation: str, operator: str, metric: str = "igd") -> pd.DataFrame:
    """Return our means, problems by algorithms. As in the paper, one failed run makes a mean infinite."""
    return results.interpretation(interpretation, operator=operator).summary(metric, statistics.strict_mean)


def published_means(results: Results, operator: str) -> pd.DataFrame:
    """Return the published means with one operator, problems by algorithms."""
    return as_numbers(results.published("fan2017-igd", operator=operator))


def judge_table(
    some: Results, operator: str, causes: Sequence[Cause] = (), metric: str = "igd"
) -> pd.DataFrame:
    """Judge the runs with one operator against that operator's table."""
    rows = some.published("fan2017-igd", operator=operator)
    return compare_with_published(some, rows, metric, causes, strict=True, own=[WINNER])


def judge_tables(
    results: Results, interpretation: str, algorithms: Sequence[str] = EIGHT, metric: str = "igd"
) -> pd.DataFrame:
    """Judge some algorithms of one interpretation against both tables."""
    judged = []
    for operator in TABLES:
        some = results.interpretation(interpretation, operator=operator).only(variants=algorithms)
        judged.append(judge_table(some, operator, metric=metric))
    return pd.concat(judged, ignore_index=True)


def reproduced(judged: pd.DataFrame) -> str:
    """Return how many published means we reproduce, as "3 of 4"."""
    summary = summarise(judged)
    return f"{summary.agreeing} of {summary.values}"


def judged(results: Results) -> dict[str, pd.DataFrame]:
    """Judge each table twice: against the runs as described, and against the fitted runs."""
    return {
        f"Table {number}": both_interpretations(
            described=judge_table(results.interpretation("as described", operator=operator), operator),
            fitted=judge_table(results.interpretation("fitted", operator=operator), operator, CAUSES),
        )
        for operator, number in TABLES.items()
    }


@section(whole=True)
def verdict(results: Results, outputs: Outputs) -> None:
    """Say whether the paper replicates. The last two sentences rest on the audit."""
    rows = judge_tables(results, "fitted")
    own, rivals = summarise(rows[rows.own]), summarise(rows[~rows.own])
    won_with = [
        operator.upper()
        for operator in TABLES
        if statistics.points(our_means(results, "fitted", operator), "igd").idxmax() == WINNER
    ]
    outputs.finding(
        "The paper partly replicates, with settings that we fitted to its two tables. We then reproduce "
        f"{rivals.agreeing} of the {rivals.values} mean IGD values of the seven rivals, where the control (the most "
        f"similar wrong algorithm) matches {rivals.relative:.0f}. We could not reproduce most of those of the "
        f"authors' own MOEA/D-IEpsilon: {own.agreeing} of {own.values} agree, and the control matches "
        f"{own.relative:.0f}. We have not read the paper that defines that algorithm, so the fault may be ours. "
        f"Our version wins the most problems with {' and with '.join(won_with) or 'neither operator'} when it "
        "alone is scored on an archive. That scoring is our hypothesis: the paper does not say which points it "
        "scored. When the audit scores all eight alike, it loses its lead with SBX. With DE it at best ties for "
        "the most wins, though it can keep the best mean rank. "
        "The audit also has the counts as described, which are lower."
    )


def assumptions(results: Results, outputs: Outputs) -> None:
    """Say which runs the paper's notebook shows."""
    outputs.assumptions(ASSUMPTIONS)


@section
def agreement(results: Results, outputs: Outputs) -> None:
    """Count the published means that we reproduce, as described and fitted."""
    tables = judged(results)
    outputs.replication(tables)
    chance.table(outputs, tables)


@section
def agreement_by_algorithm(results: Results, outputs: Outputs) -> None:
    """Count them for each algorithm, beside its control's count, and for each problem."""
    if not results.plan.comparable:
        return
    by_algorithm: dict[str, dict[str, str]] = {}
    by_problem: dict[str, dict[str, str]] = {}
    for name in ("as described", "fitted"):
        rows = judge_tables(results, name)
        for algorithm, some in rows.groupby("algorithm", sort=False):
            line = by_algorithm.setdefault(str(algorithm), {})
            line[name.capitalize()] = reproduced(some)
            if (count := summarise(some).relative) is not None:
                line[f"Control, {name}"] = f"{count:.0f} ({', '.join(some.relative.unique())})"
        for problem, some in rows.groupby("problem", sort=False):
            by_problem.setdefault(str(problem), {})[name.capitalize()] = reproduced(some)

    note = "Published means of IGD in Tables I and II that we reproduce."
    outputs.table(
        "table-agreement-by-algorithm",
        "Agreement for each algorithm",
        pd.DataFrame.from_dict(by_algorithm, orient="index").fillna("").rename_axis("Algorithm"),
        note=f"{note} The control is the algorithm whose runs are most like this one's, and its count is "
        "what it would reproduce in this one's place. Two names are those with SBX and with DE.",
    )
    frame = pd.DataFrame.from_dict(by_problem, orient="index").fillna("").rename_axis("Problem")
    outputs.table("table-agreement-by-problem", "Agreement on each problem", frame, note=note, show=False)
