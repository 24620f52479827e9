"""The indicators against moocore, pymoo and their definitions."""

import math

import moocore
import numpy as np
import pandas as pd
import pytest
from pymoo.indicators.igd import IGD
from pymoo.indicators.spacing import SpacingIndicator
from pytest import approx
from scipy.spatial.distance import cdist

from cmoead_core import InputError, metrics


def points(seed, count, m, ties=False):
    F = np.random.default_rng(seed).random((count, m))
    return np.floor(6 * F) if ties else F


@pytest.mark.parametrize("m", [2, 3, 5])
def test_hypervolume_counts_the_dominated_cells_of_a_grid(m):
    F, cells = points(m, 12, m, ties=True), np.indices([5] * m).reshape(m, -1).T
    assert metrics.hypervolume(F, ref=[5] * m) == (cells[:, None] >= F).all(axis=2).any(axis=1).sum()


def test_hypervolume_of_many_objectives_is_close_and_repeatable():
    F, ref = points(1, 20, 7), np.full(7, 1.1)
    assert metrics.hypervolume(F, ref=ref) == approx(moocore.hypervolume(F, ref=ref), rel=0.02)
    assert metrics.hypervolume(F, ref=ref) == metrics.hypervolume(F, ref=ref)


def test_normalised_hypervolume_by_hand():
    front = [[0, 2], [1, 0]]
    assert metrics.normalised_hypervolume([[0.55, 1.1], [1.2, 0]], front=front) == approx(0.25)
    assert metrics.normalised_hypervolume([[-1, 1.1]], front=front) == approx(0.5)  # the box starts at -1
    assert metrics.normalised_hypervolume([[5, 5]], front=front) == 0


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(("count", "m"), [(1, 2), (200, 2), (60, 3), (60, 5)])
def test_igd_agrees_with_moocore_and_pymoo(count, m, ties):
    F, front = points(1, count, m, ties), points(2, 300, m, ties) - 0.1
    assert metrics.igd(F, ref=front) == approx(moocore.igd(F, ref=front))
    assert metrics.igd(F, ref=front) == approx(IGD(front)(F))


@pytest.mark.parametrize("shift", [-5, 0, 5])
@pytest.mark.parametrize("targets", [1, metrics.BLOCK, metrics.BLOCK + 1])
@pytest.mark.parametrize("m", [2, 3, 4])
def test_igd_finds_the_nearest_point_on_either_side(m, targets, shift):
    F, front = points(1, 40, m), points(2, targets, m) + shift * np.eye(m)[0]
    assert metrics.igd(F, ref=front) == approx(cdist(front, F).min(axis=1).mean(), rel=1e-12)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_coverage_follows_its_definition(m):
    A, B = points(1, 6, m, ties=True), points(2, 80, m, ties=True)
    assert metrics.coverage(A, B) == np.mean([any(all(a <= b) and any(a < b) for a in A) for b in B])


def test_a_front_does_not_cover_itself():
    assert metrics.coverage([[0, 1], [1, 0]], [[0, 1], [1, 0]]) == 0


@pytest.mark.parametrize("m", [2, 3])
def test_spacing_agrees_with_pymoo_whatever_the_scale_and_copies(m):
    F = points(1, 50, m)
    expected = SpacingIndicator()(F / np.ptp(F, axis=0))
    assert metrics.spacing(np.r_[F, F[:9]] * 10.0 ** np.arange(m)) == approx(expected)


def test_small_cases_by_hand():
    assert metrics.spacing([[0, 2], [1, 1], [2, 0]]) == 0
    assert metrics.feasible_share([0, 0.5, np.inf, 0]) == 0.5
    assert metrics.reference_point(np.array([[0, 3.0], [10, 3]])) == approx([11, 3.1])


@pytest.mark.parametrize("empty", [[], [[]], np.empty((0, 2))])
def test_an_empty_set_has_no_score(empty):
    front = [[0, 1], [1, 0]]
    scores = [
        metrics.hypervolume(empty, ref=(2, 2)),
        metrics.normalised_hypervolume(empty, front=front),
        metrics.normalised_hypervolume(front, front=empty),
        metrics.igd(empty, ref=front),
        metrics.igd(front, ref=empty),
        metrics.coverage(empty, front),
        metrics.coverage(front, empty),
        metrics.spacing(empty),
        metrics.feasible_share(empty),
    ]
    assert all(map(math.isnan, scores))


@pytest.mark.parametrize("F", [[[0, np.nan]], [[np.inf, 0]], [[1, 2, 3]], [1, 2]])
def test_meaningless_sets_are_refused(F):
    with pytest.raises(InputError):
        metrics.hypervolume(F, ref=(2, 2))
    with pytest.raises(InputError):
        metrics.igd(F, ref=[[0, 1]])
    with pytest.raises(InputError):
        metrics.coverage(F, [[0, 1]])


@pytest.mark.parametrize("ref", [2, (2, np.nan), [[2, 2]]])
def test_a_meaningless_reference_point_is_refused(ref):
    with pytest.raises(InputError, match="ref must be"):
        metrics.hypervolume([[0, 1]], ref=ref)


def test_inputs_come_back_unchanged():
    F, front = points(1, 30, 2), points(2, 30, 2)
    metrics.igd(F, ref=front), metrics.hypervolume(F, ref=(2, 2)), metrics.spacing(F)
    assert (points(1, 30, 2) == F).all() and (points(2, 30, 2) == front).all()


@pytest.mark.parametrize("scale", [[1, 1, 1, 1, 1, 1e3], 10.0 ** np.arange(6)])
def test_the_estimated_hypervolume_does_not_depend_on_scale(scale):
    F = np.abs(np.random.default_rng(1).normal(size=(40, 6)))
    F = F / np.linalg.norm(F, axis=1, keepdims=True) * scale - 7
    ref = metrics.reference_point(F)
    exact = moocore.hypervolume(F, ref=ref)
    assert metrics.hypervolume(np.r_[F, [[-1e9, *ref[1:] + 1]]], ref=ref) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("objectives", [2, 6])
def test_a_reference_point_that_nothing_beats_brings_a_warning(objectives):
    with pytest.warns(UserWarning, match="no point is below"):
        assert metrics.hypervolume([[415] * objectives], ref=[1] * objectives) == 0


# Each function of one set, and its value for [[0, 1], [1, 0]]
OF_A_SET = {
    "hypervolume": (lambda F: metrics.hypervolume(F, ref=(2, 2)), 3),
    "dominated_volume": (lambda F: metrics.dominated_volume(F, ref=pd.Series([2, 2], ["a", "b"])), 3),
    "normalised_hypervolume": (lambda F: metrics.normalised_hypervolume(F, front=F), 21 / 121),
    "igd": (lambda F: metrics.igd([[0, 0]], ref=F), 1),
    "igd_plus": (lambda F: metrics.igd_plus([[1, 1]], ref=F), 1),
    "gd": (lambda F: metrics.gd(F, ref=[[0, 0]]), 1),
    "epsilon": (lambda F: metrics.epsilon(F, ref=[[0, 0]]), 1),
    "coverage": (lambda F: metrics.coverage([[0, 0.5]], F), 0.5),
    "spacing": (metrics.spacing, 0),
    "reference_point": (lambda F: metrics.reference_point(F).tolist(), [1.1, 1.1]),
}


@pytest.mark.parametrize("form", [list, tuple, np.array, np.asfortranarray, pd.DataFrame])
@pytest.mark.parametrize("name", OF_A_SET)
def test_a_set_may_come_in_any_form(name, form):
    function, expected = OF_A_SET[name]
    assert function(form([[0, 1], [1, 0]])) == approx(expected)


@pytest.mark.parametrize("F", [[[0, 1], [1]], [["a", "b"]], {"f1": [0], "f2": [1]}, None, 3, [[0, np.nan]]])
@pytest.mark.parametrize("name", OF_A_SET)
def test_what_is_no_set_of_points_is_refused(name, F):
    with pytest.raises(InputError):
        OF_A_SET[name][0](F)


def test_an_empty_front_has_no_reference_point():
    with pytest.raises(InputError, match="empty"):
        metrics.reference_point([])


def test_the_feasible_share_takes_one_violation_for_each_point():
    assert metrics.feasible_share([[0], [2]]) == metrics.feasible_share(pd.Series([0, 2])) == 0.5
    for CV in ([[0, 1], [0, 0]], 0, ["none"]):
        with pytest.raises(InputError):
            metrics.feasible_share(CV)
