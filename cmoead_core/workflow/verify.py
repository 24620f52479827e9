"""`cmoead verify`: do the committed results still follow from the code? `docs/verdicts.md` has the method."""

import contextlib
import contextvars
import io
import json
import math
import random
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from cmoead_core import __version__
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError
from cmoead_core.report import page, standard
from cmoead_core.report.manifest import NAME, altered_files, read_manifest, read_manifests
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.replication import margin
from cmoead_core.report.results import Results
from cmoead_core.report.score_files import read_scores
from cmoead_core.study import origin
from cmoead_core.study.cells import Cell
from cmoead_core.study.plan import Plan
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.project import (
    AUDIT,
    find_analysis,
    find_file,
    load_analysis,
    notebook_cells,
    study_reference,
)
from cmoead_core.study.workers import fresh_runs
from cmoead_core.workflow import verify_runs
from cmoead_core.workflow.pipeline import plan_of_results
from cmoead_core.workflow.publish import readme_results
from cmoead_core.workflow.verify_runs import FreshRuns

Section = Callable[[Results, Outputs], object]
NUMBER = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?)")
TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
# Earlier releases gave a lone variant this empty row.
NO_SIGNS = re.compile(r"^.*\+/-/=[ |,]*\n", re.MULTILINE)
# The manifest's other entries are findings. These describe the making, or are compared elsewhere.
CIRCUMSTANCES = {
    *("cmoead", "platform", "platforms", "pooled_fronts", "processor_seconds", "distances"),
    *("study", "request", "settings", "cells", "made_from"),
    *("files", "items", "notebook", "assumptions", "audit"),
}
AFFORDABLE = 60  # processor seconds for which problems without a true front are repeated unasked
# What a manifest must hold, and as what
ESSENTIAL: dict[str, type] = {
    **dict.fromkeys(["study", "title", "notebook", "notice"], str),
    **dict.fromkeys(["request", "settings", "platform", "verdicts", "files"], dict),
    **dict.fromkeys(["cells", "claims", "items"], list),
    **dict.fromkeys(["runs", "processor_seconds"], Real),
}


def _damage(figures: Path) -> Iterator[str]:
    for folder in sorted([*figures.glob("*/"), *figures.glob(f"*/{AUDIT}/")]):
        if (folder / NAME).exists() or (folder / "scores.csv").exists():
            manifest = read_manifest(folder)
            is_sound = all(isinstance(manifest.get(key), kind) for key, kind in ESSENTIAL.items())
            if is_sound and "scores.csv" in manifest["files"]:
                yield from (f"{path} was altered or removed" for path in altered_files(folder))
            else:
                yield f"{folder / NAME} is missing or damaged"


def _computes_alike(manifest: dict[str, Any], cell: Cell) -> bool:
    """Whether this platform is equivalent, for this cell, to all that made the study's runs."""
    here = platform_facts()
    all_compiled = isinstance(cell.problem.source, str) and cell.variant.source != "default"
    digests = ["maths"] if all_compiled else ["maths", "array_maths"]
    return all(
        all(made.get(key) == here.get(key) for key in (digests if "maths" in made else manifest["platform"]))
        for made in manifest.get("platforms") or [manifest["platform"]]
    )


def _by_statistics(committed: Results, doubted: list[Cell]) -> Iterator[str]:
    """One cell of each algorithm whose digits differ, on seeds of its own."""
    cells = list(
        {cell.definition["algorithm"]: cell for cell in sorted(doubted, key=lambda c: c.runs)}.values()
    )
    alarm = verify_runs.FALSE_ALARM / len(cells) / len(verify_runs.METRICS)
    counts = {cell: verify_runs.runs_needed(cell.runs, alarm) for cell in cells}
    seeds = {cell: [cell.seeds.stop + k for k in range(count)] for cell, count in counts.items()}
    fresh = Results(committed.plan, fresh_runs(seeds))
    for cell in cells:
        scores = verify_runs.scores_by_seed(fresh, cell)
        if fault := verify_runs.disagreement(committed.scores_of(cell), scores, False, alarm):
            yield f"{cell}: {fault}"
    weakest = min(cells, key=lambda cell: cell.runs)
    found = [verify_runs.power(weakest.runs, counts[weakest], alarm, shift) for shift in (1, 2, 3)]
    print(
        f"  {len(doubted)} cells give other digits on this platform, which rounds differently, so {len(cells)} "
        "were compared statistically. The weakest of those tests finds a shift of 1, 2 and 3 SDs in "
        f"{found[0]:.0%}, {found[1]:.0%} and {found[2]:.0%} of trials."
    )


def _other_rows(committed: Results, path: Path) -> str:
    """Say how scores.csv fails to hold the plan's runs, and no others."""
    cells = committed.plan.cells
    for cell in cells:
        if cell not in committed.names or list(committed.scores_of(cell).index) != list(cell.seeds):
            return f"scores.csv does not hold the runs of {cell}"
    if extra := len(read_scores(path)) - sum(cell.runs for cell in cells):
        return f"scores.csv has rows that the params file does not ask for ({extra:,})"
    return ""


def _sample(cells: list[Cell], made: FreshRuns, rng: random.Random) -> dict[Cell, list[int]]:
    """Choose the runs to check. Those that another folder has had repeated cost nothing, and count first."""
    seeds = {cell: made.seeds(cell) for cell in cells if made.seeds(cell)}
    checked = list({cell.key: cell for cell in seeds}.values())
    drawn = verify_runs.sample([cell for cell in cells if cell not in seeds], rng, checked)
    return seeds | {cell: [rng.choice(cell.seeds)] for cell in drawn}


class _WithoutFigures(Outputs):
    def figure(self, *args: Any, **options: Any) -> None:
        self.filed += 1


def same_text(a: str, b: str) -> bool:
    """Equal but for line ends, and for the last of twelve digits, which depends on the platform."""
    first, second = (NUMBER.split(text.replace("\r\n", "\n")) for text in (a, b))
    return first[::2] == second[::2] and all(
        math.isclose(float(x), float(y), rel_tol=1e-10, abs_tol=1e-14)
        for x, y in zip(first[1::2], second[1::2], strict=True)
    )


def _checked_cells(plan: Plan, folder: Path) -> list[Section]:
    """Return one section that runs the notebook's cells with the tag `checked`, if it has any."""
    params = plan.params
    name = params.audit_notebook if folder.name == AUDIT and params.audit_notebook else params.notebook
    notebook = find_file(f"notebooks/{name}.ipynb", params.path)
    cells = notebook_cells(notebook) if notebook else []
    sources = [cell["source"] for cell in cells if cell["cell_type"] == "code" and "checked" in cell["tags"]]

    def run(results: Results, outputs: Outputs) -> None:
        names: dict[str, Any] = {"results": results, "outputs": outputs}
        if find_analysis(params.analysis, params.path):
            names["paper"] = load_analysis(results)
        for source in sources:
            try:
                exec(source, names)
            except Exception as error:
                start = source.strip().partition("\n")[0]
                raise InputError(
                    f"in {name}.ipynb, the checked cell that begins {start!r} fails with {error!r}. "
                    "It has only `results`, `outputs`, `paper` and what earlier checked cells define"
                ) from error

    return [run] if sources else []


def _sections(plan: Plan, folder: Path) -> Sequence[Section] | None:
    """Return what needs only scores: an analysis's list, and the notebook's checked cells. None if neither exists."""
    params = plan.params
    cells = _checked_cells(plan, folder)
    if not find_analysis(params.analysis, params.path):
        return [*standard.CHECKED, *cells] if params.notebook == "study" else cells or None
    analysis = load_analysis(Results(plan, {}))
    is_audit = params.audit_notebook and folder.name == AUDIT and plan.request.audit
    if not is_audit and plan.request.audit and hasattr(analysis, "AUDIT_CHECKED"):
        return None  # an earlier release's notebook, which mixes the paper's tables with the audit's
    name = "AUDIT_CHECKED" if is_audit else "CHECKED"
    if cells:  # `vars`, since a paper's own CHECKED is only made on demand, for notebooks without such cells
        return [*vars(analysis).get(name, ()), *cells]
    return getattr(analysis, name, None)


def derive(results: Results, folder: Path) -> tuple[set[str], list[str]]:
    """Make the tables again. Return the committed files that were made, and what differs."""
    if (sections := _sections(results.plan, folder)) is None:
        return set(), []
    manifest = read_manifest(folder)
    rules = contextvars.copy_context()
    if "paper" not in manifest:  # made before HV had its own limit for "too noisy"
        rules.run(margin.NOISY_HV.set, 0.5)
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        outputs = _WithoutFigures(results, Path(scratch))
        for section in sections:
            rules.run(section, results, outputs)
        outputs.finish()
        facts = read_manifest(Path(scratch))
        made = {name: Path(scratch, name).read_text(encoding="utf-8") for name in facts["files"]}
    del made["scores.csv"]
    names = {name for name in made if (folder / name).is_file()}
    is_earlier = manifest.get("cmoead") != __version__  # then its layout and its notes' wording may differ
    names -= {name for name in names if is_earlier and name.endswith(".tex")}
    differing = []
    for name in sorted(names):
        ours, theirs = made[name], (folder / name).read_text(encoding="utf-8", errors="replace")
        if is_earlier:
            ours, theirs = (NO_SIGNS.sub("", text) for text in (ours, theirs))
        if is_earlier and name.endswith(".md"):
            ours, theirs = ("\n".join(TABLE_ROW.findall(text)) for text in (ours, theirs))
        if not same_text(ours, theirs):
            differing.append(name)
    differing += [
        f"{key!r} in its manifest"
        for key in sorted(manifest.keys() - CIRCUMSTANCES)
        if not same_text(*(json.dumps(source.get(key), sort_keys=True) for source in (facts, manifest)))
    ]
    return names, differing


def _check_tables(results: Results, folder: Path, manifest: dict[str, Any]) -> Iterator[str]:
    made, wrong = derive(results, folder)
    yield from (f"{name} does not follow from scores.csv" for name in wrong)
    if made:
        print(f"  {len(made - set(wrong))} files of tables, verdicts and claims follow from scores.csv.")
        if "paper" not in manifest and any(manifest["verdicts"].values()):
            print(
                "  Their marks were checked by their release's rule. Today's calls more HV means too noisy."
            )
    else:
        print("  Its tables and claims were not checked, since no cell tagged `checked` covers them.")
    others = sorted(manifest["files"].keys() - made - {"scores.csv"})
    figures = sum(name.endswith(".png") for name in others)
    tables = [name.removesuffix(".md") for name in others if name.endswith(".md")]
    if made and manifest.get("cmoead") != __version__:
        print("  Another version of cmoead made them, so their notes and their LaTeX were not compared.")
    if figures or tables:
        named = f", and these tables: {', '.join(tables)}" if tables else ""
        print(f"  Only the checksums were checked of {figures} figures{named}.")


def _check_study(
    plan: Plan, folder: Path, manifest: dict[str, Any], made: FreshRuns, rng: random.Random, full: bool
) -> Iterator[str]:
    changes = origin.changes(plan, manifest, folder)
    if own := [change for change in changes if not change.in_cmoead]:
        yield origin.first_of(own)
        return
    if changes:
        print(
            f"  Since these results were made, {origin.first_of(changes)}. They are judged by their digits."
        )
    committed = Results.from_scores(plan, folder / "scores.csv")
    if fault := _other_rows(committed, folder / "scores.csv"):
        yield fault
        return

    # A score against a pooled front depends on all the other runs, so none can be checked alone.
    frontless = {
        choice for choice in {c.problem for c in plan.cells} if choice.load().pareto_front(10) is None
    }
    pooled = [cell for cell in plan.cells if cell.problem in frontless]
    share = sum(c.runs * c.evaluations for c in pooled) / sum(c.runs * c.evaluations for c in plan.cells)
    if share * manifest["processor_seconds"] > AFFORDABLE and not full:
        yield "cannot be checked from a sample, since a problem has no true front; use --full"
        return
    seeds = _sample([cell for cell in plan.cells if cell.problem not in frontless], made, rng)
    seeds |= {cell: list(cell.seeds) for cell in (plan.cells if full else pooled)}
    fresh = Results(plan, made.get(seeds))
    differing = {}
    for cell in seeds:
        scores = verify_runs.scores_by_seed(fresh, cell)
        if disagreement := verify_runs.disagreement(committed.scores_of(cell), scores, True):
            differing[cell] = disagreement
    for label, front in fresh.provenance["pooled_fronts"].items():
        if manifest.get("pooled_fronts", {}).get(label, front) != front:
            cell = next(cell for cell in pooled if cell.problem.label == label)
            differing.setdefault(cell, "the pooled front is not the one that was scored against")
    equal = {(cell.key, seed) for cell in seeds if cell not in differing for seed in seeds[cell]}
    print(f"  {len(equal):,} of its {manifest['runs']:,} runs were repeated digit for digit.")

    doubted = [cell for cell in differing if not _computes_alike(manifest, cell)]
    yield from (f"{cell}: {fault}" for cell, fault in differing.items() if cell not in doubted)
    if any(cell in pooled for cell in doubted):
        yield "cannot be checked on this platform, which rounds differently, since a problem has no true front"
        return
    if doubted:
        yield from _by_statistics(committed, doubted)

    yield from _check_tables(Results.from_scores(plan, folder / "scores.csv", fresh), folder, manifest)


def _check_pages(figures: Path) -> Iterator[str]:
    pages = {path: text for path, text in page.markdown_pages(figures).items() if path.is_file()}
    for path, text in pages.items():
        if not same_text(read_text(path), text):
            yield f"{path} does not follow from the manifests"
    if pages:
        print(f"The Markdown pages in {figures.name} were compared with the manifests.")
    readme = figures.resolve().parent / "README.md"
    if readme.is_file() and (expected := readme_results(read_text(readme), figures)):
        if expected != read_text(readme):
            yield f"the results in {readme} do not follow from the manifests; `make study` rewrites them"
        print("The results in the project's README.md were compared with the manifests.")


def verify(figures: Path, sample_seed: int, *, full: bool = False) -> list[str]:
    """Check that a folder of results follows from the code, and print what was checked.

    Parameters
    ----------
    figures : Path
        The folder, which has a folder for each study.
    sample_seed : int
        Chooses the sample of runs to repeat.
    full : bool, default False
        Repeat every run.

    Returns
    -------
    list of str
        The faults, and whatever should have been checked but could not be.
    """
    faults, manifests = list(_damage(figures)), read_manifests(figures, audits=True)
    if faults:
        return faults
    if not manifests:
        raise InputError(f"{figures} holds no results to verify")
    made = FreshRuns()
    for folder, manifest in manifests.items():
        if full and folder.parent == figures:  # all the runs of several studies might not fit in memory
            made = FreshRuns()
        name = folder.relative_to(figures).as_posix()
        print(f"{name}:", flush=True)
        command = f"cmoead run {manifest['study']} --figures {figures}"
        try:
            plan = plan_of_results(folder)
            command = origin.run_command(study_reference(plan.params.path), plan, figures)
            found = list(_check_study(plan, folder, manifest, made, random.Random(sample_seed), full))
        except InputError as error:
            found = [f"cannot be checked: {error}"]
        except (KeyError, TypeError, AttributeError) as error:
            found = [f"cannot be checked, since its files are not as cmoead writes them ({error!r})"]
        if found:
            faults += [f"{name}: {fault}" for fault in found]
            faults.append(f"{name}: if the change is meant, regenerate it with `{command}`")
    if faults:
        return faults
    faults = list(_check_pages(figures))
    if faults and all(manifest["cmoead"] != __version__ for manifest in manifests.values()):
        print("Those pages differ, and are not judged: another version of cmoead laid them out.")
        return []
    return faults
