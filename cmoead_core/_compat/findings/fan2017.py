"""What released notebooks and programs import from `cmoead_core.report.findings.fan2017`. Nothing else uses it."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from cmoead_core import Outputs, Results

from . import audit, errata, figures, published, tables
from .claims import ONE_SETTING_UNDONE, file_claims
from .published import EIGHT, TABLES, WINNER, judge_table

MODULES = ("audit", "grid", "pictures", "scores", "tracks")


class Reading(NamedTuple):
    """The label of each algorithm's runs, and the score that is taken of them."""

    labels: dict[str, str]
    metric: str = "igd"
    changed: Sequence[str] = EIGHT

    def of(self, results: Results, operator: str) -> Results:
        return results.only(operator=operator, variants=self.labels.values()).unlabelled()

    def but(self, tag: str, *algorithms: str) -> "Reading":
        return Reading(self.labels | {name: f"{name}:{tag}" for name in algorithms}, self.metric, algorithms)


PRINTED = Reading({name: f"{name}:printed" for name in EIGHT})
RECONSTRUCTED = Reading({name: name for name in EIGHT} | {WINNER: f"{WINNER}:archived"})
FAIR = {
    "all on the population": Reading(PRINTED.labels, "igd_population"),
    "all on an archive": Reading(PRINTED.labels, "igd_archive"),
}
READINGS = {
    "printed": PRINTED,
    "reconstructed": RECONSTRUCTED,
    **FAIR,
    "all on an archive (decay=compound)": Reading(PRINTED.labels | {WINNER: WINNER}, "igd_archive"),
    "all on an archive (reconstructed)": Reading({name: name for name in EIGHT}, "igd_archive"),
    **{tag: RECONSTRUCTED.but(tag, *algorithms) for tag, algorithms in ONE_SETTING_UNDONE.items()},
}


def judge_both(results: Results, labels: Sequence[str], metric: str = "igd") -> pd.DataFrame:
    runs = {operator: results.only(operator=operator, variants=labels).unlabelled() for operator in TABLES}
    return pd.concat([judge_table(some, op, metric=metric) for op, some in runs.items()], ignore_index=True)


def claims(results: Results, outputs: Outputs) -> None:
    file_claims(results, outputs)
    outputs.show_claims()


def igd_tables(results: Results, outputs: Outputs) -> None:
    for operator in TABLES:
        tables.fitted_table(results, outputs, operator)
    tables.as_described(results, outputs)


replication, verdicts_by = published.agreement, published.agreement_by_algorithm
problems, fair_tables, fitted_readings = figures.figure_1, tables.scored_alike, audit.held_out_settings
CHECKED = (
    replication,
    claims,
    igd_tables,
    fair_tables,
    tables.ranking,
    errata.errors,
    audit.other_problems,
    fitted_readings,
    audit.tournaments,
    audit.reference_sets,
    verdicts_by,
)
