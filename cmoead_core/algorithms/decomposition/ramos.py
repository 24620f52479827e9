"""Ramos González 2021: MOEA/D with operator EOP1 or the user's, an unbounded archive, and three replacement rules.

Its rules read a neighbourhood that the same child has just changed, and may install an archive member,
so the neighbours are scanned one by one here and not marked at once as in `moead`.
A solution is stored as a row (f_1..f_m, violation of each constraint, V, x).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.algorithms.decomposition.eop1 import EOP1, Eop1, eop1, operator
from cmoead_core.core.algorithm import (
    Algorithm,
    Search,
    Setting,
    Settings,
    count_of,
    share_or_count,
    with_defaults,
)
from cmoead_core.core.own_operator import CompiledOperator, started, vary
from cmoead_core.core.run import Run
from cmoead_core.core.weights import WEIGHTS, neighbourhoods, weight_vectors
from cmoead_core.kernels.pareto import dominates
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import below, shuffle
from cmoead_core.problems.evaluation import Evaluator, evaluate_point

REPORT, ADAPT, THRES = range(3)
LINEAR, PRINTED, SQUARES = range(3)
INFEASIBLE, ALL, NONE = range(3)
STAY, CHILD = -2, -1  # any other answer is the archive member that takes the slot
MADE, ARCHIVED = range(2)  # in State.counts: the children made so far, and the archive's size


class Rule(NamedTuple):
    kind: int
    eta_base: float
    excess: int
    reach: int
    limit: int
    generations: float
    keep_duplicates: bool


class State(NamedTuple):
    P: Array  # the population, a row for each subproblem
    W: Array  # weights
    B: Array  # neighbourhoods
    z: Array
    v: int  # the column of V
    rng: Array
    order: Array
    pool: Array
    child: Array
    counts: Array


class Point(NamedTuple):
    """A solution as one subproblem sees it."""

    g: float  # its Tchebycheff value under that subproblem's weight
    V: float


@inline
def _point(state: State, row: Array, j: int) -> Point:
    g = 0.0
    for k in range(len(state.z)):
        g = max(g, state.W[j, k] * (row[k] - state.z[k]))
    return Point(g, row[state.v])


@inline
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inline
def report_penalty(V: float, tau: float, it: int, rule: Rule) -> float:
    """Section 2.4."""
    eta = rule.eta_base ** (it / rule.generations)
    s = 10 ** (-rule.generations / it) if it < 0.75 * rule.generations else eta
    if tau >= V:
        return s * V * V
    if rule.excess == PRINTED:
        return s * tau * tau + eta * (V * V - tau)
    return s * tau * tau + eta * (V - tau if rule.excess == LINEAR else V * V - tau * tau)


@inline
def _report_rule(y: Point, x: Point, state: State, rule: Rule, archive: Array, j: int, it: int) -> int:
    """Section 2.4, step 4: feasibility first, and then the least fitness of child, member and elite."""
    if y.V == 0 and (x.V > 0 or y.g < x.g):
        return CHILD
    if rule.reach == NONE:
        return CHILD if y.V < x.V or (y.V == x.V and y.g < x.g) else STAY
    if rule.reach == INFEASIBLE and (y.V == 0 or x.V == 0):
        return STAY

    total, infeasible = 0.0, 0
    for i in state.B[j]:
        total += state.P[i, state.v]
        infeasible += state.P[i, state.v] > 0
    tau = total / max(infeasible, 1)
    elite = below(state.rng, state.counts[ARCHIVED])
    e = _point(state, archive[elite], j)
    fitness_y = y.g + report_penalty(y.V, tau, it, rule)
    fitness_x = x.g + report_penalty(x.V, tau, it, rule)
    fitness_e = e.g + report_penalty(e.V, tau, it, rule)
    if fitness_y <= min(fitness_x, fitness_e):
        return CHILD
    return STAY if fitness_x <= fitness_e else elite


@inline
def _adapt_rule(y: Point, x: Point, rule: Rule, it: int) -> int:
    """ADAPT in the author's code: feasibility first, and then a linear penalty that grows."""
    if y.V == 0 and (x.V > 0 or y.g < x.g):
        return CHILD
    eta = rule.eta_base ** (it / rule.generations)
    return CHILD if y.g + eta * y.V < x.g + eta * x.V else STAY


@inline
def _fixed_penalty(V: float, tau: float) -> float:
    return 0.01 * min(V, tau) ** 2 + 20 * max(0.0, V - tau)


@inline
def _thres_rule(y: Point, x: Point, state: State, j: int) -> int:
    """THRES in the author's code: a penalty whose threshold is 30% up the range of the neighbours' violations."""
    V_min, V_max = np.inf, 0.0
    for i in state.B[j]:
        V = state.P[i, state.v]
        V_min, V_max = min(V_min, V), max(V_max, V)
    tau = V_min + 0.3 * (V_max - V_min)
    return CHILD if y.g + _fixed_penalty(y.V, tau) < x.g + _fixed_penalty(x.V, tau) else STAY


@noalloc
def choose(state: State, rule: Rule, archive: Array, j: int, it: int) -> int:
    """Return who holds subproblem j after its member x has met the child y, in generation `it`."""
    y = _point(state, state.child, j)
    x = _point(state, state.P[j], j)
    if rule.kind == ADAPT:
        return _adapt_rule(y, x, rule, it)
    if rule.kind == THRES:
        return _thres_rule(y, x, state, j)
    return _report_rule(y, x, state, rule, archive, j, it)


@noalloc
def offer(state: State, archive: Array, point: Array, keep_duplicates: bool) -> None:
    """Algorithms 2 and 3: the smaller violation dominates; at equal violation, Pareto dominance decides."""
    size, m = state.counts[ARCHIVED], len(state.z)
    if size and point[state.v] != archive[0, state.v]:  # all members have the same violation
        if point[state.v] > archive[0, state.v]:
            return
        size = 0
    for i in range(size - 1, -1, -1):
        no_worse = True
        for k in range(m):
            no_worse &= archive[i, k] <= point[k]
        if no_worse and (not keep_duplicates or dominates(archive[i, :m], point[:m])):
            return
        if dominates(point[:m], archive[i, :m]):
            size -= 1
            _copy(archive[size], archive[i])
    _copy(point, archive[size])
    state.counts[ARCHIVED] = size + 1


@noalloc
def _advance(
    state: State,
    rule: Rule,
    op: Eop1,
    own: CompiledOperator | None,
    problem: Evaluator,
    archive: Array,
    children: int,
) -> int:
    """Algorithms 1 and 5. Returns how many children were invalid."""
    X, x = state.P[:, state.v + 1 :], state.child[state.v + 1 :]  # the variables in those rows
    size, invalid = len(X), 0
    for _ in range(children):
        it, turn = state.counts[MADE] // size + 1, state.counts[MADE] % size
        state.counts[MADE] += 1
        if turn == 0:
            shuffle(state.rng, state.order)
        i = state.order[turn]
        for k in range(len(state.pool)):
            state.pool[k] = state.B[i, k]
        if own is not None:
            vary(own, X, i, state.pool, x)
        else:
            eop1(state.rng, op, X, i, state.pool, x)
        state.child[state.v] = evaluate_point(problem, x, state.child[: state.v])
        if state.child[state.v] == np.inf:
            invalid += 1
            continue
        for k in range(len(state.z)):
            state.z[k] = min(state.z[k], state.child[k])
        shuffle(state.rng, state.pool)
        replaced = 0
        for j in state.pool:
            holder = choose(state, rule, archive, j, it)
            if holder != STAY:
                _copy(state.child if holder == CHILD else archive[holder], state.P[j])
            replaced += holder == CHILD
            if replaced >= rule.limit:  # tested after each neighbour, so a limit of 0 tries exactly one
                break
        offer(state, archive, state.child, rule.keep_duplicates)
    return invalid


def _population(rows: Array, m: int, v: int) -> Population:
    return Population(*(part.copy() for part in (rows[:, v + 1 :], rows[:, :m], rows[:, v], rows[:, m:v])))


def read_rule(kind: int, settings: Settings, size: int, generations: float) -> Rule:
    """The two coded rules lack some of these settings, and never read them."""
    return Rule(
        kind,
        getattr(settings, "eta_base", 0.0),
        EXCESSES.index(getattr(settings, "excess", "linear")),
        REACHES.index(getattr(settings, "reach", "infeasible")),
        count_of("limit", settings.limit, size, math.floor),
        generations,
        settings.duplicates == "keep",
    )


def _search(kind: int, run: Run, settings: Settings) -> Search:
    W = weight_vectors(run, settings.weights)
    size, m, v = len(W), run.n_obj, run.n_obj + run.n_con
    T = count_of("neighbours", settings.neighbours, run.size, math.floor)
    B = neighbourhoods(W, min(size, max(1, T)))
    rule = read_rule(kind, settings, run.size, run.budget / size)
    start = run.sample(size)
    P = np.column_stack([start.F, start.C, start.CV, start.X])
    state = State(
        P, W, B, start.F.min(axis=0), v, run.rng,
        np.arange(size), np.empty(B.shape[1], np.int64), np.empty(P.shape[1]), np.zeros(2, np.int64),
    )  # fmt: skip
    op = operator(run, settings)
    archive = np.empty_like(P)
    for point in P:
        offer(state, archive, point, rule.keep_duplicates)
    with started(run, settings.operator, B.shape[1]) as own:
        while True:
            run.archive = _population(archive[: state.counts[ARCHIVED]], m, v)
            yield _population(P, m, v)
            if not run.remaining:
                return
            for begin, end in run.chunks(size):
                needed = state.counts[ARCHIVED] + end - begin  # room for every child to come
                if len(archive) < needed:
                    archive = np.resize(archive, (2 * needed, P.shape[1]))
                run.invalid += _advance(state, rule, op, own, run.evaluator, archive, end - begin)


EXCESSES = ("linear", "printed", "squares")
REACHES = ("infeasible", "all", "none")
FRAME = {
    **EOP1,
    "weights": WEIGHTS,
    "neighbours": share_or_count(0.1, "T, rounded down", least=1),
    "limit": share_or_count(0.03, "UN, rounded down (with 0, exactly one neighbour is tried)"),
    "duplicates": Setting(
        "drop", "The report's archive drops them; its code keeps them", choices=("drop", "keep")
    ),
}
READINGS = {
    "eta_base": Setting(100.0, "The base of eta: 100 in section 2.4, 20 in Algorithm 5", low=1),
    "excess": Setting(
        "printed",
        "Above the threshold. printed: V² - tau; linear: V - tau, as coded; squares: V² - tau²",
        choices=EXCESSES,
    ),
    "reach": Setting(
        "infeasible",
        "The penalty and the elite decide when both are infeasible, or in all remaining cases. "
        "With none, a control that is not in the report, the smaller violation wins",
        choices=REACHES,
    ),
}
AS_CODED = with_defaults(FRAME, last_term="coded", repair="undo", duplicates="keep")
ALGORITHMS = [
    Algorithm(
        "Ramos", "Ramos 2021", "MOEA/D with feasibility first, then a threshold penalty and an elite",
        partial(_search, REPORT), FRAME | READINGS, population=100, archive=True,
    ),
    Algorithm(
        "Ramos-adapt", "Ramos 2021", "The author's first coded rule: a linear penalty that grows tenfold",
        partial(_search, ADAPT), AS_CODED | {"eta_base": Setting(10.0, "The base of eta", low=1)},
        population=100, archive=True,
    ),
    Algorithm(
        "Ramos-thres", "Ramos 2021", "The author's second coded rule: a fixed threshold penalty",
        partial(_search, THRES), AS_CODED, population=100, archive=True,
    ),
]  # fmt: skip
