"""A parameter cell shows the paper's settings, but the params file is their one source."""

from symtable import symtable

import papermill
import pytest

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
