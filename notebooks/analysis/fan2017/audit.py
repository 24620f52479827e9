"""How well each of our assumptions is supported, and what might explain the means that we do not reproduce."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from cmoead_core import Outputs, Results, get_problem, metrics
from cmoead_core.report import statistics
from cmoead_core.report.markup import Table
from cmoead_core.report.protocol import SCALING, distance_note
from cmoead_core.report.replication.agreement import held_out
from cmoead_core.report.replication.verdicts import agreement_by, as_numbers, compare_with_published
from cmoead_core.report.sections import section
from cmoead_core.report.tables import frame_table, note

from .published import LOPSIDED, TABLES, WINNER, judge_tables, our_means, published_means, reproduced


class Fit(NamedTuple):
    """A setting that the paper leaves open, and that we chose by comparing runs with its tables."""

    algorithms: Sequence[str]
    ours: str
    candidates: Sequence[str]  # the value as described comes first
    tried: int = 0  # at least so many were ever tried, if more than these


FITS = {
    "ties": Fit(LOPSIDED, "last", ["crowding", "last"], tried=50),
    "tournament": Fit(["IDEA"], "violation", ["place", "violation"], tried=3),
    "mutant": Fit(["NSGA-II"], "current", ["current", "rand", "pair"]),
    "p_f": Fit(["MOEAD-SR"], "0.1", ["0.05", "0.1", "0.2"]),
    "weights": Fit(["MOEAD-SR"], "farthest", ["lattice", "farthest"]),
    "decay": Fit([WINNER], "compound", ["polynomial", "geometric", "compound"]),
    "archive_size": Fit([WINNER], "300", ["N", "300"]),
}
FRESH_SEEDS = "fitted on fresh seeds"
OTHER_PROBLEMS = {
    "CTP5-tall": "CTP5",
    "CF6-rugged": "CF6",
    "CF8-plus-one": "CF8",
    "CF9-plus-one": "CF9",
    "CF10-plus-one": "CF10",
}
ALTERED = "altered problems"
DIVIDING = "altered problems and weighting=divide"
DIVIDING_TRIES = 8  # the combinations of changes among which it was chosen, in trials that are not repeated
BEFORE, AFTER = "Fitted", "With the changes"
CONTROL = "MOEAD-CDP"  # for the altered problems: if it ran on the usual ones, they should fit it better
RESAMPLED = ("CF2", "CF3", "CF8", "CF9")
TWINS = ("CMOEAD-adaptive", "MOEAD-CDP")


def identical_problems(some: Results) -> list[str]:
    """Return the problems on which CMOEAD-adaptive and MOEAD-CDP have the same IGD with every seed."""
    a, b = TWINS
    shared = [p for p in some.problems if (p, a) in some and (p, b) in some]
    return [
        p
        for p in shared
        if np.array_equal(some.values("igd", p, a), some.values("igd", p, b), equal_nan=True)
    ]


@section
def identical_runs(results: Results, outputs: Outputs) -> None:
    """List where the two make the same runs, and whether the paper's two means differ there."""
    rows, compared = {}, 0
    for operator in TABLES:
        some = results.interpretation("fitted", operator=operator)
        ours, theirs = our_means(results, "fitted", operator), published_means(results, operator)
        spreads = as_numbers(results.published("fan2017-igd", operator=operator), "sd")
        compared += len(some.problems)
        for problem in identical_problems(some):
            mean, (first, second) = ours.loc[problem, TWINS[0]], theirs.loc[problem, list(TWINS)]
            error = np.hypot(*spreads.loc[problem, list(TWINS)]) / np.sqrt(30)
            rows[operator.upper(), problem] = {
                "Ours, both": mean,
                f"Published {TWINS[0]}": first,
                f"Published {TWINS[1]}": second,
                "Published gap, in standard errors": round(abs(first - second) / error, 1),
                "Tied for our best mean": "yes"
                if np.isfinite(mean) and mean == ours.loc[problem].min()
                else "",
            }
    if rows:
        frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Operator", "Problem"])
        text = (
            f"Means of the fitted runs. Every seed gives both the same IGD in {len(rows)} of {compared} rows."
        )
        title = f"Where {TWINS[0]} and {TWINS[1]} make identical runs"
        table = frame_table(frame, results, f"{text} {distance_note(results, 'igd')}", ".3g")
        outputs.table("table-identical-runs", title, table)


@section
def held_out_settings(results: Results, outputs: Outputs) -> None:
    """Choose each fitted setting again on half of the problems, and test it on the other half."""
    rows = {}
    for setting, fit in FITS.items():
        candidates = {}
        for value in fit.candidates:
            name = f"{setting}={value}"
            candidates[name] = judge_tables(
                results, FRESH_SEEDS if value == fit.ours else name, fit.algorithms
            )
        choice = held_out(candidates, tried=fit.tried)
        title = f"Choosing {setting} for {', '.join(fit.algorithms)} on half of the problems"
        outputs.table(f"table-held-out-{setting}", title, choice.table, show=False)
        if not choice.chosen:
            continue
        tests, values = choice.table.to_frame(), dict(zip(candidates, fit.candidates, strict=True))
        chosen, described = tests[tests.chosen], tests[tests.reading == tests.reading[0]]
        rows[setting] = {
            "As described": fit.candidates[0],
            "Fitted": fit.ours,
            "Tried": f"over {fit.tried}" if setting == "ties" else str(max(fit.tried, len(candidates))),
            "The two halves choose": ", ".join(values[name] for name in choice.chosen),
            "Held out: their choice": f"{chosen.held_out.sum()} of {chosen.held_out_values.sum()}",
            "Held out: as described": f"{described.held_out.sum()} of {described.held_out_values.sum()}",
        }
    outputs.table(
        "table-held-out",
        "The fitted settings, tested on problems and seeds that did not choose them",
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("Setting"),
        note="Each half of the problems chooses with half of the seeds. The last two columns count the published "
        "means of IGD that we reproduce on the other half, with the other seeds. Few seeds widen the sampling "
        "error, so compare only within a row. Each setting also has a saved table, with every candidate.",
    )


@section
def tournaments(results: Results, outputs: Outputs) -> None:
    """Set NSGA-II's published means beside ours under the usual tournament and the fitted one."""
    columns = {}
    for operator in TABLES:
        usual, fitted = (our_means(results, name, operator) for name in ("ties=crowding", FRESH_SEEDS))
        if "NSGA-II" in usual and "NSGA-II" in fitted:
            theirs = published_means(results, operator).reindex(fitted.index)
            for name, means in {"published": theirs, "ties=crowding": usual, "ties=last": fitted}.items():
                columns[f"{operator.upper()}, {name}"] = means["NSGA-II"]
    note = "Ours are from fewer seeds than Tables I and II, and other ones. One failed run makes a mean infinite."
    frame = pd.DataFrame(columns).rename_axis("Problem")
    table = frame_table(frame, results, f"{note} {distance_note(results, 'igd')}", ".3g")
    outputs.table("table-tournaments", "NSGA-II's mean IGD under the two tournaments", table)


@section
def reference_sets(results: Results, outputs: Outputs) -> None:
    """Judge the fitted runs on some CF problems again, against PlatEMO's sample of the true front."""
    fronts = {name: get_problem(name, sampling="platemo").pareto_front() for name in RESAMPLED}
    results.interpretation("fitted").only(problems=RESAMPLED).measure(
        "igd_platemo",
        lambda cell, run: metrics.igd(run.array("front"), ref=fronts[cell.problem.label]),
        larger_is_better=False,
    )
    if not results.plan.comparable:
        return
    samples = {
        f"{problem}, {sample}": judge_tables(results.only(problems=[problem]), "fitted", metric=metric)
        for problem in RESAMPLED
        for sample, metric in (("CEC 2009 (ours)", "igd"), ("PlatEMO", "igd_platemo"))
    }
    frame = agreement_by(samples, "Reference set")
    outputs.table("table-reference-sets", "Agreement in IGD under two samples of the true front", frame)


def on_altered_problems(results: Results, interpretation: str = ALTERED) -> pd.DataFrame:
    """Judge runs on altered problems against the means published for the usual ones. Others stay as they are."""
    judged = []
    for operator in TABLES:
        theirs = results.published("fan2017-igd", operator=operator)
        theirs["problem"] = theirs.problem.replace({usual: label for label, usual in OTHER_PROBLEMS.items()})
        some = results.interpretation(interpretation, operator=operator)
        judged.append(compare_with_published(some, theirs, "igd", strict=True))
    return pd.concat(judged, ignore_index=True)


def _mean_and_sd(mean: float, sd: float) -> str:
    return f"{mean:.3g} ({sd:.2g})" if np.isfinite(mean) else "Inf"


def _our_cells(judged: pd.DataFrame) -> dict[tuple[str, str, str], str]:
    """Word each of our means, under its algorithm, usual problem and operator."""
    cells = {}
    for row in judged.itertuples():
        key = row.algorithm, OTHER_PROBLEMS.get(row.problem, row.problem), row.operator
        cells[key] = f"{_mean_and_sd(row.ours, statistics.sd(row.sample))} {row.verdict}".strip()
    return cells


@section
def other_problems(results: Results, outputs: Outputs) -> None:
    """Set our means on the usual and the altered problems beside the published ones."""
    altered = on_altered_problems(results)
    columns = {
        "Ours, as usual": _our_cells(judge_tables(results, "fitted", [WINNER, CONTROL])),
        "Ours, as altered": _our_cells(altered),
        "Altered, and dividing": _our_cells(on_altered_problems(results, DIVIDING)),
    }
    rows = []
    for algorithm, (label, problem) in product([WINNER, CONTROL], OTHER_PROBLEMS.items()):
        for row in altered[(altered.algorithm == algorithm) & (altered.problem == label)].itertuples():
            theirs = _mean_and_sd(float(row.published), float(row.sd or "nan"))
            ours = [cells.get((algorithm, problem, row.operator), "not run") for cells in columns.values()]
            rows.append([algorithm, label, row.operator.upper(), theirs, *ours])
    header = ["Algorithm", "Altered problem", "Operator", "Published", *columns]
    text = note(
        results,
        "Mean IGD (SD) with the fitted settings, always against the usual problem's front.",
        "Each column has other seeds.",
        SCALING[results.plan.params.distances],
    )
    title = f"Did {WINNER} solve other problems than its rivals?"
    outputs.table("table-other-problems", title, Table(header, rows, text, labels=3))


def altered_counts(results: Results) -> pd.DataFrame:
    """Count the means that we reproduce before and after all the changes, on groups of problems."""
    altered = list(OTHER_PROBLEMS.values())
    cf = [f"CF{number}" for number in range(1, 11)]
    before = judge_tables(results, "fitted", [WINNER, CONTROL])
    after = on_altered_problems(results)
    after = pd.concat([on_altered_problems(results, DIVIDING), after[after.algorithm == CONTROL]])
    columns = {}
    for name, rows in {BEFORE: before, AFTER: after}.items():
        problems = rows.problem.replace(OTHER_PROBLEMS)
        own = rows.algorithm == WINNER
        groups = {
            (WINNER, "all"): own,
            (WINNER, "CF"): own & problems.isin(cf),
            (WINNER, "altered"): own & problems.isin(altered),
            (WINNER, "not altered"): own & ~problems.isin(altered),
            (CONTROL, "altered"): ~own & problems.isin(altered),
        }
        columns[name] = {group: reproduced(rows[chosen]) for group, chosen in groups.items()}
    return pd.DataFrame(columns).rename_axis(["Algorithm", "Problems"])


@section(whole=True)
def all_changes(results: Results, outputs: Outputs) -> None:
    """Count what the altered problems and the division explain together."""
    text = (
        f"Published means of IGD in Tables I and II that we reproduce. Only {WINNER} divides by the weights."
    )
    title = "Agreement before and after the changes"
    outputs.table("table-altered-agreement", title, altered_counts(results), note=text)
