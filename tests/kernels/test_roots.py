import numpy as np
import pytest
from numpy.testing import assert_allclose

from cmoead_core.kernels.variation import root, root_table


@pytest.mark.parametrize("k", [1, 2, 3, 16, 21, 1001])
def test_the_root_is_the_power(k):
    rng, edges = np.random.default_rng(k), np.arange(256, 513) / 512
    x = np.r_[rng.random(1000), 2 ** rng.uniform(-60, 0, 1000), edges, np.nextafter(edges, 0)]
    assert_allclose([root(one, root_table(k)) for one in x], x ** (1 / k), rtol=4e-15)


def test_zero_has_a_root_that_can_be_divided_by():
    assert 0 < root(0.0, root_table(21)) < root(2.0**-53, root_table(21))
