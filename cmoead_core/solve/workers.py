"""Evaluating in processes of our own, or through a user's Executor: sending the model, and what it did back.

Workers import this, so it stays light.
"""

import contextlib
import ctypes
import enum
import importlib
import io
import math
import os
import pickle
import sys
import time
import traceback
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import cached_property, lru_cache, partial, reduce
from types import FunctionType, ModuleType, NoneType
from typing import Any, NamedTuple

import cloudpickle
import loky
import psutil

from cmoead_core._support import limits
from cmoead_core._support.processes import kill_family, process_pool
from cmoead_core.errors import InputError, check_int

LAST_WORDS = 0.2  # seconds. If the whole job is being killed, a dead worker must not be blamed on its point.
WATCH_EVERY = 0.1  # seconds between looks at the processes
DEPTH = 3  # how far inside a module an option is looked for: MATERIALS["metals"][0] is at 3
# Pickle keeps the identity of these, or they have none that matters.
_NEVER_LOOKED_FOR = (int, float, str, bytes, NoneType, type, enum.Enum, FunctionType, ModuleType)

Task = Callable[[Any], Any]
_loaded: list[Task] = []  # in a worker of our own: its task


class Outcome(NamedTuple):
    """What the model returned or raised. So an exception of the future itself is never the model's."""

    returned: Any = None
    error: BaseException | None = None


class WorkerDiedError(Exception):
    """A worker died while it evaluated a point."""


class WorkerTimeoutError(Exception):
    """An evaluation took longer than `timeout`."""


class WorkerTraceback(Exception):
    """Shows where in a worker an exception was raised."""


def _members(holder: Any) -> dict[Any, Any]:
    if isinstance(holder, dict):
        return dict(holder)
    if isinstance(holder, list | tuple):
        return dict(enumerate(holder))
    with contextlib.suppress(Exception):
        return dict(vars(holder))
    return {}


def _users_modules(objects: Sequence[Any]) -> Iterator[str]:
    """The modules that a worker would import, and that may hold these objects: the user's, and their types'."""
    homes = {type(one).__module__.partition(".")[0] for one in objects} - {"builtins"}
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], str(_members(module).get("__file__") or "")
        installed = package in sys.stdlib_module_names or "-packages" in file or package == "cmoead_core"
        if file and package not in ("__main__", "__mp_main__") and (package in homes or not installed):
            yield name


def _paths_to(objects: Sequence[Any]) -> dict[int, tuple[Any, ...]]:
    """For the id of each of these objects that a module holds: that module's name, and the keys on the way."""
    objects = [one for one in objects if not isinstance(one, _NEVER_LOOKED_FOR)]
    wanted, paths = set(map(id, objects)), dict[int, tuple[Any, ...]]()
    modules = _users_modules(objects) if wanted else ()
    level: list[tuple[tuple[Any, ...], Any]] = [((name,), sys.modules[name]) for name in modules]
    for _ in range(DEPTH):
        below: list[tuple[tuple[Any, ...], Any]] = []
        for path, holder in level:
            for key, member in _members(holder).items():
                if not isinstance(key, str | int | enum.Enum) or str(key).startswith("__"):
                    continue
                if id(member) in wanted:
                    paths.setdefault(id(member), (*path, key))
                elif isinstance(member, type) or not isinstance(member, _NEVER_LOOKED_FOR):
                    below.append(((*path, key), member))
        level = below if len(paths) < len(wanted) else []
    return paths


def _at(path: tuple[Any, ...]) -> Any:
    """The worker's own object at this path, or None if it was the script that put one there."""
    try:
        return reduce(lambda holder, key: _members(holder)[key], path[1:], importlib.import_module(path[0]))
    except (ImportError, KeyError):
        return None


def _own_or_new(path: tuple[Any, ...], kind: type) -> Any:
    return found if type(found := _at(path)) is kind else object.__new__(kind)


def _own_if_equal(path: tuple[Any, ...], pickled: bytes) -> Any:
    found, sent = _at(path), pickle.loads(pickled)
    return found if cloudpickle.dumps(found) == cloudpickle.dumps(sent) else sent


def _is_just_attributes(one: Any) -> bool:
    usual = ("__new__", "__reduce__", "__reduce_ex__", "__getstate__")
    plain = all(getattr(type(one), name) is getattr(object, name) for name in usual)
    return plain and hasattr(one, "__dict__") and not hasattr(one, "__slots__")


def _bring_up_to_date(found: Any, state: dict[str, Any]) -> None:
    """Set what the script has changed since the import. What is the same stays the object that it was."""
    for name, value in state.items():
        if name not in vars(found) or cloudpickle.dumps(vars(found)[name]) != cloudpickle.dumps(value):
            vars(found)[name] = value


class _Pickler(cloudpickle.Pickler):
    """Sends an option that a module holds as a reference to it, since the model may compare it with `is`."""

    paths: dict[int, tuple[Any, ...]]

    def reducer_override(self, obj: Any) -> Any:
        if id(obj) not in self.paths:
            return super().reducer_override(obj)
        if not _is_just_attributes(obj):
            return _own_if_equal, (self.paths[id(obj)], cloudpickle.dumps(obj))
        return _own_or_new, (self.paths[id(obj)], type(obj)), vars(obj), None, None, _bring_up_to_date


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Task:
    try:
        return pickle.loads(pickled)
    except Exception as error:
        raise InputError(f"a worker cannot load the model: {error!r}") from None


def _load(pickled: bytes) -> None:
    """In a worker of our own: keep the task, so that it need not come with each point."""
    _loaded[:] = [_unpickled(pickled)]


def _flush_output() -> None:
    with contextlib.suppress(Exception):
        sys.stdout.flush()
        sys.stderr.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # what a model in C has printed


def work(pickled: bytes | None, argument: Any, token: str = "") -> Outcome:
    """In a worker: do the task, or without `pickled` the one that was loaded. `token` makes the call unique."""
    task = _loaded[0] if pickled is None else _unpickled(pickled)
    try:
        return Outcome(task(argument))
    except (Exception, SystemExit) as error:
        sent, trace = error, "".join(traceback.format_exception(error))
        try:
            pickle.loads(cloudpickle.dumps(error))
        except Exception:  # it would not survive the way back
            sent = RuntimeError(f"{type(error).__name__}: {error}")
        vars(sent)["worker_traceback"] = trace
        return Outcome(error=sent)
    finally:
        _flush_output()


class Parcel:
    """A task that is pickled only if it is sent away, and then by cloudpickle, which takes lambdas.

    `options` are the objects in it that must keep their identity.
    """

    def __init__(self, task: Task, options: Sequence[Any] = ()) -> None:
        self._task, self._options = task, options

    def __call__(self, argument: Any, token: str = "") -> Outcome:
        try:
            return Outcome(self._task(argument))
        except (Exception, SystemExit) as error:
            return Outcome(error=error)

    @cached_property
    def pickled(self) -> bytes:
        pickler = _Pickler(content := io.BytesIO())
        pickler.paths = _paths_to(self._options)
        try:
            pickler.dump(self._task)
        except Exception as error:
            raise InputError(
                f"the model cannot be sent to another process ({error}). Make that object inside the "
                "model, or pass workers=ThreadPoolExecutor(n)"
            ) from None
        return content.getvalue()

    def __reduce__(self) -> Any:
        return partial, (work, self.pickled)


class _Process:
    """A pool of one, since a worker that dies takes its whole pool with it."""

    def __init__(self, parcel: Parcel, timeout: float) -> None:
        self._parcel, self._timeout = parcel, timeout
        self._exit = contextlib.ExitStack()
        self._pool: Executor | None = None
        self._process: psutil.Process | None = None
        self._since, self._late = math.inf, False
        self._loading: Future[None] = Future()
        self.future: Future[Outcome] | None = None

    def _start(self) -> Executor:
        self.close()
        pickled = self._parcel.pickled
        pool = self._pool = self._exit.enter_context(process_pool(1, own_session=True))
        pool.submit(os.getpid).add_done_callback(self._note_process)
        self._loading = pool.submit(_load, pickled)
        return pool

    def _note_process(self, number: Future[int]) -> None:
        with contextlib.suppress(Exception):
            self._process = psutil.Process(number.result())

    def submit(self, argument: Any) -> Future[Outcome]:
        self._since, self._late = math.inf, False
        try:
            self.future = (self._pool or self._start()).submit(work, None, argument)
        except BrokenExecutor:
            self.future = self._start().submit(work, None, argument)
        self.watch()
        return self.future

    def watch(self) -> None:
        """End a late evaluation. End the programs of a dead worker too: while they run, it seems alive."""
        if self._loading.done():  # the time to load the model is not the point's
            self._since = min(self._since, time.monotonic())
        if self._process is None or self.future is None or self.future.done():
            return
        self._late = time.monotonic() > self._since + self._timeout
        if self._late or not _is_alive(self._process):
            kill_family(self._process)

    def outcome(self) -> Outcome:
        assert self.future is not None
        if error := self._loading.exception():
            cause = f"a worker cannot load the model: {error!r:.300}"
            raise error if isinstance(error, InputError) else InputError(cause)
        late, broken = self._late, isinstance(self.future.exception(), BrokenExecutor)
        if late or broken:
            self.close()
        if not broken:
            return self.future.result()
        if late:
            return Outcome(error=WorkerTimeoutError(f"no answer within the timeout of {self._timeout:g} s"))
        if "un-serialize" in str(self.future.exception()):
            raise InputError(
                "what the model returned cannot be read back from a worker"
            ) from self.future.exception()
        return _death()

    def close(self) -> None:
        self._exit.close()
        if self._process is not None:
            kill_family(self._process)
        self._pool = self._process = None


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _death() -> Outcome:
    time.sleep(LAST_WORDS)
    return Outcome(error=WorkerDiedError("the worker died, as by a crash or a lack of memory"))


def checked_workers(workers: Any) -> int | Executor | None:
    """Check the keyword `workers`. None stands for this process alone."""
    workers = workers.get_executor() if hasattr(workers, "get_executor") else workers  # a dask client
    if workers is None or isinstance(workers, Executor):
        return workers
    if hasattr(workers, "map") or callable(workers):
        raise InputError(f"workers must be a number or a concurrent.futures.Executor, not {workers!r:.80}")
    count = loky.cpu_count() if workers == -1 else check_int("workers", workers, 1, limits.WORKERS)
    return count if count > 1 else None


class Workers:
    """Does a task for many arguments. Processes start when they are needed; a user's Executor is left running."""

    def __init__(
        self, workers: int | Executor, task: Task, timeout: float | None = None, options: Sequence[Any] = ()
    ) -> None:
        self._parcel = Parcel(task, options)
        self._executor = None if isinstance(workers, int) else workers
        count = workers if isinstance(workers, int) else 0
        self._processes = [_Process(self._parcel, timeout or math.inf) for _ in range(count)]

    def _submit(self, argument: Any, running: dict[Future[Outcome], int]) -> Future[Outcome] | None:
        if self._executor is not None:  # without the token, dask would answer from an earlier, equal call
            return self._executor.submit(self._parcel, argument, uuid.uuid4().hex)
        idle = next((process for process in self._processes if process.future not in running), None)
        return None if idle is None else idle.submit(argument)

    def outcomes(
        self, arguments: Sequence[Any], go_on: Callable[[], bool]
    ) -> Generator[tuple[int, Future[Outcome]], None, None]:
        """Yield each future as it ends, with its place. Once `go_on` is false, only those begun are awaited."""
        waiting, running = deque(range(len(arguments))), dict[Future[Outcome], int]()
        try:
            while waiting or running:
                if not go_on():
                    waiting.clear()
                    if self._executor is not None:
                        running = {future: place for future, place in running.items() if not future.cancel()}
                while waiting and (future := self._submit(arguments[waiting[0]], running)):
                    running[future] = waiting.popleft()
                for future in wait(running, WATCH_EVERY, FIRST_COMPLETED).done:
                    yield running.pop(future), future
                for process in self._processes:
                    process.watch()
        finally:
            for future in running if self._executor is not None else ():
                future.cancel()

    def result(self, future: Future[Outcome]) -> Outcome:
        """Return what became of a point, or raise if the workers failed and the point is not to blame."""
        process = next((process for process in self._processes if process.future is future), None)
        try:
            outcome = future.result() if process is None else process.outcome()
        except Exception as error:
            if type(error).__name__ == "KilledWorker":  # dask's, after the point has crashed several
                return _death()
            error.add_note("The workers failed, and not the model. No point counts as failed for it.")
            raise
        if outcome.error is not None and (trace := vars(outcome.error).pop("worker_traceback", None)):
            outcome.error.__cause__ = WorkerTraceback(f"\n{trace}")
        return outcome

    def close(self) -> None:
        for process in self._processes:
            process.close()
