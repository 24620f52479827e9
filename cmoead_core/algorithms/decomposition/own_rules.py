"""`@replacement_rule` and `@penalty_rule`: MOEA/D from a few lines of the user's."""

import inspect
import random
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator

from cmoead_core._support import limits
from cmoead_core._support.jit import Array
from cmoead_core._support.notebook import brief_errors
from cmoead_core.algorithms.decomposition.own_comparison import (
    POOL,
    SOLUTION,
    STATE,
    Pool,
    Solution,
    child_step,
    loop_rule,
    no_step,
    penalty_step,
    replacement_step,
)
from cmoead_core.core import own_code
from cmoead_core.core.algorithm import RESERVED, Algorithm, Setting, Settings
from cmoead_core.core.moead import MOEAD, REPAIRS, moead
from cmoead_core.core.own_operator import Operator
from cmoead_core.core.replacement import Subproblems
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_float, check_int, warn
from cmoead_core.kernels.population import Population

__all__ = ["Pool", "Solution", "penalty_rule", "replacement_rule"]

LOOP = MOEAD | {  # with the settings that only some of the built-in MOEA/Ds offer
    "repair": Setting("clip", "Where a variable goes that leaves its bounds", choices=REPAIRS),
    "weighting": Setting("multiply", "What Tchebycheff does with a weight", choices=("multiply", "divide")),
    "archive_size": Setting(0, "The most points in an archive; 0 means as many as the population"),
    "pool_random": Setting(
        "loop",
        "Where pool.random is drawn. loop: from the loop's own generator; apart: from np.random, which leaves "
        "the loop the very numbers that a built-in MOEA/D gets",
        choices=("loop", "apart"),
    ),
}
TAKEN = {*LOOP, *RESERVED} - {"weighting", "archive_size"}  # a rule's own of these do the loop no harm
CHECK_EVERY = 16  # generations; looking at a rule's globals costs more than a whole generation does
_generators = threading.RLock()  # np.random and random are shared by all threads


class _Part:
    """One of a rule's functions.

    takes: its first parameters, with their numba types. The others are settings, unless they are `offered`.
    """

    def __init__(self, function: Any, role: str, takes: dict[str, Any], offered: Sequence[str] = ()) -> None:
        self.function = own_code.plain_function(function, role, list(takes))
        self.what = f"{role} {self.function.__name__}"
        parameters = list(inspect.signature(self.function).parameters.values())
        self.asks = [p.name for p in parameters[len(takes) :] if p.name in offered]
        extras = [p for p in parameters[len(takes) :] if p.name not in offered]
        no_setting = any(p.default is p.empty or p.kind is p.KEYWORD_ONLY for p in extras)
        if len([p for p in parameters[: len(takes)] if p.name not in offered]) < len(takes) or no_setting:
            further = ", ".join([*offered, "settings with defaults"])
            raise InputError(f"{self.what} must take ({', '.join(takes)}), then only {further}")
        if taken := [p.name for p in extras if p.name in TAKEN]:
            raise InputError(f"{self.what}: the name {taken[0]!r} is taken by MOEA/D or by minimize")
        self.defaults = {p.name: check_float(p.name, p.default) for p in extras}
        self.types = (*takes.values(), *[numba.float64] * len(extras))

    def compile(self, settings: list[str]) -> tuple[Any, Any, tuple[int, ...]]:
        """Return the compiled function, the type of its result, and the places of its settings among these."""
        slots = tuple(map(settings.index, self.defaults))
        return *own_code.compile_own(self.function, self.what, self.types), slots


@dataclass
class _Search:
    """A user's rule, as an `Algorithm`'s search. It holds nothing compiled, and so can go to another process."""

    penalty: bool
    rule: _Part
    each_generation: _Part | None
    each_child: _Part | None
    state: int | Callable[[int], int]

    def defaults(self) -> dict[str, float]:
        """Gather the functions' settings. Those of the same name are one."""
        found: dict[str, float] = {}
        for part in filter(None, (self.rule, self.each_generation, self.each_child)):
            for name, value in part.defaults.items():
                if found.setdefault(name, value) != value:
                    raise InputError(f"the setting {name} has two defaults, {found[name]:g} and {value:g}")
        return found

    def compile(self) -> Any:
        """Return the rule for the loop. It is compiled again only if a global that it reads has changed."""
        settings = list(self.defaults())
        if self.each_generation:
            own_code.warn_of_generators(self.each_generation.function, self.each_generation.what)
        before = no_step
        if self.each_child:
            each_child, returns, slots = self.each_child.compile(settings)
            if returns != numba.none:
                raise InputError(f"{self.each_child.what} must return nothing; it may write to pool.state")
            before = child_step(each_child, slots)
        rule, returns, slots = self.rule.compile(settings)
        if isinstance(returns, numba.types.NoneType | numba.types.Optional):
            returns = "None; a `return` is missing"
        if self.penalty and not isinstance(returns, numba.types.Float | numba.types.Integer):
            raise InputError(f"{self.rule.what} must return a number, not {returns}")
        if not self.penalty and not isinstance(returns, numba.types.Boolean):
            raise InputError(f"{self.rule.what} must return True or False, not {returns}")
        return loop_rule(before, (penalty_step if self.penalty else replacement_step)(rule, slots))

    def __call__(self, run: Run, s: Settings) -> moead:
        return _OwnMoead(self, run, s)


@contextmanager
def _drawing_from(generator: np.random.BitGenerator) -> Iterator[None]:
    """Let `np.random` and `random` follow this generator, and then go on with the user's streams."""
    with _generators:
        pythons = random.getstate()
        random.seed(generator.random_raw())
        users = get_bit_generator()
        state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
        set_bit_generator(generator)
        try:
            yield
        finally:
            random.setstate(pythons)
            set_bit_generator(users)
            if state["has_gauss"]:  # a normal number was waiting, and the switch has dropped it
                np.random.set_state(state)  # noqa: NPY002


def _read_only(array: Array) -> Array:
    copy = array.copy()  # the user may keep it, and the loop goes on in the original
    copy.setflags(write=False)
    return copy


class _OwnMoead(moead):
    """One run of a user's rule: seeded, and with its mistakes named."""

    def __init__(self, parts: _Search, run: Run, s: Settings) -> None:
        self.parts = parts
        settings = [getattr(s, name) for name in parts.defaults()]
        self.numbers = np.array([*settings, s.pool_random == "apart", 0.0])  # the last two: APART, RUNNING
        super().__init__(run, s, parts.compile(), self.numbers, divide=s.weighting == "divide")
        if parts.each_generation:
            self.each_generation = partial(self._before_generation, parts.each_generation)
            self.frozen = self._outside_values()

    def new_memory(self, size: int) -> Array:
        length = self.parts.state(size) if callable(self.parts.state) else self.parts.state
        self.state = np.zeros(check_int("the length of state", length, 0, limits.POPULATION_NUMBERS))
        return self.state

    def __iter__(self) -> Iterator[Population]:
        self.generator = own_code.seed_own_code(self.run)
        rule, each_child = self.parts.rule, self.parts.each_child
        with own_code.explained([part.what for part in (rule, each_child) if part], self.numbers):
            populations = super().__iter__()
            population = next(populations)  # a view of the live arrays
            first = population.X.copy()
            yield population
            yield from populations
        if self.parts.each_generation:
            self._check_globals(self.parts.each_generation)
        if np.isnan(self.state).any():
            warn(f"{rule.what} left NaN in pool.state, and every comparison with NaN is False")
        elif self.run.used - self.run.invalid >= 5 * len(first) and np.array_equal(first, population.X):
            warn(f"{rule.what} let no child replace a member; is it comparing with NaN, as from 0 / 0?")

    def _outside_values(self) -> set[tuple[str, Any]]:
        compiled = [self.parts.rule, self.parts.each_child, self.s.operator]
        functions = [one.function for one in compiled if isinstance(one, _Part | Operator)]
        return own_code.outside_values(*functions)

    def _check_globals(self, hook: _Part) -> None:
        if changed := sorted(name for name, _ in self._outside_values() - self.frozen):
            raise InputError(
                f"{hook.what}, or other code such as a callback, changed {changed[0]}, but compiled code keeps "
                "the value from the start of the run; write to state, and read pool.state in the rule"
            )

    def _before_generation(self, hook: _Part, live: Population, s: Subproblems, generation: int) -> None:
        population = Population(*map(_read_only, (live.X, live.F, s.V, live.C)))
        progress = generation / (self.run.budget / len(live))
        known = vars(self.s) | {"generation": generation, "progress": progress}
        keywords = {name: known[name] for name in (*hook.asks, *hook.defaults)}
        try:
            with _drawing_from(self.generator):
                returned = hook.function(population, _read_only(s.W.T), s.memory, **keywords)
        except Exception as error:
            place = "".join(f", line {one.lineno}," for one in traceback.extract_tb(error.__traceback__)[1:2])
            failure = f"failed with {type(error).__name__}: {error}"
            cause = own_code.READ_ONLY if "read-only" in str(error) else failure
            raise InputError(f"{hook.what}{place} {cause}") from error
        if generation % CHECK_EVERY == 1:
            self._check_globals(hook)
        if returned is not None:
            raise InputError(f"{hook.what} must return nothing; it may write to state")
        if np.isnan(s.memory).any():
            entry = np.isnan(s.memory).argmax()
            raise InputError(f"{hook.what} left NaN in state[{entry}], in generation {generation}")


@brief_errors()
def _algorithm(penalty: bool, each_generation: Any, each_child: Any, state: Any, function: Any) -> Algorithm:
    takes = {"violation": numba.float64} if penalty else {"child": SOLUTION, "member": SOLUTION}
    if inspect.isfunction(function) and function.__code__.co_varnames[:2] == ("population", "weights"):
        raise InputError(f"{function.__name__} is not a rule; pass it as each_generation={function.__name__}")
    rule = _Part(function, "the rule", takes | {"pool": POOL})
    if each_generation is not None:
        takes = dict.fromkeys(["population", "weights", "state"])  # it is not compiled, so there are no types
        each_generation = _Part(each_generation, "each_generation", takes, ("generation", "progress"))
    if each_child is not None:
        each_child = _Part(each_child, "each_child", {"child": SOLUTION, "pool": POOL})
    search = _Search(penalty, rule, each_generation, each_child, state)
    search.compile()  # so that a mistake is named where the rule is written
    own = {name: Setting(value, "The rule's own", low=-np.inf) for name, value in search.defaults().items()}
    summary = (inspect.getdoc(rule.function) or "MOEA/D with a rule of your own").splitlines()[0]
    name = rule.function.__name__
    archive_setting = None if "archive_size" in own else "archive_size"
    return Algorithm(name, "Your own", summary, search, LOOP | own, archive_setting=archive_setting)


def replacement_rule(
    function: Any = None, *, each_generation: Any = None, each_child: Any = None, state: Any = STATE
) -> Any:
    """Make MOEA/D with your own test of whether a child replaces a member. numba compiles it into the loop.

    Only `pool.state` may be written to. `np.random` and `random` follow the run's seed. In any of the three
    functions, a further parameter with a default becomes a setting. Those of the same name are one setting.

    Parameters
    ----------
    function : callable
        `function(child, member, pool)` returns True if the child wins. Each of the two has its objectives `f`
        and its `violation`, and `g`, its aggregation value under the `weight` of the member's `subproblem`.
        That weight is at least `least_weight`, inverted if `weighting="divide"`, and of length 1 for PBI.
        `pool` describes the members that the child meets: `F`, `V`, `mean_violation` (of the infeasible),
        `least_violation`, `greatest_violation` and `infeasible_share`. It also has the `ideal` point, the
        `weight` of the child's own subproblem, `generation` (from 1), `progress` (0 to 1), `random` (uniform,
        drawn once for each child) and `state`.
    each_generation : callable, optional
        `each_generation(population, weights, state)` runs before each generation, as plain Python. It may also
        take `generation` and `progress`.
    each_child : callable, optional
        `each_child(child, pool)` is compiled, and runs once before a child's comparisons. Here the child has
        its own subproblem and weight.
    state : int or callable
        The length of `pool.state`, or a function of the population's size that gives it. These numbers start at
        zero and last through the run. By default there are 16.

    Returns
    -------
    Algorithm
        It has the function's name, its settings and MOEA/D's.
    """
    decorate = partial(_algorithm, False, each_generation, each_child, state)
    return decorate if function is None else decorate(function)


def penalty_rule(
    function: Any = None, *, each_generation: Any = None, each_child: Any = None, state: Any = STATE
) -> Any:
    """Make MOEA/D with your own penalty. numba compiles it into the loop.

    The penalty is added to the aggregation value of each infeasible solution, and the smaller sum wins.

    Parameters
    ----------
    function : callable
        `function(violation, pool, setting=default, ...)` returns the penalty. `pool` is as for
        `replacement_rule`.
    each_generation, each_child, state
        As for `replacement_rule`.

    Returns
    -------
    Algorithm
        It has the function's name, its settings and MOEA/D's.

    Examples
    --------
    >>> from cmoead_core import get_problem, minimize, penalty_rule
    >>> @penalty_rule
    ... def rising(violation, pool, k=10.0):
    ...     return k * pool.progress * violation
    >>> minimize(get_problem("CTP2"), rising, evaluations=400, population=20, seed=1, k=50).settings["k"]
    50.0
    """
    decorate = partial(_algorithm, True, each_generation, each_child, state)
    return decorate if function is None else decorate(function)
