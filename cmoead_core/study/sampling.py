"""Runs at sampled settings: spreading the samples over their ranges, and computing runs that are not stored."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import scipy

from cmoead_core._support.lookup import grouped
from cmoead_core.errors import InputError, check_choice
from cmoead_core.problems.variables import Choice, Integer, Variable, Variables, read_variables
from cmoead_core.study import lending
from cmoead_core.study.batches import batches, forecast
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import has, with_values
from cmoead_core.study.progress import progress_bar
from cmoead_core.study.store import StoreStatus
from cmoead_core.study.stored_run import StoredRun, read_run
from cmoead_core.study.workers import cores, execute

KEYS = ("population", "evaluations", "archive")  # of a params file, which may vary as a setting does


def read_ranges(given: Any, cells: Sequence[Cell]) -> Variables:
    """Check the range of each setting. At least one of the cells must have the setting."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"ranges must be a dict, such as {{'F': (0.2, 1.0)}}, not {given!r:.80}")
    known = dict.fromkeys([*(name for cell in cells for name in cell.settings), *KEYS])
    return {check_choice(name, known, "setting"): one for name, one in read_variables(given).items()}


def _value(variable: Variable, u: float) -> Any:
    """Return the value that lies a share u of the way through a range. Each discrete value gets an equal slice."""
    if isinstance(variable, Choice):
        return variable.options[int(u * len(variable.options))]
    low, high = variable.low, variable.high
    if variable.step and not variable.log:
        count = math.floor((high - low) / variable.step + 1e-9) + 1
        return round(low + variable.step * int(u * count), 12)
    if isinstance(variable, Integer):
        return int(low * ((high + 1) / low) ** u)
    if low == high:
        return low
    value = low * (high / low) ** u if variable.log else low + u * (high - low)
    # About three digits, so that a reader can type the very value that was run.
    scale = min(value, high - low) if variable.log else high - low
    return min(max(round(value, 2 - math.floor(math.log10(scale))), low), high)


def sample_points(ranges: Variables, count: int, seed: int) -> list[dict[str, Any]]:
    """Spread points evenly over the ranges, by a scrambled Sobol' sequence."""
    sobol = scipy.stats.qmc.Sobol(len(ranges), seed=seed)
    rows = sobol.random_base2(math.ceil(math.log2(count)))[:count].tolist()
    return [{name: _value(ranges[name], u) for name, u in zip(ranges, row, strict=True)} for row in rows]


def cell_at(cell: Cell, point: Mapping[str, Any], seeds: range) -> Cell:
    """Return a cell with these seeds, and with those of the point's settings that it has."""
    own = {name: value for name, value in point.items() if has(cell, name)}
    try:
        changed = with_values(cell, own)
    except InputError as error:
        hint = ". A range of whole numbers is Integer(low, high)" if "whole" in str(error) else ""
        raise InputError(f"{cell} cannot take every value in the ranges: {error}{hint}") from None
    return replace(changed, first_seed=seeds.start, runs=len(seeds), checkpoints=1)


def _to_compute(cells: Sequence[Cell]) -> StoreStatus:
    return StoreStatus(missing=[(cell, list(cell.seeds)) for cell in cells])


def runs_by_problem(cells: Sequence[Cell], jobs: int | None) -> Iterator[dict[Cell, list[StoredRun]]]:
    """Compute the cells' runs, and yield each problem's once they are complete. Few are in memory at a time."""
    groups = grouped((cell.problem.label, cell) for cell in cells)
    work = [batch for group in groups.values() for batch in batches(_to_compute(group))]
    can_borrow = lending.has_lender() and not any(cell.has_objects for cell in cells)
    if not can_borrow and (text := forecast(_to_compute(cells), jobs or cores())):
        print(f"{text} They are not stored.", flush=True)
    finished = lending.borrow(work) if can_borrow else execute(work, jobs)

    left = Counter(cell.problem.label for cell in cells for _ in cell.seeds)
    done: dict[tuple[Cell, int], StoredRun] = {}
    with closing(finished), progress_bar("Runs", "run", left.total()) as bar:
        for batch, contents in finished:
            for cell, seed, content in batch.runs(contents):
                done[cell, seed] = read_run(content)
                left[problem := cell.problem.label] -= 1
                if not left[problem]:
                    yield {one: [done.pop((one, seed)) for seed in one.seeds] for one in groups[problem]}
            bar.update(len(contents))
