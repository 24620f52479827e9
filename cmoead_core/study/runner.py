"""Carrying out one run and packing it for the store."""

import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from cmoead_core.algorithms.archive import best_points
from cmoead_core.jit import Array
from cmoead_core.optimize import minimize
from cmoead_core.result import Result
from cmoead_core.study.scoring import Yardstick, true_yardstick
from cmoead_core.study.stored_run import encode

if TYPE_CHECKING:
    from cmoead_core.study.cells import Cell


def solve(cell: "Cell", seed: int, **options: Any) -> Result:
    return minimize(
        cell.problem.load(),
        cell.variant.load(),
        evaluations=cell.evaluations,
        population=cell.population,
        seed=seed,
        archive=cell.archive,
        history=cell.checkpoints,
        **options,
        **cell.settings,
    )


def _measure(yardstick: Yardstick | None, F: Array) -> tuple[float, float]:
    return (math.nan, math.nan) if yardstick is None else (yardstick.hv(F), yardstick.igd(F))


def compute(cell: "Cell", seed: int) -> bytes:
    """The stored form of a run. Without a true front, its scores wait until all runs can be pooled."""
    began = time.process_time()
    result = solve(cell, seed)
    yardstick = true_yardstick(result.problem, cell.hypervolume, cell.front_points)
    history = [(n, share, len(F), *_measure(yardstick, F)) for n, share, F in result.history]
    arrays = {"front": result.F, "history": np.array(history).reshape(-1, 5)}
    if yardstick is None:
        arrays["history_fronts"] = np.concatenate([result.F[:0], *(F for _, _, F in result.history)])
    final = history[-1][3:] if history else (math.nan, math.nan)
    scores = {"feasible": len(result.F), "hv": final[0], "igd": final[1]}
    for name, points in (("population", result.population), ("archive", result.archive)):
        if points is not None:
            arrays[name] = np.column_stack([points.X, points.F, points.CV])
            if result.archive is not None:
                scores[f"hv_{name}"], scores[f"igd_{name}"] = _measure(yardstick, best_points(points).F)
    about = {
        "key": cell.key,
        "seed": seed,
        "definition": cell.definition,
        "n_var": result.problem.n_var,
        "evaluations": result.evaluations,
        "invalid": result.invalid,
        "seconds": round(time.process_time() - began, 4),
        "scores": {name: value if math.isfinite(value) else None for name, value in scores.items()},
    }
    return encode(about, arrays)
