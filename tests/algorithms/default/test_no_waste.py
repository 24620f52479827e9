"""At any budget: no point twice, linear constraints kept, equalities reached, and the ends returned."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

from cmoead_core import Problem, metrics, minimize
from cmoead_core.algorithms.default.algebra import project
from cmoead_core.algorithms.default.trials import Front
from cmoead_core.kernels.population import Population

BOTH_WAYS = pytest.mark.parametrize(("budget", "surrogate"), [(300, "always"), (2000, "never")])


def watched(objectives, *arguments, **keywords):
    """A problem, and the list of the points at which it is called."""
    calls = []
    return Problem(lambda x: (calls.append(tuple(x)), objectives(x))[1], *arguments, **keywords), calls


def tnk_limits(x):
    return 1 + 0.1 * np.cos(16 * np.arctan2(x[0], x[1])) - x @ x, (x - 0.5) @ (x - 0.5) - 0.5


@pytest.mark.parametrize("budget", [300, 20_000])
def test_no_point_is_evaluated_twice(budget):
    problem, calls = watched(tuple, [(0, np.pi)] * 2, NonlinearConstraint(tnk_limits, -np.inf, 0))
    minimize(problem, evaluations=budget, seed=1)
    assert len(set(calls)) == len(calls) == budget


@BOTH_WAYS
@pytest.mark.parametrize(("top", "count"), [(0, 1), (5, 216)])
def test_a_finite_space_is_used_up_and_then_the_run_ends(budget, surrogate, top, count):
    problem, calls = watched(lambda x: (x[0], x[1] + x[2] - x[0]), [(0, top)] * 3, integrality=[True] * 3)
    result = minimize(problem, evaluations=budget, seed=1, surrogate=surrogate)
    assert len(set(calls)) == len(calls) == result.evaluations == count and len(result.F) == top + 1


def test_projection_finds_a_point_whenever_a_linear_program_does():
    rng, box, distances = np.random.default_rng(0), np.array([[0.0] * 8, [1.0] * 8]), []
    for _ in range(40):
        A, inside, start = rng.normal(size=(6, 8)), rng.random(8), rng.random(8)
        room = np.array([0, 0, 0.3, 0.3, 0.1, 1])
        limits, x = A @ inside + [-room, room], start.copy()
        assert project(x, A, limits, box, np.ones(8), 1e-9)
        assert (
            (A @ x >= limits[0] - 1e-9).all()
            and (A @ x <= limits[1] + 1e-9).all()
            and 0 <= x.min() <= x.max() <= 1
        )
        kept = [LinearConstraint(A[rows], *limits[:, rows]) for rows in (room == 0, room > 0)]
        least = scipy.optimize.minimize(
            lambda y, start=start: ((y - start) ** 2).sum(), inside, bounds=box.T, constraints=kept
        )
        distances.append(np.sqrt(((x - start) ** 2).sum() / least.fun))
    assert np.median(distances) < 1.01 and max(distances) < 1.5
    assert not project(start, np.ones((1, 8)), np.array([[9.0], [9.0]]), box, np.ones(8), 1e-9)


@BOTH_WAYS
def test_weights_always_sum_to_one_and_reach_the_least_variance(budget, surrogate):
    mean = np.linspace(0.02, 0.12, 10)
    v = (0.05 + 2 * mean) ** 2
    problem, calls = watched(
        lambda w: (v @ w**2, -mean @ w), [(0, 1)] * 10, LinearConstraint(np.ones(10), 1, 1)
    )
    F = minimize(problem, evaluations=budget, seed=1, surrogate=surrogate).F
    assert_allclose(np.sum(calls, axis=1), 1, atol=1e-9)
    assert F[:, 0].min() * (1 / v).sum() < 1.1 and F[:, 1].min() < -0.119


@BOTH_WAYS
def test_integers_keep_linear_constraints_too(budget, surrogate):
    limits = LinearConstraint([[1] * 6, [3, 1, 4, 1, 5, 9]], [30, 0], [30, 90])
    problem, calls = watched(lambda x: (x @ x, -x[5]), [(0, 20)] * 6, limits, integrality=[True] * 6)
    F = minimize(problem, evaluations=budget, seed=1, surrogate=surrogate).F
    assert len(calls) == budget and not problem.evaluate(calls)[1].any() and F[:, 1].min() == -7


@pytest.mark.parametrize("total", [1e9, 1e14])
def test_large_amounts_keep_their_sum_as_nearly_as_rounding_allows(total):
    problem, calls = watched(
        lambda x: (x[0], x[1] - x[0]), [(0, total)] * 5, LinearConstraint(np.ones(5), total, total)
    )
    minimize(problem, evaluations=150, seed=1, surrogate="never")
    assert len(calls) == 150 and np.abs(np.sum(calls, axis=1) - total).max() <= max(1e-4, 1e-14 * total)


def test_hundreds_of_linear_rows_are_met_at_a_near_point():
    rng, box = np.random.default_rng(0), np.array([[-1.0] * 20, [1.0] * 20])
    A, limits = rng.normal(size=(300, 20)), np.array([[-np.inf] * 300, [1.0] * 300])
    for start in rng.uniform(-1, 1, (3, 20)):
        x = start.copy()
        assert project(x, A, limits, box, np.ones(20), 1e-9) and (A @ x <= 1).all()
        least = scipy.optimize.minimize(
            lambda y, start=start: ((y - start) ** 2).sum(), 0 * x, constraints=LinearConstraint(A, *limits)
        )
        assert ((x - start) ** 2).sum() < 1.5**2 * least.fun


def test_linear_constraints_that_nothing_meets_are_violated_least():
    problem = Problem(tuple, [(0, 1)] * 2, LinearConstraint([1, 1], 3, 3))
    result = minimize(problem, evaluations=100, seed=1)
    assert not result.success and result.evaluations == 100 and result.least_violating[2] < 1.01


def pooling():
    """Haverly's problem, with two costs."""

    def balances(v):
        lean, rich, sour, sweet, direct_a, direct_b, pooled_a, pooled_b, sulphur = v
        pool = pooled_a + pooled_b
        flows = pool - sour - sweet, lean - direct_a - pooled_a, rich - direct_b - pooled_b
        return *flows, sulphur * pool - 3 * sour - sweet

    def quality(v):
        return v[8] * v[6:8] + 2 * v[4:6] - [2.5, 1.5] * v[:2]

    return Problem(
        lambda v: (v[:4] @ [-9, -15, 6, 16], 10 * (v[4] + v[5])),
        [(0, top) for top in (100, 200, 100, 100, 100, 100, 200, 100, 200)],
        [NonlinearConstraint(balances, 0, 0), NonlinearConstraint(quality, -np.inf, 0)],
    )


@pytest.mark.parametrize(("budget", "seed"), [(500, 0), (500, 1), (5000, 2)])
def test_the_balances_of_a_pool_are_reached(budget, seed):
    assert len(minimize(pooling(), evaluations=budget, seed=seed).F) >= 10


def test_without_repair_they_are_not():
    assert not minimize(pooling(), evaluations=2000, seed=0, surrogate="never", repair=False).success


@BOTH_WAYS
def test_a_curved_equality_beside_a_linear_one(budget, surrogate):
    limits = [NonlinearConstraint(lambda x: x @ x, 1, 1), LinearConstraint([0, 0, 1, -1], 0, 0)]
    problem, calls = watched(lambda x: x[:2], [(-2, 2)] * 4, limits)
    F, angles = (
        minimize(problem, evaluations=budget, seed=1, surrogate=surrogate).F,
        np.linspace(0, np.pi / 2),
    )
    assert metrics.igd(F, ref=-np.c_[np.cos(angles), np.sin(angles)]) < 0.05
    assert len(set(calls)) == budget and np.abs(np.diff(calls)[:, 2]).max() < 1e-9


@pytest.mark.parametrize("budget", [200, 20_000])
def test_a_beam_comes_back_from_end_to_end(budget):
    beam = Problem(lambda x: (x[0] * x[1], 1 / (x[0] * x[1] ** 3)), [(1, 10), (1, 50)])
    areas = minimize(beam, evaluations=budget, seed=1).F[:, 0]
    assert_allclose(areas[[0, -1]], [1, 500], rtol=0.05)
    assert np.mean(areas < 20) > 0.5 and np.histogram(areas, [20, 50, 450])[0].all()


def test_an_end_is_kept_in_three_objectives_without_distorting_the_rest():
    def points(F):
        return Population(F, F, np.zeros(len(F)), np.zeros((len(F), 0)))

    plane = np.random.default_rng(0).dirichlet(np.ones(3), 300)
    front = Front(20, points(plane))
    front.add(points(np.array([[-0.01, 900, 900], [-0.005, 500, 500]])))
    F = front.spread(20).F
    assert F[F.max(axis=1) > 1].tolist() == [[-0.01, 900, 900]] and (F.max(axis=1) > 0.8).sum() >= 4
