"""What notebooks are given, in the forms in which papermill and readers give it."""

import numpy as np
import pytest

from cmoead_core import InputError, compare, open_experiment, open_study
from cmoead_core.study.overrides import Focus, tweaked
from cmoead_core.study.plan import Request
from cmoead_core.workflow.notebook_api import read_overrides

OWN = """
import cmoead_core as c
toy = c.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2)
other = c.Problem(lambda x: (x[0], 2 - x[0] + x[1]), [(0, 1)] * 2)
"""
STUDY = """
runs: 1
evaluations: 100
population: 20
parts:
  first: {problems: [own.py:toy, TNK], variants: [NSGA-II]}
  second:
    tag: slow
    settings: {F: 0.1}
    problems: [{name: CTP2, label: mine}]
    variants: [MOEAD-CDP]
"""


@pytest.mark.parametrize(
    "text",
    [
        '["MOEAD-CDP","TDA-static"]',
        " ['MOEAD-CDP', 'TDA-static'] ",
        "('MOEAD-CDP', 'TDA-static',)",
        "[MOEAD-CDP, TDA-static]",
        "MOEAD-CDP,TDA-static",
        np.array(["MOEAD-CDP", "TDA-static"]),
    ],
)
def test_a_list_may_arrive_as_text(write, text):
    write()
    both, small = ["MOEAD-CDP", "TDA-static"], {"runs": 1, "evaluations": 40}
    assert open_experiment("small.yaml", "TNK", text, **small).variants == both
    results, _ = open_study("small.yaml", variants=text, problems='["TNK"]', **small)
    assert (results.variants, results.problems) == (both, ["TNK"])
    assert compare('["TNK"]', text, population=20, **small).variants == both


def test_other_parameters_may_arrive_as_text(write):
    write()
    assert open_study("small.yaml", problems="[]", variants="", overrides="{}", quick="false")[0].whole
    assert (
        read_overrides('["F=0.3", "CR=1"]')
        == read_overrides("{'F': 0.3, 'CR': 1}")
        == {"F": "0.3", "CR": "1"}
    )
    for given in ("[1, 2]", "1,2", range(1, 3), np.array([1.0, 2.0]), (1, 2, 1)):
        assert tweaked(Request(), {"s2": given}, Focus()).sweeps == {"s2": [1, 2]}
    for given in ("3e0", [3], np.int64(3)):
        assert tweaked(Request(), {"s2": given}, Focus()).overrides == {"s2": 3}


@pytest.mark.parametrize(
    ("problem", "variants", "part", "names"),
    [
        ("toy", ["IDEA", "NSGA-II"], "first", ["NSGA-II", "IDEA"]),
        ("own.py:toy", ["IDEA"], "first", ["IDEA"]),
        ("own.py:other", ["NSGA-II", "IDEA"], "first", ["NSGA-II", "IDEA"]),
        ("CTP3", [], "first", ["NSGA-II"]),
        ("mine", ["IDEA", "NSGA-II", "MOEAD-CDP"], "second", ["MOEAD-CDP:slow", "IDEA:slow", "NSGA-II:slow"]),
        ("TNK", ["NSGA-II", "MOEAD-CDP:slow"], "first", ["NSGA-II", "MOEAD-CDP:slow"]),
    ],
)
def test_an_experiment_takes_any_problem_with_any_variant(write, problem, variants, part, names):
    write(OWN, "own.py")
    results = open_experiment(str(write(STUDY)), problem, variants)
    assert (results.parts, results.problems, results.variants) == ([part], [problem.split(":")[-1]], names)
    assert all(cell.settings["F"] == 0.1 for cell in results.names if cell.variant.name == "MOEAD-CDP:slow")


@pytest.mark.parametrize(
    ("shared", "repairs"), [("between", ["between", True]), ("false", ["anywhere", False])]
)
def test_a_shared_setting_goes_to_the_algorithms_that_take_its_kind(write, shared, repairs):
    study = "format: 1\nruns: 1\nevaluations: 40\npopulation: 20\nproblems: [TNK]\nvariants: [TDA-static]\n"
    path = str(write(study + f"settings: {{repair: {shared}}}"))
    results = open_experiment(path, "TNK", ["TDA-static", "default"])
    assert [cell.settings["repair"] for cell in results.names] == repairs


def test_an_experiment_refuses_a_misspelt_name(write):
    for problem, variant in (("TNKK", "IDEA"), ("TNK", "IDEAA")):
        with pytest.raises(InputError, match="did you mean"):
            open_experiment(str(write()), problem, [variant])


def test_only_long_work_is_announced(write, monkeypatch, capsys):
    open_study(str(write()))
    assert not capsys.readouterr().out
    monkeypatch.setattr("cmoead_core.study.workers.execute", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        open_study("small.yaml", runs=1000, evaluations=10**6)
    said = capsys.readouterr().out
    assert said.startswith("4,000 runs to compute") and "`problems`" in said
