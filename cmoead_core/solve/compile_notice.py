"""Saying, once, why a first run is slow to start."""

import logging
import multiprocessing
import sys
from contextlib import AbstractContextManager

from numba.core import event

from cmoead_core._support.jit import SealedCache

NOTICE = "cmoead is compiling its code for this machine, which takes some seconds. It is kept for later runs."


class _FirstCompile(event.Listener):
    """numba reports only what it did not find on disk. A user's own functions do not count: they are not kept."""

    said = False

    def on_start(self, started: event.Event) -> None:
        is_kept = isinstance(getattr(started.data["dispatcher"], "_cache", None), SealedCache)
        if is_kept and not self.said and multiprocessing.parent_process() is None:
            from tqdm import tqdm

            self.said = True
            with tqdm.external_write_mode(sys.stderr, nolock=True):  # above a progress bar, and not inside it
                logging.getLogger("cmoead_core").warning(NOTICE)

    def on_end(self, _: event.Event) -> None:
        pass


_FIRST_COMPILE = _FirstCompile()


def compile_notice() -> AbstractContextManager[None]:
    """Return a context in which this process's first compiling is logged. A worker process says nothing."""
    return event.install_listener("numba:compile", _FIRST_COMPILE)
