"""Khan et al. 2023: MOEA/D with a penalty scaled by a near-feasibility threshold (NFT).

    g_ap(u) = g(u) + (g_feas - g_all) (V(u) / NFT)^k        (Eq. 5)

g_feas is the least Tchebycheff value of a feasible solution (failing one, of the least violating), and g_all
the least "overall found". The defaults follow that text, and Eqs. 6-8 as printed. Other readings are settings.

A feasible solution pays nothing, even where V/NFT is 0/0. Where NFT is 0, an infeasible child never wins.
"""

import math
from collections import namedtuple
from functools import partial

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, REPAIRS, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.kernels.replacement import least_g, least_tchebycheff, named

PROPORTIONAL, SHRINKING, RANGE = range(3)  # Eqs. 6-8, Eq. 9, Eq. 10
GAPS = ("own-weights", "child-weight", "whole-run")
OWN_WEIGHTS, CHILD_WEIGHT, WHOLE_RUN = range(3)
THRESHOLDS = ("member", "own", "mean")
MEMBER, OWN, POPULATION = range(3)
NFT, G_ALL, STARTED = range(3)  # the rule's memory
# `factor` is the share in Eqs. 6-8, mu in Eq. 9, or s in Eq. 10.
Constants = namedtuple("Constants", "form factor gap threshold every_child severity")


@inline
def _population_threshold(given: Constants, V: Array, generation: int) -> float:
    """Return the NFT that all solutions share."""
    total, V_min, V_max = 0.0, np.inf, 0.0
    for v in V:
        total += v
        V_min, V_max = min(V_min, v), max(V_max, v)
    mean = total / len(V)
    if given.form == PROPORTIONAL:
        return given.factor * mean  # Eqs. 6-8, with the mean for V(u)
    if given.form == SHRINKING:
        return mean / (1 + given.factor * generation)  # Eq. 9
    return V_min + given.factor * (V_max - V_min)  # Eq. 10


@inline
def _tchebycheff(f: Array, w: Array, z: Array) -> float:
    g = 0.0
    for i in range(len(z)):
        g = max(g, w[i] * (f[i] - z[i]))
    return g


@inline
def _least_violation(V: Array, least: float) -> float:
    for v in V:
        least = min(least, v)
        if least == 0:
            break
    return least


@inline
def _under_childs_weight(c: Comparison, s: Subproblems) -> tuple[float, float]:
    """Return g_feas and g_all of the child and its pool."""
    w = s.W[:, c.subproblem]
    least_v = _least_violation(c.member_v, c.child_v)  # 0 if any of them is feasible
    g_all = _tchebycheff(c.child_f, w, s.z)
    g_feas = g_all if c.child_v == least_v else np.inf
    if len(s.z) <= 3:  # the loop below, twice as fast
        pool_feas, pool_all = least_tchebycheff(s.F, w, s.z, c.members, c.member_v, least_v)
        return min(g_feas, pool_feas), min(g_all, pool_all)
    for k in range(len(c.members)):
        g = _tchebycheff(s.F[:, c.members[k]], w, s.z)
        g_feas = min(g_feas, g if c.member_v[k] == least_v else np.inf)
        g_all = min(g_all, g)
    return g_feas, g_all


@inline
def _penalised(g: float, v: float, gap: float, nft: float, severity: float | None) -> float:
    """Eq. 5. A severity of None is the paper's square, which is compiled apart so that it runs in vectors."""
    power = (v / nft) ** 2 if severity is None else math.exp(severity * math.log(v / nft))
    return g + gap * power if v else g


@inline
def _compare(c: Comparison, given: Constants, gap: float, shared_nft: float, severity: float | None) -> None:
    """Let the smaller penalised value win. NFT is the population's, or else a share of a violation."""
    for k in range(len(c.wins)):
        member_nft = shared_nft if given.threshold == POPULATION else given.factor * c.member_v[k]
        child_nft = given.factor * c.child_v if given.threshold == OWN else member_nft
        child = _penalised(c.child_g[k], c.child_v, gap, child_nft, severity)
        member = _penalised(c.member_g[k], c.member_v[k], gap, member_nft, severity)
        c.wins[k] = child < member


@noalloc
def tap_rule(c: Comparison, s: Subproblems) -> None:
    """Algorithm 1, lines 24 to 27."""
    given, memory = named(Constants, s.constants), s.memory
    if given.threshold == POPULATION and (given.every_child or c.opens_generation):
        memory[NFT] = _population_threshold(given, s.V, c.generation)

    if given.gap == OWN_WEIGHTS:
        g_feas, g_all = least_g(c.member_g, c.member_v, _least_violation(c.member_v, np.inf))
    else:
        g_feas, g_all = _under_childs_weight(c, s)
    if given.gap == WHOLE_RUN:
        memory[G_ALL] = g_all = min(g_all, memory[G_ALL]) if memory[STARTED] else g_all
        memory[STARTED] = True

    if given.severity == 2:
        _compare(c, given, g_feas - g_all, memory[NFT], None)
    else:
        _compare(c, given, g_feas - g_all, memory[NFT], given.severity)


def _tap(form: int, factor: str, run: Run, settings: Settings) -> Search:
    constants = Constants(
        form,
        factor=getattr(settings, factor),
        gap=GAPS.index(settings.gap),
        threshold=THRESHOLDS.index(settings.threshold) if form == PROPORTIONAL else POPULATION,
        every_child=settings.statistics == "child",
        severity=settings.severity,
    )
    return moead(run, settings, tap_rule, constants, memory=3)


KHAN = with_defaults(MOEAD, CR=0.95, mutation="clipped") | {
    "aggregation": Setting("tchebycheff", "Eq. 5 is defined for this one only", choices=("tchebycheff",)),
    "repair": Setting(
        "clip",
        "Where a variable goes that leaves its bounds. clip: onto the bound, as printed; anywhere: to a random "
        "place; between: to one between the bound and its parent",
        choices=REPAIRS,
    ),
    "severity": Setting(2.0, "k, the exponent of Eq. 5", high=100),
    "gap": Setting(
        "whole-run",
        "Where Eq. 5 finds g_feas and g_all. child-weight: in the pool and the child, all under the child's "
        "weight; whole-run: the same, but g_all is the least so far, as printed; own-weights: in the pool, "
        "each member under its own weight",
        choices=GAPS,
    ),
    "threshold": Setting(
        "own",
        "Whose violation Eqs. 6-8 take (TAP1-3). own: each solution's, as printed, so that V/NFT is constant; "
        "member: that of the member the child is compared with; mean: the population's",
        choices=THRESHOLDS,
    ),
    "statistics": Setting(
        "generation",
        "Whether the population's mean and range of violations are taken once a generation or for each child",
        choices=("generation", "child"),
    ),
}
_SHARE = "NFT as a share of the violation (Eqs. 6-8)"
_VERSIONS = [
    (PROPORTIONAL, "share", Setting(0.03, _SHARE), "3% of the violation (Eq. 6)"),
    (PROPORTIONAL, "share", Setting(0.05, _SHARE), "5% of the violation (Eq. 7)"),
    (PROPORTIONAL, "share", Setting(0.07, _SHARE), "7% of the violation (Eq. 8)"),
    (
        SHRINKING,
        "mu",
        Setting(0.2, "How fast NFT shrinks"),
        "the mean violation, shrinking with time (Eq. 9)",
    ),
    (
        RANGE,
        "s",
        Setting(0.3, "NFT's place in the range"),
        "30% of the way up the range of violations (Eq. 10)",
    ),
]
ALGORITHMS = [
    Algorithm(
        f"TAP{n}",
        "Khan 2023",
        f"MOEA/D with an adaptive penalty whose threshold is {nft}",
        partial(_tap, form, factor),
        KHAN | {factor: setting},
    )
    for n, (form, factor, setting, nft) in enumerate(_VERSIONS, start=1)
]
