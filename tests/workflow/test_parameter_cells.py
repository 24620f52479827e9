"""A parameter cell shows the paper's settings, but the params file is their one source."""

from symtable import symtable

import papermill
import pytest

from cmoead_core import InputError
from cmoead_core.study.overrides import Defaults
from cmoead_core.study.params import read_params
from cmoead_core.study.project import BUNDLED, find_study, study_files
from cmoead_core.workflow import notebook_api
from cmoead_core.workflow.jupyter import source_notebook
from cmoead_core.workflow.parameter_cell import USUAL, SavedNotebook, assignments

PARAMS = {name: read_params(find_study(name)) for name in study_files()}
NOTEBOOKS = [(name, params.notebook) for name, params in PARAMS.items()]
NOTEBOOKS += [(name, params.audit_notebook) for name, params in PARAMS.items() if params.audit_notebook]


class OpenedError(Exception):
    """Carries the plan, in place of running it."""


def _opened(plan, *_):
    raise OpenedError(plan)


def global_names(scope):
    """The notebook's variables that a cell reads or sets, without its functions' own."""
    own = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_global()}
    return own.union(*map(global_names, scope.get_children()))


@pytest.mark.parametrize(("study", "notebook"), NOTEBOOKS)
def test_a_cell_shows_the_values_of_its_params_file_and_changes_none(study, notebook, monkeypatch):
    path = BUNDLED / f"notebooks/{notebook}.ipynb"
    saved = SavedNotebook.read(path)
    cell, *rest = saved.code
    end = 1 + next(k for k, source in enumerate(rest) if "open_notebook(" in source)
    opening, later = rest[:end], rest[end:]  # the imports may have a cell of their own
    assert cell == saved.parameter_cell
    # papermill passes over a line with a second equals sign, even in its comment.
    assert list(papermill.inspect_notebook(source_notebook(path))) == list(assignments(cell))
    assert not saved.edited_choices() and not saved.edited_settings(PARAMS[study])

    names = {"In": ["", cell, *opening]}
    monkeypatch.setattr(notebook_api, "_open", _opened)
    with pytest.raises(OpenedError) as opened:
        exec("\n".join(names["In"]), names)
    (plan,) = opened.value.args
    assert plan.name == study and plan.as_published

    assert plan.request.audit == (notebook != plan.params.notebook)
    settings = assignments(cell).keys() - set(USUAL)
    defaults = Defaults(plan.params, saved.focus())
    assert defaults.focus == saved.focus()  # so it names only what the study has
    for name in settings if not plan.request.audit else ():  # an audit's parts differ in nearly everything
        held = defaults.values(name)
        assert held, f"no variant has {name}"
        assert names[name] == (held[0] if len(held) == 1 else None), name
    for source in later:  # a setting may be None or a list, and must survive running a cell again
        assert not settings & global_names(symtable(source, notebook, "exec"))


@pytest.fixture
def experiment(tmp_path, monkeypatch):
    """Runs experiment.ipynb up to its results, with some lines added to its parameter cell."""
    monkeypatch.chdir(tmp_path)
    cell, opening, *_ = SavedNotebook.read(BUNDLED / "notebooks/experiment.ipynb").code

    def experiment(lines):
        small = "variants = ['NSGA-II']; runs = 1; evaluations = 40; population = 20"
        names = {"In": ["", f"{cell}\n{small}\n{lines}", opening]}
        exec("\n".join(names["In"]), names)
        return names["results"]

    return experiment


def test_a_setting_added_to_the_experiment_takes_effect(experiment):
    (cell,) = experiment("_mine = 2\neta_c = _mine").plan.cells
    assert cell.settings["eta_c"] == 2
    (cell,) = experiment("variants = ['TAP3']\nshare = 0.4").plan.cells  # which the study lacks
    assert cell.settings["share"] == 0.4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluation = 500", "did you mean 'evaluations'"),
        ("problems = ['CTP1']", "did you mean 'problem'"),
        ("CR = [0.1, 0.5]", "give CR one value"),
        ("CR = 0,1", "CR has a comma"),
        ("s2 = 5", "none of the variants selected has the setting s2"),
    ],
)
def test_the_experiment_refuses_what_it_would_ignore(experiment, line, message):
    with pytest.raises(InputError, match=message):
        experiment(line)


def test_the_command_undoes_a_setting_added_to_the_experiment():
    saved = SavedNotebook.read(BUNDLED / "notebooks/experiment.ipynb")
    edited = SavedNotebook(saved.sources, saved.code, f"{saved.parameter_cell}\nCR = 0.1\n_mine = 1")
    assert edited.edited_settings(PARAMS["jan2013"]) == {"CR": "CR = 0.1"}
