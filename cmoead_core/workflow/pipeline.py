"""`cmoead run`: plan, fill the store, execute the notebooks, write the report."""

import time
from collections.abc import Sequence
from pathlib import Path

from cmoead_core.errors import InputError
from cmoead_core.report.manifest import record_command
from cmoead_core.report.page import write_index, write_report
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Plan, Request, make_plans
from cmoead_core.study.project import check_figures_folder, find_study, slug, study_files
from cmoead_core.study.store import Store
from cmoead_core.study.workers import batches, cores, run_missing
from cmoead_core.workflow import notebook_jobs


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


def run_studies(
    plans: list[Plan], out: Path, figures: Path, jobs: int | None, scheduler: str | None, pdf: bool = False
) -> Path:
    """Compute the missing runs, execute the stale notebooks, and return the path of the report."""
    began = time.perf_counter()
    check_figures_folder(figures, plans[0].request.quick)
    notebooks = [job for plan in plans for job in notebook_jobs.jobs_for(plan, out, figures, pdf)]
    for notice in dict.fromkeys(job.notice for job in notebooks if job.notice):
        print(notice, flush=True)
    stale = [job for job in notebooks if not job.is_current()]
    if stale:
        notebook_jobs.check(stale)
    for folder in (out, figures):
        folder.mkdir(parents=True, exist_ok=True)

    store, cells = Store(out), [cell for plan in plans for cell in plan.cells]
    less = "name one study, or add --problem P, --variant V, --set runs=10 or --quick"
    before = run_missing(store, cells, jobs, scheduler, less)
    ran = time.perf_counter()
    if stale:
        notebook_jobs.execute_jobs(stale, jobs or cores())
    evaluations = sum(batch.evaluations for batch in batches(before))
    summary = (
        f"Computed {before.left:,} runs ({evaluations:,} evaluations) and reused {before.done:,}, "
        f"in {ran - began:.0f} s. Executed {len(stale)} of {len(notebooks)} notebooks "
        f"in {time.perf_counter() - ran:.0f} s."
    )
    # A folder elsewhere may be under version control, where a time would differ at every command.
    if before.left and figures.is_relative_to(out):
        record_command(
            figures, [plan.name for plan in plans], summary, time.perf_counter() - began, jobs or cores()
        )
    write_index(figures)
    page = write_report(out, figures)
    print(f"{summary}\nTables and figures: {figures}")
    return page
