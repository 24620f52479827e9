"""`cmoead run`: each problem's notebook computes its runs, each study's makes its tables, and a report links them."""

import random
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cmoead_core.errors import InputError, StudyError
from cmoead_core.report.manifest import read_manifest, record_command
from cmoead_core.report.page import write_index, write_report
from cmoead_core.study import origin
from cmoead_core.study.batches import Batch, Finished, Workers, batches
from cmoead_core.study.lending import lend
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Plan, Request, make_plans
from cmoead_core.study.progress import progress_bar
from cmoead_core.study.project import AUDIT, check_figures_folder, find_study, slug, study_files
from cmoead_core.study.store import Store, StoreStatus
from cmoead_core.study.workers import cores, save_all, start_workers, survey
from cmoead_core.workflow.notebook_jobs import NotebookJob, execute_jobs, problem_jobs, study_jobs

LESS = "name one study, or add --problem P, --variant V, --set runs=10 or --quick"


def plan_studies(names: Sequence[str], request: Request) -> list[Plan]:
    """Plan the studies named, or all. A group, such as `papers`, stands for its studies."""
    known = study_files()
    names = [study for name in names for study in ((name not in known and study_files(name)) or [name])]
    paths = list(dict.fromkeys(find_study(name) for name in names or known))
    if len({slug(path.stem).casefold() for path in paths}) < len(paths):
        raise InputError(
            "two params files have the same name, so their outputs would share a folder; rename one"
        )
    return make_plans([read_params(path) for path in paths], request)


def plan_of_results(folder: Path) -> Plan:
    """Plan what a folder of results stands for, from its params file as that is now."""
    manifest = read_manifest(folder)
    params = read_params(origin.params_file(manifest, folder))
    return make_plans([params], Request(**manifest["request"]))[0]


class _Progress:
    """The command's one bar. It counts the missing runs, or the notebooks if no run is missing."""

    def __init__(self, workers: Workers, before: StoreStatus, notebooks: int) -> None:
        self.missing = {(cell.key, seed) for cell, seeds in before.missing for seed in seeds}
        self.failure: StudyError | None = None
        self._workers = workers
        self._counts_runs = bool(before.left)
        self._notebooks = notebooks
        self._executed = 0
        self._lock = threading.Lock()  # each notebook is served by a thread of its own
        self.bar = (
            progress_bar("Runs", "run", before.left)
            if before.left
            else progress_bar("Notebooks", "notebook", notebooks)
        )

    def compute(self, work: list[Batch]) -> Finished:
        """Hand work to the workers, and count what comes back."""
        try:
            for batch, contents in self._workers(work):
                with self._lock:
                    new = self.missing & {(cell.key, seed) for cell, seed, _ in batch.runs(contents)}
                    self.missing -= new
                    self.bar.update(len(new))
                yield batch, contents
        except StudyError as error:
            self.failure = error
            raise

    def count_notebook(self) -> None:
        self._executed += 1
        if self._counts_runs:
            self.bar.set_postfix_str(f"{self._executed} of {self._notebooks} notebooks", refresh=False)
        with self._lock:
            self.bar.update(0 if self._counts_runs else 1)


def _execute(
    stale: list[NotebookJob], store: Store, before: StoreStatus, jobs: int | None, scheduler: str | None
) -> None:
    """Execute the problems' notebooks, and then the studies'."""
    problems = [job for job in stale if not job.figures]
    random.Random(0).shuffle(problems)  # so that the rate so far predicts the time left
    # The longest go first. A notebook is saved with its figures, so its size is a guide to its time.
    studies = sorted((job for job in stale if job.figures), key=lambda job: -job.source.stat().st_size)
    with start_workers(batches(before), jobs, scheduler) as workers:
        progress = _Progress(workers, before, len(stale))
        with progress.bar, lend(progress.compute) as environment:
            try:
                execute_jobs(problems, jobs or cores(), environment, progress.count_notebook)
                if progress.missing:  # a user's own experiment.ipynb need not compute them
                    left = store.status(cell for job in stale for cell in job.plan.cells)
                    save_all(store, progress.compute(batches(left)))
                execute_jobs(studies, jobs or cores(), environment, progress.count_notebook)
            except StudyError as error:
                # A run's own message is clearer than that of the notebook which it stopped.
                raise progress.failure or error from None


def _name_outdated(plans: list[Plan], figures: Path, made: list[Any]) -> None:
    """Say so if the command left a study's audit, or its paper's tables, from before a change."""
    for plan in plans:
        for folder in (figures / slug(plan.name), figures / slug(plan.name) / AUDIT):
            if folder in made or not (manifest := read_manifest(folder)).get("cells"):
                continue
            try:
                found = origin.changes(plan_of_results(folder), manifest, folder)
            except InputError as error:
                found = [origin.Change(str(error))]
            if found := [change for change in found if change != origin.CODE_CHANGED]:
                print(f"{folder} was not made again, and is out of date: {origin.first_of(found)}.")


def run_studies(
    plans: list[Plan], out: Path, figures: Path, jobs: int | None, scheduler: str | None, pdf: bool = False
) -> Path:
    """Execute the notebooks that are not current, and return the path of the report."""
    began = time.perf_counter()
    check_figures_folder(figures, plans[0].request.quick)
    notebooks = [
        job for plan in plans for job in (*study_jobs(plan, out, figures, pdf), *problem_jobs(plan, out))
    ]
    for job in notebooks:
        job.check()
    for notice in dict.fromkeys(job.notice for job in notebooks if job.notice):
        print(notice, flush=True)
    for folder in (out, figures):
        folder.mkdir(parents=True, exist_ok=True)

    store = Store(out)
    before = survey(store, [cell for plan in plans for cell in plan.cells], jobs, scheduler, LESS)
    incomplete = {cell.key: set(seeds) for cell, seeds in before.missing}
    for job in notebooks:
        if any(incomplete.get(cell.key, set()).intersection(cell.seeds) for cell in job.plan.cells):
            job.expire()  # a damaged run may still have its seal
    if stale := [job for job in notebooks if not job.is_current()]:
        _execute(stale, store, before, jobs, scheduler)

    evaluations = sum(batch.evaluations for batch in batches(before))
    seconds = time.perf_counter() - began
    summary = (
        f"Computed {before.left:,} runs ({evaluations:,} evaluations) and reused {before.done:,}. "
        f"Executed {len(stale)} of {len(notebooks)} notebooks in {seconds:.0f} s."
    )
    # A folder elsewhere may be under version control, where a time would differ at every command.
    if before.left and figures.is_relative_to(out):
        record_command(figures, [plan.name for plan in plans], summary, seconds, jobs or cores())
    write_index(figures)
    page = write_report(out, figures)
    print(f"{summary}\nTables and figures: {figures}")
    _name_outdated(plans, figures, [job.figures for job in notebooks])
    return page
