"""Another program's final populations, from one file or many, so that they can be scored as our own are."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.textfile import read_text
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, normalise_name, unknown, warn
from cmoead_core.kernels.population import Population
from cmoead_core.problems.catalogue import PROBLEMS
from cmoead_core.problems.problem import Problem
from cmoead_core.study.given_front import beyond
from cmoead_core.study.project import slug
from cmoead_core.study.results_file import (
    DIVIDED,
    HEADER_NEEDED,
    Columns,
    Remark,
    ResultsFile,
    read_column_names,
    read_file,
    slips,
)

PLACEHOLDERS = {"{problem}": "(?P<problem>[^/]+)", "{seed}": "(?P<seed>[0-9]+)"}
ADVICE = (
    "If a column holds the violation, the algorithm or the generation, name it, as `columns: {cv: NAME}`."
)
TOO_GOOD = (
    "Points that count as feasible are better than the true front of {}: check the signs and the order of the "
    "columns, and the problem's version."
)


@dataclass(frozen=True)
class _File:
    """A file, and what its name says of it. It is read when it is first needed."""

    origin: str  # for messages
    source: Path | str  # or its text
    columns: Columns
    algorithm: str | None
    problem: str = ""
    seed: int | None = None

    @cached_property
    def content(self) -> ResultsFile:
        if isinstance(self.source, Path) and self.source.suffix.lower() == ".mat":
            raise InputError(
                f'{self.origin} is a MATLAB file. Export it as text: see "Another program\'s results" in '
                "docs/own-method.md, which has the lines for PlatEMO"
            )
        text = read_text(self.source) if isinstance(self.source, Path) else self.source
        return read_file(text, self.origin, self.columns, self.algorithm, self.seed)

    def runs_on(self, key: str, name: str, n_obj: int) -> dict[int, Array]:
        """Return its rows on a problem, by seed. `key` is what the file may call it."""
        runs = self.content.runs
        if not runs and self.seed is not None:
            return {self.seed: np.full((1, n_obj + 1), np.nan)}
        if not (found := runs.get(key) or runs.get("")):
            return {}
        # A problem with fewer objectives than another leaves the last columns empty.
        empty = np.isnan(np.concatenate(list(found.values()))[:, :-1]).all(axis=0)
        if len(empty) < n_obj or not (empty.all() or np.array_equal(empty, np.arange(len(empty)) >= n_obj)):
            advice = f". If some columns hold other things, it {HEADER_NEEDED}" * (len(empty) > n_obj)
            raise InputError(
                f"{self.origin} gives {np.sum(~empty)} objectives for {name}, which has {n_obj}{advice}"
            )
        return {seed: rows[:, [*range(n_obj), -1]] for seed, rows in found.items()}


class Imported(NamedTuple):
    """The runs on one problem."""

    runs: dict[int, Array]  # by seed: rows of objectives, and then the violation
    files: list[_File]
    digest: str
    seeds: list[int]  # as the files have them

    @property
    def paths(self) -> list[Path]:
        return [file.source for file in self.files if isinstance(file.source, Path)]

    @property
    def names_no_problem(self) -> bool:
        return any(not file.problem and "" in file.content.runs for file in self.files)


@dataclass(frozen=True, eq=False)
class ImportedResults:
    """The files of one variant."""

    name: str
    origin: str  # the file or the pattern, for messages
    files: list[_File]
    place: str = ""  # in the params file
    _read: dict[tuple[tuple[str, ...], int], Imported] = field(default_factory=dict)

    def algorithm(self) -> Algorithm:
        """Return a stand-in with no settings, for what expects each variant to have an algorithm."""
        return Algorithm(self.name, "Another program", "Results read from a file", _cannot_run, {})

    def on(self, names: Sequence[str], n_obj: int) -> Imported:
        """Return the runs on a problem, under the first of its names that the files have.

        The seeds are the files' if they are consecutive, and otherwise 1, 2, ... in the same order.
        """
        asked = tuple(names), n_obj
        if asked not in self._read:
            self._read[asked] = self._gather(names, n_obj)
        return self._read[asked]

    def _gather(self, names: Sequence[str], n_obj: int) -> Imported:
        for key in map(normalise_name, [*names, slug(names[0])]):  # `cmoead export` names folders by the last
            files = [file for file in self.files if file.problem in ("", key)]
            if found := _joined(files, key, names[0], n_obj):
                break
        else:
            present = {key for file in files for key in file.content.runs} or {
                file.problem for file in self.files
            }
            raise InputError(
                f"{self.origin} has no rows for {names[0]}, only for {', '.join(sorted(present)).upper():.200}"
            )
        seeds = sorted(found)
        consecutive = seeds[0] >= 0 and seeds[-1] - seeds[0] == len(seeds) - 1 and seeds[-1] < 10**9
        runs = dict(enumerate((found[seed] for seed in seeds), seeds[0] if consecutive else 1))
        digests = [file.content.digest for file in files]
        imported = Imported(runs, files, digest([digests, seeds]) if files[1:] else digests[0], seeds)
        others = [earlier[0] for earlier, _ in self._read if set(earlier).isdisjoint(names)]
        if others and imported.names_no_problem:
            raise InputError(
                f"{self.origin} does not say whether it is of {others[0]} or of {names[0]}; "
                "give it a column `problem`, or put {problem} in its name"
            )
        return imported

    def population(self, names: Sequence[str], n_obj: int, seed: int) -> Population:
        """Return the valid points of one of those runs. They have no variables."""
        rows = self.on(names, n_obj).runs[seed]
        F, CV = rows[:, :-1], rows[:, -1]
        valid = np.isfinite(F).all(axis=1) & np.isfinite(CV)
        return Population(F[:, :0], F, CV, CV[:, None]).where(valid)

    def warn_of_doubts(self, names: Sequence[str], problem: Problem, runs: int) -> None:
        """Give the remarks as a warning, if any of them may mean a wrong score."""
        remarks = remarks_on(self, tuple(names), problem, runs)
        if any(remark.in_doubt for remark in remarks):
            text = " ".join(remark.text for remark in remarks)
            warn(f"{self.origin}: {text} {ADVICE * ('Not used' in text)}".strip())


def _cannot_run(*_: Any) -> NoReturn:
    raise InputError("another program's results cannot be run again")


@lru_cache(maxsize=1024)  # every table asks, and a front is slow to sample
def remarks_on(source: ImportedResults, names: tuple[str, ...], problem: Problem, runs: int) -> list[Remark]:
    """Say all that was left out or assumed, in taking this many runs on a problem."""
    found = source.on(names, problem.n_obj)
    remarks = [remark for file in found.files for remark in file.content.remarks]
    if problem.n_con and not all(file.content.has_violation for file in found.files):
        remarks.append(Remark("No violation was read, so every point is assumed to be feasible."))
    negated = {kind for kind, title in found.files[0].columns if title.startswith("-")}
    maximised = {f"f{k + 1}" for k in range(problem.n_obj) if problem.functions.signs[k] < 0}
    if maximised - negated:
        remarks.append(Remark("An objective that the model maximises is assumed to be given negated."))
    rows = np.concatenate(list(found.runs.values())[:runs])
    if not np.isfinite(rows[~np.isnan(rows[:, :-1]).all(axis=1)]).all():
        remarks.append(Remark("Points with a missing or infinite value are left out."))
    if beyond(rows[rows[:, -1] == 0, :-1], problem.pareto_front()):
        remarks.append(Remark(TOO_GOOD.format(names[0])))
    remarks += _slips(found, names) + _gaps(found.seeds[:runs])
    if len(found.runs) > runs:
        may_be_split = any(remark.text == DIVIDED for remark in remarks)  # by a stray blank line
        remarks.append(Remark(f"Only the first {runs} of {len(found.runs)} runs are used.", may_be_split))
    return list(dict.fromkeys(remarks))


def _slips(found: Imported, names: Sequence[str]) -> list[Remark]:
    """Say which problems in the files may be this one mistyped."""
    sizes: dict[str, list[int]] = defaultdict(list)
    for file in found.files:
        for key, runs in file.content.runs.items():
            sizes[key] += [int(np.isfinite(rows[:, 0]).sum()) for rows in runs.values()]
    own = next((key for key in map(normalise_name, names) if key in sizes), None)
    return slips(own, sizes, set(map(normalise_name, PROBLEMS))) if own else []


def _gaps(seeds: list[int]) -> list[Remark]:
    """Say which seeds are missing, if most between the first and the last are there."""
    between = range(seeds[0], seeds[-1] + 1)
    if not len(seeds) < between.stop - between.start < 2 * len(seeds):
        return []
    missing = ", ".join(str(seed) for seed in between if seed not in seeds)
    return [Remark(f"No run has the seed {missing:.200}, so the others are renumbered.")]


def _joined(files: list[_File], key: str, name: str, n_obj: int) -> dict[int, Array]:
    runs: dict[int, Array] = {}
    homes: dict[int, _File] = {}
    for file in files:
        for seed, rows in file.runs_on(key, name, n_obj).items():
            if homes.setdefault(seed, file) is not file:
                raise InputError(f"{homes[seed].origin} and {file.origin} both hold seed {seed} of {name}")
            runs[seed] = rows
    return runs


def _matches(pattern: str, folder: Path) -> Iterator[tuple[str, str, int | None]]:
    """Yield each file that fits a pattern, with the problem and the seed in its name."""
    if "}{" in pattern:
        raise InputError(
            f"{pattern} needs something between its placeholders, since a name may end in a digit"
        )
    wildcards = expression = ""
    for piece in re.split(r"(\{\w*\})", pattern):
        if not re.fullmatch(r"\{\w*\}", piece):
            wildcards += glob.escape(piece)
            expression += re.escape(piece)
        elif piece in PLACEHOLDERS:
            wildcards += "*"
            expression += f"(?P={piece[1:-1]})" if PLACEHOLDERS[piece] in expression else PLACEHOLDERS[piece]
        else:
            raise InputError(unknown(piece, PLACEHOLDERS, "placeholder"))
    for name in sorted(Path(name).as_posix() for name in glob.glob(wildcards, root_dir=folder)):
        if match := re.fullmatch(expression, name):
            said = match.groupdict()
            yield name, normalise_name(said.get("problem", "")), int(said["seed"]) if "seed" in said else None


def _as_text(frame: Any) -> str:
    """Write a DataFrame as CSV. An index that only counts the rows is left out, or it would be column 1."""
    if not any(isinstance(title, str) for title in getattr(frame, "columns", ())):
        raise InputError("the DataFrame's columns need titles, such as problem, seed, f1, f2 and cv")
    return frame.to_csv(index=list(frame.index.names) != [None])


def read_results(
    source: Any, folder: Path, algorithm: str | None = None, columns: Any = None
) -> ImportedResults:
    """Take a file, a pattern of files with {problem} or {seed} in it, or a DataFrame.

    algorithm: picks the rows, if a column tells several apart.
    columns: what the columns hold, if their titles do not tell.
    """
    options = read_column_names(columns or {}), algorithm
    if hasattr(source, "to_csv"):
        name, origin = "results", "the DataFrame"
        files = [_File(origin, _as_text(source), *options)]
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"results must be a CSV file or a DataFrame, not {source!r:.60}")
    elif (path := folder / Path(source).expanduser()).is_file() or "{" not in str(source):
        name, origin = path.stem, path.name
        files = [_File(origin, path, *options)]
    else:
        origin = Path(source).expanduser().as_posix()
        name = Path(origin.partition("{")[0]).name.strip("._- ") or "results"
        matches = _matches(origin, folder)
        files = [_File(one, folder / one, *options, problem, seed) for one, problem, seed in matches]
        if not files:
            raise InputError(f"no file fits {folder / origin}")
    if not files[0].problem:
        _ = files[0].content  # so that its faults show now
    return ImportedResults(algorithm or name, origin, files, getattr(source, "place", ""))
