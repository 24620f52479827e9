"""What released copies of ramos2021.ipynb call, and today's makes in its cells."""

from . import claims, tables

CHECKED = (
    claims.verdict,
    claims.assumptions,
    tables.against_nsga2,
    tables.hypervolume,
    tables.spacing,
    tables.archive_hypervolume,
    tables.stored_results,
)
