"""A team of the default solver: its members, the moves that make their children, and which children they accept.

Each member has a reference point z in objective space. With d = (f - z) / span, it minimises the achievement
function max(d) + AUGMENTATION sum(d).
"""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.algorithms.default.algebra import nearest
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import below, two_below, uniform
from cmoead_core.kernels.thinning import extent
from cmoead_core.kernels.variation import Variation, clip, sbx

AUGMENTATION = 0.05  # rewards progress in the objectives that are not the worst
NEIGHBOURS = 8
TRAIL = 6  # how many of its former positions a member remembers
OVERHANG = 1.25  # the explorers' reference points span this many times the known front, so that it grows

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
USUAL_SHARE = 0.25  # the share of the moves that follows the usual mix, whatever their yields
FORGETTING = 0.5  # the factor on the gains and tries at each turn


class Team(NamedTuple):
    """Row i of each array belongs to member i. The search changes them in place."""

    X: Array
    F: Array
    C: Array
    Z: Array  # the reference points
    neighbours: Array  # nearest first
    trails: Array  # former positions, in a ring
    advances: Array  # how often the member has been replaced
    span: Array  # the unit of each objective


def _neighbours(points: Array) -> Array:
    return nearest(points, points, min(NEIGHBOURS + 1, len(points)))[:, 1:].copy()


def _new_team(members: Population, neighbours: Array, span: Array) -> Team:
    """A member's reference point is where it stands. Having no past, it takes its neighbours for its trail."""
    trails = members.X.take(neighbours.take(np.arange(TRAIL), axis=1, mode="wrap"), axis=0)
    advances = np.zeros(len(members), np.int64)
    return Team(members.X, members.F, members.C, members.F.copy(), neighbours, trails, advances, span)


def new_explorers(members: Population, directions: Array) -> Team:
    return _new_team(members, _neighbours(directions), extent(members.F)[1])


def aim(explorers: Team, directions: Array, front: Array) -> None:
    """Spread the reference points over a plane through the box that holds the explorers and the front."""
    low, explorers.span[:] = extent(np.concatenate([explorers.F, front]))
    centre = 1 / directions.shape[1]
    explorers.Z[:] = low + explorers.span * (centre + OVERHANG * (directions - centre))


def new_refiners(members: Population, former: Team | None, scale: tuple[Array, Array] | None = None) -> Team:
    """A team of points of the front. Each inherits the trail of the nearest former refiner.

    `scale` holds the origin and the unit of each objective; by default they are the members' own.
    """
    low, span = scale or extent(members.F)
    places = (members.F - low) / span
    team = _new_team(members, _neighbours(places), span)
    if former is None:
        return team
    closest = nearest(places, (former.F - low) / span, 1)[:, 0]
    return team._replace(trails=former.trails.take(closest, 0), advances=former.advances.take(closest))


def exposure(team: Team, places: Array | None = None) -> Array:
    """The root of each member's distance from the centre of its neighbours: large at an end or a gap."""
    places = team.F / team.span if places is None else places
    offsets = places.take(team.neighbours, 0).mean(axis=1) - places
    return np.sqrt(np.linalg.norm(offsets, axis=1))


@inline
def achievement(team: Team, member: int, F: Array, row: int) -> float:
    """What the member minimises, at one row of F."""
    worst, total = -np.inf, 0.0
    for k in range(F.shape[1]):
        excess = (F[row, k] - team.Z[member, k]) / team.span[k]
        worst, total = max(worst, excess), total + excess
    return worst + AUGMENTATION * total


@inline
def replace(team: Team, member: int, X: Array, F: Array, C: Array, row: int) -> None:
    """Move the member to one row of X, F and C. Its old position joins its trail."""
    oldest = team.advances[member] % TRAIL
    team.advances[member] += 1
    for j in range(X.shape[1]):
        team.trails[member, oldest, j], team.X[member, j] = team.X[member, j], X[row, j]
    for k in range(F.shape[1]):
        team.F[member, k] = F[row, k]
    for k in range(C.shape[1]):
        team.C[member, k] = C[row, k]


@kernel
def catch_up(team: Team, stranded: Array, lag: float, points: tuple[Array, Array, Array]) -> None:
    """Move every other member to the best point left, if it is stranded or falls short of that by `lag`.

    The first and the last stay, since with two objectives they hold the ends.
    """
    X, F, C = points
    taken = np.zeros(len(X), np.bool_)
    for member in range(2, len(team.X) - 1, 2):
        best, least = -1, np.inf if stranded[member] else achievement(team, member, team.F, member) - lag
        for row in range(len(X)):
            value = achievement(team, member, F, row)
            if value < least and not taken[row]:
                best, least = row, value
        if best >= 0:
            taken[best] = True
            replace(team, member, X, F, C, best)


class Memory(NamedTuple):
    """For each variable, a ring of the long steps that succeeded and of the values that they reached."""

    steps: Array
    values: Array
    counts: Array


class Yields(NamedTuple):
    """What each move or method has lately gained, and how often it was tried."""

    gains: Array
    tries: Array


class Acceptance(NamedTuple):
    """When a child takes the place of a member."""

    weights: Array  # of the constraints' violations
    epsilon: float  # a weighted violation up to this counts as none
    reach: int  # how many of its parent's neighbours a child may challenge


def new_memory(X: Array, ranges: Array) -> Memory:
    """Until there are successes, it holds values of the starting points and steps of a tenth of the range."""
    values = X.take(np.arange(MEMORY), axis=0, mode="wrap").T.copy()
    return Memory(np.tile(ranges[:, None] / 10, MEMORY), values, np.zeros(len(ranges), np.int64))


def new_yields() -> Yields:
    return Yields(np.zeros(len(USUAL_MIX)), np.zeros(len(USUAL_MIX)))


def forget(yields: Yields, which: int | slice = slice(None)) -> None:
    yields.gains[which] *= FORGETTING
    yields.tries[which] *= FORGETTING


def shares(mix: Array, yields: Yields) -> Array:
    """The chance of each move: mostly its usual share times its gain per try."""
    usual = mix / mix.sum()
    earned = mix * yields.gains / (yields.tries + 1)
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
        i, move = parents[c], moves[c]
        strangers = uniform(rng) < STRANGERS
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
def _violation(acceptance: Acceptance, C: Array, row: int) -> float:
    total = 0.0
    for k in range(C.shape[1]):
        total += acceptance.weights[k] * C[row, k]
    return max(total, acceptance.epsilon)


@inline
def _gain(team: Team, acceptance: Acceptance, member: int, F: Array, C: Array, row: int) -> float:
    """Positive if the row beats the member: violation is penalised or, once epsilon is 0, decides."""
    old, new = _violation(acceptance, team.C, member), _violation(acceptance, C, row)
    gain = achievement(team, member, team.F, member) - achievement(team, member, F, row)
    if old == new:
        return gain
    if acceptance.epsilon > 0:
        return gain + PENALTY * (old - new) / acceptance.epsilon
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
    yields: Yields,
    acceptance: Acceptance,
    parents: Array,
    moves: Array,
    children: tuple[Array, Array, Array, Array],
) -> None:
    """Each child replaces its parent if it is better, or else the nearest neighbour in reach that it beats."""
    X, F, CV, C = children
    for c in range(len(CV)):
        parent, move = parents[c], moves[c]
        yields.tries[move] += 1
        for place in range(1 + acceptance.reach if CV[c] < np.inf else 0):
            member = team.neighbours[parent, place - 1] if place else parent
            gain = _gain(team, acceptance, member, F, C, c)
            if gain > 0:
                yields.gains[move] += min(gain, 1.0)
                if member == parent and move in (LEAP, HOP, REPEAT):
                    _remember(memory, v, team.X[parent], X[c])
                replace(team, member, X, F, C, c)
                break
