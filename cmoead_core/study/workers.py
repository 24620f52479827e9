"""Computing runs: in this process, on this machine's cores, or on a dask.distributed cluster."""

import atexit
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import islice

import loky

from cmoead_core._support.fingerprint import package_digest
from cmoead_core._support.notebook import ipython_shell
from cmoead_core._support.processes import process_pool
from cmoead_core.errors import InputError, StudyError
from cmoead_core.study import lending
from cmoead_core.study.batches import Batch, Finished, Workers, batches, built_in, compute_batch, forecast
from cmoead_core.study.cells import Cell
from cmoead_core.study.progress import progress_bar
from cmoead_core.study.store import Store, StoreStatus
from cmoead_core.study.stored_run import StoredRun, read_run

WORTH_A_POOL = 10_000_000  # evaluations: about what it costs for workers to start and compile a user's rule
CONNECT_SECONDS = 15
REFUSAL = "a worker has another version of cmoead, or none; install this one on every worker"


def cores() -> int:
    """Count the cores that this process may use, within its affinity and a container's quota."""
    return int(loky.cpu_count())


def as_finished(
    executor: Executor, compute: Callable[[Batch], list[bytes]], work: Iterable[Batch], backlog: int
) -> Finished:
    """Yield each batch with its runs as soon as it is done, with at most `backlog` batches submitted."""
    queue = iter(work)
    try:
        running = {executor.submit(compute, batch): batch for batch in islice(queue, backlog)}
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if batch := next(queue, None):
                    running[executor.submit(compute, batch)] = batch
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise StudyError(
            "a worker process died; finished runs are stored, so the same command resumes"
        ) from None


@contextlib.contextmanager
def _pool(jobs: int) -> Iterator[Workers]:
    with process_pool(jobs) as pool:
        yield partial(as_finished, pool, compute_batch, backlog=3 * jobs)


class _KeptPool:
    """A notebook's workers, which wait for its next change. They end with the kernel.

    They run only built-in code. Python imports a module once, so they would miss an edit to one of the user's.
    """

    def __init__(self) -> None:
        self.size = 0
        self._stack = contextlib.ExitStack()
        self._workers: Workers
        atexit.register(self.close)

    def suits(self, work: list[Batch]) -> bool:
        sources = (source for cells, _ in work for cell in cells for source in cell.sources)
        return ipython_shell() is not None and all(isinstance(source, str | int) for source in sources)

    def compute(self, work: list[Batch], size: int) -> Finished:
        if size > self.size:
            self.close()
            self._workers = self._stack.enter_context(_pool(size))
            self.size = size
        try:
            yield from self._workers(work)
        except BaseException:  # after an interrupt they would still be busy, and after a crash broken
            self.close()
            raise

    def close(self) -> None:
        self.size = 0
        self._stack.close()


_KEPT = _KeptPool()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    """Connect to a scheduler. Runs come back as bytes, so no disk is shared."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs dask.distributed: install the extra `cluster`") from None
    expected = package_digest()

    # These two are nested so that dask sends them by value: the worker's own copy is what is in doubt.
    def version() -> str | None:
        try:
            from cmoead_core._support.fingerprint import package_digest
        except ImportError:
            return None
        return package_digest()

    def checked(batch: Batch) -> list[bytes]:
        if version() != expected:  # a worker may join at any time
            raise StudyError(REFUSAL)
        return compute_batch(batch)

    def compute(work: list[Batch]) -> Finished:
        backlog = max(256, 4 * len(versions))  # it also makes an adaptive cluster grow
        try:
            yield from as_finished(client.get_executor(pure=False), checked, work, backlog)
        except (KilledWorker, CancelledError, OSError) as error:
            raise StudyError(
                f"the cluster failed ({str(error) or 'it was closed'}); the same command resumes"
            ) from None

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a scheduler at {address}: {error}") from None
    with client:
        versions = client.run(version)
        for worker, found in versions.items():
            if found != expected:
                raise StudyError(f"{worker}: {REFUSAL}")
        if not versions:
            print(f"Waiting for workers to join {address}")
        yield compute


def _worker_count(work: list[Batch], jobs: int | None) -> int:
    """Choose how many processes to use. Light work is done sooner than several of them start."""
    evaluations = sum(batch.evaluations for batch in work)
    is_light = all(built_in(cells[0]) for cells, _ in work) and evaluations < WORTH_A_POOL and len(work) < 50
    return min(jobs or (1 if is_light else cores()), len(work))


def start_workers(
    work: list[Batch], jobs: int | None, scheduler: str | None
) -> contextlib.AbstractContextManager[Workers]:
    """Start the workers that suit this work. Several threads may use them at once."""
    if scheduler and work:
        return _cluster(scheduler)
    return _pool(_worker_count(work, jobs) or jobs or cores())


def execute(work: list[Batch], jobs: int | None = None, scheduler: str | None = None) -> Finished:
    """Compute the batches: on a cluster, on several cores, or here if there is too little to share."""
    count = _worker_count(work, jobs)
    if not scheduler and not jobs and max(count, _KEPT.size) > 1 and _KEPT.suits(work):
        yield from _KEPT.compute(work, count)
    elif scheduler or count > 1:
        with start_workers(work, jobs, scheduler) as workers:
            yield from workers(work)
    else:
        yield from ((batch, compute_batch(batch)) for batch in work)


def fresh_runs(wanted: Mapping[Cell, Iterable[int]], jobs: int | None = None) -> dict[Cell, list[StoredRun]]:
    """Compute these seeds of these cells. None comes from a store, or goes into one."""
    work = batches(StoreStatus(missing=[(cell, list(seeds)) for cell, seeds in wanted.items()]))
    finished = execute(work, 1 if lending.has_lender() else jobs)  # the command's cores are busy
    found = {(cell, seed): run for batch, contents in finished for cell, seed, run in batch.runs(contents)}
    return {cell: [read_run(found[cell, seed]) for seed in seeds] for cell, seeds in wanted.items()}


def survey(
    store: Store, cells: Iterable[Cell], jobs: int | None, scheduler: str | None, less: str
) -> StoreStatus:
    """Find what the store lacks. Name any damaged run, and announce long work if `less` says how to ask for less."""
    status = store.status(cells)
    if less and not scheduler and (text := forecast(status, min(jobs or cores(), cores()))):
        print(f"{text}\nYou may interrupt: finished runs are kept.\nFor less, {less}.", flush=True)
    for path in status.damaged:
        print(f"{path} is damaged or is not that run; computing it again", file=sys.stderr)
    return status


def save_all(store: Store, finished: Finished, count: Callable[[int], object] = int) -> None:
    """Store each run as it comes, and tell `count` how many each batch had."""
    with contextlib.closing(finished):
        for batch, contents in finished:
            for cell, seed, content in batch.runs(contents):
                store.save(cell, seed, content)
            count(len(contents))


def run_missing(
    store: Store, cells: Iterable[Cell], jobs: int | None = None, scheduler: str | None = None, less: str = ""
) -> StoreStatus:
    """Compute what the store lacks, and return how it stood before.

    In a notebook that `cmoead run` executes, the workers and the progress bar are the command's.
    """
    if lending.has_lender():
        status = store.status(cells)
        save_all(store, lending.borrow(batches(status)))
        return status
    status = survey(store, cells, jobs, scheduler, less)
    if status.left:
        with progress_bar("Runs", "run", status.left) as bar:
            save_all(store, execute(batches(status), jobs, scheduler), bar.update)
    return status
