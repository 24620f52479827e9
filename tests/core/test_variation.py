"""The operators against their textbook forms. They draw in another order, so distributions are compared."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from operators import plain_variation
from pytest import approx
from scipy import stats

from cmoead_core.kernels.brood import breed_by_sbx
from cmoead_core.kernels.rng import bits, generator, normal, shuffle, two_below, uniform, uniforms
from cmoead_core.kernels.variation import differential, mutate, root_table, sbx

N, LOW, HIGH = 40_000, -1.0, 3.0  # one long vector of like variables makes a large sample
U = np.random.default_rng(0).random((2, N))


def settings(n=N, **changes):
    v = plain_variation(n, LOW, HIGH)._replace(**changes)
    v = v._replace(eta_c=float(v.eta_c), eta_m=float(v.eta_m))
    return v._replace(roots_c=root_table(v.eta_c + 1), roots_m=root_table(v.eta_m + 1))


def assert_alike(ours, textbook):
    assert stats.ks_2samp(ours.round(12), textbook.round(12)).pvalue > 1e-3


def test_the_generator_is_splitmix64():
    state = np.array([1234567], np.uint64)
    assert [bits(state) for _ in range(3)] == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_draws_have_their_distributions():
    rng = generator(1)
    assert stats.kstest(uniforms(rng, N), "uniform").pvalue > 1e-3
    assert stats.kstest([normal(rng) for _ in range(N)], "norm").pvalue > 1e-3
    orders = np.tile(np.arange(3), (6000, 1))
    for order in orders:
        shuffle(rng, order)
    for drawn in (orders, [two_below(rng, 3) for _ in range(6000)]):
        counts = np.unique(drawn, axis=0, return_counts=True)[1]
        assert len(counts) == 6 and stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("CR", [0.0, 0.3, 1.0])
def test_de_takes_a_share_of_the_clipped_mutant_and_at_least_one_variable(CR):
    target, base, a, b = np.random.default_rng(1).uniform(LOW, HIGH, (4, N))
    child = np.empty(N)
    differential(generator(1), settings(F=0.7, CR=CR), target, base, a, b, child)
    taken = child != target
    assert_allclose(child[taken], np.clip(base + 0.7 * (a - b), LOW, HIGH)[taken])
    assert taken.any() and taken.mean() == approx(CR, abs=0.01)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize(("p", "q", "eta"), [(0.5, 1.5, 20), (2.9, 1.0, 2), (LOW, 0.0, 5), (2.9, 1.0, 0.5)])
def test_sbx_is_debs(p, q, eta, bounded):
    def beta(room):
        alpha = 2 - (1 + 2 * room / abs(p - q)) ** -(eta + 1) if bounded else 2
        return np.where(U[0] <= 1 / alpha, U[0] * alpha, 1 / (2 - U[0] * alpha)) ** (1 / (eta + 1))

    below = np.clip((p + q - beta(min(p, q) - LOW) * abs(p - q)) / 2, LOW, HIGH)
    above = np.clip((p + q + beta(HIGH - max(p, q)) * abs(p - q)) / 2, LOW, HIGH)
    first, second = np.where(U[1] < 0.25, [below, above], np.where(U[1] < 0.5, [above, below], [[p], [q]]))

    v, parents = settings(eta_c=eta, bounded_sbx=bounded), (np.full(N, p), np.full(N, q))
    child, sibling, only = np.empty((3, N))
    sbx(generator(1), v, *parents, child, sibling)
    sbx(generator(1), v, *parents, only, only)
    assert_alike(child, first)
    assert_alike(sibling, second)
    assert_alike(child + sibling, first + second)
    assert_array_equal(only, child)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize(("x", "eta"), [(1.0, 20), (2.8, 20), (-0.5, 2), (LOW, 20), (-0.5, 0.5)])
def test_polynomial_mutation_is_debs(x, eta, bounded):
    u, span = U[0], HIGH - LOW
    down, up = ((1 - room / span) ** (eta + 1) * bounded for room in (x - LOW, HIGH - x))
    delta = np.where(
        u < 0.5,
        (2 * u + (1 - 2 * u) * down) ** (1 / (eta + 1)) - 1,
        1 - (2 * (1 - u) + (2 * u - 1) * up) ** (1 / (eta + 1)),
    )
    child = np.full(N, x)
    mutate(generator(1), settings(eta_m=eta, bounded_mutation=bounded), child)
    assert_alike(child, np.clip(x + delta * span, LOW, HIGH))


@pytest.mark.parametrize("rate", [0.0, 0.2, 1.0, 3.0])
def test_each_variable_mutates_independently_at_the_rate(rate):
    children, rng, v = np.ones((8000, 5)), generator(1), settings(5, rate=rate)
    for child in children:
        mutate(rng, v, child)
    hit, chance = children != 1, min(rate, 1)
    assert_allclose(hit.mean(axis=0), chance, atol=0.015)
    assert_allclose(
        np.bincount(hit.sum(axis=1), minlength=6) / 8000, stats.binom.pmf(range(6), 5, chance), atol=0.02
    )


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize(
    ("n", "rate", "eta"), [(1, 1.0, 0), (10, 0.1, 20), (70, 0.0, 1000), (300, 3.0, 15), (10, 0.1, 2.5)]
)
def test_a_whole_generation_has_the_digits_of_one_pair_at_a_time(n, rate, eta, bounded):
    draw = np.random.default_rng(n)
    lower = draw.uniform(-2, 0, n)
    upper = lower + np.resize([1, 50, 1, 0], n)
    X = lower + draw.uniform(-0.2, 1.2, (8, n)).clip(0, 1) * (upper - lower)  # some are on a bound, or equal
    v = settings(n, lower=lower, upper=upper, rate=rate, eta_c=eta, bounded_sbx=bounded)
    mates, rng, plain_rng = draw.integers(8, size=200), generator(1), generator(1)

    expected = X[mates]
    for k in range(0, len(mates), 2):
        if uniform(plain_rng) < 0.9:
            sbx(plain_rng, v, X[mates[k]], X[mates[k + 1]], expected[k], expected[k + 1])
        mutate(plain_rng, v, expected[k])
        mutate(plain_rng, v, expected[k + 1])

    children = np.empty_like(expected)
    breed_by_sbx(rng, v, 0.9, X, mates, children)
    assert children.tobytes() == expected.tobytes() and rng == plain_rng
    assert (children != X[mates]).any()
