"""Working beside other processes: pools of workers, and locks on the files that processes share.

Workers need no main guard, leave Ctrl-C to their parent, and never outlive it.
"""

import contextlib
import errno
import io
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import loky
import psutil

from cmoead_core.errors import warn

MOST_ON_WINDOWS = 60  # it can wait for only so many handles
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)  # from some network disks

_warned: set[str] = set()


def kill_family(process: psutil.Process) -> None:
    """Kill a process and the programs that it started. If it leads a session, also those it left behind."""
    family = []
    with contextlib.suppress(psutil.Error):
        family = process.children(recursive=True)
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
    number_reused = psutil.pid_exists(process.pid) and not process.is_running()
    if os.name == "posix" and not number_reused:
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    with contextlib.suppress(psutil.Error):
        process.kill()


def _start_worker(parent: int, own_session: bool) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # programs that it starts would inherit SIG_IGN
    loky.process_executor._USE_PSUTIL = False  # or it takes compiled code for a leak, and retires the worker
    if own_session and os.name == "posix":
        os.setsid()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # workers end by being killed

    def follow_parent() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        kill_family(psutil.Process())

    threading.Thread(target=follow_parent, daemon=True).start()


@contextlib.contextmanager
def process_pool(workers: int, own_session: bool = False) -> Iterator[Executor]:
    """A pool of processes. On leaving, work that is still running is killed.

    With `own_session`, each worker leads a session, so that `kill_family` finds all that it ever started.
    """
    count = min(workers, MOST_ON_WINDOWS) if os.name == "nt" else workers
    pool = loky.ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(), own_session))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _has_locks(folder: Path) -> bool:
    """Try to lock a scratch file. Left to itself, filelock may turn to a kind of lock that outlives a crash."""
    if sys.platform != "win32":
        import fcntl

        try:
            with tempfile.TemporaryFile(dir=folder) as scratch:
                fcntl.flock(scratch, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in NO_LOCKS
    return True


def acquire(lock: Any, name: object, **options: Any) -> contextlib.AbstractContextManager[Any]:
    """Acquire a `filelock.FileLock` with these options, and return a context that releases it.

    On a disk without locks, go on without one, and warn once for each `name`: the file or folder that it guards.
    """
    if _has_locks(Path(lock.lock_file).parent):
        return lock.acquire(**options)
    if str(name) not in _warned:
        _warned.add(str(name))
        warn(f"{name} is on a disk without locks, so see that no other run writes to it at the same time")
    return contextlib.nullcontext()
