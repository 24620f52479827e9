"""The runs of a study, and their scores."""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice, unknown
from cmoead_core.report.markup import csv_text
from cmoead_core.report.names import find, several
from cmoead_core.report.score_files import plan_of, read_published, read_scores, tidy_scores
from cmoead_core.report.selection import Selection
from cmoead_core.study.batches import built_in
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import (
    BUILT_IN,
    FACTS,
    NAMES,
    SCORE_COLUMNS,
    STORED,
    Indicator,
    described,
    spelt,
)
from cmoead_core.study.plan import Plan
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.scoring import ReferenceSet, true_reference_set
from cmoead_core.study.stored_run import StoredRun

POOLED = "No true front is known, so HV and IGD refer to the pooled non-dominated points of all runs."
SOME_POOLED = (
    "No true front is known for {} of the {} problems; "
    "their HV and IGD refer to the pooled non-dominated points."
)
Metric = str | Indicator


class NoRunsError(InputError):
    """Something needs the stored runs, and these results hold only their scores."""


def _names(cell: Cell) -> tuple[str, ...]:
    return cell.part, cell.problem.label, cell.variant.label, cell.settings.get("operator", "")


def _as_written(values: Iterable[Any], digits: int = 12) -> Array:
    """Round to the digits of scores.csv, so that whatever follows from these scores follows from that file."""
    return np.array([float(f"{value:.{digits}g}") for value in np.array(values, dtype=float)])


def _yardstick(cell: Cell, runs: dict[Cell, list[StoredRun]]) -> ReferenceSet:
    known = true_reference_set(cell.problem.load(), cell.hypervolume, cell.front_points)
    if known:
        return known
    fronts = [run.array("front") for other in runs if other.problem == cell.problem for run in runs[other]]
    front = np.concatenate(fronts)
    if len(front):
        front = moocore.filter_dominated(front)
    raw = cell.hypervolume == "raw" or not len(front)
    ref = getattr(cell.problem.load(), "hv_reference", None)
    if ref is None:
        ref = metrics.reference_point(front) if len(front) else np.zeros(front.shape[1])
    return ReferenceSet(front, ref if raw else None, pooled=True)


def _scores(runs: list[StoredRun], yardstick: ReferenceSet | None) -> dict[str, Array]:
    rows = [run.about["scores"] for run in runs]
    if yardstick and yardstick.pooled:
        fronts = [run.array("front") for run in runs]
        rows = [{"feasible": len(F), "hv": yardstick.hv(F), "igd": yardstick.igd(F)} for F in fronts]
    names = dict.fromkeys(name for row in rows for name in row)
    digits = {name: 12 if name in ("feasible", "hv", "igd") else 6 for name in names}
    return {name: _as_written([row.get(name) for row in rows], digits[name]) for name in names}


class Results(Selection):
    """The runs of a study, by problem and variant. `compare` and `open_study` return one.

    A run that found no feasible point has NaN for its scores.

    Parameters
    ----------
    plan : Plan
        The study.
    runs : dict
        The stored runs of each of its cells.

    Attributes
    ----------
    problems, variants, parts : list of str
        Their names, in the order of the tables.
    scores : DataFrame
        One row for each run.

    Examples
    --------
    >>> from cmoead_core import compare
    >>> results = compare(["SRN", "TNK"], ["NSGA-II", "IDEA"], runs=2, evaluations=200, population=20)
    >>> results.only(problems="srn").renamed({"IDEA": "Ray 2009"}).summary("IGD+", len)
         NSGA-II  Ray 2009
    SRN      2.0       2.0
    """

    def __init__(self, plan: Plan, runs: dict[Cell, list[StoredRun]]) -> None:
        super().__init__(plan, runs)
        self._runs = runs
        shared: dict[Any, ReferenceSet] = {}
        self._yardsticks = {}
        for cell in runs:
            if built_in(cell) and any(run.about["scores"]["igd"] is not None for run in runs[cell]):
                continue  # it was scored against a true front, which is sampled only if something needs it
            kind = (cell.problem, cell.hypervolume, cell.front_points)
            self._yardsticks[cell] = shared[kind] = shared.get(kind) or _yardstick(cell, runs)
        self._scores = {cell: _scores(runs[cell], self._yardsticks.get(cell)) for cell in runs}
        self._facts = {cell: [[run.about[name] for name in FACTS] for run in runs[cell]] for cell in runs}
        self._indicators: dict[str, Indicator] = {}  # shared with every selection, as the scores are
        self.imported = False  # whether the scores came from a DataFrame, so that nothing else is known
        for indicator in plan.params.metrics:
            self._add(indicator)
        here = platform_facts()["maths"] if runs else ""
        if foreign := sum(made["runs"] for made in self.platforms if made.get("maths", here) != here):
            print(
                f"{foreign:,} of these runs were made on a platform that rounds differently. They are valid, "
                "but their seeds give other digits here.",
                file=sys.stderr,
            )

    @classmethod
    def from_scores(cls, plan: Plan, path: Path, pooled: "Results | None" = None) -> "Results":
        """Read those cells of a plan that a scores.csv holds, without their runs.

        Parameters
        ----------
        plan : Plan
            The study.
        path : Path
            Its scores.csv.
        pooled : Results, optional
            The runs of any problems without a true front, for what their scores were measured against.
        """
        results = cls(plan, {})
        results._yardsticks = dict(pooled._yardsticks) if pooled else {}
        results._take(read_scores(path), csv_text)
        return results

    @classmethod
    def from_frame(cls, scores: pd.DataFrame, metrics: Indicator | Iterable[Indicator] = ()) -> "Results":
        """Take scores from anywhere, for the tables and tests.

        Parameters
        ----------
        scores : DataFrame
            One row for each run, with the columns `problem`, `algorithm`, perhaps `seed`, and one for each
            metric. NaN means that the run found no feasible point.
        metrics : Indicator or list of them
            The direction of each column that is not a built-in metric.

        Examples
        --------
        >>> scores = pd.DataFrame({"problem": "P", "algorithm": ["a", "a", "b"], "IGD": [1, 3, 4]})
        >>> Results.from_frame(scores).summary("igd", np.mean)
             a    b
        P  2.0  4.0
        """
        rows = tidy_scores(scores)
        rows = rows.rename(columns=lambda name: find(name, list(BUILT_IN | STORED)) or name)
        if rows.columns.has_duplicates:
            raise InputError(
                f"the scores have the column {rows.columns[rows.columns.duplicated()][0]!r} twice"
            )
        results = cls(plan_of(rows), {})
        results.imported = True
        results._take(rows, str)
        for metric in several(metrics):
            results.indicator(metric)
        return results

    def _take(self, rows: pd.DataFrame, spell: Callable[[str], str]) -> None:
        places = rows.groupby(NAMES, sort=False).indices
        facts = rows[FACTS].to_numpy()
        columns = {name: rows[name].to_numpy() for name in rows.columns.drop(SCORE_COLUMNS)}
        for cell in self.plan.cells:
            if (mine := places.get(tuple(map(spell, _names(cell))))) is not None:
                self._facts[cell] = facts[mine].tolist()
                self._scores[cell] = {name: values[mine] for name, values in columns.items()}
        self._choose({cell: cell.variant.name for cell in self._scores})

    def _runs_of(self, cell: Cell) -> list[StoredRun]:
        if cell not in self._runs:
            raise NoRunsError(f"only the scores of {cell} are at hand, and not its runs")
        return self._runs[cell]

    def _yardstick_of(self, cell: Cell) -> ReferenceSet:
        if self.imported:
            raise NoRunsError(f"only the scores on {cell.problem.label} are at hand, and not its front")
        found = self._yardsticks.get(cell) or true_reference_set(
            cell.problem.load(), cell.hypervolume, cell.front_points
        )
        if found is None:
            raise NoRunsError(f"{cell.problem.label} has no true front, and its runs are not at hand")
        return found

    def having(self, metric: Metric) -> "Results":
        """Leave out the variants of which a metric is not known: another program's results have no `seconds`.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        """
        if self.indicator(metric).name != "seconds":
            return self
        return self._named(
            {cell: name for cell, name in self.given_names.items() if not cell.variant.imported}
        )

    def published(self, name: str, **wanted: str) -> pd.DataFrame:
        """Read a paper's published values from beside this study's params file, as text, with every digit kept.

        Parameters
        ----------
        name : str
            The file published/<name>.csv.
        **wanted : str
            Keep only the rows with these values, such as `table="I"`.
        """
        return read_published(name, self.plan.params.path, wanted)

    def runs(self, problem: str, variant: str) -> list[StoredRun]:
        """Return the stored runs, one for each seed.

        Parameters
        ----------
        problem, variant : str
            Their names.
        """
        return self._runs_of(self.cell(problem, variant))

    def yardstick(self, problem: str) -> ReferenceSet:
        """Return the front and the reference point that a problem's scores are measured against.

        Parameters
        ----------
        problem : str
            Its name.
        """
        problem = self._present(problem, self.problems, "problem")
        return next(
            self._yardstick_of(cells[0]) for (name, _), cells in self._cells.items() if name == problem
        )

    def indicator(self, metric: Metric) -> Indicator:
        """Return a metric's direction, label and format.

        Parameters
        ----------
        metric : str or Indicator
            A built-in metric, a column of the scores, or an Indicator, which is then known by its name too.
        """
        if isinstance(metric, Indicator):
            return self._declare(metric)
        known = STORED | BUILT_IN | self._indicators
        if isinstance(metric, str) and metric in known:
            return known[metric]
        name = check_choice(spelt(metric), dict.fromkeys([*self._columns(), *known]), "metric")
        if name not in known and self.imported:
            raise InputError(
                f"is a larger {name} better? In place of the name, give Indicator({name!r}, larger_is_better=...)"
            )
        return known.get(name) or described(name)

    def _columns(self) -> list[str]:
        return list(dict.fromkeys(name for scores in self._scores.values() for name in scores))

    def _declare(self, indicator: Indicator) -> Indicator:
        name = indicator.name
        before = self._indicators.get(name) or (STORED | BUILT_IN).get(name)
        if indicator == before:
            return indicator
        if indicator.function is None:
            if self.imported:
                indicator = replace(indicator, name=check_choice(spelt(name), self._columns(), "metric"))
        elif name in STORED or name in BUILT_IN:
            raise InputError(f"{name!r} is a built-in metric; give yours another name")
        elif before and before.function is not indicator.function:  # as when a notebook's cell is edited
            for cell in self._runs:
                self._scores[cell].pop(name, None)
        self._indicators[indicator.name] = indicator
        return indicator

    def _add(self, indicator: Indicator, *more: Cell) -> None:
        """Score the selected runs that lack this metric."""
        indicator = self._declare(indicator)
        for cell in (*self.names, *more) if indicator.function else ():
            if indicator.name not in self._scores[cell] and cell in self._runs:
                front, scores = self._yardstick_of(cell).front, []
                for run in self._runs[cell]:
                    try:
                        scores.append(indicator.score(run, front))
                    except Exception as error:
                        error.add_note(f"in the metric {indicator}, for {cell} with seed {run.about['seed']}")
                        raise
                self._scores[cell][indicator.name] = _as_written(scores)

    def measure(
        self,
        metric: Metric,
        function: Callable[[Cell, StoredRun], float] | None = None,
        larger_is_better: bool | None = None,
    ) -> None:
        """Add a column to the scores. Results that were read from scores.csv keep that file's column.

        Parameters
        ----------
        metric : str or Indicator
            A built-in metric, an Indicator, or a name for the scores of `function`.
        function : callable, optional
            `function(cell, run)` scores one run. Six digits are kept.
        larger_is_better : bool, optional
            The direction of a new name. Without it, larger is better only if the name starts with "hv",
            "coverage" or "feasible", and you are warned.
        """
        if function is None:
            return self._add(self.indicator(metric))
        name, indicator = str(metric), described(metric)
        if larger_is_better is not None:
            indicator = replace(indicator, larger_is_better=larger_is_better)
        elif isinstance(metric, str) and name in self._indicators:
            indicator = self._indicators[name]
        elif isinstance(metric, str) and name not in STORED | BUILT_IN:
            warnings.warn(
                f"{name!r} has no direction, so {'larger' if indicator.larger_is_better else 'smaller'} is taken "
                "as better; give measure() larger_is_better=True or False",
                stacklevel=2,
            )
        self._indicators[name] = replace(indicator, function=None)
        for cell in self.names:
            if cell in self._runs or name not in self._scores[cell]:
                self._scores[cell][name] = _as_written(
                    [function(cell, run) for run in self._runs_of(cell)], 6
                )
        return None

    def measured(self, metric: Metric, problem: str, variant: str) -> bool:
        """Return whether these runs have that score yet.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        problem, variant : str
            Their names.
        """
        return find(spelt(metric), list(self._scores[self.cell(problem, variant)])) is not None

    def values(self, metric: Metric, problem: str, variant: str) -> Array:
        """Return one score for each seed. A metric that is not yet among the scores is computed.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        problem, variant : str
            Their names.
        """
        return self.cell_values(metric, self.cell(problem, variant))

    def cell_values(self, metric: Metric, cell: Cell) -> Array:
        """Return one score for each seed of a cell.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        cell : Cell
            One of `names`.
        """
        scores = self._scores[cell]
        if isinstance(metric, str) and (name := find(spelt(metric), list(scores))):
            return scores[name]
        indicator = self.indicator(metric)
        if indicator.name not in scores and indicator.function and not self.imported:
            self._runs_of(cell)
            self._add(indicator, cell)
        if indicator.name not in scores:
            raise InputError(f"{cell}: {unknown(indicator.name, scores, 'metric')}")
        return scores[indicator.name]

    def summary(self, metric: Metric, function: Callable[[Array], float]) -> pd.DataFrame:
        """Return a DataFrame with a row for each problem and a column for each variant.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        function : callable
            Turns the scores of all seeds into one number, as `numpy.nanmean` does.
        """
        rows = [
            [function(self.values(metric, p, v)) if (p, v) in self else np.nan for v in self.variants]
            for p in self.problems
        ]
        return pd.DataFrame(rows, self.problems, self.variants, dtype=float)

    def history(self, problem: str, variant: str) -> dict[str, Array]:
        """Return `evaluations`, `feasible_share`, `hv` and `igd`, each as an array of runs by checkpoints.

        Parameters
        ----------
        problem, variant : str
            Their names.
        """
        yardstick, histories = self._yardstick_of(self.cell(problem, variant)), []
        for run in self.runs(problem, variant):
            rows = run.array("history")
            if yardstick.pooled and len(rows):
                fronts = np.split(run.array("history_fronts"), np.cumsum(rows[:-1, 2]).astype(int))
                rows[:, 3:] = [(yardstick.hv(F), yardstick.igd(F)) for F in fronts]
            histories.append(rows)
        # A run whose first points were invalid starts late, so the runs are lined up at their ends.
        stacked = np.full((len(histories), max(map(len, histories)), 5), np.nan)
        for target, rows in zip(stacked, histories, strict=True):
            target[len(target) - len(rows) :] = rows
        columns = {"evaluations": 0, "feasible_share": 1, "hv": 3, "igd": 4}
        return {name: stacked[:, :, column] for name, column in columns.items()}

    @property
    def whole(self) -> bool:
        """Whether every problem and variant of the params file was run."""
        return self.plan.whole

    @property
    def notice(self) -> str:
        """What each table and figure must say about these runs."""
        pooled = {c.problem.label for c, one in self._yardsticks.items() if one.pooled and c in self.names}
        text = (
            POOLED
            if len(pooled) == len(self.problems)
            else SOME_POOLED.format(len(pooled), len(self.problems))
        )
        return f"{self.plan.notice} {text if pooled else ''}".strip()

    @property
    def seconds(self) -> float:
        """Processor time of the runs. One that several parts share is counted once."""
        times = {
            (run.about["key"], run.about["seed"]): run.about["seconds"]
            for cell in self.names
            for run in self._runs.get(cell, ())
        }
        return sum(times.values())

    @property
    def platforms(self) -> list[dict[str, Any]]:
        """Each platform that made some of the runs, and how many. The oldest runs name none."""
        made = (run.about.get("platform", {}) for cell in self.names for run in self._runs.get(cell, ()))
        return [
            dict(facts) | {"runs": runs} for facts, runs in Counter(tuple(m.items()) for m in made).items()
        ]

    @property
    def provenance(self) -> dict[str, Any]:
        """For the manifest: where the runs were made, and a digest of each pooled front."""
        pooled = {
            cell.problem.label: yardstick.front
            for cell, yardstick in self._yardsticks.items()
            if yardstick.pooled
        }
        fronts = {name: digest(_as_written(front.ravel()).tolist()) for name, front in pooled.items()}
        return {"platforms": self.platforms, "pooled_fronts": fronts}

    def contents(self) -> list[Any]:
        """List whatever a figure depends on. A run is known by its cell's key, its seed and its scores."""
        cells = [
            [name, _names(cell), self.imported or cell.key, cell.first_seed, self._scores[cell]]
            for cell, name in self.names.items()
        ]
        pooled_or_true = {id(one): one.front for cell in self.names if (one := self._yardsticks.get(cell))}
        looks = [
            self.problems,
            [cell.variant.label for cell in self.plan.cells],
            list(self.given_names.values()),
        ]
        looks.append(
            [f"{one.label} {one.larger_is_better} {one.format}" for one in self._indicators.values()]
        )
        return [cells, list(pooled_or_true.values()), looks, self.notice, repr(self.plan.request), self.whole]

    def scores_of(self, cell: Cell) -> pd.DataFrame:
        """Return a row of scores for each run of a cell, by seed.

        Parameters
        ----------
        cell : Cell
            One of `names`.
        """
        facts = dict(zip(FACTS, map(list, zip(*self._facts[cell], strict=True)), strict=True))
        return pd.DataFrame(facts | self._scores[cell]).set_index("seed")

    @property
    def scores(self) -> pd.DataFrame:
        """One row for each run."""
        cells = list(self.names)
        if not cells:
            return pd.DataFrame(columns=[*SCORE_COLUMNS, "feasible", "hv", "igd"])
        names = np.repeat(
            np.array([_names(cell) for cell in cells], object), [len(self._facts[c]) for c in cells], 0
        )
        columns = dict(zip(NAMES, names.T.tolist(), strict=True))
        columns |= dict(zip(FACTS, np.concatenate([self._facts[cell] for cell in cells]).T, strict=True))
        for metric in dict.fromkeys(metric for cell in cells for metric in self._scores[cell]):
            parts = [
                self._scores[cell].get(metric, np.full(len(self._facts[cell]), np.nan)) for cell in cells
            ]
            columns[metric] = np.concatenate(parts)
        return pd.DataFrame(columns).astype({} if self.imported else {"feasible": int})

    def __repr__(self) -> str:
        runs = sum(cell.runs for cell in self.names)
        sizes = f"{runs:,} runs (problems: {len(self.problems)}, variants: {len(self.variants)})"
        return f"{self.plan.params.title}: {sizes}. {self.notice}".strip()


def as_results(results: Results | pd.DataFrame) -> Results:
    """Let a DataFrame of scores stand where results do."""
    if isinstance(results, pd.DataFrame):
        return Results.from_frame(results)
    if not isinstance(results, Results):
        raise InputError(f"expected a study's results or a DataFrame of scores, not {type(results).__name__}")
    return results
