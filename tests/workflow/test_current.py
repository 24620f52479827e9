"""An output is current only if it was made from exactly these runs, params and code."""

import json
import random
import shutil
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml

from cmoead_core import InputError, compare, open_study
from cmoead_core.report.overview import variant_table
from cmoead_core.study.user_code import read_reference
from cmoead_core.workflow import jupyter
from cmoead_core.workflow.cli import main

METHOD = """
from cmoead_core import algorithm, merge, operators
from steps import STEP

@algorithm
def nudge(run):
    pop = run.sample(run.size)
    yield pop
    while run.remaining:
        X = pop.X + {scale} * STEP * run.random.normal(size=pop.X.shape)
        pop = operators.best(merge(pop, run.evaluate(X.clip(run.lower, run.upper))), run.size)
        yield pop
"""
METRIC = "from cmoead_core import Indicator\nwidth = Indicator('width', lambda F: F[:, {column}].max(), True)"
ANALYSIS = """
from cmoead_core.report import standard

def tables(results, outputs):
    standard.comparison(results, outputs)
    outputs.table("table-mine", "{title}", results.published("paper"))

CHECKED = (tables,)
"""
PARAMETERS = "study = problem = problems = variants = overrides = out = figures = None\nquick = False"
EXPERIMENT = """
from cmoead_core import open_experiment
open_experiment(study, problem, variants, overrides=overrides, out=out)
"""
STUDY = """
from cmoead_core import load_analysis, open_notebook
results, outputs = open_notebook(globals())
load_analysis(results).tables(results, outputs)
outputs.table("table-cell", "From a cell", results.scores.head({rows}))
outputs.finish()
"""
# Everything that can be edited, and the values that it can take. The first is where a project starts.
CHOICES = {
    "first_seed": [1, 31],
    "runs": [2, 3],
    "evaluations": [60, 80],
    "problems": [["SRN"], ["SRN", "TNK"], ["TNK", "SRN"], [{"name": "TNK", "label": "SRN"}]],
    "labels": ["AB", "BA", "AC"],
    "eta_c": [20, 5],
    "title": ["Mine", "Ours"],
    "against": ["A", "nudge"],
    "statistic": ["mean", "median"],
    "method": [1, 3],
    "helper": [0.1, 0.01],
    "metric": [0, 1],
    "analysis": ["One", "Two"],
    "notebook": [1, 2],
    "published": [1.5, 2.5],
}
START = {name: values[0] for name, values in CHOICES.items()}
KEYS = ("first_seed", "runs", "evaluations", "problems", "title", "against", "statistic")


def save_project(state):
    first, second = state["labels"]
    variants = [
        {"name": "NSGA-II", "label": first, "eta_c": state["eta_c"]},
        {"name": "IDEA", "label": second},
    ]
    params = {key: state[key] for key in KEYS} | {"variants": [*variants, "method.py:nudge"]}
    params |= {"population": 20, "analysis": "mine", "metrics": ["hv", "metric.py:width"]}
    files = {
        "s.yaml": yaml.safe_dump(params),
        "method.py": METHOD.format(scale=state["method"]),
        "steps.py": f"STEP = {state['helper']}",
        "metric.py": METRIC.format(column=state["metric"]),
        "published/paper.csv": f"problem,mean\nSRN,{state['published']}\n",
        "notebooks/analysis/mine.py": ANALYSIS.format(title=state["analysis"]),
    }
    for name, code in (("experiment", EXPERIMENT), ("study", STUDY.format(rows=state["notebook"]))):
        cells = [nbformat.v4.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})]
        notebook = nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(code)])
        files[f"notebooks/{name}.ipynb"] = nbformat.writes(notebook)
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A project whose notebooks are executed in this process, since starting kernels would take minutes."""

    def execute(self, source, target, parameters):
        notebook, names = jupyter.source_notebook(source), {}
        exec(notebook.cells[0].source, names)
        exec(notebook.cells[1].source, names | parameters)
        nbformat.write(notebook, target)
        return notebook

    monkeypatch.setattr(jupyter.Kernel, "execute", execute)
    monkeypatch.setattr("cmoead_core.study.workers.cores", lambda: 1)
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # Python's own cache misses an edit within a second
    (tmp_path / "first").mkdir()
    monkeypatch.chdir(tmp_path / "first")
    save_project(START)


def run(*options):
    assert main(["run", "s.yaml", "--jobs", "1", *options]) == 0


def outputs_in(out):
    folder = Path(out, "figures/s")
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    return files | {"manifest.json": json.loads(files["manifest.json"]) | {"processor_seconds": None}}


def spoil(rng):
    """Remove or damage a stored run, a cache or an output."""
    pattern = rng.choice(["runs/*/*/*.npz", "summaries/*", "figures/s/*", "notebooks/s/*"])
    for path in rng.sample(found := sorted(Path("results").glob(pattern)), min(len(found), 3)):
        content = path.read_bytes()
        path.unlink() if rng.random() < 0.5 else path.write_bytes(b"#" + content[1:])


def test_after_any_edits_the_outputs_are_those_of_a_run_from_nothing(project):
    rng, state = random.Random(1), dict(START)
    run()
    for step, edit in enumerate(rng.sample([*CHOICES, *["the store"] * 5], len(CHOICES) + 5)):
        if edit in CHOICES:
            state[edit] = rng.choice([value for value in CHOICES[edit] if value != state[edit]])
            save_project(state)
        else:
            spoil(rng)
        run()
        run("--out", f"fresh-{step}")
        assert outputs_in("results") == outputs_in(f"fresh-{step}"), edit


def test_bundle_and_verify_refuse_after_each_edit_and_only_then(project, capsys):
    run("--figures", "figures")
    for edit, values in CHOICES.items():
        for value in values[1:]:
            save_project(START | {edit: value})
            assert (main(["bundle", "s.yaml"]), main(["verify"])) == (2, 1), edit
    save_project(START)
    assert (main(["bundle", "s.yaml"]), main(["verify"])) == (0, 0)
    capsys.readouterr()
    run("--figures", "figures")
    assert "Executed 0 of 2 notebooks" in capsys.readouterr().out


@pytest.mark.parametrize("released", [False, True])
def test_verify_reads_the_copy_of_a_project_and_not_the_original(project, monkeypatch, capsys, released):
    run("--figures", "figures")
    if released:  # its manifests had the params file's full path
        path = Path("figures/s/manifest.json")
        facts = json.loads(path.read_text(encoding="utf-8")) | {"study": str(Path("s.yaml").resolve())}
        del facts["made_from"]
        path.write_text(json.dumps(facts), encoding="utf-8")
    monkeypatch.chdir(shutil.copytree(".", "../copy"))
    assert main(["verify"]) == 0
    save_project(START | {"method": 3})
    assert main(["verify"]) == 1
    assert "nudge on SRN was run with another algorithm" in capsys.readouterr().err


def test_a_helper_in_another_folder_is_watched_and_bundled(project, monkeypatch, capsys):
    monkeypatch.setattr("sys.path", list(sys.path))
    Path("lib").mkdir()
    helper = Path("steps.py").rename("lib/steps.py")
    head = "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parent / 'lib'))"
    Path("method.py").write_text(head + METHOD.format(scale=1), encoding="utf-8")
    monkeypatch.delitem(sys.modules, "steps", raising=False)
    try:
        run()
        assert main(["bundle", "s.yaml"]) == 0
        assert "s/lib/steps.py" in zipfile.ZipFile("s.zip").namelist()
        helper.write_text("STEP = 0.5", encoding="utf-8")
        with pytest.raises(InputError, match=r"steps\.py was edited after it was imported"):
            open_study("s.yaml")
        del sys.modules["steps"]  # as in a new process
        capsys.readouterr()
        assert main(["status", "s.yaml"]) == 0
        assert "2 left" in capsys.readouterr().out
    finally:
        sys.modules.pop("steps", None)


def test_an_audit_that_is_left_from_before_a_change_is_named(project, capsys):
    def save(runs):
        parts = "{paper: {variants: NSGA-II}, more: {variants: IDEA}}"
        text = f"runs: {runs}\nevaluations: 40\npopulation: 20\nproblems: SRN\nanalysis: mine\nparts: {parts}"
        Path("s.yaml").write_text(text + "\naudit: {notebook: audit, parts: more}", encoding="utf-8")

    notebook = Path("notebooks/study.ipynb").read_text(encoding="utf-8")
    Path("notebooks/audit.ipynb").write_text(notebook.replace("globals()", "globals(), audit=True"), "utf-8")
    save(2)
    run()
    run("--no-audit")
    assert "out of date" not in capsys.readouterr().out
    save(3)
    run("--no-audit")
    assert "audit was not made again, and is out of date" in capsys.readouterr().out


def test_a_notebooks_helper_is_watched_and_bundled_and_a_lost_analysis_is_noticed(project, capsys):
    notebook = nbformat.read("notebooks/study.ipynb", 4)
    notebook.cells[1].source += "def later():\n    import extra"
    nbformat.write(notebook, "notebooks/study.ipynb")
    Path("extra.py").write_text("K = 1", encoding="utf-8")
    run("--problem", "SRN")
    assert main(["bundle", "s.yaml"]) == 0 and "s/extra.py" in zipfile.ZipFile("s.zip").namelist()
    Path("extra.py").write_text("K = 2", encoding="utf-8")
    assert main(["bundle", "s.yaml"]) == 2
    assert "extra.py has changed; run `cmoead run s.yaml --problem SRN --figures" in capsys.readouterr().err
    run("--problem", "SRN")
    assert "Executed 1 of 2" in capsys.readouterr().out
    Path("notebooks/analysis/mine.py").unlink()
    assert main(["bundle", "s.yaml"]) == 2 and "mine.py is gone" in capsys.readouterr().err


@pytest.fixture
def reference(write, monkeypatch, tmp_path):
    """Reads a file of the user's, and forgets what that imported."""
    monkeypatch.setattr("sys.path", list(sys.path))
    head = "import importlib, pathlib, sys\nLIB = str(pathlib.Path(__file__).parent / 'lib')\n"

    def reference(folder, code, constant):
        write(f"K = {constant}", f"{folder}/lib/consts.py")
        write(head + code, f"{folder}/m.py")
        return read_reference(f"{folder}/m.py:LIB", tmp_path)

    yield reference
    sys.modules.pop("consts", None)


def test_two_helpers_of_one_name_are_not_mixed_up_in_silence(reference):
    reference("a", "sys.path.insert(0, LIB)\nimport consts", 1)
    with pytest.raises(InputError, match="has its name; rename one"):
        reference("b", "sys.path.insert(0, LIB)\nimport consts", 2)


def test_a_helper_imported_by_its_name_is_watched_and_one_found_later_is_named(reference):
    code = reference("a", "sys.path.append(LIB)\nimportlib.import_module('consts')", 1)
    assert [text for _, _, text in code.elsewhere] == ["K = 1"]
    with pytest.warns(UserWarning, match="m.py finds modules as it runs"):
        reference("b", "def f():\n    sys.path.append(LIB)\n    import other", 1)


def test_a_table_names_a_file_of_weights_and_not_its_place(write, tmp_path):
    write("\n".join(f"{k} {19 - k}" for k in range(20)), "data/w.txt")
    results = compare(
        "TNK", [{"name": "TAP3", "weights": "data/w.txt"}], runs=1, evaluations=40, population=20
    )
    table = variant_table(results).markdown()
    assert "weights=w.txt (" in table and tmp_path.name not in table
