"""A progress bar for a terminal, a log file or a notebook."""

import html
import sys
from typing import Any

from tqdm import tqdm

from cmoead_core._support.notebook import ipython_shell

OFTEN, SELDOM = 0.2, 20  # seconds between updates: for a person, and for a log


class _NotebookBar(tqdm):
    """An HTML bar. Unlike tqdm's own widget, it still shows once the notebook is saved."""

    disable: bool
    _output: Any = None

    @staticmethod
    def status_printer(file: Any) -> None:
        """Nothing goes to a stream: a notebook shows stderr as an error."""

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        from IPython.display import display

        numbers = self.format_meter(
            **self.format_dict | {"bar_format": "{n:,} of {total:,} [{elapsed}<{remaining}]"}
        )
        bar = f'<progress value="{self.n}" max="{self.total}" style="width: 20em; max-width: 50%"></progress>'
        shown = {
            "text/html": f"{self.desc} {bar} {html.escape(numbers)}",
            "text/plain": f"{self.desc}: {numbers}",
        }
        if self._output:
            self._output.update(shown, raw=True)
        else:
            self._output = display(shown, raw=True, display_id=True)

    def close(self) -> None:
        if not self.disable:
            self.display()
            self.disable = True


def progress_bar(name: str, unit: str, total: int) -> tqdm:
    """Make a bar whose time left rests on the mean rate so far."""
    in_notebook = hasattr(ipython_shell(), "kernel")
    interval = OFTEN if in_notebook or sys.stderr.isatty() else SELDOM
    kind = _NotebookBar if in_notebook else tqdm
    return kind(total=total, desc=name, unit=unit, smoothing=0, miniters=1, mininterval=interval)
