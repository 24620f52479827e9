"""A paper's tables are computed in its notebook's cells, and `verify` runs those cells."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from cmoead_core import InputError, Outputs, Results, load_analysis, metrics
from cmoead_core.report import display
from cmoead_core.report.sections import select
from cmoead_core.report.tables import LEFT_OUT, format_scores
from cmoead_core.study.plan import Request
from cmoead_core.study.project import BUNDLED, notebook_cells
from cmoead_core.workflow import verify
from cmoead_core.workflow.pipeline import plan_studies

JAN = BUNDLED / "figures/jan2013"


def committed(**request):
    (plan,) = plan_studies(["jan2013"], Request(audit=False, **request))
    return Results.from_scores(plan, JAN / "scores.csv")


@pytest.fixture
def derive(write, monkeypatch):
    """Edit a copy of Jan's notebook, and make the committed tables again with it."""

    def derive(old, new):
        text = (BUNDLED / "notebooks/jan2013.ipynb").read_text(encoding="utf-8")
        assert old in text
        copy = write(text.replace(old, new), "jan2013.ipynb")
        monkeypatch.setattr(verify, "find_file", lambda *_: copy)
        return verify.derive(committed(), JAN)

    return derive


def test_an_edited_calculation_changes_its_tables_and_no_other(derive):
    made, differing = derive("hv.max()", "hv.min()")
    assert "table-2-coverage.csv" in made
    assert {name.partition(".")[0] for name in differing if "table" in name} == {"table-1-hv", "table-3-hv"}


@cache
def scores_of(study, problems):
    (plan,) = plan_studies([study], Request(audit=False, problems=list(problems)))
    return Results.from_scores(plan, BUNDLED / "figures" / study / "scores.csv")


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Run a paper's imports and the cells that hold `marks`, with one edit. Return all that they show."""

    def edit(study, problems, marks, old="", new=""):
        said = []
        monkeypatch.setattr(display, "display", lambda thing: said.append(repr(thing)))
        results = scores_of(study, problems)
        cells = [cell["source"] for cell in notebook_cells(BUNDLED / f"notebooks/{study}.ipynb")]
        source = "\n".join(cell for cell in cells if any(mark in cell for mark in ["import numpy", *marks]))
        assert old in source
        names = {"results": results, "outputs": Outputs(results, tmp_path), "paper": load_analysis(results)}
        exec(source.replace(old, new), names | {"NAMES": {}})
        return "\n".join(said)

    return edit


TABLE_I = "jan2013", ("CTP1", "CTP4"), ["table-1-hv"]
TABLE_II = "jan2013", ("CTP1", "CTP4"), ["table-2-coverage"]
FAN = "fan2017", (), ["def igd_table"]
RANKS = "khan2023", tuple(f"CTP{k}" for k in range(2, 9)), ["table-2-rank-points"]
SIGNS = "khan2023", ("CF10",), ["def mean_and_sd", "table-5-igd"]


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        (TABLE_I, "]).hv", "]).igd"),
        (TABLE_I, "hv.mean()", "hv.median()"),
        (TABLE_I, '"mean": hv.mean()', '"median": hv.median()'),
        (TABLE_II, "[column].mean()", "[column].max()"),
        (FAN, "means.min(axis=1)", "means.max(axis=1)"),
        (RANKS, "-hv.mean()", "-hv.min()"),
        (SIGNS, "values.apply(np.mean)", "values.median()"),
        (SIGNS, "a12 > 0.5", "a12 < 0.5"),
        (SIGNS, "ALPHA = 0.05", "ALPHA = 0.5"),
    ],
)
def test_published_values_stand_only_beside_the_numbers_that_were_judged(edit, table, old, new):
    shown = edit(*table, old, new)
    assert shown.count(LEFT_OUT) == 1
    assert not any(sign in shown for sign in ("[", "✓", "✗", "e reproduce", "What to notice"))


def test_the_verdicts_are_those_of_the_rows_shown(edit):
    assert "of 6 published" in edit(*TABLE_I)
    shown = edit(*TABLE_I, "format_scores(numbers", 'format_scores(numbers.drop("CTP1")')
    assert "of 3 published" in shown and "CTP1" not in shown.partition("We reproduce")[2]
    with pytest.raises(InputError, match="leaves no rows"):
        edit(*TABLE_I, "chosen.scores", 'chosen.scores.query("seed < 0")')


def test_jans_coverage_is_of_known_points_and_an_edited_one_is_not_judged(edit):
    with pytest.raises(InputError, match="fronts"):
        edit(*TABLE_II, 'points = "population"', 'points = "fronts"')
    with pytest.raises(InputError, match="runs"):  # it is a new score, which the committed ones cannot give
        edit(*TABLE_II, "x[:, None] < y", "x[:, None] <= y")


def test_ramos_says_if_its_signs_stand_beside_other_numbers_than_means(edit):
    table = "ramos2021", ("CF6-n4-N40-G100",), ["def rank_sum_tests", "table-against-nsga2"]
    assert "edited" not in (shown := edit(*table)) and "Operators differ" in shown
    assert "are not its means" in edit(*table, "(case, ours.mean()", "(case, ours.max()")


def test_the_trace_of_ramos_shows_what_the_edited_rule_used():
    cells = notebook_cells(BUNDLED / "notebooks/ramos2021.ipynb")
    (source,) = [cell["source"] for cell in cells if "def winner" in cell["source"]]
    rule = load_analysis("ramos2021").rule
    names = {"given": rule.settings(scores_of("ramos2021", ("CF6-n4-N40-G100",))), "mean": max}
    exec(source, names)
    contest = rule.Contest(rule.Point(0.6, 0.3), rule.Point(0.5, 0.2), rule.Point(0.7, 0), [0.2, 0.45], 0.1)
    row = rule.trace_winner({"": contest}, names["winner"], names["penalised"]).iloc[0]
    assert (row["τ"], row["child: g + P"], row["member: g + P"], row.winner) == (0.45, 0.6, 0.5, "member")


def test_a_checked_cell_that_needs_the_parameter_cell_is_named(derive):
    with pytest.raises(InputError, match=r"begins 'from itertools.*'population' is not defined"):
        derive("import numpy as np", "population")


def test_a_notebook_without_checked_cells_has_its_released_tables_checked(derive):
    made, differing = derive('"checked"', '"plain"')
    assert {"table-1-hv.csv", "table-2-coverage.csv", "table-3-hv.csv"} <= made and not differing


def test_released_sections_are_found_and_other_names_are_not():
    jan, fan = load_analysis("jan2013"), load_analysis("fan2017")
    assert callable(jan.figures.figure_3) and callable(fan.figures.figure_1)
    assert fan.tables.table_2 in fan.CHECKED
    assert not hasattr(jan.tables, "table_4") and not hasattr(fan, "pictures")


def test_the_coverage_in_jans_cell_is_the_librarys():
    cells = notebook_cells(BUNDLED / "notebooks/jan2013.ipynb")
    (source,) = [cell["source"] for cell in cells if "def coverage" in cell["source"]]
    names = {}
    exec(source.partition("\nif ")[0], names)
    for objectives in (2, 3):
        X, Y = np.random.default_rng(1).integers(0, 4, (2, 40, objectives)).astype(float)  # with many ties
        assert 0 < names["coverage"](X[:4], Y) == metrics.coverage(X[:4], Y) < 1


@pytest.mark.parametrize("name", ["jan2013", "jan2013-audit", "fan2017", "fan2017-audit", "beyond"])
def test_what_to_notice_is_markdown_that_names_its_settings(name):
    cells = json.loads((BUNDLED / f"notebooks/{name}.ipynb").read_bytes())["cells"]
    found = [cell for cell in cells if "What to notice" in json.dumps(cell)]
    assert found and all(cell["source"][0].startswith("*What to notice, with ") for cell in found)


@pytest.mark.parametrize(
    ("chosen", "needed", "advice"),
    [
        ({"problems": ["CTP1"]}, {"problems": ["CTP2", "CTP3"]}, "add one of CTP2, CTP3 to `problems`."),
        ({"variants": ["TDA-static"]}, {"least": 2}, 'type variants = ["TDA-static", "TDA-dynamic"]'),
        ({"parts": ["paper"]}, {"variants": "IDEA:rastrigin"}, "give it in `overrides`"),
    ],
)
def test_a_selection_says_what_is_missing_and_how_to_get_it(chosen, needed, advice, monkeypatch):
    said = []
    monkeypatch.setattr(display, "display", lambda thing: said.append(repr(thing)))
    assert select(committed(), **needed) and not said
    assert not select(committed(**chosen), **needed)
    assert len(said) == 1 and advice in said[0]


def test_any_statistic_is_formatted_as_it_is_given():
    scores = pd.DataFrame({"problem": "P", "algorithm": list("aabb"), "igd": [1, 3, 4, 8]})
    numbers = scores.groupby(["problem", "algorithm"]).igd.agg(total="sum")
    table = format_scores(numbers, scores, "igd", points=pd.Series({"b": 0.5, "a": 2}))
    assert table.markdown().splitlines()[2:4] == [
        "| P | total | 4.000e+00 | 1.200e+01 |",
        "| Points |  | 2 | 0.5 |",
    ]
    with pytest.raises(InputError, match="a row for each problem and algorithm"):
        format_scores(numbers.unstack(), scores, "igd")
