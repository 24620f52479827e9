"""`cmoead bundle`: one zip file from which a referee can repeat and verify a study."""

import base64
import contextlib
import hashlib
import io
import json
import os
import platform
import re
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from cmoead_core import __version__
from cmoead_core._support.fingerprint import PACKAGE
from cmoead_core._support.textfile import write_atomically
from cmoead_core.core.weights import GivenWeights
from cmoead_core.errors import InputError
from cmoead_core.report.manifest import NAME, altered_files, read_manifest
from cmoead_core.study import origin
from cmoead_core.study.params import read_params
from cmoead_core.study.plan import Plan, Request, make_plans
from cmoead_core.study.project import (
    AUDIT,
    BUNDLED,
    find_file,
    find_study,
    project_files,
    project_root,
    slug,
)
from cmoead_core.study.user_code import UserCode

WHEEL = f"cmoead-{__version__}-py3-none-any.whl"
README = """\
# {title}

This folder holds a study: its params file, its code and data, the tables and figures that it gave
(in `figures/{folder}/`), and the version of cmoead that made them, with Python {python}.
The commands below execute the study's Python files.

    python -m venv .venv && . .venv/bin/activate
    pip install -r requirements.txt

To repeat a sample of the runs and check the tables against the scores (`--full` repeats every run):

    cmoead verify

To compute everything again, into `results/`:

    {command}
"""
IMPORTED = (
    "\nThe results of {names} come from another program. They are scored again, but cannot be run again.\n"
)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with no date, so that the same study gives the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _wheel() -> bytes:
    """Pack the cmoead that is running, which need not be any that was released."""
    files = {
        path.relative_to(PACKAGE.parent).as_posix(): path.read_bytes()
        for path in sorted(PACKAGE.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for path in project_files():
        files[f"{PACKAGE.name}/bundled/{path.relative_to(BUNDLED).as_posix()}"] = path.read_bytes()
    installed, info = metadata.distribution("cmoead"), f"cmoead-{__version__}.dist-info"
    about = re.sub(
        "(?m)^Version: .*", f"Version: {__version__}", installed.read_text("METADATA") or "", count=1
    )
    files[f"{info}/METADATA"] = about.encode()
    files[f"{info}/entry_points.txt"] = b"[console_scripts]\ncmoead = cmoead_core.workflow.cli:main\n"
    files[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: cmoead\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    record = []
    for name, content in files.items():
        checksum = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record.append(f'"{name}",sha256={checksum},{len(content)}\n')
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    return _zipped(files)


def _user_code(plan: Plan) -> set[UserCode]:
    sources = [source for cell in plan.cells for source in cell.sources]
    return {source for source in (*sources, *plan.params.metric_code) if isinstance(source, UserCode)}


def _requirements(plan: Plan) -> str:
    """Pin cmoead's own dependencies, and whatever the study's files import."""
    needed = [line for line in metadata.requires("cmoead") or [] if "extra ==" not in line]
    names = {re.split(r"[^\w.-]", line)[0] for line in needed}
    homes = metadata.packages_distributions()
    for code in _user_code(plan):
        for _, _, text in code.files:
            for module in re.findall(r"(?m)^\s*(?:import|from)\s+(\w+)", text):
                names.update(homes.get(module, ()))
    pins = [f"{name}=={metadata.version(name)}" for name in sorted(names - {"cmoead"}, key=str.lower)]
    return "\n".join([f"./{WHEEL}", *pins, ""])


def _named_files(plan: Plan) -> set[Path]:
    """List the params file, and every file that it names."""
    params = plan.params
    files: set[Any] = {params.path, *params.path.parent.glob("published/*.csv")}
    files |= {Path(path) for code in _user_code(plan) for _, path, _ in code.sources}
    for part in params.parts.values():
        files.update(part.extended)
    for cell in plan.cells:
        weights = cell.settings.get("weights")
        files.add(Path(weights.origin) if isinstance(weights, GivenWeights) else None)
        files.add(cell.problem.front.path if cell.problem.front else None)
        files.update(cell.imported.paths if cell.imported else ())
    return {path.resolve() for path in files if path and path.is_file()}


def _notebook_files(plan: Plan, folders: Iterable[Path]) -> dict[str, Path]:
    """List the study's notebooks, their analysis and what those import, by their places in a project."""
    files = {place: path for folder in folders for place, path in origin.report_files(plan, folder).items()}
    if path := find_file("notebooks/experiment.ipynb", plan.params.path):
        files["notebooks/experiment.ipynb"] = path
    return {place: path for place, path in files.items() if not place.startswith("published/")}


def _plan(path: Path, manifest: Mapping[str, Any]) -> Plan:
    (plan,) = make_plans([read_params(path)], Request(**manifest["request"]))
    return plan


def _refuse_outdated(plan: Plan, folder: Path, command: str) -> None:
    """Refuse results that are not current. cmoead's own code may differ: `verify` judges that by the digits."""
    found = [origin.Change(f"{path.name} was altered or removed") for path in altered_files(folder)]
    found += origin.changes(plan, read_manifest(folder), folder)
    if faults := [change for change in found if change != origin.CODE_CHANGED]:
        raise InputError(
            f"the study or its results in {folder} have changed: {origin.first_of(faults)}; "
            f"run `{command}` again"
        )
    if found:
        print(
            f"Another version of cmoead made {folder}. Check the bundle with `cmoead verify` before you send it."
        )


@contextlib.contextmanager
def _without_helpers(plan: Plan) -> Iterator[None]:
    """Set aside the modules that a study imported through sys.path, so that a copy of it imports its own."""
    names = {module for code in _user_code(plan) for module, _, _ in code.elsewhere} & sys.modules.keys()
    modules, path = {name: sys.modules.pop(name) for name in names}, list(sys.path)
    try:
        with warnings.catch_warnings(action="ignore"):  # the original has given them already
            yield
    finally:
        sys.modules.update(modules)
        sys.path[:] = path


def _refuse_outside_files(files: Mapping[str, bytes], study: str, manifest: Mapping[str, Any]) -> None:
    """Plan the study from a copy of the bundle, as a referee would."""
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        copy = Path(name).resolve()
        for relative, content in files.items():
            write_atomically(copy / relative, content)
        try:
            named = _named_files(_plan(copy / study, manifest))
        except InputError as error:
            raise InputError(
                f"the study would not open in another folder: {error}. If it reads a file, add that with --include"
            ) from None
    outside = sorted(
        path for path in named if not path.is_relative_to(copy) and not path.is_relative_to(BUNDLED)
    )
    if outside:
        raise InputError(f"{outside[0]} is named by its full path; name it relative to the params file")


def bundle(
    study: str, figures: Sequence[Path], target: Path | None = None, include: Sequence[Path] = ()
) -> Path:
    """Write the zip file, and return its path.

    figures: the folders in which to look for the study's tables and figures, in order.
    include: further files or folders, such as data that the study's code reads.
    """
    if missing := [extra for extra in include if not extra.exists()]:
        raise InputError(f"there is no {missing[0]} to include")
    path = find_study(study)
    name = slug(path.stem)
    folder = next((root / name for root in figures if read_manifest(root / name).get("cells")), None)
    if folder is None:
        raise InputError(f"{figures[0]} holds no results of {path.stem}; run `cmoead run {study}` first")
    manifests = {one: found for one in (folder, folder / AUDIT) if (found := read_manifest(one))}
    named = {extra.resolve() for extra in include}
    named |= {inner for extra in named for inner in extra.rglob("*") if "__pycache__" not in inner.parts}
    for one, manifest in manifests.items():
        plan = _plan(path, manifest)  # the last, an audit's if there is one, has all the runs
        _refuse_outdated(plan, one, origin.run_command(study, plan, folder.parent))
    named |= _named_files(plan) | {Path(path) for code in _user_code(plan) for _, path, _ in code.elsewhere}
    if not path.is_relative_to(BUNDLED):  # what it takes from a bundled study comes in the wheel
        named = {one for one in named if not one.is_relative_to(BUNDLED)}

    # The files keep their places relative to each other, since that is how they name each other.
    home = next((root for root in (BUNDLED, project_root()) if path.is_relative_to(root)), path.parent)
    base = Path(os.path.commonpath([home, *(one.parent for one in named)]))
    places = {one.relative_to(base).as_posix(): one for one in sorted(named) if not one.is_dir()}
    places = _notebook_files(plan, [folder, folder / AUDIT]) | places
    files = {place: source.read_bytes() for place, source in places.items()}
    reference = path.relative_to(base).as_posix()
    with _without_helpers(plan):
        _refuse_outside_files(files, reference, manifest)

    for one, manifest in manifests.items():
        place = f"figures/{one.relative_to(folder.parent).as_posix()}"
        files |= {f"{place}/{file}": (one / file).read_bytes() for file in manifest["files"]}
        files[f"{place}/{NAME}"] = json.dumps(manifest | {"study": reference}, indent=1).encode()
    readme = README.format(
        title=plan.params.title,
        folder=name,
        python=platform.python_version(),
        command=origin.run_command(reference, plan),
    )
    if imported := sorted({cell.variant.name for cell in plan.cells if cell.variant.imported}):
        readme += IMPORTED.format(names=", ".join(imported))
    for place, content in (("README.md", readme), ("requirements.txt", _requirements(plan))):
        if place in files:
            raise InputError(f"the bundle has a {place} of its own, so give yours another name")
        files[place] = content.encode()
    files[WHEEL] = _wheel()

    if plan.notice:
        print(plan.notice)
    target = target or Path(f"{name}.zip")
    target = target / f"{name}.zip" if target.is_dir() else target
    write_atomically(target, _zipped({f"{name}/{place}": content for place, content in files.items()}))
    return target
