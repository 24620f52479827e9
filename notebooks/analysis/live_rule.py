"""For a notebook whose reader can edit the rule: a small pool to trace it on, and runs to compare it with.

Nothing here is compiled, and nothing that depends on the reader's code is saved.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core import Array, Population, Results
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.algorithms.decomposition.own_rules import Pool, Solution
from cmoead_core.report.display import show, show_text
from cmoead_core.report.figure import PanelFigure


def _weights(count: int) -> Array:
    """Spread the members' weights evenly. The first member cares most for f1."""
    share = np.linspace(1, 0, count + 2)[1:-1]
    return np.c_[share, 1 - share]


def pool(F: Any, V: Any, *, subproblem: int = 0, generation: int = 1, progress: float = 0.01) -> Pool:
    """Make a pool of members with two objectives, as a rule sees it. The ideal point is the origin.

    `subproblem` is the member for which the child was bred.
    """
    V = np.array(V, float)
    return Pool(
        mean_violation=V.sum() / max(np.count_nonzero(V), 1),
        least_violation=V.min(),
        greatest_violation=V.max(),
        infeasible_share=np.mean(V > 0),
        generation=generation,
        progress=progress,
        random=0.5,
        state=np.zeros_like(Pool._field_defaults["state"]),
        ideal=np.zeros(2),
        F=np.array(F, float),
        V=V,
        weight=_weights(len(V))[subproblem],
    )


def begin_generation(each_generation: Callable[..., None], pool: Pool) -> None:
    """Call a rule's `each_generation`, as if the pool were the whole population, under one constraint."""
    asked = inspect.signature(each_generation).parameters
    moment = {name: getattr(pool, name) for name in ("generation", "progress") if name in asked}
    population = Population(pool.F, pool.F, pool.V, pool.V[:, None])
    each_generation(population, _weights(len(pool.V)), pool.state, **moment)


def _solution(f: Array, violation: float, pool: Pool, subproblem: int) -> Solution:
    weight = _weights(len(pool.V))[subproblem]
    return Solution(np.max(weight * (f - pool.ideal)), violation, f, weight, subproblem)


def child(pool: Pool, f: Any, violation: float) -> Solution:
    """Make a child, on the subproblem for which it was bred."""
    own = _weights(len(pool.V)).tolist().index(pool.weight.tolist())
    return _solution(np.array(f, float), np.float64(violation), pool, own)


def trace(
    child: Solution,
    pool: Pool,
    child_wins: Callable[..., bool],
    penalised: Callable[..., float] | None = None,
    **more: Any,
) -> pd.DataFrame:
    """Tabulate what `child_wins(child, member, pool, **more)` sees and decides, with a row for each member.

    `penalised(solution, pool, **more)` adds a column for each of the two.
    """
    rows = []
    for k in range(len(pool.V)):
        y = _solution(child.f, child.violation, pool, k)
        x = _solution(pool.F[k], pool.V[k], pool, k)
        row = {
            "weight": ", ".join(f"{w:.2f}" for w in x.weight),
            "child's V": y.violation,
            "member's V": x.violation,
            "child's g": y.g,
            "member's g": x.g,
        }
        if penalised:
            row["child, penalised"] = penalised(y, pool, **more)
            row["member, penalised"] = penalised(x, pool, **more)
        rows.append(row | {"winner": "child" if child_wins(y, x, pool, **more) else "member"})
    return pd.DataFrame(rows).round(4).rename_axis("member")


def trace_penalty(child: Solution, pool: Pool, penalty: Callable[..., float], **more: Any) -> pd.DataFrame:
    """Trace `penalty(violation, pool, **more)` as `penalty_rule` applies it: to the infeasible alone."""

    def penalised(x: Solution, pool: Pool) -> float:
        return x.g + penalty(x.violation, pool, **more) if x.violation > 0 else x.g

    return trace(child, pool, lambda y, x, pool: penalised(y, pool) < penalised(x, pool), penalised)


def show_if_edited(draw: Callable[[Any], PanelFigure], written: Mapping[Any, Any], built_in: Any) -> None:
    """Draw the curves of the reader's code, if they are not the built-in ones. Both are mappings of mappings."""
    same = (
        np.allclose(curve, built_in[panel][line])
        for panel in written
        for line, curve in written[panel].items()
    )
    if not all(same):
        show_text("That picture has the built-in penalties. The next has your edit, and is not saved.")
        show(draw(written))


def settings(results: Results, variant: str, **fitted: Any) -> SimpleNamespace:
    """Return a variant's settings as the first cell leaves them. One that is swept keeps the paper's value.

    fitted: the params file's values, where those are not the algorithm's defaults. They serve if it was not run.
    """
    if cells := list(results.only(variants=[variant]).names):
        return SimpleNamespace(**cells[0].settings)
    values = vars(get_algorithm(variant.partition(":")[0]).configure({})) | fitted
    changes = results.plan.request.overrides
    return SimpleNamespace(**{name: changes.get(name, value) for name, value in values.items()})


def built_in(
    results: Results, variant: str, problems: Sequence[str], own: Sequence[str] = (), **fitted: Any
) -> Results:
    """Select a variant's runs on a few problems, and say where the first cell has come between them and the code.

    own: the variant's settings that the notebook's code spells out, and so does not take from it.
    fitted: the values that it gives them, where those are not the algorithm's defaults.
    """
    runs = results.only(variants=[variant])
    if not runs:
        show_text(
            f"The first cell leaves out the runs of {variant} that this cell needs, so there is nothing to "
            "compare. Add it to `variants` there."
        )
        return runs
    few = runs.only(problems=problems) or runs.only(problems=runs.problems[:1])
    if len(few.problems) < len(set(problems)) or not runs.only(problems=problems):
        show_text(f"The first cell leaves out a problem named here, so this runs {', '.join(few.problems)}.")

    cell = few.cell(few.problems[0], few.variants[0])
    written = vars(get_algorithm(cell.variant.algorithm).configure({})) | fitted
    changed = [name for name in own if name in cell.settings and cell.settings[name] != written[name]]
    if changed:
        settings = ", ".join(f"{name} = {cell.settings[name]}" for name in changed)
        show_text(
            f"The built-in {variant} runs with {settings}. The code above uses the values that it names."
        )
    if swept := " and ".join(results.plan.request.sweeps):
        show_text(f"This comparison leaves out the sweep: the built-in {variant} keeps the paper's {swept}.")
    return few
