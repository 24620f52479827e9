"""Ramos's operator EOP1 (Algorithm 4): DE on five neighbours, then Gaussian noise."""

from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, noalloc
from cmoead_core.core.algorithm import Setting, Settings
from cmoead_core.core.own_operator import or_own
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, check_float
from cmoead_core.kernels.rng import below, normal, shuffle, uniform

LAST_TERMS = ("coded", "scaled", "repeated", "none")
CODED, SCALED, REPEATED, NONE = range(4)
LARGEST_F = 2


def _read_Fs(given: Any) -> str:
    """Return a pool of F values as text, which a parameter cell does not take for a sweep."""
    if isinstance(given, str):
        try:
            given = [float(word) for word in given.replace(",", " ").split()]
        except ValueError:
            raise InputError(f"Fs must be numbers with spaces between them, not {given!r:.60}") from None
    given = given.tolist() if isinstance(given, np.ndarray) else given
    values = given if isinstance(given, list | tuple) else [given]
    return " ".join(str(check_float("each value of Fs", F, 0, LARGEST_F)) for F in values)


EOP1 = {
    "operator": or_own(Setting("eop1", "The report's operator", choices=("eop1",))),
    "F_low": Setting(0.5, "F is this or F_high, with equal chances", high=LARGEST_F),
    "F_high": Setting(0.7, "The other value of F", high=LARGEST_F),
    "Fs": Setting("", 'Any number of values in place of those two, such as "0.4 0.6 0.9"', read=_read_Fs),
    "CR": Setting(0.5, "The crossover rate", high=1),
    "mutations": Setting(1.0, "Mean number of variables that get noise"),
    "SIG": Setting(20.0, "The noise's standard deviation is a variable's range over this", low=1e-9),
    "last_term": Setting(
        "scaled",
        "scaled: U F (x4 - x5), as in section 2.4; repeated: U (x2 - x3), as in Algorithm 4; "
        "none, as in section 3.3.1; coded: U (x4 - x5), as in the author's code",
        choices=LAST_TERMS,
    ),
    "repair": Setting(
        "clip", "Noise that leaves the box is clipped, or undone as coded", choices=("clip", "undo")
    ),
}


class Eop1(NamedTuple):
    lower: Array
    upper: Array
    Fs: Array
    CR: float
    PM: float
    SIG: float
    last_term: int
    undo: bool


def operator(run: Run, settings: Settings) -> Eop1:
    Fs = np.array(settings.Fs.split() or [settings.F_low, settings.F_high], float)
    PM = settings.mutations / run.n_var
    last_term = LAST_TERMS.index(settings.last_term)
    return Eop1(run.lower, run.upper, Fs, settings.CR, PM, settings.SIG, last_term, settings.repair == "undo")


@noalloc
def eop1(rng: Array, op: Eop1, X: Array, i: int, pool: Array, child: Array) -> None:
    """Write a child of X[i] into `child`. The five neighbours are distinct if the pool has as many."""
    if len(pool) >= 5:
        shuffle(rng, pool)
        r1, r2, r3, r4, r5 = pool[0], pool[1], pool[2], pool[3], pool[4]
    else:
        r1, r2, r3 = pool[below(rng, len(pool))], pool[below(rng, len(pool))], pool[below(rng, len(pool))]
        r4, r5 = pool[below(rng, len(pool))], pool[below(rng, len(pool))]
    F = op.Fs[below(rng, len(op.Fs))]
    U = 0.0 if op.last_term == NONE else uniform(rng) * (F if op.last_term == SCALED else 1.0)
    if op.last_term == REPEATED:
        r4, r5 = r2, r3
    forced = below(rng, len(child))
    for j in range(len(child)):
        low, high, value = op.lower[j], op.upper[j], X[i, j]
        if uniform(rng) <= op.CR or j == forced:
            value = X[r1, j] + F * (X[r2, j] - X[r3, j]) + U * (X[r4, j] - X[r5, j])
        if uniform(rng) < op.PM:
            noisy = value + normal(rng) * (high - low) / op.SIG
            if not op.undo or low <= noisy <= high:
                value = noisy
        child[j] = min(max(value, low), high)
