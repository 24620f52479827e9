"""Shares and tuning, on made-up algorithms whose effects are known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cmoead_core import Choice, Indicator, InputError, Integer, Problem, Real, algorithm, compare, sensitivity
from cmoead_core.problems.variables import read_variables
from cmoead_core.report import tuning
from cmoead_core.report.shares import variance_shares
from cmoead_core.study.indicators import BUILT_IN
from cmoead_core.study.sampling import sample_points

LINE = Problem(lambda x: (x[0], -x[0]), [(-100, 100)], name="line")
PLACE = Indicator("place", lambda F: F[0, 0], larger_is_better=False)
TINY = {"evaluations": 4, "population": 4, "metric": PLACE, "jobs": 1}
SMALL = {"evaluations": 100, "population": 20, "jobs": 1}


@algorithm
def made_up(run, a=0.5, switch=False, idle=1.0, noise=1.0):
    """Its score is `a`, plus 1 with `switch`, plus uniform noise."""
    yield run.evaluate([[a + switch + noise * run.random.random()]])


def test_known_effects_get_their_shares():
    ranges = {"a": (0, 1), "switch": Choice([False, True]), "idle": Real(0.1, 10, log=True)}
    found = sensitivity([LINE], [made_up], ranges, samples=256, **TINY)
    # The truth, from many made-up runs: the variance of the mean rank, given one input.
    a, switch, noise = np.random.default_rng(0).random((3, 10**5))
    ranks = (a + (switch < 0.5) + noise).argsort().argsort()
    truth = [
        ranks[one.argsort()].reshape(100, -1).mean(axis=1).var() / ranks.var() for one in (a, switch, noise)
    ]
    shares = found.shares.loc["line"]
    assert shares[["a", "switch", "seed"]].tolist() == approx(truth, abs=0.05)
    assert shares[["idle", "variant", "interactions"]].max() < 0.04 and shares.sum() == approx(1)
    assert len(found.scores) == 512 == found.scores.seed.nunique()


def test_pure_noise_is_put_down_to_the_seed_and_a_product_to_interactions():
    draw = np.random.default_rng(1)
    factors = {name: draw.integers(levels, size=2000) for name, levels in (("a", 2), ("b", 2), ("many", 100))}
    noise = draw.normal(size=(2000, 2))
    shares = variance_shares(noise, factors)
    assert shares["seed"] > 0.95 and shares["many"] < 0.01  # uncorrected, its 100 levels would get 0.025
    a, b = draw.integers(2, size=(2, 20_000))
    shares = variance_shares(draw.normal(size=(20_000, 2)) + 2.0 * (a == b)[:, None], {"a": a, "b": b})
    assert [shares["interactions"], shares["seed"]] == approx([0.5, 0.5], abs=0.03)
    assert np.isnan(list(variance_shares(0 * noise, factors).values())).all()


def test_samples_cover_each_kind_of_range_evenly():
    ranges = {
        "n": range(2, 10, 2),
        "k": Integer(1, 99, log=True),
        "x": Real(1e-3, 10, log=True),
        "y": (0.999, 1),
    }
    points = sample_points(read_variables(ranges), 256, seed=1)
    n, k, x, y = (np.array([point[name] for point in points]) for name in ranges)
    assert np.unique(n, return_counts=True)[1].tolist() == [64] * 4 and set(n) == {2, 4, 6, 8}
    assert [(k < 10).mean(), (x < 0.1).mean(), (y < 0.9995).mean()] == approx([0.5] * 3, abs=0.01)
    assert k.max() <= 99 and k.dtype == int and 1e-3 <= x.min() < x.max() <= 10


def test_a_sampled_run_is_a_plain_run_and_nothing_is_stored(write, tmp_path, capsys):
    ranges = {"eta_m": (5, 30), "s2": (1, 9), "eta_c": (5, 30), "archive": Choice([False, True])}
    found = sensitivity(["CTP2", "TNK"], ["MOEAD-CDP", "TDA-static"], ranges, samples=32, **SMALL)
    assert not list(tmp_path.iterdir())
    said = capsys.readouterr().out
    assert "s2 is not a setting of MOEAD-CDP" in said and "eta_c is ignored by MOEAD-CDP, TDA-static" in said
    some = found.only("tnk", "TDA-static", "HV")
    row = some.scores.to_dict("records")[-1]
    variant = {"name": "TDA-static", **{name: row[name] for name in ranges}}
    plain = compare("TNK", [variant], runs=1, first_seed=row["seed"], evaluations=100, population=20)
    assert plain.scores.hv.item() == row["hv"] and row["eta_m"] % 1
    assert list(some.shares.index) == ["TNK"] and some.shares.variant.item() == 0
    held = found.only(archive=True)
    assert len(held.scores) == 64 and held.scores.archive.all() and "archive" not in held.shares
    assert all(cell.archive for cell in held.plan.cells)  # so `tuned` keeps the archive too
    with pytest.raises(InputError, match="s2 = 3 is no option"):
        found.only(s2=3)
    sheet = found.only("TNK").figure()
    (panel,) = (ax for ax in sheet.figure.axes if ax.get_title() == "eta_m")
    assert [line.get_xdata()[0] for line in panel.lines if line.get_linestyle() == ":"] == [20]


@pytest.mark.parametrize(
    ("ranges", "keys", "message"),
    [
        ({"detla": (0, 1)}, {}, "did you mean 'delta'"),
        ({"CR": (0, 2)}, {}, "cannot take every value in the ranges: CR must be between"),
        ({"F": [0.3, 0.5, 0.8]}, {}, "Choice"),
        ({}, {}, "ranges must be a dict"),
        ({"replacements": (0.01, 1)}, {}, "its range has both"),
        ({"neighbours": Choice([0.1, 5])}, {}, "its range has both"),
        ({"F": (0, 1)}, {"against": "MOEAD-CDP"}, "no use for against"),
        ({"F": (0, 1)}, {"samples": 4}, "samples must be between 7"),
    ],
)
def test_bad_input_is_refused_before_any_run(ranges, keys, message):
    with pytest.raises(InputError, match=message):
        sensitivity("TNK", "MOEAD-CDP", ranges, **keys)


def test_tuning_finds_a_real_gain_and_reports_it_on_the_studys_seeds():
    found = sensitivity([LINE], [made_up], {"a": (-3, 3)}, samples=8, runs=10, **TINY)
    (row,) = found.tuned(budget=32).to_frame().itertuples()
    assert row.verdict == "better" and row.a < -2
    plain = compare([LINE], [{"name": made_up, "a": row.a}], runs=10, evaluations=4, population=4)
    assert row.now == plain.values(PLACE, "line", "made_up").mean()


def test_tuning_keeps_the_budget_and_the_held_option_and_takes_the_studys_keys():
    ranges = {"a": (-3, 3), "switch": Choice([False, True]), "evaluations": Integer(4, 99)}
    keys = TINY | {"metric": None, "metrics": [PLACE], "statistic": "median", "runs": 5}
    found = sensitivity([LINE], [made_up], ranges, samples=16, **keys)
    table = found.only(switch=True, metric="igd").only(metric="place").tuned(budget=8)
    plain = compare([LINE], [{"name": made_up, "switch": True}], runs=5, evaluations=4, population=4)
    assert found.metric == PLACE and "evaluations" not in table.data
    assert table.data.before.item() == np.median(plain.values(PLACE, "line", "made_up"))
    assert all(text in table.note for text in ("Median", "switch=True", "each run has 4."))
    with pytest.raises(InputError, match="no setting to tune"):
        replace(found, ranges={"evaluations": ranges["evaluations"]}).tuned()


def test_a_figure_shows_whole_ranges_in_their_units_and_tells_variants_apart(capsys):
    variants = [{"name": "TDA-static", "grid": {"F": [0.3, 0.9], "s2": [1000]}}]
    ranges = {"F": Real(0.01, 1, log=True), "neighbours": Integer(3, 19)}
    found = sensitivity("TNK", variants, ranges, samples=16, **SMALL)
    assert "The variants differ in F" in capsys.readouterr().out
    found.scores.loc[found.scores.neighbours > 11, "igd"] = np.nan
    sheet = found.figure()
    _, variant, F, neighbours = sheet.figure.axes
    assert [label.get_text() for label in variant.get_xticklabels()] == ["1", "2"]
    assert "2 is TDA-static:F=0.9:s2=1000" in sheet.footnote
    assert F.get_xlim()[0] < 0.01 and F.get_xticks().tolist() == [0.01, 0.1, 1]
    assert neighbours.lines[-1].get_xdata()[0] == 2 and neighbours.get_xlim()[1] > 19  # 0.1 of 20 members
    failed = [top for _, (_, top) in neighbours.collections[0].get_segments()]
    assert (failed[0], failed[-1]) == (0, 1)
    found.scores["igd"] = np.nan
    with pytest.warns(UserWarning, match="all its runs found no feasible point"):
        assert found.shares.isna().all(axis=None)


def test_without_an_effect_tuning_claims_a_gain_no_more_often_than_chance():
    (base,) = compare([LINE], [made_up], runs=8, evaluations=4, population=4).names
    bases = [replace(base, variant=replace(base.variant, name=str(k))) for k in range(150)]
    asked = []

    def score(cells):
        """Noise that repeats for the same variant, setting and seed, so that a lucky winner would stay lucky."""
        asked.append(cells)
        keys = {cell: [int(cell.variant.name), round(1e6 * cell.settings["idle"])] for cell in cells}
        return {c: np.array([np.random.default_rng([*keys[c], s]).random() for s in c.seeds]) for c in cells}

    found = tuning.tuned_table(bases, {"idle": Real(2, 3)}, 32, BUILT_IN["igd"], score).to_frame()
    assert "better" not in set(found.verdict) and found.idle.notna().mean() > 0.8
    assert ((found.p < 0.05) & (found.a12 > 0.5)).mean() <= 0.05 and found.a12.mean() == approx(0.5, abs=0.03)
    *choosing, testing = asked
    assert {seed for cell in testing for seed in cell.seeds} == set(base.seeds)
    spent = [(cell.variant.name, seed) for cells in choosing for cell in cells for seed in cell.seeds]
    assert min(seed for _, seed in spent) > base.seeds[-1]
    assert set(np.unique([name for name, _ in spent], return_counts=True)[1]) == {32}


def test_only_takes_a_range_or_a_suite_of_problems():
    found = sensitivity("CTP1-3, TNK", "MOEAD-CDP", {"F": (0, 1)}, samples=8, **SMALL)
    assert list(found.only("CTP1-2").scores.problem.unique()) == ["CTP1", "CTP2"]
    assert list(found.only("ctp").scores.problem.unique()) == ["CTP1", "CTP2", "CTP3"]
    with pytest.raises(InputError, match="unknown problem 'CTP4'"):
        found.only("CTP3-4")
