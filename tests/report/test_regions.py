"""The maps of objective space that are kept on disk."""

import numpy as np

from cmoead_core import get_problem
from cmoead_core.report import regions


def test_a_kept_region_is_that_of_its_own_problem(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(regions, "ROUNDS", 1)
    window = (0.0, 0.0), (1.0, 2.0)
    for _ in range(2):
        for problem in get_problem("CTP6"), get_problem("CTP6", definition="jan"), get_problem("CTP2"):
            kept, fresh = regions.region.__wrapped__(problem, *window), regions._flooded(problem, *window)
            assert all(map(np.array_equal, kept, fresh))
    assert len(list(tmp_path.glob("cmoead/regions/*"))) == 3
