"""Figures of objective space: the fronts that runs found, and the problems themselves."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice, normalise_name
from cmoead_core.kernels.population import Population
from cmoead_core.problems.problem import Problem
from cmoead_core.report import attainment, figure, regions
from cmoead_core.report.figure import PanelFigure, legend_key, styled
from cmoead_core.report.palette import BLACK, BLUE, ORANGE, RED, styles
from cmoead_core.report.protocol import distance_note, failure_note, feasible_runs, measured_note
from cmoead_core.report.results import Metric, Results, as_results
from cmoead_core.report.statistics import scored, sense
from cmoead_core.report.tables import note
from cmoead_core.solve.display import objective, parallel_coordinates
from cmoead_core.study.indicators import Indicator

SHADES = np.array([[255, 255, 255], [255, 255, 255], [208, 219, 231]], np.uint8)  # by kind of region
FEASIBLE_SHADE, INFEASIBLE_SHADE, REFERENCE, SURFACE = "#D0DBE7", "#FBEBD3", "#777777", "#C4C4C4"
CRIMSON = "#B2182B"
VIEW = np.array([[-0.707, -0.299], [0.707, -0.299], [0, 0.906]])  # from 25 degrees up, between f1 and f2
MOST_POINTS, STEPS = 6000, 8
SHOWN = {
    "best": "the run with the best {metric}",
    "median": "the run with the median {metric}",
    "all": f"all runs together, thinned at random to at most {MOST_POINTS:,} points",
}
# Of so many runs, how many must attain a point; and the look of that surface.
SURFACES: dict[str, tuple[Any, dict[str, Any]]] = {
    "best": (lambda runs: 1, {"color": BLUE, "linewidth": 0.8}),
    "median": (lambda runs: math.ceil(runs / 2), {"color": BLACK, "linewidth": 1.1}),
    "worst": (lambda runs: runs, {"color": RED, "linewidth": 0.9, "linestyle": "--"}),
}
ATTAINS = "A run attains a point if it found one at least as good; a run with no feasible point attains none."
LEADS = (("#C6DBEF", "#6BAED6", "#08519C"), ("#FDD0A2", "#FD8D3C", "#A63603"))  # of the two variants
PIXELS = 600
Place = tuple[str, str]  # a problem and a variant


def _thinned(F: Array, most: int) -> Array:
    return F if len(F) <= most else F[np.random.default_rng(0).choice(len(F), most, replace=False)]


@dataclass
class _Frame:
    """The part of objective space that a problem's panels share."""

    problem: Problem
    front: Array
    low: Array
    high: Array

    @classmethod
    def around(cls, problem: Problem, front: Array, points: Array, margin: float = 0.06) -> "_Frame":
        """The front and most of the points, but not so far out that the front is lost."""
        basis = next(F for F in (front, points, np.zeros((1, problem.n_obj))) if len(F))
        low, high = basis.min(axis=0), basis.max(axis=0)
        span = np.where(high > low, high - low, np.maximum(np.abs(high), 1e-3))
        slack, farthest, border = (0.05, 1, 0.06) if len(low) == 2 else (0, 0.5, 0)
        if len(points):
            beyond = np.array([low - points.min(axis=0), np.quantile(points, 0.95, axis=0) - high]) / span
            # In steps, so that a problem's figures tend to share one frame and one map of its regions.
            below, above = np.ceil((beyond - slack) * STEPS).clip(0, STEPS) / STEPS
            low, high = low - below * span, high + above.clip(0, farthest) * span
        return cls(problem, front, low - border * span, high + margin * span)

    @property
    def region(self) -> regions.Region | None:
        mapped = regions.mappable(self.problem) and self.problem.n_obj == 2
        return regions.region(self.problem, tuple(self.low), tuple(self.high)) if mapped else None

    def prepare(self, ax: Axes, shades: Array = SHADES) -> None:
        if len(self.low) == 2:
            self.show(ax, shades[self.region.kinds] if self.region else None)
        elif len(self.low) == 3:
            self._draw_axes(ax)

    def show(self, ax: Axes, picture: Array | None) -> None:
        """Fit the axes to two objectives, and fill them with the picture."""
        (left, bottom), (right, top) = self.low, self.high
        if picture is not None:
            extent = (left, right, bottom, top)
            ax.imshow(picture, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
        ax.set(xlim=(left, right), ylim=(bottom, top))

    def _draw_axes(self, ax: Axes) -> None:
        """Three dimensions, projected here: matplotlib's own 3-D axes are several times slower."""
        ax.set(xlim=(-0.98, 0.98), ylim=(-0.7, 1.04))
        ax.set_axis_off()
        corners = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0]]
        ax.plot(*(corners @ VIEW).T, color="#CCCCCC", linewidth=0.5, zorder=0)
        for k, (x, y) in enumerate(VIEW):
            ax.plot([0, x], [0, y], color="#777777", linewidth=0.6, zorder=0)
            label = f"{objective(k)}={self.high[k]:.2g}"
            ax.text(x * 1.02, y + (0.07 if k == 2 else -0.2), label, ha="center", va="center", size=6.5)

    def inside(self, F: Array) -> Array:
        return F[((self.low <= F) & (self.high >= F)).all(axis=1)]

    def draw(self, ax: Axes, F: Array, size: float, **style: Any) -> None:
        """Draw the points that lie inside the frame."""
        scaled = (_thinned(self.inside(F), MOST_POINTS) - self.low) / (self.high - self.low)
        if len(self.low) > 3:
            parallel_coordinates(ax, _thinned(scaled, 150), color=style["color"], alpha=0.25)
        else:
            xy = scaled @ VIEW if len(self.low) == 3 else self.low + scaled * (self.high - self.low)
            style = {"marker": "o", "markeredgewidth": 0, **style}
            ax.plot(*xy.T, linestyle="", markersize=size, **style)

    def draw_front(self, ax: Axes, **style: Any) -> None:
        if len(self.low) == 2:
            self.draw(ax, self.front, 2.2 if len(self.front) < 50 else 1.0, **{"color": REFERENCE} | style)
        elif len(self.low) == 3:
            self.draw(ax, _thinned(self.front, 2500), 1.0, **{"color": SURFACE} | style)


def _label(ax: Axes, n_obj: int, x: bool, y: bool) -> None:
    if n_obj == 2:
        figure.plain_axes(ax, objective(0) if x else "", objective(1) if y else "")
    elif n_obj > 3:
        ax.set(ylabel="scaled value" if y else "")
        ax.tick_params(labelleft=y)


def _points(
    results: Results, problem: str, variant: str, which: str, metric: Indicator, of: str
) -> tuple[Array, bool]:
    """The points to show, and whether they are feasible. Failing any, they are the last population."""
    runs = results.runs(problem, variant)
    order = np.argsort(sense(metric) * results.values(metric, problem, variant), kind="stable")
    chosen = runs if which == "all" else [runs[order[0 if which == "best" else (len(runs) - 1) // 2]]]
    if of == "front":
        found = np.concatenate([run.array("front") for run in chosen])
    elif of not in runs[0].names():
        raise InputError(f"{variant} keeps no {of}; set the key archive to true, or to beside")
    else:
        found = np.concatenate([F[CV == 0] for _, F, CV in (run.points(of) for run in chosen)])
    if len(found):
        return found, True
    return np.concatenate([run.points()[1] for run in chosen]), False


def _failures(results: Results, problem: str, variant: str) -> list[str]:
    found, runs = feasible_runs(results, problem, variant)
    return [f"{found} of {runs} runs feasible"] if found < runs else []


def _score_range(results: Results, problem: str, variant: str, metric: Indicator) -> list[str]:
    """Give the range of the runs' scores, since one that collapsed to a point is lost among the others."""
    if len(scores := scored(results.values(metric, problem, variant))) < 2:
        return []
    low, high = (f"{value:#.3g}".rstrip(".") for value in (scores.min(), scores.max()))
    return [f"{figure.shortened(metric.label, 8)} {low if low == high else f'{low} to {high}'}"]


def _beyond(frame: _Frame, F: Array) -> list[str]:
    share = 1 - len(frame.inside(F)) / len(F) if len(F) else 0
    amount = "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
    return [f"{amount} beyond the axes"] if share >= 0.005 else []


def _front_key(results: Results, colour: str = REFERENCE) -> Line2D:
    pooled = any(results.yardstick(problem).pooled for problem in results.problems)
    return legend_key("reference front" if pooled else "true front", colour, size=2)


def _negated_note(results: Results) -> str:
    problems = {results.shown(cell.problem.label): cell.problem.load() for cell in results.names}
    names = ", ".join(name for name, one in problems.items() if (one.functions.signs < 0).any())
    return names and f"On {names}, a maximised objective is drawn negated."


def _frame(results: Results, problem: str, sets: Iterable[Array]) -> _Frame:
    cell = next(iter(results.only(problems=problem).names))
    return _Frame.around(cell.problem.load(), results.yardstick(problem).front, np.concatenate(list(sets)))


def _panels(
    results: Results,
    frames: Mapping[str, _Frame],
    remarks: Mapping[Place, list[str]],
    footnote: str,
    legend: list[Any],
) -> tuple[PanelFigure, dict[Place, Axes]]:
    """Make a panel for each problem and variant in `remarks`, with the reference front and those lines below it."""
    rows, columns = figure.even_grid(len(results.variants), 6)
    size = (1.55, 1.35) if columns > 3 else (2.1, 1.5)
    lines = max(map(len, remarks.values()))
    sheet = PanelFigure(
        rows * len(frames), columns, size, footnote, gap=(0.16, 0.6), legend=legend, margin=0.9, remarks=lines
    )
    for row in range(rows * len(frames)):
        sheet.name_row(row, list(frames)[row // rows])
    panels = {}
    for (problem, variant), texts in remarks.items():
        frame, k = frames[problem], results.variants.index(variant)
        ax = panels[problem, variant] = sheet.panel(list(frames).index(problem) * rows * columns + k, variant)
        frame.prepare(ax)
        is_thin_line = len(frame.low) == 2 and len(frame.front) >= 50  # which hides no point below it
        frame.draw_front(ax, zorder=3 if is_thin_line else 1)
        to_its_left = results.variants[k - k % columns : k]
        _label(ax, len(frame.low), True, not any((problem, other) in remarks for other in to_its_left))
        figure.remark(ax, "\n".join(texts))
    return sheet, panels


def _region_key(frames: Iterable[_Frame]) -> list[Any]:
    is_mapped = any(frame.region for frame in frames)
    return [Patch(color=FEASIBLE_SHADE, label="feasible region (sampled)")] if is_mapped else []


@styled()
def front_figure(
    results: Results, which: str = "best", metric: Metric = "hv", *, of: str = "front"
) -> PanelFigure | None:
    """Draw the points that runs found: a panel for each problem and variant.

    Parameters
    ----------
    results : Results
        The runs. If there are none, there is no figure.
    which : {"best", "median", "all"}
        The run to show. One with no feasible point ranks last; of two middle runs, the better is the median.
    metric : str or Indicator
        The score that ranks the runs.
    of : {"front", "population", "archive"}
        The run's front, or all feasible points of its last population or of its archive.
    """
    if not (results := as_results(results)):
        return None
    which = check_choice(which, SHOWN, "choice of runs")
    metric = results.indicator(metric)
    of = check_choice(of, ("front", "population", "archive"), "set of points")
    frames, remarks = {}, {}
    shown: dict[Place, tuple[Array, bool]] = {}
    for problem in results.problems:
        places = [(problem, variant) for variant in results.variants if (problem, variant) in results]
        found = {place: _points(results, *place, which, metric, of) for place in places}
        sets = [F for F, feasible in found.values() if feasible] or [F for F, _ in found.values()]
        frames[problem] = _frame(results, problem, sets)
        shown |= found
        for place, (F, feasible) in found.items():
            remarks[place] = _failures(results, *place)
            remarks[place] += _score_range(results, *place, metric) if which == "all" else []
            remarks[place] += _beyond(frames[problem], F) if feasible else ["no feasible point"]
    grey = SURFACE if all(len(frame.low) == 3 for frame in frames.values()) else REFERENCE
    legend = [_front_key(results, grey), *_region_key(frames.values())]
    if not all(feasible for _, feasible in shown.values()):
        legend.append(legend_key("infeasible last population", REFERENCE, "x", 4))
    footnote = note(
        results,
        f"Each panel shows {SHOWN[which].format(metric=metric.label)}.",
        which == "all" and f"Below it is the range of the runs' {metric.label}.",
        any("beyond" in text for texts in remarks.values() for text in texts)
        and "A percentage is the share of its points that lie beyond the axes, and are not drawn.",
        _negated_note(results),
        distance_note(results, metric),
        measured_note(results, "hv" if of == "front" else None),
    )
    sheet, panels = _panels(results, frames, remarks, footnote, legend)
    look, dot = styles(results), 2.0 if which == "all" else 3.8
    for (problem, variant), (F, feasible) in shown.items():
        ax, frame, colour = panels[problem, variant], frames[problem], look[variant]["color"]
        if feasible:
            frame.draw(ax, F, dot if len(frame.low) == 2 else dot / 2, color=colour)
        else:
            frame.draw(ax, F, 3.5, color=colour, marker="x", markeredgewidth=0.6)
    return sheet


def _planar_fronts(results: Results) -> tuple[Results, dict[Place, list[Array]], str]:
    """Keep the problems with two objectives. Return them, each run's front, and what a note must say."""
    others = [one for one in results.problems if results.yardstick(one).front.shape[1] != 2]
    if others == results.problems:
        raise InputError(f"attainment is drawn for two objectives, so not on {', '.join(others)}")
    results = results.only(problems=[one for one in results.problems if one not in others])
    places = [place for place in product(results.problems, results.variants) if place in results]
    fronts = {place: [run.array("front") for run in results.runs(*place)] for place in places}
    left_out = f"Only problems with two objectives are drawn, so not {', '.join(others)}." if others else ""
    return results, fronts, f"{left_out} {_negated_note(results)}".strip()


@styled()
def attainment_figure(results: Results) -> PanelFigure | None:
    """Draw the best, median and worst attainment surfaces: a panel for each problem and variant.

    Parameters
    ----------
    results : Results
        The runs. Problems with more than two objectives are left out. If there are no runs, there is no figure.
    """
    if not (results := as_results(results)):
        return None
    results, fronts, caveats = _planar_fronts(results)
    surfaces = {
        place: {name: attainment.surface(runs, needed(len(runs))) for name, (needed, _) in SURFACES.items()}
        for place, runs in fronts.items()
    }
    frames = {}
    for problem in results.problems:
        sets = [F for place, own in surfaces.items() if place[0] == problem for F in own.values()]
        frames[problem] = _frame(results, problem, sets)
    remarks = {place: _failures(results, *place) for place in fronts}
    for place, own in surfaces.items():
        for name, F in own.items():
            if not (frames[place[0]].high >= F).all(axis=1).any():
                remarks[place].append(f"{name} beyond the axes" if len(F) else f"no {name} surface")
    legend = [_front_key(results), *_region_key(frames.values())]
    legend += [Line2D([], [], label=name, **style) for name, (_, style) in SURFACES.items()]
    text = (
        "Above and to the right of the best surface lies what some run attains; of the median, what half do;"
    )
    footnote = note(results, text, "of the worst, what all do.", ATTAINS, caveats, measured_note(results))
    sheet, panels = _panels(results, frames, remarks, footnote, legend)
    for place, own in surfaces.items():
        for name, F in own.items():
            if len(F):
                right, top = np.maximum(frames[place[0]].high, F.max(axis=0))
                steps = np.vstack([(F[0, 0], top), F, (right, F[-1, 1])])
                panels[place].step(*steps.T, where="post", zorder=4, **SURFACES[name][1])
    return sheet


@styled()
def attainment_difference(results: Results, a: str, b: str) -> PanelFigure | None:
    """Draw where in objective space each of two variants does better: a panel for each problem that both ran.

    Parameters
    ----------
    results : Results
        As in `attainment_figure`.
    a, b : str
        The variants.
    """
    results = as_results(results).only(variants=[a, b])
    if normalise_name(a) == normalise_name(b):
        raise InputError(f"name two variants, not {a} twice")
    shared = [one for one in results.problems if len(results.only(problems=one).variants) == 2]
    if not shared:
        return None
    names = results.variants
    results, fronts, caveats = _planar_fronts(results.only(problems=shared))
    legend: list[Any] = [_front_key(results)]
    for name, colours in zip(names, LEADS, strict=True):
        labels = (
            f"{figure.shortened(name, 30, names)}: {lead}" for lead in ("up to 1/3", "up to 2/3", "over 2/3")
        )
        legend += [Patch(color=colour, label=label) for colour, label in zip(colours, labels, strict=True)]
    text = "The colour says which variant attains a point in the larger share of its runs, and by how much."
    footnote = note(results, text, ATTAINS, failure_note(results), caveats, measured_note(results))
    sheet = PanelFigure(*figure.even_grid(len(results.problems), 3), (2.4, 2.0), footnote, legend=legend)
    palette = to_rgba_array([*LEADS[1][::-1], "white", *LEADS[0]])
    for k, problem in enumerate(results.problems):
        frame = _frame(results, problem, (F for name in names for F in fronts[problem, name]))
        xs, ys = np.linspace(frame.low, frame.high, 2 * PIXELS + 1)[1::2].T  # the pixels' centres
        first, second = (attainment.shares(fronts[problem, name], xs, ys) for name in names)
        thirds = (3 * (first - second)).round(9)
        ax = sheet.panel(k, problem)
        frame.show(ax, palette[3 + (np.sign(thirds) * np.ceil(abs(thirds))).astype(int)])
        frame.draw_front(ax)
        _label(ax, 2, True, True)
    return sheet


@styled()
def population_figure(
    problem: Problem, rows: Mapping[str, Mapping[str, Population]], footnote: str
) -> PanelFigure:
    """Draw populations on one problem, with the infeasible members crossed.

    Parameters
    ----------
    problem : Problem
        The problem.
    rows : dict
        From each row's name to its panels: from a title to a population.
    footnote : str
        Stands below.
    """
    everyone = np.concatenate([population.F for row in rows.values() for population in row.values()])
    front, columns = problem.pareto_front(), max(map(len, rows.values()))
    frame = _Frame.around(problem, everyone[:0] if front is None else front, everyone)
    legend: list[Any] = [legend_key("feasible", BLUE), legend_key("infeasible", CRIMSON, "x", 4)]
    legend += _region_key([frame])
    sheet = PanelFigure(
        len(rows), columns, (1.55, 1.5), footnote, gap=(0.16, 0.6), legend=legend, margin=0.9, remarks=1
    )
    for row, (name, populations) in enumerate(rows.items()):
        sheet.name_row(row, name)
        for k, (title, population) in enumerate(populations.items()):
            ax, feasible = sheet.panel(row * columns + k, title), population.CV == 0
            frame.prepare(ax)
            _label(ax, problem.n_obj, True, k == 0)
            frame.draw(ax, population.F[~feasible], 3, color=CRIMSON, marker="x", markeredgewidth=0.6)
            frame.draw(ax, population.F[feasible], 3, color=BLUE)
            figure.remark(ax, f"{feasible.sum()} feasible")
    return sheet


@styled()
def problem_figure(results: Results) -> PanelFigure | None:
    """Draw each benchmark's feasible region, its front, and the front that it would have without constraints.

    Parameters
    ----------
    results : Results
        Its problems are drawn, if sampling can map them: CTP, CF, and those with few variables.
    """
    loaded = {results.shown(cell.problem.label): cell.problem.load() for cell in results.names}
    problems = {name: loaded[name] for name in results.problems if regions.mappable(loaded[name])}
    if not problems:
        return None
    legend = [
        Patch(color=FEASIBLE_SHADE, label="feasible"),
        Patch(color=INFEASIBLE_SHADE, label="infeasible only"),
        legend_key("unconstrained front", ORANGE),
        legend_key("true front", BLUE),
    ]
    footnote = (
        "The regions are sampled, so a part that is hard to reach may be missed. "
        f"With three objectives, only points near the front are shown. {results.notice}"
    )
    shades = SHADES.copy()
    shades[regions.INFEASIBLE] = [251, 235, 211]
    columns = min(5, len(problems))
    sheet = PanelFigure(math.ceil(len(problems) / columns), columns, (1.6, 1.45), footnote, legend=legend)
    for k, (label, problem) in enumerate(problems.items()):
        ax, rng = sheet.panel(k, label), np.random.default_rng(0)
        X = regions.valley(problem, MOST_POINTS, rng)
        floor, front = problem.evaluate(X)[0], results.yardstick(label).front
        margin = 0.3 if problem.n_obj == 2 else 0.2
        frame = _Frame.around(problem, front, floor.min(axis=0, keepdims=True), margin)
        frame.prepare(ax, shades)
        _label(ax, problem.n_obj, True, True)
        if frame.region:
            floor = frame.region.unconstrained
            frame.draw(ax, floor, 4 if len(floor) < 50 else 1.4, color=ORANGE)
        else:
            F, CV = problem.evaluate(regions.nudged(problem, X, rng))
            frame.draw(ax, F[CV == 0], 2.5, color="#C9D5E1")
            frame.draw(ax, floor[:2500], 0.9, color=ORANGE)
        dot = 1.8 if frame.region else 1.1
        frame.draw(ax, _thinned(front, 2500), 3 if len(front) < 50 else dot, color=BLUE)
    return sheet
