"""A user's run: its checked arguments, its search, and its result at any moment."""

import contextlib
import copy
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_int
from cmoead_core.kernels.population import Population
from cmoead_core.problems.functions import Answer
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.variables import point_of, read_points
from cmoead_core.solve.caching_evaluator import CachingEvaluator, ReplayMismatch, key_of
from cmoead_core.solve.compile_notice import compile_notice
from cmoead_core.solve.driver import (
    Callback,
    Stopped,
    call_back,
    check_fit,
    checked_archive,
    checked_budget,
    iterate,
    kind_of_run,
    progress_bar,
)
from cmoead_core.solve.journal import Journal
from cmoead_core.solve.model_caller import ModelCaller
from cmoead_core.solve.options import RunOptions, split_keywords
from cmoead_core.solve.recorder import Recorder, RecordingOptions, empty_result, with_points
from cmoead_core.solve.result import Failure, Result

CHEAP = 100_000  # Python functions with a larger budget are taken to cost less than keeping their rows would


class Job:
    """One call of `minimize`, or one `Solver`. A Solver's points are `told`, so it sets the cache's source."""

    def __init__(
        self,
        problem: Any,
        algorithm: str | Algorithm,
        options: RunOptions,
        settings: dict[str, Any],
        *,
        evaluations: Any,
        population: Any,
        seed: Any,
        archive: Any,
        history: Any,
        told: bool = False,
    ) -> None:
        if not isinstance(problem, Problem):
            from cmoead_core.problems.from_pymoo import from_pymoo

            problem = from_pymoo(problem)
        self.problem, self.method = problem, (method := get_algorithm(algorithm))
        self.options, settings = split_keywords(method, options, settings)
        configured = method.configure(settings)
        self.budget, self.size = checked_budget(method, evaluations, population)
        history = check_int("history", history, 0, limits.CHECKPOINTS)
        self.view = RecordingOptions(configured, checked_archive(method, archive), history)
        seconds = self.options.max_time
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._x0, self._told = self._starting_points(self.options.x0), told
        self.cache = self._open_cache() if self._needs_rows() else None
        if seed is None:  # the journal's latest, so that the same call goes on
            runs = [row.run for row in self.cache.rows if row.run] if self.cache else []
            seed = max(runs)[1] if runs else secrets.randbits(32)
        self.seed = check_int("seed", seed, 0, 2**128)
        self.stopped: str | None = None
        self.discard_search()

    def discard_search(self) -> None:
        """Forget all that a search has found. The rows stay."""
        self._recorder: Recorder | None = None
        self._known = np.empty((0, self.problem.n_var))
        self._ended = False  # whether the search came to its own end

    def _starting_points(self, x0: Any) -> Array:
        if isinstance(x0, Result):
            miss = x0.least_violating
            X = x0.X if x0.success or miss is None else miss.x[None]
            x0 = [point_of(x0.problem.variables, x) for x in X]
        elif hasattr(x0, "pop") and hasattr(x0, "X") and not hasattr(x0, "items"):  # pymoo's result
            x0 = x0.pop.get("X") if x0.X is None else x0.X
        elif hasattr(x0, "to_numpy") and self.problem._variables is None and "x1" not in x0:
            x0 = x0.to_numpy()  # the variables have no names of the user's, so only the order can count
        if x0 is None or (isinstance(x0, list | tuple) and not x0):
            return np.empty((0, self.problem.n_var))
        X, _ = self.problem.space.locate(read_points(self.problem.variables, x0, "x0"))
        X = np.array(list({key_of(x): x for x in X}.values())).reshape(-1, X.shape[1])
        if len(X) > self.budget:
            raise InputError(f"x0 has {len(X):,} points, more than the budget of {self.budget:,} evaluations")
        return X

    def _needs_rows(self) -> bool:
        functions, given = self.problem.functions, self.options.given()
        slow = not functions.compiled and (self.budget <= CHEAP or "max_time" in given)
        return bool(self._told or slow or functions.named or given.keys() - {"batch", "max_time"})

    def _open_cache(self) -> CachingEvaluator:
        options, journal, rows = self.options, None, []
        if options.journal is not None:
            journal = Journal(options.journal, self.problem)
            rows = journal.read()
            if journal.functions is not self.problem.functions:
                self.problem = copy.copy(self.problem)
                self.problem.functions = journal.functions
        cache = CachingEvaluator(self.problem, journal, use_cache=self._told)
        cache.load(rows)
        if options.retry_failed:
            cache.retrying = {key for key, row in cache.memory.items() if row.failed}
        if options.workers not in (None, 1) or (options.batch or 1) > 1:
            cache.warning = (
                f"{self.method.name} proposes one point at a time after its first population, so workers and "
                "batch do not speed it up; the default solver and NSGA-II propose many"
            )
        return cache

    def search(self, progress: bool = False, callback: Callback | None = None) -> None:
        """Repeat the latest search from the rows and go on. If it does not fit them, begin the next."""
        cache, self.stopped = self.cache, None
        with compile_notice(), contextlib.ExitStack() as stack:
            show = stack.enter_context(progress_bar(self.budget, self.method.name)) if progress else None
            if cache is not None and show:
                cache.on_row = lambda: show(cache.spent)
            if cache is not None and not self._told:
                cache.source = caller = ModelCaller(self.problem, cache, self.options, self._deadline)
                stack.callback(caller.close)
            afresh = False
            while True:
                try:
                    return self._attempt(afresh, show, callback)
                except ReplayMismatch:
                    afresh = True
                except Stopped as reason:
                    self.stopped = str(reason)
                    return

    def _attempt(self, afresh: bool, show: Callable[[int], Any] | None, callback: Callback | None) -> None:
        cache, seed = self.cache, self.seed
        self.discard_search()
        if self.problem.functions.n_obj:  # before anything is evaluated, where that is possible
            check_fit(self.method, self.view.settings, self.problem, self.size)
        if cache is not None:
            known = [row.x for row in cache.begin(seed, afresh)]
            seen = set(map(key_of, known))
            known += [x for x in self._x0 if key_of(x) not in seen]
            self._known = np.array(known).reshape(-1, self.problem.n_var)
            seed += (cache.run[0] - 1) << 129  # a later search must not draw the points of an earlier one
        run = kind_of_run(self.method, self.problem)(
            self.problem, self.budget, self.size, seed, cache, self._known, self.options.batch
        )
        check_fit(self.method, self.view.settings, self.problem, self.size)
        if len(self._known) >= self.budget:
            return
        self._recorder = recorder = Recorder(run, self.method, self.view, self._has_no_population)
        if show:
            run.on_progress = show
        forgets = cache is not None and not (self._told or cache.journal) and self.budget > cache.most_rows

        def look(population: Population) -> None:
            call_back(callback, run, population)
            if forgets and cache and cache.crowded:
                cache.forget_all_but([*recorder.held(), *self._known])
            if run.remaining and time.monotonic() > self._deadline and not (cache and cache.pending_replay):
                raise Stopped("max_time")

        iterate(
            run, self.method, [recorder], look, often=bool(callback) or forgets or self._deadline < math.inf
        )
        self._ended = True

    @property
    def _has_no_population(self) -> bool:
        """The default solver shows its front in place of a population."""
        return self.method.name == "default"

    def result(self) -> Result:
        """Return the search's result, with the points that it has not seen or finished with added to its front."""
        if self._recorder is None:
            result = empty_result(self.problem, self.method, self.view, self.seed)
        else:
            result = self._recorder.result(self.problem, self.seed)
        result, cache = replace(result, stopped=self.stopped), self.cache
        if cache is None:
            return result
        failures = [Failure(row.x, row.error) for row in cache.failures]
        if not cache.n_obj:
            return replace(result, evaluations=cache.spent, invalid=cache.spent, failures=failures)
        result = replace(result, evaluations=cache.spent, invalid=cache.invalid, failures=failures)
        if self._ended and not cache.pending_replay:
            unseen = [cache.memory[key_of(x)] for x in self._known]
        else:
            unseen = list(cache.memory.values())
        if unseen:
            result = with_points(result, cache.population(cache.best(unseen)), self.size)
            if self._has_no_population or not result.population:
                result = _with_latest_share(result, cache)
        return replace(result, answers=_answers(result, cache))


def _with_latest_share(result: Result, cache: CachingEvaluator) -> Result:
    """Give the last snapshot the feasible share of the points evaluated since the one before."""
    *earlier, last = result.history
    count = last.evaluations - (earlier[-1].evaluations if earlier else 0)
    share = cache.scored(cache.rows[-count:]).feasible_share
    return replace(result, history=[*earlier, last._replace(feasible_share=share)])


def _answers(result: Result, cache: CachingEvaluator) -> dict[bytes, Answer]:
    """All that each point of the result gave, in the evaluation that put it there."""
    keys = [key for X in result.held() for key in map(key_of, X) if key in cache.memory]
    rows = {key: cache.memory[key] for key in keys}
    if not cache.use_cache and cache.spent > len(cache.memory):  # some points were evaluated twice
        front = dict(zip(map(key_of, result.X), result.F, strict=True))
        rivals = [row for row in cache.rows if key_of(row.x) in front]
        points = cache.scored(rivals)
        for row, f, violation in zip(rivals, points.F, points.CV, strict=True):
            if violation == 0 and np.array_equal(f, front[key_of(row.x)]):
                rows[key_of(row.x)] = row
    return {key: (row.values, row.others) for key, row in rows.items()}
