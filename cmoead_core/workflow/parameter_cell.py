"""Reading a notebook's parameter cell, and catching the slips that would otherwise go unnoticed."""

import ast
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from cmoead_core.errors import InputError, normalise_name, unknown
from cmoead_core.study.progress import ipython_shell

# The parameters that say what to run and where it goes. All others are settings.
USUAL = ("study", "problems", "variants", "quick", "overrides", "out", "figures", "pdf")
INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds


def syntax_tree(source: str) -> ast.Module:
    """Parse a cell, passing over its magic commands. One that is not Python counts as empty."""
    try:
        return ast.parse(re.sub(r"(?m)^[%!].*", "", source))
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def assignments(source: str) -> dict[str, ast.expr]:
    """Find the names that a cell assigns at its top level, each with the last expression that it is given."""
    found: dict[str, ast.expr] = {}
    for node in syntax_tree(source).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            found |= {name: node.value for target in targets for name in _names(target, ast.Store)}
    return found


def _names(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, use)]


def names_read(source: str) -> set[str]:
    """Find the names whose values a cell uses."""
    return set(_names(syntax_tree(source), ast.Load))


def _history() -> list[str]:
    """The cells that this kernel has run, ending with the current one."""
    shell = ipython_shell()
    return list(shell.user_ns.get("In", [])) if shell else []


def _latest_parameter_cell(history: Sequence[str]) -> str:
    """Find the parameter cell as it was last run, with the cell that papermill added to it."""

    def is_one(source: str) -> bool:
        return len(assignments(source).keys() & USUAL) >= 3

    for before, source in reversed(list(pairwise(["", *history]))):
        if source.startswith(INJECTED) and is_one(before):
            return f"{before}\n{source}"
        if is_one(source):
            return source
    return ""


def read_settings(namespace: Mapping[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """Read the settings that the parameter cell names. A name that nothing would use is an error.

    The kernel's history says which names those are, since its namespace also holds those of earlier runs.
    Without a history, as in a script, each variable that has the name of a setting is one.
    """
    history = namespace.get("In", [])
    if cell := _latest_parameter_cell(history):
        names = [name for name in assignments(cell) if name in namespace]
        helpers = names_read(cell) | names_read(history[-1])
    else:
        alike = set(map(normalise_name, known))
        names, helpers = [name for name in namespace if normalise_name(name) in alike], set()
    settings = {}
    for name in names:
        if name in USUAL or name.startswith("_"):
            continue
        if name in known:
            settings[name] = namespace[name]
        elif name not in helpers and namespace[name] is not None:
            raise InputError(unknown(name, [*USUAL, *known], "parameter"))
    return settings


def unused_names(settings: Iterable[str]) -> list[str]:
    """Describe each line of the parameter cell that misspells a setting, for a notebook that lists them itself."""
    history, spellings = _history(), {normalise_name(name): name for name in settings}
    cell = _latest_parameter_cell(history)
    unread = [name for name in assignments(cell) if name not in names_read(cell) | names_read(history[-1])]
    return [
        f"Nothing uses the parameter {name!r}; did you mean {spellings[normalise_name(name)]!r}?"
        for name in unread
        if spellings.get(normalise_name(name), name) != name
    ]


def comma_slip(name: str, given: Any) -> str:
    """Describe a value such as 0,1 or 40,000, which Python reads as two numbers. Return "" for any other."""
    if isinstance(given, tuple) and all(type(value) is int for value in given):
        given = ",".join(map(str, given))
    if not isinstance(given, str) or not (pair := re.fullmatch(r"\s*(\d+),(\d+)\s*", given)):
        return ""
    first, second = pair.groups()
    one = f"{first}_000" if int(first) and not int(second) else f"{first}.{second}"
    return (
        f"{name} has a comma, so it is two values, {int(first)} and {int(second)}. "
        f"Write {one} for one number, or [{int(first)}, {int(second)}] for a sweep."
    )


def _under_papermill() -> bool:
    """A person's notebook, unlike papermill, lets the kernel ask for input."""
    kernel = getattr(ipython_shell(), "kernel", None)
    return kernel is not None and not kernel.get_parent().get("content", {}).get("allow_stdin")


def refuse_misspelt_parameters() -> None:
    """Refuse a name that papermill injected and the parameter cell lacks. papermill itself only warns."""
    history = _history()
    if len(history) < 3 or not history[2].startswith(INJECTED) or not _under_papermill():
        return
    declared = assignments(history[1])
    misspelt = [name for name in assignments(history[2]) if name not in declared]
    if declared and misspelt:
        raise InputError(unknown(misspelt[0], declared, "parameter"))
