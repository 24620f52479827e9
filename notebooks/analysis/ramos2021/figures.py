"""The steps of the report's one figure, and two pictures of ours: its penalty, and how long that acts."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from cmoead_core import Cell, Outputs, Results
from cmoead_core.algorithms.decomposition import ramos
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PINK
from cmoead_core.report.sections import section, select
from cmoead_core.study.runner import solve

from .names import CODED, DESCRIBED, RAMOS
from .rule import settings

STEPS = [
    "Make N weights and their neighbourhoods; draw N points, evaluate them and start the archive",
    "Shuffle the subproblems",
    "Make and evaluate a child for the next subproblem",
    "Lower the ideal point z",
    "Apply the rule to the neighbours in random order, until the child has replaced UN of them",
    "Offer the child to the archive",
    "Is a subproblem left?",
    "Is a generation left?",
    "Return the population and the archive",
]
TAU, SEEDS = 0.25, 5
FORMS: dict[str, tuple[str, str, Any]] = {  # of the penalty, by `excess`: label, colour and dashes
    "printed": ("as described: V² − τ", BLUE, "-"),
    "linear": ("as coded: V − τ", ORANGE, "--"),
    "squares": ("squares: V² − τ²", GREEN, "-."),
}
LINES = {  # of the infeasible share: interpretation, algorithm, colour and dashes
    RAMOS: (DESCRIBED, RAMOS, BLUE, "-"),
    "feasibility first": (f"{DESCRIBED}, no penalty", RAMOS, BLACK, ":"),
    "Ramos, reach=all": ("reach=all", RAMOS, PINK, "-"),
    CODED[0]: (DESCRIBED, CODED[0], ORANGE, "--"),
    CODED[1]: (DESCRIBED, CODED[1], GREEN, "-."),
}


@styled()
def penalty_figure(results: Results, tau: float = TAU, percents: Sequence[int] = (10, 50, 90)) -> PanelFigure:
    """Draw the compiled penalty at some stages of a run, with the first cell's settings."""
    given = settings(results)
    forms = {excess: FORMS[excess] for excess in ("printed", "linear", given.excess)}
    legend = [
        Line2D([], [], label=label, color=colour, linestyle=dash) for label, colour, dash in forms.values()
    ]
    in_use = "no penalty" if given.reach == "none" else FORMS[given.excess][0].partition(": ")[2]
    footnote = (
        f"The threshold τ is {tau:g}, and the base of η is {given.eta_base:g}. The rule's runs have {in_use}. "
        "Below the grey line, a violation is rewarded. Each panel has its own scale."
    )
    sheet = PanelFigure(1, len(percents), (1.9, 1.6), footnote, legend=legend)
    end = max(0.8, 1.6 * tau)
    for k, percent in enumerate(percents):
        ax = sheet.panel(k, f"after {percent}% of the run")
        ax.axhline(0, color=GREY, linewidth=0.6)
        for excess, (_, colour, dash) in forms.items():
            rule = ramos.read_rule(
                ramos.REPORT, SimpleNamespace(**vars(given) | {"excess": excess}), 100, 100.0
            )
            # Apart, since it jumps at τ.
            for V in (
                np.linspace(0, tau, 30),
                np.linspace(tau + 1e-9, end, 60),
            ):
                P = [ramos.report_penalty(v, tau, percent, rule) for v in V]
                ax.plot(V, P, color=colour, linestyle=dash)
        ax.set(xlabel="violation V", ylabel="" if k else "penalty P")
        ax.set_xticks([0, tau, tau**0.5, end], ["0", "τ", "√τ", f"{end:g}"])
    return sheet


def middle_cases(some: Results) -> list[str]:
    """Return the cases with N = G = 100, or failing those the first two."""
    return [case for case in some.problems if case.endswith("N100-G100")] or some.problems[:2]


def _infeasible_share(cell: Cell, seed: int) -> list[float]:
    shares: list[float] = []
    solve([cell], seed, callback=lambda _, population: shares.append(1 - population.feasible_share))
    return shares


@styled()
def infeasible_share_figure(results: Results, cases: Sequence[str], seeds: int = SEEDS) -> PanelFigure | None:
    """Draw the population's infeasible share, from a few repeated runs: the stored ones keep too few checkpoints."""
    results = results.only(problems=cases)
    lines: list[tuple[Results, dict[str, Any]]] = []
    for label, (interpretation, algorithm, colour, dash) in LINES.items():
        if runs := results.interpretation(interpretation).only(variants=[algorithm]):
            lines.append((runs, {"label": label, "color": colour, "linestyle": dash}))
    if not lines:
        # Says what is missing.
        select(results, "printed", variants=[f"{name}:printed" for name in (RAMOS, *CODED)])
        return None
    cases = results.problems
    legend = [Line2D([], [], **look) for _, look in lines]
    footnote = f"Means over up to {seeds} seeds. The generations are on a logarithmic scale. {results.notice}"
    sheet = PanelFigure(1, len(cases), (3.0, 1.9), footnote, legend=legend)
    for k, case in enumerate(cases):
        ax = sheet.panel(k, case)
        for runs, look in lines:
            for cell in runs.only(problems=[case]).names:
                shares = np.mean([_infeasible_share(cell, seed) for seed in cell.seeds[:seeds]], axis=0)
                ax.plot(np.arange(len(shares)) + 1, shares, linewidth=1.2, **look)
        ax.set(
            xscale="log", xlabel="generation (1 is the random start)", ylabel="" if k else "infeasible share"
        )
        ax.xaxis.set_major_formatter("{x:g}")
    return sheet


@section
def infeasible_shares(results: Results, outputs: Outputs) -> None:
    """File that figure, for the audit."""
    sheet = infeasible_share_figure(results, middle_cases(results))
    outputs.figure("figure-infeasible-share", "How long the population has infeasible members", sheet)
