"""Reading a notebook's parameter cell, and catching the slips that would otherwise go unnoticed."""

import ast
import contextlib
import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from cmoead_core._support.notebook import ipython_shell
from cmoead_core.errors import InputError, normalise_name, unknown
from cmoead_core.study.overrides import Defaults, Focus
from cmoead_core.study.params import Params
from cmoead_core.study.project import notebook_cells

# The parameters that say what to run and where it goes. All others are settings.
USUAL = ("study", "problems", "variants", "quick", "overrides", "out", "figures", "pdf")
GRID = "grid"  # crosses the lists, unless an algorithm has a setting of that name
INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
CHOICES = ("problems", "variants", "quick", "overrides")  # empty or false in an untouched cell
SETTING_KEYWORDS = ("settings", "runs", "evaluations", "population")  # of open_study and open_experiment
OPENS = re.compile(r"\bopen_(notebook|study|experiment)\(")
COMPUTED = object()  # stands for a value that is not a literal


@lru_cache(maxsize=256)  # a kernel's history is read many times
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
            found |= {name: node.value for target in targets for name in names_in(target, ast.Store)}
    return found


def names_in(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    """List the variables that some code reads (`ast.Load`) or sets (`ast.Store`)."""
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, use)]


def names_read(source: str) -> set[str]:
    """Find the names whose values a cell uses."""
    return set(names_in(syntax_tree(source), ast.Load))


def _history() -> list[str]:
    """The cells that this kernel has run, ending with the current one."""
    shell = ipython_shell()
    return list(shell.user_ns.get("In", [])) if shell else []


def _resembles(name: str, known: Sequence[str]) -> bool:
    return bool(difflib.get_close_matches(normalise_name(name), map(normalise_name, known), cutoff=0.8))


def _only_imports(source: str) -> bool:
    body = syntax_tree(source).body
    return bool(body) and all(isinstance(node, ast.Import | ast.ImportFrom) for node in body)


def _only_sets(source: str, known: Sequence[str]) -> bool:
    """Say whether a cell does nothing but assign, and at least half of its names look like parameters."""
    plain = ast.Assign | ast.AnnAssign | ast.Import | ast.ImportFrom
    given = assignments(source)
    if (
        not given
        or OPENS.search(source)
        or not all(isinstance(node, plain) for node in syntax_tree(source).body)
    ):
        return False
    alike = [
        name in known or (_literal(node) is not COMPUTED and _resembles(name, known))
        for name, node in given.items()
    ]
    return 2 * sum(alike) >= len(alike) and "results" not in names_read(source)


def _parameter_cells(history: Sequence[str], known: Sequence[str]) -> list[str]:
    """Find the parameter cell as it was last run, in all of its pieces.

    One piece sets `study`. The others only set parameters, and were run just before it or at any time after it.
    """
    history = [source for source in history if not _only_imports(source)]
    starts = [k for k, source in enumerate(history) if "study" in source and "study" in assignments(source)]
    if not starts:
        return []
    start = starts[-1]
    if history[start].startswith(INJECTED) and start - 1 in starts:
        start -= 1
    known = [*USUAL, GRID, *known]
    before = list(takewhile(lambda source: _only_sets(source, known), reversed(history[:start])))
    after = [one for one in history[start + 1 :] if one.startswith(INJECTED) or _only_sets(one, known)]
    pieces = [*reversed(before), history[start], *after]
    return [one for k, one in enumerate(pieces) if k == len(before) or not _is_replaced(one, pieces[k + 1 :])]


def _is_replaced(source: str, later: Sequence[str]) -> bool:
    """Say whether a cell has been run again since, perhaps edited: a later one sets most of its names."""
    names = assignments(source).keys()
    again = (assignments(one).keys() for one in later if not one.startswith(INJECTED))
    return any(2 * len(names & others) >= len(names) for others in again)


def read_settings(
    namespace: Mapping[str, Any],
    known: Sequence[str],
    usual: Sequence[str] = USUAL,
    changes: Callable[[str, Any], bool] = lambda name, value: value is not None,
) -> dict[str, Any]:
    """Read the settings that the parameter cell changes. A name that nothing would use is an error.

    The kernel's history says which names those are, since its namespace also holds those of earlier runs.
    Without a history, as in a script, each variable that has the name of a setting is one.
    """
    history = namespace.get("In", [])
    if cells := _parameter_cells(history, known):
        names = [name for cell in cells for name in assignments(cell) if name in namespace]
        helpers = names_read(history[-1]).union(*map(names_read, cells))
        helpers |= {name for name, node in assignments(history[-1]).items() if _literal(node) is COMPUTED}
        for name in _left_over(history, cells, known):
            if name in namespace and changes(name, namespace[name]):
                raise InputError(
                    f"{name} is set by a cell that was not run with the parameter cell. "
                    f"Run all cells; or, if that cell is gone, run `del {name}`."
                )
    else:
        alike = set(map(normalise_name, known))
        names, helpers = [name for name in namespace if normalise_name(name) in alike], set()
    settings = {}
    for name in names:
        value = namespace[name]
        if name in usual or name.startswith("_") or value is None:
            continue
        if name not in known:
            if name not in helpers:
                raise InputError(unknown(name, [*usual, *known], "parameter"))
        elif slip := comma_slip(name, value):
            raise InputError(slip)
        elif changes(name, value):
            settings[name] = value
    return settings


def grid_switch(namespace: Mapping[str, Any], known: Sequence[str]) -> Any:
    """Return the parameter cell's `grid`. It is False if that name is a setting, or a variable of the user's."""
    value = namespace.get(GRID)
    if cells := _parameter_cells(namespace.get("In", []), known):
        is_set = any(GRID in assignments(cell) for cell in cells)
        is_switch = is_set and not any(GRID in names_read(cell) for cell in cells)
    else:
        is_switch = isinstance(value, bool)
    return value if is_switch and value is not None and GRID not in known else False


def _left_over(history: Sequence[str], cells: Sequence[str], known: Sequence[str]) -> list[str]:
    """List the settings of any piece of the parameter cell that was run for an earlier opening, and not since."""
    openings = [k for k, source in enumerate(history[:-1]) if OPENS.search(source)]
    earlier = [one for k in openings for one in _parameter_cells(history[:k], known)]
    pieces = [one for one in dict.fromkeys(earlier) if "study" not in assignments(one)]
    current = {name for cell in cells for name in assignments(cell)}
    lost = [one for one in pieces if not one.startswith(INJECTED) and not _is_replaced(one, cells)]
    return [name for one in lost for name in assignments(one) if name in known and name not in current]


def unused_names(settings: Iterable[str]) -> list[str]:
    """Describe each line of the parameter cell that misspells a setting, for a notebook that lists them itself."""
    history, spellings = _history(), {normalise_name(name): name for name in settings}
    cell = "\n".join(_parameter_cells(history, list(spellings.values())))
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


def under_papermill() -> bool:
    """A person's notebook, unlike papermill, lets the kernel ask for input."""
    kernel = getattr(ipython_shell(), "kernel", None)
    return kernel is not None and not kernel.get_parent().get("content", {}).get("allow_stdin")


def refuse_misspelt_parameters() -> None:
    """Refuse a name that papermill injected and the parameter cell lacks. papermill itself only warns."""
    history = _history()
    if len(history) < 3 or not history[2].startswith(INJECTED) or not under_papermill():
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
            keywords = [k for call in self._calls("open_study", "open_experiment") for k in call.keywords]
            passed = {name for k in keywords if k.arg in SETTING_KEYWORDS for name in _names_passed(k.value)}
            if any(k.arg == "namespace" for k in keywords):  # which passes every other name as a setting
                read = set().union(*map(names_read, filter(OPENS.search, self.code)))
                passed |= {name for name in names if name not in read and not name.startswith("_")}
            return self._lines([name for name in names if name in passed])

        defaults = Defaults(params, self.focus())

        def is_edited(name: str) -> bool:
            if name == GRID and name not in defaults.names:
                return given[name] is True
            if name not in defaults.names:  # misspelt, unless the notebook has a use for it
                return not name.startswith("_") and not any(name in names_read(cell) for cell in self.code)
            try:
                return defaults.changes(name, given[name])
            except InputError:
                return True

        return self._lines(list(filter(is_edited, names)))
