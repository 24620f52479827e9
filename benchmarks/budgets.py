"""The default solver from 100 to 100,000 evaluations, on problems that it was not tuned on.

    python benchmarks/budgets.py [--runs 15] [--cache DIR] [--before DIR] [WORD ...]

It says where more evaluations gave a worse front, and compares the solver with four peers at 20,000.
To compare it with an earlier version, run this under that version with `--cache DIR`, and then give DIR as
`--before`. Empty a cache when the solver changes.
"""

import argparse
import time
from itertools import combinations
from pathlib import Path

import moocore
import numpy as np
from scipy.stats import false_discovery_control, mannwhitneyu
from unseen_hard import PROBLEMS

from cmoead_core import Array, get_problem, minimize

BUDGETS = (100, 1000, 3000, 20_000, 100_000)
PEERS, PEERS_BUDGET = ("CCMO", "IMTCMO", "PPS", "NSGA-II"), 20_000
FRONT_SIZE, MARGIN, SIGNIFICANCE = 100, 0.05, 0.05

Key = tuple[str, int]  # a solver and a budget


def stored(folder: Path, name: str, key: Key, runs: int) -> Path:
    return folder / f"{name}, {key[0]}, {key[1]}, {runs}.npz"


def fronts(name: str, key: Key, runs: int, cache: Path | None) -> list[Array]:
    if cache and stored(cache, name, key, runs).exists():
        return list(np.load(stored(cache, name, key, runs)).values())
    found = [
        minimize(PROBLEMS[name], key[0], evaluations=key[1], population=FRONT_SIZE, seed=seed, history=0).F
        for seed in range(1, runs + 1)
    ]
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(stored(cache, name, key, runs), *found)
    return found


def hypervolumes(found: dict[Key, list[Array]]) -> dict[Key, Array]:
    """Each run's HV as a share of the best run's.

    The reference point is a tenth of its extent beyond the pooled front, less that front's outermost 2%.
    """
    pooled = moocore.filter_dominated(np.concatenate([F for runs in found.values() for F in runs]))
    low, high = pooled.min(axis=0), np.quantile(pooled, 0.98, axis=0, method="higher")
    span, ref = np.where(high > low, high - low, 1), np.full(len(low), 1.1)

    def volume(F: Array) -> float:
        H = (F - low) / span
        H = H[(ref > H).all(axis=1)]
        if not len(H):
            return 0.0
        return (
            moocore.hypervolume(H, ref=ref)
            if len(ref) <= 5
            else moocore.hv_approx(H, ref=ref, nsamples=10_000)
        )

    volumes = {key: np.array([volume(F) for F in runs]) for key, runs in found.items()}
    return {key: values / max(map(max, volumes.values())) for key, values in volumes.items()}


def lower(pairs: dict[str, tuple[Array, Array]]) -> str:
    """The pairs whose first sample is the lower by a one-sided rank-sum test, allowing for their number."""
    p = np.nan_to_num([mannwhitneyu(a, b, alternative="less").pvalue for a, b in pairs.values()], nan=1)
    lines = [
        f"\n- {label}: {np.median(a):.3f} against {np.median(b):.3f}"
        for (label, (a, b)), adjusted in zip(pairs.items(), false_discovery_control(p), strict=True)
        if adjusted < SIGNIFICANCE
    ]
    return f"{len(lines)} of {len(pairs)} ({np.sum(p < SIGNIFICANCE)} if each is tested alone)." + "".join(
        lines
    )


def report(scores: dict[str, dict[Key, Array]]) -> None:
    print(f"| Problem | {' | '.join(f'{b:,}' for b in BUDGETS)} | Best peer at {PEERS_BUDGET:,} |")
    print(f"|:--|{'--:|' * len(BUDGETS)}:--|")
    leads = []
    for name, hv in scores.items():
        best, peer = max((np.median(hv[peer, PEERS_BUDGET]), peer) for peer in PEERS)
        leads.append(np.median(hv["default", PEERS_BUDGET]) - best)
        ours = " | ".join(f"{np.median(hv['default', budget]):.3f}" for budget in BUDGETS)
        print(f"| {name} | {ours} | {best:.3f} {peer} |")
    near, ahead = sum(lead >= -MARGIN for lead in leads), sum(lead > 0 for lead in leads)
    print(f"\nWithin {MARGIN} of the best peer, or ahead: {near} of {len(leads)}. Ahead: {ahead}.")
    steps = {
        f"{name}, {more:,} against {fewer:,}": (hv["default", more], hv["default", fewer])
        for name, hv in scores.items()
        for fewer, more in combinations(BUDGETS, 2)
    }
    print("\nPairs of budgets in which the larger is worse:", lower(steps))
    versions = {
        f"{name}, {budget:,}": (hv["default", budget], hv["before", budget])
        for name, hv in scores.items()
        for budget in BUDGETS
        if ("before", budget) in hv
    }
    if versions:
        print("\nWorse than before:", lower(versions))
        print("\nWorse before than now:", lower({label: (b, a) for label, (a, b) in versions.items()}))


def microseconds_on_cf6(budget: int, seed: int) -> float:
    began = time.process_time()
    minimize(get_problem("CF6"), evaluations=budget, seed=seed, history=0)
    return 1e6 * (time.process_time() - began) / budget


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "words", nargs="*", default=[""], help="take the problems with one of these in their name"
    )
    parser.add_argument("--runs", type=int, default=15, help="of each solver on each problem")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the fronts")
    parser.add_argument("--before", type=Path, help="the cache of an earlier version")
    options = parser.parse_args()
    names = [name for name in PROBLEMS if any(word in name for word in options.words)]
    if not names:
        parser.error(f"no problem has such a name; they are: {', '.join(PROBLEMS)}")
    if options.before and not any(options.before.glob(f"*, {options.runs}.npz")):
        parser.error(f"{options.before} has no fronts of {options.runs} runs")
    keys = [("default", budget) for budget in BUDGETS] + [(peer, PEERS_BUDGET) for peer in PEERS]
    scores = {}
    for name in names:
        found = {key: fronts(name, key, options.runs, options.cache) for key in keys}
        for budget in BUDGETS if options.before else ():
            if stored(options.before, name, ("default", budget), options.runs).exists():
                found["before", budget] = fronts(name, ("default", budget), options.runs, options.before)
        scores[name] = hypervolumes(found)
    report(scores)
    for budget in (100_000, 300_000, 1_000_000):
        cost = np.median([microseconds_on_cf6(budget, seed) for seed in range(5)])
        print(f"CF6 at {budget:,} evaluations: {cost:.2f} µs for each.")


if __name__ == "__main__":
    main()
