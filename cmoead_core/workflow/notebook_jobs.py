"""Which notebooks a study needs executed, and executing those whose inputs have changed."""

import json
import queue
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from cmoead_core._support.fingerprint import digest, package_digest
from cmoead_core._support.textfile import read_text, write_atomically
from cmoead_core.errors import InputError
from cmoead_core.report.manifest import outputs_intact
from cmoead_core.study.analysis import analysis_digest
from cmoead_core.study.cells import Cell
from cmoead_core.study.plan import Plan
from cmoead_core.study.progress import progress_bar
from cmoead_core.study.project import find_file, slug, study_reference
from cmoead_core.workflow.saved_notebook import SavedNotebook


@dataclass(frozen=True)
class NotebookJob:
    """One execution of a notebook."""

    source: Path
    target: Path
    parameters: dict[str, Any]
    inputs: str  # a digest of everything that the result depends on
    figures: Path | None = None  # the folder that it fills
    notice: str = ""  # about edits to its parameter cell, which the command ignores

    @property
    def stamp(self) -> Path:
        return self.target.with_name(f".{self.target.stem}.done")

    def _state(self) -> str:
        """Names the figures too, since another command may have written over them."""
        return f"{self.inputs} {outputs_intact(self.figures) if self.figures else ''}"

    def is_current(self) -> bool:
        files = (self.stamp, self.target, self.target.with_suffix(".html"))
        return all(path.is_file() for path in files) and self.stamp.read_bytes() == self._state().encode()

    def mark_done(self) -> None:
        write_atomically(self.stamp, self._state())


def _job(
    plan: Plan, notebook: str, target: Path, cells: list[Cell], parameters: Any, figures: Path | None
) -> NotebookJob:
    params = plan.params
    source = find_file(f"notebooks/{notebook}.ipynb", params.path)
    if source is None:
        raise InputError(f"{params.path.name}: there is no notebook {notebook}.ipynb in notebooks/")
    saved = SavedNotebook.read(source)
    settings = saved.edited_settings(params)
    parameters = parameters | dict.fromkeys(settings)  # None stands for the params file's value
    shown = [(c.part, c.problem.label, c.variant.name, c.variant.label, c.key, c.runs) for c in cells]
    inputs = [package_digest(), saved.sources, parameters, shown, params.title]
    if figures:
        inputs += [read_text(path) for path in sorted(params.path.parent.glob("published/*.csv"))]
        inputs += [analysis_digest(params.analysis, params.path), plan.interpretations, params.metrics_key]
    notice = ""
    if edits := [*settings.values(), *saved.edited_choices().values()]:
        notice = (
            f"The parameter cell of {source.name} differs from {params.path.name} ({', '.join(edits)}). "
            "This command ignores the cell; to change a value here, use --set."
        )
    return NotebookJob(source, target, parameters, digest(inputs), figures, notice)


def _parameters(plan: Plan, out: Path) -> dict[str, Any]:
    """The parameters that all notebooks have. They name only what this plan has, or its notebook would object."""
    return {
        "study": study_reference(plan.params.path),
        "quick": plan.request.quick,
        "overrides": json.loads(json.dumps(plan.request.overrides)),
        "variants": list(plan.request.variants),
        "out": str(out),
    }


def jobs_for(plan: Plan, out: Path, figures: Path, pdf: bool = False) -> list[NotebookJob]:
    """List the study's own notebook, its audit's, and then `experiment.ipynb` once for each problem."""
    name, audit = slug(plan.name), plan.params.audit_notebook
    folder = out / "notebooks" / name

    def study_job(plan: Plan, notebook: str, stem: str) -> NotebookJob:
        parameters = _parameters(plan, out) | {
            "problems": list(plan.request.problems),
            "figures": str(figures),
        }
        if pdf:  # only then, since a user's own notebook need not have this parameter
            parameters["pdf"] = True
        return _job(plan, notebook, folder / f"{stem}.ipynb", plan.cells, parameters, figures / plan.folder)

    paper = plan.without_audit() if audit else plan
    jobs = [study_job(paper, plan.params.notebook, name)] if paper else []
    if not plan.request.audit:
        return jobs
    if audit:
        jobs.append(study_job(plan, audit, f"{name}-audit"))
    for problem in dict.fromkeys(cell.problem.label for cell in plan.cells):
        cells = [cell for cell in plan.cells if cell.problem.label == problem]
        variants = list(dict.fromkeys(cell.variant.name for cell in cells)) if plan.request.variants else []
        parameters = _parameters(plan, out) | {"problem": problem, "variants": variants}
        jobs.append(
            _job(plan, "experiment", folder / f"experiment-{slug(problem)}.ipynb", cells, parameters, None)
        )
    return jobs


def check(jobs: list[NotebookJob]) -> None:
    """Refuse, before any run, a notebook that lacks one of its parameters."""
    from cmoead_core.workflow.jupyter import check_parameters

    for job in {job.source: job for job in jobs}.values():
        check_parameters(job.source, job.parameters)


def execute_jobs(jobs: list[NotebookJob], workers: int) -> None:
    """Execute the notebooks, so many at a time, and save each as a page too."""
    from cmoead_core.report.page import notebook_page
    from cmoead_core.workflow.jupyter import Kernel

    kernels = [Kernel() for _ in range(min(workers, len(jobs)))]
    idle: queue.SimpleQueue[Kernel] = queue.SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)
    stopping = threading.Event()

    def execute(job: NotebookJob) -> None:
        job.target.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(job.stamp.with_suffix(".lock"))  # another command may share this folder
        with lock.acquire(cancel_check=stopping.is_set):
            if job.is_current():
                return
            job.stamp.unlink(missing_ok=True)
            kernel = idle.get()
            try:
                executed = kernel.execute(job.source, job.target, job.parameters)
            finally:
                idle.put(kernel)
            write_atomically(job.target.with_suffix(".html"), notebook_page(executed, job.target.stem))
            job.mark_done()

    # A notebook is saved with its figures, so its size is a guide to its time.
    longest_first = sorted(jobs, key=lambda job: (job.figures is None, -job.source.stat().st_size))
    pool = ThreadPoolExecutor(len(kernels))
    try:
        with progress_bar("Notebooks", "notebook", len(jobs)) as bar:
            for future in as_completed([pool.submit(execute, job) for job in longest_first]):
                future.result()
                bar.update()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stopping.set()
        for kernel in kernels:
            kernel.kill()
        pool.shutdown()
        for kernel in kernels:
            kernel.close()
