"""A user's rule or operator in a study, and `like`, which puts it on equal terms with another variant."""

import inspect

import numpy as np
import pytest

from cmoead_core import InputError, compare, get_problem, minimize, open_study, penalty_rule, replacement_rule
from cmoead_core.study.plan import Request
from cmoead_core.study.store import Store
from cmoead_core.study.workers import run_missing
from cmoead_core.workflow.pipeline import plan_studies

HEAD = "problems: [CTP2, {name: CTP4, settings: {CR: 0.3}}]\n"


def cells_of(write, text, **overrides):
    (plan,) = plan_studies([str(write(HEAD + text))], Request(overrides=overrides))
    return {str(cell): cell for cell in plan.cells}


def differing(a, b):
    return {key for key in a.settings.keys() & b.settings.keys() if a.settings[key] != b.settings[key]}


def test_it_takes_the_shared_settings_the_population_and_the_archive_of_a_variant(write):
    cells = cells_of(
        write,
        """variants:
        - {name: MOEAD-CDP, label: plain}
        - {name: MOEAD-CDP, like: jan, delta: 0.5}
        - {name: TDA-static, label: jan, F: 0.7, population: 60, archive: true}""",
        **{"jan.eta_m": 7},
    )
    for problem in ("CTP2", "CTP4"):
        mine, model = cells[f"MOEAD-CDP on {problem}"], cells[f"jan on {problem}"]
        assert differing(mine, model) == {"delta"} and (mine.population, mine.archive) == (60, True)
        assert {"F", "eta_m"} <= differing(cells[f"plain on {problem}"], model)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("variants: [{name: MOEAD-CDP, like: tap3}]", "MOEAD-CDP", {"weights": "lattice"}),
        ("settings: {F: 0.9}\nvariants: [{name: MOEAD-CDP, like: TDA-static}]", "MOEAD-CDP", {"F": 0.9}),
        (
            "tag: b\nvariants: [{name: TAP3, F: 0.2}, {name: MOEAD-CDP, like: TAP3}]",
            "MOEAD-CDP:b",
            {"F": 0.2},
        ),
        (
            "operators: [sbx, de]\nvariants: [{name: TAP3, F: 0.2}, {name: MOEAD-CDP, like: TAP3}]",
            "MOEAD-CDP (SBX)",
            {"F": 0.2, "operator": "sbx"},
        ),
        (
            "parts: {a: {settings: {F: 0.1}, variants: [{name: TAP3, label: old}]},"
            " b: {variants: [{name: MOEAD-CDP, like: old}]}}",
            "MOEAD-CDP",
            {"F": 0.1},
        ),
    ],
)
def test_it_may_name_an_algorithm_or_a_variant_of_any_part(write, text, name, expected):
    assert expected.items() <= cells_of(write, text)[f"{name} on CTP2"].settings.items()


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        (
            "[{name: TAP3, like: MOEAD-CPD}]",
            "line 2: like: unknown variant 'MOEAD-CPD'; did you mean 'MOEAD-CDP'",
        ),
        ("[{name: TAP3, like: TAP4}, {name: TAP4, like: TAP3}]", "back to itself"),
        ("[{name: TAP3, like: [TAP4, TAP5]}]", "like must be a single name"),
        ("[{name: TAP3, like: }]", "like has no value"),
    ],
)
def test_what_it_cannot_mean_is_refused(write, variants, message):
    with pytest.raises(InputError, match=message):
        cells_of(write, f"variants: {variants}")


def test_a_default_that_the_user_typed_is_not_replaced_in_silence():
    @penalty_rule
    def mine(violation, pool, s2=5.0):
        return s2 * violation

    with pytest.warns(UserWarning, match=r"mine runs with s2 = 20.* give s2=5"):
        compare("CTP2", [{"name": mine, "like": "TDA-static"}], runs=1, evaluations=40, population=20)


@replacement_rule
def retyped(child, member, pool):
    if child.violation == member.violation:
        return child.g < member.g
    return child.violation < member.violation


def midpoint(x, mates, lower, upper):
    return (x + mates[np.random.randint(len(mates))]) / 2  # noqa: NPY002


def populations(results, problem, variant):
    return [run.array("population").tolist() for run in results.runs(problem, variant)]


SMALL = {"runs": 2, "evaluations": 1000, "population": 20}


def test_a_retyped_rule_gives_the_very_digits_of_the_built_in_one():
    variants = [{"name": retyped, "like": "MOEAD-CDP"}, "MOEAD-CDP", "TDA-static"]
    results = compare(["CTP2", "CTP7", "CF8"], variants, settings={"repair": "between"}, **SMALL)
    for problem in results.problems:
        assert populations(results, problem, "retyped") == populations(results, problem, "MOEAD-CDP")


def test_with_variant_runs_on_the_selected_problems_as_its_model_was_run(write):
    write(HEAD + "first_seed: 7\nruns: 2\nevaluations: 600\noperators: [sbx, de]\nvariants: MOEAD-CDP")
    results, _ = open_study("small.yaml", overrides={"eta_m": 5, "population": 20})
    more = results.only(problems="CTP4").with_variant(retyped, like="MOEAD-CDP")
    assert more.problems == ["CTP4"] and "retyped (DE)" not in results.variants
    for operator in ("SBX", "DE"):
        ours, theirs = (
            populations(more, "CTP4", f"{name} ({operator})") for name in ("retyped", "MOEAD-CDP")
        )
        assert ours == theirs
    again = more.with_variant(retyped, like="retyped (DE)", label="other", eta_m=9).cell("CTP4", "other")
    assert differing(again, more.cell("CTP4", "retyped (DE)")) == {"eta_m"}


def test_an_operator_in_a_file_reaches_the_workers_and_an_edit_brings_fresh_runs(write, tmp_path):
    source = "import numpy as np\n" + inspect.getsource(midpoint)
    study = "runs: 2\nevaluations: 1000\npopulation: 20\nvariants: {name: TAP3, operator: 'op.py:midpoint'}"
    write(source, "op.py")
    cells = list(cells_of(write, study).values())
    assert run_missing(Store(tmp_path / "results"), cells, jobs=2).left == 4
    stored, _ = open_study("small.yaml")
    here = compare("CTP2", [{"name": "TAP3", "operator": midpoint}], **SMALL)
    assert populations(stored, "CTP2", "TAP3") == populations(here, "CTP2", "TAP3")
    assert set(stored.scores.operator) == {"midpoint"}
    write(source.replace("/ 2", "/ 3"), "op.py")
    assert Store(tmp_path / "results").status(cells_of(write, study).values()).left == 4


def test_a_function_in_memory_is_never_stored(write):
    with pytest.raises(InputError, match=r"cannot be stored.*with_variant"):
        open_study(str(write()), overrides={"operator": midpoint})


def test_a_parts_own_operator_reaches_an_algorithm_that_has_only_one_built_in(write):
    write("import numpy as np\n" + inspect.getsource(midpoint), "op.py")
    cells = cells_of(write, "operators: [de, 'op.py:midpoint']\nvariants: Ramos")
    assert str(cells["Ramos (MIDPOINT) on CTP2"].settings["operator"]) == "midpoint"
    assert cells["Ramos on CTP2"].settings["operator"] == "eop1"


def test_another_parts_variant_gives_all_that_it_was_run_with(write):
    theirs = "{population: 50, archive: true, variants: [{name: MOEAD-CDP, label: B}]}"
    cells = cells_of(
        write, f"parts: {{a: {{settings: {{F: 0.1}}, variants: {{name: TAP3, like: B}}}}, b: {theirs}}}"
    )
    mine, model = cells["TAP3 on CTP2"], cells["B on CTP2"]
    assert not differing(mine, model) and (mine.population, mine.archive) == (50, True)


@pytest.mark.parametrize(
    ("name", "like", "key"), [("TAP1", "TAP3", "share"), ("CMOEAD-PBI", "MOEAD-CDP", "aggregation")]
)
def test_a_built_in_algorithm_does_not_become_another_in_silence(write, name, like, key):
    with pytest.warns(UserWarning, match=f"{name} runs with {key} = "):
        cells_of(write, f"variants: {{name: {name}, like: {like}}}")


@pytest.mark.filterwarnings("error")
def test_a_value_that_it_cannot_take_is_left_out(write):
    cell = cells_of(write, "variants: {name: MOEAD-CDP, like: Ramos}")["MOEAD-CDP on CTP2"]
    assert (cell.settings["operator"], cell.settings["CR"]) == ("de", 0.5)


def test_with_variant_follows_one_value_of_a_sweep(write):
    results, _ = open_study(str(write()), problems="TNK", variants="MOEAD-CDP", evaluations=[100, 200])
    some = results.only(variants="MOEAD-CDP:evaluations=200")
    assert some.with_variant("TAP3", like=some.variants[0]).cell("TNK", "TAP3").evaluations == 200
    with pytest.raises(InputError, match="say which to follow"):
        some.with_variant("TAP3")
    with pytest.raises(InputError, match="the same evaluations as the others"):
        results.with_variant("TAP3", evaluations=300)


def test_a_setting_that_cannot_reach_a_users_operator_is_named():
    for run in (
        lambda name, **settings: minimize(
            get_problem("TNK"), name, evaluations=40, population=20, **settings
        ),
        lambda name, **settings: compare("TNK", [{"name": name, **settings}], **SMALL),
    ):
        with pytest.warns(UserWarning, match="F cannot reach your own operator"):
            run("TAP3", operator=midpoint, F=0.9)
        with pytest.raises(InputError, match="NSGA-II cannot take your own operator"):
            run("NSGA-II", operator=midpoint)


def test_with_variant_takes_nothing_from_a_grid_that_its_model_lacks(write):
    path = write("problems: TNK\nvariants: [NSGA-II, IDEA]\nruns: 1\nevaluations: 40\npopulation: 8")
    results, _ = open_study(str(path), settings={"eta_m": [5, 10], "alpha": [0.5, 0.7]}, grid=True)
    more = results.with_variant("IDEA", like="NSGA-II:eta_m=10", label="new")
    settings = more.cell("TNK", "new").settings
    assert (settings["eta_m"], settings["alpha"]) == (10, 0.2)
