"""Linear constraints on named variables, such as "2 * resin + filler - water". They are parsed, never run."""

import re
from collections.abc import Iterable

from cmoead_core.errors import warn
from cmoead_core.problems.variables import Choice, Variables

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_OPERATOR = re.compile(r"[-+*/]")
_SPACED_OPERATOR = re.compile(r"[+*/]| - ")  # a hyphen is more often part of a name


def linear_sums(keys: Iterable[str], variables: Variables) -> dict[str, dict[str, float]]:
    """For each key that is a weighted sum of variables, the factor on each. Other keys name outputs."""
    keys = [key for key in keys if key not in variables and _OPERATOR.search(key)]
    numeric = [
        name for name, one in variables.items() if name and (not isinstance(one, Choice) or one.numeric)
    ]
    if not keys or not numeric:
        return {}
    names = "|".join(map(re.escape, sorted(numeric, key=len, reverse=True)))
    term = re.compile(
        rf"\s*(?P<sign>[+-]?)\s*(?:(?P<before>{_NUMBER})\s*\*?\s*)??(?P<name>{names})"
        rf"\s*(?:(?P<operator>[*/])\s*(?P<after>{_NUMBER})\s*)?(?=[+-]|$)"
    )
    sums = {}
    for key in keys:
        if factors := _factors(key, term):
            sums[key] = factors
        elif _SPACED_OPERATOR.search(key) and re.search(rf"(?<!\w)({names})(?!\w)", key):
            warn(
                f"the constraint {key!r} is taken for the name of an output, since it is not a sum of "
                f"variables with factors, such as '2 * {numeric[0]} - {numeric[-1]}'"
            )
    return sums


def _factors(key: str, term: re.Pattern[str]) -> dict[str, float] | None:
    factors: dict[str, float] = {}
    position = 0
    while position < len(key):
        if not (match := term.match(key, position)):
            return None
        factor, after = float(match["sign"] + (match["before"] or "1")), float(match["after"] or 1)
        if match["operator"] == "/" and not after:
            return None
        factor = factor / after if match["operator"] == "/" else factor * after
        factors[match["name"]] = factors.get(match["name"], 0.0) + factor
        position = match.end()
    return factors
