"""Every algorithm, by name. A new family adds its module to FAMILIES."""

import inspect
import sys
from functools import cache
from importlib import import_module
from typing import Any

from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_choice, normalise_name

FAMILIES = (
    "default.solver",
    "decomposition.tda",
    "dominance.nsga2",
    "dominance.idea",
    "dominance.sp",
    "dominance.atm",
    "decomposition.moead_cdp",
    "decomposition.moead_sr",
    "decomposition.epsilon",
    "decomposition.tap",
    "dominance.ansga3",
    "dominance.bico",
    "dominance.caead",
    "dominance.ccmo",
    "dominance.cmoea_ms",
    "dominance.top",
    "decomposition.ramos",
    "decomposition.pps",
    "dominance.imtcmo",
    "dominance.nsga2_tap",
)


@cache
def family(name: str) -> list[Algorithm]:
    return import_module(f"cmoead_core.algorithms.{name}").ALGORITHMS


def algorithms() -> dict[str, Algorithm]:
    return {algorithm.name: algorithm for name in FAMILIES for algorithm in family(name)}


def _wrap(candidate: Any) -> Algorithm:
    pymoo = sys.modules.get("pymoo.core.algorithm")
    if pymoo and isinstance(candidate, pymoo.Algorithm):
        from cmoead_core.algorithms.pymoo_algorithm import from_pymoo_algorithm

        return from_pymoo_algorithm(candidate)
    if inspect.isgeneratorfunction(candidate):
        raise InputError(f"{candidate.__name__} is a plain function; put @algorithm above it")
    if inspect.isclass(candidate) and candidate.__module__.startswith("pymoo."):
        raise InputError(
            f"{candidate.__name__} is a class; make an algorithm of it: {candidate.__name__}(...)"
        )
    raise InputError(
        "the algorithm must be a name, a pymoo algorithm, or a function made into one by algorithm, "
        f"penalty_rule or replacement_rule: {candidate!r:.80}"
    )


def get_algorithm(name: Any) -> Algorithm:
    """Return the algorithm that a name, a user's own method or a pymoo algorithm stands for."""
    if isinstance(name, Algorithm):
        return name
    if not isinstance(name, str):
        return _wrap(name)
    for module in FAMILIES:  # imports no more families than it must
        for algorithm in family(module):
            if normalise_name(algorithm.name) == normalise_name(name):
                return algorithm
    return algorithms()[check_choice(name, algorithms(), "algorithm")]
