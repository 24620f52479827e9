"""What released copies of ramos2021.ipynb trace a child with."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .rule import PLAYERS, Contest, compiled_winner


def trace(contests: Mapping[str, Contest], penalty: Callable[[float, float, float], float]) -> pd.DataFrame:
    """Tabulate each point, its g + penalty(V, tau, t) where that counts, and the compiled decision."""
    rows = {}
    for name, c in contests.items():
        row: dict[str, Any] = {
            f"{who}: g, V": f"{p.g:g}, {p.V:g}" for who, p in zip(PLAYERS, c[:3], strict=True)
        }
        if c.child.V > 0 and c.member.V > 0:
            row["τ"] = tau = float(np.mean([V for V in c.violations if V > 0]))
            for who, p in zip(PLAYERS, c[:3], strict=True):
                row[f"{who}: g + P"] = p.g + penalty(p.V, tau, c.t)
        rows[name] = row | {"winner": compiled_winner(c)}
    table = pd.DataFrame(rows.values(), list(rows)).round(3).fillna("")
    return table[[*table.columns.drop("winner"), "winner"]]
