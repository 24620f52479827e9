"""The names that released copies of jan2013.ipynb call, composed of today's sections. Nothing else uses them."""

import pandas as pd

from cmoead_core import Array, Outputs, Results

from . import audit, errata, figures, published, rule, tables
from .claims import grid, verdict
from .names import RIVALS, TDA

MODULES = ("audit", "paper", "readings", "summary")

Reading = tuple[str, str]  # `repair` and `at_zero`
PRINTED, RECONSTRUCTED = ("anywhere", "free"), ("between", "reject")
TAGS = {
    PRINTED: (":printed", ":printed", ":printed"),
    ("anywhere", "reject"): (":printed", ":printed", ":anywhere+reject"),
    ("clip", "free"): (":clip", ":clip", ":clip+free"),
    ("clip", "reject"): (":clip", ":clip", ":clip+reject"),
    ("between", "free"): ("", "", ":between+free"),
    RECONSTRUCTED: ("", "", ""),
}


def with_rivals(results: Results, reading: Reading, rivals_tag: str = "") -> Results:
    labels = [name + tag for name, tag in zip(TDA, TAGS[reading], strict=True)]
    labels += [name + rivals_tag for name in RIVALS]
    return results.only(*results.plan.params.parts, variants=labels).unlabelled()


def penalties(results: Results, reading: Reading) -> Results:
    return with_rivals(results, reading).only(variants=TDA)


def printed(results: Results) -> Results:
    return results.interpretation("as described")


def reconstructed(results: Results) -> Results:
    return with_rivals(results, RECONSTRUCTED, ":rastrigin")


def coverages(results: Results, reading: Reading, which: str, problem: str, a: str, b: str) -> Array:
    return published.coverages(penalties(results, reading), which, problem, a, b)


def judge_coverage(results: Results, reading: Reading, which: str) -> pd.DataFrame:
    return published.judge_coverage(penalties(results, reading), which)


def claims(results: Results, outputs: Outputs) -> None:
    grid(results, outputs)
    verdict(results, outputs)


def hypervolume(results: Results, outputs: Outputs) -> None:
    tables.table_1(results, outputs)
    audit.as_described(results, outputs)
    outputs.verdicts("Table I", judged(results)["Table I"], show=False)  # with both interpretations again


def coverage(results: Results, outputs: Outputs) -> None:
    tables.table_2(results, outputs)
    outputs.verdicts("Table II", judged(results)["Table II"], show=False)


def rivals(results: Results, outputs: Outputs) -> None:
    tables.table_3(results, outputs)
    audit.same_problems(results, outputs)
    outputs.verdicts("Table III", judged(results)["Table III"], show=False)


def best_fronts(results: Results, outputs: Outputs) -> None:
    figures.figure_1(results, outputs)
    errata.fronts_with_debs_bounds(results, outputs)


def progress(results: Results, outputs: Outputs) -> None:
    figures.figure_2(results, outputs)
    figures.figure_3(results, outputs)


judged, replication, rule_picture = audit.judged_tables, audit.agreement, rule.picture
CHECKED = (
    replication, claims, hypervolume, coverage, rivals, audit.sensitivity,
    audit.unstated_steps, audit.quoted_rivals, audit.coefficients, errata.bounds, errata.slips,
)  # fmt: skip
