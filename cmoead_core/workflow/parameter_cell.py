"""Reading a notebook's parameter cell, and catching the slips that would otherwise go unnoticed."""

import ast
import contextlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from cmoead_core._support.notebook import ipython_shell
from cmoead_core.errors import InputError, normalise_name, unknown
from cmoead_core.study.overrides import Defaults, Focus
from cmoead_core.study.params import Params
from cmoead_core.study.project import notebook_cells

# The parameters that say what to run and where it goes. All others are settings.
USUAL = ("study", "problems", "variants", "quick", "overrides", "out", "figures", "pdf")
INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
CHOICES = ("problems", "variants", "quick", "overrides")  # empty or false in an untouched cell
SETTING_KEYWORDS = ("settings", "runs", "evaluations", "population")  # of open_study and open_experiment
COMPUTED = object()  # stands for a value that is not a literal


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


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return COMPUTED


def _names_passed(node: ast.expr) -> list[str]:
    """The variables in `F`, in `dict(F=F)` or in `{"F": F}`."""
    if isinstance(node, ast.Call):
        values = [keyword.value for keyword in node.keywords]
    else:
        values = node.values if isinstance(node, ast.Dict) else [node]
    return [value.id for value in values if isinstance(value, ast.Name)]


@dataclass(frozen=True)
class SavedNotebook:
    """A notebook on disk. `cmoead run` reads its parameter cell without executing it, to undo any edits."""

    sources: list[str]
    code: list[str]
    parameter_cell: str

    @classmethod
    def read(cls, path: Path) -> "SavedNotebook":
        cells = notebook_cells(path)
        code = [cell for cell in cells if cell["cell_type"] == "code"]
        tagged = (cell["source"] for cell in code if "parameters" in cell["tags"])
        return cls([cell["source"] for cell in cells], [cell["source"] for cell in code], next(tagged, ""))

    @property
    def parameters(self) -> list[str]:
        return list(assignments(self.parameter_cell))

    def _calls(self, *functions: str) -> list[ast.Call]:
        mentioning = [source for source in self.code if any(name in source for name in functions)]
        nodes = (node for source in mentioning for node in ast.walk(syntax_tree(source)))
        calls = (node for node in nodes if isinstance(node, ast.Call))
        return [call for call in calls if ast.unparse(call.func).rpartition(".")[2] in functions]

    def focus(self) -> Focus:
        """Read the notebook's focus. If it has none, or computes it, that is the whole study."""
        variables = {name: node for source in self.code for name, node in assignments(source).items()}

        def value(node: ast.expr) -> Any:
            return ast.literal_eval(variables[node.id] if isinstance(node, ast.Name) else node)

        for call in self._calls("Focus"):
            with contextlib.suppress(ValueError, TypeError, KeyError):
                return Focus(*map(value, call.args), **{str(k.arg): value(k.value) for k in call.keywords})
        return Focus()

    def _lines(self, names: list[str]) -> dict[str, str]:
        given = assignments(self.parameter_cell)
        return {name: f"{name} = {ast.unparse(given[name]):.40}" for name in names}

    def edited_choices(self) -> dict[str, str]:
        """Find the lines that select from the study or override it, by their names."""
        given = assignments(self.parameter_cell)
        return self._lines([name for name in CHOICES if name in given and _literal(given[name])])

    def edited_settings(self, params: Params) -> dict[str, str]:
        """Find the lines that give a setting another value than the params file does, by their names."""
        given = {name: _literal(node) for name, node in assignments(self.parameter_cell).items()}
        names = [name for name, value in given.items() if value is not None and name not in USUAL]
        if not names or not self._calls("open_notebook"):
            keywords = (k for call in self._calls("open_study", "open_experiment") for k in call.keywords)
            passed = {name for k in keywords if k.arg in SETTING_KEYWORDS for name in _names_passed(k.value)}
            return self._lines([name for name in names if name in passed])

        defaults = Defaults(params, self.focus())

        def is_edited(name: str) -> bool:
            if name not in defaults.names:  # misspelt, unless the notebook has a use for it
                return not name.startswith("_") and not any(name in names_read(cell) for cell in self.code)
            try:
                return defaults.changes(name, given[name])
            except InputError:
                return True

        return self._lines(list(filter(is_edited, names)))
