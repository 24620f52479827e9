"""What is kept of a search as it goes: an archive, snapshots, and in the end a `Result`."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.core.algorithm import Algorithm, Settings
from cmoead_core.core.archive import Archive, best_objectives, best_points
from cmoead_core.core.run import Run
from cmoead_core.kernels.population import Population, merge
from cmoead_core.problems.problem import Problem
from cmoead_core.solve.result import Point, Result, Snapshot


class RecordingOptions(NamedTuple):
    """One way to look at a search. Views of the same search differ in no setting but the archive's size."""

    settings: Settings
    archive: bool | str
    history: int


def _no_points(n_var: int, n_obj: int, n_con: int) -> Population:
    return Population(np.empty((0, n_var)), np.empty((0, n_obj)), np.empty(0), np.empty((0, n_con)))


def _least_violating(problem: Problem, points: Population) -> dict[str, Any]:
    """The fields of a result that describe that point."""
    if not len(points):
        return {"least_violating": None}
    best, functions = points.CV.argmin(), problem.functions
    misses = zip(functions.names[functions.n_obj :], points.C[best].tolist(), strict=True)
    return {
        "least_violating": Point(points.X[best].copy(), points.F[best].copy(), float(points.CV[best])),
        "blocking": dict(sorted(((name, miss) for name, miss in misses if miss), key=lambda pair: -pair[1])),
    }


def empty_result(problem: Problem, method: Algorithm, view: RecordingOptions, seed: int) -> Result:
    none = _no_points(problem.n_var, problem.functions.n_obj, problem.functions.n_con)
    return Result(problem, method.name, vars(view.settings), seed, none.X, none.F, 0, 0, none, None, None, [])


def with_points(result: Result, points: Population, size: int) -> Result:
    """The result, if these points too had been in the last population."""
    points, count = merge(points), len(result.F)
    own = Population(result.X, result.F, np.zeros(count), np.zeros((count, points.C.shape[1])))
    front = best_points(merge(own, points), max(size, count))
    least = result.least_violating
    nearer = len(points) and (least is None or points.CV.min() < least.violation)
    share = (result.population or points).feasible_share
    history = [one for one in result.history if one.evaluations < result.evaluations]
    return replace(
        result,
        X=front.X,
        F=front.F,
        history=[*history, Snapshot(result.evaluations, share, front.F)],
        **_least_violating(result.problem, points) if nearer else {},
    )


class Recorder:
    """Without a population, a snapshot's feasible share is of the points evaluated since the one before."""

    def __init__(self, run: Run, method: Algorithm, view: RecordingOptions) -> None:
        self._counted = None if method.has_population else (0, 0)  # evaluated and feasible, at the last one
        self._run, self._method, self.view = run, method, view
        self._interval = math.ceil(run.budget / max(view.history, 1))
        self.report_every = 1 if view.archive else self._interval
        self._last = _no_points(run.n_var, run.n_obj, run.n_con)
        size = getattr(view.settings, method.archive_setting) if method.archive_setting else 0
        self._gathered = Archive(size or run.size, self._last)
        self._snapshots: list[Snapshot] = []
        self._due = 0

    def update(self, population: Population) -> None:
        run, view, self._last = self._run, self.view, population
        if view.archive and run.archive is None:
            self._gathered.add(population)
        if view.history and (run.used >= self._due or not run.remaining):
            self._snapshots.append(
                Snapshot(run.used, self._feasible_share(), best_objectives(self._scored()))
            )
            self._due = (run.used // self._interval + 1) * self._interval

    def _feasible_share(self) -> float:
        if self._counted is None:
            return self._last.feasible_share
        (used, feasible), run = self._counted, self._run
        if run.used == used:
            return self._snapshots[-1].feasible_share if self._snapshots else 0.0
        self._counted = run.used, run.feasible
        return float(run.feasible - feasible) / (run.used - used)

    def _archive(self) -> Population | None:
        own = self._run.archive
        return self._gathered.points() if self.view.archive and own is None else own

    def _scored(self) -> Population:
        return (self.view.archive is True and self._archive()) or self._run.returned or self._last

    def _decoded(self, points: Population) -> Population:
        return replace(points, X=self._run.space.decode(points.X))

    def held(self) -> Array:
        """The points that a result made now could show."""
        return self._decoded(merge(self._archive() or self._last, self._scored(), self._last)).X

    def result(self, problem: Problem, seed: int) -> Result:
        last = self._decoded(self._last.take(np.arange(len(self._last))))
        front = self._decoded(best_points(self._scored()))
        kept = None if (archive := self._archive()) is None else self._decoded(archive)
        returned = self._decoded(self._run.returned) if self._run.returned else last
        return Result(
            problem=problem,
            algorithm=self._method.name,
            settings=vars(self.view.settings),
            seed=seed,
            X=front.X,
            F=front.F,
            evaluations=self._run.used,
            invalid=self._run.invalid,
            unscored=self._run.unscored,
            population=last,
            archive=kept,
            history=list(self._snapshots),
            **_least_violating(problem, returned if kept is None else merge(kept, returned)),
        )
