"""Fan et al. 2017: the code behind fan2017.ipynb and fan2017-audit.ipynb."""

from . import audit, claims, errata, figures, published, rule, tables

__all__ = ["audit", "claims", "errata", "figures", "published", "rule", "tables"]

# `cmoead verify` repeats these sections of the audit from the committed scores.
AUDIT_CHECKED = (
    claims.file_claims,
    published.agreement,
    published.agreement_by_algorithm,
    tables.as_described,
    tables.scored_alike,
    tables.ranking,
    audit.identical_runs,
    audit.held_out_settings,
    audit.tournaments,
    audit.reference_sets,
    audit.other_problems,
    audit.all_changes,
    errata.errors,
)
