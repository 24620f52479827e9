"""Published values and scores, as people type them and programs write them."""

import pandas as pd
import pytest

from cmoead_core import Indicator, InputError, compare
from cmoead_core.report.rankings import comparison_table
from cmoead_core.report.replication.verdicts import compare_with_published
from cmoead_core.report.score_files import read_published

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLAIN = "table,problem,algorithm,mean,sd\nI,TNK,NSGA-II,0.1200,0.1500\n"


@pytest.fixture(scope="module")
def results():
    return compare("TNK", "NSGA-II", runs=3, evaluations=100, population=20)


@pytest.fixture
def judge(write, results):
    def judge(text):
        path = write(text, "published/x.csv")
        rows = read_published("x", path.parents[1] / "s.yaml", {})
        return compare_with_published(results, rows, "igd")

    return judge


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("1500", "1500,"),
        PLAIN.replace("-", "–"),
        PLAIN.replace("sd", "SD").replace("mean", "Mean "),
        PLAIN.replace("0.1200,0.1500", '"0,1200","0,1500"'),
        "Table I: IGD, 30 runs\n\n" + PLAIN.replace(",", ";"),
        PLAIN + "I,TNK,IDEA,n/a,\nI,TNK,Theirs,1,1\n",
    ],
)
def test_published_values_are_read_however_they_are_typed(judge, text):
    (target,) = judge(text).target
    assert (target.printed, target.printed_sd) == ("0.1200", "0.1500")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NSGA-II", "NSGA2", "rows of 'NSGA2' are not used"),
        ("TNK,NSGA-II", "Tanaka,NSGA2", "rows of 'Tanaka', 'NSGA2' are not used"),
        ("sd\n", "against\n", "rows of '0.1500' are not used"),
        ("TNK", "Tanaka", "rows of 'Tanaka' are not used"),
        ("1500\n", "1500\nI,,NSGA-II,1,1\n", "rows of '' are not used"),
        ("sd", "spread", "our SD stands in for the paper's. Columns not used: spread"),
        ("1500\n", "1500\nI,TNK,NSGA-II,1,1\n", "Several published rows are judged against the same"),
        ("sd\nI,TNK,NSGA-II,0.1200,0.1500", "sigma\nI,TNK,NSGA-II,12,2", "Columns not used: sigma"),
        ("sd\nI,TNK,NSGA-II,0.1200,0.1500", "Runs\nI,TNK,NSGA-II,12,5", "give 5 runs, but 30 are assumed"),
        ("sd", "mean", "column 5 is not used"),
        ("NSGA-II", "IDEA", "rows of 'IDEA' are not used"),
        (
            "sd\nI,TNK,NSGA-II,0.1200,0.1500",
            "Metric\nI,TNK,NSGA-II,0.12,HV",
            "is HV are judged against our igd",
        ),
    ],
)
def test_what_is_not_used_is_warned_of(judge, old, new, message):
    with pytest.warns(UserWarning, match=message):
        judge(PLAIN.replace(old, new))


@pytest.mark.parametrize("cell", ["0.1200", "0.1500"])
def test_nan_is_judged_as_an_empty_cell_is(judge, cell):
    empty, nan = (judge(PLAIN.replace(cell, text))[["published", "verdict"]] for text in ("", "NaN"))
    assert nan.equals(empty)


def test_a_mean_that_is_no_number_is_refused(judge):
    with pytest.raises(InputError, match=r"mean of NSGA-II on TNK is '0.12 ± 0.1'"):
        judge(PLAIN.replace("0.1200", "0.12 ± 0.1"))


def test_scores_may_have_a_row_for_each_metric_as_in_jmetal():
    levels = {("good", "HV"): 0.7, ("poor", "IGD+"): 3.0, ("good", "IGD+"): 0.01, ("poor", "HV"): 0.1}
    rows = [
        (name, "P", kind, run, level + run / 1000)
        for (name, kind), level in levels.items()
        for run in range(7)
    ]
    scores = pd.DataFrame(
        rows, columns=["Algorithm", "Problem", "IndicatorName", "ExecutionId", "IndicatorValue"]
    )
    for frame in (scores, scores.drop(columns="ExecutionId")):
        for metric, means in (("HV", [0.103, 0.703]), ("IGD+", [3.003, 0.013])):
            row = comparison_table(frame, metric, against="good").to_frame().iloc[0]
            assert [row["mean"], row["against_mean"]] == pytest.approx(means)
    pooled = Indicator("IndicatorValue", larger_is_better=True)
    with pytest.raises(InputError, match="unknown metric"):
        comparison_table(scores, pooled)
    only_hv = scores[scores.IndicatorName == "HV"]
    for metric in ("HV", pooled):
        assert comparison_table(only_hv, metric, against="good").to_frame()["mean"][0] == pytest.approx(0.103)
    with pytest.warns(UserWarning, match="'kind' is not used"):
        comparison_table(scores.drop(columns="ExecutionId").rename(columns={"IndicatorName": "kind"}), pooled)
