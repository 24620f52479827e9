"""Ramos 2021: the code behind ramos2021.ipynb and ramos2021-audit.ipynb.

The report prints no results. The author's stored ones belong to two simpler rules and NSGA-II.
"""

from . import audit, claims, errata, figures, rule, scores, tables

__all__ = ["AUDIT_CHECKED", "audit", "claims", "errata", "figures", "rule", "scores", "tables"]

# `cmoead verify` repeats these sections from the committed scores, and the notebook's cells tagged `checked`.
AUDIT_CHECKED = (
    audit.summary,
    audit.every_interpretation,
    claims.grid,
    audit.agreement,
    audit.stand_in,
    audit.skewed_spacing,
    audit.other_settings,
    errata.slips,
)
