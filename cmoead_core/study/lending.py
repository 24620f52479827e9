"""`cmoead run` lends its workers to the notebooks that it executes.

Each notebook decides which runs to compute, and stores them. Since all share one set of workers, no core waits
while any notebook has work left, however few or unequal the problems are.
"""

import contextlib
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener

from cmoead_core.errors import StudyError
from cmoead_core.study.batches import Batch, Finished, Workers

VARIABLE = "CMOEAD_WORKERS"  # in a kernel's environment: the lender's port and its secret
HOST = "127.0.0.1"


def has_lender() -> bool:
    """Say whether this process is a kernel of `cmoead run`."""
    return VARIABLE in os.environ


def borrow(work: list[Batch]) -> Finished:
    """Compute the batches on the command's workers."""
    port, secret = os.environ[VARIABLE].split()
    with Client((HOST, int(port)), authkey=secret.encode()) as connection:
        connection.send(work)
        for _ in work:
            if isinstance(answer := connection.recv(), StudyError):
                raise answer
            position, contents = answer
            yield work[position], contents


def _serve(connection: Connection, workers: Workers) -> None:
    with connection, contextlib.suppress(OSError, EOFError):  # the kernel may be stopped at any time
        try:
            work = connection.recv()
            positions = {id(batch): position for position, batch in enumerate(work)}
            for batch, contents in workers(work):
                connection.send((positions[id(batch)], contents))
        except Exception as error:
            connection.send(StudyError(str(error)))


@contextlib.contextmanager
def lend(workers: Workers) -> Iterator[dict[str, str]]:
    """Offer the workers to other processes of this machine, and yield what their environment must hold."""
    secret, closing = secrets.token_hex(), threading.Event()

    def accept() -> None:
        while not closing.is_set():
            with contextlib.suppress(OSError, EOFError, AuthenticationError):
                threading.Thread(target=_serve, args=(listener.accept(), workers), daemon=True).start()

    with Listener((HOST, 0), backlog=socket.SOMAXCONN, authkey=secret.encode()) as listener:
        port = int(listener.address[1])
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield {VARIABLE: f"{port} {secret}"}
        finally:
            closing.set()
            socket.create_connection((HOST, port)).close()  # wakes the thread that waits in `accept`
