"""The author's metrics, as further scores of each run."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cmoead_core import Array, Cell, Results, StoredRun, metrics
from cmoead_core.report import sections
from cmoead_core.report.replication.claims import sample_tests

from .names import AS_CODED, DESCRIBED, INTERPRETATIONS, NSGA2, RAMOS

METRICS = {"coverage": "coverage", "HV": "hv_pooled", "IGD": "igd", "spacing": "spacing"}
EARLY = 0.1  # of the budget
# HV's reference point on CF6, by number of variables and budget. As in the author's repository, it is the worst
# value of each objective in the last populations: here those of the part `paper`, with all its variants and seeds.
# It is written down so that a run's HV does not depend on which other runs are chosen.
REFERENCES: dict[tuple[Any, int], tuple[float, float]] = {
    (4, 4_000): (7.582741699796951, 5.138327826185553),
    (4, 10_000): (7.284330267876391, 5.009374669443562),
    (16, 4_000): (20.200630265153183, 22.311666540570172),
    (16, 10_000): (15.453851144758236, 4.743453210782105),
}
Points = dict[Cell, dict[int, Array]]  # by cell, then by seed
Score = Callable[[Cell, StoredRun], float]


def feasible(run: StoredRun, held: str = "population") -> Array:
    """Return what the author scores: the distinct feasible points, dominated ones too."""
    _, F, violation = run.points(held)
    return np.unique(F[violation == 0], axis=0)


def stored_references(results: Results) -> dict[str, tuple[float, float]]:
    """Return the reference point of the author's HV, for each case where it is known."""
    known = results.published("ramos2021", table="hv").query("reference_f1 != ''")
    return {row.problem: (float(row.reference_f1), float(row.reference_f2)) for row in known.itertuples()}


def references(results: Results) -> dict[str, Any]:
    """Return each case's reference point, which no setting moves. A case of your own gets its problem's usual one."""
    known = {
        cell.problem.label: REFERENCES.get((dict(cell.problem.options).get("n_var"), cell.evaluations))
        for cell in results.plan.every_cell
        if cell.problem.source == "CF6"
    }
    return {case: known.get(case) or results.yardstick(case).ref for case in results.problems}


def reference_note(results: Results, column: str = "hv_pooled") -> str:
    """State the reference points of these cases, if the column is measured from them."""
    if not column.startswith("hv_pooled"):
        return ""
    cases: dict[str, list[str]] = {}
    for case, point in references(results).items():
        if point is not None:
            cases.setdefault(", ".join(f"{value:.4g}" for value in point), []).append(case)
    places = "; ".join(f"({point}) on {', '.join(names)}" for point, names in cases.items())
    return f"HV's reference point is {places}." if places else ""


def _volume(F: Array, reference: ArrayLike | None) -> float:
    return np.nan if reference is None else metrics.dominated_volume(F, ref=reference)


def _early_share(cell: Cell, run: StoredRun) -> float:
    """Return the population's feasible share at the first checkpoint from EARLY on."""
    shares = [share for used, share, *_ in run.array("history") if used >= EARLY * cell.evaluations]
    return shares[0] if shares else np.nan


def measured(results: Results) -> Results:
    """Add the author's metrics and three feasible shares to every run, unless they are there already."""
    if not results or "coverage_by_nsga2" in results.scores_of([*results.names][-1]):
        return results
    points: Points = {}
    for cell, name in results.names.items():
        runs = results.only(cell.part).runs(cell.problem.label, name)
        points[cell] = {run.about["seed"]: feasible(run) for run in runs}
    reference, stored = references(results), stored_references(results)
    nsga2 = {(cell.part, cell.problem): points[cell] for cell in points if cell.variant.algorithm == NSGA2}

    def own(cell: Cell, run: StoredRun) -> Array:
        return points[cell][run.about["seed"]]

    def rival(cell: Cell, run: StoredRun) -> Array:
        """Return NSGA-II's points with the same seed: as coded for the runs as coded, and otherwise as described."""
        runs = nsga2.get(("paper" if cell.part == "paper" else "printed", cell.problem), {})
        return runs.get(run.about["seed"], own(cell, run)[:0])

    def archive_volume(cell: Cell, run: StoredRun) -> float:
        return _volume(feasible(run, "archive"), reference[cell.problem.label]) if cell.archive else np.nan

    def add(some: Results, name: str, score: Score) -> None:
        some.measure(name, score, larger_is_better=name != "spacing")

    add(results, "hv_pooled", lambda cell, run: _volume(own(cell, run), reference[cell.problem.label]))
    add(results, "hv_author", lambda cell, run: _volume(own(cell, run), stored.get(cell.problem.label)))
    add(results, "spacing", lambda cell, run: metrics.spacing(own(cell, run)))
    add(results, "feasible_distinct", lambda cell, run: len(own(cell, run)) / cell.population)
    add(results, "feasible_early", _early_share)
    add(results, "feasible_last", lambda _, run: metrics.feasible_share(run.points()[2]))
    add(results.only("printed", "paper"), "hv_pooled_archive", archive_volume)
    add(results, "coverage_of_nsga2", lambda cell, run: metrics.coverage(own(cell, run), rival(cell, run)))
    add(results, "coverage_by_nsga2", lambda cell, run: metrics.coverage(rival(cell, run), own(cell, run)))
    return results


def scored(results: Results, interpretation: str) -> Results:
    """Select one interpretation's runs, with the author's metrics."""
    return measured(results).interpretation(interpretation)


def shown_as(results: Results) -> str:
    """Name the interpretation in the tables: as described, unless only runs as coded were chosen."""
    return DESCRIBED if results.interpretation(DESCRIBED) else AS_CODED


def shown(results: Results) -> Results:
    """Select the runs of the tables, with the author's metrics."""
    return scored(results, shown_as(results))


def select(results: Results, algorithms: Sequence[str] | None = None, least: int = 1) -> Results:
    """Select some algorithms of the tables. If fewer than `least` were run, say how to get them, and return none."""
    chosen = shown(results).only(variants=algorithms)
    if len(chosen.variants) >= least:
        return chosen
    labels = algorithms and [f"{name}:printed" for name in algorithms]
    return sections.select(results, "printed", variants=labels, least=least)


def titled(results: Results, title: str) -> str:
    """Say in a title if `shown` gave the runs as coded."""
    return title if results.interpretation(DESCRIBED) else f"{title}, {AS_CODED}"


def interpretations(results: Results) -> dict[str, Results]:
    """Select each interpretation under which the report's rule was run."""
    every = {name: scored(results, name) for name in INTERPRETATIONS}
    return {name: some for name, some in every.items() if RAMOS in some.variants}


def samples(some: Results, others: Results, rival: str, metric: str) -> dict[str, tuple[Array, Array]]:
    """Pair the rule's scores with a rival's, by case. Coverage is against NSGA-II, in both directions."""
    cases = [case for case in some.problems if (case, RAMOS) in some and (case, rival) in others]
    if metric == "coverage":
        return {
            case: (
                some.values("coverage_of_nsga2", case, RAMOS),
                some.values("coverage_by_nsga2", case, RAMOS),
            )
            for case in cases
        }
    return {case: (some.values(metric, case, RAMOS), others.values(metric, case, rival)) for case in cases}


def tests_against(some: Results, rival: str, metric: str) -> pd.DataFrame:
    """Test the rule against another algorithm of the same interpretation, on each case."""
    return sample_tests(samples(some, some, rival, metric), metric)


def tests_between(some: Results, others: Results, metric: str) -> pd.DataFrame:
    """Test the rule under one interpretation against the rule under another, on each case."""
    return sample_tests(samples(some, others, RAMOS, metric), metric)
