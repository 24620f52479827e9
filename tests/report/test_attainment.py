"""Attainment surfaces and their differences, against their definition and moocore's `eafdiff`."""

import moocore
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from cmoead_core import InputError, Problem, compare
from cmoead_core.report import attainment, fronts

GRID = np.arange(-0.5, 10, 0.5)  # on the points, and between them


def some_fronts(runs, seed):
    random = np.random.default_rng(seed)
    return [moocore.filter_dominated(random.integers(0, 10, (5, 2)).astype(float)) for _ in range(runs)]


def attaining(runs):
    return np.array([[sum(((x, y) >= F).all(axis=1).any() for F in runs) for x in GRID] for y in GRID])


@pytest.mark.parametrize(("runs", "failed"), [(1, 0), (7, 0), (11, 3), (0, 2)])
def test_a_surface_bounds_what_so_many_runs_attain(runs, failed):
    found = [np.empty((0, 2))] * failed + some_fronts(runs, runs)
    counts = attaining(found)
    assert attainment.shares(found, GRID, GRID) == pytest.approx(counts / len(found))
    for level in range(1, len(found) + 1):
        assert (attaining([attainment.surface(found, level)]) == (counts >= level)).all()


def test_the_difference_of_shares_is_moocores():
    a, b = some_fronts(6, 1), some_fronts(6, 2)
    numbered = [np.vstack([np.c_[F, np.full(len(F), k)] for k, F in enumerate(runs)]) for runs in (a, b)]
    for x, y, difference in moocore.eafdiff(*numbered):
        ours, theirs = (attainment.shares(runs, np.array([x]), np.array([y])).item() for runs in (a, b))
        assert 6 * (ours - theirs) == pytest.approx(difference)


@pytest.fixture(scope="module")
def results():
    line = Problem(lambda x: (x[0], 1 - x[0]), bounds=[(0, 1)], front=[[0, 1], [1, 0]], name="line")
    rows = {"left": [(0.1, 0.9), (0.2, 0.9), (None, None)], "right": [(0.9, 0.1), (0.9, 0.2), (0.9, 0.3)]}
    frames = {name: pd.DataFrame(F, columns=["f1", "f2"]) for name, F in rows.items()}
    variants = [{"results": F.assign(problem="line", seed=[1, 2, 3]), "label": n} for n, F in frames.items()]
    return compare([line], variants, runs=3)


def test_the_figure_shows_that_a_run_failed(results):
    left, right = fronts.attainment_figure(results).figure.axes
    steps = [[one for one in ax.lines if one.get_drawstyle() == "steps-post"] for ax in (left, right)]
    corners = [[tuple(line.get_xydata()[1]) for line in lines] for lines in steps]
    assert corners == [[(0.1, 0.9), (0.2, 0.9)], [(0.9, 0.1), (0.9, 0.2), (0.9, 0.3)]]
    assert "2 of 3 runs feasible\nno worst surface" in [text.get_text() for text in left.texts]


def test_the_difference_has_the_colour_that_its_legend_gives(results):
    sheet = fronts.attainment_difference(results, "LEFT", "right")
    (image,) = sheet.figure.axes[0].images
    left, right, bottom, top = image.get_extent()
    (legend,) = sheet.figure.legends
    patches = zip(legend.legend_handles[1:], legend.texts[1:], strict=True)
    meanings = {to_hex(patch.get_facecolor()): text.get_text() for patch, text in patches}

    def meaning(x, y):
        row, column = (
            int(fronts.PIXELS * at) for at in ((y - bottom) / (top - bottom), (x - left) / (right - left))
        )
        return meanings.get(to_hex(image.get_array()[row, column].tolist()))

    assert meaning(0.5, 0.95) == "left: up to 2/3"
    assert meaning(0.95, 0.5) == "right: over 2/3"
    assert meaning(0.95, 0.95) == "right: up to 1/3"  # because of the failed run
    assert meaning(0.5, 0.5) is None
    assert "2/3 for left" in sheet.footnote


def test_three_objectives_are_left_out_or_refused():
    results = compare(["SRN", "CF8"], "NSGA-II", runs=1, evaluations=40, population=20)
    sheet = fronts.attainment_figure(results)
    assert len(sheet.figure.axes) == 1 and "so not CF8" in sheet.footnote
    with pytest.raises(InputError, match="two objectives"):
        fronts.attainment_figure(results.only(problems="CF8"))


def test_remarks_stand_below_the_panel_where_they_hide_no_point():
    line = Problem(lambda x: (x[0], 1 - x[0]), bounds=[(0, 1)], front=[[0, 1], [1, 0]], name="line")
    rows = pd.DataFrame({"f1": [0.9, 0.1], "f2": [0.9, 50], "cv": 0, "problem": "line", "seed": 1})
    sheet = fronts.front_figure(compare([line], [{"results": rows, "label": "far"}], runs=1))
    sheet.figure.draw_without_rendering()
    (ax,) = sheet.figure.axes
    (remark,) = (text for text in ax.texts if text.get_text() == "50% beyond the axes")
    box = remark.get_window_extent()
    assert sheet.figure.legends[0].get_window_extent().y1 < box.y0 < box.y1 < ax.bbox.y0
    assert "share of its points" in sheet.footnote


def test_figures_say_where_an_objective_is_drawn_negated():
    shop = Problem.from_model(
        lambda x: {"cost": x, "gain": x}, {"x": (0, 1)}, minimize=["cost"], maximize=["gain"], name="shop"
    )
    results = compare([shop, "SRN"], ["NSGA-II"], runs=1, evaluations=16, population=8)
    for draw in (fronts.front_figure, fronts.attainment_figure):
        assert "On shop, a maximised objective is drawn negated" in draw(results).footnote
