"""Finding things by a name, and grouping them by a key."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from cmoead_core.errors import normalise_name

Key = TypeVar("Key")
Item = TypeVar("Item")


def find(name: Any, present: Sequence[str]) -> str | None:
    """Return the spelling of `name` among `present`, if it is there."""
    if name in present:
        return str(name)
    return next((other for other in present if normalise_name(other) == normalise_name(name)), None)


def grouped(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """List the items of each key, in the order in which they come."""
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
