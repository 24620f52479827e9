"""How fast the core is, beside its peers. Prints Markdown tables; needs the extras `dev` and `benchmark`.

    python benchmarks/speed.py [SECTION ...]

Everything runs on one core. The contenders of a table take turns, and each keeps its best CPU time.
A time covers the whole call: weights, first population, search and result.
"""

import argparse
import importlib.util
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from scipy.optimize import Bounds, NonlinearConstraint

from cmoead_core import Problem, get_problem, minimize
from cmoead_core._support.jit import Array, noalloc
from cmoead_core.algorithms.catalogue import algorithms, get_algorithm
from cmoead_core.core.run import Run
from cmoead_core.core.variation import variation
from cmoead_core.kernels.rng import two_below
from cmoead_core.kernels.variation import Variation, differential, mutate, sbx
from cmoead_core.problems.evaluation import Evaluator, evaluate_point
from cmoead_core.study.cells import Cell
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Request, make_plans
from cmoead_core.study.project import find_study
from cmoead_core.study.runner import compute, solve

CF6 = get_problem("CF6", n_var=10)
BUDGET = 300_000  # Khan 2023's, on CF
REPEATS = 3

Job = Callable[[], int]  # returns how many evaluations it made


def race(jobs: dict[Any, Job], repeats: int = REPEATS) -> dict[Any, float]:
    """Nanoseconds per evaluation. Taking the best also leaves out the turn in which a job compiles."""
    best = dict.fromkeys(jobs, math.inf)
    for _ in range(repeats):
        for name, job in jobs.items():
            began = time.process_time()
            evaluations = job()
            best[name] = min(best[name], (time.process_time() - began) / evaluations * 1e9)
    return best


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n## {title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def ours(algorithm: str, size: int, evaluations: int = BUDGET, problem: Problem = CF6) -> Job:
    return lambda: minimize(problem, algorithm, evaluations=evaluations, population=size, seed=1).evaluations


@noalloc
def _vary_and_evaluate(rng: Array, v: Variation, problem: Evaluator, X: Array, out: Array, count: int) -> int:
    """The last row of X receives each child."""
    size, child = len(X) - 1, X[-1]
    for k in range(count):
        parent, (a, b) = X[k % size], two_below(rng, size)
        if v.de:
            differential(rng, v, parent, parent, X[a], X[b], child)
        else:
            sbx(rng, v, parent, X[a], child, child)
        mutate(rng, v, child)
        evaluate_point(problem, child, out)
    return count


def floor(operator: str) -> Job:
    """Variation and evaluation alone, one child at a time from random parents."""
    run = Run(CF6, BUDGET, 200, seed=1)
    v = variation(run, get_algorithm("MOEAD-CDP").configure({"operator": operator}))
    out = np.empty(run.n_obj + run.n_con)
    return partial(_vary_and_evaluate, run.rng, v, run.evaluator, run.sample(201).X, out, BUDGET)


def every_algorithm() -> None:
    """Each with its default settings."""
    budget, sizes = 100_000, (200, 600)
    jobs: dict[Any, Job] = {(name, size): ours(name, size, budget) for name in algorithms() for size in sizes}
    ns = race(jobs | {operator: floor(operator) for operator in ("de", "sbx")})
    rows = [
        [f"Floor: {name.upper()}, mutation, evaluation", *[f"{ns[name]:.0f}"] * 2, "", ""]
        for name in ("de", "sbx")
    ]
    for name, algorithm in algorithms().items():
        operator = getattr(algorithm.configure({}), "operator", "de")
        lowest = ns.get(operator, ns["de"])
        times = [ns[name, size] for size in sizes]
        rows.append([name, *(f"{t:,.0f}" for t in times), *(f"{t / lowest:.1f}" for t in times)])
    header = ["Algorithm", "ns, N = 200", "ns, N = 600", "× floor, N = 200", "× floor, N = 600"]
    table(f"Time per evaluation on CF6, {budget:,} evaluations", header, rows)


def pygmo(name: str, size: int) -> Job:
    """It refuses constraints, so it computes them and ignores them."""
    import pygmo as pg

    settings = {"neighbours": size // 10, "limit": size // 100} if name == "moead" else {"m": 0.1}

    def job() -> int:
        population = pg.population(pg.unconstrain(pg.cec2009(6, True, 10), "ignore_c"), size, seed=1)
        algorithm = pg.algorithm(getattr(pg, name)(gen=BUDGET // size - 1, seed=1, **settings))
        return algorithm.evolve(population).problem.get_fevals()

    return job


def pymoo(size: int, evaluations: int) -> Job:
    """It has no CF6, so it is lent ours, compiled and in batches."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.optimize import minimize as pymoo_minimize

    class Lent(PymooProblem):
        def _evaluate(self, X: Array, out: dict[str, Array]) -> None:
            out["F"], out["G"] = np.hsplit(CF6.functions.outputs(np.ascontiguousarray(X)), 2)

    problem = Lent(n_var=10, n_obj=2, n_ieq_constr=2, xl=CF6.lower, xu=CF6.upper)
    return lambda: (
        pymoo_minimize(problem, NSGA2(size), ("n_eval", evaluations), seed=1).algorithm.evaluator.n_eval
    )


@njit
def zdt1(x: Array) -> tuple[float, float]:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g - math.sqrt(x[0] * g)


def zdt1_rows(X: Array) -> Array:
    g = 1 + 9 * X[:, 1:].sum(axis=1) / (X.shape[1] - 1)
    return np.column_stack([X[:, 0], g - np.sqrt(X[:, 0] * g)])


def genoxide(n_var: int, size: int, evaluations: int) -> Job:
    """Its search for duplicates is switched off, since ours has none."""
    import genoxide as gx

    search = gx.Nsga2(
        gx.Real((0, 1), length=n_var),
        objectives=["minimize"] * 2,
        population_size=size,
        crossover=gx.SimulatedBinaryCrossover(20),
        mutation=gx.PolynomialMutation(rate=1 / n_var),
        eliminate_duplicates=False,
        seed=1,
    )
    return lambda: search.run(zdt1_rows, batch=True, evaluations=evaluations).evaluations


def fcmaes(n_var: int, size: int, evaluations: int) -> Job:
    from fcmaes.modecpp import MODE_C

    def job() -> int:
        search = MODE_C(2, 0, Bounds([0.0] * n_var, [1.0] * n_var), size, rg=np.random.default_rng(1))
        for _ in range(evaluations // size):
            search.tell(zdt1_rows(search.ask()))
        return evaluations

    return job


def fastest_peers() -> None:
    """Each peer calls a numpy objective once a generation. Its time is shown, and not charged to the peer."""
    size, budget, rows = 100, 100_000, []
    for n_var in (10, 30, 100):
        X = np.full((size, n_var), 0.5)
        ns = race(
            {
                "ours": ours("NSGA-II", size, budget, Problem(zdt1, [(0, 1)] * n_var)),
                "genoxide": genoxide(n_var, size, budget),
                "fcmaes": fcmaes(n_var, size, budget),
                "objective": lambda X=X: sum(len(zdt1_rows(X)) for _ in range(1000)),
            }
        )
        lead = (min(ns["genoxide"], ns["fcmaes"]) - ns["objective"]) / ns["ours"]
        rows.append([n_var, f"{lead:.1f}", *(f"{time:,.0f}" for time in ns.values())])
    header = [
        "Variables",
        "Times faster",
        "NSGA-II, ns",
        "genoxide, ns",
        "fcmaes MODE, ns",
        "Their objective, ns",
    ]
    table(f"Beside the fastest peers on ZDT1, N = {size}, {budget:,} evaluations", header, rows)


def peers() -> None:
    contests = [("NSGA-II", 200, "pymoo NSGA2 (30,000 evaluations)", pymoo(200, 30_000))]
    if importlib.util.find_spec("pygmo"):  # it is built for Linux only
        contests[:0] = [
            ("MOEAD-CDP", 600, "pygmo moead", pygmo("moead", 600)),
            ("MOEAD-CDP", 200, "pygmo moead", pygmo("moead", 200)),
            ("NSGA-II", 200, "pygmo nsga2", pygmo("nsga2", 200)),
        ]
    jobs: dict[Any, Job] = {}
    for name, size, peer, job in contests:
        jobs |= {(name, size): ours(name, size), (peer, size): job}
    ns = race(jobs)
    table(
        f"Beside the peers on CF6, {BUDGET:,} evaluations, T = N/10",
        ["Algorithm", "N", "ns", "Peer", "Its ns", "Times faster"],
        (
            [name, size, f"{ns[name, size]:.0f}", peer, f"{ns[peer, size]:,.0f}",
             f"{ns[peer, size] / ns[name, size]:.1f}"]
            for name, size, peer, _ in contests
        ),
    )  # fmt: skip


def penalties() -> None:
    names, sizes = [name for name in algorithms() if name.startswith(("TAP", "TDA"))], (200, 600)
    ns = race({(name, size): ours(name, size) for name in ["MOEAD-CDP", *names] for size in sizes})
    table(
        f"Penalty rules, as multiples of MOEAD-CDP's time on CF6, {BUDGET:,} evaluations",
        ["Algorithm", "N = 200", "N = 600"],
        ([name, *(f"{ns[name, n] / ns['MOEAD-CDP', n]:.2f}" for n in sizes)] for name in names),
    )


def study_runs() -> None:
    def bare(cell: Cell) -> int:
        return solve([replace(cell, checkpoints=0)], seed=1)[0].evaluations

    def in_a_study(cell: Cell) -> int:
        compute([cell], seed=1)
        return cell.evaluations

    def row(algorithm: str) -> list[str]:
        request = Request(variants=[algorithm], audit=False)
        (plan,) = make_plans([read_params(find_study("jan2013"))], request)
        cells = [cell for cell in plan.cells if cell.part == "paper"]
        ns = race({(job, cell): partial(job, cell) for cell in cells for job in (bare, in_a_study)}, 9)
        search, whole = (np.mean([ns[job, cell] for cell in cells]) for job in (bare, in_a_study))
        return [algorithm, f"{search:.0f}", f"{whole:.0f}", f"{whole / search:.2f}"]

    table(
        "Jan's runs on CTP1-8, without and with their snapshots, scores and packing",
        ["Algorithm", "The search alone, ns", "In a study, ns", "Ratio"],
        map(row, ["TDA-static", "TDA-dynamic", "TDA-adaptive", "NSGA-II", "IDEA"]),
    )


def tnk_objectives(x: Array) -> tuple[float, float]:
    return x[0], x[1]


def tnk_constraints(x: Array) -> tuple[float, float]:
    wavy = x[0] ** 2 + x[1] ** 2 - 1 - 0.1 * math.cos(16 * math.atan2(x[0], x[1]))
    return wavy, (0.5 - (x[0] - 0.5) ** 2 - (x[1] - 0.5) ** 2) / 0.5


def own_problems() -> None:
    """TNK is so cheap to evaluate that any overhead shows."""

    def tnk(wrap: Callable[[Any], Any]) -> Problem:
        constraints = NonlinearConstraint(wrap(tnk_constraints), 0, np.inf)
        return Problem(wrap(tnk_objectives), [(0, math.pi)] * 2, constraints)

    def functions_alone() -> int:
        for x in points:
            tnk_objectives(x), tnk_constraints(x)
        return len(points)

    points, names = list(np.random.default_rng(1).random((100_000, 2))), ("MOEAD-CDP", "NSGA-II", "default")
    kinds = {"built in": get_problem("TNK"), "njit": tnk(njit), "plain": tnk(lambda function: function)}
    jobs: dict[Any, Job] = {
        (name, kind): ours(name, 200, 100_000, kinds[kind]) for name in names for kind in kinds
    }
    ns = race(jobs | {"alone": functions_alone})
    table(
        f"A user's TNK, N = 200; its two plain functions alone take {ns['alone']:,.0f} ns",
        ["Algorithm", "Built in, ns", "@njit, ns", "Ratio", "Plain, ns",
         "Beyond the functions, µs"],
        (
            [name, f"{built_in:.0f}", f"{compiled:.0f}", f"{compiled / built_in:.2f}", f"{plain:,.0f}",
             f"{(plain - ns['alone']) / 1000:.1f}"]
            for name in names
            for built_in, compiled, plain in [[ns[name, kind] for kind in kinds]]
        ),
    )  # fmt: skip


def peak_megabytes(job: Job) -> float:
    """What the run itself allocates, in numpy and in compiled code."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth() -> None:
    names = ("MOEAD-CDP", "TAP3", "NSGA-II", "CCMO", "default", "Ramos")
    for title, columns in {
        "N, at 100,000 evaluations": {f"N = {n:,}": (n, 100_000) for n in (100, 300, 1000, 3000)},
        "the evaluations, at N = 200": {f"{count:,}": (200, count) for count in (50_000, 500_000)},
    }.items():
        jobs = {(name, label): ours(name, *columns[label]) for name in names for label in columns}
        ns = race(jobs, repeats=2)
        cells = {
            key: f"{ns[key] * columns[key[1]][1] / 1e6:,.0f} ms, {peak_megabytes(jobs[key]):.1f} MB"
            for key in jobs
        }
        rows = ([name, *(cells[name, label] for label in columns)] for name in names)
        table(f"Time and peak memory on CF6: growth with {title}", ["Algorithm", *columns], rows)


def start_up() -> None:
    """Wall time of a new process. Its first run fills an empty compile cache."""

    def seconds(*arguments: str) -> float:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - began

    rows = []
    for name in ("default", "MOEAD-CDP"):
        script = (
            f"import cmoead_core as c; c.minimize(c.get_problem('CF6'), {name!r}, evaluations=2000, seed=1)"
        )
        with tempfile.TemporaryDirectory() as cache:
            cold, *cached = (seconds("-c", script) for _ in range(1 + REPEATS))
        rows.append([f"Import and a first `minimize`, {name}, nothing cached", f"{cold:.1f}"])
        rows.append([f"Import and a first `minimize`, {name}, cached", f"{min(cached):.2f}"])
    rows.append(
        ["`cmoead --help`", f"{min(seconds('-m', 'cmoead_core', '--help') for _ in range(REPEATS)):.2f}"]
    )
    table("Start-up", ["Step", "Seconds"], rows)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor()
    )
    packages = [
        name
        for name in ("numpy", "numba", "pygmo", "pymoo", "genoxide", "fcmaes")
        if importlib.util.find_spec(name)
    ]
    return (
        f"{model}, {os.cpu_count()} cores; {platform.system()} {platform.machine()}; "
        f"Python {platform.python_version()}, "
        + ", ".join(f"{name} {version(name)}" for name in packages)
        + "."
    )


def main() -> None:
    every = (fastest_peers, peers, every_algorithm, penalties, study_runs, own_problems, growth, start_up)
    sections = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(description="Time the core beside its peers.")
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(sections)}; by default all"
    )
    chosen = parser.parse_args().sections or list(sections)
    if not set(chosen) <= set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"# Speed\n\n{hardware()}")
    for name in chosen:
        sections[name]()


if __name__ == "__main__":
    main()
