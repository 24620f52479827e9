"""Mapping a benchmark's objective space: where points can lie, and where feasible ones can."""

import math
import zlib
from functools import lru_cache
from typing import NamedTuple

import moocore
import numpy as np
import scipy

from cmoead_core._support.cache import cache_root, remembered
from cmoead_core._support.fingerprint import digest, package_digest
from cmoead_core._support.jit import Array
from cmoead_core.problems.problem import Benchmark, Problem

GRID, SAMPLES, ROUNDS, LEADERS = 220, 20_000, 20, 3000
FEW = 6  # variables
UNREACHED, INFEASIBLE, FEASIBLE = range(3)


class Region(NamedTuple):
    kinds: Array  # rows are f2 and columns f1
    unconstrained: Array  # the front, were there no constraints


def mappable(problem: Problem) -> bool:
    """With many variables and no known valley, samples stop far short of the front, and a map would mislead."""
    return isinstance(problem, Benchmark) and (problem.name.startswith(("CTP", "CF")) or problem.n_var <= FEW)


def valley(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Points whose distance terms are zero. Random points of CF and CTP would all lie far from the front."""
    X = rng.uniform(problem.lower, problem.upper, (count, problem.n_var))
    if problem.name.startswith("CTP"):
        X[:, 1:] = 0
    elif problem.name.startswith("CF"):
        number, n, x1 = int(problem.name[2:]), problem.n_var, X[:, :1]
        j = np.arange(1, n + 1)
        angle = (2 if number >= 8 else 6) * math.pi * x1 + j * math.pi / n
        on_cosine = j % 2 == {2: 0, 5: 1, 6: 1, 7: 1}.get(number, -1)
        amplitude = 2 * X[:, 1:2] if number >= 8 else 0.8 * x1 if number in (5, 6) else 1
        wave = amplitude * np.where(on_cosine, np.cos(angle), np.sin(angle))
        optimum = x1 ** (0.5 + 1.5 * (j - 2) / (n - 2)).clip(0) if number == 1 else wave
        X[:, problem.n_obj - 1 :] = optimum[:, problem.n_obj - 1 :]
    return X


def nudged(problem: Problem, X: Array, rng: np.random.Generator) -> Array:
    """Each point with one variable moved, by anything from a thousandth of its range to all of it."""
    X, rows, j = X.copy(), np.arange(len(X)), rng.integers(problem.n_var, size=len(X))
    step = (problem.upper - problem.lower)[j] * 10 ** rng.uniform(-3, 0, len(X)) * rng.uniform(-1, 1, len(X))
    X[rows, j] = np.clip(X[rows, j] + step, problem.lower[j], problem.upper[j])
    return X


@lru_cache(maxsize=32)
def region(problem: Problem, low: tuple[float, ...], high: tuple[float, ...]) -> Region:
    """A benchmark never changes, so its map is kept on disk."""

    def packed() -> bytes:
        kinds, unconstrained = _flooded(problem, low, high)
        return zlib.compress(kinds.astype(np.uint8).tobytes() + unconstrained.tobytes(), 1)

    if not isinstance(problem, Benchmark):
        return _flooded(problem, low, high)
    numbers = np.concatenate([problem.lower, problem.upper, problem.functions.data, low, high])
    name = digest([package_digest(), problem.name, problem.functions.formulas.__name__, numbers.tolist()])
    saved = zlib.decompress(remembered(cache_root() / "regions" / name, packed))
    kinds = np.frombuffer(saved, np.uint8, GRID * GRID).reshape(GRID, GRID)
    return Region(kinds, np.frombuffer(saved, offset=GRID * GRID).reshape(-1, 2))


def _flooded(problem: Problem, low: tuple[float, ...], high: tuple[float, ...]) -> Region:
    """Flood the window from the valley: each round nudges the edge of what is reached, and the best points."""
    rng = np.random.default_rng(0)
    X = leaders = valley(problem, SAMPLES, rng)
    if problem.name in ("CF4", "CF5", "CF6", "CF7"):  # their fronts leave the valley in x2 and x4
        X[::2, [1, 3]] += rng.uniform(0, 0.3, (SAMPLES // 2, 2)) * [1, problem.n_con - 1]
    held = np.full((2 * GRID * GRID, problem.n_var), np.nan)
    for _ in range(ROUNDS):
        F, CV = problem.evaluate(X)
        column, row = ((F - low) / np.subtract(high, low) * GRID).T
        inside = (column >= 0) & (column < GRID) & (row >= 0) & (row < GRID) & np.isfinite(CV)
        held[((CV == 0) * GRID + row.astype(int))[inside] * GRID + column[inside].astype(int)] = X[inside]
        leaders = rng.permutation(X[moocore.is_nondominated(F)])[:LEADERS]
        reached = np.isfinite(held[:, 0]).reshape(2, GRID, GRID)
        edges = [np.flatnonzero(layer & ~scipy.ndimage.minimum_filter(layer, 3)) for layer in reached]
        parents = [
            held[k * GRID**2 + rng.choice(edge, SAMPLES // 3)] for k, edge in enumerate(edges) if len(edge)
        ]
        X = np.concatenate([rng.choice(leaders, SAMPLES // 5), *parents])
        X = np.r_[leaders, nudged(problem, nudged(problem, X, rng), rng)]
    infeasible, feasible = np.isfinite(held[:, 0]).reshape(2, GRID, GRID)
    kinds = np.where(
        _closed(feasible), FEASIBLE, np.where(_closed(feasible | infeasible), INFEASIBLE, UNREACHED)
    )
    return Region(kinds, problem.evaluate(leaders)[0])


def _closed(mask: Array) -> Array:
    """Fill the pinholes that sampling leaves."""
    return scipy.ndimage.minimum_filter(scipy.ndimage.maximum_filter(mask, 3), 3)
