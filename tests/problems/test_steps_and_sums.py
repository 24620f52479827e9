"""Variables with steps, linear constraints on named variables, and odd but valid models."""

import enum
from fractions import Fraction

import numpy as np
import pytest

from cmoead_core import Choice, InputError, Integer, Problem, Real, Solver, load_result, minimize
from cmoead_core.problems.model import linear_sums

pytestmark = pytest.mark.filterwarnings("error")
OPTIONS = {"evaluations": 60, "population": 12, "seed": 1}
GOALS = {"minimize": ["f", "g"]}


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (Real(0, 0.7, step=0.1), [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        (Real(-0.25, 1, step=0.5), [-0.25, 0.25, 0.75]),
        (Integer(1, 10, step=4), [1, 5, 9]),
        (range(9, 0, -3), [3, 6, 9]),
        (Integer(1, 6, log=True), [1, 2, 3, 4, 5, 6]),
        (Integer(4, 4, log=True), [4]),
    ],
)
@pytest.mark.parametrize("algorithm", ["default", "NSGA-II"])
def test_a_variable_takes_exactly_its_values_and_survives_its_files(variable, values, algorithm, tmp_path):
    seen = []
    problem = Problem.from_model(lambda v: seen.append(v) or {"f": v, "g": -v}, {"v": variable}, **GOALS)
    options = OPTIONS | {"population": 60, "journal": tmp_path / "j.csv"}
    minimize(problem, algorithm, **options)
    (result := minimize(problem, algorithm, **options)).save(tmp_path / "r.zip")
    assert sorted(seen) == values and {type(v) for v in seen} == {
        float if isinstance(variable, Real) else int
    }
    loaded = load_result(tmp_path / "r.zip")
    assert loaded.to_frame().v.tolist() == result.X[:, 0].tolist() == values
    assert loaded.problem.variables == problem.variables


def test_a_range_is_searched_just_as_the_same_grid_of_integers():
    def solved(variable, scale):
        def model(a, b):
            return {"f": scale * a + abs(scale * b - 330), "g": 1000 - scale * a}

        return minimize(Problem.from_model(model, dict.fromkeys("ab", variable), **GOALS), **OPTIONS)

    assert np.array_equal(solved(range(0, 1001, 10), 1).X, 10 * solved(Integer(0, 100), 10).X)


def test_each_decade_of_a_logarithmic_integer_is_drawn_alike():
    problem = Problem.from_model(None, {"n": Integer(1000, 10**7, log=True)}, **GOALS)
    drawn = Solver(problem, "NSGA-II", population=400, seed=1).ask().n
    assert np.histogram(np.log10(drawn), range(3, 8))[0] == pytest.approx([100] * 4, abs=30)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, step=0), "step above 0"),
        (lambda: Real(0, 1, step="1"), "must be a finite number"),
        (lambda: Integer(0, 9, step=1.5), "whole"),
        (lambda: Integer(0, 9, log=True), "above 0"),
        (lambda: Integer(1, 9, step=2, log=True), "not both"),
        (lambda: Problem.from_model(None, {"v": range(0)}, **GOALS), "empty"),
        (lambda: Solver(Problem.from_model(None, {"v": range(0, 9, 2)}, **GOALS), x0={"v": 3}), "steps of 2"),
    ],
)
def test_a_bad_step_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


NAMES = dict.fromkeys(["a", "b", "a-b", "fly ash", "e1"], Real(0, 1))


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("a + b", {"a": 1, "b": 1}),
        ("-2.5*a-1e-1 b + a/4", {"a": -2.25, "b": -0.1}),
        (" fly ash * 3 - a-b ", {"fly ash": 3, "a-b": -1}),
        ("2e1*e1 + b", {"e1": 20, "b": 1}),
        ("von-mises", None),
        ("b-field", None),
    ],
)
def test_a_sum_is_parsed(text, factors):
    assert linear_sums([text], NAMES).get(text) == factors


@pytest.mark.parametrize("text", ["a * b", "a + bb", "a + 1", "a + b / 0", "a + print(b)"])
def test_what_only_looks_like_a_sum_is_an_output_and_brings_a_warning(text):
    with pytest.warns(UserWarning, match="taken for the name of an output"):
        assert linear_sums([text], NAMES) == {}


@pytest.mark.parametrize("resin", [(0, 1), Real(0.05, 0.95, step=0.1)])
def test_ask_proposes_only_recipes_that_sum_to_one(resin, tmp_path):
    shares = {"resin": resin, "filler": (0, 1), "water": (0, 1)}
    sums = {"resin + filler + water": (1, 1), "water - 2 * resin": (None, 0)}
    problem = Problem.from_model(None, shares, constraints=sums, **GOALS)
    (path := tmp_path / "lab.csv").write_bytes(
        b"resin,filler,water,f,g\n0.55,0.25,0.2,9,-9\n0.55,0,0,-9,-9\n"
    )
    while not (asking := Solver(problem, evaluations=22, batch=5, seed=1, journal=path)).done:
        points = asking.ask()
        assert np.allclose(points.sum(axis=1), 1) and (points.water <= 2 * points.resin).all()
        asking.tell(points.assign(f=points.resin, g=points.filler))
    front = asking.result().to_frame()
    assert np.allclose(front["resin + filler + water"], 1) and front.f.max() == 9 and front.f.min() > 0


def test_a_sum_with_a_logarithmic_variable_holds_on_the_front():
    variables = {"a": Real(0.01, 1, log=True), "b": Choice([0.1, 0.5])}
    problem = Problem.from_model(
        lambda a, b: {"f": -a, "g": -b}, variables, constraints={"a + b": (None, 0.8)}, **GOALS
    )
    assert 0.7 < minimize(problem, **OPTIONS).X.sum(axis=1).max() <= 0.8


def test_an_output_of_mean_and_error_is_told_to_return_the_mean():
    with pytest.raises(InputError, match=r"of \(mean, error\), the mean"):
        minimize(Problem.from_model(lambda a: {"f": (a, 0.1), "g": a}, {"a": (0, 1)}, **GOALS), **OPTIONS)


def test_a_dict_that_the_model_uses_again_is_copied():
    state = {"inner": []}

    def model(a):
        state["inner"][:] = [a]
        return {"f": a, "g": -a, "detail": state}

    front = minimize(Problem.from_model(model, {"a": (0, 1)}, **GOALS), "NSGA-II", **OPTIONS).to_frame()
    assert front.detail.tolist() == [{"inner": [a]} for a in front.a]


def test_a_problem_whose_objectives_are_its_variables_resumes(tmp_path):
    problem = Problem.from_model(
        lambda x, y: {"o": x}, {"x": (0, 1), "y": (0, 1)}, minimize="x", maximize="y"
    )
    first, again = (minimize(problem, "NSGA-II", journal=tmp_path / "j.csv", **OPTIONS) for _ in range(2))
    assert first.success and again.to_frame().equals(first.to_frame())


def test_a_journal_refuses_an_empty_name(tmp_path):
    with pytest.raises(InputError, match="named ''"):
        Solver(Problem.from_model(None, {"x": (0, 1)}, minimize=["", "g"]), journal=tmp_path / "j.csv")


def test_fractions_are_saved_and_members_of_an_int_enum_are_asked_for(tmp_path):
    grade = enum.IntEnum("Grade", "A B")
    variables = {"share": Choice([Fraction(1, 3), Fraction(2, 3)]), "grade": Choice(grade)}
    asking = Solver(Problem.from_model(None, variables, **GOALS), "NSGA-II", **OPTIONS)
    points = asking.ask().to_dict("records")
    assert {type(point["grade"]) for point in points} == {grade}
    asking.tell([point | {"f": point["share"], "g": -point["share"]} for point in points])
    asking.result().save(tmp_path / "r.zip")
    assert load_result(tmp_path / "r.zip").to_frame().share.tolist() == [1 / 3, 2 / 3]
