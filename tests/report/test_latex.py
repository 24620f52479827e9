"""How tables and figures are laid out for a journal's page. tests/print measures the result with TeX."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib.axis import Axis
from matplotlib.text import Text

from cmoead_core.report import rankings, tables
from cmoead_core.report.figure import PanelFigure, legend_key, plain_axes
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


def texts(artist):
    """Return the text that a drawn figure or panel shows."""
    artist.figure.draw_without_rendering()
    hidden = [text for axis in artist.findobj(Axis) if not axis.get_visible() for text in axis.findobj(Text)]
    return [text.get_text() for text in artist.findobj(Text) if text.get_visible() and text not in hidden]


def test_a_line_borrows_only_a_scale_that_it_shares():
    sheet = PanelFigure(2, 4, (1.55, 1.35), "", gap=(0.16, 0.6))
    for k in (0, 2, 3, 5, 6):  # the second row lacks its first panel
        ax = sheet.panel(k, "W" * 20)
        ax.set_ylim(0, 7 if k == 2 else 1)
        plain_axes(ax, "x", "y" if k in (0, 5) else "")
    named = ["y" in texts(ax) for ax in sheet._for_print().figure.axes]
    assert named == [True, False, False, True, True]


def test_long_names_that_differ_in_the_middle_stay_apart():
    sheet = PanelFigure(2, 1, (1.55, 1.35), "")
    for k in range(2):
        sheet.panel(k, name := f"NSGA-II with eta={k + 1}0 and a long tail")
        sheet.name_row(k, name)
    for figure in (sheet.figure, sheet._for_print().figure):
        assert sorted(re.findall(r"eta=\d+", " ".join(texts(figure)))) == ["eta=10"] * 2 + ["eta=20"] * 2


def test_a_users_edits_reach_the_pdf():
    sheet = PanelFigure(1, 2, (2, 2), "", legend=[legend_key("old", "red")])
    sheet.name_row(0, "old")
    plain_axes(ax := sheet.panel(0), "old", "y")
    ax.set(xlabel="cost", xlim=(20, 30))
    sheet.panel(1).set(yscale="log", ylim=(100, 10_000))
    sheet.figure.legends[0].texts[0].set_text("ours")
    sheet.figure.texts[-1].set_text("beam")
    shown = texts(sheet._for_print().figure)
    assert {"cost", "25", "1k", "ours", "beam"} <= set(shown) and "old" not in shown
