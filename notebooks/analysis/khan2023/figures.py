"""What the notebook's figures need besides the library's plotting functions."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, NullLocator

from cmoead_core import Array, Cell, Outputs, Population, Results
from cmoead_core.report.curves import mean_curve
from cmoead_core.report.figure import PanelFigure, even_grid, shortened, styled
from cmoead_core.report.names import problem_list
from cmoead_core.report.palette import styles
from cmoead_core.study.runner import solve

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
EARLY = 10  # generations; on CF1-9 the population is feasible by then, long before the first checkpoint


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


def _early_shares(cell: Cell, seed: int) -> list[tuple[int, float]]:
    """Repeat the start of a run, and return the evaluations and the feasible share after each generation."""
    seen = []

    def note(evaluations: int, population: Population) -> bool:
        seen.append((evaluations, population.feasible_share))
        return len(seen) > EARLY

    solve([cell], seed, callback=note)
    return seen


def feasibility_curve(some: Results, problem: str, variant: str) -> tuple[Array, Array]:
    """Return evaluations and the mean feasible share: at each early generation, and then at the checkpoints."""
    history, cell = some.history(problem, variant), some.cell(problem, variant)
    x, y = mean_curve(history["evaluations"]), mean_curve(history["feasible_share"])
    if cell.variant.imported:
        return x, y
    runs = [_early_shares(cell, seed) for seed in cell.seeds]
    shortest = min(map(len, runs))
    early_x, early_y = np.mean([run[:shortest] for run in runs], axis=0).T
    later = x > early_x[-1]
    return np.r_[early_x, x[later]], np.r_[early_y, y[later]]


@styled()
def feasibility_figure(some: Results) -> PanelFigure | None:
    """Draw the mean feasible share on a logarithmic axis, which leaves room for the first generations."""
    if not some:
        return None
    look = styles(some)
    legend = [
        Line2D([], [], label=shortened(name, 40, look), markersize=4, linewidth=1.1, **look[name])
        for name in some.variants
    ]
    text = f"Means over the runs, at each of the first {EARLY} generations and then at each checkpoint."
    grid = even_grid(len(some.problems), 4)
    sheet = PanelFigure(*grid, (2.15, 1.6), f"{text} {some.notice}", gap=(0.72, 0.65), legend=legend)
    for k, problem in enumerate(some.problems):
        ax = sheet.panel(k, problem)
        for place, name in enumerate(name for name in some.variants if (problem, name) in some):
            x, y = feasibility_curve(some, problem, name)
            ax.plot(x, y, markevery=(0.06 * place, 0.3), markersize=3.6, linewidth=1.1, **look[name])
        ax.set(xscale="log", xlabel="evaluations (logarithmic)", ylabel="feasible share", ylim=(-0.04, 1.04))
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.grid(color="#E8E8E8", linewidth=0.5)
    return sheet


def fronts_title(number: int, which: str, chosen: Results) -> str:
    """Name a figure of fronts after the runs and the problems that it shows."""
    shown = "all runs" if which == "all" else f"the {which} run"
    return f"Figure {number}. Fronts of {shown} on {problem_list(chosen.problems)}"
