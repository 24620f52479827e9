"""What `against.py` times inside one revision. It reads a task from each line, and prints its result.

It uses only names that every release has.
"""

import json
import runpy
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

from cmoead_core import get_problem, minimize
from cmoead_core.study.cells import Cell
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.runner import compute

# Processor time without compiling. It is the working tree's clock, since older revisions have none.
clock = runpy.run_path(str(Path(__file__).parents[1] / "cmoead_core/_support/clock.py"))["working_time"]


@cache
def searches(*papers: str) -> list[tuple[tuple[Cell, ...], list[int]]]:
    """List what the papers' own tables need: the cells that share a search, with their seeds."""
    request = Request(audit=False) if hasattr(Request, "audit") else Request()
    plans = make_plans([read_params(Path(f"params/{paper}.yaml").resolve()) for paper in papers], request)
    served: dict[tuple[str, int], dict[str, Cell]] = {}
    for cell in (cell for plan in plans for cell in plan.cells):
        for seed in cell.seeds:
            served.setdefault((cell.search_key, seed), {}).setdefault(cell.key, cell)
    seeds: dict[tuple[Cell, ...], list[int]] = {}
    for (_, seed), cells in served.items():
        seeds.setdefault(tuple(cells.values()), []).append(seed)
    return list(seeds.items())


def runs(papers: list[str], sampled: int | None, portion: int, portions: int) -> tuple[float, int]:
    """Return the seconds and the number of one portion of the runs, from each search's first seeds."""
    seconds, count = 0.0, 0
    for cells, seeds in searches(*papers)[portion::portions]:
        # A short run first makes the true front and the weights, whose time must not be scaled.
        compute([replace(cell, evaluations=4 * cell.population) for cell in cells], 0)
        began = clock()
        for seed in seeds[:sampled]:
            compute(cells, seed)
        seconds += (clock() - began) * len(seeds) / len(seeds[:sampled])
        count += len(cells) * len(seeds)
    return seconds, count


def evaluation(algorithm: str, size: int) -> float:
    """Return the nanoseconds for each evaluation of a run on CF6."""
    problem, began = get_problem("CF6", n_var=10), clock()
    result = minimize(problem, algorithm, evaluations=300_000, population=size, seed=1)
    return (clock() - began) / result.evaluations * 1e9


if __name__ == "__main__":
    for line in sys.stdin:
        task, *arguments = json.loads(line)
        print(json.dumps({"runs": runs, "evaluation": evaluation}[task](*arguments)), flush=True)
