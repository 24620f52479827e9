"""Our verdict, what the report says of its design, and what we ask of the comparison that it announces."""

import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report.replication.claims import LEAST_GAPS, Outcome, all_of, outperforms
from cmoead_core.report.replication.verdicts import summarise
from cmoead_core.report.sections import section
from cmoead_core.report.statistics import mean, tally

from .names import AS_CODED, CODED, DESCRIBED, NSGA2, OF_THE_PENALTY, RAMOS
from .published import judge_all
from .scores import METRICS, interpretations, scored, tests_against, tests_between

NEARLY_ALL = 0.95  # of a population


@section
def verdict(results: Results, outputs: Outputs) -> None:
    if not results.plan.as_published:
        return
    runs = scored(results, DESCRIBED)
    wins, losses, _ = tally(tests_against(runs, NSGA2, METRICS["coverage"]).sign)
    others = {
        word: tally(tests_against(runs, NSGA2, METRICS[word]).sign) for word in ("HV", "IGD", "spacing")
    }
    most_wins = max(record[0] for record in others.values())
    stored = summarise(judge_all(runs))
    outputs.finding(
        "This course report has no results, so there is nothing to replicate. We implement its rule, and run the "
        f"comparison with NSGA-II that it announces, on {len(runs.problems)} cases of CF6. "
        f"In set coverage, the rule is significantly better on {wins} cases and worse on {losses}. "
        f"In HV, IGD and spacing it is better on {f'at most {most_wins}' if most_wins else 'none'}, and worse on "
        f"{others['HV'][1]} in HV, {others['IGD'][1]} in IGD and {others['spacing'][1]} in spacing. "
        "The author stored runs only of two simpler rules and NSGA-II. "
        f"We reproduce {stored.agreeing} of their {stored.values} means; as a control, the most similar wrong "
        f"algorithm matches {stored.relative:.0f}."
    )


def assumptions(results: Results, outputs: Outputs) -> None:
    outputs.assumptions(
        [
            """These are our runs **as described** in section 2.4. Where the report's pseudocode or the author's code
            differs from that section, the audit runs the other forms.""",
            """The report gives no experiment. The twelve cases, the metrics, the neighbourhood size T, the limit UN and
            the two values of F come from the author's repository. For four variables, we inferred UN from the
            populations stored there.""",
            """A feasible member never yields to an infeasible child. The report leaves that situation out.""",
            """NSGA-II has Deb's usual operators, since we did not find the author's.""",
            """`Ramos-adapt` and `Ramos-thres` are two simpler rules that are in the author's code and not in the
            report. They follow that code. Where a table says "published", the mean is one that we computed
            from the runs stored with that code.""",
        ]
    )


def _outcome(tests: pd.DataFrame, subject: str, everywhere: bool = False) -> Outcome:
    if tests.empty:
        return Outcome(None, "A variant that it needs was not run.")
    wins, losses, _ = tally(tests.sign)
    evidence = f"{subject} is significantly better on {wins} of {len(tests)} cases, and worse on {losses}."
    return Outcome(outperforms([tests], everywhere=everywhere), evidence)


def without_penalty(results: Results, name: str) -> Results:
    """Select the control of an interpretation: the same loop with plain feasibility first."""
    return scored(results, f"{AS_CODED if name == AS_CODED else DESCRIBED}, no penalty")


def _means(some: Results, metric: str) -> pd.Series:
    return some.only(variants=[RAMOS]).summary(metric, mean)[RAMOS]


def _roams(some: Results, control: Results) -> Outcome:
    """Ask whether the population is less feasible than it would be without the penalty."""
    tests = tests_between(control, some, "feasible_early")
    holds, evidence = _outcome(tests, "In that share, feasibility first")
    least = _means(some, "feasible_early").min()
    share = f"After a tenth of the run, the least feasible case has a mean feasible share of {least:.1%}."
    return Outcome(holds, f"{share} {evidence}")


def _ends_feasible(some: Results) -> Outcome:
    least = _means(some, "feasible_last").min()
    evidence = f"The least feasible case ends with a mean feasible share of {least:.1%}."
    return Outcome(bool(least >= NEARLY_ALL), evidence)


def _more_diverse(some: Results, unlimited: Results) -> Outcome:
    tests = tests_between(some, unlimited, "feasible_distinct")
    return _outcome(tests, "In distinct feasible points, the rule with its limit")


def _not_stagnant(some: Results, unlimited: Results) -> Outcome:
    """The report says only "can", and names no metric, so a lead in either will do."""
    hv, igd = (
        _outcome(tests_between(some, unlimited, METRICS[word]), f"In {word}, the rule with its limit")
        for word in ("HV", "IGD")
    )
    return Outcome(hv.holds or igd.holds, f"{hv.evidence} {igd.evidence}")


def _archive_gains(some: Results) -> Outcome:
    """No test is needed: a run's archive is never worse than its population. Only the size is in question."""
    if not all(cell.archive for cell in some.only(variants=[RAMOS]).names):
        return Outcome(None, "No archive was kept.")
    gains = _means(some, "hv_archive") / _means(some, "hv_population") - 1
    evidence = (
        f"It cannot be worse. Over the {len(gains)} cases, its mean HV up to (1.1, 1.1) is larger by "
        f"{gains.min():.1%} to {gains.max():.1%}."
    )
    return Outcome(bool(gains.median() >= LEAST_GAPS["hv"]), evidence)


def _of_the_report(results: Results, every: dict[str, Results], outputs: Outputs) -> None:
    declared = results.plan.interpretations
    unlimited = {
        name: scored(results, f"{name}, no limit") for name in every if f"{name}, no limit" in declared
    }
    outputs.add_claim(
        "Early in a run, the penalty lets the population roam outside the feasible region (2.4).",
        {name: _roams(some, without_penalty(results, name)) for name, some in every.items()},
    )
    outputs.add_claim(
        "In the end the population is feasible (2.4).",
        {name: _ends_feasible(some) for name, some in every.items()},
    )
    outputs.add_claim(
        "Without the limit UN, diversity is lost (2.4).",
        {name: _more_diverse(every[name], control) for name, control in unlimited.items()},
    )
    outputs.add_claim(
        "Without the limit UN, the search can stagnate (3.3.4).",
        {name: _not_stagnant(every[name], control) for name, control in unlimited.items()},
    )
    outputs.add_claim(
        "The archive is a better front than the last population (2.5).",
        {name: _archive_gains(some) for name, some in every.items()},
    )


def _beats_simpler_rules(some: Results) -> Outcome:
    outcomes = [
        _outcome(tests_against(some, rule, "hv_pooled"), f"Against {rule}, the rule", everywhere=True)
        for rule in CODED
    ]
    return all_of(*outcomes)


def penalty_tests(results: Results) -> dict[str, pd.DataFrame]:
    """Test the rule against feasibility first in HV, wherever the two differ in the penalty and elite alone."""
    return {
        name: tests_between(scored(results, name), without_penalty(results, name), "hv_pooled")
        for name in (DESCRIBED, AS_CODED, *OF_THE_PENALTY)
    }


def _of_our_own(results: Results, every: dict[str, Results], outputs: Outputs) -> None:
    for word, metric in METRICS.items():
        outputs.add_claim(
            f"The rule is better than NSGA-II in {word} more often than worse.",
            {name: _outcome(tests_against(some, NSGA2, metric), "The rule") for name, some in every.items()},
            ours=True,
        )
    outputs.add_claim(
        "It is better in HV than the author's two simpler rules on most cases, and worse on none.",
        {name: _beats_simpler_rules(some) for name, some in every.items()},
        ours=True,
    )
    outputs.add_claim(
        "Its penalty and elite are better in HV than plain feasibility first more often than worse.",
        {name: _outcome(tests, "The rule") for name, tests in penalty_tests(results).items()},
        ours=True,
    )


@section(whole=True)
def grid(results: Results, outputs: Outputs) -> None:
    """Judge the report's statements, and our own questions, under each interpretation."""
    every = interpretations(results)
    _of_the_report(results, every, outputs)
    _of_our_own(results, every, outputs)
    outputs.show_claims()
