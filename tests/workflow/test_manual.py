"""The notebooks and the docs do what they say."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cmoead_core import Indicator, Problem, compare
from cmoead_core.algorithms.catalogue import algorithms
from cmoead_core.study.params import read_params
from cmoead_core.workflow.jupyter import Kernel

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture(scope="module")
def kernel():
    kernel = Kernel()
    yield kernel
    kernel.close()


def shown(notebook):
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        (
            "own-problem",
            {"runs": 2, "evaluations": 2000},
            "feasible non-dominated points in 2,000 evaluations",
        ),
        ("own-method", {"problems": ["MW2"], "runs": 2, "evaluations": 200}, "C-TAEA"),
        ("experiment", {"problem": "SRN", "variants": "TAP3", "runs": 2, "evaluations": 400}, "2 of 2"),
    ],
)
@pytest.mark.slow
def test_notebooks_run(kernel, tmp_path, name, parameters, expected):
    stored = {"out": str(tmp_path)} if name in ("own-method", "experiment") else {}
    text = shown(
        kernel.execute(ROOT / f"notebooks/{name}.ipynb", tmp_path / "out.ipynb", parameters | stored)
    )
    assert expected in text and "image/png" in text


@pytest.mark.parametrize(
    ("study", "problem", "variant"),
    [
        ("jan2013", "CTP6", "TDA-static"),
        ("fan2017", "TNK", "MOEAD-CDP"),
        ("ramos2021", "CF6-n4-N80-G50", "NSGA-II"),
        ("khan2023", "CF1", "TAP3"),
        ("beyond", "TNK", "default"),
        ("outlook", "MW2", "TAP3"),
        ("sensitivity", "CTP2", "TAP3"),
    ],
)
@pytest.mark.slow
def test_paper_notebooks_cover_a_selection_and_say_so(kernel, tmp_path, study, problem, variant):
    parameters = {"quick": True, "problems": [problem], "variants": [variant], "out": str(tmp_path)}
    kernel.execute(ROOT / f"notebooks/{study}.ipynb", tmp_path / "out.ipynb", parameters)
    tables = [path.read_text(encoding="utf-8") for path in tmp_path.glob("figures/*/table-*")]
    tables = [text for text in tables if text.count("\n") > 1]  # one variant alone gives tests with no rows
    assert tables and all("Quick run" in text and "only the part selected" in text for text in tables)
    assert not re.search(
        "matches|close|differs", (tmp_path / f"figures/{study}/verdicts.csv").read_text(encoding="utf-8")
    )


def test_plain_papermill_refuses_a_misspelt_parameter(tmp_path):
    notebook = ROOT / "notebooks/experiment.ipynb"
    command = [sys.executable, "-m", "papermill", str(notebook), "out.ipynb", "-p", "problme", "CTP4"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode and "unknown parameter 'problme'; did you mean 'problem'?" in finished.stderr


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python\n" in page.read_text(encoding="utf-8")],
    ids=lambda p: p.name,
)
def test_code_samples_run(page, tmp_path, monkeypatch):
    """A page's samples run in order, in an empty folder. A last `result` must have found a front."""
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "sample"}
    for sample in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(sample, namespace)
    assert "result" not in namespace or len(namespace["result"].F) > 1


@pytest.mark.parametrize("page", ["params.md", "tables.md"])
def test_sample_params_files_can_be_read(page, tmp_path):
    shutil.copy(ROOT / "params/examples/designs.py", tmp_path)
    samples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    whole = [sample for sample in samples if "variants:" in sample]
    assert whole
    for sample in whole:
        (tmp_path / "mine.yaml").write_text(sample, encoding="utf-8")
        assert all(
            part.problems and part.variants for part in read_params(tmp_path / "mine.yaml").parts.values()
        )


def test_an_indicator_sees_a_maximised_objective_negated_and_last():
    problem = Problem.from_model(
        lambda x: {"gain": 100 + x, "cost": 10 + x},
        variables={"x": (0, 1)},
        maximize=["gain"],
        minimize=["cost"],
    )
    found = Indicator("found", lambda F: F[:, -1].mean(), larger_is_better=False)
    true = Indicator("true", lambda F, front: front[:, -1].mean(), larger_is_better=False)
    entry = {"name": problem, "front": [[10, 100], [11, 101]]}
    scores = compare(
        [entry], ["NSGA-II"], runs=1, evaluations=20, population=20, metrics=[found, true]
    ).scores
    assert -101 < scores["found"].item() < -100
    assert scores["true"].item() == -100.5


def anchors(page):
    text = page.read_text(encoding="utf-8")
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE) + re.findall(r'<a (?:id|name)="(.*?)"', text)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_to_headings_find_them():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
            assert anchor in anchors(page.parent / (name or page.name)), f"{page.name}: {name}#{anchor}"


def test_links_lead_somewhere():
    for page in [*PAGES, ROOT / "figures/README.md", ROOT / "notebooks/README.md"]:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert link.startswith("https://") or (page.parent / link).exists(), f"{page.name}: {link}"


def test_every_algorithm_is_documented():
    text = (ROOT / "docs/algorithms.md").read_text(encoding="utf-8")
    assert [name for name in algorithms() if f"`{name}`" not in text] == []


def test_saved_notebooks_hold_no_progress_bar():
    saved = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("notebooks/*.ipynb")}
    assert [name for name, text in saved.items() if "<progress " in text] == []
