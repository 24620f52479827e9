"""Tables and figures: the right numbers, and users' text kept as text."""

import csv
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from PIL import Image

from cmoead_core import Problem, get_problem, metrics, minimize
from cmoead_core.report import curves, diagrams, fronts, overview, rankings, regions, tables
from cmoead_core.report.markup import Entry, Table, csv_text, latex_text
from cmoead_core.report.palette import styles
from cmoead_core.study.project import slug
from cmoead_core.workflow.notebook_api import compare

NAMES = ["<script>x</script>", "a|b *c* _d_ `e` [f](g) &amp;", "$\\frac{$ 50% #1", "=1+1", "../../up", "NUL"]


class Cells(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.texts, self.tags = [], set()
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def simplex(n_obj):
    return Problem(lambda x: x / (x.sum() + 0.1), [(0, 1)] * n_obj, name=NAMES[2])


@pytest.fixture(scope="module")
def results():
    variants = ["MOEAD-CDP", "TDA-static", {"name": "TDA-dynamic", "label": NAMES[2]}]
    problems = ["CTP2", {"name": "CTP6", "definition": "jan"}]
    return compare(problems, variants, runs=4, evaluations=1000, population=20)


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(name, tmp_path):
    table = Table(["x", name], [[name, Entry(name, 1)]], note=name, title=name)
    for page in (table._repr_html_(), MarkdownIt().enable("table").render(table.markdown())):
        parsed = Cells(page)
        assert parsed.texts.count(name) == 5
        assert not parsed.tags & {"script", "a", "em", "code"}
    assert list(csv.reader(io.StringIO(table.csv())))[1][0] == ("'=1+1" if name == "=1+1" else name)
    assert (tmp_path / slug(name)).resolve().parent == tmp_path.resolve()
    assert slug(name) != slug(name + "?") and slug(name).upper() != "NUL"


def test_latex_and_csv_escapes():
    assert latex_text("a_b & 5% \\input{x} [1]") == r"a\_b \& 5\% \textbackslash{}input\{x\} {[}1{]}"
    assert [csv_text(v) for v in ("-", "=", "-1.5e-3", "+cmd()", "@A1", 3)] == [
        "-",
        "=",
        "-1.5e-3",
        "'+cmd()",
        "'@A1",
        3,
    ]


def test_a_score_table_holds_the_runs_statistics(results):
    table = tables.score_table(results, "hv", ["best", "mean", "sd"])
    solved = [
        minimize(get_problem("CTP2"), "TDA-static", evaluations=1000, population=20, seed=s)
        for s in range(1, 5)
    ]
    hv = [metrics.hypervolume(result.F, ref=(2, 2)) for result in solved]
    row = pd.read_csv(io.StringIO(table.csv())).set_index(["problem", "algorithm"]).loc["CTP2", "TDA-static"]
    assert [row["best"], row["mean"], row["sd"]] == pytest.approx([max(hv), np.mean(hv), np.std(hv, ddof=1)])
    means = sorted(table.rows[1][2:], key=lambda entry: -float(entry.text))
    assert [entry.place for entry in means] == [1, 2, 0]


def test_every_table_counts_failed_runs_alike():
    scores = pd.DataFrame({"problem": "P", "algorithm": list("aaabbb"), "hv": [1, 3, np.nan, 4, 5, 6]})
    in_columns = tables.score_table(scores, "hv", ranked=True, columns="statistic")
    assert list(map(str, in_columns.rows[0])) == ["P", "a", "2.0000 (2) 2/3", "1.4142 (2)"]
    compared = rankings.comparison_table(scores, "hv", "b")
    assert list(map(str, compared.rows[0])) == ["P", "2.0000 (1.4e+00) 2/3 =", "5.0000 (1.0e+00)"]


def test_no_feasible_point_is_never_a_score(results):
    failed = results.only(problems=["CTP6"])
    assert failed.scores[["hv", "igd"]].isna().all(axis=None) and not failed.scores.feasible.any()
    assert "| mean | none | none | none |" in tables.score_table(failed, "igd").markdown()
    assert "| mean | Inf | Inf | Inf |" in tables.score_table(failed, "igd", strict=True).markdown()
    for sheet in (fronts.front_figure(failed), curves.curve_figure(failed, "igd")):
        assert all(any("no feasible point" in t.get_text() for t in ax.texts) for ax in sheet.figure.axes)


def test_coverage_is_row_over_column(results):
    table = tables.coverage_table(results)
    rows, columns = ([run.array("front") for run in results.runs("CTP2", v)] for v in ("MOEAD-CDP", NAMES[2]))
    expected = np.mean(list(map(metrics.coverage, rows, columns)))
    assert table.rows[0][4].text == f"{expected:.2f}" != table.rows[2][2].text


def test_an_algorithm_keeps_its_colour(results):
    alone, together = styles(results.only(variants=["TDA-static"])), styles(results)
    assert alone["TDA-static"] == together["TDA-static"]
    assert len({style["color"] for style in together.values()}) == 3


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_a_problem_without_a_front_is_scored_on_the_pooled_one(n_obj):
    variants = ["MOEAD-CDP", {"name": "TDA-static", "label": "_" + NAMES[2]}]
    pooled = compare(simplex(n_obj), variants, runs=2, evaluations=200, population=20)
    runs = [run.array("front") for name in pooled.variants for run in pooled.runs(NAMES[2], name)]
    union = np.concatenate(runs)
    best = np.unique([f for f in union if not ((union <= f).all(1) & (union < f).any(1)).any()], axis=0)
    assert list(pooled.scores.igd) == pytest.approx([metrics.igd(F, ref=best) for F in runs])
    assert pooled.history(NAMES[2], "MOEAD-CDP")["igd"][:, -1] == pytest.approx(pooled.scores.igd[:2])
    for table in (rankings.wilcoxon_table(pooled, "hv"), overview.summary_table(pooled, NAMES[2])):
        assert "pooled" in table.note
    for sheet in (
        fronts.front_figure(pooled),
        curves.curve_figure(pooled, "hv"),
        diagrams.critical_difference(pooled, "hv"),
    ):
        assert len(Image.open(io.BytesIO(sheet.png(40))).getcolors()) > 10


def test_the_mapped_region_is_the_feasible_one():
    problem, centres = get_problem("TNK"), (np.arange(regions.GRID) + 0.5) * 1.3 / regions.GRID
    mapped = regions.region(problem, (0.0, 0.0), (1.3, 1.3)).kinds == regions.FEASIBLE
    exact = problem.evaluate(np.dstack(np.meshgrid(centres, centres)).reshape(-1, 2))[1] == 0  # f = x on TNK
    assert np.mean(mapped.ravel() != exact) < 0.02 < exact.mean() / 10


@pytest.mark.parametrize("name", ["CF1", "CF2", "CF3", "CF4", "CF5", "CF6", "CF7", "CF8", "CF9", "CF10"])
def test_the_valley_has_no_distance_terms(name):
    problem = get_problem(name)
    X = regions.valley(problem, 50, np.random.default_rng(0))
    F = problem.evaluate(X)[0]
    assert (F[:, 0] if problem.n_obj == 2 else np.linalg.norm(F, axis=1)) == pytest.approx(
        X[:, 0] if problem.n_obj == 2 else 1
    )


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_a_result_plots_every_point(n_obj):
    result = minimize(simplex(n_obj), "MOEAD-CDP", evaluations=100, population=20, seed=1)
    ax = result.plot()
    ax.figure.canvas.draw()
    assert len(ax.lines[0].get_xdata() if n_obj < 5 else ax.collections[0].get_segments()) == len(result.F)
