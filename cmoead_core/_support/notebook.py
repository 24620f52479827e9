"""Behaving well inside a notebook."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from cmoead_core.errors import InputError, StudyError

INTERRUPTED = "Interrupted. Finished runs are kept, so running this cell again resumes."


def ipython_shell() -> Any:
    """Return the IPython shell that runs this code, or None. Elsewhere, IPython is slow to import for nothing."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


@contextlib.contextmanager
def brief_errors() -> Iterator[None]:
    """Have a notebook show bad input, a failed run or an interrupt as its message alone, with no traceback."""
    try:
        yield
    except (InputError, StudyError, KeyboardInterrupt) as error:
        line = INTERRUPTED if isinstance(error, KeyboardInterrupt) else str(error)
        error._render_traceback_ = lambda: [line]  # type: ignore[union-attr]  # IPython's hook
        raise
