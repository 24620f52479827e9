"""What a referee asks of the tests: exactness, a level, a correction, an effect size, and a test over problems."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cmoead_core import InputError, compare
from cmoead_core.report import rankings, statistics, sweeps
from cmoead_core.report.diagrams import critical_difference
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans

TINY = {"runs": 2, "evaluations": 40, "population": 8}


def scores_of(metric="igd", **samples):
    rows = [("P", name, value) for name, values in samples.items() for value in values]
    return pd.DataFrame(rows, columns=["problem", "algorithm", metric])


def means_of(**columns):
    means = pd.DataFrame(columns).rename(index="P{}".format).rename_axis("problem").reset_index()
    return means.melt("problem", var_name="algorithm", value_name="igd")


@pytest.mark.parametrize(
    ("runs", "other_runs", "a", "b"),
    [(3, 3, 3, 0), (6, 6, 5, 1), (11, 11, 11, 7), (30, 30, 30, 26), (30, 30, 30, 20), (30, 10, 29, 6)],
)
def test_a_feasible_rate_gets_fishers_exact_test(runs, other_runs, a, b):
    scores = scores_of("feasible_rate", b=1.0 * (np.arange(other_runs) < b), a=1.0 * (np.arange(runs) < a))
    exact = stats.fisher_exact([[a, runs - a], [b, other_runs - b]]).pvalue
    table = rankings.comparison_table(scores, "feasible_rate")
    assert table.data.p.item() == pytest.approx(exact)
    assert table.data.sign.item() == ("+" if exact < 0.05 else "=")
    assert "Fisher's exact" in table.note


@pytest.mark.parametrize("sizes", [(1, 9), (2, 2), (3, 3), (4, 4), (7, 4)])
@pytest.mark.parametrize("digits", [0, 9], ids=["ties", "no ties"])
def test_very_few_runs_get_the_p_of_all_permutations(sizes, digits):
    random = np.random.default_rng(5)
    a, b = (random.normal(3 * k, 3, size).round(digits) for k, size in enumerate(sizes))
    method = "exact" if digits else stats.PermutationMethod()
    if len(a) == 1 and not digits:  # scipy permutes no single run
        expected = 2 * min(np.mean(np.r_[a, b] <= a), np.mean(np.r_[a, b] >= a))
    else:
        expected = stats.mannwhitneyu(a, b, method=method).pvalue
    assert statistics.compare_samples([(a, b)], "igd").p.item() == pytest.approx(min(1, expected))


def test_the_level_decides_the_sign_and_is_stated():
    scores = scores_of(a=range(5), b=range(5, 10))  # p = 0.012
    assert rankings.comparison_table(scores, "igd").data.sign.item() == "-"
    for table in (rankings.comparison_table, rankings.wilcoxon_table, rankings.ranking_table):
        strict = table(scores, "igd", alpha=0.005)
        assert set(strict.data.sign) == {"="}
        assert "at 0.5%" in strict.note


def test_holms_correction_takes_a_sign_away_and_the_effect_size_follows_it():
    scores = scores_of(a=range(5), b=[3.5, 5, 6, 7, 8], c=np.arange(5) + 0.5, d=range(5))
    p = stats.mannwhitneyu(range(5), [3.5, 5, 6, 7, 8], method="asymptotic").pvalue
    plain = rankings.comparison_table(scores, "igd")
    holm = rankings.comparison_table(scores, "igd", correction="holm", effect_size=True)
    assert (plain.rows[0][1].rest, holm.rows[0][1].rest) == (" -", " = 0.04")
    assert holm.data.p_holm[0] == pytest.approx(3 * p)
    assert "uncorrected" in plain.note and "A12" not in plain.note
    assert "uncorrected" not in holm.note and "Holm" in holm.note and "A12" in holm.note
    losses = [rankings.ranking_table(scores, "igd", correction=way).rows[-1][3] for way in ("none", "holm")]
    assert losses == ["3", "0"]

    numbers = scores.groupby(["problem", "algorithm"]).igd.agg(mean="mean", sd="std")
    tests = holm.data[["problem", "algorithm", "against", "p", "a12", "sign"]]
    assert not rankings.format_tests(numbers, tests, scores, "igd", "a", correction="holm").edited
    assert rankings.format_tests(numbers, tests, scores, "igd", "a").edited


def test_the_critical_difference_follows_the_level_and_the_correction():
    scores = means_of(a=[1] * 10, b=[2] * 8 + [4] * 2, c=[3] * 10)  # mean ranks 1, 2.2 and 2.8
    error = np.sqrt(3 * 4 / 60)
    lenient = critical_difference(scores, "igd", alpha=0.1).footnote
    assert f"Nemenyi's critical difference, {2.052 * error:.2f} at 10%" in lenient  # Demšar's Table 5
    holm = critical_difference(scores, "igd", correction="holm").footnote
    assert f"Holm's critical difference, {1.96 * error:.2f} at 5%" in holm  # one pair of three is left


def test_signs_from_the_approximate_test_are_not_called_edited():
    scores = scores_of("feasible_rate", a=[1.0] * 3, b=[0.0] * 3)
    numbers = scores.groupby(["problem", "algorithm"]).feasible_rate.agg(mean="mean", sd="std")
    test = {"problem": "P", "algorithm": "b", "against": "a", "p": 0.047, "a12": 0, "sign": "-"}
    table = rankings.format_tests(numbers, pd.DataFrame([test]), scores, "feasible_rate", "a")
    assert not table.edited and "Fisher" not in table.note


@pytest.mark.parametrize(("correction", "words"), [("Holm", "Holm-corrected"), ("none", "uncorrected")])
def test_a_studys_keys_reach_every_table_unless_a_keyword_says_otherwise(correction, words):
    with pytest.warns(UserWarning, match="level of the tests.*IDEA"):
        results = compare("SRN", ["NSGA-II", "IDEA"], alpha=0.4, correction=correction, **TINY)
    assert results.cell("SRN", "IDEA").settings["alpha"] == 0.2
    for table in (
        rankings.comparison_table,
        rankings.wilcoxon_table,
        rankings.signed_rank_table,
        rankings.ranking_table,
    ):
        assert "at 40%" in table(results, "hv").note and words in table(results, "hv").note
        own = table(results, "hv", alpha=0.01, correction="none").note
        assert "at 1%" in own and "uncorrected" in own
    assert "at 40%" in critical_difference(results, "hv").footnote
    level = sweeps.level_of(results.plan)
    assert f"p < 0.4, {words}" in sweeps.rule_text(level, "hv")
    sample = ("P", "a", np.array([3.0, 4]), np.array([1.0, 2]))  # p = 1/3
    assert sweeps.differences([sample], "igd", level=level).verdict.item() == "better"


def test_the_setting_alpha_keeps_its_meaning_and_is_named_if_it_looks_like_a_level(write):
    results = compare("SRN", [{"name": "IDEA", "alpha": 0.1}, "NSGA-II"], **TINY)
    assert results.cell("SRN", "IDEA").settings["alpha"] == 0.1
    assert "at 5%" in rankings.comparison_table(results, "hv").note
    request = Request(overrides={"alpha": 0.02})
    with pytest.warns(UserWarning, match="the setting of IDEA"):
        (plan,) = make_plans([read_params(Path(write("problems: SRN\nvariants: IDEA")))], request)
    assert plan.cells[0].settings["alpha"] == 0.02
    with pytest.raises(InputError, match="alpha shapes the tables"):
        make_plans([read_params(Path(write("problems: SRN\nvariants: NSGA-II")))], request)


@pytest.mark.parametrize(
    "line", ["alpha: 5", "alpha: 0", "alpha: 5%", "correction: bh", "distances: [scaled]"]
)
def test_a_bad_key_is_refused_with_its_line(line, tmp_path):
    (tmp_path / "s.yaml").write_text(f"problems: SRN\nvariants: IDEA\n{line}\n")
    with pytest.raises(InputError, match=f"line 3.*{line.partition(':')[0]}"):
        read_params(tmp_path / "s.yaml")


def test_the_signed_rank_test_of_one_mean_for_each_problem_is_scipys():
    ours, b, c = np.random.default_rng(3).normal([[0], [1.5], [-0.3]], 1, (3, 12))
    table = rankings.signed_rank_table(means_of(b=b, ours=ours, c=c), "igd", "ours", correction="holm")
    expected = [stats.wilcoxon(theirs, ours) for theirs in (b, c)]
    assert list(table.data.p) == pytest.approx([test.pvalue for test in expected])
    assert list(table.data[["r_plus", "r_minus"]].min(axis=1)) == [test.statistic for test in expected]
    assert list(table.data.better) == [sum(b < ours), sum(c < ours)]
    assert [row[-1] for row in table.rows] == [
        f"{2 * expected[0].pvalue:.2g} -",
        f"{expected[1].pvalue:.2g} =",
    ]


def test_printed_means_tie_as_printed_and_a_failure_is_the_largest_loss():
    scores = means_of(a=[0.3, 0.1, 0.5, 0.1, np.nan], b=[0.2, 0.2, 0.5, np.nan, np.nan])
    table = rankings.signed_rank_table(scores, "igd")
    assert table.rows[0][:6] == ["b", "1", "2", "2", "1.5", "4.5"]
    assert "so few problems" in table.note and "no feasible point" in table.note
    assert rankings.signed_rank_table(means_of(a=[1, 2], b=[1, 2]), "igd").rows[0][-1] == "1 ="


@pytest.mark.parametrize("table", [rankings.comparison_table, rankings.ranking_table])
def test_the_note_on_few_runs_counts_the_correction_and_the_smaller_sample(table):
    four = scores_of(a=range(4), b=range(4, 8), c=range(8, 12))  # p = 2/70 at best
    assert "so few runs" not in table(four, "igd", correction="none").note
    assert "so few runs" in table(four, "igd", correction="holm").note
    assert "so few runs" in table(scores_of(a=range(2), b=range(2, 7)), "igd").note  # 2/21


def test_the_note_on_few_problems_counts_those_that_differ_and_the_correction():
    means = {"a": [1] * 6, "tied": [1, 2, 3, 4, 5, 6], "short": [2] * 5, "whole": [2] * 6}
    rows = [(f"P{k}", name, mean) for name, own in means.items() for k, mean in enumerate(own)]
    scores = pd.DataFrame(rows, columns=["problem", "algorithm", "igd"])
    assert "for tied, short." in rankings.signed_rank_table(scores, "igd").note
    assert "for tied, short, whole." in rankings.signed_rank_table(scores, "igd", correction="holm").note


def test_a_feasible_rate_is_a_mean_and_the_note_names_the_test_that_was_made():
    scores = scores_of("feasible_rate", a=[0, 0, 0, 0, 0], b=[1, 0, 0, 0, 0])
    assert rankings.comparison_table(scores, "feasible_rate", statistic="median").data["mean"].item() == 0.2
    assert rankings.signed_rank_table(scores, "feasible_rate", statistic="median").data.better.item() == 1
    shares = scores_of("feasible_rate", a=[0.1, 0.2], b=[0.3, 1])
    assert "Wilcoxon" in rankings.comparison_table(shares, "feasible_rate").note
    assert "Fisher" in rankings.comparison_table(scores_of("hv", a=[0, 1], b=[1, 1]), "hv").note


def test_a_confidence_given_as_alpha_is_named():
    with pytest.warns(UserWarning, match="For 95% confidence, give 0.05"):
        rankings.comparison_table(scores_of(a=[1], b=[2]), "igd", alpha=0.95)
