"""What the notebook's figures need besides the library's plotting functions."""

import numpy as np

from cmoead_core import Outputs, Results
from cmoead_core.report.names import problem_list

from .published import QUOTED, RIVALS, TAP, paper_runs

STEPS = [
    "Make N weights and their neighbourhoods; draw N points and evaluate them",
    "For the next subproblem, choose the pool: its neighbours, or now and then everyone",
    "Make a child by DE (Eq. 11) and polynomial mutation (Eqs. 12-13)",
    "Evaluate it, and lower the ideal point z",
    "Find NFT (Eqs. 6-10) and the penalised values of the child and the pool (Eq. 5)",
    "The child replaces a few of the members that it beats, chosen at random",
    "Are evaluations left?",
    "Return the population",
]
ONE_END = 2.0  # the HV of the single point (0, 1) on CTP4


def proposed(some: Results) -> list[str]:
    """List the variants but for the paper's rivals, unless only they were run. One that the reader added stays."""
    return [name for name in some.variants if name not in (*QUOTED, *RIVALS)] or some.variants


def collapsed_runs(results: Results, outputs: Outputs) -> None:
    """Count the runs on CTP4 that Figure 6 hides among the others."""
    if results.plan.as_published:
        ctp = paper_runs(results, "ctp")
        hv = np.concatenate([ctp.values("hv", "CTP4", name) for name in TAP[:3]])
        outputs.comment(f"""
            *What to notice:* drawing all runs together hides the failures. On CTP4, {np.isclose(hv, ONE_END).sum()}
            of the {len(hv)} runs of TAP1-3 keep only the front's upper end, whose HV is {ONE_END}.
            The last figure of this notebook shows each run.
        """)


def fronts_title(number: int, which: str, chosen: Results) -> str:
    """Name a figure of fronts after the runs and the problems that it shows."""
    shown = "all runs" if which == "all" else f"the {which} run"
    return f"Figure {number}. Fronts of {shown} on {problem_list(chosen.problems)}"
