"""Keeping a notebook from showing its earlier results once its parameter cell or its opening cell has failed.

After an error, a kernel drops only the cells that it has already received. Bad input is refused so soon that
JupyterLab may still be sending the rest of a Run All, and those cells would run on the results of the last one.
"""

import ast
import contextlib
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from cmoead_core._support.notebook import INTERRUPTED, brief_errors, ipython_shell
from cmoead_core.workflow.parameter_cell import OPENS, names_in, names_read, syntax_tree, under_papermill

# Run All leaves the reader at the notebook's end. The delay lets JupyterLab finish scrolling there.
SCROLL_HERE = 'setTimeout(() => element.scrollIntoView({block: "center"}), 500)'


def _assigned(source: str) -> set[str]:
    """Find the names that begin a cell's assignments, even if the cell is not valid Python."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, ]+)=", source))))


def _derived(names: set[str], history: Sequence[str]) -> set[str]:
    """Return these names, and all that a cell has made from them."""
    names = set(names)
    for source in history:
        if names_read(source) & names:
            tree = syntax_tree(source)
            names |= {node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
            names |= set(names_in(tree, ast.Store))
    return names


class _Guard:
    """Refuses each cell that would use earlier results, until the study is opened again. It deletes nothing."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.parameters: set[str] = set()  # the names that a parameter cell may set
        self._held: set[str] = set()  # the variables of the cell that last opened a study
        self._stale: set[str] = set()
        self._reason = ""
        self._parameters_failed = False
        self._source = ""  # of the cell that is running
        self._has_opened = self._has_refused = False  # in that cell
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)
        shell.ast_transformers.append(self)

    def opened(self) -> None:
        self._stale = set()
        self._has_opened = True

    def _sets_parameters(self, source: str) -> bool:
        names = _assigned(source)
        mostly = 2 * len(names & self.parameters) > len(names)
        return not OPENS.search(source) and ("study" in names or mostly)

    def _before(self, info: Any) -> None:
        self._source = info.raw_cell
        self._has_opened = self._has_refused = False

    def visit(self, tree: ast.AST) -> ast.AST:
        """Pass a cell or refuse it. IPython calls this with each cell's syntax tree, before it runs that."""
        from IPython.core.error import InputRejected

        if OPENS.search(self._source):
            is_stale = self._parameters_failed and "study" not in _assigned(self._source)
        else:
            is_stale = bool(self._stale & set(names_in(tree, ast.Load))) and not self._sets_parameters(
                self._source
            )
        if not is_stale:
            return tree
        self._has_refused = True
        error = InputRejected(f"This cell was not run, since one above has failed: {self._reason}")
        error._render_traceback_ = lambda: [str(error)]  # type: ignore[attr-defined]
        raise error

    def _after(self, result: Any) -> None:
        if result is None or self._has_refused:
            return
        source = result.info.raw_cell
        error = result.error_before_exec or result.error_in_exec
        if self._has_opened:
            self._held = _assigned(source)
            self._parameters_failed = False
        elif self._sets_parameters(source):
            self._parameters_failed = error is not None
            if error is not None:
                self._withdraw(self._held, error)
        elif OPENS.search(source) and error is not None:
            self._withdraw(_assigned(source), error)

    def _withdraw(self, names: set[str], error: BaseException) -> None:
        self._stale |= _derived(names, self._shell.user_ns.get("In", []))
        self._reason = INTERRUPTED if isinstance(error, KeyboardInterrupt) else str(error)
        if hasattr(self._shell, "kernel") and not under_papermill():
            self._shell.display_pub.publish({"application/javascript": SCROLL_HERE, "text/plain": ""})


_guard_of = cache(_Guard)


@contextlib.contextmanager
def opening() -> Iterator[set[str]]:
    """Open a study inside this. If that fails, the notebook shows one line, and no longer uses earlier results.

    It yields a set, to which the caller may add the names that a parameter cell can set.
    """
    shell = ipython_shell()
    guard = _guard_of(shell) if shell else None
    with brief_errors():
        yield guard.parameters if guard else set()
    if guard:
        guard.opened()
