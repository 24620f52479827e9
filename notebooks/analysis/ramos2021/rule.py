"""For the notebook's own code: one child against a neighbour and an elite, and runs to compare its operator with."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cmoead_core import Results
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.algorithms.decomposition import ramos
from cmoead_core.kernels.rng import generator

from .. import live_rule
from .names import RAMOS
from .scores import shown_as

PLAYERS = ("child", "member", "elite")


def settings(results: Results) -> SimpleNamespace:
    """Return the settings of the rule in the tables, or those that the first cell would give it."""
    return live_rule.settings(results.interpretation(shown_as(results)), RAMOS)


def built_in(results: Results, variant: str, problems: Sequence[str]) -> Results:
    """Select the runs to compare the notebook's operator with."""
    own = ["Fs", "mutations", "repair"]
    return live_rule.built_in(results.only("printed"), variant, problems, own)


class Point(NamedTuple):
    g: float  # its Tchebycheff value under the member's weight
    V: float


class Contest(NamedTuple):
    child: Point
    member: Point
    elite: Point
    violations: Sequence[float]  # of the member's neighbourhood, itself included
    t: float  # it / G


def compiled_winner(c: Contest, **settings: Any) -> str:
    """Ask the compiled rule who gets the place. One objective, a weight of 1 and z = 0 make that objective g."""
    rule = ramos.read_rule(ramos.REPORT, get_algorithm("Ramos").configure(settings), 100, 1 / c.t)
    P = np.array([c.member, *((0, V) for V in c.violations)], float)
    neighbours = np.arange(1, len(P), dtype=np.uint32)
    state = ramos.State(
        P, np.ones((1, 1)), neighbours[None], np.zeros(1), 1, generator(1),
        np.arange(0), np.arange(0), np.array(c.child, float), np.array([0, 1]),
    )  # fmt: skip
    holder = ramos.choose(state, rule, np.array([c.elite], float), 0, 1)
    return {ramos.CHILD: "child", ramos.STAY: "member"}.get(holder, "elite")


def made_up(count: int = 2000) -> Iterator[Contest]:
    """Make up cases whose violations span several orders of magnitude, so that a penalty is large or negligible."""
    rng = np.random.default_rng(1)
    for _ in range(count):
        V = np.where(rng.random(7) < 0.25, 0, 10 ** rng.uniform(-2, 0.5, 7)).tolist()
        child, member, elite = map(Point, rng.random(3), [V[0], V[1], min(V)])
        yield Contest(child, member, elite, V[1:], rng.uniform(0.01, 1))


def check_rule(rule: Callable[..., str], **settings: Any) -> None:
    """Give a plain rule and the compiled one the same made-up points. Any difference is an error."""
    winners = []
    for c in made_up():
        plain, compiled = rule(*c), compiled_winner(c, **settings)
        if plain != compiled:
            raise AssertionError(
                f"the plain rule chooses the {plain} and the compiled one the {compiled} in {c}"
            )
        winners.append(compiled)
    shares = ", ".join(f"the {name} in {winners.count(name):,}" for name in PLAYERS)
    print(
        f"The plain rule agrees with the compiled one on all {len(winners):,} decisions. The place goes to {shares}."
    )


def trace_winner(
    contests: Mapping[str, Contest], winner: Callable[..., str], penalised: Callable[..., float]
) -> pd.DataFrame:
    """Tabulate each point, who wins, and the τ and penalised values that `winner` asked for on the way."""

    def trace(c: Contest) -> dict[str, Any]:
        points = dict(zip(PLAYERS, c[:3], strict=True))
        row: dict[str, Any] = {f"{who}: g, V": f"{p.g:g}, {p.V:g}" for who, p in points.items()}

        def noted(point: Point, tau: float, t: float) -> float:
            row["τ"], value = tau, penalised(point, tau, t)
            row.update({f"{who}: g + P": value for who in PLAYERS if points[who] is point})
            return value

        row["winner"] = winner(*c, penalised=noted)
        return row

    table = pd.DataFrame(map(trace, contests.values()), list(contests)).round(3).fillna("")
    return table[[*table.columns.drop("winner"), "winner"]]
