"""A score against one setting, as a line for each variant on each problem."""

import math
import re
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from cmoead_core._support.jit import Array
from cmoead_core.report import statistics
from cmoead_core.report.figure import PanelFigure, even_grid, explain_empty, shortened, styled
from cmoead_core.report.palette import DASHES, styles
from cmoead_core.report.protocol import distance_note, fault_note, in_one_unit, is_share_or_count
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.tables import direction, note
from cmoead_core.study.cells import Cell
from cmoead_core.study.overrides import setting_of

INTERVALS = "Means over the runs that found a feasible point, with 95% intervals."
Lines = dict[str, dict[str, dict[Any, Cell]]]  # by problem, variant and value


def same_runs(a: Cell, b: Cell) -> bool:
    """Say whether two cells differ only in their labels or their number of runs."""
    return (a.key, a.first_seed) == (b.key, b.first_seed)


def value_of(cell: Cell, setting: str) -> Any:
    """Return a cell's value of a setting. A problem may hold that itself."""
    value = setting_of(cell, setting)
    return getattr(cell.problem.load(), setting, "default") if value is None else value


def on_axis(results: Results, cell: Cell, setting: str, value: Any) -> Any:
    """Express a share or a count in the unit of the reader's list."""
    return in_one_unit(cell, setting, value, results.plan.request.sweeps[setting])


def _swept_lines(results: Results, setting: str) -> Lines:
    """The lines of a notebook's sweep, each with the params file's value among the others."""
    lines: Lines = {}
    for line in results.plan.sweeps.get((setting,), ()):
        cells = {point[setting]: cell for cell, point in line.points.items() if cell in results.names}
        if not cells:
            continue
        if line.unchanged in results.names:
            same = (value for value, cell in cells.items() if same_runs(cell, line.unchanged))
            cells[next(same, value_of(line.unchanged, setting))] = line.unchanged
        lines.setdefault(line.unchanged.problem.label, {})[line.name] = {
            on_axis(results, cell, setting, value): cell for value, cell in cells.items()
        }
    return lines


def _found_lines(results: Results, setting: str) -> Lines:
    """Group the variants of a params file that differ from each other in this setting alone."""
    groups: dict[tuple[str, str], list[Cell]] = {}
    for cell in results.names:
        rest: dict[str, Any] = {key: getattr(cell, key) for key in ("population", "evaluations", "archive")}
        rest |= cell.problem.departures | cell.settings | {setting: None, "": cell.variant.source}
        groups.setdefault((cell.problem.label, repr(sorted(rest.items()))), []).append(cell)
    lines: Lines = {}
    values = [cell.settings[setting] for cell in results.names if is_share_or_count(cell, setting)]
    for (problem, _), cells in groups.items():
        line: dict[Any, Cell] = {}
        for cell in cells:
            line.setdefault(in_one_unit(cell, setting, value_of(cell, setting), values), cell)
        if len(line) > 1:
            names = (re.sub(rf":{re.escape(setting)}=[^\s:]+", "", results.names[cell]) for cell in cells)
            lines.setdefault(problem, {})[min(names, key=len)] = line
    return lines


def _axis(ax: Axes, values: list[Any]) -> dict[Any, float]:
    """Put a tick at each value, and return their places."""
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        places = {value: float(value) for value in sorted(values)}
        if min(values) > 0 and max(values) >= 10 * min(values):
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
        labels = [f"{value:g}" for value in places]
    else:
        places = {value: float(k) for k, value in enumerate(values)}
        labels = [shortened(str(value), 12, map(str, values)) for value in values]
    crowded = sum(len(label) + 1 for label in labels) > 28
    ax.set_xticks(list(places.values()), labels, rotation=30 if crowded else 0)
    ax.margins(x=0.08)
    return places


def _half_interval(values: Array) -> float:
    count = len(statistics.scored(values))
    if count < 2:
        return math.nan
    return scipy.stats.t.ppf(0.975, count - 1) * statistics.sd(values) / math.sqrt(count)


def _looks(results: Results, lines: Lines) -> dict[str, dict[str, Any]]:
    """Give each line the colour and marker that its variant has in the study's other figures."""
    variants = {
        name: min((results.names[cell] for cell in line.values()), key=len)
        for found in lines.values()
        for name, line in found.items()
    }
    usual = styles(results.only(variants=dict.fromkeys(variants.values())))
    looks: dict[str, dict[str, Any]] = {}
    for name, variant in variants.items():
        alike = sum(look["color"] == usual[variant]["color"] for look in looks.values())
        dashes = DASHES[alike % len(DASHES)]
        looks[name] = usual[variant] | {"linestyle": dashes, "markersize": 3.6, "linewidth": 1.1}
    return looks


@styled()
def sweep_figure(results: Results, setting: str, metric: Metric = "hv") -> PanelFigure | None:
    """Plot the mean score against a setting, with a panel for each problem and a line for each variant.

    Parameters
    ----------
    results : Results
        A notebook's sweep, or any variants that differ in this setting alone.
    setting : str
        The setting, such as "F", or a key such as "population".
    metric : str or Indicator, default "hv"
        The score.

    Returns
    -------
    PanelFigure or None
        None if no variant was run at two values.
    """
    if not (lines := _swept_lines(results, setting) or _found_lines(results, setting)):
        return None
    metric = results.indicator(metric)
    looks = _looks(results, lines)
    legend = [Line2D([], [], label=shortened(name, 40, looks), **look) for name, look in looks.items()]
    footnote = note(
        results, INTERVALS, f"{direction(metric)}.", distance_note(results, metric), fault_note(results)
    )
    sheet = PanelFigure(*even_grid(len(lines), 4), (2.0, 1.5), footnote, gap=(0.75, 0.72), legend=legend)
    for index, (problem, found) in enumerate(lines.items()):
        ax = sheet.panel(index, problem)
        ax.set(xlabel=setting, ylabel=metric.label)
        ax.grid(color="#E8E8E8", linewidth=0.5)
        places = _axis(ax, list(dict.fromkeys(value for line in found.values() for value in line)))
        scored = False
        for name, line in found.items():
            samples = {
                x: results.cell_values(metric, line[value]) for value, x in places.items() if value in line
            }
            means, bars = ([f(s) for s in samples.values()] for f in (statistics.mean, _half_interval))
            ax.errorbar(list(samples), means, bars, elinewidth=0.7, capsize=1.5, **looks[name])
            scored |= bool(np.isfinite(means).any())
        if not scored:
            ax.set_yticks([])
            explain_empty(ax, "no run found\na feasible point")
    return sheet
