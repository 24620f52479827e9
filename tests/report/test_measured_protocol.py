"""What a table says of its runs is measured from them."""

import json

import numpy as np
import pandas as pd
import pytest

from cmoead_core import Problem, Results, algorithm, compare, merge, operators
from cmoead_core.report.curves import curve_figure
from cmoead_core.report.diagrams import critical_difference
from cmoead_core.report.fronts import front_figure
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.overview import variant_table
from cmoead_core.report.protocol import points_note, protocol_note
from cmoead_core.report.rankings import comparison_table, rank_points, rank_points_table
from cmoead_core.report.sweeps import sweep_figure


@algorithm
def mine(run, keep=1.0, stop=1.0, silent=False):
    population = run.sample(run.size)
    yield population
    while run.used < stop * run.budget:
        children = run.evaluate(operators.mutate(run, population.X[: run.size]))
        population = operators.best(merge(population, children), round(keep * run.size))
        if not silent:
            yield population


@algorithm
def seedless(run):
    X = np.linspace(run.lower, run.upper, run.budget)
    yield operators.best(run.evaluate(X), run.size)


def run(*variants, problems="BNH", **keys):
    return compare(problems, list(variants), **{"runs": 3, "evaluations": 400, "population": 20} | keys)


def beside_nsga2(**settings):
    return run({"name": mine, **settings}, "NSGA-II")


def test_an_honest_comparison_has_no_note():
    assert protocol_note(beside_nsga2()) == ""
    assert protocol_note(run(mine, "NSGA-II", "default", evaluations=45, archive=True)) == ""


def test_a_method_that_selects_no_survivors():
    results = beside_nsga2(keep=100)
    most = results.values("feasible", "BNH", "mine").max()
    assert protocol_note(results) == (
        f"Points scored differ: up to {most:.0f} for mine; up to 20 for NSGA-II. "
        "Populations differ: 400 for mine; 20 for NSGA-II."
    )
    assert "Points" not in protocol_note(results, "seconds")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"stop": 0.3}, "Evaluations differ: 120 for mine; 400 for NSGA-II."),
        ({"keep": 0.25}, "Populations differ: 5 for mine; 20 for NSGA-II."),
        ({"silent": True}, "Evaluations after the last yield are not scored: up to 380 for mine."),
    ],
)
def test_a_method_that_departs_from_the_params(settings, expected):
    assert comparison_table(beside_nsga2(**settings), "hv").note.count(expected) == 1


def test_runs_that_end_at_different_times_give_a_range():
    @algorithm
    def uneven(run):
        for _ in range(run.seed):
            yield run.sample(run.size)

    results = run(uneven, "NSGA-II")
    expected = "Evaluations differ: 20 to 60 for uneven; 400 for NSGA-II."
    assert protocol_note(results) == protocol_note(Results.from_frame(results.scores)) == expected
    assert variant_table(results).rows[0][3] == "20 to 60"


def test_a_lattice_that_rounds_the_population_down():
    results = run("PPS", "NSGA-II", problems=["BNH", "MW4"], runs=1, population=50)
    assert "Populations differ on MW4: 45 for PPS; 50 for NSGA-II." in protocol_note(results)
    assert [row[2] for row in variant_table(results).rows] == ["45 or 50", "50"]
    assert "Points" not in protocol_note(results)
    matched = run("PPS", {"name": "NSGA-II", "population": 45}, problems="MW4", runs=1, population=50)
    assert "Populations" not in protocol_note(matched)
    near = run("PPS", "NSGA-II", problems="MW4", runs=1, population=301)
    assert "Populations" not in protocol_note(near) and variant_table(near).rows[0][2] == "300"


def test_an_archive_is_named_only_if_it_held_more_points_than_the_others_could():
    def said(size, problem):
        archived = {"name": "MOEAD-IEpsilon", "archive_size": size}
        return points_note(run(archived, "MOEAD-CDP", problems=problem, runs=1, archive=True))

    assert said(30, "BNH") == "Points scored differ: up to 30 for MOEAD-IEpsilon; up to 20 for MOEAD-CDP."
    assert said(5, "BNH") == "Points scored differ: up to 5 for MOEAD-IEpsilon; up to 20 for MOEAD-CDP."
    assert said(30, "CTP4") == ""  # its front is a few isolated points


def test_seeds_that_gave_identical_runs():
    expected = (
        "Some seeds gave identical runs, but tests take all as independent. Distinct runs: 1 for seedless."
    )
    assert protocol_note(run(seedless, "NSGA-II")) == expected


def test_runs_that_only_end_on_the_same_front_are_not_identical():
    @algorithm
    def lucky(run):
        yield merge(run.sample(run.budget - 1).take(np.arange(19)), run.evaluate([0, 0]))

    results = run(lucky, problems=[Problem(lambda x: x, [(0, 1), (0, 1)], front=[[0, 0.1], [0.1, 0]])])
    assert results.scores.igd.nunique() == 1 and protocol_note(results) == ""


def test_figures_and_sums_of_ranks_say_what_a_comparison_table_says():
    results = run({"name": mine, "keep": 100, "stop": 0.5}, seedless, "NSGA-II")
    said = protocol_note(results)
    assert all(words in said for words in ("Points scored", "Evaluations", "Populations", "identical"))
    for figure in (front_figure(results), curve_figure(results, "hv"), critical_difference(results, "hv")):
        assert said in figure.footnote
    assert said in rank_points_table(rank_points(results, "hv"), results).note
    assert "Distinct runs: 1 for seedless" in variant_table(results).note


def test_a_run_that_stops_early_keeps_its_last_score_along_the_curve():
    @algorithm
    def impatient(run):
        while run.used < (100 if run.seed == 1 else run.budget):
            yield run.sample(run.size)

    results = run(impatient, checkpoints=10)
    history = results.history("BNH", "impatient")
    assert history["evaluations"][:, 0].tolist() == [20, 20, 20]
    assert history["evaluations"][:, -1].tolist() == [100, 400, 400]
    assert np.allclose(history["hv"][0, 3:], results.scores.hv[0])


def test_a_sweep_says_that_seeds_gave_identical_runs():
    results = run({"name": mine, "grid": {"stop": [0.5, 1]}}, seedless)
    assert "Distinct runs: 1 for seedless" in sweep_figure(results, "stop").footnote


def test_another_programs_results_are_measured_too():
    f1 = np.arange(50.0)
    theirs = pd.concat(
        pd.DataFrame({"problem": "BNH", "seed": k, "f1": f1, "f2": 50 - f1, "cv": 0}) for k in (1, 2)
    )
    note = protocol_note(run({"results": theirs, "label": "theirs"}, "NSGA-II", runs=2))
    assert "Points scored differ: up to 50 for theirs; up to 20 for NSGA-II." in note
    assert "Distinct runs: 1 for theirs" in note


def test_a_run_that_an_earlier_release_stored_is_taken_to_be_as_planned():
    results = run("NSGA-II", "IDEA")
    old = {cell: results.runs("BNH", name) for cell, name in results.names.items()}
    for stored in (one for runs in old.values() for one in runs):
        for key in ("members", "digest", "unscored"):
            del stored.about[key]
    assert variant_table(Results(results.plan, old)).rows == variant_table(results).rows
    assert protocol_note(Results(results.plan, old)) == ""


def test_the_manifest_keeps_what_scores_csv_cannot_show(tmp_path):
    results = run({"name": mine, "keep": 100, "stop": 0.5}, seedless, "NSGA-II")
    outputs = Outputs(results, tmp_path)
    outputs.finish()
    again = Results.from_scores(results.plan, outputs.folder / "scores.csv")
    assert protocol_note(again) == protocol_note(results)
    assert variant_table(again).rows == variant_table(results).rows

    manifest = json.loads((outputs.folder / "manifest.json").read_text())
    del manifest["departures"]  # as an earlier release wrote it, whose tables must still follow
    (outputs.folder / "manifest.json").write_text(json.dumps(manifest))
    assert protocol_note(Results.from_scores(results.plan, outputs.folder / "scores.csv")) == ""
