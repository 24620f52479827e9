"""The runs that a store lacks, in portions for a worker, and roughly how long they take."""

import random
from collections.abc import Callable, Generator, Iterator
from itertools import product
from typing import NamedTuple

from cmoead_core._support.lookup import grouped
from cmoead_core.errors import InputError, StudyError
from cmoead_core.study.cells import Cell
from cmoead_core.study.runner import compute
from cmoead_core.study.store import StoreStatus


class Batch(NamedTuple):
    """Seeds of one search, and the cells that it serves."""

    cells: list[Cell]
    seeds: list[int]

    @property
    def evaluations(self) -> int:
        return self.cells[0].evaluations * len(self.seeds)

    def runs(self, contents: list[bytes]) -> Iterator[tuple[Cell, int, bytes]]:
        """What `compute_batch` returned, each with its cell and its seed."""
        for (seed, cell), content in zip(product(self.seeds, self.cells), contents, strict=True):
            yield cell, seed, content


Finished = Generator[tuple[Batch, list[bytes]], None, None]
Workers = Callable[[list[Batch]], Finished]
BATCH_EVALUATIONS = 1_000_000  # about a second's work: enough to hide the messaging, little to lose
# Processor time on a recent desktop, averaged over the bundled studies: see their manifests.
SECONDS_PER_EVALUATION, SECONDS_PER_RUN = 0.6e-6, 0.004
WORTH_SAYING = 10  # seconds
MANY_CALLS = 1_000_000  # of a user's function, whose cost is unknown


def compute_batch(batch: Batch) -> list[bytes]:
    """Return a batch's runs in their stored form."""
    cells, seeds = batch
    done = []
    for seed in seeds:
        try:
            done += compute(cells, seed)
        except Exception as error:  # sent as text, since a user's exception may not survive the journey
            notes = "".join(f" {note}" for note in getattr(error, "__notes__", []))
            is_ours = isinstance(error, InputError | StudyError)
            cause = error if is_ours else f"{type(error).__name__}: {error}."
            raise StudyError(f"{cells[0]}, seed {seed}, failed: {cause}{notes}") from error
    return done


def batches(survey: StoreStatus) -> list[Batch]:
    """List each missing search once, in a fixed random order, so that the rate so far predicts the time left."""
    served = grouped(((cell.search_key, seed), cell) for cell, seeds in survey.missing for seed in seeds)
    seeds_of = grouped((tuple(cells), seed) for (_, seed), cells in served.items())
    work = []
    for group, seeds in random.Random(0).sample(list(seeds_of.items()), len(seeds_of)):
        size = max(1, BATCH_EVALUATIONS // group[0].evaluations) if built_in(group[0]) else 1
        work += [Batch(list(group), seeds[start : start + size]) for start in range(0, len(seeds), size)]
    return work


def built_in(cell: Cell) -> bool:
    """Say whether a cell's problem is built in."""
    return isinstance(cell.problem.source, str)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{round(seconds / 10) * 10} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 90 * 60 else f"{seconds / 3600:.1f} hours"


def is_compiled(cell: Cell) -> bool:
    """Say whether both the problem and the algorithm are built in, so that a run's cost is known."""
    return built_in(cell) and isinstance(cell.variant.source, str)


def forecast(survey: StoreStatus, workers: int) -> str:
    """Describe the runs that are left and their time. Return "" if they are soon done."""
    work = [batch for batch in batches(survey) if not batch.cells[0].variant.imported]
    evaluations = sum(batch.evaluations for batch in work)
    own = sum(batch.evaluations for batch in work if not is_compiled(batch.cells[0]))
    seconds = (evaluations * SECONDS_PER_EVALUATION + survey.left * SECONDS_PER_RUN) / workers
    size = f"{survey.left:,} runs to compute ({evaluations:,} evaluations)"
    if own >= MANY_CALLS:
        return f"{size}. Their time depends on your own code; the bar shows what is left."
    if seconds < WORTH_SAYING:
        return ""
    where = "1 core" if workers == 1 else f"{workers} cores"
    return f"{size}: roughly {duration(seconds)} on {where}, plus any compiling."
