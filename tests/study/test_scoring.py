"""The quick ways in which a run's snapshots are found and scored, against the plain ones."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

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
