"""The runs of a study, and their scores."""

import copy
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.jit import Array
from cmoead_core._support.lookup import find, grouped
from cmoead_core.errors import InputError
from cmoead_core.report import scores
from cmoead_core.report.measured import departures
from cmoead_core.report.names import Selection, several
from cmoead_core.report.score_files import read_published
from cmoead_core.report.scores import Measure, Metric, NoRunsError, Runs, ScoreTable, columns_of
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import BUILT_IN, FACTS, SCORE_COLUMNS, STORED, Indicator, described, spelt
from cmoead_core.study.plan import Plan
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.scoring import ReferenceSet
from cmoead_core.study.stored_run import StoredRun

POOLED = "No true front is known, so HV and IGD refer to the pooled non-dominated points of all runs."
SOME_POOLED = (
    "No true front is known for {} of the {} problems; "
    "their HV and IGD refer to the pooled non-dominated points."
)
RunVariant = Callable[[list[Cell], Any, Any, str | None, dict[str, Any]], Runs]
GetRuns = Callable[[list[Cell]], Runs]


class Results(Selection):
    """The runs of a study, by problem and variant. `compare` and `open_study` return one.

    A run that found no feasible point has NaN for its scores.

    Parameters
    ----------
    plan : Plan
        The study.
    runs : dict
        The stored runs of each of its cells.
    run_variant : callable, optional
        What `with_variant` calls to make runs: `run_variant(cells, method, like, label, settings)`.
        It returns the new variant's cells with their runs.
    get_runs : callable, optional
        What `beside` calls for the runs of further cells: `get_runs(cells)`.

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

    _run_variant: RunVariant | None = None
    _get_runs: GetRuns | None = None

    def __init__(
        self, plan: Plan, runs: Runs, run_variant: RunVariant | None = None, get_runs: GetRuns | None = None
    ) -> None:
        super().__init__(ScoreTable.of_runs(plan, runs))
        self._run_variant = run_variant
        self._get_runs = get_runs
        for indicator in plan.params.metrics:
            self.measure(indicator)
        here = platform_facts()["maths"] if runs else ""
        if foreign := sum(made["runs"] for made in self.platforms if made.get("maths", here) != here):
            print(
                f"{foreign:,} of these runs were made on a platform that rounds differently. They are valid, "
                "but their seeds give other digits here.",
                file=sys.stderr,
            )

    @classmethod
    def _without_runs(cls, table: ScoreTable) -> "Results":
        results = cls.__new__(cls)
        Selection.__init__(results, table)
        return results

    @classmethod
    def from_scores(cls, plan: Plan, path: Path, pooled: "Results | None" = None) -> "Results":
        """Read those cells of a plan that a scores.csv holds, without their runs.

        `pooled` has the runs of any problems without a true front, for what their scores were measured against.
        """
        table = ScoreTable.of_file(plan, path)
        for sample in table.samples:
            if pooled is not None and sample.cell in pooled._table.by_cell:
                sample.reference = pooled._table.by_cell[sample.cell].reference
        return cls._without_runs(table)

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
        results = cls._without_runs(ScoreTable.of_frame(scores))
        for metric in several(metrics):
            results.indicator(metric)
        return results

    def with_variant(
        self, method: Any, like: Any = None, label: str | None = None, **settings: Any
    ) -> "Results":
        """Return these results and one more variant, run on the same problems, budgets and seeds.

        Select first, as with `only(problems=["CTP2"])`, to run less. These results stay as they are.

        Parameters
        ----------
        method : str, rule or algorithm
            What to run, as in `compare`.
        like : str, optional
            A variant of the study, or an algorithm, from which it takes every setting that they share.
        label : str, optional
            Its name in tables and figures.
        **settings
            Settings of its own, such as `F=0.8`.
        """
        if self._run_variant is None:
            raise NoRunsError(
                "these results hold only scores, so no variant can be run beside them; "
                "use the results of open_study or compare"
            )
        if not self:
            return self
        if label is not None:
            self._check_new(label)
        runs: Runs = {}
        for model, cells in self._models(like):
            runs |= self._run_variant(cells, method, model, label, dict(settings))
        for cell in runs:
            self._check_new(cell.variant.name)
        more = copy.copy(self)
        more._table = table = self._table.with_runs(runs, beside=self.samples)
        ours = {table.by_cell[sample.stored()[0]]: name for sample, name in self._given.items()}
        more._choose(ours | {table.by_cell[cell]: cell.variant.name for cell in runs})
        more.problems = list(self.problems)
        known = BUILT_IN | table.indicators
        for name in columns_of(self.samples):
            if name in known:
                table.score(known[name], more.samples)
        return more

    def beside(self, cells: list[Cell]) -> "Results | None":
        """Score some more cells together with these results, or return None if their runs cannot be had."""
        if not self._get_runs or not (runs := self._get_runs(cells)):
            return None
        return self._without_runs(self._table.with_runs(runs, beside=self.samples))

    def _check_new(self, name: str) -> None:
        taken = [*self.variants, *self._given.values(), *(sample.variant for sample in self.samples)]
        if name in self._renamed or find(name, taken):
            raise InputError(
                f"these results have a variant {name!r}, perhaps renamed; give the new one another `label`"
            )

    def _models(self, like: Any) -> list[tuple[Any, list[Cell]]]:
        """Return the params file's name for the variant `like`, with the selected cells to which it applies.

        Under an interpretation, one name may stand for another variant on each suite of problems.
        """
        if isinstance(like, str):
            like = self._before_renaming(like)
            name = find(like, list(self._given.values()))
            if models := {one.problem: one.variant for one, given in self._given.items() if given == name}:
                first = next(iter(models.values()))
                groups = grouped((models.get(cell.problem.label, first), cell) for cell in self.names)
                return list(groups.items())
        return [(like, list(self.names))]

    def having(self, metric: Metric) -> "Results":
        """Leave out the variants of which a metric is not known: another program's results have no `seconds`."""
        if self.indicator(metric).name != "seconds":
            return self
        foreign = {sample for sample in self.samples if sample.cell and sample.cell.variant.imported}
        return self._with({sample: name for sample, name in self._given.items() if sample not in foreign})

    def published(self, name: str, **wanted: str) -> pd.DataFrame:
        """Read a paper's published values from beside this study's params file, as text, with every digit kept.

        Parameters
        ----------
        name : str
            The file published/<name>.csv.
        **wanted : str
            Keep only the rows with these values, such as `table="I"`.
        """
        plan = self._table.plan
        return read_published(name, plan.params.path if plan else None, wanted)

    def runs(self, problem: str, variant: str) -> list[StoredRun]:
        """Return the stored runs of a variant on a problem, one for each seed. They load their own arrays."""
        _, runs = self.sample(problem, variant).stored()
        return runs

    def yardstick(self, problem: str) -> ReferenceSet:
        """Return the front and the reference point that a problem's scores are measured against."""
        problem = self._present(problem, self.problems, "problem")
        return next(sample for sample in self.samples if self.shown(sample.problem) == problem).yardstick()

    def indicator(self, metric: Metric) -> Indicator:
        """Return a metric's direction, label and format. An Indicator is from then on known by its name too."""
        return self._table.indicator(metric)

    def measure(
        self, metric: Metric, function: Measure | None = None, larger_is_better: bool | None = None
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
        table = self._table
        if function is None:
            table.score(self.indicator(metric), self.samples)
            return
        name = str(metric)
        indicator = described(metric)
        if larger_is_better is not None:
            indicator = replace(indicator, larger_is_better=larger_is_better)
        elif isinstance(metric, str) and name in table.indicators:
            indicator = table.indicators[name]
        elif isinstance(metric, str) and name not in STORED | BUILT_IN:
            warnings.warn(
                f"{name!r} has no direction, so {'larger' if indicator.larger_is_better else 'smaller'} is taken "
                "as better; give measure() larger_is_better=True or False",
                stacklevel=2,
            )
        table.indicators[name] = replace(indicator, function=None)
        table.measure(name, function, self.samples)

    def measured(self, metric: Metric, problem: str, variant: str) -> bool:
        """Return whether the runs of a variant on a problem have that score yet."""
        return find(spelt(metric), self.sample(problem, variant).metrics) is not None

    def values(self, metric: Metric, problem: str, variant: str) -> Array:
        """Return one score for each seed. A metric that is not yet among the scores is computed.

        Parameters
        ----------
        metric : str or Indicator
            The score.
        problem, variant : str
            Their names.
        """
        return self.sample_values(metric, self.sample(problem, variant))

    def cell_values(self, metric: Metric, cell: Cell) -> Array:
        """Return one score for each seed of a cell, which is one of `names`."""
        return self.sample_values(metric, self._table.by_cell[cell])

    def sample_values(self, metric: Metric, sample: scores.Sample) -> Array:
        """Return one score for each seed of one of the `samples`."""
        return self._table.values(metric, sample, self.samples)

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

        `igd_plus` is there if the study lists it. That and a scaled `igd` are left out if a run kept no fronts.
        """
        yardstick = self.sample(problem, variant).yardstick()
        columns = {"evaluations": 0, "feasible_share": 1, "hv": 3, "igd": 4}
        afresh = {"hv": yardstick.hv} if yardstick.pooled else {}
        if yardstick.pooled or yardstick.scaled:
            afresh["igd"] = yardstick.igd
        if "igd_plus" in map(str, self.plan.params.metrics):
            columns["igd_plus"] = 5
            afresh["igd_plus"] = lambda F: yardstick.distance(metrics.igd_plus, F)
        runs = self.runs(problem, variant)
        histories = [np.pad(run.array("history"), [(0, 0), (0, 1)]) for run in runs]
        for run, rows in zip(runs, histories, strict=True):
            if not afresh or not len(rows):
                continue
            if "history_fronts" not in run.names():
                columns = {name: column for name, column in columns.items() if name not in afresh}
                break
            fronts = np.split(run.array("history_fronts"), np.cumsum(rows[:-1, 2]).astype(int))
            for name, score in afresh.items():
                rows[:, columns[name]] = list(map(score, fronts))
        # A run that stopped early keeps its last row at the checkpoints that it did not reach.
        checkpoints = max((rows[:, 0] for rows in histories), key=lambda spent: spent.max(initial=0))
        for k, rows in enumerate(histories):
            if len(rows):
                missed = (checkpoints[len(rows) :] > rows[-1, 0]).sum()
                histories[k] = np.vstack([rows, rows[-1:].repeat(missed, axis=0)])
        # A run whose first points were invalid starts late, so the runs are lined up at their ends.
        stacked = np.full((len(histories), max(map(len, histories)), 6), np.nan)
        for target, rows in zip(stacked, histories, strict=True):
            target[len(target) - len(rows) :] = rows
        return {name: stacked[:, :, column] for name, column in columns.items()}

    @property
    def whole(self) -> bool:
        """Whether every problem and variant of the params file was run."""
        return self.plan.whole

    @property
    def notice(self) -> str:
        """What each table and figure must say about these runs."""
        sentences = [self.plan.notice]
        if pooled := len({sample.problem for sample in self.samples if sample.pooled}):
            everywhere = pooled == len(self.problems)
            sentences.append(POOLED if everywhere else SOME_POOLED.format(pooled, len(self.problems)))
        return " ".join(sentences).strip()

    def _abouts(self) -> list[dict[str, Any]]:
        return [run.about for sample in self.samples for run in sample.runs or ()]

    @property
    def seconds(self) -> float:
        """Processor time of the runs. One that several parts share is counted once."""
        return sum({(about["key"], about["seed"]): about["seconds"] for about in self._abouts()}.values())

    @property
    def platforms(self) -> list[dict[str, Any]]:
        """Each platform that made some of the runs, and how many. The oldest runs name none."""
        counts = Counter(tuple(about.get("platform", {}).items()) for about in self._abouts())
        return [dict(facts) | {"runs": runs} for facts, runs in counts.items()]

    @property
    def provenance(self) -> dict[str, Any]:
        """For the manifest: where the runs were made, a digest of each pooled front, and what was not as planned."""
        pooled = {one.problem: one.yardstick().front for one in self._table.samples if one.pooled}
        fronts = {name: digest(scores.as_written(front.ravel()).tolist()) for name, front in pooled.items()}
        measured = {cell: one.measured for cell, one in self._table.by_cell.items() if one.measured}
        facts = {"platforms": self.platforms, "pooled_fronts": fronts, "departures": departures(measured)}
        return facts | {"distances": self.plan.params.distances}

    def contents(self) -> list[Any]:
        """List what a figure of these results depends on, for a cache of one's own."""
        return [[cell.key for cell in self.names], self.scores, self.problems, self.variants, self.notice]

    def scores_of(self, cell: Cell) -> pd.DataFrame:
        """Return a row of scores for each run of a cell, by seed."""
        sample = self._table.by_cell[cell]
        columns = {name: self._table.read(sample, name) for name in [*FACTS, *sample.metrics]}
        seeds = pd.Index(columns.pop("seed"), name="seed")
        return pd.DataFrame(columns, seeds)

    @property
    def scores(self) -> pd.DataFrame:
        """One row for each run."""
        if not self:
            return pd.DataFrame(columns=[*SCORE_COLUMNS, *scores.FRONT_SCORES])
        rows = np.concatenate([sample.rows for sample in self.samples])
        frame = self._table.frame.loc[rows, [*SCORE_COLUMNS, *columns_of(self.samples)]]
        return frame.reset_index(drop=True).astype({"feasible": int} if self.names else {})

    def __repr__(self) -> str:
        runs = sum(len(sample.rows) for sample in self.samples)
        sizes = f"{runs:,} runs (problems: {len(self.problems)}, variants: {len(self.variants)})"
        return f"{self.plan.params.title}: {sizes}. {self.notice}".strip()


def as_results(results: Results | pd.DataFrame) -> Results:
    """Let a DataFrame of scores stand where results do."""
    if isinstance(results, pd.DataFrame):
        return Results.from_frame(results)
    if not isinstance(results, Results):
        raise InputError(f"expected a study's results or a DataFrame of scores, not {type(results).__name__}")
    return results


def opened(results: Results | pd.DataFrame, metric: Metric) -> tuple[Results, Indicator]:
    """Turn a table's first two arguments into results and an Indicator. An empty selection has no columns."""
    results = as_results(results)
    if not results:
        return results, described(metric)
    return results.having(metric), results.indicator(metric)
