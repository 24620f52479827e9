"""The engineering designs against pymoo and worked examples, and the compiled ones against the plain ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.problems import get_problem as pymoo_problem

from cmoead_core import Problem, get_problem, minimize
from cmoead_core.problems.suites import designs
from cmoead_core.problems.suites.designs import DESIGNS

WHOLE = {"DiscBrake": [3], "SpeedReducer": [2], "PressureVessel": [0, 1]}


def sample(name):
    problem = get_problem(name)
    X = np.random.default_rng(1).uniform(problem.lower, problem.upper, (1500, problem.n_var))
    X[:, WHOLE.get(name, [])] = X[:, WHOLE.get(name, [])].round()
    return problem, X


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("TwoBarTruss", "truss2d"), ("WeldedBeam", "welded_beam"), ("CarSideImpact", "carside")],
)
def test_designs_agree_with_pymoo(name, theirs):
    (problem, X), oracle = sample(name), pymoo_problem(theirs)
    F, G = oracle.evaluate(X, return_values_of=["F", "G"])
    if name == "TwoBarTruss":
        G /= 1e5
    if name == "WeldedBeam":
        G[:, 2] *= 4.875 / X[:, 3]
    assert_allclose(problem.functions.outputs(X), np.c_[F, G], atol=1e-9)
    assert_allclose([problem.lower, problem.upper], [oracle.xl, oracle.xu], atol=1e-5)


def test_the_pressure_vessel_agrees_with_pymoo():
    (problem, X), oracle = sample("PressureVessel"), pymoo_problem("pressure_vessel")
    F, G = oracle.evaluate(X, return_values_of=["F", "G"])
    expected = np.c_[F, (G[:, 2] - 1) * 1_296_000, G[:, :2] * 48 / X[:, :2], G[:, 2]]
    assert_allclose(problem.functions.outputs(X), expected, atol=1e-9)
    assert_array_equal([problem.lower, problem.upper], [oracle.xl, oracle.xu])


def test_the_disc_brake_on_round_numbers():
    squares, cubes = 3600, 488_000
    expected = [
        1.764,
        9.82e6 / 22_000 * squares / cubes,
        20,
        2000 / 11_304,
        0.167185,
        585.2 * cubes / squares,
    ]
    assert_allclose(designs.disc_brake(80, 100, 2000, 11), expected, rtol=1e-5)


def test_the_speed_reducer_at_the_known_optimum_of_its_single_objective_form():
    """There the volume is 2994.47, both shafts reach that form's limits, and two more constraints bind."""
    best = designs.speed_reducer(3.5, 0.7, 17, 7.3, 7.715320, 3.350215, 5.286654)
    assert best.volume == pytest.approx(2994.47, abs=0.2)
    assert_allclose(
        [best.stress1, best.stress2, best.face_to_module, best.room2], [1100, 850, 5, 1.9], rtol=1e-5
    )
    assert_allclose(
        [best.bending, best.contact, best.sag1, best.sag2], [0.926, 0.802, 0.501, 0.095], atol=1e-3
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_a_copied_design_is_the_built_in_one(name):
    (problem, X), (formulas, _, specification) = sample(name), DESIGNS[name]
    copied = Problem.from_model(getattr(designs, formulas.__name__.lstrip("_")), **specification)
    (F, CV), (copied_F, copied_CV) = problem.evaluate(X), copied.evaluate(X)
    assert_allclose(F, copied_F)
    assert_array_equal(CV == 0, copied_CV == 0)
    assert 0 < (CV == 0).mean() < 1 and problem.pareto_front() is None


@pytest.mark.parametrize("algorithm", ["MOEAD-CDP", "NSGA-II"])
@pytest.mark.parametrize("name", WHOLE)
def test_whole_numbers_stay_whole(name, algorithm):
    problem = get_problem(name)
    result = minimize(problem, algorithm, evaluations=2000, population=40, seed=1)
    assert len(result.X) and (result.X[:, WHOLE[name]] % 1 == 0).all()
    assert_array_equal(problem.evaluate(result.X)[0], result.F)
