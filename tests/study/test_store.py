"""Stored runs: what keys them, and that nothing damaged or stale is ever used."""

import errno
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cmoead_core import InputError, get_problem, minimize
from cmoead_core.errors import StudyError
from cmoead_core.study.plan import Request
from cmoead_core.study.store import Store
from cmoead_core.study.stored_run import encode, read_run
from cmoead_core.study.workers import run_missing
from cmoead_core.workflow.cli import main
from cmoead_core.workflow.pipeline import plan_studies

FIXTURE = Path(__file__).parents[1] / "fixtures/format-1"
OWN = """
from cmoead_core import Problem
from shape import BEND

def objectives(x):
    return x[0], (1 - x[0]) ** BEND + x[1]

problem = Problem(objectives, [(0, 1), (0, 1)])
"""
SCRIPT = """
from pathlib import Path
from cmoead_core.study import pipeline, plan, store, workers

print("started")
(study,) = pipeline.plan_studies(["small.yaml"], plan.Request())
print(workers.fill(store.Store(Path()), study.cells, jobs=2).left)
"""


def cells_of(path):
    return plan_studies([str(path)], Request())[0].cells


def digits(store, cells):
    return [run.array("population").tobytes() for cell in cells for run in store.load(cell)]


def test_a_stored_run_is_what_minimize_gives(write, tmp_path):
    cells, store = cells_of(write()), Store(tmp_path)
    assert run_missing(store, cells).left == 12
    result = minimize(get_problem("CTP2"), "MOEAD-CDP", evaluations=400, population=20, seed=2)
    assert np.array_equal(store.load(cells[0])[1].array("front"), result.F)
    assert run_missing(store, cells).left == 0


def test_the_number_of_workers_changes_no_digit(write, tmp_path):
    cells, alone, together = cells_of(write()), Store(tmp_path / "1"), Store(tmp_path / "2")
    run_missing(alone, cells, jobs=1)
    run_missing(together, cells, jobs=2)
    assert digits(alone, cells) == digits(together, cells)


@pytest.mark.parametrize("damage", ["truncated", "empty", "foreign", "another seed", "one bit"])
def test_a_damaged_run_is_reported_and_recomputed(write, tmp_path, capsys, damage):
    cells, store = cells_of(write()), Store(tmp_path)
    run_missing(store, cells)
    before, path = digits(store, cells), store.path(cells[0], 1)  # which also leaves the summaries
    content = path.read_bytes()
    damaged = {
        "truncated": content[:-100],
        "empty": b"",
        "foreign": b"notes of mine",
        "another seed": store.path(cells[0], 2).read_bytes(),
        "one bit": content[:900] + bytes([content[900] ^ 1]) + content[901:],
    }
    path.write_bytes(damaged[damage])
    assert store.load_if_whole(cells) is None
    assert run_missing(store, cells).left == 1
    assert f"{path} is damaged" in capsys.readouterr().err
    assert digits(store, cells) == before


def test_a_summary_gives_what_the_runs_hold_and_may_be_lost(write, tmp_path, monkeypatch):
    (cell, *_), store = cells_of(write()), Store(tmp_path)
    run_missing(store, [cell])
    expected = [read_run(store.path(cell, seed)) for seed in cell.seeds]
    assert store.load(cell) == expected
    (summary,) = (tmp_path / "summaries").iterdir()
    summary.write_bytes(summary.read_bytes().replace(b'"igd": 0', b'"igd": 9'))
    assert store.load(cell) == expected
    monkeypatch.setattr("cmoead_core.study.store.read_run", None)  # no run is read from here on
    assert store.load(cell) == expected
    store.path(cell, 2).unlink()
    assert store.load_if_whole([cell]) is None


def test_a_full_disk_loses_nothing(write, tmp_path, monkeypatch):
    path, written = write(), []

    class FillingUp(io.FileIO):
        def write(self, content):
            if "runs" in Path(self.name).parts:
                written.append(self.name)
            if len(written) <= 5:
                return super().write(content)
            super().write(content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("cmoead_core._support.textfile.open", FillingUp, raising=False)
        with pytest.raises(OSError, match="No space left on device"):
            run_missing(Store(tmp_path / "results"), cells_of(path))
    cells, store, unbroken = cells_of(path), Store(tmp_path / "results"), Store(tmp_path / "unbroken")
    status = run_missing(store, cells)
    assert (status.done, status.damaged, list(store.root.rglob("*.partial"))) == (5, [], [])
    run_missing(unbroken, cells)
    assert digits(store, cells) == digits(unbroken, cells)


def test_editing_a_users_file_or_its_imports_gives_fresh_runs(write, tmp_path):
    path = write("runs: 1\nevaluations: 200\npopulation: 20\nproblems: own.py:problem\nvariants: MOEAD-CDP")
    fronts = set()
    for own, shape in [(OWN, "BEND = 2"), (OWN, "BEND = 3"), (OWN.replace("+ x[1]", "- x[1]"), "BEND = 3")]:
        write(own, "own.py"), write(shape, "shape.py")
        (cell,) = cells_of(path)
        assert run_missing(Store(tmp_path), [cell], jobs=1).left == 1
        fronts.add(Store(tmp_path).load(cell)[0].array("front").tobytes())
    assert len(fronts) == 3


def test_a_users_exception_names_the_run_and_the_point(write, tmp_path):
    write(OWN.replace("return x[0],", "assert x[0] < 0.9, 'too wide'\n    return x[0],"), "own.py")
    write("BEND = 2", "shape.py")
    cells = cells_of(write("population: 50\nproblems: own.py:problem\nvariants: MOEAD-CDP"))
    with pytest.raises(
        StudyError, match=r"MOEAD-CDP on problem, seed 1, failed: AssertionError: too wide.*x = "
    ):
        run_missing(Store(tmp_path), cells, jobs=1)


def test_format_1_opens_whole(tmp_path, capsys):
    """Every later release must pass this test with these files unchanged."""
    run, expected = (
        read_run(FIXTURE / "seed-1.npz"),
        json.loads((FIXTURE / "expected.json").read_text(encoding="utf-8")),
    )
    assert run.about == expected.pop("about")
    np.testing.assert_equal({name: run.array(name).tolist() for name in run.names()}, expected)
    X, F, CV = run.points()
    assert np.allclose(np.c_[*get_problem("TNK").evaluate(X)], np.c_[F, CV])

    assert main(["export", str(FIXTURE / "seed-1.npz"), "--to", str(tmp_path)]) == 0
    exported = np.loadtxt(Path(capsys.readouterr().out.strip()) / "population.csv", delimiter=",", skiprows=1)
    assert exported.tolist() == expected["population"]

    found = [
        (str(c), c.evaluations, c.population, c.runs, c.archive) for c in cells_of(FIXTURE / "study.yaml")
    ]
    assert found == [
        ("MOEAD-CDP on TNK", 200, 8, 1, "beside"),
        ("slow:b (SBX) on small", 300, 10, 1, False),
        ("slow:b (DE) on small", 300, 10, 1, False),
    ]


def test_a_run_opens_with_numpy_alone():
    with np.load(FIXTURE / "seed-1.npz", allow_pickle=False) as arrays:
        assert arrays["population"].shape == (8, 5)


def test_what_is_not_a_run_is_refused(tmp_path):
    np.savez(tmp_path / "other.npz", x=[1])
    with pytest.raises(InputError, match="not a stored run"):
        read_run(tmp_path / "other.npz")


def test_a_script_needs_no_main_guard(write):
    write()
    script = write(SCRIPT, "script.py")
    assert subprocess.check_output([sys.executable, script], text=True).split() == ["started", "12"]


def test_a_run_is_read_as_numpy_reads_it_and_never_once_it_is_damaged(tmp_path):
    path, arrays = tmp_path / "run.npz", {"front": np.eye(3), "history": np.empty((0, 5))}
    path.write_bytes(encode({"key": "0" * 16, "seed": 1}, arrays))
    run = read_run(path)
    assert run.names() == list(arrays)
    with np.load(path) as theirs:
        assert all(np.array_equal(run.array(name), theirs[name]) for name in arrays)
    path.write_bytes(path.read_bytes().replace(np.ones(1).tobytes(), np.zeros(1).tobytes(), 1))
    with pytest.raises(InputError, match="damaged"):
        run.array("front")
