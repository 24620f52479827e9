"""A model as engineers have it: named variables in, named outputs out, one call for each point."""

import inspect
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError, check_float, unknown, warn
from cmoead_core.problems.conversion import call_model, call_with_options
from cmoead_core.problems.evaluation import Answer, Linear
from cmoead_core.problems.user_functions import CallbackFunctions, note_point
from cmoead_core.problems.validation import marks_failure
from cmoead_core.problems.variables import Choice, Variables, point_of

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_OPERATOR = re.compile(r"[-+*/]")
_SPACED_OPERATOR = re.compile(r"[+*/]| - ")  # a hyphen is more often part of a name


def linear_sums(keys: Iterable[str], variables: Variables) -> dict[str, dict[str, float]]:
    """For each key that is a sum such as "2 * resin - water", the factor on each variable.

    Other keys name outputs. A key is parsed, and never run.
    """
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


def _names(given: Any, what: str) -> list[str]:
    if given is None:
        return []
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, Iterable) or isinstance(names, set):
        raise InputError(f"{what} must be a list of the names of outputs, not {given!r:.80}")
    names = list(names)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{what} must name outputs of the model, not {given!r:.80}")
    return [str(name) for name in names]


def _limits(name: str, given: Any) -> tuple[float, float]:
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
        raise InputError(
            f"the constraint on {name!r} must be (lower, upper), with None for no limit, not {given!r:.80}"
        )
    lb, ub = (
        none if limit is None or limit == none else check_float(f"a limit of {name!r}", limit)
        for limit, none in zip(given, (-math.inf, math.inf), strict=True)
    )
    if lb > ub:
        raise InputError(f"the constraint on {name!r} can never hold: {lb:g} exceeds {ub:g}")
    return lb, ub


def _check_signature(model: Any, variables: Variables) -> None:
    if not callable(model):
        raise InputError(f"the model must be a function, or None for ask and tell, not {model!r:.80}")
    try:
        signature = inspect.signature(model)
    except (TypeError, ValueError):  # written in C
        return
    try:
        signature.bind(**variables)
    except TypeError as error:
        raise InputError(
            f"the model takes ({', '.join(signature.parameters)}), but is called by keyword "
            f"with the variables ({', '.join(variables)}): {error}"
        ) from None


def _one_number(name: str, value: Any) -> float:
    if value is None:
        return math.nan
    if type(value) in (float, int):
        return value
    array = np.asarray(value, dtype=object if isinstance(value, list) and len(value) != 1 else None)
    if array.dtype == bool:
        raise InputError(
            f"the output {name!r} is True/False; return the quantity itself, and give its limits"
        )
    if array.size > 1:
        advice = "of (mean, error), the mean" if array.size == 2 else "such as their maximum or their mean"
        raise InputError(f"the output {name!r} has {array.size} values; return one: {advice}")
    if array.dtype.kind not in "fiu" or not array.size:
        raise InputError(f"the output {name!r} must be a real number, not {value!r:.80}")
    return array.item()


class Model(CallbackFunctions):
    """Checks a model's outputs, and turns them into values. A variable, or a sum of them, may be one too."""

    named = True

    def __init__(
        self,
        model: Any,
        variables: Variables,
        minimize: Any,
        maximize: Any,
        constraints: Any,
        tolerance: float,
    ) -> None:
        super().__init__(len(variables), check_float("tolerance", tolerance, 0))
        if model is not None:
            _check_signature(model, variables)
        less, more = _names(minimize, "minimize"), _names(maximize, "maximize")
        objectives, constraints = less + more, {} if constraints is None else constraints
        if twice := [name for name, count in Counter(objectives).items() if count > 1]:
            raise InputError(f"{twice[0]!r} is named twice in minimize and maximize")
        if len(objectives) < 2:
            raise InputError("minimize and maximize must name at least 2 outputs between them")
        if not isinstance(constraints, Mapping):
            raise InputError(
                f"constraints must be a dict, such as {{'stress': (None, 250)}}, not {constraints!r:.80}"
            )
        self.model, self.variables = model, variables
        maximised = [name in more for name in objectives]
        self.name_values(objectives + _names(constraints, "constraints"), maximised)
        pairs = np.array([_limits(name, pair) for name, pair in constraints.items()]).reshape(-1, 2)
        self.lay_out(len(objectives), *pairs.T.copy())
        self.sums = linear_sums([name for name in constraints if name not in objectives], variables)

    def linear(self, n_var: int) -> Linear:
        """A sum that has a choice or a logarithmic variable in it is not linear in what the search varies."""
        places = {name: j for j, name in enumerate(self.variables)}
        rows, matrix, offsets = [], [], []
        for k, name in enumerate(self.names[self.n_obj :]):
            factors = self.sums.get(name, {})
            terms: dict[str, Any] = {key: self.variables[key] for key in factors}
            if not terms or any(isinstance(one, Choice) or one.log for one in terms.values()):
                continue
            row, offset = np.zeros(n_var), 0.0
            for (key, one), factor in zip(terms.items(), factors.values(), strict=True):
                row[places[key]] = factor * one.step if one.stepped else factor
                offset += factor * one.low if one.stepped else 0.0
            rows.append(k)
            matrix.append(row)
            offsets.append(offset)
        return Linear(np.array(rows, int), np.reshape(matrix, (-1, n_var)), np.array(offsets))

    def _model(self) -> Callable[..., Any]:
        if self.model is None:
            raise InputError("this problem has no model to call; use Solver, and tell it the outputs")
        return self.model

    @property
    def task(self) -> Callable[[Any], Any]:
        """The options travel with the model, so that in a worker too they are the objects that it knows."""
        options = {name: one.options for name, one in self.variables.items() if isinstance(one, Choice)}
        return partial(call_with_options, self._model(), options)

    def argument(self, x: Array) -> Any:
        return {
            name: one.place(code) if isinstance(one, Choice) else one.value(code)
            for (name, one), code in zip(self.variables.items(), x.tolist(), strict=True)
        }

    def answer(self, x: Array) -> Answer:
        return self.read(x, call_model(self._model(), point_of(self.variables, x)))

    def note(self, error: BaseException, x: Array) -> None:
        note_point(error, x, point_of(self.variables, x))

    def given_by(self, x: Array) -> dict[str, Any]:
        """The values that follow from the variables alone: those that are variables, and the sums."""
        point = point_of(self.variables, x)
        sums = {
            name: math.fsum(factor * point[key] for key, factor in factors.items())
            for name, factors in self.sums.items()
        }
        return {name: point[name] for name in self.names if name in point} | sums

    @cached_property
    def _taken(self) -> frozenset[str]:
        return frozenset([*self.names, *self.variables])

    @cached_property
    def needed(self) -> list[str]:
        """The names of the values that only the model can give."""
        return [name for name in self.names if name not in self.variables and name not in self.sums]

    def read(self, x: Array, returned: Any) -> Answer:
        if not isinstance(returned, dict):
            if marks_failure(returned):
                return None, None
            raise InputError(
                f"the model must return its outputs by name, such as {{{self.names[0]!r}: 1.5, ...}}, "
                f"not {returned!r:.80}"
            )
        if not returned:
            return None, None
        found = returned
        if len(self.needed) < len(self.names):
            given = self.given_by(x)
            for name in given.keys() & returned.keys():
                self._check_agreement(name, given[name], returned[name])
            found = returned | given
        try:
            values = [_one_number(name, found[name]) for name in self.names]
        except KeyError as error:
            raise InputError(f"the model's outputs: {unknown(error.args[0], returned, 'name')}") from None
        others = {name: value for name, value in returned.items() if name not in self._taken}
        return self.signs * np.array(values, dtype=float), others or None

    def _check_agreement(self, name: str, ours: Any, theirs: Any) -> None:
        if name in self.variables:
            if theirs != ours:
                raise InputError(f"{name!r} is both a variable and another output; rename one")
        elif abs(_one_number(name, theirs) - ours) > 1e-6 * max(abs(ours), 1):
            raise InputError(f"{name!r} is both a sum of variables and another output; rename the output")
