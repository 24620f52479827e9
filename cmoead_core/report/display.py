"""Showing things in a notebook. Everything shown is counted, so that a section can tell that it showed nothing."""

import html
from typing import Any

from IPython.display import HTML, display

_shown = 0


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
    body = f"<b>{html.escape(lead)}</b> {html.escape(text)}" if lead else html.escape(text)
    show(HTML(f'<p class="said tex2jax_ignore mathjax_ignore">{body}</p>'))
