"""The constrained sort, crowding and reference lines against their definitions."""

from collections import Counter

import numpy as np
import pytest

from cmoead_core.algorithms.dominance.ansga3 import Attachment, adapted, fill_niches, niche, normalised
from cmoead_core.core.weights import lattice
from cmoead_core.kernels.pareto import constrained_fronts, crowding_by_front, last_front
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import generator

objectives = pytest.mark.parametrize("m", [2, 3, 5])


def naive_fronts(F, CV):
    H = np.where(CV[:, None] > 0, F.max(axis=0) + CV[:, None], F)
    beats = (H[:, None] <= H).all(axis=2) & (H[:, None] < H).any(axis=2)
    fronts, waiting = np.zeros(len(F), int), np.ones(len(F), bool)
    while waiting.any():
        waiting = beats[waiting].any(axis=0)
        fronts += waiting
    return fronts


def perpendicular(T, Z):
    U = Z / np.linalg.norm(Z, axis=1, keepdims=True)
    return np.linalg.norm(T[:, None] - (T @ U.T)[:, :, None] * U, axis=2)


@objectives
@pytest.mark.parametrize("infeasible", [0, 0.5, 1])
def test_fronts_and_crowding(m, infeasible):
    rng = np.random.default_rng(m)
    F, CV = rng.integers(6, size=(90, m)) / 2, rng.integers(1, 4, 90) / 4 * (rng.random(90) < infeasible)
    R, expected = Population(F, F, CV, CV[:, None]), naive_fronts(F, CV)
    assert constrained_fronts(R, 90).tolist() == expected.tolist()
    for size in (1, 30, 45, 90):
        whole, last = last_front(constrained_fronts(R, size), size)
        assert whole.tolist() == (expected < np.sort(expected)[size - 1]).tolist()
        assert last.tolist() == np.flatnonzero(expected == np.sort(expected)[size - 1]).tolist()

    distance = np.zeros(90)
    for front in set(expected):
        for f in F.T:
            rows = sorted(np.flatnonzero(expected == front), key=f.__getitem__)
            distance[rows[1:-1]] += (f[rows[2:]] - f[rows[:-2]]) / (np.ptp(f[rows]) or 1)
            distance[[rows[0], rows[-1]]] = np.inf
    assert crowding_by_front(F, expected) == pytest.approx(distance)


@objectives
@pytest.mark.parametrize("shift", [0, 2])
def test_points_attach_to_the_nearest_line(m, shift):
    rng, Z = np.random.default_rng(m), lattice(120, m)
    T = np.r_[rng.random((200, m)) * 4, rng.integers(4, size=(100, m))] - shift
    Z = rng.permutation(np.r_[Z, Z[:9]])
    lines, D = Attachment(T).offer(Z[:50]).offer(Z[50:]).lines, perpendicular(T, Z)
    assert D[np.arange(len(T)), lines] == pytest.approx(D.min(axis=1), abs=1e-12)


def test_normalisation_uses_the_intercepts_or_else_the_maxima():
    T = np.array([[3.0, 1], [1, 5], [6, 6]])  # the line through the first two meets the axes at 3.5 and 7
    assert normalised(T) == pytest.approx(T / [3.5, 7])
    assert normalised(np.array([[1.0, 1], [2, 4]])).tolist() == [[0.5, 0.25], [1, 1]]
    assert normalised(np.zeros((3, 2))).tolist() == [[0, 0]] * 3


def naive_fill(rng, rho, lines, distances, count):
    rho, chosen = rho.astype(float), np.zeros(len(lines), bool)
    while chosen.sum() < count:
        line = rng.choice(np.flatnonzero(rho == rho.min()))
        own = np.flatnonzero((lines == line) & ~chosen)
        if len(own):
            chosen[rng.choice(own) if rho[line] else own[distances[own].argmin()]] = True
        rho[line] += 1 if len(own) else np.inf
    return chosen


@pytest.mark.parametrize("count", [1, 4, 6])
def test_niches_fill_with_the_distribution_of_the_definition(count):
    case = np.array([0, 1, 0, 0, 2]), np.array([0, 1, 0, 4, 3, 1, 0, 4]), np.array([3.0, 1, 2, 5, 5, 2, 2, 1])
    ours, theirs, draws = generator(0), np.random.default_rng(0), 1500
    fast = Counter(fill_niches(ours, *case, count).tobytes() for _ in range(draws))
    naive = Counter(naive_fill(theirs, *case, count).tobytes() for _ in range(draws))
    assert fast.keys() == naive.keys()
    assert all(abs(fast[key] - naive[key]) < 4 * (fast[key] + naive[key]) ** 0.5 for key in naive)


@objectives
def test_each_empty_line_takes_its_nearest_candidate(m):
    T, Z = np.random.default_rng(m).random((80, m)), lattice(30, m)
    D = perpendicular(normalised(T), Z)
    lines = D.argmin(axis=1)
    empty = set(lines[6:]) - set(lines[:6])
    expected = sorted(np.where(lines == line, D[:, line], np.inf).argmin() - 6 for line in empty)
    assert np.flatnonzero(niche(generator(0), T, Z, 6, 6 + len(empty))).tolist() == expected


def naive_adapted(Z, F, original, step):
    m, before = Z.shape[1], 0
    while len(Z) != before:
        before, rho = len(Z), np.bincount(perpendicular(F, Z).argmin(axis=1), minlength=len(Z))
        Z = np.concatenate([Z, *(z + step * (np.eye(m) - 1 / m) for z in Z[rho >= 2])])
        Z = Z[(Z >= 0).all(axis=1)]
        Z = Z[np.sort(np.unique(Z.round(4), axis=0, return_index=True)[1])]
    return Z[(np.arange(len(Z)) < original) | (rho > 0)]


@objectives
def test_reference_points_adapt(m):
    rng, Z = np.random.default_rng(m), lattice(130, m)
    original, step = len(Z), Z[0, -1] - Z[1, -1]
    Z = np.maximum(Z, 1e-6)
    for _ in range(3):
        F = (rng.random((30, m)) + 0.3)[rng.integers(30, size=original)]
        expected, Z = naive_adapted(Z, F, original, step), adapted(Z, F, original, step)
        np.testing.assert_allclose(Z, expected)
        assert len(Z) > original
