"""The definitions of CTP and CF that are there only to explain published cells."""

import numpy as np
import pytest
from pymoo.problems.multi import ctp as pymoo_ctp

from cmoead_core import get_problem


def near_the_front(problem):
    X = np.random.default_rng(1).normal(0, 0.02, (2000, problem.n_var))
    X[:, 0] = np.linspace(0, 1, len(X))
    return X


@pytest.mark.parametrize("number", range(2, 9))
def test_rastrigin_agrees_with_pymoo(number):
    ours = get_problem(f"CTP{number}", definition="rastrigin")
    theirs = getattr(pymoo_ctp, f"CTP{number}")(n_var=10, option="multimodal")
    X = near_the_front(ours)
    X[:, 1:] *= np.random.default_rng(2).uniform(0, 4, (len(X), 1))
    F, CV = ours.evaluate(X)
    expected, G = theirs.evaluate(X, return_values_of=["F", "G"])
    assert ours.upper.tolist() == [1] + [5.12] * 9 and ours.lower.tolist() == [0] + [-5.12] * 9
    assert np.allclose(F, expected)
    assert np.array_equal(CV == 0, (G <= 0).all(axis=1)) and 0 < np.mean(CV == 0) < 1


def test_tall_ctp5_has_the_amplitude_of_ctp4_and_the_usual_front():
    tall, usual = (get_problem("CTP5", definition=name) for name in ("fan-tall", "fan"))
    F, CV = tall.evaluate(near_the_front(tall))
    cos, sin = np.cos(-0.2 * np.pi), np.sin(-0.2 * np.pi)
    u = (F[:, 1] - 1) * sin + F[:, 0] * cos
    shortfall = 0.75 * np.abs(np.sin(10 * np.pi * u**2)) ** 0.5 - ((F[:, 1] - 1) * cos - F[:, 0] * sin)
    assert np.allclose(CV, np.maximum(shortfall, 0))
    assert np.array_equal(tall.pareto_front(), usual.pareto_front())


@pytest.mark.parametrize("number", [1, 2, 3, 4, 6, 7, 8])
def test_the_other_tall_problems_are_fans(number):
    tall, usual = (get_problem(f"CTP{number}", definition=name) for name in ("fan-tall", "fan"))
    X = near_the_front(usual)
    assert np.array_equal(np.column_stack(tall.evaluate(X)), np.column_stack(usual.evaluate(X)))


@pytest.mark.parametrize("number", range(1, 11))
def test_plus_one_eases_the_three_objective_constraints_by_two(number):
    usual, eased = get_problem(f"CF{number}"), get_problem(f"CF{number}", definition="plus-one")
    X = np.random.default_rng(1).uniform(usual.lower, usual.upper, (500, usual.n_var))
    X[:, 2:] /= 10
    (F, CV), (same, less) = usual.evaluate(X), eased.evaluate(X)
    assert np.array_equal(F, same) and (number < 8 or CV.max() > 2)
    assert np.allclose(less, np.maximum(CV - 2 * (number >= 8), 0))


@pytest.mark.parametrize("number", range(1, 11))
def test_rugged_adds_ripples_to_the_first_objective_of_cf6_and_to_nothing_else(number):
    usual, rugged = get_problem(f"CF{number}"), get_problem(f"CF{number}", definition="rugged")
    X = np.random.default_rng(1).uniform(usual.lower, usual.upper, (500, usual.n_var))
    expected, violations = usual.evaluate(X)
    if number == 6:
        x1, j = X[:, :1], np.array([3, 5, 7, 9])
        y = X[:, j - 1] - 0.8 * x1 * np.cos(6 * np.pi * x1 + j * np.pi / 10)
        expected[:, 0] = X[:, 0] + (2 * y**2 - np.cos(4 * np.pi * y) + 1).sum(axis=1)
    F, CV = rugged.evaluate(X)
    assert np.allclose(F, expected)
    assert np.array_equal(CV, violations)
    assert np.array_equal(rugged.pareto_front(), usual.pareto_front())
