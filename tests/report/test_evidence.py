"""Counts, baselines, held-out fits and claims, on made-up scores whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from cmoead_core import load_analysis
from cmoead_core.errors import InputError
from cmoead_core.report import overview, rankings, tables
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.replication import agreement, verdicts
from cmoead_core.report.replication.claims import LEVEL, Claim, Outcome, all_of, beats, pairwise_tests
from cmoead_core.report.replication.margin import verdict
from cmoead_core.report.replication.verdicts import Cause, both_interpretations, compare_with_published
from cmoead_core.report.results import Results
from cmoead_core.study.indicators import Indicator
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans

PROBLEMS = [f"CTP{k}" for k in range(1, 7)]
A, B, C, D = NAMES = ["TAP1", "TAP2", "TAP3", "TAP4"]
RUNS = 30
NOISE = np.tile([-0.001, 0.001], RUNS // 2) * np.repeat(np.linspace(0.5, 1.5, RUNS // 2), 2)


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    """Results whose HV is `hv(problem, name)`, a mean or a sample."""
    folder = tmp_path_factory.mktemp("made-up")
    (folder / "made-up.yaml").write_text(f"runs: {RUNS}\nproblems: {PROBLEMS}\nvariants: {NAMES}\n")
    (plan,) = make_plans([read_params(folder / "made-up.yaml")], Request())

    def build(hv):
        rows = []
        for cell in plan.cells:
            problem, name = cell.problem.label, cell.variant.name
            sample = hv(problem, name) + (NOISE if np.isscalar(hv(problem, name)) else 0)
            rows += [(cell.part, problem, name, "de", k, 1, 0, 1, v, 1) for k, v in enumerate(sample, 1)]
        columns = [
            "part",
            "problem",
            "algorithm",
            "operator",
            "seed",
            "evaluations",
            "invalid",
            "feasible",
            "hv",
            "igd",
        ]
        pd.DataFrame(rows, columns=columns).to_csv(folder / "scores.csv", index=False)
        return Results.from_scores(plan, folder / "scores.csv")

    return build


def apart(problem, name):
    return 3 - 0.1 * NAMES.index(name)


def paper(hv, table="1"):
    rows = [(table, p, name, f"{hv(p, name):.4f}", "0.0010") for p in PROBLEMS for name in NAMES]
    return pd.DataFrame(rows, columns=["table", "problem", "algorithm", "mean", "sd"])


def test_a_table_of_twins_cannot_tell_and_one_of_strangers_can(scored):
    twins = compare_with_published(scored(lambda *_: 3.0), paper(lambda *_: 3.0), "hv")
    assert verdicts.counts(twins)["matches"] == 24 and verdicts.baseline(twins) == (24, False)
    assert "would match 24 on average, so this is weak" in verdicts.paragraphs(twins)[0]
    assert verdicts.baseline(compare_with_published(scored(apart), paper(apart), "hv")) == (0, True)


def test_swapped_algorithms_lose_their_count_and_their_order(scored):
    right = compare_with_published(scored(apart), paper(apart), "hv")
    swapped = compare_with_published(
        scored(lambda p, name: apart(p, {A: B, B: A}.get(name, name))), paper(apart), "hv"
    )
    assert agreement.order(right) == (36, 36) and agreement.order(swapped) == (30, 36)
    assert verdicts.counts(swapped) == {"matches": 12, "close": 0, "differs": 12}
    assert verdicts.baseline(swapped).agreeing == pytest.approx(12 / 3)
    assert agreement.order(compare_with_published(scored(apart), paper(lambda *_: 3.0), "hv")) == (0, 0)


@pytest.mark.parametrize(("shift", "word"), [(0.0002, "matches"), (0.002, "close"), (0.004, "differs")])
def test_a_number_has_one_verdict_whichever_table_it_stands_in(scored, shift, word):
    def hv(problem, name):
        return {A: 3, B: 2.9999, C: 2.9998, D: 2.8}[name]

    ours, rows = scored(lambda p, name: hv(p, name) + shift), paper(hv)
    for names in ([A], [A, B, C], [A, D]):
        assert set(compare_with_published(ours, rows[rows.algorithm.isin(names)], "hv").verdict) == {word}


def test_means_that_are_far_apart_never_match(scored):
    one_disaster = np.where(np.arange(RUNS) < 1, 20.0, 0.025)
    judged = compare_with_published(scored(lambda *_: one_disaster), paper(lambda *_: 0.025), "hv")
    summary = verdicts.summarise(judged)
    assert (summary.agreeing, summary.noisy, summary.values, summary.other) == (0, 24, 24, 0)
    assert judged.ratio[0] == pytest.approx(one_disaster.mean() / 0.025)
    assert "0 of 24 published means; 24 are too noisy" in str(summary)

    rng = np.random.default_rng(0)
    for _ in range(300):
        sample, theirs = rng.lognormal(0, rng.uniform(0, 3), RUNS), rng.lognormal(0, 1)
        word, _ = verdict(sample, sample.mean(), f"{theirs:.3e}", "", "igd", RUNS)
        assert word not in verdicts.AGREEING or 0.5 <= sample.mean() / theirs <= 2


def test_the_nearest_relative_is_found_from_our_runs_and_counted(scored):
    def two_families(problem, name):
        return {A: 3, B: 3.0001, C: 2, D: 2.0001}[name]

    judged = compare_with_published(scored(two_families), paper(two_families), "hv", own="tap1")
    assert dict(zip(judged.algorithm, judged.relative, strict=True)) == {A: B, B: A, C: D, D: C}
    summary = verdicts.summarise(judged)
    assert (summary.agreeing, summary.other, summary.relative) == (24, pytest.approx(8), 24)
    assert "do not tell near relatives apart" in str(summary)
    assert "For TAP1, we reproduce 6 of 6" in verdicts.paragraphs(judged)[0]


def test_the_summary_says_how_far_apart_the_means_are(scored):
    ours = scored(lambda p, name: 1.5 if (p, name) == ("CTP4", B) else 3.06)
    assert verdicts.summarise(compare_with_published(ours, paper(lambda *_: 3.0), "hv")).distance == (
        "Half of our HV means are within 2% of the published ones; the furthest is 1.5 against 3 (TAP2 on CTP4)."
    )


def test_a_metric_of_ones_own_is_judged_too():
    assert verdict(np.full(RUNS, 1.04), 1.04, "1.000", "", "gd", RUNS) == ("close", "worse")


def one_per_cent_apart(metric):
    """Results in which A scores 2 and B 2.02, and a paper that has 1.98 and 2."""
    scores = {"problem": "P", "algorithm": np.repeat([A, B], RUNS), metric.name: [*2 + NOISE, *2.02 + NOISE]}
    rows = pd.DataFrame({"table": "1", "problem": "P", "algorithm": [A, B], "mean": ["1.9800", "2.0000"]})
    return Results.from_frame(pd.DataFrame(scores), metric), rows


@pytest.mark.parametrize(
    "name", ["time_to_hv", "hv_time", "igd_2", "coverage", "coverage of a", "feasible_at"]
)
def test_a_metrics_name_changes_no_verdict(name):
    results, rows = one_per_cent_apart(Indicator(name, larger_is_better=False))
    assert beats(results, name, A, B).holds is False
    for values in (None, lambda row: results.values(name, "P", row["algorithm"])):
        judged = compare_with_published(results, rows, name, values=values)
        assert judged[["metric", "verdict", "direction"]].values.tolist() == [[name, "close", "worse"]] * 2
    assert f"our {name} means are within 1% " in verdicts.summarise(judged).distance
    assert agreement.order(judged) == (1, 1)
    (ax,) = agreement.deviation_figure(verdicts.gather({"1": judged})).figure.axes
    assert ax.get_xlabel() == f"{name}: ours / published"


@pytest.mark.parametrize(
    ("options", "matters"),
    [
        ({"margin": 0.005}, True),
        ({"margin": 0.015}, False),
        ({"family": "hv"}, True),
        ({"family": "hv", "margin": 0.015}, False),
        ({"family": "coverage", "margin": 0.015}, True),  # absolute, and the gap is 0.02
        ({"name": "hv"}, True),  # the built-in metric itself
    ],
)
def test_a_metrics_margin_decides_whether_a_gap_matters(options, matters):
    metric = Indicator(**{"name": "cost", "larger_is_better": False} | options)
    results, rows = one_per_cent_apart(metric)
    assert beats(results, metric, A, B).holds is matters
    assert set(compare_with_published(results, rows, metric).verdict) == {"differs" if matters else "close"}


def test_a_bare_name_keeps_its_familys_margin():
    words = [verdict(np.full(RUNS, 1.01), 1.01, "1.000", "", name, RUNS) for name in ("hv_own", "own")]
    assert words == [("differs", "better"), ("close", "worse")]


def test_a_name_is_understood_or_refused(scored):
    results, rows = scored(apart), paper(apart)
    assert beats(results, "HV", "tap1", "tap-2") == beats(results, "hv", [A], [B])
    judged = compare_with_published(results, rows, "HV", apart=[Cause("so", "ctp1", "tap1")])
    assert (~judged.counted).sum() == 1 and set(judged.metric) == {"hv"}
    assert len(compare_with_published(results, rows.assign(algorithm=rows.algorithm.str.lower()), "hv")) == 24
    for call in (
        lambda: compare_with_published(results, rows.astype({"mean": float}), "hv"),
        lambda: beats(results, "hv", A, "TPA2"),
        lambda: beats(results, "vh", A, B),
        lambda: pairwise_tests(results, "hv", "TPA1", B),
        lambda: compare_with_published(results, rows, "hv", own="TPA1"),
        lambda: compare_with_published(results, rows, "hv", [Cause("so", algorithms=["TPA1"])]),
        lambda: compare_with_published(results, rows.drop(columns="mean"), "hv"),
        lambda: compare_with_published(results, rows, "hv", apart=[Cause("so", "CPT1")]),
        lambda: Cause("so", direction="wrose"),
        lambda: verdicts.track(judged, "fited"),
        lambda: verdicts.as_numbers(rows, "means"),
    ):
        with pytest.raises(InputError, match=r"unknown|lack|must be text"):
            call()


@pytest.mark.parametrize(("survivors", "word"), [(14, "differs"), (15, "matches")])
def test_a_mean_of_few_survivors_never_matches(scored, survivors, word):
    ours = scored(lambda *_: np.where(np.arange(RUNS) < survivors, 3.0, np.nan))
    judged = compare_with_published(ours, paper(lambda *_: 3.0), "hv")
    assert set(judged.verdict) == {word} and ("only 14 of 30" in judged.note[0]) == (word == "differs")


def test_published_signs_count_each_pair_once(scored):
    rows = [
        ("5", "CTP1", A, B, "+"),
        ("5", "CTP1", B, A, "-"),
        ("5", "CTP1", C, A, "+"),
        ("5", "CTP1", D, C, "="),
    ]
    rows = pd.DataFrame(rows, columns=["table", "problem", "algorithm", "against", "sign"])
    judged = agreement.judge_signs(scored(apart), rows, "hv", printed=scored(lambda *_: 3.0))
    assert ("".join(judged.ours), "".join(judged.ours_printed)) == ("+--", "===")
    assert agreement.signs_table({"5": judged}).rows[1] == ["5", "fitted", "3", "1", "1", "1"]
    assert "tests of HV" in agreement.signs_table({"5": judged}).note


def test_a_reading_is_confirmed_only_where_it_was_not_fitted(scored):
    def reading(hv):
        return compare_with_published(scored(hv), paper(apart), "hv")

    plain, true = reading(lambda *_: 1.0), reading(apart)
    half = reading(lambda p, name: apart(p, name) if p in PROBLEMS[::2] else 1.0)
    lucky = reading(lambda p, name: np.where(np.arange(RUNS) < RUNS // 2, apart(p, name), 1.0))
    choice = agreement.held_out({"printed": plain, "true": true}, tried=9)
    assert choice.confirmed and choice.chosen == ("true", "true")
    assert "The metric is HV." in choice.table.note
    tied = agreement.held_out({"printed": plain, "true": true, "twin": true})
    assert "“true” ties for the best fit with 1 more on both halves" in tied.text
    assert (
        "9 interpretations tried (2 shown), “true” fits best on both" in choice.text
        and "24 of 24" in choice.text
    )
    for fitted in (half, lucky):
        choice = agreement.held_out({"printed": plain, "fitted": fitted})
        assert choice.chosen[0] == "fitted" and not choice.confirmed and "reproduces 0 of 24" in choice.text
    assert not agreement.held_out(
        {"printed": plain, "true": true}, fresh={"printed": true, "true": plain}
    ).confirmed


def test_a_win_must_be_both_significant_and_large(scored):
    for gap, sign in [(0.01, "+"), (0.0025, "="), (0, "="), (-0.01, "-")]:
        tests = pairwise_tests(scored(lambda p, name, gap=gap: 3.0 + gap * (name == A)), "hv", A, B)
        assert set(tests.sign) == {sign} and (tests.p_holm < 0.05).all() == bool(gap)
    failing = scored(lambda p, name: np.full(RUNS, 3.0 if name == A else np.nan))
    assert set(pairwise_tests(failing, "hv", A, B).sign) == {"+"}


def test_a_tie_does_not_overturn_a_claim_but_a_loss_does(scored):
    tied = scored(lambda p, name: 3.0 if name in (A, B) else 2.0)
    assert beats(tied, "hv", A, [B, C, D]).holds and beats(tied, "hv", A, B).holds is False
    assert beats(scored(apart), "hv", B, [A, C, D]).holds is False
    assert beats(scored(apart), "hv", B, [A, C, D], at_least=2).holds
    mostly = scored(lambda p, name: 3.0 if (name == A) != (p == "CTP2") else 2.0)
    assert beats(mostly, "hv", A, B).holds
    holds, evidence = beats(mostly, "hv", A, B, everywhere=True)
    assert holds is False
    assert evidence == "HV on CTP1-6: TAP1 is significantly better than TAP2 on 5 of 6 (worse on CTP2)."


def test_what_the_runs_cannot_show_is_not_denied(scored):
    few = scored(lambda p, name: apart(p, name) + NOISE[:4])
    assert beats(few, "hv", A, B).holds is None and beats(scored(apart), "hv", A, "ToP").holds is None
    yes, no, unknown = (Outcome(holds, "") for holds in (True, False, None))
    assert [all_of(*pair).holds for pair in [(yes, yes), (yes, unknown), (no, unknown)]] == [
        True,
        None,
        False,
    ]
    assert Claim("", {"a": yes, "b": no, "c": no}).summary == "holds only under “a”"
    assert Claim("", {"a": yes, "b": yes, "c": no}).summary == "holds except under “c”"
    assert Claim("", {"a": no, "b": no}).summary == "fails under both interpretations tested"


@pytest.mark.parametrize(
    ("ours", "published", "published_sd", "metric", "expected"),
    [
        (3.00004, "3.0000", "0.0000", "hv", ("matches", "")),  # the rounding alone
        (3.00006, "3.0000", "0.0000", "hv", ("close", "better")),
        (3.029, "3.0000", "0.0800", "hv", ("matches", "")),  # 2 x 0.08 / sqrt(30) = 0.0292
        (3.029, "3.0000", "0.1000", "hv", ("too noisy", "")),  # 0.0365 is over 1%
        (3.037, "3.0000", "0.1000", "hv", ("differs", "better")),
        (2.9971, "3.0000", "0.0000", "hv", ("close", "worse")),
        (2.9969, "3.0000", "0.0000", "hv", ("differs", "worse")),
        (0.0104, "1.000e-02", "0", "igd", ("close", "worse")),
        (0.0094, "1.000e-02", "0", "igd", ("differs", "better")),
        (0.009, "1.000e-02", "0.013", "igd", ("matches", "")),  # 2 x 0.013 / sqrt(30) = 0.0047
        (0.009, "1.000e-02", "0.014", "igd", ("too noisy", "")),  # 0.0051 would cover half of 0.01
        (0.04, "0.00", "", "coverage", ("close", "better")),
        (0.004, "0.00", "", "coverage", ("matches", "")),
        (np.inf, "inf", "", "igd", ("matches", "")),
        (np.nan, "", "", "hv", ("matches", "")),
        (0.3, "inf", "", "igd", ("differs", "better")),
        (np.nan, "3.0", "0.1", "hv", ("differs", "worse")),
    ],
)
def test_the_verdict_rule(ours, published, published_sd, metric, expected):
    assert verdict(np.full(RUNS, ours), ours, published, published_sd, metric, RUNS) == expected


def test_a_cause_explains_only_its_own_cells(scored):
    causes = [Cause("never", direction="better"), Cause("the bounds", problems=["CTP1"])]
    rows = paper(lambda *_: 9.0).query("algorithm == @A")
    assert list(compare_with_published(scored(apart), rows, "hv", causes).note[:2]) == [
        "ours is worse: the bounds",
        "ours is worse: unexplained",
    ]
    notes = compare_with_published(scored(apart), rows, "hv", [Cause("both", "CTP1-2")]).note
    assert list(notes[:3].str.endswith("both")) == [True, True, False]


def test_the_files_of_a_study(scored, tmp_path):
    ours, described = scored(apart), scored(lambda *_: 3.0)

    def both(table):
        options = {"own": [A, B], "apart": [Cause("certain", ["CTP6"])]}
        rows = paper(apart, table)
        return both_interpretations(
            fitted=compare_with_published(ours, rows, "hv", **options),
            described=compare_with_published(described, rows, "hv", **options),
        )

    outputs = Outputs(ours, tmp_path / "made-up", pdf=True)
    outputs.replication({"Table 2": both("2"), "Table 1": both("1")})
    outputs.add_claim("<b>Ours</b>", {"described": (True, "so")}, ours=True)
    outputs.add_claim("Theirs", {"described": (False, "no"), "fitted": (True, "yes")})
    with pytest.raises(InputError, match="hypothesis"):
        outputs.add_erratum("A slip", "Here.", kind="guess")
    outputs.finish()

    rows = pd.read_csv(outputs.folder / "verdicts.csv")
    assert list(rows.columns[9:12]) == ["ours_printed", "verdict_printed", "counted"]
    assert len(rows) == 48 and rows.groupby("table").counted.sum().tolist() == [20, 0]
    assert np.allclose(rows.ratio, 1) and np.allclose(rows.ratio_printed, 3 / rows.published, rtol=1e-5)
    assert pd.read_csv(outputs.folder / "claims.csv").to_numpy().tolist() == [
        ["Theirs", "described", "does not hold", "no", "paper"],
        ["Theirs", "fitted", "holds", "yes", "paper"],
        ["<b>Ours</b>", "described", "holds", "so", "ours"],
    ]
    assert (outputs.folder / "figure-agreement.pdf").read_bytes().startswith(b"%PDF")
    table = (outputs.folder / "table-agreement.md").read_text("utf-8")
    assert "| the paper's own | as described | 5 of 10 | 5 | 0 | 5 (weak evidence) | 5 |" in table
    assert "| the others | fitted | 10 of 10 | 0 | 0 | 0 | 0 |" in table


def test_a12_is_rounded(scored):
    lead = scored(
        lambda p, name: np.where(np.arange(RUNS) < 1, 3.0, 2.0) if name == A else np.full(RUNS, 2.0)
    )
    assert rankings.ranking_table(lead, "hv").rows[0][-1] == "0.52"  # 0.5167


def test_every_hypervolume_table_gives_its_reference_point(scored):
    results = scored(apart)
    for table in (tables.score_table, rankings.wilcoxon_table, rankings.ranking_table):
        assert "(2, 2) on CTP1, CTP2, CTP3, CTP4, CTP5; (2, 20) on CTP6" in table(results, "hv").note
        assert "reference" not in table(results, "igd").note
    assert "reference point is (2, 20)." in overview.summary_table(results, "CTP6").note
    assert "scores 0" in tables.score_table(scored(lambda *_: np.zeros(RUNS)), "hv").note
    assert rankings.wilcoxon_table(results, "hv", [A]).header[-1] == A


def test_a_tie_for_first_place_is_not_the_best(scored):
    tied = scored(lambda problem, name: apart(problem, A if name == B else name))
    level = beats(tied, "hv", A, NAMES, best=True)
    assert beats(tied, "hv", A, NAMES).holds is True and level.holds is LEVEL and not level.holds
    ahead, behind = (beats(scored(apart), "hv", name, NAMES, best=True) for name in (A, B))
    assert (ahead.holds, behind.holds) == (True, False)
    assert (all_of(ahead, level).holds, all_of(level, behind).holds) == (LEVEL, False)
    claim = Claim.from_facts(Claim("A is the best.", {"one": level, "other": level}).facts())
    assert claim.outcome == claim.summary == "is level with the best"
    mixed = Claim("A is the best.", {"one": level, "other": behind})
    assert mixed.summary.endswith("tested; under 1, the algorithm is level with the best")


def test_means_that_share_their_runs_are_resampled_together(scored):
    """Four copies of one mean, at the edge of its allowance, agree or differ as one."""
    rows = paper(lambda *_: 3).assign(mean="0.100000", sd="0")
    results = scored(lambda *_: 0.1004).only(problems="CTP1")
    judged = compare_with_published(results, rows, "hv")
    assert load_analysis("chance").count_sd(judged) == pytest.approx(2, abs=0.1)  # apart, they would give 1
