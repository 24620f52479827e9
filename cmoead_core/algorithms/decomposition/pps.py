"""PPS (Fan et al. 2019): push to the front as if there were no constraints, then pull back to feasibility.

The defaults are those of the authors' Java. PlatEMO's version has `stalled: 0.1`, `lag: 19`, `tau: 0.05`,
`t_c: 0.9`, `ideal: all-time`, `weighting: multiply`, `order: index` and `eager: true`.
"""

from collections import namedtuple

import numpy as np

from cmoead_core._support.jit import inline, noalloc
from cmoead_core.algorithms.decomposition.epsilon import compare_within, feasible_share
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings, with_defaults
from cmoead_core.core.moead import MOEAD, moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.kernels.replacement import named

# The rule's memory. From CORNERS on, it holds the ideal and nadir points of the last `lag` generations.
PULLING, EPSILON, FIRST_EPSILON, LARGEST_VIOLATION, CORNERS = range(5)
Constants = namedtuple("Constants", "stalled lag alpha tau cp t_c all_time_ideal all_seen eager")


@inline
def _change(s: Subproblems, given: Constants, generation: int) -> float:
    """Note the ideal and nadir points; return their largest relative change over the last `lag` generations."""
    m, lag = len(s.z), int(given.lag)
    then = s.memory[CORNERS + generation % lag * 2 * m :]
    change = 0.0
    for i in range(m):
        ideal = s.z[i] if given.all_time_ideal else min(s.F[i])
        nadir = max(s.F[i])
        for k, now in ((i, ideal), (m + i, nadir)):
            change = max(change, abs(now - then[k]) / max(abs(then[k]), 1e-6))
            then[k] = now
    return change if generation > lag else 1.0


@noalloc
def push_pull_rule(c: Comparison, s: Subproblems) -> None:
    """Pushing, only g counts. Pulling, epsilon shrinks from the largest violation, and is 0 from T_c on."""
    given, memory = named(Constants, s.constants), s.memory
    if c.opens_generation:
        elapsed = c.generation / (given.t_c * c.generations)  # k / T_c
        memory[LARGEST_VIOLATION] = max(max(s.V), memory[LARGEST_VIOLATION] if given.all_seen else 0.0)
        if not memory[PULLING] and _change(s, given, c.generation) <= given.stalled and elapsed < 1:
            memory[PULLING] = True
            memory[EPSILON] = memory[FIRST_EPSILON] = memory[LARGEST_VIOLATION]
        if elapsed >= 1:
            memory[EPSILON] = 0.0
        elif feasible_share(s.V) < given.alpha:
            memory[EPSILON] *= 1 - given.tau
        else:
            memory[EPSILON] = memory[FIRST_EPSILON] * (1 - elapsed) ** given.cp
    memory[LARGEST_VIOLATION] = max(memory[LARGEST_VIOLATION], c.child_v)
    compare_within(c, memory[EPSILON] if memory[PULLING] else np.inf)
    if given.eager and memory[PULLING]:
        for k in range(len(c.wins)):
            c.wins[k] |= c.child_v < c.member_v[k]


def _pps(run: Run, settings: Settings) -> Search:
    constants = Constants(
        settings.stalled, settings.lag, settings.alpha, settings.tau, settings.cp, settings.t_c,
        all_time_ideal=settings.ideal == "all-time", all_seen=settings.first_epsilon == "seen", eager=settings.eager,
    )  # fmt: skip
    memory = CORNERS + settings.lag * 2 * run.n_obj
    return moead(run, settings, push_pull_rule, constants, memory, divide=settings.weighting == "divide")


SETTINGS = with_defaults(MOEAD, replacements=2.0, order="random") | {
    "aggregation": Setting("tchebycheff", "PPS is defined for this one only", choices=("tchebycheff",)),
    "weighting": Setting("divide", "What Tchebycheff does with a weight", choices=("divide", "multiply")),
    "stalled": Setting(0.001, "Pushing ends once the ideal and nadir points change by at most this share"),
    "lag": Setting(20, "The generations over which that change is taken", low=1, high=10_000),
    "ideal": Setting("population", "Whose ideal point is watched", choices=("population", "all-time")),
    "first_epsilon": Setting(
        "population",
        "Pulling starts from the largest violation in the population, as in both codes, or of all points seen",
        choices=("population", "seen"),
    ),
    "eager": Setting(False, "While pulling, a less violating child wins even if both are within epsilon"),
    "alpha": Setting(0.95, "Below this feasible share, epsilon shrinks geometrically", high=1),
    "tau": Setting(0.1, "By this share in each generation", high=1),
    "cp": Setting(2.0, "Otherwise it is the first epsilon times (1 - k/T_c) to this power"),
    "t_c": Setting(
        0.8, "The share of the run after which epsilon is 0, and pulling can no longer start", high=1
    ),
}
ALGORITHMS = [
    Algorithm(
        "PPS", "Fan 2019", "MOEA/D that ignores the constraints until it stalls, then tightens a tolerance",
        _pps, SETTINGS, population=300, archive=True,
    ),
]  # fmt: skip
