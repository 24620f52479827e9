"""LIR-CMOP1-14 (Fan et al. 2019): large infeasible regions, which hide the front or lie in the way to it.

t = x1 is the position on the front. The odd variables from x3 give a distance g1, and the even ones g2.

authors: as the Java of co-author Wenji Li. jMetal and `cmo` count j from 0 in the distances of 5-12.
platemo: on LIR-CMOP2-4 the variables must follow t, and not its sine and cosine.
"""

import math
from functools import partial

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.errors import check_choice, check_int
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites import fronts
from cmoead_core.problems.suites.trig import cos_pi, sin_pi

ROOT2, SHIFT, RADIUS = math.sqrt(2), 0.7057, 1.7057
CONCAVE = (1, 3, 6, 8, 9, 12)
# the centre (p, q) and the axes (a, b) of each infeasible ellipse
ELLIPSES: dict[int, list[tuple[float, ...]]] = {
    5: [(1.6, 1.6, 2, 4), (2.5, 2.5, 2, 8)],
    6: [(1.8, 1.8, 2, 8), (2.8, 2.8, 2, 8)],
    7: [(1.2, 1.2, 2, 6), (2.25, 2.25, 2.5, 12), (3.5, 3.5, 2.5, 10)],
    8: [(1.2, 1.2, 2, 6), (2.25, 2.25, 2.5, 12), (3.5, 3.5, 2.5, 10)],
    9: [(1.4, 1.4, 1.5, 6)],
    10: [(1.1, 1.2, 2, 4)],
    11: [(1.2, 1.2, 1.5, 5)],
    12: [(1.6, 1.6, 1.5, 6)],
}
WAVES = {9: 2, 10: 1, 11: 2.1, 12: 2.5}  # how far out the wavy constraint lies


@inline
def _shape(t: float, concave: float) -> float:
    return 1 - t * t if concave else 1 - math.sqrt(t)


@noalloc
def _bands(x: Array, out: Array, data: Array) -> None:
    """LIR-CMOP1-4: both distances must lie between 0.5 and 0.51."""
    t, concave, straight, g1, g2 = x[0], data[0], data[1], 0.0, 0.0
    odd, even = (t, t) if straight else (sin_pi(t / 2), cos_pi(t / 2))
    for j in range(2, len(x), 2):
        g1 += (x[j] - odd) ** 2
    for j in range(1, len(x), 2):
        g2 += (x[j] - even) ** 2
    out[0], out[1] = t + g1, _shape(t, concave) + g2
    out[2], out[3] = (g1 - 0.5) * (g1 - 0.51), (g2 - 0.5) * (g2 - 0.51)
    if len(out) > 4:
        out[4] = 0.5 - sin_pi(20 * t)


@inline
def _obstacles(f1: float, f2: float, out: Array, data: Array) -> None:
    out[0], out[1] = f1, f2
    for k in range(2, len(data), 4):
        u, v, a, b = f1 - data[k], f2 - data[k + 1], data[k + 2], data[k + 3]
        out[2 + k // 4] = 0.1 - (u + v) ** 2 / (2 * a * a) - (v - u) ** 2 / (2 * b * b)
    if data[1]:
        out[3] = data[1] - (f1 + f2) / ROOT2 + sin_pi(4 * (f1 - f2) / ROOT2)


@noalloc
def _ellipses(x: Array, out: Array, data: Array) -> None:
    """LIR-CMOP5-12."""
    t, s, step, g1, g2 = x[0], _shape(x[0], data[0]), x[0] / (2 * len(x)), 0.0, 0.0
    for j in range(3, len(x) + 1, 2):
        g1 += (x[j - 1] - sin_pi(j * step)) ** 2
    for j in range(2, len(x) + 1, 2):
        g2 += (x[j - 1] - cos_pi(j * step)) ** 2
    if data[1]:
        _obstacles(RADIUS * t * (1 + 10 * g1), RADIUS * s * (1 + 10 * g2), out, data)
    else:
        _obstacles(t + 10 * g1 + SHIFT, s + 10 * g2 + SHIFT, out, data)


@noalloc
def _ellipse_rays(x: Array, out: Array, data: Array) -> None:
    """The front that LIR-CMOP5-12 have without constraints, stretched by x[1] from its ideal point."""
    origin, size = (0.0, RADIUS * x[1]) if data[1] else (SHIFT, x[1])
    _obstacles(origin + size * x[0], origin + size * _shape(x[0], data[0]), out, data)


@noalloc
def _shells(x: Array, out: Array, data: Array) -> None:
    """LIR-CMOP13 and 14."""
    r = RADIUS
    for j in range(2, len(x)):
        r += 10 * (x[j] - 0.5) ** 2
    across, q = r * cos_pi(x[0] / 2), r * r
    out[0], out[1], out[2] = across * cos_pi(x[1] / 2), across * sin_pi(x[1] / 2), r * sin_pi(x[0] / 2)
    out[3], out[4] = (q - 9) * (4 - q), (q - 3.61) * (3.24 - q)
    if len(out) > 5:
        out[5] = (q - 3.0625) * (2.56 - q)


def _among_ellipses(formulas: object, number: int) -> Functions:
    data = np.r_[number in CONCAVE, WAVES.get(number, 0), np.ravel(ELLIPSES[number])]
    return Functions(formulas, data, 2, len(ELLIPSES[number]) + (number in WAVES))


def _front(number: int, points: int) -> Array:
    if number <= 4:
        t = np.linspace(0, 1, points)
        t = t[np.sin(20 * np.pi * t) >= 0.5] if number >= 3 else t
        return np.c_[t, 1 - (t * t if number in CONCAVE else np.sqrt(t))] + 0.5
    if number <= 12:  # 7 and 8 have one front, on their first ellipse
        return fronts.curve(
            _among_ellipses(_ellipse_rays, 7 if number == 8 else number), *fronts.grid(points), 1, 3
        )
    F = fronts.simplex(points)
    return (RADIUS if number == 13 else 1.75) * F / np.linalg.norm(F, axis=1, keepdims=True)


def lircmop(number: int, n_var: int = 30, definition: str = "authors") -> Benchmark:
    platemo = check_choice(definition, fronts.DEFINITIONS, "LIR-CMOP definition") == "platemo"
    n = check_int(f"n_var of LIRCMOP{number}", n_var, fronts.FEWEST_VARIABLES, limits.VARIABLES)
    if number <= 4:
        functions = Functions(_bands, [number in CONCAVE, platemo and number > 1], 2, 2 + (number >= 3))
    elif number <= 12:
        functions = _among_ellipses(_ellipses, number)
    else:
        functions = Functions(_shells, [], 3, number - 11)
    return Benchmark(f"LIRCMOP{number}", [(0, 1)] * n, functions, partial(_front, number))
