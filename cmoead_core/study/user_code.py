"""Problems, algorithms and metrics that a params file names as `file.py:name`.

The user's files are imported from the texts that were hashed, and not from a file or bytecode that may differ.
Each set of texts becomes a package of its own, so two folders may each have a helper.py.
"""

import ast
import builtins
import importlib
import importlib.abc
import re
import site
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from cmoead_core._support.cache import cache_root
from cmoead_core._support.fingerprint import digest
from cmoead_core._support.textfile import read_text
from cmoead_core.errors import InputError, unknown, warn

Sources = tuple[tuple[str, str, str], ...]  # module, path and text of a file, and of those that it imports
PREFIX = "cmoead_user_"
NEVER_THE_USERS = {"cmoead_core", *sys.stdlib_module_names}
IMPORT = re.compile(r"(?m)^\s*(?:import|from)\s+(\w[\w.]*)")
BY_NAME = re.compile(r"""import_module\(\s*["'](\w[\w.]*)["']\s*\)""")
BY_COMPUTED_NAME = re.compile(r"""import_module\(\s*[^"'\s]|spec_from_file_location\(|run_path\(""")
CHANGES_PATH = re.compile(r"sys\.path\.(append|insert|extend)")
_first_read: dict[Path, str] = {}  # the text of each file from elsewhere, by its path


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
    code = UserCode(main, name.strip(), sources, _elsewhere(main, sources))
    for _, source, text in code.files:
        functions = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef)]
        if BY_COMPUTED_NAME.search(text) or any(CHANGES_PATH.search(ast.unparse(node)) for node in functions):
            warn(
                f"{Path(source).name} finds modules as it runs, so an edit to one of them will not bring fresh runs"
            )
    return code


def helpers_of(texts: Mapping[Path, str], folder: Path) -> list[Path]:
    """Find the files in a folder that these notebooks or analysis files import, directly or through each other."""
    names = []
    for path, text in texts.items():
        if CHANGES_PATH.search(text) or BY_COMPUTED_NAME.search(text):
            warn(
                f"{path.name} finds modules by itself, so an edit to one of them will not make its tables again"
            )
        names += [tuple(name.split(".")) for name in IMPORT.findall(text)]
    found = _files_in(folder, [parts for parts in names if parts[0] not in NEVER_THE_USERS])
    return [Path(path) for _, path, _ in _with_imports(found, folder)]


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


@cache
def _search_path(main: str, sources: Sources) -> list[Path]:
    """List the folders of sys.path that hold no installed packages, as they are once these files have run."""
    _execute(main, sources)
    libraries = [Path(folder).resolve() for folder in (*site.getsitepackages(), site.getusersitepackages())]
    folders = dict.fromkeys(Path(entry).resolve() for entry in sys.path)
    return [folder for folder in folders if not any(map(folder.is_relative_to, libraries))]


def _elsewhere(main: str, sources: Sources) -> Sources:
    """Read what these files import through sys.path, apart from installed packages."""
    folders, files = _search_path(main, sources), list(sources)
    for source in files:  # the list grows
        by_name = [tuple(name.split(".")) for name in BY_NAME.findall(source[2])]
        for parts in _imported_names(*source) + by_name:
            module = ".".join(parts)
            found = [path for folder in folders for _, path in _files_in(folder, [parts])]
            if not found or parts[0] in _installed() or any(module == known for known, _, _ in files):
                continue
            text = read_text(found[0])
            if module not in sys.modules or found[0] not in _first_read:
                _first_read[found[0]] = text
            # Python keeps one module of each name, as it was when it was first imported.
            in_use = Path(getattr(sys.modules.get(module), "__file__", None) or found[0]).resolve()
            if in_use != found[0].resolve():
                raise InputError(f"{found[0]} cannot be imported, since {in_use} has its name; rename one")
            if _first_read[found[0]] != text:
                raise InputError(f"{found[0]} was edited after it was imported; restart the kernel")
            if len(found) > 1:
                warn(f"`import {module}` means {found[0]}, and not {found[1]}")
            files.append((module, str(found[0]), text))
    return tuple(files[len(sources) :])


def _import(
    package: str,
    own: set[str],
    /,
    name: str,
    globals: Any = None,
    locals: Any = None,
    fromlist: Any = None,
    level: int = 0,
) -> Any:
    """The import statement of a user's module, which finds the user's other modules in its own package."""
    top = name.partition(".")[0]
    if level or top not in own or fromlist == []:  # a list comes from C code, which wants the plain name
        return builtins.__import__(name, globals, locals, fromlist or (), level)
    module = builtins.__import__(f"{package}.{name}", globals, locals, fromlist or ())
    return module if fromlist else sys.modules[f"{package}.{top}"]


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.packages: dict[str, dict[str, tuple[str, str]]] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package not in self.packages:
            return None
        is_parent = not inner or any(module.startswith(f"{inner}.") for module in self.packages[package])
        return (
            ModuleSpec(name, self, is_package=is_parent)
            if is_parent or inner in self.packages[package]
            else None
        )

    def exec_module(self, module: ModuleType) -> None:
        package, _, inner = module.__name__.partition(".")
        files = self.packages[package]
        if inner in files:
            own = {name.partition(".")[0] for name in files}
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": partial(_import, package, own)}
            module.__file__, text = files[inner]
            exec(compile(text, module.__file__, "exec"), vars(module))


class _PlainNames(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """A library may ask for a user's module by its plain name, as pickle does. One file must answer to it."""

    def _packages(self, name: str) -> list[str]:
        """The latest package for each file of that name."""
        return list(
            {
                files[name][0]: package for package, files in _IMPORTER.packages.items() if name in files
            }.values()
        )

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if len(self._packages(name)) == 1 else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        sys.modules[name] = importlib.import_module(f"{self._packages(name)[0]}.{name}")


def _move_numbas_cache() -> None:
    """Choose where `@njit(cache=True)` keeps a user's code. numba's own place would not notice an edit to a helper."""
    from numba.core.caching import CacheImpl, InTreeCacheLocator

    class Locator(InTreeCacheLocator):
        def __init__(self, function: Any, file: str) -> None:
            super().__init__(function, file)
            self._cache_path = str(cache_root().joinpath(*function.__module__.split(".")))

        def get_source_stamp(self) -> int:
            return 0  # the package's name covers every text

        @classmethod
        def from_function(cls, function: Any, file: str) -> Any:
            return cls(function, file) if str(function.__module__).startswith(PREFIX) else None

    CacheImpl._locator_classes.insert(0, Locator)


_IMPORTER = _Importer()


def import_sources(main: str, sources: Sources) -> ModuleType:
    if _IMPORTER not in sys.meta_path:
        sys.meta_path[:] = [_IMPORTER, *sys.meta_path, _PlainNames()]
        try:
            _move_numbas_cache()
        except (ImportError, AttributeError):  # those are private parts of numba
            warn(
                "with this numba, @njit(cache=True) misses an edit to a file that yours imports; leave out `cache`"
            )
    package = PREFIX + digest(sources)
    _IMPORTER.packages.pop(package, None)
    _IMPORTER.packages[package] = {module: (path, text) for module, path, text in sources}
    for module, _, _ in sources:
        if getattr(sys.modules.get(module), "__name__", "").startswith(PREFIX):
            del sys.modules[module]  # a plain name, which may mean another text now
    return importlib.import_module(f"{package}.{main}")


@cache
def _execute(main: str, sources: Sources) -> ModuleType:
    try:
        return import_sources(main, sources)
    except Exception as error:
        files = {path for _, path, _ in sources}
        frame = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files][-1:]
        where = f"{Path(frame[0].filename).name}, line {frame[0].lineno}" if frame else sources[0][1]
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None
