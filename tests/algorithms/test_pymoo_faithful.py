"""Every multi-objective algorithm and wrapper of pymoo gives here what it gives in pymoo, or we say so."""

import importlib.util
import inspect
import pkgutil
import warnings
from types import SimpleNamespace

import numpy as np
import pymoo.algorithms.moo
import pymoo.optimize
import pytest
from numpy.testing import assert_array_equal
from pymoo.algorithms.moo import age, age2
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.survival import Survival
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.problems import get_problem as their_problem
from pymoo.problems.zero_to_one import ZeroToOne
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from cmoead_core import InputError, get_problem, minimize
from cmoead_core.core.weights import lattice

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIZE = 8
DIRECTIONS = lattice(SIZE, 2)
UNCONSTRAINED = {"MOEAD", "ParallelMOEAD", "DNSGA2", "KGB"}


def every_algorithm():
    for found in pkgutil.iter_modules(pymoo.algorithms.moo.__path__):
        if found.name == "kgb" and not importlib.util.find_spec("sklearn"):
            continue
        module = importlib.import_module(f"pymoo.algorithms.moo.{found.name}")
        for _, kind in inspect.getmembers(module, inspect.isclass):
            if issubclass(kind, Algorithm) and kind.__module__ == module.__name__:
                yield kind


def made(kind):
    parameters = inspect.signature(kind).parameters
    if "pop_per_ref_point" in parameters:
        return kind(np.array([[0.5, 0.5]]), SIZE - 2)
    if "ref_points" in parameters:
        return kind(np.array([[0.5, 0.5]]), pop_size=SIZE)
    return kind(DIRECTIONS) if "ref_dirs" in parameters else kind(pop_size=SIZE)


class Plane(Problem):
    """Two objectives, an inequality, an equality, an attribute and a further output."""

    def __init__(self, **given):
        super().__init__(**dict(n_var=3, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=4) | given)
        self.cap = 3.0

    def _evaluate(self, X, out, *args, **kwargs):
        X = X.astype(float)
        out["F"] = np.column_stack([X[:, 0] + X[:, 1], 4 - X[:, 0] + X[:, 2]])
        out["G"] = X[:, 1] - self.cap
        out["H"] = np.floor(X[:, 2] / 3)
        out["mass"] = X.sum(axis=1)


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"x": Real(bounds=(0, 1)), "n": Integer(bounds=(1, 5)), "b": Binary()}
        super().__init__(vars=kinds | {"c": Choice(options=["steel", "wood"])}, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["x"] + x["b"] + len(x["c"]), x["n"] - x["x"]]


def assert_same_run(problem, method, evaluations=4 * SIZE, ours=None, end=None):
    theirs = pymoo.optimize.minimize(problem, method, end or ("n_eval", evaluations), seed=3)
    spent = evaluations if end else theirs.algorithm.evaluator.n_eval
    result = minimize(ours or problem, method, evaluations=max(spent, evaluations), seed=3)
    assert result.evaluations == spent or problem.vtype is int  # there, a repeated point costs nothing
    assert_array_equal(result.population.F, theirs.pop.get("F"))
    F = np.empty((0, problem.n_obj)) if theirs.opt is None else theirs.F[theirs.CV[:, 0] == 0]
    front = F[NonDominatedSorting().do(F, only_non_dominated_front=True)] if len(F) else F
    assert_array_equal(np.unique(result.F, axis=0), np.unique(front, axis=0))
    return result


@pytest.fixture
def uncompiled(monkeypatch):
    """AGE-MOEA's numba functions would take ten seconds to compile."""
    for module in (age, age2):
        monkeypatch.setattr(module, "numba", SimpleNamespace(intp=np.intp, boolean=bool, float64=float))
    for owner in (age, age2, age.AGEMOEASurvival, age2.AGEMOEA2Survival):
        for name, function in inspect.getmembers(owner, lambda one: hasattr(one, "py_func")):
            monkeypatch.setattr(owner, name, staticmethod(function.py_func))


@pytest.mark.parametrize("kind", list(every_algorithm()))
def test_each_algorithm_gives_pymoos_population_and_result(kind, uncompiled):
    method = made(kind)
    if kind is CMOPSO:  # with room in its archive, which pymoo would cut without the seed
        method = CMOPSO(2 * SIZE, elite_size=2 * SIZE)
    if kind.__name__ in UNCONSTRAINED:
        assert_same_run(their_problem("zdt1", n_var=3), method)
        with pytest.raises(InputError, match=f"pymoo's {kind.__name__} refuses this problem: .*constr"):
            minimize(Plane(), method, evaluations=40)
    else:
        assert_same_run(Plane(), method)


@pytest.mark.parametrize("wrapper", [AdaptiveConstraintHandling, AdaptiveEpsilonConstraintHandling])
@pytest.mark.parametrize("kind", [NSGA2, RVEA])
def test_a_constraint_handler_follows_the_budget(wrapper, kind):
    assert_same_run(their_problem("tnk"), wrapper(made(kind)), 10 * SIZE, end=("n_gen", 10))


@pytest.mark.parametrize("wrapper", [ConstraintsAsObjective, ConstraintsFromBounds, ZeroToOne])
def test_a_wrapped_problem_gives_pymoos_run(wrapper):
    assert_same_run(wrapper(their_problem("tnk")), NSGA2(SIZE))


def test_a_swarm_is_scored_on_its_archive():
    result = assert_same_run(their_problem("zdt1", n_var=2), MOPSO_CD(SIZE), 12 * SIZE)
    assert set(map(tuple, result.F)) - set(map(tuple, result.population.F))


class ToCap(Repair):
    def _do(self, problem, X, **kwargs):
        assert isinstance(problem, Plane)
        return np.minimum(X, problem.cap)


class Least(Survival):
    def __init__(self, key):
        super().__init__(filter_infeasible=False)
        self.key = key

    def _do(self, problem, pop, n_survive=None, **kwargs):
        order = pop.get(self.key).reshape(len(pop), -1).sum(axis=1).argsort(kind="stable")
        return RankAndCrowding().do(problem, pop[order[:n_survive]], **kwargs)


BITS = dict(sampling=BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation())
OTHER_VARIABLES = [
    (Plane(vtype=int), NSGA2(SIZE, repair=RoundingRepair())),
    (Plane(vtype=bool, n_var=9, xu=1), NSGA2(SIZE, **BITS)),
    (Mixed(), MixedVariableGA(SIZE, survival=RankAndCrowding())),
]


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (Plane(), NSGA2(SIZE, repair=ToCap(), save_history=True)),
        *((Plane(), NSGA2(SIZE, survival=Least(key))) for key in ("G", "H", "mass")),
        *OTHER_VARIABLES,
    ],
)
def test_operators_see_what_they_see_in_pymoo(problem, method):
    assert_same_run(problem, method)


@pytest.mark.parametrize(("problem", "method"), OTHER_VARIABLES)
def test_starting_points_take_the_form_that_the_operators_expect(problem, method):
    start = minimize(problem, method, evaluations=SIZE, seed=1)
    first = minimize(problem, method, evaluations=SIZE, seed=2, x0=start).population
    assert set(map(tuple, start.X)) <= set(map(tuple, first.X))
    assert minimize(problem, method, evaluations=3 * SIZE, seed=2, x0=start).evaluations > SIZE


def test_on_our_problem_the_constraints_have_their_signs():
    ours = get_problem("SRN")
    assert_same_run(ours.to_pymoo(), NSGA2(SIZE, survival=Least("G")), ours=ours)


def test_points_that_were_evaluated_before_are_charged():
    first = Evaluator().eval(Plane(), Population.new(X=np.random.default_rng(0).random((SIZE, 3))))
    result = minimize(Plane(), NSGA2(SIZE, sampling=first), evaluations=SIZE, seed=1)
    assert_array_equal(np.sort(result.population.X, axis=0), np.sort(first.get("X"), axis=0))


class GlobalSampling(Sampling):
    def _do(self, problem, n_samples, **kwargs):
        return np.random.uniform(problem.xl, problem.xu, (n_samples, problem.n_var))  # noqa: NPY002


def test_a_pymoo_that_seeds_numpy_itself_is_not_called_unrepeatable():
    class Older(NSGA2):
        def setup(self, problem, **kwargs):
            np.random.seed(kwargs["seed"])  # noqa: NPY002
            return super().setup(problem, **kwargs)

    assert_same_run(Plane(), Older(SIZE, sampling=GlobalSampling()))


def lower_cap(algorithm):
    algorithm.problem.cap -= 1
    algorithm.problem.xu[:] = 3.5


@pytest.mark.parametrize(
    ("problem", "method", "message"),
    [
        (Plane(), NSGA2(SIZE, sampling=GlobalSampling()), "draws from np.random"),
        (Plane(), NSGA2(SIZE, callback=lower_cap), "changed its problem's cap"),
        (Plane(vtype=int), NSGA2(SIZE), "We round them, and pymoo does not"),
        (Plane(n_var=9, xu=1), NSGA2(SIZE, **BITS), "give the problem its vtype"),
        (Plane(requires_kwargs=True), NSGA2(SIZE), "not given NSGA2 as `algorithm`"),
        (Plane(), CMOPSO(SIZE, elite_size=2), "same seed may give another run"),
        (Plane(), MOPSO_CD(SIZE, archive_size=2), "same seed may give another run"),
    ],
)
def test_where_the_run_is_not_pymoos_we_warn(problem, method, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        minimize(problem, method, evaluations=6 * SIZE, seed=1)
    assert any(message in str(one.message) for one in caught)
    assert problem.cap == 3 and (problem.xu != 3.5).all()


def test_a_generation_that_the_budget_cuts_counts_as_far_as_it_came():
    result = minimize(their_problem("zdt1", n_var=3), MOEAD(DIRECTIONS), evaluations=2 * SIZE - 1, seed=1)
    F = result.population.F
    assert_array_equal(result.F, np.unique(F[NonDominatedSorting().do(F)[0]], axis=0))


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (MixedVariableGA(SIZE), "needs a pymoo problem that has `vars`"),
        (NSGA2(SIZE, sampling=np.full((1, 2), 99.0)), "outside the bounds"),
        (MOPSO_CD(SIZE), "spent before MOPSO_CD's first generation"),
    ],
)
def test_what_cannot_run_is_refused(method, message):
    with pytest.raises(InputError, match=message):
        minimize(get_problem("SRN"), method, evaluations=SIZE)
