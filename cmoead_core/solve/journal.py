"""A CSV file with a row for each evaluation, which never loses one.

Every write goes through `Journal.append`. That holds the file's lock, first puts back any row that has gone
from the file, and keeps a copy of the file before it rewrites it. The functions below that class read the file,
whoever saved it last: this package, a spreadsheet, pandas, R or a person.
"""

import codecs
import contextlib
import itertools
import os
import re
import time
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cmoead_core._support.delimited import Record, Table, decimal_mark, find_table, unguarded
from cmoead_core._support.processes import acquire
from cmoead_core._support.textfile import encoding_of, write_atomically
from cmoead_core.errors import InputError, warn
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.variables import Choice
from cmoead_core.solve import journal_format as form
from cmoead_core.solve.journal_format import CHECK, ERROR, MORE, OWN, RESERVED, RUN, Row, RowFormat

SYNC_EVERY = 1.0  # seconds. Each row is with the system at once; this is against a power cut.
LOCK_WAIT = 1.0  # seconds: long enough for another Solver to end its `tell`
MOST_WIDENINGS = 6  # each new column means a rewrite, so after so many the new outputs share one
TITLE_ROWS = 19  # the most that may stand above the header
_END = "\ue000"  # is put after the text: a quote that is still open swallows it
_APPEND = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)

Stamp = tuple[int, int, int]  # a file's inode, size and time of change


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
        header = map(form.guarded, [*self.columns, *OWN])
        return b"".join([*map(form.line_of, self.above), form.line_of(header)])


class Journal:
    """Reading changes nothing. A file in another form is rewritten just before it gains a row."""

    def __init__(self, path: Any, problem: Problem) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"journal must be the path of a CSV file, not {path!r:.80}")
        self.path = Path(path).expanduser().resolve()  # a model may change the working directory
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"the journal {self.path} is not a file")
        self.format = RowFormat(problem)
        self._contents = Contents()
        self._stamp: Stamp | None = None  # of the file, when it last held just these contents
        self._notes: list[str] = []
        self._locked = self._written = False
        self._synced, self._widenings = 0.0, 0

    def read(self) -> list[Row]:
        self._stamp = self._present_stamp()
        try:
            self._contents = _contents_of(self.path, self.format)
        except InputError as cause:
            mark = "," if str(cause).startswith("line ") else ":"
            raise InputError(f"{self.path}{mark} {cause}. The file was not changed") from None
        self._notes += self._contents.notes
        self.report()
        return [entry.row for entry in self._contents.entries]

    def report(self) -> None:
        """Warn of what was found. It is apart from writing, since a warning may be set to raise."""
        while self._notes:
            warn(f"{self.path}: {self._notes.pop(0)}")

    def locked(self) -> contextlib.ExitStack:
        """Keep other runs from writing, until the context that this returns is left."""
        from filelock import FileLock, Timeout

        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path.with_name(f".{self.path.name}.lock"), thread_local=False)
        held = contextlib.ExitStack()
        try:
            held.enter_context(acquire(lock, self.path, timeout=LOCK_WAIT))
        except Timeout:
            raise InputError(
                f"another run is writing to the journal {self.path}; wait for it, or use another file"
            ) from None
        self._locked = True
        held.callback(setattr, self, "_locked", False)
        return held

    def append(self, rows: Sequence[Row] = ()) -> None:
        """Add all these rows or, on an error, none. With no rows, this shows that the file can take some."""
        if not self._locked:
            with self.locked():
                return self.append(rows)
        if self._present_stamp() != self._stamp:
            self._merge_the_file()
        wanted = self._lacking_columns(rows)
        if wanted or not self._contents.tidy:
            self._rewrite(wanted)
        columns = self._contents.columns
        entries = [Entry(row, form.cells_of_others(row.others, columns)) for row in rows]
        self._add(b"".join([self.format.line(row, cells, columns) for row, cells, _ in entries]))
        self._contents.entries += entries
        self._written = True

    def restore(self) -> None:
        """Put back what was lost if the file was saved over after our last row, or a rewrite has failed."""
        if self._written and (self._present_stamp() != self._stamp or not self._contents.tidy):
            self.append()
        self.report()

    def _present_stamp(self) -> Stamp | None:
        try:
            status = os.stat(self.path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _merge_the_file(self) -> None:
        """Take the file as another program left it, with the rows that it lacks put back in their places."""
        held, stamp = self._contents, self._present_stamp()
        try:
            contents = _contents_of(self.path, self.format)
        except InputError as cause:
            contents = Contents(notes=[f"it was changed, and cannot be read now ({cause})"])
        places: dict[str, deque[int]] = defaultdict(deque)
        for place, entry in enumerate(contents.entries):
            for mark in self._marks(entry):
                places[mark].append(place)
        unmatched, merged = dict(enumerate(contents.entries)), []
        for entry in held.entries:
            waiting = [places[mark] for mark in self._marks(entry)]
            for queue in waiting:
                while queue and queue[0] not in unmatched:
                    queue.popleft()
            merged.append(next((unmatched.pop(queue[0]) for queue in waiting if queue), entry))
        if lost := len(held.entries) + len(unmatched) - len(contents.entries):
            contents.entries, contents.tidy = merged + list(unmatched.values()), False
            contents.columns |= held.columns
            contents.notes.append(f"{lost:,} rows had gone from it, and were put back")
        if unmatched:
            contents.notes.append(f"it has gained {len(unmatched):,} rows from elsewhere, which are kept")
        if contents.notes:
            contents.notes[-1] += ". Changes to the file take effect when it is next opened"
        self._contents, self._stamp = contents, stamp
        self._notes += contents.notes

    def _marks(self, entry: Entry) -> list[str]:
        """What a row is known by: the check of its numbers, and the one that it had before an edit."""
        checks = self.format.check(entry.row), entry.check
        return list(dict.fromkeys(check.partition("_")[0] for check in checks if len(check) > 8))

    def _lacking_columns(self, rows: Sequence[Row]) -> list[str]:
        columns = self._contents.columns
        own = [name for name in self.format.outputs if name not in columns]
        others = [name for row in rows for name in row.others or () if name not in columns]
        may_widen = self._widenings < MOST_WIDENINGS
        wanted = [name if may_widen and name not in RESERVED else MORE for name in others]
        return own + [name for name in wanted if name not in columns]

    def _rewrite(self, new_columns: list[str]) -> None:
        contents, names = self._contents, [*self.format.variables, *self.format.outputs]
        if self._stamp is not None:
            os.close(os.open(self.path, os.O_WRONLY))  # a file that is read-only must not be replaced
            self._keep_a_copy()
        contents.columns, contents.tidy = dict.fromkeys([*names, *contents.columns, *new_columns]), False
        lines = [self.format.line(row, cells, contents.columns) for row, cells, _ in contents.entries]
        write_atomically(self.path, b"".join([contents.heading(), *lines]), sync=bool(lines))
        self._stamp, contents.tidy = self._present_stamp(), True
        self._widenings += bool(new_columns)

    def _keep_a_copy(self) -> None:
        content = self.path.read_bytes()
        if not self._contents.heading().startswith(content):
            names = (self.path.with_name(f"{self.path.name}.{k}.bak") for k in itertools.count(1))
            copy = next(name for name in names if not name.exists())
            write_atomically(copy, content, like=self.path, sync=True)

    def _add(self, lines: bytes) -> None:
        """Write to the end of the file. It is opened each time, so that it is the one that has the name now."""
        assert self._stamp is not None
        identity, size, _ = self._stamp
        file, written = os.open(self.path, _APPEND, 0o666), 0
        try:
            while written < len(lines):
                written += os.write(file, lines[written:])
            if lines and time.monotonic() > self._synced + SYNC_EVERY:
                os.fsync(file)
                self._synced = time.monotonic()
        except OSError as error:
            os.ftruncate(file, os.fstat(file).st_size - written)
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        finally:
            os.close(file)
        stamp = self._present_stamp()
        if stamp and stamp[:2] == (identity, size + written):  # or it was saved over just now
            self._stamp = stamp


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
    lacking = {_loosely(one): name for name in ours if name not in present for one in (_as_in_r(name), name)}
    return [name if name in ours else lacking.get(_loosely(name), name) for name in header]


def _contents_of(path: Path, row_format: RowFormat) -> Contents:
    """Read a whole file, or refuse it with the cause, and before that the line if one is at fault."""
    try:
        raw = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})") from None
    text = text_of(raw).rstrip("\0")
    if not text.strip() or _is_part_of_a_header(text, row_format):
        return Contents()
    above, header, records, delimiter = _find_table(text, row_format)
    contents = Contents(above)
    records, cut = _without_a_cut_row(header, records, delimiter)
    if cut:
        contents.notes.append(
            f"line {cut[0]} is left out, since it was cut short or lacks some of the {len(header)} cells: "
            f"{delimiter.join(cut[1])!r:.300}"
        )
    header = _with_row_names(header, records)
    row_format.take_sizes_from(header)
    _check_shape(header, records)
    contents.columns = dict.fromkeys(name for name in header if name not in ("", *OWN))
    mark = _read_entries(contents, header, records, delimiter, row_format)
    whole = not cut and text.endswith("\n") and text.encode() == raw
    contents.tidy = whole and mark != "," and raw.startswith(contents.heading())
    return contents


def _is_part_of_a_header(text: str, row_format: RowFormat) -> bool:
    start = form.line_of(map(form.guarded, row_format.variables)).decode()[:-1]
    return not re.search("[\r\n]", text) and start[: len(text)] == text[: len(start)]


def _find_table(text: str, row_format: RowFormat) -> Table:
    """Split the file at the header that names the variables, and give that header our spelling."""
    variables = row_format.variables
    ours = dict.fromkeys([*variables, *row_format.outputs, *OWN])

    def names_in(cells: list[str]) -> list[str]:
        return spelt_as(ours, [unguarded(cell) for cell in cells])

    found = find_table(f"{text}\n{_END}", lambda cells: variables.keys() <= set(names_in(cells)), TITLE_ROWS)
    if found is None:
        raise InputError(
            f"it is not this problem's journal: no header names the variables {', '.join(variables):.200}. "
            f"It begins {text.splitlines()[0]!r:.120}"
        )
    if _END in found.header[-1]:
        raise InputError("a quote in the header is never closed")
    return found._replace(header=names_in(found.header))


def _without_a_cut_row(
    header: list[str], records: list[Record], delimiter: str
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
        raise InputError(f"line {line}: a quote is never closed")
    return records[:-1], records[-1]


def _with_row_names(header: list[str], records: list[Record]) -> list[str]:
    """Name the column in which pandas or R numbered the rows. R's `write.table` gives it no cell."""
    numbered = (
        cells[0] == str(k) and len(cells) == len(header) + 1 for k, (_, cells) in enumerate(records, 1)
    )
    if len(records) > 1 and all(numbered):
        header = ["", *header]
    if header[0] or not any(cells[0].strip() for _, cells in records):
        return header
    name = form.ROW_NAMES
    while name in header:
        name += "_"
    return [name, *header[1:]]


def _check_shape(header: list[str], records: list[Record]) -> None:
    if twice := [name for name, count in Counter(header).items() if name and count > 1]:
        raise InputError(f"it has two columns named {twice[0]!r}")
    nameless, may_be_short = [j for j, name in enumerate(header) if not name], CHECK in header
    for line, cells in records:
        short = len(cells) < len(header) and not may_be_short
        if short or any(map(str.strip, cells[len(header) :])):
            hint = "; is a quote not closed?" if "\n" in "".join(cells) else ""
            raise InputError(
                f"line {line}: it has {len(cells)} cells, but the header has {len(header)}{hint}"
            )
        if any(cells[j].strip() for j in nameless if j < len(cells)):
            raise InputError(f"line {line}: a column has a value but no name")


def _check_outputs(header: list[str], rows: list[dict[str, str]], row_format: RowFormat) -> None:
    functions, outputs = row_format.functions, row_format.outputs
    numbered = [] if functions.named else [n for n in header if re.fullmatch(r"[fcx]\d+(_\d+)?", n)]
    if strange := [name for name in numbered if name not in outputs and name not in row_format.variables]:
        raise InputError(f"it is not this problem's journal, since it has a column {strange[0]!r}")
    present = {*header, *functions.sums}
    missing = [name for name in outputs if name not in present]
    if not functions.names:
        missing = ["f1"]
    if missing and not all(form.value_of(cells.get(ERROR, ""), ".") for cells in rows):
        raise InputError(f"it is not this problem's journal, since it lacks the column {missing[0]!r}")


def _read_entries(
    contents: Contents, header: list[str], records: list[Record], delimiter: str, row_format: RowFormat
) -> str:
    """Fill in the entries, and return the decimal mark."""
    variables, outputs = row_format.variables, row_format.outputs
    rows = [dict(zip(header, cells, strict=False)) for _, cells in records]
    runs = {label: row_format.run_of(label) for label in {cells.get(RUN, "") for cells in rows}}
    _check_outputs(header, rows, row_format)
    numeric = [name for name, one in variables.items() if not isinstance(one, Choice)] + list(outputs)
    mark = decimal_mark(cells.get(name, "") for cells in rows[:1000] for name in numeric)
    others = [name for name in contents.columns if name not in variables and name not in outputs]
    labels, edited = _columns_of_text(rows, others, mark), []
    for (line, record), cells in zip(records, rows, strict=True):
        try:
            x, values, exact = row_format.read(cells, mark)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        if not exact and _holds_other_rows(record, len(header), delimiter):
            raise InputError(f"line {line}: a quote is not closed, so that a cell takes in the rows below")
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
            Entry(Row(x, values, form.others_in(kept), cause, runs[cells.get(RUN, "")]), kept, check)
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
        name
        for name in names
        if any(isinstance(form.value_of(cells.get(name, ""), mark), str) for cells in typed)
    }


def _in_our_form(cell: str, mark: str, as_text: bool) -> str:
    """The same characters, but with text guarded and with a decimal point."""
    value = form.value_of(cell, mark)
    if isinstance(value, str) or (as_text and value is not None):
        return form.guarded(unguarded(cell))
    return cell.strip().replace(",", ".")
