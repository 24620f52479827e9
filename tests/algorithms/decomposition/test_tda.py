"""The steps that Jan 2013 leaves unstated, and its algorithms by name on its own problems."""

import numpy as np
import pytest

from cmoead_core import Problem, get_problem, metrics, minimize
from cmoead_core._compat.rule_checks import Pool, compiled_rule
from cmoead_core.report.replication.verdicts import as_numbers, published

TDA = ["TDA-static", "TDA-dynamic", "TDA-adaptive"]


@pytest.mark.parametrize("name", TDA)
def test_by_name_each_comes_near_the_papers_table_1(name):
    means = as_numbers(published("jan2013-hv", table="I"))[name].dropna()
    for problem, mean in means.items():
        result = minimize(get_problem(problem), name, evaluations=40_000, population=200, seed=1)
        assert metrics.hypervolume(result.F, ref=(2, 2)) == pytest.approx(mean, rel=0.04), problem


def test_rejecting_concerns_only_an_infeasible_child_in_a_feasible_pool():
    free, reject = (compiled_rule("TDA-adaptive", at_zero=word) for word in ("free", "reject"))
    for v, V, wins in [(0.1, [0, 0], False), (0, [0, 0], True), (0.1, [0, 0.1], True)]:
        c = Pool([0.1, 0.1], v, [[1, 1], [1, 1]], V)
        assert free(c).all() and list(reject(c)) == [wins, wins]


def late_points(repair):
    """Of a search that presses x2 against its lower bound, with short mutations."""
    seen = []

    def objectives(x):
        seen.append(x[1])
        return x[0] + x[1], 1 - x[0] + x[1]

    problem = Problem(objectives, [(0, 1), (0, 1)])
    minimize(problem, "TDA-static", evaluations=1200, population=20, seed=1, repair=repair, eta_m=1000)
    return np.array(seen[-400:])


def test_each_repair_puts_a_variable_where_it_says():
    clip, between, anywhere = map(late_points, ("clip", "between", "anywhere"))
    assert np.mean(clip == 0) > 0.1 and clip.max() < 0.1
    assert between.min() > 0 and between.max() < 0.1
    assert anywhere.min() > 0 and anywhere.max() > 0.8
