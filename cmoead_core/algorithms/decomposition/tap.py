"""Khan et al. 2023: MOEA/D with a penalty scaled by a near-feasibility threshold (NFT).

    g_ap(u) = g(u) + (g_feas - g_all) (V(u) / NFT)^k        (Eq. 5)

g_feas is the least Tchebycheff value of a feasible solution (failing one, of the least violating), and g_all
the least "overall found". The defaults follow that text, and Eqs. 6-8 as printed. Other readings are settings.

A feasible solution pays nothing, even where V/NFT is 0/0. Where NFT is 0, an infeasible child never wins.
"""

import math
from functools import partial

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, REPAIRS, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run

PROPORTIONAL, SHRINKING, RANGE = range(3)  # Eqs. 6-8, Eq. 9, Eq. 10
GAPS = ("own-weights", "child-weight", "whole-run")
OWN_WEIGHTS, CHILD_WEIGHT, WHOLE_RUN = range(3)
THRESHOLDS = ("member", "own", "mean")
MEMBER, OWN, POPULATION = range(3)
NFT, G_ALL, STARTED = range(3)  # the rule's memory
Least = tuple[np.int64, np.int64]  # g_feas and g_all so far, as `_bits`


@inline
def _population_threshold(form: float, constant: float, V: Array, generation: int) -> float:
    """Eqs. 9 and 10, and Eqs. 6-8 with the mean violation for V(u)."""
    total, low, high = 0.0, np.inf, 0.0
    for v in V:
        total, low, high = total + v, min(low, v), max(high, v)
    if form == RANGE:
        return low + constant * (high - low)
    mean = total / len(V)
    return constant * mean if form == PROPORTIONAL else mean / (1 + constant * generation)


@inline
def _bits(g: float) -> np.int64:
    """A g is never negative, so its bits order as it does, and a minimum of integers runs in vectors."""
    return np.float64(g).view(np.int64)


@inline
def _lowered(least: Least, g: float, least_violating: bool) -> Least:
    return min(least[0], _bits(g if least_violating else np.inf)), min(least[1], _bits(g))


@inline
def _tchebycheff(f: Array, w: Array, z: Array) -> float:
    g = 0.0
    for i in range(len(z)):
        g = max(g, w[i] * (f[i] - z[i]))
    return g


@inline
def _under_childs_weight(c: Comparison, s: Subproblems, least: Least, least_v: float) -> Least:
    """The child and its pool. Two or three objectives are written out, which is twice as fast."""
    w, z, first, count = s.W[:, c.subproblem], s.z, c.members[0], len(c.members)
    least = _lowered(least, _tchebycheff(c.child_f, w, z), c.child_v == least_v)
    w0, w1, w2, z0, z1, z2, f0, f1, f2 = w[0], w[1], w[-1], z[0], z[1], z[-1], s.F[0], s.F[1], s.F[-1]
    if len(z) > 3:
        for k in range(count):
            least = _lowered(least, _tchebycheff(s.F[:, c.members[k]], w, z), c.member_v[k] == least_v)
    elif c.members[-1] - first == count - 1:  # in a row: nothing to gather
        f0, f1, f2 = f0[first:], f1[first:], f2[first:]
        for k in range(count):
            g = max(w0 * (f0[k] - z0), w1 * (f1[k] - z1), w2 * (f2[k] - z2))
            least = _lowered(least, g, c.member_v[k] == least_v)
    else:  # as floats, which keeps this loop out of vectors: gathering into those is slower
        g_feas = g_all = np.inf
        for k, j in enumerate(c.members):
            g = max(w0 * (f0[j] - z0), w1 * (f1[j] - z1), w2 * (f2[j] - z2))
            g_feas, g_all = min(g_feas, g if c.member_v[k] == least_v else np.inf), min(g_all, g)
        least = min(least[0], _bits(g_feas)), min(least[1], _bits(g_all))
    return least


@inline
def _gap(c: Comparison, s: Subproblems, reading: float) -> float:
    """g_feas - g_all."""
    least_v = np.inf if reading == OWN_WEIGHTS else c.child_v
    for v in c.member_v:
        least_v = min(least_v, v)
        if least_v == 0:
            break
    least = _bits(np.inf), _bits(np.inf)
    if reading == OWN_WEIGHTS:
        for k in range(len(c.members)):
            least = _lowered(least, c.member_g[k], c.member_v[k] == least_v)
    else:
        least = _under_childs_weight(c, s, least, least_v)
    g_feas, g_all = np.int64(least[0]).view(np.float64), np.int64(least[1]).view(np.float64)
    if reading == WHOLE_RUN:
        g_all = min(g_all, s.memory[G_ALL]) if s.memory[STARTED] else g_all
        s.memory[G_ALL], s.memory[STARTED] = g_all, 1.0
    return g_feas - g_all


@inline
def _penalised(g: float, v: float, gap: float, nft: float, severity: float | None) -> float:
    """Eq. 5. A severity of None is the paper's square, which is compiled apart so that it runs in vectors."""
    power = (v / nft) ** 2 if severity is None else math.exp(severity * math.log(v / nft))
    return g + gap * power if v else g


@inline
def _compare(
    c: Comparison, gap: float, whose: float, share: float, shared: float, severity: float | None
) -> None:
    """Let the smaller penalised value win. NFT is `shared`, or else a share of a violation."""
    for k in range(len(c.wins)):
        member_nft = shared if whose == POPULATION else share * c.member_v[k]
        child_nft = share * c.child_v if whose == OWN else member_nft
        child = _penalised(c.child_g[k], c.child_v, gap, child_nft, severity)
        c.wins[k] = child < _penalised(c.member_g[k], c.member_v[k], gap, member_nft, severity)


@noalloc
def tap_rule(c: Comparison, s: Subproblems) -> None:
    """Algorithm 1, lines 24 to 27."""
    form, constant, reading = s.constants[0], s.constants[1], s.constants[2]
    whose, every_child, severity = s.constants[3], s.constants[4], s.constants[5]
    if whose == POPULATION and (every_child or c.opens_generation):
        s.memory[NFT] = _population_threshold(form, constant, s.V, c.generation)
    gap = _gap(c, s, reading)
    if severity == 2:
        _compare(c, gap, whose, constant, s.memory[NFT], None)
    else:
        _compare(c, gap, whose, constant, s.memory[NFT], severity)


def _tap(form: int, constant: str, run: Run, s: Settings) -> Search:
    whose = THRESHOLDS.index(s.threshold) if form == PROPORTIONAL else POPULATION
    constants = (form, getattr(s, constant), GAPS.index(s.gap), whose, s.statistics == "child", s.severity)
    return moead(run, s, tap_rule, constants, memory=3)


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
        partial(_tap, form, constant),
        KHAN | {constant: setting},
    )
    for n, (form, constant, setting, nft) in enumerate(_VERSIONS, start=1)
]
