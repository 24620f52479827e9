"""The scores that `cmoead run` left for a study, as far as they still stand for its params file."""

from dataclasses import replace
from pathlib import Path

from cmoead_core._support.jit import Array
from cmoead_core.report.manifest import read_manifest
from cmoead_core.report.results import Results
from cmoead_core.study.cells import Cell
from cmoead_core.study.indicators import Indicator
from cmoead_core.study.origin import CODE_CHANGED, cell_change
from cmoead_core.study.plan import Plan
from cmoead_core.study.project import AUDIT, project_root, slug


class CommittedScores:
    """The scores of a plan's `unchanged` cells in figures/, or else in results/figures/."""

    def __init__(self, plan: Plan) -> None:
        studies = [project_root() / figures / slug(plan.name) for figures in ("figures", "results/figures")]
        folders = [folder for study in studies for folder in (study, study / AUDIT)]
        self.folders = [folder for folder in folders if (folder / "scores.csv").is_file()]
        self.outdated = False  # whether scores were passed over, since they were made with other settings
        self.other_code = False  # whether scores were returned that other code made
        self._plan = replace(plan, cells=plan.unchanged)
        self._manifests = {folder: read_manifest(folder) for folder in self.folders}
        self._results: dict[Path, Results] = {}

    def values(self, metric: Indicator, cell: Cell) -> Array | None:
        """Return the scores of a cell's runs, or None if none were made with its present settings."""
        place = cell.part, cell.problem.label, cell.variant.name
        found = [
            (folder, cell_change(cell, entry, manifest))
            for folder, manifest in self._manifests.items()
            for entry in manifest.get("cells", [])
            if (entry["part"], entry["problem"], entry["variant"]) == place
        ]
        for folder, change in sorted(found, key=lambda one: one[1] is not None):  # today's code first
            if change not in (None, CODE_CHANGED):
                self.outdated = True
                continue
            if folder not in self._results:
                self._results[folder] = Results.from_scores(self._plan, folder / "scores.csv")
            results = self._results[folder]
            if cell in results.names and metric.name in (scores := results.scores_of(cell)):
                self.other_code |= change is not None
                return scores[metric.name].to_numpy()
        return None
