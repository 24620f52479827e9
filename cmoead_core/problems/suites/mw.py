"""MW1-14 (Ma and Wang 2019): small feasible regions, next to the front.

The first one or two variables are the position on the front. The others give a distance g >= 1.

authors: as pymoo has them, after the authors' C++.
platemo: every variable lies in [0, 1]. MW6, MW11 and MW13 stretch only the position, and MW4 mirrors it.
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

ROOT2 = math.sqrt(2)
BIASED, MULTIMODAL, LINKED, GIVEN = range(4)  # the paper's g1, g2 and g3, and the last variable itself


@noalloc
def _place(x: Array, data: Array, m: int) -> tuple[float, float]:
    """The first position variable, and the distance, for m objectives."""
    kind, origin, stretch, n, g = data[0], data[1], data[2], len(x), 1.0
    for j in range(m - 1, n):
        if kind == BIASED:
            g += 1 - math.exp(-10 * (x[j] ** (n - m) - 0.5 - j / (2 * n)) ** 2)
        elif kind == MULTIMODAL:
            z = 1 - math.exp(-10 * (x[j] - j / n) ** 2)
            g += 0.1 / n * z * z + 1.5 - 1.5 * cos_pi(2 * z)
        elif kind == LINKED:
            g += 2 * (data[3] * x[j] + (data[3] * x[j - 1] - 0.5) ** 2 - 1) ** 2
    return origin + stretch * x[0], x[-1] if kind == GIVEN else g


@inline
def _circle(x: Array, out: Array, data: Array, squared_radius: float) -> tuple[float, float]:
    t, g = _place(x, data, 2)
    out[0], out[1] = g * t, g * math.sqrt(max(squared_radius - t * t, 0.0))
    return out[0], out[1]


@noalloc
def _mw1(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = t, g - 0.85 * t
    out[2] = f1 + f2 - 1 - 0.5 * sin_pi(2 * ROOT2 * (f2 - f1)) ** 8


@noalloc
def _mw2(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = t, g - t
    out[2] = g - 1 - 0.5 * sin_pi(3 * ROOT2 * (f2 - f1)) ** 8


@noalloc
def _mw3(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = t, g - t
    wave = sin_pi(0.75 * ROOT2 * (f2 - f1))
    out[2], out[3] = g - 1.05 - 0.45 * wave**6, 0.85 - g + 0.3 * wave**2


@noalloc
def _mw4(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 3)
    u = data[1] + data[2] * x[1]
    out[0], out[1], out[2] = g * (1 - t) * (1 - u), g * (1 - t) * u, g * t
    out[3] = g - 1 - 0.4 * sin_pi(2.5 * (out[2] - out[0] - out[1])) ** 8


@noalloc
def _mw5(x: Array, out: Array, data: Array) -> None:
    f1, f2 = _circle(x, out, data, 1.0)
    angle, squared = math.atan2(f2, f1), f1 * f1 + f2 * f2
    wave = math.sin(6 * (math.pi / 2 - 2 * abs(angle - math.pi / 4)) ** 3)
    out[2] = squared - (1.7 - 0.2 * math.sin(2 * angle)) ** 2
    out[3], out[4] = (1 + 0.5 * wave) ** 2 - squared, (1 - 0.45 * wave) ** 2 - squared


@noalloc
def _mw6(x: Array, out: Array, data: Array) -> None:
    f1, f2 = _circle(x, out, data, 1.1 * 1.1)
    wave = math.cos(6 * math.atan2(f2, f1) ** 4) ** 10
    out[2] = (f1 / (1 + 0.15 * wave)) ** 2 + (f2 / (1 + 0.75 * wave)) ** 2 - 1


@noalloc
def _mw7(x: Array, out: Array, data: Array) -> None:
    f1, f2 = _circle(x, out, data, 1.0)
    wave, squared = math.sin(4 * math.atan2(f2, f1)), f1 * f1 + f2 * f2
    out[2], out[3] = squared - (1.2 + 0.4 * wave**16) ** 2, (1.15 - 0.2 * wave**8) ** 2 - squared


@noalloc
def _mw8(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 3)
    across = g * cos_pi(t / 2)
    out[0], out[1], out[2] = across * cos_pi(x[1] / 2), across * sin_pi(x[1] / 2), g * sin_pi(t / 2)
    out[3] = g * g - (1.25 - 0.5 * sin_pi(3 * t) ** 2) ** 2


@noalloc
def _mw9(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = g * t, g * (1 - t**0.6)
    out[2] = min(
        (1 - 0.64 * f1**2 - f2) * (1 - 0.36 * f1**2 - f2),
        (1.35**2 - (f1 + 0.35) ** 2 - f2) * (1.15**2 - (f1 + 0.15) ** 2 - f2),
    )


@noalloc
def _mw10(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    t = t if data[0] == GIVEN else t ** len(x)
    out[0], out[1] = f1, f2 = g * t, g * (1 - t * t)
    out[2] = -(2 - 4 * f1**2 - f2) * (2 - 8 * f1**2 - f2)
    out[3] = (2 - 2 * f1**2 - f2) * (2 - 16 * f1**2 - f2)
    out[4] = (1 - f1**2 - f2) * (1.2 - 1.2 * f1**2 - f2)


@noalloc
def _mw11(x: Array, out: Array, data: Array) -> None:
    f1, f2 = _circle(x, out, data, 2.0)
    out[2] = -(3 - f1**2 - f2) * (3 - 2 * f1**2 - f2)
    out[3] = (3 - 0.625 * f1**2 - f2) * (3 - 7 * f1**2 - f2)
    out[4] = -(1.62 - 0.18 * f1**2 - f2) * (1.125 - 0.125 * f1**2 - f2)
    out[5] = (2.07 - 0.23 * f1**2 - f2) * (0.63 - 0.07 * f1**2 - f2)


@inline
def _wavy_line(f1: float, f2: float, height: float, slope: float, period: float) -> float:
    return height - slope * f1 - f2 + 0.08 * sin_pi(2 * (f2 / height - f1 / period))


@noalloc
def _mw12(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = g * t, g * (0.85 - 0.8 * t - 0.08 * abs(sin_pi(3.2 * t)))
    out[2] = -_wavy_line(f1, f2, 1.0, 0.625, 1.6) * _wavy_line(f1, f2, 1.4, 0.875, 1.6)
    out[3] = _wavy_line(f1, f2, 1.0, 0.8, 1.5) * _wavy_line(f1, f2, 1.8, 1.125, 1.6)


@noalloc
def _mw13(x: Array, out: Array, data: Array) -> None:
    t, g = _place(x, data, 2)
    out[0], out[1] = f1, f2 = g * t, g * (5 - math.exp(t) - 0.5 * abs(sin_pi(3 * t)))
    room = 5 - 0.5 * sin_pi(3 * f1) - f2
    out[2] = -(room - 1 - f1 - 0.5 * f1**2) * (room - 1 - 0.7 * f1)
    out[3] = (room - math.exp(f1)) * (room - 1 - 0.4 * f1)


@noalloc
def _mw14(x: Array, out: Array, data: Array) -> None:
    f1, g = _place(x, data, 3)
    f2 = data[2] * x[1]
    waves = 1.5 * (sin_pi(1.1 * f1**2) + sin_pi(1.1 * f2**2))
    out[0], out[1], out[2] = f1, f2, g * (12 - math.exp(f1) - math.exp(f2) - waves) / 2
    out[3] = out[2] - (10.2 - f1 - f2 - 0.5 * (f1**2 + f2**2) - waves) / 2


# formulas, distance, number of objectives, of constraints, and the upper bound of every variable
SUITE = {
    1: (_mw1, BIASED, 2, 1, 1.0),
    2: (_mw2, MULTIMODAL, 2, 1, 1.0),
    3: (_mw3, LINKED, 2, 2, 1.0),
    4: (_mw4, BIASED, 3, 1, 1.0),
    5: (_mw5, BIASED, 2, 3, 1.0),
    6: (_mw6, MULTIMODAL, 2, 1, 1.1),
    7: (_mw7, LINKED, 2, 2, 1.0),
    8: (_mw8, MULTIMODAL, 3, 1, 1.0),
    9: (_mw9, BIASED, 2, 1, 1.0),
    10: (_mw10, MULTIMODAL, 2, 3, 1.0),
    11: (_mw11, LINKED, 2, 4, ROOT2),
    12: (_mw12, BIASED, 2, 2, 1.0),
    13: (_mw13, MULTIMODAL, 2, 2, 1.5),
    14: (_mw14, LINKED, 3, 1, 1.5),
}
# The position is a + b x, and the linked distance sees c x.
PLAIN = (0, 1, 1)
PLATEMO = {4: (1, -1, 1), 6: (0, 1.0999, 1), 11: (0, 1.9999**0.5, 1), 13: (0, 1.5, 1), 14: (0, 1.5, 1.5)}


def _front(number: int, points: int) -> Array:
    formulas, _, n_obj, n_con, upper = SUITE[number]
    reduced = Functions(formulas, [GIVEN, *PLAIN], n_obj, n_con)
    t, every = fronts.grid(points)
    if number == 5:  # its tips, where sin(6 l^3) = 0
        angles = np.cbrt(np.arange(8) * math.pi / 6) / 2
        return fronts.first_feasible(reduced, np.r_[np.sin(angles), np.cos(angles[::-1])], 1, 1)
    if n_obj == 2:
        # Circles need finer steps at one end.
        t = upper * (t / np.hypot(t, 1 - t) if number in (6, 7, 11) else t)
        return fronts.curve(reduced, np.r_[t, 1.0] if number == 11 else t, every, 1, 2)  # (1, 1) is isolated
    if number == 14:  # f3 is a sum over f1 and f2, so the front is the square of its diagonal
        f3 = fronts.first_feasible(reduced, upper * np.c_[t, t], 1, 1)[:, 2]
        side = upper * t[f3 <= np.minimum.accumulate(f3)]
        side = side[np.linspace(0, len(side) - 1, math.isqrt(points)).astype(int)]
        positions = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    else:
        positions = (
            fronts.sphere_positions(points) if number == 8 else 1 - fronts.plane_positions(points)[:, ::-1]
        )
    F = fronts.first_feasible(reduced, positions, 1, 1)
    return F[np.isfinite(F[:, -1])]


def mw(number: int, n_var: int = 15, definition: str = "authors") -> Benchmark:
    platemo = check_choice(definition, fronts.DEFINITIONS, "MW definition") == "platemo"
    n = check_int(f"n_var of MW{number}", n_var, fronts.FEWEST_VARIABLES, limits.VARIABLES)
    formulas, distance, n_obj, n_con, upper = SUITE[number]
    return Benchmark(
        f"MW{number}",
        [(0, 1 if platemo else upper)] * n,
        Functions(formulas, [distance, *(PLATEMO.get(number, PLAIN) if platemo else PLAIN)], n_obj, n_con),
        partial(_front, number),
    )
