"""Ranks, points, tests and verdicts, against the papers' own tables and worked examples."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cmoead_core.report import statistics
from cmoead_core.report.diagrams import cliques
from cmoead_core.report.replication.verdicts import (
    Cause,
    as_numbers,
    compare_with_published,
    published,
)
from cmoead_core.workflow.notebook_api import compare


@pytest.fixture(scope="module")
def results():
    weak = {"name": "MOEAD-CDP", "label": "weak", "CR": 0, "F": 0, "mutations": 0}
    problems = ["TNK", "CTP2", "SRN", {"name": "CTP6", "definition": "jan"}]
    return compare(problems, ["MOEAD-CDP", "TDA-static", weak], runs=8, evaluations=1500, population=30)


def test_ranking_khans_table_1_gives_every_printed_rank():
    rows = published("khan2023-ctp-hv")
    for name in ("best", "mean", "sd"):
        ours = statistics.ranks(as_numbers(rows, name), "sd" if name == "sd" else "hv")
        theirs = as_numbers(rows, f"rank_{name}")
        assert theirs.count().sum() == 70
        pd.testing.assert_frame_equal(ours.where(theirs.notna()), theirs, check_dtype=False)


def test_summing_those_ranks_gives_khans_table_2():
    grids = [as_numbers(published("khan2023-ctp-hv"), name).drop("CTP1") for name in ("best", "mean", "sd")]
    theirs = published("khan2023-rank-points").drop(columns="table").set_index("algorithm").astype(int)
    assert statistics.rank_points(*grids, "hv").to_dict() == theirs.T.to_dict()


@pytest.mark.parametrize("table", ["I", "II"])
def test_counting_best_means_gives_fans_points(table):
    ours = statistics.points(as_numbers(published("fan2017-igd", table=table)), "igd")
    assert ours.to_dict() == {
        row.algorithm: int(row.points) for row in published("fan2017-points", table=table).itertuples()
    }


def test_holm():
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_rank_sum_test_against_its_formula():
    a, b = np.random.default_rng(1).normal([[0], [0.7]], 1, (2, 30))
    p, a12 = statistics.rank_sum(a, b, "igd")
    wins = (a[:, None] < b).sum()
    z = (abs(wins - 450) - 0.5) / math.sqrt(30 * 30 * 61 / 12)
    assert (p, a12) == pytest.approx((math.erfc(z / math.sqrt(2)), wins / 900))
    assert statistics.rank_sum(a, b, "hv")[1] == pytest.approx(1 - a12)


@pytest.mark.parametrize("metric", ["hv", "igd"])
def test_a_run_without_a_score_loses_to_any_other(metric):
    assert statistics.rank_sum(np.full(9, np.nan), np.arange(9.0), metric)[1] == 0
    assert statistics.rank_sum(np.full(9, np.nan), np.full(9, np.nan), metric) == (1, 0.5)


def test_each_part_of_the_policy_can_change_a_sign():
    low = np.arange(100.0, 104)
    # p = 0.03, 0.03 and 0.0003.
    pairs = [
        (low, low + 4),
        (low + 4, low),
        (np.arange(9.0), np.full(8, np.nan)),
    ]

    def signs(**policy):
        return "".join(statistics.compare_samples(pairs, "igd", **policy).sign)

    assert signs() == signs(least_gap=0.03) == signs(correction="holm", groups=["a", "b", "b"]) == "+-+"
    assert signs(alpha=0.01) == signs(least_gap=0.05) == signs(correction="holm") == "==+"
    tests = statistics.compare_samples(pairs, "igd", correction="holm")
    assert tests.testable.tolist() == [False, False, True]
    assert tests.p[0] == pytest.approx(stats.mannwhitneyu(low, low + 4, method="exact").pvalue)
    assert statistics.compare_samples([], "igd", correction="holm", least_gap=0.05).empty


def test_pairwise_signs(results):
    tests = statistics.pairwise(results, "igd", [("MOEAD-CDP", "weak"), ("weak", "MOEAD-CDP")])
    assert "".join(tests.sign) == "+-+-+-=="
    assert (tests.p_holm >= tests.p).all()


def test_friedman_against_scipy_and_demsars_table(results):
    solved = results.only(problems=["TNK", "CTP2", "SRN"])
    ranking, means = statistics.friedman(solved, "hv"), solved.summary("hv", np.mean)
    assert ranking.p == pytest.approx(stats.friedmanchisquare(*means.to_numpy().T).pvalue)
    assert ranking.mean_ranks.to_dict() == means.rank(axis=1, ascending=False).mean().to_dict()
    assert ranking.critical_difference == pytest.approx(2.343 * math.sqrt(3 * 4 / (6 * 3)), rel=1e-3)


def test_cliques():
    assert cliques([1, 1.5, 2.2, 5, 5.1], 1.0) == [(0, 1), (1, 2), (3, 4)]


def test_a_cause_explains_only_its_own_cells(results):
    rows = pd.DataFrame({"table": "1", "problem": ["TNK", "SRN", "OSY"], "algorithm": "weak", "mean": "1e-9"})
    causes = [Cause("never", direction="better"), Cause("no variation", problems=["TNK"])]
    assert list(compare_with_published(results, rows, "igd", causes).note) == [
        "ours is worse: no variation",
        "ours is worse: unexplained",
    ]
