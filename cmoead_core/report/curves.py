"""Figures of how runs progress."""

import warnings
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice
from cmoead_core.report.figure import PanelFigure, even_grid, explain_empty, remark, shortened, styled
from cmoead_core.report.names import several
from cmoead_core.report.palette import styles
from cmoead_core.report.protocol import distance_note, failure_note, measured_note
from cmoead_core.report.results import Results, as_results
from cmoead_core.report.tables import note
from cmoead_core.study.indicators import spelt

LABELS = {"feasible_share": "feasible share", "hv": "HV", "igd": "IGD", "igd_plus": "IGD+"}
TOO_LATE = "No curve for {}, whose runs were stored before the study asked for it. Change `checkpoints` to repeat them."
SETTLED = 0.05  # the vertical axis fits the curves from this share of the budget on


class _Curve(NamedTuple):
    x: Array
    y: Array
    band: Array | None  # its lower and upper edge


def _enough(rows: Array) -> Array:
    return 2 * np.isfinite(rows).sum(axis=0) >= len(rows)


def mean_curve(rows: Array) -> Array:
    """Return the mean of the runs that have a value, wherever at least half of them do."""
    count = np.maximum(np.isfinite(rows).sum(axis=0), 1)
    return np.where(_enough(rows), np.nansum(rows, axis=0) / count, np.nan)


def quartile_curves(rows: Array) -> Array:
    """Return the three quartiles of the runs that have a value, wherever at least half of them do."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN")
        return np.where(_enough(rows), np.nanpercentile(rows, [25, 50, 75], axis=0), np.nan)


def _curve(history: dict[str, Array], metric: str, unit: int, band: bool) -> _Curve:
    x = mean_curve(history["evaluations"])
    rows, x = history[metric][:, np.isfinite(x)], x[np.isfinite(x)] / unit
    if not band or not len(x):
        return _Curve(x, mean_curve(rows), None)
    quartiles = quartile_curves(rows)
    return _Curve(x, quartiles[1], quartiles[::2])


def _values(curves: dict[str, _Curve], start: float) -> Array:
    """Gather all that is drawn from this share of the budget on."""
    found = [np.empty(0)]
    for x, y, band in curves.values():
        if len(x):
            found.append((y if band is None else band)[..., x >= start * x[-1]].ravel())
    values = np.concatenate(found)
    return values[np.isfinite(values)]


def _fit(ax: Axes, metric: str, settled: Array) -> None:
    low, high = settled.min(), settled.max()
    if metric == "feasible_share":
        ax.set_ylim(-0.04, 1.04)
    elif metric in ("igd", "igd_plus") and high > 5 * low > 0:
        ax.set(yscale="log", ylabel=f"{LABELS[metric]} (logarithmic)")
        multiples = (1.0,) if high > 100 * low else (1.0, 2.0, 5.0)
        ax.yaxis.set_major_locator(LogLocator(subs=multiples, numticks=9))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.set_ylim(low / 1.2, high * 1.2)
    else:
        margin = max(0.08 * (high - low), 1e-4 * abs(high), 1e-12)
        ax.set_ylim(low - margin, high + margin)


def _draw(ax: Axes, metric: str, curves: dict[str, _Curve], look: dict[str, dict[str, Any]]) -> None:
    for k, (variant, (x, y, band)) in enumerate(curves.items()):
        marks = list(range(len(x) - 1 - (k * len(x) // (4 * len(curves))), -1, -max(1, len(x) // 4)))
        ax.plot(x, y, linewidth=1.1, markersize=3.6, markevery=marks, **look[variant])
        if band is not None:
            ax.fill_between(x, *band, color=look[variant]["color"], alpha=0.18, linewidth=0)
    ax.set_xlim(0, max((curve.x[-1] for curve in curves.values() if len(curve.x)), default=1) * 1.02)
    ax.grid(color="#E8E8E8", linewidth=0.5)
    if not len(settled := _values(curves, SETTLED)):
        ax.set_yticks([])
        explain_empty(ax, "no curve: most runs\nfound no feasible point" if curves else "no history")
        return
    _fit(ax, metric, settled)
    everything, (low, high) = _values(curves, 0), ax.get_ylim()
    remarks = ["start cut off"] if everything.min() < low or everything.max() > high else []
    if absent := sum(not np.isfinite(curve.y).any() for curve in curves.values()):
        remarks.append(f"{absent} not drawn")
    if remarks:
        remark(ax, "; ".join(remarks))


def _footnote(results: Results, metrics: list[str], band: bool, without: list[str], late: list[str]) -> str:
    what = "Medians and quartiles of the runs" if band else "Means over the runs"
    sentences = [f"{what}."]
    if metrics != ["feasible_share"]:
        sentences = [f"{what} that have a feasible point, drawn once half of them do."]
        sentences.append(f"The vertical axes fit the curves from {SETTLED:.0%} of the budget on.")
        sentences.append(failure_note(results))
        sentences.append(distance_note(results, *metrics))
    sentences.append(measured_note(results, None if metrics == ["feasible_share"] else "hv"))
    if without:
        sentences.append(f"No history is known for {', '.join(without)}.")
    return note(results, *sentences, late and TOO_LATE.format(", ".join(late)))


@styled()
def curve_figure(
    results: Results, metrics: str | Sequence[str], *, generations: bool = False, band: bool = False
) -> PanelFigure | None:
    """Draw how the runs progress: a panel for each problem and metric, with a curve for each variant.

    Parameters
    ----------
    results : Results
        The runs. If there are none, there is no figure.
    metrics : str or list of str
        Any of "feasible_share", "hv" and "igd", which runs record as they go, and "igd_plus" if the study
        lists it among its `metrics`.
    generations : bool
        Whether the horizontal axis counts generations, and not evaluations.
    band : bool
        Whether to draw the median in a band between the quartiles, and not the mean.
    """
    if not (results := as_results(results)):
        return None
    metrics = [check_choice(spelt(name), LABELS, "curve") for name in several(metrics)]
    if not metrics:
        raise InputError(f"name at least one curve: {', '.join(LABELS)}")
    if "igd_plus" in metrics and "igd_plus" not in map(str, results.plan.params.metrics):
        raise InputError("for a curve of IGD+, list igd_plus among the study's `metrics`")
    histories = {
        pair: history
        for pair in product(results.problems, results.variants)
        if pair in results and (history := results.history(*pair))["evaluations"].size
    }
    drawn = {variant for _, variant in histories}
    look = styles(results)
    legend = [
        Line2D([], [], markersize=4, linewidth=1.1, label=shortened(variant, 40, drawn), **look[variant])
        for variant in results.variants
        if variant in drawn
    ]
    grid = (len(results.problems), len(metrics)) if len(metrics) > 1 else even_grid(len(results.problems), 4)
    late = dict.fromkeys(name for (_, name), history in histories.items() if set(metrics) - history.keys())
    without = [name for name in results.variants if name not in drawn]
    footnote = _footnote(results, metrics, band, without, list(late))
    sheet = PanelFigure(*grid, (2.15, 1.6), footnote, gap=(0.72, 0.65), legend=legend)
    for index, (problem, metric) in enumerate(product(results.problems, metrics)):
        curves = {}
        for variant in results.variants:
            if metric in histories.get((problem, variant), ()):
                unit = results.cell(problem, variant).population if generations else 1
                curves[variant] = _curve(histories[problem, variant], metric, unit, band)
        ax = sheet.panel(index, problem)
        ax.set(xlabel="generation" if generations else "evaluations", ylabel=LABELS[metric])
        _draw(ax, metric, curves, look)
    return sheet
