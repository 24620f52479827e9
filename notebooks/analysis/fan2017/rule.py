"""Pictures of how the eight algorithms handle constraints, and the runs to compare the notebook's rule with."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cmoead_core import Array, Population, Result, Results
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.algorithms.dominance.atm import adaptive_tradeoff
from cmoead_core.algorithms.dominance.idea import infeasibility_driven
from cmoead_core.algorithms.dominance.nsga2 import feasible_first
from cmoead_core.algorithms.dominance.sp import self_adaptive_penalty
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import BLACK, BLUE, GREY, ORANGE, RED

from .. import live_rule

PALE, WINS = "#ececec", "#cfe6f5"


def settings(results: Results) -> dict[str, Any]:
    """Return the settings of MOEA/D-IEpsilon's schedule, as the first cell leaves them."""
    given = live_rule.settings(results.only("archived"), "MOEAD-IEpsilon:archived", decay="compound")
    return {name: getattr(given, name) for name in ("alpha", "tau", "cp", "theta", "t_c", "decay")}


def built_in(results: Results, variant: str, problems: Sequence[str], operator: str) -> Results:
    """Select the runs to compare the notebook's rule with."""
    return live_rule.built_in(results.only("paper", "archived", operator=operator), variant, problems)


def legend_mark(label: str, colour: str, marker: str = "o") -> Line2D:
    return Line2D([], [], label=label, color=colour, marker=marker, linestyle="", markersize=5)


@styled()
def survivor_figure(F: Array, violation: Callable[[Array], Array], keep: int) -> PanelFigure:
    """Draw which of the points F each survival rule keeps, under one constraint. The first `keep` are the parents."""
    V = violation(F)
    pool = Population(F, F, V, V[:, None].copy())
    kept = {
        "NSGA-II-CDP": feasible_first(pool, keep),
        "IDEA": infeasibility_driven(pool, keep, get_algorithm("IDEA").configure({})),
        "SP": self_adaptive_penalty(pool, keep),
        "ATM": adaptive_tradeoff(pool, keep),
    }
    legend = [
        legend_mark("kept, feasible", BLUE),
        legend_mark("kept, infeasible", RED, "s"),
        legend_mark("dropped", GREY, "x"),
    ]
    text = f"One pool of {len(F)} points, {np.sum(V == 0)} of them feasible. Each rule keeps {keep}."
    legend_area = Patch(facecolor=PALE, label="infeasible region")
    sheet = PanelFigure(1, len(kept), (1.9, 1.9), text, gap=(0.18, 0), legend=[*legend, legend_area])
    grid = np.stack(np.meshgrid(*np.linspace(F.min(axis=0) - 0.05, F.max(axis=0) + 0.05, 200).T), axis=-1)
    outside = violation(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    for k, (name, survivors) in enumerate(kept.items()):
        chosen = np.isin(np.arange(len(F)), survivors.rows)
        ax = sheet.panel(k, f"{name}: {np.sum(chosen & (V > 0))} infeasible")
        ax.contourf(grid[..., 0], grid[..., 1], outside, [1e-9, np.inf], colors=[PALE])
        ax.scatter(F[~chosen, 0], F[~chosen, 1], s=12, color=GREY, marker="x", linewidths=0.7)
        ax.scatter(F[chosen & (V == 0), 0], F[chosen & (V == 0), 1], s=16, color=BLUE)
        ax.scatter(F[chosen & (V > 0), 0], F[chosen & (V > 0), 1], s=16, color=RED, marker="s")
        ax.set(xlabel="f₁", ylabel="f₂" if k == 0 else "")
        ax.tick_params(labelleft=k == 0)
    return sheet


def _winning_children(ax: Axes, beats: Callable[..., Array], epsilon: float) -> None:
    member_g, member_v = 0.5, 0.2
    V, g = np.meshgrid(*[np.linspace(0, 1, 300)] * 2)
    ax.contourf(V, g, beats(g, V, member_g, member_v, epsilon).astype(float), [0.5, 1.5], colors=[WINS])
    ax.plot(member_v, member_g, "o", color=BLACK, ms=5)
    ax.set(xlabel="the child's violation V", ylabel="the child's g")


@styled()
def epsilon_figure(beats: Callable[..., Array], runs: Mapping[str, Result]) -> PanelFigure:
    """Draw where `beats(g, V, member's g, member's V, epsilon)` holds, and the feasible share along some runs."""
    colours = dict(zip(runs, (BLACK, BLUE, ORANGE, RED), strict=False))
    legend = [
        Patch(facecolor=WINS, label="children that win"),
        legend_mark("the member", BLACK),
        *(Line2D([], [], color=colour, label=name) for name, colour in colours.items()),
    ]
    text = "Left and middle: a child against one member, without and with a tolerance. Right: one run each."
    sheet = PanelFigure(1, 3, (2.3, 1.9), text, legend=legend)
    for k, epsilon in enumerate((0, 0.6)):
        _winning_children(sheet.panel(k, f"ε = {epsilon}"), beats, epsilon)
    ax = sheet.panel(2, next(iter(runs.values())).problem.name)
    for name, colour in colours.items():
        ax.plot([snapshot.feasible_share for snapshot in runs[name].history], color=colour, linewidth=0.8)
    ax.set(xlabel="generation", ylabel="feasible share", ylim=(-0.03, 1.03))
    return sheet


def tolerance_figure(runs: Mapping[str, Result]) -> PanelFigure:
    """Draw `epsilon_figure` for the built-in comparison."""

    def beats(g: Array, V: Array, member_g: float, member_v: float, epsilon: float) -> Array:
        alike = (np.maximum(V, member_v) <= epsilon) | (member_v == V)
        return np.where(alike, g < member_g, member_v > V)

    return epsilon_figure(beats, runs)
