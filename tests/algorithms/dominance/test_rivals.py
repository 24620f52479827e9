"""The rules that set each rival apart from plain feasibility first, and PlatEMO's quirks."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from cmoead_core.algorithms.dominance import ansga3, bico, caead, ccmo, cmoea_ms, top
from cmoead_core.core.run import Run
from cmoead_core.core.variation import mate, tournament, variation
from cmoead_core.core.weights import lattice
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import generator
from cmoead_core.metrics import igd
from cmoead_core.problems.problem import Problem
from cmoead_core.solve.optimize import minimize

RIVALS = {a.name: a for family in (ansga3, bico, caead, ccmo, cmoea_ms, top) for a in family.ALGORITHMS}
SEED = 1


class Scripted(Run):
    """A run in the unit box on a formula for the objectives and one constraint. It records its batches."""

    def __init__(self, formula, budget, size, n_var=2):
        self.batches = []
        super().__init__(problem_of(formula, n_var), budget, size, seed=SEED)
        self.batches.append(self.known)  # the first point

    def evaluate(self, X):
        self.batches.append(super().evaluate(X))
        return self.batches[-1]

    def generations(self, name, **settings):
        return RIVALS[name].search(self, RIVALS[name].configure(settings))


def problem_of(formula, n_var=2, bounds=None):
    constraint = NonlinearConstraint(lambda x: formula(*x)[-1], -np.inf, 0)
    return Problem(lambda x: formula(*x)[:-1], bounds or [(0, 1)] * n_var, constraint)


def walled(x, y, *rest):
    """The unconstrained front is y = 0, far behind the wall y = 0.6."""
    return x + y, 1 - x + y, 0.6 - y


def population(F, CV):
    F, CV = np.array(F, float), np.array(CV, float)
    return Population(np.arange(len(F))[:, None], F, CV, CV[:, None])


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("operator", ["sbx", "de"])
def test_finds_the_front(name, operator):
    """Random search with this budget reaches an IGD of 0.2 to 0.3."""

    def bowl(x, y, *rest):
        height = y + 4 * sum((z - 0.3) ** 2 for z in rest)
        return x + height, 1 - x + height, 0.6 - y

    result = minimize(
        problem_of(bowl, 6), name, evaluations=5000, population=30, seed=SEED, operator=operator
    )
    x = np.linspace(0, 1, 50)
    assert igd(result.F, ref=np.c_[x, 1 - x] + 0.6) < 0.1


AWKWARD = {
    "constant": problem_of(lambda x, y: (0, 0, 0)),
    "constant and infeasible": problem_of(lambda x, y: (1, 0, 0, 1)),
    "nothing feasible": problem_of(lambda x, y: (x, 1 - x, 1 + y)),
    "no constraints": Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2),
    "whole numbers": problem_of(lambda x, y: (round(9 * x), -round(9 * x), round(y))),
    "five objectives": problem_of(lambda x, y: (x, y, -x, x * y, 1 - y, x - 0.7)),
    "mostly invalid": problem_of(lambda x, y: (x if y < 0.5 else np.nan, 1 - x, np.inf if x < 0.2 else 0)),
    "huge": problem_of(lambda x, y: (1e99 * x, -1e99 * x + y, 1e300 * (y - 0.5))),
    "tiny": problem_of(lambda x, y: (1e-310 * x, 1e-200 * (1 - x), 1e-310 * (y - 0.5))),
    "one variable": problem_of(lambda x: (x, 1 - x, x - 0.5), 1),
    "fixed variables": problem_of(walled, bounds=[(0.5, 0.5), (0, 1), (2, 2)]),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_problems_use_the_whole_budget_and_repeat(name, case):
    problem = AWKWARD[case]
    for size, budget, operator in ((5, 103, "sbx"), (7, 14, "sbx"), (21, 200, "de")):
        options = {"evaluations": budget, "population": size, "seed": SEED, "operator": operator}
        result, again = (minimize(problem, name, **options) for _ in range(2))
        last = result.population
        assert result.evaluations == budget
        assert len(last) == (len(lattice(size, problem.n_obj)) if name == "ANSGA-III" else size)
        assert np.isfinite(last.F).all()
        assert np.array_equal(last.X, last.X.clip(problem.lower, problem.upper))
        assert np.array_equal(last.X, again.population.X)


def test_tournaments_compare_their_keys_in_turn():
    winners = tournament(generator(0), 9000, np.array([1, 0, 0]), np.array([0.0, 2, 1]))
    assert np.bincount(winners) / 1000 == pytest.approx([1, 3, 5], abs=0.15)


def test_sbx_mates_the_two_halves_of_the_list():
    run = Scripted(walled, 10, 4)
    v = variation(run, RIVALS["CCMO"].configure({"mutations": 0}))
    X = 0.45 + np.random.default_rng(0).random((6, 2)) / 10
    children = mate(run.rng, v, X, np.arange(6), 6)
    assert children[:3] + children[3:] == pytest.approx(X[:3] + X[3:])
    assert not np.array_equal(children, X)


def test_ansga3_spreads_by_angle_and_not_by_crowding():
    """On a straight front the lines are evenly spaced, which crowding distance gets only roughly."""
    *_, last = Scripted(lambda x, y, *_: (x, 1 - x, 0 * x), 4000, 11).generations("ANSGA-III")
    assert np.sort(last.F[:, 0]) == pytest.approx(np.linspace(0, 1, 11), abs=0.005)


def test_ansga3_adds_lines_where_the_front_is():
    """Only 12 of the 21 first lines cross this front; the added ones lie half-way between them."""
    *_, last = Scripted(lambda x, y: (x, 1 - x, 0.24 - abs(x - 0.5)), 6000, 21).generations("ANSGA-III")
    assert np.count_nonzero(abs(last.F[:, 0] % 0.05 - 0.025) < 0.003) >= 5


@pytest.mark.parametrize("name", ["CCMO", "CAEAD"])
def test_the_helper_crosses_the_wall_and_the_main_population_does_not(name):
    run, heights = Scripted(walled, 10_000, 40), []
    search = run.generations(name)
    for _ in range(20):
        run.batches.clear()
        main = next(search)
        heights.append([np.median(batch.X[:, 1]) for batch in run.batches[:2]])
    of_main, of_helper = np.min(heights[5:], axis=0)
    assert main.feasible_share == 1
    assert of_main > 0.5
    assert of_helper < 0.1


def test_ccmo_takes_in_the_helpers_children():
    run = Scripted(lambda x, y: (x + y, 1 - x + y, 0), 400, 40)
    *_, last = run.generations("CCMO")
    helpers_children = np.concatenate([batch.X for batch in run.batches[3::2]])
    assert np.isin(last.X, helpers_children).all(axis=1).mean() > 0.25


def test_caead_schedule():
    schedule, front = caead.Schedule(), population([[0, 1], [1, 0]], [0, 2])
    dominated = population([[0, 0], [2, 2]], [0, 2])
    assert [schedule.advance(helper) for helper in (dominated, dominated, front)] == [False] * 3
    assert schedule.epsilon == 1e8
    epsilons = []
    while not epsilons or schedule.degenerating:
        assert schedule.advance(front)
        epsilons.append(schedule.epsilon)
    assert epsilons == pytest.approx([2 * 0.95**t for t in range(1, 195)] + [1.9])


def test_caead_degenerates_at_the_cost_of_a_third_batch():
    run = Scripted(lambda x, y, *_: (x, 1 - x, 0.5 - x), 20_000, 20)
    used, batches = [], []
    for _ in run.generations("CAEAD"):
        used.append(run.used)
        batches.append(run.batches[-3:])
    costs = np.diff(used)[:-1]
    assert set(costs) == {40, 60}
    # The helper covers both halves at first, and is driven into the feasible one.
    degenerate = np.flatnonzero(costs == 60) + 1
    early, late = (
        [batches[t][1].feasible_share for t in span] for span in (degenerate[:5], degenerate[90:120])
    )
    assert np.mean(early) < 0.7 < np.mean(late)


def test_cmoea_ms_keeps_a_good_infeasible_point_in_stage_a_only():
    R = population([[0, 0], [5, 6], [6, 5], [7, 7], [8, 8]], [1, 0, 0, 0, 0])
    assert 0 in cmoea_ms.stage_a(R, 3).members.X
    assert sorted(cmoea_ms.stage_b(R, 3).members.X.ravel()) == [1, 2, 3]


@pytest.mark.parametrize(("wall", "first_b"), [(-1, 9), (2, None)])
def test_cmoea_ms_waits_for_a_tenth_of_the_budget_and_a_feasible_majority(monkeypatch, wall, first_b):
    stages = []
    for name in ("stage_a", "stage_b"):
        stage = getattr(cmoea_ms, name)
        monkeypatch.setattr(cmoea_ms, name, lambda *given, f=stage: stages.append(f.__name__) or f(*given))
    list(Scripted(lambda x, y, *_: (x, 1 - x, wall - y), 1000, 10).generations("CMOEA-MS"))
    assert stages == ["stage_a"] * (first_b or 100) + ["stage_b"] * (100 - (first_b or 100))


def test_bico_archives_the_infeasible_that_nothing_dominates():
    R = population([[2, 2], [3, 3], [0, 4], [0.1, 3.9], [4, 0], [5, 0]], [0, 1, 2, 1, 3, 3])
    assert bico.next_archive(generator(0), R, 4).X.ravel().tolist() == [2, 3, 4]
    assert bico.next_archive(generator(0), R, 2).X.ravel().tolist() == [3, 4]


def test_bico_breeds_from_its_archive(monkeypatch):
    """The archive wins half of the tournaments on crowding, and none of those on violation."""
    behind = []
    monkeypatch.setattr(
        bico, "mate", lambda *given: behind.append(given[2][given[3], 1] < 0.6) or mate(*given)
    )
    *_, last = Scripted(walled, 2000, 40).generations("BiCo")
    assert last.feasible_share == 1
    assert np.mean(behind[-20:]) == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize(("mended", "share"), [(False, 0.75), (True, 0.25)])
def test_bico_prefers_the_larger_violation_unless_mended(mended, share):
    P = population(np.zeros((2000, 2)), np.arange(2000) % 2)
    assert P.CV[bico.mating_list(generator(0), P, 2000, mended)].mean() == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("mended", [False, True])
def test_bico_prefers_the_less_crowded_only_if_mended(mended):
    rng, n = np.random.default_rng(0), 2000
    crowded = rng.random(2 * n) < 0.5
    x = np.where(crowded, 0.5 + 1e-9 * rng.random(2 * n), rng.random(2 * n))
    mates = bico.mating_list(generator(0), population(np.c_[x, 1 - x], np.arange(2 * n) >= n), n, mended)
    assert (mates[::2] < n).all()
    assert crowded[mates[1::2]].mean() == pytest.approx(0.25 if mended else 0.5, abs=0.05)


@pytest.mark.parametrize("mended", [False, True])
def test_top_varies_one_variable_in_phase_one_unless_mended(mended):
    run = Scripted(walled, 1000, 40, n_var=3)
    search = run.generations("ToP", mended=mended)
    start, _ = next(search), next(search)
    inherited = np.isin(run.batches[-1].X, start.X).mean(axis=0)
    assert inherited[0] < 0.1
    assert (inherited[1:] < 0.1).all() if mended else (inherited[1:] == 1).all()


def test_top_gathers_at_the_least_mean_and_then_spreads():
    """With nothing feasible, phase I lasts for nine tenths of the budget."""
    xs = [P.X[:, 0] for P in Scripted(lambda x, y: (x, 3 * (1 - x) ** 2, 1), 3000, 30).generations("ToP")]
    assert xs[90] == pytest.approx(5 / 6, abs=0.01)
    assert np.ptp(xs[91]) > 0.05


@pytest.mark.parametrize(("violation", "generations"), [(0, 1), (1, 90)])
def test_top_leaves_phase_one_early_only_if_feasible(violation, generations):
    """The scaled objectives add up to 1 everywhere, so delta is 0. Only phase II makes new values of y."""
    run = Scripted(lambda x, y: (x, 1 - x, violation), 3000, 30)
    start, *_ = run.generations("ToP")
    inherited = [np.isin(batch.X[:, 1], start.X[:, 1]).all() for batch in run.batches[2:]]
    assert inherited.index(False) == generations


def test_top_replaces_by_violation_and_then_by_mean():
    P = population([[1, 1]] * 5, [1, 0, 0, 0, 0])
    Q = population([[9, 9], [np.nan, 0], [3, -2], [2, 0]], [0.5, np.inf, 0, 0])
    assert top.replaced(P, Q).F.tolist() == [[9, 9], [1, 1], [3, -2], [1, 1], [1, 1]]


def test_top_measures_the_spread_of_the_best_third():
    F = np.array([[0.0, 0], [1, 2], [2, 8], [3, 8], [4, 8], [4, 6]])
    assert top.spread_of_best_third(F) == 0.5
    assert top.spread_of_best_third(F * [1, 0]) == 0
