"""MOEA/D (Zhang and Li 2007; Li and Zhang 2009), with the replacement rule as a part.

The papers scan a child's pool in random order and stop after n_r replacements. Here a rule marks every
member that the child beats, in one pass without branches, and n_r of the marked are drawn at random.
The two have the same distribution.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np

from cmoead_core.algorithms.algorithm import Search, Setting, Settings, count_of, share_or_count
from cmoead_core.algorithms.rng import below, shuffle, two_below, uniform
from cmoead_core.algorithms.run import Run
from cmoead_core.algorithms.variation import VARIATION, Variation, differential, mutate, sbx, variation
from cmoead_core.algorithms.weights import WEIGHTS, neighbourhoods, weight_vectors
from cmoead_core.jit import VECTOR, Array, Seam, inline, lean, specialised
from cmoead_core.population import Population
from cmoead_core.problems.evaluation import Evaluator, evaluate_point

MOEAD = {
    **VARIATION,
    "weights": WEIGHTS,
    "least_weight": Setting(1e-6, "Smaller weights are raised to this", high=1),
    "neighbours": share_or_count(0.1, "T", least=2),
    "replacements": share_or_count(0.01, "n_r", least=1),
    "delta": Setting(0.9, "Probability that the pool is the neighbourhood and not everyone", high=1),
    "order": Setting("index", "The order in which subproblems are visited", choices=("index", "random")),
    "aggregation": Setting(
        "tchebycheff", "Tchebycheff, or PBI with theta = 5", choices=("tchebycheff", "pbi")
    ),
    "mates": Setting(
        "own", "SBX mates x_i with a pool member, or two that are replaced first", choices=("own", "pool")
    ),
    "violation": Setting("sum", "The sum, or that times the number violated", choices=("sum", "counted")),
}


class Subproblems(NamedTuple):
    """What a rule may read. Column j of F and W, and entry j of V and G, belong to subproblem j."""

    F: Array  # objectives of its solution
    W: Array  # its weight
    V: Array  # violation of its solution
    G: Array  # aggregation value of its solution
    z: Array  # ideal point
    rng: Array
    constants: Array  # the rule's settings
    memory: Array  # the rule's own notes, zero at the start


class Contest(NamedTuple):
    """One child against its pool. Entry k of each array belongs to the pool's k-th member."""

    members: Array  # their subproblems
    child_g: Array  # the child's aggregation value under each member's weight
    member_g: Array
    member_v: Array
    wins: Array  # the rule's answer: whether the child beats each member
    child_f: Array
    child_v: float
    subproblem: int  # the one that made the child
    generation: int  # from 1
    generations: float  # in the whole run, the initial one included
    opens_generation: bool


class _Frame(NamedTuple):
    """The loop's own arrays and settings."""

    X: Array
    CV: Array
    C: Array
    B: Array
    everyone: Array
    order: Array
    child: Array
    out: Array
    scratch: Array
    wins: Array
    marked: Array
    clock: Array  # children made, and the generation of the last contest
    generations: float
    delta: float
    replacements: int
    shuffled: bool
    pbi: bool
    pool_mates: bool
    counted: bool


_MATRIX, _INT, _FLOAT = numba.float64[:, ::1], numba.int64, numba.float64
RULE = Seam(
    numba.none(
        numba.types.NamedTuple(
            (
                numba.uint32[::1],
                *[VECTOR] * 3,
                numba.bool_[::1],
                VECTOR,
                _FLOAT,
                _INT,
                _INT,
                _FLOAT,
                numba.bool_,
            ),
            Contest,
        ),
        numba.types.NamedTuple(
            (_MATRIX, _MATRIX, *[VECTOR] * 3, numba.uint64[::1], VECTOR, VECTOR), Subproblems
        ),
    )
)
_call_rule = RULE.call
PBI_PENALTY = 5.0


@inline
def _pbi(along: float, squared: float) -> float:
    return along + PBI_PENALTY * math.sqrt(max(squared - along * along, 0.0))


@inline
def _aggregate_child(s: Subproblems, f: Array, members: Array, in_a_row: bool, pbi: bool, g: Array) -> None:
    """g[k] = the aggregation of f under the weight of member k. PBI's weights have unit length."""
    first, size, squared = members[0], len(members), 0.0
    if in_a_row and len(s.z) == 2 and not pbi:
        w0, w1, d0, d1 = s.W[0, first:], s.W[1, first:], f[0] - s.z[0], f[1] - s.z[1]
        for k in range(size):
            g[k] = max(w0[k] * d0, w1[k] * d1)
        return
    if len(s.z) == 3 and not pbi:
        w0, w1, w2, d0, d1, d2 = s.W[0], s.W[1], s.W[2], f[0] - s.z[0], f[1] - s.z[1], f[2] - s.z[2]
        if in_a_row:
            w0, w1, w2 = w0[first:], w1[first:], w2[first:]
            for k in range(size):
                g[k] = max(w0[k] * d0, w1[k] * d1, w2[k] * d2)
        else:
            for k in range(size):
                g[k] = max(w0[members[k]] * d0, w1[members[k]] * d1, w2[members[k]] * d2)
        return
    for k in range(size):
        g[k] = 0.0
    for i in range(len(s.z)):
        w, d = s.W[i], f[i] - s.z[i]
        squared += d * d
        if in_a_row:
            w = w[first:]
            for k in range(size):
                g[k] = g[k] + w[k] * d if pbi else max(g[k], w[k] * d)
        else:
            for k in range(size):
                g[k] = g[k] + w[members[k]] * d if pbi else max(g[k], w[members[k]] * d)
    if pbi:
        for k in range(size):
            g[k] = _pbi(g[k], squared)


@lean
def _aggregate_members(s: Subproblems, pbi: bool) -> None:
    for j in range(len(s.G)):
        g = squared = 0.0
        for i in range(len(s.z)):
            d = s.F[i, j] - s.z[i]
            g, squared = (g + s.W[i, j] * d if pbi else max(g, s.W[i, j] * d)), squared + d * d
        s.G[j] = _pbi(g, squared) if pbi else g


@inline
def _lower_ideal(s: Subproblems, f: Array, pbi: bool) -> None:
    moved = False
    for i in range(len(s.z)):
        if f[i] < s.z[i]:
            s.z[i], moved = f[i], True
    if moved:
        _aggregate_members(s, pbi)


@inline
def _install(s: Subproblems, m: _Frame, c: Contest, k: int, violation: float) -> None:
    """The child takes the place of pool member k."""
    j, n_obj = c.members[k], len(s.z)
    s.G[j], s.V[j], m.CV[j] = c.child_g[k], c.child_v, violation
    for i in range(len(m.child)):
        m.X[j, i] = m.child[i]
    for i in range(n_obj):
        s.F[i, j] = m.out[i]
    for i in range(m.C.shape[1]):
        m.C[j, i] = m.out[n_obj + i]


@inline
def _replace(s: Subproblems, m: _Frame, c: Contest, parents: tuple[int, int], violation: float) -> None:
    beaten = False
    for k in range(len(c.wins)):
        beaten |= c.wins[k]
    if not beaten:
        return
    allowed, count = m.replacements, 0
    if m.pool_mates:
        for k in parents:
            if c.wins[k] and allowed:
                _install(s, m, c, k, violation)
                c.wins[k], allowed = False, allowed - 1
    for k in range(len(c.wins)):
        m.marked[np.uint64(count)] = k
        count += c.wins[k]
    for left in range(count, max(count - allowed, 0), -1):
        drawn = below(s.rng, left)
        _install(s, m, c, m.marked[drawn], violation)
        m.marked[drawn] = m.marked[left - 1]


@lean
def _advance(
    s: Subproblems, m: _Frame, v: Variation, problem: Evaluator, rule: np.intp, children: int
) -> int:
    """Make and place so many children; return how many were invalid."""
    size, invalid = len(s.V), 0
    generation, turn = m.clock[0] // size + 1, m.clock[0] % size
    m.clock[0] += children
    for _ in range(children):
        if turn == size:
            generation, turn = generation + 1, 0
        if turn == 0 and m.shuffled:
            shuffle(s.rng, m.order)
        i, turn = m.order[turn], turn + 1

        pool = m.B[i] if uniform(s.rng) < m.delta else m.everyone
        a, b = two_below(s.rng, len(pool))
        if v.de:
            differential(s.rng, v, m.X[i], m.X[i], m.X[pool[a]], m.X[pool[b]], m.child)
        elif m.pool_mates:
            sbx(s.rng, v, m.X[pool[a]], m.X[pool[b]], m.child, m.child)
        else:
            sbx(s.rng, v, m.X[i], m.X[pool[a]], m.child, m.child)
        mutate(s.rng, v, m.child)

        violation = child_v = evaluate_point(problem, m.child, m.out)
        if violation == np.inf:
            invalid += 1
            continue
        if m.counted:
            violated = 0
            for k in range(problem.n_obj, len(m.out)):
                violated += m.out[k] > 0
            child_v *= violated
        _lower_ideal(s, m.out, m.pbi)

        first, count = np.int64(pool[0]), len(pool)
        in_a_row = pool[-1] - first == count - 1  # always so with two objectives: no gathering needed
        if in_a_row:
            member_g, member_v = s.G[first : first + count], s.V[first : first + count]
        else:
            member_g, member_v = m.scratch[1, :count], m.scratch[2, :count]
            for k in range(count):
                member_g[k], member_v[k] = s.G[pool[k]], s.V[pool[k]]
        child_g, wins = m.scratch[0, :count], m.wins[:count]
        _aggregate_child(s, m.out, pool, in_a_row, m.pbi, child_g)
        opens, m.clock[1] = m.clock[1] != generation, generation
        contest = Contest(
            pool, child_g, member_g, member_v, wins, m.out, child_v, i, generation, m.generations, opens
        )
        _call_rule(rule, (contest, s))
        _replace(s, m, contest, (a, b), violation)
    return invalid


def moead(run: Run, s: Settings, rule: Any, constants: Sequence[float] = (), memory: int = 0) -> Search:
    """Search with `rule`, a compiled function (Contest, Subproblems) that fills `Contest.wins`."""
    W = weight_vectors(run, s.weights)
    size, pbi, counted = len(W), s.aggregation == "pbi", s.violation == "counted"
    neighbours = min(size, count_of("neighbours", s.neighbours, run.size if s.neighbours >= 1 else size))
    B = neighbourhoods(W, max(2, neighbours))
    W = np.maximum(W, s.least_weight)
    if pbi:
        W /= np.linalg.norm(W, axis=1, keepdims=True)

    start = run.sample(size)
    V = start.CV * (np.count_nonzero(start.C, axis=1) if counted else 1)
    state = Subproblems(
        start.F.T.copy(), W.T.copy(), V, np.empty(size), start.F.min(axis=0), run.rng,
        np.array(constants, dtype=float), np.zeros(memory),
    )  # fmt: skip
    frame = _Frame(
        X=start.X,
        CV=start.CV,
        C=start.C,
        B=B,
        everyone=np.arange(size, dtype=np.uint32),
        order=np.arange(size),
        child=np.empty(run.n_var),
        out=np.empty(run.n_obj + run.n_con),
        scratch=np.empty((3, size)),
        wins=np.empty(size, bool),
        marked=np.empty(size, np.int64),
        clock=np.zeros(2, np.int64),
        generations=run.budget / size,
        delta=s.delta,
        replacements=max(1, count_of("replacements", s.replacements, run.size)),
        shuffled=s.order == "random",
        pbi=pbi,
        pool_mates=s.mates == "pool",
        counted=counted,
    )
    _aggregate_members(state, pbi)
    parts = (state, frame, variation(run, s), run.evaluator, RULE.address(rule))
    population = Population(frame.X, state.F.T, frame.CV, frame.C)  # a view of the live arrays
    yield population
    advance = specialised(_advance, *parts, size) if run.look_every <= size else _advance
    while run.remaining:
        for begin, end in run.stretch(size):
            run.invalid += advance(*parts, end - begin)
        yield population
