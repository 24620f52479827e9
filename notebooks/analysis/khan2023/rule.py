"""Two pictures of what the penalty does, which the paper lacks, and the runs to compare the notebook's with."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cmoead_core import Array, Outputs, Results, get_problem, minimize
from cmoead_core.report import fronts
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import FIXED

from .. import live_rule
from .published import TAP

POPULATION = 200  # the paper's, on CTP
VIOLATIONS = np.geomspace(1e-3, 1, 25)
EVERYONE = np.linspace(0, 1, 11)  # the population's violations
GENERATIONS = (1, 200)
Threshold = Callable[[str, Array, Array, int], Array]


def built_in(results: Results, variant: str, problems: Sequence[str]) -> Results:
    """Select the runs to compare the notebook's rule with."""
    own = ["severity", "share", "mu", "s", "gap", "threshold", "statistics"]
    return live_rule.built_in(results.only("paper-ctp", "paper-cf"), variant, problems, own)


def _nft(version: str, V: Array, everyone: Array, t: int) -> Array:
    if version == "TAP4":
        return everyone.mean() / (1 + 0.2 * t)
    if version == "TAP5":
        return everyone.min() + 0.3 * (everyone.max() - everyone.min())
    return {"TAP1": 0.03, "TAP2": 0.05, "TAP3": 0.07}[version] * V


def _factors(nft: Threshold) -> dict[int, dict[str, Array]]:
    return {
        t: {name: (VIOLATIONS / nft(name, VIOLATIONS, EVERYONE, t)) ** 2 for name in TAP} for t in GENERATIONS
    }


def penalty_picture(outputs: Outputs, nft: Threshold = _nft) -> None:
    """Draw the penalty against the violation, with the threshold `nft(version, V, everyone, t)`."""
    title = "What an infeasible solution pays"
    outputs.figure("method-penalty", title, partial(_penalty_figure, VIOLATIONS, _factors(nft)))


def show_penalties(
    outputs: Outputs, penalty: Callable[..., float], each_generation: Callable[..., None], gap: int
) -> None:
    """Save a picture of the built-in penalties. Show the notebook's `penalty(V, pool, version)` too, if it differs.

    gap: the place of the gap in `pool.state`. It is set to 1, so that a penalty is measured in gaps.
    """
    penalty_picture(outputs)
    written: dict[int, dict[str, Array]] = {t: {} for t in GENERATIONS}
    for t in GENERATIONS:
        pool = live_rule.pool(
            np.ones((len(EVERYONE), 2)), EVERYONE, generation=t, progress=t / GENERATIONS[-1]
        )
        live_rule.begin_generation(each_generation, pool)
        pool.state[gap] = 1
        for version, name in enumerate(TAP, 1):
            written[t][name] = np.array([penalty(V, pool, version) for V in VIOLATIONS])
    live_rule.show_if_edited(partial(_penalty_figure, VIOLATIONS), written, _factors(_nft))


@styled()
def _penalty_figure(violations: Array, factors: dict[int, dict[str, Array]]) -> PanelFigure:
    looks: dict[str, dict[str, Any]] = {
        name: {"color": FIXED[name][0], "marker": FIXED[name][1], "markersize": 3.6} for name in TAP
    }
    footnote = "In a population whose violations are spread evenly from 0 to 1. V = NFT on the dashed line."
    legend = [Line2D([], [], label=name, **look) for name, look in looks.items()]
    sheet = PanelFigure(1, 2, (2.6, 2.0), footnote, gap=(0.85, 0.6), legend=legend, margin=0.85)
    for k, generation in enumerate(factors):
        ax = sheet.panel(k, f"Generation {generation}")
        ax.set(xscale="log", yscale="log", ylim=(1e-4, 1e4), xlabel="violation V", ylabel="penalty, in gaps")
        for axis, base in ((ax.xaxis, 10), (ax.yaxis, 100)):
            axis.set(major_locator=LogLocator(base), minor_locator=NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.axhline(1, color="#777777", linewidth=0.7, linestyle="--")
        for name, look in looks.items():
            ax.plot(violations, factors[generation][name], linewidth=1.1, markevery=6, **look)
    return sheet


def _every_generation(problem: str, version: str, last: int) -> list[Any]:
    seen: list[Any] = []
    minimize(
        get_problem(problem),
        version,
        evaluations=POPULATION * (last + 1),
        population=POPULATION,
        weights="farthest",
        seed=1,
        callback=lambda _, population: seen.append(population),
    )
    return seen


def populations(
    outputs: Outputs, problem: str = "CTP2", generations: tuple[int, ...] = (0, 2, 6, 14, 60)
) -> None:
    """Draw some generations of one run each of TAP3 and TAP5, with the paper's settings."""
    title = f"The population on {problem}"
    outputs.figure("method-populations", title, partial(_population_figure, problem, generations))


def _population_figure(problem: str, generations: tuple[int, ...]) -> PanelFigure:
    rows = {}
    for version in ("TAP3", "TAP5"):
        seen = _every_generation(problem, version, max(generations))
        rows[version] = {f"generation {generation}": seen[generation] for generation in generations}
    footnote = "One run each, with seed 1 and the paper's settings."
    return fronts.population_figure(get_problem(problem), rows, footnote)
