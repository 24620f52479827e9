"""The tests behind Fan's claims and counts, on made-up scores whose answer is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cmoead_core import Results, load_analysis
from cmoead_core.report.replication.claims import LEVEL
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans

PARAMS = Path(__file__).parents[2] / "params/fan2017.yaml"
paper = load_analysis("fan2017")
claims, WINNER = paper.claims, paper.published.WINNER


@pytest.fixture(scope="module")
def plan():
    return make_plans([read_params(PARAMS)], Request(problems=["CF10", *claims.CTP]))[0]


def made_up(plan, folder, igd):
    """Return results in which `igd(cell, metric)` is a cell's typical score."""
    rng = np.random.default_rng(1)
    rows = [
        {"part": cell.part, "problem": cell.problem.label, "algorithm": cell.variant.label}
        | {"operator": cell.settings["operator"], "seed": seed, "evaluations": 1, "invalid": 0}
        | {"feasible": 1, "hv": 1}
        | {m: igd(cell, m) * rng.uniform(1, 1.01) for m in ("igd", "igd_population", "igd_archive")}
        for cell in plan.cells
        for seed in cell.seeds
    ]
    pd.DataFrame(rows).to_csv(folder / "scores.csv", index=False)
    return Results.from_scores(plan, folder / "scores.csv")


def holds(results, claim, names):
    test, _ = claims.CLAIMS[claim]
    columns = [claims.COLUMNS[name] for name in names]
    return [test(column.runs(results), column.metric).holds for column in columns]


def test_a_lead_that_comes_from_the_scoring_vanishes_when_all_are_scored_alike(plan, tmp_path):
    def igd(cell, metric):
        return 0.5 if metric == "igd_archive" or (metric == "igd" and cell.archive is True) else 1

    results, claim = made_up(plan, tmp_path, igd), claims.BEST_WITH["de"]
    assert holds(results, claim, ["as described", "fitted"]) == [True, True]
    assert holds(results, claim, claims.SCORED_ALIKE) == [LEVEL] * 4


def test_a_lead_over_handicapped_rivals_needs_the_handicap(plan, tmp_path):
    results = made_up(plan, tmp_path, lambda cell, _: 2 if cell.settings.get("ties") == "last" else 1)
    columns = ["as described", "fitted", "ties=crowding", "tournament=place"]
    assert holds(results, claims.IDEA_WITH["sbx"], columns) == [LEVEL, True, LEVEL, True]


def test_ten_feasible_runs_do_not_bear_out_a_claim_about_thirty(plan, tmp_path):
    def igd(cell, metric):
        return 1 if cell.variant.source == WINNER and cell.settings["decay"] != "compound" else np.nan

    columns = ["as described", "fitted", "decay=geometric"]
    assert holds(made_up(plan, tmp_path, igd), claims.ALONE_ON_CF10, columns) == [True, False, None]


@pytest.mark.parametrize(
    ("with_de", "expected"),
    [([2, 2, 2, 2, 1, 1, 1], True), ([2, 2, 2, 2, 2, 2, 0.5], False), ([2, 2, 2, 1, 1, 1, 1], False)],
)
def test_a_claim_about_each_problem_allows_no_loss_and_needs_most(plan, tmp_path, with_de, expected):
    means = dict(zip(claims.CTP, with_de, strict=True))

    def igd(cell, metric):
        return means.get(cell.problem.label, 1) if cell.settings["operator"] == "de" else 1

    assert holds(made_up(plan, tmp_path, igd), claims.OPERATOR_SUITS[1], ["fitted"]) == [expected]


def test_each_alternative_changes_only_the_setting_that_it_names(plan):
    def settings(interpretation):
        chosen = plan.interpretations[interpretation]
        return {
            (cell.variant.algorithm, cell.settings["operator"]): cell.settings
            for cell in plan.cells
            if (cell.part, cell.variant.label) in chosen and cell.problem.label == "CF10"
        }

    fitted = settings("fitted")
    assert all(values == fitted[key] for key, values in settings(paper.audit.FRESH_SEEDS).items())
    for setting, fit in paper.audit.FITS.items():
        for value in set(fit.candidates) - {fit.ours}:
            changed = {
                (algorithm, name, str(values[name]))
                for (algorithm, operator), values in settings(f"{setting}={value}").items()
                for name in values
                if values[name] != fitted[algorithm, operator][name]
            }
            assert changed == {(name, setting, value.replace("N", "0")) for name in fit.algorithms}


def test_only_the_authors_algorithm_counts_as_the_papers_own(plan, tmp_path):
    judged = paper.published.judge_tables(made_up(plan, tmp_path, lambda *_: 1), "fitted")
    assert set(judged.algorithm[judged.own]) == {WINNER}
    assert set(judged.algorithm) == set(paper.published.EIGHT)


def test_a_panel_keeps_the_letter_that_the_text_cites_whichever_problems_are_drawn(tmp_path):
    (plan,) = make_plans([read_params(PARAMS)], Request(parts=["archived"], problems=["CF10", "CTP7"]))
    some = made_up(plan, tmp_path, lambda *_: 1)
    assert paper.figures.lettered(some).problems == ["(j) CF10", "(q) CTP7"]
