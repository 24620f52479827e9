"""The notebook on sensitivity: its rankings, and whether its opening answers follow from the committed tables."""

import numpy as np
import pandas as pd

from cmoead_core import Results, load_analysis
from cmoead_core.report.markup import Table
from cmoead_core.study.plan import Request
from cmoead_core.study.project import BUNDLED
from cmoead_core.workflow.pipeline import plan_studies

analysis = load_analysis("sensitivity")
FOLDER = BUNDLED / "figures/sensitivity"


def test_a_rule_with_failed_runs_ranks_behind_any_mean():
    rows = pd.DataFrame(
        {
            "problem": "CF1",
            "before": [0.3, 0.1, np.nan, 0.2],
            "failed_before": [0, 0.1, 1, 0],
            "now": [0.1, 0.1, 0.3, 0.05],
            "failed_now": 0,
        }
    )
    ranked = analysis._with_ranks(Table([], [], data=rows))
    assert ranked.untuned.tolist() == [2, 3, 4, 1] and ranked.tuned.tolist() == [2.5, 2.5, 4, 1]


def test_settings_count_as_changed_whatever_they_did_to_the_score():
    rows = pd.DataFrame(
        {
            "problem": ["CF1", "CF2", "CF3", "CF4", "CTP1"],
            "change": [0, -0.2, 0, np.nan, np.nan],
            "verdict": "within chance",
            "F": [0.3, 0.4, np.nan, np.nan, 0.1],
        }
    )
    results = Results.from_frame(rows.assign(algorithm="a"))
    gains = analysis.gains_table(Table([], [], data=rows), results).to_frame()
    assert gains["Settings changed"].tolist() == [2, 1]
    assert gains["Their median change in IGD"].tolist() == ["-10%", ""]


def test_three_rules_fail_outright():
    (plan,) = plan_studies(["sensitivity"], Request())
    results = Results.from_scores(plan, FOLDER / "scores.csv")
    failing = set(results.variants) - set(analysis.sound_rules(results))
    assert failing == {"MOEAD-SR", "TDA-dynamic", "TDA-adaptive"}


def test_the_opening_answers_follow_from_the_tables():
    views = pd.read_csv(FOLDER / "table-2-views.csv", index_col=[0, 1]).select_dtypes("number")
    ctp = views.loc["CTP"]
    for view in ("the papers' ranges", "wider ranges", "HV"):
        assert abs(ctp.rule[view] - ctp.archive[view]) < 0.1
    assert ctp.loc["no archive"].idxmax() == "rule"
    assert ctp.archive["no failing rules"] > 2 * ctp.rule["no failing rules"]
    assert set(views.loc["CF"].idxmax(axis=1)) == {"seed"}

    cf = pd.read_csv(FOLDER / "table-1-shares.csv", index_col=0).filter(like="CF", axis=0)
    assert list(cf.index[cf.rule > 0.05]) == ["CF1"]
    assert list(cf.mean().nlargest(2).index) == ["seed", "operator"]
    ranks = pd.read_csv(FOLDER / "table-3-ranking.csv", index_col=0)
    assert ranks["CTP, untuned"].corr(ranks["CTP, tuned"]) > 0.9
