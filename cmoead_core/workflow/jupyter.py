"""Executing notebooks with papermill, on kernels that use this interpreter."""

import contextlib
import logging
import os
import queue
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError

from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError, StudyError

logging.getLogger("papermill").setLevel(logging.CRITICAL)
RESET = "get_ipython().reset(new_session=True)"
LONGEST_SOCKET_PATH = 100  # bytes; macOS allows 103


class _ThisInterpreter(KernelSpecManager):
    """Ignores the registered kernels, which may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")


class _Manager(AsyncKernelManager):
    """Remembers the latest client, which papermill opens for each notebook and never closes."""

    latest: Any = None

    def client(self, **options: Any) -> Any:
        self.latest = super().client(**options)
        return self.latest


def source_notebook(path: Path) -> Any:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a notebook: {error}") from None
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


class Kernel:
    """Executes notebooks, one at a time.

    Starting a kernel costs more than a problem's notebook does. So it is emptied and kept, but only for the same
    notebook again: what one does to the folder, the environment or a module never reaches another.
    ipykernel watches its parent, so it ends by itself if this process is killed.
    """

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"} | dict(
            environment or {}
        )
        self._sockets = tempfile.TemporaryDirectory(prefix="cmoead-")
        self._manager = self._new_manager()
        self._launching, self._killed = threading.Lock(), False
        self._kept_for: list[str] | None = None  # the cells of the notebook that it may execute again

    def _new_manager(self) -> _Manager:
        folder = Path(tempfile.mkdtemp(dir=self._sockets.name))
        by_file = os.name != "nt" and len(os.fsencode(folder / "k-1")) <= LONGEST_SOCKET_PATH
        address = {"transport": "ipc", "ip": str(folder / "k")} if by_file else {"ip": "127.0.0.1"}
        manager = _Manager(
            kernel_spec_manager=_ThisInterpreter(), connection_file=str(folder / "kernel.json"), **address
        )
        manager.log.setLevel(logging.CRITICAL)
        return manager

    def _start(self, cells: list[str]) -> None:
        with self._launching:  # or `kill` could miss a kernel that is being launched
            if self._killed:
                raise StudyError("the kernel was stopped; the same command resumes")
            if self._manager.has_kernel and self._kept_for != cells:
                self._end_process()
                run_sync(self._manager.cleanup_resources)()
                self._manager = self._new_manager()
            self._kept_for = None
            if not self._manager.has_kernel:
                run_sync(self._manager.start_kernel)(env=self._environment, stderr=subprocess.DEVNULL)

    def _end_process(self) -> None:
        if process := getattr(self._manager.provisioner, "process", None):
            process.kill()
            process.wait()

    async def _reset(self) -> None:
        """The client's own wait for a reply would never notice that the kernel has died."""
        client = self._manager.latest
        request = client.execute(RESET, silent=True, store_history=False)
        while await self._manager.is_alive():
            with contextlib.suppress(queue.Empty):
                reply = await client.get_shell_msg(timeout=0.2)
                if reply["parent_header"].get("msg_id") == request:
                    return
        raise DeadKernelError

    def execute(self, source: Path, target: Path, parameters: dict[str, Any]) -> Any:
        """Execute and save the notebook. A failed one is saved too, and the error names its cell."""
        notebook = source_notebook(source)
        cells = [cell.source for cell in notebook.cells]
        self._start(cells)
        with tempfile.TemporaryDirectory(dir=self._sockets.name) as folder:
            scratch = Path(folder, "executed.ipynb")  # papermill reads braces in a path as format fields
            try:
                executed = papermill.execute_notebook(
                    notebook,
                    str(scratch),
                    parameters,
                    km=self._manager,
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                )
                run_sync(self._reset)()
                self._kept_for = cells
            except papermill.PapermillExecutionError as error:
                cause = re.sub(r"\s+", " ", f"{error.ename}: {error.evalue}")
                first_line = error.source.strip().partition("\n")[0]
                raise StudyError(
                    f"{target} failed in cell In [{error.exec_count}] ({first_line}): {cause}"
                ) from None
            except (DeadKernelError, RuntimeError):
                raise StudyError(
                    f"the kernel died while executing {target}; the same command resumes"
                ) from None
            finally:
                if self._manager.latest:
                    self._manager.latest.stop_channels()
                if scratch.exists():
                    write_atomically(target, scratch.read_bytes())
        return executed

    def kill(self) -> None:
        """Safe to call from another thread. The kernel never starts again."""
        with self._launching:
            self._killed = True
            self._end_process()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError):
            self._sockets.cleanup()
