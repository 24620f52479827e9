"""A figure for print. Its panels are laid out again on a narrow page, since shrinking would shrink their text."""

import copy
import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from cmoead_core._support.jit import Array
from cmoead_core.report import latex

TEXT, LETTER, PAD, ROW_NAME = 7, 4.1, 3, 11  # all lengths are in points
LEAST_SCALE = 0.88  # which leaves the text over 6 points
WIDTH, COLUMN = latex.PAGE_WIDTH / LEAST_SCALE, latex.COLUMN_WIDTH / LEAST_SCALE
SCALE = "scale"  # the `gid` of text that stands for a vertical axis
Line = tuple[str, dict[int, Axes]]  # a row's name, and its panels by column


def _overhang(ax: Axes) -> Array:
    """Return how far a panel's text reaches beyond it: at the left, below, at the right and above."""
    beyond = np.subtract((ax.get_tightbbox() or ax.bbox).extents, ax.bbox.extents)
    return (beyond * [-1, -1, 1, 1]).clip(0) + PAD


def _place(ax: Axes, *bounds: float) -> None:
    ax.set_position(Bbox.from_bounds(*bounds).transformed(ax.figure.transFigure.inverted()))


def _shares_scale(first: Axes, ax: Axes) -> bool:
    has_numbers = ax.yaxis.get_visible() and any(label.get_text() for label in ax.get_yticklabels())
    return ax.get_ylim() == first.get_ylim() and not (has_numbers or ax.get_ylabel())


def _repeat_scale(first: Axes, ax: Axes) -> None:
    """Give a panel the labels of the vertical axis that it shared with the first of its row."""
    for text in first.texts:
        if text.get_gid() == SCALE:
            twin = copy.copy(text)
            twin.axes = None
            twin.set_clip_on(False)
            ax.add_artist(twin)
    ax.yaxis.set_major_formatter(first.yaxis.get_major_formatter())
    ax.set_ylabel(first.get_ylabel(), size=TEXT)
    ax.tick_params(labelleft=True)


def _lines(panels: Mapping[tuple[int, int], Axes], names: Mapping[int, str], most: int) -> list[Line]:
    """Break each row of panels into lines of at most `most`."""
    rows, columns = np.max(list(panels), axis=0) + 1
    count = math.ceil(columns / math.ceil(columns / most))
    lines = []
    for row, start in product(range(rows), range(0, columns, count)):
        line = {k: panels[row, start + k] for k in range(count) if (row, start + k) in panels}
        if not line:
            continue
        first, ax = panels[min(place for place in panels if place[0] == row)], line[min(line)]
        if ax is not first and _shares_scale(first, ax):
            _repeat_scale(first, ax)
        lines.append((names.get(row, ""), line))
    return lines


def _narrow(lines: Sequence[Line], size: tuple[float, float], room: float) -> tuple[Array, Array]:
    """Narrow the panels until a line fits the room. Return their size, and each column's overhang."""
    titles = {ax: ax.get_title() for _, line in lines for ax in line.values()}
    reach = np.zeros((max(max(line) for _, line in lines) + 1, 4))
    for _ in range(5):  # the overhang depends on the width, and the width on the overhang
        width = np.clip((room - reach[:, ::2].sum()) / len(reach), 30, size[0])
        height = min(400, size[1] * max(0.8, width / size[0]) if len(reach) > 1 else size[1])
        reach[:] = 0
        for column, ax in (panel for _, line in lines for panel in line.items()):
            _place(ax, 0, 0, width, height)
            ax.title.set_text(textwrap.fill(titles[ax], int(width / LETTER)))
            reach[column] = np.maximum(reach[column], _overhang(ax))
        if len(reach) * width + reach[:, ::2].sum() <= room + 2:
            break
    return np.array([width, height]), reach


class PrintLayout:
    """A copy of a figure, no wider than a page. From the bottom: room for the footnote, the legend, the panels.

    `panels` are keyed by row and column, and `names` by row. A line has at most `across` panels.
    `cuts` are the heights at which it may be split.
    """

    def __init__(
        self,
        panels: Mapping[tuple[int, int], Axes],
        across: int,
        names: Mapping[int, str],
        footnote: str,
    ) -> None:
        panels = copy.deepcopy(panels)
        first = next(iter(panels.values()))
        self.figure: Figure = first.figure  # type: ignore[assignment]
        FigureCanvasAgg(self.figure)
        self.figure.set_dpi(72)  # so that a pixel is a point
        self.figure.texts.clear()
        for text in self.figure.findobj(Text):
            text.set_fontsize(TEXT)
        margin = ROW_NAME * max((len(name.splitlines()) for name in names.values()), default=0)
        lines = _lines(panels, names, across)
        (width, height), reach = _narrow(lines, first.bbox.size, WIDTH - margin)
        rights = margin + np.cumsum(width + reach[:, 0] + reach[:, 2])
        legends = [legend for legend in self.figure.legends if legend.get_visible()]
        widest = max((len(text.get_text()) for legend in legends for text in legend.texts), default=0)
        self.width = max(rights[-1], COLUMN, LETTER * widest + 30)
        spare = (self.width - rights[-1]) / 2

        notes = textwrap.wrap(footnote, int(self.width / LETTER))
        self.footnote = self._write(PAD, PAD, "\n".join(notes), va="bottom", color="#333")
        self.bottom = PAD + 1.25 * TEXT * len(notes)
        self.cuts = [self.bottom + self._add_legend(legends)]
        bottoms = []
        for name, line in reversed(lines):
            _, below, _, above = np.max([_overhang(ax) for ax in line.values()], axis=0)
            bottoms.append(self.cuts[-1] + below)
            self.cuts.append(bottoms[-1] + height + above)
            self._write(spare + PAD, bottoms[-1] + height / 2, name, rotation=90, va="center", weight="bold")
        self.figure.set_size_inches(self.width / 72, self.cuts[-1] / 72)
        for (_, line), bottom in zip(reversed(lines), bottoms, strict=True):
            for k, ax in line.items():
                _place(ax, spare + rights[k] - reach[k, 2] - width, bottom, width, height)

    def _write(self, x: float, y: float, text: str, **style: Any) -> Text:
        return self.figure.text(
            x / 72, y / 72, text, transform=self.figure.dpi_scale_trans, size=TEXT, **style
        )

    def _add_legend(self, legends: Sequence[Legend]) -> float:
        """Replace the legends by one in as many columns as fit, and return its height."""
        keys: list[Any] = [key for old in legends for key in old.legend_handles]
        labels = [text.get_text() for old in legends for text in old.texts]
        title = " ".join(old.get_title().get_text() for old in legends).strip()
        style: Any = {"loc": "lower center", "frameon": False, "fontsize": TEXT, "handlelength": 2.6}
        style |= {"bbox_to_anchor": (self.width / 144, self.bottom / 72), "borderaxespad": 0}
        style |= {"title": title, "title_fontsize": TEXT}
        for rows in range(1, len(keys) + 1):
            self.figure.legends.clear()
            columns = math.ceil(len(keys) / rows)
            legend = self.figure.legend(
                keys, labels, ncols=columns, bbox_transform=self.figure.dpi_scale_trans, **style
            )
            if legend.get_window_extent().width <= self.width:
                break
        return legend.get_window_extent().height if keys else 0

    def pages(self, name: str, caption: str) -> list[str]:
        """Return the LaTeX of each page, which shows some lines of <name>.pdf and then the legend."""

        def strip(bottom: float, top: float) -> str:
            share = 1.01 * LEAST_SCALE * (top - bottom) / latex.PAGE_HEIGHT  # so that all strips shrink alike
            size = rf"width=\linewidth,height={share:.4f}\textheight,keepaspectratio"
            return rf"\includegraphics[viewport=0 {bottom:.1f} {self.width:.1f} {top:.1f},clip,{size}]{{{name}.pdf}}"

        legend = [strip(self.bottom, self.cuts[0])] if self.cuts[0] > self.bottom else []
        room = latex.height_left(caption) / LEAST_SCALE - (self.cuts[0] - self.bottom)
        lines = list(pairwise(reversed(self.cuts)))  # each has its top and its bottom
        parts = latex.even_parts(lines, lambda part: part[0][0] - part[-1][1] <= room)
        return ["\\par\\nointerlineskip\n".join([strip(part[-1][1], part[0][0]), *legend]) for part in parts]
