"""A user's function inside a compiled loop: compiling it, seeding its random numbers and naming its mistakes."""

import dis
import inspect
import random
import re
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from types import CellType, CodeType, FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.core.errors import NumbaPerformanceWarning
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from cmoead_core._support.jit import Array
from cmoead_core._support.seeding import seed_compiled
from cmoead_core._support.snapshot import globals_of, names_in
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, unknown, warn
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.validation import COMPILE_ERRORS, compile_fault

READ_ONLY = "writes to something that is only for reading; change a copy of it"
GENERATORS = np.random.Generator | np.random.RandomState | random.Random
_SEEDED = "call np.random.random(), np.random.normal() and the like"
_MAKERS = {"default_rng", "RandomState", "Random", "SystemRandom", "PCG64", "MT19937", "Philox", "SFC64"}
_CONSTANT_STEPS = {"LOAD_CONST", "LOAD_SMALL_INT", "KW_NAMES", "PUSH_NULL", "PRECALL", "EXTENDED_ARG"}
_OPERATOR_TAKES = ("x", "mates", "lower", "upper")
# Without `boundscheck`, a slip in an index would corrupt memory.
_OPTIONS = {"error_model": "numpy", "boundscheck": True, "forceinline": True, "_nrt": True}
_compiled: dict[Any, Any] = {}  # by code and globals, so that a function is found again after pickling
_first_seen: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()  # each @njit helper's globals


class OutOfRangeError(InputError, IndexError):
    """A user's function indexed past the end of an array."""


def plain_function(function: Any, what: str, takes: Sequence[str] = _OPERATOR_TAKES) -> FunctionType:
    """Return the function without its @njit, if it has one. Its parameters may be renamed, but not swapped."""
    plain = getattr(function, "py_func", function)
    if not inspect.isfunction(plain):
        raise InputError(f"{what} must be a function, not {function!r:.80}")
    given = list(inspect.signature(plain).parameters)
    if len(given) >= len(takes) and any(given.index(n) != k for k, n in enumerate(takes) if n in given):
        message = f"{what} is given ({', '.join(takes)}) in that order, but takes ({', '.join(given)})"
        if what != "the rule":  # an earlier release ran such a rule
            raise InputError(message)
        warn(message)
    return plain


def _is_helper(value: Any, caller: FunctionType) -> bool:
    """Whether this is a plain function from the caller's own file or notebook, which numba does not know."""
    if not inspect.isfunction(value) or value.__module__ != caller.__module__:
        return False
    if value.__code__.co_flags & inspect.CO_VARKEYWORDS:  # numba would fail on it without a word
        return False
    cpu_target.typing_context.refresh()
    try:
        return not cpu_target.typing_context.resolve_value_type(value)
    except (ValueError, *COMPILE_ERRORS):
        return True


def _comparable(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple(map(_comparable, value))
    return value if is_jitted(value) else repr(value)


def _with_helpers(*given: FunctionType) -> Iterator[tuple[FunctionType, dict[str, Any]]]:
    """Yield these functions and the user's helpers that they reach, each with what it reads from outside."""
    functions = list(given)
    for one in functions:  # the list grows
        read = globals_of(one)
        yield one, read
        plain = [f for f in read.values() if inspect.isfunction(f) and f.__module__ == one.__module__]
        helpers = plain + [f.py_func for f in read.values() if is_jitted(f)]
        functions += [helper for helper in helpers if helper not in functions]


def outside_values(*functions: FunctionType) -> set[tuple[str, Any]]:
    """Return the name and present value of each global that these functions, once compiled, would freeze."""
    return {(name, _comparable(read[name])) for _, read in _with_helpers(*functions) for name in read}


@cache
def _made_from_constants(code: CodeType) -> set[str]:
    """Return the generators that this code makes with no seed, or a fixed one, as in `default_rng(0)`."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _CONSTANT_STEPS]
    called = {step.argval for step, after in pairwise(steps) if after.opname in ("CALL", "CALL_KW")}
    inner = [_made_from_constants(one) for one in code.co_consts if inspect.iscode(one)]
    return (called & _MAKERS).union(*inner)


def warn_of_generators(function: FunctionType, what: str, *, has_run: bool = False) -> None:
    """Warn if a plain Python function, or a helper of it, uses a random generator that we cannot seed.

    has_run: whether the function is given the run, and so may make a generator from its seed.
    """
    advice = "use run.random" if has_run else _SEEDED
    for one, read in _with_helpers(function):
        made = _made_from_constants(one.__code__) if has_run else names_in(one.__code__)[1] & _MAKERS
        for name in sorted(made | {name for name in read if isinstance(read[name], GENERATORS)}):
            warn(f"{what} uses {name}, which does not follow the run's seed; {advice}")


def warn_of_problems(function: FunctionType, what: str) -> None:
    """Warn if an algorithm, or a helper of it, has a problem at hand that it could evaluate for free."""
    for _, read in _with_helpers(function):
        for name in sorted(read):
            if isinstance(read[name], Problem) or name.endswith("get_problem"):
                warn(f"{what} uses {name}, whose evaluations are not counted; use run.evaluate and run.lower")


def _warn_of_changes(read: dict[str, Any], callers: tuple[Any, ...] = ()) -> None:
    """Name the globals that have changed since an @njit helper, which we cannot compile again, froze them."""
    for name, helper in read.items():
        if is_jitted(helper) and helper not in callers:
            now = globals_of(helper.py_func)
            for key, first in _first_seen.setdefault(helper, {k: _comparable(now[k]) for k in now}).items():
                if first != _comparable(now.get(key)):
                    warn(
                        f"{key} has changed, but {name} keeps the value that it was compiled with; "
                        "pass it as an argument, or leave out the @njit"
                    )
            _warn_of_changes(now, (*callers, helper))


def _jitted(function: FunctionType, callers: tuple[Any, ...] = ()) -> Any:
    """Hand the function and its plain helpers to numba: anew, if a global that they read has changed."""
    read, callers = globals_of(function), (*callers, function)
    _warn_of_changes(read)
    for name, value in read.items():
        if _is_helper(value, function) and value not in callers:
            read[name] = _jitted(value, callers)
    code, defaults = function.__code__, function.__defaults__
    key = code, _comparable(defaults), frozenset((name, _comparable(read[name])) for name in read)
    if key not in _compiled:
        cells = tuple(CellType(read.get(name)) for name in code.co_freevars)
        twin = FunctionType(code, {"__name__": function.__module__} | read, None, defaults, cells)
        _compiled[key] = numba.njit(twin, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
    return _compiled[key]


def _fault(error: Exception, takes: Sequence[Any]) -> str:
    """Shorten numba's message to its cause, and its place in the user's code."""
    text = str(error)
    frames = [frame.f_locals for frame, _ in traceback.walk_tb(error.__traceback__)]
    reached = [getattr(frame.get("self"), "loc", None) for frame in reversed(frames)]  # if the text has none
    places = re.findall(r'File ".*", line \d+', text)
    places += [f'File "{loc.filename}", line {loc.line}' for loc in reached if loc]
    places = [place for place in places if "site-packages" not in place]
    in_place = "readonly" in str(frames[-1].get("lhs"))  # `x += 1` trips numba itself, with no message
    fields = {str(given): given.fields for given in takes if hasattr(given, "fields")}
    if in_place or re.search(r"modify readonly|setitem\(readonly|lowering .*\)\.\w+ = ", text):
        cause = f"it {READ_ONLY}"
    elif re.search(r"RandomGeneratorType|mtrand\.RandomState'|attribute '(default_rng|RandomState)'", text):
        cause = f"it uses a random generator of its own; {_SEEDED}"
    elif re.search(r">{3} i?xor\(.*float", text):
        cause = "a power is written **, not ^"
    elif (found := re.search(r"Unknown attribute '(\w+)' of type (.*)", text)) and found[2] in fields:
        cause = unknown(found[1], fields[found[2]], "field")
    elif found := re.search(r"Unknown attribute '(\w+)' of type Module\(<module '(.*?)'", text):
        cause = f"it has no {found[2]}.{found[1]}"
    elif found := re.search(r"found for signature:\s+>{3} (.*)", text):
        cause = "it has no " + re.sub(r"(readonly )?array\(\w+, (\d)d, \w\)", r"\2-d array", found[1])
    elif isinstance(error, COMPILE_ERRORS) and " object at 0x" not in compile_fault(error):
        return compile_fault(error)
    else:
        cause = "numba supports only part of Python and numpy, and not this use of them"
    return f"{cause} ({places[0]})" if places else cause


def compile_own(function: FunctionType, what: str, takes: Sequence[Any]) -> tuple[Any, Any]:
    """Return the function compiled for arguments of these numba types, and the type of its result.

    what: names the function in a message, such as "the rule angle".
    """
    compiled = _jitted(function)
    try:
        with warnings.catch_warnings(action="ignore", category=NumbaPerformanceWarning):
            signature = numba.typeof(compiled).get_call_type(compiled.typingctx, tuple(takes), {})
    except Exception as error:  # some of numba's faults are not among its own errors
        fault = re.sub(r'File "[^"]*ipykernel_[^"]*", (line \d+)', r"\1 of its cell", _fault(error, takes))
        raise InputError(f"numba cannot compile {what}: {fault}") from None
    return compiled, signature.return_type


@contextmanager
def explained(parts: Sequence[str], running: Array) -> Iterator[None]:
    """Say which of the user's functions raised an error, since compiled code leaves no traceback.

    running: compiled code keeps in its last entry which of the parts is running, from 1, or else 0.
    """
    try:
        yield
    except Exception as error:
        if not running[-1] or isinstance(error, InputError):
            raise
        what = parts[int(running[-1]) - 1]
        if isinstance(error, IndexError):
            raise OutOfRangeError(f"{what} used an index past the end of an array") from None
        if isinstance(error, ValueError) and re.search("broadcast|incompatible|cannot assign", str(error)):
            raise InputError(f"{what} combined arrays of different shapes") from None
        error.add_note(f"In {what}.")
        raise


def seed_own_code(run: Run) -> np.random.PCG64:
    """Seed `np.random` in compiled code from the run's seed, and return a generator for plain Python.

    Compiled code has one stream for each thread, apart from numpy's, and each `Solver` has its own thread.
    """
    compiled, plain = np.random.SeedSequence(run.seed).spawn(2)
    seed_compiled(int(compiled.generate_state(1)[0]))
    return np.random.PCG64(plain)
