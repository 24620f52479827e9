"""A grid of settings as heat maps: one for each problem and variant."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from cmoead_core.report.figure import PanelFigure, even_grid, shortened, styled
from cmoead_core.report.protocol import stated


class Square(NamedTuple):
    """One cell of a heat map."""

    text: str
    a12: float = 0.5  # the chance that one of its runs beats one of the baseline's
    differs: bool = False  # from the baseline, by more than chance


class HeatMap(NamedTuple):
    """One variant on one problem. Each key holds a value of each setting."""

    title: str
    settings: Sequence[str]
    squares: dict[tuple[Any, ...], Square]
    baseline: tuple[Any, ...]


def _places(keys: Sequence[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """List the distinct keys along an axis, in order if they are numbers."""
    distinct = list(dict.fromkeys(keys))
    return sorted(distinct) if all(isinstance(one, int | float) for key in keys for one in key) else distinct


def _axes(heat: HeatMap) -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
    """Return the rows and the columns. The last setting goes across, and all the others down."""
    return _places([key[:-1] for key in heat.squares]), _places([key[-1:] for key in heat.squares])


def _draw(ax: Axes, heat: HeatMap) -> None:
    rows, columns = _axes(heat)
    for key, square in heat.squares.items():
        x, y = columns.index(key[-1:]), rows.index(key[:-1])
        colour = colormaps["RdBu"](np.interp(square.a12, (0, 1), (0.22, 0.78)))  # pale enough for black text
        frame: Any = {"edgecolor": "black", "zorder": 2, "clip_on": False} if key == heat.baseline else {}
        ax.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, facecolor=colour, **frame))
        text, weight = (f"{square.text}*", "bold") if square.differs else (square.text, "normal")
        ax.text(x, y, text, ha="center", va="center", size=6.5, weight=weight)
    for axis, keys in ((ax.xaxis, columns), (ax.yaxis, rows)):
        values = [stated(value) for key in keys for value in key]
        labels = [", ".join(shortened(stated(value), 10, values) for value in key) for key in keys]
        axis.set_ticks(range(len(keys)), labels)
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.5, len(rows) - 0.5), frame_on=False)
    ax.set(xlabel=heat.settings[-1], ylabel=", ".join(heat.settings[:-1]))


@styled()
def heat_figure(maps: Sequence[HeatMap], footnote: str) -> PanelFigure:
    """Draw each heat map in a panel."""
    rows, columns = (max(map(len, side)) for side in zip(*map(_axes, maps), strict=True))
    longest = max(len(square.text) for heat in maps for square in heat.squares.values())
    size = (max(1.8, columns * max(0.62, 0.064 * (longest + 2))), max(0.8, 0.27 * rows))
    left = 0.35 + 0.5 * max(1, *(len(heat.settings) - 1 for heat in maps))
    grid = even_grid(len(maps), max(1, math.floor(10 / (size[0] + left))))
    sheet = PanelFigure(*grid, size, footnote, gap=(left, 0.7), margin=left)
    sheet.printed_across = max(1, int(5.4 / (size[0] + left)))  # narrower squares would not hold their text
    for index, heat in enumerate(maps):
        _draw(sheet.panel(index, heat.title), heat)
    return sheet
