"""Empirical attainment of fronts in two objectives.

A run attains a point if its front has one that is no worse in either objective. An empty front attains nothing.
"""

from collections.abc import Sequence

import moocore
import numpy as np

from cmoead_core._support.jit import Array


def surface(fronts: Sequence[Array], runs: int) -> Array:
    """Return the corners of the region that at least so many runs attain, by rising f1."""
    found = [F for F in fronts if len(F)]
    if runs > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(F) for F in found])
    corners = moocore.eaf(np.concatenate(found), sets, percentiles=[100 * runs / len(found)])[:, :2]
    return corners[np.argsort(corners[:, 0])]


def shares(fronts: Sequence[Array], xs: Array, ys: Array) -> Array:
    """Return the share of runs that attain each point of a grid, with a row for each y.

    moocore's `eafdiff` subtracts counts, which mislead if two variants have unequal numbers of runs.
    """
    floors = [np.where(F[:, :1] <= xs, F[:, 1:], np.inf).min(axis=0, initial=np.inf) for F in fronts]
    return np.mean([ys[:, None] >= floor for floor in floors], axis=0)
