"""Released notebooks check a rule in plain Python against the compiled one."""

import numpy as np
import pytest
from cmoead_core.report.rule_checks import Pool, check_rule, trace

from cmoead_core import InputError


def feasibility_first(c):
    return np.where(c.v == c.V, c.g < c.G, c.v < c.V)


def test_the_right_rule_passes_and_a_wrong_one_fails(capsys):
    check_rule(feasibility_first, "MOEAD-CDP")
    assert "all 1,470 decisions" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="the plain rule says"):
        check_rule(feasibility_first, "TDA-static")
    with pytest.raises(InputError, match="NSGA-II is not MOEA/D"):
        check_rule(feasibility_first, "NSGA-II")


def test_a_trace_shows_a_contest_that_can_be_followed_by_hand():
    c = Pool(f=[0.4, 0.4], v=0, F=[[0.2, 0.8], [0.6, 0.6], [0.2, 0.2]], V=[0, 0, 0.1])
    table = trace(c, "MOEAD-CDP", {"mine": [1, 2, 3]})
    assert table["child's g"].tolist() == [0.3, 0.2, 0.3]
    assert table["member's g"].tolist() == [0.2, 0.3, 0.15]
    assert table.winner.tolist() == ["member", "child", "child"] and table.mine.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="a row for each entry of V"):
        Pool(f=[0, 0], v=0, F=[[1, 1]], V=[0, 0])
