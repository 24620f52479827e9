"""Weight vectors that the user supplies, in a text file or as an array."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice

ROUNDING = 1e-7  # a weight computed as 1 - a - b may fall so far below 0, in single precision


@dataclass(frozen=True)
class GivenWeights:
    """The user's weight vectors, and where they came from, for messages."""

    rows: tuple[tuple[float, ...], ...]
    origin: str
    last_line: int

    def matrix(self, size: int, m: int) -> Array:
        """Return the first `size` rows, as they are."""
        where = f"{self.origin}, line {self.last_line}"
        if len(self.rows) < size:
            raise InputError(f"{where}: ends after {len(self.rows)} weight vectors; the population is {size}")
        if len(self.rows[0]) != m:
            raise InputError(f"{where}: {len(self.rows[0])} weights a line, but there are {m} objectives")
        return np.array(self.rows[:size])


def _parse(source: Any) -> GivenWeights:
    """Read a file, or rows of numbers. The reader is imported late, so that a run's key leaves it out."""
    from cmoead_core._support.delimited import read_numbers, split_lines
    from cmoead_core._support.textfile import read_text

    if isinstance(source, str | os.PathLike):
        origin = str(source)
        lines = split_lines(read_text(Path(source).expanduser()))
    else:
        origin = "weights"
        lines = [[str(weight) for weight in row] for row in source]
    rows = read_numbers(lines, origin, "weights")
    if not rows:
        raise InputError(f"{origin}, line {max(1, len(lines))}: ends without any weight vector")
    for line, row in rows.items():
        if min(row) < -ROUNDING:
            raise InputError(f"{origin}, line {line}: the weight {min(row):g} is negative")
        if max(row) <= 0:
            raise InputError(f"{origin}, line {line}: every weight is zero")
    weights = tuple(tuple(max(weight, 0.0) for weight in row) for row in rows.values())
    return GivenWeights(weights, origin, max(rows))


def read_weights(value: Any) -> str | GivenWeights:
    """Read the `weights` setting: lattice, farthest, shifted, the path of a text file, or rows of numbers."""
    if isinstance(value, GivenWeights):
        return value
    if isinstance(value, str) and value.isalpha() and not Path(value).is_file():
        return check_choice(value, ("lattice", "farthest", "shifted"), "weights")
    try:
        return _parse(value.to_numpy() if hasattr(value, "to_numpy") else value)
    except TypeError:
        raise InputError(
            f"weights must be lattice, farthest, shifted, a file or rows of numbers, not {value!r}"
        ) from None
