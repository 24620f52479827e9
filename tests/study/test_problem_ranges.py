"""Ranges and suites of problems, wherever problems are named."""

import pandas as pd
import pytest

from cmoead_core import InputError, compare, get_problem, open_experiment, open_study
from cmoead_core.problems.catalogue import PROBLEMS, expand_problems
from cmoead_core.report.names import problem_list
from cmoead_core.report.overview import summary_table
from cmoead_core.report.results import Results
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.workflow.cli import main

MW = [f"MW{k}" for k in range(1, 15)]


@pytest.fixture
def study(tmp_path):
    def write(problems):
        path = tmp_path / "mine.yaml"
        text = f"variants: NSGA-II\nruns: 1\nevaluations: 8\npopulation: 4\nproblems: {problems}\n"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def planned(path, *problems, **overrides):
    (plan,) = make_plans([read_params(path)], Request(problems=problems, overrides=overrides))
    return [cell.problem.label for cell in plan.cells]


def scores_on(*problems):
    return Results.from_frame(pd.DataFrame({"problem": problems, "algorithm": "a", "igd": 1.0}))


@pytest.mark.parametrize("typed", ["MW1-3", "mw1\u20133", "MW1-MW3", "MW1 \u2014 MW3", "MW-1-3", " MW01-03 "])
def test_a_range_may_be_written_in_many_ways(typed):
    assert expand_problems([typed]) == MW[:3]


def test_every_name_means_itself_and_every_range_that_we_write_reads_back():
    assert expand_problems(PROBLEMS) == list(PROBLEMS)
    assert expand_problems(problem_list(PROBLEMS).split(", ")) == list(PROBLEMS)
    assert expand_problems(["DAS-CMOP1-DAS-CMOP2", "mw"]) == ["DASCMOP1", "DASCMOP2", *MW]
    assert [get_problem(name).name for name in ("DAS-CMOP1", "lir_cmop 14")] == ["DASCMOP1", "LIRCMOP14"]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("MW3-1", "must go upwards"),
        ("CF1-0", "must go upwards"),
        ("CF1-MW3", "within one suite"),
        ("CF9-12", "includes CF11"),
        ("MW1_3", "unknown problem"),
        ("MW1 3", "unknown problem"),
        ("MW1/3", "unknown problem"),
        ("MW1 MW3", "unknown problem"),
        ("{name: MW1-3, label: mine}", "a label or a front is for one"),
        ("MW2, MW1-3", "'MW2' appears twice"),
    ],
)
def test_what_is_no_range_is_refused_with_its_line(study, typed, message):
    with pytest.raises(InputError, match=f"line 5: .*{message}"):
        planned(study(f"[{typed}]"))


def test_compare_runs_the_ranges_and_its_results_select_by_them():
    results = compare(["LIRCMOP1-4", "MW1-3"], ["NSGA-II"], runs=1, evaluations=8, population=4)
    assert results.problems == ["LIRCMOP1", "LIRCMOP2", "LIRCMOP3", "LIRCMOP4", *MW[:3]]
    assert results.only(problems=["MW", "LIRCMOP2-3"]).problems == [*MW[:3], "LIRCMOP2", "LIRCMOP3"]


def test_an_entrys_values_reach_each_of_its_problems(study):
    (plan,) = make_plans([read_params(study("[{name: CF1-CF3, n_var: 5}]"))], Request())
    assert [cell.problem.load().n_var for cell in plan.cells] == [5, 5, 5]


def test_a_request_selects_and_adds_by_range_and_by_suite(study):
    path = study("[MW2-3, MW13, TNK]")
    assert planned(path, "MW1-3") == ["MW2", "MW3", "MW1"]
    assert planned(path, "MW") == ["MW2", "MW3", "MW13"]
    assert planned(path, "MW", n_var=10) == ["MW2-n10", "MW3-n10", "MW13-n10"]
    assert planned(path, "MW2-n10", n_var=10) == ["MW2-n10"]
    assert planned(path, "CTP") == [f"CTP{k}" for k in range(1, 9)]
    assert planned(path, problems="CF1-2") == ["CF1", "CF2"]


def test_a_notebook_and_the_command_take_them(study, tmp_path):
    path, out = str(study("[MW1-3, MW12]")), str(tmp_path / "out")
    assert open_study(path, problems="MW1-2", out=out)[0].problems == MW[:2]
    assert main(["export", path, "--problem", "MW1-2", "--to", str(tmp_path / "text")]) == 0
    assert sorted(folder.name for folder in (tmp_path / "text").rglob("MW*")) == MW[:2]


def test_a_users_own_name_is_never_a_range(study):
    path = study("[{name: CF6, label: CF6-10}, {name: TNK, label: MW}, MW1, CF7]")
    assert planned(path, "cf6-10", "MW") == ["CF6-10", "MW"]
    results = scores_on("ZDT1", "ZDT2", "ZDT3", "ZDT12", "MW1-3", "MW13", "CF1-n5")
    assert results.only(problems=["ZDT1-2", "mw1-3", "CF"]).problems == ["ZDT1", "ZDT2", "MW1-3", "CF1-n5"]


def test_where_one_problem_is_wanted_several_are_refused(study, tmp_path):
    results = scores_on(*MW)
    for name in ("MW1-3", "MW"):
        for call in (
            get_problem,
            lambda name: summary_table(results, name),
            lambda name: open_experiment(str(study("MW")), name, out=tmp_path),
        ):
            with pytest.raises(InputError, match="one problem is wanted here, such as 'MW1'"):
                call(name)
