"""How an evaluation becomes a row of a journal, and back, whatever a spreadsheet has done to its cells.

docs/formats.md describes the format.
"""

import json
import math
import re
import struct
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.delimited import THOUSANDS, number_of, unguarded
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.problems.problem import Benchmark, Problem
from cmoead_core.problems.user_functions import PythonFunctions
from cmoead_core.problems.variables import Choice, Integer, Real, Variable, read_value

OWN = ERROR, RUN, CHECK = "_error", "_run", "_check"
MORE = "_more"  # holds as JSON the other outputs that have no column
ROW_NAMES = "_row"  # for a first column without a name, as pandas and R write it
RESERVED = frozenset({"", MORE, *OWN})  # no other output gets a column of such a name
_LABEL = re.compile(r"run(\d+)-seed(\d+)-([0-9a-f]{8})")
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d*)([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|-?inf|nan")
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|"
    "nov(ember)?|dec(ember)?"
)
# What a spreadsheet, pandas or R would not leave as it is
_NOT_TEXT = re.compile(
    r"[=+\-@'\s].*|.*\s|true|false|inf|nan|n/?a|#n/a|null|none|"  # a formula, a truth value, a blank
    rf"|(?=.*\d)(?:{_MONTHS}|(?<=[\d\s])[ap]m|(?<=\d)[tz]|[\d\s.,:/e%+()$¢-¥₠-₿-])*+",  # a number, money, a date
    re.I | re.S,
)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_CHECK = re.compile(r"x[0-9a-f]{8}((?:[0-9a-f]{4})*)((?:_\d+-[0-9a-f]{16})*)")


def guarded(text: str) -> str:
    """Put an apostrophe before text that another program would take for something else."""
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def cell_of(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value)
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    return guarded(str(value.tolist() if isinstance(value, np.ndarray) else value))


def value_of(cell: str, decimal_mark: str) -> Any:
    """What `cell_of` was given, as far as a cell can tell. R writes NA for nothing."""
    text = cell.strip()
    if _NUMBER.fullmatch(text) and ("," not in text or decimal_mark == ","):
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 100 else number_of(text)
    if text in ("", "NA"):
        return None
    return {"true": True, "false": False}.get(text.lower(), unguarded(cell))


def _packed(numbers: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(numbers)}d", *[v + 0.0 if v == v else math.nan for v in numbers])


def check_of(numbers: Sequence[float]) -> str:
    """A checksum, and what a spreadsheet loses of each number.

    That is its last 16 bits. But of a number with an exponent a spreadsheet may keep three digits, so
    that one follows whole.
    """
    packed = _packed(numbers)
    whole = [
        f"_{place}-{packed[8 * place : 8 * place + 8].hex()}"
        for place, size in enumerate(map(abs, numbers))
        if not 1e-4 <= size < 1e11 and 0.0 < size < math.inf
    ]
    return f"x{zlib.crc32(packed):08x}{memoryview(packed).cast('H')[::4].hex()}{''.join(whole)}"


def restored(numbers: list[float], check: str) -> list[float] | None:
    """The numbers that were written with this check, if these are they or are rounded from them."""
    if check.startswith(f"x{zlib.crc32(_packed(numbers)):08x}"):
        return numbers
    if not (match := _CHECK.fullmatch(check)) or len(match[1]) != 4 * len(numbers):
        return None
    numbers = numbers.copy()
    for place, digits in re.findall(r"_(\d+)-(.{16})", match[2]):
        (whole,) = struct.unpack("<d", bytes.fromhex(digits))
        if int(place) < len(numbers) and numbers[int(place)] in {
            float(f"{whole:.{n}e}") for n in range(2, 16)
        }:
            numbers[int(place)] = whole
    bits = np.array(numbers).view(np.int64)
    lost = np.frombuffer(bytes.fromhex(match[1]), "<u2") - bits
    mended = (bits + lost.astype(np.int16)).view(float).tolist()
    return mended if check_of(mended).startswith(check) else None


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def line_of(cells: Iterable[str]) -> bytes:
    cells = list(cells)
    text = ",".join(cells)
    if text.count(",") >= len(cells) or '"' in text or "\n" in text or "\r" in text:
        text = ",".join(map(_quoted, cells))
    return text.encode(errors="backslashreplace") + b"\n"


class Row(NamedTuple):
    """One evaluation."""

    x: Array
    values: Array | None  # as the search sees them; None if the evaluation failed
    others: dict[str, Any] | None = None  # outputs that are neither objective nor constraint
    error: str = ""
    run: tuple[int, int] | None = None  # which search of this journal asked for it, and with what seed

    @property
    def failed(self) -> bool:
        return self.values is None or bool(np.isnan(self.values).any())


def _described(one: Variable) -> list[Any]:
    if isinstance(one, Choice):
        return one.labels
    if isinstance(one, Integer) and one.origin and one.origin.step != 1 and len(one.origin) <= limits.OPTIONS:
        return list(map(str, one.origin))
    return [type(one).__name__, one.low, one.high, *([one.step] if one.stepped else [])]


def _identity(problem: Problem) -> str:
    """Digest a problem. Limits are left out, since the rows stay true, and so is its function's name."""
    functions = problem.functions
    variables = [[name, _described(one)] for name, one in problem.variables.items()]
    outputs = (
        len(functions.constraints) if isinstance(functions, PythonFunctions) else sorted(set(functions.names))
    )
    constants = (functions.data.round(6) + 0.0).tolist() if isinstance(problem, Benchmark) else None
    return digest([problem.title, variables, outputs, constants])[:8]


class RowFormat:
    """The cells that a problem's variables and outputs have in a journal."""

    def __init__(self, problem: Problem) -> None:
        self.functions, self.variables = problem.functions, problem.variables
        self._identity = _identity(problem)
        self._outputs: dict[str, int] = {}
        self._names: list[str] = []
        self._signs = np.empty(0)
        self._checked: list[str] = []  # the outputs, in the order that a check has them
        self._not_real = [
            (j, name, one)
            for j, (name, one) in enumerate(self.variables.items())
            if not isinstance(one, Real)
        ]
        self._option_cells: dict[tuple[str, float], str] = {}
        if taken := {"", *OWN} & {*self.variables, *self.functions.names}:
            raise InputError(f"a journal cannot have a variable or output named {taken.pop()!r}; rename it")

    def take_sizes_from(self, header: list[str]) -> None:
        """If only a call would tell how many values the functions return, let the header tell."""
        if isinstance(self.functions, PythonFunctions) and not self.functions.n_obj:
            self.functions = self.functions.sized_as(header)

    @property
    def outputs(self) -> dict[str, int]:
        """The place among a point's values of each one that is no variable."""
        if not self._names:  # they may be known only after a first evaluation
            self._names, self._signs = self.functions.names, self.functions.signs
            self._outputs = {name: k for k, name in enumerate(self._names) if name not in self.variables}
            self._checked = sorted(self._outputs)
        return self._outputs

    def _output_values(self, row: Row) -> dict[str, float]:
        if row.values is None:
            return {}
        outputs, values = self.outputs, (row.values * self._signs + 0.0).tolist()
        return {name: values[place] for name, place in outputs.items()}

    def _check(self, codes: list[float], outputs: dict[str, float]) -> str:
        if all(map(math.isnan, outputs.values())):
            return check_of(codes)
        return check_of(codes + [outputs[name] for name in self._checked])

    def check(self, row: Row) -> str:
        return self._check(row.x.tolist(), self._output_values(row))

    def line(self, row: Row, other_cells: dict[str, str], columns: dict[str, None]) -> bytes:
        """The row as it is written under these columns, which `OWN` follows."""
        codes, outputs = row.x.tolist(), self._output_values(row)
        cells = other_cells | {name: cell_of(value) for name, value in outputs.items()}
        cells.update(zip(self.variables, map(repr, codes), strict=True))
        for j, name, one in self._not_real:
            cells[name] = (
                self._option_cell(name, one, codes[j]) if isinstance(one, Choice) else str(round(codes[j]))
            )
        run = f"run{row.run[0]}-seed{row.run[1]}-{self._identity}" if row.run else ""
        own = cell_of(row.error or None), run, self._check(codes, outputs)
        return line_of([*[cells.get(name, "") for name in columns], *own])

    def _option_cell(self, name: str, choice: Choice, code: float) -> str:
        if (name, code) not in self._option_cells:
            option = choice.value(code)
            as_it_is = choice.numeric or isinstance(option, bool)
            self._option_cells[name, code] = cell_of(option if as_it_is else choice.label(code))
        return self._option_cells[name, code]

    def run_of(self, label: str) -> tuple[int, int] | None:
        if value_of(label, ".") is None:
            return None
        if not (match := _LABEL.fullmatch(label.strip())):
            raise InputError(f"{label!r:.60} in the column {RUN} is damaged, or from a later release")
        if match[3] != self._identity:
            raise InputError(
                "it is the journal of another problem: the name, variables, bounds or outputs differ. "
                f"If its rows hold for this one too, delete its columns {RUN} and {CHECK}"
            )
        return int(match[1]), int(match[2])

    def read(self, cells: dict[str, str], mark: str) -> tuple[Array, Array | None, bool]:
        """A row's x and values, and whether its check vouches for them. `mark` is the decimal mark."""
        count, names = len(self.variables), [*self.variables, *(self._checked if self.outputs else ())]
        numbers = [self._number(name, cells.get(name, "")) for name in names]
        empty = all(map(math.isnan, numbers[count:]))
        if empty:
            del numbers[count:]
        exact = restored(numbers, cells.get(CHECK, "").strip())
        if exact is None:
            for name, number in zip(names, numbers, strict=False):
                self._check_typed(name, number, cells.get(name, "").strip(), mark)
        found = dict(zip(names, exact or numbers, strict=False))
        x = np.array((exact or numbers)[:count]) + 0.0
        if empty and (self._needs_outputs() or value_of(cells.get(ERROR, ""), mark)):
            return x, None, exact is not None
        if self.functions.sums:
            found |= self.functions.given_by(x)
        return x, self._signs * [found[name] for name in self._names], exact is not None

    def _needs_outputs(self) -> bool:
        """False if every objective and constraint follows from the variables alone."""
        return not self._names or any(name not in self.functions.sums for name in self._outputs)

    def _number(self, name: str, cell: str) -> float:
        if isinstance(one := self.variables.get(name), Choice):
            label = unguarded(cell)
            return one.code(label if label in one.by_label else value_of(cell, ","), name)
        try:
            return number_of(cell)
        except ValueError:
            raise InputError(f"{name} must be a plain number, not {cell!r:.40}") from None

    def _check_typed(self, name: str, number: float, text: str, mark: str) -> None:
        if isinstance(one := self.variables.get(name), Choice):
            return
        if THOUSANDS.fullmatch(text) and (mark or ".") not in text:
            raise InputError(f"{name} is {text}, which may have decimals or thousands; write it plainly")
        if one is not None:
            read_value(one, number, name, bounded=False)


def cells_of_others(others: dict[str, Any] | None, columns: dict[str, None]) -> dict[str, str]:
    """The cells of a row's other outputs. Those without a column of their own share one."""
    cells: dict[str, str] = {}
    more: dict[str, str] = {}
    for name, value in (others or {}).items():
        (cells if name in columns and name not in RESERVED else more)[name] = cell_of(value)
    if more:
        cells[MORE] = json.dumps(more, ensure_ascii=False)
    return cells


def others_in(cells: dict[str, str]) -> dict[str, Any] | None:
    """The other outputs that these cells hold."""
    if not cells:
        return None
    if MORE in cells:
        try:
            more = {name: str(cell) for name, cell in json.loads(cells[MORE]).items()}
        except (ValueError, AttributeError):  # a column of the user's own
            more = {MORE: cells[MORE]}
        cells = {name: cell for name, cell in cells.items() if name != MORE} | more
    named = {name: cell for name, cell in cells.items() if cell and not re.fullmatch(rf"{ROW_NAMES}_*", name)}
    return {name: value_of(cell, ".") for name, cell in named.items()} or None
