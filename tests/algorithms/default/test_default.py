"""The default solver: its kernels against naive twins, and what each ingredient is there for."""

import itertools

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from operators import plain_variation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.problems import get_problem as pymoo_problem
from scipy.spatial.distance import cdist

from cmoead_core import get_problem, metrics, minimize
from cmoead_core.algorithms.default import team
from cmoead_core.algorithms.default.solver import SETTINGS
from cmoead_core.algorithms.default.trials import proper_front
from cmoead_core.kernels import thinning
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import generator

N_VAR = 5
BOX = plain_variation(N_VAR, -50.0, 50.0)._replace(de=False, rate=0.2, bounded_sbx=False)


class Batched(PymooProblem):
    """A problem on [-2, 2]^n whose function maps X to pymoo's outputs."""

    def __init__(self, outputs, n_var, **sizes):
        super().__init__(n_var=n_var, n_obj=2, xl=-2, xu=2, **sizes)
        self.outputs = outputs

    def _evaluate(self, X, out, *args, **kwargs):
        out.update(self.outputs(X))


def random_points(rng, count):
    C = rng.random((count, 2)) * (rng.random((count, 2)) < 0.4)
    return Population(
        rng.normal(size=(count, N_VAR)) * 3, rng.random((count, 2)) * [1, 100], C.sum(axis=1), C
    )


def bred(members, memory, move, count=400):
    """Children of member 0."""
    children = np.empty((count, N_VAR))
    team.breed(generator(1), BOX, members, memory, np.zeros(count, int), np.full(count, move), children)
    return children


def mean_igd(name, evaluations, **options):
    problem = get_problem(name, definition="fan" if "CTP" in name else None)
    runs = (
        minimize(problem, evaluations=evaluations, seed=seed, history=0, **options)
        for seed in range(1000, 1004)
    )
    return np.mean([metrics.igd(run.F, ref=problem.pareto_front()) for run in runs])


def test_nearest_is_a_sort_by_distance():
    points, among = np.random.default_rng(0).random((2, 40, 3))
    assert_array_equal(team.nearest(points, among, 7), cdist(points, among).argsort(axis=1)[:, :7])


def test_best_in_cells_keeps_the_least_sum_of_each_cell():
    H = np.random.default_rng(1).random((500, 3))
    cells = {}
    for row in np.argsort(H.sum(axis=1)):
        cells.setdefault(tuple((H[row] * 5).astype(int)), row)
    assert set(np.flatnonzero(thinning.best_in_cells(H, 5.0))) == set(cells.values())


def test_farthest_rows_is_greedy():
    H, kept = np.random.default_rng(2).random((80, 3)), [3, 9]
    while len(kept) < 20:
        kept.append(cdist(H, H[kept]).min(axis=1).argmax())
    assert_array_equal(thinning.farthest_rows(H.T.copy(), np.array([3, 9]), 20), kept)


@pytest.mark.parametrize("seed", range(10))
def test_cover_is_as_small_as_any(seed):
    along, chosen = np.sort(np.random.default_rng(seed).random(10)), np.empty(10, np.int64)

    def covers(rows):
        return np.abs(along[:, None] - along[rows]).min(axis=1).max() <= 0.1

    subsets = ([0, *inner, 9] for size in range(9) for inner in itertools.combinations(range(1, 9), size))
    count = thinning.cover(along, 0.1, chosen)
    assert covers(chosen[:count]) and count == len(next(filter(covers, subsets)))


def test_thinning_evens_out_a_lopsided_front_and_keeps_its_ends():
    f1 = np.linspace(0, 1, 5000) ** 3
    F = np.c_[f1, 1e6 * (1 - f1)]
    assert_allclose(f1[thinning.evenly(F, 21)], np.linspace(0, 1, 21), atol=0.01)
    rows = thinning.sifted(F, 200)
    assert len(rows) <= 200 and rows[0] == 0 and rows[-1] == 4999 and np.diff(f1[rows]).max() < 0.03


def test_an_outlier_that_gains_next_to_nothing_is_dropped_and_does_no_harm():
    known = np.c_[np.linspace(0, 1, 5), np.linspace(1, 0, 5)]
    F = np.r_[known, [[-1e-9, 1e9], [0.6, 0.6], [-0.01, 2]]]
    assert proper_front(F, known).tolist() == [7, 0, 1, 2, 3, 4]


@pytest.mark.parametrize(("epsilon", "reach"), [(np.inf, 0), (0.02, 3), (0.0, 8)])
def test_judge_against_a_naive_twin(epsilon, reach):
    rng, weights = np.random.default_rng(3), np.array([1.0, 3.0])
    members, children = team.new_refiners(random_points(rng, 12), None), random_points(rng, 90)
    children.CV[::10] = np.inf
    parents, chosen = rng.integers(12, size=90), rng.integers(8, size=90)
    X, F, C, rewarded = members.X.copy(), members.F.copy(), members.C.copy(), set()

    def key(member, f, c):
        excess = (f - members.Z[member]) / members.span
        value, violation = excess.max() + team.AUGMENTATION * excess.sum(), c @ weights
        return (0, value + team.PENALTY * max(violation / epsilon - 1, 0)) if epsilon else (violation, value)

    for c in np.flatnonzero(np.isfinite(children.CV)):
        for i in [parents[c], *members.neighbours[parents[c], :reach]]:
            if key(i, children.F[c], children.C[c]) < key(i, F[i], C[i]):
                X[i], F[i], C[i] = children.X[c], children.F[c], children.C[c]
                rewarded.add(chosen[c])
                break

    yields, memory = team.new_yields(), team.new_memory(X, BOX.upper - BOX.lower)
    arrays = (children.X, children.F, children.CV, children.C)
    team.judge(
        BOX, members, memory, yields, team.Acceptance(weights, epsilon, reach), parents, chosen, arrays
    )
    assert_array_equal(np.c_[members.X, members.F, members.C], np.c_[X, F, C])
    assert_array_equal(yields.tries, np.bincount(chosen))
    assert set(np.flatnonzero(yields.gains)) == rewarded


def test_a_successful_leap_is_repeated_adopted_and_continued():
    members = team.new_refiners(random_points(np.random.default_rng(4), 12), None)
    memory, start = team.new_memory(members.X, BOX.upper - BOX.lower), members.X[0].copy()
    memory.steps[:], memory.values[:], members.trails[0] = 0, start[:, None], start
    leapt = start + np.array([0, 0, 7, 0, 0])
    child = (leapt[None], members.F[:1] - 1, np.zeros(1), np.zeros((1, 2)))
    acceptance, parent, leap = team.Acceptance(np.ones(2), np.inf, 0), np.array([0]), np.array([team.LEAP])
    team.judge(BOX, members, memory, team.new_yields(), acceptance, parent, leap, child)

    repeated = bred(members, memory, team.REPEAT, 2000) - leapt
    assert set(np.nonzero(repeated)[1]) == {2} and set(np.sign(repeated[:, 2])) == {-1, 0, 1}
    assert_allclose(np.abs(repeated[repeated != 0]), 7, rtol=team.JITTER / 2)
    continued = bred(members, memory, team.MOMENTUM) - leapt
    assert set(np.nonzero(continued)[1]) == {2} and continued[:, 2].mean() > 7
    members.X[0] = start
    assert set(bred(members, memory, team.ADOPT, 2000)[:, 2]) == {start[2], leapt[2]}


@pytest.mark.parametrize(("move", "least", "most"), [(team.LEAP, 1, 50), (team.NUDGE, 1e-3, 1)])
def test_random_steps_change_one_variable_over_their_whole_range(move, least, most):
    members = team.new_refiners(random_points(np.random.default_rng(5), 12), None)
    steps = np.abs(bred(members, team.new_memory(members.X, BOX.upper), move) - members.X[0])
    assert (np.count_nonzero(steps, axis=1) == 1).all()
    assert_allclose([steps[steps > 0].min(), steps.max()], [least, most], rtol=0.1)


def test_shares_follow_gains_but_starve_no_move_that_is_on():
    yields = team.Yields(np.array([0.0, 9, 9]), np.full(3, 10.0))
    floor = team.USUAL_SHARE / 2
    assert_allclose(team.shares(np.array([1.0, 1, 0]), yields), [floor, 1 - floor, 0])


@pytest.mark.parametrize("setting", [name for name in SETTINGS if name not in ("surrogate", "repair")])
def test_every_setting_changes_the_run(setting):
    on, off = (
        minimize(get_problem("OSY"), evaluations=20_000, population=20, seed=1, **{setting: value})
        for value in (True, False)
    )
    assert len(off.F) <= 20 and off.success and not np.array_equal(on.F, off.F)


@pytest.mark.parametrize("name", ["CF3", "CF5", "CF7"])
def test_the_multimodal_problems_on_which_the_papers_stall(name):
    assert mean_igd(name, 100_000, population=200) < 0.1


def test_relaxation_reaches_the_far_side_of_an_infeasible_band():
    def banded(X):
        distance = (X[:, 1:] ** 2).sum(axis=1)
        band = np.minimum(distance - 0.01, 6 - distance)
        return {"F": np.c_[X[:, 0] + distance, distance - X[:, 0]], "G": band}

    problem = Batched(banded, 12, n_ieq_constr=1)
    relaxed, strict = (
        minimize(problem, evaluations=5000, seed=1, relaxation=on, surrogate="never") for on in (True, False)
    )
    assert relaxed.F.sum(axis=1).max() <= 0.02 and strict.F.sum(axis=1).min() >= 11.9


@pytest.mark.parametrize(("budget", "surrogate"), [(100, "always"), (3000, "never")])
def test_the_units_of_objectives_and_constraints_change_no_digit(budget, surrogate):
    def scaled(objectives, constraints):
        def outputs(X):
            F = np.c_[((X - 1) ** 2).sum(axis=1), ((X + 1) ** 2).sum(axis=1)]
            return {"F": F * objectives, "G": np.c_[X[:, 0] - X[:, 1] + 1, np.sin(4 * X[:, 2])] * constraints}

        return minimize(
            Batched(outputs, 4, n_ieq_constr=2), evaluations=budget, seed=1, surrogate=surrogate
        ).X

    plain = scaled(1, 1)
    assert len(plain) > 20
    assert_array_equal(scaled([2.0**30, 2.0**-20], [2.0**-25, 2.0**15]), plain)


def test_explorers_at_rest_on_infeasible_ground_soon_obey_the_constraints():
    points = []

    def corner(X):
        points.extend(X)
        return {"F": X.copy(), "G": 1 - X.sum(axis=1)}

    minimize(Batched(corner, 2, n_ieq_constr=1), evaluations=20_000, seed=1)
    assert np.mean(np.sum(points[4000:7000], axis=1) > 0.9) > 0.3  # free explorers would lie at (-2, -2)


def test_a_curved_equality_is_followed_along_the_front():
    def on_sphere(X):
        return {"F": X[:, :2].copy(), "H": (X**2).sum(axis=1) - 1}

    F = minimize(Batched(on_sphere, 4, n_eq_constr=1), evaluations=20_000, seed=1).F
    angles = np.linspace(0, np.pi / 2, 100)
    assert metrics.igd(F, ref=-np.c_[np.cos(angles), np.sin(angles)]) < 0.01


def test_five_objectives_converge_and_spread():
    F = minimize(
        pymoo_problem("dtlz2", n_var=14, n_obj=5),
        evaluations=10_000,
        population=50,
        seed=1,
        surrogate="never",
    ).F
    assert len(F) == 50 and moocore.is_nondominated(F).all()
    assert np.median(np.linalg.norm(F, axis=1)) < 1.1  # random points lie near 1.8
    assert np.median(np.sort(cdist(F, F))[:, 1]) > 0.3  # to the nearest other point; 0.24 if drawn at random


def test_a_thousand_variables_make_headway():
    F = minimize(pymoo_problem("zdt1", n_var=1000), evaluations=20_000, seed=1).F
    assert F[:, 1].min() < 0.8 and np.ptp(F[:, 0]) > 0.9  # random points have f2 above 3
