"""Every algorithm, by name. A new family adds its module to FAMILIES."""

import inspect
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

from cmoead_core.core.algorithm import Algorithm
from cmoead_core.errors import InputError, check_choice, normalise_name, warn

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
MUTATION = {"mutations", "eta_m", "mutation"}
# The settings that each built-in operator reads. A user's own takes the place of them all.
OPERATORS = {
    "de": {"F", "CR", "mutant", "crossover", *MUTATION},
    "sbx": {"eta_c", "sbx", "mates", "crossover", *MUTATION},
    "eop1": {"F_low", "F_high", "Fs", "CR", "mutations", "SIG", "last_term"},
}
OF_OPERATORS = set().union(*OPERATORS.values())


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


def check_own_operator(algorithm: Algorithm, operator: Any, given: Mapping[str, Any]) -> None:
    """If the operator is a user's, refuse an algorithm that takes none, and name the settings that go unused."""
    if isinstance(operator, str | None) or "operator" not in algorithm.settings:
        return
    if not algorithm.settings["operator"].read:
        raise InputError(
            f"{algorithm.name} cannot take your own operator; every MOEA/D and Ramos's algorithms can"
        )
    offered = algorithm.settings
    unused = [name for name in given if name in OF_OPERATORS & offered.keys()]
    if unused := [name for name in unused if given[name] != offered[name].default]:
        warn(
            f"{', '.join(unused)} cannot reach your own operator, and changes nothing; write the value in its code"
        )
