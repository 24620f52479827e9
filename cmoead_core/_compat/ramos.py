"""Two functions that released analysis calls, with the parameter names that they had."""

from cmoead_core._support.jit import Array, noalloc
from cmoead_core.algorithms.decomposition.ramos import Rule, State, choose, read_rule
from cmoead_core.core.algorithm import Settings


def rule_of(kind: int, s: Settings, size: int, generations: float) -> Rule:
    return read_rule(kind, s, size, generations)


@noalloc
def winner(s: State, rule: Rule, archive: Array, j: int, it: int) -> int:
    return choose(s, rule, archive, j, it)
