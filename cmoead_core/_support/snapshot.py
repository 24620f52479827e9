"""Telling whether anything that a user's code reads has changed."""

import dis
import gc
import hashlib
import inspect
import io
import pickle
import sys
from contextlib import suppress
from functools import cache, partial
from types import CodeType, MethodType, SimpleNamespace
from typing import Any

HOLDERS = dict | list | tuple | partial | MethodType | SimpleNamespace
GLOBAL_STEPS = {"LOAD_GLOBAL", "STORE_GLOBAL", "LOAD_NAME"}  # the last in the body of a class


def _is_users(thing: Any) -> bool:
    """Whether a function, a class or a module is the user's own. A library's is taken to stay as it is."""
    name = thing.__name__ if inspect.ismodule(thing) else str(thing.__module__)
    if name.partition(".")[0] in (*sys.stdlib_module_names, "cmoead_core"):
        return False
    return "-packages" not in str(getattr(sys.modules.get(name), "__file__", ""))


@cache
def names_in(code: CodeType) -> tuple[set[str], set[str]]:
    """Return the globals that this code and its inner functions use, and all their names, attributes too."""
    codes = [code]
    for one in codes:  # the list grows
        codes += filter(inspect.iscode, one.co_consts)
    used = {step.argval for one in codes for step in dis.get_instructions(one) if step.opname in GLOBAL_STEPS}
    return used, {name for one in codes for name in one.co_names}


def globals_of(function: Any, libraries: bool = True) -> dict[str, Any]:
    """Return what a function reads from outside: its globals, its closure, and what it names in their modules.

    libraries: whether the modules that are not the user's are looked into.
    """
    used, names = names_in(function.__code__)
    read = {name: function.__globals__[name] for name in used if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            read[name] = cell.cell_contents
    for name, module in list(read.items()):
        if inspect.ismodule(module) and (libraries or _is_users(module)):
            read |= {f"{name}.{key}": vars(module)[key] for key in names if key in vars(module)}
    return read


def _reads(function: Any) -> dict[str, Any]:
    """Return a function's defaults, and all else that it reads and that the user may change."""
    defaults = function.__defaults__, function.__kwdefaults__
    return globals_of(function, libraries=False) | {f"a default of {function.__name__}": defaults}


class _Recorder(pickle.Pickler):
    """Writes data by its value, the user's code by what it reads, and anything else by its identity."""

    opaque: tuple[type, ...] = ()

    def reducer_override(self, thing: Any) -> Any:
        identity = int, (id(thing),)
        if thing is int:
            return NotImplemented
        if inspect.isfunction(thing) or inspect.isclass(thing):
            if not _is_users(thing):
                return identity
            if inspect.isfunction(thing):
                return int, (id(thing.__code__),), list(_reads(thing).values())
            return *identity, [value for name, value in vars(thing).items() if name != "__slotnames__"]
        if isinstance(thing, self.opaque):
            return identity
        try:
            parts = thing.__reduce_ex__(4)
        except Exception:  # a module, a lock or an open file
            return identity
        return identity if isinstance(parts, str) else parts


def snapshot(function: Any, opaque: tuple[type, ...] = ()) -> object:
    """Return a value that changes when the function does, or any value that it reads. Files are not watched.

    Objects of the `opaque` types are not looked into.
    """
    # If nothing is known of it, it must be taken to have changed.
    return _digest(function, opaque) or object()


def _digest(thing: Any, opaque: tuple[type, ...]) -> bytes | None:
    file = io.BytesIO()
    recorder = _Recorder(file, protocol=4)
    recorder.opaque = opaque
    try:
        recorder.dump(thing)
    except Exception:
        return None
    return hashlib.sha256(file.getbuffer()).digest()


def _is_users_function(thing: Any) -> bool:
    return inspect.isfunction(thing) and _is_users(thing)


def _users_values(holders: list[Any]) -> list[tuple[str, Any]]:
    """List by name the user's objects that these objects of ours hold, and what the user's functions read."""
    found: list[tuple[str, Any]] = []
    seen = set()
    waiting = list(holders)
    for thing in waiting:  # the list grows
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if _is_users_function(thing):
            reads = _reads(thing)
            waiting += filter(_is_users_function, reads.values())
            found += [(name, value) for name, value in reads.items() if not _is_users_function(value)]
        elif _is_users(type(thing)):
            found.append((f"a {type(thing).__name__}", thing))
        elif isinstance(thing, partial) and _is_users_function(thing.func):
            waiting.append(thing.func)
            found.append((f"an argument of {thing.func.__name__}", (thing.args, thing.keywords)))
        elif isinstance(thing, HOLDERS) or type(thing).__module__.startswith("cmoead_core"):
            waiting += gc.get_referents(thing)
    return found


def snapshots(holders: list[Any], more: dict[str, Any], opaque: tuple[type, ...]) -> dict[str, bytes | None]:
    """Digest by name the user's values that these objects of ours lead to, and some `more`."""
    values: dict[str, list[Any]] = {}
    for name, value in [*_users_values(holders), *more.items()]:
        values.setdefault(name, []).append(value)
    return {name: _digest(own, opaque) for name, own in values.items()}
