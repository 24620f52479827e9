"""The names that released copies of ramos2021.ipynb call, composed of today's sections. Nothing else uses them."""

from cmoead_core import Outputs, Results
from cmoead_core.report.replication.verdicts import published

from . import audit, errata, figures, tables
from .claims import grid, verdict
from .names import AS_CODED, DESCRIBED, INTERPRETATIONS, RAMOS

MODULES = ("contests", "pictures", "questions", "scores", "stored")

TRACKS = {"printed": "printed", "reconstructed": "paper"}  # and their parts
OLD_NAMES = {DESCRIBED: "printed", AS_CODED: "reconstructed"}


def track(results: Results, name: str) -> Results:
    return results.only(TRACKS[name]).unlabelled()


def readings(results: Results) -> dict[str, Results]:
    rules = {name: results.interpretation(name).only(variants=[RAMOS]) for name in INTERPRETATIONS}
    return {OLD_NAMES.get(name, name): some for name, some in rules.items() if some}


def beside(results: Results, reading: str) -> Results:
    return track(results, reading if reading in TRACKS else "printed")


def author_references() -> dict[str, tuple[float, float]]:
    known = published("ramos2021", table="hv").query("reference_f1 != ''")
    return {row.problem: (float(row.reference_f1), float(row.reference_f2)) for row in known.itertuples()}


def replication(results: Results, outputs: Outputs) -> None:
    outputs.replication(audit.judged_tables(results))


def claims(results: Results, outputs: Outputs) -> None:
    grid(results, outputs)
    verdict(results, outputs)


def author_tables(results: Results, outputs: Outputs) -> None:
    tables.hypervolume(results, outputs)
    tables.spacing(results, outputs)
    tables.archive_hypervolume(results, outputs)
    tables.beside_stored(results, outputs)


def coverage_tables(results: Results, outputs: Outputs) -> None:
    tables.coverage(results, outputs)
    tables.archive_coverage(results, outputs)


flow, errors = figures.figure_1, errata.slips
every_reading, fitted = audit.every_interpretation, audit.other_settings
CHECKED = (
    replication, audit.stand_in, claims, tables.against_nsga2, author_tables,
    audit.skewed_spacing, every_reading, fitted, errors,
)  # fmt: skip
