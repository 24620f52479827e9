"""Fast forms of the loops in MOEA/D's rules, which `algorithms/decomposition/` states plainly.

Column j of F and W belongs to subproblem j. Entry k of the other arrays belongs to the pool's k-th member.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from cmoead_core._support.jit import Array, inline
from cmoead_core.kernels.rng import uniform

MASK_BITS = 62  # members that one integer can mark


@intrinsic
def named(typing: Any, kind: Any, values: Any) -> Any:
    """In compiled code, `named(kind, values)` is `kind(*values)`: a named tuple of a vector's numbers."""
    result = numba.types.NamedUniTuple(values.dtype, len(kind.instance_class._fields), kind.instance_class)

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[1]).data
        fields = [builder.load(cgutils.gep(builder, data, k)) for k in range(len(result))]
        return context.make_tuple(builder, result, fields)

    return result(kind, values), generate


@inline
def in_a_row(members: Array) -> bool:
    """Say whether a pool's subproblems are consecutive, so that their columns are a slice."""
    return members[-1] - members[0] == len(members) - 1


@inline
def redecide_by_g(rng: Array, probability: float, child_g: Array, member_g: Array, wins: Array) -> None:
    """With this probability, for each k, set wins[k] to child_g[k] < member_g[k].

    A draw matters only where the two disagree. A pass without branches sets a bit for each such k.
    """
    for start in range(0, len(wins), MASK_BITS):
        block, child, member = wins[start:], child_g[start:], member_g[start:]
        disputed = np.int64(0)
        for k in range(min(MASK_BITS, len(block))):
            disputed |= np.int64((child[k] < member[k]) != block[k]) << k
        while disputed:
            block[trailing_zeros(disputed)] ^= uniform(rng) < probability
            disputed &= disputed - 1  # clears the lowest bit


@inline
def compare_penalised(c: Any, s: Any, penalty: Callable[..., float], shape: tuple[float, ...]) -> None:
    """Decide as the last loop of `tda_rule` does, for two objectives and members in a row."""
    first = c.members[0]
    w0, w1 = s.W[0, first:], s.W[1, first:]
    f0, f1 = s.F[0, first:], s.F[1, first:]
    z0, z1 = s.z[0], s.z[1]
    p = penalty(c.child_v, *shape)
    y0, y1 = c.child_f[0] + p - z0, c.child_f[1] + p - z1
    for k in range(len(c.wins)):
        p = penalty(c.member_v[k], *shape)
        c.wins[k] = max(w0[k] * y0, w1[k] * y1) <= max(w0[k] * (f0[k] + p - z0), w1[k] * (f1[k] + p - z1))


@inline
def _bits(g: float) -> np.int64:
    """A g is never negative, so its bits order as it does, and a minimum of integers runs in vectors."""
    return np.float64(g).view(np.int64)


@inline
def _from_bits(bits: np.int64) -> float:
    return np.int64(bits).view(np.float64)


@inline
def least_g(G: Array, V: Array, v: float) -> tuple[float, float]:
    """Return min(G[V == v]), or inf if there is none, and min(G)."""
    at_v = overall = _bits(np.inf)
    for k in range(len(V)):
        g = G[k]
        at_v = min(at_v, _bits(g if V[k] == v else np.inf))
        overall = min(overall, _bits(g))
    return _from_bits(at_v), _from_bits(overall)


@inline
def least_tchebycheff(
    F: Array, w: Array, z: Array, members: Array, V: Array, v: float
) -> tuple[float, float]:
    """Return `least_g` of the members' Tchebycheff values under w, for two or three objectives."""
    # With two objectives the second counts twice, which changes no maximum.
    w0, w1, w2 = w[0], w[1], w[-1]
    z0, z1, z2 = z[0], z[1], z[-1]
    f0, f1, f2 = F[0], F[1], F[-1]
    if in_a_row(members):
        first = members[0]
        f0, f1, f2 = f0[first:], f1[first:], f2[first:]
        at_v = overall = _bits(np.inf)
        for k in range(len(members)):
            g = max(w0 * (f0[k] - z0), w1 * (f1[k] - z1), w2 * (f2[k] - z2))
            at_v = min(at_v, _bits(g if V[k] == v else np.inf))
            overall = min(overall, _bits(g))
        return _from_bits(at_v), _from_bits(overall)

    # As floats, which keeps this loop out of vectors: gathering into those is slower.
    g_at_v = g_overall = np.inf
    for k, j in enumerate(members):
        g = max(w0 * (f0[j] - z0), w1 * (f1[j] - z1), w2 * (f2[j] - z2))
        g_at_v = min(g_at_v, g if V[k] == v else np.inf)
        g_overall = min(g_overall, g)
    return g_at_v, g_overall
