"""The folder of stored runs."""

import contextlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cmoead_core._support.cache import remembered
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError
from cmoead_core.study.cells import Cell
from cmoead_core.study.project import slug
from cmoead_core.study.stored_run import SEAL_LENGTH, StoredRun, is_sound, read_run


@dataclass
class StoreStatus:
    """What a set of cells still needs. Cells that differ only in their labels share their runs."""

    done: int = 0
    missing: list[tuple[Cell, list[int]]] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)

    @property
    def left(self) -> int:
        return sum(len(seeds) for _, seeds in self.missing)


def _stamp(path: Path) -> tuple[int, ...]:
    """Return what changes whenever a file is written or replaced."""
    try:
        facts = os.stat(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _summary(key: str, paths: dict[int, Path]) -> bytes:
    """Read and check a cell's files. Return what all their `about` share, and then the rest of each."""
    abouts: list[dict[str, Any]] = []
    for seed, path in paths.items():
        about = read_run(path).about
        if (about["key"], about["seed"]) != (key, seed):
            raise InputError(f"{path} holds another run")
        abouts.append(about)
    shared = {name: value for name, value in abouts[0].items() if all(a.get(name) == value for a in abouts)}
    own = [{name: value for name, value in about.items() if name not in shared} for about in abouts]
    return json.dumps([shared, *own]).encode()


class Store:
    """The runs under OUT/runs: a folder for each cell, and a file for each seed.

    OUT/summaries is a cache of each cell's scores, which spares a notebook the reading of every run.
    """

    def __init__(self, out: Path) -> None:
        self.root, self._summaries = out / "runs", out / "summaries"

    def folder(self, cell: Cell) -> Path:
        if cell.has_objects:
            raise InputError(
                f"{cell} cannot be stored, since an edit to a function in memory would go unnoticed. "
                "Name it as file.py:name, or use `compare` or `results.with_variant`"
            )
        return (
            self.root / slug(cell.definition["problem"]) / f"{slug(cell.definition['algorithm'])}-{cell.key}"
        )

    def path(self, cell: Cell, seed: int) -> Path:
        return self.folder(cell) / f"seed-{seed}.npz"

    def save(self, cell: Cell, seed: int, content: bytes) -> None:
        write_atomically(self.path(cell, seed), content)

    def load(self, cell: Cell) -> list[StoredRun]:
        """Return a cell's runs. Their files are read only if one has changed since the last time."""
        folder = self.folder(cell)
        paths = {seed: folder / f"seed-{seed}.npz" for seed in cell.seeds}
        name = digest([cell.key, [(seed, _stamp(path)) for seed, path in paths.items()]])
        shared, *own = json.loads(remembered(self._summaries / name, lambda: _summary(cell.key, paths)))
        return [StoredRun(path, shared | rest) for path, rest in zip(paths.values(), own, strict=True)]

    def load_if_whole(self, cells: Iterable[Cell]) -> dict[Cell, list[StoredRun]] | None:
        """Return all their runs, or None if any is missing, damaged or not that run."""
        try:
            return {cell: self.load(cell) for cell in cells}
        except InputError:
            return None

    def seals(self, cells: Iterable[Cell]) -> str:
        """Return a digest of these very runs, from the checksum that each file ends with."""
        found = []
        for cell in cells:
            folder = self.folder(cell)
            for seed in cell.seeds:
                with contextlib.suppress(OSError), open(folder / f"seed-{seed}.npz", "rb") as file:
                    file.seek(-SEAL_LENGTH, os.SEEK_END)
                    found.append(file.read().hex())
        return digest(found)

    def status(self, cells: Iterable[Cell]) -> StoreStatus:
        """Find which runs are stored. A file is trusted only when its checksum, key and seed are right."""
        status, wanted = StoreStatus(), dict[str, tuple[Cell, set[int]]]()
        for cell in cells:
            wanted.setdefault(cell.key, (cell, set()))[1].update(cell.seeds)
        for cell, all_seeds in wanted.values():
            folder, seeds = self.folder(cell), []
            for seed in sorted(all_seeds):
                path = folder / f"seed-{seed}.npz"
                try:
                    if is_sound(path.read_bytes(), cell.key, seed):
                        status.done += 1
                        continue
                    status.damaged.append(path)
                except FileNotFoundError:
                    pass
                seeds.append(seed)
            if seeds:
                status.missing.append((cell, seeds))
        return status
