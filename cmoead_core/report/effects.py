"""The panels of a sensitivity figure: the settings' shares as bars, and a curve of each one's effect."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from cmoead_core.problems.variables import Choice, Variable
from cmoead_core.report.figure import explain_empty, shortened
from cmoead_core.report.palette import BLUE, GREY, RED
from cmoead_core.report.shares import INTERACTIONS, SEED, levels
from cmoead_core.report.statistics import sense
from cmoead_core.study.indicators import Indicator

LABEL = 12  # characters


def draw_shares(ax: Axes, shares: pd.Series) -> None:
    """Draw one problem's shares, the largest at the top."""
    shares = shares.sort_values(kind="stable")
    colours = [GREY if name in (INTERACTIONS, SEED) else BLUE for name in shares.index]
    ax.barh(range(len(shares)), shares.fillna(0), color=colours)
    ax.set_yticks(range(len(shares)), [shortened(name, 14, shares.index) for name in shares.index])
    ax.set(xlim=(0, 1), xticks=[0, 0.25, 0.5, 0.75])
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
    if shares.isna().all():
        explain_empty(ax, "all runs tie")


def is_numbered(variable: Variable) -> bool:
    """Say whether an axis gives the options' numbers, since their shortened names would read alike."""
    labels = variable.labels if isinstance(variable, Choice) else []
    return len({shortened(label, LABEL) for label in labels}) < len(labels)


def draw_effect(
    ax: Axes,
    values: pd.Series,
    variable: Variable,
    scores: pd.Series,
    metric: Indicator,
    usual: Collection[Any],
) -> None:
    """Draw the quartiles of the scores at each level of a setting's values, and mark its `usual` values."""
    groups, sign = levels(values, variable), sense(metric)
    losses = (sign * scores).fillna(math.inf).groupby(groups)
    quartiles = [losses.quantile(share, "nearest").replace(math.inf, np.nan) for share in (0.25, 0.5, 0.75)]
    best, median, worst = (sign * quartile for quartile in quartiles)
    if isinstance(variable, Choice):
        x = median.index.to_numpy()
        marks = [k for k, option in enumerate(variable.options) if option in usual]
        labels = [shortened(label, LABEL) for label in variable.labels]
        if is_numbered(variable):
            labels = [str(k + 1) for k in range(len(labels))]
        slant: Any = {"rotation": 45, "ha": "right", "size": 6} if len("".join(labels)) > 20 else {}
        ax.set_xticks(range(len(labels)), labels, **slant)
        ax.set_xlim(-0.5, len(labels) - 0.5)
    else:
        x = values.groupby(groups).median().to_numpy()
        marks = list(set(usual))
        ax.update_datalim([(variable.low, 0), (variable.high, 0)], updatey=False)  # the whole range shows
        if variable.log:
            ax.set_xscale("log")
            ticks = [variable.low, float(f"{math.sqrt(variable.low * variable.high):.2g}"), variable.high]
            ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            ax.minorticks_off()
    failed = scores.isna().groupby(groups).mean()
    ax.vlines(x, 0, failed, transform=ax.get_xaxis_transform(), color=GREY, alpha=0.3, linewidth=7)
    ax.plot(x, median, "o" if isinstance(variable, Choice) else "o-", color=BLUE, markersize=3)
    ax.vlines(x, best, worst, color=BLUE, linewidth=0.8)
    for mark in marks:
        ax.axvline(mark, color=RED, linestyle=":", linewidth=1)


def share_scale(panels: Sequence[Axes]) -> None:
    """Give the panels one y axis, which is logarithmic if their scores span a decade."""
    low = min(ax.dataLim.y0 for ax in panels)
    high = max(ax.dataLim.y1 for ax in panels)
    for ax in panels:
        if 0 < 10 * low < high:
            ax.set(yscale="log", ylim=(low / 1.2, high * 1.2))
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(NullFormatter())
        elif low < high:
            ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
