"""The `front` and `reference` of a problem's entry: what the user knows of its true front."""

import copy
import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support.delimited import read_numbers, split_lines
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.validation import read_front


@dataclass(frozen=True)
class GivenFront:
    digest: str
    points: Array = field(compare=False)
    path: Path | None = field(compare=False)


def _read_file(path: Path) -> Array:
    lines = split_lines(read_text(path))
    rows = read_numbers(lines, path.name, "numbers")
    if not rows:
        raise InputError(f"{path.name} holds no point of a front")
    points = np.array(list(rows.values()))
    usual = [f"f{k + 1}" for k in range(points.shape[1])]
    for fields in lines[: min(rows)]:
        header = [field.lower() for field in fields]
        if sorted(header) == sorted(usual):  # perhaps in another order
            return points[:, [header.index(name) for name in usual]]
    return points


def read_given_front(source: Any, folder: Path) -> GivenFront:
    """Read a text file with a point on each line, or take rows of numbers."""
    path = None
    if isinstance(source, str | os.PathLike):
        path = folder / Path(source).expanduser()
        source = _read_file(path)
    points = read_front(source)
    return GivenFront(digest(points.tolist()), points, path)


@lru_cache(maxsize=128)
def with_front(problem: Problem, front: GivenFront | None, reference: tuple[float, ...] | None) -> Problem:
    """Return a copy of the problem with this true front and reference point. Both are in the model's own signs."""
    twin: Any = copy.copy(problem)
    n_obj = problem.n_obj
    signs = problem.functions.signs[:n_obj]
    if front is not None:
        if front.points.shape[1] != n_obj:
            origin = front.path.name if front.path else "front"
            raise InputError(
                f"{origin} has {front.points.shape[1]} columns, but there are {n_obj} objectives"
            )
        minimised = front.points * signs
        twin.pareto_front = lambda points=None: minimised
    if reference is not None:
        if len(reference) != n_obj:
            raise InputError(f"reference has {len(reference)} numbers, but there are {n_obj} objectives")
        twin.hv_reference = tuple(np.multiply(reference, signs).tolist())
        known = twin.pareto_front()
        if known is not None and not (known < twin.hv_reference).all(axis=1).any():
            raise InputError(f"no point of the true front is better than the reference {list(reference)}")
    return twin
