"""Showing points in the user's own names and types: as a table, and as a plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _is_special_number(value: Any) -> bool:
    return isinstance(value, int | float) and type(value) not in (int, float, bool)


class OptionsFrame(pd.DataFrame):
    """A DataFrame whose records keep a member of an `IntEnum`, which pandas would turn into a plain int."""

    @property
    def _constructor(self) -> type:
        return OptionsFrame

    def to_dict(self, orient: Any = "dict", **options: Any) -> Any:
        if orient != "records" or options:
            return super().to_dict(orient, **options)
        return [dict(zip(self, row, strict=True)) for row in self.itertuples(index=False, name=None)]


def frame_of(columns: dict[str, Any]) -> pd.DataFrame:
    """Make a DataFrame from what `columns_of` returned, and further columns."""
    choices = [column for column in columns.values() if isinstance(column, pd.Series)]
    special = any(_is_special_number(value) for column in choices for value in column.tolist())
    return (OptionsFrame if special else pd.DataFrame)(columns)


def objective(k: int) -> str:
    return f"f{k + 1}".translate(SUBSCRIPTS)


def parallel_coordinates(ax: "Axes", scaled: Array, **style: Any) -> None:
    """A line for each point, across objectives that are scaled to [0, 1]."""
    from matplotlib.collections import LineCollection

    places = range(scaled.shape[1])
    ax.add_collection(LineCollection([np.c_[places, point] for point in scaled], linewidth=0.7, **style))
    ax.set(xlim=(0, places[-1]), ylim=(-0.03, 1.03))
    ax.set_xticks(places, [objective(k) for k in places])


def plot_result(result: Any, ax: Any = None) -> "Axes":
    import matplotlib.pyplot as plt

    functions, n_obj = result.problem.functions, result.F.shape[1]
    signs = functions.signs[:n_obj]
    F, names = result.F * signs, [objective(k) for k in range(n_obj)]
    if functions.named:
        names = [
            f"{name} (maximised)" if sign < 0 else name
            for name, sign in zip(functions.names, signs, strict=False)
        ]
    if ax is None:
        ax = plt.figure(layout="constrained").add_subplot(projection="3d" if n_obj == 3 else None)
    ax.set_title(f"{result.algorithm} on {result.problem.name}", parse_math=False)
    if not len(F):
        getattr(ax, "text2D", ax.text)(
            0.5, 0.5, "No feasible point found", transform=ax.transAxes, ha="center"
        )
    elif n_obj == (3 if ax.name == "3d" else 2):
        front = result.problem.pareto_front()
        if front is not None:
            ax.plot(*(front * signs).T, ".", color="#999999", markersize=1.5, label="true front")
        ax.plot(*F.T, "o", markersize=3.5, label=result.algorithm)
        for axis, name in zip("xyz", names, strict=False):
            getattr(ax, f"set_{axis}label")(name, parse_math=False)
        for text in ax.legend().get_texts():
            text.set_parse_math(False)
    else:
        span = np.ptp(F, axis=0)
        parallel_coordinates(ax, (F - F.min(axis=0)) / np.where(span > 0, span, 1), alpha=0.4)
        ax.set_xticks(range(n_obj), names, parse_math=False)
        ax.set_ylabel("share of the front's range")
    return ax
