"""SP (Woldesenbet et al. 2009): NSGA-II with a self-adaptive penalty."""

import math

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.algorithm import Algorithm, Search, Settings
from cmoead_core.core.generational import GENERATIONAL, Survivors, best_on, generational
from cmoead_core.core.run import Run
from cmoead_core.kernels.geometry import relative_violation, unit_scaled
from cmoead_core.kernels.population import Population


@kernel
def _self_adapted(F: Array, v: Array, infeasible: Array, r: float) -> Array:
    H = unit_scaled(F)
    for k in range(H.shape[1]):
        for i in range(len(H)):
            f = H[i, k]
            distance = math.sqrt(f * f + v[i] * v[i])
            penalty = (1 - r) * v[i] + r * f * infeasible[i]
            H[i, k] = distance + penalty if r > 0 else v[i]
    return H


def self_adaptive_penalty(R: Population, size: int) -> Survivors:
    """SP (Woldesenbet et al. 2009): sorts on distance + penalty, weighted by the feasible share r."""
    return best_on(_self_adapted(R.F, relative_violation(R), R.CV > 0, R.feasible_share), R, size)


def _sp(run: Run, s: Settings) -> Search:
    return generational(run, s, lambda R: self_adaptive_penalty(R, run.size))


ALGORITHMS = [
    Algorithm(
        "SP",
        "Woldesenbet 2009",
        "NSGA-II on objectives with a self-adaptive penalty",
        _sp,
        GENERATIONAL,
        defaults_from="Fan 2017",
    ),
]
