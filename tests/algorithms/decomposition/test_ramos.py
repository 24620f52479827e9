"""Ramos's algorithm against a naive version that follows the report and draws the same random numbers."""
# ruff: noqa: NPY002

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint
from scipy.spatial.distance import cdist
from scipy.stats import mannwhitneyu

from cmoead_core import InputError, Problem, get_problem, minimize
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.core.weights import lattice
from cmoead_core.kernels.rng import generator, uniforms
from cmoead_core.metrics import coverage, igd
from cmoead_core.study.overrides import Focus, tweaked
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.workflow.notebook_api import read_overrides

N, G = 15, 16
CF7 = get_problem("CF7", n_var=4)


def naive_ramos(problem, rule, neighbours=6, limit=2, eta_base=100, excess="printed", reach="infeasible",
                last_term=None, repair="clip", Fs=(0.5, 0.7), operator=None):  # fmt: skip
    """The last population. A point is (x, f, V)."""
    last_term = last_term or ("coded" if "-" in rule else "scaled")
    low, high, n, U = problem.lower, problem.upper, problem.n_var, iter(uniforms(generator(1), 50_000))

    def below(count):
        return int(next(U) * count)

    def shuffle(items):
        for i in range(len(items) - 1, 0, -1):
            j = below(i + 1)
            items[i], items[j] = items[j], items[i]

    def point(x):
        F, V = problem.evaluate(x)
        return x, F[0], V[0]

    def offer(y):
        if not any(e[2] < y[2] or (e[2] == y[2] and all(e[1] <= y[1])) for e in archive):
            for k in reversed(range(len(archive))):
                if y[2] < archive[k][2] or all(y[1] <= archive[k][1]):
                    archive[k] = archive[-1]  # the last takes its place, which decides who is drawn as elite
                    archive.pop()
            archive.append(y)

    def eop1(i, pool):
        if operator:
            return point(np.clip(operator(P[i][0], np.array([P[j][0] for j in pool]), low, high), low, high))
        if len(pool) >= 5:
            shuffle(pool)
        x1, x2, x3, x4, x5 = (P[pool[k if len(pool) >= 5 else below(len(pool))]][0] for k in range(5))
        F, u = Fs[below(len(Fs))], 0 if last_term == "none" else next(U)
        last = {"scaled": u * F * (x4 - x5), "repeated": u * (x2 - x3)}.get(last_term, u * (x4 - x5))
        mutant, forced, y = x1 + F * (x2 - x3) + last, below(n), P[i][0].copy()
        for j in range(n):
            if next(U) <= 0.5 or j == forced:
                y[j] = mutant[j]
            if next(U) < 1 / n:
                normal = math.sqrt(-2 * math.log(1 - next(U))) * math.cos(2 * math.pi * next(U))
                noisy = y[j] + normal * (high[j] - low[j]) / 20
                y[j] = noisy if repair == "clip" or low[j] <= noisy <= high[j] else y[j]
        return point(np.clip(y, low, high))

    def holder(y, x, j, it):
        def te(p):
            return max(W[j] * abs(p[1] - z))

        V, eta = np.array([P[k][2] for k in B[j]]), eta_base ** (it / G)
        if reach == "none":
            return min(x, y, key=lambda p: (p[2], te(p)))
        if rule == "Ramos-thres":
            tau = V.min() + 0.3 * np.ptp(V)
            return min(x, y, key=lambda p: te(p) + (0.01 * min(p[2], tau) ** 2 + 20 * max(0, p[2] - tau)))
        if y[2] == 0 and (x[2] > 0 or te(y) < te(x)):
            return y
        if rule == "Ramos-adapt":
            return min(x, y, key=lambda p: te(p) + 10 ** (it / G) * p[2])
        if reach == "infeasible" and not (y[2] > 0 and x[2] > 0):
            return x
        tau, s = V[V > 0].mean() if V.any() else 0, 10 ** (-G / it) if it < 0.75 * G else eta

        def penalty(v):
            beyond = {"linear": v - tau, "printed": v * v - tau, "squares": v * v - tau * tau}[excess]
            return s * v * v if v <= tau else s * tau * tau + eta * beyond

        return min(y, x, archive[below(len(archive))], key=lambda p: te(p) + penalty(p[2]))

    W = np.unique(lattice(N, problem.n_obj), axis=0)
    B = np.sort(np.argsort(cdist(W, W).round(9), kind="stable")[:, :neighbours])
    P = [point(low + np.array([next(U) for _ in range(n)]) * (high - low)) for _ in range(N)]
    z, archive, order = np.min([p[1] for p in P], axis=0), [], list(range(N))
    for p in P:
        offer(p)
    for it in range(1, G):
        shuffle(order)
        for i in order:
            pool, count = list(B[i]), 0
            y = eop1(i, pool)
            z = np.minimum(z, y[1])
            shuffle(pool)
            for j in pool:
                P[j] = holder(y, P[j], j, it)
                count += P[j] is y
                if count >= limit:
                    break
            offer(y)
    return np.array([p[0] for p in P])


def population(problem, rule, **settings):
    usual = {"neighbours": 6, "limit": 2, "repair": "clip"}
    return minimize(problem, rule, evaluations=N * G, population=N, seed=1, **usual | settings).population.X


@pytest.mark.parametrize("problem", [CF7, get_problem("CF8", n_var=5), get_problem("CTP4")], ids=repr)
@pytest.mark.parametrize("rule", ["Ramos", "Ramos-adapt", "Ramos-thres"])
def test_each_rule_follows_the_report_and_is_not_feasibility_first(rule, problem):
    assert_allclose(population(problem, rule), naive_ramos(problem, rule), atol=1e-9)
    if problem is CF7:
        assert not np.allclose(population(problem, rule), naive_ramos(problem, rule, reach="none"))


@pytest.mark.parametrize(
    "reading",
    [
        {"eta_base": 1},
        {"excess": "linear"},
        {"excess": "squares"},
        {"reach": "all"},
        {"reach": "none"},
        {"last_term": "coded"},
        {"last_term": "repeated"},
        {"last_term": "none"},
        {"repair": "undo"},
        {"Fs": [0.9]},
        {"Fs": [0.2, 0.5, 0.5, 1]},
        {"neighbours": 4},
        {"limit": 0},
        {"limit": N},
    ],
    ids=str,
)
def test_each_reading_does_what_it_says(reading):
    nearly_all_infeasible = get_problem("CF10", n_var=5)
    problem = CF7 if reading == {"reach": "all"} else nearly_all_infeasible
    ours = population(problem, "Ramos", **reading)
    assert_allclose(ours, naive_ramos(problem, "Ramos", **reading), atol=1e-9)
    assert not np.allclose(ours, population(problem, "Ramos"))


@pytest.mark.parametrize("Fs", ["0.2 0.9", " .2, 9e-1", (0.2, 0.9), np.array([0.2, 0.9])], ids=repr)
def test_a_pool_of_two_is_f_low_and_f_high_however_it_is_written(Fs):
    assert get_algorithm("Ramos").configure({"Fs": Fs}).Fs == "0.2 0.9"
    assert_array_equal(population(CF7, "Ramos", Fs=Fs), population(CF7, "Ramos", F_low=0.2, F_high=0.9))


@pytest.mark.parametrize("Fs", ["0.5 high", "0.5 3", "nan", [0.5, -1], [[0.5]], True, None], ids=repr)
def test_a_bad_pool_is_refused(Fs):
    with pytest.raises(InputError, match="Fs must be"):
        population(CF7, "Ramos", Fs=Fs)


def test_a_pool_can_be_given_in_a_params_file_on_the_command_line_and_in_a_parameter_cell(write):
    study = write("problems: [CF6]\nvariants: [{name: Ramos, Fs: [0.4, 0.6, 1]}]")

    def pools(request):
        (plan,) = make_plans([read_params(study)], request)
        return {json.loads(json.dumps(cell.definition))["settings"]["Fs"] for cell in plan.cells}

    assert pools(Request()) == {"0.4 0.6 1.0"}
    for text in ("Fs=0.1 0.2 0.3", "Fs=0.1,0.2,0.3", "Fs=[0.1, 0.2, 0.3]"):
        assert pools(Request(overrides=read_overrides([text]))) == {"0.1 0.2 0.3"}
    assert pools(tweaked(Request(), {"Fs": "0.1 0.2 0.3"}, Focus())) == {"0.1 0.2 0.3"}
    assert pools(tweaked(Request(), {"Fs": ["0.1 0.2 0.3", 0.5]}, Focus())) >= {"0.1 0.2 0.3", "0.5"}


def overshoot(x, mates, lower, upper):
    return x + 1.5 * (mates[-1] - mates[1]) + (upper - lower) / (10 * len(mates))


@pytest.mark.parametrize("rule", ["Ramos", "Ramos-adapt", "Ramos-thres"])
def test_a_users_operator_gets_the_neighbourhood_and_is_clipped(rule):
    ours = population(CF7, rule, operator=overshoot, repair="undo")
    assert_allclose(ours, naive_ramos(CF7, rule, operator=overshoot), atol=1e-9)
    assert (ours == CF7.upper).any()


def own_eop1(x, mates, lower, upper):
    """Section 2.4, step 1."""
    n = len(x)
    r = np.random.choice(len(mates), 5, replace=len(mates) < 5)
    F = (0.5, 0.7)[np.random.randint(2)]
    mutant = (
        mates[r[0]] + F * (mates[r[1]] - mates[r[2]]) + np.random.random() * F * (mates[r[3]] - mates[r[4]])
    )
    y, forced = x.copy(), np.random.randint(n)
    for j in range(n):
        if np.random.random() <= 0.5 or j == forced:
            y[j] = mutant[j]
        if np.random.random() < 1 / n:
            y[j] += np.random.normal(0, (upper[j] - lower[j]) / 20)
    return y


def test_eop1_as_a_users_operator_follows_the_seed_and_does_as_well_as_the_built_in():
    problem = get_problem("CF6", n_var=4)

    def scores(operator):
        runs = (minimize(problem, "Ramos", evaluations=2000, seed=k, operator=operator) for k in range(12))
        return [igd(result.F, ref=problem.pareto_front()) for result in runs]

    own, built_in = scores(own_eop1), scores("eop1")
    assert own == scores(own_eop1) != built_in
    assert mannwhitneyu(own, built_in).pvalue > 0.01 > mannwhitneyu(scores(overshoot), built_in).pvalue


@pytest.mark.parametrize("duplicates", ["drop", "keep"])
@pytest.mark.parametrize("least", [1, 9], ids=["feasible", "nothing feasible"])
@pytest.mark.parametrize("m", [2, 3])
def test_the_archive_holds_every_point_seen_that_no_other_beats(m, least, duplicates):
    seen = []

    def coarse(x):
        seen.append(
            [*np.round(x[: m - 1], 1), round(m - x[: m - 1].sum() + x[2], 1), max(0, least - round(x[3]))]
        )
        return seen[-1][:m]

    problem = Problem(coarse, [(0, 1)] * 4, NonlinearConstraint(lambda x: round(x[3]), least, np.inf))
    archive = minimize(problem, "Ramos", evaluations=600, population=6, seed=1, duplicates=duplicates).archive
    rows = np.array(seen)
    rows = rows[rows[:, -1] == rows[:, -1].min()]
    rows = rows[~((rows[:, None] <= rows).all(axis=2) & (rows[:, None] < rows).any(axis=2)).any(axis=0)]
    expected, copies = np.unique(rows, axis=0, return_counts=True)
    held, held_copies = np.unique(np.c_[archive.F, archive.CV], axis=0, return_counts=True)
    assert copies.max() > 1
    assert_array_equal(held, expected)
    assert_array_equal(held_copies, copies if duplicates == "keep" else 1)


@pytest.mark.parametrize("n_var", [4, 16])
@pytest.mark.parametrize("name", ["Ramos", "Ramos-adapt", "Ramos-thres"])
def test_each_default_finds_a_front_on_the_reports_problems(name, n_var):
    problem = get_problem("CF6", n_var=n_var)
    for seed in (1, 2, 3):
        F = minimize(problem, name, evaluations=10_000, seed=seed).F
        blind, violation = problem.evaluate(
            np.random.default_rng(seed).uniform(problem.lower, problem.upper, (10_000, n_var))
        )
        assert len(F) > 50
        assert igd(F, ref=problem.pareto_front()) < (0.2 if n_var == 4 else 0.4)
        assert coverage(F, blind[violation == 0]) > 0.99
