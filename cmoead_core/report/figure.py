"""A figure: a grid of panels, laid out in inches because automatic layout costs more than the drawing."""

import copy
import io
import math
import re
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter, LogFormatterMathtext, MaxNLocator
from PIL import Image

from cmoead_core.report.latex import floats
from cmoead_core.report.print_layout import COLUMN, SCALE, PrintLayout

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlepad": 3,
    "axes.titley": 1.0,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "text.parse_math": False,  # a $ in a user's label is a dollar
    "text.usetex": False,
    "text.hinting": "default",
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
}
# A figure's page is white, so it takes no colour from the user's style. It does take their fonts.
ON_WHITE: Any = {
    key: value for key, value in matplotlib.rcParamsDefault.items() if key.endswith(("color", "prop_cycle"))
}
PRINT_DPI, SCREEN_DPI = 150, 96
LEAST_WIDTH, CHARACTER, LINE = 6.0, 0.064, 0.15  # inches
FRACTION = "axes fraction"
UNSIGNED = {"CreationDate": None, "Creator": None, "Producer": None}  # so that a PDF's bytes repeat
MARK = "mark"  # the `gid` of what `plain_axes` draws, but for the vertical axis's text
# Each panel's `_axes` when `plain_axes` drew them.
_AS_MARKED: WeakKeyDictionary[Axes, Any] = WeakKeyDictionary()


def styled() -> Any:
    """Return the context, or decorator, within which everything is drawn."""
    return matplotlib.rc_context(ON_WHITE | STYLE)


@contextmanager
def _drawing() -> Iterator[None]:
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def even_grid(panels: int, most: int) -> tuple[int, int]:
    """Return the rows, and the columns, at most `most`, that fill them most evenly."""
    rows = math.ceil(panels / most)
    return rows, math.ceil(panels / rows)


def legend_key(label: str, colour: str, marker: str = "o", size: float = 3) -> Line2D:
    """Return a marker for a legend."""
    return Line2D([], [], color=colour, marker=marker, markersize=size, linestyle="", label=label)


def shortened(text: str, length: int, among: Iterable[str] = ()) -> str:
    """Shorten a label in the middle. It is wrapped instead if it would read like another `among` the labels."""
    line = " ".join(text.split())
    if len(line) <= length:
        return line
    short = f"{line[: length // 2]}…{line[-((length - 1) // 2) :]}"
    is_unclear = any(other != text and shortened(other, length) == short for other in among)
    return textwrap.fill(line, length) if is_unclear else short


def _shorten_all(labels: dict[Text, str], length: int) -> None:
    names = set(labels.values())
    for text, name in labels.items():
        if "…" in text.get_text() or text.get_text() == name:  # or else the user has changed it
            text.set_text(shortened(name, length, names))


def _tick(value: float, _: Any = None) -> str:
    scale, suffix = next((s for s in ((1e6, "M"), (1e3, "k")) if s[0] <= abs(value) < 1e4 * s[0]), (1, ""))
    return f"{round(value / scale, 12) + 0.0:.6g}{suffix}".replace("-", "−")


def _locator() -> MaxNLocator:
    return MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3)


def _beside_axes(ax: Axes, text: str, at: Any, offset: Any, units: Any = FRACTION, **style: Any) -> None:
    """Write text at an offset in points, which it keeps when the panel is resized for print."""
    ax.annotate(text, at, offset, units, "offset points", annotation_clip=False, **style)


def _axes(ax: Axes) -> list[Any]:
    """Describe a panel's two axes, by nothing that would keep the panel alive."""
    return [
        (*a.get_view_interval(), a.get_scale(), a.get_label_text(), id(a.major.locator))
        for a in (ax.xaxis, ax.yaxis)
    ]


def plain_axes(ax: Axes, x_name: str, y_name: str) -> None:
    """Ticks for the present limits, as marks and text: matplotlib's own take half of a panel's time.

    A side with no name gets no numbers.
    """
    mark: Any = {"color": "black", "linestyle": "", "markersize": 2, "markeredgewidth": 0.8, "clip_on": False}
    mark["gid"] = MARK
    ax.set(xlabel=x_name, ylabel=y_name)
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    xs, ys = (
        [at for at in _locator().tick_values(low, high) if low <= at <= high]
        for low, high in (ax.get_xlim(), ax.get_ylim())
    )
    _AS_MARKED[ax] = _axes(ax)
    below, beside = ax.get_xaxis_transform(), ax.get_yaxis_transform()
    ax.add_artist(Line2D(xs, [0] * len(xs), transform=below, **mark | {"marker": TICKDOWN}))
    ax.add_artist(Line2D([0] * len(ys), ys, transform=beside, **mark | {"marker": TICKLEFT}))
    if x_name:
        under: Any = {"ha": "center", "va": "top", "gid": MARK}
        for x in xs:
            _beside_axes(ax, _tick(x), (x, 0), (0, -4), ("data", FRACTION), size=7, **under)
        _beside_axes(ax, x_name, (0.5, 0), (0, -13), **under)
    if y_name:
        left: Any = {"ha": "right", "gid": SCALE}
        for y in ys:
            _beside_axes(
                ax, _tick(y), (0, y), (-4, 0), (FRACTION, "data"), va="center_baseline", size=7, **left
            )
        numbers = 6 + 4.3 * max((len(_tick(y)) for y in ys), default=0)
        _beside_axes(ax, y_name, (0, 0.5), (-numbers, 0), va="center", rotation=90, **left)


def _follow_edits(panels: Sequence[Axes]) -> None:
    """Keep the axes' numbers true after a user has changed their limits, scales, ticks or names."""
    marked = [ax for ax in panels if ax in _AS_MARKED]
    if any(_AS_MARKED[ax] != _axes(ax) for ax in marked):
        for before, ax in pairwise([marked[0], *marked]):
            del _AS_MARKED[ax]
            for artist in ax.findobj(lambda artist: artist.get_gid() in (MARK, SCALE)):
                artist.remove()
            ax.xaxis.set_visible(True)
            ax.yaxis.set_visible(True)
            is_shared = (ax.get_ylim(), ax.get_yscale()) == (before.get_ylim(), before.get_yscale())
            ax.tick_params(labelleft=bool(ax.get_ylabel()) or not is_shared)
    for axis in (axis for ax in panels for axis in (ax.xaxis, ax.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):  # which STYLE would show as source
            axis.set_major_formatter(FuncFormatter(_tick))
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(LogFormatter())


class PanelFigure:
    """A grid of panels under a title, above a legend and a footnote. `figure` is its matplotlib Figure.

    Parameters
    ----------
    rows, columns : int
        The grid.
    size : (float, float)
        A panel's width and height, in inches.
    footnote : str
        What the reader must know to read it.
    gap : (float, float)
        The room between panels, across and down.
    legend : list
        matplotlib artists with labels.
    margin : float
        The room at the left.
    remarks : int
        The lines of a `remark` for which each panel has room.
    """

    @matplotlib.rc_context(ON_WHITE)
    def __init__(
        self,
        rows: int,
        columns: int,
        size: tuple[float, float],
        footnote: str,
        *,
        gap: tuple[float, float] = (0.62, 0.62),
        legend: Sequence[Any] = (),
        margin: float = 0.72,
        remarks: int = 0,
    ) -> None:
        gap = gap[0], gap[1] + 0.11 * remarks
        self._size, self._gap, self._columns = size, gap, columns
        used = margin + columns * size[0] + (columns - 1) * gap[0] + 0.22
        self.width = max(used, LEAST_WIDTH)
        self._left = margin + (self.width - used) / 2
        lines = textwrap.wrap(footnote, int((self.width - 0.3) / (0.88 * CHARACTER)))
        widest = max((len(handle.get_label()) for handle in legend), default=1)
        per_row = max(1, int(self.width / (0.65 + CHARACTER * widest)))
        legend_rows = math.ceil(len(legend) / per_row)
        below = 0.1 + LINE * 0.85 * len(lines)
        self.height = 0.72 + rows * size[1] + (rows - 1) * gap[1] + 0.45 + 0.19 * legend_rows + below
        self.height += 0.11 * remarks
        self.figure = Figure((self.width, self.height), facecolor="white")
        self.footnote = footnote.strip()
        self._panels: dict[tuple[int, int], Axes] = {}
        # The most panels in a PDF's row.
        self.printed_across = 3 if size[0] < 2.4 else 2 if size[0] < 4 else 1
        self._names: dict[int, Text] = {}
        self._whole_titles: dict[Text, str] = {}
        self._whole_names: dict[Text, str] = {}
        self._title: Text | None = None
        self._footnote = self.figure.text(
            0.15 / self.width, 0.06 / self.height, "\n".join(lines), va="bottom", size=7, color="#333"
        )
        if legend:
            anchor = (0.5, below / self.height)
            place: Any = {"loc": "lower center", "bbox_to_anchor": anchor, "borderaxespad": 0}
            columns = math.ceil(len(legend) / legend_rows)
            labels = [re.sub("^_", " _", key.get_label()) for key in legend]  # a leading _ would hide it
            self.figure.legend(legend, labels, ncols=columns, frameon=False, handlelength=2.6, **place)

    @matplotlib.rc_context(ON_WHITE)
    def panel(self, index: int, title: str = "") -> Axes:
        """Add the panel at `index`, counted along the rows from 0, and return its axes."""
        row, column = divmod(index, self._columns)
        (width, height), (across, down) = self._size, self._gap
        left = self._left + column * (width + across)
        bottom = self.height - 0.72 - height - row * (height + down)
        ax = self._panels[row, column] = self.figure.add_axes(
            (left / self.width, bottom / self.height, width / self.width, height / self.height)
        )
        self._whole_titles[ax.set_title(title)] = title
        _shorten_all(self._whole_titles, int((width + 0.5 * across) / (1.1 * CHARACTER)))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(_locator())
            axis.set_major_formatter(FuncFormatter(_tick))
        return ax

    @matplotlib.rc_context(ON_WHITE)
    def name_row(self, row: int, name: str) -> None:
        """Write a name at the left of a row of panels."""
        height, down = self._size[1], self._gap[1]
        x, y = self._left - 0.73, self.height - 0.72 - height / 2 - row * (height + down)
        place = {"rotation": 90, "ha": "center", "va": "center"}
        self._names[row] = self.figure.text(x / self.width, y / self.height, name, place, weight="bold")
        self._whole_names[self._names[row]] = name
        _shorten_all(self._whole_names, int((height + 0.8 * down) / (1.2 * CHARACTER)))

    def set_title(self, title: str) -> None:
        """Draw a title above the panels. The PDF leaves it out."""
        with styled():
            lines = textwrap.wrap(title, int(self.width / (1.3 * CHARACTER)), max_lines=2, placeholder="…")
            self._title = self.figure.suptitle(
                "\n".join(lines), y=1 - 0.28 / self.height, va="center", size=9.5, weight="bold"
            )

    entitle = set_title  # its released name

    def png(self, dpi: int = PRINT_DPI) -> bytes:
        """Return it as PNG, with a palette, which makes the file a third of the size."""
        with _drawing():
            _follow_edits(self.figure.axes)
            self.figure.set_dpi(min(dpi, 12_000 / self.height))
            canvas = FigureCanvasAgg(self.figure)
            canvas.draw()
        return palette_png(Image.fromarray(np.asarray(canvas.buffer_rgba())))

    def _for_print(self) -> PrintLayout | None:
        """Lay it out for a journal's page, unless it has axes or text that we would not know where to put."""
        _follow_edits(self.figure.axes)
        ours = len(self._panels) + len(self._names) + 1 + bool(self._title)
        if not self._panels or len(self.figure.axes) + len(self.figure.texts) != ours:
            return None
        names = {row: text.get_text() for row, text in self._names.items()}
        return PrintLayout(self._panels, self.printed_across, names, self.footnote)

    def pdf(self, footnote: bool = True) -> bytes:
        """Return it as PDF, laid out for a journal's page and with no title. The same figure gives the same bytes.

        The footnote may be left out, since `latex` puts it in the caption.
        """
        file = io.BytesIO()
        with _drawing():
            if not (layout := self._for_print()):
                figure, *hidden = copy.deepcopy((self.figure, self._title, self._footnote))
                figure.texts = [text for text in figure.texts if text not in hidden]
                return PlainFigure(figure, self.footnote).pdf(footnote)
            layout.footnote.set_visible(footnote)
            layout.figure.savefig(file, format="pdf", dpi=2 * PRINT_DPI, metadata=UNSIGNED)
        return file.getvalue()

    def latex(self, name: str, title: str) -> str:
        """Return a LaTeX `figure` that includes its PDF, on several pages if need be. It needs the package graphicx.

        `name` is the PDF file's, without its ending; refer to the figure as `fig:<name>`. The caption is the
        title, and then the footnote.
        """
        with _drawing():
            if not (layout := self._for_print()):
                return PlainFigure(self.figure, self.footnote).latex(name, title)
        pages = layout.pages(name, title + self.footnote)
        return floats("figure", pages, title, f"fig:{name}", layout.width > COLUMN, self.footnote)

    def _repr_png_(self) -> bytes:
        return self.png(SCREEN_DPI)

    def __repr__(self) -> str:
        return f"<Sheet of {len(self.figure.axes)} panels>"


class PlainFigure:
    """A matplotlib figure of the user's own, which is saved with a title and a notice, and left as it was."""

    def __init__(self, figure: Figure, notice: str = "") -> None:
        self.figure = figure
        self.width = figure.get_figwidth()
        self.footnote = notice
        self._title = ""
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)  # or the notebook would show it a second time

    def set_title(self, title: str) -> None:
        self._title = title

    def _saved(self, title: str, notice: str, **options: Any) -> bytes:
        self.figure.draw_without_rendering()  # which applies its layout
        drawn = self.figure.get_tightbbox()  # in inches; labels and legends may overhang the figure
        *page, opacity = to_rgba(self.figure.get_facecolor())
        is_dark = opacity > 0 and np.mean(page) < 0.5  # then its own text is light, and needs that page
        texts = [
            (title, drawn.y1 + 0.1, {"va": "bottom", "size": 9.5, "weight": "bold"}),
            (notice, drawn.y0 - 0.1, {"va": "top", "size": 7}),
        ]
        added = [
            self.figure.text(
                (drawn.x0 + drawn.x1) / 2 / self.width,
                y / self.figure.get_figheight(),
                textwrap.fill(text, max(30, int(drawn.width / (1.3 * CHARACTER)))),
                style,
                color="white" if is_dark else "black",
                ha="center",
                parse_math=False,
            )
            for text, y, style in texts
            if text
        ]
        file = io.BytesIO()
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            self.figure.savefig(file, bbox_inches="tight", facecolor=page if is_dark else "white", **options)
        for text in added:
            text.remove()
        return file.getvalue()

    def png(self) -> bytes:
        png = self._saved(self._title, self.footnote, format="png", dpi=PRINT_DPI)
        return palette_png(Image.open(io.BytesIO(png)))

    def pdf(self, footnote: bool = True) -> bytes:
        """Return it as PDF, with no title and no date."""
        return self._saved("", self.footnote if footnote else "", format="pdf", metadata=UNSIGNED)

    def latex(self, name: str, title: str) -> str:
        """Return a LaTeX `figure` that includes its PDF, scaled to the page."""
        picture = rf"\includegraphics[width=\linewidth,height=0.7\textheight,keepaspectratio]{{{name}.pdf}}"
        return floats("figure", [picture], title, f"fig:{name}", 72 * self.width > COLUMN, self.footnote)


def palette_png(image: Image.Image, colours: int = 256) -> bytes:
    reduced = image.convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255  # averaging would leave the paper slightly grey
    reduced.putpalette(palette.astype(np.uint8).tobytes())
    file = io.BytesIO()
    reduced.save(file, "PNG", optimize=True)
    return file.getvalue()


def explain_empty(ax: Axes, reason: str, height: float = 0.6) -> None:
    """Say in a panel why it shows nothing."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    ax.text(
        0.5, height, reason, transform=ax.transAxes, ha="center", va="center", size=7.5, bbox=box, zorder=9
    )


def remark(ax: Axes, text: str, top_right: object = None) -> None:
    """Write a small note below a panel, where it hides no data. `top_right` is not used."""
    drop = 24 if ax.axison else 3  # in points, past the axis's numbers and its name
    _beside_axes(ax, text, (0.5, 0), (0, -drop), ha="center", va="top", size=6.5, style="italic")
