"""Khan et al. 2023: MOEA/D with a penalty scaled by a near-feasibility threshold (NFT).

    g_ap(u) = g(u) + (g_feas - g_all) (V(u) / NFT)^2        (Eq. 5)

g_feas is the least Tchebycheff value of a feasible solution (failing one, of the least violating), and g_all
the least of any. The paper does not say among which solutions or under which weight, so that is a setting.
"""

from functools import partial

import numpy as np

from cmoead_core.algorithms.algorithm import Algorithm, Search, Settings, with_defaults
from cmoead_core.algorithms.moead import MOEAD, Contest, Subproblems, moead
from cmoead_core.algorithms.run import Run
from cmoead_core.errors import InputError
from cmoead_core.jit import inline, lean

PROPORTIONAL, SHRINKING, RANGE = range(3)


@inline
def _gap(c: Contest, s: Subproblems) -> float:
    least_v = g_feas = g_all = np.inf
    for j in c.members:
        g = 0.0
        for i in range(len(s.z)):
            g = max(g, s.W[i, c.subproblem] * (s.F[i, j] - s.z[i]))
        g_all = min(g_all, g)
        if s.V[j] < least_v or (s.V[j] == least_v and g < g_feas):
            least_v, g_feas = s.V[j], g
    return g_feas - g_all


@lean
def tap_rule(c: Contest, s: Subproblems) -> None:
    """Algorithm 1, lines 24 to 27."""
    form, constant = s.constants[0], s.constants[1]
    total, low, high = 0.0, np.inf, 0.0
    for v in s.V:
        total, low, high = total + v, min(low, v), max(high, v)
    nft = total / len(s.V) / (1 + constant * c.generation)
    if form == RANGE:
        nft = low + constant * (high - low)
    gap = _gap(c, s)
    child = 0.0 if c.child_v == 0 else gap * (1 / constant if form == PROPORTIONAL else c.child_v / nft) ** 2
    for k in range(len(c.wins)):
        v = c.member_v[k]
        member = 0.0 if v == 0 else gap * (1 / constant if form == PROPORTIONAL else v / nft) ** 2
        c.wins[k] = c.child_g[k] + child < c.member_g[k] + member


def _tap(form: int, constant: float, run: Run, s: Settings) -> Search:
    if s.aggregation != "tchebycheff":
        raise InputError("the TAP penalties are defined for aggregation='tchebycheff' only")
    return moead(run, s, tap_rule, (form, constant))


KHAN = with_defaults(MOEAD, CR=0.95, mutation="clipped")
ALGORITHMS = [
    Algorithm(
        f"TAP{n}",
        "Khan 2023",
        f"MOEA/D with an adaptive penalty whose threshold is {nft}",
        partial(_tap, form, constant),
        KHAN,
    )
    for n, (form, constant, nft) in enumerate(
        [
            (PROPORTIONAL, 0.03, "3% of the violation (Eq. 6)"),
            (PROPORTIONAL, 0.05, "5% of the violation (Eq. 7)"),
            (PROPORTIONAL, 0.07, "7% of the violation (Eq. 8)"),
            (SHRINKING, 0.2, "the mean violation, shrinking with time (Eq. 9)"),
            (RANGE, 0.3, "30% of the way up the range of violations (Eq. 10)"),
        ],
        start=1,
    )
]
