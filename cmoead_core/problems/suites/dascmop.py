"""DAS-CMOP1-9 (Fan et al. 2020): three kinds of constraint, each with a difficulty from 0 to 1.

eta cuts the front into pieces, zeta narrows the feasible band of the distance g, and gamma grows the
infeasible ellipses or balls on the way to it.

authors: as pymoo has them. The default difficulty is number 8, (0.5, 0.5, 0.5).
platemo: eta = 0 on DAS-CMOP1 and 2; g includes x1 on 1-3, and has n - 2 for each j on 9.
"""

import math
from functools import partial

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.errors import InputError, check_choice, check_int
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites import fronts
from cmoead_core.problems.suites.trig import cos_pi, sin_pi

Triplet = tuple[float, float, float]
DIFFICULTIES: list[Triplet] = [
    *(triplet for v in (0.25, 0.5, 0.75) for triplet in [(v, 0, 0), (0, v, 0), (0, 0, v), (v, v, v)]),
    *((eta, 1, gamma) for gamma in (0, 0.5) for eta in (0, 0.5)),
]
USUAL, EQUAL_WITHIN = 8, 1e-4
SINE, RASTRIGIN, COSINE, GIVEN = range(4)  # the distances; the last is the last variable itself
CONCAVE, CONVEX, BROKEN, PLANE, SPHERE = range(5)
DISTANCE, PLATEMO, SHAPE, B, D, E, R = range(7)  # the entries of `data`; the last four are the paper's
ELLIPSES = tuple((float(p), height - p) for height in (1.5, 2.5, 3.5) for p in range(int(height) + 1))
BALLS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (3**-0.5, 3**-0.5, 3**-0.5))


@inline
def _distance(x: Array, data: Array, m: int) -> float:
    n, g = len(x), 0.0
    if data[DISTANCE] == SINE:
        target = sin_pi(x[0] / 2)
        for j in range(0 if data[PLATEMO] else 1, n):
            g += (x[j] - target) ** 2
    elif data[DISTANCE] == RASTRIGIN:
        for j in range(m - 1, n):
            g += 1 + (x[j] - 0.5) ** 2 - cos_pi(20 * (x[j] - 0.5))
    elif data[DISTANCE] == COSINE:
        for j in range(2, n):
            g += (x[j] - cos_pi((n - 2 if data[PLATEMO] else j + 1) * (x[0] + x[1]) / (4 * n))) ** 2
    return x[-1] if data[DISTANCE] == GIVEN else g


@inline
def _band(g: float, data: Array) -> float:
    return abs(g - data[D]) - EQUAL_WITHIN if data[D] == data[E] else (g - data[E]) * (g - data[D])


@noalloc
def _two_objectives(x: Array, out: Array, data: Array) -> None:
    t, g = x[0], _distance(x, data, 2)
    s = 1 - t * t if data[SHAPE] == CONCAVE else 1 - math.sqrt(t)
    out[0], out[1] = t + g, s + (0.5 * abs(sin_pi(5 * t)) if data[SHAPE] == BROKEN else 0) + g
    # The library's sine, as in other codes: it is -2e-15 at t = 1, which makes that end infeasible.
    out[2], out[3] = data[B] - math.sin(20 * math.pi * t), _band(g, data)
    for k in range(len(ELLIPSES)):
        u, v = out[0] - ELLIPSES[k][0], out[1] - ELLIPSES[k][1]
        out[4 + k] = data[R] - (u + v) ** 2 / 0.6 - (v - u) ** 2 / 2.4


@noalloc
def _three_objectives(x: Array, out: Array, data: Array) -> None:
    t, u, g = x[0], x[1], _distance(x, data, 3)
    if data[SHAPE] == PLANE:
        out[0], out[1], out[2] = t * u + g, (1 - t) * u + g, 1 - u + g
    else:
        across = cos_pi(t / 2)
        out[0], out[1], out[2] = across * cos_pi(u / 2) + g, across * sin_pi(u / 2) + g, sin_pi(t / 2) + g
    out[3], out[4] = data[B] - math.sin(20 * math.pi * t), data[B] - cos_pi(20 * u)
    out[5] = _band(g, data)
    for k in range(len(BALLS)):
        a, b, c = BALLS[k]
        out[6 + k] = data[R] ** 2 - (out[0] - a) ** 2 - (out[1] - b) ** 2 - (out[2] - c) ** 2


def _functions(number: int, distance: int, platemo: bool, difficulty: Triplet) -> Functions:
    eta, zeta, gamma = difficulty
    shape = (number - 1) % 3 if number <= 6 else PLANE if number == 7 else SPHERE
    band = (0.5, 0.5 - math.log(zeta)) if zeta else (0, 1e30)
    data = [distance, platemo, shape, 2 * eta - 1, *band, gamma / 2]
    return (
        Functions(_two_objectives, data, 2, 11) if number <= 6 else Functions(_three_objectives, data, 3, 7)
    )


def _front(number: int, difficulty: Triplet, points: int) -> Array:
    reduced, zeta = _functions(number, GIVEN, False, difficulty), difficulty[1]
    near = 0 if zeta == 0 else 0.5 - EQUAL_WITHIN * (zeta == 1)
    if number <= 6:
        t, every = fronts.grid(points)
        # With each piece's ends.
        return fronts.curve(reduced, np.r_[t, np.arange(21) / 20], every, near, near + 1)

    import moocore  # slow to import, and seldom needed

    positions = fronts.plane_positions(points) if number == 7 else fronts.sphere_positions(points)
    F = fronts.first_feasible(reduced, positions, near, near if zeta else 1)  # no ball reaches g = 0.5
    return moocore.filter_dominated(F[np.isfinite(F[:, -1])])


def dascmop(number: int, n_var: int = 30, definition: str = "authors", difficulty: int = USUAL) -> Benchmark:
    platemo = check_choice(definition, fronts.DEFINITIONS, "DAS-CMOP definition") == "platemo"
    n = check_int(f"n_var of DASCMOP{number}", n_var, fronts.FEWEST_VARIABLES, limits.VARIABLES)
    triplet = DIFFICULTIES[check_int("difficulty", difficulty, 1, len(DIFFICULTIES)) - 1]
    if platemo and difficulty != USUAL:
        raise InputError(
            "PlatEMO fixes the difficulty of DAS-CMOP; set `difficulty` with the definition authors"
        )
    triplet = (0, 0.5, 0.5) if platemo and number <= 2 else triplet
    distance = SINE if number <= 3 else COSINE if number == 9 else RASTRIGIN
    functions = _functions(number, distance, platemo, triplet)
    return Benchmark(f"DASCMOP{number}", [(0, 1)] * n, functions, partial(_front, number, triplet))
