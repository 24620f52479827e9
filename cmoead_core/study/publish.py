"""The last step of `make study`: copy each paper notebook's outputs into its source, for readers on a git host."""

from pathlib import Path

import nbformat

from cmoead_core.study.project import project_root
from cmoead_core.textfile import write_atomically


def copy_outputs(executed: Path, source: Path) -> None:
    """Leaves out the injected parameters, timings and progress bars, which belong to one machine."""
    notebook = nbformat.read(source, as_version=4)
    outputs = {cell.source: cell.get("outputs", []) for cell in nbformat.read(executed, as_version=4).cells}
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
        cell.outputs = [output for output in outputs.get(cell.source, []) if output.get("name") != "stderr"]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
    write_atomically(source, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    for path in sorted(project_root().glob("notebooks/*.ipynb")):
        if (result := project_root() / "results/notebooks" / path.stem / path.name).is_file():
            copy_outputs(result, path)
