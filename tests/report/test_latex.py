"""How tables and figures are laid out for a journal's page. tests/print measures the result with TeX."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

from cmoead_core.report import rankings, tables
from cmoead_core.report.figure import PanelFigure, plain_axes
from cmoead_core.report.markup import Table
from cmoead_core.report.print_layout import WIDTH


def scores(variants, problems):
    runs = [(f"MW{p}", f"V{v}") for p, v, _ in product(range(problems), range(variants), range(3))]
    frame = pd.DataFrame(runs, columns=["problem", "algorithm"])
    return frame.assign(igd=np.random.default_rng(1).uniform(0.01, 0.1, len(runs)))


@pytest.mark.parametrize(
    ("variants", "environment", "stacked", "blocks"),
    [(2, "table", False, 1), (4, "table*", False, 1), (7, "table*", True, 1), (12, "table*", True, 2)],
)
def test_a_table_spans_stacks_and_splits_as_its_width_requires(variants, environment, stacked, blocks):
    text = rankings.comparison_table(scores(variants, 2), "igd").latex()
    assert re.findall(r"\\begin\{(table\*?)\}", text) == [environment]
    assert bool(re.search(r"\de-02 \(", text)) != stacked
    assert text.count(r"\begin{tabular}") == text.count("MW1 &") == blocks
    assert len(set(re.findall(r"\d\.\d{3}e-02", text))) == 2 * variants


def test_a_long_table_and_a_long_note_continue_under_one_number():
    rows = [[f"P{k // 3}", f"row{k}", "1"] for k in range(120)]
    text = Table(["Problem", "Statistic", "A"], rows, "Settings differ. " * 500, labels=2, title="HV").latex()
    pages = text.split(r"\end{table*}")[:-1]
    assert re.findall(r"row\d+", text) == [row[1] for row in rows]
    assert re.findall(r"P\d+", text) == [f"P{k}" for k in range(40)]  # no problem is cut in two
    assert text.count("differ.") == 500 and max(page.count("differ.") for page in pages) < 250
    assert max(page.count("row") for page in pages) < 50
    assert text.count(r"\label") == 1 and text.count("HV (continued).") == len(pages) - 1


def test_a_comparison_of_one_variant_has_no_row_of_signs():
    table = rankings.comparison_table(scores(1, 2), "igd")
    assert [row[0] for row in table.rows] == ["MW0", "MW1"] and table.totals == 0
    assert "(+)" not in table.note


@pytest.mark.parametrize("make", [rankings.comparison_table, rankings.ranking_table, tables.score_table])
def test_a_table_names_its_metric(make):
    assert "IGD" in make(scores(2, 2), "igd").note


def test_a_wide_figure_is_rearranged_and_each_line_keeps_its_scale():
    sheet = PanelFigure(1, 4, (1.55, 1.35), "", gap=(0.16, 0.6))
    for k in range(4):
        plain_axes(sheet.panel(k), "x", "" if k else "y")
    printed = sheet._for_print().figure
    assert 72 * printed.get_figwidth() <= WIDTH < 72 * sheet.figure.get_figwidth()
    assert ["y" in [text.get_text() for text in ax.texts] for ax in printed.axes] == [True, False] * 2


def test_a_figure_with_a_colour_bar_is_only_scaled():
    sheet = PanelFigure(1, 1, (2, 2), "")
    sheet.figure.colorbar(sheet.panel(0).imshow([[0, 1]]))
    assert sheet.pdf().startswith(b"%PDF") and "viewport" not in sheet.latex("name", "Title")
