"""A table's layout in LaTeX. If it is too large, its cells are stacked, and then it is split."""

import textwrap
from collections.abc import Callable, Sequence
from itertools import chain, groupby, zip_longest
from typing import Any, NamedTuple

from cmoead_core.report.latex import (
    COLUMN_WIDTH,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    even_parts,
    height_left,
    latex_text,
)

FONT = r"\fontsize{8}{9.5}\selectfont"
LINE, ROW_GAP, COLUMN_GAP, RULES = 9.5, 2, 6, 30  # points
LEAST_SCALE = 0.78  # which leaves 6 points, and a margin for the error of `_width`
LENGTHS = (70, 45, 32, 24, 18, 12)  # the characters in a cell's line, tried in this order
FACES = ("TEXT", r"\textbf{TEXT}", r"\textit{TEXT}")
# The widths of characters in Computer Modern, which is the widest of the classes' fonts.
WIDTHS = {"il.,:;[]' -": 2.7, "()fjrstI": 3.3, "0123456789/abcdeghknopquvxyz_": 4.3, "mMW%": 8}


class _Cell(NamedTuple):
    lines: list[str]  # in LaTeX
    width: float


def _width(text: str) -> float:
    signed = text.replace(" -", " −")
    return sum(next((WIDTHS[kind] for kind in WIDTHS if letter in kind), 6.4) for letter in signed)


def _wrapped(text: str, length: int) -> list[str]:
    """Break text between words. Only a word that is longer than any number is cut."""
    lines = textwrap.wrap(text, length, break_long_words=False)
    return [part for line in lines for part in textwrap.wrap(line, max(length, 32))]


def _cell(entry: Any, length: int) -> _Cell:
    """Break an `Entry` into lines. A sign stays with its number, and a published value starts a line."""
    *above, last = _wrapped(entry.text, length) or [""]
    lines = [*((text, "") for text in above), (last, entry.rest)]
    if len(str(entry)) <= length:
        lines[-1] = (last, entry.rest + entry.beside)
    else:
        lines += [("", text) for text in _wrapped(entry.beside.strip(), length + 2)]
    face, stretch = FACES[entry.place], 1.15 if entry.place else 1
    return _Cell(
        [(text and face.replace("TEXT", latex_text(text))) + latex_text(rest) for text, rest in lines],
        max(stretch * _width(text) + _width(rest) for text, rest in lines),
    )


def _row(cells: Sequence[Sequence[str]]) -> str:
    return "\n".join(" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue=""))


def _split(indices: range, names: Sequence[Any], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """Split rows or columns into parts that fit. Neighbours of one name stay together if they can."""
    runs = [list(run) for _, run in groupby(indices, names.__getitem__)]
    if not all(map(fits, runs)):
        runs = [[k] for k in indices]
    return [list(chain(*part)) for part in even_parts(runs, lambda part: fits(list(chain(*part))))]


class _Grid:
    """A table's cells, in lines of one length. Row 0 is the header. Each of `blocks` is one tabular's columns."""

    def __init__(self, entries: Sequence[Sequence[Any]], table: Any, length: int) -> None:
        self.table = table
        self.rows = [[_cell(entry, length) for entry in row] for row in entries]
        columns = zip_longest(*self.rows, fillvalue=_Cell([], 0))
        self.widths = [COLUMN_GAP + max(cell.width for cell in column) for column in columns]
        self.gap = ROW_GAP if any(len(cell.lines) > 1 for row in self.rows[1:] for cell in row) else 0
        every = range(len(self.widths))
        labels, others = every[: table.labels], every[table.labels :]
        parts = _split(others, table.groups or every, lambda part: self.fits([*labels, *part]))
        self.blocks = [[*labels, *part] for part in parts]
        self.widest = max(COLUMN_GAP, *map(self.width, self.blocks))

    def spans(self, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        groups = self.table.groups or [""] * len(self.widths)
        return [(group, list(run)) for group, run in groupby(columns, groups.__getitem__)]

    def width(self, columns: Sequence[int]) -> float:
        spans = self.spans(columns)
        return sum(max(_width(group) + COLUMN_GAP, sum(self.widths[k] for k in run)) for group, run in spans)

    def fits(self, columns: Sequence[int]) -> bool:
        return self.width(columns) * LEAST_SCALE <= PAGE_WIDTH

    def height(self, rows: Sequence[int]) -> float:
        """Return the height of these rows and the header, as shrunk for the smallest page."""
        counts = (max((len(cell.lines) for cell in self.rows[k]), default=1) for k in (0, *rows))
        return (RULES + sum(LINE * count + self.gap for count in counts)) * min(1, PAGE_WIDTH / self.widest)

    def groups(self, columns: list[int]) -> list[str]:
        cells, rules = [], ""
        for group, run in self.spans(columns):
            cells.append([rf"\multicolumn{{{len(run)}}}{{c}}{{{latex_text(group)}}}"])
            if group:
                rules += rf"\cmidrule(lr){{{columns.index(run[0]) + 1}-{columns.index(run[-1]) + 1}}}"
        return [_row(cells), rules] if rules else []

    def tabular(self, rows: Sequence[int], columns: list[int]) -> str:
        table = self.table
        alignment = "".join("l" if table.prose or k < table.labels else "r" for k in columns)
        width = self.width(columns) / self.widest  # so that the blocks shrink alike
        height = self.height(rows) / PAGE_HEIGHT
        lines = [
            rf"\smallskip{FONT}\setlength{{\tabcolsep}}{{{COLUMN_GAP // 2}pt}}",
            rf"\begin{{adjustbox}}{{max width={width:.2f}\linewidth,max totalheight={height:.3f}\textheight}}",
            *(rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", *self.groups(columns)),
        ]
        for k in (0, *rows):
            cells = [cell.lines for column, cell in enumerate(self.rows[k]) if column in columns]
            if k and k in (rows[0], len(self.rows) - table.totals):
                lines.append(r"\midrule")
            elif k and self.gap:
                lines[-1] += f"[{self.gap}pt]"
            if k and k != rows[0] and table.labels > 1 and self.rows[k][0] == self.rows[k - 1][0]:
                cells[0] = [""]
            lines.append(_row(cells))
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{adjustbox}\par"])


def table_pages(entries: Sequence[Sequence[Any]], table: Any) -> tuple[list[str], bool]:
    """Return the LaTeX of each page of a `Table`, and whether it spans both columns. `entries` has its header too."""
    grids = [_Grid(entries, table, length) for length in LENGTHS if length > 20 or not table.prose]
    grid = min(grids, key=lambda grid: (grid.widest * LEAST_SCALE > PAGE_WIDTH, len(grid.blocks)))
    notes = []
    for text in textwrap.wrap(table.note, 3000, break_on_hyphens=False):  # a page holds so much
        box = rf"\smallskip\parbox{{\linewidth}}{{{FONT}\raggedright {latex_text(text)}}}\par"
        notes.append((box, LINE * (2 + _width(text) // (0.92 * PAGE_WIDTH))))
    room = height_left(table.title)
    below = sum(height for _, height in notes if height < room / 3)  # a longer note may stand apart
    names = [row[:1] for row in grid.rows]
    parts = _split(range(1, len(entries)), names, lambda rows: grid.height(rows) <= room - below)
    tabulars = [(grid.tabular(rows, block), grid.height(rows)) for rows in parts for block in grid.blocks]
    pages: list[str] = []
    left = 0.0
    for text, height in [*tabulars, *notes]:
        if height > left:
            pages.append("")
            left = room
        pages[-1] = f"{pages[-1]}\n{text}".strip()
        left -= height
    return pages, grid.widest * LEAST_SCALE > COLUMN_WIDTH or len(table.note) > 800
