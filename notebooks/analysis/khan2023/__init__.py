"""Khan et al. 2023: the code behind khan2023.ipynb and khan2023-audit.ipynb."""

from . import audit, claims, controls, errata, figures, published, rule, tables

__all__ = [
    "AUDIT_CHECKED",
    "audit",
    "claims",
    "controls",
    "errata",
    "figures",
    "published",
    "rule",
    "tables",
]

# `cmoead verify` repeats these sections from the committed scores, and the notebook's cells tagged `checked`.
AUDIT_CHECKED = (
    audit.summary,
    audit.agreement,
    audit.wrong_algorithms,
    audit.unexplained,
    claims.grid,
    controls.penalty,
    controls.operator,
    controls.corrected_rankings,
    audit.readings_of_the_penalty,
    audit.fitted_tables,
    audit.no_mutation,
    audit.delta,
    audit.quoted_rivals,
    audit.shifted_weights,
    errata.infeasible_cells,
    errata.first_place,
    errata.discussion,
    errata.blind_penalty,
    errata.slips,
    errata.rivals_as_run,
)
