"""`minimize`: one run of one algorithm on one problem. A `Solver` makes its run with the same `Job`."""

import contextlib
import copy
import logging
import math
import multiprocessing
import secrets
import sys
import time
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numba.core import event

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, SealedCache
from cmoead_core.algorithms.catalogue import check_own_operator, get_algorithm
from cmoead_core.core.algorithm import RESERVED, Algorithm
from cmoead_core.errors import InputError, check_int, normalise_name, unknown
from cmoead_core.kernels.population import Population
from cmoead_core.problems.evaluation import Answer
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.variables import point_of, read_points
from cmoead_core.solve import driver
from cmoead_core.solve.caching_evaluator import CachingEvaluator, ReplayMismatch, key_of
from cmoead_core.solve.driver import Callback, Stopped, progress_bar
from cmoead_core.solve.journal import Journal
from cmoead_core.solve.model_caller import ModelCaller, RunOptions
from cmoead_core.solve.recorder import Recorder, RecordingOptions, empty_result, with_points
from cmoead_core.solve.result import Failure, Result

CHEAP = 100_000  # Python functions with a larger budget are taken to cost less than keeping their rows would
RUN_OPTIONS = tuple(one.name for one in fields(RunOptions))
NOTICE = "cmoead is compiling its code for this machine, which takes some seconds. It is kept for later runs."
# What other libraries call things
KEYWORD_HINTS = {
    "did you mean 'population'?": "pop_size population_size",
    "did you mean 'evaluations'?": "n_eval n_evals max_evals n_trials nfe maxfev budget termination n_gen maxiter",
    "did you mean 'workers'?": "n_jobs processes parallel executor",
    "did you mean 'progress'?": "verbose disp show_progress_bar",
    "did you mean 'max_time' for the run, or 'timeout' for one evaluation?": "time_limit",
    "did you mean 'seed'?": "random_state rng",
    "did you mean 'journal'?": "storage checkpoint resume",
    "did you mean 'on_error'?": "catch",
    "give it to Problem.from_model, as maximize": "maximize maximise directions",
    "give it to Problem, as batched": "vectorized vectorised batched",
    "give it to Problem": "bounds constraints integrality tolerance",
}


def minimize(
    problem: Any,
    algorithm: str | Algorithm = "default",
    *,
    evaluations: int = 20_000,
    population: int | None = None,
    seed: int | None = None,
    archive: bool | str | None = None,
    history: int = 10,
    progress: bool = False,
    callback: Callback | None = None,
    workers: Any = None,
    batch: int | None = None,
    journal: Any = None,
    x0: Any = None,
    max_time: float | None = None,
    on_error: str = "raise",
    timeout: float | None = None,
    max_failures: int | None = None,
    retry_failed: bool = False,
    **settings: Any,
) -> Result:
    """Search for the feasible Pareto front of a problem.

    Parameters
    ----------
    problem : Problem or pymoo problem
        What to solve.
    algorithm : str or algorithm
        A name from `cmoead list`; what `algorithm`, `penalty_rule` or `replacement_rule` made; or one of
        pymoo's algorithms.
    evaluations : int
        The budget. It is never exceeded.
    population : int, optional
        Its size, which also caps the front's (except for the Ramos archive). By default, the algorithm's.
    seed : int, optional
        The same seed and batch give the same digits on one platform. By default the journal's, or a new one.
    archive : bool or "beside", optional
        Whether to return the best points of all generations, and not the last population's. By default
        MOEAD-IEpsilon, PPS and Ramos's do. "beside" keeps them, but returns the population's front.
    history : int
        How many snapshots to take after the first, for `Result.curves`.
    progress : bool
        Whether to show a progress bar.
    callback : callable, optional
        Is called after each generation with the evaluations so far and the population. It stops the run by
        returning True or raising StopIteration.
    workers : int or concurrent.futures.Executor, optional
        How many processes evaluate (-1: one for each core), or what does. It changes no digit.
    batch : int, optional
        How many points the default solver proposes at a time. The others propose a generation, or one.
    journal : path, optional
        A CSV file that gains a row as each evaluation ends. The same call goes on from it.
    x0 : rows, dicts, DataFrame or Result, optional
        Starting points. They are evaluated first, within the budget.
    max_time : float, optional
        Seconds after which no evaluation begins.
    on_error : {"raise", "skip"}
        With "skip", a point at which the model raises an exception counts as failed, and the run goes on.
    timeout : float, optional
        Seconds for one evaluation, which then runs in a worker process. A point that takes longer fails, and
        the programs that it started are ended.
    max_failures : int, optional
        So many failed evaluations in a row stop the run. By default, ten bring a warning.
    retry_failed : bool
        Whether the journal's failed points are evaluated again first. They do not count twice.
    **settings
        The algorithm's own, such as `operator="sbx"`.

    Returns
    -------
    Result
        An exception, or Ctrl-C, reaches the caller with the result so far as its `result`.

    Examples
    --------
    >>> from cmoead_core import get_problem, minimize
    >>> result = minimize(get_problem("TNK"), "NSGA-II", evaluations=1000, population=20, seed=1)
    >>> result.success, result.evaluations, list(result.to_frame())
    (True, 1000, ['x1', 'x2', 'f1', 'f2', 'violation'])
    """
    options = RunOptions(workers, batch, journal, x0, max_time, on_error, timeout, max_failures, retry_failed)
    job = Job(problem, algorithm, evaluations, population, seed, archive, history, options, settings)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of (evaluations, population), not {callback!r:.80}")
    try:
        job.search(progress, callback)
        return job.result()
    except BaseException as error:
        job.stopped = type(error).__name__
        if isinstance(getattr(error, "result", None), Result | None):  # it may have a use for that name
            vars(error)["result"] = job.result()
        raise


class Job:
    """One call of `minimize`, or one `Solver`. A Solver's points are `told`, so it sets the cache's source."""

    def __init__(
        self,
        problem: Any,
        algorithm: str | Algorithm,
        evaluations: Any,
        population: Any,
        seed: Any,
        archive: Any,
        history: Any,
        options: RunOptions,
        settings: dict[str, Any],
        told: bool = False,
    ) -> None:
        if not isinstance(problem, Problem):
            from cmoead_core.problems.from_pymoo import from_pymoo

            problem = from_pymoo(problem)
        self.problem = problem
        self.method = method = get_algorithm(algorithm)
        self.options, settings = split_keywords(method, options, settings)
        self.options.check()
        check_own_operator(method, settings.get("operator"), settings)
        configured = method.configure(settings)
        self.budget, self.size = driver.checked_budget(method, evaluations, population)
        history = check_int("history", history, 0, limits.CHECKPOINTS)
        self.view = RecordingOptions(configured, driver.checked_archive(method, archive), history)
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
            if journal.format.functions is not self.problem.functions:  # the header has told their sizes
                self.problem = copy.copy(self.problem)
                self.problem.functions = journal.format.functions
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
        with event.install_listener("numba:compile", _FIRST_COMPILE), contextlib.ExitStack() as stack:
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
            driver.check_fit(self.method, self.view.settings, self.problem, self.size)
        if cache is not None:
            known = [row.x for row in cache.begin(seed, afresh)]
            seen = set(map(key_of, known))
            known += [x for x in self._x0 if key_of(x) not in seen]
            self._known = np.array(known).reshape(-1, self.problem.n_var)
            seed += (cache.run[0] - 1) << 129  # a later search must not draw the points of an earlier one
        run = driver.kind_of_run(self.method, self.problem)(
            self.problem, self.budget, self.size, seed, cache, self._known, self.options.batch
        )
        driver.check_fit(self.method, self.view.settings, self.problem, self.size)
        if len(self._known) >= self.budget:
            return
        self._recorder = recorder = Recorder(run, self.method, self.view)
        if show:
            run.on_progress = show
        forgets = cache is not None and not (self._told or cache.journal) and self.budget > cache.most_rows

        def look(population: Population) -> None:
            driver.call_back(callback, run, population)
            if forgets and cache and cache.crowded:
                cache.forget_all_but([*recorder.held(), *self._known])
            if run.remaining and time.monotonic() > self._deadline and not (cache and cache.pending_replay):
                raise Stopped("max_time")

        often = bool(callback) or forgets or self._deadline < math.inf
        driver.iterate(run, self.method, [recorder], look, often)
        self._ended = True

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
            if not self.method.has_population or not result.population:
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


def split_keywords(
    method: Algorithm, options: RunOptions, settings: dict[str, Any]
) -> tuple[RunOptions, dict[str, Any]]:
    """Return the options of the run, and the settings of its algorithm."""
    if strange := [name for name in settings if name not in method.settings]:
        raise InputError(f"{method.name}: {_unknown_setting(strange[0], method)}")
    given = options.given()
    its_own = {name: given.pop(name) for name in method.settings if name in given}
    return RunOptions(**given), settings | its_own


def _unknown_setting(name: str, method: Algorithm) -> str:
    for hint, names in KEYWORD_HINTS.items():
        if normalise_name(name) in map(normalise_name, names.split()):
            return f"unknown setting {name!r}; {hint}"
    return unknown(name, [*method.settings, *RESERVED[2:], *RUN_OPTIONS], "setting")


class _FirstCompile(event.Listener):
    """Says, once, why a first run is slow to start. A worker process says nothing.

    numba reports only what it did not find on disk. A user's own functions do not count: they are not kept.
    """

    said = False

    def on_start(self, started: event.Event) -> None:
        is_kept = isinstance(getattr(started.data["dispatcher"], "_cache", None), SealedCache)
        if is_kept and not self.said and multiprocessing.parent_process() is None:
            from tqdm import tqdm

            self.said = True
            with tqdm.external_write_mode(sys.stderr, nolock=True):  # above a progress bar, and not inside it
                logging.getLogger("cmoead_core").warning(NOTICE)

    def on_end(self, _: event.Event) -> None:
        pass


_FIRST_COMPILE = _FirstCompile()
