"""Showing things in a notebook, in its export to PDF, and in a script.

Everything shown is counted, so that a section can tell that it showed nothing.
"""

from typing import Any

from IPython.display import HTML, Markdown, display

from cmoead_core.report.latex import latex_text
from cmoead_core.report.markup import Table, html_text

_shown = 0


class _Html(HTML):
    """HTML, with the same content as LaTeX for an export, and as plain text for a script."""

    def __init__(self, html: str, latex: str, plain: str) -> None:
        super().__init__(html)
        self._latex = latex
        self._plain = plain

    def _repr_latex_(self) -> str:
        return self._latex

    def __repr__(self) -> str:
        return self._plain


class _Markdown(Markdown):
    """Markdown that a script prints as it is."""

    def __repr__(self) -> str:
        return self.data


def shown_so_far() -> int:
    """Return how many things this process has shown."""
    return _shown


def show(thing: Any, **options: Any) -> None:
    """Show anything that IPython can display."""
    global _shown
    _shown += 1
    display(thing, **options)


def show_text(text: str, lead: str = "") -> None:
    """Show a paragraph of plain text, set off from the notebook's own prose.

    Nothing in it is read as markup. `lead` is a few words to put before it in bold.
    """
    html, latex, plain = html_text(text), latex_text(text), text
    if lead:
        html = f"<b>{html_text(lead)}</b> {html}"
        latex = rf"\textbf{{{latex_text(lead)}}} {latex}"
        plain = f"{lead} {plain}"
    show(_Html(f'<p class="said tex2jax_ignore mathjax_ignore">{html}</p>', f"{latex}\n\n", plain))


def show_markdown(text: str) -> None:
    """Show prose that is written in Markdown."""
    show(_Markdown(text))


def show_table(table: Table, folded: str = "") -> None:
    """Show a table. With `folded`, a browser shows only those words until the reader selects them."""
    html = table._repr_html_()
    if folded:
        html = f"<details><summary>{html_text(folded)}</summary>{html}</details>"
    show(_Html(html, table._repr_latex_(), table.markdown()))
