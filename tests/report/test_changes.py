"""What a reader sees after changing a setting."""

import random

import numpy as np
import pandas as pd
import pytest

from cmoead_core import Focus, InputError, compare, open_study, what_moved
from cmoead_core.report import statistics, sweep_curves, sweeps
from cmoead_core.report.sweeps import differences, percent
from cmoead_core.study import workers
from cmoead_core.study.stored_run import read_run

STUDY = """
runs: 8
evaluations: 600
population: 20
problems: [CTP2, TNK]
parts:
  paper: {variants: [MOEAD-CDP, TDA-static, NSGA-II]}
  reading: {variants: [{name: TDA-static, label: other, delta: 1}]}
"""
FOCUS = Focus(parts=["paper"], variants=["MOEAD-CDP", "TDA-static"], problems=["CTP2"])


@pytest.fixture
def tweak(write, monkeypatch):
    """Opens the study with some settings, in a new store, and returns what `what_moved` said too."""
    write(STUDY)

    def tweak(settings, **options):
        said = []
        monkeypatch.setattr(sweeps, "show_text", lambda text, lead="": said.append(f"{lead} {text}"))
        results, outputs = open_study("small.yaml", settings=settings, focus=FOCUS, **options)
        what_moved(results, outputs)
        return results, outputs.folder, " ".join(said)

    return tweak


def test_a_change_is_compared_with_runs_at_the_files_value(tweak, tmp_path):
    _, folder, said = tweak({"s2": 0, "F": None})
    assert (
        "With s2 = 0: in HV, against the params file's settings, 0 better, 1 worse, 0 within chance" in said
    )
    # The focus, and what it is compared with.
    assert len(list((tmp_path / "results").rglob("*.npz"))) == 3 * 8
    (row,) = pd.read_csv(folder / "table-what-moved.csv").itertuples()
    usual, _ = open_study("small.yaml", problems="CTP2", variants="TDA-static")
    assert (row.problem, row.algorithm) == ("CTP2", "TDA-static")
    assert row.before == pytest.approx(usual.scores.hv.mean())

    assert "0 better, 0 worse, 2 within chance" in tweak({"F": 0.501})[2]
    assert "Only the size of the study is changed" in tweak({}, runs=2)[2]
    assert "2 with too few runs to tell" in tweak({"F": 0.01}, runs=1)[2]
    assert "nothing moved" in tweak({"F": 0.5})[2]
    assert "no such setting" in tweak({"s2": 1}, runs=1, variants="NSGA-II")[2]


def test_a_setting_that_is_never_used_is_said_to_have_no_effect(tweak):
    said = tweak({"F": 0.9}, runs=2, variants=["NSGA-II", "MOEAD-CDP"])[2]
    assert "0 within chance, 1 with no effect, 1 with too few" in said
    assert "F = 0.9 had no effect on NSGA-II:" in said

    _, folder, said = tweak({"F": [0.1, 0.9]}, runs=2, variants="NSGA-II")
    assert "F had no effect on NSGA-II:" in said
    assert "| no effect | no effect |" in (folder / "table-sweep-F.md").read_text("utf-8")
    assert not list(folder.glob("figure-sweep-*"))


def test_runs_that_only_score_alike_are_not_the_same_runs(tweak):
    """So early, no run has a point inside the hypervolume's reference point."""
    _, folder, said = tweak({"F": 0.9, "evaluations": 40}, runs=2, variants="MOEAD-CDP", problems="CF3")
    (row,) = pd.read_csv(folder / "table-what-moved.csv").fillna(0).itertuples()
    assert row.before == row.now == 0 and "no effect" not in said


def test_each_table_names_its_own_baseline(tweak):
    folder = tweak({"F": 0.8, "s2": [1, 5]}, runs=1, variants="TDA-static")[1]
    assert "Baseline (the params file's settings)" in (folder / "table-what-moved.md").read_text("utf-8")
    assert "Baseline (s2 = 20, F = 0.8)" in (folder / "table-sweep-s2.md").read_text("utf-8")


def test_the_runs_compared_with_share_a_reduced_budget(tweak, tmp_path):
    assert tweak({"F": 0.6, "evaluations": 100}, runs=1)[2].count("With F = 0.6: in HV") == 1
    assert {read_run(path).about["evaluations"] for path in tmp_path.rglob("*.npz")} == {100}
    assert "Only the budget is reduced" in tweak({"evaluations": 100}, runs=1)[2]
    assert "With evaluations = 700: in HV" in tweak({"evaluations": 700}, runs=1)[2]
    assert "no such runs" in tweak({"evaluations": 16, "population": 8}, runs=1)[2]


def test_without_a_true_front_both_sides_are_scored_alike(tweak, write):
    write(
        "import cmoead_core as c\ntoy = c.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [(0, 1)] * 2)", "own.py"
    )
    write("{runs: 1, evaluations: 60, population: 20, problems: own.py:toy, variants: NSGA-II}", "own.yaml")
    found = []
    for values, name in ((2, "what-moved"), ([2, 20], "sweep-eta_c")):
        results, outputs = open_study("own.yaml", settings={"eta_c": values})
        what_moved(results, outputs)
        found.append(pd.read_csv(outputs.folder / f"table-{name}.csv")[["before", "now"]].values.tolist())
    assert found[0] == found[1]


def test_a_sweep_of_a_problems_option_names_its_default(tweak):
    folder = tweak({"definition": ["deb", "jan"]}, runs=1, variants="MOEAD-CDP")[1]
    assert "Baseline (definition = deb)" in (folder / "table-sweep-definition.md").read_text("utf-8")


def test_what_the_study_lacks_gets_a_table(tweak):
    _, folder, _ = tweak({}, runs=1, problems=["MW3"], variants=["NSGA-II", "TAP3"], audit=False)
    text = (folder / "table-added-paper.md").read_text("utf-8")
    assert "| MW3 |" in text and "| TAP3 |" in text and "NSGA-II" in text


def test_a_long_table_of_changes_shows_the_largest(tweak, monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_ROWS", 1)
    folder = tweak({"s2": 0, "F": 0.501})[1]
    assert len(pd.read_csv(folder / "table-what-moved.csv")) == 2
    (row,) = pd.read_csv(folder / "table-what-moved-most.csv").itertuples()
    text = (folder / "table-what-moved-most.md").read_text("utf-8")
    assert row.algorithm == "TDA-static" and "MOEAD-CDP" not in text
    assert f"| TDA-static | {row.before:.4f} | **{row.now:.4f} " in text and "%) worse** |" in text


SWEPT = """
runs: 3
evaluations: 200
population: 20
problems: [CTP2, CF1]
parts:
  first:
    operators: [sbx, de]
    variants: [MOEAD-CDP, {name: MOEAD-CDP, label: low, CR: 0.5, F: 0.3}]
  second: {variants: [{name: MOEAD-CDP, delta: 0.5}], problems: [CTP2]}
  third: {variants: [MOEAD-CDP], problems: [CTP2]}
"""
CANDIDATES = {
    "F": [0.5, 0.3, 0.8, 0.9],
    "CR": [1, 0.5, 0.2],
    "population": [20, 10, 16],
    "evaluations": [200, 100, 300],
    "weights": ["farthest", "lattice", "shifted"],
    "n_var": [10, 4, 6],
}


@pytest.mark.parametrize("seed", range(12))
def test_each_number_of_a_sweep_is_that_of_a_plain_run(write, seed):
    """For lists in any order, with and without the default, and variants that differ in the swept setting."""
    write(SWEPT)
    rng = random.Random(seed)
    setting = list(CANDIDATES)[seed % len(CANDIDATES)]
    first, *others = CANDIDATES[setting]
    values = rng.sample(others, 2) + [first] * (seed // len(CANDIDATES))
    rng.shuffle(values)
    results, _ = open_study("small.yaml", settings={setting: values})
    usual = open_study("small.yaml")[0]
    lines = results.plan.sweeps[setting,]
    assert len(lines) == len(usual.names) == 10

    expected, drawn = [], {}
    plain = {value: open_study("small.yaml", overrides={setting: value})[0] for value in values}
    for k, (line, cell) in enumerate(zip(lines, usual.names, strict=True)):
        before = statistics.mean(usual.cell_values("hv", cell))
        for value, at_value in plain.items():
            twin = list(at_value.names)[k]
            now = statistics.mean(at_value.cell_values("hv", twin))
            drawn[cell.problem.label, line.name, value] = now
            if twin.key != cell.key:
                expected.append((cell.problem.label, line.name, value, before, now))
    table = sweeps.sweep_table(results, setting, results.indicator("hv")).data
    columns = ["problem", "algorithm", "value", "before", "now"]
    np.testing.assert_equal(list(table[columns].itertuples(index=False, name=None)), expected)
    assert len(drawn) == 10 * len(values)  # so no two lines share a name
    lines = sweep_curves._swept_lines(results, setting)
    for (problem, name, value), mean in drawn.items():
        np.testing.assert_equal(statistics.mean(results.cell_values("hv", lines[problem][name][value])), mean)


def test_a_list_makes_a_sweep(tweak):
    results, folder, _ = tweak({"s2": "[0, 1]"})
    assert results.only("sweep of s2").variants == ["TDA-static:s2=0", "TDA-static:s2=1"]
    table = pd.read_csv(folder / "table-sweep-s2.csv")
    assert table.value.tolist() == [0, 1] and table.verdict[0] == "worse"
    assert (folder / "figure-sweep-s2.png").is_file()
    (ax,) = sweeps.sweep_figure(results, "s2").figure.axes
    x, y = ax.lines[0].get_data()
    assert list(x) == [0, 1, 20]
    assert y[2] == pytest.approx(results.values("hv", "CTP2", "TDA-static").mean())


def test_a_tiny_change_keeps_a_digit():
    assert [percent(x) for x in (0.000021, -0.0014, 0.25, 0)] == [
        "+0.002%",
        "-0.14%",
        "+25%",
        "+0.00%",
    ]


def test_chance_alone_is_not_called_a_change():
    rng = np.random.default_rng(1)
    samples = [("p", str(k), rng.normal(5, size=30), rng.normal(5, size=30)) for k in range(100)]
    samples += [("p", "up", rng.normal(5, size=30), rng.normal(8, size=30))]
    samples += [("p", "failed", rng.normal(5, size=30), np.full(30, np.nan))]
    assert (differences(samples, "hv").p[:100] < 0.05).any()
    for metric, up in (("hv", "better"), ("igd", "worse")):
        assert differences(samples, metric).verdict.tolist() == [
            *["within chance"] * 100,
            up,
            "worse",
        ]


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"F": []}, {}, "F must be None, one value or a list"),
        ({"F": [0.5, "high"]}, {}, "F must be a finite number"),
        ({"CR": [0.5, 2]}, {}, "CR must be between"),
        ({"CR": 1.5}, {}, "^CR must be between"),
        ({}, {"overrides": {"definition": "none"}}, "^unknown definition"),
        ({"runs": [2, 3]}, {}, "runs cannot be swept"),
        ({"FF": [0.5, 0.6]}, {}, "unknown key 'FF'"),
        ({"F": 0.3}, {"overrides": {"F": 0.4}}, "F is set twice"),
        ({"s2": [1, 2]}, {"variants": "NSGA-II"}, "none of the variants selected has the setting s2"),
        ({"F": 0.3}, {"variants": "other"}, "runs only the parts paper"),
        ({"n_var": 10}, {}, "none of these problems takes n_var = 10"),
        ({"n_var": [4, 10]}, {}, "none of these problems takes n_var = 4"),
        ({"n_var": 4}, {"overrides": {"problems": ["CF1", "CTP2"]}}, "none of the problems selected takes"),
        ({}, {"overrides": {"definition": "platemo"}}, "none of these problems takes definition"),
        ({}, {"pdf": "maybe"}, "pdf must be True or False"),
    ],
)
def test_a_bad_setting_is_refused_before_any_run(tweak, tmp_path, settings, options, message):
    with pytest.raises(InputError, match=message):
        tweak(settings, **options)
    assert not (tmp_path / "results").exists()


def test_each_cell_of_a_grid_is_a_plain_run_at_those_values(tweak, monkeypatch):
    drawn = []
    monkeypatch.setattr(sweeps, "heat_figure", lambda maps, *rest: drawn.extend(maps))
    results, folder, said = tweak({"s2": [0, 5], "eta_m": [17.5, 20]}, grid=True)
    assert "s2 is not a setting of MOEAD-CDP" in said
    keys = {"runs": 8, "evaluations": 600, "population": 20}
    listed = compare("CTP2", [{"name": "TDA-static", "grid": {"s2": [0, 5], "eta_m": [17.5, 20]}}], **keys)
    (heat,) = (one for one in drawn if one.title == "CTP2, TDA-static")
    rows = pd.read_csv(folder / "table-grid.csv").set_index("algorithm")
    for s2, eta_m in [(0, 17.5), (0, 20), (5, 17.5), (5, 20)]:
        name = f"TDA-static:s2={s2}:eta_m={eta_m}"
        plain = compare("CTP2", [{"name": "TDA-static", "s2": s2, "eta_m": eta_m}], **keys).scores.hv.tolist()
        assert (
            results.values("hv", "CTP2", name).tolist() == listed.values("hv", "CTP2", name).tolist() == plain
        )
        assert heat.squares[s2, eta_m].text.startswith(f"{np.nanmean(plain):.4f}")
        assert heat.squares[s2, eta_m].differs == (rows.verdict[name] == "worse") == (s2 == 0)
    assert heat.baseline == (20, 20) and len(heat.squares) == 5 and len(listed.variants) == 4


def test_shares_and_counts_are_shown_in_one_unit(tweak, monkeypatch):
    """The baseline has a tenth of 20 members as neighbours, and replaces one."""
    results, folder, _ = tweak({"neighbours": [0.25, 10]}, runs=1)
    assert sweeps.sweep_figure(results, "neighbours").figure.axes[0].get_xticks().tolist() == [2, 5, 10]
    assert "Baseline (neighbours = 2)" in (folder / "table-sweep-neighbours.md").read_text()
    listed = compare("TNK", [{"name": "TAP3", "grid": {"neighbours": [0.25, 10]}}], runs=1, population=20)
    assert sweeps.sweep_figure(listed, "neighbours").figure.axes[0].get_xticks().tolist() == [5, 10]
    results, _, _ = tweak({"neighbours": [0.25, 0.5]}, runs=1, overrides={"population": 40})
    assert sweeps.sweep_figure(results, "neighbours").figure.axes[0].get_xticks().tolist() == [0.1, 0.25, 0.5]
    drawn = []
    monkeypatch.setattr(sweeps, "heat_figure", lambda maps, *rest: drawn.extend(maps))
    tweak({"neighbours": [2, 5], "replacements": [1, 2]}, grid=True, runs=1)
    assert drawn[0].baseline == (2, 1) and len(drawn[0].squares) == 4


def test_a_grid_of_budgets_gives_the_baselines(tweak):
    _, folder, _ = tweak({"evaluations": [100, 200], "F": [0.5, 0.9]}, grid=True, runs=1)
    assert "at evaluations = 600, F = 0.5" in (folder / "table-grid.md").read_text()


def test_a_variants_grid_warns_of_an_ignored_setting():
    with pytest.warns(UserWarning, match="NSGA-II:F=0.3 ignores F"):
        compare("TNK", [{"name": "NSGA-II", "grid": {"F": [0.3]}}], runs=1, evaluations=40, population=20)


def test_a_grid_names_an_idle_setting_and_is_drawn(tweak):
    _, folder, said = tweak({"eta_c": [5, 20], "F": [0.5, 0.9]}, grid=True, runs=1)
    assert "eta_c had no effect on MOEAD-CDP, TDA-static" in said and "F had no effect" not in said
    assert (folder / "figure-grid.png").is_file()


def test_a_large_grid_is_announced_before_any_run_and_a_huge_one_refused(tweak, monkeypatch, capsys):
    monkeypatch.setattr(workers, "execute", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tweak({"F": [0.1, 0.2], "CR": [0.1, 0.2], "evaluations": 10**8}, grid=True)
    assert "80 runs to compute" in capsys.readouterr().out
    with pytest.raises(InputError, match="10,000 combinations"):
        tweak({"F": np.linspace(0, 1, 100), "CR": np.linspace(0, 1, 100)}, grid=True)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"grid": {"F": []}}, "no values"),
        ({"grid": {"F": [1]}, "F": 1}, "twice"),
        ({"grid": {"G": [1]}}, "'G'"),
        ({"grid": {"evaluations": [200, 400]}}, "cannot have its own evaluations"),
    ],
)
def test_a_faulty_grid_is_refused(entry, message):
    with pytest.raises(InputError, match=message):
        compare("CTP2", [{"name": "TDA-static", **entry}])


def test_a_sweep_names_the_variants_that_lack_its_setting(tweak):
    _, _, said = tweak({"s2": [1, 5], "F": [0.3, 0.8]}, runs=1)
    assert "s2 is not a setting of MOEAD-CDP." in said and "F is not" not in said
