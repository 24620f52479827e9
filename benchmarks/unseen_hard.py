"""The problems of `budgets.py`. They were fixed before the default solver was tuned, and never tuned on.

All were written for this benchmark. Their physics is plausible, not validated. Each function takes a row for
each point, and returns the objectives and then the constraints, which hold at or below 0.

These are the default solver's scores at each budget, on an AMD Zen 3, where `budgets.py` took about an hour.
A score is the median hypervolume of 15 seeds, as a share of the best of any run. The reference point comes from
all the runs together, and the scores at small budgets are sensitive to it.

                                            100    1,000    3,000   20,000  100,000   best peer at 20,000
    thin ellipsoid (rotated)              0.000    0.000    0.097    0.841    0.998   0.635 IMTCMO
    ackley (rotated)                      0.000    0.037    0.325    0.794    0.998   0.958 PPS
    griewank (rotated)                    0.134    0.356    0.534    0.913    0.925   0.807 CCMO
    sharp ridge (rotated)                 0.056    0.509    0.647    0.906    0.998   0.748 IMTCMO
    infeasible rings (rotated)            0.828    0.994    0.994    0.998    1.000   0.997 IMTCMO
    pitted sphere (5 objectives)          0.000    0.086    0.532    0.959    0.992   0.720 CCMO
    bowls (6 objectives)                  0.647    0.963    0.969    0.975    0.961   0.699 PPS
    radiotherapy (10 objectives)          0.520    0.772    0.786    0.845    0.926   0.034 NSGA-II
    filter bank (4 objectives)            0.305    0.683    0.746    0.867    0.990   0.723 CCMO
    set cover (binary)                    0.000    0.342    0.642    0.989    1.000   0.889 IMTCMO
    rugged bits (binary)                  0.344    0.834    0.846    0.944    0.990   0.879 CCMO
    depots (binary, 3 objectives)         0.409    0.903    0.913    0.986    0.996   0.916 NSGA-II
    portfolio (binary and real)           0.895    0.989    0.994    0.998    1.000   0.998 IMTCMO
    redundancy (integer)                  0.954    0.999    0.998    0.999    0.999   0.994 IMTCMO
    robot arm (equalities)                0.000    0.556    0.905    0.997    1.000   0.000 PPS
    swing (equalities)                    0.000    0.531    0.736    0.951    0.998   0.000 PPS
    discs (many constraints)              0.488    0.653    0.733    0.899    0.979   0.921 PPS
    stepped beam (many constraints)       0.904    0.987    0.986    0.996    1.000   0.970 NSGA-II
    low pass (minimax)                    0.000    0.009    0.781    0.907    0.990   0.908 IMTCMO
    coating (multimodal)                  0.000    0.292    0.756    0.983    0.994   0.987 CCMO

The robot arm and the swing are not held out at 1,000 and 3,000: those results set `AMPLE` in the solver's
teamwork.py. Otherwise it was tuned, with seeds from 1,000 up, on:

- the 23 problems of the papers;
- the odd-numbered MW, LIR-CMOP and DAS-CMOP problems, and LIR-CMOP4;
- C1-DTLZ1, C2-DTLZ2, DC1-DTLZ1, and members of ZDT and DTLZ;
- the welded beam, the truss, the speed reducer and the car side impact;
- about thirty problems of our own, among them rotated, many-objective and binary ones.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy import cos, exp, pi, sin, sqrt
from numpy.linalg import norm
from scipy.optimize import NonlinearConstraint

from cmoead_core import Array, Problem

Model = Callable[[Array], tuple[Array, Array]]
PROBLEMS: dict[str, Problem] = {}
UNIT = (0, 1)


def problem(kind: str, bounds: Sequence[tuple], integers: int = 0, equalities: bool = False) -> Callable:
    """Add a model to PROBLEMS. Its first `integers` variables are whole numbers."""

    def register(model: Model) -> Model:
        limits = NonlinearConstraint(lambda X: model(X)[1], 0 if equalities else -np.inf, 0)
        whole = np.arange(len(bounds)) < integers
        name = f"{model.__name__.replace('_', ' ')} ({kind})"
        PROBLEMS[name] = Problem(lambda X: model(X)[0], bounds, limits, integrality=whole, batched=True)
        return model

    return register


RANDOM = np.random.default_rng(2026)
AXES = {n: np.linalg.qr(RANDOM.normal(size=(n, n)))[0] for n in (6, 8, 10, 14)}
DATA = RANDOM.uniform(size=(6, 80, 80))


def offsets(X: Array, positions: int) -> Array:
    """The distance from a curved Pareto set, along rotated axes. The first variables place a point on it."""
    n = X.shape[1] - positions
    return (X[:, positions:] - 0.5 - 0.2 * sin(2 * X[:, :1] + np.arange(n))) @ AXES[n]


def on_sphere(positions: Array) -> Array:
    ones, angles = np.ones((len(positions), 1)), pi / 2 * positions
    return np.hstack([ones, cos(angles).cumprod(axis=1)]) * np.hstack([sin(angles), ones])


@problem("rotated", [UNIT] * 15)
def thin_ellipsoid(X: Array) -> tuple[Array, Array]:
    g = offsets(X, 1) ** 2 @ np.logspace(0, 3, 14)
    F = np.c_[X[:, 0] + g, 1 - sqrt(X[:, 0]) + g]
    return F, 0.75 + 0.1 * sin(14 * X[:, 0]) - F.sum(axis=1)


@problem("rotated", [UNIT] * 9)
def ackley(X: Array) -> tuple[Array, Array]:
    Z = 12 * offsets(X, 1)
    g = 20 + np.e - 20 * exp(-0.2 * sqrt((Z**2).mean(axis=1))) - exp(cos(2 * pi * Z).mean(axis=1))
    return on_sphere(X[:, :1]) * (1 + g[:, None] / 6), 0.2 - np.abs(X[:, 0] - 0.5) * 2


@problem("rotated", [UNIT] * 8)
def griewank(X: Array) -> tuple[Array, Array]:
    Z = 80 * offsets(X, 2)
    g = 1 + (Z**2).sum(axis=1) / 1000 - cos(Z / sqrt(np.arange(1, 7))).prod(axis=1)
    F = (1 - on_sphere(X[:, :2])) + 0.3 * g[:, None]
    return F, 0.2 - norm(X[:, :2] - 0.5, axis=1)


@problem("rotated", [UNIT] * 11)
def sharp_ridge(X: Array) -> tuple[Array, Array]:
    Z = offsets(X, 1)
    g = Z[:, 0] ** 2 + 6 * norm(Z[:, 1:], axis=1)
    return np.c_[X[:, 0], (1 + g) * (1 - X[:, 0] ** 2) + g], Z[:, :3] - 0.02


@problem("rotated", [UNIT] * 11)
def infeasible_rings(X: Array) -> tuple[Array, Array]:
    g = 4 * (offsets(X, 1) ** 2).sum(axis=1)
    return np.c_[X[:, 0], 1 - X[:, 0]] + g[:, None], 0.5 - cos(9 * (g - 0.15))


@problem("5 objectives", [UNIT] * 14)
def pitted_sphere(X: Array) -> tuple[Array, Array]:
    F = on_sphere(X[:, :4]) * (1 + 5 * (offsets(X, 4) ** 2).sum(axis=1, keepdims=True))
    return F * [1, 10, 100, 1000, 0.1], 0.3 - norm(F - 5**-0.5, axis=1)


@problem("6 objectives", [(-2, 2)] * 14)
def bowls(X: Array) -> tuple[Array, Array]:
    Z = np.einsum("pkj,kij->pki", X[:, None] - 2 * DATA[0, :6, :14] + 1, DATA[:, :14, 14:28] - 0.5)
    return (Z**2).sum(axis=2), np.c_[(X**2).sum(axis=1) - 8, X[:, 0] * X[:, 1] - X[:, 2]]


@problem("10 objectives", [UNIT] * 20)
def radiotherapy(X: Array) -> tuple[Array, Array]:
    """Beams must give six parts of a tumour their dose, and spare ten organs."""
    return (X @ DATA[1, :20, :10] ** 4) ** 1.5, 3 - X @ DATA[1, :20, 10:16]


@problem("4 objectives", [(0.05, 3)] * 12)
def filter_bank(X: Array) -> tuple[Array, Array]:
    """Six resonators, each with a frequency and a width, should cover four bands."""
    waves = np.linspace(0.3, 2.7, 16)
    gain = (1 / (1 + ((waves - X[:, :6, None]) / X[:, 6:, None]) ** 2)).sum(axis=1)
    return -gain.reshape(-1, 4, 4).min(axis=2), X[:, 6:].sum(axis=1) - 2


@problem("binary", [UNIT] * 50, integers=50)
def set_cover(X: Array) -> tuple[Array, Array]:
    return X @ DATA[2, :50, :2], 1 - X @ (DATA[2, :50, 2:42] < 0.12)


@problem("binary", [UNIT] * 40, integers=40)
def rugged_bits(X: Array) -> tuple[Array, Array]:
    """Each bit's worth depends on three others, as in Kauffman's NK landscapes."""
    pattern = sum(2**k * np.roll(X, shift, axis=1) for k, shift in enumerate((0, 1, 7, 18))).astype(int)
    return -DATA[3:5, np.arange(40), pattern].mean(axis=2).T, X.sum(axis=1) - 18


@problem("binary, 3 objectives", [UNIT] * 80, integers=80)
def depots(X: Array) -> tuple[Array, Array]:
    distances = norm(DATA[5, :, None, :2] - DATA[5, None, :30, 2:4], axis=2)
    nearest = (distances + 2 * (1 - X[:, :, None])).min(axis=1)
    return np.c_[X @ (0.2 + DATA[5, :, 4:6]), nearest.mean(axis=1)], nearest.max(axis=1) - 0.35


@problem("binary and real", [UNIT] * 15 + [(0.05, 1)] * 15, integers=15)
def portfolio(X: Array) -> tuple[Array, Array]:
    held = X[:, :15] * X[:, 15:]
    shares, factors = held / (held.sum(axis=1, keepdims=True) + 1e-12), DATA[0, 20:35, :4] - 0.3
    risk = ((shares @ factors) ** 2).sum(axis=1) + shares**2 @ DATA[0, 20:35, 4] / 5
    return np.c_[risk, -shares @ DATA[0, 20:35, 4]], np.abs(X[:, :15].sum(axis=1) - 4) - 1


@problem("integer", [(1, 8)] * 16, integers=16)
def redundancy(X: Array) -> tuple[Array, Array]:
    failing, cost, weight = 0.05 + 0.3 * DATA[1, 30, :16], 1 + 4 * DATA[1, 31, :16], 1 + DATA[1, 32, :16]
    unreliability = 1 - (1 - failing**X).prod(axis=1)
    return np.c_[np.log(unreliability), (X + exp(X / 4)) @ cost], X**2 @ weight - 500


@problem("equalities", [(-1.2, 1.2)] * 8, equalities=True)
def robot_arm(X: Array) -> tuple[Array, Array]:
    angles = X.cumsum(axis=1)
    x, y = cos(angles).cumsum(axis=1), sin(angles).cumsum(axis=1)
    return np.c_[(X**2).sum(axis=1), (x**2).mean(axis=1)], np.c_[x[:, -1] - 4, y[:, -1] - 3, angles[:, -1]]


@problem("equalities", [(-2, 2)] * 12, equalities=True)
def swing(X: Array) -> tuple[Array, Array]:
    """Twelve torques must bring a pendulum to rest at an angle of 2."""
    angle, speed, fastest = np.zeros((3, len(X)))
    for torque in X.T:
        speed = speed + 0.4 * (torque - sin(angle) - 0.1 * speed)
        angle, fastest = angle + 0.4 * speed, np.maximum(fastest, np.abs(speed))
    return np.c_[(X**2).sum(axis=1), fastest], np.c_[angle - 2, speed]


@problem("many constraints", [(0, 10)] * 14)
def discs(X: Array) -> tuple[Array, Array]:
    """Seven discs that may not overlap, in the smallest rectangle."""
    radii, (a, b), centres = np.linspace(0.6, 1.3, 7), np.triu_indices(7, 1), X.reshape(-1, 7, 2)
    sides = (centres + radii[:, None]).max(axis=1) - (centres - radii[:, None]).min(axis=1)
    return sides, radii[a] + radii[b] - norm(centres[:, a] - centres[:, b], axis=2)


@problem("many constraints", [(0.02, 0.2)] * 12 + [(0.1, 1)] * 12)
def stepped_beam(X: Array) -> tuple[Array, Array]:
    widths, heights, arms = X[:, :12], X[:, 12:], np.arange(12, 0, -1) / 2
    sag = (5e4 * (arms**3 - (arms - 0.5) ** 3) / (5e10 * widths * heights**3)).sum(axis=1)
    stresses = 3e5 * arms / (widths * heights**2) / 1.4e8
    return np.c_[(widths * heights).sum(axis=1), sag], np.c_[
        stresses - 1, heights / widths / 12 - 1, sag - 0.04
    ]


@problem("minimax", [(-0.6, 0.6)] * 13)
def low_pass(X: Array) -> tuple[Array, Array]:
    passing, stopping = (
        X @ cos(np.outer(np.arange(13), np.linspace(*band, 30))) for band in ((0, 1), (1.3, pi))
    )
    F = np.c_[np.abs(passing - 1).max(axis=1), np.abs(stopping).max(axis=1)]
    return F, F - 0.3


@problem("multimodal", [(20, 220)] * 10)
def coating(X: Array) -> tuple[Array, Array]:
    """Ten layers on glass, in nanometres, should reflect blue light and pass red."""
    waves, admittance = np.r_[np.linspace(420, 500, 6), np.linspace(560, 720, 8)], 1.52 + 0j
    for thickness, index in zip(X.T, [2.3, 1.4] * 5, strict=True):
        t = np.tan(2 * pi * index * thickness[:, None] / waves)
        admittance = index * (admittance + 1j * index * t) / (index + 1j * admittance * t)
    R = np.abs((1 - admittance) / (1 + admittance)) ** 2
    return np.c_[1 - R[:, :6].mean(axis=1), R[:, 6:].mean(axis=1)], X.sum(axis=1) - 1000
