"""Repeating a study's runs, and setting them beside its committed scores."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from cmoead_core._support.fingerprint import digest
from cmoead_core.report.results import Results
from cmoead_core.study.cells import Cell
from cmoead_core.study.stored_run import StoredRun
from cmoead_core.study.workers import fresh_runs

Scores = Mapping[int, Mapping[str, float | None]]  # by seed
CELLS_OF_AN_ALGORITHM = 3
FALSE_ALARM = 0.01  # of all the statistical tests of one study together
METRICS = ("hv", "igd")
FRESH_RUNS = (8, 12, 20, 40)


def sample(cells: list[Cell], rng: random.Random, checked: Sequence[Cell] = ()) -> list[Cell]:
    """Draw cells that, with those already `checked`, cover every problem, set of settings and algorithm."""
    chosen, seen = [], Counter[str]()
    for position, cell in enumerate([*checked, *rng.sample(cells, len(cells))]):
        facts = cell.definition
        quotas = {
            facts["algorithm"]: CELLS_OF_AN_ALGORITHM,
            digest([facts["algorithm"], facts["settings"], facts["archive"]]): 1,
            digest([facts["problem"], facts["options"], facts["hypervolume"], facts["front_points"]]): 1,
        }
        if position < len(checked):
            seen.update(quotas.keys())
        elif any(seen[trait] < quota for trait, quota in quotas.items()):
            chosen.append(cell)
            seen.update(quotas.keys())
    return chosen


class FreshRuns:
    """The runs that this check has computed. A paper, its audit and other studies share runs, and each is made once."""

    def __init__(self) -> None:
        self._runs: dict[str, dict[int, StoredRun]] = {}  # by the cell's key, then by seed

    def seeds(self, cell: Cell) -> list[int]:
        """List those of a cell's seeds that have been computed."""
        return [seed for seed in self._runs.get(cell.key, ()) if seed in cell.seeds]

    def get(self, wanted: Mapping[Cell, list[int]]) -> dict[Cell, list[StoredRun]]:
        """Return these runs, computing those that are new."""
        missing, asked = {}, {(key, seed) for key, runs in self._runs.items() for seed in runs}
        for cell, seeds in wanted.items():
            if new := [seed for seed in seeds if (cell.key, seed) not in asked]:
                missing[cell] = new
                asked.update((cell.key, seed) for seed in new)
        for cell, runs in fresh_runs(missing).items():
            self._runs.setdefault(cell.key, {}).update(zip(missing[cell], runs, strict=True))
        return {cell: [self._runs[cell.key][seed] for seed in seeds] for cell, seeds in wanted.items()}


def scores_by_seed(results: Results, cell: Cell) -> Scores:
    return results.scores_of(cell).to_dict("index")


def _least_p(committed: int, fresh: int) -> float:
    return 2 / math.comb(committed + fresh, fresh)


def runs_needed(committed: int, alarm: float) -> int:
    """Return how many new runs to make: so many that the test can fire well short of a total separation."""
    return next((n for n in FRESH_RUNS if _least_p(committed, n) <= alarm / 100), FRESH_RUNS[-1])


def power(committed: int, fresh: int, alarm: float, shift: float) -> float:
    """Return how often the test finds a shift of so many SDs, in 400 trials on normal scores."""
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(400, committed)), rng.normal(shift, size=(400, fresh))
    return float(np.mean(mannwhitneyu(*samples, axis=1, method="exact").pvalue <= alarm))


def _other_digits(rows: pd.DataFrame, fresh: Scores) -> str | None:
    for seed, scores in fresh.items():
        for metric in [name for name in scores if name in rows and name != "seconds"]:
            ours, theirs = float(np.float64(scores[metric])), rows[metric].get(seed, math.inf)
            last_digit = 1e-11 if metric in ("evaluations", "invalid", "feasible", *METRICS) else 1e-5
            if not np.isclose(ours, theirs, rtol=last_digit, atol=0, equal_nan=True):
                return f"seed {seed} gives {metric} = {ours:.12g}, but {theirs:.12g} is committed"
    return None


def _other_distribution(rows: pd.DataFrame, fresh: Scores, alarm: float) -> str | None:
    if _least_p(len(rows), len(fresh)) > alarm:
        return f"cannot be checked: {len(rows)} committed runs are too few for a test"
    for metric in METRICS:
        ours = pd.Series([scores[metric] for scores in fresh.values()], dtype=float)
        samples = [values.round(9).fillna(-1.0) for values in (ours, rows[metric])]  # no score is an extreme
        if (p := mannwhitneyu(*samples, method="exact").pvalue) <= alarm:
            return f"its mean {metric} is {ours.mean():.4g}, against {rows[metric].mean():.4g} (p = {p:.1g})"
    return None


def disagreement(rows: pd.DataFrame, fresh: Scores, exact: bool, alarm: float = 1e-4) -> str | None:
    """Say why fresh scores do not confirm a cell's committed rows: digit for digit, or by a rank-sum test."""
    return _other_digits(rows, fresh) if exact else _other_distribution(rows, fresh, alarm)
