"""The default solver: explorers that cross infeasible ground, and refiners drawn from an archive."""

import numpy as np

from cmoead_core.algorithms.algorithm import Algorithm, Search, Settings
from cmoead_core.algorithms.rng import uniforms
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.team import Team, breed, nearest, place
from cmoead_core.algorithms.thinning import evenly, extent, pruned
from cmoead_core.algorithms.variation import Variation
from cmoead_core.algorithms.weights import farthest
from cmoead_core.population import Population, merge

ROUNDS, GENERATIONS = 50, 8


def _archived(points: Population, size: int) -> Population:
    feasible = points.where(points.CV == 0)
    if not len(feasible):
        return points.take(np.argsort(points.CV, kind="stable")[:size])
    return feasible.take(pruned(feasible.F, max(1000, 10 * size), 0.002))


def _search(run: Run, s: Settings) -> Search:
    rng, m = run.rng, run.n_obj
    v = Variation(run.lower, run.upper, True, 0.5, 1.0, 20, 20, 1 / run.n_var, False, False)
    count = max(m + 2, int(0.1 * run.budget**0.5 * (m - 1)))
    directions, start = farthest(rng, count, m), run.sample(count)
    B, archive = nearest(directions, min(8, count - 1)), _archived(start, run.size)
    batch = max(8, -(-run.budget // (ROUNDS * GENERATIONS)))
    X, F, V = start.X, start.F, start.CV
    while True:
        yield archive.take(np.arange(len(archive)) if archive.CV[0] else evenly(archive.F, run.size))
        if not run.remaining:
            return
        progress = run.used / run.budget
        if progress < 0.75 or len(archive) < 4 or archive.CV[0]:
            low, span = extent(F)
            A, W = np.tile(low - 0.1 * span, (count, 1)), 1 / np.maximum(directions, 0.01) / span
            team = Team(X, F, V, A, W, 0.05 / span, B, np.zeros(4))
        else:
            best = archive.take(evenly(archive.F, 6 * count))
            low, span = extent(best.F)
            W, near = np.tile(1 / span, (len(best), 1)), nearest((best.F - low) / span, min(8, len(best) - 1))
            team = Team(best.X, best.F, best.CV, best.F.copy(), W, 0.05 / span, near, np.zeros(4))
        epsilon = 1e300 if progress < 0.2 else float(V.max()) / 2 if progress < 0.7 else 0.0
        reach, children = team.B.shape[1] if progress > 0.3 else 0, []
        for _ in range(min(GENERATIONS, -(-run.remaining // batch))):
            parents, moves = (uniforms(rng, 2, batch) * [[len(team.V)], [4]]).astype(np.int64)
            bred = np.empty((batch, run.n_var))
            breed(rng, v, team, parents, moves, bred)
            children.append(run.evaluate(bred))
            place(team, parents, children[-1].X, children[-1].F, children[-1].CV, epsilon, reach)
        archive = _archived(merge(archive, *children), run.size)


ALGORITHMS = [
    Algorithm("default", "This project", "Explorers and refiners around an archive", _search, {}, 100)
]
