"""What a notebook hands to `outputs`, and what a section says when it has nothing to show."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from cmoead_core import InputError, open_study
from cmoead_core.report import display
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.sections import NOT_CHOSEN, NOT_WHOLE, section

STUDY = "runs: 2\nevaluations: 100\npopulation: 10\nproblems: [CTP2, CTP3]\nvariants: [NSGA-II]\n"


@pytest.fixture
def opened(write, tmp_path):
    return lambda **options: open_study(str(write(STUDY)), out=tmp_path, **options)


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(display, "display", lambda thing, **_: texts.append(thing.data))
    return texts


def test_a_section_with_nothing_to_show_says_so(opened, shown):
    @section
    def table(results, outputs):
        outputs.table("t", "T", results.scores.query("problem == 'CTP3'"), show=False)

    @section(whole=True)
    def count(results, outputs):
        display.show_text(f"{len(results.problems)} problems")

    for options in ({}, {"problems": ["CTP2"]}):
        table(*opened(**options))
        count(*opened(**options))
    assert len(shown) == 3
    assert all(map(str.__contains__, shown, ["2 problems", NOT_CHOSEN, NOT_WHOLE.partition("study")[0]]))

    results, outputs = opened(problems=["CTP2"])
    for function in (table, count):
        function(results, outputs)
    assert ["undo the changes" in text for text in shown[3:]] == [True, False]


@pytest.mark.parametrize(
    "options", [{}, {"problems": ["CTP2"]}, {"overrides": {"population": 12}}, {"runs": 3}]
)
def test_findings_are_stated_only_of_the_studys_own_runs(opened, shown, options):
    _, outputs = opened(**options)
    outputs.assumptions(["Two *variables*."])
    outputs.finding("It replicates.")
    outputs.comment("""**Notice**
        this.""")
    outputs.finish()
    manifest = read_manifest(outputs.folder)
    assert manifest["assumptions"] == ["Two *variables*."] and outputs.results.notice in shown[0]
    assert manifest["finding"] == ("" if options else "It replicates.")
    assert ("There is no verdict" in shown[1]) == ("unchanged study" in shown[0]) == bool(options)
    assert shown[2:] == ([] if options else ["**Notice**\nthis."])


def test_a_data_frame_is_a_table(opened):
    results, outputs = opened()
    frame = results.scores.groupby("problem")[["seed"]].agg(["min", "max"])
    outputs.table("seeds", "Seeds", frame, note="From 1.")
    outputs.table("plain", "Plain", pd.DataFrame({"name": ["a"], "value": [3.61243]}))
    text = (outputs.folder / "seeds.md").read_text("utf-8")
    assert "| problem | seed min | seed max |" in text and "| CTP3 | 1 | 2 |" in text and "From 1." in text
    assert (outputs.folder / "plain.csv").read_text("utf-8") == "name,value\na,3.61243\n"


def test_a_plain_figure_has_its_title_in_the_png_only(opened):
    _, outputs = opened(pdf=True)
    for name, title in {"short": "A $title", "long": "A title of many words " * 4}.items():
        # A new one, since each drawing moves its layout a little.
        figure = Figure((2, 1), layout="constrained")
        figure.add_subplot()
        outputs.figure(name, title, figure)
    short, long = ((outputs.folder / f"{name}.png").read_bytes() for name in ("short", "long"))
    assert Image.open(io.BytesIO(long)).height > Image.open(io.BytesIO(short)).height
    assert (outputs.folder / "short.pdf").read_bytes() == (outputs.folder / "long.pdf").read_bytes()
    assert r"\caption{A \$title.}" in (outputs.folder / "short.tex").read_text("utf-8")
    ink = np.asarray(Image.open(io.BytesIO(short)).convert("L")).min(axis=1) < 200
    assert np.count_nonzero(np.diff(ink)) >= 6  # the title, the axes and their numbers are three bands
    assert not figure.texts


@pytest.mark.parametrize("pdf", [False, True])
def test_a_partial_is_saved_as_the_figure_that_it_returns(opened, pdf):
    def draw(height):
        figure = Figure((2, 1))
        figure.subplots().plot([0, height])
        return figure

    _, outputs = opened(pdf=pdf)
    outputs.figure("called", "Line", partial(draw, 2))
    outputs.figure("given", "Line", draw(2))
    outputs.figure("nothing", "Line", partial(lambda: None))
    saved = {path.name: path.read_bytes() for path in outputs.folder.iterdir()}
    assert saved["called.png"] == saved["given.png"] and saved.get("called.pdf") == saved.get("given.pdf")
    assert ("called.pdf" in saved) == pdf and "nothing.png" not in saved


def test_a_series_is_a_table(opened):
    results, outputs = opened()
    problems = results.scores.groupby("problem")
    for series, header, last in (
        (problems.seed.max(), "problem,seed", "CTP3,2"),
        (problems.size(), "problem,value", "CTP3,2"),
        (problems.problem.count(), "problem,value", "CTP3,2"),
        (results.scores.seed, "seed", "2"),
    ):
        outputs.table("t", "T", series, show=False)
        lines = (outputs.folder / "t.csv").read_text("utf-8").splitlines()
        assert (lines[0], lines[-1]) == (header, last)


def test_what_is_no_table_or_figure_is_refused(opened):
    _, outputs = opened()
    for wrong in (np.eye(2), {"a": 1}):
        with pytest.raises(InputError, match=f"DataFrame.*not {type(wrong).__name__}"):
            outputs.table("t", "T", wrong)
    with pytest.raises(InputError, match="not Axes"):
        outputs.figure("f", "F", Figure().subplots())
