"""The scores behind the findings on Ramos 2021, and the check that its notebook relies on."""

import numpy as np
import pytest

from cmoead_core import load_analysis
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.results import Results
from cmoead_core.study.plan import Request
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.project import BUNDLED
from cmoead_core.study.runner import compute
from cmoead_core.study.stored_run import read_run
from cmoead_core.workflow.pipeline import plan_studies

SETTING = "CF6-n4-N40-G100"
paper = load_analysis("ramos2021")
Contest, Point = paper.rule.Contest, paper.rule.Point


@pytest.mark.parametrize(
    ("child", "t", "settings", "winner"),
    [
        (Point(0.4, 0.24), 0.1, {}, "child"),
        (Point(0.4, 0.24), 0.9, {}, "elite"),
        (Point(0.6, 0.3), 0.1, {}, "child"),  # worse in both, and rewarded for it
        (Point(0.6, 0.3), 0.1, {"excess": "linear"}, "member"),
        (Point(0.4, 0.24), 0.1, {"reach": "none"}, "member"),
    ],
)
def test_contests_worked_by_hand(child, t, settings, winner):
    contest = Contest(child, Point(0.5, 0.2), Point(0.7, 0), [0.2, 0, 0.1, 0.45], t)
    assert paper.rule.compiled_winner(contest, **settings) == winner


def test_the_check_accepts_the_right_plain_rule_only():
    def feasibility_first(child, member, *_):
        return "child" if (child.V, child.g) < (member.V, member.g) else "member"

    paper.rule.check_rule(feasibility_first, reach="none")
    with pytest.raises(AssertionError, match="the plain rule chooses"):
        paper.rule.check_rule(feasibility_first)


def test_each_interpretation_is_covered_by_its_own_nsga2():
    variants = ["paper#Ramos", "paper#NSGA-II", "NSGA-II:printed", "Ramos:reach=all"]
    (plan,) = plan_studies(
        ["ramos2021"], Request(overrides={"runs": 2}, problems=[SETTING], variants=variants)
    )
    results = Results(plan, {c: [read_run(*compute([c], seed)) for seed in c.seeds] for c in plan.cells})
    every = paper.scores.interpretations(results)

    def points(variant):
        runs = [run.points() for run in results.runs(SETTING, variant)]
        return [{tuple(f) for f in F[V == 0]} for _, F, V in runs]

    def covered(A, B):
        return np.mean([any(a != b and a[0] <= b[0] and a[1] <= b[1] for a in A) for b in B])

    pairs = {"as coded": ("Ramos", "NSGA-II"), "reach=all": ("Ramos:reach=all", "NSGA-II:printed")}
    for name, (rule, rival) in pairs.items():
        for metric, pair in [("coverage_of_nsga2", (rule, rival)), ("coverage_by_nsga2", (rival, rule))]:
            expected = list(map(covered, *map(points, pair)))
            assert every[name].values(metric, SETTING, "Ramos") == pytest.approx(expected, abs=1e-6)


def computed(**request):
    (plan,) = plan_studies(["ramos2021"], Request(overrides={"runs": 1}, **request))
    return Results(plan, {cell: [read_run(*compute([cell], 1))] for cell in plan.cells})


def test_a_runs_hv_does_not_depend_on_what_else_is_chosen():
    case = "CF6-n16-N40-G100"
    alone = computed(problems=[case], variants=["Ramos:printed"], audit=False)
    among = computed(problems=[case, "CF6-n16-N80-G50"], audit=False)
    hv = [paper.scores.shown(some).values("hv_pooled", case, "Ramos").item() for some in (alone, among)]
    assert hv[0] == hv[1] and 420 < hv[0] < 450  # the whole study's mean is 438.6
    assert paper.scores.reference_note(alone) == f"HV's reference point is (20.2, 22.31) on {case}."


@pytest.mark.parametrize(
    ("case", "seeds"),
    [
        ("CF6-n4-N40-G100", (7, 30)),
        ("CF6-n4-N40-G250", (16, 29)),
        ("CF6-n16-N80-G50", (27, 1)),
        ("CF6-n16-N200-G50", (16, 13)),
    ],
)
def test_the_reference_points_come_from_the_runs_as_coded(case, seeds):
    """Of all the runs, those with these seeds have the worst values."""
    if read_manifest(BUNDLED / "figures/ramos2021")["platforms"][0]["maths"] != platform_facts()["maths"]:
        pytest.skip("this platform rounds differently")
    (plan,) = plan_studies(["ramos2021"], Request(parts=["paper"], problems=[case]))
    runs = [read_run(*compute([cell], seed)) for cell in plan.cells for seed in seeds]
    worst = np.concatenate([paper.scores.feasible(run) for run in runs]).max(axis=0)
    assert tuple(worst) in paper.scores.REFERENCES.values()


def test_each_interpretation_changes_only_what_its_name_says():
    (plan,) = plan_studies(["ramos2021"], Request(problems=[SETTING]))
    cells = {(cell.part, cell.variant.label): cell for cell in plan.cells}

    def changes(name, base="as described"):
        old, new = (cells[plan.interpretations[one][0]].settings for one in (base, name))
        return {key: str(value).removesuffix(".0") for key, value in new.items() if value != old[key]}

    for name in paper.names.INTERPRETATIONS[2:]:
        assert changes(name) == dict([name.split("=")])
    controls = {"no penalty": {"reach": "none"}, "no limit": {"limit": "0.999"}}
    named = [name.split(", ") for name in plan.interpretations if name.endswith(tuple(controls))]
    for base, control in named:
        if base != "simpler rules":
            assert changes(f"{base}, {control}", base) == controls[control]
