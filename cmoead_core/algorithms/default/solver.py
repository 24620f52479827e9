"""The default solver: four methods that share an archive, and get effort by what they yield.

docs/default-solver.md explains it on one page.
"""

from collections.abc import Iterator

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.default import moves
from cmoead_core.algorithms.default.domain import keep_linear
from cmoead_core.algorithms.default.effort import Effort
from cmoead_core.algorithms.default.modelling import Modelling
from cmoead_core.algorithms.default.strategy import Strategy
from cmoead_core.algorithms.default.teamwork import Breeding, Explorers, Refiners, explorer_count
from cmoead_core.algorithms.default.trials import Trials
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.archive import best_points
from cmoead_core.core.run import Run
from cmoead_core.core.weights import farthest, lattice
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.thinning import normalised

REDRAWS = 5  # rounds in which invalid starting points are drawn again

MODEL_EVALUATIONS = 1000  # the most that a model chooses before the other methods begin
MODEL_BUDGET, TAPER = 20_000, 19  # and only one for so many by which the budget falls short of this
LEAST_MODELLING = 60  # fewer evaluations than this are not worth a handover
MOST_INPUTS = 100  # variables, and options of choices, beyond which there is no model and no strategy
LEAST_LEARNING = 300  # evaluations for each variable, without which there is no strategy

SETTINGS = {
    "surrogate": Setting(
        "auto",
        "A model of the problem chooses the points: the first ones, and later ones while it pays",
        choices=("auto", "always", "never"),
    ),
    "repair": Setting(True, "Newton steps take each point to the nonlinear equalities"),
    "relaxation": Setting(True, "Explorers ignore the constraints at first, and then obey them by degrees"),
    "refiners": Setting(True, "A second team, drawn from the archive, polishes and extends the front"),
    "strategy": Setting(True, "An evolution strategy seeks one point of the front at a time"),
    "edges": Setting(True, "Refiners at the ends of the front and beside its gaps have more children"),
    "crossover": Setting(True, "Moves by simulated binary crossover"),
    "momentum": Setting(True, "Moves that continue a member's own path"),
    "single_steps": Setting(True, "Moves that change one variable by a random amount"),
    "memory": Setting(True, "Moves that reuse a successful change of one variable"),
    "adaptation": Setting(True, "Methods and moves get effort by their recent gains"),
    "even_thinning": Setting(True, "The front is thinned to even spacing, and not by crowding distance"),
}


def _mix(s: Settings) -> Array:
    mix = moves.USUAL_MIX.copy()
    mix[moves.CROSSOVER] *= s.crossover
    mix[moves.MOMENTUM] *= s.momentum
    mix[[moves.LEAP, moves.NUDGE, moves.HOP]] *= s.single_steps
    mix[[moves.REPEAT, moves.ADOPT]] *= s.memory
    return mix


def model_evaluations(budget: int, inputs: int, surrogate: str) -> int:
    """How many of the evaluations a model chooses before the other methods begin."""
    if surrogate != "auto":
        return budget if surrogate == "always" and inputs else 0
    share = min(budget, MODEL_EVALUATIONS, (MODEL_BUDGET - budget) // TAPER)
    enough = share == budget or share >= max(LEAST_MODELLING, 4 * inputs)
    return share if enough and 0 < inputs <= MOST_INPUTS else 0


def _suits_a_strategy(trials: Trials) -> bool:
    """Whether most variables are real, and the budget lets an evolution strategy learn."""
    free = trials.domain.free
    real = int(np.count_nonzero(~trials.run.space.discrete[free]))
    return 2 * real >= len(free) and 2 <= len(free) <= min(MOST_INPUTS, trials.run.remaining / LEAST_LEARNING)


def _starters(trials: Trials, directions: Array, inherit: bool) -> Population:
    """A point for each direction: a random one or, for every other, the best known. None if all are invalid."""
    count, front, draws = len(directions), trials.front, 0
    known = front.core or front.nearest.take(np.arange(len(front.nearest))[:count])
    fresh = known.take(np.arange(0))
    seeded = np.arange(0, count * inherit, 2)[: len(known)]
    while len(fresh) + len(seeded) < count and not trials.over and (draws <= REDRAWS or not (fresh or known)):
        wanted = count - len(seeded) - len(fresh)
        X = trials.domain.sample(trials.whole_batches(wanted))
        fresh, draws = merge(fresh, trials.evaluate(X, mend=False)[1]), draws + 1
    trials.update_front()
    points, rows = merge(fresh, known), np.zeros(count, np.int64)
    if not len(points):
        return points
    rows[np.delete(np.arange(count), seeded)] = np.arange(count - len(seeded)) % len(points)
    H = normalised(known.F) if len(seeded) else known.F
    for place in seeded:
        best = (H - directions[place]).max(axis=1).argmin()
        rows[place], H[best] = len(fresh) + best, np.inf
    return points.take(rows)


def _work(trials: Trials, s: Settings) -> Iterator[None]:
    """Pauses whenever the front is up to date."""
    run, modelling = trials.run, Modelling(trials)
    share = model_evaluations(run.remaining, modelling.inputs.width, s.surrogate)
    yield from modelling.steps(run.used + share, patient=s.surrogate == "always")
    if trials.over:
        return
    began, count = run.used, explorer_count(run.remaining, run.n_var, run.n_obj)
    directions = lattice(count, 2) if run.n_obj == 2 else farthest(run.rng, count, run.n_obj)
    # A model that failed has likely led into a local optimum.
    start = _starters(trials, directions, inherit=not modelling.failing)
    yield
    if trials.over:
        return
    breeding = Breeding(trials, start, _mix(s), s.adaptation)
    turn = breeding.batch * breeding.batches
    others = [
        Refiners(breeding, start, s.edges) if s.refiners else None,
        Strategy(trials, turn) if s.strategy and _suits_a_strategy(trials) else None,
        modelling if s.surrogate == "auto" and 0 < modelling.inputs.width <= MOST_INPUTS else None,
    ]
    explorers = Explorers(breeding, start, directions, s.relaxation)
    yield from Effort(trials, explorers, others, s.adaptation).turns(began)


def _search(run: Run, s: Settings) -> Search:
    trials, next_look = Trials(run, s.repair), 0
    front = trials.front

    def population() -> Population:
        if len(front.core) > run.size and not s.even_thinning:
            return best_points(merge(front.core, front.tails), run.size)
        return front.spread(run.size)

    for _ in _work(trials, s):
        if run.used >= next_look and not trials.over:
            yield population()
            next_look = (run.used // run.report_every + 1) * run.report_every
    yield population()


class _Default(Algorithm):
    keep_linear = staticmethod(keep_linear)  # for the one point that is evaluated before the search begins


SUMMARY = "A model, an evolution strategy and two teams share the budget by what they yield"
ALGORITHMS = [_Default("default", "This project", SUMMARY, _search, SETTINGS, 100, populations=0)]
