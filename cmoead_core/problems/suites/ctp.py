"""CTP1-8 (Deb, Pratap and Meyarivan 2001), in the definitions that the papers use or may have used.

    f1 = x1      f2 = G exp(-f1/G) on CTP1, G (1 - sqrt(f1/G)) on the others

deb: two variables, G = 1 + x2, constraints as ratios; x2 reaches 10 on CTP6 and CTP8.
jan: the same with x2 in [0, 1] everywhere, which leaves CTP6 and CTP8 without a feasible point.
fan: four variables, a Rastrigin G, constraints as differences.
rastrigin: ten variables, the usual Rastrigin G on [-5.12, 5.12], constraints as differences.
fan-tall: fan, but CTP5's waves are as tall as CTP4's. Its front stays the usual CTP5's, whose arc
    these waves put out of reach: the definition is there to reproduce one published cell.
"""

import math
from functools import partial

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.errors import check_choice
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites.fronts import density, non_dominated, spread
from cmoead_core.problems.suites.trig import cos_pi

DEFINITIONS = ("deb", "jan", "fan", "rastrigin", "fan-tall")
# Where G is multimodal: its frequency over pi, how many variables it has, and their reach
RIPPLES = {"fan": (4, 3, 5.0), "fan-tall": (4, 3, 5.0), "rastrigin": (2, 9, 5.12)}
Wave = tuple[float, float, float, float, float, float]
# theta/pi, a, b, c, d, e of each constraint L >= R (see `_sides`)
WAVES: dict[int, list[Wave]] = {
    2: [(-0.2, 0.2, 10, 1, 6, 1)],
    3: [(-0.2, 0.1, 10, 1, 0.5, 1)],
    4: [(-0.2, 0.75, 10, 1, 0.5, 1)],
    5: [(-0.2, 0.1, 10, 2, 0.5, 1)],
    6: [(0.1, 40, 0.5, 1, 2, -2)],
    7: [(-0.05, 40, 5, 1, 6, 0)],
    8: [(0.1, 40, 0.5, 1, 2, -2), (-0.05, 40, 2, 1, 6, 0)],
}


@inline
def _distance(x: Array, ripple: float) -> float:
    if not ripple:
        return 1 + x[1]
    G = 1.0
    for j in range(1, len(x)):
        G += x[j] ** 2 + 10 - 10 * cos_pi(ripple * x[j])
    return G


@inline
def _at_least(left: float, right: float, ripple: float) -> float:
    """left >= right, as a difference or as the ratio 1 - left/right. At a tip, 0/0 counts as feasible."""
    return right - left if ripple else (right - left) / max(right, 1e-80)


@inline
def _sides(f1: float, f2: float, wave: Array) -> tuple[float, float]:
    """L = (f2-e) cos - f1 sin and R = a |sin(b pi u^c)|^d, where u = (f2-e) sin + f1 cos."""
    cos, sin, a, b, c, d, e = wave[0], wave[1], wave[2], wave[3], wave[4], wave[5], wave[6]
    u = (f2 - e) * sin + f1 * cos
    height = abs(math.sin(b * math.pi * (u if c == 1 else u * u)))
    power = math.sqrt(height) if d == 0.5 else height**2 if d == 2 else height**6
    return (f2 - e) * cos - f1 * sin, a * power


@noalloc
def _ctp1(x: Array, out: Array, data: Array) -> None:
    ripple = data[0]
    G = _distance(x, ripple)
    out[0], out[1] = x[0], G * math.exp(-x[0] / G)
    out[2] = _at_least(out[1], 0.858 * math.exp(-0.541 * x[0]), ripple)
    out[3] = _at_least(out[1], 0.728 * math.exp(-0.295 * x[0]), ripple)


@noalloc
def _ctp2_to_8(x: Array, out: Array, data: Array) -> None:
    ripple = data[0]
    G = _distance(x, ripple)
    out[0], out[1] = x[0], G * (1 - math.sqrt(x[0] / G))
    for k in range(len(out) - 2):
        left, right = _sides(out[0], out[1], data[1 + 7 * k :])
        out[2 + k] = _at_least(left, right, ripple)


def _boundary(wave: Wave, u: Array) -> Array:
    """The curve L = R, as points (f1, f2)."""
    theta, a, b, c, d, e = wave
    cos, sin = math.cos(theta * math.pi), math.sin(theta * math.pi)
    phase = b * u**c
    R = a * np.abs(np.sin(np.pi * (phase - np.round(phase)))) ** d
    return np.c_[u * cos - R * sin, e + u * sin + R * cos]


def _slack(wave: Wave, F: Array) -> Array:
    """L - R at each point."""
    theta, a, b, c, d, e = wave
    cos, sin = math.cos(theta * math.pi), math.sin(theta * math.pi)
    u = (F[:, 1] - e) * sin + F[:, 0] * cos
    return (F[:, 1] - e) * cos - F[:, 0] * sin - a * np.abs(np.sin(b * np.pi * u**c)) ** d


def _tips(u: Array) -> Array:
    """Where R = 0 on CTP3-5: the isolated optima."""
    return np.c_[u * math.cos(0.2 * math.pi), 1 - u * math.sin(0.2 * math.pi)]


def _front(number: int, points: int) -> Array:
    if number == 1:
        f1 = np.linspace(0, 1, points)
        curves = [np.exp(-f1), 0.858 * np.exp(-0.541 * f1), 0.728 * np.exp(-0.295 * f1)]
        return np.c_[f1, np.max(curves, axis=0)]
    if number in (3, 4):
        return _tips(np.arange(13) / 10)
    t, wave = np.linspace(0, 1, density(points)), WAVES[number][0]
    if number == 7:
        unconstrained = np.c_[t**2, 1 - t]
        axis = np.c_[0 * t, 1 + 0.1 * t]  # the lone optimum is the lowest feasible point with f1 = 0
        lone = axis[_slack(wave, axis) >= 0][:1]
        return np.r_[lone, spread(unconstrained[_slack(wave, unconstrained) >= 0], points - 1)]
    u_low, u_high = {2: (0, 1.25), 5: (0, 0.3), 6: (1.7, 1.9), 8: (1.7, 1.9)}[number]
    F = _boundary(wave, u_low + t * (u_high - u_low))
    F = F[(F[:, 0] >= 0) & (F[:, 0] <= 1)]
    if number == 8:
        F = F[_slack(WAVES[8][1], F) >= 0]
    if number != 5:
        return spread(F, points)
    tips = _tips(np.sqrt(np.arange(1, 16) / 10))
    return non_dominated(np.r_[spread(F[F[:, 0] < tips[0, 0]], max(2, points - len(tips))), tips])


def ctp(number: int, definition: str = "deb") -> Benchmark:
    definition = check_choice(definition, DEFINITIONS, "CTP definition")
    banded = number in (6, 8)
    if definition in RIPPLES:
        ripple, count, reach = RIPPLES[definition]
        others = [(-reach, reach)] * count
    else:
        ripple, others = 0, [(0, 10 if banded and definition == "deb" else 1)]
    data = [float(ripple)]
    for theta, a, *constants in WAVES.get(number, []):
        height = WAVES[4][0][1] if (number, definition) == (5, "fan-tall") else a
        data += [math.cos(theta * math.pi), math.sin(theta * math.pi), height, *constants]
    formulas, n_con = (_ctp1, 2) if number == 1 else (_ctp2_to_8, len(WAVES[number]))
    return Benchmark(
        f"CTP{number}",
        [(0, 1), *others],
        Functions(formulas, data, 2, n_con),
        partial(_front, number),
        hv_reference=(2, 20 if banded else 2),
    )
