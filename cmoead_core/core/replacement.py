"""What a MOEA/D replacement rule is given.

A rule is a compiled function `rule(c: Comparison, s: Subproblems)`. It sets `c.wins[k]` to whether the child
beats the pool's k-th member. `algorithms/decomposition/` has a file for each rule.
"""

from typing import NamedTuple

import numba

from cmoead_core._support.jit import VECTOR, Array, ByReference, FunctionPointer


class Subproblems(NamedTuple):
    """The whole population, for a rule to read. Column j of F and W, and entry j of V and G, belong to subproblem j."""

    F: Array  # objectives of its solution
    W: Array  # its weight
    V: Array  # violation of its solution
    G: Array  # aggregation value of its solution
    z: Array  # ideal point
    rng: Array
    constants: Array  # the rule's settings
    memory: Array  # what the rule keeps between calls, zero at the start


class Comparison(NamedTuple):
    """One child against its pool. Entry k of each array belongs to the pool's k-th member."""

    members: Array  # their subproblems
    child_g: Array  # the child's aggregation value under each member's weight
    member_g: Array  # each member's own aggregation value
    member_v: Array  # each member's violation
    wins: Array  # the rule's answer: whether the child beats each member
    child_f: Array  # the child's objectives, and then its violation of each constraint
    child_v: float  # its total violation
    subproblem: int  # the one that made the child
    generation: int  # from 1
    generations: float  # in the whole run, the initial one included
    opens_generation: bool  # whether this is the generation's first comparison


# The same two tuples as numba's types, so that a rule can be called through a pointer by a loop compiled once.
_MATRIX, _INT, _FLOAT, _BOOL = numba.float64[:, ::1], numba.int64, numba.float64, numba.bool_
_SUBPROBLEMS = (_MATRIX, _MATRIX, VECTOR, VECTOR, VECTOR, numba.uint64[::1], VECTOR, VECTOR)
_COMPARISON = (
    numba.uint32[::1],
    VECTOR,
    VECTOR,
    VECTOR,
    _BOOL[::1],
    VECTOR,
    _FLOAT,
    _INT,
    _INT,
    _FLOAT,
    _BOOL,
)
RULE = FunctionPointer(
    numba.none(ByReference(_COMPARISON, Comparison), ByReference(_SUBPROBLEMS, Subproblems))
)
