"""The `front` and `reference` of a problem's entry: what the user knows of its true front."""

import copy
import os
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support.delimited import Table, bare_table, doubt_of_header, finite_numbers
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, normalise_name, warn
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.validation import read_front
from cmoead_core.study.results_file import kind_of, listed, objectives_among

CLEARLY = 0.02  # of the front's range: more than rounding or a constraint's tolerance explains
PROBES = 200  # about how many of a front's points are tried
ADVICE = "Check its first line, and the signs and the order of its columns."


def beyond(F: Array, front: Array | None) -> bool:
    """Return whether some finite row of F is clearly better, in every objective, than a point of the front."""
    if front is None:
        return False
    worsened = F[np.isfinite(F).all(axis=1)] + CLEARLY * np.ptp(front, axis=0)
    probes = [*front[:: len(front) // PROBES + 1], *front[front.argmax(axis=0)]]
    return any((worsened < point).all(axis=1).any() for point in probes)


@dataclass(frozen=True)
class GivenFront:
    digest: str
    points: Array = field(compare=False)
    path: Path | None = field(compare=False)
    headings: tuple[tuple[str, ...], ...] = ()  # the lines that may name the columns
    doubt: str = field(default="", compare=False)  # what to warn of, if its columns are taken as they are

    @property
    def origin(self) -> str:
        return self.path.name if self.path else "front"

    def arranged(self, problem: Problem) -> "GivenFront":
        """Return the columns of a problem's objectives, if a heading has their names or f1, f2, ..."""
        n_obj = problem.n_obj
        names = [normalise_name(name) for name in problem.functions.names[:n_obj]]
        for titles in self.headings:
            typed = [normalise_name(title) for title in titles]
            places = [typed.index(name) for name in names if name in typed]
            if len(set(places)) < n_obj:
                places = objectives_among([kind_of(title) for title in titles])
            if len(places) == n_obj and len(titles) == self.points.shape[1]:
                unused = listed([title for k, title in enumerate(titles) if k not in places])
                doubt = (
                    f"{self.origin}: Columns used: {listed([titles[k] for k in places])}. Not used: {unused}."
                )
                points = self.points[:, places]
                return GivenFront(digest(points.tolist()), points, self.path, doubt=doubt if unused else "")
        return replace(
            self, doubt=self.doubt and f"{self.origin}: {self.doubt} The objectives are {listed(names)}."
        )

    def warn_of_doubts(self, problem: Problem) -> None:
        """Warn if its columns may have been misread, or if its points cannot be this problem's front."""
        arranged = self.arranged(problem)
        if arranged.doubt:
            warn(arranged.doubt)
        points = arranged.points * problem.functions.signs[: problem.n_obj]
        if beyond(points, points):
            warn(f"{self.origin}: some of its points dominate others, yet all are used. {ADVICE}")
        elif (known := problem.pareto_front()) is not None and (
            beyond(points, known) or beyond(known, points)
        ):
            warn(f"{self.origin} is used, but lies off the known front of {problem.name}. {ADVICE}")


def read_given_front(source: Any, folder: Path) -> GivenFront:
    """Read a text file with a point on each line, or take rows of numbers."""
    path = None
    titles = [title for title in getattr(source, "columns", ()) if isinstance(title, str)]  # of a DataFrame
    table = Table([titles] if titles else [], [], [], "")
    if isinstance(source, str | os.PathLike):
        path = folder / Path(source).expanduser()
        table = bare_table(read_text(path), path.name)
        source = [finite_numbers(cells, path.name, line) for line, cells in table.records]
        if not source:
            raise InputError(f"{path.name} holds no point of a front")
    points = read_front(source)
    headings = tuple(map(tuple, table.above))
    return GivenFront(digest(points.tolist()), points, path, headings, doubt_of_header(table))


@lru_cache(maxsize=128)
def with_front(problem: Problem, front: GivenFront | None, reference: tuple[float, ...] | None) -> Problem:
    """Return a copy of the problem with this true front and reference point. Both are in the model's own signs."""
    twin: Any = copy.copy(problem)
    n_obj = problem.n_obj
    signs = problem.functions.signs[:n_obj]
    if front is not None:
        given = front.arranged(problem).points
        if given.shape[1] != n_obj:
            raise InputError(f"{front.origin} has {given.shape[1]} columns, but there are {n_obj} objectives")
        minimised = given * signs
        twin.pareto_front = lambda points=None: minimised.copy()
    if reference is not None:
        if len(reference) != n_obj:
            raise InputError(f"reference has {len(reference)} numbers, but there are {n_obj} objectives")
        twin.hv_reference = tuple(np.multiply(reference, signs).tolist())
        known = twin.pareto_front()
        if known is not None and not (known < twin.hv_reference).all(axis=1).any():
            raise InputError(f"no point of the true front is better than the reference {list(reference)}")
    return twin
