"""Which setting matters: runs at sampled settings, each setting's share of their variance, and its curve."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core._support.lookup import grouped
from cmoead_core.errors import InputError, check_choice, check_int, warn
from cmoead_core.problems.catalogue import expand_problems
from cmoead_core.problems.variables import Choice, Real, Variable, Variables
from cmoead_core.report.display import show_text
from cmoead_core.report.effects import draw_effect, draw_shares, is_numbered, share_scale
from cmoead_core.report.figure import PanelFigure, even_grid, styled
from cmoead_core.report.markup import Table
from cmoead_core.report.names import several
from cmoead_core.report.protocol import SCALING, in_one_unit, is_share_or_count, stated
from cmoead_core.report.results import Metric, Results
from cmoead_core.report.shares import INTERACTIONS, SEED, levels, run_ranks, variance_shares
from cmoead_core.report.statistics import average_for
from cmoead_core.report.sweeps import level_of
from cmoead_core.report.tables import direction
from cmoead_core.report.tuning import LEAST_BUDGET, tuned_table
from cmoead_core.study.cells import Cell
from cmoead_core.study.expand import has, ignores
from cmoead_core.study.indicators import BUILT_IN, DISTANCES, Indicator, as_indicator, spelt
from cmoead_core.study.overrides import setting_of
from cmoead_core.study.plan import Plan
from cmoead_core.study.sampling import cell_at, read_ranges, runs_by_problem, sample_points

VARIANT = "variant"
MOST_SAMPLES = 100_000
CURVES = (
    "Bars: shares of the variance in the runs' ranks; interactions include any effect that is too sharp for a curve. "
    "Curves: the median and the quartiles of the runs, while all else varies. "
    "Dotted lines mark the variants' own values."
)
FAILED = (
    "A grey column is the share of runs that found no feasible point; the panel's height is 100%. "
    "Where over a quarter failed, the quartiles are left out, and where over half did, the median too."
)


def _scores(
    plan: Plan, cells: Sequence[Cell], metrics: Sequence[Indicator], jobs: int | None
) -> dict[Cell, Array]:
    """Run the cells. Return a row of scores for each metric, with a column for each seed."""
    found: dict[Cell, Array] = {}
    for runs in runs_by_problem(cells, jobs):
        results = Results(plan, runs)
        found |= {cell: np.array([results.cell_values(one, cell) for one in metrics]) for cell in runs}
    return found


def _unused(cells: Sequence[Cell], ranges: Variables) -> list[str]:
    """Say which variants lack a setting, or ignore it."""
    by_variant = grouped((cell.variant.name, cell) for cell in cells)
    notes = []
    for name in ranges:
        lacking = [variant for variant, own in by_variant.items() if not has(own[0], name)]
        having = [variant for variant in by_variant if variant not in lacking]
        idle = [variant for variant in having if all(ignores(cell, name) for cell in by_variant[variant])]
        if len(lacking) > len(having):
            notes.append(f"{name} is a setting only of {', '.join(having)}.")
        elif lacking:
            notes.append(f"{name} is not a setting of {', '.join(lacking)}.")
        if idle:
            notes.append(f"{name} is ignored by {', '.join(idle)} in these runs.")
        elif share := np.mean([has(cell, name) and ignores(cell, name) for cell in cells]):
            notes.append(f"{name} is ignored in {share:.0%} of the runs.")
    return notes


def _replaced(cells: Sequence[Cell], ranges: Variables) -> list[str]:
    """Say where a range removes a difference between the variants."""
    notes = []
    for name in ranges:
        own = {(cell.problem.label, stated(setting_of(cell, name))) for cell in cells if has(cell, name)}
        if len(own) > len(dict(own)):
            notes.append(f"The variants differ in {name}, but its range replaces their own values.")
    return notes


def _refuse_two_units(cells: Sequence[Cell], ranges: Variables) -> None:
    """Refuse a range that holds both shares of the population and counts."""
    for name, one in ranges.items():
        if isinstance(one, Choice):
            has_shares = any(0 < level < 1 for level in one.levels)
        else:
            has_shares = isinstance(one, Real) and one.low < 1
        if has_shares and one.high >= 1 and any(is_share_or_count(cell, name) for cell in cells):
            raise InputError(
                f"{name} is a share of the population below 1, and a count from 1, but its range has both. "
                "Stay below 1, or give whole numbers, as in Integer(2, 20)"
            )


def range_text(variable: Variable) -> str:
    """Describe the range of a setting."""
    if isinstance(variable, Choice):
        return " or ".join(variable.labels)
    scale = " (log)" if variable.log else f" in steps of {variable.step:g}" if variable.stepped else ""
    return f"{stated(variable.low)} to {stated(variable.high)}{scale}"


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """What `sensitivity` found.

    Attributes
    ----------
    scores : DataFrame
        A row for each run: its problem, variant, sample and seed, its settings, and its scores.
    ranges : dict
        A `Real`, `Integer` or `Choice` for each setting.
    notes : list of str
        Which variants lack or ignore a setting, or lose their own value of it.
    """

    scores: pd.DataFrame
    ranges: Variables
    metric: Indicator
    notes: list[str]
    plan: Plan  # its cells have the variants' own settings
    jobs: int | None
    metrics: dict[str, Indicator]  # those in `scores`
    held: dict[str, Any] = field(default_factory=dict)  # the options that `only` has fixed

    @classmethod
    def of(
        cls,
        plan: Plan,
        ranges: Any,
        samples: int = 256,
        metric: Metric | None = None,
        jobs: int | None = None,
    ) -> "Sensitivity":
        """Vary the settings of a study, such as `results.plan`. The rest is as in `sensitivity`."""
        unswept = [cell for cell in plan.cells if cell.part in plan.params.parts]
        plan = replace(plan, cells=unswept)
        bases = {(cell.problem.label, cell.variant.name): cell for cell in plan.cells}
        problems, variants = (list(dict.fromkeys(names)) for names in zip(*bases, strict=True))
        if not len(plan.cells) == len(bases) == len(problems) * len(variants):
            raise InputError("to vary their settings, each variant must be run once on each problem")
        if foreign := [cell.variant.name for cell in plan.cells if cell.variant.imported]:
            raise InputError(f"{foreign[0]} is another program's results, so its settings cannot be varied")
        ranges = read_ranges(ranges, plan.cells)
        _refuse_two_units(plan.cells, ranges)
        own = {one.name: one for one in plan.params.metrics}
        metric = metric or next(iter(own), "igd")
        metric = own.get(spelt(metric)) or as_indicator(metric)
        metrics = {"hv": BUILT_IN["hv"], "igd": BUILT_IN["igd"], **own, metric.name: metric}
        if taken := ranges.keys() & {VARIANT, INTERACTIONS, "sample", *metrics}:
            raise InputError(f"{taken.pop()!r} is a column of the scores, so rename that setting")
        jobs = None if jobs is None else check_int("jobs", jobs, 1)

        factors: Variables = {VARIANT: Choice(variants), **ranges}
        effects = sum(len(one.options) - 1 if isinstance(one, Choice) else 3 for one in factors.values())
        points = sample_points(factors, check_int("samples", samples, effects + 4, MOST_SAMPLES), seed=1)
        first = max(cell.seeds.stop for cell in plan.cells)  # the study's own seeds are kept for `tuned`
        rows = {}
        for problem in problems:
            for k, point in enumerate(points):
                seeds = range(first + 2 * k, first + 2 * k + 2)
                cell = cell_at(bases[problem, point[VARIANT]], point, seeds)
                rows[cell] = {"problem": problem, "sample": k, **point}
        notes = _unused(list(rows), ranges) + _replaced(plan.cells, ranges)
        loaded = {problem: bases[problem, variants[0]].problem.load() for problem in problems}
        if frontless := ", ".join(name for name, one in loaded.items() if one.pareto_front(10) is None):
            notes.append(
                f"No true front is known for {frontless}, so the best points of all runs stand for it."
            )
        if notes:
            show_text(" ".join(notes))

        found = _scores(plan, list(rows), list(metrics.values()), jobs)
        scores = pd.DataFrame(
            row | {SEED: seed} | dict(zip(metrics, values, strict=True))
            for cell, row in rows.items()
            for seed, values in zip(cell.seeds, found[cell].T, strict=True)
        )
        return cls(scores, ranges, metric, notes, plan, jobs, metrics)

    def only(
        self, problems: Any = None, variants: Any = None, metric: str | None = None, **held: Any
    ) -> "Sensitivity":
        """Look at some `problems` or `variants` of the same runs, or at another `metric`. Nothing is run.

        The metric is "hv", "igd" or one of the study's. The settings in `held` stay at one option of their
        `Choice`, such as `archive=False`.
        """
        scores = self.scores
        for name, value in held.items():
            choice = self.ranges.get(name)
            if not isinstance(choice, Choice) or value not in choice.options:
                raise InputError(
                    f"{name} = {value!r} is no option of a `Choice` among the ranges. "
                    "The other keywords are problems, variants and metric"
                )
            scores = scores[scores[name] == value]
        ranges = {name: one for name, one in self.ranges.items() if name not in held}
        if problems is not None:
            problems = expand_problems(several(problems), list(scores.problem.unique()))
        for column, names in (("problem", problems), (VARIANT, variants)):
            if names is not None:
                wanted = [check_choice(name, scores[column].unique(), column) for name in several(names)]
                scores = scores[scores[column].isin(wanted)]
        kept = set(zip(scores.problem, scores.variant, strict=True))
        cells = [cell for cell in self.plan.cells if (cell.problem.label, cell.variant.name) in kept]
        plan = replace(self.plan, cells=[cell_at(cell, held, cell.seeds) for cell in cells])
        chosen = self.metrics[check_choice(spelt(metric or self.metric), self.metrics, "metric")]
        return replace(self, scores=scores, ranges=ranges, metric=chosen, plan=plan, held=self.held | held)

    @property
    def _factors(self) -> Variables:
        variants = dict.fromkeys(cell.variant.name for cell in self.plan.cells)
        return {VARIANT: Choice(list(variants)), **self.ranges}

    @property
    def shares(self) -> pd.DataFrame:
        """Each problem's shares of the variance in its runs' ranks. They sum to 1, or are NaN if all runs tie."""
        rows = {}
        for problem, runs in self.scores.groupby("problem", sort=False):
            pairs = run_ranks(runs[self.metric.name].to_numpy(), self.metric).reshape(-1, 2)
            factors = {name: levels(runs[name], one)[::2] for name, one in self._factors.items()}
            rows[problem] = variance_shares(pairs, factors)
            if np.isnan(rows[problem][SEED]):
                reason = "found no feasible point" if runs[self.metric.name].isna().all() else "tie"
                warn(f"{problem} has no shares, since all its runs {reason}")
        return pd.DataFrame(rows).T.rename_axis("problem")

    @property
    def ranges_note(self) -> str:
        """The ranges and the options held, in words, since the shares depend on them."""
        ranges = "; ".join(f"{name} {range_text(one)}" for name, one in self.ranges.items())
        held = ", ".join(f"{name}={stated(value)}" for name, value in self.held.items())
        return f"Ranges: {ranges or 'none'}." + (
            f" Held in every run, whatever the default: {held}." if held else ""
        )

    @property
    def _scaling(self) -> list[str]:
        return [SCALING[self.plan.params.distances]] if self.metric.name in DISTANCES else []

    def tuned(self, budget: int = 200) -> Table:
        """Tune each variant on each problem, and tabulate its best settings beside its defaults.

        Every variant gets the same candidates from the ranges, and at most `budget` runs to choose among them.
        The winner is then tested against the defaults, on the study's own seeds, which did not choose it.
        `evaluations` is never tuned.
        """

        def score(cells: Sequence[Cell]) -> dict[Cell, Array]:
            return {
                cell: rows[0] for cell, rows in _scores(self.plan, cells, [self.metric], self.jobs).items()
            }

        budget = check_int("budget", budget, LEAST_BUDGET, MOST_SAMPLES)
        ranges = {name: one for name, one in self.ranges.items() if name != "evaluations"}
        if not ranges:
            raise InputError("there is no setting to tune; a larger `evaluations` would only be more work")
        average = average_for(self.metric, self.plan.params.statistic)
        table = tuned_table(self.plan.cells, ranges, budget, self.metric, score, average, level_of(self.plan))
        sentences = [table.note, *self._scaling, replace(self, ranges=ranges).ranges_note]
        if "evaluations" in self.ranges:
            budgets = " or ".join(dict.fromkeys(f"{cell.evaluations:,}" for cell in self.plan.cells))
            sentences.append(f"The evaluations are not tuned: each run has {budgets}.")
        return replace(table, note=" ".join([*sentences, self.plan.notice]).strip())

    @styled()
    def figure(self) -> PanelFigure:
        """Draw each problem's shares, and the score against each setting, with the variants' own values marked."""
        shares = self.shares
        names = [name for name in self._factors if name != VARIANT or self.scores.variant.nunique() > 1]
        rows, columns = even_grid(1 + len(names), 5)
        sentences = [CURVES, FAILED] if self.scores[self.metric.name].isna().any() else [CURVES]
        for name, one in self._factors.items():
            if isinstance(one, Choice) and is_numbered(one):
                key = "; ".join(f"{k} is {label}" for k, label in enumerate(one.labels, 1))
                sentences.append(f"Under {name}, {key}.")
        sentences += [
            f"{direction(self.metric)}.",
            *self._scaling,
            self.ranges_note,
            *self.notes,
            self.plan.notice,
        ]
        size = (1.45, max(1.2, 0.115 * len(shares.columns)))
        sheet = PanelFigure(
            rows * len(shares), columns, size, " ".join(sentences), gap=(0.65, 0.85), margin=1
        )
        for k, (problem, runs) in enumerate(self.scores.groupby("problem", sort=False)):
            failed = runs[self.metric.name].isna().mean()
            ax = sheet.panel(
                k * rows * columns, f"{problem}: {failed:.1%} failed" if failed else str(problem)
            )
            draw_shares(ax, shares[[*names, INTERACTIONS, SEED]].loc[problem])
            panels = [sheet.panel(k * rows * columns + 1 + place, name) for place, name in enumerate(names)]
            cells = [cell for cell in self.plan.cells if cell.problem.label == problem]
            for ax, name in zip(panels, names, strict=True):
                one = self._factors[name]
                usual = [in_one_unit(c, name, setting_of(c, name), [one.high]) for c in cells if has(c, name)]
                draw_effect(ax, runs[name], one, runs[self.metric.name], self.metric, usual)
            share_scale(panels)
            panels[0].set_ylabel(self.metric.label)
        return sheet

    def __repr__(self) -> str:
        shares = self.shares.to_string(float_format="{:.0%}".format)
        return "\n".join(
            [f"Shares of the variance in {self.metric.label}'s ranks:", shares, self.ranges_note]
        )
