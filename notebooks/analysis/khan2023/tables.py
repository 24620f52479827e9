"""The paper's tables from other runs, for the audit. khan2023.ipynb computes its own in its cells."""

from cmoead_core import Results
from cmoead_core.report import rankings, tables
from cmoead_core.report.markup import Table

from .published import NAMES, RIVALS, STATISTICS, TAP, judged_cf, judged_ctp, published_signs


def ctp_table(some: Results) -> Table:
    """Lay out runs as Table 1 does."""
    return tables.score_table(some.renamed(NAMES), "hv", STATISTICS, beside=judged_ctp(some), ranked=True)


def rivals_table(some: Results, metric: str) -> Table:
    """Lay out runs as Tables 3 and 4 do: a block for each version, against which the rivals are tested."""
    if not (some.only(variants=TAP) and some.only(variants=RIVALS)):
        return Table([], [])
    return rankings.wilcoxon_table(some.renamed(NAMES), metric, TAP)


def versions_table(some: Results, metric: str) -> Table:
    """Lay out runs as Tables 5 and 6 do: a block for each version, against which the others are tested."""
    return rankings.wilcoxon_table(
        some.only(variants=TAP).renamed(NAMES),
        metric,
        beside=published_signs(some, metric),
        means=judged_cf(some, metric),
    )
