"""The record of what made a study's tables and figures, with a checksum of each."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from cmoead_core import __version__
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.textfile import write_atomically
from cmoead_core.study.platform_info import platform_facts
from cmoead_core.study.project import AUDIT, study_files

NAME = "manifest.json"
PAPERS = "papers"  # the `group` of the params files that replicate a paper
DEEP_BREAK = re.compile(r"\n {3,}|\n  (?=[]}])")  # without these, each cell or setting takes one line


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def write_manifest(folder: Path, facts: dict[str, Any]) -> None:
    manifest = {"format": 1, "cmoead": __version__, "platform": platform_facts(), **facts}
    text = json.dumps(manifest, indent=1, ensure_ascii=False)
    write_atomically(folder / NAME, DEEP_BREAK.sub("", text) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Read a folder's manifest. It is empty if there is none, if it is not ours, or if it is damaged."""
    try:
        manifest = json.loads((folder / NAME).read_bytes())
    except (OSError, ValueError):
        return {}
    is_ours = isinstance(manifest, dict) and "cmoead" in manifest
    return manifest if is_ours and isinstance(manifest.get("files", {}), dict) else {}


def read_manifests(figures: Path, *, audits: bool = False) -> dict[Path, dict[str, Any]]:
    """Read the manifest of each study in the folder, in the studies' order.

    audits: whether each study is followed by its audit, which has a folder and a manifest of its own.
    """
    folders = dict.fromkeys([*(figures / name for name in study_files()), *sorted(figures.glob("*/"))])
    if audits:
        folders = dict.fromkeys(one for folder in folders for one in (folder, folder / AUDIT))
    manifests = {folder: read_manifest(folder) for folder in folders}
    return {folder: manifest for folder, manifest in manifests.items() if "files" in manifest}


def altered_files(folder: Path) -> list[Path]:
    """List the files that are missing, or lack the checksum that the manifest gives them."""
    files = {folder / name: expected for name, expected in read_manifest(folder).get("files", {}).items()}
    return [
        path
        for path, expected in files.items()
        if not path.is_file() or checksum(path.read_bytes()) != expected
    ]


def outputs_intact(folder: Path) -> str:
    """A digest of the outputs, or nothing if any is missing or altered."""
    files = read_manifest(folder).get("files")
    return digest(files) if files and not altered_files(folder) else ""


def record_command(figures: Path, studies: list[str], summary: str, seconds: float, jobs: int) -> None:
    """The manifest of the whole folder: the last command that computed runs, and how long it took."""
    write_manifest(figures, {"studies": studies, "summary": summary, "seconds": round(seconds), "jobs": jobs})
