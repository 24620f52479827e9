"""Khan's seven rivals against runs of PlatEMO 4.2 itself (Tian et al. 2017).

Its eight seeds make a coarse test, which sees a wrong operator or aggregation but not `ToP` mended.
It caught 34 of the 42 ways to swap one rival for another.
The file's NSGA-II is left out: ours follows Deb's tournament, and not PlatEMO's.
"""

from functools import cache
from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from cmoead_core import get_problem, minimize
from cmoead_core.metrics import igd

PLATEMO = pd.read_csv(Path(__file__).parents[2] / "params/published/platemo-4.2-runs.csv")
RIVALS = ["ANSGA-III", "BiCo", "CAEAD", "CCMO", "CMOEA-MS", "CMOEAD-PBI", "ToP"]
ALPHA = 0.05 / (2 * len(RIVALS))  # Bonferroni's, for two problems each


@cache
def ours(algorithm, problem, n_var, population, evaluations, **settings):
    problem = get_problem(problem, n_var=n_var)
    how = {"population": population, "evaluations": evaluations, "history": 0, **settings}
    front = problem.pareto_front()
    return [igd(minimize(problem, algorithm, seed=seed, **how).F, ref=front) for seed in range(1, 13)]


def told_apart(theirs, algorithm, **settings):
    """Whether PlatEMO's IGD for `theirs` differs from ours for `algorithm` on some problem."""
    cases = PLATEMO[PLATEMO.algorithm == theirs].groupby(["problem", "n_var", "population", "evaluations"])
    assert len(cases) == 2
    return any(
        mannwhitneyu(ours(algorithm, *case, **settings), runs.igd).pvalue < ALPHA for case, runs in cases
    )


@pytest.mark.parametrize("name", RIVALS)
def test_each_rival_is_like_platemos(name):
    assert not told_apart(name, name)


def test_the_wrong_rival_is_mostly_caught():
    caught = [told_apart(theirs, wrong) for theirs, wrong in permutations(RIVALS, 2)]
    assert sum(caught) > 2 / 3 * len(caught)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("CMOEAD-PBI", {"aggregation": "tchebycheff"}),
        ("CCMO", {"operator": "de"}),
        ("CAEAD", {"operator": "sbx"}),
    ],
)
def test_one_wrong_part_is_caught(name, fault):
    assert told_apart(name, name, **fault)
