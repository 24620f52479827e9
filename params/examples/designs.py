"""Two engineering designs and a penalty, for the study in designs.yaml."""

import math

import numpy as np
from numba import njit
from scipy.optimize import NonlinearConstraint

from cmoead_core import Problem, penalty_rule


@njit
def truss_volume_and_stress(x):
    """Two bars with cross-sections x[0] and x[1] (m²) carry 100 kN at a depth x[2] (m)."""
    long, short = math.sqrt(16 + x[2] ** 2), math.sqrt(1 + x[2] ** 2)
    return x[0] * long + x[1] * short, max(20 * long / x[0], 80 * short / x[1]) / x[2]


@njit
def truss_load(x):
    return truss_volume_and_stress(x)[1] / 1e5  # as a share of the allowed stress


truss = Problem(
    truss_volume_and_stress,
    bounds=[(1e-5, 0.01), (1e-5, 0.01), (1, 3)],
    constraints=[NonlinearConstraint(truss_load, -np.inf, 1)],
)


@njit
def can_metal_and_room(x):
    """A can of radius x[0] and height x[1] (cm): little metal, much room."""
    return 2 * math.pi * x[0] * (x[0] + x[1]), -math.pi * x[0] ** 2 * x[1]


@njit
def can_slenderness(x):
    return x[1] / (2 * x[0])


can = Problem(
    can_metal_and_room,
    bounds=[(1, 6), (4, 25)],
    constraints=[NonlinearConstraint(can_slenderness, 1.5, 3)],
)


@penalty_rule
def rising(violation, pool, weight=1e4):
    """A linear penalty that rises through the run."""
    return weight * pool.progress * violation
