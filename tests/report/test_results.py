"""The table of scores: what is computed again, and what one more variant does to it."""

import sys
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from cmoead_core import Indicator, InputError, Outputs, Problem, Results, compare
from cmoead_core.report import curves, fronts, palette, rankings, standard
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.results import NoRunsError
from cmoead_core.study.cells import Variant
from cmoead_core.study.runner import compute
from cmoead_core.study.stored_run import read_run

A, B, NEW = "NSGA-II", "IDEA", "NSGA-II:new"
KEYS = {"runs": 3, "evaluations": 200, "population": 20}
VALUE = 1.0


class Runner:
    """Stands in for the workflow: it runs NSGA-II with other settings, and notes what it was asked."""

    def __init__(self):
        self.calls = []

    def __call__(self, cells, method, like, label, settings):
        self.calls.append(([str(cell) for cell in cells], like))
        variant = Variant(label or NEW, label or NEW, method)
        settings = vars(variant.load().configure(settings))
        models = {cell.problem: cell for cell in cells}
        new = [replace(cell, variant=variant, settings=settings) for cell in models.values()]
        return {cell: [read_run(*compute([cell], seed)) for seed in cell.seeds] for cell in new}


def extensible(made, runner=None):
    runs = {cell: made.runs(cell.problem.label, name) for cell, name in made.names.items()}
    return Results(made.plan, runs, runner or Runner())


@pytest.fixture(scope="module")
def made():
    return compare(["SRN", "CONSTR"], [A, B], **KEYS)


@pytest.fixture
def results(made):
    return extensible(made)


def reads_a_global(F):
    return VALUE


def through_a_helper(F):
    return [reads_a_global(F) for _ in F][-1]


def through_a_module(F):
    return THIS.VALUE


class Reader:
    def __call__(self, F):
        return VALUE


THIS = sys.modules[__name__]


@pytest.mark.parametrize(
    "function", [reads_a_global, through_a_helper, through_a_module, partial(reads_a_global), Reader()]
)
def test_a_metric_follows_a_global_that_it_reads(results, monkeypatch, function):
    metric = Indicator("own", function, True)
    assert results.values(metric, "SRN", A).tolist() == [1, 1, 1]
    monkeypatch.setattr(THIS, "VALUE", 2.0)
    assert results.values(metric, "SRN", A).tolist() == [2, 2, 2]
    monkeypatch.setattr(THIS, "VALUE", 3.0)
    assert results.values(Indicator("own", function, True), "SRN", A).tolist() == [3, 3, 3]
    assert set(results.scores.own) == {3}


def test_a_metric_is_computed_again_only_after_an_edit(results):
    calls, limits, lock = [], np.ones(1), threading.Lock()

    def own(F):
        with lock:
            calls.append(results.problems)
        return limits[0]

    metric = Indicator("own", own, True)
    rankings.comparison_table(results, metric)
    rankings.ranking_table(results.only(problems="SRN"), metric)
    assert len(calls) == len(results.scores)
    limits[0] = 5
    assert results.summary(metric, np.mean).to_numpy().tolist() == [[5, 5], [5, 5]]
    assert len(calls) == 2 * len(results.scores)


def test_a_name_keeps_the_scores_that_were_measured_under_it(results, monkeypatch):
    for value in (1.0, 2.0):
        monkeypatch.setattr(THIS, "VALUE", value)
        results.measure(Indicator(f"at {value}", reads_a_global, True))
    assert results.values(results.indicator("at 1.0"), "SRN", A).tolist() == [1, 1, 1]


def test_a_selection_has_only_the_columns_that_its_runs_have(results):
    results.only(problems="SRN").measure("own", lambda cell, run: np.nan, True)
    assert "own" in results.scores and "own" not in results.only(problems="CONSTR").scores
    assert results.measured("own", "SRN", A) and not results.measured("own", "CONSTR", A)
    with pytest.raises(InputError, match="unknown metric"):
        results.values("own", "CONSTR", A)


def test_changing_what_was_handed_out_changes_no_score(results):
    before = results.scores
    results.values("hv", "SRN", A)[:] = 0
    handed = results.scores
    handed.loc[:, "hv"] = 0
    pd.testing.assert_frame_equal(results.scores, before)


def test_a_name_like_a_formula_comes_back_from_the_file(tmp_path):
    results = compare("SRN", [{"name": A, "label": "=mine"}], **KEYS)
    Outputs(results, tmp_path).finish()
    pd.testing.assert_frame_equal(
        Results.from_scores(results.plan, tmp_path / "scores.csv").scores, results.scores
    )


def test_one_more_variant_runs_on_the_selection_and_keeps_its_names(made):
    runner = Runner()
    some = extensible(made, runner).renamed({A: "Deb", "CONSTR": "Two"}).only(problems="Two")
    more = some.with_variant(A, like="deb", eta_m=5)
    assert runner.calls == [([f"{A} on CONSTR", f"{B} on CONSTR"], A)]
    assert (more.problems, more.variants, some.variants) == (["Two"], ["Deb", B, NEW], ["Deb", B])
    alone = compare("CONSTR", [{"name": A, "settings": {"eta_m": 5}}], **KEYS)
    assert more.values("hv", "Two", NEW).tolist() == alone.values("hv", "CONSTR", A).tolist()
    assert more.with_variant(A, label="third").only(variants=["third", NEW]).variants == ["third", NEW]
    assert not more.only(variants=B).only(variants=NEW)


def test_one_more_variant_has_the_metrics_of_the_others(results):
    results.measure("gd")
    results.measure("seed twice", lambda cell, run: 2 * run.about["seed"], True)
    results.measure("hv", lambda cell, run: 7)
    results.measure("known", lambda cell, run: {A: 1, B: 2}[cell.variant.name], True)
    more = results.with_variant(A)
    assert more.scores.drop(columns="known").notna().all(axis=None)
    with pytest.raises(KeyError, match=NEW):
        more.values("known", "SRN", NEW)
    for name in (A, NEW):
        assert more.values("seed twice", "SRN", name).tolist() == [2, 4, 6]
        assert more.values("hv", "SRN", name).tolist() == [7, 7, 7]


def test_one_more_variant_joins_the_pooled_front():
    problem = Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2, name="P")
    two = extensible(compare(problem, [A, B], metrics=["igd", "gd"], **KEYS))
    before = two.scores
    more = two.only(variants=A).with_variant(A, eta_m=5)
    three = compare(
        problem, [A, B, {"name": A, "label": NEW, "settings": {"eta_m": 5}}], metrics=["igd", "gd"], **KEYS
    )
    pd.testing.assert_frame_equal(more.scores, three.only(variants=[A, NEW]).scores)
    assert more.values("igd", "P", A).tolist() != two.values("igd", "P", A).tolist()
    pd.testing.assert_frame_equal(two.scores, before)


def test_one_more_variant_is_in_every_table_and_figure_but_not_in_the_studys_files(results, tmp_path):
    before = results.scores
    more = results.only(problems="SRN").with_variant(A, eta_m=5)
    outputs = Outputs(results, tmp_path)
    for section in (*standard.CHECKED, standard.coverage):
        section(more, outputs)
    more.measure("gd")
    outputs.finish()
    assert all(NEW in path.read_text("utf-8") for path in tmp_path.glob("table-*.md"))
    assert NEW not in (tmp_path / "scores.csv").read_text("utf-8") + str(read_manifest(tmp_path))
    pd.testing.assert_frame_equal(results.scores, before)
    assert [ax.get_title() for ax in fronts.front_figure(more).figure.axes] == [A, B, NEW]
    assert len(curves.curve_figure(more, "hv").figure.axes[0].lines) == 3


@pytest.mark.parametrize("method", [A, "ANSGA-III"])  # whose usual colour is NSGA-II's
def test_one_more_variant_has_a_colour_of_its_own(results, method):
    looks = palette.styles(results.only(problems="SRN").with_variant(method))
    assert len({look["color"] for look in looks.values()}) == 3
    assert looks.items() >= palette.styles(results).items()


def test_one_more_variant_is_refused_with_a_taken_name_or_without_runs(results):
    with pytest.raises(InputError, match="another `label`"):
        results.with_variant(A, label="idea")
    with pytest.raises(InputError, match="another `label`"):
        results.only(problems="SRN").with_variant(A).with_variant(A)
    with pytest.raises(NoRunsError, match="only scores"):
        Results.from_frame(results.scores).with_variant(A)
