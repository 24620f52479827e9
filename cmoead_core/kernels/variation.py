"""Differential evolution (DE), simulated binary crossover (SBX) and polynomial mutation.

Each works on one point, and writes into `child`. `cmoead_core.operators` offers them for whole arrays, and
`brood` has a faster form of SBX and mutation for a whole generation.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cmoead_core._support.jit import Array, inline, rarely
from cmoead_core.kernels.rng import below, bits, uniform

SAME = 1e-14  # SBX leaves a variable alone if the parents differ by no more than this share of its range

# Of the tables of roots
SLOT_BITS, FRACTION_BITS, BIAS = 8, 52, 1023
SLOTS = 1 << SLOT_BITS
# Where each part of a table starts
OF_POWER, OF_CENTRE, PER_CENTRE, SERIES = (SLOTS * row for row in range(4))


class Variation(NamedTuple):
    """The bounds and the operators' settings, in a form that compiled code can take."""

    lower: Array
    upper: Array
    de: bool
    F: float
    CR: float
    eta_c: float
    eta_m: float
    rate: float  # the probability that a variable is mutated
    bounded_sbx: bool
    bounded_mutation: bool
    roots_c: Array  # the table of (eta_c + 1)-th roots
    roots_m: Array


@inline
def _power(base: float, exponent: float) -> float:
    """Raise to a power: to its whole part by squaring, which is several times faster than `pow`."""
    whole = int(exponent)
    result = base ** (exponent - whole) if rarely(whole != exponent) else 1.0
    while whole:
        if whole & 1:
            result *= base
        base *= base
        whole >>= 1
    return result


@inline
def clip(value: float, v: Variation, j: int) -> float:
    """Bring a value of variable j within its bounds."""
    return min(max(value, v.lower[j]), v.upper[j])


@inline
def differential(
    rng: Array, v: Variation, target: Array, base: Array, a: Array, b: Array, child: Array
) -> None:
    """Cross `target` with DE's mutant base + F (a - b), clipped to the box.

    Each variable comes from the mutant with probability CR, and one of them always does.
    """
    if v.CR >= 1:
        for j in range(len(child)):
            child[j] = clip(base[j] + v.F * (a[j] - b[j]), v, j)
        return
    forced = below(rng, len(child))
    for j in range(len(child)):
        mutant = clip(base[j] + v.F * (a[j] - b[j]), v, j)
        kept = target[j]  # read in either case, so that the choice needs no branch
        child[j] = mutant if (uniform(rng) < v.CR) | (j == forced) else kept


@inline
def _reach(room: float, gap: float, v: Variation) -> float:
    """Return SBX's alpha. Below 2, it cuts off the steps that would go past `room`."""
    return 2 - _power(gap / (gap + 2 * room), v.eta_c + 1) if v.bounded_sbx else 2.0


@inline
def _spread(r: float, v: Variation) -> float:
    """Return SBX's beta, for r = alpha times a uniform number."""
    beta = root(min(r, 2 - r), v.roots_c)
    sign = math.copysign(1.0, 1 - r)
    return max(sign * beta, -sign / beta)  # beta if r <= 1, else 1 / beta. A branch would be guessed wrong.


@inline
def sbx(rng: Array, v: Variation, p: Array, q: Array, child: Array, sibling: Array) -> None:
    """Cross p and q by SBX. Pass the same array twice to make one child only.

    Each variable is recombined with probability 1/2. The children then lie at (p + q)/2 ± beta |p - q|/2,
    and a coin says which gets the plus. In the other variables, `child` follows p and `sibling` q.
    """
    both = child.ctypes.data != sibling.ctypes.data
    for k in range(len(child)):
        sibling[k] = q[k]
        child[k] = p[k]
    for block in range(0, len(child), 32):  # one draw tosses both coins for 32 variables
        coins = np.int64(bits(rng))
        chosen = coins & ((1 << min(32, len(child) - block)) - 1)
        while chosen:
            bit = trailing_zeros(chosen)
            side = 1 - 2.0 * ((coins >> (32 + bit)) & 1)  # 1 or -1
            chosen &= chosen - 1  # clears that bit
            j: Any = np.uint64(block + bit)  # unsigned, so that no index is checked for wrapping
            middle = (p[j] + q[j]) / 2
            gap = abs(p[j] - q[j])
            if gap <= SAME * (v.upper[j] - v.lower[j]):
                continue
            r = uniform(rng)
            above = v.upper[j] - max(p[j], q[j])  # the room to each bound
            beneath = min(p[j], q[j]) - v.lower[j]
            beta = _spread(r * _reach(above if side > 0 else beneath, gap, v), v)
            child[j] = clip(middle + side * beta * gap / 2, v, j)
            if both:
                if v.bounded_sbx:
                    beta = _spread(r * _reach(beneath if side > 0 else above, gap, v), v)
                sibling[j] = clip(middle - side * beta * gap / 2, v, j)


@inline
def mutation_step(r: float, v: Variation, child: Array, j: int) -> None:
    """Move variable j by the step of polynomial mutation that the uniform number r gives."""
    span = v.upper[j] - v.lower[j]
    down = r < 0.5
    depth = 2 * r if down else 2 - 2 * r
    if v.bounded_mutation and span > 0:
        room = child[j] - v.lower[j] if down else v.upper[j] - child[j]
        depth += (1 - depth) * _power(1 - room / span, v.eta_m + 1)
    step = (1 - root(depth, v.roots_m)) * span
    child[j] = clip(child[j] - step if down else child[j] + step, v, j)


@inline
def mutate(rng: Array, v: Variation, child: Array) -> None:
    """Mutate each variable with probability `v.rate`.

    One draw decides how many variables are passed over before the next is mutated.
    """
    u, all_passed = uniform(rng), 1.0  # the probability of passing over all the variables since that draw
    for j in range(len(child)):
        all_passed *= 1 - v.rate
        if u >= all_passed:
            mutation_step(uniform(rng), v, child, j)
            u, all_passed = uniform(rng), 1.0


@lru_cache(maxsize=64)
def root_table(k: float) -> Array:
    """Return the table that `root` needs for k-th roots."""
    centres, series = [1 + (slot + 0.5) / SLOTS for slot in range(SLOTS)], [1.0]
    for n in range(4):
        series.append(series[-1] * (1 / k - n) / (n + 1))
    powers = [2.0 ** (-e / k) for e in range(SLOTS)]
    return np.array([*powers, *(c ** (1 / k) for c in centres), *(1 / c for c in centres), *series])


@inline
def root(x: float, table: Array) -> float:
    """Return the k-th root of a number in (0, 1], from a table: several times faster than a power, and within 4e-15.

    With x = 2^-e c (1 + d), where c is the centre of one of 256 slots of [1, 2), the root is a product of three.
    Two are looked up, and the third is a short binomial series, since |d| < 1/512.
    Anything below 2^-255 counts as about that much.
    """
    raw: Any = np.float64(x).view(np.int64)
    e, fraction = min(BIAS - (raw >> FRACTION_BITS), SLOTS - 1) & (SLOTS - 1), raw & (2**FRACTION_BITS - 1)
    slot = fraction >> (FRACTION_BITS - SLOT_BITS)
    d = np.int64(fraction | BIAS << FRACTION_BITS).view(np.float64) * table[PER_CENTRE + slot] - 1
    rest = d * (
        table[SERIES + 1] + d * table[SERIES + 2] + d * d * (table[SERIES + 3] + d * table[SERIES + 4])
    )
    whole = table[OF_POWER + e] * table[OF_CENTRE + slot]
    return whole + whole * rest
