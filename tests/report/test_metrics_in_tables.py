"""Any metric, and scores from anywhere, in the tables and tests."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cmoead_core import Indicator, InputError, Results, compare, get_problem, metrics, open_study
from cmoead_core.report import (
    curves,
    diagrams,
    fronts,
    overview,
    rankings,
    standard,
    statistics,
    tables,
)
from cmoead_core.report.palette import styles
from cmoead_core.report.replication.claims import beats
from cmoead_core.report.replication.verdicts import compare_with_published
from cmoead_core.study.indicators import as_indicator
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, _bundled_names, make_plans
from cmoead_core.study.project import find_study

A, B = "NSGA-II", "MOEAD-IEpsilon"
NEVER = {"name": "CTP6", "definition": "jan"}  # has no feasible point


@pytest.fixture(scope="module")
def made():
    return compare(["CTP2", NEVER], [A, B], runs=5, evaluations=200, population=20)


@pytest.fixture
def results(made):
    """The same runs, without what another test has measured."""
    return Results(
        made.plan, {cell: made.runs(cell.problem.label, name) for cell, name in made.names.items()}
    )


@pytest.fixture
def frame():
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {"problem": problem, "algorithm": name, "seed": seed, "igd": 1 + shift + rng.random()}
        for problem in ("P1", "P2", "P3")
        for name, shift in (("mine", 0), ("worse", 1), ("alike", 0), ("better", -1))
        for seed in range(1, 11)
    )


def bold(table):
    return [
        name
        for row in table.rows
        for name, cell in zip(table.header, row, strict=True)
        if getattr(cell, "place", 0) == 1
    ]


@pytest.mark.parametrize("n_obj", [2, 3, 6])
def test_distances_against_pymoo_and_their_definitions(n_obj):
    from pymoo.indicators.epsilon import Epsilon
    from pymoo.indicators.gd import GD
    from pymoo.indicators.igd_plus import IGDPlus

    rng = np.random.default_rng(n_obj)
    F, front = rng.random((17, n_obj)), rng.random((90, n_obj))
    excess = F[:, None] - front  # pymoo too takes IGD+ and epsilon from moocore, so they are also written out
    for function, theirs, defined in (
        (metrics.igd_plus, IGDPlus, np.linalg.norm(excess.clip(0), axis=2).min(0).mean()),
        (metrics.gd, GD, np.linalg.norm(excess, axis=2).min(1).mean()),
        (metrics.epsilon, Epsilon, excess.max(2).min(0).max()),
    ):
        assert [theirs(front)(F), defined] == pytest.approx([function(F, ref=front)] * 2, rel=1e-12)
        assert math.isnan(function([], ref=front))
        with pytest.raises(InputError, match="objectives"):
            function(F[:, 1:], ref=front)


def test_built_in_metrics_come_from_the_stored_runs(results):
    runs, front = results.runs("CTP2", A), get_problem("CTP2").pareto_front()
    for name in ("igd_plus", "gd", "epsilon"):
        expected = [getattr(metrics, name)(run.array("front"), ref=front) for run in runs]
        assert results.values(name, "CTP2", A) == pytest.approx(expected, rel=1e-11)
        assert np.isnan(results.values(name, "CTP6", A)).all()
    assert results.summary("feasible_rate", np.mean)[A].tolist() == [1, 0]
    assert results.values("feasible_share", "CTP2", A).tolist() == [
        np.mean(run.points()[2] == 0) for run in runs
    ]
    assert results.values("seconds", "CTP2", A).tolist() == [run.about["seconds"] for run in runs]
    assert {"igd_plus", "feasible_rate", "seconds"} < set(results.scores)


@pytest.mark.parametrize("name", ["FR", "max_spread", "hv_gap", "igd_inverse"])
@pytest.mark.parametrize("larger", [True, False])
def test_a_stated_direction_holds_everywhere_whatever_the_name(results, name, larger):
    some = results.only(problems="CTP2")
    some.measure(name, lambda cell, run: (cell.variant.name == A) + run.about["seed"] / 100, larger)
    winner, loser = (A, B) if larger else (B, A)
    assert bold(tables.score_table(some, name, ["best", "mean", "median"])) == [winner] * 3
    assert (
        bold(rankings.comparison_table(some, name))
        == bold(rankings.comparison_table(some, name, B))
        == [winner]
    )
    assert statistics.pairwise(some, name, (winner, loser)).sign.item() == "+"
    assert statistics.friedman(some, name).mean_ranks.index[0] == winner
    assert beats(some, name, [winner], [loser])[0] and not beats(some, name, [loser], [winner])[0]
    published = pd.DataFrame({"table": ["1"], "problem": "CTP2", "algorithm": A, "mean": "0.50"})
    assert compare_with_published(some, published, name).direction.item() == ("better" if larger else "worse")


@pytest.mark.parametrize(("name", "larger"), [("hv_own", True), ("coverage_x", True), ("width", False)])
def test_no_direction_keeps_the_released_meaning_with_a_warning(results, name, larger):
    with pytest.warns(UserWarning, match="larger_is_better"):
        results.measure(name, lambda cell, run: 1.0)
    assert results.indicator(name).larger_is_better is larger


def test_an_indicator_gets_the_front_and_is_computed_again_when_edited(results):
    def gap(F, front):
        front[:] = front.min()  # must not reach the next run
        return F.min() - front[0, 0]

    expected = [run.array("front").min() for run in results.runs("CTP2", A)]
    assert results.values(Indicator("own", gap, False), "CTP2", A) == pytest.approx(expected)
    assert results.yardstick("CTP2").front.max() > 0.5
    edited = Indicator("own", lambda F, k=7: k, True, format=".1f")
    assert tables.score_table(results, edited, "mean").rows[0][2].text == "7.0"
    assert np.isnan(results.values("own", "CTP6", A)).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Indicator("x", len), "larger_is_better"),
        (lambda: Indicator(len, larger_is_better=True), "its name"),
        (lambda: Indicator("seed", len, True), "already a column"),
        (lambda: Indicator("x", len, True, format="%.2f"), "format"),
        (lambda: Indicator("x", len, True, margin=5), "margin"),
        (lambda: Indicator("x", len, True, margin="1%"), "margin"),
        (lambda: Indicator("x", len, True, family=1), "family"),
        (lambda: Indicator("x", lambda a, b, c: 0, True), r"\(F, front\)"),
        (lambda: as_indicator(len), "direction"),
        (lambda: as_indicator("igdpuls"), "igd_plus"),
        (lambda: as_indicator(Indicator("hv", len, True)), "built-in"),
    ],
)
def test_a_bad_metric_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_metrics_fault_names_the_run(results):
    with pytest.raises(InputError, match="one number") as caught:
        results.measure(Indicator("span", lambda F: np.ptp(F, axis=0), True))
    assert f"{A} on CTP2 with seed 1" in caught.value.__notes__[0]


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_the_comparison_table_against_numpy_and_scipy(frame, statistic):
    table = rankings.comparison_table(frame, "IGD", "MINE", statistic)
    assert table.header == ["Problem", "worse", "alike", "better", "mine"]
    assert [str(cell) for cell in table.rows[-1]] == ["+/-/=", "0/3/0", "0/0/3", "3/0/0", ""]
    alike, mine = (
        frame.query("problem == 'P1' and algorithm == @name", local_dict={"name": name}).igd
        for name in ("alike", "mine")
    )
    average, spread = (
        (alike.mean(), alike.std()) if statistic == "mean" else (alike.median(), stats.iqr(alike))
    )
    assert str(table.rows[0][2]) == f"{average:.3e} ({spread:.1e}) ="
    assert table.data.p[1] == pytest.approx(stats.mannwhitneyu(alike, mine, method="asymptotic").pvalue)
    assert bold(table) == ["better"] * 3


def test_friedman_ranks_for_each_metric(frame):
    table = rankings.friedman_table(frame.assign(HV=frame.igd), ["igd", "hv"])
    means = frame.pivot_table("igd", "problem", "algorithm")
    assert table.header == ["Variant", "IGD", "HV"]
    assert [list(map(str, row)) for row in table.rows[1::2]] == [
        ["worse", "4.00", "1.00"],
        ["better", "1.00", "4.00"],
    ]
    assert table.data.p[0] == pytest.approx(stats.friedmanchisquare(*means.to_numpy().T).pvalue)
    assert diagrams.critical_difference(frame, "igd").png(30)


def test_a_frame_of_our_scores_gives_the_same_tables(results):
    for make in (tables.score_table, rankings.wilcoxon_table, rankings.ranking_table):
        assert make(results.scores, "hv").rows == make(results, "hv").rows


def test_a_frames_own_column_needs_a_direction(frame):
    own = (
        frame.rename(columns={"igd": "FR", "algorithm": "Method"}).drop(columns="seed").assign(remark="text")
    )
    with pytest.raises(InputError, match="larger_is_better"):
        tables.score_table(own, "FR")
    rate = Indicator("fr", larger_is_better=True)
    assert bold(tables.score_table(own, rate, "mean")) == ["worse"] * 3
    assert bold(tables.score_table(Results.from_frame(own, rate), "FR", "mean")) == ["worse"] * 3


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda frame: frame.drop(columns="problem"), "need a column 'problem'"),
        (lambda frame: pd.concat([frame, frame]), "seed 1 of mine on P1 twice"),
        (lambda frame: frame.assign(igd=["0,5", *frame.igd[1:]]), "'0,5'"),
        (lambda frame: frame.assign(igd="0,5"), "'0,5'"),
        (lambda frame: frame.assign(IGD=1), "twice"),
        (lambda frame: frame.rename(columns={"igd": "hv"}), "unknown metric 'igd'"),
        (lambda frame: frame[:0], "no rows"),
        (lambda frame: "scores.csv", "DataFrame"),
    ],
)
def test_a_bad_frame_is_refused(frame, spoil, cause):
    with pytest.raises(InputError, match=cause):
        tables.score_table(spoil(frame), "igd")


def test_tables_say_how_their_variants_differ_and_the_advice_works(results):
    for table in (tables.score_table(results, "igd"), rankings.comparison_table(results, "igd_plus")):
        assert f"an archive for {B}" in table.note and "archive to false" in table.note
        assert f"SBX for {A}; DE for {B}" in table.note
    assert "archive" not in tables.score_table(results, "feasible_share").note
    assert [row[5:7] for row in overview.variant_table(results).rows] == [
        ["SBX", "the last population"],
        ["DE", "an archive"],
    ]
    for archive in (False, True):
        alike = compare(
            "CTP2", [A, B], runs=1, evaluations=60, population=20, archive=archive, operators="de"
        )
        assert "differ" not in tables.score_table(alike, "igd").note


def test_the_default_solver_is_said_to_return_an_archive():
    def note(archive):
        both = compare("CTP2", ["default", "NSGA-II"], runs=1, evaluations=20, population=10, archive=archive)
        return tables.score_table(both, "igd").note

    assert "an archive for default; the last population for NSGA-II" in note(False)
    assert "Scored differently" not in note(True)


CALLS = [
    lambda r, p, v, m: tables.score_table(r.only(problems=p, variants=v), m, "Mean"),
    lambda r, p, v, m: tables.score_table(r.only(problems=[p]).renamed({v: "new"}), m),
    lambda r, p, v, m: rankings.comparison_table(r.only(problems=p), m, v),
    lambda r, p, v, m: rankings.wilcoxon_table(r.only(problems=p), m, v),
    lambda r, p, v, m: rankings.friedman_table(r.only(problems=p, variants=[v, B]), m),
    lambda r, p, v, m: statistics.pairwise(r.only(problems=p), m, [(v, B)]),
    lambda r, p, v, m: (overview.summary_table(r, p), r.runs(p, v)[0].about, tables.reference(r, m)),
    lambda r, p, v, m: (r.values(m, p, v), r.yardstick(p).ref, r.measured(m, p, v)),
    lambda r, p, v, m: fronts.front_figure(r.only(problems=p, variants=v), "Median", m, of="Front").footnote,
    lambda r, p, v, m: curves.curve_figure(r.only(problems=p, variants=v), m).footnote,
]


@pytest.mark.parametrize("call", CALLS)
def test_a_name_is_understood_in_any_case_and_refused_if_misspelt(results, call):
    assert str(call(results, "ctp2", "nsga_ii", "HV")) == str(call(results, "CTP2", A, "hv"))
    for slips in (("CPT2", A, "hv"), ("CTP2", "NSGA2", "hv"), ("CTP2", "IDEA", "hv"), ("CTP2", A, "hyper")):
        with pytest.raises(InputError, match="unknown"):
            call(results, *slips)


def test_other_slips_are_refused(results):
    for call in (
        lambda: results.only(A),
        lambda: results.only(operator="sxb"),
        lambda: results.renamed({A: B}),
        lambda: results.published("jan2013-hv", table="1"),
        lambda: tables.score_table(results, "hv", "average"),
        lambda: tables.score_table(results, "hv", rows="problem", columns="variant"),
        lambda: fronts.front_figure(results, of="archive"),
    ):
        with pytest.raises(InputError):
            call()
    assert results.only(operator="SBX").variants == [A]


def test_a_name_that_the_selection_did_not_run_is_passed_over():
    (plan,) = make_plans(
        [read_params(find_study("jan2013"))], Request(problems=["CTP2"], variants=["TDA-static"])
    )
    nothing = Results(plan, {})
    assert not nothing.only("paper", problems=["CTP3"], variants=["IDEA", "TDA-dynamic (SBX)"])
    assert not tables.score_table(nothing.renamed({"TDA-dynamic": "Eq. 7"}), "hv")
    with pytest.raises(InputError, match="TDA-dinamic"):
        nothing.only(variants="TDA-dinamic")


def test_a_papers_names_and_layout(results):
    mean = f"{results.values('hv', 'CTP2', A).mean():.4f}"
    published = pd.DataFrame(
        {
            "problem": "CTP2",
            "algorithm": [A, B],
            "mean": [mean, "9.0"],
            "sd": "0.1",
            "verdict": ["matches", "differs"],
        }
    )
    named = results.only(problems="CTP2").renamed({A: "Eq. 5", "CTP2": "Two"})
    table = tables.score_table(named, "hv", beside=published, rows="problem", names={"sd": "st. dev."})
    assert (table.groups, table.header) == (
        ["", "mean", "mean", "st. dev.", "st. dev."],
        ["Problem", "Eq. 5", B, "Eq. 5", B],
    )
    ((problem, matching, differing, spread, _),) = table.rows
    assert (problem, str(matching), differing.beside, spread.beside) == (
        "Two",
        f"{mean} [{mean}] ✓",
        " [9.0] ✗",
        " [0.1]",
    )
    assert table._repr_html_().count("background") == 2 and "≈" not in table.note
    assert styles(named)["Eq. 5"] == styles(results)[A]
    assert named.only(variants=A, problems="CTP2").variants == ["Eq. 5"] and ("CTP2", A) in named
    turned = tables.score_table(named, "hv", beside=published, columns="statistic")
    assert turned.rows[0] == ["Two", "Eq. 5", matching, spread]


def test_a_tie_shares_its_point():
    means = pd.DataFrame({"a": [1, 1, math.inf], "b": [1, 2, math.inf], "c": [3, 3, 3]})
    assert statistics.points(means, "igd").tolist() == [1.5, 0.5, 1]


def test_a_labelled_variant_keeps_its_algorithms_colour_unless_both_are_shown():
    both = compare("SRN", [{"name": A, "label": "changed"}, A], runs=1, evaluations=20, population=20)
    assert styles(both.only(variants="changed"))["changed"] == styles(both)[A]
    assert styles(both)["changed"]["color"] != styles(both)[A]["color"]


def test_latex_has_a_label_no_typed_number_and_only_ascii(frame):
    table = rankings.comparison_table(frame.replace("mine", "δ ≤ λ--Δ ✓"), "igd")
    table.title = "Table II. IGD"
    text = table.latex("table-2_igd")
    assert "\\caption{IGD.}\n\\label{tab:table-2_igd}" in text
    assert text.isascii() and "+/$-$/=" in text and text.count("\\midrule") == 2


def test_a_table_says_when_its_runs_are_too_few_for_the_test(frame):
    for runs, too_few in ((3, True), (4, False)):
        table = rankings.comparison_table(frame[frame.seed <= runs], "igd")
        assert ("few runs" in table.note) == set(table.data.sign).isdisjoint("+-") == too_few


def test_another_programs_unknown_time_is_no_failure(write):
    theirs = {"results": str(write("problem,seed,f1,f2\nSRN,1,100,-100\n", "theirs.csv")), "label": "Theirs"}
    results = compare("SRN", [theirs, A, B], runs=1, evaluations=200, population=20)
    assert rankings.comparison_table(results, "seconds").header == ["Problem", B, A]
    assert list(map(str, rankings.friedman_table(results, ["hv", "seconds"]).rows[0])) == [
        "Theirs",
        "3.00",
        "none",
    ]
    assert "No history is known for Theirs" in curves.curve_figure(results, "hv").footnote
    with pytest.raises(InputError, match="not known for Theirs"):
        rankings.comparison_table(results, "seconds", "Theirs")


def test_one_params_file_gives_a_journals_tables(write, tmp_path):
    params = write(
        "runs: 2\nevaluations: 100\npopulation: 20\nproblems: CTP2\n"
        "variants: [{name: NSGA-II, label: mine}, NSGA-II, MOEAD-IEpsilon]\n"
        "metrics: [IGD+, feasible_rate]\nagainst: nsga-ii\nstatistic: median\n",
        "mine.yaml",
    )
    results, outputs = open_study(str(params), out=tmp_path)
    for section in standard.CHECKED:
        section(results, outputs)
    outputs.finish()
    texts = {path.stem: path.read_text(encoding="utf-8") for path in outputs.folder.glob("table-*.tex")}
    assert all(f"\\label{{tab:{name}}}" in text for name, text in texts.items())
    assert f"Problem & mine & {B} & {A}" in texts["table-comparison-igd_plus"]
    assert "Median (IQR)" in texts["table-comparison-igd_plus"]
    assert "Mean (SD)" in texts["table-comparison-feasible_rate"]
    assert "Variant & IGD+ & feasible rate" in texts["table-friedman"]
    saved = Results.from_scores(results.plan, outputs.folder / "scores.csv")
    assert (
        rankings.comparison_table(saved, "igd_plus").csv()
        == rankings.comparison_table(results, "igd_plus").csv()
    )


def test_a_run_that_two_cells_share_is_timed_once(results):
    cell, runs = results.cell("CTP2", A), results.runs("CTP2", A)
    twice = Results(results.plan, {cell: runs, replace(cell, part="other"): runs})
    assert twice.seconds == pytest.approx(results.values("seconds", "CTP2", A).sum())


def test_an_older_copy_of_the_params_refuses_no_name_that_its_notebook_may_use(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "params").mkdir()
    (tmp_path / "notebooks").mkdir()
    _bundled_names.cache_clear()
    write("problems: TNK\nvariants: NSGA-II\n", "params/fan2017.yaml")  # lacks the parts that beyond extends
    old = write("notebook: beyond\nproblems: TNK\nvariants: NSGA-II\n", "params/beyond.yaml")
    (plan,) = make_plans([read_params(old)], Request())
    assert not Results(plan, {}).only("textbook")
