"""MOEA/D rules without a penalty: feasibility first, and three ways of relaxing it."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cmoead_core.algorithms.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.algorithms.moead import MOEAD, Contest, Subproblems, moead
from cmoead_core.algorithms.rng import uniform
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.sorting import argsort
from cmoead_core.jit import Array, inline, kernel, lean


@inline
def _compare(c: Contest, epsilon: float) -> None:
    """Violations up to epsilon count as equal. The smaller violation wins; if equal, the smaller g."""
    child = max(c.child_v, epsilon)
    for k in range(len(c.wins)):
        member = max(c.member_v[k], epsilon)
        c.wins[k] = (child < member) | ((child == member) & (c.child_g[k] < c.member_g[k]))


@inline
def _feasible_share(V: Array) -> float:
    feasible = 0
    for v in V:
        feasible += v == 0
    return feasible / len(V)


@lean
def cdp_rule(c: Contest, s: Subproblems) -> None:
    _compare(c, 0.0)


@lean
def stochastic_ranking_rule(c: Contest, s: Subproblems) -> None:
    """Each comparison ignores the constraints with probability p_f."""
    p_f = s.constants[0]
    _compare(c, 0.0)
    for start in range(0, len(c.wins), 62):  # a draw matters only where the two disagree: a bit marks each
        wins, child_g, member_g = c.wins[start:], c.child_g[start:], c.member_g[start:]
        disputed = np.int64(0)
        for k in range(min(62, len(wins))):
            disputed |= np.int64((child_g[k] < member_g[k]) != wins[k]) << k
        while disputed:
            wins[trailing_zeros(disputed)] ^= uniform(s.rng) < p_f
            disputed &= disputed - 1


@lean
def adaptive_rule(c: Contest, s: Subproblems) -> None:
    """epsilon = mean violation x feasible share, once a generation."""
    if c.opens_generation:
        total = 0.0
        for v in s.V:
            total += v
        s.memory[0] = total / len(s.V) * _feasible_share(s.V)
    _compare(c, s.memory[0])


DECAYS = ("compound", "polynomial", "geometric")
COMPOUND, POLYNOMIAL, GEOMETRIC = range(3)
EPSILON, FIRST_EPSILON, LARGEST_VIOLATION, STARTED = range(4)  # the rule's memory


@kernel
def _first_epsilon(V: Array, theta: float) -> tuple[float, float]:
    """The violation at place theta x (number infeasible) from the worst, and the worst."""
    order, place = argsort(V), math.ceil(theta * round(len(V) * (1 - _feasible_share(V))) - 1e-9)
    return V[order[len(V) - max(place, 1)]], V[order[-1]]


@lean
def improved_epsilon_rule(c: Contest, s: Subproblems) -> None:
    """epsilon shrinks while few members are feasible, jumps up when most are, and is 0 from T_c on."""
    if c.opens_generation:
        alpha, tau, cp, theta = s.constants[0], s.constants[1], s.constants[2], s.constants[3]
        t_c, decay = s.constants[4] * c.generations, s.constants[5]
        if not s.memory[STARTED]:
            s.memory[FIRST_EPSILON], s.memory[LARGEST_VIOLATION] = _first_epsilon(s.V, theta)
            s.memory[EPSILON], s.memory[STARTED] = s.memory[FIRST_EPSILON], 1.0
        if c.generation >= t_c:
            s.memory[EPSILON] = 0.0
        elif _feasible_share(s.V) >= alpha:
            s.memory[EPSILON] = (1 + tau) * s.memory[LARGEST_VIOLATION]
        elif decay == GEOMETRIC:
            s.memory[EPSILON] *= 1 - tau
        elif decay == COMPOUND:
            s.memory[EPSILON] *= (1 - c.generation / t_c) ** cp
        else:
            s.memory[EPSILON] = s.memory[FIRST_EPSILON] * (1 - c.generation / t_c) ** cp
    s.memory[LARGEST_VIOLATION] = np.maximum(s.memory[LARGEST_VIOLATION], c.child_v)
    _compare(c, s.memory[EPSILON])


def _cdp(run: Run, s: Settings) -> Search:
    return moead(run, s, cdp_rule)


def _stochastic_ranking(run: Run, s: Settings) -> Search:
    return moead(run, s, stochastic_ranking_rule, [s.p_f])


def _adaptive(run: Run, s: Settings) -> Search:
    return moead(run, s, adaptive_rule, memory=1)


def _improved_epsilon(run: Run, s: Settings) -> Search:
    constants = (s.alpha, s.tau, s.cp, s.theta, s.t_c, DECAYS.index(s.decay))
    return moead(run, s, improved_epsilon_rule, constants, memory=4)


KHAN_CTP = with_defaults(MOEAD, weights="farthest", mutation="clipped")
PLATEMO = with_defaults(MOEAD, operator="sbx", sbx="clipped", aggregation="pbi", mates="pool")
FAN = with_defaults(MOEAD, CR=0.9, least_weight=1e-4, replacements=2.0, order="random")
SCHEDULE = {
    "alpha": Setting(0.8, "The feasible share at which epsilon jumps up", high=1),
    "tau": Setting(0.1, "How far it jumps past the largest violation; also the geometric decay", high=1),
    "cp": Setting(2.0, "The exponent of the polynomial decay"),
    "theta": Setting(
        0.2, "The share of the infeasible starting points that exceed the first epsilon", high=1
    ),
    "t_c": Setting(0.8, "The share of the run after which epsilon is 0", high=1),
    "decay": Setting(
        "compound",
        "How epsilon shrinks in generation k. compound: the last epsilon times (1 - k/T_c)^cp; "
        "polynomial: the first one times that; geometric: the last one times 1 - tau, as in the 2019 version",
        choices=DECAYS,
    ),
    "archive_size": Setting(0, "The most points in its archive; 0 means as many as the population"),
}
ALGORITHMS = [
    Algorithm("MOEAD-CDP", "Khan 2023", "MOEA/D in which the smaller violation always wins", _cdp, KHAN_CTP),
    Algorithm(
        "MOEAD-SR", "Khan 2023", "MOEA/D that ignores the constraints in a random share of its comparisons",
        _stochastic_ranking, KHAN_CTP | {"p_f": Setting(0.2, "The share that ignores them", high=1)},
    ),
    Algorithm(
        "CMOEAD-PBI", "Khan 2023", "PlatEMO's C-MOEA/D: feasibility first, with PBI and SBX",
        _cdp, PLATEMO, population=600,
    ),
    Algorithm(
        "CMOEAD-adaptive", "Fan 2017", "MOEA/D that tolerates violations up to their mean times the feasible share",
        _adaptive, with_defaults(FAN, violation="counted"),
    ),
    Algorithm(
        "MOEAD-IEpsilon", "Fan 2017", "MOEA/D whose tolerance shrinks, but reopens when most members are feasible",
        _improved_epsilon, FAN | SCHEDULE, archive=True, archive_setting="archive_size",
    ),
]  # fmt: skip
