"""Problems, algorithms and metrics that a params file names as `file.py:name`."""

import ast
import site
import sys
import traceback
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from cmoead_core._support.fingerprint import digest
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, unknown
from cmoead_core.study.user_modules import Sources, import_sources

NEVER_THE_USERS = {"cmoead_core", *sys.stdlib_module_names}
_first_read: dict[str, str] = {}  # the text of each file from elsewhere, by its path


@dataclass(frozen=True)
class UserCode:
    """An object in a user's file. It carries the text, so a worker needs no shared disk, and an edit is noticed."""

    module: str
    name: str
    sources: Sources
    elsewhere: Sources = ()  # what it imports through sys.path. That is watched, but Python imports it.

    def __str__(self) -> str:
        return self.name

    @property
    def files(self) -> Sources:
        return self.sources + self.elsewhere

    @property
    def digest(self) -> str:
        return digest([self.name, [(module, text) for module, _, text in self.files]])

    def load(self) -> Any:
        namespace = vars(_execute(self.module, self.sources))
        if self.name not in namespace:
            public = [name for name in namespace if not name.startswith("_")]
            raise InputError(f"{Path(self.sources[0][1]).name}: {unknown(self.name, public, 'name')}")
        return namespace[self.name]


def is_reference(text: str) -> bool:
    return text.endswith(".py") or ".py:" in text


def read_reference(text: str, folder: Path) -> UserCode:
    """Read and execute the file of a `file.py:name`, with the user's other files that it imports."""
    file, _, name = text.rpartition(":")
    if not file.endswith(".py") or not name.strip().isidentifier():
        raise InputError(f"{text!r} must have the form file.py:name")
    path = (folder / Path(file).expanduser()).resolve()
    main = f"cmoead_user_{path.stem}"  # a name of its own, since the file may be called random.py
    sources = _with_imports([(main, path)], path.parent)
    _execute(main, sources)  # which may add to sys.path
    return UserCode(main, name.strip(), sources, _elsewhere(sources))


def _imported_names(module: str, path: str, text: str) -> list[tuple[str, ...]]:
    """List each module that a file's import statements may mean, as the parts of its name."""
    try:
        tree = ast.parse(text, path)
    except SyntaxError as error:
        raise InputError(f"{Path(path).name}, line {error.lineno}: {error.msg}") from None
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            within = [*module.split("."), *([""] if path.endswith("__init__.py") else [])]
            base = (within[: -node.level] if node.level else []) + (node.module or "").split(".")
            names += [[*filter(None, base), alias.name] for alias in node.names]
    prefixes = {tuple(name[:end]) for name in names for end in range(1, len(name) + 1)}
    return sorted(parts for parts in prefixes if parts[0] not in NEVER_THE_USERS)


def _files_in(folder: Path, names: list[tuple[str, ...]]) -> list[tuple[str, Path]]:
    """Find those of the modules that are in this folder."""
    return [
        (".".join(parts), candidate)
        for parts in names
        for candidate in (folder.joinpath(*parts).with_suffix(".py"), folder.joinpath(*parts, "__init__.py"))
        if candidate.is_file()
    ]


def _with_imports(waiting: list[tuple[str, Path]], folder: Path) -> Sources:
    """Read these modules, and all that they import from the folder."""
    sources: dict[str, tuple[str, str, str]] = {}
    while waiting:
        module, path = waiting.pop()
        if module not in sources:
            sources[module] = (module, str(path), read_text(path))
            waiting += _files_in(folder, _imported_names(*sources[module]))
    return tuple(sources.values())


@cache
def _installed() -> set[str]:
    return set(metadata.packages_distributions())


def _elsewhere(sources: Sources) -> Sources:
    """Read what these files import from other folders of sys.path, apart from installed packages."""
    libraries = [Path(folder).resolve() for folder in (*site.getsitepackages(), site.getusersitepackages())]
    folders = [Path(entry).resolve() for entry in sys.path]
    folders = [folder for folder in folders if not any(map(folder.is_relative_to, libraries))]
    files = list(sources)
    for source in files:  # the list grows
        for parts in _imported_names(*source):
            if any(module == ".".join(parts) for module, _, _ in files):
                continue
            found = [file for folder in folders for file in _files_in(folder, [parts])]
            if found and parts[0] not in _installed():
                module, path = found[0]
                files.append((module, str(path), read_text(path)))
    for module, file, text in files[len(sources) :]:
        if module not in sys.modules:
            _first_read.pop(file, None)
        if _first_read.setdefault(file, text) != text:  # Python would go on using the old text
            raise InputError(f"{file} was edited after it was imported; restart the kernel")
    return tuple(files[len(sources) :])


@cache
def _execute(main: str, sources: Sources) -> ModuleType:
    try:
        return import_sources(main, sources)
    except Exception as error:
        files = {path for _, path, _ in sources}
        frame = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files][-1:]
        where = f"{Path(frame[0].filename).name}, line {frame[0].lineno}" if frame else sources[0][1]
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None
