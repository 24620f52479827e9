"""Holding a file's lock, on the disks that have locks."""

import contextlib
import errno
import sys
import tempfile
from pathlib import Path
from typing import Any

from cmoead_core.errors import warn

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)  # from some network disks

_warned: set[str] = set()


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
