"""Fan 2017's eight algorithms, called by name: a smoke test on a tenth of that paper's budget.

It shows only that each makes progress. The naive twins and `cmoead verify` tell the algorithms apart.
"""

from pathlib import Path

import numpy as np
import pytest

from cmoead_core import get_problem, metrics, minimize
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans

EIGHT = ("ATM", "CMOEAD-adaptive", "IDEA", "MOEAD-CDP", "MOEAD-SR", "NSGA-II", "SP", "MOEAD-IEpsilon")
PROBLEMS = {
    **{f"CF{k}": {"sampling": "cec2009"} for k in (1, 2, 6)},
    **{f"CTP{k}": {"definition": "fan"} for k in (2, 3, 6, 7)},
    **{name: {} for name in ("BNH", "CONSTR", "OSY", "SRN", "TNK")},
}
BUDGET = 10_000


@pytest.fixture(scope="module")
def problems():
    """Each problem, its true front, and the IGD of a random search with the same budget."""
    found = []
    for name, options in PROBLEMS.items():
        problem = get_problem(name, **options)
        front = problem.pareto_front()
        X = np.random.default_rng(1).uniform(problem.lower, problem.upper, (BUDGET, problem.n_var))
        F, CV = problem.evaluate(X)
        found.append((problem, front, metrics.igd(F[CV == 0], ref=front)))
    return found


@pytest.mark.parametrize("name", EIGHT)
def test_each_default_does_better_than_a_random_search(name, problems):
    ratios = {}
    for problem, front, by_chance in problems:
        result = minimize(problem, name, evaluations=BUDGET, seed=1)
        ratios[problem.name] = metrics.igd(result.F, ref=front) / by_chance
    assert np.isfinite(list(ratios.values())).all(), ratios
    assert np.median(list(ratios.values())) < 0.5, ratios


def test_the_runs_as_described_take_no_fitted_setting():
    usual = {"crossover": 0.9, "ties": "crowding", "tournament": "place", "mutant": "current", "p_f": 0.05}
    usual |= {"decay": "polynomial", "archive_size": 0, "weights": "lattice"}
    params = read_params(Path(__file__).parents[2] / "params/fan2017.yaml")
    (plan,) = make_plans([params], Request(problems=["CF8", "TNK"]))
    cells = [cell for cell in plan.cells if cell.part == "printed"]
    assert len(cells) == 2 * 16
    for cell in cells:
        for key in usual.keys() & cell.settings.keys():
            assert cell.settings[key] == usual[key], (str(cell), key)
            assert key == "weights" or cell.variant.load().settings[key].default == usual[key]


def test_iepsilon_multiplies_by_the_weights_unless_it_is_told_to_divide():
    def ends(**settings):
        result = minimize(
            get_problem("BNH"), "MOEAD-IEpsilon", evaluations=2000, population=20, seed=1, **settings
        )
        return result.population.F[[0, -1], 0]  # f1 under the weights (0, 1) and (1, 0)

    first, last = ends()
    assert first > last
    first, last = ends(weighting="divide")
    assert first < last
