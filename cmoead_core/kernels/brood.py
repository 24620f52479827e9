"""SBX and mutation of a whole generation, with the same digits as their plain forms in `variation`.

What these operators draw does not depend on what they compute. So a first pass only draws, and lists the
variables that are to change. Their new values are then computed in long loops, most in vector instructions.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cmoead_core._support.jit import Array, inline, kernel, noalloc
from cmoead_core.kernels.rng import bits, uniform
from cmoead_core.kernels.variation import SAME, Variation, clip, mutation_step, root

LISTED = 256  # about so many changes are listed before they are made, so that the lists stay in the cache


class _Changes(NamedTuple):
    """Variables that are to change. Entry k of each array belongs to the k-th."""

    row: Array  # of the child; in a crossover, its sibling is in the next
    column: Array
    u: Array  # the uniform number that was drawn for it


class _Parents(NamedTuple):
    """What SBX needs to know of the parents p and q, in each variable that is crossed."""

    middle: Array  # (p + q)/2
    gap: Array  # |p - q|, with a minus if the child goes below the middle and its sibling above
    room: Array  # from the parents to the bound that the child moves towards; row 1 is for the sibling


@inline
def _draw_sbx(
    rng: Array, v: Variation, p: Array, q: Array, row: int, crossed: _Changes, parents: _Parents, count: int
) -> int:
    """Draw as `sbx` does, and list the variables after the `count` that are listed. Return the new count."""
    for block in range(0, len(p), 32):
        coins = np.int64(bits(rng))
        chosen = coins & ((1 << min(32, len(p) - block)) - 1)
        while chosen:
            bit = trailing_zeros(chosen)
            down = (coins >> (32 + bit)) & 1  # 1 if the child goes below the middle
            chosen &= chosen - 1  # clears that bit
            j: Any = np.uint64(block + bit)  # unsigned, so that no index is checked for wrapping
            k: Any = np.uint64(count)
            least, greatest = min(p[j], q[j]), max(p[j], q[j])
            low, high = v.lower[j], v.upper[j]
            gap = greatest - least
            if gap <= SAME * (high - low):
                continue
            crossed.row[k] = row
            crossed.column[k] = j
            crossed.u[k] = uniform(rng)
            parents.middle[k] = (least + greatest) / 2
            parents.gap[k] = (1 - 2.0 * down) * gap
            parents.room[down, k] = high - greatest
            parents.room[1 - down, k] = least - low
            count += 1
    return count


@inline
def _draw_mutation(rng: Array, all_passed: Array, row: int, mutated: _Changes, count: int) -> int:
    """Draw as `mutate` does, and list the variables likewise. all_passed[i] is (1 - rate)^(i + 1)."""
    u, start = uniform(rng), 0
    for j in range(len(all_passed)):
        if u >= all_passed[np.uint64(j - start)]:
            mutated.row[count] = row
            mutated.column[count] = j
            mutated.u[count] = uniform(rng)
            count += 1
            u, start = uniform(rng), j + 1
    return count


@inline
def _powers(bases: Array, exponent: float, powers: Array) -> None:
    """Raise each base to a power, as `variation._power` does. The bases are lost."""
    whole = int(exponent)
    for k in range(len(bases)):
        powers[k] = 1.0
    if whole != exponent:
        for k in range(len(bases)):
            powers[k] = bases[k] ** (exponent - whole)
    while whole:
        if whole & 1:
            for k in range(len(bases)):
                powers[k] *= bases[k]
        for k in range(len(bases)):
            bases[k] *= bases[k]
        whole >>= 1


@noalloc
def _cross(
    v: Variation, crossed: _Changes, parents: _Parents, count: int, scratch: Array, children: Array
) -> None:
    """Write the listed variables of the children, and then of their siblings. Each loop is one step of SBX."""
    bases, powers = scratch[0, :count], scratch[1, :count]
    r, roots, values = scratch[2], scratch[3], scratch[4]
    for sibling, side in enumerate((1.0, -1.0)):
        # alpha = 2 - (gap / (gap + 2 room))^(eta + 1), or 2 if the bounds are ignored
        if v.bounded_sbx:
            room = parents.room[sibling]
            for k in range(count):
                gap = abs(parents.gap[k])
                bases[k] = gap / (gap + 2 * room[k])
            _powers(bases, v.eta_c + 1, powers)
        for k in range(count):
            alpha = 2 - powers[k] if v.bounded_sbx else 2.0
            r[k] = crossed.u[k] * alpha
        # beta^(eta + 1) = r up to r = 1, and 1 / (2 - r) beyond
        for k in range(count):
            roots[k] = root(min(r[k], 2 - r[k]), v.roots_c)
        for k in range(count):
            beta = roots[k] if r[k] <= 1 else 1 / roots[k]
            values[k] = parents.middle[k] + side * beta * parents.gap[k] / 2
        rows = children[sibling:]
        for k in range(count):
            rows[crossed.row[k], crossed.column[k]] = clip(values[k], v, crossed.column[k])


@noalloc
def _breed(
    rng: Array, v: Variation, crossover: float, X: Array, mates: Array, children: Array, work: tuple[Any, ...]
) -> None:
    crossed, parents, scratch, mutated, all_passed = work
    crossings = mutations = 0
    for row in range(0, len(mates), 2):
        p, q = X[mates[row]], X[mates[row + 1]]
        for j in range(len(p)):
            children[row, j], children[row + 1, j] = p[j], q[j]
        if uniform(rng) < crossover:
            crossings = _draw_sbx(rng, v, p, q, row, crossed, parents, crossings)
        mutations = _draw_mutation(rng, all_passed, row, mutated, mutations)
        mutations = _draw_mutation(rng, all_passed, row + 1, mutated, mutations)
        if max(crossings, mutations) > LISTED or row + 2 >= len(mates):
            _cross(v, crossed, parents, crossings, scratch, children)
            for k in range(mutations):
                mutation_step(mutated.u[k], v, children[mutated.row[k]], mutated.column[k])
            crossings = mutations = 0


@kernel
def breed_by_sbx(rng: Array, v: Variation, crossover: float, X: Array, mates: Array, children: Array) -> None:
    """Write two children for each pair of `mates`, which lists rows of X: SBX, and then mutation.

    crossover: the probability that a pair is crossed, and not just copied.
    """
    size = LISTED + 2 * X.shape[1]  # the last pair may add all its variables
    crossed = _Changes(np.empty(size, np.uint64), np.empty(size, np.uint64), np.empty(size))
    mutated = _Changes(np.empty(size, np.uint64), np.empty(size, np.uint64), np.empty(size))
    parents = _Parents(np.empty(size), np.empty(size), np.empty((2, size)))
    all_passed, product = np.empty(X.shape[1]), 1.0
    for j in range(len(all_passed)):
        product *= 1 - v.rate
        all_passed[j] = product
    scratch = np.empty((5, size))
    _breed(rng, v, crossover, X, mates, children, (crossed, parents, scratch, mutated, all_passed))
