"""NSGA-II with the penalty of Khan et al. 2023. This is our own extension; the paper only proposes to try it.

    f_ap(u) = f(u) + (g_feas - g_all) (V(u) / NFT)^2        (Eq. 5, added to every objective)

Eq. 5 needs a Tchebycheff function, and NSGA-II has no weights. So each point u brings its own,
g(w) = max_i (f_i(w) - f_i(u)), on objectives scaled to [0, 1]. As in the paper, g_feas is the least value of
a feasible point (failing one, of the least violating) and g_all the least of any. So at V = NFT the penalty
puts u just behind a feasible point. Only survival changes: the tournaments are NSGA-II's.
"""

import itertools

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.generational import GENERATIONAL, Survivors, best_on, generational
from cmoead_core.core.run import Run
from cmoead_core.kernels.geometry import unit_scaled
from cmoead_core.kernels.population import Population

THRESHOLDS = {  # NFT, from the violations V of parents and children in generation t
    "shrinking": lambda V, t: V.mean() / (1 + 0.2 * t),
    "range": lambda V, t: V.min() + 0.3 * np.ptp(V),
    "own": lambda V, t: 0.05 * V,
}


@kernel
def _gaps(H: Array, V: Array) -> Array:
    """g_feas - g_all for each infeasible row."""
    gaps, least = np.zeros(len(H)), V.min()
    for u in np.flatnonzero(V):
        g_feas = g_all = np.inf
        for w in range(len(H)):
            g = H[w, 0] - H[u, 0]
            for i in range(1, H.shape[1]):
                g = max(g, H[w, i] - H[u, i])
            g_all = min(g_all, g)
            g_feas = min(g_feas, g if V[w] == least else np.inf)
        gaps[u] = g_feas - g_all
    return gaps


def penalised(R: Population, threshold: str, generation: int) -> Array:
    """Eq. 5, on the scaled objectives."""
    H = unit_scaled(R.F)
    nft = THRESHOLDS[threshold](R.CV, generation)
    return H + (_gaps(H, R.CV) * (R.CV / np.maximum(nft, 1e-300)) ** 2)[:, None]


def _nsga2_tap(run: Run, s: Settings) -> Search:
    generations = itertools.count()

    def survive(R: Population) -> Survivors:
        return best_on(penalised(R, s.threshold, next(generations)), R, run.size)

    return generational(run, s, survive)


THRESHOLD = Setting(
    "shrinking",
    "NFT. shrinking: TAP4's (Eq. 9); range: TAP5's (Eq. 10); own: TAP2's, 5% of the point's violation (Eq. 7)",
    choices=tuple(THRESHOLDS),
)
ALGORITHMS = [
    Algorithm(
        "NSGA-II-TAP", "this project", "NSGA-II on objectives with the adaptive penalty of Khan 2023",
        _nsga2_tap, {**GENERATIONAL, "threshold": THRESHOLD},
    ),
]  # fmt: skip
