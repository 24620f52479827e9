"""Problems as users write them: plain Python, `@njit` and pymoo's."""

import functools
import pickle
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numba
import numpy as np
import pandas as pd
import pytest
from numba import njit
from numba.core import event
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem as pymoo_problem
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from cmoead_core import InputError, Problem, minimize

BOX = [(0, 1), (0, 2)]
POINTS = np.array([[0.25, 0.5], [1.0, 2.0]])
# These evaluate inside a compiled loop, in batches, and inside another compiled loop.
LOOPS = pytest.mark.parametrize("algorithm", ["MOEAD-CDP", "NSGA-II", "Ramos"])


def pair(x):
    return x[0], 1 - x[0] + x[1]


def total(x):
    return x[0] + x[1]


def run(problem, algorithm="MOEAD-CDP", evaluations=400):
    return minimize(problem, algorithm, evaluations=evaluations, population=20, seed=1)


def scribbling(x):
    f = pair(x)
    x[:] = -7
    return f


def reusing(x, out=np.empty(2)):  # noqa: B008
    out[:] = pair(x)
    return out


@pytest.mark.parametrize(
    "objectives",
    [
        lambda x: list(pair(x)),
        lambda x: np.array(pair(x)),
        lambda x: np.array([pair(x)]),
        lambda x: [x[:1], 1 - x[:1] + x[1:]],
        lambda x: pd.Series(pair(x), ["cost", "weight"]),
        [lambda x: x[0], lambda x: float(1 - x[0] + x[1])],
        functools.partial(lambda scale, x: scale * np.array(pair(x)), 1),
        scribbling,
        reusing,
    ],
)
def test_objectives_may_be_written_in_many_ways(objectives):
    constraint = NonlinearConstraint(total, 0.5, np.inf)
    for algorithm in ("MOEAD-CDP", "NSGA-II"):
        ours, expected = (run(Problem(f, BOX, constraint), algorithm, 100) for f in (objectives, pair))
        assert_array_equal(np.c_[ours.X, ours.F], np.c_[expected.X, expected.F])


def test_whole_numbers_and_single_precision_are_numbers():
    F, _ = Problem(lambda x: (int(4 * x[0]), np.int32(3), np.float32(x[1])), BOX).evaluate(POINTS)
    assert F.tolist() == [[1, 3, 0.5], [4, 3, 2]]


@pytest.mark.parametrize(
    "bounds",
    [np.array(BOX), ([0, 1], [0.0, 2.0]), Bounds([0, 0], [1, 2]), Bounds(0, [1, 2]),
     zip([0, 0], [1, 2], strict=True), pd.DataFrame(BOX, columns=["low", "high"])],
)  # fmt: skip
def test_bounds_may_be_written_in_many_ways(bounds):
    problem = Problem(pair, bounds)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 0], [1, 2])


@pytest.mark.parametrize(
    ("constraints", "violations"),
    [
        (None, [0, 0]),
        (NonlinearConstraint(total, 1, np.inf), [0.25, 0]),
        ([NonlinearConstraint(total, 1, 2)], [0.25, 1]),
        (NonlinearConstraint(total, 0.8, 0.8), [0, 2.1]),
        (NonlinearConstraint(lambda x: x, -np.inf, 0.375), [0.125, 2.25]),
        (NonlinearConstraint(lambda x: x, [0.5, 0], [np.inf, 1]), [0.25, 1]),
        (LinearConstraint([1, 1], ub=2), [0, 1]),
        (LinearConstraint(csr_array([[1, 0], [1, -1]]), lb=[0.5, 0]), [0.5, 1]),
        ((LinearConstraint([1, 1], ub=2), NonlinearConstraint(total, 1, np.inf)), [0.25, 1]),
        (NonlinearConstraint(lambda x: np.nan if x[0] < 1 else np.inf, 0, np.inf), [np.inf, np.inf]),
    ],
)
def test_the_violation_is_the_distance_to_the_limits(constraints, violations):
    assert_allclose(Problem(pair, BOX, constraints, tolerance=0.1).evaluate(POINTS)[1], violations)


@njit
def moody_pair(x):
    """Misbehaves as its last, fixed, variable says, wherever x[0] is small."""
    f, mood = [x[0], 1 - x[0] + x[1]], x[2] * (x[0] < 0.01)
    x[:] = -7
    if mood == 1:
        raise OverflowError("too hot")
    if mood == 2:
        f.append(0.0)
    if mood == 3:
        f[0] = np.nan
    return f


@functools.cache
def moody(compiled):
    functions = (moody_pair, njit(total)) if compiled else (moody_pair.py_func, total)
    constraints = [NonlinearConstraint(functions[1], 0.5, np.inf), LinearConstraint([[0, 1, 0]], ub=1.5)]
    return Problem(functions[0], [*BOX, (0, 0)], constraints)


def in_mood(mood, compiled):
    problem = moody(compiled)
    problem.lower[2] = problem.upper[2] = mood
    return problem


@LOOPS
@pytest.mark.parametrize("mood", [0, 3])
def test_njit_and_plain_functions_give_the_same_run(algorithm, mood):
    compiled, plain = (run(in_mood(mood, kind), algorithm, 1000) for kind in (True, False))
    assert_array_equal(np.c_[compiled.X, compiled.F], np.c_[plain.X, plain.F])
    assert compiled.success and compiled.invalid == plain.invalid and bool(compiled.invalid) == (mood == 3)
    assert (f"{plain.invalid} evaluations gave a NaN" in plain.message) == (mood == 3)


@LOOPS
@pytest.mark.parametrize("compiled", [True, False])
def test_an_exception_reaches_the_user_with_its_x(algorithm, compiled):
    with pytest.raises(OverflowError, match="too hot") as caught:
        run(in_mood(1, compiled), algorithm, 5000)
    assert 0 <= caught.value.x[0] < 0.01 and caught.value.x[2] == 1
    assert str(caught.value.x.tolist()) in caught.value.__notes__[0]


@LOOPS
@pytest.mark.parametrize("compiled", [True, False])
def test_an_output_that_changes_length_is_refused(algorithm, compiled):
    with pytest.raises(InputError, match=r"objectives returned .* before"):
        run(in_mood(2, compiled), algorithm, 5000)


def test_an_njit_problem_compiles_its_glue_but_no_loop():
    names = ("MOEAD-CDP", "NSGA-II", "Ramos")
    for name in names:
        run(in_mood(0, True), name)
    with event.install_recorder("numba:compile") as recorder:
        problem = Problem(njit("UniTuple(float64, 2)(float64[:])")(pair), BOX)
        assert all(run(problem, name).success for name in names)
    modules = {entry.data["dispatcher"].py_func.__module__ for _, entry in recorder.buffer}
    assert "cmoead_core.problems.user_functions" in modules
    assert not any(module.startswith("cmoead_core.algorithms") for module in modules)


def test_njit_functions_may_return_arrays_and_mixed_tuples():
    constraint = NonlinearConstraint(njit(lambda x: (x[0], 1)), -np.inf, 0.5)
    F, CV = Problem(njit(lambda x: x[::-1]), BOX, constraint).evaluate(POINTS)
    assert F.tolist() == [[0.5, 0.25], [2, 1]] and CV.tolist() == [0.5, 1]


def test_njit_and_plain_functions_can_be_mixed():
    problem = Problem(moody_pair, [*BOX, (0, 0)], NonlinearConstraint(total, 0.5, np.inf))
    assert (run(problem).X.sum(axis=1) >= 0.5).all()


def test_an_njit_function_that_reads_past_the_bounds_is_caught():
    with pytest.raises(IndexError, match="the bounds give 1 variables"):
        run(Problem(njit(pair), [(0, 1)]))


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        (njit(lambda x: pair(x)), "numba cannot compile objectives: .*'pair'"),
        (njit(lambda x, y: (x, y)), "numba cannot compile objectives"),
        (numba.njit("float32(float32)")(lambda x: x), r"must accept one float64\[:\]"),
        (njit(lambda x: x[0] > 0), "True/False"),
    ],
)
def test_unusable_njit_functions_are_refused_in_one_line(objectives, message):
    for constraints in ((), NonlinearConstraint(total, 0, 1)):
        with pytest.raises(InputError, match=message) as caught:
            run(Problem(objectives, BOX, constraints))
        assert "\n" not in str(caught.value)


def test_threads_can_share_a_problem():
    def waiting(x):
        sleep(1e-5)
        return pair(x)

    problem = Problem(waiting, BOX, NonlinearConstraint(total, 0.5, np.inf))
    expected = run(problem)
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(run, [problem] * 2):
            assert_array_equal(result.F, expected.F)


def test_a_result_can_be_sent_to_another_process_and_run_again():
    result = pickle.loads(pickle.dumps(run(Problem(pair, BOX))))
    assert_array_equal(run(result.problem).F, result.F)


class Elementwise(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(**{"n_var": 2, "n_obj": 2, "n_eq_constr": 1, "xl": 0, "xu": 1} | options)

    def _evaluate(self, x, out):
        if x[0] > 1.9:
            raise OverflowError
        out["F"], out["H"] = list(pair(x)), [min(0, x[0] - 0.5)]


@LOOPS
@pytest.mark.parametrize("source", [pymoo_problem("tnk"), pymoo_problem("dtlz2"), Elementwise()], ids=type)
def test_pymoo_problems_run_as_they_are(source, algorithm):
    result = run(source, algorithm)
    F, G, H = source.evaluate(result.X, return_values_of=["F", "G", "H"])
    assert result.success and (G <= 0).all() and (abs(H) <= 1e-4).all()
    assert_allclose(result.F, F)


def test_an_exception_in_a_pymoo_batch_names_its_row():
    with pytest.raises(OverflowError) as caught:
        run(Elementwise(xu=2.1), "NSGA-II")
    assert caught.value.x[0] > 1.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vtype": object}, "describe them in vars"),
        ({"xl": None}, "no bounds"),
        ({"n_obj": 1}, "number of objectives"),
    ],
)
def test_unsuitable_pymoo_problems_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        run(Elementwise(**options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds\[1\] is reversed"),
        ({"bounds": [(0, np.inf)]}, "must be finite"),
        ({"bounds": [(0, None)]}, "must be finite"),
        ({"bounds": [(np.nan, 1)]}, "must be finite"),
        ({"bounds": (0, 1)}, "pair for each variable"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, "pair for each variable"),
        ({"bounds": [(0, 1), (0,)]}, "pair for each variable"),
        ({"bounds": {"x": (0, 1)}}, "pair for each variable"),
        ({"bounds": None}, "pair for each variable"),
        ({"bounds": []}, "number of variables"),
        ({"bounds": np.broadcast_to([0, 1], (10**10, 2))}, "number of variables"),
        ({"objectives": "x**2"}, "must be a function"),
        ({"objectives": total}, "needs at least 2"),
        ({"objectives": lambda x: np.zeros(21)}, "number of objectives"),
        ({"objectives": lambda x: None}, "must return real numbers, not None"),
        ({"objectives": lambda x: {"f1": 1, "f2": 2}}, "must return real numbers"),
        ({"objectives": lambda x: (x[0], 1j)}, "must return real numbers"),
        ({"objectives": lambda x: (x[0], "1")}, "must return real numbers"),
        ({"objectives": lambda x: []}, "returned no values"),
        ({"objectives": lambda x: (pair(x), [total(x)])}, "flat list"),
        ({"constraints": total}, "NonlinearConstraint"),
        ({"constraints": [{"type": "ineqq", "fun": total}]}, "did you mean 'ineq'"),
        ({"constraints": NonlinearConstraint(lambda x: x[0] > 0.5, 0, 1)}, "True/False"),
        ({"constraints": NonlinearConstraint(lambda x: x > 0.5, 0, 1)}, "True/False"),
        ({"constraints": NonlinearConstraint(lambda x: [x[0], True], 0, 1)}, "True/False"),
        ({"constraints": NonlinearConstraint(lambda x: x[0] > 0.1 and x[0], 0, 1)}, "True/False"),
        ({"constraints": NonlinearConstraint(total, 1, 0)}, "can never hold"),
        ({"constraints": NonlinearConstraint(total, None, 0)}, r"use -np.inf or np.inf"),
        ({"constraints": NonlinearConstraint(total, [0, 0], 1)}, "returned 1 values, but has 2 limits"),
        ({"constraints": NonlinearConstraint(total, [0, 0], [1, 1, 1])}, "2 lower limits and 3 upper"),
        ({"constraints": NonlinearConstraint(0.5, 0, 1)}, "needs a function"),
        ({"constraints": NonlinearConstraint(lambda x: np.zeros(10_001), 0, 1)}, "number of constraints"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns, but there are 2 variables"),
        ({"tolerance": -1}, "tolerance must be at least 0"),
        ({"front": [1, 2]}, "front must be"),
    ],
)
def test_bad_problems_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        run(Problem(**{"objectives": pair, "bounds": BOX} | change))


def test_evaluate_takes_one_point_or_none_but_not_the_wrong_width():
    problem = Problem(pair, BOX)
    assert problem.evaluate([])[0].shape == (0, 2)
    assert problem.evaluate((1, 2))[0].tolist() == [[1, 2]]
    with pytest.raises(InputError, match="has 2 variables"):
        problem.evaluate([[1, 2, 3]])
