"""The kinds of variable, and points as users write them."""

import difflib
import enum
import math
import numbers
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_float, check_int
from cmoead_core.problems.space import LOG_DIGITS, STEP_ROUNDING

LARGEST_INTEGER = 10**13  # beyond this, a double cannot hold the margin that `Space` adds
LARGEST_LOG_INTEGER = 10**LOG_DIGITS
MOST_STEPS = 1e9  # from 0 to a bound of a real variable; smaller steps would be lost in rounding


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | enum.Enum)


def _in_range(variable: "Real | Integer", value: Any, name: str) -> float:
    if not _is_number(value) or not variable.low <= value <= variable.high:
        raise InputError(f"{name} must be a number from {variable.low:g} to {variable.high:g}, not {value!r}")
    return float(value)


def _check_range(variable: "Real | Integer") -> None:
    if variable.low > variable.high:
        raise InputError(f"{variable} is reversed: its lower bound exceeds its upper")
    if variable.log and variable.low <= 0:
        raise InputError(f"{variable} needs a lower bound above 0")
    if variable.log and variable.stepped:
        raise InputError(f"{variable} can have a step or a logarithmic scale, but not both")


def _check_on_step(variable: "Real | Integer", value: float, name: str) -> float:
    if variable.stepped and variable.step:
        steps = (value - variable.low) / variable.step
        if abs(steps - round(steps)) > STEP_ROUNDING:
            raise InputError(
                f"{name} goes from {variable.low:g} in steps of {variable.step:g}, not to {value!r}"
            )
    return value


def _shown(variable: "Real | Integer") -> str:
    arguments = [f"low={variable.low}", f"high={variable.high}"]
    if variable.stepped:
        arguments.append(f"step={variable.step}")
    if variable.log:
        arguments.append("log=True")
    return f"{type(variable).__name__}({', '.join(arguments)})"


@dataclass(frozen=True, repr=False)
class Real:
    """A variable that takes real numbers.

    Parameters
    ----------
    low, high : float
        Its bounds, both included. Equal bounds fix it.
    log : bool
        Whether each decade gets the same attention. The model then gets numbers of 12 digits.
    step : float, optional
        Allow only `low`, `low + step` and so on, as far as `high`. The search knows their order.

    Examples
    --------
    >>> from cmoead_core import Real
    >>> variables = {"wall": Real(1e-4, 1e-1, log=True), "dose": Real(0.5, 2.5, step=0.25)}
    >>> variables["dose"]
    Real(low=0.5, high=2.5, step=0.25)
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None

    __repr__ = _shown

    def __post_init__(self) -> None:
        for end in ("low", "high"):
            bound = check_float("a bound of a real variable", getattr(self, end), -1e100, 1e100)
            object.__setattr__(self, end, bound)
        _check_range(self)
        if self.step is not None:
            object.__setattr__(self, "step", check_float("the step of a real variable", self.step))
            if self.step <= max(abs(self.low), abs(self.high)) / MOST_STEPS:
                raise InputError(f"{self} needs a step above 0, and above {1 / MOST_STEPS:g} of its bounds")

    @property
    def stepped(self) -> bool:
        """Whether it has a step."""
        return self.step is not None

    def value(self, code: float) -> Any:
        """Return what the model is given, for the number that stands in `result.X`."""
        return code

    def code(self, value: Any, name: str) -> float:
        """Check a value that a user gave under this name, and return its number in `result.X`."""
        return _check_on_step(self, _in_range(self, value, name), name)


@dataclass(frozen=True, repr=False)
class Integer:
    """A variable that takes whole numbers. A `range` means the same.

    Parameters
    ----------
    low, high : int
        Its bounds, both included.
    step : int
        Allow only `low`, `low + step` and so on, as far as `high`. The search knows their order.
    log : bool
        Whether each decade gets the same attention.

    Examples
    --------
    >>> from cmoead_core import Integer, Problem
    >>> variables = {"teeth": Integer(12, 60), "cells": Integer(10, 10_000, log=True), "rpm": range(0, 1001, 10)}
    >>> Problem.from_model(None, variables, minimize=["mass", "noise"]).variables["rpm"]
    Integer(low=0, high=1000, step=10)
    """

    low: int
    high: int
    _: KW_ONLY
    step: int = 1
    log: bool = False
    # The range that it was given as. A journal knows a range by its values, in their order.
    origin: range | None = field(default=None, init=False, compare=False)

    __repr__ = _shown

    def __post_init__(self) -> None:
        largest = LARGEST_LOG_INTEGER if self.log else LARGEST_INTEGER
        for end in ("low", "high"):
            bound = check_int("a bound of an integer", getattr(self, end), -largest, largest)
            object.__setattr__(self, end, bound)
        object.__setattr__(self, "step", check_int("the step of an integer", self.step, 1))
        _check_range(self)

    @property
    def stepped(self) -> bool:
        """Whether it has a step other than 1."""
        return self.step != 1

    def value(self, code: float) -> Any:
        """Return what the model is given, for the number that stands in `result.X`."""
        return round(code)

    def code(self, value: Any, name: str) -> float:
        """Check a value that a user gave under this name, and return its number in `result.X`."""
        return _check_on_step(self, float(check_int(name, _in_range(self, value, name), -math.inf)), name)


def _label(option: Any, place: int) -> str:
    """The same in every process, so never an address."""
    text = option.name if isinstance(option, enum.Enum) else getattr(option, "__name__", None) or str(option)
    return (
        f"option {place + 1}" if not isinstance(option, str) and (" at 0x" in text or "<" in text) else text
    )


class Choice:
    """A variable that takes one of some options, which have no order.

    Parameters
    ----------
    options : iterable
        Any objects; the model is given the object itself. `result.X` holds the option if all are numbers,
        and otherwise its index. Files hold its name or its text, so no two may be written alike.

    Examples
    --------
    >>> from cmoead_core import Choice
    >>> Choice(["steel", "titanium"]).options
    ('steel', 'titanium')
    """

    def __init__(self, options: Iterable[Any]) -> None:
        if isinstance(options, str | bytes) or not isinstance(options, Iterable):
            raise InputError(f"Choice takes a list of options, not {options!r:.80}")
        if isinstance(options, set | frozenset):  # whose order differs from one process to the next
            options = sorted(options, key=str)
        self.options = tuple(one.item() if isinstance(one, np.generic) else one for one in options)
        check_int("the number of options in a Choice", len(self.options), 1, limits.OPTIONS)
        self.labels = [_label(option, place) for place, option in enumerate(self.options)]
        self.numeric = all(_is_number(one) and abs(one) <= 1e100 for one in self.options)
        # What stands for each option in `result.X`: itself if all are numbers, and otherwise its index.
        self.levels = np.array(self.options if self.numeric else range(len(self.options)), dtype=float)
        if len(set(self.labels)) < len(self.labels) or len(set(self.levels)) < len(self.levels):
            raise InputError(f"{self!r:.200} has two options that are written alike")
        self.low, self.high = float(self.levels.min()), float(self.levels.max())

    @cached_property
    def _places(self) -> dict[float, int]:
        return {level: place for place, level in enumerate(self.levels.tolist())}

    @cached_property
    def by_label(self) -> dict[str, float]:
        """Each option's number in `result.X`."""
        return dict(zip(self.labels, self.levels.tolist(), strict=True))

    def place(self, code: float) -> int:
        """Return the index of the option for the number that stands in `result.X`."""
        return self._places[code]

    def value(self, code: float) -> Any:
        """Return the option for the number that stands in `result.X`."""
        return self.options[self._places[code]]

    def label(self, code: float) -> str:
        """Return the text that stands for that option in files."""
        return self.labels[self._places[code]]

    def code(self, value: Any, name: str) -> float:
        """Return the number in `result.X` for an option, or for its label.

        A table may have turned "304" into 304, True into "TRUE" or None into NaN.
        """
        value = value.item() if isinstance(value, np.generic) else value
        text = "None" if isinstance(value, float) and math.isnan(value) else _label(value, -1)
        if text in self.by_label:
            return self.by_label[text]
        tests = (
            lambda option, label: option is value,
            lambda option, label: _is_number(value) and _near(label, value),
            lambda option, label: isinstance(option, bool) and label.upper() == text.upper(),
            lambda option, label: (option == value) is True,
            lambda option, label: unicodedata.normalize("NFKC", label) == unicodedata.normalize("NFKC", text),
        )
        for test in tests:
            found = [k for k, pair in enumerate(zip(self.options, self.labels, strict=True)) if test(*pair)]
            if len(found) == 1:
                return float(self.levels[found[0]])
        near = difflib.get_close_matches(text, self.labels, n=8, cutoff=0)
        raise InputError(f"{name} must be one of its options ({', '.join(near)}), not {value!r:.80}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Choice) and self.labels == other.labels

    def __hash__(self) -> int:
        return hash(tuple(self.labels))

    def __repr__(self) -> str:
        return f"Choice({list(self.options)!r})"


def _near(label: str, value: float) -> bool:
    try:
        return math.isclose(float(label), value, rel_tol=2e-14)
    except ValueError:
        return False


Variable = Real | Integer | Choice
Variables = dict[str, Variable]


def _variable(given: Any) -> Variable:
    kind = type(given).__name__
    if isinstance(given, Variable):
        return given
    if kind in ("Real", "Integer") and hasattr(given, "bounds"):  # pymoo's
        return (Real if kind == "Real" else Integer)(*given.bounds)
    if kind in ("Choice", "Binary") and hasattr(given, "sample"):
        return Choice(given.options if kind == "Choice" else [False, True])
    if isinstance(given, range):
        if not given:
            raise InputError(f"{given} is empty")
        variable = Integer(*sorted((given[0], given[-1])), step=abs(given.step))
        object.__setattr__(variable, "origin", given)
        return variable
    if isinstance(given, list | tuple | np.ndarray):
        if len(given) == 2 and not any(isinstance(item, str | bool) for item in given):
            return Real(*given)
        if len(given) and all(isinstance(item, str | bool) for item in given):
            return Choice(given)
    raise InputError(
        f"it must be (lower, upper), Real(...), Integer(...) or Choice([...]), not {given!r:.80}"
    )


def read_variables(given: Any) -> Variables:
    if not isinstance(given, Mapping):
        raise InputError(f"variables must be a dict, such as {{'width': (1, 10)}}, not {given!r:.80}")
    check_int("the number of variables", len(given), 1, limits.VARIABLES)
    variables = {}
    for name, one in given.items():
        try:
            variables[str(name)] = _variable(one)
        except InputError as error:
            raise InputError(f"variable {name!r}: {error}") from None
    return variables


def numbered(lower: Array, upper: Array, integer: Iterable[int]) -> Variables:
    """x1, x2 and so on."""
    places = set(integer)
    bounds = enumerate(zip(lower.tolist(), upper.tolist(), strict=True))
    return {f"x{j + 1}": (Integer if j in places else Real)(*pair) for j, pair in bounds}


def read_integrality(given: Any, lower: Array, upper: Array) -> list[int]:
    """The places of the integers, whose bounds are drawn in to whole numbers."""
    mask = np.asarray(False if given is None else given)
    if (
        mask.shape not in ((), lower.shape)
        or mask.dtype.kind not in "biuf"
        or not np.isin(mask, (0, 1)).all()
    ):
        raise InputError(
            f"integrality must be True or False for each of the {len(lower)} variables, not {given!r:.80}"
        )
    places = np.flatnonzero(np.broadcast_to(mask, lower.shape)).tolist()
    for j in places:
        if math.ceil(lower[j]) > upper[j]:
            raise InputError(f"bounds[{j}] is ({lower[j]:g}, {upper[j]:g}), which holds no whole number")
        variable = Integer(math.ceil(lower[j]), math.floor(upper[j]))
        lower[j], upper[j] = variable.low, variable.high
    return places


def kinds_of(variables: Variables) -> dict[str, Any]:
    """What `Space` takes, beside the bounds."""
    places = list(enumerate(variables.values()))
    return {
        "integer": [j for j, one in places if isinstance(one, Integer)],
        "log": [j for j, one in places if not isinstance(one, Choice) and one.log],
        "steps": {j: one.step for j, one in places if not isinstance(one, Choice) and one.stepped},
        "levels": {j: one.levels for j, one in places if isinstance(one, Choice)},
    }


def point_of(variables: Variables, x: Array) -> dict[str, Any]:
    return {name: one.value(code) for (name, one), code in zip(variables.items(), x.tolist(), strict=True)}


def columns_of(variables: Variables, X: Array) -> dict[str, Any]:
    """For a DataFrame, in which each variable keeps its type."""
    import pandas as pd

    columns: dict[str, Any] = {}
    for (name, one), codes in zip(variables.items(), X.T, strict=True):
        if isinstance(one, Choice):
            alike = set(map(type, one.options)) in ({str}, {int}, {float}, {bool})
            columns[name] = pd.Series(
                [one.value(code) for code in codes.tolist()], dtype=None if alike else object
            )
        else:
            columns[name] = codes.astype(np.int64 if isinstance(one, Integer) else float)
    return columns


def records_of(given: Any, what: str) -> list[Any]:
    """The points in a table, a dict of columns, or a list; or the one point that was given."""
    if hasattr(given, "columns"):
        given = {str(name): list(given[name]) for name in given.columns}
    elif hasattr(given, "items"):
        given = dict(given.items())
    if isinstance(given, dict):
        sizes = {np.ndim(v) and len(v) if isinstance(v, list | np.ndarray) else None for v in given.values()}
        if None in sizes or len(sizes) != 1:
            return [given]
        return [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be rows, dicts or a DataFrame, not {given!r:.80}")
    rows = [dict(row.items()) if hasattr(row, "items") else row for row in given]
    return rows if all(isinstance(row, dict | list | tuple | np.ndarray) for row in rows) else [rows]


def read_value(variable: Variable, value: Any, name: str, bounded: bool = True) -> float:
    """A value's number in `result.X`. Unless `bounded`, it may lie outside the bounds or between two steps."""
    value = value.item() if isinstance(value, np.generic) else value
    if bounded or isinstance(variable, Choice):
        return variable.code(value, name)
    if isinstance(variable, Integer):
        return float(check_int(name, value, -math.inf))
    return check_float(name, value)


def read_points(variables: Variables, given: Any, what: str, bounded: bool = True) -> Array:
    """Rows like those of `result.X`, each value checked."""
    coded = isinstance(given, np.ndarray) and given.dtype.kind in "fiu"
    rows = []
    for i, record in enumerate(records_of(given, what), 1):
        if isinstance(record, dict):
            if missing := [name for name in variables if name not in record]:
                raise InputError(f"{what} lacks the variable {missing[0]!r}; it has {list(record)!r:.200}")
            record = [record[name] for name in variables]
        if len(record) != len(variables):
            raise InputError(f"{what}, point {i}: {len(record)} values for {len(variables)} variables")
        row = []
        for (name, one), value in zip(variables.items(), record, strict=True):
            if coded and isinstance(one, Choice) and value in one.levels:
                row.append(float(value))
            else:
                row.append(read_value(one, value, f"{what}, point {i}: {name}", bounded))
        rows.append(row)
    return np.array(rows, dtype=float).reshape(len(rows), len(variables)) + 0.0
