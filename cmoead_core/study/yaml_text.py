"""YAML as people type it.

Every scalar is kept as the text that was typed, with its line. What it means is decided where it is used,
so `3e5` is a number, a label `no` stays a word, and any error can name its line.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import yaml

from cmoead_core.errors import InputError

MOST_VALUES = 200_000  # aliases can make a small file unfold without end
NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?")
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Text(str):
    place = ""


def placed_like(typed: Any, text: Any) -> Any:
    """Give a text the place of the one that it came from, if that has any."""
    if isinstance(typed, Text):
        text = Text(text)
        text.place = typed.place
    return text


class PlacedError(InputError):
    """An input error that already says where it is."""

    reason = ""  # the message without its place, if `at` added that


@contextlib.contextmanager
def at(*texts: Any) -> Iterator[None]:
    """Errors raised inside name the place of the first of `texts` that has one."""
    try:
        yield
    except InputError as error:
        place = next((text.place for text in texts if getattr(text, "place", "")), "")
        if not place or isinstance(error, PlacedError):
            raise
        placed = PlacedError(f"{place}: {error}")
        placed.reason = str(error)
        raise placed from None


def meaning(value: Any) -> Any:
    """The number or switch that a text looks like, or else the text."""
    if isinstance(value, list):
        return [meaning(item) for item in value]
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if NUMBER.fullmatch(text) and len(text) < 100:
        digits = text.replace("_", "")
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    return SWITCHES.get(text.lower(), text)


def parse(source: str, origin: str, *, lines: bool = True) -> Any:
    """Dicts, lists, `Text` and None. Nothing is ever constructed from a tag."""
    count = 0

    def place(line: int) -> str:
        return f"{origin}, line {line + 1}" if lines else origin

    def convert(node: yaml.Node) -> Any:
        nonlocal count
        count += 1
        where = place(node.start_mark.line)
        if count > MOST_VALUES:
            raise PlacedError(f"{where}: the file unfolds to more than {MOST_VALUES:,} values")
        if not re.fullmatch(r"tag:yaml\.org,2002:\w+", node.tag):
            raise PlacedError(f"{where}: the tag {node.tag} is not allowed")
        if isinstance(node, yaml.SequenceNode):
            return [convert(item) for item in node.value]
        if isinstance(node, yaml.ScalarNode):
            text = Text(node.value)
            text.place = where
            return None if node.tag.endswith(":null") else text
        mapping: dict[Text, Any] = {}
        for key_node, value_node in node.value:
            key = convert(key_node)
            if not isinstance(key, Text):
                raise PlacedError(f"{place(key_node.start_mark.line)}: a key must be a word")
            if key in mapping:
                raise PlacedError(f"{key.place}: the key {key!r} appears twice")
            mapping[key] = convert(value_node)
        merged = mapping.pop(Text("<<"), [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise PlacedError(f"{where}: << must refer to a mapping")
            mapping = base | mapping
        return mapping

    try:
        root = yaml.compose(source.replace("\xa0", " "), yaml.SafeLoader)
        return None if root is None else convert(root)
    except yaml.MarkedYAMLError as error:
        where = place(error.problem_mark.line) if error.problem_mark else origin
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise PlacedError(f"{where}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise PlacedError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}") from None
