"""MOEA/D's weight vectors, built in or the user's, and their neighbourhoods."""

import itertools
import math
import os
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.core.algorithm import Setting
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_choice
from cmoead_core.kernels.rng import uniforms
from cmoead_core.kernels.thinning import farthest_rows

CANDIDATES = 5000
ROUNDING = 1e-7  # a weight computed as 1 - a - b may fall so far below 0, in single precision


def _simplex(steps: int, m: int) -> Array:
    """Return every vector of m multiples of 1/steps that sum to 1 (Das and Dennis)."""
    bars = np.array(list(itertools.combinations(range(steps + m - 1), m - 1)))
    return (np.diff(bars, axis=1, prepend=-1, append=steps + m - 1) - 1) / steps


def _most_steps(size: int, m: int) -> int:
    """Return the most steps for which that simplex has at most `size` vectors."""
    return next(steps for steps in itertools.count() if math.comb(steps + m, m - 1) > size)


@lru_cache(maxsize=8)
def _lattice(size: int, m: int) -> Array:
    steps = _most_steps(size, m)
    W = _simplex(steps, m)
    if steps < m and size - len(W) >= m:  # every vector lies on a face, so add a layer inside
        W = np.r_[W, _simplex(_most_steps(size - len(W), m), m) / 2 + 1 / (2 * m)]
    return W


def lattice(size: int, m: int) -> Array:
    """Return the largest simplex lattice of at most `size` vectors: 990 for 1,000 and three objectives."""
    if size < m:
        raise InputError(f"a population of {size} is too small for {m} objectives")
    return _lattice(size, m).copy()


def farthest(rng: Array, size: int, m: int) -> Array:
    """Return the unit vectors, and then in turn the farthest of 5,000 random ones (Jan 2013, section IV-B)."""
    drawn = 1 - uniforms(rng, max(CANDIDATES, 2 * size), m)
    candidates = np.r_[np.eye(m), drawn / drawn.sum(axis=1, keepdims=True)]
    return candidates[farthest_rows(candidates.T.copy(), np.arange(m), size)]


def shifted(size: int, m: int) -> Array:
    """Return (i/N, 1 - i/N) for i = 1..N: evenly spaced, but without (0, 1), as a loop that counts from 1 gives."""
    if m != 2:
        raise InputError(f"weights=shifted is for two objectives, not {m}")
    w = np.arange(1, size + 1) / size
    return np.column_stack([w, 1 - w])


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
    from cmoead_core._support.delimited import bare_table, finite_numbers
    from cmoead_core._support.textfile import read_text

    if isinstance(source, str | os.PathLike):
        origin = str(source)
        text = read_text(Path(source).expanduser())
    else:
        origin = "weights"
        text = "\n".join(";".join(map(str, row)) for row in source)
    table = bare_table(text, origin, "weights")
    rows = {line: finite_numbers(cells, origin, line) for line, cells in table.records}
    if not rows:
        raise InputError(f"{origin}, line {max(1, len(text.splitlines()))}: ends without any weight vector")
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


def _fits(name: str, weights: Any, size: int, m: int) -> None:
    """Refuse weights that do not suit this population or number of objectives."""
    if isinstance(weights, GivenWeights):
        weights.matrix(size, m)
        if len(weights.rows) > size:
            warnings.warn(
                f"{weights.origin} has {len(weights.rows)} weight vectors, but the population is {size}. Only "
                f"the first {size} are used, and if they are in order they miss part of the front",
                stacklevel=2,
            )
    elif weights == "shifted":
        shifted(size, m)
    else:
        lattice(size, m)


WEIGHTS = Setting(
    "lattice",
    "lattice, farthest (of 5,000), shifted (even, without (0, 1)), a text file or an array",
    read=read_weights,
    fits=_fits,
)


def weight_vectors(run: Run, weights: Any) -> Array:
    """Return the weights that the setting names or lists, in lexicographic order."""
    if weights == "lattice":
        W = lattice(run.size, run.n_obj)
    elif weights == "shifted":
        W = shifted(run.size, run.n_obj)
    elif weights == "farthest":
        W = farthest(run.rng, run.size, run.n_obj)
    else:
        W = weights.matrix(run.size, run.n_obj)
    return W[np.lexsort(W.T[::-1])]


def neighbourhoods(W: Array, size: int) -> Array:
    """Return, in row i, the `size` weights nearest to weight i. It is among them, and they are in order of index."""
    on_a_line = W.shape[1] == 2 and np.ptp(W.sum(axis=1)) <= 1e-12 and np.diff(W[:, 0]).min() >= 1e-9
    if not on_a_line:
        return _neighbourhoods(W.tobytes(), W.shape[1], size).copy()
    # A neighbourhood is then a window, which moves on while the weight it gains is nearer than the one it loses.
    w = W[:, 0]
    first = np.searchsorted(w[:-size] + w[size:], 2 * w - 1e-12)
    return first.astype(np.uint32)[:, None] + np.arange(size, dtype=np.uint32)


@lru_cache(maxsize=2)
def _neighbourhoods(packed: bytes, m: int, size: int) -> Array:
    """Find the neighbourhoods from all the distances. The weights come as bytes, so that they can be cached."""
    W = np.frombuffer(packed).reshape(-1, m)
    count, columns = len(W), W.T.copy() / W.max()
    B = np.empty((count, size), np.uint32)
    for start in range(0, count, 64):
        rows = np.arange(start, min(start + 64, count))
        distance = sum((w[rows, None] - w) ** 2 for w in columns)
        # Rounded, so that ties on a lattice go to the lower index and not to rounding noise.
        keys = np.rint(distance * 1e12).astype(np.int64) * count + np.arange(count)
        keys[rows - start, rows] -= count  # each weight comes first in its own
        B[rows] = np.sort(np.partition(keys, size - 1, axis=1)[:, :size] % count, axis=1)
    return B
