"""What `minimize` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cmoead_core.jit import Array
from cmoead_core.population import Population
from cmoead_core.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Snapshot(NamedTuple):
    """A moment of a run."""

    evaluations: int
    feasible_share: float  # of the population
    F: Array  # the front that the run would have returned then


class Point(NamedTuple):
    x: Array
    f: Array
    violation: float


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    problem: Problem
    algorithm: str
    settings: dict[str, Any]
    seed: int  # the one given, or the one drawn: passing it repeats the run
    X: Array  # the distinct feasible non-dominated points; no rows when there are none
    F: Array
    evaluations: int
    invalid: int  # evaluations that gave a NaN or an infinity
    population: Population  # the last one
    archive: Population | None
    least_violating: Point | None  # of the points held at the end; None if none was valid
    history: list[Snapshot]

    @property
    def success(self) -> bool:
        return len(self.F) > 0

    @property
    def message(self) -> str:
        if self.success:
            points = "point" if len(self.F) == 1 else "points"
            text = (
                f"Found {len(self.F):,} feasible non-dominated {points} in {self.evaluations:,} evaluations."
            )
        elif any(len(snapshot.F) for snapshot in self.history) or (
            self.archive and self.archive.feasible_share
        ):
            text = (
                f"No feasible point is left after {self.evaluations:,} evaluations, though some were found. "
                "Pass archive=True to return them."
            )
        else:
            text = f"No feasible point found in {self.evaluations:,} evaluations."
            if self.least_violating:
                text += f" The least violation is {self.least_violating.violation:.4g}: see least_violating."
        if self.invalid:
            text += f" {self.invalid:,} evaluations gave a NaN or an infinity and were discarded"
            text += " (an objective beyond 1e100 counts as infinite)."
        return text

    def __repr__(self) -> str:
        lines = [f"{self.algorithm} on {self.problem.name}, seed {self.seed}", self.message]
        if self.success:
            lines += [f"  f{k}: {f.min():.6g} to {f.max():.6g}" for k, f in enumerate(self.F.T, 1)]
        elif self.least_violating:
            lines.append(f"  at x = {np.array2string(self.least_violating.x, threshold=20)}")
        return "\n".join(lines)

    def to_frame(self, *, population: bool = False) -> "pd.DataFrame":
        """Variables, objectives and violation of the front, or of the whole last population."""
        import pandas as pd

        last = self.population
        X, F, CV = (last.X, last.F, last.CV) if population else (self.X, self.F, np.zeros(len(self.F)))
        names = [f"x{j + 1}" for j in range(X.shape[1])] + [f"f{k + 1}" for k in range(F.shape[1])]
        return pd.DataFrame(np.column_stack([X, F, CV]), columns=[*names, "violation"])

    def curves(self, *, ref: Any = None) -> "pd.DataFrame":
        """The history as feasible share, HV and IGD. Without a true front, IGD is to the final one."""
        import pandas as pd

        from cmoead_core import metrics

        front = self.problem.pareto_front()
        front = self.F if front is None else front
        if ref is None:
            ref = getattr(self.problem, "hv_reference", None)
        if ref is None:
            ref = metrics.reference_point(front) if len(front) else np.zeros(self.F.shape[1])
        rows = [
            (n, share, metrics.hypervolume(F, ref=ref), metrics.igd(F, ref=front))
            for n, share, F in self.history
        ]
        return pd.DataFrame(rows, columns=["evaluations", "feasible_share", "hv", "igd"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the front: as points for two or three objectives, as parallel coordinates for more."""
        from cmoead_core.drawing import plot_result

        return plot_result(self, ax)
