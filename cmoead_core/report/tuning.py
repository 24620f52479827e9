"""Fair tuning: every variant gets the same candidates and runs, and is then judged on other seeds."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.problems.variables import Variables
from cmoead_core.report.markup import Entry, Table
from cmoead_core.report.protocol import stated
from cmoead_core.report.shares import run_ranks
from cmoead_core.report.statistics import Level
from cmoead_core.report.sweeps import BETTER, TEST, USUAL, WORSE, differences, percent, rule_text
from cmoead_core.report.tables import direction, score_entry
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import has, ignores
from cmoead_core.study.grid import Point
from cmoead_core.study.indicators import Indicator
from cmoead_core.study.sampling import cell_at, sample_points

Score = Callable[[Sequence[Cell]], dict[Cell, Array]]  # runs the cells, and scores them together
LEAST_BUDGET = 8


def rounds(budget: int) -> list[tuple[int, int]]:
    """Split a budget of runs over three rounds. Return each one's candidates, and the runs of each of those."""
    second, third = max(budget // 12, 2), max(budget // 32, 2)
    return [(budget // 2, 1), (second, budget // 4 // second), (third, budget // 4 // third)]


def _winners(
    bases: Sequence[Cell], ranges: Variables, budget: int, metric: Indicator, score: Score
) -> dict[Cell, Point]:
    """Choose each cell's settings by mean rank, in rounds of ever fewer candidates. None uses the cell's seeds."""
    candidates = [{}, *sample_points(ranges, budget // 2 - 1, seed=0)]  # the defaults take part too
    ranked = dict.fromkeys(bases, candidates)
    seeds = range(max(base.seeds.stop for base in bases))
    for count, runs in rounds(budget):
        seeds = range(seeds.stop, seeds.stop + runs)
        cells = {base: [cell_at(base, point, seeds) for point in ranked[base][:count]] for base in bases}
        scores = score([cell for own in cells.values() for cell in own])
        for base, own in cells.items():
            ranks = run_ranks(np.concatenate([scores[cell] for cell in own]), metric)
            order = ranks.reshape(count, runs).mean(axis=1).argsort(kind="stable")
            ranked[base] = [ranked[base][k] for k in order]
    return {base: points[0] for base, points in ranked.items()}


def tuned_table(
    bases: Sequence[Cell],
    ranges: Variables,
    budget: int,
    metric: Indicator,
    score: Score,
    average: str = "mean",
    level: Level = USUAL,
) -> Table:
    """Tune each cell, and test the winner against the cell's own settings, on the cell's own seeds."""
    winners = _winners(bases, ranges, budget, metric, score)
    pairs = {base: [cell_at(base, point, base.seeds) for point in ({}, winners[base])] for base in bases}
    scores = score([cell for pair in pairs.values() for cell in pair])
    samples = [
        (base.problem.label, base.variant.name, scores[usual], scores[best])
        for base, (usual, best) in pairs.items()
    ]
    found = differences(samples, metric, average, level)
    chosen = [
        {name: value for name, value in winners[base].items() if has(best, name) and not ignores(best, name)}
        for base, (_, best) in pairs.items()
    ]

    rows: list[list[Entry | str]] = []
    for (problem, variant, before, now), test, point in zip(
        samples, found.to_dict("records"), chosen, strict=True
    ):
        verdict = Entry(test["verdict"], int(test["verdict"] in (BETTER, WORSE)))
        settings = ", ".join(f"{name}={stated(value)}" for name, value in point.items())
        outcome = (percent(test["change"]), verdict, settings) if point else ("", "", "the defaults")
        averages = [score_entry(values, metric, average) for values in (before, now)]
        rows.append([problem, variant, *averages, *outcome])
    seeds = bases[0].seeds
    note = (
        f"{average.capitalize()} {metric.label} on seeds {seeds[0]}-{seeds[-1]}, which took no part in the tuning. "
        f"{direction(metric)}. "
        f"On each problem, every variant had the same {budget // 2} candidates, one of them its defaults, and "
        f"{sum(count * runs for count, runs in rounds(budget))} runs to choose among them. "
        f"{TEST.format(rule_text(level, metric))}"
    )
    data = pd.concat([found, pd.DataFrame(chosen, columns=list(ranges))], axis=1)
    header = ["Problem", "Variant", "Defaults", "Tuned", "Change", "Test", "Settings"]
    return Table(header, rows, note, data, labels=2)
