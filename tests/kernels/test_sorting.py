"""Sorting, crowding and the archive against short, obvious versions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cmoead_core.core.archive import Archive, best_points
from cmoead_core.kernels.pareto import best_by_front, distinct_front, front_rows, pareto_ranks
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.sorting import argsort, lexicographic

OBJECTIVES = pytest.mark.parametrize("m", [2, 3, 4, 6])


def naive_ranks(F):
    beats = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
    ranks, left = np.zeros(len(F), int), np.ones(len(F), bool)
    while left.any():
        left &= beats[left].any(axis=0)
        ranks += left
    return ranks


def naive_crowding(F):
    distance = np.zeros(len(F))
    for f in F.T:
        order = np.argsort(f)
        distance[order[1:-1]] += (f[order[2:]] - f[order[:-2]]) / np.ptp(f)
        distance[order[[0, -1]]] = np.inf
    return distance


def clouds(m):
    """Smooth, full of ties, all the same, and tied in the first column only."""
    rng = np.random.default_rng(m)
    for count in (1, 2, 13, 150):
        yield rng.normal(size=(count, m))
        yield rng.integers(-2, 3, (count, m)).astype(float)
        yield np.ones((count, m))
        yield np.c_[rng.integers(2, size=count), rng.normal(size=(count, m - 1))]


def population(F, CV):
    return Population(np.arange(len(F), dtype=float)[:, None], F, CV, CV[:, None])


@pytest.mark.parametrize("count", [0, 1, 12, 13, 100, 5000])
def test_argsort_is_numpys_stable_sort(count):
    rng = np.random.default_rng(count)
    for keys in (
        rng.normal(size=count),
        rng.normal(size=count) * 10.0 ** rng.integers(-300, 300, count),
        1 + rng.integers(0, 40, count) * 2.0**-52,
        rng.choice([-np.inf, -1, -5e-324, -0.0, 0.0, 5e-324, 1, np.inf], count),
        -np.arange(count, dtype=float),
        rng.uniform(-1, 1, count) * 1.7e308,
        rng.random(count) * 1e-305,
        rng.exponential(size=count) ** 20,
        np.full(count, np.inf),
        rng.integers(0, 9, count) * 1e3 + 1 / (2 + rng.random(count) ** 9),  # clusters within clusters
    ):
        assert_array_equal(argsort(keys), np.argsort(keys, kind="stable"))


@OBJECTIVES
def test_lexicographic_order_is_numpys(m):
    for F in clouds(m):
        assert_array_equal(lexicographic(F), np.lexsort(F.T[::-1]))


@OBJECTIVES
def test_ranks_are_exact_as_far_as_they_are_needed(m):
    for F in clouds(m):
        expected = naive_ranks(F)
        for needed in (1, (len(F) + 1) // 2, len(F)):
            beyond = np.sort(expected)[needed - 1] + 1
            assert_array_equal(np.minimum(pareto_ranks(F, needed), beyond), np.minimum(expected, beyond))


@OBJECTIVES
@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("needed", [0, 1, 60, 120, 500])
def test_best_by_front_is_nsga_iis_choice(m, ordered, needed):
    F = np.random.default_rng(needed).normal(size=(120, m))
    ranks, crowding = naive_ranks(F), np.empty(len(F))
    for rank in set(ranks):
        crowding[ranks == rank] = naive_crowding(F[ranks == rank])
    expected = np.lexsort((F[:, 0], -crowding, ranks))[:needed]
    rows, fronts, distances = best_by_front(F, needed, ordered)
    assert list(rows) == list(expected) if ordered else sorted(rows) == sorted(expected)
    assert_array_equal(fronts, ranks[rows])
    assert_allclose(distances, crowding[rows])


@OBJECTIVES
def test_best_points_are_the_distinct_feasible_non_dominated_ones(m):
    for F in clouds(m):
        CV = np.resize([0.5, 0, 0, np.inf, 0], len(F))
        best, feasible = best_points(population(F, CV)), F[CV == 0]
        assert_array_equal(best.F, np.unique(feasible[naive_ranks(feasible) == 0], axis=0))
        assert_array_equal(best.F, F[best.X[:, 0].astype(int)])


@OBJECTIVES
def test_the_front_is_the_same_rows_compiled_or_not(m):
    for F in clouds(m):
        assert_array_equal(front_rows(F), distinct_front(F))


@OBJECTIVES
def test_the_archive_drops_the_most_crowded_point_again_and_again(m):
    rng, expected = np.random.default_rng(m), np.empty((0, m))
    archive = Archive(25, population(expected, np.zeros(0)))
    for _ in range(4):
        F = rng.dirichlet(np.ones(m), 80) * rng.uniform(1, 1.05, (80, 1))
        archive.add(population(F, np.zeros(len(F))))
        expected = np.r_[expected, F]
        expected = expected[naive_ranks(expected) == 0]
        while len(expected) > 25:
            expected = np.delete(expected, naive_crowding(expected).argmin(), axis=0)
        assert_array_equal(archive.points().F, np.unique(expected, axis=0))


@OBJECTIVES
def test_a_roomy_archive_keeps_the_first_of_equal_points_and_all_that_nothing_dominates(m):
    F = np.random.default_rng(m).multinomial(12, np.ones(m) / m, 120) + np.resize([1.0, 0, 0], (m, 120)).T
    points = population(F, np.zeros(120))
    archive = Archive(10**12, points)
    for rows in np.arange(120).reshape(24, 5):
        archive.add(points.take(rows))
        seen = F[: rows[-1] + 1]
        best = np.flatnonzero(naive_ranks(seen) == 0)
        assert_array_equal(
            archive.points().X[:, 0], best[np.unique(seen[best], axis=0, return_index=True)[1]]
        )


@OBJECTIVES
def test_the_archive_keeps_each_point_with_its_own_variables(m):
    F = np.random.default_rng(m).dirichlet(np.ones(m), 120)
    points = population(F, np.resize([0, 0, 0.5], 120))
    archive = Archive(25, points)
    for rows in np.arange(120).reshape(4, 30):
        archive.add(points.take(rows))
    sources = archive.points().X[:, 0].astype(int)
    assert_array_equal(archive.points().F, F[sources])
    assert not points.CV[sources].any()
    assert sources.min() < 90 <= sources.max()
