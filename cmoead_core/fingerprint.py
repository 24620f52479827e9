"""Digests of source code: they name the compile cache and key the stored runs."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent


def digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@cache
def _parsed(module: str) -> tuple[str, list[str]]:
    """A module's digest, blind to comments and docstrings, and the modules of ours that it imports."""
    path = PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    if not path.is_file():
        return "", []
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node, False):
            del node.body[0]
    imported: list[str] = []
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith(PACKAGE.name):
            imported += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names if alias.name.startswith(PACKAGE.name)]
    return digest(ast.dump(tree)), imported


@cache
def code_digest(*modules: str) -> str:
    """Changes when any of these modules, or any that they import at top level, changes what it does."""
    found: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found[module], imported = _parsed(module)
            waiting += imported
    return digest({module: code for module, code in found.items() if code})


@cache
def package_digest() -> str:
    """Changes with any file of the package."""
    files = sorted(path for path in PACKAGE.rglob("*") if path.suffix in {".py", ".html", ".css"})
    return digest([path.read_text(encoding="utf-8") for path in files])
