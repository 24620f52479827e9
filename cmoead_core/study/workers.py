"""Filling the store with the runs that it lacks, on this machine's cores or on a cluster."""

import contextlib
import sys
from collections.abc import Iterable
from concurrent.futures.process import BrokenProcessPool

import loky

from cmoead_core._support.processes import process_pool
from cmoead_core.errors import StudyError
from cmoead_core.study.backlog import as_finished
from cmoead_core.study.batches import Batch, Finished, batches, built_in, compute_batch
from cmoead_core.study.cells import Cell
from cmoead_core.study.forecast import announce
from cmoead_core.study.progress import progress_bar
from cmoead_core.study.store import Store, StoreStatus

WORTH_A_POOL = 5_000_000


def cores() -> int:
    """Count the cores that this process may use, within its affinity and a container's quota."""
    return int(loky.cpu_count())


def _on_cores(work: Iterable[Batch], jobs: int) -> Finished:
    try:
        with process_pool(jobs) as pool:
            yield from as_finished(pool, compute_batch, work, 3 * jobs)
    except BrokenProcessPool:
        raise StudyError(
            "a worker process died; finished runs are stored, so the same command resumes"
        ) from None


def execute(work: list[Batch], jobs: int | None = None, scheduler: str | None = None) -> Finished:
    """Compute the batches: on a cluster, on several cores, or here if there is too little to share."""
    if scheduler:
        from cmoead_core.study.cluster import on_cluster

        return on_cluster(work, scheduler)
    light = all(built_in(cells[0]) for cells, _ in work) and sum(b.evaluations for b in work) < WORTH_A_POOL
    jobs = min(jobs or (1 if light and len(work) < 50 else cores()), len(work))
    return _on_cores(work, jobs) if jobs > 1 else ((batch, compute_batch(batch)) for batch in work)


def run_missing(
    store: Store, cells: Iterable[Cell], jobs: int | None = None, scheduler: str | None = None, less: str = ""
) -> StoreStatus:
    """Compute what the store lacks, and return how it stood before.

    If `less` says how to ask for less, long work on this machine is announced first.
    """
    status = store.status(cells)
    if less and not scheduler:
        announce(status, min(jobs or cores(), cores()), less)
    for path in status.damaged:
        print(f"{path} is damaged or is not that run; computing it again", file=sys.stderr)
    if status.left:
        finished = execute(batches(status), jobs, scheduler)
        with progress_bar("Runs", "run", status.left) as bar, contextlib.closing(finished):  # type: ignore[type-var]
            for batch, contents in finished:
                for cell, seed, content in batch.runs(contents):
                    store.save(cell, seed, content)
                bar.update(len(contents))
    return status
