"""CF1-10 (CEC 2009), for any number of variables.

Variables count from 1 in the formulas, so x_j is x[j - 1]. The competition's constraints hold when
c >= 0; `out` receives -c. sin(a + j pi/n) comes from one sine and cosine of a, by angle addition.
The constraints keep libm's sine, whose rounding decides whether the ends of a front are feasible.

Two definitions follow later code by an author of Fan 2017. They keep the usual fronts, and are there to
explain means of that paper.

plus-one: the constraints of CF8-10 have +1 for -1.
rugged: f1 of CF6 sums 2y^2 - cos(4 pi y) + 1, as that of CF7 does, and not y^2.
"""

import math
from functools import partial

import numpy as np

from cmoead_core._support import limits
from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.errors import check_choice, check_int
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites.trig import cos_pi, sin_pi

PI = math.pi
DEFINITIONS = ("cec2009", "plus-one", "rugged")


@inline
def _turned(sin: float, cos: float, table: Array, j: int) -> tuple[float, float]:
    """Sine and cosine of a + j pi/n, given those of a."""
    sin_j, cos_j = table[2 * j], table[2 * j + 1]
    return sin * cos_j + cos * sin_j, cos * cos_j - sin * sin_j


@inline
def _wave(x: Array, amplitude: float) -> tuple[float, float]:
    return amplitude * sin_pi(6 * x[0]), amplitude * cos_pi(6 * x[0])


@inline
def _squash(t: float) -> float:
    return t / (1 + math.exp(4 * abs(t)))


@inline
def _signed_root(t: float) -> float:
    return math.copysign(math.sqrt(abs(t)), t)


@inline
def _rugged(y: float) -> float:
    return 2 * y * y - cos_pi(4 * y) + 1


@inline
def _kinked(y: float) -> float:
    return abs(y) if y < 1.5 - 0.75 * math.sqrt(2.0) else 0.125 + (y - 1) ** 2


@noalloc
def _cf1(x: Array, out: Array, table: Array) -> None:
    n = len(x)
    power, step = math.sqrt(x[0]), x[0] ** (1.5 / (n - 2))
    odd = even = 0.0
    for j in range(2, n + 1):
        y = x[j - 1] - power  # x1 ^ (0.5 + 1.5 (j-2)/(n-2))
        power *= step
        if j % 2:
            odd += y * y
        else:
            even += y * y
    f1, f2 = x[0] + 2 * odd / ((n - 1) // 2), 1 - x[0] + 2 * even / (n // 2)
    out[0], out[1], out[2] = f1, f2, -(f1 + f2 - 1 - abs(math.sin(10 * PI * (f1 - f2 + 1))))


@noalloc
def _cf2(x: Array, out: Array, table: Array) -> None:
    n = len(x)
    sin, cos = _wave(x, 1.0)
    odd = even = 0.0
    for j in range(3, n + 1, 2):
        odd += (x[j - 1] - _turned(sin, cos, table, j)[0]) ** 2
    for j in range(2, n + 1, 2):
        even += (x[j - 1] - _turned(sin, cos, table, j)[1]) ** 2
    f1, f2 = x[0] + 2 * odd / ((n - 1) // 2), 1 - math.sqrt(x[0]) + 2 * even / (n // 2)
    root = math.sqrt(f1)
    out[0], out[1], out[2] = f1, f2, -_squash(f2 + root - 1 - math.sin(2 * PI * (root - f2 + 1)))


@noalloc
def _cf3(x: Array, out: Array, table: Array) -> None:
    sin, cos = _wave(x, 1.0)
    for k in range(2):
        total, product, count = 0.0, 1.0, 0
        for j in range(3 - k, len(x) + 1, 2):
            y = x[j - 1] - _turned(sin, cos, table, j)[0]
            total, product, count = total + y * y, product * cos_pi(20 * y / math.sqrt(j)), count + 1
        out[k] = 2 / count * (4 * total - 2 * product + 2)
    f1, f2 = x[0] + out[0], 1 - x[0] ** 2 + out[1]
    out[0], out[1], out[2] = f1, f2, -(f2 + f1 * f1 - 1 - math.sin(2 * PI * (f1 * f1 - f2 + 1)))


@noalloc
def _cf4(x: Array, out: Array, table: Array) -> None:
    sin, cos = _wave(x, 1.0)
    y2 = x[1] - _turned(sin, cos, table, 2)[0]
    f1, f2 = x[0], 1 - x[0] + _kinked(y2)
    for j in range(3, len(x) + 1, 2):
        f1 += (x[j - 1] - _turned(sin, cos, table, j)[0]) ** 2
    for j in range(4, len(x) + 1, 2):
        f2 += (x[j - 1] - _turned(sin, cos, table, j)[0]) ** 2
    out[0], out[1], out[2] = f1, f2, -_squash(y2 - 0.5 * x[0] + 0.25)


@noalloc
def _cf5(x: Array, out: Array, table: Array) -> None:
    sin, cos = _wave(x, 0.8 * x[0])
    y2 = x[1] - _turned(sin, cos, table, 2)[0]
    f1, f2 = x[0], 1 - x[0] + _kinked(y2)
    for j in range(3, len(x) + 1, 2):
        f1 += _rugged(x[j - 1] - _turned(sin, cos, table, j)[1])
    for j in range(4, len(x) + 1, 2):
        f2 += _rugged(x[j - 1] - _turned(sin, cos, table, j)[0])
    out[0], out[1], out[2] = f1, f2, -(y2 - 0.5 * x[0] + 0.25)


@inline
def _cf6_or_7(x: Array, out: Array, table: Array, amplitude: float, rugged_f1: bool, rugged_f2: bool) -> None:
    sin, cos = _wave(x, amplitude)
    y2, y4 = x[1] - _turned(sin, cos, table, 2)[0], x[3] - _turned(sin, cos, table, 4)[0]
    q = 1 - x[0]
    f1, f2 = x[0], q * q + y2 * y2 + y4 * y4
    for j in range(3, len(x) + 1, 2):
        y = x[j - 1] - _turned(sin, cos, table, j)[1]
        f1 += _rugged(y) if rugged_f1 else y * y
    for j in range(6, len(x) + 1, 2):
        y = x[j - 1] - _turned(sin, cos, table, j)[0]
        f2 += _rugged(y) if rugged_f2 else y * y
    out[0], out[1] = f1, f2
    out[2] = _signed_root(0.5 * q - q * q) - y2
    out[3] = _signed_root(0.25 * math.sqrt(q) - 0.5 * q) - y4


@noalloc
def _cf6(x: Array, out: Array, table: Array) -> None:
    _cf6_or_7(x, out, table, 0.8 * x[0], False, False)


@noalloc
def _rugged_cf6(x: Array, out: Array, table: Array) -> None:
    _cf6_or_7(x, out, table, 0.8 * x[0], True, False)


@noalloc
def _cf7(x: Array, out: Array, table: Array) -> None:
    _cf6_or_7(x, out, table, 1.0, True, True)


@inline
def _sphere(x: Array, out: Array, table: Array, rugged: bool) -> tuple[float, float]:
    """The objectives of CF8-10; returns q and s of their constraints. At f3 = 1 the point is invalid."""
    sin, cos = 2 * x[1] * sin_pi(2 * x[0]), 2 * x[1] * cos_pi(2 * x[0])
    flat = math.cos(PI * x[0] / 2)
    out[0], out[1] = flat * math.cos(PI * x[1] / 2), flat * math.sin(PI * x[1] / 2)
    out[2] = math.sin(PI * x[0] / 2)
    for k in range(3):
        total, count = 0.0, 0
        for j in range(3 + (k + 1) % 3, len(x) + 1, 3):
            y = x[j - 1] - _turned(sin, cos, table, j)[0]
            total += 4 * y * y - cos_pi(8 * y) + 1 if rugged else y * y
            count += 1
        out[k] += 2 * total / count
    a, b, rest = out[0] ** 2, out[1] ** 2, 1 - out[2] ** 2
    return (a + b) / rest, math.sin(2 * PI * ((a - b) / rest + 1))


@noalloc
def _cf8(x: Array, out: Array, table: Array) -> None:
    q, s = _sphere(x, out, table, False)
    out[3] = -(q + table[-1] - 4 * abs(s))


@noalloc
def _cf9(x: Array, out: Array, table: Array) -> None:
    q, s = _sphere(x, out, table, False)
    out[3] = -(q + table[-1] - 3 * s)


@noalloc
def _cf10(x: Array, out: Array, table: Array) -> None:
    q, s = _sphere(x, out, table, True)
    out[3] = -(q + table[-1] - s)


def _front(number: int, points: int) -> Array:
    """Sampled as PlatEMO does: an even grid, less the points that fall in a gap."""
    f1 = np.linspace(0, 1, 21 if number == 1 else points)
    if number == 1:
        return np.c_[f1, 1 - f1]
    if number == 2:
        return np.c_[f1, 1 - np.sqrt(f1)][(f1 == 0) | ((f1 >= 1 / 16) & (f1 <= 1 / 4)) | (f1 >= 9 / 16)]
    if number == 3:
        return np.c_[f1, 1 - f1**2][(f1 == 0) | ((f1**2 >= 1 / 4) & (f1**2 <= 1 / 2)) | (f1**2 >= 3 / 4)]
    pieces = [f1 <= 0.5, f1 <= 0.75, f1 <= 1]
    if number in (4, 5):
        return np.c_[f1, np.select(pieces, [1 - f1, 0.75 - f1 / 2, 1.125 - f1])]
    if number in (6, 7):
        return np.c_[f1, np.select(pieces, [(1 - f1) ** 2, (1 - f1) / 2, np.sqrt(1 - f1) / 4])]
    if number == 8:
        u, angle = (
            grid.ravel() for grid in np.meshgrid(np.arange(5) / 4, np.linspace(0, PI / 2, points // 5))
        )
        return np.c_[np.sqrt(u) * np.cos(angle), np.sqrt(1 - u) * np.cos(angle), np.sin(angle)]
    steps = int((math.sqrt(8 * points + 1) - 3) / 2)
    low, high = np.triu_indices(steps + 1)
    F = np.c_[low, high - low, steps - high].astype(float)
    a, total = F[:, 0] ** 2, F[:, 0] ** 2 + F[:, 1] ** 2  # u = a / total, compared in whole numbers
    F = F[(a == 0) | ((4 * a >= total) & (2 * a <= total)) | (4 * a >= 3 * total)]
    return F / np.linalg.norm(F, axis=1, keepdims=True)


def _competition_front(number: int, points: int) -> Array:
    """Sampled as the CEC 2009 reference sets are: each piece of a broken front gets an equal share.

    So a third of the points of CF2 and CF3 are copies of the isolated point (0, 1).
    """
    if number in (2, 3):
        pieces = [(1 / 16, 1 / 4), (9 / 16, 1)] if number == 2 else np.sqrt([(1 / 4, 1 / 2), (3 / 4, 1)])
        f1 = np.concatenate([np.linspace(low, high, points // 3) for low, high in [(0, 0), *pieces]])
        return np.c_[f1, 1 - (np.sqrt(f1) if number == 2 else f1**2)]
    if number < 8:
        return _front(number, points)
    if number == 8:
        return _meridians(np.arange(5) / 4, np.linspace(0, 1, points // 5))
    side = math.isqrt(points // 3)
    f2 = np.linspace(0, 1, side * side)
    shares = np.r_[np.linspace(1 / 4, 1 / 2, side), np.linspace(3 / 4, 1, side)]
    return np.r_[np.c_[0 * f2, f2, np.sqrt(1 - f2**2)], _meridians(shares, np.arange(side) / side)]


def _meridians(shares: Array, heights: Array) -> Array:
    """Points of the unit sphere at these values of f1^2 / (f1^2 + f2^2) and of f3."""
    u, f3 = (grid.ravel() for grid in np.meshgrid(shares, heights))
    return np.c_[np.sqrt(u * (1 - f3**2)), np.sqrt((1 - u) * (1 - f3**2)), f3]


def cf(number: int, n_var: int = 10, sampling: str = "platemo", definition: str = "cec2009") -> Benchmark:
    definition = check_choice(definition, DEFINITIONS, "CF definition")
    constant = 1 if definition == "plus-one" else -1
    competition = check_choice(sampling, ("platemo", "cec2009"), "sampling") == "cec2009"
    n_obj, n_con = (3 if number >= 8 else 2), (2 if number in (6, 7) else 1)
    n = check_int(f"n_var of CF{number}", n_var, n_obj + n_con + (n_obj == 3), limits.VARIABLES)
    others = {1: (0, 1), 2: (-1, 1), 8: (-4, 4)}.get(number, (-2, 2))
    angles = np.arange(n + 1) * PI / n
    table = np.r_[np.c_[np.sin(angles), np.cos(angles)].ravel(), constant]
    formulas = (_cf1, _cf2, _cf3, _cf4, _cf5, _cf6, _cf7, _cf8, _cf9, _cf10)[number - 1]
    if (number, definition) == (6, "rugged"):
        formulas = _rugged_cf6
    return Benchmark(
        f"CF{number}",
        [others if j >= n_obj - 1 else (0, 1) for j in range(n)],
        Functions(formulas, table, n_obj, n_con),
        partial(_competition_front if competition else _front, number),
        hv_reference=(1.1,) * n_obj,
    )
