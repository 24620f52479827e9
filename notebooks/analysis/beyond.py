"""What `beyond.ipynb` files: the default solver against the best of the papers' algorithms, and its ablation."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import gmean, wilcoxon

from cmoead_core import Array, Cell, Outputs, Results, StoredRun
from cmoead_core.report import fronts, rankings, statistics, tables
from cmoead_core.report.protocol import SCALING
from cmoead_core.report.replication.claims import (
    Outcome,
    outperforms,
    problem_list,
    record_text,
    sample_tests,
)
from cmoead_core.report.sections import section

TUNED = "Its surrogate was off. It was tuned on these problems, with other seeds, and its rivals were not."
NOTE = (
    "Mean IGD; smaller is better, and inf means that some run found no feasible point. The best rival is chosen on "
    "each problem, with hindsight. The default solver is significantly better (+), worse (-) or neither (=)."
)
MULTIMODAL = ["CF3", "CF5", "CF7"]


class Field(NamedTuple):
    """The default solver's label, and the interpretations or parts that hold its rivals.

    Each rival keeps the better of its `scorings`.
    """

    ours: str
    parts: Sequence[str]
    scorings: Sequence[str]


EITHER_WAY = ("igd_archive", "igd_population")
FAN = {
    "as described": Field("default", ["Fan as described"], EITHER_WAY),
    "fitted": Field("default", ["Fan fitted"], EITHER_WAY),
}
KHAN = Field("default:khan", ["Khan as described", "Khan fitted", "Khan with bugs fixed"], ["igd"])


def _rivals(results: Results, field: Field) -> dict[Cell, str]:
    """Name each rival's runs. Those that only a later interpretation has say which."""
    rivals: dict[Cell, str] = {}
    for position, name in enumerate(field.parts):
        some = results.interpretation(name) if name in results.plan.interpretations else results.only(name)
        for cell, variant in some.names.items():
            if cell.variant.algorithm != "default":
                rivals.setdefault(cell, f"{variant} ({name})" if position else variant)
    return rivals


def against_the_best(results: Results, field: Field) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each problem's mean IGD beside that of its best rival, and the tests of these pairs."""
    ours, rivals = results.only(variants=[field.ours]), _rivals(results, field)
    rows: dict[str, dict[str, float | str]] = {}
    pairs = {}
    for problem in ours.problems:
        mine = ours.values("igd", problem, field.ours)
        rows[problem] = {"default": statistics.strict_mean(mine)}
        samples = [
            (name, results.cell_values(way, cell))
            for cell, name in rivals.items()
            if cell.problem.label == problem
            for way in field.scorings
        ]
        if samples:
            name, theirs = min(samples, key=lambda one: (np.isnan(one[1]).mean(), statistics.mean(one[1])))
            best, pairs[problem] = statistics.strict_mean(theirs), (mine, theirs)
            rows[problem] |= {"best rival": best, "which": name, "ratio": statistics.strict_mean(mine) / best}
    versus = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Problem")
    if not pairs:
        return versus, pd.DataFrame()
    tests = sample_tests(pairs, "igd")
    return versus.assign(test=tests.set_index("problem").sign), tests


def _versus_table(results: Results, outputs: Outputs, name: str, title: str, field: Field) -> None:
    versus, tests = against_the_best(results, field)
    if len(tests):
        note = f"{NOTE} {SCALING[results.plan.params.distances]}"
        outputs.table(name, title, tables.frame_table(versus, results, note, ".3g"))


def _record(versus: pd.DataFrame, tests: pd.DataFrame) -> str:
    losses = [
        f"{problem}, where its IGD is {row.ratio:.1f} times that of {row.which}"
        for problem, row in versus[versus.test == "-"].iterrows()
    ]
    return record_text(tests) + (f": {'; '.join(losses)}" if losses else "")


def _outcome(versus: pd.DataFrame, tests: pd.DataFrame) -> Outcome:
    if tests.empty:
        return Outcome(None, "The default solver or its rivals were not run.")
    evidence = f"IGD on {problem_list(tests.problem)}: it is {_record(versus, tests)}."
    return Outcome(outperforms([tests]), evidence)


@section
def claims(results: Results, outputs: Outputs) -> None:
    fan = {name: against_the_best(results, field) for name, field in FAN.items()}
    khan = against_the_best(results, KHAN)
    versus, tests = fan["as described"]
    if results.plan.as_published:
        outputs.finding(
            f"On Fan's problems, against the best of that paper's algorithms on each, the default solver is "
            f"{_record(versus, tests)}. Against the best of Khan's it is {_record(*khan)}. {TUNED}"
        )

    question = "At {}'s budget, it is better than each problem's best rival more often than it is worse."
    outputs.add_claim(
        question.format("Fan"), {name: _outcome(*pair) for name, pair in fan.items()}, ours=True
    )
    outputs.add_claim(question.format("Khan"), {"": _outcome(*khan)}, ours=True)
    if "best rival" in versus and set(MULTIMODAL) <= set(versus.index):
        hard = versus.loc[MULTIMODAL]
        means = [
            f"{name}: {row['default']:.3f}, against the best rival's {row['best rival']:.3f}"
            for name, row in hard.iterrows()
        ]
        outcome = Outcome((hard["default"] <= 0.10).all(), f"{'; '.join(means)}.")
        outputs.add_claim("Its mean IGD is at most 0.10 on CF3, CF5 and CF7.", {"": outcome}, ours=True)
    if ours := results.only(variants=["default", KHAN.ours]):
        found = ours.scores.feasible > 0
        outcome = Outcome(found.all(), f"{found.sum():,} of {len(found):,} runs do.")
        outputs.add_claim("Every run finds a feasible point.", {"": outcome}, ours=True)
    outputs.show_claims()


@section
def under_fan(results: Results, outputs: Outputs) -> None:
    title = "Table 1. Against the best of Fan's algorithms, as described"
    _versus_table(results, outputs, "table-1-textbook", title, FAN["as described"])
    title = "Table 1, continued. Against the best of them with the settings that we fitted to Fan's tables"
    _versus_table(results, outputs, "table-1-fan", title, FAN["fitted"])
    table = tables.score_table(results.interpretation("Fan as described"), "igd", strict=True)
    title = "Table 1, continued. IGD of each algorithm as described, on the points that it returns"
    outputs.table("table-1-fan-all", title, table, show=len(table.header) < 6)


def _igd_of_archive(_: Cell, run: StoredRun) -> float:
    """The default solver returns an archive, so it has no second score."""
    return float(np.float64(run.about["scores"].get("igd_archive", run.about["scores"]["igd"])))


@section
def fan_ranking(results: Results, outputs: Outputs) -> None:
    every = results.interpretation("Fan as described")
    if len(every.variants) > 1:
        every.measure("igd_alike", _igd_of_archive, larger_is_better=False)
        outputs.ranking(
            "fan", "unscaled IGD at Fan's budget, with all scored on an archive", every, "igd_alike"
        )


@section
def typical_fronts(results: Results, outputs: Outputs) -> None:
    every = results.interpretation("Fan as described")
    variants = ["default", "IDEA (SBX)", "MOEAD-CDP (DE)", "MOEAD-IEpsilon (DE)"]
    shown = every.only(variants=variants) or every
    shown = shown.only(problems=[*MULTIMODAL, "CF10", "OSY"]) or shown
    title = "Figure 1. The front of the median run, at Fan's budget"
    outputs.figure("figure-1-fronts", title, partial(fronts.front_figure, shown, "median", "igd"))


@section
def under_khan(results: Results, outputs: Outputs) -> None:
    _versus_table(results, outputs, "table-2-khan", "Table 2. Against the best of Khan's algorithms", KHAN)
    described = results.interpretation("Khan as described")
    if "default" in described.variants and len(described.variants) > 1:
        table = rankings.wilcoxon_table(described, "hv", ["default"])
        title = "Table 2, continued. HV against each of them, as described"
        outputs.table("table-2-khan-hv", title, table, show=False)
        outputs.ranking("khan", "IGD at Khan's budget, with the rivals as described", described, "igd")


@section
def ablation(results: Results, outputs: Outputs) -> None:
    lacking, whole = results.only("ablation"), results.only(variants=["default"])
    if not whole:
        return
    rows = {}
    for name in lacking.variants:
        some = lacking.only(variants=[name])
        # Typical against typical: a mean of few runs would miss the rare bad ones that a mean of many holds.
        theirs, ours = (part.summary("igd", _typical).iloc[:, 0] for part in (some, whole))
        ratios = (theirs / ours).dropna()
        if len(ratios) > 1:
            rows[name] = {
                "ratio": gmean(ratios),
                "p": wilcoxon(np.log(ratios), zero_method="zsplit").pvalue,
                "hurt most": f"{ratios.idxmax()} ({ratios.max():.1f})",
                "failed runs": int(some.scores.igd.isna().sum()),
            }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Variant")
    note = (
        "Ratio: IGD without the ingredient over IGD with it, as a geometric mean over seeds and problems; above 1, "
        "the ingredient helps. p: Wilcoxon's signed-rank test over the problems. A failed run found no feasible point."
    )
    table = tables.frame_table(frame, lacking, f"{note} {SCALING[results.plan.params.distances]}", ".3g")
    outputs.table("table-3-ablation", "Table 3. What each ingredient is worth", table)


def _typical(values: Array) -> float:
    """Return the geometric mean of the runs that have a score."""
    return float(np.exp(statistics.mean(np.log(values))))


CHECKED = (claims, under_fan, fan_ranking, under_khan, ablation)
