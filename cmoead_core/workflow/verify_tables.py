"""Making a study's tables, verdicts and claims again from its scores, and comparing them."""

import contextlib
import io
import json
import math
import re
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from cmoead_core.report import standard
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.outputs import Outputs
from cmoead_core.report.results import Results
from cmoead_core.study.plan import Plan
from cmoead_core.study.project import AUDIT, find_analysis, load_analysis

Section = Callable[[Results, Outputs], object]
NUMBER = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?)")
# The manifest's other entries are findings. These describe the making, or are compared elsewhere.
CIRCUMSTANCES = {
    *("cmoead", "platform", "platforms", "pooled_fronts", "processor_seconds"),
    *("study", "request", "settings", "cells", "made_from"),
    *("files", "items", "notebook", "assumptions", "audit"),
}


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


def _sections(plan: Plan, folder: Path) -> Sequence[Section] | None:
    """The sections that an analysis lists as needing only scores; None if there is no such list."""
    params = plan.params
    if not find_analysis(params.analysis, params.path):
        return standard.CHECKED if params.notebook == "study" else None
    analysis = load_analysis(Results(plan, {}))
    if params.audit_notebook and folder.name == AUDIT and plan.request.audit:
        return getattr(analysis, "AUDIT_CHECKED", None)
    if plan.request.audit and hasattr(analysis, "AUDIT_CHECKED"):
        return None  # an earlier release's notebook, which mixes the paper's tables with the audit's
    return getattr(analysis, "CHECKED", None)


def derive(results: Results, folder: Path) -> tuple[set[str], list[str]]:
    """Make the tables again. Return the committed files that were made, and what differs."""
    if (sections := _sections(results.plan, folder)) is None:
        return set(), []
    manifest = read_manifest(folder)
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        outputs = _WithoutFigures(results, Path(scratch))
        for section in sections:
            section(results, outputs)
        outputs.finish()
        facts = read_manifest(Path(scratch))
        made = {name: Path(scratch, name).read_text(encoding="utf-8") for name in facts["files"]}
    del made["scores.csv"]
    names = {name for name in made if (folder / name).is_file()}
    differing = [
        name
        for name in sorted(names)
        if not same_text(made[name], (folder / name).read_text(encoding="utf-8", errors="replace"))
    ]
    differing += [
        f"{key!r} in its manifest"
        for key in sorted(manifest.keys() - CIRCUMSTANCES)
        if not same_text(*(json.dumps(source.get(key), sort_keys=True) for source in (facts, manifest)))
    ]
    return names, differing
