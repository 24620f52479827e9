"""The rule that a paper's notebook shows is the built-in one, and an edit to it takes effect."""

import json
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import ks_2samp

from cmoead_core import InputError, Results, load_analysis, open_study, penalty_rule, replacement_rule
from cmoead_core._compat.rule_checks import check_rule
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.algorithms.decomposition import eop1
from cmoead_core.kernels.rng import generator
from cmoead_core.report.rankings import comparison_table
from cmoead_core.study.plan import Request
from cmoead_core.study.project import BUNDLED
from cmoead_core.workflow.pipeline import plan_studies

live = load_analysis("live_rule")


@cache
def no_runs(study, **overrides):
    """Results that have only settings: the paper's, but for these."""
    return Results(plan_studies([study], Request(audit=False, overrides=overrides))[0], {})


def run_cells(study, tag, names=None, edit=("", "")):
    """Run a notebook's cells that have this tag, and return what they define."""
    imports = {"np": np, "penalty_rule": penalty_rule, "replacement_rule": replacement_rule}
    given = {"comparison_table": comparison_table, "paper": load_analysis(study), "results": no_runs(study)}
    names = imports | given | (names or {})
    for cell in json.loads((BUNDLED / f"notebooks/{study}.ipynb").read_bytes())["cells"]:
        if tag in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]).replace(*edit), names)
    return names


def small_study(study, problem, variant, out, **overrides):
    chosen = {"problems": [problem], "variants": [variant], "overrides": {"evaluations": 8000} | overrides}
    return open_study(study, runs=2, audit=False, out=out, **chosen)


def hypervolumes(names):
    return [names["both"].values("hv", names["both"].problems[0], v).tolist() for v in names["both"].variants]


@pytest.mark.parametrize(
    ("study", "problem", "variant", "changes"),
    [
        ("jan2013", "CTP4", "TDA-static", {"s1": 0.5, "s2": 1}),
        ("fan2017", "CF1", "MOEAD-IEpsilon:archived", {"alpha": 0.7, "t_c": 0.6, "decay": "polynomial"}),
        ("khan2023", "CTP2", "TAP3", {}),
    ],
)
def test_the_shown_rule_gives_the_digits_of_the_built_in_one(study, problem, variant, changes, tmp_path):
    results, _ = small_study(study, problem, variant, tmp_path, F=0.7, **changes)
    names = run_cells(study, "live", run_cells(study, "rule", {"results": results}))
    built_in, written = hypervolumes(names)
    assert written == built_in and built_in[0] != built_in[1]

    if study == "fan2017":  # its schedule is plain Python, so this edit compiles nothing
        edited = run_cells(study, "rule", {"results": results}, edit=("** CP", "** 0"))
        assert hypervolumes(run_cells(study, "live", edited))[1] != built_in


def decisions(test, state, child_wins, each_child=lambda child, pool: None):
    """Put one of `check_rule`'s replacement tests to a notebook's rule, uncompiled."""
    moment = {"generation": test.generation, "progress": test.generation / test.generations}
    pool = live.pool(test.F, test.V, **moment)._replace(ideal=test.z, weight=test.W[test.parent], state=state)
    children = [live.Solution(g, test.v, test.f, w) for g, w in zip(test.g, test.W, strict=True)]
    members = map(live.Solution, test.G, test.V, test.F, test.W)
    each_child(children[test.parent], pool)
    return [child_wins(child, member, pool) for child, member in zip(children, members, strict=True)]


@pytest.mark.parametrize(("version", "settings"), [("dynamic", {}), ("adaptive", {"at_zero": "reject"})])
def test_the_other_versions_of_jan_decide_alike(version, settings):
    names = run_cells("jan2013", "rule")
    child_wins = partial(names["child_wins"], version=names[version])
    check_rule(partial(decisions, state=None, child_wins=child_wins), f"TDA-{version}", **settings)


@pytest.mark.parametrize("version", [1, 2, 4, 5])
def test_the_other_versions_of_khan_decide_alike(version):
    names, state = run_cells("khan2023", "rule"), np.zeros(5)

    def child_wins(child, member, pool):
        y, x = (s.g + (s.violation and names["penalty"](s.violation, pool, version)) for s in (child, member))
        return y < x

    def rule(test):
        if test.opens:
            everyone = live.pool(test.all_F, test.all_V, generation=test.generation)._replace(state=state)
            live.begin_generation(names["note_violations"], everyone)
        return decisions(test, state, child_wins, names["find_gap"])

    check_rule(rule, f"TAP{version}")


def test_the_shown_rule_of_ramos_decides_alike():
    names = run_cells("ramos2021", "rule", {"mean": lambda values: np.mean(list(values))})
    names["paper"].rule.check_rule(names["winner"])


@pytest.mark.parametrize("first_cell", [{}, {"CR": 0.9, "SIG": 40, "F_high": 0.4, "last_term": "repeated"}])
def test_the_shown_operator_of_ramos_breeds_alike(first_cell):
    """The two draw other random numbers, so what must agree is the distribution of their children."""
    count = 12_000
    X = np.outer([0, 0, 0, 0.125, 0.125, 0.25], np.ones(4))  # few values, so that each term shows
    box = SimpleNamespace(lower=np.full(4, -1.0), upper=np.ones(4), n_var=4)

    seeded = SimpleNamespace(random=np.random.RandomState(1), empty=np.empty, int64=np.int64)
    shown = run_cells("ramos2021", "rule", {"np": seeded, "results": changed("ramos2021", **first_cell)})[
        "eop1"
    ]
    written = np.array([shown(X[0], X, box.lower, box.upper) for _ in range(count)])

    def p(**settings):
        operator, rng = eop1.operator(box, get_algorithm("Ramos").configure(settings)), generator(1)
        children = np.empty((count, 4))
        for child in children:
            eop1.eop1(rng, operator, X, 0, np.arange(len(X)), child)
        return ks_2samp(written, children).pvalue.min()

    assert p(**first_cell) > 0.002
    faults = ({"CR": 0.6}, {"last_term": "none"}, {"F_high": 1}, {"SIG": 10}, {"mutations": 2})
    for fault in [{}] if first_cell else faults:
        assert p(**fault) < 0.002, fault


def changed(study, **overrides):
    """Results whose first cell changes some settings."""
    return Results(plan_studies([study], Request(overrides=overrides, audit=False))[0], {})


@pytest.mark.parametrize(
    "settings",
    [{"eta_base": 1}, {"excess": "linear"}, {"excess": "squares"}, {"reach": "all"}, {"reach": "none"}],
)
def test_the_shown_rule_of_ramos_follows_the_first_cell(settings):
    given = {"mean": np.mean, "results": changed("ramos2021", **settings)}
    names = run_cells("ramos2021", "rule", given)
    names["paper"].rule.check_rule(names["winner"], **settings)


def test_the_picture_of_ramos_follows_the_first_cell():
    sheet = load_analysis("ramos2021").figures.penalty_figure(changed("ramos2021", eta_base=1), percents=[90])
    V, P = sheet.figure.axes[0].lines[1].get_data()  # below the threshold, late in the run: s = η = 1
    assert pytest.approx(V**2) == P and "base of η is 1." in sheet.footnote


def test_the_penalty_of_khan_follows_the_first_cell_and_only_an_edit_is_drawn_apart(monkeypatch):
    results = changed("khan2023", severity=1, share=0.5, mu=1, s=0.1)
    rule, drawn = load_analysis("khan2023").rule, []
    monkeypatch.setattr(rule.live_rule, "show", drawn.append)
    curves = rule.penalty_figure(results, [1]).figure.axes[0].lines[1:]
    assert [curve.get_ydata()[-1] for curve in curves] == pytest.approx([2, 2, 2, 4, 10])  # 1 / NFT at V = 1
    for count, edit in enumerate([("", ""), ("** k", "** 2")]):
        names = run_cells("khan2023", "rule", {"results": results}, edit)
        rule.show_if_edited(results, names["penalty"], names["note_violations"], names["GAP"])
        assert len(drawn) == count


def test_the_reader_is_told_what_the_first_cell_does_to_the_comparison(tmp_path, monkeypatch):
    said, built_in = [], load_analysis("jan2013").rule.built_in
    monkeypatch.setattr(load_analysis("jan2013").rule.live_rule, "show_text", said.append)
    results, _ = small_study("jan2013", "CTP2", "TDA-static", tmp_path, s2=5)
    assert not built_in(results, "TDA-dynamic", ["CTP2"]) and "nothing to compare" in said.pop()
    assert built_in(results, "TDA-static", ["CTP4"]).problems == ["CTP2"]
    assert "this runs CTP2" in said[0]
    with pytest.raises(InputError, match="TDA-sixth") as caught:
        built_in(results, "TDA-sixth", ["CTP2"])
    assert caught.value._render_traceback_() == [str(caught.value)]

    chosen = {"problems": ["CTP2"], "variants": ["TDA-static"], "evaluations": 400, "runs": 1}
    swept, _ = open_study("jan2013", audit=False, out=tmp_path, settings={"F": [0.3, 0.8]}, **chosen)
    built_in(swept, "TDA-static", ["CTP2"])
    assert "keeps the paper's F" in said[-1]


@pytest.mark.parametrize(
    ("study", "shown", "edit"),
    [
        ("jan2013", ["static", "dynamic", "adaptive"], ("S1, S2)", "S1, 2)")),
    ],
)
def test_an_edited_penalty_is_drawn_and_not_saved(study, shown, edit, monkeypatch):
    class Saved(list):
        results = no_runs(study)

        def figure(self, name, title, draw):
            self.append(repr(draw.args))

    rule, saved, drawn = load_analysis(study).rule, Saved(), []
    monkeypatch.setattr(rule.live_rule, "show", drawn.append)
    for count, names in enumerate([run_cells(study, "rule"), run_cells(study, "rule", edit=edit)]):
        rule.show_penalties(saved, *map(names.get, shown))
        assert len(drawn) == count
    assert saved[0] == saved[1]


def test_jans_picture_and_trace_follow_the_first_cell(monkeypatch):
    results, saved, drawn = no_runs("jan2013", s2=1, at_zero="free"), [], []
    names = run_cells("jan2013", "rule", {"results": results})
    rule = names["paper"].rule
    monkeypatch.setattr(rule.live_rule, "show", drawn.append)
    outputs = SimpleNamespace(results=results, figure=lambda name, title, draw: saved.append(draw.args[1]))
    rule.show_penalties(outputs, names["static"], names["dynamic"], names["adaptive"])
    assert saved[0]["TDA-static"]["s₁ = 0.01, s₂ = 1"][-1] == pytest.approx(0.01 * 0.6**2 + 0.4) and not drawn
    assert names["adaptive"](0.5, live.pool(F=[[1, 1]], V=[0])) == 0


@pytest.mark.parametrize(("decay", "epsilon"), [("compound", 0.1), ("polynomial", 0.2), ("geometric", 0.36)])
def test_fans_schedule_follows_the_first_cell(decay, epsilon):
    names = run_cells("fan2017", "rule", {"results": no_runs("fan2017", decay=decay)})
    pool = live.pool(F=np.ones((2, 2)), V=[0, 1], generation=40, progress=0.4)
    pool.state[:2] = 0.4, 0.8  # the last epsilon, and the first
    live.begin_generation(names["schedule"], pool)
    assert pool.state[0] == pytest.approx(epsilon)
