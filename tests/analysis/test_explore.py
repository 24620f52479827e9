"""The live view shows the runs that a study would make, and its lines repeat them."""

import html
import json
import re

import pytest

from cmoead_core import load_analysis, open_notebook
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.project import BUNDLED, find_study

STUDY = """
runs: 2
evaluations: 2000
population: 20
problems: [CTP2, TNK, {name: CF8, population: 21}]
operators: [sbx, de]
variants: [MOEAD-CDP, {name: MOEAD-IEpsilon, archive: true}]
"""
PLAIN, ARCHIVED = "MOEAD-CDP (DE)", "MOEAD-IEpsilon (SBX)"


@pytest.fixture
def view(write):
    return load_analysis("explore").LiveView(str(write(STUDY)), "CTP2", [PLAIN, ARCHIVED])


def test_the_lines_to_paste_repeat_the_runs_that_are_shown(view):
    before = view.image.value
    view.seed.value = 2
    view.sides[0].controls["F"].value = 0.8
    view.sides[1].controls["population"].value = 50
    view.problem.value = "TNK"
    assert view.image.value != before
    names = {"study": view.study.value}
    exec(load_analysis("explore").lines_to_paste(view.picture.traces), names)
    assert names["overrides"] == {f"{PLAIN}.F": 0.8, f"{ARCHIVED}.population": 50}
    results, _ = open_notebook(names)
    assert len(results.names) == 2
    for trace in view.picture.traces:
        assert trace.hv[-1] == pytest.approx(
            results.values("hv", "TNK", trace.cell.variant.name)[1], rel=1e-11
        )


def test_two_changes_to_one_algorithm_are_both_tested(view):
    view.sides[1].menu.value = PLAIN
    view.sides[0].controls["F"].value = 0.8
    view.sides[1].controls["F"].value = 0.3
    view.sides[1].controls["population"].value = 50
    names = {}
    exec(html.unescape(re.search("<pre.*?>(.*)</pre>", view.advice.value, re.DOTALL)[1]), names)
    assert names["results"].variants == [PLAIN, "F = 0.8", "F = 0.3, population = 50"]
    for trace in view.picture.traces:
        assert trace.hv[-1] == pytest.approx(
            names["results"].values("hv", "CTP2", trace.changed)[0], rel=1e-11
        )


def test_a_problem_with_three_objectives_is_drawn(view):
    before = view.image.value
    view.problem.value = "CF8"
    assert view.image.value != before and "CF8" in view.advice.value
    assert [ax.get_zlabel() for ax in view.picture.panels] == ["f3", "f3"]


def test_left_on_a_slider_is_less():
    explore = load_analysis("explore")
    cell = explore.study_cells("fan2017")["CF8"]["MOEAD-IEpsilon:archived (DE)"]

    def steps(name, *changes):
        return [value for _, value in explore.controls_for(cell, changes)[name].options]

    assert steps("replacements")[:3] == [1, 2, 5] and max(steps("neighbours")) < 1
    # From another paper; 3 of 300.
    assert steps("replacements", ("replacements", 0.01))[:4] == [
        1,
        2,
        0.01,
        5,
    ]
    assert steps("archive_size")[0] == 1  # 0 would mean the whole population


@pytest.mark.parametrize(
    ("study", "problem", "plain", "shown", "other"),
    [
        (
            "fan2017",
            "TNK",
            "MOEAD-IEpsilon (DE)",
            "MOEAD-IEpsilon:archived (DE)",
            "paper#MOEAD-IEpsilon (DE)",
        ),
        ("ramos2021", "CF6-n4-N40-G100", "Ramos", "Ramos:printed", "paper#Ramos"),
    ],
)
def test_a_name_means_what_it_does_in_the_papers_notebook(study, problem, plain, shown, other):
    explore = load_analysis("explore")
    cells = explore.study_cells(study)[problem]
    assert plain not in cells and explore.menu_name(study, problem, plain) == shown

    sides = [(shown, (("CR", 0.1),)), (other, (("neighbours", 0.5),))]
    pasted = {}
    exec(explore.lines_to_paste([explore.Trace(n, cells[n], c, *[None] * 4) for n, c in sides]), {}, pasted)
    (plan,) = make_plans([read_params(find_study(study))], Request(**pasted, audit=False))
    wanted = {cells[name].part: cells[name].settings | dict(changes) for name, changes in sides}
    assert {cell.part: cell.settings for cell in plan.cells} == wanted


def test_playing_moves_the_picture_and_starts_again_from_the_first_generation(view):
    last = view.image.value
    assert (view.generation.value, view.play.value) == (100, 1)
    view.play.playing = True
    view.play.value = 2
    assert view.generation.value == 2 and view.image.value != last
    view.play.value = 100
    view.play.playing = False
    assert view.image.value == last and (view.generation.value, view.play.value) == (100, 1)


def test_a_git_host_finds_a_picture_and_no_widget():
    cells = json.loads((BUNDLED / "notebooks/explore.ipynb").read_bytes())["cells"]
    (shown,) = (output["data"] for cell in cells for output in cell.get("outputs", []))
    assert shown.keys() == {"image/png", "text/plain"}
