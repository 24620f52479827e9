"""Calling a user's functions, and taking what they return out of their libraries' types.

Worker processes run this, and start in half the time if their model needs no numpy, so that is imported late.
"""

import contextlib
import copy
import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from cmoead_core.errors import InputError

_AS_THEY_ARE = frozenset({float, int, bool, str, type(None)})


def copied(value: Any) -> Any:
    """Return a deep copy, if one can be made."""
    try:
        return copy.deepcopy(value)
    except Exception:  # it holds a file, say
        return dict(value) if isinstance(value, Mapping) else value


def plain(value: Any) -> Any:
    """Copy a value into Python's numbers, lists and numpy's arrays, since a model may use its own again."""
    if type(value) in _AS_THEY_ARE or isinstance(value, str | bytes | complex):
        return value
    if isinstance(value, Mapping | set | SimpleNamespace):
        return copied(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    import numpy as np

    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and hasattr(value, "filled"):  # masked
        return np.ma.filled(value.astype(float), np.nan)
    if type(value).__name__ == "NAType":  # pandas
        return None
    if hasattr(value, "detach"):  # torch
        return plain(value.detach().cpu().numpy())
    if hasattr(value, "magnitude"):  # pint
        return plain(value.magnitude)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype != object:
            return array.copy() if array.ndim else array.item()
        if array.ndim:
            return plain(array.tolist())
        value = array.item()
    with contextlib.suppress(TypeError, ValueError):
        return float(value)  # Decimal, Fraction, sympy, mpmath
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    return copied(value) if dataclasses.is_dataclass(value) else value


def by_name(returned: Any) -> Any:
    """A dict of a model's outputs, if they have names."""
    if hasattr(returned, "columns") and len(returned) == 1:  # a DataFrame of one row
        returned = {name: next(iter(returned[name])) for name in returned.columns}
    elif hasattr(returned, "_asdict"):
        returned = returned._asdict()
    elif dataclasses.is_dataclass(returned):
        returned = {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    elif isinstance(returned, SimpleNamespace) or hasattr(returned, "model_dump"):  # the latter is pydantic
        returned = vars(returned)
    if not hasattr(returned, "items"):
        return plain(returned)
    return {str(name): plain(value) for name, value in returned.items()}


def call_each(functions: Sequence[Callable[[Any], Any]], x: Any) -> list[Any]:
    return [plain(function(x.copy())) for function in functions]


def call_model(model: Callable[..., Any], point: dict[str, Any]) -> Any:
    return by_name(model(**point))


def call_with_options(
    model: Callable[..., Any], options: Mapping[str, Sequence[Any]], point: dict[str, Any]
) -> Any:
    """Call a model at a point that has the index of each choice."""
    return call_model(model, point | {name: listed[point[name]] for name, listed in options.items()})


def _holds_truth_value(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_truth_value, value))
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


def _refuse_truth_values(out: Mapping[str, Any]) -> None:
    for name in "FGH":
        if _holds_truth_value(out.get(name)):
            raise InputError(f'out["{name}"] has a True/False; give the quantity itself (G holds when <= 0)')


def _checked_evaluate(evaluate: Callable[..., Any], x: Any, out: Any, *args: Any, **kwargs: Any) -> None:
    evaluate(x, out, *args, **kwargs)
    _refuse_truth_values(out)


def call_pymoo(source: Any, names: list[str], X: Any) -> tuple[list[Any], dict[str, Any]]:
    """Evaluate a pymoo problem. Return its arrays of these names, and any others that have a row for each point.

    pymoo turns True and False into numbers, so they are looked for before it does: as `_evaluate` leaves
    them or, in a wrapper of another problem, as `do` does.
    """
    import numpy as np

    def is_pymoos(method: str) -> bool:
        return getattr(getattr(source, method, None), "__qualname__", "") == f"Problem.{method}"

    def split(found: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        others = {key: np.array(value) for key, value in found.items() if key not in ("F", "G", "H")}
        rows = {key: one for key, one in others.items() if one.shape[:1] == (len(X),) and one.dtype != object}
        return [np.array(found[name]) for name in names], rows

    evaluate = source.evaluate
    if is_pymoos("evaluate") and is_pymoos("do") and type(source) is source.__class__:  # not a proxy
        twin = object.__new__(type(source))
        vars(twin).update(vars(source), _evaluate=partial(_checked_evaluate, source._evaluate))
        evaluate = twin.evaluate
    elif is_pymoos("evaluate") and source.callback is None and source.replace_nan_values_by is None:
        found = source.do(X, ["F", "G", "H"])
        _refuse_truth_values(found)
        return split(found)
    return split(evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True))
