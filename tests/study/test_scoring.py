"""The quick ways in which a run's snapshots are found and scored, against the plain ones."""

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cmoead_core import metrics
from cmoead_core.core.archive import best_objectives, best_points
from cmoead_core.kernels.population import Population
from cmoead_core.study.scoring import ReferenceSet


@pytest.mark.parametrize("m", [2, 3])
def test_a_history_has_the_fronts_and_the_igd_of_each_snapshot_alone(m):
    rng = np.random.default_rng(m)
    reference, fronts = rng.dirichlet(np.ones(m), 150), []
    for feasible_share in (0.0, 0.3, 1.0):
        F, CV = rng.random((60, m)).round(1), 1.0 * (rng.random(60) >= feasible_share)
        points = Population(F, F, CV, CV[:, None])
        fronts.append(best_objectives(points))
        assert_array_equal(fronts[-1], best_points(points).F)
    history = ReferenceSet(reference, None).igd_history(fronts)
    assert_array_equal(history, [metrics.igd(F, ref=reference) for F in fronts])
    assert np.isnan(history).tolist() == [True, False, False]


@pytest.mark.parametrize("seed", range(20))
def test_a_history_of_two_objectives_has_moocores_hypervolumes(seed):
    rng = np.random.default_rng(seed)
    corner, fronts = rng.uniform(0.1, 1.1, 2), []  # some points lie beyond it
    for feasible_share in (0.0, 0.1, 0.5, 1.0, 1.0):
        F = rng.dirichlet([1, 1], 80) + 0.1 * rng.random((80, 2))
        F = F.round(1) if seed % 2 else F  # with ties and copies
        CV = 1.0 * (rng.random(80) >= feasible_share)
        points = Population(F, F, CV, CV[:, None])
        fronts.append(best_objectives(points))
        assert_array_equal(fronts[-1], best_points(points).F)
    expected = [moocore.hypervolume(F, ref=corner) if len(F) else np.nan for F in fronts]
    assert_allclose(ReferenceSet(fronts[-1], corner).hv_history(fronts), expected, rtol=1e-14)
