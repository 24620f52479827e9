"""Diagrams: the flow of an algorithm, and the critical difference of a ranking."""

import math
import textwrap
from collections.abc import Sequence

import pandas as pd

from cmoead_core.report.figure import PanelFigure, shortened, styled
from cmoead_core.report.palette import BLUE, styles
from cmoead_core.report.protocol import distance_note, measured_note
from cmoead_core.report.results import Metric, Results, opened
from cmoead_core.report.statistics import Level, friedman
from cmoead_core.report.tables import note


@styled()
def flow_diagram(
    results: Results, steps: Sequence[str], loops: Sequence[tuple[int, int, str]]
) -> PanelFigure:
    """Draw a flow chart of the steps, from top to bottom. One that ends in "?" is a decision.

    Each loop is an arrow back: from which step, to which, and its label. Steps are counted from 0.
    """
    sheet = PanelFigure(1, 1, (5.4, 0.62 * len(steps)), results.notice)
    ax = sheet.panel(0)
    ax.set(xlim=(-2.4, 3), ylim=(len(steps) - 0.6, -0.4))
    ax.set_axis_off()
    arrow = {"arrowstyle": "-|>", "color": "#444444", "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
    half, rise = 1.9, 0.3  # half of a box's width, and of its height
    for k, step in enumerate(steps):
        is_decision = step.endswith("?")
        if is_decision:
            xs = [-half, -half + 0.3, half - 0.3, half, half - 0.3, -half + 0.3]
            ys = [0, rise, rise, 0, -rise, -rise]
        else:
            xs = [-half, half, half, -half]
            ys = [-rise, -rise, rise, rise]
        fill = "#FBEBD3" if is_decision else "#E3EEF7"
        ax.fill(xs, [k + y for y in ys], facecolor=fill, edgecolor=BLUE, linewidth=0.8)
        ax.text(0, k, textwrap.fill(step, 60), ha="center", va="center")
        if k:
            ax.annotate("", (0, k - rise), (0, k - 1 + rise), arrowprops=arrow)
        if is_decision:
            ax.text(0.07, k + 0.5, "no", va="center", size=7)
    for depth, (start, end, label) in enumerate(loops):
        x = 2.25 + 0.4 * depth
        ax.plot([half, x, x], [start, start, end], color="#444444", linewidth=0.9)
        ax.annotate("", (half, end), (x, end), arrowprops=arrow)
        ax.text(x + 0.05, (start + end) / 2, label, rotation=90, va="center", size=7)
    return sheet


def cliques(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The longest stretches of sorted ranks whose ends lie within the critical difference."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(k for k, other in enumerate(ranks) if other - rank <= difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


@styled()
def critical_difference(
    results: Results | pd.DataFrame,
    metric: Metric,
    statistic: str = "mean",
    *,
    alpha: float | None = None,
    correction: str | None = None,
) -> PanelFigure | None:
    """Draw Demšar's diagram of mean ranks. Variants joined by a bar are not told apart by the test of all pairs.

    Parameters
    ----------
    results : Results or DataFrame
        The runs, or their scores. With fewer than two variants there is no figure.
    metric, statistic, alpha, correction
        As in `friedman`.
    """
    results, metric = opened(results, metric)
    level = Level.of(results.plan.params, alpha, correction)
    if len(results.variants) < 2:
        return None
    if not (ranking := friedman(results, metric, statistic, **level._asdict())).problems:
        return None
    whose = "Holm's" if level.correction == "holm" else "Nemenyi's"
    ranks, look, k = ranking.mean_ranks, styles(results), len(results.variants)
    bars, half = cliques(list(ranks), ranking.critical_difference), (k + 1) // 2
    depth = 1 + 0.45 * len(bars)
    footnote = (
        f"Mean rank by {metric.label} (problems: {ranking.problems}); 1 is best. A bar joins "
        f"variants that lie within {whose} critical difference, {ranking.critical_difference:.2f} at {level.percent}."
    )
    footnote = note(results, footnote, distance_note(results, metric), measured_note(results, metric))
    sheet = PanelFigure(1, 1, (7.4, 0.2 * (depth + half + 1)), footnote)
    ax, room = sheet.panel(0), 0.68 * (k - 1)
    ax.set(xlim=(1 - room, k + room * 1.2), ylim=(depth + half - 0.5, -1.3))
    ax.set_axis_off()
    ax.plot([1, k], [0, 0], color="black", linewidth=0.8)
    for tick in range(1, k + 1, math.ceil(k / 12)):
        ax.plot([tick, tick], [0, -0.25], color="black", linewidth=0.8)
        ax.text(tick, -0.4, str(tick), ha="center", va="bottom", size=7)
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        edge, y = (1 - 0.04 * (k - 1), depth + place) if left else (k + 0.04 * (k - 1), depth + k - 1 - place)
        style = {**look[str(name)], "linestyle": "-"}
        ax.plot([rank, rank, edge], [0, y, y], linewidth=0.9, markersize=4, markevery=[2], **style)
        text = f"{shortened(str(name), 28, results.variants)} ({rank:.2f})"
        ax.text(
            edge + 0.03 * (k - 1) * (-1 if left else 1), y, text, ha="right" if left else "left", va="center"
        )
    for row, (first, last) in enumerate(bars):
        ax.plot(ranks.iloc[[first, last]], [0.55 + 0.45 * row] * 2, color="black", linewidth=2.4)
    return sheet
