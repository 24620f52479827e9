"""How the default solver makes children, judges them, and learns which moves pay."""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.algorithms.default.team import TRAIL, Team, replace, shortfall
from cmoead_core.core.variation import Variation, clip, sbx
from cmoead_core.kernels.rng import below, two_below, uniform

# The first three change many variables, the others one.
DIFFERENCE, CROSSOVER, MOMENTUM, LEAP, NUDGE, HOP, REPEAT, ADOPT = range(8)
USUAL_MIX = np.array([2, 0.8, 1.5, 2, 1, 1, 2.5, 1])

STRANGERS = 0.15  # the chance of mates from the whole team, and not from the neighbours
LEAST_FACTOR = 0.15  # DIFFERENCE scales by a factor between this and 1
MOMENTUM_REACH = 3.0  # MOMENTUM goes up to this many times as far as the member has come
LONGEST, SHORT, SHORTEST = 0.5, 1e-2, 1e-5  # the limits of LEAP and NUDGE, as shares of a variable's range
MEMORABLE = 0.03  # a successful step is remembered if it is longer than this share
MEMORY = 16  # steps remembered for each variable
JITTER = 0.1  # the width of the relative noise on a repeated step
PENALTY = 0.005  # for each epsilon of violation beyond the first, in spans of the objectives
FEASIBILITY_GAIN = 0.01  # a move's reward for losing all violation, once epsilon is 0
USUAL_SHARE = 0.25  # the share of the moves that follows the usual mix, whatever their record
FORGETTING = 0.5  # the factor on a record at each turn


class Memory(NamedTuple):
    """For each variable, a ring of the long steps that succeeded and of the values that they reached."""

    steps: Array
    values: Array
    counts: Array


class Record(NamedTuple):
    """What each move or method has lately gained, and how often it was tried."""

    gains: Array
    tries: Array


class Standard(NamedTuple):
    """How children are judged."""

    weights: Array  # of the constraints' violations
    epsilon: float  # a weighted violation up to this counts as none
    reach: int  # how many of its parent's neighbours a child may challenge


def new_memory(X: Array, ranges: Array) -> Memory:
    """Until there are successes, it holds values of the starting points and steps of a tenth of the range."""
    values = X.take(np.arange(MEMORY), axis=0, mode="wrap").T.copy()
    return Memory(np.tile(ranges[:, None] / 10, MEMORY), values, np.zeros(len(ranges), np.int64))


def new_record() -> Record:
    return Record(np.zeros(len(USUAL_MIX)), np.zeros(len(USUAL_MIX)))


def forget(record: Record, which: int | slice = slice(None)) -> None:
    record.gains[which] *= FORGETTING
    record.tries[which] *= FORGETTING


def shares(mix: Array, record: Record) -> Array:
    """The chance of each move: mostly its usual share times its gain per try."""
    usual, earned = mix / mix.sum(), mix * record.gains / (record.tries + 1)
    return USUAL_SHARE * usual + (1 - USUAL_SHARE) * earned / earned.sum() if earned.any() else usual


def choices(chances: Array, draws: Array) -> Array:
    """An index for each uniform draw, in proportion to `chances`."""
    totals = chances.cumsum()
    return totals[:-1].searchsorted(draws * totals[-1], side="right")


@inline
def _signed_size(rng: Array, least: float, most: float) -> float:
    """Log-uniform between the limits, with a random sign."""
    draw = 2 * uniform(rng) - 1
    return math.copysign(most * math.exp(abs(draw) * math.log(least / most)), draw)


@inline
def _one_value(rng: Array, v: Variation, X: Array, memory: Memory, move: int, rows: tuple, j: int) -> float:
    """A new value of variable j. `rows` are the parent and its two mates."""
    parent, a, b = rows
    if move == LEAP:
        return X[parent, j] + (v.upper[j] - v.lower[j]) * _signed_size(rng, SHORT, LONGEST)
    if move == NUDGE:
        return X[parent, j] + (v.upper[j] - v.lower[j]) * _signed_size(rng, SHORTEST, SHORT)
    if move == HOP:
        return X[parent, j] + (X[a, j] - X[b, j])
    recalled = below(rng, MEMORY)
    if move == REPEAT:
        return X[parent, j] + memory.steps[j, recalled] * _signed_size(rng, 1 - JITTER / 2, 1 + JITTER / 2)
    return memory.values[j, recalled]


@noalloc
def breed(
    rng: Array, v: Variation, team: Team, memory: Memory, parents: Array, moves: Array, children: Array
) -> None:
    """Fill each row of `children` by applying a move to a parent."""
    X, n_var = team.X, team.X.shape[1]
    for c in range(len(parents)):
        i, move, strangers = parents[c], moves[c], uniform(rng) < STRANGERS
        a, b = two_below(rng, len(X) if strangers else team.neighbours.shape[1])
        if not strangers:
            a, b = team.neighbours[i, a], team.neighbours[i, b]
        if move == DIFFERENCE:
            factor = _signed_size(rng, LEAST_FACTOR, 1.0)
            for j in range(n_var):
                children[c, j] = clip(X[i, j] + factor * (X[a, j] - X[b, j]), v, j)
        elif move == CROSSOVER:
            sbx(rng, v, X[i], X[a], children[c], children[c])
        elif move == MOMENTUM:
            a, b = below(rng, TRAIL), below(rng, TRAIL)
            onward, sideways = MOMENTUM_REACH * uniform(rng), uniform(rng) - 0.5
            for j in range(n_var):
                step = onward * (X[i, j] - team.trails[i, a, j]) + sideways * (X[i, j] - team.trails[i, b, j])
                children[c, j] = clip(X[i, j] + step, v, j)
        else:
            for j in range(n_var):
                children[c, j] = X[i, j]
            j = below(rng, n_var)
            children[c, j] = clip(_one_value(rng, v, X, memory, move, (i, a, b), j), v, j)


@inline
def _violation(standard: Standard, C: Array, row: int) -> float:
    total = 0.0
    for k in range(C.shape[1]):
        total += standard.weights[k] * C[row, k]
    return max(total, standard.epsilon)


@inline
def _gain(team: Team, standard: Standard, member: int, F: Array, C: Array, row: int) -> float:
    """Positive if the row beats the member: violation is penalised or, once epsilon is 0, decides."""
    old, new = _violation(standard, team.C, member), _violation(standard, C, row)
    gain = shortfall(team, member, team.F, member) - shortfall(team, member, F, row)
    if old == new:
        return gain
    if standard.epsilon > 0:
        return gain + PENALTY * (old - new) / standard.epsilon
    return FEASIBILITY_GAIN * (old - new) / max(old, new)


@inline
def _remember(memory: Memory, v: Variation, before: Array, after: Array) -> None:
    for j in range(len(after)):
        if abs(after[j] - before[j]) > MEMORABLE * (v.upper[j] - v.lower[j]):
            oldest = memory.counts[j] % MEMORY
            memory.steps[j, oldest], memory.values[j, oldest] = after[j] - before[j], after[j]
            memory.counts[j] += 1


@noalloc
def judge(
    v: Variation,
    team: Team,
    memory: Memory,
    record: Record,
    standard: Standard,
    parents: Array,
    moves: Array,
    children: tuple[Array, Array, Array, Array],
) -> None:
    """Each child replaces its parent if it is better, or else the nearest neighbour in reach that it beats."""
    X, F, CV, C = children
    for c in range(len(CV)):
        parent, move = parents[c], moves[c]
        record.tries[move] += 1
        for place in range(1 + standard.reach if CV[c] < np.inf else 0):
            member = team.neighbours[parent, place - 1] if place else parent
            gain = _gain(team, standard, member, F, C, c)
            if gain > 0:
                record.gains[move] += min(gain, 1.0)
                if member == parent and move in (LEAP, HOP, REPEAT):
                    _remember(memory, v, team.X[parent], X[c])
                replace(team, member, X, F, C, c)
                break
