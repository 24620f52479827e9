"""BNH, CONSTR, OSY, SRN and TNK.

Sources scale the constraints differently, which changes violations but no front. The divisors here are
jMetal 4's, the likeliest for Fan 2017. pymoo also divides BNH's (by 25 and 7.7), and not SRN's.
A front that is known as a curve in x is sampled evenly in arc length; CONSTR's, known as f2(f1), in f1.
"""

import math
from collections.abc import Callable

import numpy as np

from cmoead_core._support.jit import Array, noalloc
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites.fronts import density, spread


@noalloc
def _bnh(x: Array, out: Array, data: Array) -> None:
    out[0] = 4 * x[0] ** 2 + 4 * x[1] ** 2
    out[1] = (x[0] - 5) ** 2 + (x[1] - 5) ** 2
    out[2] = (x[0] - 5) ** 2 + x[1] ** 2 - 25
    out[3] = 7.7 - (x[0] - 8) ** 2 - (x[1] + 3) ** 2


@noalloc
def _constr(x: Array, out: Array, data: Array) -> None:
    out[0], out[1] = x[0], (1 + x[1]) / x[0]
    out[2], out[3] = 6 - 9 * x[0] - x[1], 1 - 9 * x[0] + x[1]


@noalloc
def _osy(x: Array, out: Array, data: Array) -> None:
    out[0] = -(25 * (x[0] - 2) ** 2 + (x[1] - 2) ** 2 + (x[2] - 1) ** 2 + (x[3] - 4) ** 2 + (x[4] - 1) ** 2)
    out[1] = x[0] ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2 + x[4] ** 2 + x[5] ** 2
    out[2] = (2 - x[0] - x[1]) / 2
    out[3] = (x[0] + x[1] - 6) / 6
    out[4] = (x[1] - x[0] - 2) / 2
    out[5] = (x[0] - 3 * x[1] - 2) / 2
    out[6] = ((x[2] - 3) ** 2 + x[3] - 4) / 4
    out[7] = (4 - (x[4] - 3) ** 2 - x[5]) / 4


@noalloc
def _srn(x: Array, out: Array, data: Array) -> None:
    out[0] = 2 + (x[0] - 2) ** 2 + (x[1] - 1) ** 2
    out[1] = 9 * x[0] - (x[1] - 1) ** 2
    out[2] = (x[0] ** 2 + x[1] ** 2 - 225) / 225
    out[3] = (x[0] - 3 * x[1] + 10) / 10


@noalloc
def _tnk(x: Array, out: Array, data: Array) -> None:
    out[0], out[1] = x[0], x[1]
    out[2] = 1 + 0.1 * math.cos(16 * math.atan2(x[0], x[1])) - x[0] ** 2 - x[1] ** 2
    out[3] = ((x[0] - 0.5) ** 2 + (x[1] - 0.5) ** 2 - 0.5) / 0.5


def _points(*columns: Array | float) -> Array:
    return np.column_stack(np.broadcast_arrays(*columns))


def _bnh_set(t: Array) -> list[Array]:
    return [_points(5 * t, np.minimum(5 * t, 3))]


def _constr_set(t: Array) -> list[Array]:
    x1 = (7 + 11 * t) / 18
    return [_points(x1, np.maximum(6 - 9 * x1, 0))]


def _osy_set(t: Array) -> list[Array]:
    return [
        _points(5, 1, 1 + 4 * t, 0, 5, 0),
        _points(5, 1, 1 + 4 * t, 0, 1, 0),
        _points(4 + t, (2 + t) / 3, 1, 0, 1, 0),
        _points(0, 2, 1 + 3 * t, 0, 1, 0),
        _points(t, 2 - t, 1, 0, 1, 0),
    ]


def _srn_set(t: Array) -> list[Array]:
    on_line, on_circle = 1.1 - 3.6 * t, -2.5 - 2.5 * t
    return [
        _points(on_line, (on_line + 10) / 3),
        _points(-2.5, 2.5 + t * (math.sqrt(218.75) - 2.5)),
        _points(on_circle, np.sqrt(225 - on_circle**2)),
    ]


def _tnk_set(t: Array) -> list[Array]:
    angle = t * math.pi / 2
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return [_points(radius * np.sin(angle), radius * np.cos(angle))]


# formulas, number of constraints, bounds, and curves that contain the Pareto set
CLASSICS: dict[str, tuple[object, int, list[tuple[float, float]], Callable[[Array], list[Array]]]] = {
    "BNH": (_bnh, 2, [(0, 5), (0, 3)], _bnh_set),
    "CONSTR": (_constr, 2, [(0.1, 1), (0, 5)], _constr_set),
    "OSY": (_osy, 6, [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)], _osy_set),
    "SRN": (_srn, 2, [(-20, 20), (-20, 20)], _srn_set),
    "TNK": (_tnk, 2, [(0, math.pi), (0, math.pi)], _tnk_set),
}


def classic(name: str) -> Benchmark:
    formulas, n_con, bounds, pareto_set = CLASSICS[name]

    def front(points: int) -> Array:
        F, CV = problem.evaluate(np.concatenate(pareto_set(np.linspace(0, 1, density(points)))))
        return spread(F[CV < 1e-9], points, along_arc=name != "CONSTR")

    problem = Benchmark(name, bounds, Functions(formulas, [], 2, n_con), front)
    return problem
