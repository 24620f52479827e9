"""Fronts of two objectives. A study takes and scores a hundred of them in each run."""

import numpy as np

from cmoead_core._support.jit import Array, kernel, noalloc


@kernel
def feasible_staircase(F: Array, CV: Array, by_f1: Array) -> Array:
    """Return the distinct feasible non-dominated rows of F, by rising f1. `by_f1` is the rows' order by f1."""
    front = np.empty((len(F), 2))
    count = 0
    for row in by_f1:
        if CV[row] != 0 or (count and F[row, 1] >= front[count - 1, 1]):
            continue
        if count and F[row, 0] == front[count - 1, 0]:  # it dominates the last point, and takes its place
            count -= 1
        front[count, 0] = F[row, 0]
        front[count, 1] = F[row, 1]
        count += 1
    return front[:count]


@noalloc
def dominated_area(front: Array, ref_f1: float, ref_f2: float) -> float:
    """Return the hypervolume of such a front, as a sum of horizontal strips from the top down."""
    area, top = 0.0, ref_f2
    for i in range(len(front)):
        f1, f2 = front[i, 0], front[i, 1]
        if f1 < ref_f1 and f2 < ref_f2:
            area += (ref_f1 - f1) * (top - f2)
            top = f2
    return area
