"""What a user's MOEA/D rule sees, and the compiled code that shows it one child's pool."""

from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from cmoead_core._support.jit import VECTOR, Array, inline, kernel
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.errors import InputError
from cmoead_core.kernels.rng import uniform

STATE = 16  # the usual length of `Pool.state`
APART, RUNNING = -2, -1  # in `Subproblems.constants`, after the settings: see `pool_random` and `explained`
IN_RULE, IN_EACH_CHILD = 1, 2


class Solution(NamedTuple):
    """The child or a member, judged on the member's subproblem."""

    g: float  # aggregation value
    violation: float
    f: Array = np.empty(0)  # objectives
    weight: Array = np.empty(0)  # the subproblem's
    subproblem: int = 0  # its row in the population


class Pool(NamedTuple):
    """The members that the child is compared with, and the moment in the run."""

    mean_violation: float  # of the infeasible members (Jan 2013's threshold); 0 if there is none
    least_violation: float
    greatest_violation: float
    infeasible_share: float
    generation: float  # from 1
    progress: float  # from 0 to 1
    random: float  # uniform on [0, 1), drawn once for each child
    state: Array = np.zeros(STATE)  # the rule's own, kept from call to call; zero at the start of a run
    ideal: Array = np.empty(0)
    F: Array = np.empty((0, 0))  # a row of objectives for each member
    V: Array = np.empty(0)  # their violations
    weight: Array = np.empty(0)  # of the subproblem that made the child


# The same two tuples as numba's types.
_NUMBER, _ROW = numba.float64, numba.types.Array(numba.float64, 1, "A", readonly=True)
SOLUTION = numba.types.NamedTuple((_NUMBER, _NUMBER, _ROW, _ROW, numba.int64), Solution)
POOL = numba.types.NamedTuple((*[_NUMBER] * 7, VECTOR, _ROW, _ROW.copy(ndim=2), _ROW, _ROW), Pool)


@intrinsic
def _lent(typing: Any, array: Any) -> Any:
    """Return a read-only view that does not own its memory, and so costs no reference counting."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()

    return array.copy(layout="A", readonly=True)(array), generate


@kernel
def _objectives(c: Comparison, s: Subproblems) -> Array:
    """Return the pool's objectives, a row for each member."""
    first, count = np.int64(c.members[0]), len(c.members)
    if c.members[-1] - first == count - 1:  # in a row: nothing to gather
        return s.F[:, first : first + count].T
    F = np.empty((len(s.z), count))
    for i in range(len(s.z)):
        for k in range(count):
            F[i, k] = s.F[i, c.members[k]]
    return F.T


@inline
def _pool(c: Comparison, s: Subproblems, F: Array) -> Pool:
    infeasible, total = 0, 0.0
    least, greatest = c.member_v[0], 0.0
    for v in c.member_v:
        infeasible += v > 0
        total += v
        least, greatest = min(least, v), max(greatest, v)
    return Pool(
        mean_violation=total / max(infeasible, 1),
        least_violation=least,
        greatest_violation=greatest,
        infeasible_share=infeasible / len(c.wins),
        generation=float(c.generation),
        progress=c.generation / c.generations,
        random=np.random.random() if s.constants[APART] else uniform(s.rng),  # noqa: NPY002
        state=s.memory,
        ideal=_lent(s.z),
        F=_lent(F),
        V=_lent(c.member_v),
        weight=_lent(s.W[:, c.subproblem]),
    )


@inline
def _child(c: Comparison, s: Subproblems, k: int) -> Solution:
    """Return the child, on the subproblem of the pool's k-th member."""
    j = c.members[k]  # unsigned, so that it is not checked for wrapping
    row: Any = np.int64(j)
    return Solution(c.child_g[k], c.child_v, _lent(c.child_f[: len(s.z)]), _lent(s.W[:, j]), row)


def _values(slots: tuple[int, ...]) -> Any:
    """Return a compiled function from the array of settings to a tuple of those in these slots."""
    if not slots:
        return inline(lambda constants: ())
    rest, last = _values(slots[:-1]), slots[-1]
    return inline(lambda constants: rest(constants) + (constants[last],))  # noqa: RUF005


@cache
def replacement_step(beats: Any, slots: tuple[int, ...]) -> Any:
    """Return the step that asks a replacement rule about each member."""
    values = _values(slots)

    def step(c: Comparison, s: Subproblems, pool: Pool) -> None:
        settings = values(s.constants)
        for k in range(len(c.wins)):
            child = _child(c, s, k)
            member = Solution(c.member_g[k], c.member_v[k], pool.F[k], child.weight, child.subproblem)
            c.wins[k] = beats(child, member, pool, *settings)

    return inline(step)


@cache
def penalty_step(penalty: Any, slots: tuple[int, ...]) -> Any:
    """Return the step that lets the smaller sum of g and penalty win."""
    values = _values(slots)
    complaint = f"the penalty rule {penalty.__name__} returned NaN; is it dividing 0 by 0?"

    def step(c: Comparison, s: Subproblems, pool: Pool) -> None:
        settings = values(s.constants)
        child = penalty(c.child_v, pool, *settings) if c.child_v > 0 else 0.0
        for k in range(len(c.wins)):
            member = penalty(c.member_v[k], pool, *settings) if c.member_v[k] > 0 else 0.0
            if child != child or member != member:
                raise InputError(complaint)
            c.wins[k] = c.child_g[k] + child < c.member_g[k] + member

    return inline(step)


@cache
def child_step(each_child: Any, slots: tuple[int, ...]) -> Any:
    """Return the step that shows `each_child` the child, on its own subproblem."""
    values = _values(slots)
    complaint = f"each_child {each_child.__name__} left NaN in pool.state; is it dividing 0 by 0?"

    def step(c: Comparison, s: Subproblems, pool: Pool) -> None:
        own = 0
        for k in range(len(c.members)):
            own = k if c.members[k] == c.subproblem else own
        each_child(_child(c, s, own), pool, *values(s.constants))
        any_nan = False
        for k in range(len(pool.state)):
            any_nan |= np.isnan(pool.state[k])
        if any_nan:
            raise InputError(complaint)

    return inline(step)


@inline
def no_step(c: Comparison, s: Subproblems, pool: Pool) -> None:
    """Stands in for a missing `each_child`."""


@cache
def loop_rule(before: Any, compare: Any) -> Any:
    """Join the two steps into a rule of the kind that the loop calls."""

    @inline
    def steps(c: Comparison, s: Subproblems, F: Array) -> None:
        pool = _pool(c, s, F)
        s.constants[RUNNING] = IN_EACH_CHILD
        before(c, s, pool)
        s.constants[RUNNING] = IN_RULE
        compare(c, s, pool)
        s.constants[RUNNING] = 0

    def rule(c: Comparison, s: Subproblems) -> None:
        steps(c, s, _objectives(c, s))  # this function owns the array while `steps` borrows it

    return kernel(rule)
