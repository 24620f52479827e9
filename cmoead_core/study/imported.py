"""Another program's final populations, read from a CSV file, so that they can be scored as our own are."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from cmoead_core._support.delimited import Record, find_table, number_of, refuse_mixed_marks, tidied
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.textfile import read_text
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_choice, normalise_name
from cmoead_core.kernels.population import Population

# What a column may be called, once `normalise_name` has been applied.
COLUMNS = {
    "problem": "problem|problemname|instance",
    "seed": "seed",
    "run": "run|runid|runno|trial|repetition",
    "cv": "cv|(total|overall)?(constraint)?violations?",
    "algorithm": "algorithm|algorithmname|method",
    "generation": "gen|generation|ngen|iteration",
    "constraint": r"(g|h|c|cv|con|constraint)\d+|(is)?feasible",
    "objective": r"(?:f|obj|objective)(\d+)",
}


@dataclass(frozen=True, eq=False)
class ImportedResults:
    """For each problem, as `normalise_name` spells it, and each seed: rows of objectives, and then the violation."""

    name: str
    path: Path | None
    runs: dict[str, dict[int, Array]]
    digest: str
    place: str = ""  # in the params file

    def algorithm(self) -> Algorithm:
        """Return a stand-in with no settings, for what expects each variant to have an algorithm."""
        return Algorithm(self.name, "Another program", "Results read from a file", _cannot_run, {})

    def runs_on(self, names: Sequence[str], n_obj: int) -> dict[int, Array]:
        """Return the rows of each seed on a problem, under the first of its names that the file has.

        The seeds are the file's if they are consecutive, and otherwise 1, 2, ... in the same order.
        """
        origin = self.path.name if self.path else self.name
        found = next((self.runs[key] for key in map(normalise_name, names) if key in self.runs), None)
        if found is None:
            raise InputError(
                f"{origin} has no rows for {names[0]}, only for {', '.join(self.runs).upper():.200}"
            )
        # A problem with fewer objectives than another leaves the last columns empty.
        empty = np.isnan(np.concatenate(list(found.values()))[:, :-1]).all(axis=0)
        if len(empty) < n_obj or (
            not empty.all() and not np.array_equal(empty, np.arange(len(empty)) >= n_obj)
        ):
            raise InputError(f"{origin} gives {np.sum(~empty)} objectives for {names[0]}, which has {n_obj}")
        seeds = sorted(found)
        consecutive = seeds[0] >= 0 and seeds[-1] - seeds[0] == len(seeds) - 1 and seeds[-1] < 10**9
        return dict(enumerate((found[seed] for seed in seeds), seeds[0] if consecutive else 1))

    def population(self, names: Sequence[str], n_obj: int, seed: int) -> Population:
        """Return the valid points of one of those runs. They have no variables."""
        rows = self.runs_on(names, n_obj)[seed]
        F, CV = rows[:, :n_obj], rows[:, -1]
        valid = np.isfinite(F).all(axis=1) & np.isfinite(CV)
        return Population(F[:, :0], F, CV, CV[:, None]).where(valid)


def _cannot_run(*_: Any) -> NoReturn:
    raise InputError("another program's results cannot be run again")


def _kind(title: str) -> tuple[str, int]:
    """Return what a column holds, if anything that we know, and an objective's number."""
    for kind, pattern in COLUMNS.items():
        if match := re.fullmatch(pattern, normalise_name(title.strip("#%\"' ").replace(".", ""))):
            return kind, int(match[1]) if kind == "objective" else 0
    return "", 0


def _is_header(cells: list[str]) -> bool:
    return {"problem", "objective"} <= {_kind(title.strip())[0] for title in cells}


def _places(header: list[str], origin: str) -> tuple[dict[str, int], list[int]]:
    """Return where each known column is, and where the objectives are."""
    places: dict[tuple[str, int], int] = {}
    for k, title in enumerate(header):
        kind = _kind(title)
        if kind in places and kind[0] not in ("", "constraint"):
            raise InputError(f"{origin}: the columns {header[places[kind]]!r} and {title!r} mean the same")
        places.setdefault(kind, k)
    named = {kind: k for (kind, _), k in places.items()}
    if "seed" not in named and "run" not in named:
        raise InputError(f"{origin} needs a column `seed`, which tells the runs apart")
    if "constraint" in named and "cv" not in named:
        raise InputError(
            f"{origin} has a column {header[named['constraint']]!r} but no `cv`; add the total violation as cv, "
            "or infeasible points would count as feasible"
        )
    named.setdefault("seed", named.get("run", 0))
    return named, [k for (kind, _), k in sorted(places.items()) if kind == "objective"]


def _number(cell: str, title: str) -> float:
    try:
        return number_of(cell)
    except ValueError:
        raise InputError(f"{title} is {cell!r:.40}, which is not a number") from None


def _one_algorithm(records: list[Record], column: int, wanted: str | None, origin: str) -> list[Record]:
    names = list(dict.fromkeys(cells[column] for _, cells in records))
    if wanted is None and len(names) > 1:
        raise InputError(f"{origin} holds {', '.join(names):.200}; choose one with `algorithm: {names[0]}`")
    chosen = names[0] if wanted is None else check_choice(wanted, names, f"algorithm in {origin}")
    return [record for record in records if record[1][column] == chosen]


def _read_runs(text: str, origin: str, algorithm: str | None) -> dict[str, dict[int, Array]]:
    table = find_table(re.sub(r"(?m)^# *(?=problem\b)", "", text), _is_header)  # numpy's header is a comment
    if table is None:
        first = text.strip().partition("\n")[0]
        raise InputError(f"{origin} needs a header with problem, seed, f1, f2, ...; it begins {first!r:.80}")
    _, header, records, _ = tidied(table, origin)
    named, objectives = _places(header, origin)
    numeric = [*objectives, *([named["cv"]] if "cv" in named else [])]
    if not records:
        raise InputError(f"{origin} has no rows")
    if "algorithm" in named:
        records = _one_algorithm(records, named["algorithm"], algorithm, origin)
    refuse_mixed_marks(records, numeric, origin)

    rows: dict[str, dict[int, list[list[float]]]] = {}
    first_rows: dict[tuple[str, int], list[str]] = {}
    for line, cells in records:
        try:
            problem, seed = normalise_name(cells[named["problem"]]), _number(cells[named["seed"]], "seed")
            if not problem or not seed.is_integer():
                raise InputError("each row needs a problem, and a whole number as its seed")
            values = [_number(cells[k], header[k]) for k in numeric] + ([] if "cv" in named else [0.0])
            if values[-1] < 0:
                raise InputError(f"cv is {values[-1]:g}; it must be 0 if feasible, and otherwise positive")
            if math.isnan(values[-1]) and not cells[named["cv"]] and not all(map(math.isnan, values)):
                raise InputError("cv is empty; write 0 for a feasible point")
            first_row = first_rows.setdefault((problem, int(seed)), cells)
            for kind in ("generation", "run"):
                if kind in named and first_row[named[kind]] != cells[named[kind]]:
                    raise InputError(
                        f"this seed has more than one {kind}; keep one final population for each"
                    )
        except InputError as error:
            raise InputError(f"{origin}, line {line}: {error}") from None
        rows.setdefault(problem, {}).setdefault(int(seed), []).append(values)
    return {problem: {seed: np.array(run) for seed, run in runs.items()} for problem, runs in rows.items()}


def read_results(source: Any, folder: Path, algorithm: str | None = None) -> ImportedResults:
    """Read a CSV file or a DataFrame. `algorithm` picks the rows, if a column of that name tells several apart."""
    if isinstance(source, str | os.PathLike):
        path = folder / Path(source).expanduser()
        name, origin, text = path.stem, path.name, read_text(path)
    elif hasattr(source, "to_csv"):
        path, name, origin, text = None, "results", "the DataFrame", source.to_csv()
    else:
        raise InputError(f"results must be a CSV file or a DataFrame, not {source!r:.60}")
    runs = _read_runs(text, origin, algorithm)
    contents = {
        problem: sorted((seed, run.tolist()) for seed, run in seeds.items())
        for problem, seeds in runs.items()
    }
    return ImportedResults(algorithm or name, path, runs, digest(contents), getattr(source, "place", ""))
