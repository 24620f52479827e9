"""ToP (Liu and Wang 2019): first minimise the mean of the objectives, then run NSGA-II with DE.

In PlatEMO, phase I varies only the first variable, and always mutates it. That apparent bug is the default
because Khan 2023 ran it.
"""

import numpy as np

from cmoead_core._support.jit import Array, kernel
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.run import Run
from cmoead_core.core.variation import WITH_DE, anyone, one_child_each, tournament, variation
from cmoead_core.kernels.geometry import scaled
from cmoead_core.kernels.pareto import constrained_fronts, crowding_by_front, last_front
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.rng import below, uniform
from cmoead_core.kernels.sorting import argsort
from cmoead_core.kernels.variation import Variation, differential, mutate, sbx

CONVERGED, FEASIBLE_SHARE, BUDGET_SHARE = 0.2, 1 / 3, 0.9  # when phase I ends


@kernel
def phase_one_children(rng: Array, v: Variation, X: Array, best: int, varied: int) -> Array:
    """DE/current-to-rand/1 or DE/rand-to-best/1 on the first `varied` variables. SBX mates base, target."""
    n = len(X)
    children, moved = np.empty(X.shape), np.empty(varied)
    for i in range(n):
        r1, r2, r3 = below(rng, n), below(rng, n), below(rng, n)
        start, target = (i, r1) if uniform(rng) < 0.5 else (r1, best)
        base, child = X[start], children[i, :varied]
        for j in range(X.shape[1]):
            children[i, j] = base[j]
        if v.de:
            for j in range(varied):
                moved[j] = base[j] + v.F * (X[target, j] - base[j])
            differential(rng, v, base, moved, X[r2], X[r3], child)
        else:
            sbx(rng, v, base, X[target], child, child)
        mutate(rng, v, child)
    return children


def spread_of_best_third(F: Array) -> float:
    """delta: the range of the best third's sums of scaled objectives. It is 0 if an objective is constant."""
    columns = scaled(F, 0.0).T.copy()
    if not columns.any(axis=1).all():
        return 0.0
    sums, third = columns.sum(axis=0), len(F) // 3 - 1
    return float(np.partition(sums, third)[third] - sums.min())


def _mean_objective(P: Population) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):  # an invalid child has already lost on violation
        return P.F.T.copy().mean(axis=0)


def replaced(P: Population, Q: Population) -> Population:
    """Child i takes the place of member i if its violation is lower, or equal with a lower mean objective."""
    CV, mean = P.CV[: len(Q)], _mean_objective(P)[: len(Q)]
    wins = np.flatnonzero((CV > Q.CV) | ((CV == Q.CV) & (mean > _mean_objective(Q))))
    rows = np.arange(len(P))
    rows[wins] = len(P) + np.arange(len(wins))
    return merge(P, Q.take(wins)).take(rows)


def _phase_one(run: Run, s: Settings, P: Population) -> Search:
    varied = run.n_var if s.mended else 1
    v = variation(run, s)._replace(rate=s.mutations / varied)
    delta = 1.0
    while run.used <= BUDGET_SHARE * run.budget:
        best = int(_mean_objective(P).argmin())  # whether feasible or not
        P = replaced(P, run.evaluate(phase_one_children(run.rng, v, P.X, best, varied)))
        yield P
        feasible = np.flatnonzero(P.CV == 0)
        if len(feasible) >= 3:
            delta = spread_of_best_third(P.F.take(feasible, 0))
        if delta < CONVERGED and len(feasible) / len(P) > FEASIBLE_SHARE:
            return


def _phase_two(run: Run, s: Settings, P: Population) -> Search:
    v, size = variation(run, s), run.size
    fronts = constrained_fronts(P, size)
    while run.remaining:
        bases = tournament(run.rng, size, fronts, -crowding_by_front(P.F, fronts))
        a, b = anyone(run.rng, size, 2 * size).reshape(2, size)
        R = merge(P, run.evaluate(one_child_each(run.rng, v, P.X, bases, a, b)))
        fronts = constrained_fronts(R, size)
        kept, last = last_front(fronts, size)
        crowding = crowding_by_front(R.F.take(last, 0), np.zeros_like(last))
        kept[last[argsort(-crowding)[: size - np.count_nonzero(kept)]]] = True
        P, fronts = R.where(kept), fronts[kept]  # whoever dominates a survivor survives, so the fronts hold
        yield P


def _top(run: Run, s: Settings) -> Search:
    population = run.sample(run.size)
    yield population
    for phase in (_phase_one, _phase_two):
        for population in phase(run, s, population):  # noqa: B020
            yield population


MENDED = Setting(False, "Phase I varies every variable, where PlatEMO's varies only the first")
TOP = Algorithm(
    "ToP",
    "Liu 2019",
    "DE on the mean of the objectives, then NSGA-II with DE",
    _top,
    WITH_DE | {"mended": MENDED},
    population=600,
    defaults_from="Khan 2023",
)
ALGORITHMS = [TOP]
