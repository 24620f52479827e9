"""The epsilon comparison, and the two rules of Fan 2017 that set its level: CMOEAD-adaptive and MOEAD-IEpsilon."""

import math
from collections import namedtuple

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.kernels.replacement import named
from cmoead_core.kernels.sorting import argsort

DECAYS = ("compound", "polynomial", "geometric")
COMPOUND, POLYNOMIAL, GEOMETRIC = range(3)
EPSILON, FIRST_EPSILON, LARGEST_VIOLATION, STARTED = range(4)  # the rules' memory
Constants = namedtuple("Constants", "alpha tau cp theta t_c decay")  # MOEAD-IEpsilon's; see SCHEDULE


@inline
def compare_within(c: Comparison, epsilon: float) -> None:
    """Violations up to epsilon count as equal. The smaller violation wins; if equal, the smaller g."""
    child = max(c.child_v, epsilon)
    for k in range(len(c.wins)):
        member = max(c.member_v[k], epsilon)
        c.wins[k] = (child < member) | ((child == member) & (c.child_g[k] < c.member_g[k]))


@inline
def feasible_share(V: Array) -> float:
    feasible = 0
    for v in V:
        feasible += v == 0
    return feasible / len(V)


@noalloc
def adaptive_rule(c: Comparison, s: Subproblems) -> None:
    """epsilon = mean violation x feasible share, once a generation."""
    if c.opens_generation:
        s.memory[EPSILON] = s.V.mean() * feasible_share(s.V)
    compare_within(c, s.memory[EPSILON])


@kernel
def _first_epsilon(V: Array, theta: float) -> float:
    """Return the violation at place theta x (number infeasible) from the worst."""
    infeasible = round(len(V) * (1 - feasible_share(V)))
    place = max(math.ceil(theta * infeasible - 1e-9), 1)
    return V[argsort(V)[len(V) - place]]


@noalloc
def improved_epsilon_rule(c: Comparison, s: Subproblems) -> None:
    """epsilon shrinks while few members are feasible, jumps up when most are, and is 0 from T_c on."""
    given, memory = named(Constants, s.constants), s.memory
    if c.opens_generation:
        if not memory[STARTED]:
            memory[STARTED] = True
            memory[EPSILON] = memory[FIRST_EPSILON] = _first_epsilon(s.V, given.theta)
            memory[LARGEST_VIOLATION] = max(s.V)
        T_c = given.t_c * c.generations
        if c.generation >= T_c:
            memory[EPSILON] = 0.0
        elif feasible_share(s.V) >= given.alpha:
            memory[EPSILON] = (1 + given.tau) * memory[LARGEST_VIOLATION]
        elif given.decay == GEOMETRIC:
            memory[EPSILON] *= 1 - given.tau
        elif given.decay == COMPOUND:
            memory[EPSILON] *= (1 - c.generation / T_c) ** given.cp
        else:
            memory[EPSILON] = memory[FIRST_EPSILON] * (1 - c.generation / T_c) ** given.cp
    memory[LARGEST_VIOLATION] = max(memory[LARGEST_VIOLATION], c.child_v)
    compare_within(c, memory[EPSILON])


def _adaptive(run: Run, settings: Settings) -> Search:
    return moead(run, settings, adaptive_rule, memory=1)


def _improved_epsilon(run: Run, settings: Settings) -> Search:
    decay = DECAYS.index(settings.decay)
    constants = Constants(settings.alpha, settings.tau, settings.cp, settings.theta, settings.t_c, decay)
    return moead(
        run, settings, improved_epsilon_rule, constants, memory=4, divide=settings.weighting == "divide"
    )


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
        "polynomial",
        "How epsilon shrinks in generation k. polynomial: the first epsilon times (1 - k/T_c)^cp; "
        "compound: the last one times that; geometric: the last one times 1 - tau, as in the 2019 version",
        choices=DECAYS,
    ),
    "archive_size": Setting(0, "The most points in its archive; 0 means as many as the population"),
}
WEIGHTING = Setting("multiply", "What the aggregation does with a weight", choices=("multiply", "divide"))
ALGORITHMS = [
    Algorithm(
        "CMOEAD-adaptive",
        "Asafuddoula 2012",
        "MOEA/D that tolerates violations up to their mean times the feasible share",
        _adaptive,
        with_defaults(FAN, violation="counted"),
        defaults_from="Fan 2017",
    ),
    Algorithm(
        "MOEAD-IEpsilon",
        "Fan 2016",
        "MOEA/D whose tolerance shrinks, but reopens when most members are feasible",
        _improved_epsilon,
        FAN | SCHEDULE | {"weighting": WEIGHTING},
        archive=True,
        archive_setting="archive_size",
        defaults_from="Fan 2017",
    ),
]
