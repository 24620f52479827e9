"""A model of a problem's outputs: cubic radial basis functions, with a quadratic trend.

Each output is fitted on several scales, to the variables and to their logarithms. It keeps the fit that best
predicts the latest points when each is left out, which Rippa's formula (1999) gives without fitting again.
"""

import math
from typing import NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, kernel
from cmoead_core.algorithms.default.algebra import invert, product, squared_distances
from cmoead_core.algorithms.default.domain import Domain

QUADRATIC = 3.0  # the weight of all products of two variables, beside the cubic basis
NUGGET = 1e-10  # lets points lie close together
LINEAR_RIDGE, SQUARE_RIDGE = 1e-7, 1e-2  # let there be fewer points than terms of the trend
OPTION = 0.5  # the length of the axis that each option of a choice gets
LOG_FLOOR = 0.02  # the logarithm of a variable from 0 is taken this share of its range further on
PRECISION = 0.1  # errors below this share of an output's usual deviation hardly count in the choice of a fit
OUTLIER = 1e6  # usual deviations, at which a value such as a penalty of 1e30 is cut off
OVERSHOOT = 0.5  # a prediction may leave the range of the data by this share of it


class Inputs:
    """The free variables in a unit box about 0."""

    def __init__(self, domain: Domain) -> None:
        space, free = domain.space, domain.free
        self._ordered, choices = free[~space.choice[free]], free[space.choice[free]]
        counts = domain.ranges[choices].astype(int) + 1
        self._choices = np.repeat(choices, counts)
        self._options = np.concatenate([np.arange(count) for count in (0, *counts)])
        self._low, self._ranges = domain.box[0, self._ordered], domain.ranges[self._ordered]
        self._positive = (self._low >= 0) & (self._ranges > self._low / 2) & ~space.log[self._ordered]
        self._floors = np.maximum(self._low / self._ranges, LOG_FLOOR)
        self.width = len(self._ordered) + len(self._choices)
        self.views = (False, True) if self._positive.any() else (False,)

    def __call__(self, X: Array, logarithmic: bool = False) -> Array:
        U = (X.take(self._ordered, 1) - self._low) / self._ranges
        if logarithmic:
            U = np.where(self._positive, np.log1p(U / self._floors) / np.log1p(1 / self._floors), U)
        if len(self._choices):
            return np.hstack([U - 0.5, OPTION * (X.take(self._choices, 1) == self._options)])
        return U - 0.5


class Fit(NamedTuple):
    """Of some outputs, to one view of the variables."""

    logarithmic: bool
    outputs: Array
    centres: Array
    weights: Array  # of the centres, and then of the trend's terms


@inline
def _basis(
    centre: Array, columns: Array, lengths: Array, quadratic: float, values: Array, least: Array
) -> None:
    """r^3 + quadratic (u . centre)^2 at each column u, given its squared length. Lowers `least` to r^2.

    The points are columns, so that the inner loops run in vector instructions.
    """
    squared_distances(centre, columns, values)
    length = 0.0
    for value in centre:
        length += value * value
    for i in range(len(values)):
        squared = values[i]
        least[i] = squared if squared < least[i] else least[i]
        values[i] = squared * math.sqrt(squared) + quadratic / 4 * (lengths[i] + length - squared) ** 2


@kernel
def basis_matrix(centres: Array, columns: Array, lengths: Array, quadratic: float) -> tuple[Array, Array]:
    """The basis functions at their own centres, and each centre's squared distance to the nearest other."""
    values, least = np.empty((len(centres), len(centres))), np.full(len(centres), np.inf)
    for c in range(len(centres)):
        own = least[c]
        _basis(centres[c], columns, lengths, quadratic, values[c], least)
        least[c] = own
    return values, least


@kernel
def basis_sums(
    centres: Array, columns: Array, lengths: Array, quadratic: float, weights: Array
) -> tuple[Array, Array]:
    """A row of weighted sums for each column of `weights`, and the squared distance to the nearest centre."""
    count = columns.shape[1]
    sums, values, least = np.zeros((weights.shape[1], count)), np.empty(count), np.full(count, np.inf)
    for c in range(len(centres)):
        _basis(centres[c], columns, lengths, quadratic, values, least)
        for k in range(len(sums)):
            weight, line = weights[c, k], sums[k]
            for i in range(count):
                line[i] += weight * values[i]
    return sums, least


def _trend(U: Array) -> Array:
    return np.hstack([np.ones((len(U), 1)), U, U * U])


def _system(U: Array) -> tuple[Array, Array]:
    """The equations of interpolation, and each point's distance to the nearest other."""
    basis, least = basis_matrix(U, U.T.copy(), (U * U).sum(axis=1), QUADRATIC)
    ridges, trend = np.repeat([LINEAR_RIDGE, SQUARE_RIDGE], [1 + U.shape[1], U.shape[1]]), _trend(U)
    return np.block([[basis + NUGGET * np.eye(len(U)), trend], [trend.T, -np.diag(ridges)]]), np.sqrt(least)


def _scales(Y: Array) -> tuple[Array, Array]:
    """Centres c and widths w of arcsinh((y - c) / w), a row for each scale, for Y of range 1 at most."""
    low, middle, high = np.sort(Y, axis=0)[[0, len(Y) // 2, -1]]
    below, above = middle - low + 1e-9, high - middle + 1e-9
    sizes = np.sort(np.abs(Y), axis=0)
    small = np.where(low * high > 0, sizes[0] / 100, sizes[len(Y) // 10]) + 1e-12
    scales = [
        (middle, 1e3 + 0 * middle),  # linear
        (0 * middle, small / 4),  # the logarithm
        (middle, np.minimum(below, above)),  # both tails drawn in
        *((low - share * below, share * below / 4) for share in (0.1, 1)),  # the upper tail drawn in
        *((high + share * above, share * above / 4) for share in (0.1, 1)),
    ]
    centres, widths = np.array(scales).swapaxes(0, 1)
    return centres, widths


class Surrogate:
    """Fitted to the rows of X and Y, which are in the order of their evaluation."""

    def __init__(self, inputs: Inputs, X: Array, Y: Array) -> None:
        middle = np.median(Y, axis=0)
        usual = np.median(np.abs(Y - middle), axis=0)
        Y = np.where(usual > 0, np.clip(Y, middle - OUTLIER * usual, middle + OUTLIER * usual), Y)
        n, outputs, ranges = len(X), np.arange(Y.shape[1]), np.ptp(Y, axis=0)
        self.inputs, self.units = inputs, np.where(ranges > 0, ranges, 1.0)
        Y = Y / self.units
        centres, widths = _scales(Y)
        T = np.arcsinh((Y[:, None] - centres) / widths)  # point, scale, output
        means, room = T.mean(axis=0), OVERSHOOT * np.ptp(T, axis=0)
        lows, highs, latest = T.min(axis=0) - room, T.max(axis=0) + room, slice(n // 3, n)
        deviations = np.abs(Y[latest] - np.median(Y[latest], axis=0))
        floors = PRECISION * (np.median(deviations, axis=0) + deviations.mean(axis=0) / 10) + 1e-9
        solved, losses, doubts, worst = [], [], [], []
        for view in inputs.views:
            U = inputs(X, view)
            system, gaps = _system(U)
            inverse = system.copy()
            invert(inverse)
            weights = product(inverse[:, :n].copy(), (T - means).reshape(n, -1))
            errors = (weights[:n] / inverse.diagonal()[:n, None]).reshape(T.shape)
            worst.append(np.sort(np.abs(errors[:, 0]), axis=0)[-1 - n // 50] * widths[0])
            errors = errors[latest]
            guesses = centres + widths * np.sinh(np.clip(T[latest] - errors, lows, highs))
            losses.append(np.log(np.abs(guesses - Y[latest, None]) + floors).mean(axis=0))
            doubts.append(np.median(np.abs(errors) / (gaps[latest, None, None] + 1e-9), axis=0))
            solved.append((U, system, inverse, weights.reshape(len(weights), *T.shape[1:])))
        views, scales = np.divmod(
            np.nan_to_num(np.concatenate(losses), nan=np.inf).argmin(axis=0), len(centres)
        )
        self.worst_errors = np.min(worst, axis=0)  # but for a few, as shares of each output's range
        self._doubts = np.array(doubts)[views, scales, outputs]
        self._centres, self._widths, self._means, self._lows, self._highs = (
            values[scales, outputs] for values in (centres, widths, means, lows, highs)
        )
        self._fits = []
        for place, (U, system, inverse, weights) in enumerate(solved):
            own = np.flatnonzero(views == place)
            chosen = np.ascontiguousarray(weights[:, scales[own], own])
            residuals = -product(system, chosen)  # a step of refinement, since the system is ill-conditioned
            residuals[:n] += (T - means)[:, scales[own], own]
            if len(own):
                self._fits.append(Fit(inputs.views[place], own, U, chosen + product(inverse, residuals)))

    def predict(self, X: Array, caution: Array) -> tuple[Array, Array, Array]:
        """Each output, less and plus `caution` times its likely error; and the distance to the nearest point."""
        T, doubts, distances = np.empty((len(X), len(self.units))), np.empty((len(X), len(self.units))), []
        for fit in self._fits:
            U, n = self.inputs(X, fit.logarithmic), len(fit.centres)
            sums, least = basis_sums(fit.centres, U.T.copy(), (U * U).sum(axis=1), QUADRATIC, fit.weights)
            distances.append(np.sqrt(least))
            T[:, fit.outputs] = sums.T + product(_trend(U), fit.weights[n:])
            doubts[:, fit.outputs] = distances[-1][:, None]
        doubts *= caution * self._doubts
        T = np.clip(np.nan_to_num(T + self._means + [-doubts, doubts]), self._lows, self._highs)
        low, high = (self._centres + self._widths * np.sinh(T)) * self.units
        return low, high, distances[0]
