"""Tests that the paper lacks: what causes TAP's lead, and whether the lead is more than chance."""

import numpy as np
import pandas as pd

from cmoead_core import Outputs, Results
from cmoead_core.report import rankings
from cmoead_core.report.replication.claims import CRITERION, pairwise_tests, problem_list
from cmoead_core.report.sections import section

from .claims import rivals_led
from .published import METRICS, RIVALS, TAP, interpretations, under

BOTH = ["as described", "fitted"]
# TAP3 with SBX and with DE, as the params file labels them.
OPERATORS = {"as described": ("TAP3:printed:sbx", "TAP3:printed"), "fitted": ("TAP3:sbx", "TAP3")}


@section
def penalty(results: Results, outputs: Outputs) -> None:
    """Test each version against the same loop with no penalty."""
    rows = []
    for interpretation, some in interpretations(results, "cf", BOTH).items():
        for name in TAP:
            if len(tests := pairwise_tests(some, "igd", name, "MOEAD-CDP")):
                lists = [problem_list(tests.problem[tests.sign == sign]) for sign in "+-="]
                rows.append([interpretation, name, *lists])
    frame = pd.DataFrame(
        rows, columns=["Our runs", "Version", "Significantly better on", "Worse on", "Level on"]
    )
    title = "IGD of each version against MOEAD-CDP, which has no penalty"
    outputs.table("table-control-penalty", title, frame.set_index(["Our runs", "Version"]), note=CRITERION)
    if results.plan.as_published:
        some = under(results, "cf", "as described")
        tap, plain = (some.values("feasible", "CF10", name) for name in ("TAP3", "MOEAD-CDP"))
        outputs.comment(f"""
            As described, TAP3 wins more of CF1-10 than it loses against {len(rivals_led(some, "TAP3"))} of the
            {len(RIVALS)} rivals, and MOEA/D with no penalty does so against {len(rivals_led(some, "MOEAD-CDP"))}.
            The penalty earns its place on CF10, where feasible points are hard to find: {np.count_nonzero(tap)} of
            TAP3's {len(tap)} runs end with one, against {np.count_nonzero(plain)} without the penalty.
            All this is about our version. Its tests among TAP1-5 agree with those of the paper's Tables 5 and 6
            little or no better than chance, so the penalty may have mattered more in the authors' program.
        """)


@section
def operator(results: Results, outputs: Outputs) -> None:
    """Set TAP3 beside itself without the penalty, and with SBX in place of DE."""
    for interpretation, (sbx, de) in OPERATORS.items():
        some = results.only(
            "cf", "printed-cf", "cf-control", "printed-control", variants=["MOEAD-CDP", sbx, de]
        )
        if len(some.variants) == 3:
            named = some.renamed({"MOEAD-CDP": "no penalty, DE", sbx: "TAP3, SBX", de: "TAP3, DE"})
            outputs.table(
                f"table-control-{interpretation.replace(' ', '-')}",
                f"IGD of TAP3 without its penalty, and with SBX: {interpretation}",
                rankings.comparison_table(named, "igd", de),
                show=interpretation == "as described",
            )


@section
def corrected_rankings(results: Results, outputs: Outputs) -> None:
    for suite, metrics in (("ctp", ["hv"]), ("cf", list(METRICS.values()))):
        some = under(results, suite, "as described")
        for metric in metrics if some else ():
            title = f"{metric.upper()} on {problem_list(some.problems)}, as described"
            outputs.ranking(f"{suite}-{metric}", title, some, metric)
