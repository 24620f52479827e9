"""Carrying out runs and packing them for the store."""

import contextlib
import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cmoead_core._support.clock import working_time
from cmoead_core._support.jit import Array
from cmoead_core._support.seeding import seeded
from cmoead_core._support.snapshot import snapshots
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.core.archive import best_points
from cmoead_core.errors import StudyError
from cmoead_core.kernels.population import Population
from cmoead_core.problems.problem import Problem
from cmoead_core.solve.driver import run_algorithm
from cmoead_core.solve.recorder import RecordingOptions
from cmoead_core.solve.result import Result
from cmoead_core.study.cells import Cell
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.scoring import ReferenceSet, true_reference_set
from cmoead_core.study.stored_run import encode


def _is_built_in(cell: Cell) -> bool:
    return all(isinstance(source, str | int) for source in cell.sources)


def _outliving(cell: Cell) -> dict[str, bytes | None]:
    """Digest the user's values that all runs share: globals, objects, and the options of a `Choice`."""
    if _is_built_in(cell):
        return {}
    problem = cell.problem.load()
    options = {f"an option of {name}": getattr(one, "options", ()) for name, one in problem.variables.items()}
    holders = [problem, cell.variant.load(), cell.configured()]
    return snapshots(holders, {name: own for name, own in options.items() if own}, (Problem, Algorithm))


def solve(cells: Sequence[Cell], seed: int, **options: Any) -> list[Result]:
    """Return the results of cells that have the same `search_key`, from one search."""
    first, method = cells[0], cells[0].variant.load()
    views = [RecordingOptions(cell.configured(), cell.archive, cell.checkpoints) for cell in cells]
    problem = first.problem.load()
    # A user's code may draw from the global generators, and must not find them as another run left them.
    with contextlib.nullcontext() if _is_built_in(first) else seeded(seed):
        return run_algorithm(problem, method, first.evaluations, first.population, seed, views, **options)


def _measure(reference: ReferenceSet | None, F: Array) -> tuple[float, float]:
    return (math.nan, math.nan) if reference is None else (reference.hv(F), reference.igd(F))


def _history(reference: ReferenceSet | None, result: Result) -> list[tuple[float, ...]]:
    """Return a row for each snapshot: evaluations, feasible share, points in the front, HV and IGD."""
    if reference is None:
        return [(n, share, len(F), math.nan, math.nan) for n, share, F in result.history]
    fronts = [snapshot.F for snapshot in result.history]
    scored = zip(result.history, reference.hv_history(fronts), reference.igd_history(fronts), strict=True)
    return [(n, share, len(F), hv, igd) for (n, share, F), hv, igd in scored]


def compute(cells: Sequence[Cell], seed: int) -> list[bytes]:
    """Return each cell's run in its stored form. They share one search, and each is charged a share of its time."""
    if cells[0].variant.imported:
        return [_pack_imported(cell, seed) for cell in cells]
    before = _outliving(cells[0])
    began = working_time()
    results = solve(cells, seed)
    seconds = (working_time() - began) / len(cells)
    changed = sorted(name for name, after in _outliving(cells[0]).items() if after != before.get(name))
    if cells[0].code != cells[0].definition["code"]:  # the key was made before, perhaps by another process
        raise StudyError("cmoead's source was edited after it was loaded; restart the kernel or the command")
    return [_pack(cell, result, seconds, changed) for cell, result in zip(cells, results, strict=True)]


def _rows(points: Population) -> Array:
    return np.column_stack([points.X, points.F, points.CV])


def _digest(arrays: dict[str, Array]) -> str:
    """Digest a run. With the history in it, two searches that only end on the same points are told apart."""
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays.values())).hexdigest()[:16]


def _pack(cell: Cell, result: Result, search_seconds: float, changed: list[str]) -> bytes:
    """Score a run and encode it. Without a true front, its scores wait until all runs can be pooled."""
    began = working_time()
    reference = true_reference_set(result.problem, cell.hypervolume, cell.front_points)
    history = _history(reference, result)
    arrays = {"front": result.F, "history": np.array(history).reshape(-1, 5)}
    if reference is None or cell.keeps_fronts:
        arrays["history_fronts"] = np.concatenate([result.F[:0], *(F for _, _, F in result.history)])
    final = history[-1][3:] if history else (math.nan, math.nan)
    scores = {"feasible": len(result.F), "hv": final[0], "igd": final[1]}
    for name, points in (("population", result.population), ("archive", result.archive)):
        if points is not None:
            arrays[name] = _rows(points)
            if result.archive is not None:
                scores[f"hv_{name}"], scores[f"igd_{name}"] = _measure(reference, best_points(points).F)
    facts = {
        "n_var": result.problem.n_var,
        "evaluations": result.evaluations,
        "invalid": result.invalid,
        "unscored": result.unscored,
        "changed": changed,
        "members": len(result.population) if cell.variant.load().has_population else cell.population,
        "digest": _digest(arrays) if len(result.population) else None,  # empty runs are all alike
        "seconds": round(search_seconds + working_time() - began, 4),
    }
    return _encode(cell, result.seed, facts, scores, arrays)


def _pack_imported(cell: Cell, seed: int) -> bytes:
    """Score another program's final population. Its variables, its cost and its history are not known."""
    problem = cell.problem.load()
    population = cell.variant.source.population(cell.problem.names, problem.n_obj, seed)
    front = best_points(population).F
    hv, igd = _measure(true_reference_set(problem, cell.hypervolume, cell.front_points), front)
    arrays = {"front": front, "history": np.empty((0, 5)), "population": _rows(population)}
    facts: dict[str, Any] = {"n_var": 0, "evaluations": 0, "invalid": 0, "seconds": 0.0}
    facts |= {"members": len(population), "digest": _digest(arrays) if len(front) else None}
    return _encode(cell, seed, facts, {"feasible": len(front), "hv": hv, "igd": igd}, arrays)


def _encode(
    cell: Cell, seed: int, facts: dict[str, Any], scores: dict[str, Any], arrays: dict[str, Array]
) -> bytes:
    about = {
        "key": cell.key,
        "seed": seed,
        "definition": cell.definition,
        "platform": platform_facts(),
        **facts,
    }
    about["scores"] = {name: value if math.isfinite(value) else None for name, value in scores.items()}
    return encode(about, arrays)
