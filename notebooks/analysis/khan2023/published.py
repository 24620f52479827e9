"""The paper's algorithms and problems, our runs of them, and the comparison with its numbers."""

import pandas as pd

from cmoead_core import Results
from cmoead_core.report.replication.verdicts import Cause, compare_with_published

TAP = ["TAP1", "TAP2", "TAP3", "TAP4", "TAP5"]
QUOTED = ["NSGA-II", "IDEA", "MOEAD-SR", "MOEAD-CDP"]  # the rivals on CTP, whose values the paper copies
RIVALS = ["ANSGA-III", "BiCo", "CMOEAD-PBI", "CAEAD", "CCMO", "CMOEA-MS", "ToP"]  # on CF
NAMES = {  # where the paper's name differs from ours
    **{name: f"CMOEA/D-{name}" for name in TAP},
    "MOEAD-SR": "SR",
    "MOEAD-CDP": "CDP",
    "ANSGA-III": "ANSGAIII",
    "CMOEAD-PBI": "CMOEAD",
}
RANKED = [f"CTP{number}" for number in range(2, 9)]  # the problems of Table 2
BANDED = ["CTP6", "CTP8"]  # where the copied values of SR and CDP are suspect
METRICS = {"5": "igd", "6": "hv"}  # by table
STATISTICS = ("best", "mean", "sd")

# The interpretations under which the paper's claims are judged. The params file has a few more.
EQUATIONS = ["own-weights/member", "own-weights/own", "own-weights/mean", "child-weight/own"]
INTERPRETATIONS = {
    "ctp": ["as described", "fitted", *EQUATIONS, "repair=between", "repair=anywhere", "no mutation"],
    "cf": ["as described", "fitted", *EQUATIONS[1:], "delta=1", "rivals' bugs fixed"],
}

CAUSES = [
    Cause("the published value appears to score infeasible points", BANDED, ["MOEAD-SR", "MOEAD-CDP"]),
    Cause("copied from a study whose problems we can only infer", algorithms=["NSGA-II", "IDEA"]),
    Cause("weights that lack (0, 1) come nearer; see the audit", ["CTP7"], ["MOEAD-CDP"]),
    Cause("a loop without mutation comes nearer; see the audit", ["CTP3", "CTP5"], TAP),
    Cause("mating only among neighbours comes nearer; see the audit", ["CF1"], TAP[:3]),
    Cause("mating only among neighbours comes nearer; see the audit", ["CF2"], TAP),
]
# The tables count the published totals from the published signs. Here the paper prints other totals.
RECOUNTED = {
    "igd": "The published totals are counted from the published signs. Against TAP4, the paper itself prints "
    "3/0/7 for TAP1 and 4/0/6 for TAP2, which its signs on CF6 contradict.",
    "hv": "The published totals are counted from the published signs. Against TAP5, the paper itself prints "
    "3/2/5 for TAP4, which its sign on CF4 contradicts.",
}


def paper_runs(results: Results, suite: str) -> Results:
    """Select the runs that the paper's tables and figures show, on "ctp" or "cf"."""
    return results.only(f"paper-{suite}")


def under(results: Results, suite: str, interpretation: str) -> Results:
    """Select a suite's runs under one of the params file's interpretations."""
    return results.interpretation(f"{suite.upper()} {interpretation}")


def interpretations(results: Results, suite: str, names: list[str]) -> dict[str, Results]:
    """Select the runs under each of these interpretations, leaving out those with none."""
    found = {name: under(results, suite, name) for name in names}
    return {name: some for name, some in found.items() if some}


def judged_ctp(some: Results, wrong: Results | None = None) -> pd.DataFrame:
    """Judge runs against Table 1. Its dashes mean that an algorithm was not run."""
    rows = some.published("khan2023-ctp-hv")
    return compare_with_published(some, rows[rows["mean"] != ""], "hv", CAUSES, own=TAP, wrong=wrong)


def judged_cf(some: Results, metric: str, wrong: Results | None = None) -> pd.DataFrame:
    """Judge runs against the means of Table 5 or 6."""
    rows = some.published("khan2023-cf", metric=metric)
    return compare_with_published(some, rows, metric, CAUSES, own=TAP, wrong=wrong)


def judged(some: Results, suite: str, wrong: Results | None = None) -> pd.DataFrame:
    """Judge runs against all of a suite's published means."""
    if suite == "ctp":
        return judged_ctp(some, wrong)
    return pd.concat([judged_cf(some, metric, wrong) for metric in METRICS.values()], ignore_index=True)


def published_points(some: Results) -> pd.DataFrame | None:
    """Read the sums of Table 2, if these runs cover the same problems and algorithms."""
    same_cells = some.problems == RANKED and set(some.variants) == {*QUOTED, *TAP}
    return some.published("khan2023-rank-points") if same_cells else None


def published_signs(results: Results, metric: str) -> pd.DataFrame:
    """Read the signs of Table 5 or 6. A plus means that `algorithm` is better than `against`."""
    return results.published("khan2023-cf-wilcoxon", metric=metric)
