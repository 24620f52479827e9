"""Reading delimited text, however it was saved: its delimiter, its header and its decimal mark.

A table with named columns shows its delimiter in its header: see `find_table`. Bare rows of numbers need no
header, so there each line shows its own: see `bare_table`.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from cmoead_core.errors import InputError, normalise_name, warn

DELIMITERS = ",;\t| "  # in the order in which they are tried
TITLE_ROWS = 50  # the most that may stand above a header
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # or three decimals
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:(?P<space>[\s'’])\d{3}(?:(?P=space)\d{3})*(?:[.,]\d+)?"
    r"|(?P<mark>[.,])\d{3}(?:(?P=mark)\d{3})*(?!(?P=mark))[.,]\d+)"
)
_NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "null", "none"})
_NUMBER = re.compile(r"[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+−]?\d+)?|nan|inf)", re.IGNORECASE)
_DECIMAL_COMMA = r'"?[-+−]?\d+(,\d+)?([eE][-+−]?\d+)?"?'
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #N/A or #DIV/0!

Record = tuple[int, list[str]]  # a line's number, and its cells


class Table(NamedTuple):
    """A file with named columns."""

    above: list[list[str]]  # a title, say
    header: list[str]
    records: list[Record]
    delimiter: str


def unguarded(cell: str) -> str:
    """Drop the spaces around a cell, or the apostrophe that tells a spreadsheet that it is text."""
    return cell.lstrip()[1:] if cell.lstrip().startswith("'") else cell.strip()


def number_of(cell: str) -> float:
    """Read a number with either decimal mark, and with marks between its thousands if they cannot be that."""
    try:
        return float(cell)
    except ValueError:
        text = unguarded(cell).replace("−", "-")
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["space"] or grouped["mark"], "")
        return math.nan if text.lower() in _NO_VALUE else float(text.replace(",", "."))


def is_number(cell: str) -> bool:
    """Return whether a cell is one number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the mark that most of the numbers use, or none if they do not tell."""
    marks = [("," in cell) - ("." in cell) for cell in cells if not THOUSANDS.fullmatch(cell.strip())]
    if not sum(marks):
        return ""
    return "," if sum(marks) > 0 else "."


def refuse_mixed_marks(records: list[Record], columns: list[int], origin: str) -> None:
    """Refuse a comma in these columns if they also have a decimal point, since it is then no decimal comma."""
    cells = [(line, cells[k]) for line, cells in records for k in columns]
    with_comma = next(((line, cell) for line, cell in cells if "," in cell), None)
    if with_comma and any("." in cell for _, cell in cells):
        raise InputError(
            f"{origin}, line {with_comma[0]}: {with_comma[1]!r:.40} has a comma, but the file also has decimal "
            "points; save it without separators of thousands"
        )


def records_in(text: str, delimiter: str) -> Iterator[Record]:
    """Yield the rows that are not blank, each with the number of its first line."""
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if any(map(str.strip, cells)):
            yield line, cells
        line = reader.line_num + 1


def find_table(
    text: str, is_header: Callable[[list[str]], bool], title_rows: int = TITLE_ROWS
) -> Table | None:
    """Split a text by the first delimiter that reveals a header, if any does. The cells stay as they are."""
    for delimiter in DELIMITERS:
        records = records_in(text, delimiter)
        above: list[list[str]] = []
        for _, cells in itertools.islice(records, title_rows + 1):
            if is_header(cells):
                return Table(above, cells, list(records), delimiter)
            above.append(cells)
    return None


def tidied(table: Table, origin: str) -> Table:
    """Strip the cells, drop comments and repeated headers, and refuse a row that does not fit the header."""
    header = [title.strip() for title in table.header]
    while not header[-1]:
        header.pop()
    records = []
    for line, given in table.records:
        cells = [cell.strip() for cell in given]
        if cells[0].startswith("#") or cells[: len(header)] == header:  # as where files were joined
            continue
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(f"{origin}, line {line}: {len(cells)} values, but the header has {len(header)}")
        records.append((line, cells[: len(header)]))
    return table._replace(header=header, records=records)


def read_columns(text: str, origin: str, titles: Iterable[str] = ()) -> dict[str, list[str]]:
    """Return the columns of a table, as text, but with decimal points. A short row ends in empty cells.

    The header is the first row that has two of the `titles`, or else the first of all.
    """
    table = find_table(text, lambda cells: len(set(titles) & set(map(normalise_name, cells))) > 1)
    table = table or find_table(text, lambda cells: len(cells) > 1, title_rows=0)
    if table is None:
        raise InputError(f"{origin} must begin with a row that names two or more columns")
    header = [title.strip() for title in table.header]
    if all(len(cells) == len(header) + 1 and cells[-1] for _, cells in table.records):
        header = ["", *header]  # R gives its row names no title
    rows = []
    for line, cells in table.records:
        if any(cells[len(header) :]):
            raise InputError(f"{origin}, line {line}: {len(cells)} values, but the header has {len(header)}")
        if cells != table.header:  # as where files were joined
            rows.append([cell.strip() for cell in cells] + [""] * (len(header) - len(cells)))
    for k, title in enumerate(header):
        if (header.index(title) < k or (k and not title)) and any(cells[k] for cells in rows):
            warn(f"{origin}: column {k + 1} is not used, since it has no title of its own")
    numbers = [cell for cells in rows for cell in cells if _NUMBER.fullmatch(cell)]
    if decimal_mark(numbers) == ",":
        rows = [[cell.replace(",", ".") if _NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]
    return {title: [cells[header.index(title)] for cells in rows] for title in header if title}


def _cells_of(line: str) -> list[str]:
    """Split a line. With semicolons, tabs or spaces between the numbers, a comma inside one is a decimal comma."""
    line = _COMMENT.sub("", line).strip()
    if ";" in line:
        cells = line.split(";")
    elif "," not in line or re.fullmatch(rf"{_DECIMAL_COMMA}(\s+{_DECIMAL_COMMA})+", line):
        cells = line.split()
    else:
        cells = re.findall(r'(?:^|,)\s*("[^"]*"|[^,]*)', line)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cells: list[str]) -> bool:
    """Return whether a line has no number, or several words. One word among numbers is more likely a slip."""
    if len(cells) > 2 and cells == [str(k) for k in range(len(cells))]:
        return True  # the column names that pandas writes
    if cells[0].startswith("#"):
        return False
    words = [cell for cell in cells if cell[:1].isalpha() and not _NUMBER.fullmatch(cell)]
    return len(words) > 1 or not any(map(_NUMBER.fullmatch, cells))


def bare_table(text: str, origin: str, what: str = "numbers") -> Table:
    """Split rows that need no header. `above` has any headings, and a comment just above the rows that fits them.

    what: the name of the cells, in messages.
    """
    above: list[list[str]] = []
    records: list[Record] = []
    comment: list[str] = []
    for line, raw in enumerate(text.split("\n"), 1):
        cells = _cells_of(raw)
        if not cells:
            if not records and raw.strip():
                comment = _cells_of(raw.strip().lstrip("#"))
        elif not records and _is_heading(cells):
            above.append(cells)
            comment = []
        elif records and len(cells) != (width := len(records[0][1])):
            raise InputError(f"{origin}, line {line}: {len(cells)} {what}, but the lines above have {width}")
        else:
            records.append((line, cells))
    if records and len(comment) == len(records[0][1]):
        above.append(comment)
    return Table(above, [], records, "")


def doubt_of_header(table: Table) -> str:
    """Say what may have been misread at the top of a bare table whose columns were taken in their order."""
    if table.above:
        return (
            f"The line {' '.join(table.above[-1])!r:.60} is not used: the columns are taken in their order."
        )
    rows = [cells for _, cells in table.records]
    if rows[:1] == [["0", "1"]] and any("." in cell for cells in rows for cell in cells):
        return "The first row, 0 and 1, is taken as a point. If it is a header, remove it; if not, write 0.0."
    return ""


def finite_numbers(cells: list[str], origin: str, line: int) -> tuple[float, ...]:
    """Read a line's cells, or refuse the first that is no finite number."""
    for cell in cells:
        if not _NUMBER.fullmatch(cell) or not math.isfinite(number_of(cell)):
            raise InputError(f"{origin}, line {line}: {cell!r} is not a number")
    return tuple(map(number_of, cells))
