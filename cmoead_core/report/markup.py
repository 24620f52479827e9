"""A table, and its forms: Markdown, HTML, LaTeX and CSV. Whatever it holds stays text in each."""

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from cmoead_core.report.latex import floats, latex_text
from cmoead_core.report.latex_table import table_pages

WITH_EXPONENT = re.compile(r"\d[\d.]*[eE][+-]\d+")
TINTS = {"good": "#009E7330", "near": "#F0E44248", "bad": "#D55E0030", "unsure": "#80808028"}


class Entry(NamedTuple):
    """A cell of a table."""

    text: str
    place: int = 0  # 1 is shown bold and 2 italic
    rest: str = ""  # follows the text, unmarked
    beside: str = ""  # a published value: it comes last, and in HTML on a line of its own
    tint: str = ""  # its colour in HTML: a key of TINTS

    def __str__(self) -> str:
        return self.text + self.rest + self.beside


def markdown_text(text: Any) -> str:
    escaped = re.sub(r"([\\`*_|$~]|(?<=\])\(|^[#>])", r"\\\1", re.sub(r"\s+", " ", str(text)))
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def unbroken(escaped: str) -> str:
    """Keep each number in some HTML text on one line. A browser would break 1.2e-04 as it does a hyphenated word."""
    return WITH_EXPONENT.sub(r"<nobr>\g<0></nobr>", escaped)


def html_text(text: str) -> str:
    return unbroken(html.escape(text))


def csv_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, so it gains an apostrophe."""
    is_formula = isinstance(value, str) and re.match(
        r"\s*[=+@-].*[^\d.eE+-]|\s*[=@].|[\t\r]", value, re.DOTALL
    )
    return f"'{value}" if is_formula else value


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for position, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, frame.iloc[:, position].map(csv_text))
    return safe.rename(columns=csv_text).to_csv(index=False, float_format="%.12g", lineterminator="\n")


def _marked(entry: Entry, escape: Callable[[str], str], marks: Sequence[str]) -> str:
    return marks[entry.place].replace("TEXT", escape(entry.text)) + escape(entry.rest)


@dataclass
class Table:
    """A table, which a notebook shows as HTML and `Outputs.table` saves.

    Parameters
    ----------
    header : list of str
        The columns' names.
    rows : list of list
        Each cell is text or an `Entry`.
    note : str
        Stands below the table.
    data : DataFrame, optional
        For the CSV file: numbers in full, one observation a row.
    labels : int
        How many leading columns name a row.
    title : str
        Stands above it.
    prose : bool
        Whether its cells are sentences, which may wrap.
    groups : list of str
        A heading above each column's name. Equal neighbours share one.
    totals : int
        How many of the last rows sum up the others.
    judged : DataFrame, optional
        The rows from `compare_with_published` that stand in it, for `Outputs.verdicts`.
    edited : str
        A sentence that says how its numbers depart from their usual calculation, if they do.

    Examples
    --------
    >>> print(Table(["Problem", "HV"], [["CTP2", Entry("3.06", place=1)]]).markdown().strip())
    | Problem | HV |
    | :-- | --: |
    | CTP2 | **3.06** |
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Entry | str]]
    note: str = ""
    data: pd.DataFrame | None = None
    labels: int = 1
    title: str = ""
    prose: bool = False
    groups: Sequence[str] = ()
    totals: int = 0
    judged: pd.DataFrame | None = None
    edited: str = ""

    def __bool__(self) -> bool:
        return bool(self.rows)

    def _entries(self) -> list[list[Entry]]:
        """A label that repeats the one above it is left out."""
        rows, above = [], None
        for row in self.rows:
            first, *others = (cell if isinstance(cell, Entry) else Entry(cell) for cell in row)
            rows.append([Entry("") if self.labels > 1 and first == above else first, *others])
            above = first
        return rows

    def _spans(self) -> list[tuple[str, int]]:
        return [(group, len(list(columns))) for group, columns in groupby(self.groups)]

    def _flat_header(self) -> list[str]:
        groups = self.groups or [""] * len(self.header)
        return [
            f"{group}, {name}" if group else name for group, name in zip(groups, self.header, strict=True)
        ]

    def _is_text(self, column: int) -> bool:
        return self.prose or column < self.labels

    def markdown(self) -> str:
        """Return it as Markdown."""
        rule = [":--" if self._is_text(k) else "--:" for k in range(len(self.header))]
        marks = ("TEXT", "**TEXT**", "*TEXT*")
        body = [
            [_marked(e, markdown_text, marks) + markdown_text(e.beside) for e in row]
            for row in self._entries()
        ]
        lines = [
            f"| {' | '.join(row)} |" for row in ([*map(markdown_text, self._flat_header())], rule, *body)
        ]
        title = f"**{markdown_text(self.title)}**" if self.title else ""
        return "\n\n".join(filter(None, [title, "\n".join(lines), markdown_text(self.note)])) + "\n"

    def _latex_pages(self) -> tuple[list[str], bool]:
        rows = [self.header, *self.rows]
        cells = [[cell if isinstance(cell, Entry) else Entry(str(cell)) for cell in row] for row in rows]
        return table_pages(cells, self)

    def latex(self, label: str = "") -> str:
        """Return it as a LaTeX `table`, which needs the packages booktabs and adjustbox.

        A large one spans both columns, has its cells stacked, and is split, as far as its size requires.

        Parameters
        ----------
        label : str, optional
            Refer to it as `tab:<label>`. By default it is made from the title.
        """
        pages, is_wide = self._latex_pages()
        return floats("table", pages, self.title, f"tab:{label or self.title.lower() or 'table'}", is_wide)

    def _repr_latex_(self) -> str:
        """For a notebook's export to PDF, which would move a float and drop its caption."""
        title = rf"\textbf{{{latex_text(self.title)}}}\par\nopagebreak"
        return "\n".join([r"\begin{center}", title, *self._latex_pages()[0], r"\end{center}", ""])

    def csv(self) -> str:
        """Return its data as CSV."""
        return to_csv(self.to_frame())

    def to_frame(self) -> pd.DataFrame:
        """Return its data, or else the text of its cells."""
        if self.data is not None:
            return self.data
        rows = [[str(cell) if isinstance(cell, Entry) else cell for cell in row] for row in self.rows]
        return pd.DataFrame(rows, columns=self._flat_header())

    def _html_cell(self, tag: str, column: int, entry: Entry) -> str:
        styles = ["text-align:left"] if self._is_text(column) else []  # JupyterLab aligns all to the right
        if column and self.groups and self.groups[column] != self.groups[column - 1]:
            styles.append("border-left:1px solid #8888")
        if entry.tint:
            styles.append(f"background:{TINTS[entry.tint]}")
        style = f' style="{";".join(styles)}"' if styles else ""
        text = _marked(entry, html_text, ("TEXT", "<b>TEXT</b>", "<i>TEXT</i>"))
        beside = f"<br><small>{html_text(entry.beside.strip())}</small>" if entry.beside else ""
        return f"<{tag}{style}>{text}{beside}</{tag}>"

    def _html_row(self, tag: str, entries: Sequence[Entry]) -> str:
        return f"<tr>{''.join(self._html_cell(tag, k, entry) for k, entry in enumerate(entries))}</tr>"

    def _repr_html_(self) -> str:
        header = self._html_row("th", [Entry(name) for name in self.header])
        if self.groups:
            spans = (
                f'<th colspan="{span}" style="text-align:center">{html_text(group)}</th>'
                for group, span in self._spans()
            )
            header = f"<tr>{''.join(spans)}</tr>{header}"
        rows = "".join(self._html_row("td", row) for row in self._entries())
        wrapping = "" if self.prose else ' style="white-space:nowrap"'
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html_text(self.title)}</b></p>'
            f'<div class="scroll"><table{wrapping}><thead>{header}</thead>'
            f"<tbody>{rows}</tbody></table></div><p><small>{html_text(self.note)}</small></p></div>"
        )

    def __repr__(self) -> str:
        return self.markdown()
