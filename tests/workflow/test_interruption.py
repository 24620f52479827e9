"""However a command ends, the same command resumes, and no process is left behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from itertools import product

import nbformat
import psutil
import pytest
from filelock import FileLock

from cmoead_core.errors import StudyError
from cmoead_core.study.plan import Request
from cmoead_core.study.runner import compute
from cmoead_core.study.store import Store
from cmoead_core.study.stored_run import read_run
from cmoead_core.workflow.cli import main
from cmoead_core.workflow.jupyter import Kernel
from cmoead_core.workflow.pipeline import plan_studies

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")
PARAMETERS = "".join(
    f"{name} = None\n"
    for name in ("study", "quick", "overrides", "problem", "problems", "variants", "out", "figures")
)
# While the file `hold` exists, each worker stalls in its second run.
HELD = """
import itertools, os, time
from cmoead_core import Problem

calls = itertools.count()

def objectives(x):
    if next(calls) > 150:
        while os.path.exists("hold"):
            time.sleep(0.02)
    return x[0], 1 - x[0] + x[1]

problem = Problem(objectives, [(0, 1), (0, 1)])
"""
COMPUTE = "from cmoead_core import open_experiment\nopen_experiment(study, problem, out=out)"
STALL = "import os, time\nopen('begun', 'w').close()\nwhile os.path.exists('stall'): time.sleep(0.02)"


def on_reset(code):
    """A cell that leaves `code` to run when the kernel is emptied for the next notebook."""
    return f"class Mine:\n    def __del__(self, run=exec):\n        run({code!r}, {{}})\nmine = Mine()"


@pytest.fixture
def project(write, tmp_path):
    """A study whose notebooks hold one given cell."""

    def project(cell="pass", experiment="pass"):
        write(HELD, "held.py")
        write("runs: 6\nevaluations: 100\npopulation: 20\nproblems: held.py:problem\nvariants: MOEAD-CDP")
        (tmp_path / "notebooks").mkdir(exist_ok=True)
        for name, source in (("study", cell), ("experiment", experiment)):
            first = nbformat.v4.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})
            notebook = nbformat.v4.new_notebook(cells=[first, nbformat.v4.new_code_cell(source)])
            nbformat.write(notebook, tmp_path / f"notebooks/{name}.ipynb")

    return project


def start():
    command = [sys.executable, "-m", "cmoead_core", "run", "small.yaml", "--jobs", "2"]
    # A background job ignores Ctrl-C, and its children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    finally:
        signal.signal(signal.SIGINT, before)


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_unbroken(tmp_path):
    (cell,) = plan_studies(["small.yaml"], Request())[0].cells
    for seed, run in zip(cell.seeds, Store(tmp_path / "results").load(cell), strict=True):
        assert (
            run.array("population").tolist() == read_run(*compute([cell], seed)).array("population").tolist()
        )


@pytest.mark.parametrize(
    ("name", "during"),
    [*product(["SIGINT", "SIGKILL"], ["runs", "a notebook"]), ("SIGINT", "a reset")],
)
@pytest.mark.slow
def test_a_stopped_command_resumes(project, write, tmp_path, capsys, name, during):
    sent = signal.Signals[name]
    project(on_reset(STALL) if during == "a reset" else STALL, COMPUTE if during == "runs" else "pass")
    obstacle = write("", "hold" if during == "runs" else "stall")
    command = start()
    wait_until(lambda: any(tmp_path.rglob("*.npz" if during == "runs" else "begun")))
    children = psutil.Process(command.pid).children(recursive=True)
    command.send_signal(sent)
    assert command.wait(60) == (130 if sent == signal.SIGINT else -sent)
    assert children
    wait_until(lambda: all(map(is_gone, children)))
    command.stdout.close()

    obstacle.unlink()
    stored = len(list(tmp_path.rglob("*.npz")))
    assert main(["run", "small.yaml", "--jobs", "1"]) == 0
    assert f"Computed {6 - stored} runs" in capsys.readouterr().out
    assert_unbroken(tmp_path)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("ratio = 1 / 0", "In [3] (ratio = 1 / 0): ZeroDivisionError"),
        ("import os; os._exit(1)", "the kernel died"),
        (on_reset("import os; os._exit(1)"), "the kernel died"),
    ],
)
def test_a_failed_notebook_fails_the_command(project, capsys, cell, message):
    before = set(psutil.Process().children())
    project(cell)
    assert main(["run", "small.yaml", "--jobs", "1"]) == 1
    assert message in capsys.readouterr().err
    assert set(psutil.Process().children()) <= before


def test_ctrl_c_does_not_wait_for_another_command(project, tmp_path):
    project()
    folder = tmp_path / "results/notebooks/small"
    folder.mkdir(parents=True)
    with FileLock(folder / ".small.lock"):
        command = start()
        wait_until(lambda: any(folder.glob(".experiment-*.done")))
        command.send_signal(signal.SIGINT)
        assert "interrupted" in command.communicate(timeout=60)[0]
    assert not (folder / "small.ipynb").exists()


def test_a_kernel_killed_before_it_starts_runs_nothing(project, tmp_path):
    project(STALL)
    with closing(Kernel()) as kernel:
        kernel.kill()
        with pytest.raises(StudyError, match="stopped"):
            kernel.execute(tmp_path / "notebooks/study.ipynb", tmp_path / "executed.ipynb", {})
    assert not (tmp_path / "begun").exists()


def test_two_commands_share_a_folder(project, tmp_path):
    project("open('executions', 'a').write('x')", COMPUTE)
    commands = [start(), start()]
    for command in commands:
        assert "Report:" in command.communicate(timeout=180)[0]
    assert (tmp_path / "executions").read_text(encoding="utf-8") == "x"
    assert_unbroken(tmp_path)
