"""A team of the default solver: members that each improve one Tchebycheff function."""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core.algorithms.rng import below, two_below, uniform
from cmoead_core.algorithms.variation import Variation, clip, differential, mutate, sbx
from cmoead_core.jit import Array, inline, kernel, lean

DIFFERENTIAL, CROSSOVER, STEP, HOP = range(4)


class Team(NamedTuple):
    """Member j minimises max(W[j] (f - A[j])) + S . f."""

    X: Array
    F: Array
    V: Array
    A: Array
    W: Array
    S: Array
    B: Array
    gains: Array


@kernel
def nearest(H: Array, count: int) -> Array:
    B, distances = np.empty((len(H), count), np.int64), np.empty(count)
    for i in range(len(H)):
        for t in range(count):
            distances[t] = np.inf
        for j in range(len(H)):
            squared, t = 0.0, count - 1
            for k in range(H.shape[1]):
                squared += (H[i, k] - H[j, k]) ** 2
            if j != i and squared < distances[t]:
                while t and distances[t - 1] > squared:
                    distances[t], B[i, t], t = distances[t - 1], B[i, t - 1], t - 1
                distances[t], B[i, t] = squared, j
    return B


@lean
def breed(rng: Array, v: Variation, team: Team, parents: Array, moves: Array, children: Array) -> None:
    for c in range(len(parents)):
        i, child = parents[c], children[c]
        x = team.X[i]
        a, b = two_below(rng, team.B.shape[1])
        a, b = team.B[i, a], team.B[i, b]
        if moves[c] == DIFFERENTIAL:
            differential(rng, v, x, x, team.X[a], team.X[b], child)
        elif moves[c] == CROSSOVER:
            sbx(rng, v, x, team.X[a], child, child)
            mutate(rng, v, child)
        else:
            for j in range(len(x)):
                child[j] = x[j]
            j = below(rng, len(x))
            step = (v.upper[j] - v.lower[j]) * math.exp(-5 * uniform(rng)) * (2 * uniform(rng) - 1)
            child[j] = clip(x[j] + (step if moves[c] == STEP else team.X[a, j] - team.X[b, j]), v, j)


@inline
def _value(team: Team, j: int, f: Array) -> float:
    worst, total = -np.inf, 0.0
    for k in range(len(f)):
        worst, total = max(worst, team.W[j, k] * (f[k] - team.A[j, k])), total + team.S[k] * f[k]
    return worst + total


@lean
def place(team: Team, parents: Array, X: Array, F: Array, V: Array, epsilon: float, reach: int) -> None:
    for c in range(len(V)):
        for s in range(-1, reach if V[c] < np.inf else -1):
            j = parents[c] if s < 0 else team.B[parents[c], s]
            v, u = max(V[c], epsilon), max(team.V[j], epsilon)
            if v < u or (v == u and _value(team, j, F[c]) < _value(team, j, team.F[j])):
                for k in range(X.shape[1]):
                    team.X[j, k] = X[c, k]
                for k in range(F.shape[1]):
                    team.F[j, k] = F[c, k]
                team.V[j] = V[c]
                break
