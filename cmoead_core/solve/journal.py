"""A CSV file with a row for each evaluation, which never loses one.

Every write goes through `Journal.append`. That holds the file's lock, first puts back any row that has gone
from the file, and keeps a copy of the file before it rewrites it.
"""

import contextlib
import itertools
import os
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cmoead_core._support import locks
from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError, warn
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Problem
from cmoead_core.solve.journal_format import MORE, Row, RowFormat, can_be_column, cells_of_others
from cmoead_core.solve.journal_reader import Contents, Entry, JournalReader

SYNC_EVERY = 1.0  # seconds. Each row is with the system at once; this is against a power cut.
LOCK_WAIT = 1.0  # seconds: long enough for another Solver to end its `tell`
MOST_WIDENINGS = 6  # each new column means a rewrite, so after so many the new outputs share one
_APPEND = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)

Stamp = tuple[int, int, int]  # a file's inode, size and time of change


class Journal:
    """Reading changes nothing. A file in another form is rewritten just before it gains a row."""

    def __init__(self, path: Any, problem: Problem) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"journal must be the path of a CSV file, not {path!r:.80}")
        self.path = Path(path).expanduser().resolve()  # a model may change the working directory
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"the journal {self.path} is not a file")
        self._name, self._format = str(self.path), RowFormat(problem)
        self._reader = JournalReader(self.path, self._format)
        self._contents = Contents()
        self._stamp: Stamp | None = None  # of the file, when it last held just these contents
        self._notes: list[str] = []
        self._locked = self._written = False
        self._synced, self._widenings = 0.0, 0

    @property
    def functions(self) -> Functions:
        """The problem's. If only a call would tell their sizes, `read` takes those from the header."""
        return self._format.functions

    def read(self) -> list[Row]:
        self._stamp, self._contents = self._present_stamp(), self._reader.read()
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
            held.enter_context(locks.acquire(lock, self.path, timeout=LOCK_WAIT))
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
        entries = [Entry(row, cells_of_others(row.others, columns)) for row in rows]
        self._add(b"".join([self._format.line(row, cells, columns) for row, cells, _ in entries]))
        self._contents.entries += entries
        self._written = True

    def restore(self) -> None:
        """Put back what was lost if the file was saved over after our last row, or a rewrite has failed."""
        if self._written and (self._present_stamp() != self._stamp or not self._contents.tidy):
            self.append()
        self.report()

    def _present_stamp(self) -> Stamp | None:
        try:
            status = os.stat(self._name)
        except (FileNotFoundError, NotADirectoryError):
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _merge_the_file(self) -> None:
        """Take the file as another program left it, with the rows that it lacks put back in their places."""
        held, stamp = self._contents, self._present_stamp()
        try:
            contents = self._reader.read()
        except InputError as error:
            cause = str(error).removeprefix(str(self.path)).removesuffix(". The file was not changed")
            contents = Contents(notes=[f"it was changed, and cannot be read now ({cause.lstrip(':, ')})"])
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
        checks = self._format.check(entry.row), entry.check
        return list(dict.fromkeys(check.partition("_")[0] for check in checks if len(check) > 8))

    def _lacking_columns(self, rows: Sequence[Row]) -> list[str]:
        columns = self._contents.columns
        own = [name for name in self._format.outputs if name not in columns]
        others = [name for row in rows for name in row.others or () if name not in columns]
        may_widen = self._widenings < MOST_WIDENINGS
        wanted = [name if may_widen and can_be_column(name) else MORE for name in others]
        return own + [name for name in wanted if name not in columns]

    def _rewrite(self, new_columns: list[str]) -> None:
        contents, names = self._contents, [*self._format.variables, *self._format.outputs]
        if self._stamp is not None:
            os.close(os.open(self.path, os.O_WRONLY))  # a file that is read-only must not be replaced
            self._keep_a_copy()
        contents.columns, contents.tidy = dict.fromkeys([*names, *contents.columns, *new_columns]), False
        lines = [self._format.line(row, cells, contents.columns) for row, cells, _ in contents.entries]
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
        file, written = os.open(self._name, _APPEND, 0o666), 0
        try:
            while written < len(lines):
                written += os.write(file, lines[written:])
            if lines and time.monotonic() > self._synced + SYNC_EVERY:
                os.fsync(file)
                self._synced = time.monotonic()
        except OSError as error:
            os.ftruncate(file, os.fstat(file).st_size - written)
            raise OSError(error.errno, error.strerror, self._name) from None
        finally:
            os.close(file)
        stamp = self._present_stamp()
        if stamp and stamp[:2] == (identity, size + written):  # or it was saved over just now
            self._stamp = stamp
