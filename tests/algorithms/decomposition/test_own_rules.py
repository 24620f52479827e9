"""A user's MOEA/D rule: what it sees, what it may remember, its random numbers and its mistakes."""
# ruff: noqa: NPY002

import pickle
import random
import runpy
from pathlib import Path

import cloudpickle
import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cmoead_core import (
    InputError,
    Problem,
    Solver,
    compare,
    get_problem,
    metrics,
    minimize,
    penalty_rule,
    replacement_rule,
)
from cmoead_core.algorithms.decomposition.own_rules import Pool, Solution

epsilon = np.array([1e9])
rng = np.random.default_rng(1)


def final(rule, **changes):
    options = {"evaluations": 400, "population": 20, "seed": 1} | changes
    return minimize(get_problem("CTP4"), rule, **options).population.F


def test_the_state_lasts_through_a_run_and_no_longer():
    @replacement_rule
    def counting(child, member, pool, slot=0, by_state=1):
        if pool.state[int(slot)] != pool.generation:
            pool.state[int(slot)] = pool.generation
            pool.state[1] += 1
        return child.g < member.g and (pool.state[1] if by_state else pool.generation) <= 5

    assert np.array_equal(final(counting), final(counting, by_state=0))
    assert np.array_equal(final(counting), final(counting, evaluations=120))
    with pytest.raises(IndexError):
        final(counting, slot=16)


def test_a_changed_global_is_followed_and_one_frozen_in_a_helper_is_named():
    limit = 0.0

    @numba.njit
    def helper():
        return limit

    @replacement_rule
    def tolerant(child, member, pool):
        if max(child.violation, member.violation) <= np.sum(epsilon + helper()):  # makes an array
            return child.g < member.g
        return child.violation < member.violation

    loose = final(tolerant)
    epsilon[0], limit = 0.0, 1.0
    with pytest.warns(UserWarning, match="limit has changed, but helper keeps"):
        assert not np.array_equal(final(tolerant), loose)


def feasibility_first(child, member, pool):
    return (child.violation, child.g) < (member.violation, member.g)


retyped = replacement_rule(feasibility_first)


@pytest.mark.parametrize("name", ["MOEAD-CDP", "CMOEAD-PBI"])
@pytest.mark.parametrize("problem", ["CTP2", "LIRCMOP13"])
def test_a_retyped_rule_gives_the_built_in_digits(name, problem):
    options = {"evaluations": 1500, "population": 28, "seed": 3}
    theirs = minimize(get_problem(problem), name, **options)
    ours = minimize(get_problem(problem), retyped, **options, **theirs.settings, pool_random="apart")
    assert_array_equal(ours.population.X, theirs.population.X)


def test_like_is_enough_for_a_retyped_rule_to_tie():
    variants = [{"name": retyped, "like": "MOEAD-CDP"}, "MOEAD-CDP"]
    scores = compare(["CTP2"], variants, runs=2, evaluations=600, population=20).scores
    ours, theirs = (list(rows.igd) for _, rows in scores.groupby("algorithm"))
    assert ours == theirs


def test_a_released_rule_keeps_its_digits():
    assert final(retyped).sum() == pytest.approx(27.7307756231103, rel=1e-9)  # from release 6c9ae8b


@pytest.mark.parametrize("setting", [{"repair": "anywhere"}, {"weighting": "divide"}])
def test_a_rule_has_the_settings_of_the_other_loops(setting):
    assert not np.array_equal(final(retyped, **setting), final(retyped))


def test_the_tuples_can_still_be_built_from_their_released_fields():
    assert feasibility_first(Solution(1.0, 0.0), Solution(0.5, 0.1), Pool(0.1, 0, 0.1, 0.5, 1, 0, 0.5))


def tchebycheff(f, weight, ideal):
    return np.max(weight * (f - ideal))


def note_weights(population, weights, state):
    state[1 : 1 + len(weights)] = weights[:, 0]


def require(holds):  # numba cannot compile pytest's assert
    if not holds:
        raise AssertionError


def check_child(child, pool):
    require(child.g == tchebycheff(child.f, pool.weight, pool.ideal))
    require(pool.state[1 + child.subproblem] == pool.weight[0] == child.weight[0])
    require(pool.F.shape == (len(pool.V), len(child.f)))
    pool.state[0] = 0  # the place in the pool of the next member


@replacement_rule(each_generation=note_weights, each_child=check_child, state=lambda size: 1 + size)
def checking(child, member, pool):
    k = int(pool.state[0])
    pool.state[0] += 1
    require(member.g == tchebycheff(member.f, member.weight, pool.ideal))
    require(child.g == tchebycheff(child.f, member.weight, pool.ideal))
    require(member.violation == pool.V[k] and member.f[-1] == pool.F[k, -1])
    require(pool.state[1 + member.subproblem] == member.weight[0])
    return feasibility_first(child, member, pool)


@pytest.mark.parametrize("problem", ["CTP2", "LIRCMOP13"])  # with three objectives, a pool is gathered
@pytest.mark.parametrize("weighting", ["multiply", "divide"])
def test_a_rule_sees_whole_solutions(problem, weighting):
    options = {"evaluations": 600, "population": 30, "seed": 1, "neighbours": 6, "weighting": weighting}
    ours, plain = (minimize(get_problem(problem), rule, **options) for rule in (checking, retyped))
    assert_array_equal(ours.population.X, plain.population.X)


def test_each_generation_sees_each_population_once_and_may_keep_it():
    seen, shown = [], []

    def watch(population, weights, state, generation, progress, scale=1.0):
        seen.append((generation, progress * scale, population))

    rule = replacement_rule(each_generation=watch)(feasibility_first)
    final(rule, evaluations=90, callback=lambda used, population: shown.append(population))
    seen.clear()
    final(rule, evaluations=90, scale=4.5)  # now nobody looks between the generations
    assert [one[:2] for one in seen] == [(k, pytest.approx(k)) for k in (1, 2, 3, 4)]
    for (*_, population), theirs in zip(seen, shown[:-1], strict=True):
        assert_array_equal(population.F, theirs.F)
        assert_array_equal(population.CV, theirs.CV)


def toss(population, weights, state):
    state[0] = np.random.random() + 0.01 * np.random.normal() - random.random()


@penalty_rule(each_generation=toss, state=1)
def noisy(violation, pool):
    return violation * (np.random.random() < pool.state[0])


def test_random_numbers_follow_the_seed_and_leave_the_users_alone():
    np.random.seed(5)
    expected = np.random.normal(size=4)
    np.random.seed(5)
    drawn = [np.random.normal()]  # which leaves a second one waiting
    pythons = random.getstate()
    first = final(noisy)
    assert random.getstate() == pythons
    random.random()
    drawn += list(np.random.normal(size=3))
    assert_array_equal(drawn, expected)
    assert_array_equal(final(noisy), first)


def draw():
    return rng.random()


@pytest.mark.parametrize(
    ("hook", "name"),
    [(lambda p, w, s: draw(), "rng"), (lambda p, w, s: np.random.default_rng(), "default_rng")],
)
def test_a_generator_that_cannot_be_seeded_is_named(hook, name):
    with pytest.warns(UserWarning, match=f"uses {name}, which does not follow the run's seed"):
        replacement_rule(feasibility_first, each_generation=hook)


def test_each_generation_may_not_change_what_compiled_code_has_frozen():
    level, levels = 0.0, np.zeros(1)

    def change(population, weights, state, generation, which=0):
        nonlocal level
        log.append(which)  # no compiled code reads this
        level += which == 1 or (which == 3 and generation == 2)  # just once, between two checks
        levels[0] += which == 2

    def tolerance():
        return levels[0]

    rule = penalty_rule(lambda violation, pool: level + tolerance(), each_generation=change)
    log = []  # plain Python may read what is defined only now
    final(rule)
    for which, name in enumerate(["level", "levels", "level"], 1):
        with pytest.raises(InputError, match=f"change, or .* changed {name}, .* write to state"):
            final(rule, which=which)
    with pytest.raises(InputError, match="a callback, changed levels"):
        final(rule, callback=lambda *_: levels.fill(-1))


def test_a_rule_with_swapped_parameters_is_warned_of():
    with pytest.warns(UserWarning, match=r"given \(child, member, pool\) in that order"):
        replacement_rule(lambda member, child, pool: child.g < member.g)


def test_solvers_that_take_turns_keep_their_own_random_numbers():
    def last(count):
        box = {"a": (0, 1), "b": (0, 1)}
        problem = Problem.from_model(
            None, box, minimize=["a"], maximize=["b"], constraints={"gap": (0, None)}
        )
        solvers = [Solver(problem, noisy, evaluations=40, population=8, seed=1) for _ in range(count)]
        while not solvers[0].done:
            for solver in solvers:
                points = solver.ask()
                solver.tell(points.assign(gap=points.a - points.b))
        return [solver.result().population.X for solver in solvers]

    assert_array_equal(last(2), last(1) * 2)


def test_a_rule_is_compiled_again_only_if_what_it_reads_has_changed(monkeypatch):
    level = 0.5

    def within(violation):
        return violation <= level

    @replacement_rule
    def tolerant(child, member, pool):
        return child.g < member.g and within(child.violation)

    def compiled(rule):
        return rule.search(None, rule.configure({})).rule

    first = compiled(tolerant)
    assert compiled(pickle.loads(cloudpickle.dumps(tolerant))) is first
    monkeypatch.setitem(globals(), "g", 1)  # no concern of `child.g`
    assert compiled(tolerant) is first
    level = 0.0  # a plain helper follows it
    assert compiled(tolerant) is not first


def writes_an_entry(child, member, pool):
    pool.ideal[0] = 0
    return True


def writes_in_place(child, member, pool):
    f = child.f
    f -= pool.ideal
    return True


def sorts(child, member, pool):
    pool.V.sort()
    return True


def forgets_a_return(child, member, pool):
    if child.violation == 0:
        return True


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (writes_an_entry, {}, "writes_an_entry.* only for reading"),
        (writes_in_place, {}, "writes_in_place.* only for reading"),
        (sorts, {}, "sorts.* only for reading"),
        (forgets_a_return, {}, "a `return` is missing"),
        (lambda child, member, pool: child.F[0] < 1, {}, "unknown field 'F'; did you mean 'f'"),
        (lambda child, member, pool: rng.random() < 1, {}, r"generator of its own.*rules.py., line \d+"),
        (lambda child, member, pool: child.g ^ 2 < 1, {}, "a power is written"),
        (toss, {}, "pass it as each_generation=toss"),
        (feasibility_first, {"each_child": lambda pool, child: None}, "in that order"),
        (feasibility_first, {"each_generation": lambda population, state, weights: None}, "in that order"),
        (feasibility_first, {"each_generation": lambda p, w, generation: None}, "must take"),
        (feasibility_first, {"state": -1}, "the length of state must be"),
        (feasibility_first, {"state": lambda size: size / 3}, "the length of state must be a whole"),
        (feasibility_first, {"each_child": lambda child: None}, r"must take \(child, pool\)"),
        (feasibility_first, {"each_child": lambda child, pool: 1.0}, "must return nothing"),
        (feasibility_first, {"each_child": lambda c, pool: pool.state.fill(np.nan)}, "each_child .* NaN"),
        (feasibility_first, {"each_generation": lambda population: None}, r"\(population, weights, state\)"),
        (feasibility_first, {"each_generation": lambda p, w, s: 0.5}, "must return nothing"),
        (feasibility_first, {"each_generation": lambda p, w, s: s.fill(np.nan)}, r"NaN in state\[0\]"),
        (feasibility_first, {"each_generation": lambda p, w, s: p.F.fill(0)}, "only for reading"),
        (feasibility_first, {"each_generation": lambda p, w, s: w.sort()}, "only for reading"),
        (feasibility_first, {"each_generation": lambda p, w, s: s[16]}, r"line \d+, failed with IndexError"),
        (
            lambda child, member, pool, k=1: True,
            {"each_generation": lambda p, w, s, k=2: None},
            "two defaults",
        ),
    ],
)
def test_a_mistake_gets_one_line(function, options, message):
    with pytest.raises(InputError, match=message) as caught:
        final(replacement_rule(function, **options))
    assert "\n" not in str(caught.value)


def test_a_notebook_shows_a_rule_that_does_not_compile_with_no_traceback():
    with pytest.raises(InputError) as caught:
        replacement_rule(lambda child, member, pool: child.violaton < 1)
    assert caught.value._render_traceback_() == [str(caught.value)]


def test_a_mistake_that_shows_only_in_a_run_is_named():
    @replacement_rule
    def faulty(child, member, pool, fault=0):
        if fault == 1:
            return child.f[2] < 0
        if fault == 2:
            return (pool.V + child.f)[0] < 0
        if fault == 3:
            pool.state[0] = np.nan
        return child.g < np.nan

    with pytest.raises(InputError, match="the rule faulty used an index past the end"):
        final(faulty, fault=1)
    with pytest.raises(InputError, match=r"the rule faulty .*shapes"):
        final(faulty, fault=2)
    with pytest.warns(UserWarning, match=r"left NaN in pool\.state"):
        final(faulty, fault=3)
    with pytest.warns(UserWarning, match="let no child replace a member"):
        final(faulty)


def test_the_lcdp_example_reaches_a_front_that_feasibility_first_misses():
    lcdp = runpy.run_path(str(Path(__file__).parents[3] / "params/examples/lcdp.py"))["lcdp"]
    problem = get_problem("LIRCMOP5")  # infeasible bands lie between the start and the front
    options = {"evaluations": 20_000, "population": 50, "seed": 1, "weighting": "divide", "replacements": 2}
    ours, plain = (minimize(problem, rule, **options).F for rule in (lcdp, retyped))
    assert (
        metrics.igd(ours, ref=problem.pareto_front()) < 0.5 < metrics.igd(plain, ref=problem.pareto_front())
    )
