"""A picture of the three penalties, and the runs that the notebook's own are compared with."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cmoead_core import Array, Outputs, Results
from cmoead_core.report.figure import PanelFigure, styled
from cmoead_core.report.palette import FIXED, GREY

from .. import live_rule
from .names import ADAPTIVE, DYNAMIC, LABELS, STATIC

TAU = 0.6
VIOLATIONS = np.linspace(0, 1, 401)
SHARES = {  # of the run that has passed, or of the pool that is infeasible, for each line
    DYNAMIC: {f"{share:.0%} of the run": share for share in (1, 0.5, 0.1)},
    ADAPTIVE: {f"{share:.0%} infeasible": share for share in (0.8, 0.4, 0.1)},
}
Penalty = Callable[[Array, float, float, float], Array]  # of V, tau, s1 and s2
Curves = dict[str, dict[str, Array]]


def settings(results: Results) -> tuple[float, float, bool]:
    """Return s1, s2 and whether Eq. 8 rejects at r = 0, as the first cell leaves them."""
    static = live_rule.settings(results.only("paper"), STATIC)
    adaptive = live_rule.settings(results.only("paper"), ADAPTIVE, at_zero="reject")
    return static.s1, static.s2, adaptive.at_zero == "reject"


def built_in(results: Results, variant: str, problems: Sequence[str]) -> Results:
    """Select the runs to compare the notebook's rule with."""
    return live_rule.built_in(results.only("paper"), variant, problems)


def _penalty(V: Array, tau: float, s1: float, s2: float) -> Array:
    return s1 * np.minimum(V, tau) ** 2 + s2 * np.maximum(V - tau, 0)


def _lines(s1: float, s2: float) -> dict[str, dict[str, float]]:
    return {STATIC: {f"s₁ = {s1:g}, s₂ = {s2:g}": 1.0}, **SHARES}


def _curves(penalty: Penalty, s1: float, s2: float) -> Curves:
    def curve(name: str, share: float) -> Array:
        gentle, steep = (s1, s2) if name == STATIC else (share**2, share)
        return penalty(VIOLATIONS, TAU, gentle, steep)

    return {
        name: {label: curve(name, share) for label, share in lines.items()}
        for name, lines in _lines(s1, s2).items()
    }


def picture(penalty: Penalty = _penalty, s1: float = 0.01, s2: float = 20) -> partial[PanelFigure | None]:
    """Plot `penalty(V, tau, s1, s2)`, with the coefficients of each equation."""
    return partial(_draw, VIOLATIONS, _curves(penalty, s1, s2))


def show_penalties(outputs: Outputs, *versions: Callable[..., float]) -> None:
    """Save a picture of the built-in penalties. Show the notebook's three `version(V, pool)` too, if they differ."""
    s1, s2, _ = settings(outputs.results)
    outputs.figure("figure-rule", "The three penalties", picture(_penalty, s1, s2))
    half_infeasible = live_rule.pool(F=[[1, 1], [1, 1]], V=[0, TAU])
    written: Curves = {}
    for (name, lines), version in zip(_lines(s1, s2).items(), versions, strict=True):
        written[name] = {}
        for label, share in lines.items():
            pool = half_infeasible._replace(progress=share, infeasible_share=share)
            written[name][label] = np.array([version(V, pool) for V in VIOLATIONS])
    live_rule.show_if_edited(partial(_draw, VIOLATIONS), written, _curves(_penalty, s1, s2))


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
