"""From the settings in a notebook's parameter cell to a request that runs little."""

import inspect
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmoead_core.errors import InputError, normalise_name
from cmoead_core.problems.catalogue import OPTIONS, PROBLEMS
from cmoead_core.study.cells import Cell
from cmoead_core.study.params import LISTS, VALUES, Params, as_list
from cmoead_core.study.plan import Plan, Request, make_plans
from cmoead_core.study.yaml_text import meaning, parse


@dataclass(frozen=True)
class Focus:
    """The few runs that a notebook makes once a setting is changed, so that an experiment takes seconds.

    The reader's own `problems` or `variants` take the place of these. An empty list means all.

    Parameters
    ----------
    parts : list of str, optional
        Parts of the params file.
    variants : list of str, optional
        Variants of those parts, usually the paper's own algorithms. The parameter cell shows their settings.
    problems : list of str, optional
        Problems of those parts.

    Examples
    --------
    >>> Focus(parts=["ctp"], variants=["TAP3"], problems=["CTP2", "CTP4"]).variants
    ['TAP3']
    """

    parts: Sequence[str] = ()
    variants: Sequence[str] = ()
    problems: Sequence[str] = ()

    def applied(self, request: Request) -> Request:
        """Narrow a request to this focus, but keep the problems and variants that it names."""
        return replace(
            request,
            parts=as_list(self.parts),
            problems=request.problems or as_list(self.problems),
            variants=request.variants or as_list(self.variants),
        )


def listed(name: str, given: Any) -> list[Any]:
    """One value or several, which `papermill -p` hands over as text, such as `["a", "b"]` or `a,b`."""
    if isinstance(given, str) and (text := given.strip())[:1] + text[-1:] in ("[]", "()"):
        given = parse(f"[{text[1:-1]}]", name, lines=False)
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    items = list(given) if several else as_list(given)
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def setting_of(cell: Cell, name: str) -> Any:
    """Return a cell's value of an algorithm's setting, a problem's option or a key such as `runs`, or None."""
    if name in cell.settings:
        return cell.settings[name]
    if name not in OPTIONS:
        return getattr(cell, name) if name in VALUES else None
    source, defaults = cell.problem.source, {}
    if isinstance(source, str):
        defaults = {key: one.default for key, one in inspect.signature(PROBLEMS[source]).parameters.items()}
    return (defaults | dict(cell.problem.options)).get(name)


def values_of(name: str, given: Any) -> list[Any]:
    """Read the distinct values that a parameter was given."""
    values = [meaning(value) for value in listed(name, given)]
    if not values or not all(isinstance(value, Hashable) and value is not None for value in values):
        raise InputError(f"{name} must be None, one value or a list of values, not {given!r:.60}")
    return list(dict.fromkeys(values))


def _same(given: Any, held: Any) -> bool:
    if isinstance(given, str) and isinstance(held, str):
        return normalise_name(given) == normalise_name(held)
    return given == held and isinstance(given, bool) == isinstance(held, bool)


def _distinct_values(plan: Plan, name: str) -> list[Any]:
    held = [value for cell in plan.cells if (value := setting_of(cell, name)) is not None]
    return [value for k, value in enumerate(held) if held.index(value) == k]


class Defaults:
    """The values that a params file gives to a notebook's settings: those of the focus, on all problems."""

    def __init__(self, params: Params, focus: Focus) -> None:
        self._params = params
        try:
            self._focused = self._plan(focus)
        except InputError:  # the notebook has been given another study
            focus = Focus()
            self._focused = self._plan(focus)
        self.focus = focus
        self.names = [key for key in self._focused.vocabulary["key"] if "." not in key]

    def _plan(self, focus: Focus) -> Plan:
        return make_plans([self._params], replace(focus.applied(Request(audit=False)), problems=()))[0]

    def values(self, name: str) -> list[Any]:
        """List the distinct values of one setting. If the focus lacks it, they are those of the other variants."""
        return _distinct_values(self._focused, name) or _distinct_values(self._plan(Focus()), name)

    def changes(self, name: str, given: Any) -> bool:
        """Say whether a parameter asks for something other than what the params file has."""
        if given is None:
            return False
        values, held = values_of(name, given), self.values(name)
        return not (len(values) == len(held) == 1 and _same(values[0], held[0]))


def refuse_idle(plan: Plan, settings: Mapping[str, Any]) -> None:
    """Refuse a setting that reaches none of the runs selected."""
    for name, given in settings.items():
        if given is None or name in LISTS:
            continue
        held = _distinct_values(plan, name)
        if name not in VALUES and not held:
            raise InputError(f"none of the variants selected has the setting {name}")
        for value in values_of(name, given) if name in OPTIONS else ():
            if not any(_same(value, one) for one in held):
                raise InputError(f"none of the problems selected takes {name} = {value}")


def tweaked(request: Request, settings: Mapping[str, Any], focus: Focus) -> Request:
    """Add a parameter cell's settings to a request, and narrow it to the focus if any is set.

    A setting that is None changes nothing. One value overrides it, and several make a sweep.
    """
    overrides, sweeps = dict(request.overrides), {}
    for name, given in settings.items():
        if given is None:
            continue
        values = values_of(name, given)
        if name in overrides:
            raise InputError(f"{name} is set twice: on its own line, and in overrides")
        if len(values) > 1:
            sweeps[name] = values
        else:
            overrides[name] = values[0]
    if not sweeps and overrides == request.overrides:
        return request
    return focus.applied(replace(request, overrides=overrides, sweeps=sweeps))
