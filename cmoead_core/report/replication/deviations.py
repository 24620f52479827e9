"""A picture of how far each of our means lies from the published one."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from cmoead_core._support.jit import Array
from cmoead_core.report.figure import CHARACTER, PanelFigure, styled
from cmoead_core.report.palette import BLUE, GREY, RED, SKY
from cmoead_core.report.replication.margin import CLOSE, DIFFERS, MATCHES, NOISY, by_metric
from cmoead_core.report.replication.verdicts import TRACK_NAMES, counted, summarise, track
from cmoead_core.report.statistics import sense
from cmoead_core.study.indicators import Indicator

COLOURS = {MATCHES: BLUE, CLOSE: SKY, DIFFERS: RED, NOISY: "#cc79a7", "": GREY}
PALE = "#c4c4c4"
EDGES = {"hv": 100.0, "coverage": 1.0}  # by family: per cent, and absolute; for any other, FACTOR
FACTOR = 100.0


def _deviation(ours: float, printed: str, metric: Indicator) -> float:
    """On the metric's axis. A mean with no feasible point behind it lies at the edge."""
    theirs = float(printed or "nan")
    edge = EDGES.get(metric.family, math.log10(FACTOR))
    if not math.isfinite(ours) or not math.isfinite(theirs):
        return sense(metric) * edge * (math.isfinite(theirs) - math.isfinite(ours))
    if ours == theirs:
        return 0.0
    with np.errstate(divide="ignore"):
        ratio = np.divide(ours, theirs)
        if metric.family == "hv":
            found = 100 * (ratio - 1)
        elif metric.family == "coverage":
            found = ours - theirs
        else:
            found = np.log10(ratio)
    return float(np.clip(found, -edge, edge))


def _scale(ax: Axes, metric: Indicator) -> None:
    """Each axis is stretched near 0, where the verdicts are decided."""
    ticks: list[float]
    if metric.family == "hv":
        ax.set_xscale("symlog", linthresh=0.1, linscale=0.8)
        ax.set(xlim=(-170.0, 170.0), xlabel=f"{metric.label}: ours minus published, in per cent")
        ticks = [-100, -10, -1, -0.1, 0, 0.1, 1, 10, 100]
    elif metric.family == "coverage":
        ax.set(xlim=(-1.06, 1.06), xlabel=f"{metric.label}: ours minus published")
        ticks = [-1, -0.5, 0, 0.5, 1]
    else:
        ax.set_xscale("asinh", linear_width=0.2)
        ax.set(xlim=(-2.4, 2.4), xlabel=f"{metric.label}: ours / published")
        ticks = list(np.log10([0.01, 0.1, 0.5, 1, 2, 10, 100]))
    labels = [f"{x:g}".replace("-", "−") if metric.family in EDGES else f"{10**x:.3g}" for x in ticks]
    ax.set_xticks(ticks, labels)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.axvline(0, color="black", linewidth=0.6, zorder=1)


def _heights(rows: pd.DataFrame, problems: list[str]) -> Array:
    """The cells of a problem share its band."""
    groups = rows.groupby("problem", sort=False).problem
    within = (groups.cumcount() + 0.5) / groups.transform("size") - 0.5
    return (rows.problem.map(problems.index) + 0.7 * within).to_numpy(float)


def _panel(ax: Axes, rows: pd.DataFrame, problems: list[str], metric: Indicator) -> None:
    _scale(ax, metric)
    for k in range(0, len(problems), 2):
        ax.axhspan(k - 0.5, k + 0.5, color="#f4f6f9", linewidth=0, zorder=0)
    ax.set_ylim(len(problems) - 0.5, -0.5)
    if rows.empty:
        return
    y = _heights(rows, problems)
    wrong = [
        (_deviation(row.target.mean(sample), row.published, metric), height)
        for row, height in zip(rows.itertuples(), y, strict=True)
        for sample in row.wrong
    ]
    ax.scatter([x for x, _ in wrong], [height for _, height in wrong], 3, color=PALE, linewidths=0, zorder=2)
    x = np.array([_deviation(row.ours, row.published, metric) for row in rows.itertuples()])
    for own, marker in ((False, "^"), (True, "o")):
        chosen = (rows.own == own).to_numpy()
        colours = [COLOURS[word] for word in rows.verdict[chosen]]
        ax.scatter(
            x[chosen], y[chosen], 17, colours, marker=marker, edgecolors="white", linewidths=0.3, zorder=3
        )


def _title(name: str, rows: pd.DataFrame) -> str:
    def count(some: pd.DataFrame) -> str:
        summary = summarise(some)
        return f"{summary.agreeing} of {summary.values}"

    rows = counted(rows)
    parts = [name]
    if rows.own.nunique() > 1:
        parts.append(f"own {count(rows[rows.own])}, others {count(rows[~rows.own])}")
    elif len(rows):
        parts.append(count(rows))
    return ": ".join(filter(None, parts)).capitalize()


def _legend(rows: pd.DataFrame) -> list[Line2D]:
    marks = [(word, "o", COLOURS[word], 5.0) for word in COLOURS if word]
    if (rows.verdict == "").any():
        marks.append(("no verdict", "o", GREY, 5))
    if not rows.own.all():
        marks.append(("not the paper's own algorithm", "^", "black", 5))
    marks.append(("our runs of a different algorithm", "o", PALE, 2.5))
    return [
        Line2D([], [], label=label, marker=marker, color=colour, markersize=size, linestyle="")
        for label, marker, colour, size in marks
    ]


@styled()
def deviation_figure(judged: pd.DataFrame, notice: str = "") -> PanelFigure | None:
    """Draw each gathered mean against the published one: a row for each metric, a column for each interpretation."""
    rows = counted(judged) if judged.counted.any() else judged[judged.ours.notna()]
    if rows.empty:
        return None
    metrics = by_metric(rows)
    names = [name for name in TRACK_NAMES.values() if len(track(rows, name))]
    sheet = PanelFigure(
        len(metrics),
        len(names),
        (3.9, max(1.2, 0.2 * max(some.problem.nunique() for _, some in metrics))),
        "Each mark is one published mean, and the line is exact agreement. A mark at the edge is off the scale, "
        "or one side found no feasible point. The titles count the means that we reproduce, for the paper's own "
        f"algorithms and for the others. {notice}",
        gap=(0.2, 0.7),
        legend=_legend(rows),
        margin=0.3 + CHARACTER * rows.problem.str.len().max(),
    )
    for k, (metric, some) in enumerate(metrics):
        problems = [problem for problem in judged.problem.unique() if problem in set(some.problem)]
        for column, name in enumerate(names):
            title = _title(name if len(names) > 1 else "", track(some, name))
            ax = sheet.panel(k * len(names) + column, title)
            _panel(ax, track(some, name), problems, metric)
            ax.set_yticks(range(len(problems)), problems if column == 0 else [""] * len(problems))
    return sheet
