"""`@algorithm`: a user's own search in plain numpy, run like any other but checked for the usual mistakes."""

import inspect
import json
import math
import numbers
import random
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core.core.algorithm import RESERVED, Algorithm, Search, Setting, Settings
from cmoead_core.core.own_code import GENERATORS, warn_of_generators, warn_of_problems
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_float, check_int
from cmoead_core.kernels.population import Population, merge
from cmoead_core.problems.conversion import copied

IDLE_YIELDS, IDLE_CALLS = 1_000, 50_000  # so many, with no evaluation between them, mean an endless loop
WATCHED_STEPS = 20  # the first evaluations, before which the global generators are looked at
WIDENED = "has moved run.lower or run.upper beyond the problem's bounds"
# What outlives a run reaches the algorithm as a copy: these attributes of the run, arguments of these kinds,
# and objects with attributes.
OF_THE_PROBLEM = ("space", "lb", "ub", "functions", "problem_functions")
CHANGEABLE = np.ndarray | list | tuple | dict | set | deque


class _Evaluated:
    """Remembers which points were evaluated, as one flag for each hash, so that its memory is bounded.

    It knows every true point. It lets a false one pass with a chance of 1 in 16 or less, up to a budget of
    four million.
    """

    def __init__(self, run: Run) -> None:
        bits = min(run.budget.bit_length() + 4, 26)
        self._flags, self._shift = np.zeros(2**bits, bool), np.uint64(64 - bits)
        self._factors = np.random.PCG64(0).random_raw(run.n_var + run.n_obj + 1) | np.uint64(1)

    def _hashes(self, points: Population) -> Array:
        words = (np.column_stack([points.X, points.F, points.CV]) + 0.0).view(np.uint64)
        return ((words ^ (words >> np.uint64(32))) @ self._factors) >> self._shift

    def add(self, points: Population) -> None:
        self._flags[self._hashes(points)] = True

    def has_all(self, points: Population) -> bool:
        return bool(self._flags[self._hashes(points)].all())


def _global_random_state() -> tuple[int, ...]:
    """Return what changes with each draw from `np.random` or from Python's `random`."""
    state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    inner = state["state"]
    numpys = (int(inner["key"][0]), inner["pos"]) if "pos" in inner else ()
    return *numpys, hash(random.getstate())


class CheckedRun:
    """The `run` that a user's algorithm gets: a `Run` whose `evaluate` checks its points."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name = run, name
        self._box = run.lower.copy(), run.upper.copy()  # the algorithm may narrow its own, but not widen it
        self._evaluated = _Evaluated(run)
        self._evaluated.add(run.known)
        self._idle_yields = self._idle_calls = self._steps = 0
        self._cut_short = ""  # says so, once the budget has not covered a call
        self._random_state = _global_random_state()

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._run, name)
        if name in OF_THE_PROBLEM:
            value = copied(value)
            setattr(self, name, value)
        return value

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        self._idle_calls += 1
        self._refuse_endless_loop()
        return self._run.remaining

    def sample(self, size: int) -> Population:
        """Evaluate `size` random points, and return them. Starting points of the user's come first."""
        corners = np.array([self._run.lower, self._run.upper])
        if not self._inside(corners).all():
            raise InputError(f"{self._name} {WIDENED}")
        return self._charge(
            self._run.sample, check_int("the size of run.sample", size, 1, limits.EVALUATIONS)
        )

    def evaluate(self, X: Any) -> Population:
        """Evaluate the rows of X, or as many of the first as the budget allows."""
        X = self._checked_points(X)
        if len(X) > self._run.remaining:
            self._cut_short = (
                f"The budget had run out, so run.evaluate returned {self._run.remaining} of {len(X)} points."
            )
        return self._charge(self._run.evaluate, X)

    def _inside(self, X: Array) -> Array:
        lower, upper = self._box
        return (lower <= X) & (upper >= X)

    def _checked_points(self, given: Any) -> Array:
        run, wanted = self._run, f"{self._name}: run.evaluate takes rows of {self._run.n_var} numbers"
        try:
            X = np.array(given, dtype=float, order="C", ndmin=2)  # a copy: the caller may reuse its array
        except (TypeError, ValueError):
            raise InputError(f"{wanted}, such as population.X, not {given!r:.60}") from None
        if X.ndim != 2 or X.shape[1] != run.n_var:
            raise InputError(f"{wanted}, but was given the shape {np.shape(given)}")
        inside = self._inside(X)
        if not inside.all():
            i, j = np.argwhere(~inside)[0]
            point = f"{self._name}: run.evaluate was given x{j + 1} = {X[i, j].item()!r}"
            if np.isnan(X[i, j]):
                raise InputError(f"{point}; is something dividing 0 by 0?")
            is_widened = run.lower[j] <= X[i, j] <= run.upper[j]
            advice = f"it {WIDENED}" if is_widened else "use X.clip(run.lower, run.upper)"
            lower, upper = self._box
            raise InputError(f"{point}, outside its bounds ({lower[j]:g}, {upper[j]:g}); {advice}")
        return X

    def _charge(self, evaluate: Callable[[Any], Population], argument: Any) -> Population:
        self._steps += 1
        watched = self._steps <= WATCHED_STEPS
        if watched and _global_random_state() != self._random_state:
            warnings.warn(
                f"{self._name} draws from np.random or random, which only a study seeds, so a run of minimize "
                "cannot be repeated or resumed; use run.random",
                stacklevel=3,
            )
            self._steps = WATCHED_STEPS
        used = self._run.used
        points = evaluate(argument)
        if watched:  # the problem itself may have drawn from it
            self._random_state = _global_random_state()
        self._evaluated.add(points)
        if self._run.used > used:
            self._idle_yields = self._idle_calls = 0
        else:
            self._idle_calls += 1
            self._refuse_endless_loop()
        return points

    def _refuse_endless_loop(self) -> None:
        if self._idle_yields < IDLE_YIELDS and self._idle_calls < IDLE_CALLS:
            return
        if self._run.remaining:
            raise InputError(
                f"{self._name} loops without evaluating anything; call run.evaluate(X) in the loop"
            )
        raise InputError(f"{self._name} does not end when its budget is spent; loop `while run.remaining:`")

    def _checked_population(self, population: Any) -> Population:
        run = self._run
        if not isinstance(population, Population):
            raise InputError(
                f"{self._name} must yield a Population, as run.evaluate returns, not {type(population).__name__}"
            )
        count = np.size(population.CV)
        shapes = {"X": (count, run.n_var), "F": (count, run.n_obj), "CV": (count,), "C": (count, run.n_con)}
        for name, shape in shapes.items():
            if (found := np.shape(getattr(population, name))) != shape:
                raise InputError(
                    f"{self._name} yielded a population whose {name} has shape {found}, not {shape}"
                )
        population = merge(population)  # a copy, without invalid points
        if not self._evaluated.has_all(population):
            raise InputError(
                f"{self._name} yielded a point whose X, F or CV is not as run.evaluate returned it; "
                "evaluate each new X, and keep penalties in an array of their own"
            )
        return population

    def _populations(self, steps: Generator[Any, None, Any]) -> Search:
        """Check what the user's generator yields. What it returns counts as its last population."""
        while True:
            try:
                population = next(steps)
            except StopIteration as end:
                if end.value is not None:
                    yield self._checked_population(end.value)
                return
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)[1:]
                if frames and not isinstance(error, InputError):
                    place = f"{Path(frames[0].filename).name}, line {frames[0].lineno}"
                    error.add_note(f"In {self._name} ({place}). {self._cut_short}".strip())
                raise
            self._idle_yields += 1
            self._refuse_endless_loop()
            yield self._checked_population(population)
            if self._steps < WATCHED_STEPS:  # a callback may have drawn from it
                self._random_state = _global_random_state()


def _own_arguments(function: Callable[..., Any], settings: Settings) -> dict[str, Any]:
    """Return one run's keywords: the settings, with copies of whatever can change among them and the defaults."""
    extras = list(inspect.signature(function).parameters.values())[1:]
    defaults = {one.name: one.default for one in extras if one.kind is not one.POSITIONAL_ONLY}
    arguments = dict(vars(settings))
    for name, value in (defaults | arguments).items():
        # A sentinel has no state, and must keep its identity.
        has_state = getattr(value, "__dict__", None) or getattr(value, "__slots__", None)
        if has_state or isinstance(value, CHANGEABLE | GENERATORS):
            arguments[name] = copied(value)
    return arguments


def checked_search(function: Callable[..., Any], name: str, run: Run, settings: Settings) -> Search:
    """Run the generator `function(run, **settings)`, and refuse its mistakes."""
    if inspect.isfunction(plain := inspect.unwrap(function)):
        warn_of_generators(plain, name, has_run=True)
        warn_of_problems(plain, name)
    checked, population = CheckedRun(run, name), None
    for population in checked._populations(function(checked, **_own_arguments(function, settings))):
        used_at_yield = run.used
        yield population
    if population is None:
        raise InputError(f"{name} ended without yielding a population")
    run.unscored = run.used - used_at_yield
    if used_at_yield < run.budget:
        run.budget = run.used  # it ended early, and this brings a last snapshot
        yield population


def _storable(value: Any) -> bool:
    """Whether a value can be part of a stored run's key."""
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return False
    return True


def _read_setting(name: str, default: Any, value: Any) -> Any:
    """A number must stay a number, though a default of 1 may become 0.5. Other values are taken as given."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(default, numbers.Real):
        number = check_float(name, value, -math.inf)
        return int(number) if isinstance(default, int) and number.is_integer() else number
    if not _storable(value):
        raise InputError(f"{name} must be a number, a text or a list of those, not {value!r:.60}")
    return value


def _settings_of(function: Callable[..., Any]) -> dict[str, Setting]:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or any(extra.default is extra.empty for extra in parameters[1:]):
        raise InputError(f"{function.__name__} must take (run), then only settings with defaults")
    settings = {}
    for extra in parameters[1:]:
        if extra.name in RESERVED:
            raise InputError(f"{function.__name__}: the name {extra.name!r} is taken by minimize")
        if _storable(extra.default):
            read = (
                None if isinstance(extra.default, bool) else partial(_read_setting, extra.name, extra.default)
            )
            settings[extra.name] = Setting(extra.default, "The algorithm's own", read=read)
    return settings


def algorithm(function: Callable[..., Any]) -> Algorithm:
    """Make an algorithm of a generator function, for `minimize`, `Solver`, `compare` and params files.

    Parameters
    ----------
    function : callable
        `function(run, setting=default, ...)` yields a `Population` after each generation, and the last is
        scored. `run` has `size`, `n_var`, `n_obj`, `n_con`, `lower`, `upper`, `budget`, `used` and `remaining`;
        `random`, a seeded numpy Generator; and `sample(size)` and `evaluate(X)`, which spend the budget.
        A parameter whose default is a number, a text, a switch, a list or None becomes a setting.

    Returns
    -------
    Algorithm
        It has the function's name, and a population of 100 unless it is given another.

    Examples
    --------
    >>> from cmoead_core import algorithm, get_problem, merge, minimize, operators
    >>> @algorithm
    ... def random_search(run):
    ...     population = run.sample(run.size)
    ...     yield population
    ...     while run.remaining:
    ...         X = run.random.uniform(run.lower, run.upper, (run.size, run.n_var))
    ...         population = operators.best(merge(population, run.evaluate(X)), run.size)
    ...         yield population
    >>> minimize(get_problem("SRN"), random_search, evaluations=250, seed=1).evaluations
    250
    """
    if not inspect.isfunction(function):
        raise InputError(f"@algorithm takes a function, not {function!r:.80}")
    name = function.__name__
    if not inspect.isgeneratorfunction(inspect.unwrap(function)):
        raise InputError(f"{name} must `yield` its population after each generation, but it has no yield")
    summary = (inspect.getdoc(function) or "An algorithm of your own").splitlines()[0]
    search = partial(checked_search, function, name)
    return Algorithm(name, "Your own", summary, search, _settings_of(function), population=100)
