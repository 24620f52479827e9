"""What a front is measured against."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cmoead_core import metrics
from cmoead_core._support.jit import Array
from cmoead_core.kernels.nearest import mean_nearest, sorted_targets
from cmoead_core.kernels.staircase import dominated_area
from cmoead_core.problems.problem import Problem


@dataclass(frozen=True)
class ReferenceSet:
    front: Array  # for IGD
    ref: Array | None  # for the hypervolume; None means PlatEMO's normalised one
    pooled: bool = False  # whether `front` is only the best that the runs found
    scaled: bool = False  # whether distances are in units of the front's range

    @cached_property
    def ranges(self) -> Array:
        """The front's range in each objective. It is 0 where the values differ only by rounding."""
        if not len(self.front):
            return np.zeros(self.front.shape[1])
        ranges = np.ptp(self.front, axis=0)
        return np.where(ranges > 1e-9 * abs(self.front).max(axis=0), ranges, 0.0)

    def distance(self, measure: Callable[..., float], F: Array) -> float:
        """Apply a distance to the front, such as `metrics.igd`."""
        if self.scaled and len(F):
            units = np.where(self.ranges > 0, self.ranges, 1.0)
            return measure(F / units, ref=self.front / units)
        return measure(F, ref=self.front)

    def hv(self, F: Array) -> float:
        if self.ref is None:
            return metrics.normalised_hypervolume(F, front=self.front)
        return metrics.dominated_volume(F, ref=self.ref)

    def igd(self, F: Array) -> float:
        return self.distance(metrics.igd, F)

    def hv_history(self, fronts: Sequence[Array]) -> list[float]:
        """Return the HV of each of a run's fronts, which are sorted by f1."""
        if not fronts or self.ref is None or len(self.ref) != 2:
            return [self.hv(F) for F in fronts]
        last = self.hv(fronts[-1])  # which checks the reference point
        corner = [float(value) for value in self.ref]
        return [*(dominated_area(F, *corner) if len(F) else math.nan for F in fronts[:-1]), last]

    def igd_history(self, fronts: Sequence[Array]) -> list[float]:
        """Return the unscaled IGD of each of a run's fronts, which are sorted by f1. The reference is sorted once."""
        if not fronts or not len(self.front):
            return [math.nan] * len(fronts)
        last = metrics.igd(fronts[-1], ref=self.front)  # which checks the reference
        targets = sorted_targets(np.ascontiguousarray(self.front, dtype=float))
        return [*(mean_nearest(F, *targets) if len(F) else math.nan for F in fronts[:-1]), last]


@lru_cache(maxsize=128)
def true_reference_set(problem: Problem, hypervolume: str, front_points: int | None) -> ReferenceSet | None:
    front = problem.pareto_front(front_points)
    if front is None:
        return None
    if hypervolume == "normalised":
        return ReferenceSet(front, None)
    return ReferenceSet(front, getattr(problem, "hv_reference", None) or metrics.reference_point(front))
