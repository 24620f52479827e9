"""SPEA2's fitness, density and truncation against their definitions."""

import math

import numpy as np
import pytest

from cmoead_core.algorithms.dominance.spea2 import select
from cmoead_core.kernels.fitness import kth_squared_distance, raw_fitness, undominated
from cmoead_core.kernels.geometry import directions
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import generator
from cmoead_core.kernels.truncation import most_crowded_first, thin_pairs, truncate

KINDS = ("random", "grid", "copies", "front", "even front", "clusters", "identical", "constant column")
every_set = pytest.mark.parametrize(("kind", "m"), [(kind, m) for kind in KINDS for m in (2, 3, 5)])


def points(kind, n, m):
    rng = np.random.default_rng([n, m])
    H = rng.random((n, m))
    if kind == "grid":
        return np.floor(H * 5) - 1
    if kind == "copies":
        return H[rng.integers(1 + n // 3, size=n)]
    if kind == "front":
        return H / H.sum(axis=1, keepdims=True)
    if kind == "even front":
        return rng.multinomial(40 // m, np.ones(m) / m, n).astype(float)
    if kind == "clusters":
        return np.floor(H * 2) + rng.random((n, m)) * 10.0 ** rng.integers(-17, 0, (n, 1))
    if kind == "identical":
        return np.ones((n, m))
    if kind == "constant column":
        H[:, 0] = 3
    return H


def squared_distances(H, floor=-np.inf):
    D = sum(np.maximum(h - h[:, None], floor) ** 2 for h in H.T)
    np.fill_diagonal(D, np.inf)
    return D


def naive_raw(H, c):
    dominates = (H[:, None] <= H).all(axis=2) & (H[:, None] < H).any(axis=2)
    beats = (c[:, None] < c) | ((c[:, None] == c) & dominates)
    return beats.sum(axis=1) @ beats


def naive_kth(D):
    return np.sort(D, axis=1)[:, math.isqrt(len(D)) - 1]


def naive_order(D):
    return np.lexsort(np.sort(D, axis=1).T[::-1])


def naive_truncate(D, size):
    left = np.arange(len(D))
    while len(left) > size:
        left = np.delete(left, naive_order(D[np.ix_(left, left)])[0])
    return left.tolist()


@every_set
def test_raw_fitness(kind, m):
    for n in (1, 2, 7, 64, 150):
        H, rng = points(kind, n, m), np.random.default_rng(n)
        for c in (np.zeros(n), rng.integers(3, size=n) / 2, np.maximum(0, rng.normal(size=n))):
            expected = naive_raw(H, c)
            assert raw_fitness(H, c, n).tolist() == expected.tolist()
            for needed in (1, n // 2 + 1):
                raw, hopeless = raw_fitness(H, c, needed), expected > np.sort(expected)[needed - 1]
                assert ((raw == expected) | (hopeless & np.isinf(raw))).all()
        assert undominated(H).tolist() == (naive_raw(H, np.zeros(n)) == 0).tolist()


@every_set
@pytest.mark.parametrize("shifted", [False, True])
def test_kth_distance(kind, m, shifted):
    for n in (1, 2, 5, 32, 33, 400):
        H, asked = points(kind, n, m), np.arange(n) % 7 != 3
        expected = naive_kth(squared_distances(H, 0 if shifted else -np.inf))
        assert kth_squared_distance(H, asked, shifted).tolist() == np.where(asked, expected, np.inf).tolist()


@every_set
def test_truncation(kind, m):
    for n, size in ((2, 1), (5, 5), (9, 1), (40, 31), (90, 12)):
        H = points(kind, n, m)
        assert np.flatnonzero(truncate(H, size)).tolist() == naive_truncate(squared_distances(H), size)


@every_set
def test_crowding_order(kind, m):
    for n in (2, 3, 20, 200):
        H = points(kind, n, m)
        assert most_crowded_first(H).tolist() == naive_order(squared_distances(H)).tolist()


@pytest.mark.parametrize("kind", ["random", "front", "copies"])
@pytest.mark.parametrize("m", [2, 3, 5])
def test_thinning_by_pairs(kind, m):
    H, cost = points(kind, 90, m), np.random.default_rng(0).random(90)
    D, left = squared_distances(H), list(range(90))
    while len(left) > 15:  # fewer than there are distinct points, so the order among copies is immaterial
        pair = divmod(D[np.ix_(left, left)].argmin(), len(left))
        left.remove(max((left[i] for i in pair), key=cost.__getitem__))
    assert np.flatnonzero(thin_pairs(generator(1), H, cost, 15)).tolist() == left


def test_kth_distance_among_more_tiles_than_a_word_has_bits():
    H = points("front", 2100, 2)
    asked = (H[:, 0] < 0.05) | (H[:, 0] > 0.95)
    D = np.sort(((H[asked, None] - H) ** 2).sum(axis=2), axis=1)
    assert kth_squared_distance(H, asked, False)[asked].tolist() == D[:, math.isqrt(len(H))].tolist()


def test_thinning_settles_ties_by_lot():
    H = np.array([[0.0, 0], [0, 1], [5, 0], [5, 1]])
    removed = [thin_pairs(generator(seed), H, np.ones(4), 3).argmin() for seed in range(400)]
    assert np.bincount(removed, minlength=4) == pytest.approx([100] * 4, abs=30)


def test_distances_that_overflow_still_leave_the_size_asked_for():
    H = points("front", 50, 3) * 1e200
    assert truncate(H, 10).sum() == 10
    assert np.isinf(kth_squared_distance(H, np.ones(50, bool), False)).all()


def test_half_a_squared_chord_is_the_cosine_distance():
    unit = directions(np.array([[3.0, 4], [1e300, 0], [0, 0]]))
    assert squared_distances(unit)[0, 1] / 2 == pytest.approx(1 - 3 / 5)
    assert unit[2].tolist() == [0, 0]


@every_set
@pytest.mark.parametrize("angular", [False, True])
def test_selection(kind, m, angular):
    n, size = 80, 30
    F, rng = points(kind, n, m), np.random.default_rng(m)
    for c in (np.zeros(n), np.maximum(0, rng.normal(size=n)), rng.integers(5, size=n) / 4):
        D, raw = squared_distances(directions(F) if angular else F), naive_raw(F, c)
        fitness = raw + 1 / (2 + (naive_kth(D) / 2 if angular else np.sqrt(naive_kth(D))))
        rows = np.flatnonzero(raw == 0)
        rows = rows[naive_truncate(D[np.ix_(rows, rows)], size)] if len(rows) > size else np.arange(n)
        rows = rows[np.argsort(fitness[rows], kind="stable")[:size]]

        chosen = select(Population(np.arange(n)[:, None], F, c, c[:, None]), size, F, c, angular)
        assert chosen.members.X.ravel().tolist() == rows.tolist()
        assert np.sign(np.diff(chosen.fitness)).tolist() == np.sign(np.diff(fitness[rows])).tolist()
