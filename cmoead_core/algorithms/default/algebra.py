"""The default solver's linear algebra and distances. It avoids BLAS, whose digits depend on the number of threads."""

import math

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel, noalloc

RIDGE = 1e-11  # keeps dependent constraints solvable
EXACT = 1e-11  # an equality is met within this distance, in ranges of the variables
FEW_ROWS, SWEEPS = 8, 100  # more violated inequalities than this are first approached by so many sweeps
OVERSTEP = 0.2  # by this share of its violation
ATTEMPTS, STEPS = 6, 30  # of a projection


@inline
def _add(target: Array, factor: float, source: Array) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@inline
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel
def product(A: Array, B: Array) -> Array:
    """A @ B."""
    result = np.zeros((len(A), B.shape[1]))
    for i in range(len(A)):
        for k in range(len(B)):
            _add(result[i], A[i, k], B[k])
    return result


@kernel
def invert(A: Array) -> None:
    """In place, by Gauss-Jordan elimination with partial pivoting."""
    n = len(A)
    swaps, row = np.empty(n, np.int64), np.empty(n)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(A[i, k]) > abs(A[best, k]):
                best = i
        swaps[k], scale, A[best, k] = best, 1 / A[best, k], 1.0
        for j in range(n):
            row[j], A[best, j] = scale * A[best, j], A[k, j]
        for i in range(n):
            factor, A[i, k] = A[i, k], 0.0
            _add(A[i], -factor, row)
        for j in range(n):
            A[k, j] = row[j]
    for i in range(n):
        for k in range(n - 1, -1, -1):
            A[i, k], A[i, swaps[k]] = A[i, swaps[k]], A[i, k]


@noalloc
def squared_distances(point: Array, columns: Array, squares: Array) -> None:
    """From one point to each column."""
    for i in range(len(squares)):
        squares[i] = 0.0
    for j in range(len(point)):
        value, line = point[j], columns[j]
        for i in range(len(squares)):
            squares[i] += (line[i] - value) ** 2


@kernel
def nearest(points: Array, among: Array, count: int) -> Array:
    """For each point, the `count` nearest rows of `among`, nearest first."""
    rows, distances = np.zeros((len(points), count), np.int64), np.empty(count)
    for i in range(len(points)):
        for place in range(count):
            distances[place] = np.inf
        for j in range(len(among)):
            squared, place = 0.0, count - 1
            for k in range(points.shape[1]):
                squared += (points[i, k] - among[j, k]) ** 2
            if squared < distances[place]:
                while place and distances[place - 1] > squared:
                    distances[place], rows[i, place] = distances[place - 1], rows[i, place - 1]
                    place -= 1
                distances[place], rows[i, place] = squared, j
    return rows


@kernel
def _pull(A: Array, rows: Array, weights: Array, norms: Array, gaps: Array) -> Array:
    """The multipliers of the shortest weighted step that closes the gaps of these rows."""
    gram, multipliers = np.zeros((len(rows), len(rows))), np.zeros(len(rows))
    for a in range(len(rows)):
        for b in range(a + 1):
            total = 0.0
            for j in range(len(weights)):
                total += A[rows[a], j] * weights[j] * A[rows[b], j]
            gram[a, b] = gram[b, a] = total / (norms[rows[a]] * norms[rows[b]]) + RIDGE * (a == b)
    invert(gram)
    for a in range(len(rows)):
        for b in range(len(rows)):
            multipliers[a] += gram[a, b] * gaps[rows[b]] / (norms[rows[a]] * norms[rows[b]])
    return multipliers


@noalloc
def _approach(x: Array, A: Array, limits: Array, box: Array, units: Array) -> None:
    """Step past each violated row in turn, which is cheap and leaves few (the relaxation method of Motzkin)."""
    for _ in range(SWEEPS):
        met = True
        for i in range(len(A)):
            value, low, high = _dot(A[i], x), limits[0, i], limits[1, i]
            if low <= value <= high:
                continue
            met, length = met and low == high, 0.0
            for j in range(len(x)):
                length += (A[i, j] * units[j]) ** 2
            gap = min(max(value, low), high) - value
            gap += math.copysign(min(OVERSTEP * abs(gap), (high - low) / 2), gap)
            for j in range(len(x) if length else 0):
                x[j] = min(max(x[j] + gap / length * units[j] ** 2 * A[i, j], box[0, j]), box[1, j])
        if met:
            return


@kernel
def project(
    x: Array, A: Array, limits: Array, box: Array, units: Array, margin: float, tolerance: float = math.inf
) -> bool:
    """Move x to a near point of the box with limits[0] <= A x <= limits[1]; return whether it got there.

    Distance is measured in `units`, and a unit of 0 fixes its variable. Inequalities are aimed at from a
    distance of `margin` inside, and equalities are met within `tolerance` if rounding allows.
    The first attempt leaves on its bound a variable that lies there.
    """
    count, n = A.shape
    norms, gaps, weights = np.zeros(count), np.zeros(count), np.zeros(n)
    sides, rows = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for i in range(count):
        for j in range(n):
            norms[i] += (A[i, j] * (box[1, j] - box[0, j])) ** 2
        norms[i] = math.sqrt(norms[i]) if norms[i] else 1.0
    violated = 0
    for i in range(count):
        value = _dot(A[i], x)
        violated += limits[0, i] < limits[1, i] and not limits[0, i] <= value <= limits[1, i]
    if violated > FEW_ROWS:  # to hold them all at once would cost the fourth power of their number
        _approach(x, A, limits, box, units)
    for attempt in range(ATTEMPTS):
        for j in range(n):
            weights[j] = units[j] ** 2 * (attempt > 0 or box[0, j] < x[j] < box[1, j])
        for i in range(count):
            sides[i] = 0  # 1 if the row is held at its lower limit, and -1 at its upper
        changed, wanted = True, tolerance if attempt < ATTEMPTS - 1 else np.inf
        for _ in range(STEPS):
            met, held = True, 0
            for i in range(count):
                value, low, high = _dot(A[i], x), limits[0, i], limits[1, i]
                slack = min(EXACT * norms[i], wanted) * (low == high)
                side = 1 if value < low - slack else -1 if value > high + slack else 0
                met &= side == 0
                if side and side != sides[i]:
                    sides[i], changed = side, True
                if sides[i] or low == high:
                    inside = min(margin * norms[i], (high - low) / 2)
                    gaps[i] = (low + inside if sides[i] > 0 else high - inside) - value
                    rows[held], held = i, held + 1
            if met:
                return True
            if not changed:
                break
            changed, multipliers = False, _pull(A, rows[:held], weights, norms, gaps)
            while held > 1:  # let go of the inequality that most pulls the wrong way
                worst, least = -1, 0.0
                for a in range(held):
                    pull = multipliers[a] * sides[rows[a]] * norms[rows[a]]
                    if pull < least and limits[0, rows[a]] < limits[1, rows[a]]:
                        worst, least = a, pull
                if worst < 0:
                    break
                held -= 1
                sides[rows[worst]], rows[worst] = 0, rows[held]
                multipliers = _pull(A, rows[:held], weights, norms, gaps)
            for j in range(n):
                value = x[j]
                for a in range(held):
                    value += weights[j] * A[rows[a], j] * multipliers[a]
                if box[0, j] <= value <= box[1, j]:
                    x[j] = value
                else:
                    x[j], weights[j], changed = box[1, j] if value > box[1, j] else box[0, j], 0.0, True
    return False
