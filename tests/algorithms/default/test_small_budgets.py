"""The default solver's model: its algebra against scipy and numpy, and what it is there for."""

import numpy as np
import pymoo.optimize
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems import get_problem as pymoo_problem
from scipy.interpolate import RBFInterpolator

from cmoead_core import Choice, Integer, Problem, Real, get_problem, metrics, minimize
from cmoead_core.algorithms.default import algebra, modelling, solver, surrogate, teamwork, trials
from cmoead_core.algorithms.default.domain import Domain
from cmoead_core.core.run import Run


def inputs_of(bounds):
    return surrogate.Inputs(Domain(Run(Problem(lambda x: x[:2], bounds), 10, 10, 1)))


def searched(problem, budget, **keywords):
    """The last population, and the size of each round of evaluations."""
    run, used = Run(problem, budget, 100, 1, **keywords), []
    run.on_progress = used.append
    (default,) = solver.ALGORITHMS
    start = run.used
    *_, last = default.search(run, default.configure({}))
    return last, np.diff([start, *used])


def test_the_inverse_and_the_product_are_numpys():
    A, B = np.random.default_rng(0).normal(size=(2, 30, 30))
    np.fill_diagonal(A, 0)  # needs pivoting
    inverse = A.copy()
    algebra.invert(inverse)
    assert_allclose(inverse, np.linalg.inv(A), atol=1e-11)
    assert_allclose(algebra.product(A, B), A @ B, atol=1e-12)


def test_without_its_extras_the_model_is_scipys_cubic_interpolant(monkeypatch):
    for name, value in {"QUADRATIC": 0.0, "SQUARE_RIDGE": 1e12, "OVERSHOOT": 10}.items():
        monkeypatch.setattr(surrogate, name, value)
    monkeypatch.setattr(surrogate, "_scales", lambda Y: (np.zeros((1, 2)), np.full((1, 2), 1e4)))
    X, new = np.random.default_rng(1).uniform(-1, 1, (2, 40, 3))
    Y = np.c_[np.sin(3 * X[:, 0]) + X[:, 1], np.abs(X).sum(axis=1)]
    predicted = surrogate.Surrogate(inputs_of([(-1, 1)] * 3), X, Y).predict(new, np.zeros(2))[0]
    assert_allclose(predicted, RBFInterpolator(X, Y, kernel="cubic")(new), atol=1e-4)


def test_each_output_finds_its_own_scale():
    def outputs(X):
        return np.c_[X[:, 0] ** 2 / X[:, 1] ** 3 / X[:, 2], X @ [1, -2, 3] + X[:, 0] ** 2]

    X, new = np.random.default_rng(2).uniform(1, 20, (2, 30, 3))
    model = surrogate.Surrogate(inputs_of([(1, 20)] * 3), X, outputs(X))
    assert_allclose(model.predict(new, np.zeros(2))[0], outputs(new), rtol=0.1)


def test_a_huge_penalty_does_not_blind_the_model():
    def walled(x):
        return (1e30, 1e30) if x[1] > 0.8 else (x[0], 1 - x[0] + ((x[1:] - 0.3) ** 2).sum())

    F = minimize(Problem(walled, [(0, 1)] * 4), evaluations=150, seed=1).F
    assert len(F) > 20 and np.median(F.sum(axis=1)) < 1.05


def test_the_most_promising_rows_against_a_naive_twin():
    rng = np.random.default_rng(3)
    H, U, front, violations = rng.random((60, 3)), rng.random((60, 2)), rng.random((5, 3)), rng.random(60)
    violations[:12], chosen = 0, []

    def key(i):
        near = sum(np.linalg.norm(U[i] - U[c]) <= 0.1 for c in chosen)
        return near, violations[i], -(np.r_[front, H[chosen]] - H[i]).max(axis=1).min()

    for _ in range(15):
        chosen.append(min(set(range(60)) - set(chosen), key=key))
    gains = np.full(60, np.inf)
    trials.lower_gains(gains, H.T.copy(), front)
    assert_array_equal(modelling.most_promising(H, U, gains, violations, 0.1, 15), chosen)


def test_the_models_share_has_no_jump():
    shares = np.array([solver.model_evaluations(budget, 10, "auto") for budget in range(1, 25_000)])
    assert_array_equal(shares[:1000], np.arange(1, 1001))
    assert np.abs(np.diff(shares)).max() <= solver.LEAST_MODELLING and shares[19_999] == 0


@pytest.mark.parametrize("budget", [1, 2, 5, 60])
def test_a_budget_may_be_below_the_population(budget):
    result = minimize(Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2), evaluations=budget, seed=1)
    assert result.success and result.evaluations == budget


@pytest.mark.parametrize("budget", [200, 1000])
def test_on_tnk_it_matches_a_thousand_evaluations_of_pymoos_nsga2(budget):
    tnk = pymoo_problem("tnk")
    theirs = [pymoo.optimize.minimize(tnk, NSGA2(), ("n_eval", 1000), seed=seed).F for seed in (1, 2, 3)]
    best = max(metrics.hypervolume(F, ref=(1.2, 1.2)) for F in theirs)
    assert metrics.hypervolume(minimize(tnk, evaluations=budget, seed=1).F, ref=(1.2, 1.2)) > best


def test_the_setting_forces_either_way():
    osy = get_problem("OSY")
    auto, always, never = (
        minimize(osy, evaluations=150, seed=1, surrogate=way).F for way in ("auto", "always", "never")
    )
    true, modelled, plain = (
        metrics.dominated_volume(F, ref=(0, 80)) for F in (osy.pareto_front(), auto, never)
    )
    assert_array_equal(auto, always)
    assert modelled > 0.95 * true and not plain > 0.8 * true
    assert solver.model_evaluations(50_000, 200, "always") == 50_000


def test_a_model_that_is_of_no_help_hands_over():
    def noise(x):
        return np.random.default_rng(x.view(np.uint64)).random(2)

    _, rounds = searched(Problem(noise, [(0, 1)] * 3), 600)
    assert (rounds == teamwork.LEAST_BATCH).sum() >= 30  # the teams have over half of the budget


def test_mixed_variables_and_a_region_that_fails():
    penalty, failures = {"a": 3, "b": 1, "c": 2, "d": 0, "e": 4}, []

    def model(share, count, size, kind):
        if share > 0.8:
            failures.append(share)
            return {"f": np.nan, "g": np.nan}
        extra = penalty[kind] + (count - 7) ** 2 / 20 + (np.log10(size) + 2) ** 2
        return {"f": share + extra, "g": 1 - share + extra}

    variables = {"share": (0, 1), "count": Integer(0, 20), "size": Real(1e-4, 1, log=True)}
    problem = Problem.from_model(
        model, variables=variables | {"kind": Choice(list(penalty))}, minimize=["f", "g"]
    )
    F = minimize(problem, evaluations=150, seed=1).F
    assert np.median(F.sum(axis=1)) < 1.02 and np.ptp(F[:, 0]) > 0.7 and len(failures) < 30


@pytest.mark.parametrize("budget", [96, 20_000])
def test_points_come_in_whole_batches(budget):
    _, rounds = searched(get_problem("TNK"), budget, batch=8)
    assert rounds[0] % 8 == 0 and (rounds[1:-1] == 8).all()


def test_a_few_evaluations_are_spent_one_at_a_time():
    _, rounds = searched(get_problem("TNK"), 60)
    assert rounds[1:].tolist() == [1] * 50  # after the first ten


def test_known_points_lead_to_a_needle():
    def needle(x):
        return x[0], 1 - x[0] + 1 - np.exp(-300 * ((x[1:] - 0.3) ** 2).sum())

    problem, start = Problem(needle, [(0, 1)] * 5), np.array([[0.5, 0.3, 0.3, 0.3, 0.3]])
    helped, alone = (
        (searched(problem, 100, known=known)[0].F.sum(axis=1) < 1.1).sum() for known in (start, None)
    )
    assert helped >= 3 and alone == 0
