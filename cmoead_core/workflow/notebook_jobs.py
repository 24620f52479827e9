"""Which notebooks a study needs executed, and executing those that are not current."""

import json
import queue
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from cmoead_core._support.fingerprint import digest
from cmoead_core._support.processes import acquire
from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError, unknown
from cmoead_core.report.manifest import outputs_intact
from cmoead_core.report.page import notebook_page
from cmoead_core.study import origin
from cmoead_core.study.cells import Cell
from cmoead_core.study.plan import Plan
from cmoead_core.study.project import find_file, slug, study_reference
from cmoead_core.study.store import Store
from cmoead_core.workflow.parameter_cell import SavedNotebook


@dataclass(frozen=True, eq=False)
class NotebookJob:
    """One execution of a notebook: of a problem's, or of a study's, which fills a folder of tables and figures."""

    source: Path
    saved: SavedNotebook
    target: Path
    parameters: dict[str, Any]
    plan: Plan  # with the cells that it covers
    figures: Path | None = None
    notice: str = ""  # about edits to its parameter cell, which the command ignores

    @property
    def _record(self) -> Path:
        return self.target.with_name(f".{self.target.stem}.done")

    def _stamp(self) -> str:
        store = Store(Path(self.parameters["out"]))
        return digest([origin.stamp(self.plan, store, self.figures), self.saved.sources, self.parameters])

    def _outputs(self) -> str:
        """Digest its tables and figures, which another command may write over."""
        return outputs_intact(self.figures) if self.figures else ""

    def is_current(self) -> bool:
        if not all(path.is_file() for path in (self._record, self.target, self.target.with_suffix(".html"))):
            return False
        return self._record.read_bytes() == f"{self._stamp()} {self._outputs()}".encode()

    def check(self) -> None:
        """Refuse a parameter that the notebook lacks. papermill only warns, and then runs on the defaults."""
        for name in self.parameters:
            if name not in self.saved.parameters:
                raise InputError(f"{self.source.name}: {unknown(name, self.saved.parameters, 'parameter')}")

    def expire(self) -> None:
        self._record.unlink(missing_ok=True)

    def execute(self, kernel: Any) -> None:
        """Execute the notebook, save it as a page too, and record what it was made from."""
        self.expire()
        # A study's stamp is taken first, or an edit in the meantime would pass for done. A problem's needs its runs.
        stamp = self._stamp() if self.figures else ""
        executed = kernel.execute(self.source, self.target, self.parameters)
        write_atomically(self.target.with_suffix(".html"), notebook_page(executed, self.target.stem))
        write_atomically(self._record, f"{stamp or self._stamp()} {self._outputs()}")


def _job(plan: Plan, notebook: str, target: Path, out: Path, **own: Any) -> NotebookJob:
    """Make a job. Its parameters name only what this plan has, or the notebook would object."""
    params = plan.params
    source = find_file(f"notebooks/{notebook}.ipynb", params.path)
    if source is None:
        raise InputError(f"{params.path.name}: there is no notebook {notebook}.ipynb in notebooks/")
    saved = SavedNotebook.read(source)
    settings = saved.edited_settings(params)
    parameters = {
        "study": study_reference(params.path),
        "quick": plan.request.quick,
        "overrides": json.loads(json.dumps(plan.request.overrides)),
        "variants": list(plan.request.variants),
        "out": str(out),
        **own,
        **dict.fromkeys(settings),  # None stands for the params file's value
    }
    notice = ""
    if edits := [*settings.values(), *saved.edited_choices().values()]:
        notice = (
            f"The parameter cell of {source.name} differs from {params.path.name} ({', '.join(edits)}). "
            "This command ignores the cell; to change a value here, use --set."
        )
    return NotebookJob(
        source, saved, out / "notebooks" / slug(plan.name) / target, parameters, plan, None, notice
    )


def _asked_for(plan: Plan, cell: Cell) -> str:
    """Name a variant so that `experiment.ipynb` computes exactly this cell."""
    if cell.variant.source in plan.params.added.get(cell.part, ()):
        return cell.variant.algorithm
    return f"{cell.part}#{cell.variant.name}" if len(plan.params.parts) > 1 else cell.variant.name


def problem_jobs(plan: Plan, out: Path) -> list[NotebookJob]:
    """List `experiment.ipynb` once for each problem. It computes that problem's runs."""
    first, jobs = _job(plan, "experiment", Path("experiment.ipynb"), out), []
    audit = {"audit": plan.request.audit} if "audit" in first.saved.parameters else {}
    if not audit and not plan.request.audit and plan.params.audit_parts:
        return []  # an earlier release's notebook, which would compute the audit's runs too
    for problem in dict.fromkeys(cell.problem.label for cell in plan.cells):
        cells = [cell for cell in plan.cells if cell.problem.label == problem]
        variants = [_asked_for(plan, cell) for cell in cells] if plan.request.variants else []
        source = cells[0].problem.source
        name = source if source in plan.params.added.get(cells[0].part, ()) else problem
        jobs.append(
            replace(
                first,
                target=first.target.with_name(f"experiment-{slug(problem)}.ipynb"),
                parameters=first.parameters
                | {"problem": name, "variants": list(dict.fromkeys(variants)), **audit},
                plan=replace(plan, cells=cells),
            )
        )
    return jobs


def study_jobs(plan: Plan, out: Path, figures: Path, pdf: bool = False) -> list[NotebookJob]:
    """List the study's own notebook, and its audit's. They make the tables and figures."""
    name, audit = slug(plan.name), plan.params.audit_notebook
    wanted = [(plan.without_audit() if audit else plan, plan.params.notebook, name)]
    if audit and plan.request.audit:
        wanted.append((plan, audit, f"{name}-audit"))
    jobs = []
    for part, notebook, stem in wanted:
        if part:
            own: dict[str, Any] = {"problems": list(part.request.problems), "figures": str(figures)}
            if pdf:  # only then, since a user's own notebook need not have this parameter
                own["pdf"] = True
            job = _job(part, notebook, Path(f"{stem}.ipynb"), out, **own)
            jobs.append(replace(job, figures=figures / part.folder))
    return jobs


def execute_jobs(
    jobs: list[NotebookJob], at_once: int, environment: Mapping[str, str], on_done: Callable[[], object]
) -> None:
    """Execute the notebooks in their order, so many at a time, on kernels with this added to their environment."""
    if not jobs:
        return
    from cmoead_core.workflow.jupyter import Kernel

    kernels = [Kernel(environment) for _ in range(min(at_once, len(jobs)))]
    idle: queue.SimpleQueue[Kernel] = queue.SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)
    stopping = threading.Event()

    def execute(job: NotebookJob) -> None:
        job.target.parent.mkdir(parents=True, exist_ok=True)
        # Another command may share this folder.
        lock = FileLock(job.target.with_name(f".{job.target.stem}.lock"))
        with acquire(lock, job.target.parent, cancel_check=stopping.is_set):
            if job.is_current():
                return
            kernel = idle.get()
            try:
                job.execute(kernel)
            finally:
                idle.put(kernel)

    pool = ThreadPoolExecutor(len(kernels))
    try:
        for future in as_completed([pool.submit(execute, job) for job in jobs]):
            future.result()
            on_done()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stopping.set()
        for kernel in kernels:
            kernel.kill()
        pool.shutdown()
        for kernel in kernels:
            kernel.close()
