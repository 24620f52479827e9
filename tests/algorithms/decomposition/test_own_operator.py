"""`operator=function` in MOEA/D."""
# ruff: noqa: NPY002

import pickle

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cmoead_core import InputError, Problem, get_problem, minimize
from cmoead_core.algorithms.catalogue import algorithms, get_algorithm
from cmoead_core.core.moead import MOEAD
from cmoead_core.core.own_operator import _compile


def midpoint(x, mates, lower, upper):
    return (x + mates[np.random.randint(len(mates))]) / 2


def run(name="MOEAD-CDP", **changes):
    options = {"evaluations": 400, "population": 40, "seed": 1} | changes
    return minimize(get_problem("CF6", n_var=4), name, **options)


@pytest.mark.parametrize(
    "name", [name for name, one in algorithms().items() if one.settings.keys() >= MOEAD.keys()]
)
def test_every_moead_takes_an_operator_that_repeats_with_its_seed(name):
    first, again = (run(name, operator=midpoint).population.X for _ in range(2))
    assert_array_equal(first, again)
    assert not np.array_equal(first, run(name).population.X)


def test_it_gets_its_pool_and_the_bounds_and_its_result_is_only_clipped():
    def stretch(x, mates, lower, upper, factor=2.0):
        return x + factor * (mates[-1] - mates[0]) + len(mates) * (upper - lower) / 100

    seen = []
    problem = Problem(lambda x: seen.append(x) or [x[0], 1 - x[0]], [(0, 1), (-2, 2), (0, 5), (1, 2)])
    options = {"evaluations": 11, "population": 10, "seed": 1, "delta": 1, "neighbours": 3}
    minimize(problem, "TDA-static", operator=stretch, **options)  # which would redraw a clipped variable
    lower, upper = np.array([0, -2, 0, 1]), np.array([1, 2, 5, 2])
    free = stretch(seen[0], seen[:3], lower, upper)
    assert_array_equal(seen[-1], free.clip(lower, upper))
    assert 0 < np.sum(seen[-1] == free) < 4


def test_the_checked_value_has_a_name_and_survives_pickling():
    method = get_algorithm("MOEAD-CDP")
    operator = method.configure({"operator": lambda x, mates, lower, upper: mates[0]}).operator
    assert method.configure({"operator": operator}).operator is operator
    assert _compile(pickle.loads(cloudpickle.dumps(operator))) is _compile(operator)
    operator = run(operator=midpoint).settings["operator"]
    assert (str(operator), operator.name, operator.function) == ("midpoint", "midpoint", midpoint)


def changes_x(x, mates, lower, upper):
    x += 0.1
    return x


def shuffles(x, mates, lower, upper):
    np.random.shuffle(mates)
    return mates[0]


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        ("pso", "unknown operator 'pso'"),
        (len, "an operator must be a function"),
        (lambda x, mates: x, r"must take \(x, mates, lower, upper\)"),
        (lambda x, mates, upper, lower: x, "in that order"),
        (lambda x, mates, lower, upper: np.random.choice(mates), r"only part of .*operator.py., line \d+"),
        (lambda x, mates, lower, upper: mates, "must return one child"),
        (lambda x, mates, lower, upper: x.tolist(), "numba cannot compile the operator .*tolist"),
        (lambda x, mates, lower, upper: x[1:], "one number for each variable"),
        (lambda x, mates, lower, upper: x * np.nan, "returned NaN"),
        (
            lambda x, mates, lower, upper: mates[len(mates)],
            "the operator <lambda> used an index past the end",
        ),
        (changes_x, "changes_x.* only for reading"),
        (shuffles, "shuffles.* only for reading"),
    ],
)
def test_a_mistake_gets_one_line(operator, message):
    with pytest.raises(InputError, match=message) as caught:
        run(operator=operator)
    assert "\n" not in str(caught.value)
