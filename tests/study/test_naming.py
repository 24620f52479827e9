"""A plain name means the same variant in a paper's notebook, in an experiment and on the command line."""

from pathlib import Path

import pytest

from cmoead_core.study.experiment import experiment_plan
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.project import find_study
from cmoead_core.workflow.notebook_jobs import problem_jobs

CASE = "CF6-n4-N40-G100"


def params(study):
    return read_params(find_study(study))


def plan(study, **request):
    return make_plans([params(study)], Request(**request))[0]


@pytest.mark.parametrize(
    ("study", "problem", "variant", "settings"),
    [
        ("ramos2021", CASE, "Ramos", {"excess": "printed", "last_term": "scaled"}),
        ("ramos2021", CASE, "paper#Ramos", {"excess": "linear"}),
        ("ramos2021", CASE, "MOEAD-CDP", {"CR": 0.5}),
        ("fan2017", "TNK", "moead-iepsilon", {"archive_size": 300, "decay": "compound"}),
        ("fan2017", "MW3", "MOEAD-IEpsilon", {"archive_size": 300}),
        ("jan2013", "MW3", "TAP3", {"CR": 1.0, "repair": "between", "weights": "farthest", "share": 0.07}),
        ("jan2013", "CTP4", "MOEAD-CDP", {"CR": 1.0}),
    ],
)
def test_a_name_has_one_meaning(study, problem, variant, settings):
    meant = experiment_plan(params(study), Request(problems=[problem], variants=[variant])).cells[0]
    assert settings.items() <= meant.settings.items()
    for audit in (False, True):
        chosen = plan(study, problems=[problem], variants=[variant], audit=audit)
        assert not chosen.whole and len({cell.part for cell in chosen.cells}) == 1
        first = chosen.cells[0]
        assert (first.settings, first.archive, first.population) == (
            meant.settings,
            meant.archive,
            meant.population,
        )


def test_an_override_reaches_the_variant_that_its_name_means():
    (cell,) = plan("ramos2021", problems=[CASE], variants=["Ramos"], overrides={"Ramos.CR": 0.9}).cells
    assert (cell.part, cell.settings["CR"]) == ("printed", 0.9)


@pytest.mark.parametrize(
    ("study", "problem", "variants"),
    [
        ("jan2013", "CTP4", ["TDA-static", "MOEAD-CDP", "NSGA-II", "TDA-static:printed", "TDA-static:s2=5"]),
        ("fan2017", "CF8", ["IDEA (DE)", "MOEAD-IEpsilon:archived (DE)", "MOEAD-SR:printed (SBX)"]),
        ("ramos2021", CASE, ["Ramos:printed", "Ramos:reach=all"]),
    ],
)
def test_an_experiments_variants_share_a_part_and_keep_their_settings(study, problem, variants):
    cells = experiment_plan(params(study), Request(problems=[problem], variants=variants, audit=False)).cells
    assert len({cell.part for cell in cells}) == 1
    assert sorted(cell.variant.name for cell in cells) == sorted(variants)
    usual = {cell.variant.name: cell for cell in plan(study, problems=[problem]).cells}
    for cell in cells:
        assert (cell.settings, cell.archive) == (
            usual[cell.variant.name].settings,
            usual[cell.variant.name].archive,
        )


def test_runs_on_another_version_of_the_problem_keep_their_own_table():
    request = Request(problems=["CTP4"], variants=["IDEA", "IDEA:rastrigin"])
    assert [cell.part for cell in experiment_plan(params("jan2013"), request).cells] == ["paper", "quoted"]


@pytest.mark.parametrize(
    ("problems", "variants"),
    [(["CTP4"], ["NSGA-II", "MOEAD-CDP", "TAP3"]), (["MW3"], ["IDEA"]), (["CTP4"], [])],
)
def test_under_the_command_a_problems_notebook_computes_exactly_its_runs(problems, variants):
    (job,) = problem_jobs(plan("jan2013", problems=problems, variants=variants), Path())
    given = job.parameters
    request = Request(problems=[given["problem"]], variants=given["variants"], audit=given["audit"])
    computed = experiment_plan(params("jan2013"), request).cells
    assert {(cell.key, cell.seeds) for cell in computed} == {
        (cell.key, cell.seeds) for cell in job.plan.cells
    }


def test_several_studies_gain_nothing():
    plans = make_plans([params("jan2013"), params("ramos2021")], Request(variants=["Ramos"], audit=False))
    assert [one.name for one in plans] == ["ramos2021"]
