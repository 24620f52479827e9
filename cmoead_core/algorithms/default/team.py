"""A team of the default solver: members that each chase an anchor in objective space.

With d = (f - anchor) / span, a member minimises max(d) + AUGMENTATION sum(d).
"""

from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.thinning import extent

AUGMENTATION = 0.05  # rewards progress in the objectives that are not the worst
NEIGHBOURS = 8
TRAIL = 6  # how many of its former positions a member remembers
OVERHANG = 1.25  # the explorers' anchors span this many times the known front, so that it grows


class Team(NamedTuple):
    """Row i of each array belongs to member i. The search changes them in place."""

    X: Array
    F: Array
    C: Array
    anchors: Array
    neighbours: Array  # nearest first
    trails: Array  # former positions, in a ring
    advances: Array  # how often the member has been replaced
    span: Array  # the unit of each objective


@kernel
def nearest(points: Array, among: Array, count: int) -> Array:
    """For each point, the `count` nearest rows of `among`, nearest first."""
    rows, distances = np.zeros((len(points), count), np.int64), np.empty(count)
    for i in range(len(points)):
        for place in range(count):
            distances[place] = np.inf
        for j in range(len(among)):
            squared, place = 0.0, count - 1
            for k in range(points.shape[1]):
                squared += (points[i, k] - among[j, k]) ** 2
            if squared < distances[place]:
                while place and distances[place - 1] > squared:
                    distances[place], rows[i, place] = distances[place - 1], rows[i, place - 1]
                    place -= 1
                distances[place], rows[i, place] = squared, j
    return rows


def _neighbours(points: Array) -> Array:
    return nearest(points, points, min(NEIGHBOURS + 1, len(points)))[:, 1:].copy()


def _new_team(members: Population, neighbours: Array, span: Array) -> Team:
    """Each member is anchored where it stands. Having no past, it takes its neighbours for its trail."""
    trails = members.X.take(neighbours.take(np.arange(TRAIL), axis=1, mode="wrap"), axis=0)
    advances = np.zeros(len(members), np.int64)
    return Team(members.X, members.F, members.C, members.F.copy(), neighbours, trails, advances, span)


def new_explorers(members: Population, directions: Array) -> Team:
    return _new_team(members, _neighbours(directions), extent(members.F)[1])


def aim(explorers: Team, directions: Array, front: Array) -> None:
    """Spread the anchors over a plane through the box that holds the explorers and the front."""
    low, explorers.span[:] = extent(np.concatenate([explorers.F, front]))
    centre = 1 / directions.shape[1]
    explorers.anchors[:] = low + explorers.span * (centre + OVERHANG * (directions - centre))


def new_refiners(members: Population, former: Team | None, scale: tuple[Array, Array] | None = None) -> Team:
    """A team of points of the front. Each inherits the trail of the nearest former refiner.

    `scale` holds the origin and the unit of each objective; by default they are the members' own.
    """
    low, span = scale or extent(members.F)
    places = (members.F - low) / span
    team = _new_team(members, _neighbours(places), span)
    if former is None:
        return team
    forebears = nearest(places, (former.F - low) / span, 1)[:, 0]
    return team._replace(trails=former.trails.take(forebears, 0), advances=former.advances.take(forebears))


def exposure(team: Team, places: Array | None = None) -> Array:
    """The root of each member's distance from the centre of its neighbours: large at an end or a gap."""
    places = team.F / team.span if places is None else places
    offsets = places.take(team.neighbours, 0).mean(axis=1) - places
    return np.sqrt(np.linalg.norm(offsets, axis=1))


@inline
def shortfall(team: Team, member: int, F: Array, row: int) -> float:
    """What the member minimises, at one row of F."""
    worst, total = -np.inf, 0.0
    for k in range(F.shape[1]):
        excess = (F[row, k] - team.anchors[member, k]) / team.span[k]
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
        best, least = -1, np.inf if stranded[member] else shortfall(team, member, team.F, member) - lag
        for row in range(len(X)):
            value = shortfall(team, member, F, row)
            if value < least and not taken[row]:
                best, least = row, value
        if best >= 0:
            taken[best] = True
            replace(team, member, X, F, C, best)
