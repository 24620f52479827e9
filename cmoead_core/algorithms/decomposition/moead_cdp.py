"""MOEA/D with the constrained domination principle: the smaller violation always wins."""

from cmoead_core._support.jit import noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run


@noalloc
def cdp_rule(c: Comparison, s: Subproblems) -> None:
    """The smaller violation wins; if the two are equal, the smaller g."""
    for k in range(len(c.wins)):
        child, member = c.child_v, c.member_v[k]
        c.wins[k] = (child < member) | ((child == member) & (c.child_g[k] < c.member_g[k]))


def cdp_search(run: Run, settings: Settings) -> Search:
    return moead(run, settings, cdp_rule)


KHAN_CTP = with_defaults(MOEAD, weights="farthest", mutation="clipped")
# PlatEMO gives a full tie to the child, and we do not. Neither has the adaptive threshold that Khan describes.
PLATEMO = with_defaults(MOEAD, operator="sbx", sbx="clipped", aggregation="pbi", mates="pool")
ALGORITHMS = [
    Algorithm(
        "MOEAD-CDP",
        "Jan, Khanum 2013",
        "MOEA/D in which the smaller violation always wins",
        cdp_search,
        KHAN_CTP,
        defaults_from="Khan 2023",
    ),
    Algorithm(
        "CMOEAD-PBI",
        "PlatEMO 4",
        "PlatEMO's C-MOEA/D: feasibility first, with PBI and SBX",
        cdp_search,
        PLATEMO,
        population=600,
        defaults_from="Khan 2023",
    ),
]
