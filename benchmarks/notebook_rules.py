"""How much slower the rules that the notebooks show are than the built-in ones. Prints a Markdown table.

    python benchmarks/notebook_rules.py

Each rule is read from its notebook. It takes turns with the built-in one, and each keeps its best CPU time.
A time covers a whole `minimize` at the paper's budget, without compiling.
"""

import json
import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core import Results, get_problem, load_analysis, minimize, penalty_rule, replacement_rule
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.project import find_study

TURNS = 7
JAN = {"evaluations": 40_000, "population": 200, "repair": "between"}
FAN = {"evaluations": 100_000, "population": 200, "decay": "compound", "archive": True}
KHAN = {"evaluations": 40_000, "population": 200, "weights": "farthest"}
KHAN_CF = {"evaluations": 300_000, "population": 600}
RAMOS = {"evaluations": 10_000, "population": 100}
CASES = [  # the notebook, the line that chooses a version in it, and the built-in algorithm's run
    ("jan2013", 'name = "TDA-static"', "TDA-static", "CTP4", JAN),
    ("jan2013", 'name = "TDA-dynamic"', "TDA-dynamic", "CTP4", JAN),
    ("jan2013", 'name = "TDA-adaptive"', "TDA-adaptive", "CTP4", JAN | {"at_zero": "reject"}),
    ("fan2017", "", "MOEAD-IEpsilon", "CF1", FAN),
    ("khan2023", "version = 3", "TAP3", "CTP4", KHAN),
    ("khan2023", "version = 5", "TAP5", "CTP4", KHAN),
    ("khan2023", "version = 3", "TAP3", "CF1", KHAN_CF),
    ("ramos2021", "", "Ramos", "CF6", RAMOS),
]


def definitions(notebook: str, choice: str) -> dict[str, Any]:
    """Run a notebook's cells with the tag `rule`, and the one with the tag `live` up to where it selects runs."""
    (plan,) = make_plans([read_params(find_study(notebook))], Request(audit=False))
    results = Results(plan, {})  # the cells take only the settings from it
    names = {"np": np, "penalty_rule": penalty_rule, "replacement_rule": replacement_rule}
    names |= {"results": results, "paper": load_analysis(results)}
    path = Path(__file__).parents[1] / f"notebooks/{notebook}.ipynb"
    for cell in json.loads(path.read_bytes())["cells"]:
        source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
        if "live" in tags and choice:
            source = re.sub(".*", choice, source, count=1)
        if "rule" in tags or "live" in tags:
            exec(source.partition("\nbuilt_in = ")[0], names)
    return names


def rows() -> Iterator[str]:
    for notebook, choice, name, problem, given in CASES:
        names = definitions(notebook, choice)
        built_in = partial(minimize, get_problem(problem), name, seed=1, history=0, **given)
        if "eop1" in names:
            written = partial(built_in, operator=names["eop1"])
        else:
            rule = names["as_written"]
            settings = vars(get_algorithm(name).configure({})) | given
            shared = [*rule.settings, "evaluations", "population", "archive"]
            like = {key: settings[key] for key in shared if key in settings}
            written = partial(minimize, get_problem(problem), rule, seed=1, history=0, **like)
        best = dict.fromkeys([built_in, written], np.inf)
        for _ in range(1 + TURNS):  # the first turn compiles
            for run in best:
                began = time.process_time()
                run()
                best[run] = min(best[run], time.process_time() - began)
        fast, slow = best.values()
        yield f"| {notebook} | {name} | {problem} | {1000 * fast:.1f} | {1000 * slow:.1f} | {slow / fast:.1f} |"


if __name__ == "__main__":
    print("| Notebook | Algorithm | Problem | Built in, ms | As written, ms | Ratio |")
    print("|:--|:--|:--|--:|--:|--:|")
    for row in rows():
        print(row, flush=True)
