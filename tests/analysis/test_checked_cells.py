"""A paper's tables are computed in its notebook's cells, and `verify` runs those cells."""

import json

import numpy as np
import pandas as pd
import pytest

from cmoead_core import InputError, Results, load_analysis, metrics
from cmoead_core.report import display
from cmoead_core.report.sections import select
from cmoead_core.report.tables import format_scores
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
    assert {name.partition(".")[0] for name in differing} == {"table-1-hv", "table-3-hv"}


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
        ({"variants": ["TDA-static"]}, {"least": 2}, "add 2 of TDA-static, TDA-dynamic,"),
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
        "| P | total | **4.000e+00** | 1.200e+01 |",
        "| Points |  | 2 | 0.5 |",
    ]
    with pytest.raises(InputError, match="a row for each problem and algorithm"):
        format_scores(numbers.unstack(), scores, "igd")
