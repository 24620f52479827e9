"""The letters of the paper's figure, and a picture of its two long tables."""

from collections.abc import Mapping
from functools import partial
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch

from cmoead_core import Outputs, Results
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import BLUE, GREY
from cmoead_core.report.sections import section

from .published import EIGHT, TABLES, our_means, published_means
from .rule import legend_mark

BANDS = {1: "under 5% above the best", 1.05: "to 25% above", 1.25: "to twice", 2: "to 5 times", 5: "more"}


def lettered(results: Results) -> Results:
    """Give each of the paper's problems the letter of its panel in Fig. 1, which follows the tables' order."""
    problems = published_means(results, "sbx").index
    names = {name: f"({letter}) {name}" for name, letter in zip(problems, ascii_lowercase, strict=False)}
    return results.renamed(names)


@section
def at_a_glance(results: Results, outputs: Outputs) -> None:
    """Draw the published tables beside three versions of ours."""
    if not results.whole:
        return
    panels = {
        operator.upper(): {
            "published": published_means(results, operator)[list(EIGHT)],
            "fitted": our_means(results, "fitted", operator),
            "as described": our_means(results, "as described", operator),
            "as described, on archives": our_means(results, "as described", operator, "igd_archive"),
        }
        for operator in TABLES
    }
    title = "The paper's two tables at a glance"
    outputs.figure("figure-glance", title, partial(glance_figure, panels, results.notice))


@styled()
def glance_figure(panels: Mapping[str, Mapping[str, pd.DataFrame]], notice: str = "") -> PanelFigure:
    """Draw a row of panels for each operator. Each shades mean IGDs, problems by algorithms, against the best."""
    shades = colormaps["YlOrBr"](np.linspace(0.02, 0.9, len(BANDS)))
    colours = ListedColormap(shades).with_extremes(bad=GREY)
    bands = BoundaryNorm([*BANDS, 1e300], len(BANDS))
    legend: list[Artist] = [legend_mark("the best", BLUE)]
    for shade, label in zip(shades, BANDS.values(), strict=True):
        legend.append(Patch(facecolor=shade, edgecolor=GREY, linewidth=0.3, label=label))
    legend.append(Patch(facecolor=GREY, label="Inf"))
    text = "Each square is a mean IGD over the best in its row of that panel. Inf: some run found no feasible point."
    columns = max(map(len, panels.values()))
    sheet = PanelFigure(
        len(panels), columns, (2.1, 2.9), f"{text} {notice}", gap=(0.15, 0.95), legend=legend, margin=0.95
    )
    for row, (operator, grids) in enumerate(panels.items()):
        sheet.name_row(row, operator)
        for column, (title, means) in enumerate(grids.items()):
            ax, ratios = sheet.panel(row * columns + column, title), means.div(means.min(axis=1), axis=0)
            ax.pcolormesh(np.ma.masked_invalid(ratios), cmap=colours, norm=bands, ec="white", linewidth=0.4)
            y, x = np.nonzero(ratios.to_numpy() == 1)
            ax.scatter(x + 0.5, y + 0.5, s=9, color=BLUE)
            names = [name.removeprefix("MOEAD-").removesuffix("-adaptive") for name in means]
            ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=45, ha="right", rotation_mode="anchor")
            ax.set_yticks(np.arange(len(means)) + 0.5, means.index)
            ax.invert_yaxis()
            ax.tick_params(length=0, labelleft=column == 0)
    return sheet
