"""What a study's tables and figures were made from."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cmoead_core._support.fingerprint import digest
from cmoead_core.study.plan import Plan
from cmoead_core.study.project import study_reference


def describe(plan: Plan, folder: Path) -> dict[str, Any]:
    """Return what the manifest in this folder says of the plan. Cells that share their settings list them once."""
    settings, cells = {}, []
    for cell in plan.cells:
        shared = {k: v for k, v in cell.definition.items() if k not in ("problem", "options")}
        settings[digest(shared)] = shared
        names = {"part": cell.part, "problem": cell.problem.label, "variant": cell.variant.name}
        facts = {
            "options": cell.definition["options"],
            "settings": digest(shared),
            "seeds": f"{cell.seeds[0]}-{cell.seeds[-1]}",
        }
        cells.append(names | facts | {"key": cell.key})
    request = json.loads(json.dumps(asdict(plan.request), default=str))
    return {
        "study": study_reference(plan.params.path),
        "request": request,
        "settings": settings,
        "cells": cells,
    }
