"""The `cmoead` command, from bad input to a finished report."""

import json
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import nbformat
import numpy as np
import pandas as pd
import pytest

from cmoead_core import open_experiment
from cmoead_core.study.batches import Batch
from cmoead_core.study.lending import borrow, lend
from cmoead_core.study.plan import Request
from cmoead_core.study.workers import as_finished
from cmoead_core.workflow.cli import main
from cmoead_core.workflow.notebook_jobs import problem_jobs
from cmoead_core.workflow.pipeline import plan_studies

OWN = """
import numpy as np
from scipy.optimize import NonlinearConstraint
from cmoead_core import Problem, penalty_rule

bowl = Problem(lambda x: (x[0], (1 - x[0]) ** 2 + x[1]), [(0, 1)] * 2, NonlinearConstraint(np.sum, 0.4, np.inf))

@penalty_rule
def linear(violation, pool, k=10.0):
    return k * violation
"""
STUDY = """
title: <b>Mine</b> & $x$
runs: 4
evaluations: 600
population: 20
problems: [{name: "own.py:bowl", label: "../<i>bowl</i> {0}"}, TNK]
variants: [MOEAD-CDP, {name: "own.py:linear", label: "=A1 <img src=x>"}]
"""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run jan2031", "unknown study 'jan2031'; did you mean 'jan2013'"),
        ("run jan2013 --problem CTP22", "unknown problem 'CTP22'; did you mean 'CTP2'"),
        ("run jan2013 --variant TDA-statik", "unknown variant 'TDA-statik'; did you mean 'TDA-static'"),
        ("run jan2013 --set rns=5", "unknown key 'rns'; did you mean 'runs'"),
        ("run jan2013 --set runs", "KEY=VALUE"),
        ("run jan2013 --set runs=-1", "runs must be between"),
        ("run jan2013 --set neighbours=999", "cannot exceed the population"),
        ("run jan2013 --jobs 0", "--jobs must be between"),
        ("run jan2013 --quik", "did you mean '--quick'"),
        ("run gone.yaml", "there is no params file gone.yaml"),
        ("rnu", "did you mean 'run'"),
        ("list TAP9", "unknown algorithm"),
        ("verify", "holds no results"),
    ],
)
def test_bad_input_stops_with_one_line(write, tmp_path, capsys, words, message):
    assert main(words.split()) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_init_keeps_edits_and_quick_spares_the_committed_figures(write, tmp_path, capsys):
    mine = write("problems: TNK\nvariants: IDEA", "params/jan2013.yaml")
    assert main(["init", "."]) == 0
    assert mine.read_text(encoding="utf-8") == "problems: TNK\nvariants: IDEA"
    assert (tmp_path / "notebooks/khan2023.ipynb").is_file() and (tmp_path / "notebooks/README.md").is_file()
    assert main(["status", "jan2013"]) == 0
    assert "jan2013: 0 of 30 runs done, 30 left" in capsys.readouterr().out
    assert main(["run", "--quick", "--figures", "figures"]) == 2
    assert not (tmp_path / "figures").exists()


def test_papers_means_the_four_papers(write, capsys):
    assert main(["status", "papers", "jan2013", "--problem", "CF6", "--problem", "CTP1", "--quick"]) == 0
    named = [line.partition(":")[0] for line in capsys.readouterr().out.splitlines()]
    assert named == ["jan2013", "fan2017", "ramos2021", "khan2023"]


def test_long_work_is_announced_before_it_starts(write, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cmoead_core.workflow.pipeline.start_workers", interrupt)
    write("runs: 1000\nevaluations: 1e6\nproblems: TNK\nvariants: IDEA")
    assert main(["run", "small.yaml", "--jobs", "1"]) == 130
    said = capsys.readouterr().out
    assert re.match(r"1,000 runs .* \d+ minutes on 1 core", said) and "--quick" in said


def test_export_writes_the_files_of_ramos(write, tmp_path):
    assert (
        main(["export", "ramos2021", "--problem", "CF6-n4-N40-G100", "--variant", "Ramos", "--seed", "3"])
        == 0
    )
    (everything,) = tmp_path.rglob("s3_allGen.out")
    assert "printed" in everything.parts  # the report's rule
    generations = [np.loadtxt(everything.with_name(f"s3_gen{k}.out"), delimiter="\t") for k in range(100)]
    assert np.array_equal(np.loadtxt(everything), np.concatenate(generations))
    assert generations[0].shape == (40, 3) and generations[0][:, 2].min() < 0 == generations[0][:, 2].max()
    assert re.fullmatch(r"(-?\d\.\d{18}e[-+]\d\d[\t\n])+", everything.read_text(encoding="utf-8"))
    assert not np.loadtxt(everything.with_name("s3_nds.out"))[:, 2].any()


def test_export_can_count_the_violated_constraints(write, tmp_path):
    assert (
        main(["export", str(write()), "--problem", "TNK", "--variant", "MOEAD-CDP", "--last-column", "count"])
        == 0
    )
    (first,) = tmp_path.rglob("s1_gen0.out")
    counts = set(np.loadtxt(first)[:, 2])
    assert 1 in counts and counts <= {0, 1, 2}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """An own study, run while another environment's kernel is registered as python3."""
    folder = tmp_path_factory.mktemp("a {study} é")
    (folder / "own.py").write_text(OWN)
    (folder / "mine.yaml").write_text(STUDY)
    (folder / "kernels/python3").mkdir(parents=True)
    foreign = {"argv": [sys.executable, "-c", "1/0"], "display_name": "other", "language": "python"}
    (folder / "kernels/python3/kernel.json").write_text(json.dumps(foreign))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("JUPYTER_PATH", str(folder))
        assert main(["run", "mine.yaml", "--jobs", "1", "--pdf"]) == 0
    return folder


def test_an_own_study_gets_the_full_treatment(finished):
    figures = finished / "results/figures/mine"
    scores = pd.read_csv(figures / "scores.csv")
    assert len(scores) == 16 and (scores.evaluations == 600).all() and (scores.hv > 0).all()
    assert set(scores.algorithm) == {"MOEAD-CDP", "'=A1 <img src=x>"}
    for name in ("1-hv", "2-igd", "3-rank-points", "4-wilcoxon-hv", "6-coverage", "ranking-hv"):
        assert all(
            "pooled" in (figures / f"table-{name}.{form}").read_text(encoding="utf-8")
            for form in ("md", "csv", "tex")
        )
    assert len(list(figures.glob("figure-*.png"))) == 4  # fronts, curves, and the ranks in each metric
    assert [path.read_bytes()[:4] for path in figures.glob("figure-*.pdf")] == [b"%PDF"] * 4


def test_the_pages_are_offline_and_keep_names_as_text(finished):
    pages = list((finished / "results").rglob("*.html"))
    assert len(pages) == 4
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert not re.search(r"<img src=x|<i>bowl|<b>Mine|<script", text)
        for link in re.findall(r'<\w+ [^>]*(?:href|src)="([^"]*)"', text):
            assert link.startswith(("#", "data:")) or (page.parent / unquote(link)).is_file()


def test_a_second_call_does_nothing(finished, monkeypatch, capsys):
    monkeypatch.chdir(finished)
    assert main(["run", "mine.yaml", "--pdf"]) == 0
    printed = capsys.readouterr().out
    assert "Computed 0 runs" in printed and "Executed 0 of 3 notebooks" in printed
    assert printed.splitlines()[-1] == f"Report: {finished / 'results/report/index.html'}"


def test_each_problems_notebook_computed_that_problems_runs(finished):
    notebooks = list((finished / "results/notebooks/mine").glob("experiment-*.ipynb"))
    assert len(notebooks) == 2
    for path in notebooks:
        outputs = [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]
        assert "Computed 8 runs and reused 0.\n" in [output.get("text") for output in outputs]


def test_without_the_audit_a_problems_notebook_leaves_out_the_audits_runs(write, capsys):
    options = {"runs": 1, "evaluations": 400, "out": "results"}
    assert open_experiment("jan2013", "CTP1", audit=False, **options).parts == ["paper"]
    assert "Computed 5 runs and reused 0" in capsys.readouterr().out
    (plan,) = plan_studies(["jan2013"], Request(audit=False))
    assert [job.parameters["audit"] for job in problem_jobs(plan, Path())] == [False] * 8


def test_one_notebook_keeps_every_worker_busy(write, monkeypatch):
    """The barrier lets no batch finish until sixteen are being computed at once."""
    barrier = threading.Barrier(16, timeout=60)

    def compute(batch):
        barrier.wait()
        return [b"%d" % batch.seeds[0]]

    work = [Batch([], [seed]) for seed in range(32)]
    with ThreadPoolExecutor(16) as pool, lend(partial(as_finished, pool, compute, backlog=48)) as environment:
        monkeypatch.setenv(*environment.popitem())
        assert sorted((batch.seeds[0], int(run)) for batch, (run,) in borrow(work)) == [
            (k, k) for k in range(32)
        ]
