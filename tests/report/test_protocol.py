"""What a table says of the settings in which its variants differ."""

from dataclasses import replace

import numpy as np
import pytest

from cmoead_core import Results, compare
from cmoead_core.core.own_operator import Operator
from cmoead_core.report import rankings
from cmoead_core.report.protocol import protocol_note, settings_note


def variant(label, name="MOEAD-CDP", **settings):
    return {"name": name, "label": label, "settings": settings}


def run(*variants, problems="SRN"):
    return compare(problems, list(variants), runs=1, evaluations=20, population=20)


def said(*variants, **keys):
    return settings_note(run(*variants, **keys)).partition(": ")[2]


def test_settings_that_split_the_variants_alike_share_a_sentence():
    usual = [variant(label, F=0.5, delta=0.9, order="index") for label in "abc"]
    odd = variant("x", F=0.7, delta=0.8, order="index"), variant("y", F=0.5, delta=0.9, order="random")
    assert said(*usual, *odd) == (
        "F=0.7, delta=0.8 for x; F=0.5, delta=0.9 for the others. order=random for y; index for the others."
    )


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ({"neighbours": 0.25}, {"neighbours": 5}, ""),
        ({"replacements": 0.01}, {"replacements": 1}, ""),
        ({"neighbours": 0.25}, {"neighbours": 6}, "neighbours=5 for a; 6 for b."),
        ({"operator": "sbx", "F": 0.1}, {"operator": "sbx", "F": 0.2}, ""),
        ({"operator": "sbx", "F": 0.1}, {"operator": "de", "F": 0.2, "eta_c": 3}, ""),
        ({"operator": "de", "F": 0.1}, {"operator": "de", "F": 0.2}, "F=0.1 for a; 0.2 for b."),
    ],
)
def test_only_what_can_change_a_run_is_named(a, b, expected):
    assert said(variant("a", **a), variant("b", **b)) == expected


def test_unrelated_settings_of_one_name_are_not_compared():
    idea, epsilon = variant("a", "IDEA"), variant("b", "MOEAD-IEpsilon")
    assert "alpha" not in said(idea, epsilon)
    assert "alpha=0.2 for a; 0.3 for c." in said(idea, epsilon, variant("c", "IDEA", alpha=0.3))


@pytest.mark.parametrize("archive", [True, False])
def test_an_archives_size_is_named_only_if_one_is_kept(archive):
    pair = [variant(str(size), "MOEAD-IEpsilon", archive_size=size) | {"archive": archive} for size in (5, 9)]
    assert ("archive_size" in said(*pair)) == archive


def test_a_setting_that_differs_only_between_problems_is_not_named():
    problems = ["SRN", {"name": "TNK", "settings": {"F": 0.9}}]
    assert said(variant("a"), variant("b"), problems=problems) == ""


def test_two_arrays_of_weights_are_told_apart():
    first = np.linspace([0, 1], [1, 0], 20)
    assert said(variant("a", weights=first), variant("b", weights=first.copy())) == ""
    assert said(variant("a", weights=first), variant("b", weights=first**2)).startswith("weights=")


def midpoint(x, mates, lower, upper):
    return (x + mates[0]) / 2


def test_an_own_operator_keeps_its_name_and_uses_no_setting_of_crossover_or_mutation():
    made = run(variant("a", F=0.1, eta_m=3), variant("b", operator="de"))
    a, b = made.names
    own = replace(a, settings=a.settings | {"operator": Operator("midpoint", midpoint)})
    results = Results(made.plan, {own: made.runs("SRN", "a"), b: made.runs("SRN", "b")})
    assert protocol_note(results) == "Operators differ: midpoint for a; DE for b."
    assert protocol_note(Results.from_frame(results.scores)) == protocol_note(results)
    assert results.only(operator="midpoint").variants == ["a"]


def test_a_comparison_carries_the_note():
    results = run(variant("a", weights="farthest"), variant("b", weights="lattice"))
    assert "weights=farthest for a; lattice for b" in rankings.comparison_table(results, "hv").note
