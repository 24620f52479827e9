"""Crossing lists of values: those of a parameter cell with `grid = True`, or of a variant's `grid`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from cmoead_core.errors import InputError
from cmoead_core.study.yaml_text import at

MOST_COMBINATIONS = 1000
Point = dict[str, Any]  # a value for each of some settings


def combinations(lists: Mapping[str, Sequence[Any]]) -> list[Point]:
    """List every way to take one value from each list."""
    if (count := math.prod(map(len, lists.values()))) > MOST_COMBINATIONS:
        raise InputError(
            f"the grid has {count:,} combinations, and {MOST_COMBINATIONS:,} is the most. "
            "Shorten its lists, or sample their ranges with `sensitivity`"
        )
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def sweep_points(lists: Mapping[str, Sequence[Any]], crossed: bool) -> dict[tuple[str, ...], list[Point]]:
    """List the points of each sweep, by its settings. Crossed lists make one sweep."""
    if crossed and len(lists) > 1:
        return {tuple(lists): combinations(lists)}
    return {(name,): [{name: value} for value in values] for name, values in lists.items()}


def labelled(label: str, point: Mapping[str, Any]) -> str:
    """Name a variant at some settings, such as "TDA-static:s1=1:s2=20"."""
    return label + "".join(f":{name}={value}" for name, value in point.items())


def grid_entries(item: Mapping[str, Any], label: str) -> list[dict[str, Any]]:
    """Turn a variant's entry that has a `grid` into a labelled entry for each combination."""
    rest = {key: value for key, value in item.items() if key != "grid"}
    lists = {}
    for name, given in item["grid"].items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        lists[name] = list(given) if is_list else [given]
        with at(name):
            if name in rest or name in (rest.get("settings") or ()):
                raise InputError(f"{name} is given twice: in the grid, and beside it")
            if not lists[name]:
                raise InputError(f"the grid has no values for {name}")
    return [rest | point | {"label": labelled(label, point)} for point in combinations(lists)]
