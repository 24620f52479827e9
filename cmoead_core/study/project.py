"""Finding a project's files: its params files, its notebooks, and the analysis behind them."""

import contextlib
import hashlib
import json
import math
import re
import shutil
import sys
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from cmoead_core._support.fingerprint import PACKAGE, digest
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, check_choice, normalise_name

# A wheel carries the notebooks and params inside the package; a checkout has them beside it.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
# Read without a YAML parser, since every command lists the studies.
LISTING = re.compile(r"""^(group|order) *: *["']?([\w-]+)""", re.MULTILINE)
AUDIT = "audit"  # the folder of an audit's tables and figures, inside its study's
PREFIX = "cmoead_analysis_"  # of the package that an analysis is imported into


def project_root() -> Path:
    """The checkout or `cmoead init` folder that we are in, or else the current folder."""
    here = Path.cwd()
    marked = (folder for folder in (here, *here.parents) if (folder / "notebooks/experiment.ipynb").is_file())
    return next(marked, here)


def roots(params: Path | None = None) -> list[Path]:
    """List where a study's notebooks may be: beside its params folder, in the project, and bundled."""
    return [*([params.parent.parent] if params else []), project_root(), BUNDLED]


def _listing(path: Path) -> dict[str, str]:
    """A params file's `group` and `order`, or else those of the bundled file that it is a copy of."""
    found: dict[str, str] = {}
    for source in (BUNDLED / "params" / path.name, path):
        with contextlib.suppress(InputError):  # a faulty file is refused when it is run
            found |= LISTING.findall(read_text(source))
    return found


def study_files(group: str | None = None) -> dict[str, Path]:
    """List the named studies in their `order`, or those of one `group`. The project's replace the bundled ones."""
    folders = [BUNDLED, *([project_root()] if (project_root() / "notebooks").is_dir() else [])]
    found = {path.stem: path for root in folders for path in sorted(root.glob("params/*.yaml"))}
    listings = {name: _listing(path) for name, path in found.items()}
    orders = {name: keys.get("order", "") for name, keys in listings.items()}
    names = sorted(found, key=lambda name: int(orders[name]) if orders[name].isdecimal() else math.inf)
    if group is not None:
        names = [
            name for name in names if normalise_name(listings[name].get("group", "")) == normalise_name(group)
        ]
    return {name: found[name] for name in names}


def find_study(name: str | Path, base: Path = Path()) -> Path:
    path = base / Path(name).expanduser()
    if path.suffix.lower() not in (".yaml", ".yml") and not path.is_file():
        known = study_files()
        return known[check_choice(str(name), known, "study")]
    for candidate in (path, project_root() / name):  # a notebook runs one folder down
        if candidate.is_file():
            return candidate.resolve()
    raise InputError(f"there is no params file {name}")


def study_reference(path: Path) -> str:
    """Return what `find_study` needs to find this file again: its name, if that is enough."""
    return path.stem if study_files().get(path.stem) == path else str(path)


def find_file(relative: str, params: Path | None = None) -> Path | None:
    """A notebook or a published table: the first found beside the params folder, in the project, or bundled."""
    candidates = (root / relative for root in roots(params))
    return next((path for path in candidates if path.is_file()), None)


def notebook_cells(path: Path) -> list[dict[str, Any]]:
    """Read a notebook's cells, each with its `cell_type`, its `source` as one text, and its `tags`."""
    try:
        return [
            {
                "cell_type": c["cell_type"],
                "source": "".join(c["source"]),
                "tags": c["metadata"].get("tags", []),
            }
            for c in json.loads(read_text(path))["cells"]
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a notebook: {error}") from None


def slug(name: str) -> str:
    """A file name for any text. A name that had to change gains a hash, so that two cannot collide."""
    safe = re.sub(r"[^A-Za-z0-9_.-]+", "-", name).strip("-.")[:60]
    reserved = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE)
    if safe == name and safe and not reserved:
        return name
    return f"{safe.replace('.', '-')}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")


def project_files() -> list[Path]:
    """List the bundled notebooks, their analysis and the params."""
    patterns = ("notebooks/*.ipynb", "notebooks/README.md", "notebooks/analysis/**/*.py", "params/**/*.*")
    found = (path for pattern in patterns for path in BUNDLED.glob(pattern))
    return sorted(path for path in found if "__pycache__" not in path.parts)


def initialise(folder: Path) -> list[Path]:
    """Copy out the notebooks, their analysis and the params. Return the files that were there, and are kept."""
    kept = []
    for source in project_files():
        target = folder / source.relative_to(BUNDLED)
        if target.exists():
            kept.append(target)
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)  # not its mode: the install may be read-only
    return kept


def check_figures_folder(figures: Path, quick: bool) -> None:
    if (
        quick
        and figures.resolve() == (project_root() / "figures").resolve()
        and (project_root() / "notebooks").is_dir()
    ):
        raise InputError(f"{figures} holds the full-budget results, so a quick run may not write there")


def find_analysis(name: str, params: Path | None = None) -> Path | None:
    """Return the first notebooks/analysis/ that has this name: beside the params, in the project, or bundled."""
    folders = [root / "notebooks/analysis" for root in roots(params)] if name.isidentifier() else []
    for folder in folders:
        if (folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file():
            return folder
    return None


def analysis_files(name: str, params: Path | None = None) -> dict[str, Path]:
    """List an analysis and the loose files beside it, which it may import, by their places in notebooks/analysis/."""
    if (folder := find_analysis(name, params)) is None:
        return {}
    files = sorted([*folder.glob("*.py"), *(folder / name).rglob("*.py")])
    return {path.relative_to(folder).as_posix(): path for path in files}


def load_analysis(source: Any) -> ModuleType:
    """Import the code behind a notebook from notebooks/analysis/.

    An edited file is imported afresh, so there is no need to restart the kernel.

    Parameters
    ----------
    source : Results or str
        A study's results, whose params file names the analysis. Or the name of a file or folder in
        notebooks/analysis/.

    Returns
    -------
    module
        Its functions make the notebook's tables and figures.
    """
    if isinstance(source, str):
        name, params = source, None
    else:
        name, params = source.plan.params.analysis, source.plan.params.path
    if (folder := find_analysis(name, params)) is None:
        raise InputError(f"there is neither {name}.py nor a folder {name} in notebooks/analysis/")
    texts = {place: read_text(path) for place, path in analysis_files(name, params).items()}
    package = PREFIX + digest([str(folder), texts])
    if package not in sys.modules:
        invalidate_caches()
        sys.modules[package] = module_from_spec(ModuleSpec(package, None, is_package=True))
        sys.modules[package].__path__ = [str(folder)]
    return import_module(f"{package}.{name}")
