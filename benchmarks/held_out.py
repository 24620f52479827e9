"""The default solver against pymoo's NSGA-II, on problems it was not tuned on. Needs the `dev` extra.

    python benchmarks/held_out.py [--runs 15] [--evaluations 5000 20000] [--jobs N] [PROBLEM ...]

Both get the same budget and return at most 100 points. Prints one Markdown table for each budget.
"""

import argparse
import os
import warnings
from collections import Counter
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem
from scipy.stats import mannwhitneyu

from cmoead_core import metrics, minimize
from cmoead_core.jit import Array

HELD_OUT = (
    *(f"mw{number}" for number in (2, 4, 6, 8, 10, 12, 14)),
    *(f"dascmop{number}" for number in (2, 4, 6, 8, 9)),
    *("c1dtlz3", "c3dtlz4", "dc2dtlz1", "dc3dtlz1", "welded_beam", "carside"),
)
SOLVERS = ("default", "NSGA-II")
FRONT_SIZE = 100
DASCMOP_DIFFICULTY = 8  # pymoo's number for the triplet (0.5, 0.5, 0.5)
SIGNIFICANCE = 0.05


def load(name: str) -> Any:
    return get_problem(name, DASCMOP_DIFFICULTY) if name.startswith("dascmop") else get_problem(name)


def solve(job: tuple[str, int, str, int]) -> Array:
    """The feasible front of one run; it has no rows if the run found nothing feasible."""
    name, evaluations, solver, seed = job
    problem = load(name)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # some formulas divide by zero
        if solver == "default":
            return minimize(problem, evaluations=evaluations, population=FRONT_SIZE, seed=seed, history=0).F
        F = pymoo_minimize(problem, NSGA2(FRONT_SIZE), ("n_eval", evaluations), seed=seed).F
    return np.empty((0, problem.n_obj)) if F is None else F


def hypervolumes(fronts: list[list[Array]]) -> Array:
    """For each solver and run, a share of the hypervolume of all the fronts together.

    The reference point lies beyond the pooled front, and beyond each solver's median worst values.
    Otherwise one lucky run could leave all the others tied at zero.
    """
    pooled = np.concatenate([F for runs in fronts for F in runs])
    if not len(pooled):
        return np.zeros((len(fronts), len(fronts[0])))
    best = moocore.filter_dominated(pooled)
    worst = [[F.max(axis=0) for F in runs if len(F)] for runs in fronts]
    ref = metrics.reference_point(np.vstack([best, *(np.median(rows, axis=0) for rows in worst if rows)]))
    volumes = [[metrics.hypervolume(F, ref=ref) if len(F) else 0.0 for F in runs] for runs in fronts]
    return np.array(volumes) / metrics.hypervolume(best, ref=ref)


def outcome(ours: Array, theirs: Array) -> tuple[str, float]:
    """Win, tie or loss by the two-sided rank-sum test, and its p-value."""
    if np.ptp([ours, theirs]) == 0:
        return "tie", 1.0
    test = mannwhitneyu(ours, theirs)
    ahead = test.statistic > len(ours) * len(theirs) / 2
    return ("tie" if test.pvalue >= SIGNIFICANCE else "win" if ahead else "loss"), test.pvalue


def report(pool: Executor, names: list[str], evaluations: int, seeds: range) -> None:
    print(f"\n## {evaluations:,} evaluations, seeds {seeds[0]}-{seeds[-1]}\n")
    print("| Problem | Median HV, default | Median HV, NSGA-II | Feasible runs | p | Outcome |")
    print("|---|--:|--:|--:|--:|---|")
    tally: Counter[str] = Counter()
    for name in names:
        found = list(pool.map(solve, product([name], [evaluations], SOLVERS, seeds)))
        fronts = [found[: len(seeds)], found[len(seeds) :]]
        ours, theirs = hypervolumes(fronts)
        verdict, p = outcome(ours, theirs)
        tally[verdict] += 1
        feasible = " and ".join(str(sum(len(F) > 0 for F in runs)) for runs in fronts)
        medians = f"{np.median(ours):.4f} | {np.median(theirs):.4f}"
        print(f"| {name} | {medians} | {feasible} | {p:.2g} | {verdict} |", flush=True)
    share = 1 - tally["loss"] / len(names)
    print(f"\nWins {tally['win']}, ties {tally['tie']}, losses {tally['loss']}: {share:.0%} won or tied.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=list(HELD_OUT), help="pymoo's names")
    parser.add_argument("--runs", type=int, default=15, help="of each solver on each problem")
    parser.add_argument("--evaluations", type=int, nargs="+", default=[5_000, 20_000], help="the budgets")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="worker processes")
    options = parser.parse_args()
    if options.runs < 4:
        parser.error("with fewer than 4 runs the rank-sum test can only give ties")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    if any(budget < FRONT_SIZE or budget % FRONT_SIZE for budget in options.evaluations):
        parser.error(f"a budget must be a positive multiple of {FRONT_SIZE}, or NSGA-II would overrun it")
    seeds = range(options.first_seed, options.first_seed + options.runs)
    with ProcessPoolExecutor(options.jobs) as pool:
        for evaluations in options.evaluations:
            report(pool, options.problems, evaluations, seeds)


if __name__ == "__main__":
    main()
