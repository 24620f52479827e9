"""The built-in problems, by name."""

import inspect
import re
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

from cmoead_core.errors import DASHES, InputError, check_choice, check_int, normalise_name
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.suites import cf, ctp, fronts
from cmoead_core.problems.suites.classic import CLASSICS, classic
from cmoead_core.problems.suites.dascmop import dascmop
from cmoead_core.problems.suites.designs import DESIGNS, design
from cmoead_core.problems.suites.lircmop import lircmop
from cmoead_core.problems.suites.mw import mw


def _suite(prefix: str, make: Callable[..., Benchmark], count: int) -> dict[str, Callable[..., Benchmark]]:
    return {f"{prefix}{number}": partial(make, number) for number in range(1, count + 1)}


NEWER = _suite("MW", mw, 14) | _suite("LIRCMOP", lircmop, 14) | _suite("DASCMOP", dascmop, 9)
PROBLEMS: dict[str, Callable[..., Benchmark]] = {
    **_suite("CF", cf.cf, 10),
    **_suite("CTP", ctp.ctp, 8),
    **{name: partial(classic, name) for name in CLASSICS},
    **NEWER,
    **{name: partial(design, name) for name in DESIGNS},
}
DEFINITIONS = (*cf.DEFINITIONS, *ctp.DEFINITIONS, *fronts.DEFINITIONS)
OPTIONS = ("n_var", "definition", "sampling", "difficulty")
_REFUSALS = {
    "definition": "has one definition only; `definition` is for CF, CTP, MW, LIRCMOP and DASCMOP",
    "sampling": "has one reference set only; `sampling` is for CF1-10",
    "difficulty": "has one difficulty only; `difficulty` is for DASCMOP1-9",
}
_RANGE = re.compile(rf"(.*\D)(\d{{1,9}})\s*[{DASHES}]+\s*(.*\D)?(\d{{1,9}})")  # as MW1-3 or MW1-MW3
_NUMBERED = re.compile(r"(?P<suite>.*?\D)(?P<number>\d{1,9})(?P<version>-[\w-]+)?")  # as MW1 or MW1-n10


def _members(suite: str, names: Iterable[str]) -> dict[int, list[str]]:
    """Find a suite's problems among the names, by number. MW1-n10 stands in for MW1, if that is not there."""
    plain: dict[int, list[str]] = {}
    versions: dict[int, list[str]] = {}
    for name in sorted(set(names)):
        found = _NUMBERED.fullmatch(name)
        if found and normalise_name(found["suite"]) == normalise_name(suite):
            (versions if found["version"] else plain).setdefault(int(found["number"]), []).append(name)
    return versions | plain


def _meant_by(name: str, known: tuple[Collection[str], ...]) -> list[str]:
    if any(name in names for names in known):  # the usual case, and a quick one
        return [name]
    if normalise_name(name) in (normalise_name(one) for names in known for one in names):
        return [name]
    for names in known:
        if suite := _members(name, names):
            return [one for number in sorted(suite) for one in suite[number]]
    if not (ends := _RANGE.fullmatch(name.strip())):
        return [name]
    prefix, first, again, last = ends.groups(default=ends[1])
    members, others = (ChainMap(*(_members(one, names) for names in known)) for one in (prefix, again))
    if not members or not others:  # no range, but a name such as MW1-n10
        return [name]
    numbers = range(int(first), int(last) + 1)
    if not numbers or members != others:
        raise InputError(f"the range {name!r} must go upwards within one suite, as MW1-3 does")
    for number in numbers:
        if number not in members:
            raise InputError(f"the range {name!r} includes {prefix}{number}, which is not a known problem")
    return [one for number in numbers for one in members[number]]


def expand_problems(names: Iterable[Any], *known: Collection[str]) -> list[Any]:
    """Replace each range and each suite by the names of its problems. All else stays as it is.

    `known` are lists of a study's own names, which come before the built-in ones: such a name is never read as
    a range, and a suite means its problems in the first list that has any.

    Examples
    --------
    >>> expand_problems(["MW1-3", "TNK", "CF"], ["CF6", "CF7"])
    ['MW1', 'MW2', 'MW3', 'TNK', 'CF6', 'CF7']
    """
    expanded: list[Any] = []
    for name in names:
        expanded += _meant_by(name, (*known, PROBLEMS)) if isinstance(name, str) else [name]
    return expanded


def refuse_several(name: Any, *known: Collection[str]) -> None:
    """Refuse a range or a suite where one problem is wanted."""
    if isinstance(name, str) and (names := expand_problems([name], *known)) != [name]:
        raise InputError(
            f"{name!r} is a range or a suite, but one problem is wanted here, such as {names[0]!r}"
        )


def options_of(name: str) -> set[str]:
    return set(inspect.signature(PROBLEMS[name]).parameters)


def shared_options(name: str, values: Mapping[str, Any]) -> set[str]:
    """Which of the values given to a whole study reach this problem. A definition reaches its own suites."""
    suite = fronts if name in NEWER else cf if name.startswith("CF") else ctp
    foreign = set() if values.get("definition") in suite.DEFINITIONS else {"definition"}
    return (options_of(name) & values.keys()) - foreign


def shared_label(name: str, values: Mapping[str, Any]) -> str:
    """A study's `n_var` may be meant for CF alone, so a problem of another suite shows that it was resized."""
    usual = inspect.signature(NEWER[name]).parameters["n_var"].default if name in NEWER else None
    return name if usual in (None, values.get("n_var", usual)) else f"{name}-n{values['n_var']}"


def get_problem(
    name: str,
    *,
    n_var: int | None = None,
    definition: str | None = None,
    sampling: str | None = None,
    difficulty: int | None = None,
) -> Benchmark:
    """Return a built-in problem.

    Parameters
    ----------
    name : str
        As `cmoead list` shows it, such as "CF6", "CTP2", "MW1", "LIRCMOP2" or "DASCMOP1".
    n_var : int, optional
        The number of variables: for CF (default 10), MW (15), LIRCMOP and DASCMOP (30).
    definition : str, optional
        Whose formulas: authors (default) or platemo for MW, LIRCMOP and DASCMOP; deb (default), jan, fan,
        fan-tall or rastrigin for CTP; cec2009 (default), plus-one or rugged for CF.
    sampling : str, optional
        Of CF's true fronts: platemo (default) or cec2009, which differ on CF2, CF3 and CF8-10.
    difficulty : int, optional
        The number, from 1 to 16, of one of DASCMOP's triplets (default 8).

    Returns
    -------
    Problem
        With its true front as `pareto_front()`.

    Examples
    --------
    >>> from cmoead_core import get_problem
    >>> problem = get_problem("CF6", n_var=10)
    >>> problem.n_var, problem.n_obj, problem.n_con
    (10, 2, 2)
    """
    refuse_several(name)
    name = check_choice(name, PROBLEMS, "problem")
    given = zip(OPTIONS, (n_var, definition, sampling, difficulty), strict=True)
    options, accepted = {key: value for key, value in given if value is not None}, options_of(name)
    for key, refusal in _REFUSALS.items():
        if key in options and key not in accepted:
            raise InputError(f"{name} {refusal}")
    problem = PROBLEMS[name](**{key: options[key] for key in accepted & options.keys()})
    if n_var is not None and check_int("n_var", n_var) != problem.n_var:
        raise InputError(
            f"{name} has {problem.n_var} variables, not {n_var}; `n_var` is for CF, MW, LIRCMOP and DASCMOP"
        )
    return problem
