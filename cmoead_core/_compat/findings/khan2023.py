"""The names that released copies of khan2023.ipynb call, composed of today's sections. Nothing else uses them."""

from collections.abc import Mapping, Sequence

from cmoead_core import Outputs, Results
from cmoead_core.report.replication.verdicts import Cause

from . import audit, errata, figures, published, tables
from .claims import BUGS_FIXED, grid, verdict_text
from .controls import corrected_rankings, operator, penalty
from .published import METRICS, QUOTED, RIVALS, TAP

MODULES = ("audit", "pictures", "runs", "summary", "tables")

Readings = Mapping[str, Results]
RENAMED = {"printed": "as described", "reconstructed": "fitted", "mended rivals": BUGS_FIXED}
IDLE = Cause("the penalty seldom acts, so most runs of the five versions are the same", ["CF3"], TAP[1:])
SUFFIXES = {"reconstructed": "", "printed": "-as-printed"}
WITH_SBX = {"printed": ["printed-control"], "reconstructed": ["cf-control"]}
READINGS = {
    "ctp": {
        "printed": ["printed-ctp"],
        "reconstructed": ["ctp-rastrigin"],
        **{name: ["printed-ctp", f"ctp-{k}"] for k, name in enumerate(audit.CANDIDATES["ctp"][1:], 2)},
    },
    "cf": {
        "printed": ["printed-cf"],
        "reconstructed": [],
        **{name: [f"cf-{k}"] for k, name in enumerate(published.EQUATIONS[1:], 2)},
        "delta=1": ["cf-6"],
        "mended rivals": ["printed-cf", "cf-mended"],
    },
}


def swapped(results: Results, suite: str, parts: Sequence[str]) -> Results:
    if not results.plan.params.parts.keys() >= set(parts):
        return results.only(variants=[])
    order = [*QUOTED, *TAP] if suite == "ctp" else [*RIVALS, *TAP, "MOEAD-CDP"]
    labels = {name: name for name in order}
    for part in parts:
        replaced = {entry.name for entry in results.plan.params.parts[part].variants}
        labels = {name: "" if name in replaced else label for name, label in labels.items()}
        labels |= {cell.variant.algorithm: label for cell, label in results.only(part).names.items()}
    own = ["cf", "cf-control"] if suite == "cf" else [suite]
    chosen = results.only(*own, *parts, variants=filter(None, labels.values())).unlabelled()
    return chosen.only(problems=[problem for problem in results.problems if problem in chosen.problems])


def under(results: Results, suite: str, reading: str) -> Results:
    return published.under(results, suite, RENAMED.get(reading, reading))


def readings(results: Results, suite: str, but: Sequence[str] = ()) -> dict[str, Results]:
    run = [name for name, parts in READINGS[suite].items() if set(parts) <= set(results.parts)]
    return {name: some for name in run if name not in but and (some := under(results, suite, name))}


def table_1(results: Results, outputs: Outputs) -> None:
    for track, suffix in SUFFIXES.items():
        title = f"Table 1. HV on the CTP problems, {RENAMED[track]}"
        table = tables.ctp_table(under(results, "ctp", track))
        outputs.table(f"table-1-hv{suffix}", title, table, show=track == "printed")


def table_2(results: Results, outputs: Outputs) -> None:
    table = tables.points_table(under(results, "ctp", "printed"))
    outputs.table("table-2-rank-points-ours", "Table 2. Total rank points, as described", table)
    errata.first_place(results, outputs)


def _cf_tables(results: Results, outputs: Outputs, first: int) -> None:
    layout = tables.rivals_table if first == 3 else tables.versions_table
    for track, suffix in SUFFIXES.items():
        some = under(results, "cf", track).only(variants=[*RIVALS, *TAP])
        for number, metric in enumerate(METRICS.values(), first):
            title = f"Table {number}. {metric.upper()} on the CF problems, {RENAMED[track]}"
            outputs.table(
                f"table-{number}-{metric}{suffix}", title, layout(some, metric), show=metric == "igd"
            )


def tables_3_and_4(results: Results, outputs: Outputs) -> None:
    _cf_tables(results, outputs, 3)


def tables_5_and_6(results: Results, outputs: Outputs) -> None:
    _cf_tables(results, outputs, 5)
    errata.slips(results, outputs)


def _figures(results: Results, outputs: Outputs, suite: str) -> None:
    for numbers, draw in (
        (figures.CONVERGENCE, figures.draw_convergence),
        (figures.FRONTS, figures.draw_fronts),
    ):
        for number, (its_suite, *_) in numbers.items():
            if its_suite == suite:
                draw(results.only(suite), outputs, number, ", fitted" if suite == "cf" else "")


def ctp_figures(results: Results, outputs: Outputs) -> None:
    _figures(results, outputs, "ctp")


def cf_figures(results: Results, outputs: Outputs) -> None:
    _figures(results, outputs, "cf")


def controls(results: Results, outputs: Outputs) -> None:
    operator(results, outputs)
    penalty(results, outputs)


def claims(results: Results, outputs: Outputs) -> None:
    if results.plan.as_published:
        outputs.finding(verdict_text(under(results, "ctp", "printed"), under(results, "cf", "printed")))
    grid(results, outputs)


rankings_with_corrections, replication = corrected_rankings, audit.agreement
CHECKED = (
    replication, claims, errata.blind_penalty, table_1, errata.infeasible_cells, table_2, tables_3_and_4,
    tables_5_and_6, controls, errata.rivals_as_run, rankings_with_corrections, audit.wrong_algorithms,
    audit.readings_of_the_penalty, audit.delta, audit.quoted_rivals,
)  # fmt: skip
