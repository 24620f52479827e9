"""A picture of the three penalties."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cmoead_core import Array
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import FIXED, GREY

from .figures import LABELS
from .names import ADAPTIVE, DYNAMIC, STATIC

TAU = 0.6
COEFFICIENTS = {  # s1 and s2 of each line
    STATIC: {"always": (0.01, 20.0)},
    DYNAMIC: {f"{share:.0%} of the run": (share**2, share) for share in (1, 0.5, 0.1)},
    ADAPTIVE: {f"{share:.0%} infeasible": (share**2, share) for share in (0.8, 0.4, 0.1)},
}


def picture(penalty: Callable[[Array, float, float, float], Array]) -> partial[PanelFigure | None]:
    """Plot the notebook's own `penalty(V, tau, gentle, steep)`, with the coefficients of each equation."""
    V = np.linspace(0, 1, 401)
    curves = {
        name: {label: penalty(V, TAU, s1, s2) for label, (s1, s2) in lines.items()}
        for name, lines in COEFFICIENTS.items()
    }
    return partial(_draw, V, curves)


@styled()
def _draw(V: Array, curves: dict[str, dict[str, Array]]) -> PanelFigure:
    footnote = f"The penalty that is added to each objective, with a threshold τ of {TAU}. The front is about 1 wide."
    sheet = PanelFigure(1, 3, (2.1, 1.6), footnote, gap=(0.5, 0.6))
    for k, (name, lines) in enumerate(curves.items()):
        ax = sheet.panel(k, LABELS[name])
        ax.axvline(TAU, color=GREY, linewidth=0.6)
        ax.text(TAU, 0.55, "τ ", ha="right", color=GREY, transform=ax.get_xaxis_transform())
        for (label, curve), dashes in zip(lines.items(), ("-", "--", ":"), strict=False):
            ax.plot(V, curve, dashes, color=FIXED[name][0], label=label)
        ax.set(xlabel="violation V", xlim=(0, 1), ylim=(-0.02, 0.8))
        if k == 0:
            ax.set_ylabel("penalty")
        ax.legend(frameon=False, fontsize=7, loc="upper left", handlelength=1.5)
    return sheet
