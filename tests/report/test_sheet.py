"""Figures as files."""

import gc
import io
import re
import weakref

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from cmoead_core.report.figure import PanelFigure, PlainFigure, plain_axes


def drawn(height=1):
    sheet = PanelFigure(1, 1, (2, 2), "A $ in a footnote", legend=[Line2D([], [], c="k", label="_one")])
    sheet.panel(0, "panel").plot([0, 1], [0, height])
    return sheet


def test_a_pdf_depends_on_the_figure_alone():
    shown = drawn()
    shown.png(50)
    pdf = drawn().pdf()
    assert pdf.startswith(b"%PDF")
    assert not re.search(rb"CreationDate|/Type3", pdf)
    assert pdf == shown.pdf() != drawn(2).pdf()


def test_plain_axes_mark_round_values_within_the_limits():
    ax = PanelFigure(1, 1, (2, 2), "").panel(0)
    ax.set(xlim=(-0.06, 1.06), ylim=(900, 3100))
    plain_axes(ax, "across", "")
    assert [text.get_text() for text in ax.texts] == ["0", "0.5", "1", "across"]
    assert [text.xy[0] for text in ax.texts[:3]] == list(ax.lines[0].get_xdata()) == [0, 0.5, 1]
    assert list(ax.lines[1].get_ydata()) == [1000, 2000, 3000]


def test_plain_axes_do_not_keep_a_figure_in_memory():
    ax = PanelFigure(1, 1, (2, 2), "").panel(0)
    plain_axes(ax, "across", "up")
    figure = weakref.ref(ax.figure)
    del ax
    gc.collect()
    assert figure() is None


def test_a_pdf_has_no_title_and_the_caption_has_no_number():
    titled = drawn()
    titled.set_title("Figure 2. Progress")
    assert titled.pdf() == drawn().pdf() != titled.pdf(footnote=False)
    assert titled.png(30) != drawn().png(30)
    text = titled.latex("figure-2", "Figure 2. Progress")
    assert (
        "\\caption{Progress. A \\$ in a footnote.}\n\\label{fig:figure-2}" in text
        and "{figure-2.pdf}" in text
    )


def test_a_dark_style_changes_no_figure_of_ours():
    def picture():
        sheet = drawn()
        sheet.name_row(0, "row")
        sheet.set_title("Title")
        return sheet.png(50)

    usual = picture()
    with matplotlib.style.context("dark_background"):
        assert picture() == usual


def test_a_users_dark_figure_keeps_the_page_on_which_its_text_shows():
    with matplotlib.style.context("dark_background"):
        figure = Figure((2, 1))
        figure.text(0.5, 0.5, "Text")
    plain = PlainFigure(figure)
    plain.set_title("Title")
    has_ink = np.asarray(Image.open(io.BytesIO(plain.png())).convert("L")).max(axis=1) > 128
    assert np.count_nonzero(np.diff(has_ink)) == 4  # the edges of two lines of text
