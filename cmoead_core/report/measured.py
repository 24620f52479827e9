"""What a cell's runs did, as far as their scores do not show it. A manifest keeps that, for `verify`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from cmoead_core.study.cells import Cell
from cmoead_core.study.stored_run import StoredRun


@dataclass(frozen=True)
class Measured:
    """Facts about the runs of one cell."""

    smallest: int  # of their last populations
    largest: int
    repeats: int = 0  # runs that are identical to one with an earlier seed
    unscored: int = 0  # the most evaluations that a run made after it last yielded a population
    changed: str = ""  # the names of the user's values that outlive a run, and that one changed

    @classmethod
    def as_planned(cls, cell: Cell) -> Self:
        return cls(cell.population, cell.population)

    @classmethod
    def of_runs(cls, cell: Cell, runs: Iterable[StoredRun]) -> Self:
        """Read the runs' facts. One that an earlier release stored has none, and is taken to be as planned."""
        abouts = [run.about for run in runs]
        sizes = [about.get("members", cell.population) for about in abouts] or [cell.population]
        digests = [about["digest"] for about in abouts if about.get("digest")]
        unscored = max((about.get("unscored", 0) for about in abouts), default=0)
        changed = sorted({name for about in abouts for name in about.get("changed", ())})
        return cls(min(sizes), max(sizes), len(digests) - len(set(digests)), unscored, ", ".join(changed))

    @classmethod
    def of_manifest(cls, cell: Cell, departures: Mapping[str, Mapping[str, Any]]) -> Self:
        return replace(cls.as_planned(cell), **departures.get(_place(cell), {}))


def _place(cell: Cell) -> str:
    return f"{cell.part}#{cell}"


def departures(measured: Mapping[Cell, Measured]) -> dict[str, Any]:
    """List, for a manifest, the cells whose runs were not as planned."""
    return {_place(cell): asdict(own) for cell, own in measured.items() if own != Measured.as_planned(cell)}
