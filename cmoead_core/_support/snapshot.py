"""Telling whether anything that a user's function reads has been edited since it was last called."""

import hashlib
import inspect
import io
import pickle
import sys
from typing import Any


def _is_users(thing: Any) -> bool:
    """Whether a function, a class or a module is the user's own. A library's is taken to stay as it is."""
    name = thing.__name__ if inspect.ismodule(thing) else str(thing.__module__)
    if name.partition(".")[0] in (*sys.stdlib_module_names, "cmoead_core"):
        return False
    return "-packages" not in str(getattr(sys.modules.get(name), "__file__", ""))


def _reads(function: Any) -> list[Any]:
    """List a function's defaults, its closure, and what it names among its globals and their modules."""
    codes = [function.__code__]
    for code in codes:  # the list grows, by the code of inner functions
        codes += filter(inspect.iscode, code.co_consts)
    names = [name for code in codes for name in code.co_names]
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__.get(name) for name in names]
    for module in [value for value in values if inspect.ismodule(value) and _is_users(value)]:
        values += [vars(module).get(name) for name in names]
    return [function.__defaults__, function.__kwdefaults__, values]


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
                return int, (id(thing.__code__),), _reads(thing)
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
    file = io.BytesIO()
    recorder = _Recorder(file, protocol=4)
    recorder.opaque = opaque
    try:
        recorder.dump(function)
    except Exception:  # nothing is known of it, so it must be taken to have changed
        return object()
    return hashlib.sha256(file.getvalue()).digest()
