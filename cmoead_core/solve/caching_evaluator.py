"""What stands between every algorithm and a slow model: one row for each point that was evaluated.

A search is a pure function of its seed and of the answers that it gets. So to resume, it is repeated, and
answered from the rows that are already here. If it asks for something new while some of its rows are still
waiting, it is not the search that wrote them: another begins, with all the rows as known points.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.core.archive import best_points
from cmoead_core.errors import InputError, warn
from cmoead_core.kernels.population import Population, merge
from cmoead_core.problems.evaluation import Evaluator, Functions, split_outputs
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.space import Space
from cmoead_core.problems.user_functions import CallbackFunctions
from cmoead_core.problems.variables import point_of
from cmoead_core.solve.journal import Journal
from cmoead_core.solve.journal_format import Row

# Beyond so many rows, or numbers in their x, those that nothing needs are forgotten, unless they are journalled
MOST_ROWS, MOST_NUMBERS = 200_000, 5_000_000
SORTED_AT_ONCE = 2000  # rows of three or more objectives, since the time grows with the square of this


class ReplayMismatch(Exception):
    """The search that is being repeated is not the one that wrote the rows."""


def key_of(x: Array) -> bytes:
    return (x + 0.0).tobytes()


class CachingEvaluator(CallbackFunctions):
    """Stands in for a problem's functions.

    Attributes
    ----------
    memory : dict
        The latest row of each point. A later row replaces an earlier one whole.
    spent : int
        The evaluations so far. A row that corrects one of the same search is not another.
    use_cache : bool
        Whether a point that is asked for again is answered from its row.
    source : callable
        Is given new points, enters a row for each, and returns these.
    pending_replay, retrying : set
        The points that the search has yet to ask for again, and the failed ones that are to be tried again.
    outside : dict
        Rows that the problem's variables do not allow. They are on record, and that is all.
    """

    source: Callable[[list[Array]], list[Row]]

    def __init__(self, problem: Problem, journal: Journal | None = None, use_cache: bool = False) -> None:
        super().__init__(problem.n_var, problem.tolerance)
        self._problem, self.named, self.journal = problem, problem.functions.named, journal
        self.use_cache = use_cache or journal is not None or self.named or not problem.space.plain
        self.on_row: Callable[[], Any] = lambda: None
        self.warning: str | None = None  # to give if the algorithm turns out to ask for one point at a time
        self.memory: dict[bytes, Row] = {}
        self.outside: dict[bytes, Row] = {}
        self.pending_replay: set[bytes] = set()
        self.retrying: set[bytes] = set()
        self.run, self.spent = (1, 0), 0
        self.most_rows = min(MOST_ROWS, MOST_NUMBERS // self.n_var)
        self._replaced: list[Row] = []  # evaluations of points that were evaluated again later
        self._forgotten_failures: list[Row] = []
        self._forgotten_invalid = 0
        self.follow_sizes()

    def load(self, rows: Sequence[Row]) -> None:
        """Take up the rows of a journal."""
        X, inside = self._problem.space.locate(np.reshape([row.x for row in rows], (-1, self.n_var)))
        twice = []
        for row, x, allowed in zip(rows, X, inside.tolist(), strict=True):
            if not allowed:
                self.outside[key_of(row.x)] = row
                continue
            old = self.memory.get(x.tobytes())
            if old is not None and not old.failed:
                if row.error:  # a failure does not undo a measurement
                    continue
                if not np.array_equal(*self.stacked([old.values, row.values])):
                    twice.append(row)
            self.keep(Row(x, *row[1:]))
        self.warn_of(list(self.outside.values()), twice)

    def warn_of(self, outside: Sequence[Row], twice: Sequence[Row]) -> None:
        """Tell the user of rows that are left out, and of points whose values were replaced."""
        for rows, fate in (
            (outside, "outside the bounds or between two steps: left out of the search, budget and result"),
            (twice, "given again with other outputs: the latest take the place of the earlier ones"),
        ):
            if rows:
                count = "1 point is" if len(rows) == 1 else f"{len(rows):,} points are"
                first = point_of(self._problem.variables, rows[0].x)
                warn(f"{count} {fate}. The first is {first!r:.300}")

    def keep(self, row: Row) -> None:
        """Remember a row. Every row passes through here."""
        key = key_of(row.x)
        old = self.memory.get(key)
        if old is None:
            self.spent += 1
        elif old.run != row.run or not self.use_cache:
            self.spent += 1
            self._replaced.append(old)
        self.memory[key] = row
        self.retrying.discard(key)

    def run_for(self, x: Array) -> tuple[int, int] | None:
        """The search that a new row for this point belongs to: that of the row it replaces, if any."""
        old = self.memory.get(key_of(x))
        return self.run if old is None else old.run

    def enter(self, x: Array, values: Array | None, others: Any = None, error: str = "") -> Row:
        """Record an evaluation. It is kept before it is written, so that a result has it on a full disk too."""
        row = Row(x, values, others, error, self.run_for(x) if self.retrying else self.run)
        self.keep(row)
        if not self.n_obj:
            self.follow_sizes()
        if self.journal is not None:
            self.journal.append([row])
            self.journal.report()
        self.on_row()
        return row

    @property
    def rows(self) -> list[Row]:
        """A row for each evaluation that is not forgotten."""
        return [*self._replaced, *self.memory.values()]

    def begin(self, seed: int, afresh: bool) -> list[Row]:
        """Repeat the latest search, or begin the next. Returns the rows known to it, in a fixed order."""
        number, its_seed = max((row.run for row in self.rows if row.run), default=(0, None))
        self.run = (number + 1 if afresh or its_seed != seed else number, seed)
        self.pending_replay = set()
        if self.retrying and not afresh:
            self.source([row.x for key, row in self.memory.items() if key in self.retrying])
        self.retrying.clear()
        repeated = {key_of(row.x) for row in self._replaced}  # these are known points, whoever asked last
        self.pending_replay = {key for key, row in self.memory.items() if row.run == self.run} - repeated
        known = [row for key, row in self.memory.items() if key not in self.pending_replay]
        return sorted(known + self._replaced, key=lambda row: key_of(row.x))

    def values(self, X: Array) -> Array:
        if not self.use_cache:
            return self.stacked([row.values for row in self.source([x.copy() for x in X])])
        keys = [x.tobytes() for x in X + 0.0]
        self.pending_replay.difference_update(keys)
        if new := {key: x.copy() for key, x in zip(keys, X, strict=True) if key not in self.memory}:
            if self.pending_replay:
                raise ReplayMismatch
            self.source(list(new.values()))
        return self.stacked([self.memory[key].values for key in keys])

    def fill(self, x: Array, answers: Array) -> None:
        if self.use_cache:
            return super().fill(x, answers)
        values = self.source([x.copy()])[0].values  # the same, in half the time
        answers[:] = np.nan if values is None else values

    def follow_sizes(self) -> None:
        if (functions := self._problem.functions).n_obj:
            self.lay_out(functions.n_obj, functions.lb, functions.ub)

    def settle(self) -> None:
        self._problem.functions.settle()
        self.follow_sizes()
        if not self.n_obj:
            raise InputError(f"all {self.spent:,} evaluations failed; the last: {self.rows[-1].error}")

    def for_one_run(self, space: Space | None = None) -> Functions:
        self.space = None if space is None or space.plain else space
        return self

    @property
    def evaluator(self) -> Evaluator:
        """Only the loops that make one child at a time ask for this."""
        if self.warning:
            warn(self.warning)
            self.warning = None
        return super().evaluator

    def scored(self, rows: Sequence[Row]) -> Population:
        """The rows' objectives and violations. In place of its x, which may be wide, each has its index."""
        F, CV, C, _ = split_outputs(self.limited(self.stacked([row.values for row in rows])), self.n_obj)
        return Population(np.arange(len(rows))[:, None], F, CV, C)

    def population(self, rows: Sequence[Row]) -> Population:
        return replace(self.scored(rows), X=np.reshape([row.x for row in rows], (-1, self.n_var)))

    def best(self, rows: Sequence[Row], most: int | None = None) -> list[Row]:
        """The feasible non-dominated rows or, with none, the least violating. A vast front is thinned."""
        points = merge(self.scored(rows))
        if not points.feasible_share:
            return [rows[i] for i in points.X[points.CV.argsort(kind="stable")[:1], 0]]
        if self.n_obj == 2 or len(points) <= 5 * SORTED_AT_ONCE:
            front = best_points(points, most)
        else:
            front, size = points.take(np.arange(0)), min(most or SORTED_AT_ONCE, SORTED_AT_ONCE)
            for part in np.array_split(np.arange(len(points)), len(points) // SORTED_AT_ONCE):
                front = best_points(merge(front, points.take(part)), size)
        return [rows[i] for i in front.X[:, 0]]

    @property
    def invalid(self) -> int:
        return self._forgotten_invalid + int(np.isinf(self.scored(self.rows).CV).sum())

    @property
    def failures(self) -> list[Row]:
        return self._forgotten_failures + [row for row in self.rows if row.error]

    @property
    def crowded(self) -> bool:
        return len(self.memory) + len(self._replaced) > self.most_rows

    def forget_all_but(self, points: Iterable[Array]) -> None:
        """Keep the rows of these points, the best rows, and the counts."""
        invalid, failures = self.invalid, self.failures
        keys = [*map(key_of, points), *(key_of(row.x) for row in self.best(self.rows, self.most_rows // 4))]
        self.memory, self._replaced = {key: self.memory[key] for key in keys if key in self.memory}, []
        self._forgotten_invalid = 0
        self._forgotten_invalid = invalid - self.invalid
        self._forgotten_failures = [row for row in failures if self.memory.get(key_of(row.x)) is not row]
        self.most_rows = max(self.most_rows, 2 * len(self.memory))
