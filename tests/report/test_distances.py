"""Scaled distances, what the notes say of them, and their curves."""

import numpy as np
import pandas as pd
import pytest
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus

from cmoead_core import InputError, Problem, Results, compare, metrics, open_study
from cmoead_core.report.curves import curve_figure
from cmoead_core.report.diagrams import critical_difference
from cmoead_core.report.rankings import comparison_table

T = np.linspace(0, 1, 201)
FRONT, SPAN = np.c_[0.05 * T, 1e5 * (1 - T) ** 2], np.array([0.05, 1e5])  # a volume and a stress
SETS = {"whole": FRONT[::5] + np.array([0, 100]), "corner": FRONT[-2:]}
SMALL = {"runs": 2, "evaluations": 200, "population": 20, "checkpoints": 4}


def on_the_truss(**keys):
    truss = Problem(
        lambda x: (0.05 * x[0], 1e5 * (1 - x[0]) ** 2), bounds=[(0, 1)], front=FRONT, name="truss"
    )
    frames = {name: pd.DataFrame(F, columns=["f1", "f2"]) for name, F in SETS.items()}
    variants = [
        {"results": rows.assign(problem="truss", seed=1, cv=0), "label": name}
        for name, rows in frames.items()
    ]
    return compare([truss], variants, runs=1, **keys)


def test_unscaled_distances_prefer_two_points_to_a_whole_front_and_say_why():
    results = on_the_truss()
    assert results.summary("igd_plus", np.mean).idxmin(axis=1).item() == "corner"
    with pytest.warns(UserWarning, match="On truss.*hardly counts.*distances: scaled"):
        note = comparison_table(results, "igd_plus").note
    assert "unscaled" in note and "hardly counts" in note
    assert "scaled" not in comparison_table(results, "hv").note


@pytest.mark.filterwarnings("error")
def test_scaled_distances_are_those_of_objectives_divided_by_the_fronts_range():
    results = on_the_truss(distances="scaled")
    for name, F in SETS.items():
        gaps = (F - FRONT[:, None]) / SPAN
        lengths = np.linalg.norm(gaps, axis=2)
        expected = {
            "igd": lengths.min(axis=1).mean(),
            "gd": lengths.min(axis=0).mean(),
            "igd_plus": IGDPlus(FRONT, zero_to_one=True)(F),
            "epsilon": gaps.max(axis=2).min(axis=1).max(),
        }
        assert {one: results.values(one, "truss", name).item() for one in expected} == pytest.approx(expected)
    assert results.summary("igd_plus", np.mean).idxmin(axis=1).item() == "whole"
    assert "are scaled" in comparison_table(results, "igd").note
    assert list(results.scores.hv) == list(on_the_truss().scores.hv)


@pytest.mark.parametrize("problem", ["SRN", "TwoBarTruss"], ids=["true front", "pooled front"])
def test_scaling_reaches_the_archive_and_the_curves(problem):
    results = compare(problem, "NSGA-II", distances="scaled", archive="beside", **SMALL)
    igd = IGD(results.yardstick(problem).front, zero_to_one=True)
    expected = [igd(run.array("front")) for run in results.runs(problem, "NSGA-II")]
    assert list(results.scores.igd) == pytest.approx(expected)
    assert results.history(problem, "NSGA-II")["igd"][:, -1] == pytest.approx(expected)
    if problem == "SRN":
        assert list(results.scores.igd_population) == pytest.approx(expected, rel=1e-5)
        archives = [run.points("archive")[1] for run in results.runs(problem, "NSGA-II")]
        assert list(results.scores.igd_archive) == pytest.approx(list(map(igd, archives)), rel=1e-5)


def test_the_curve_of_igd_plus_ends_at_the_score_and_lies_below_igd():
    results = compare("TNK", "NSGA-II", metrics=["igd_plus"], **SMALL)
    plus, plain = (panel.lines[0].get_ydata() for panel in curve_figure(results, ["IGD+", "igd"]).figure.axes)
    assert plus[-1] == pytest.approx(results.scores.igd_plus.mean())
    assert plus[0] > plus[-1] and (plus < plain).all()


def test_asking_later_repeats_no_run_and_the_figure_says_what_it_lacks(tmp_path):
    study = tmp_path / "s.yaml"
    study.write_text("problems: SRN\nvariants: NSGA-II\nruns: 1\nevaluations: 100\npopulation: 20\n")
    before, _ = open_study(str(study), out=tmp_path)
    study.write_text(study.read_text() + "distances: scaled\n")
    after, _ = open_study(str(study), out=tmp_path)
    assert after.runs("SRN", "NSGA-II") == before.runs("SRN", "NSGA-II")
    assert after.scores.igd.item() < before.scores.igd.item() / 100
    sheet = curve_figure(after, "igd")
    assert not sheet.figure.axes[0].lines and "Change `checkpoints`" in sheet.footnote


def test_scores_that_were_saved_unscaled_are_not_read_as_scaled(tmp_path):
    study = tmp_path / "s.yaml"
    study.write_text("problems: SRN\nvariants: NSGA-II\nruns: 1\nevaluations: 100\npopulation: 20\n")
    _, outputs = open_study(str(study), out=tmp_path)
    outputs.finish()
    study.write_text(study.read_text() + "distances: scaled\n")
    after, _ = open_study(str(study), out=tmp_path)
    with pytest.raises(InputError, match="are not scaled"):
        Results.from_scores(after.plan, outputs.folder / "scores.csv")


def test_scaling_reaches_an_added_variant_and_the_captions_of_figures():
    results = compare("SRN", "NSGA-II", distances="scaled", **SMALL).with_variant("IDEA")
    igd = IGD(results.yardstick("SRN").front, zero_to_one=True)
    assert results.history("SRN", "IDEA")["igd"][:, -1] == pytest.approx(results.values("igd", "SRN", "IDEA"))
    assert results.values("igd", "SRN", "IDEA")[0] == pytest.approx(
        igd(results.runs("SRN", "IDEA")[0].array("front"))
    )
    for draw in (curve_figure, critical_difference):
        assert "are scaled" in draw(results, "igd").footnote
    with pytest.raises(InputError, match="list igd_plus"):
        curve_figure(results, "igd_plus")


def test_the_feasible_rate_counts_runs_and_the_share_members():
    results = compare("TNK", "NSGA-II", runs=1, evaluations=100, population=100)
    assert results.values("feasible_rate", "TNK", "NSGA-II").item() == 1
    assert 0 < results.values("feasible_share", "TNK", "NSGA-II").item() < 0.5


def test_spacing_divides_by_n_and_says_that_platemo_does_not():
    assert metrics.spacing([[0, 1], [0.25, 0.75], [1, 0]]) == pytest.approx(np.std([0.5, 0.5, 1.5]))
    assert "n - 1" in metrics.spacing.__doc__


@pytest.mark.parametrize("noise", [0, 1e-15])
def test_a_front_with_no_range_to_scale_by_is_named(noise):
    front = np.c_[T, 1 - T, 5 + noise * T]
    flat = Problem(lambda x: (x[0], 1 - x[0], 5 + x[1]), bounds=[(0, 1)] * 2, front=front, name="flat")
    results = compare([flat], ["NSGA-II"], distances="scaled", **SMALL)
    with pytest.warns(UserWarning, match="On flat, the front has no range"):
        assert "left unscaled" in comparison_table(results, "igd").note
    plain = compare([flat], ["NSGA-II"], **SMALL)  # the other two ranges are 1
    assert results.values("igd", "flat", "NSGA-II") == pytest.approx(plain.values("igd", "flat", "NSGA-II"))
