"""How the default solver shares its budget, and the problems on which one method alone would fail."""

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint

from cmoead_core import Problem, get_problem, metrics, minimize
from cmoead_core.algorithms.default import solver, team, trials
from cmoead_core.algorithms.default.modelling import Modelling
from cmoead_core.algorithms.default.strategy import Gaussian
from cmoead_core.algorithms.default.team import Yields
from cmoead_core.kernels.population import Population

USUAL = np.array([0.5, 0.3, 0.15, 0.05])


def batched(objectives, bounds, limits, low=-np.inf, **keywords):
    return Problem(objectives, bounds, NonlinearConstraint(limits, low, 0), batched=True, **keywords)


def rotation(seed, n):
    rng = np.random.default_rng(seed)
    return np.linalg.qr(rng.normal(size=(n, n)))[0], rng.uniform(0.3, 0.7, n)


def cone():
    """The front lies at the tip of a narrow feasible cone. There the objectives add up to 1."""
    axes, tip = rotation(3, 10)
    walls = np.r_[axes[1:], -axes[1:].sum(axis=0, keepdims=True) / 3]

    def limits(X):
        Z = X[:, 1:] - tip
        return Z @ walls.T + (0.05 * (Z**2).sum(axis=1) - 0.1 * Z @ axes[0])[:, None]

    return batched(
        lambda X: np.c_[X[:, 0], 1 - X[:, 0] + 10 * (X[:, 1:] - tip) @ axes[0]], [(0, 1)] * 11, limits
    )


@pytest.mark.parametrize("winner", [solver.EXPLORERS, solver.STRATEGY, solver.MODEL])
def test_a_method_earns_by_its_yield_and_starves_no_other(winner):
    shares = solver.shares(USUAL, Yields(1e3 * np.eye(4)[winner], np.full(4, 100.0)), 20_000)
    assert_allclose(shares, (1 - solver.BY_YIELD) * USUAL + solver.BY_YIELD * np.eye(4)[winner], atol=1e-6)


@pytest.mark.parametrize("gains", [[0, 0, 0, 0], [0, 0, 1e-12, 0], [0, 1, 1e-7, 0]])
def test_nothing_is_earned_by_a_trifle_or_by_the_refiners(gains):
    assert_allclose(
        solver.shares(USUAL, Yields(np.array(gains), np.full(4, 100.0)), 20_000), USUAL, atol=1e-6
    )


def test_the_model_gets_more_turns_where_it_pays(monkeypatch):
    turns, turn = [], Modelling.turn
    monkeypatch.setattr(Modelling, "turn", lambda self, progress: (turns.append(1), turn(self, progress)))
    counts = []
    for adaptation in (False, True):
        turns.clear()
        minimize(cone(), evaluations=20_000, seed=1, adaptation=adaptation)
        counts.append(len(turns))
    assert counts[0] >= 4 and counts[1] > 2 * counts[0]


def test_the_strategy_learns_the_inverse_of_the_hessian():
    rng, (axes, centre) = np.random.default_rng(0), rotation(0, 6)
    root, gaussian = axes * np.logspace(0, 2, 6), Gaussian(np.zeros(6), 12)
    for _ in range(200):
        Z = rng.normal(size=(12, 6))
        D = Z @ gaussian.shape
        order = (((gaussian.mean + gaussian.step * D - centre) @ root) ** 2).sum(axis=1).argsort()
        gaussian.learn(Z[order], D[order])
    assert_allclose(gaussian.mean, centre, atol=1e-7)
    assert np.linalg.cond(gaussian.shape @ root) < 5  # from 100


def test_leading_against_a_naive_twin():
    H = np.random.default_rng(1).random((70, 5))
    kept = sorted({*H.argmin(axis=0), H.sum(axis=1).argmin()})
    while len(kept) < 20:
        kept.append(np.linalg.norm(np.maximum(H[kept][:, None] - H, 0), axis=2).min(axis=0).argmax())
    assert_array_equal(trials.leading(H, 20), sorted(kept))


def test_of_the_explorers_that_lag_every_other_one_moves_to_a_point_of_its_own():
    F = np.c_[np.arange(10.0), 9 - np.arange(10.0)]
    members = team.new_refiners(
        Population(np.zeros((10, 1)), F.copy(), np.zeros(10), np.zeros((10, 0))), None
    )
    better = np.array([[0.0, 0], [1, 1], [5.9, 2.9], [20, 20]])
    points = (np.arange(1.0, 5)[:, None], better, np.zeros((4, 0)))
    team.catch_up(members, np.arange(10) == 8, 0.05, points)
    assert members.X[:, 0].tolist() == [0, 0, 1, 0, 2, 0, 0, 0, 3, 0]  # 6 lags too little, and 8 is stranded


def test_with_eight_objectives_more_evaluations_give_more():
    sites = np.random.default_rng(5).uniform(-1, 1, (8, 10))
    problem = batched(
        lambda X: np.linalg.norm(X[:, None] - sites, axis=2),
        [(-3, 3)] * 10,
        lambda X: 0.5 - (X**2).sum(axis=1),
    )
    ref = 1.1 * np.linalg.norm(sites[:, None] - sites, axis=2).max(axis=0)
    few, many = (
        moocore.hv_approx(minimize(problem, evaluations=budget, seed=1).F, ref=ref, nsamples=20_000)
        for budget in (1000, 20_000)
    )
    assert many > 0.99 * few


def test_the_tip_of_a_narrow_cone_is_reached():
    F = minimize(cone(), evaluations=20_000, seed=1).F
    assert np.median(F.sum(axis=1)) < 1.1  # 1,000 evaluations give 1.3


def test_ignoring_the_constraints_does_not_lose_feasibility():
    falling, zigzag = np.linspace(1, 0, 16), np.arange(1, 17) % 2
    problem = batched(
        lambda X: np.c_[((X - falling) ** 2).sum(axis=1), ((X - zigzag) ** 2 + X).sum(axis=1)],
        [(0, 1)] * 16,
        lambda X: 1e-6 - np.diff(X, axis=1),
    )
    assert all(minimize(problem, evaluations=20_000, seed=s, surrogate="never").success for s in (1, 2, 3))


def test_an_early_piece_of_the_front_does_not_starve_the_explorers():
    problem = get_problem("LIRCMOP4")
    F = minimize(problem, evaluations=100_000, seed=1, surrogate="never").F
    assert metrics.igd(F, ref=problem.pareto_front()) < 0.1  # one of its ten pieces alone gives 0.3


def test_repair_does_not_settle_on_the_first_branch_of_the_equalities():
    problem = batched(
        lambda X: np.c_[X[:, 0], 1 - X[:, 0]] + ((X[:, 1:] - 0.9) ** 2).mean(axis=1, keepdims=True),
        [(0, 1)] + [(-1, 1)] * 24,
        lambda X: X[:, 1:] * (np.roll(X[:, 1:], 1, axis=1) - 0.9) + 0.01 * (1 + X[:, :1]),
        low=0,
    )
    F = minimize(problem, evaluations=20_000, seed=1, surrogate="never").F
    assert F.sum(axis=1).min() < 1.1  # the other branch gives 2.5


def test_the_strategy_sees_through_rotated_ripples():
    axes, centre = rotation(8, 9)

    def height(X):
        Z = (X[:, 1:] - centre - 0.2 * (X[:, :1] - 0.5)) @ axes
        return (2.5 * Z**2 + 0.3 * np.tanh(np.sin(13 * Z) ** 2)).sum(axis=1)

    problem = batched(
        lambda X: np.c_[X[:, 0], (1 - X[:, 0]) ** 2] + height(X)[:, None],
        [(0, 1)] * 10,
        lambda X: 0.1 - X[:, 0],
    )

    def gap(strategy):
        runs = (minimize(problem, seed=seed, surrogate="never", strategy=strategy) for seed in (1, 2, 3))
        return np.median([np.median(height(run.X)) for run in runs])

    assert gap(True) < 0.02 and gap(False) > 0.05


def test_a_knapsack_comes_near_its_exact_front():
    weights, *profits = np.random.default_rng(0).integers(10, 100, (3, 60))
    room, best = weights.sum() // 2, np.zeros(weights.sum() // 2 + 1)
    # Dynamic programming, for the profits' sum.
    for weight, profit in zip(weights, sum(profits), strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    problem = batched(
        lambda X: -X @ np.transpose(profits),
        [(0, 1)] * 60,
        lambda X: X @ weights - room,
        integrality=[True] * 60,
    )
    F = minimize(problem, evaluations=5000, seed=1).F
    assert 0.99 * best[-1] < -F.sum(axis=1).min() <= best[-1]
