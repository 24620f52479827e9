"""Calling the model, here or in workers, and deciding whose fault a failure is.

Only what the model does at a point can fail that point. Any other error ends the run, and leaves no row.
"""

import signal
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_choice, check_float, check_int, warn
from cmoead_core.problems.evaluation import Answer
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.user_functions import note_point
from cmoead_core.problems.variables import Choice
from cmoead_core.solve.caching_evaluator import CachingEvaluator
from cmoead_core.solve.driver import Stopped
from cmoead_core.solve.journal_format import Row
from cmoead_core.solve.result import kind_of_failure
from cmoead_core.solve.workers import WorkerDiedError, Workers, WorkerTimeoutError, checked_workers

SUSPECT = 10  # so many failures in a row bring a warning


@dataclass
class RunOptions:
    """`minimize` describes each. An algorithm that has a setting of the same name keeps that name."""

    workers: Any = None
    batch: int | None = None
    journal: Any = None
    x0: Any = None
    max_time: float | None = None
    on_error: str = "raise"
    timeout: float | None = None
    max_failures: int | None = None
    retry_failed: bool = False

    def given(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        values = {one.name: (getattr(self, one.name), one.default) for one in fields(self)}
        return {
            name: value
            for name, (value, default) in values.items()
            if value is not None and not (type(value) is type(default) and value == default)
        }

    def check(self) -> None:
        """Refuse what cannot be used, and put the rest in its usual form."""
        if not isinstance(self.retry_failed, bool | np.bool_):
            raise InputError(f"retry_failed must be True or False, not {self.retry_failed!r:.80}")
        if self.retry_failed and self.journal is None:
            raise InputError("retry_failed is for the failed points in a journal, and no journal is given")
        self.workers = checked_workers(self.workers)
        if self.timeout is not None:
            if check_float("timeout", self.timeout) <= 0:
                raise InputError(f"timeout must be above 0, not {self.timeout}")
            if isinstance(self.workers, Executor):
                raise InputError(
                    "timeout cannot end an Executor's work; give workers as a number of processes"
                )
            self.workers = self.workers or 1
        if self.max_time is not None:
            check_float("max_time", self.max_time, 0)
        if self.batch is not None:
            self.batch = check_int("batch", self.batch, 1, limits.POPULATION)
        self.on_error = check_choice(self.on_error, ("raise", "skip"), "on_error")
        if self.max_failures is not None:
            self.max_failures = check_int("max_failures", self.max_failures, 1)


def _is_from_a_signal(error: BaseException) -> bool:
    """Whether it is a `sys.exit` by a signal's handler, as when the job is told to end."""
    if not isinstance(error, SystemExit):
        return False
    handlers = {getattr(signal.getsignal(number), "__code__", None) for number in signal.valid_signals()}
    return any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))


class ModelCaller:
    """The `source` of a `CachingEvaluator` in `minimize`."""

    def __init__(
        self, problem: Problem, cache: CachingEvaluator, options: RunOptions, deadline: float
    ) -> None:
        self._functions = problem.functions
        self._cache = cache
        self._options = options
        self._deadline = deadline
        self._exit = ExitStack()
        self._begun = False
        self._streak = 0  # failures in a row
        self._warned: set[str] = set()  # the kinds of failure that were warned of
        self._stop: str | None = None
        self._workers = None
        if options.workers is not None:
            choices = [one for one in problem.variables.values() if isinstance(one, Choice)]
            objects = [option for one in choices for option in one.options]
            self._workers = Workers(options.workers, self._functions.task, options.timeout, objects)
            self._exit.callback(self._workers.close)

    def close(self) -> None:
        self._exit.close()

    def _begin(self) -> None:
        """Take the journal for this run, and find out before any evaluation if it cannot be written."""
        self._begun = True
        if (journal := self._cache.journal) is not None:
            self._exit.enter_context(journal.locked())
            self._exit.callback(journal.restore)
            journal.append()

    def _reason_to_stop(self) -> str | None:
        return "max_time" if time.monotonic() > self._deadline else self._stop

    def __call__(self, points: list[Array]) -> list[Row]:
        if not points:
            return []
        if reason := self._reason_to_stop():
            raise Stopped(reason)
        if not self._begun:
            self._begin()
        if self._workers is not None:
            return self._in_workers(points, self._workers)
        return self._in_one_call(points) if self._functions.batched else self._one_by_one(points)

    def _one_by_one(self, points: list[Array]) -> list[Row]:
        rows: list[Row] = []
        for x in points:
            if rows and (reason := self._reason_to_stop()):
                raise Stopped(reason)
            rows.append(self._row_of(x, self._functions.answer))
        return rows

    def _in_one_call(self, points: list[Array]) -> list[Row]:
        try:
            table = self._functions.values(np.array(points))
        except (Exception, SystemExit) as error:
            return [self._failed(x, error) for x in points]
        return [self._answered(x, (values, None)) for x, values in zip(points, table, strict=True)]

    def _in_workers(self, points: list[Array], workers: Workers) -> list[Row]:
        """After an exception or a reason to stop, the evaluations under way still end, and are kept."""
        rows: dict[int, Row] = {}
        errors: list[BaseException] = []
        arguments = [self._functions.argument(x) for x in points]
        with closing(workers.outcomes(arguments, lambda: not errors and not self._reason_to_stop())) as ended:
            for i, future in ended:
                try:
                    returned, failure = workers.result(future)
                    if failure is None:
                        rows[i] = self._row_of(points[i], self._functions.read, returned)
                    else:
                        rows[i] = self._failed(points[i], failure)
                except (Exception, SystemExit) as error:
                    if _is_from_a_signal(error):
                        raise
                    errors.append(error)
        if errors:
            raise errors[0]
        if len(rows) < len(points):
            raise Stopped(self._reason_to_stop())
        return [rows[i] for i in range(len(points))]

    def _row_of(self, x: Array, answer_at: Callable[..., Answer], *arguments: Any) -> Row:
        try:
            answer = answer_at(x, *arguments)
        except (Exception, SystemExit) as error:
            return self._failed(x, error)
        return self._answered(x, answer)

    def _answered(self, x: Array, answer: Answer) -> Row:
        values, others = answer
        if values is None or not len(values):
            return self._count_failure(self._cache.enter(x, None, None, "no values were returned"))
        row = self._cache.enter(x, values, others)
        if self._options.max_failures and row.failed:
            return self._count_failure(row)
        self._streak = 0
        return row

    def _failed(self, x: Array, error: BaseException) -> Row:
        """Raise the model's error, unless it costs only its point. A mistake in the set-up would cost them all."""
        ended_by_force = isinstance(error, WorkerDiedError | WorkerTimeoutError)
        mistake = isinstance(error, InputError) and all(row.error for row in self._cache.memory.values())
        if not ended_by_force and (self._options.on_error == "raise" or mistake or _is_from_a_signal(error)):
            getattr(self._functions, "note", note_point)(error, x)
            raise error
        row = self._cache.enter(x, None, None, f"{type(error).__name__}: {error}"[:2000])
        if ended_by_force:
            warn(f"{error}; its point counts as invalid")
        return self._count_failure(row)

    def _count_failure(self, row: Row) -> Row:
        self._streak += 1
        cause = row.error or "a NaN was returned"
        if self._options.max_failures:
            if self._streak == self._options.max_failures:
                self._stop = f"max_failures, after {self._streak:,} in a row. The last: {cause:.200}"
        elif self._streak == SUSPECT and kind_of_failure(cause) not in self._warned:
            self._warned.add(kind_of_failure(cause))
            which = "first" if self._cache.spent == SUSPECT else "last"
            warn(
                f"the {which} {SUSPECT} evaluations all failed: {cause}. Pass max_failures to stop such a run"
            )
        return row
