"""Refusing bad input, or warning of it, with a message that names the cause."""

import difflib
import inspect
import math
import numbers
import re
import warnings
from collections.abc import Iterable
from typing import Any

DASHES = r"\-\u2010-\u2015\u2212"  # for a character class: the hyphens, dashes and minus of typeset text
_SEPARATORS = re.compile(rf"((?<=\d)[\s/_{DASHES}]+(?=\d))|[\s/_{DASHES}]")


class InputError(ValueError):
    """Something that the user gave cannot be used."""


class StudyError(RuntimeError):
    """A run or a notebook failed. What was finished is stored."""


def warn(message: str) -> None:
    """Give a warning that names the user's line, however deep in the package it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("cmoead_core."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def normalise_name(name: object) -> str:
    """Names match whatever their case, slashes, dashes, underscores and spaces. But MW1-3 is not MW13."""
    return _SEPARATORS.sub(lambda found: "-" if found[1] else "", str(name)).casefold()


def check_choice(name: object, valid: Iterable[str], kind: str) -> str:
    """Return the valid spelling of `name`, or refuse it and suggest the nearest."""
    options = list(valid)
    if isinstance(name, str) and name in options:
        return name
    for option in options:
        if normalise_name(option) == normalise_name(name):
            return option
    raise InputError(unknown(name, options, kind))


def unknown(name: object, valid: Iterable[str], kind: str) -> str:
    """Suggests the names that begin like this one, or else the nearest, if any is near."""
    options, typed = {normalise_name(option): option for option in valid}, normalise_name(name)
    begun = [key for key in options if len(typed) > 1 and key.startswith(typed)]
    nearest = difflib.get_close_matches(typed, options, n=1, cutoff=0.6)
    message = f"unknown {kind} {name!r}"
    if len(begun) > 1:
        return f"{message}; did you mean one of: {', '.join(options[key] for key in begun)}?"
    if near := begun or nearest:
        message += f"; did you mean {options[near[0]]!r}?"
    if (1 < len(options) <= 8) if near else (0 < len(options) <= 40):
        message += f" (one of: {', '.join(options.values())})"
    return message


def check_float(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number in [low, high]."""
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_real or not abs(value) < math.inf:
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not low <= value <= high:
        allowed = f"at least {low:,}" if high == math.inf else f"between {low:,} and {high:,}"
        raise InputError(f"{name} must be {allowed}, not {value:,}")
    return float(value)


def check_int(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """A whole number in [low, high]; 3e5 counts as one."""
    if not check_float(name, value, low, high).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)
