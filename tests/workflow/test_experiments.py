"""Changing a parameter cell gives a right answer, and harms nothing."""

import json

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from cmoead_core import Focus, InputError, open_notebook, open_study
from cmoead_core._support.notebook import INTERRUPTED
from cmoead_core.study.plan import Request
from cmoead_core.workflow import notebook_api
from cmoead_core.workflow.cli import main
from cmoead_core.workflow.notebook_jobs import study_jobs
from cmoead_core.workflow.pipeline import plan_studies

STUDY = """
notebook: mine
runs: 3
evaluations: 200
population: 20
problems: [CTP2, TNK]
parts:
  paper: {variants: [MOEAD-CDP, NSGA-II]}
  doubts: {problems: [CTP2, CTP3], variants: [{name: MOEAD-CDP, label: slow, F: 0.1}]}
audit: {notebook: mine-audit, parts: [doubts]}
"""
CELL = """F = 0.5
CR = 1
evaluations = 200
runs = 3
study = "params/mine.yaml"
problems = []
variants = []
quick = False
overrides = {}  # such as dict(delta=0.9)
out = None
figures = None"""
FOCUS = 'Focus(parts=["paper"], variants=["MOEAD-CDP"], problems=["CTP2"])'
IMPORTS = "from cmoead_core import Focus, open_notebook, open_study, what_moved\n"
OPEN = f"{IMPORTS}results, outputs = open_notebook(globals(), focus={FOCUS})"
RELEASED_CELL = (
    CELL.replace("0.5", "None").replace("= 1", "= None").replace("200", "None").replace("3", "None")
)
RELEASED_OPEN = f"""{IMPORTS}results, outputs = open_study(
    study, quick=quick, runs=runs, evaluations=evaluations, overrides=overrides, problems=problems,
    variants=variants, out=out, figures=figures, settings=dict(F=F, CR=CR), focus={FOCUS},
)"""


def notebook(cell, opening):
    cells = [nbformat.v4.new_code_cell(text) for text in (cell, opening, "outputs.finish()")]
    cells[0].metadata.tags = ["parameters"]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


@pytest.fixture
def project(write, tmp_path):
    write(STUDY, "params/mine.yaml")
    write(notebook(CELL, OPEN), "notebooks/mine.ipynb")
    write(
        notebook(CELL, f"{IMPORTS}results, outputs = open_notebook(globals(), audit=True)"),
        "notebooks/mine-audit.ipynb",
    )
    return tmp_path


@pytest.fixture
def shell(project):
    """A kernel's insides, which remember what was run. It returns what the last cell raised, or the names."""
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

    def run(*cells):
        *_, last = [shell.run_cell(cell, store_history=True) for cell in cells]
        return last.error_before_exec or last.error_in_exec or shell.user_ns

    yield run
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_ignores_an_edited_cell_and_experiments_leave_its_report_alone(
    project, write, shell, capsys
):
    edited = CELL.replace("F = 0.5", "F = 0.8\ncr = 0.1").replace("runs = 3", "runs = 1 + 1")
    write(notebook(edited, OPEN), "notebooks/mine.ipynb")
    assert main(["run", "params/mine.yaml", "--no-audit"]) == 0
    assert "mine.ipynb differs from mine.yaml (F = 0.8, cr = 0.1, runs = 1 + 1)" in capsys.readouterr().out
    manifest = json.loads((project / "results/figures/mine/manifest.json").read_bytes())
    assert (manifest["runs"], manifest["notice"]) == (12, "")

    published = files(project / "results/figures") | files(project / "results/report")
    folders = set()
    for line in (
        "F = 0.8",
        "F = [0.3, 0.8]",
        "runs = 2",
        "quick = True",
        "problems = ['TNK']",
        "overrides = {'CR': 0.5}",
    ):
        for cell, opening in ((CELL, OPEN), (RELEASED_CELL, RELEASED_OPEN)):
            folder = shell(f"{cell}\n{line}", opening, "outputs.finish()")["outputs"].folder
            assert (folder / "manifest.json").is_file()
            assert str(folder.relative_to(project)) in capsys.readouterr().out
            folders.add(folder)
    assert len(folders) == 6 and project / "results/experiments/F-0.8/mine" in folders
    assert files(project / "results/figures") | files(project / "results/report") == published


def test_a_named_folder_stays(project):
    for named, folder in (({"out": "a"}, "a/figures/mine"), ({"figures": "b"}, "b/mine")):
        assert open_study("params/mine.yaml", settings={"F": 0.8}, **named)[1].folder == project / folder


def test_the_command_also_ignores_the_edited_cell_of_a_released_notebook(project, write):
    write(
        notebook(f"{RELEASED_CELL}\nF = 0.8\nruns = 5\nmetric = 'hv'", RELEASED_OPEN), "notebooks/mine.ipynb"
    )
    (plan,) = plan_studies(["params/mine.yaml"], Request(audit=False))
    (job,) = study_jobs(plan, project, project)
    job.check()
    assert [name for name, value in job.parameters.items() if value is None] == ["F", "runs"]
    assert "(F = 0.8, runs = 5)" in job.notice


def test_the_files_own_values_change_nothing_and_a_new_budget_runs_only_the_focus(shell):
    assert shell(CELL, OPEN)["results"].plan.as_published
    assert {cell.runs for cell in shell(CELL, "overrides = {'runs': 2}", OPEN)["results"].plan.cells} == {2}
    for cell, opening in ((CELL, OPEN), (RELEASED_CELL, RELEASED_OPEN)):
        (only,) = shell(f"{cell}\nevaluations = 100", opening)["results"].plan.cells
        assert (str(only), only.evaluations) == ("MOEAD-CDP on CTP2", 100)
    assert shell(f"{RELEASED_CELL}\nevaluations = 100\nvariants = 'slow'", RELEASED_OPEN)[
        "results"
    ].variants == ["slow"]


def test_the_cell_is_read_as_it_was_last_run(shell):
    assert shell(f"{CELL}\n_mine = 1\nsteps = [0.3, 0.8]\ndelta = steps", OPEN)[
        "results"
    ].plan.sweeps.keys() == {("delta",)}
    assert shell(CELL, OPEN)["results"].plan.as_published  # though the kernel still holds delta
    injected = shell(CELL, "# Parameters\nF = 0.8\ndelta = 1\n", OPEN)["results"]
    assert injected.plan.request.overrides == {"F": 0.8, "delta": 1}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("CR = 1.5", "CR must be between 0 and 1, not 1.5"),
        ("runs = 0", "runs must be between 1 and"),
        ("F = '0,8'", "F has a comma, so it is two values, 0 and 8. Write 0.8 for one number"),
        ("CR = 0,1", "CR has a comma"),
        ("evaluations = 40,000", "evaluations has a comma, so it is two values, 40 and 0. Write 40_000"),
        ("cr = 0.5", "unknown parameter 'cr'; did you mean"),
        ("CR = True", "CR must be a finite number"),
        ("evaluations = 5", "evaluations"),
        ("overrides = 5", "overrides must have the form"),
        ("variants = ['slow']", "mine: only the audit has the variant 'slow'"),
    ],
)
def test_a_slip_is_one_line_that_names_the_parameter(shell, project, capsys, line, message):
    assert isinstance(shell(f"{CELL}\n{line}", OPEN), InputError)
    (shown,) = capsys.readouterr().out.splitlines()
    assert message in shown and "yaml" not in shown and not (project / "results").exists()


@pytest.mark.parametrize(("line", "word"), [("CR = 0,1", "Write 0.1"), ("cr = 0.5", "did you mean 'CR'?")])
def test_a_released_notebook_runs_but_mentions_a_slip(shell, capsys, line, word):
    assert shell(f"{RELEASED_CELL}\n{line}", RELEASED_OPEN)["results"]
    assert word in capsys.readouterr().out


def test_an_interrupt_is_one_line(shell, capsys, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(notebook_api, "run_missing", interrupt)
    assert isinstance(shell(CELL, OPEN), KeyboardInterrupt)
    assert capsys.readouterr().out.splitlines() == [INTERRUPTED]


@pytest.mark.parametrize(
    ("line", "reason"), [("F = 0,8", "F has a comma"), ("F = 0.8.", "syntax"), ("F = a", "'a'")]
)
def test_no_cell_uses_the_earlier_results_after_a_slip(shell, line, reason):
    """A kernel may run the later cells of a Run All after an error, as this shell does."""
    names = shell(CELL, OPEN, "scores = results.scores", "def mean():\n    return scores.hv.mean()")
    shell(f"{CELL}\n{line}", OPEN)
    for later in ("drawn = results.scores", "outputs.finish()", "drawn = scores.hv", "drawn = mean()"):
        assert reason in str(shell(later))
    assert "drawn" not in names and shell("unrelated = F + F") is names
    assert shell(CELL, OPEN, "drawn = results.scores, mean()") is names


def test_a_failure_elsewhere_leaves_the_results_in_use(shell):
    names = shell(
        CELL, f"{OPEN}\n1 / 0", "x = results.scores.nothing", "other, _ = open_study('none')", "pass"
    )
    assert shell("results.scores") is names


def test_a_parameter_cell_may_be_split(shell):
    settings, what = CELL.replace("F = 0.5", "F = 0.8").split("\nstudy")
    what = f"study{what}"
    for cells in (
        (settings, what),
        (what, settings),
        (settings, IMPORTS, what, "names = ['a']"),
        (CELL, "F = 0.8"),
        (settings, what, OPEN, settings),
    ):
        assert shell(*cells, OPEN)["results"].plan.request.overrides == {"F": 0.8}
    assert "F is set by a cell that was not run" in str(shell(what, OPEN))
    assert "did you mean 'population'" in str(shell(CELL, "popluation = 50", OPEN))


def test_a_short_parameter_cell_refuses_a_misspelt_name(shell):
    assert "'popluation'" in str(shell('study = "params/mine.yaml"\npopluation = 50', OPEN))
    for _ in range(2):  # the parameters and the opening in one cell
        assert shell(f'study = "params/mine.yaml"\nF = 0.8\n{OPEN}')["results"].plan.request.overrides == {
            "F": 0.8
        }


def test_a_readers_own_cell_may_be_headed_parameters(shell):
    compare = "results = compare('TNK', 'NSGA-II', runs=runs, evaluations=40, population=10)"
    assert shell("from cmoead_core import compare", "# Parameters\nruns = 2", compare)["results"]


def test_a_script_needs_no_kernel(project):
    names = {"study": "params/mine.yaml", "F": 0.8, "unrelated": 1}
    assert open_notebook(names, focus=Focus(parts=["paper"]))[0].plan.request.overrides == {"F": 0.8}


@pytest.mark.parametrize(
    ("request_", "selected"),
    [
        (Request(problems=["CTP3"]), {"mine-audit": ["CTP3"]}),
        (Request(variants=["slow"]), {"mine-audit": ["slow"]}),
        (Request(problems=["TNK", "CTP3"]), {"mine": ["TNK"], "mine-audit": ["TNK", "CTP3"]}),
        (Request(problems=["TNK"], audit=False), {"mine": ["TNK"]}),
    ],
)
def test_each_notebook_is_asked_only_for_what_it_has(project, request_, selected):
    jobs = study_jobs(plan_studies(["params/mine.yaml"], request_)[0], project, project)
    asked = {
        job.target.stem: job.parameters["problems"] + job.parameters["variants"]
        for job in jobs
        if job.figures
    }
    assert asked == selected


def test_grid_crosses_the_cells_lists_unless_it_is_the_readers_own_variable(shell):
    lists = f"{CELL}\nF = [0.3, 0.8]\nCR = [0.5, 1]\nruns = 1"
    crossed = shell(f"{lists}\ngrid = True", OPEN)["outputs"]
    assert len(crossed.results.only("sweep of F and CR").variants) == 4
    apart = shell(lists, OPEN)["outputs"]  # though the kernel still holds grid
    assert list(apart.results.plan.sweeps) == [("F",), ("CR",)] and apart.folder != crossed.folder
    assert list(shell(f"{CELL}\ngrid = [0.3, 0.8]\nF = grid", OPEN)["results"].plan.sweeps) == [("F",)]
    assert "grid must be True or False" in str(shell(f"{CELL}\ngrid = {{'F': [0.3, 0.8]}}", OPEN))
    assert "did you mean 'grid'" in str(shell(f"{lists}\nGrid = True", OPEN))
