"""How an evaluation becomes a row of a journal, and back. docs/saved-files.md describes the format."""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.delimited import THOUSANDS, number_of, unguarded
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.problems.problem import Benchmark, Problem
from cmoead_core.problems.python_functions import PythonFunctions
from cmoead_core.problems.variables import Choice, Integer, Real, Variable, read_value
from cmoead_core.solve import journal_csv

OWN = ERROR, RUN, CHECK = "_error", "_run", "_check"
MORE = "_more"  # holds as JSON the other outputs that have no column
ROW_NAMES = "_row"  # for a first column without a name, as pandas and R write it
_RESERVED = frozenset({"", MORE, *OWN})
_LABEL = re.compile(r"run(\d+)-seed(\d+)-([0-9a-f]{8})")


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
        self._has_choice = any(isinstance(one, Choice) for one in self.variables.values())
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
            return journal_csv.check_of(codes)
        return journal_csv.check_of(codes + [outputs[name] for name in self._checked])

    def check(self, row: Row) -> str:
        return self._check(row.x.tolist(), self._output_values(row))

    def line(self, row: Row, other_cells: dict[str, str], columns: dict[str, None]) -> bytes:
        """The row as it is written under these columns, which `OWN` follows."""
        codes, outputs = row.x.tolist(), self._output_values(row)
        cells = other_cells | {name: journal_csv.cell_of(value) for name, value in outputs.items()}
        cells.update(zip(self.variables, map(repr, codes), strict=True))
        for j, name, one in self._not_real:
            cells[name] = (
                self._option_cell(name, one, codes[j]) if isinstance(one, Choice) else str(round(codes[j]))
            )
        run = f"run{row.run[0]}-seed{row.run[1]}-{self._identity}" if row.run else ""
        own = journal_csv.cell_of(row.error or None), run, self._check(codes, outputs)
        return journal_csv.line_of([*[cells.get(name, "") for name in columns], *own])

    def _option_cell(self, name: str, choice: Choice, code: float) -> str:
        if (name, code) not in self._option_cells:
            option = choice.value(code)
            as_it_is = choice.numeric or isinstance(option, bool)
            self._option_cells[name, code] = journal_csv.cell_of(option if as_it_is else choice.label(code))
        return self._option_cells[name, code]

    def run_of(self, label: str) -> tuple[int, int] | None:
        if journal_csv.value_of(label, ".") is None:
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
        numbers = self._numbers(names, cells)
        empty = all(map(math.isnan, numbers[count:]))
        if empty:
            del numbers[count:]
        exact = journal_csv.restored(numbers, cells.get(CHECK, "").strip())
        if exact is None:
            for name, number in zip(names, numbers, strict=False):
                self._check_typed(name, number, cells.get(name, "").strip(), mark)
        found = dict(zip(names, exact or numbers, strict=False))
        x = np.array((exact or numbers)[:count]) + 0.0
        if empty and (self._needs_outputs() or journal_csv.value_of(cells.get(ERROR, ""), mark)):
            return x, None, exact is not None
        if self.functions.sums:
            found |= self.functions.given_by(x)
        return x, self._signs * [found[name] for name in self._names], exact is not None

    def _needs_outputs(self) -> bool:
        """False if every objective and constraint follows from the variables alone."""
        return not self._names or any(name not in self.functions.sums for name in self._outputs)

    def _numbers(self, names: list[str], cells: dict[str, str]) -> list[float]:
        if not self._has_choice:
            try:
                return [float(cells[name]) for name in names]
            except (KeyError, ValueError):  # not as we write them
                pass
        return [self._number(name, cells.get(name, "")) for name in names]

    def _number(self, name: str, cell: str) -> float:
        if isinstance(one := self.variables.get(name), Choice):
            label = unguarded(cell)
            return one.code(label if label in one.by_label else journal_csv.value_of(cell, ","), name)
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


def can_be_column(name: str) -> bool:
    return name not in _RESERVED


def cells_of_others(others: dict[str, Any] | None, columns: dict[str, None]) -> dict[str, str]:
    """The cells of a row's other outputs. Those without a column of their own share one."""
    cells: dict[str, str] = {}
    more: dict[str, str] = {}
    for name, value in (others or {}).items():
        (cells if name in columns and can_be_column(name) else more)[name] = journal_csv.cell_of(value)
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
    return {name: journal_csv.value_of(cell, ".") for name, cell in named.items()} or None
