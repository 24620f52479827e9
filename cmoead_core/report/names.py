"""Names that a caller gives: understood in any case, passed over if they were not run, or else refused."""

from collections.abc import Iterable, Sequence
from typing import Any

from cmoead_core.errors import InputError, normalise_name, unknown
from cmoead_core.study.plan import Plan


def several(names: Any) -> list[Any]:
    """Return a list, whether one name was given or many."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def belongs(plan: Plan, name: Any, kind: str) -> bool:
    """Whether the study could have run this part, problem or variant, so that the name is no slip."""
    return plan.could_have(name, kind)


def find(name: Any, present: Sequence[str]) -> str | None:
    """Return the spelling of `name` among `present`, if it is there."""
    if name in present:
        return str(name)
    return next((other for other in present if normalise_name(other) == normalise_name(name)), None)


def select(plan: Plan, wanted: Any, present: Sequence[str], kind: str) -> list[str]:
    """Return the wanted names that are present. Refuse any that the study does not know at all."""
    chosen = []
    for name in several(wanted):
        if found := find(name, present):
            chosen.append(found)
        elif not belongs(plan, name, kind):
            raise InputError(unknown(name, present, kind))
    return list(dict.fromkeys(chosen))
