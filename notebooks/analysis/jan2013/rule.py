"""A picture of the three penalties, and the runs that the notebook's own are compared with."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cmoead_core import Array, Outputs, Results
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import FIXED, GREY

from .. import live_rule
from .figures import LABELS
from .names import ADAPTIVE, DYNAMIC, STATIC

TAU = 0.6
VIOLATIONS = np.linspace(0, 1, 401)
SHARES = {  # of the run that has passed, or of the pool that is infeasible, for each line
    STATIC: {"always": 1.0},
    DYNAMIC: {f"{share:.0%} of the run": share for share in (1, 0.5, 0.1)},
    ADAPTIVE: {f"{share:.0%} infeasible": share for share in (0.8, 0.4, 0.1)},
}
Penalty = Callable[[Array, float, float, float], Array]  # of V, tau, s1 and s2
Curves = dict[str, dict[str, Array]]


def built_in(results: Results, variant: str, problems: Sequence[str]) -> Results:
    """Select the runs to compare the notebook's rule with."""
    own = ["s1", "s2", "at_zero"]
    return live_rule.built_in(results.only("paper"), variant, problems, own, at_zero="reject")


def _penalty(V: Array, tau: float, s1: float, s2: float) -> Array:
    return s1 * np.minimum(V, tau) ** 2 + s2 * np.maximum(V - tau, 0)


def _curves(penalty: Penalty) -> Curves:
    def curve(name: str, share: float) -> Array:
        s1, s2 = (0.01, 20.0) if name == STATIC else (share**2, share)
        return penalty(VIOLATIONS, TAU, s1, s2)

    return {name: {label: curve(name, share) for label, share in SHARES[name].items()} for name in SHARES}


def picture(penalty: Penalty = _penalty) -> partial[PanelFigure | None]:
    """Plot `penalty(V, tau, s1, s2)`, with the coefficients of each equation."""
    return partial(_draw, VIOLATIONS, _curves(penalty))


def show_penalties(outputs: Outputs, *versions: Callable[..., float]) -> None:
    """Save a picture of the built-in penalties. Show the notebook's three `version(V, pool)` too, if they differ."""
    outputs.figure("figure-rule", "The three penalties", picture())
    half_infeasible = live_rule.pool(F=[[1, 1], [1, 1]], V=[0, TAU])
    written: Curves = {name: {} for name in SHARES}
    for name, version in zip(SHARES, versions, strict=True):
        for label, share in SHARES[name].items():
            pool = half_infeasible._replace(progress=share, infeasible_share=share)
            written[name][label] = np.array([version(V, pool) for V in VIOLATIONS])
    live_rule.show_if_edited(partial(_draw, VIOLATIONS), written, _curves(_penalty))


@styled()
def _draw(V: Array, curves: Curves) -> PanelFigure:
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
