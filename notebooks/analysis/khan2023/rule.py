"""Two pictures of what the penalty does, which the paper lacks, and the runs to compare the notebook's with."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cmoead_core import Array, InputError, Results, get_problem, minimize
from cmoead_core.report import fronts
from cmoead_core.report.display import show_text
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import FIXED

from .. import live_rule
from .published import TAP

POPULATION = 200  # the paper's, on CTP
VIOLATIONS = np.geomspace(1e-3, 1, 25)
EVERYONE = np.linspace(0, 1, 11)  # the population's violations
GENERATIONS = (1, 200)
WRITTEN = {"gap": "whole-run", "threshold": "own", "statistics": "generation"}  # in the notebook's code
Penalties = dict[int, dict[str, Array]]  # at each of the VIOLATIONS, by generation and version


def _of_each(results: Results) -> dict[str, SimpleNamespace]:
    """Return each version's settings, as the first cell has them."""
    runs = results.only("paper-ctp", "paper-cf")
    return {name: live_rule.settings(runs, name) for name in TAP}


def settings(results: Results) -> SimpleNamespace:
    """Return the numbers in Eqs. 5-10, as the first cell has them. A sweep leaves the paper's."""
    each = _of_each(results)
    return SimpleNamespace(
        severity=each["TAP3"].severity,
        shares=tuple(each[name].share for name in TAP[:3]),
        mu=each["TAP4"].mu,
        s=each["TAP5"].s,
    )


def built_in(results: Results, variant: str, problems: Sequence[str]) -> Results:
    """Select the runs to compare the notebook's rule with."""
    runs, severity = results.only("paper-ctp", "paper-cf"), settings(results).severity
    return live_rule.built_in(runs, variant, problems, ["severity", *WRITTEN], severity=severity)


def say_what_the_code_lacks(results: Results) -> None:
    """Say if the first cell chooses another interpretation than the one that the notebook's code spells out."""
    for name, written in WRITTEN.items():
        if others := {getattr(given, name) for given in _of_each(results).values()} - {written}:
            show_text(
                f"The runs have {name} = {' or '.join(sorted(others))}. The code above, and so this trace and "
                f"the next, is written for {name} = {written} only."
            )


def _penalties(each: dict[str, SimpleNamespace], generations: Sequence[int]) -> Penalties:
    """Compute the built-in penalties, in gaps."""

    def nft(name: str, given: SimpleNamespace, t: int) -> Array | float:
        if name == "TAP4":
            return EVERYONE.mean() / (1 + given.mu * t)
        if name == "TAP5":
            return EVERYONE.min() + given.s * (EVERYONE.max() - EVERYONE.min())
        return given.share * (VIOLATIONS if given.threshold == "own" else EVERYONE.mean())

    with np.errstate(divide="ignore", over="ignore"):  # a threshold may be 0
        return {
            t: {name: (VIOLATIONS / nft(name, given, t)) ** given.severity for name, given in each.items()}
            for t in generations
        }


def penalty_figure(results: Results, generations: Sequence[int] = GENERATIONS) -> PanelFigure:
    """Draw the built-in penalties against the violation, with the first cell's settings."""
    each, given = _of_each(results), settings(results)
    shares = ", ".join(f"{share:g}" for share in given.shares)
    note = f"With k = {given.severity:g}, shares of {shares}, μ = {given.mu:g} and s = {given.s:g}."
    if any(each[name].threshold != "own" for name in TAP[:3]):
        note += " The member that the child meets has the mean violation."
    return draw_penalties(_penalties(each, generations), f"{note} {results.notice}".strip())


def show_if_edited(
    results: Results, penalty: Callable[..., float], each_generation: Callable[..., None], gap: int
) -> None:
    """Draw the notebook's `penalty(V, pool, version)`, if it has been edited.

    gap: the place of the gap in `pool.state`. It is set to 1, so that a penalty is measured in gaps.
    """
    written: Penalties = {t: {} for t in GENERATIONS}
    for t in GENERATIONS:
        pool = live_rule.pool(
            np.ones((len(EVERYONE), 2)), EVERYONE, generation=t, progress=t / GENERATIONS[-1]
        )
        live_rule.begin_generation(each_generation, pool)
        pool.state[gap] = 1
        for version, name in enumerate(TAP, 1):
            written[t][name] = np.array([penalty(V, pool, version) for V in VIOLATIONS])
    in_the_code = WRITTEN | {"severity": settings(results).severity}
    unedited = {name: SimpleNamespace(**vars(one) | in_the_code) for name, one in _of_each(results).items()}
    live_rule.show_if_edited(draw_penalties, written, _penalties(unedited, GENERATIONS))


@styled()
def draw_penalties(penalties: Penalties, note: str = "") -> PanelFigure:
    """Draw a panel for each generation, with a curve for each version."""
    looks: dict[str, dict[str, Any]] = {
        name: {"color": FIXED[name][0], "marker": FIXED[name][1], "markersize": 3.6} for name in TAP
    }
    footnote = "In a population whose violations are spread evenly from 0 to 1. V = NFT on the dashed line."
    footnote = f"{footnote} {note}".strip()
    legend = [Line2D([], [], label=name, **look) for name, look in looks.items()]
    sheet = PanelFigure(1, len(penalties), (2.6, 2.0), footnote, gap=(0.85, 0.6), legend=legend, margin=0.85)
    starts = [curve[0] for curves in penalties.values() for curve in curves.values() if np.isfinite(curve[0])]
    top = max(1e4, 3 * max(starts, default=0))  # so that no curve lies wholly above its panel
    for k, generation in enumerate(penalties):
        ax = sheet.panel(k, f"Generation {generation}")
        ax.set(xscale="log", yscale="log", ylim=(1e-4, top), xlabel="violation V", ylabel="penalty, in gaps")
        for axis, base in ((ax.xaxis, 10), (ax.yaxis, 100)):
            axis.set(major_locator=LogLocator(base), minor_locator=NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.axhline(1, color="#777777", linewidth=0.7, linestyle="--")
        for name, look in looks.items():
            ax.plot(VIOLATIONS, penalties[generation][name], linewidth=1.1, markevery=6, **look)
    return sheet


def _every_generation(results: Results, problem: str, version: str, last: int, seed: int) -> list[Any]:
    size = results.plan.request.overrides.get("population", POPULATION)
    given = vars(live_rule.settings(results.only("paper-ctp"), version, weights="farthest"))
    seen: list[Any] = []
    minimize(
        get_problem(problem),
        version,
        evaluations=size * (last + 1),
        population=size,
        seed=seed,
        callback=lambda _, population: seen.append(population),
        **given,
    )
    return seen


def population_figure(
    results: Results, problem: str, versions: Sequence[str], generations: Sequence[int], seed: int = 1
) -> PanelFigure | None:
    """Draw some generations of one new run of each version, with the first cell's settings for CTP."""
    rows = {}
    for version in versions:
        try:
            seen = _every_generation(results, problem, version, max(generations), seed)
        except InputError as error:  # the first cell's settings may suit only the larger populations of CF
            show_text(f"{version} cannot be run on {problem}: {error}")
            return None
        rows[version] = {f"generation {generation}": seen[generation] for generation in generations}
    footnote = f"One run each, with seed {seed} and the settings of the tables."
    return fronts.population_figure(get_problem(problem), rows, footnote)
