"""Reading a journal, whoever saved it last: this package, a spreadsheet, pandas, R or a person."""

import codecs
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cmoead_core._support.delimited import Record, Table, decimal_mark, find_table, unguarded
from cmoead_core._support.textfile import encoding_of
from cmoead_core.errors import InputError
from cmoead_core.problems.variables import Choice
from cmoead_core.solve.journal_format import (
    CHECK,
    ERROR,
    OWN,
    ROW_NAMES,
    RUN,
    Row,
    RowFormat,
    guarded,
    line_of,
    others_in,
    value_of,
)

TITLE_ROWS = 19  # the most that may stand above the header
_END = "\ue000"  # is put after the text: a quote that is still open swallows it


class Entry(NamedTuple):
    """A row, and what is needed to write it again as it was."""

    row: Row
    cells: dict[str, str]  # those of the other outputs
    check: str = ""  # the one that it was read with


@dataclass
class Contents:
    """What a journal holds."""

    above: list[list[str]] = field(default_factory=list)  # a title, say
    columns: dict[str, None] = field(default_factory=dict)  # in their order, without `OWN`
    entries: list[Entry] = field(default_factory=list)
    tidy: bool = False  # whether the file is in our own form, so that a row can be added to its end
    notes: list[str] = field(default_factory=list)  # what the user should know of it

    def heading(self) -> bytes:
        header = map(guarded, [*self.columns, *OWN])
        return b"".join([*map(line_of, self.above), line_of(header)])


def text_of(raw: bytes) -> str:
    """Decode a file. A character that was cut in two at the end is left out."""
    try:
        return codecs.getincrementaldecoder(encoding_of(raw))().decode(raw)
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # Excel's plain "CSV"


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _as_in_r(name: str) -> str:
    """The name that R's `read.csv` gives a column."""
    return re.sub(r"[^\w.]", ".", name if name[:1].isalpha() else f"X{name}")


def spelt_as(ours: Collection[str], header: list[str]) -> list[str]:
    """Give a table's columns our spelling. Case and spaces matter only where they tell two columns apart."""
    present = set(header)
    lacking = {
        _loosely(form): name for name in ours if name not in present for form in (_as_in_r(name), name)
    }
    return [name if name in ours else lacking.get(_loosely(name), name) for name in header]


class JournalReader:
    """Reads a whole file into a `Contents`, or refuses it with the line and the cause."""

    def __init__(self, path: Path, row_format: RowFormat) -> None:
        self._path, self._format = path, row_format

    def _refuse(self, cause: object, line: int | None = None) -> InputError:
        where = self._path if line is None else f"{self._path}, line {line}"
        return InputError(f"{where}: {cause}. The file was not changed")

    def read(self) -> Contents:
        try:
            raw = self._path.read_bytes() if self._path.exists() else b""
        except OSError as error:
            raise self._refuse(f"it cannot be read ({error.strerror})") from None
        text = text_of(raw).rstrip("\0")
        if not text.strip() or self._is_part_of_a_header(text):
            return Contents()
        above, header, records, delimiter = self._find_table(text)
        contents = Contents(above)
        records, cut = self._without_a_cut_row(header, records, delimiter)
        if cut:
            contents.notes.append(
                f"line {cut[0]} is left out, since it was cut short or lacks some of the {len(header)} cells: "
                f"{delimiter.join(cut[1])!r:.300}"
            )
        header = self._with_row_names(header, records)
        self._format.take_sizes_from(header)
        self._check_shape(header, records)
        contents.columns = dict.fromkeys(name for name in header if name not in ("", *OWN))
        mark = self._read_entries(contents, header, records, delimiter)
        whole = not cut and text.endswith("\n") and text.encode() == raw
        contents.tidy = whole and mark != "," and raw.startswith(contents.heading())
        return contents

    def _is_part_of_a_header(self, text: str) -> bool:
        start = line_of(map(guarded, self._format.variables)).decode()[:-1]
        return not re.search("[\r\n]", text) and start[: len(text)] == text[: len(start)]

    def _find_table(self, text: str) -> Table:
        """Split the file at the header that names the variables, and give that header our spelling."""
        variables = self._format.variables
        ours = dict.fromkeys([*variables, *self._format.outputs, *OWN])

        def names_in(cells: list[str]) -> list[str]:
            return spelt_as(ours, [unguarded(cell) for cell in cells])

        found = find_table(
            f"{text}\n{_END}", lambda cells: variables.keys() <= set(names_in(cells)), TITLE_ROWS
        )
        if found is None:
            raise self._refuse(
                f"it is not this problem's journal: no header names the variables {', '.join(variables):.200}. "
                f"It begins {text.splitlines()[0]!r:.120}"
            )
        if _END in found.header[-1]:
            raise self._refuse("a quote in the header is never closed")
        return found._replace(header=names_in(found.header))

    def _without_a_cut_row(
        self, header: list[str], records: list[Record], delimiter: str
    ) -> tuple[list[Record], Record | None]:
        """Split off a last row that does not reach its check: any of its numbers may lack digits."""
        line, cells = records[-1]
        if cells == [_END]:
            records.pop()
            is_cut = records and CHECK in header and len(records[-1][1]) <= header.index(CHECK)
            return (records[:-1], records[-1]) if is_cut else (records, None)
        cells[-1] = inside = cells[-1].removesuffix(f"\n{_END}")
        swallowed_rows = "\n" in inside.strip() and inside.count(delimiter) >= len(header) - 1
        if CHECK not in header or swallowed_rows or re.search(r"x[0-9a-f]{12}", inside):
            raise self._refuse("a quote is never closed", line)
        return records[:-1], records[-1]

    def _with_row_names(self, header: list[str], records: list[Record]) -> list[str]:
        """Name the column in which pandas or R numbered the rows. R's `write.table` gives it no cell."""
        numbered = (
            cells[0] == str(k) and len(cells) == len(header) + 1 for k, (_, cells) in enumerate(records, 1)
        )
        if len(records) > 1 and all(numbered):
            header = ["", *header]
        if header[0] or not any(cells[0].strip() for _, cells in records):
            return header
        name = ROW_NAMES
        while name in header:
            name += "_"
        return [name, *header[1:]]

    def _check_shape(self, header: list[str], records: list[Record]) -> None:
        if twice := [name for name, count in Counter(header).items() if name and count > 1]:
            raise self._refuse(f"it has two columns named {twice[0]!r}")
        nameless, may_be_short = [j for j, name in enumerate(header) if not name], CHECK in header
        for line, cells in records:
            short = len(cells) < len(header) and not may_be_short
            if short or any(map(str.strip, cells[len(header) :])):
                hint = "; is a quote not closed?" if "\n" in "".join(cells) else ""
                raise self._refuse(f"it has {len(cells)} cells, but the header has {len(header)}{hint}", line)
            if any(cells[j].strip() for j in nameless if j < len(cells)):
                raise self._refuse("a column has a value but no name", line)

    def _check_outputs(self, header: list[str], rows: list[dict[str, str]]) -> None:
        functions, outputs, present = self._format.functions, self._format.outputs, set(header)
        numbered = [] if functions.named else [n for n in header if re.fullmatch(r"[fcx]\d+(_\d+)?", n)]
        if strange := [
            name for name in numbered if name not in outputs and name not in self._format.variables
        ]:
            raise self._refuse(f"it is not this problem's journal, since it has a column {strange[0]!r}")
        missing = [name for name in outputs if name not in present and name not in functions.sums]
        if not functions.names:
            missing = ["f1"]
        if missing and not all(value_of(cells.get(ERROR, ""), ".") for cells in rows):
            raise self._refuse(f"it is not this problem's journal, since it lacks the column {missing[0]!r}")

    def _read_entries(
        self, contents: Contents, header: list[str], records: list[Record], delimiter: str
    ) -> str:
        """Fill in the entries, and return the decimal mark."""
        variables, outputs = self._format.variables, self._format.outputs
        rows = [dict(zip(header, cells, strict=False)) for _, cells in records]
        try:
            runs = {label: self._format.run_of(label) for label in {cells.get(RUN, "") for cells in rows}}
        except InputError as error:
            raise self._refuse(error) from None
        self._check_outputs(header, rows)
        numeric = [name for name, one in variables.items() if not isinstance(one, Choice)] + list(outputs)
        mark = decimal_mark(cells.get(name, "") for cells in rows[:1000] for name in numeric)
        others = [name for name in contents.columns if name not in variables and name not in outputs]
        labels, edited = _columns_of_text(rows, others, mark), []
        for (line, record), cells in zip(records, rows, strict=True):
            try:
                x, values, exact = self._format.read(cells, mark)
            except InputError as error:
                raise self._refuse(error, line) from None
            if not exact and _holds_other_rows(record, len(header), delimiter):
                raise self._refuse("a quote is not closed, so that a cell takes in the rows below", line)
            check = cells.get(CHECK, "").strip()
            if not exact and len(check) > 8:
                edited.append(line)
            kept = {
                name: _in_our_form(cells[name], mark, as_text=name in labels and not exact)
                for name in others
                if cells.get(name)
            }
            cause = "" if cells.get(ERROR) == "NA" else unguarded(cells.get(ERROR, ""))
            contents.entries.append(
                Entry(Row(x, values, others_in(kept), cause, runs[cells.get(RUN, "")]), kept, check)
            )
        if edited:
            contents.notes.append(
                f"{len(edited):,} rows, from line {edited[0]}, were edited or rounded since they were written. "
                "They are taken as they stand"
            )
        return mark


def _holds_other_rows(cells: list[str], width: int, delimiter: str) -> bool:
    """Whether a cell runs from a stray quote to one in a later row."""
    for cell in cells:
        breaks = len(re.findall(r"\r\n?|\n", cell))
        if breaks and (len(cells) < width or cell.count(delimiter) == breaks * (width - 1)):
            return True
    return False


def _columns_of_text(rows: list[dict[str, str]], names: list[str], mark: str) -> set[str]:
    """The columns in which someone typed text. There, 12.10 is a label and no number."""
    typed = [cells for cells in rows if len(cells.get(CHECK, "")) <= 8]
    return {
        name for name in names if any(isinstance(value_of(cells.get(name, ""), mark), str) for cells in typed)
    }


def _in_our_form(cell: str, mark: str, as_text: bool) -> str:
    """The same characters, but with text guarded and with a decimal point."""
    value = value_of(cell, mark)
    if isinstance(value, str) or (as_text and value is not None):
        return guarded(unguarded(cell))
    return cell.strip().replace(",", ".")
