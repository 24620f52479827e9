"""MOEA/D's replacement rules against their papers' equations, written out plainly."""

import math

import numpy as np
import pytest
import replacement_cases
from replacement_cases import GENERATIONS, Referee, cases, check_relaxed, tchebycheff

from cmoead_core import get_problem, minimize
from cmoead_core.kernels.rng import generator, uniform


def within(case, epsilon):
    """The epsilon comparison of Takahama and Sakai."""
    return [
        child < member if max(case.v, v) <= epsilon or case.v == v else case.v < v
        for child, member, v in case.comparisons()
    ]


def threshold_penalty(name, case):
    """Jan 2013, Eqs. 5-8 and Algorithm 1."""
    infeasible = [v for v in case.V[case.pool] if v > 0]
    tau = np.mean(infeasible) if infeasible else 0
    elapsed, share = case.generation / GENERATIONS, len(infeasible) / len(case.pool)
    s1, s2 = {
        "TDA-static": (0.01, 20),
        "TDA-dynamic": (elapsed**2, elapsed),
        "TDA-adaptive": (share**2, share),
    }[name]

    def g(f, v, w):
        return tchebycheff(f + (s1 * v**2 if v < tau else s1 * tau**2 + s2 * (v - tau)), w, case.z)

    return [g(case.f, case.v, case.W[j]) <= g(case.F[j], case.V[j], case.W[j]) for j in case.pool]


@pytest.mark.parametrize("name", ["TDA-static", "TDA-dynamic", "TDA-adaptive"])
@pytest.mark.parametrize("n_obj", [2, 3])
def test_tda_compares_penalised_objectives(name, n_obj):
    run = cases(n_obj)
    check_relaxed(Referee(name), run, [threshold_penalty(name, case) for case in run])


@pytest.mark.parametrize("name", ["MOEAD-CDP", "CMOEAD-PBI"])
def test_the_smaller_violation_wins_and_then_the_smaller_aggregation(name):
    referee = Referee(name)
    for case in cases():
        case.V[case.pool[0]] = case.v  # a tie, also among the infeasible
        assert referee.wins(case) == case.feasibility_first()


def test_cmoead_pbi_spreads_its_points_along_its_weights():
    """PBI's optimum lies on the ray along the weight; Tchebycheff's lies on that along its inverse."""
    problem, share = get_problem("BNH"), np.linspace(0, 1, 21)

    def error(**settings):
        F = minimize(
            problem, "CMOEAD-PBI", evaluations=10_000, population=21, seed=1, **settings
        ).population.F
        offset = F - [0, 4]  # the ideal point
        return np.median(np.abs(offset[:, 0] / offset.sum(axis=1) - share))

    assert error() < 0.05
    assert error(aggregation="tchebycheff") > 0.2


@pytest.mark.parametrize("settings, p_f", [({}, 0.05), ({"p_f": 0.2}, 0.2), ({"p_f": 0}, 0), ({"p_f": 1}, 1)])
def test_stochastic_ranking_ignores_the_constraints_in_a_share_of_its_comparisons(settings, p_f):
    referee, run = Referee("MOEAD-SR", **settings), cases() * 8
    wins = np.concatenate([referee.wins(case) for case in run])
    strict = np.concatenate([case.feasibility_first() for case in run])
    disputed = strict != np.concatenate([case.child_g < case.member_g for case in run])
    assert (wins == strict)[~disputed].all()
    error = math.sqrt(p_f * (1 - p_f) / disputed.sum())
    assert (wins != strict)[disputed].mean() == pytest.approx(p_f, abs=4 * error)


@pytest.mark.parametrize("size", [61, 62, 63, 200])
def test_stochastic_ranking_draws_once_for_each_disputed_member_of_a_large_pool(monkeypatch, size):
    monkeypatch.setattr(replacement_cases, "N", size + 1)
    monkeypatch.setattr(replacement_cases, "T", size)
    referee, rng = Referee("MOEAD-SR", p_f=0.5), generator(1)
    for case in cases()[:20]:
        verdicts = zip(case.feasibility_first(), case.child_g < case.member_g, strict=True)
        expected = [
            better if better != strict and uniform(rng) < 0.5 else strict for strict, better in verdicts
        ]
        assert referee.wins(case) == expected


def test_the_adaptive_epsilon_is_the_mean_violation_times_the_feasible_share():
    run, expected = cases(), []
    for case in run:
        if case.opens:
            epsilon = case.V.mean() * np.mean(case.V == 0)
        expected.append(within(case, epsilon))
    check_relaxed(Referee("CMOEAD-adaptive"), run, expected)


@pytest.mark.parametrize("decay", ["compound", "polynomial", "geometric"])
def test_the_improved_epsilon_shrinks_reopens_and_ends(decay):
    run, expected, t_c = cases(), [], 0.8 * GENERATIONS
    start = sorted((v for v in run[0].V if v > 0), reverse=True)
    epsilon = first = start[math.ceil(len(start) / 5) - 1]
    largest, branches = start[0], set()
    for case in run:
        if case.opens and case.generation >= t_c:
            epsilon, branch = 0, "ends"
        elif case.opens and np.mean(case.V == 0) >= 0.8:
            epsilon, branch = 1.1 * largest, "reopens"
        elif case.opens:
            factor, branch = (1 - case.generation / t_c) ** 2, "shrinks"
            epsilon = {
                "compound": epsilon * factor,
                "polynomial": first * factor,
                "geometric": epsilon * 0.9,
            }[decay]
        largest = max(largest, case.v)
        branches.add(branch)
        expected.append(within(case, epsilon))
    assert len(branches) == 3
    check_relaxed(Referee("MOEAD-IEpsilon", decay=decay), run, expected)


def test_the_improved_epsilon_divides_by_the_weights_only_if_asked():
    assert Referee("MOEAD-IEpsilon", weighting="divide").divides
    assert not Referee("MOEAD-IEpsilon").divides


@pytest.mark.parametrize("archive_size, points", [(0, 20), (20, 20), (30, 30)])
def test_the_improved_epsilons_archive_can_outgrow_its_population(archive_size, points):
    result = minimize(
        get_problem("SRN"),
        "MOEAD-IEpsilon",
        evaluations=2_000,
        population=20,
        seed=1,
        archive_size=archive_size,
    )
    assert len(result.F) == points
