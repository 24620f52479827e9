"""Khan's interpretations pick the runs that their names promise, and its tables set like beside like."""

import pandas as pd
import pytest

from cmoead_core import Results, compare, load_analysis
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.project import find_study

paper = load_analysis("khan2023")
published = paper.published


def made_up(folder, request):
    """Give each cell of the request two made-up scores."""
    (plan,) = make_plans([read_params(find_study("khan2023"))], request)
    rows = [
        (cell.part, cell.problem.label, cell.variant.label, cell.settings.get("operator", ""), seed)
        for cell in plan.cells
        for seed in (1, 2)
    ]
    scores = pd.DataFrame(rows, columns=["part", "problem", "algorithm", "operator", "seed"])
    scores.assign(evaluations=1, invalid=0, feasible=1, hv=1, igd=1).to_csv(
        folder / "scores.csv", index=False
    )
    return Results.from_scores(plan, folder / "scores.csv")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return made_up(tmp_path_factory.mktemp("khan"), Request(problems=["CTP2", "CF1"]))


@pytest.mark.parametrize(("suite", "count", "stated"), [("ctp", 9, {"weights"}), ("cf", 12, set())])
def test_the_papers_runs_have_the_defaults_and_are_the_audits_as_described(results, suite, count, stated):
    shown, described = published.paper_runs(results, suite), published.under(results, suite, "as described")
    assert len(shown.names) == count
    for cell, name in shown.names.items():
        defaults = vars(cell.variant.load().configure({}))
        assert {key for key, value in cell.settings.items() if value != defaults[key]} <= stated
        twin = described.cell(cell.problem.label, name)
        assert (twin.key, twin.seeds) == (cell.key, cell.seeds)


def test_an_interpretation_is_named_after_its_settings(results):
    named = [
        name for name in results.plan.interpretations if "/" in name or "repair" in name or "delta" in name
    ]
    assert named
    for name in named:
        some = results.interpretation(name)
        settings = some.cell(some.problems[0], "TAP1").settings
        endings = (
            f" {settings['gap']}/{settings['threshold']}",
            f" repair={settings['repair']}",
            f" delta={settings['delta']:g}",
        )
        assert name.endswith(endings)


def test_the_runs_without_mutation_have_none_and_use_fresh_seeds(results):
    used = {*range(1, 61), *range(101, 131), *range(201, 221)}  # while the hypothesis was sought
    assert len(paper.audit.MUTATION["without"]) == 5
    for name in paper.audit.MUTATION["without"].values():
        for algorithm in (*published.TAP, "MOEAD-CDP"):
            cell = published.under(results, "ctp", name).cell("CTP2", algorithm)
            assert cell.settings["mutations"] == 0
            assert not used & set(cell.seeds)


def test_published_rank_points_stand_only_beside_sums_over_the_same_cells(results, tmp_path):
    assert published.published_points(published.paper_runs(results, "ctp")) is None
    whole = made_up(tmp_path, Request(parts=["paper-ctp"])).only(problems=published.RANKED)
    assert "61" in published.published_points(whole).total.tolist()
    assert published.published_points(whole.only(variants=published.TAP)) is None


def test_the_text_departs_from_table_1_where_the_papers_own_ranks_say_so(results):
    statements = paper.errata.statements(results)
    ranks = (
        results.published("khan2023-ctp-hv").query("problem != 'CTP1'").set_index(["problem", "algorithm"])
    )
    expected = []
    for row in results.published("khan2023-ctp-text").itertuples():
        for name in published.STATISTICS:
            rank = ranks.loc[row.problem, f"rank_{name}"].astype(int)
            expected.append(rank[getattr(row, name)] == (1 if row.place == "first" else rank.max()))
    assert statements.agrees.tolist() == expected
    assert set(statements.Problem[~statements.agrees]) == {"CTP4", "CTP5", "CTP6", "CTP8"}


def test_every_published_mean_of_tap_on_cf3_is_counted(tmp_path):
    cf3 = published.paper_runs(made_up(tmp_path, Request(parts=["paper-cf"], problems=["CF3"])), "cf")
    assert published.judged(cf3, "cf").counted.tolist() == [True] * 10


def test_the_early_generations_of_figure_8_are_those_of_the_stored_runs():
    every, few = (
        compare(["CF6"], ["TAP5"], runs=2, evaluations=400, population=20, checkpoints=count)
        for count in (20, 1)
    )
    history = every.history("CF6", "TAP5")
    x, y = paper.figures.feasibility_curve(few, "CF6", "TAP5")
    assert x.tolist() == [*range(20, 221, 20), 400]
    assert y == pytest.approx(history["feasible_share"].mean(axis=0)[[*range(11), -1]])
    assert y[0] < y[-1]
