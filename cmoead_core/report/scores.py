"""One DataFrame of scores, with a row for each run. It is made from runs, a scores.csv or a user's frame."""

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import moocore
import numpy as np
import pandas as pd

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core._support.lookup import find
from cmoead_core._support.seeding import seeded
from cmoead_core._support.snapshot import snapshot
from cmoead_core.errors import InputError, check_choice, unknown
from cmoead_core.kernels.pareto import front_rows
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.markup import csv_text
from cmoead_core.report.measured import Measured
from cmoead_core.report.score_files import read_scores, tidy_scores
from cmoead_core.study import indicators
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import BUILT_IN, DISTANCES, FACTS, NAMES, SCORE_COLUMNS, STORED, Indicator
from cmoead_core.study.plan import Plan
from cmoead_core.study.scoring import ReferenceSet, true_reference_set
from cmoead_core.study.stored_run import StoredRun

Metric = str | Indicator
Runs = dict[Cell, list[StoredRun]]
Measure = Callable[[Cell, StoredRun], float]
FRONT_SCORES = ("feasible", "hv", "igd")  # every run has these


class NoRunsError(InputError):
    """Something needs the stored runs, and these results hold only their scores."""


@dataclass(eq=False)
class Sample:
    """The runs of one variant on one problem: which rows of the scores they are, and what else is known."""

    part: str
    problem: str
    label: str  # the column `algorithm`
    operator: str
    variant: str  # the label, with the operator if the part runs several
    rows: Array
    metrics: list[str]  # the columns that are filled in. There, NaN means that a run failed.
    cell: Cell | None = None  # a user's DataFrame does not say how its runs were made
    runs: list[StoredRun] | None = None
    reference: ReferenceSet | None = None  # kept where it may have been pooled or scaled
    measures: dict[str, Measure] = field(default_factory=dict)  # what `Results.measure` scored them with
    measured: Measured | None = None  # nor does a DataFrame have this, or the manifest of an earlier release

    @property
    def algorithm(self) -> str:
        return self.cell.variant.algorithm if self.cell else self.label

    @property
    def pooled(self) -> bool:
        return self.reference is not None and self.reference.pooled

    def stored(self) -> tuple[Cell, list[StoredRun]]:
        """Return the cell and its runs, from which arrays can be loaded. They are copies, for the user's code."""
        if self.cell is None or self.runs is None:
            raise NoRunsError(f"only the scores of {self} are at hand, and not its runs")
        return self.cell, list(map(copy.copy, self.runs))

    def yardstick(self) -> ReferenceSet:
        """Return a copy of the front and the reference point that the scores are measured against."""
        if self.cell is None:
            raise NoRunsError(f"only the scores on {self.problem} are at hand, and not its front")
        if (found := self.reference or _true_reference(self.cell)) is None:
            raise NoRunsError(f"{self.problem} has no true front, and its runs are not at hand")
        return copy.deepcopy(found)

    def __str__(self) -> str:
        return f"{self.variant} on {self.problem}"


class ScoreTable:
    """The scores of all of a study's runs. Every selection shares them, and any may add a column."""

    def __init__(self, frame: pd.DataFrame, samples: list[Sample], plan: Plan | None) -> None:
        self.frame = frame
        self.samples = samples
        self.plan = plan  # a user's DataFrame has none
        self.by_cell = {sample.cell: sample for sample in samples if sample.cell}
        self.indicators: dict[str, Indicator] = {}
        self._snapshots: dict[str, object] = {}  # what each indicator's function read when it last scored
        self._arrays: dict[str, Array] = {}  # pandas takes longer to find a column than a test takes

    @classmethod
    def of_runs(cls, plan: Plan, runs: Runs) -> Self:
        """Take the scores that the runs were stored with. Without a true front, score against a pooled one.

        Runs are stored with unscaled distances, so scaled ones are always computed afresh.
        """
        references = _references(runs, plan.params.distances == "scaled")
        samples, facts, scores = [], list[tuple[Any, ...]](), []
        for cell, own in runs.items():
            found = [_stored_scores(run, references.get(cell)) for run in own]
            names = _names(cell)
            rows = len(facts) + np.arange(len(own))
            filled = list(dict.fromkeys(name for row in found for name in row))
            samples.append(Sample(*names, cell.variant.name, rows, filled, cell, own, references.get(cell)))
            samples[-1].measured = Measured.of_runs(cell, own)
            facts += [(*names, *(run.about[name] for name in FACTS)) for run in own]
            scores += found
        frame = pd.DataFrame(facts, columns=SCORE_COLUMNS)
        for name in columns_of(samples) or FRONT_SCORES:
            frame[name] = as_written([row.get(name) for row in scores], 12 if name in FRONT_SCORES else 6)
        return cls(frame, samples, plan)

    @classmethod
    def of_file(cls, plan: Plan, path: Path) -> Self:
        """Read those cells of a plan that a scores.csv holds."""
        frame = read_scores(path)
        # A name that begins like a formula was written with an apostrophe before it.
        names = {name for cell in plan.cells for name in _names(cell)}
        if escaped := {csv_text(name): name for name in names if csv_text(name) != name}:
            frame[NAMES] = frame[NAMES].replace(escaped)
        groups = frame.groupby(NAMES, sort=False).indices
        filled = list(frame.columns.drop(SCORE_COLUMNS))
        samples = [
            Sample(*_names(cell), cell.variant.name, groups[_names(cell)], filled.copy(), cell)
            for cell in plan.cells
            if _names(cell) in groups
        ]
        table, manifest = cls(frame, samples, plan), read_manifest(path.parent)
        if manifest and manifest.get("distances", "unscaled") != plan.params.distances:
            raise InputError(f"the distances in {path} are not {plan.params.distances}; run the study again")
        if (departures := manifest.get("departures")) is not None:
            for cell, sample in table.by_cell.items():
                sample.measured = Measured.of_manifest(cell, departures)
        return table

    @classmethod
    def of_frame(cls, scores: pd.DataFrame) -> Self:
        """Take a user's scores."""
        frame = tidy_scores(scores)
        operators = frame.groupby(["part", "problem", "algorithm"]).operator.nunique()
        crossed = {(part, label) for (part, _, label), count in operators.items() if count > 1}
        filled = list(frame.columns.drop(SCORE_COLUMNS))
        groups = frame.groupby(NAMES, sort=False).indices
        samples = []
        for (part, problem, label, operator), rows in sorted(groups.items(), key=lambda group: group[1][0]):
            variant = f"{label} ({operator.upper()})" if (part, label) in crossed else label
            samples.append(Sample(part, problem, label, operator, variant, rows, filled.copy()))
        return cls(frame, samples, None)

    def with_runs(self, runs: Runs, beside: Iterable[Sample]) -> Self:
        """Make a table of some more runs, and of all of ours on their problems. This one stays as it is.

        The new runs are measured as the samples `beside` them were.
        """
        assert self.plan is not None
        beside = list(beside)
        problems = {sample.problem for sample in beside}
        kept = [sample for sample in self.samples if sample.problem in problems]
        table = self.of_runs(self.plan, dict(sample.stored() for sample in kept) | runs)
        table.indicators = dict(self.indicators)
        table._snapshots = dict(self._snapshots)
        pairs = list(zip(kept, table.samples, strict=False))
        for name in columns_of(kept):
            # A pooled front may have moved, and with it whatever was not measured by the user's own means.
            still_true = {
                new: self.read(old, name)
                for old, new in pairs
                if name in old.metrics and (name in old.measures or not new.pooled)
            }
            table.write(name, still_true)
        for old, new in pairs:
            new.measures = dict(old.measures)
        for new in table.samples[len(kept) :]:
            for old in beside:
                if old.problem == new.problem:
                    new.measures |= old.measures
            table._measure_anew(new)
        return table

    def _measure_anew(self, sample: Sample) -> None:
        for name, function in list(sample.measures.items()):
            if name in sample.metrics:
                self.erase(name, [sample])
            # The function may know only the earlier cells. Its error is raised if that score is asked for.
            with contextlib.suppress(Exception):
                self.measure(name, function, [sample])

    def read(self, sample: Sample, name: str) -> Array:
        """Return a sample's part of a column."""
        if name not in self._arrays:
            self._arrays[name] = self.frame[name].to_numpy()
        return self._arrays[name][sample.rows]

    def write(self, name: str, scores: Mapping[Sample, Array | float]) -> None:
        """Fill in a column for some samples."""
        if not scores:
            return
        column = np.full(len(self.frame), np.nan)
        if name in self.frame:
            column[:] = self.frame[name]
        for sample, values in scores.items():
            column[sample.rows] = values
            if name not in sample.metrics:
                sample.metrics.append(name)
        self.frame[name] = column
        self._arrays.pop(name, None)

    def erase(self, name: str, samples: Sequence[Sample]) -> None:
        """Empty a column for some samples."""
        self.write(name, dict.fromkeys(samples, np.nan))
        for sample in samples:
            sample.metrics.remove(name)

    def indicator(self, metric: Metric) -> Indicator:
        """Look a metric up by its name, or take note of a new one."""
        if isinstance(metric, Indicator):
            return self._declare(metric)
        known = STORED | BUILT_IN | self.indicators
        if isinstance(metric, str) and metric in known:
            return known[metric]
        name = check_choice(
            indicators.spelt(metric), dict.fromkeys([*columns_of(self.samples), *known]), "metric"
        )
        if name not in known and self.plan is None:
            raise InputError(
                f"is a larger {name} better? In place of the name, give Indicator({name!r}, larger_is_better=...)"
            )
        return known.get(name) or indicators.described(name)

    def _declare(self, indicator: Indicator) -> Indicator:
        name = indicator.name
        built_in = STORED.get(name) or BUILT_IN.get(name)
        before = self.indicators.get(name) or built_in
        if indicator is before or (built_in and indicator == before):
            return indicator
        if indicator.function is None:
            if self.plan is None:
                name = check_choice(indicators.spelt(name), columns_of(self.samples), "metric")
        elif built_in:
            raise InputError(f"{name!r} is a built-in metric; give yours another name")
        elif before:
            self._erase_if_edited(indicator)
        # Tables pass this copy on, and a name stands for it. Only the user's own object asks for a fresh look.
        self.indicators[name] = replace(indicator, name=name)
        return self.indicators[name]

    def _erase_if_edited(self, indicator: Indicator) -> None:
        """Drop the scores that another function made, or this one before a value that it reads was changed."""
        if self._snapshots.get(indicator.name) != _snapshot(indicator):
            scored = [one for one in self.samples if one.runs and indicator.name in one.metrics]
            self.erase(indicator.name, scored)
            for sample in scored:
                sample.measures.pop(indicator.name, None)

    def score(self, indicator: Indicator, samples: Iterable[Sample]) -> None:
        """Fill in an indicator's column for those of the samples that lack it and have their runs."""
        if indicator.function is None:
            return
        if indicator.name in self._snapshots:  # so that no column mixes two meanings
            self._erase_if_edited(indicator)
        lacking = [sample for sample in samples if sample.runs and indicator.name not in sample.metrics]
        self.write(indicator.name, {sample: _scored(indicator, sample) for sample in lacking})
        self._snapshots[indicator.name] = _snapshot(indicator)

    def measure(self, name: str, function: Measure, samples: Iterable[Sample]) -> None:
        """Fill in a column with `function(cell, run)`. Scores that came without their runs are kept."""
        scores = {}
        for sample in samples:
            if sample.runs or name not in sample.metrics:
                scores[sample] = as_written(_of_each_run(sample, name, function), 6)
        self.write(name, scores)
        self._snapshots.pop(name, None)
        for sample in scores:
            sample.measures[name] = function

    def values(self, metric: Metric, sample: Sample, others: Iterable[Sample]) -> Array:
        """Return a sample's scores. A metric that it lacks is computed, and for the `others` too."""
        if isinstance(metric, str) and (name := find(metric, sample.metrics)):
            return self.read(sample, name)
        indicator = self.indicator(metric)
        name = indicator.name
        if name not in sample.metrics:
            if indicator.function and sample.cell:
                sample.stored()  # or say that its runs are not at hand
                self.score(indicator, dict.fromkeys([*others, sample]))
            elif name in sample.measures:
                self.measure(name, sample.measures[name], [sample])
            else:
                raise InputError(f"{sample}: {unknown(name, sample.metrics, 'metric')}")
        return self.read(sample, name)


def columns_of(samples: Iterable[Sample]) -> list[str]:
    """List the metrics that any of the samples has."""
    return list(dict.fromkeys(name for sample in samples for name in sample.metrics))


def as_written(values: Iterable[Any], digits: int = 12) -> Array:
    """Round to the digits of scores.csv, so that whatever follows from these scores follows from that file."""
    return np.array([float(f"{value:.{digits}g}") for value in np.array(values, dtype=float)])


def _names(cell: Cell) -> tuple[str, str, str, str]:
    return cell.part, cell.problem.label, cell.variant.label, str(cell.settings.get("operator", ""))


def _true_reference(cell: Cell) -> ReferenceSet | None:
    return true_reference_set(cell.problem.load(), cell.hypervolume, cell.front_points)


def _pooled_reference(cell: Cell, runs: Runs) -> ReferenceSet:
    fronts = [run.array("front") for other in runs if other.problem == cell.problem for run in runs[other]]
    front = np.concatenate(fronts)
    if len(front):
        front = moocore.filter_dominated(front)
    raw = cell.hypervolume == "raw" or not len(front)
    ref = getattr(cell.problem.load(), "hv_reference", None)
    if ref is None:
        ref = metrics.reference_point(front) if len(front) else np.zeros(front.shape[1])
    return ReferenceSet(front, ref if raw else None, pooled=True)


def _references(runs: Runs, scaled: bool) -> dict[Cell, ReferenceSet]:
    """Find the reference set of each cell whose problem may have no true front, or whose distances are scaled."""
    shared: dict[Any, ReferenceSet] = {}
    references = {}
    for cell, own in runs.items():
        is_built_in = isinstance(cell.problem.source, str)
        if is_built_in and not scaled and any(run.about["scores"]["igd"] is not None for run in own):
            continue  # it was scored against a true front, which is sampled only if something needs it
        kind = (cell.problem, cell.hypervolume, cell.front_points)
        if kind not in shared:
            shared[kind] = replace(_true_reference(cell) or _pooled_reference(cell, runs), scaled=scaled)
        references[cell] = shared[kind]
    return references


def _stored_scores(run: StoredRun, reference: ReferenceSet | None) -> dict[str, Any]:
    if reference is None or not (reference.pooled or reference.scaled):
        return run.about["scores"]
    F = run.array("front")
    if reference.pooled:
        return {"feasible": len(F), "hv": reference.hv(F), "igd": reference.igd(F)}
    scores = run.about["scores"] | {"igd": reference.igd(F)}
    for held in ("population", "archive"):
        if f"igd_{held}" in scores:
            _, F, CV = run.points(held)
            scores[f"igd_{held}"] = reference.igd(F[CV == 0][front_rows(F[CV == 0])])
    return scores


def _snapshot(indicator: Indicator) -> object:
    return snapshot(indicator.function, opaque=(ScoreTable, Sample, Cell))  # it may well read `results`


@contextlib.contextmanager
def _restored(settings: dict[str, Any]) -> Iterator[None]:
    """Undo what is written to one of a cell's dicts. A copy of the cell would not do, since cells are keys."""
    before = dict(settings)
    settings |= {name: copy.deepcopy(one) for name, one in before.items() if isinstance(one, list | dict)}
    try:
        yield
    finally:
        settings.clear()
        settings |= before


def _of_each_run(sample: Sample, name: str, function: Measure) -> list[float]:
    """Score copies of the runs. The function may draw random numbers, as a Monte Carlo estimate does."""
    cell, runs = sample.stored()
    scores = []
    for run in runs:
        seed = run.about["seed"]
        try:
            with seeded(seed), _restored(cell.settings), _restored(cell.definition):
                scores.append(function(cell, run))
        except Exception as error:
            error.add_note(f"in the metric {name}, for {sample} with seed {seed}")
            raise
    return scores


def _scored(indicator: Indicator, sample: Sample) -> Array:
    reference = sample.yardstick()
    if indicator.function and indicator.name in DISTANCES:
        indicator = replace(indicator, function=partial(reference.distance, indicator.function))
    front = reference.front
    return as_written(_of_each_run(sample, str(indicator), lambda _, run: indicator.score(run, front)))
