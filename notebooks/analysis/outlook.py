"""What `outlook.ipynb` files: the four questions that the papers left for the future."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd

from cmoead_core import Cell, Indicator, Outputs, Results, StoredRun, metrics
from cmoead_core.kernels.thinning import farthest_rows
from cmoead_core.report import fronts, statistics, tables
from cmoead_core.report.outputs import show_text
from cmoead_core.report.protocol import SCALING
from cmoead_core.report.replication.claims import (
    OUTCOMES,
    Outcome,
    beats,
    pairwise_tests,
    problem_list,
    record_text,
)
from cmoead_core.report.replication.verdicts import Cause, as_numbers, compare_with_published
from cmoead_core.report.sections import section
from cmoead_core.study.scoring import ReferenceSet, true_reference_set

TAP, TDA, IEPSILON = ["TAP3", "TAP4"], ["TDA-static", "TDA-adaptive"], ["MOEAD-IEpsilon"]
BASELINES, NEWER = ["MOEAD-CDP", "NSGA-II"], ["CCMO", "PPS", "IMTCMO"]
FIELD = [*TAP, *TDA, *IEPSILON, *BASELINES, *NEWER]
HYBRIDS = ["NSGA-II-TAP", "NSGA-II-TAP:range", "NSGA-II-TAP:own"]
TDA_READINGS = {"defaults": "cec2009", "N=600": "cec2009-600", "clipping": "cec2009-clip"}
# the problems on which the default solver was developed
TUNED_ON = [*(f"CF{number}" for number in range(1, 8)), "TwoBarTruss", "WeldedBeam", "CarSideImpact"]
TUNED_ON += ["SpeedReducer", "LIRCMOP4"]
TUNED_ON += [f"{suite}{number}" for suite in ("MW", "LIRCMOP", "DASCMOP") for number in range(1, 14, 2)]
MOST_POINTS, TOLERANCE = 100, 1e-6  # the competition's
CAUSES = [
    Cause("perhaps the archive, which PlatEMO cuts in one step", algorithms=["PPS"], direction="better")
]


class Arena(NamedTuple):
    """Some runs, and the score by which they are compared."""

    results: Results
    metric: str


def _arenas(results: Results) -> dict[str, Arena]:
    """An archive keeps the best feasible points seen, so it shows whether a lead is only one of bookkeeping."""
    suites = results.only("suites")
    archived = suites.only(variants=[name for cell, name in suites.names.items() if cell.archive])
    return {
        "newer suites": Arena(suites, "igd"),
        "newer suites, all on archives": Arena(archived, "igd_archive"),
        "designs": Arena(results.only("designs"), "hv"),
    }


def _igd_table(frame: pd.DataFrame, results: Results, text: str, digits: str = ".4g") -> tables.Table:
    return tables.frame_table(frame, results, f"{text} {SCALING[results.plan.params.distances]}", digits)


def _record(arena: Arena, a: str, b: str) -> str:
    tests = pairwise_tests(arena.results, arena.metric, a, b)
    return "-".join(map(str, statistics.tally(tests.sign))) if len(tests) else ""


def _record_table(
    arenas: Mapping[str, Arena], subjects: Sequence[str], rivals: Sequence[str], results: Results
) -> tables.Table:
    rows = [
        (where, a, *(_record(arena, a, b) for b in rivals))
        for where, arena in arenas.items()
        for a in subjects
    ]
    frame = pd.DataFrame([row for row in rows if any(row[2:])], columns=["On", "Variant", *rivals])
    text = (
        "Each cell counts the problems on which the row's variant is significantly better than the column's, worse, "
        "and neither. The score is IGD on the suites and HV on the designs."
    )
    return _igd_table(frame.set_index(["On", "Variant"]), results, text)


def _competition_igd(cell: Cell, run: StoredRun) -> float:
    """Return the IGD of at most 100 points that meet the constraints within 1e-6, chosen to lie far apart."""
    last, n = run.array("population"), run.about["n_var"]
    F = np.r_[run.array("front"), last[last[:, -1] <= TOLERANCE, n:-1]]
    yardstick = true_reference_set(cell.problem.load(), cell.hypervolume, cell.front_points)
    if not len(F) or yardstick is None:
        return np.nan
    F = moocore.filter_dominated(F)
    if len(F) > MOST_POINTS:
        F = F[farthest_rows(F.T.copy(), np.unique(F.argmin(axis=0)), MOST_POINTS)]
    return metrics.igd(F, ref=yardstick.front)


def _entrants(results: Results) -> pd.DataFrame:
    return as_numbers(results.published("cec2009-igd"))


def _entered(results: Results, *parts: str) -> pd.DataFrame:
    """Mean IGD under the competition's protocol, on its problems: a column for each of our variants."""
    ours = results.only(*parts, problems=_entrants(results).index)
    ours.measure("igd_100", _competition_igd, larger_is_better=False)
    return ours.summary("igd_100", statistics.strict_mean)


def _standings(means: pd.DataFrame, entrants: pd.DataFrame) -> pd.DataFrame:
    """Had each variant been the eighth entrant: its place on each problem, and by mean place overall."""
    rows = {}
    for name, ours in means.items():
        places = entrants.loc[ours.dropna().index].assign(ours=ours).rank(axis=1, method="min")
        overall = places.mean().rank(method="min")["ours"]
        rows[name] = {**places.ours, "mean place": places.ours.mean(), "overall place": overall}
    return pd.DataFrame(rows).T.rename_axis("Variant")


def _among_best_three(means: pd.DataFrame, entrants: pd.DataFrame) -> Outcome:
    if means.empty:
        return Outcome(None, "It was not run.")
    places = _standings(means, entrants)["overall place"]
    text = ", ".join(f"{name} {place:.0f}" for name, place in places.items())
    return Outcome(
        bool(places.min() <= 3),
        f"Overall place among 8 on {problem_list(means.index)}, by means alone: {text}.",
    )


def _outcomes(results: Results, subjects: list[str], rivals: list[str]) -> dict[str, Outcome]:
    suites, archives, _ = _arenas(results).values()
    arenas = {"defaults": suites, "archives": archives}
    if subjects == TDA:
        arenas["clipping"] = Arena(results.interpretation("clipping"), "igd")
    return {name: beats(*arena, subjects, rivals) for name, arena in arenas.items()}


def _listed(ranks: pd.Series) -> str:
    *others, last = (f"{name} ({rank:.1f})" for name, rank in ranks.items())
    return f"{', '.join(others)} and {last}"


def _finding(results: Results) -> str:
    suites = results.only("suites", variants=FIELD)
    ranks = statistics.friedman(suites, "igd").mean_ranks
    own = ranks[ranks.index.isin(TAP + TDA + IEPSILON)]
    place = _standings(_entered(results, "cec2009"), _entrants(results))["overall place"].min()
    return (
        f"Of {len(ranks)} algorithms on {len(suites.problems)} problems of the newer suites, "
        f"{_listed(ranks.head(2))} have the best mean ranks by IGD, where 1 is the best possible. The papers' own "
        f"are {_listed(own)}. In the CEC 2009 competition, the best of Jan's penalties would have taken place "
        f"{place:.0f} of 8."
    )


@section
def answers(results: Results, outputs: Outputs) -> None:
    if results.plan.as_published:
        outputs.finding(_finding(results))
    suites, archives, designs = _arenas(results).values()
    ask = partial(outputs.add_claim, ours=True)

    entries = {name: _entered(results, part) for name, part in TDA_READINGS.items()}
    ask(
        "1. A TDA penalty would have been among the best three of CEC 2009.",
        {name: _among_best_three(means, _entrants(results)) for name, means in entries.items()},
    )
    for name, subjects in (("TAP", TAP), ("TDA", TDA), ("IEpsilon", IEPSILON)):
        better = f"2. {name} is better than"
        ask(f"{better} MOEAD-CDP and NSGA-II on the newer suites.", _outcomes(results, subjects, BASELINES))
        ask(f"{better} CCMO, PPS and IMTCMO on the newer suites.", _outcomes(results, subjects, NEWER))
        ask(
            f"{better} MOEAD-CDP and NSGA-II on the designs.",
            {"defaults": beats(*designs, subjects, BASELINES)},
        )
    for name in HYBRIDS:
        ask(
            f"3. {name} is better than NSGA-II on the newer suites.",
            {"defaults": beats(*suites, name, "NSGA-II"), "archives": beats(*archives, name, "NSGA-II")},
        )
    for where, arena in (("newer suites", suites), ("designs", designs)):
        ask(
            f"4. The default solver is better than the algorithms of question 2 on the {where}.",
            {"defaults": beats(*arena, "default", FIELD)},
        )
    outputs.show_claims()


@section
def competition(results: Results, outputs: Outputs) -> None:
    means, entrants = _entered(results, *TDA_READINGS.values()), _entrants(results)
    if means.empty:
        return
    runs = results.only("cec2009")
    best = entrants[entrants.rank(axis=1).mean().nsmallest(3).index]
    both = best.add_suffix(" [published]").join(means[runs.variants], how="inner")
    text = "Mean IGD of at most 100 points; smaller is better. The entrants are the three of best mean place."
    table = _igd_table(both.rename_axis("Problem"), runs, text)
    outputs.table("table-1-cec2009", "Table 1. TDA beside the three best entrants of CEC 2009", table)
    text = "Each variant is set alone among the seven entrants, by mean IGD. The entrants' runs are not published."
    table = _igd_table(_standings(means, entrants), runs, text, ".2g")
    outputs.table("table-2-cec2009-places", "Table 2. TDA's place among eight", table)
    ahead = means.lt(best.max(axis=1).loc[means.index], axis=0).sum()
    counts = ", ".join(f"{name} on {count}" for name, count in ahead.items())
    lead = f"Problems of {problem_list(means.index)} on which TDA is ahead of one of those three entrants:"
    show_text(f"{counts}.", lead)


def _cell_text(row: pd.Series) -> str:
    failed = np.isnan(row["sample"]).sum()
    remark = f", and {failed} runs failed" if failed else ""
    return f"{row.algorithm} on {row.problem} ({row.ours:.3g} against {float(row.published):.3g}{remark})"


@section
def newer_rivals(results: Results, outputs: Outputs) -> None:
    """Set PPS and IMTCMO beside their published means."""
    study = results.only("suites", "suites-pps", "cf")
    ours = results.interpretation("as in PlatEMO")
    paper = results.only("pps2019", variants=["PPS"])
    for name, source, some, wrong in (
        ("fan2019-pps", "Fan et al. 2019", paper, results.only("pps2019")),
        ("platemo-study", "a study in PlatEMO", ours, study),
    ):
        judged = compare_with_published(
            some, results.published(f"{name}-igd"), "igd", CAUSES if some is ours else (), wrong=wrong
        )
        table = tables.score_table(some, "igd", ["mean"], beside=judged)
        outputs.table(
            f"table-{name}", f"IGD beside that of {source}", table, show=not results.plan.comparable
        )
        outputs.verdicts(f"Beside {source}", judged)
        for direction in ("better", "worse"):
            rows = judged[(judged.verdict == "differs") & (judged.direction == direction)]
            if len(rows):
                show_text(f"Ours is {direction}: {', '.join(_cell_text(row) for _, row in rows.iterrows())}.")


@section
def places(results: Results, outputs: Outputs) -> None:
    arenas = _arenas(results)
    for number, where in ((3, "newer suites"), (4, "designs")):
        everyone, metric = arenas[where]
        field = everyone.only(variants=FIELD)
        table = tables.score_table(everyone.only(variants=[*FIELD, "default"]), metric, ["mean"])
        outputs.table(f"table-{number}-{metric}", f"Table {number}. {metric.upper()} on the {where}", table)
        if len(field.variants) > 1:
            outputs.ranking(where.split()[-1], f"{metric.upper()} on the {where}", field, metric)
    clipping = Arena(results.interpretation("clipping"), "igd")
    table = _record_table(
        arenas | {"newer suites, TDA clipping": clipping},
        TAP + TDA + IEPSILON,
        BASELINES + NEWER,
        results.only("suites", "designs"),
    )
    outputs.table("table-5-records", "Table 5. The papers' algorithms against their rivals", table)
    for name in TDA:
        drawn, clipped = (
            pairwise_tests(*arena, name, "MOEAD-CDP") for arena in (arenas["newer suites"], clipping)
        )
        if len(drawn) and len(clipped):
            text = (
                f"Against MOEAD-CDP on the newer suites, it is {record_text(drawn)}. Once it too clips variables to "
                f"their bounds, it is {record_text(clipped)}."
            )
            show_text(text, f"Is the difference due to {name}'s penalty?")
    field = results.only("suites", variants=FIELD)
    if field:
        failed = (
            field.summary("igd", lambda values: np.isnan(values).mean()).mean().sort_values(kind="stable")
        )
        shares = ", ".join(f"{name} {share:.0%}" for name, share in failed.items())
        show_text(f"{shares}.", "Runs on the newer suites that return no feasible point:")


@section
def tap_in_nsga2(results: Results, outputs: Outputs) -> None:
    arenas = _arenas(results)
    table = _record_table(arenas, HYBRIDS, ["NSGA-II", "TAP4"], results.only("suites", "designs"))
    outputs.table("table-6-tap-in-nsga2", "Table 6. TAP in NSGA-II, against each of its parents", table)
    for name in HYBRIDS:
        tests = pairwise_tests(*arenas["newer suites"], name, "NSGA-II")
        if len(tests) and tests.testable.all():
            won, lost = (problem_list(tests.problem[tests.sign == sign]) or "no problem" for sign in "+-")
            show_text(f"It is significantly better than NSGA-II on {won}, and worse on {lost}.", f"{name}.")


def _against_published(results: Results) -> pd.DataFrame:
    """Set the default solver's mean beside the best published one, for each source and problem."""

    def means(*parts: str) -> pd.DataFrame:
        return results.only(*parts, variants=["default"]).summary("igd", statistics.strict_mean)

    rows = []
    for source, name, ours in (
        ("CEC 2009", "cec2009", _entered(results, "cec2009-default")),
        ("Fan 2019", "fan2019-pps", means("pps2019")),
        ("PlatEMO study", "platemo-study", means("suites", "cf")),
    ):
        theirs = as_numbers(results.published(f"{name}-igd"))
        for problem in ours.index.intersection(theirs.index):
            mean, best = ours.loc[problem, "default"], theirs.loc[problem]
            place = f"{1 + (best < mean).sum()} of {len(best) + 1}"
            rows.append((source, problem, mean, best.min(), best.idxmin(), mean / best.min(), place))
    columns = ["Source", "Problem", "default", "best published", "by", "ratio", "place"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def _igd_of_archive(_: Cell, run: StoredRun) -> float:
    """The default solver returns an archive, so it has no second score."""
    scores = run.about["scores"]
    return float(np.float64(scores.get("igd_archive", scores["igd"])))


@section
def default_solver(results: Results, outputs: Outputs) -> None:
    suites, _, designs = _arenas(results).values()
    suites.results.measure("igd_alike", _igd_of_archive, larger_is_better=False)
    arenas = {
        "newer suites": suites,
        "designs": designs,
        "CF1-7": Arena(results.interpretation("CF"), "igd"),
    }
    ran = results.only(variants=["default"])
    if not ran:
        return
    tuned = [problem for problem in ran.problems if problem in TUNED_ON]
    show_text(f"{problem_list(tuned) or 'none of these problems'}.", "It was tuned on")
    unseen = designs.results.only(problems=[p for p in designs.results.problems if p not in TUNED_ON])
    shown = arenas | {
        "newer suites, all on archives": Arena(suites.results, "igd_alike"),
        "designs not tuned on": Arena(unseen, "hv"),
    }
    outputs.table(
        "table-7-default",
        "Table 7. The default solver against each rival",
        _record_table(shown, ["default"], FIELD, ran),
    )
    losses = [
        (
            problem,
            rival,
            metric.upper(),
            *(statistics.mean(some.values(metric, problem, v)) for v in (rival, "default")),
        )
        for some, metric in arenas.values()
        for rival in FIELD
        for problem in pairwise_tests(some, metric, "default", rival).query("sign == '-'").problem
    ]
    frame = pd.DataFrame(losses, columns=["Problem", "Winner", "Score", "its mean", "default's mean"])
    text = "Every loss in the first three rows of Table 7."
    lost_on = ran.only(problems=frame.Problem) if len(frame) else ran
    table = _igd_table(frame.set_index(["Problem", "Winner"]).sort_index(), lost_on, text)
    outputs.table("table-8-default-losses", "Table 8. Where the default solver loses", table)
    beside = _against_published(results)
    text = "Mean IGD under each source's protocol. No test is possible, and a best of several means is optimistic."
    table = _igd_table(beside, ran.only("cec2009-default", "pps2019", "suites", "cf"), text, ".3g")
    outputs.table("table-9-default-published", "Table 9. The default solver beside published means", table)
    if not results.plan.comparable:
        return
    for source, rows in beside.groupby("Source"):
        far = ", ".join(f"{p} ({ratio:.1f} times)" for (_, p), ratio in rows.ratio[rows.ratio > 2].items())
        text = f"Its mean is below the best published one on {(rows.ratio < 1).sum()} of {len(rows)} problems"
        show_text(f"{text}, and over twice that on {far}." if far else f"{text}.", f"{source}.")


def _distance(measure: Callable[..., float], scaled: bool) -> Indicator:
    """Make IGD or IGD+ with or without scaling, whatever the params file says."""
    kind = "scaled" if scaled else "unscaled"
    return Indicator(
        f"{measure.__name__}_{kind}",
        lambda F, front: ReferenceSet(front, None, scaled=scaled).distance(measure, F),
        larger_is_better=False,
        label=f"{kind} {'IGD' if measure is metrics.igd else 'IGD+'}",
    )


@section
def scaling(results: Results, outputs: Outputs) -> None:
    """Ask the questions on the designs again, by distances with and without scaling."""
    designs = results.only("designs", variants=[*FIELD, "default"])
    if len(designs.variants) <= len(FIELD):
        return
    questions = {
        "TAP is better than the baselines": (TAP, BASELINES),
        "TDA is better than the baselines": (TDA, BASELINES),
        "IEpsilon is better than the baselines": (IEPSILON, BASELINES),
        "The default solver is better than its rivals": ("default", FIELD),
    }
    distances = [
        _distance(one, scaled) for one in (metrics.igd, metrics.igd_plus) for scaled in (False, True)
    ]
    outcomes, leaders = {}, {}
    for metric in (designs.indicator("hv"), *distances):
        outcomes[metric.label] = {
            text: OUTCOMES[beats(designs, metric, *who).holds] for text, who in questions.items()
        }
        leaders[metric.label] = {"Best mean rank": statistics.friedman(designs, metric).mean_ranks.index[0]}
    found = pd.DataFrame(outcomes)
    text = (
        "The baselines are MOEAD-CDP and NSGA-II. Scaling divides each objective by the pooled front's range."
    )
    table = tables.frame_table(pd.concat([found, pd.DataFrame(leaders)]), designs, text)
    outputs.table("table-10-scaling", "Table 10. The answers on the designs, by each score", table)
    for label in found.columns.drop("HV"):
        changed = found[label][found[label] != found.HV]
        words = "; ".join(f"“{question}” {outcome}" for question, outcome in changed.items())
        show_text(f"{words}, unlike by HV." if words else "every answer is as by HV.", f"By {label},")


@section
def pictures(results: Results, outputs: Outputs) -> None:
    shown = ["TAP3", "TDA-adaptive", "MOEAD-IEpsilon", "NSGA-II", "IMTCMO", "default"]
    some = results.only("suites", variants=shown)
    some = some.only(problems=["MW12", "LIRCMOP4", "LIRCMOP12", "DASCMOP2"]) or some.only(
        problems=some.problems[:4]
    )
    outputs.figure(
        "figure-1-fronts",
        "Figure 1. The front of the median run",
        partial(fronts.front_figure, some, "median", "igd"),
    )


CHECKED = (answers, competition, newer_rivals, places, tap_in_nsga2, default_solver, scaling)
