"""The last step of `make study`, for readers on a git host: results into the README, outputs into notebooks."""

import base64
import io
import re
from contextlib import closing
from pathlib import Path
from typing import Any

import nbformat
from PIL import Image

from cmoead_core._support.textfile import read_text, write_atomically
from cmoead_core.report.figure import palette_png
from cmoead_core.report.page import headline_table
from cmoead_core.study.project import AUDIT, project_root

WIDTH, COLOURS = 860, 32  # previews, since figures/ holds each figure at full size
RESULTS = re.compile(r"(?<=<!-- results -->\n).*?(?=<!-- end of results -->)", re.DOTALL)
# Notebooks that belong to no study, and are read before anything is run.
LESSONS = ("first-steps", "explore", "own-problem", "own-method")


def _preview(output: Any) -> Any:
    """Make an output small enough to commit."""
    if "text/html" in output.get("data", {}):
        output.data.pop("text/plain", None)  # only a terminal would show it
    if "image/png" in output.get("data", {}):
        image = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).convert("RGB")
        image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.BOX)
        output.data["image/png"] = base64.b64encode(palette_png(image, COLOURS)).decode()
    return output


def _is_progress(output: Any) -> bool:
    return output.get("name") == "stderr" or "<progress " in output.get("data", {}).get("text/html", "")


def copy_outputs(executed: Path, source: Path) -> None:
    """Put an executed notebook's outputs into its source.

    This leaves out the injected parameters, timings and progress bars, which belong to one machine.
    """
    notebook = nbformat.read(source, as_version=4)
    outputs = {cell.source: cell.get("outputs", []) for cell in nbformat.read(executed, as_version=4).cells}
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
        cell.outputs = [_preview(out) for out in outputs.get(cell.source, []) if not _is_progress(out)]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
    write_atomically(source, nbformat.writes(notebook) + "\n")


def readme_results(readme: str, figures: Path) -> str:
    """Return the README with the papers' verdicts between its marks, or "" if it has no marks."""
    if not RESULTS.search(readme):
        return ""
    return RESULTS.sub(lambda _: f"\n{headline_table(figures).strip()}\n\n", readme)


def _executed(root: Path, source: Path) -> Path:
    """Return where `cmoead run` leaves this notebook. An audit's lies beside its paper's."""
    return root / "results/notebooks" / source.stem.removesuffix(f"-{AUDIT}") / source.name


def publish(root: Path) -> None:
    """Execute the lessons, copy all outputs into the project's notebooks, and rewrite the README's verdicts."""
    from cmoead_core.workflow.jupyter import Kernel

    for source in sorted(root.glob("notebooks/*.ipynb")):
        executed = _executed(root, source)
        if source.stem in LESSONS:
            with closing(Kernel()) as kernel:
                kernel.execute(source, executed, {})
        if executed.is_file():
            copy_outputs(executed, source)
    readme = root / "README.md"
    if readme.is_file() and (text := readme_results(read_text(readme), root / "figures")):
        write_atomically(readme, text)


if __name__ == "__main__":
    publish(project_root())
