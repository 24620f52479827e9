"""One run cannot change another."""

import random
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

from cmoead_core import (
    Choice,
    Indicator,
    InputError,
    Problem,
    algorithm,
    compare,
    get_problem,
    merge,
    minimize,
    operators,
)
from cmoead_core.report.protocol import CHANGED, fault_note

SMALL = {"evaluations": 60, "population": 10}


def generation(run, population, width=0.1):
    X = population.X + width * run.random.normal(size=population.X.shape)
    return operators.best(merge(population, run.evaluate(X.clip(run.lower, run.upper))), run.size)


def scribble(thing, depth=3):
    """Write to every array, list and dict that can be reached through public names."""
    if isinstance(thing, np.ndarray):
        with suppress(ValueError):  # it is read-only
            thing[...] = 7
    elif isinstance(thing, list | dict):
        for item in thing.values() if isinstance(thing, dict) else thing:
            scribble(item, depth - 1)
        thing.clear()
    elif depth > 0 and type(thing).__module__.startswith("cmoead_core"):
        for name in dir(thing):
            if not name.startswith("_"):
                with suppress(InputError):  # a property that this object does not have
                    scribble(getattr(thing, name, None), depth - 1)


@algorithm
def vandal(run, widths=[0.5, [0.5]], weights=np.ones(2), rng=np.random.RandomState(0)):  # noqa: B006, B008
    width = widths[0] * widths[1][0] * weights[0] * rng.random()
    population = generation(run, run.sample(run.size), width)
    yield population
    np.random.seed(0)  # noqa: NPY002
    random.seed(0)
    for name in ("lower", "upper", "lb", "ub", "equal", "rng", "space", "known", "known_values", "linear"):
        scribble(getattr(run, name))
    for thing in (population, widths, weights, run.functions, run.problem_functions):
        scribble(thing)


def noisy(x):
    f = x[0] + 0.01 * random.random(), 1 - x[0] + x[1] + 0.01 * np.random.random()  # noqa: NPY002
    x[:] = 7
    return f


def scribbling_metric(F, front):
    value = F.sum() + front.sum() + np.random.random()  # noqa: NPY002
    scribble(F)
    scribble(front)
    return value


def scribbling_run_metric(run):
    value = run.about["scores"]["feasible"] + run.about["definition"]["population"] + run.array("front").sum()
    value += random.random()
    scribble(run.array("front"))
    scribble(run.about)
    return value


@pytest.mark.filterwarnings("ignore:vandal")
def test_scores_do_not_depend_on_what_else_runs_or_in_what_order():
    limits = [NonlinearConstraint(lambda x: x[0] + x[1], 0.2, 1.5), LinearConstraint([[1, -1]], -0.8, 0.8)]
    own = Problem(noisy, [(0, 1), (0, 1)], limits, name="noisy", front=[[0, 1], [0.5, 0.5], [1, 0]])
    problems = {"SRN": "SRN", "CTP2": "CTP2", "noisy": own}
    variants = {"NSGA-II": "NSGA-II", "MOEAD-CDP": "MOEAD-CDP", "vandal": vandal}
    metrics = [
        Indicator("of_front", scribbling_metric, True),
        Indicator("of_run", scribbling_run_metric, True, of="run"),
        "feasible_rate",
    ]

    def scores(problems, variants, first_seed, runs):
        results = compare(problems, variants, first_seed=first_seed, runs=runs, metrics=metrics, **SMALL)
        found = results.scores.set_index(["problem", "algorithm", "seed"]).drop(columns=["part", "operator"])
        for problem in results.problems:  # and all that the results hand out
            scribble(results.yardstick(problem))
            scribble(results.runs(problem, results.variants[0]))
        results.measure("scribbled", lambda cell, run: scribbling_run_metric(run), True)
        assert_allclose(results.scores.scribbled, results.scores.of_run, rtol=1e-5)
        for cell in results.names:
            scribble(cell.problem.load().pareto_front())
            if isinstance(cell.problem.source, str):
                scribble(cell.problem.load().upper)
        return dict(zip(found.index, found.to_numpy(), strict=True))

    alone = {}
    for variant in variants.values():  # the vandal comes last
        for problem in problems.values():
            for seed in (1, 2, 3):
                alone |= scores([problem], [variant], seed, 1)
    assert len(alone) == 27
    rng = random.Random(1)
    for _ in range(6):
        some = [rng.sample(list(all_of.values()), rng.randint(2, 3)) for all_of in (problems, variants)]
        first = rng.randint(1, 2)
        for place, found in scores(*some, first, rng.randint(2, 4 - first)).items():
            assert_array_equal(found, alone[place], str(place))


def test_a_compiled_problem_draws_the_same_noise_whatever_ran_before():
    @njit
    def objectives(x):
        return x[0] + np.random.random(), 1 - x[0]  # noqa: NPY002

    problem = Problem(objectives, [(0, 1)], front=[[0, 1], [1, 0]])
    together = compare([problem], "NSGA-II", runs=2, **SMALL).scores.igd
    assert compare([problem], "NSGA-II", first_seed=2, runs=1, **SMALL).scores.igd[0] == together[1]


def test_a_callback_that_writes_to_its_population_changes_nothing():
    plain = minimize(get_problem("SRN"), "MOEAD-CDP", seed=1, **SMALL)
    watched = minimize(get_problem("SRN"), "MOEAD-CDP", seed=1, callback=lambda _, P: scribble(P), **SMALL)
    assert_array_equal(watched.population.X, plain.population.X)


def test_a_method_may_narrow_its_own_box_and_no_one_elses():
    @algorithm
    def narrowing(run):
        run.upper[:] = (run.lower + run.upper) / 2
        run.sample(1)  # which was drawn before the algorithm began
        yield run.sample(run.size)

    problem = get_problem("SRN")
    assert minimize(problem, narrowing, seed=1, **SMALL).population.X.max() <= 0
    assert problem.upper.tolist() == [20, 20]


@pytest.mark.parametrize("act", [lambda run: run.sample(4), lambda run: run.evaluate(run.upper)])
def test_a_method_cannot_widen_the_box(act):
    @algorithm
    def widening(run):
        run.upper[:] += 1
        yield act(run)

    with pytest.raises(InputError, match=r"run\.lower or run\.upper"):
        minimize(get_problem("SRN"), widening, **SMALL)


def test_the_options_of_a_choice_outlive_a_vandal():
    def model(a, b):
        return {"f": a * b, "g": 1 / (a + b)}

    problem = Problem.from_model(model, {"a": Choice([1, 2, 5]), "b": (0, 1)}, minimize=["f", "g"])
    before = minimize(problem, "NSGA-II", seed=1, **SMALL).F
    compare([problem], [vandal], runs=1, **SMALL)
    minimize(problem, vandal, **SMALL)
    assert_array_equal(minimize(problem, "NSGA-II", seed=1, **SMALL).F, before)


def test_a_list_among_the_settings_stays_as_it_was_given():
    @algorithm
    def adaptive(run, widths=[0.5]):  # noqa: B006
        widths[0] /= 2
        yield generation(run, run.sample(run.size), widths[0])

    given = [0.25]
    assert minimize(get_problem("SRN"), adaptive, widths=given, **SMALL).settings == {"widths": [0.25]}
    minimize(get_problem("SRN"), adaptive, **SMALL).settings["widths"].clear()
    assert minimize(get_problem("SRN"), adaptive, **SMALL).settings == {"widths": [0.5]} and given == [0.25]


@dataclass
class Shrinking:
    width: float = 0.5

    def objectives(self, x):
        self.width *= 0.99
        return x[0], self.width - x[0]


UNSET = object()


def test_each_run_has_its_own_copy_of_an_object_among_the_defaults():
    @algorithm
    def adaptive(run, step=Shrinking(), other=UNSET):  # noqa: B008
        assert other is UNSET
        step.width /= 2
        yield generation(run, run.sample(run.size), step.width)

    both = compare("SRN", adaptive, runs=2, **SMALL)
    assert both.scores.igd[1] == compare("SRN", adaptive, first_seed=2, runs=1, **SMALL).scores.igd[0]
    assert fault_note(both) == ""


REMEMBERED = {}


def remember(population, *_):
    REMEMBERED[len(REMEMBERED)] = population


@algorithm
def remembering(run):
    population = run.sample(run.size)
    remember(population)
    yield population


def counting():
    calls = 0

    def objectives(x):
        nonlocal calls
        calls += 1
        return x[0], calls - x[0]

    return objectives


def wearing(x, tool):
    tool["edge"] *= 0.99
    return {"f": np.sum(x), "g": tool["edge"] - np.sum(x)}


def worn_option():
    variables = {"x": (0, 1), "tool": Choice([{"edge": 1.0}, {"edge": 2.0}])}
    return Problem.from_model(wearing, variables, minimize=["f", "g"])


def worn_argument():
    return Problem.from_model(partial(wearing, tool={"edge": 1.0}), {"x": (0, 1)}, minimize=["f", "g"])


@pytest.mark.parametrize(
    ("problem", "variant", "named"),
    [
        ("SRN", remembering, "REMEMBERED"),
        (Problem(counting(), [(0, 1)]), "NSGA-II", "calls"),
        (Problem(Shrinking().objectives, [(0, 1)]), "NSGA-II", "a Shrinking"),
        (worn_option, "NSGA-II", "an option of tool"),
        (worn_argument, "NSGA-II", "an argument of wearing"),
    ],
)
def test_a_value_that_outlives_a_run_and_is_changed_by_it_is_named(problem, variant, named):
    results = compare([problem], [variant], runs=2, **SMALL)
    assert fault_note(results) == f"{CHANGED}: {named} in runs of {results.variants[0]}."


def test_code_that_only_reads_what_outlives_a_run_is_not_named():
    scale, steady = np.ones(2), Shrinking()
    squared = njit(lambda x: x * x)  # it is compiled during the first run

    @algorithm
    def reading(run):
        yield generation(run, run.sample(run.size), squared(steady.width))

    problem = Problem(lambda x: scale * (x[0], 1 - x[0]), [(0, 1)])
    assert fault_note(compare([problem, "SRN"], [reading, "NSGA-II"], runs=2, **SMALL)) == ""


SRN = get_problem("SRN")


@pytest.mark.parametrize(
    ("find", "named"), [(lambda: SRN, "SRN"), (lambda: get_problem("SRN"), "get_problem")]
)
def test_an_algorithm_that_can_evaluate_for_free_brings_a_warning(find, named):
    @algorithm
    def screening(run):
        X = run.random.uniform(run.lower, run.upper, (1_000, run.n_var))
        _, violations = find().evaluate(X)
        yield run.evaluate(X[violations == 0])

    with pytest.warns(UserWarning, match=f"screening uses {named}, whose evaluations are not counted"):
        minimize(SRN, screening, **SMALL)


def test_a_metric_cannot_change_the_definition_of_its_cell():
    results = compare("SRN", "NSGA-II", runs=2, **SMALL)
    results.measure("eta", lambda cell, run: cell.definition["settings"].pop("eta_c"), True)
    assert results.scores.eta.tolist() == [20, 20]


def test_a_metric_cannot_change_the_settings_of_a_later_variant():
    results = compare("SRN", {"name": "NSGA-II", "eta_c": 5}, runs=2, **SMALL)
    results.measure("eta", lambda cell, run: cell.settings.pop("eta_c"), True)
    more = results.with_variant("NSGA-II", like=results.variants[0], label="again")
    assert more.scores.eta.tolist() == [5] * 4
    assert_array_equal(more.scores.igd[:2], more.scores.igd[2:])


def test_a_study_leaves_the_callers_random_numbers_as_they_were():
    def draws(between):
        np.random.seed(5)  # noqa: NPY002
        random.seed(5)
        between()
        return np.random.random(), random.random()  # noqa: NPY002

    assert draws(lambda: compare("SRN", [vandal], runs=1, **SMALL)) == draws(lambda: None)


SHARED = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("draw", "named"),
    [
        (lambda run: np.random.default_rng().random(), "default_rng"),
        (lambda run: np.random.default_rng(seed=0).random(), "default_rng"),
        (lambda run: random.Random(1).random(), "Random"),
        (lambda run: SHARED.random(), "SHARED"),
        (lambda run: random.random(), "or random"),
        (lambda run: np.random.default_rng(run.seed).random(), None),
        (lambda run: np.random.default_rng(run.random.integers(9)).random(), None),
        (lambda run: run.random.random(), None),
    ],
)
def test_a_generator_that_does_not_follow_the_seed_brings_a_warning(draw, named):
    @algorithm
    def drawing(run):
        yield run.evaluate(run.upper * draw(run))

    with warnings.catch_warnings(record=True, action="always") as warned:
        minimize(get_problem("SRN"), drawing, **SMALL)
    assert [named in str(one.message) for one in warned] == ([True] if named else [])


def test_a_run_has_one_feasible_share_in_a_study_and_alone():
    keys = {"evaluations": 300, "population": 20}
    study = compare("CTP2", {"name": "default", "surrogate": "never"}, runs=1, checkpoints=5, **keys)
    alone = minimize(get_problem("CTP2"), seed=1, history=5, surrogate="never", **keys).curves()
    assert_array_equal(study.history("CTP2", "default")["feasible_share"][0], alone.feasible_share)
    assert alone.feasible_share.min() < 1
