"""Our runs, judged against the published means of Tables I to III."""

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from cmoead_core import Array, Cell, Results, StoredRun, metrics
from cmoead_core.errors import check_choice
from cmoead_core.report.replication.verdicts import Cause, compare_with_published

from .names import ADAPTIVE, BANDED, DYNAMIC, STATIC, TDA, WIDE

POINTS = ("front", "population")  # what a coverage may be taken on; the paper says the first
DASHES = Cause("the paper prints a dash, which the inferred bounds guarantee", BANDED + WIDE, TDA)
REPEATS = Cause("it repeats Table I", algorithms=TDA)


@lru_cache(maxsize=512)  # unpacking a run costs more than its coverage
def _objectives(source: Path | bytes, points: str, n_var: int) -> Array:
    run = StoredRun(source, {})
    if points == "front":
        return run.array("front")
    population = run.array("population")  # each row has the variables, the objectives and the violation
    return population[population[:, -1] == 0, n_var:-1]


def _column(some: Results, points: str, b: str) -> str:
    """Name the score C(a, b) of a's runs. They may meet the adaptive penalty under either `at_zero`."""
    cell = next(iter(some.only(variants=b).names))
    against = {STATIC: "static", DYNAMIC: "dynamic", ADAPTIVE: cell.settings.get("at_zero")}
    return f"coverage_{check_choice(points, POINTS, 'set of points')}_{against[cell.variant.algorithm]}"


def _is_usual(coverage: Callable[[Array, Array], float]) -> bool:
    """Whether a function gives the set coverage of some made-up points, which have many ties."""
    sets = np.random.default_rng(1).integers(0, 4, (5, 20, 2)).astype(float)
    return all(np.isclose(coverage(F[:2], F), metrics.coverage(F[:2], F)) for F in sets)


def measure_coverage(
    some: Results, a: str, b: str, points: str, coverage: Callable[[Array, Array], float] = metrics.coverage
) -> str:
    """Score each run of a by its `coverage` of b's run with the same seed. Return the new column of the scores."""

    @cache
    def runs_of_b(problem: str) -> dict[int, StoredRun]:
        runs = some.runs(problem, b) if (problem, b) in some else []
        return {run.about["seed"]: run for run in runs}

    def score(cell: Cell, run: StoredRun) -> float:
        other = runs_of_b(cell.problem.label).get(run.about["seed"])
        if other is None:
            return np.nan
        A, B = (_objectives(one.source, points, one.about["n_var"]) for one in (run, other))
        return coverage(A, B) if len(A) and len(B) else np.nan

    points = check_choice(points, POINTS, "set of points")
    column = _column(some, points, b)
    if not _is_usual(coverage):  # the verdicts and scores.csv must keep the usual one
        column += "_edited"
    some.only(variants=a).measure(column, score, larger_is_better=True)
    return column


def coverages(some: Results, points: str, problem: str, a: str, b: str) -> Array:
    """Return C(a, b) for each seed. It is kept as a score of a's runs, so that scores.csv holds it."""
    some = some.only(problems=problem)
    column = _column(some, points, b)
    if not some.measured(column, problem, a):
        measure_coverage(some, a, b, points)
    return some.values(column, problem, a)


def with_published_names(some: Results) -> Results:
    """Let CTP6-deb and CTP8-deb stand for CTP6 and CTP8, where the runs have only Deb's bounds."""
    pairs = zip(WIDE, BANDED, strict=True)
    return some.renamed({wide: name for wide, name in pairs if name not in some.problems})


def judge_hv(some: Results, table: str) -> pd.DataFrame:
    """Judge one interpretation's runs against Table "I" or "III"."""
    rows = some.published("jan2013-hv", table=table)
    apart = [REPEATS] if table == "III" else [DASHES]
    return compare_with_published(with_published_names(some), rows, "hv", own=TDA, apart=apart)


def judge_coverage(some: Results, points: str) -> pd.DataFrame:
    """Judge one interpretation's runs against Table II, with coverage taken on these points."""
    some = with_published_names(some)

    def values(row: pd.Series) -> Array:
        return coverages(some, points, row["problem"], row["algorithm"], row["against"])

    rows = some.published("jan2013-coverage")
    return compare_with_published(some, rows, "coverage", values=values, own=TDA, apart=[DASHES])


def judge_penalties(some: Results, points: str) -> pd.DataFrame:
    """Judge one interpretation's runs against Tables I and II together."""
    return pd.concat([judge_hv(some, "I"), judge_coverage(some, points)], ignore_index=True)
