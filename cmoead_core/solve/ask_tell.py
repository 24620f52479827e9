"""Ask and tell, for a model that Python cannot call: an experiment, or a job in a queue."""

import math
import queue
import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_int
from cmoead_core.problems.conversion import by_name
from cmoead_core.problems.model import Model
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.space import ROUNDING
from cmoead_core.problems.variables import columns_of, read_points, records_of
from cmoead_core.solve.caching_evaluator import CachingEvaluator, ReplayMismatch, key_of
from cmoead_core.solve.driver import Stopped
from cmoead_core.solve.journal import spelt_as
from cmoead_core.solve.journal_format import OWN, Row, cell_of
from cmoead_core.solve.model_caller import RunOptions
from cmoead_core.solve.optimize import Job
from cmoead_core.solve.result import Result

if TYPE_CHECKING:
    import pandas as pd

ONLY_FOR_MINIMIZE = ("workers", "max_time", "on_error", "timeout", "max_failures", "callback", "progress")
# A user who rounds a proposed value keeps so many digits at most, and moves it by at most this share of its range
ROUND_DIGITS, ROUND_SHARE = 6, 0.25


@dataclass
class News:
    """What one `tell` adds."""

    rows: list[Row] = field(default_factory=list)  # in the order told
    outside: list[Row] = field(default_factory=list)  # further rows, which the variables do not allow
    corrections: list[Row] = field(default_factory=list)  # those of `rows` that replace other values
    restart: bool = False  # whether the search has to begin again, since it cannot take back an answer


def _alike(old: Any, new: Any) -> bool:
    if isinstance(old, float | int) and isinstance(new, float | int):
        return math.isclose(old, new, rel_tol=ROUNDING) or (math.isnan(old) and math.isnan(new))
    return cell_of(old) == cell_of(new)


class ToldReader:
    """Reads tables of variables and outputs. In array form, the outputs are f1, f2, c1 and so on."""

    def __init__(self, problem: Problem, cache: CachingEvaluator) -> None:
        self._variables, self._space, self._cache = problem.variables, problem.space, cache
        if isinstance(problem.functions, Model):
            self._model = problem.functions
        else:
            n_obj, names = problem.n_obj, problem.functions.names
            unlimited = dict.fromkeys(names[n_obj:], (None, None))
            self._model = Model(None, self._variables, names[:n_obj], (), unlimited, 0)

    def news(self, table: Any, waiting: Sequence[Array], asked: Sequence[Array]) -> News:
        """Check a whole table, and change nothing. The search waits for points, of which some were `asked`."""
        cache, news = self._cache, News()
        rows, outside = self._rows(table, waiting)
        news.outside = self._fresh(outside, cache.outside)
        known = {key_of(row.x): cache.memory[key_of(row.x)] for row in rows if key_of(row.x) in cache.memory}
        if len(known) == len({key_of(row.x) for row in rows}) and self._are_repeats(rows, asked):
            run = (cache.run[0] + 1, cache.run[1])  # so they count, and another search proposes other points
            news.rows, news.restart = [row._replace(run=run) for row in rows[-len(asked) :]], True
        else:
            measured = {key: row for key, row in known.items() if key not in cache.retrying}
            news.rows = self._fresh(rows, measured)
        if (rows or outside) and not (news.rows or news.outside):
            raise InputError("these points have been told already, with the same outputs; ask for the next")
        for row in news.rows:
            old = known.get(key := key_of(row.x))
            if old is not None and key not in cache.retrying and not self._repeats(old, row):
                news.corrections.append(row)
            known[key] = row
        news.restart |= bool(news.corrections)
        return news

    def _rows(self, table: Any, waiting: Sequence[Array]) -> tuple[list[Row], list[Row]]:
        """The rows that the variables allow, and the others."""
        records = self._records(table)
        told = read_points(self._variables, records, "what is told", bounded=False)
        X, inside = self._space.locate(told)
        X[inside], X[~inside] = self._identified(X[inside], waiting), told[~inside]
        rows, outside = [], []
        for x, allowed, record in zip(X, inside, records, strict=True):
            if missing := [name for name in self._model.needed if name not in record]:
                raise InputError(
                    f"what is told lacks the output {missing[0]!r}; it has {list(record)!r:.200}"
                )
            outputs = {
                key: value for key, value in record.items() if key not in self._variables and key not in OWN
            }
            values, others = self._model.read(x, by_name(outputs) or self._model.given_by(x))
            if allowed:
                rows.append(Row(x, values, others, "", self._cache.run_for(x)))
            else:
                outside.append(Row(x, values, others))
        return rows, outside

    def _records(self, table: Any) -> list[dict[str, Any]]:
        """The rows of a table that are not blank, with its names in our spelling."""
        records = records_of(table, "what is told")
        if not all(isinstance(record, dict) for record in records):
            raise InputError("tell takes a DataFrame or dicts, with the variables and the outputs by name")
        ours, tidied = dict.fromkeys([*self._variables, *self._model.needed]), []
        for record in records:
            if not ours.keys() <= record.keys():
                record = dict(zip(spelt_as(ours, list(map(str, record))), record.values(), strict=True))
            if not record or not all(_alike(value, math.nan) for value in record.values()):
                tidied.append(record)
        return tidied

    def _identified(self, X: Array, waiting: Sequence[Array]) -> Array:
        """Points come back from files with fewer digits. Give those back to any that is waited for or known."""
        space, memory, exact = self._space, self._cache.memory, set(map(key_of, waiting))
        strange = np.flatnonzero([key not in exact and key not in memory for key in map(key_of, X)])
        span = space.upper - space.lower
        slack = np.where(space.discrete | (span == 0), 0.25, ROUNDING * span)
        for candidates in (waiting, (row.x for row in memory.values())):
            if len(strange) and len(points := np.array(list(candidates))):
                from scipy.spatial import KDTree

                tree = KDTree(space.encode(points) / slack)
                distances, nearest = tree.query(space.encode(X[strange]) / slack, p=np.inf)
                found = distances <= 1
                X[strange[found]], strange = points[nearest[found]], strange[~found]
        return X

    def _repeats(self, old: Row, new: Row) -> bool:
        """Whether a row says nothing that the old one of its point does not, but for rounding."""
        before, now = self._cache.stacked([old.values, new.values]).tolist()
        others = [((old.others or {}).get(name), value) for name, value in (new.others or {}).items()]
        return all(map(_alike, before, now)) and all(_alike(a, b) for a, b in others if cell_of(b))

    def _fresh(self, rows: list[Row], known: dict[bytes, Row]) -> list[Row]:
        """Leave out what is known, so that a growing table can be told whole each time."""
        last = {key_of(row.x): row for row in rows}
        settled = {key for key, row in last.items() if key in known and self._repeats(known[key], row)}
        fresh, latest = [], dict[bytes, Row]()
        for row in rows:
            old = latest.get(key := key_of(row.x), known.get(key))
            if key not in settled and (old is None or not self._repeats(old, row)):
                fresh.append(row)
                latest[key] = row
        return fresh

    def _are_repeats(self, rows: list[Row], asked: Sequence[Array]) -> bool:
        """Whether the user rounded all the points asked for to known ones, and so ran those again."""
        if not 0 < len(asked) <= len(rows) or self._cache.retrying:
            return False
        space, proposed = self._space, self._space.encode(np.array(asked))
        for row in rows[-len(asked) :]:
            unchanged = self._repeats(self._cache.memory[key_of(row.x)], row)
            rounded = np.array([float(f"{v:.{ROUND_DIGITS}g}") == v for v in row.x.tolist()])
            share = np.where(rounded & (unchanged | ~space.discrete), ROUND_SHARE, ROUNDING)
            near = abs(proposed - space.encode(row.x)) <= share * (space.upper - space.lower)
            if not near.all(axis=1).any():
                return False
        return True


class _Turns:
    """The search runs in a thread, so that it can wait in mid-generation. It and the user never run at once."""

    def __init__(self, job: Job, cache: CachingEvaluator) -> None:
        self._job, self._cache, self._closed = job, cache, False
        cache.source = self._hand_over
        self._start()

    def _start(self) -> None:
        self._orders: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._paused = threading.Event()
        self._error: BaseException | None = None
        self._wanted: list[Array] = []
        self.ended = False
        self._thread = threading.Thread(target=self._search, daemon=True)
        self._thread.start()

    def _search(self) -> None:
        try:
            self._job.search()
        except BaseException as error:
            self._error = error
        self._wanted, self.ended = [], True
        self._paused.set()

    def _hand_over(self, points: list[Array]) -> list[Row]:
        self._wanted = points
        self._paused.set()
        if not self._orders.get():
            raise Stopped("close()")
        if self.waiting():
            raise ReplayMismatch  # other points were told in their place
        return []

    def waiting(self) -> list[Array]:
        cache = self._cache
        return [x for x in self._wanted if (key := key_of(x)) not in cache.memory or key in cache.retrying]

    def wait(self) -> None:
        while not self._paused.wait(0.2):  # in steps, or Ctrl-C would not be seen on Windows
            pass
        if self._error is not None:
            raise self._error

    def advance(self) -> None:
        """Let the search go on, if it has been told enough."""
        self.wait()
        if not self.ended and (self._cache.pending_replay or not self.waiting()):
            self._paused.clear()
            self._orders.put(True)
            self.wait()

    def restart(self) -> None:
        """Repeat the search from the rows as they are now, just as a later session would."""
        self.stop()
        self._thread.join()
        self._job.discard_search()
        if not self._closed:
            self._start()
            self.wait()

    def stop(self) -> None:
        self._orders.put(False)

    def close(self) -> None:
        self._closed = True
        self.stop()
        self._thread.join()


class Solver:
    """Ask for points, evaluate them anywhere, and tell the outputs, until `done`.

    Parameters
    ----------
    problem : Problem
        It needs no model: `Problem.from_model(None, ...)`.
    algorithm, evaluations, population, seed, archive, history, **settings
        As for `minimize`.
    batch : int, optional
        How many points the default solver proposes at a time, and the most that `ask` returns.
    journal : path, optional
        A CSV file of all that was told. The same call in a later session goes on from it.
    x0 : rows, dicts, DataFrame or Result, optional
        Points to ask for first.
    retry_failed : bool
        Whether the journal's failed points are asked for again first.

    Examples
    --------
    >>> from cmoead_core import Problem, Solver
    >>> problem = Problem.from_model(None, {"dose": (0, 2)}, minimize=["cost"], maximize=["effect"])
    >>> solver = Solver(problem, evaluations=12, batch=4, seed=1)
    >>> while not solver.done:
    ...     points = solver.ask()
    ...     solver.tell(points.assign(cost=3 * points.dose, effect=points.dose**0.5))
    >>> solver.result().evaluations
    12
    """

    def __init__(
        self,
        problem: Any,
        algorithm: str | Algorithm = "default",
        *,
        evaluations: int = 20_000,
        population: int | None = None,
        seed: int | None = None,
        archive: bool | str | None = None,
        history: int = 10,
        batch: int | None = None,
        journal: Any = None,
        x0: Any = None,
        retry_failed: bool = False,
        **settings: Any,
    ) -> None:
        its_own = getattr(algorithm, "settings", ())
        if refused := [name for name in settings if name in ONLY_FOR_MINIMIZE and name not in its_own]:
            raise InputError(
                f"{refused[0]} is for minimize; with a Solver, the loop and the evaluating are yours"
            )
        options = RunOptions(batch=batch, journal=journal, x0=x0, retry_failed=retry_failed)
        job = Job(
            problem, algorithm, evaluations, population, seed, archive, history, options, settings, told=True
        )
        assert job.cache is not None
        self.problem = job.problem
        self._job, self._cache = job, job.cache
        self._reader = ToldReader(job.problem, job.cache)
        self._asked: list[Array] = []  # by the last `ask`, if nothing was told since
        self._cache.follow_sizes()
        self._turns = _Turns(job, self._cache)
        weakref.finalize(self, self._turns.stop)
        self._turns.wait()

    @property
    def done(self) -> bool:
        """Whether the search has ended."""
        self._turns.advance()
        return self._turns.ended

    def ask(self, count: int | None = None) -> "pd.DataFrame":
        """Return the next points. They stay the next until they are told: no new one comes before that.

        Parameters
        ----------
        count : int, optional
            The most to return. By default `batch`, or all that the algorithm proposes at once.
        """
        from cmoead_core.solve.display import frame_of

        count = self._job.options.batch if count is None else check_int("count", count, 1)
        self._turns.advance()
        self._asked = self._turns.waiting()[:count]
        return frame_of(columns_of(self.problem.variables, np.reshape(self._asked, (-1, self.problem.n_var))))

    def tell(self, points: Any) -> None:
        """Record evaluations: all of them or, if this raises an error, none.

        They may come in any order and a few at a time, and need not be those that were asked for. A row that
        was told before is passed over. A point told with other outputs keeps the latest, with a warning.

        Parameters
        ----------
        points : DataFrame, dict or list of dicts
            The variables and outputs by name. NaN or None marks a failed evaluation.
        """
        self._turns.wait()
        cache, waiting = self._cache, self._turns.waiting()
        news = self._reader.news(points, waiting, self._asked)
        if cache.journal is not None:
            cache.journal.append(news.rows + news.outside)
        cache.outside |= {key_of(row.x): row for row in news.outside}
        wanted = set(map(key_of, waiting))
        for row in news.rows:
            if (key := key_of(row.x)) not in wanted and key not in cache.memory:
                cache.pending_replay.add(key)  # which this search will never ask for, so the next begins
            cache.keep(row)
        self._asked = []
        if news.restart:
            self._turns.restart()
        cache.warn_of(news.outside, news.corrections)
        if cache.journal is not None:
            cache.journal.report()

    def result(self) -> Result:
        """Return the result so far."""
        self._turns.advance()
        return self._job.result()

    def close(self) -> None:
        """End the search. Nothing is lost without this: the journal has each point once it is told."""
        self._turns.close()
        if self._cache.journal is not None:
            self._cache.journal.restore()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<Solver on {self.problem.name}: {self._cache.spent:,} of {self._job.budget:,} evaluations told>"
        )
