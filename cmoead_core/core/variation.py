"""Making children: the settings of the operators in `kernels/variation.py`, and mating as PlatEMO has it."""

from functools import partial
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array, kernel, noalloc
from cmoead_core.core.algorithm import Setting, Settings, with_defaults
from cmoead_core.core.run import Run
from cmoead_core.errors import check_float
from cmoead_core.kernels.rng import below
from cmoead_core.kernels.variation import Variation, differential, mutate, root_table, sbx


def _index(name: str, value: Any) -> float:
    """Check a distribution index. A whole one is an int, so that tables and manifests write it without a point."""
    index = check_float(name, value, 0, 1000)
    return int(index) if index.is_integer() else index


FORMS = ("bounded", "clipped")
VARIATION = {
    "operator": Setting("de", "Differential evolution or simulated binary crossover", choices=("de", "sbx")),
    "F": Setting(0.5, "DE's scale factor", high=2),
    "CR": Setting(1.0, "DE's crossover rate", high=1),
    "eta_c": Setting(20, "SBX's distribution index", read=partial(_index, "eta_c")),
    "eta_m": Setting(20, "Polynomial mutation's distribution index", read=partial(_index, "eta_m")),
    "mutations": Setting(1.0, "Mean number of variables mutated: the rate is this over n"),
    "sbx": Setting("bounded", "SBX shrinks its spread near a bound, or ignores it and clips", choices=FORMS),
    "mutation": Setting("bounded", "The same choice for polynomial mutation", choices=FORMS),
}
WITH_DE = with_defaults(VARIATION, sbx="clipped")
WITH_SBX = with_defaults(WITH_DE, operator="sbx")


def variation(run: Run, s: Settings) -> Variation:
    """Gather a run's bounds and an algorithm's settings for the operators."""
    return Variation(
        lower=run.lower,
        upper=run.upper,
        de=s.operator == "de",
        F=s.F,
        CR=s.CR,
        eta_c=float(s.eta_c),
        eta_m=float(s.eta_m),
        rate=s.mutations / run.n_var,
        bounded_sbx=s.sbx == "bounded",
        bounded_mutation=s.mutation == "bounded",
        roots_c=root_table(s.eta_c + 1),
        roots_m=root_table(s.eta_m + 1),
    )


def variation_with(run: Run, **changed: Any) -> Variation:
    """Return `variation` for the default settings, but for those that are changed."""
    defaults = {name: setting.default for name, setting in VARIATION.items()}
    return variation(run, Settings(**defaults | changed))


@kernel
def anyone(rng: Array, size: int, count: int) -> Array:
    """Return `count` random numbers below `size`, drawn with replacement."""
    drawn = np.empty(count, np.int64)
    for k in range(count):
        drawn[k] = below(rng, size)
    return drawn


@kernel
def _winners(rng: Array, count: int, keys: Array) -> Array:
    winners = anyone(rng, keys.shape[1], count)
    for k in range(count):
        a, b = winners[k], below(rng, keys.shape[1])
        b_wins = False
        for key in range(len(keys) - 1, -1, -1):
            b_wins = (keys[key, b] < keys[key, a]) | ((keys[key, b] == keys[key, a]) & b_wins)
        winners[k] = a + (b - a) * b_wins  # a branch would be mispredicted half the time
    return winners


def tournament(rng: Array, count: int, *keys: Array) -> Array:
    """Return the winners of `count` binary tournaments.

    The lower first key wins, then the lower second key, and so on. A full tie goes to the first drawn.
    """
    return _winners(rng, count, np.array(keys, float))


@noalloc
def _breed(rng: Array, v: Variation, X: Array, parents: Array, children: Array) -> None:
    """Write child k from column k of `parents`. SBX also writes child k + columns, if there is room for it."""
    count = parents.shape[1]
    for k in range(count):
        p, q, child = X[parents[0, k]], X[parents[1, k]], children[k]
        if v.de:
            differential(rng, v, p, p, q, X[parents[2, k]], child)
        else:
            sibling = children[k + count] if k + count < len(children) else child
            sbx(rng, v, p, q, child, sibling)
    for k in range(len(children)):
        mutate(rng, v, children[k])


def one_child_each(rng: Array, v: Variation, X: Array, base: Array, a: Array, b: Array) -> Array:
    """Return a mutated child for each base: base + F (a - b), or the first SBX child of base and a.

    `base`, `a` and `b` list rows of X.
    """
    children = np.empty((len(base), X.shape[1]))
    _breed(rng, v, X, np.array([base, a, b]), children)
    return children


def mate(rng: Array, v: Variation, X: Array, parents: Array, count: int) -> Array:
    """Return `count` children of a mating list of even length: one for each pair, or up to two.

    Under SBX, entry k mates with the entry half the list further on. Under DE, entry k is the base and
    two random entries give the difference.
    """
    if v.de:
        a, b = parents[anyone(rng, len(parents), 2 * count)].reshape(2, count)
        return one_child_each(rng, v, X, parents[:count], a, b)
    children = np.empty((count, X.shape[1]))
    _breed(rng, v, X, parents.reshape(2, -1), children)
    return children


def even(size: int) -> int:
    """Round up to an even number."""
    return size + size % 2
