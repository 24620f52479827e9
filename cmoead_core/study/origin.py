"""What an output is made from, and so whether it is current.

It is current only if it was made from exactly these runs, params and code. `describe` lists those, and a
manifest records the list. `cmoead run` compares a `stamp` of it; `bundle` and `verify` ask for its `changes`.
"""

import json
import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from cmoead_core._support.fingerprint import digest, package_digest
from cmoead_core._support.textfile import read_text
from cmoead_core.core.weights import GivenWeights
from cmoead_core.study.cells import Cell
from cmoead_core.study.params import REPORT_CHOICES
from cmoead_core.study.plan import Plan
from cmoead_core.study.project import (
    AUDIT,
    BUNDLED,
    analysis_files,
    find_file,
    find_study,
    notebook_cells,
    project_root,
    roots,
    study_reference,
)
from cmoead_core.study.store import Store
from cmoead_core.study.user_code import helpers_of

Manifest = Mapping[str, Any]


class Change(NamedTuple):
    """One way in which a study is no longer what its outputs were made from."""

    text: str
    in_cmoead: bool = False  # or in a file that comes with it, so that an upgrade may be the cause


CODE_CHANGED = Change("cmoead's own code has changed", True)


def _seeds(cell: Cell) -> str:
    return f"{cell.seeds[0]}-{cell.seeds[-1]}"


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str))


def report_files(plan: Plan, folder: Path) -> dict[str, Path]:
    """List what turns the scores into this folder's tables: the notebook, its analysis and all that they read."""
    params = plan.params
    is_audit = folder.name == AUDIT and params.audit_notebook
    notebook = f"notebooks/{params.audit_notebook if is_audit else params.notebook}.ipynb"
    files = {notebook: path} if (path := find_file(notebook, params.path)) else {}
    for place, path in analysis_files(params.analysis, params.path).items():
        files[f"notebooks/analysis/{place}"] = path
    own = {path: _code(path) for path in files.values()}
    for path in helpers_of(own, project_root()):
        files[path.relative_to(project_root()).as_posix()] = path
    if any("published" in text for text in own.values()):
        for home in (params.path.parent, *(root / "params" for root in roots(params.path))):
            for path in sorted(home.glob("published/*.csv")):
                files.setdefault(f"published/{path.name}", path)
    return files


def _code(path: Path) -> str:
    """Read a file. Of a notebook, only the code counts."""
    if path.suffix == ".ipynb":
        return "\n".join(cell["source"] for cell in notebook_cells(path) if cell["cell_type"] == "code")
    return read_text(path)


def run_command(study: str, plan: Plan, figures: Path | None = None) -> str:
    """Return the command that makes a plan's outputs."""
    request = plan.request
    words = ["cmoead", "run", study]
    words += ["--quick"] if request.quick else []
    words += ["--no-audit"] if plan.params.audit_notebook and not request.audit else []
    options = {
        "--problem": request.problems,
        "--variant": request.variants,
        "--set": [f"{key}={value}" for key, value in request.overrides.items()],
        "--figures": [str(figures)] if figures else [],
    }
    return shlex.join(
        words + [word for option in options for value in options[option] for word in (option, value)]
    )


def _reference(params: Path, folder: Path) -> str:
    """Name a params file so that a copy of the project finds its own: from the folder that holds both."""
    if (name := study_reference(params)) != str(params) or params.anchor != folder.resolve().anchor:
        return name
    return params.relative_to(os.path.commonpath([params.parent, folder.resolve()])).as_posix()


def params_file(manifest: Manifest, folder: Path) -> Path:
    """Find the params file of a folder of results: the nearest that has the name which its manifest gives."""
    named = Path(manifest["study"])
    # Earlier releases gave a full path, which in a copy of the project leads to the original.
    endings = range(1, len(named.parts)) if named.is_absolute() else [0]
    for home in folder.resolve().parents if named.suffix else ():
        for start in endings:
            if (path := home.joinpath(*named.parts[start:])).is_file():
                return path
    return find_study(manifest["study"])


def describe(plan: Plan, folder: Path | None = None) -> dict[str, Any]:
    """List all that a plan's outputs are made from. `folder` is that of its tables, if it has any."""
    settings, cells = {}, []
    for cell in plan.cells:
        shared = {k: v for k, v in cell.definition.items() if k not in ("problem", "options")}
        settings[digest(shared)] = shared  # most cells share these, so each set is listed once
        entry = dict(zip(("part", "problem", "variant"), cell.place, strict=True))
        facts = {"options": cell.definition["options"], "settings": digest(shared), "seeds": _seeds(cell)}
        cells.append(entry | facts | {"key": cell.key})
    params = plan.params
    weights = [cell.settings.get("weights") for cell in plan.cells]
    keys = {
        "title": params.title,
        "notebook": [params.notebook, params.audit_notebook, params.analysis],
        "parts": list(params.parts),
        "metrics": [*(metric.name for metric in params.metrics), *(one.digest for one in params.metric_code)],
        "weights": [Path(one.origin).name for one in weights if isinstance(one, GivenWeights)],
        "against": params.against,
        **{key: getattr(params, key) for key in ("alpha", *REPORT_CHOICES)},
        "interpretations": list(plan.interpretations.items()),
    }
    files = report_files(plan, folder) if folder else {}
    return {
        "study": _reference(params.path, folder) if folder else str(params.path),
        "request": _as_json(asdict(plan.request)),
        "settings": settings,
        "cells": cells,
        "made_from": {
            "cmoead": package_digest(),
            "keys": {key: digest(value) for key, value in keys.items()},
            "files": {place: digest(_code(path)) for place, path in files.items()},
        },
    }


def stamp(plan: Plan, store: Store, folder: Path | None = None) -> str:
    """Digest all that a plan's outputs are made from, down to the bytes of its stored runs."""
    return digest([describe(plan, folder), store.seals(plan.cells)])


def _stated(facts: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a params file says of a cell, less the problem's name, which a manifest has only in the key."""
    return {key: value for key, value in facts.items() if key not in ("code", "problem", "settings")}


def cell_change(cell: Cell, entry: Manifest, manifest: Manifest) -> Change | None:
    """Say how a cell differs from a manifest's entry for it, its seeds apart."""
    if cell.key == entry["key"]:
        return None
    then, now = manifest["settings"][entry["settings"]], _as_json(cell.definition)
    options = replace(cell.problem, options=tuple(entry["options"].items())).departures
    was = _stated(then | {"options": options}) | now["settings"] | then["settings"]  # a setting may be newer
    for key, value in (dict.fromkeys(_stated(then)) | _stated(now) | now["settings"]).items():
        if value != was.get(key):
            if key in ("algorithm", "front") or (key == "operator" and str(cell.settings[key]) != value):
                return Change(f"{cell} was run with another {key}, or its file has been edited")
            return Change(f"{cell} was run with {key} = {was.get(key)!s:.60}, but now has {value!s:.60}")
    as_then = {key: then[key] for key in ("code", "settings")} | {"options": entry["options"]}
    if digest(cell.definition | as_then) != entry["key"]:
        return Change(f"{cell} was run on another problem, or its file has been edited")
    return CODE_CHANGED


def _cell_changes(plan: Plan, manifest: Manifest) -> Iterator[Change]:
    listed = {(entry["part"], entry["problem"], entry["variant"]): entry for entry in manifest["cells"]}
    planned = {cell.place: cell for cell in plan.cells}
    for place, cell in planned.items():
        if (entry := listed.get(place)) is None:
            yield Change(f"the params file has {cell}, which the results lack")
        elif entry["seeds"] != _seeds(cell):
            yield Change(f"{cell} was run with seeds = {entry['seeds']}, but now has {_seeds(cell)}")
        elif change := cell_change(cell, entry, manifest):
            yield change
    for _, problem, variant in [place for place in listed if place not in planned]:
        yield Change(f"the params file no longer has {variant} on {problem}")
    if listed.keys() == planned.keys() and list(listed) != list(planned):
        yield Change("the params file lists its problems or variants in another order")


def changes(plan: Plan, manifest: Manifest, folder: Path) -> list[Change]:
    """List how a study differs from what this folder of results was made from. If in nothing, they are current."""
    found = list(_cell_changes(plan, manifest))
    if then := manifest.get("made_from"):  # earlier releases did not record this
        now, paths = describe(plan, folder)["made_from"], report_files(plan, folder)
        for key, value in now["keys"].items():
            if then["keys"].get(key, value) != value:
                found.append(Change(f"`{key}` in the params file, or a file that it names, has changed"))
        for place, value in now["files"].items():
            if then["files"].get(place, value) != value:
                found.append(Change(f"{place} has changed", paths[place].is_relative_to(BUNDLED)))
        for place in sorted(then["files"].keys() - now["files"].keys()):
            if not place.startswith("published/"):  # those of other studies need not travel with this one
                found.append(Change(f"{place} is gone", plan.params.path.is_relative_to(BUNDLED)))
        if then["cmoead"] != now["cmoead"]:
            found.append(CODE_CHANGED)
    return list(dict.fromkeys(found))


def first_of(found: list[Change]) -> str:
    """Put a list of changes into a few words."""
    return found[0].text + (f" (and {len(found) - 1:,} more differences)" if found[1:] else "")
