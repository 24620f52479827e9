"""The report's one figure, and ours: its penalty, how long that acts, and the fronts that it finds."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from cmoead_core import Cell, Outputs, Results
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.algorithms.decomposition import ramos
from cmoead_core.report import diagrams, fronts
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PINK
from cmoead_core.report.sections import section
from cmoead_core.study.runner import solve

from .names import CODED, DESCRIBED, RAMOS
from .scores import shown, titled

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
}
LINES = {  # of the infeasible share: interpretation, algorithm, colour and dashes
    RAMOS: (DESCRIBED, RAMOS, BLUE, "-"),
    "feasibility first": (f"{DESCRIBED}, no penalty", RAMOS, BLACK, ":"),
    "Ramos, reach=all": ("reach=all", RAMOS, PINK, "-"),
    CODED[0]: (DESCRIBED, CODED[0], ORANGE, "--"),
    CODED[1]: (DESCRIBED, CODED[1], GREEN, "-."),
}


@section
def figure_1(results: Results, outputs: Outputs) -> None:
    sheet = diagrams.flow_diagram(results, STEPS, [(6, 2, "yes"), (7, 1, "yes")])
    outputs.figure("figure-1-flow", "Figure 1. The flow of the algorithm", sheet)


@styled()
def penalty(results: Results, outputs: Outputs) -> None:
    """Draw the compiled penalty early, midway and late in a run."""
    legend = [
        Line2D([], [], label=label, color=colour, linestyle=dash) for label, colour, dash in FORMS.values()
    ]
    footnote = (
        f"The threshold τ is {TAU}. Below the grey line, a violation is rewarded. Note the three scales."
    )
    sheet = PanelFigure(1, 3, (1.9, 1.6), footnote, legend=legend)
    for k, generation in enumerate((10, 50, 90)):
        ax = sheet.panel(k, f"after {generation}% of the run")
        ax.axhline(0, color=GREY, linewidth=0.6)
        for excess, (_, colour, dash) in FORMS.items():
            rule = ramos.read_rule(
                ramos.REPORT, get_algorithm(RAMOS).configure({"excess": excess}), 100, 100.0
            )
            for V in (
                np.linspace(0, TAU, 30),
                np.linspace(TAU + 1e-9, 0.8, 60),
            ):  # apart, since it jumps at τ
                P = [ramos.report_penalty(v, TAU, generation, rule) for v in V]
                ax.plot(V, P, color=colour, linestyle=dash)
        ax.set(xlabel="violation V", ylabel="" if k else "penalty P")
        ax.set_xticks([0, TAU, TAU**0.5, 0.8], ["0", "τ", "√τ", "0.8"])
    outputs.figure("figure-penalty", "The penalty", sheet)


def _middle_cases(some: Results) -> list[str]:
    """Return the cases with N = G = 100, or failing those the first two."""
    return [case for case in some.problems if case.endswith("N100-G100")] or some.problems[:2]


def _infeasible_share(cell: Cell, seed: int) -> list[float]:
    shares: list[float] = []
    solve([cell], seed, callback=lambda _, population: shares.append(1 - population.feasible_share))
    return shares


@section
@styled()
def infeasible_shares(results: Results, outputs: Outputs) -> None:
    """Repeat a few runs, since the stored ones keep too few checkpoints for this."""
    lines: list[tuple[Results, dict[str, Any]]] = []
    for label, (interpretation, algorithm, colour, dash) in LINES.items():
        if runs := results.interpretation(interpretation).only(variants=[algorithm]):
            lines.append((runs, {"label": label, "color": colour, "linestyle": dash}))
    if not lines:
        return
    cases, legend = _middle_cases(results), [Line2D([], [], **look) for _, look in lines]
    footnote = f"Means over up to {SEEDS} seeds. The generations are on a logarithmic scale. {results.notice}"
    sheet = PanelFigure(1, len(cases), (3.0, 1.9), footnote, legend=legend)
    for k, case in enumerate(cases):
        ax = sheet.panel(k, case)
        for runs, look in lines:
            for cell in runs.only(problems=[case]).names:
                shares = np.mean([_infeasible_share(cell, seed) for seed in cell.seeds[:SEEDS]], axis=0)
                ax.plot(np.arange(len(shares)) + 1, shares, linewidth=1.2, **look)
        ax.set(
            xscale="log", xlabel="generation (1 is the random start)", ylabel="" if k else "infeasible share"
        )
        ax.xaxis.set_major_formatter("{x:g}")
    outputs.figure("figure-infeasible-share", "How long the population has infeasible members", sheet)


@section
def populations(results: Results, outputs: Outputs) -> None:
    runs = shown(results).only(problems=_middle_cases(results))
    sheet = partial(fronts.front_figure, runs, "median", "igd", of="population")
    outputs.figure("figure-populations", titled(results, "The feasible points of the last population"), sheet)


@section
def archives(results: Results, outputs: Outputs) -> None:
    runs = shown(results).only(problems=_middle_cases(results), variants=[RAMOS, *CODED])
    sheet = partial(fronts.front_figure, runs, "median", "igd", of="archive")
    outputs.figure("figure-archives", titled(results, "The archives of the same runs"), sheet)
