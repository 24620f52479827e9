"""Jan, Tairan and Khanum 2013: the code behind jan2013.ipynb and jan2013-audit.ipynb."""

from . import audit, claims, errata, names, published, rule, tables

__all__ = ["AUDIT_CHECKED", "audit", "claims", "errata", "names", "published", "rule", "tables"]

# `cmoead verify` repeats these sections of the audit from the committed scores.
AUDIT_CHECKED = (
    audit.summary,
    audit.agreement,
    audit.as_described,
    claims.against_rivals,
    audit.same_problems,
    claims.grid,
    audit.unstated_steps,
    audit.shifted_weights,
    audit.shifted_choice,
    audit.quoted_rivals,
    audit.coefficients,
    audit.sensitivity,
    errata.bounds,
    errata.slips,
)
