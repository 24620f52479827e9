"""However a command ends, the same command resumes, and no process is left behind."""

import os
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest

from cmoead_core.study.cli import main
from cmoead_core.study.pipeline import plan_studies
from cmoead_core.study.plan import Request
from cmoead_core.study.runner import compute
from cmoead_core.study.store import Store
from cmoead_core.study.stored_run import read_run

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


@pytest.fixture
def project(write, tmp_path):
    """A study whose notebooks hold one given cell."""

    def project(cell="pass"):
        write(HELD, "held.py")
        write("runs: 6\nevaluations: 100\npopulation: 20\nproblems: held.py:problem\nvariants: MOEAD-CDP")
        (tmp_path / "notebooks").mkdir(exist_ok=True)
        for name, source in (("study", cell), ("experiment", "pass")):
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
        assert run.array("population").tolist() == read_run(compute(cell, seed)).array("population").tolist()


@pytest.mark.parametrize("during", ["runs", "a notebook"])
@pytest.mark.parametrize("sent", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_a_stopped_command_resumes(project, write, tmp_path, capsys, sent, during):
    project("import os, time\nopen('begun', 'w').close()\nwhile os.path.exists('stall'): time.sleep(0.02)")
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
    ],
)
def test_a_failed_notebook_fails_the_command(project, capsys, cell, message):
    before = set(psutil.Process().children())
    project(cell)
    assert main(["run", "small.yaml", "--jobs", "1"]) == 1
    assert message in capsys.readouterr().err
    assert set(psutil.Process().children()) <= before


def test_two_commands_share_a_folder(project, tmp_path):
    project("open('executions', 'a').write('x')")
    commands = [start(), start()]
    for command in commands:
        assert "Report:" in command.communicate(timeout=180)[0]
    assert (tmp_path / "executions").read_text() == "x"
    assert_unbroken(tmp_path)
