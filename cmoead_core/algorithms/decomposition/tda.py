"""Jan, Tairan and Khanum 2013: MOEA/D with a threshold-based penalty, added to every objective."""

from collections import namedtuple
from functools import partial

from cmoead_core._support.jit import inline, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, REPAIRS, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.kernels.replacement import compare_penalised, in_a_row, named

STATIC, DYNAMIC, ADAPTIVE = range(3)
Constants = namedtuple("Constants", "form s1 s2 rejects")


@inline
def penalty(v: float, tau: float, s1: float, s2: float) -> float:
    """The shape of Eqs. 5, 7 and 8: gentle below the threshold, steep above it."""
    return s1 * min(v, tau) ** 2 + s2 * max(v - tau, 0.0)


@noalloc
def tda_rule(c: Comparison, s: Subproblems) -> None:
    """Algorithm 1, lines 7 and 8."""
    given = named(Constants, s.constants)
    r = 0  # the number of infeasible members
    for k in range(len(c.wins)):
        r += c.member_v[k] > 0
    if r == 0 and c.child_v == 0:  # nobody to penalise
        for k in range(len(c.wins)):
            c.wins[k] = c.child_g[k] <= c.member_g[k]
        return
    if r == 0 and given.rejects:  # Eq. 8 is stated only for r > 0
        c.wins[:] = False
        return

    total = 0.0
    if r:
        for k in range(len(c.wins)):
            total += c.member_v[k]
    tau = total / max(r, 1)  # Eq. 6
    if given.form == STATIC:  # Eq. 5
        s1, s2 = given.s1, given.s2
    else:
        s2 = c.generation / c.generations if given.form == DYNAMIC else r / len(c.wins)  # Eqs. 7 and 8
        s1 = s2 * s2

    if len(s.z) == 2 and in_a_row(c.members):  # the loop below, in vector instructions
        compare_penalised(c, s, penalty, (tau, s1, s2))
        return
    child_penalty = penalty(c.child_v, tau, s1, s2)
    for k in range(len(c.wins)):
        j = c.members[k]
        member_penalty = penalty(c.member_v[k], tau, s1, s2)
        child = member = 0.0  # the Tchebycheff values of their penalised objectives
        for i in range(len(s.z)):
            child = max(child, s.W[i, j] * (c.child_f[i] + child_penalty - s.z[i]))
            member = max(member, s.W[i, j] * (s.F[i, j] + member_penalty - s.z[i]))
        c.wins[k] = child <= member


def _tda(form: int, run: Run, settings: Settings) -> Search:
    s1, s2 = (settings.s1, settings.s2) if form == STATIC else (0, 0)
    rejects = form == ADAPTIVE and settings.at_zero == "reject"
    return moead(run, settings, tda_rule, Constants(form, s1, s2, rejects))


JAN = with_defaults(MOEAD, weights="farthest", mutation="clipped") | {
    "aggregation": Setting(
        "tchebycheff", "The penalties are defined for this one only", choices=("tchebycheff",)
    ),
    "repair": Setting(
        "anywhere",
        "Where a variable goes that leaves its bounds. anywhere: to a random place, as in the text of Li and "
        "Zhang 2009; between: to one between the bound and its parent, as in their code; clip: onto the bound",
        choices=REPAIRS,
    ),
}
COEFFICIENTS = {
    "s1": Setting(0.01, "Eq. 5's coefficient below the threshold; the paper does not print it"),
    "s2": Setting(20.0, "Eq. 5's coefficient above the threshold; the paper does not print it"),
}
UNSTATED = {
    "at_zero": Setting(
        "free",
        "What an infeasible child pays in a wholly feasible pool, where Eq. 8 is not stated. "
        "free: nothing, as its formula gives; reject: it replaces nobody",
        choices=("free", "reject"),
    )
}
ALGORITHMS = [
    Algorithm(
        "TDA-static", "Jan 2013", "MOEA/D with a threshold penalty of fixed coefficients (Eq. 5)",
        partial(_tda, STATIC), JAN | COEFFICIENTS,
    ),
    Algorithm(
        "TDA-dynamic", "Jan 2013", "MOEA/D with a threshold penalty that grows with the generation (Eq. 7)",
        partial(_tda, DYNAMIC), JAN,
    ),
    Algorithm(
        "TDA-adaptive", "Jan 2013",
        "MOEA/D with a threshold penalty that follows the infeasible share (Eq. 8)",
        partial(_tda, ADAPTIVE), JAN | UNSTATED,
    ),
]  # fmt: skip
