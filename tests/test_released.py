"""Programs written against a release keep working. Every later release must pass, with these fixtures.

A release promises its commands, and all that its docs, notebooks and analysis name or use. The first two also
promise the public names of `metrics` and `report`. Each promise is listed under the first release that made it.

A line of names.txt has a module and its promised names. What can be called has its parameters after it,
with = after those that had a default. `.ci/released` checks the old imports of inner names.
"""

import dis
import inspect
import re
import runpy
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from cmoead_core._compat.moves import HOMES, RENAMED
from cmoead_core.workflow.cli import main

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = sorted(path.name for path in FIXTURES.glob("release-*"))


def lines(release, name):
    return (FIXTURES / release / name).read_text(encoding="utf-8").splitlines()


def accepts(function, released):
    """Whether every call that the released parameters allowed still binds, and to the same parameters."""
    now = inspect.signature(function)
    positional, keywords, required, after_star = [], [], [], False
    for word in filter(None, released.split(",")):
        after_star |= word.startswith("*")
        if not word.startswith("*"):
            (keywords if after_star else positional).append(word.removesuffix("="))
            required += [] if word.endswith("=") else [word]
    kinds = {parameter.kind for parameter in now.parameters.values()}
    if ("**" in released and inspect.Parameter.VAR_KEYWORD not in kinds) or (
        list(now.parameters)[: len(positional)] != positional
    ):
        return False
    try:
        now.bind(*positional, **dict.fromkeys(keywords))
        now.bind(
            *(name for name in positional if name in required), **{k: 0 for k in keywords if k in required}
        )
    except TypeError:
        return False
    return True


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda a, *, d=3: 0, False),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, b, *, d=3: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_the_check_of_signatures_sees_a_break(now, kept):
    assert accepts(now, "a,b=,*,d=") == kept


def instance_attributes(cls):
    """List the fields that a class declares, and the attributes that its methods set."""
    fields = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    methods = [value for base in cls.__mro__ for value in vars(base).values() if inspect.isfunction(value)]
    steps = [step for method in methods for step in dis.get_instructions(inspect.unwrap(method))]
    return fields + [step.argval for step in steps if step.opname == "STORE_ATTR"]


def fault(module, entry):
    """Say how a module breaks the promise of one entry of names.txt, if it does."""
    path, bracket, parameters = entry.removesuffix(")").partition("(")
    *owners, name = path.split(".")
    try:
        owner = reduce(getattr, owners, module)
        if owners and not bracket and (hasattr(owner, name) or name in instance_attributes(owner)):
            return None
        found = getattr(owner, name)
    except AttributeError:
        return f"{path} is gone"
    if bracket and not accepts(getattr(found, "py_func", found), parameters):
        return f"{path} no longer takes ({parameters})"
    return None


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("Problem.lower", None),
        ("Problem.lowest", "Problem.lowest is gone"),
        ("Puzzle.lower", "Puzzle.lower is gone"),
        ("get_problem(title)", "get_problem no longer takes (title)"),
    ],
)
def test_the_check_of_names_sees_a_break(entry, expected):
    assert fault(import_module("cmoead_core"), entry) == expected


@pytest.mark.parametrize("release", RELEASES)
def test_each_promised_name_keeps_its_import_and_its_parameters(release):
    broken = []
    for line in lines(release, "names.txt"):
        name, _, entries = line.partition(":")
        module = import_module(name)
        broken += [f"{name}: {found}" for entry in entries.split() if (found := fault(module, entry))]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("release", RELEASES)
def test_each_command_keeps_its_flags(release, capsys):
    for line in lines(release, "commands.txt"):
        command, *flags = line.split(" --")
        with pytest.raises(SystemExit):
            main([*command.split()[1:], "--help"])
        assert set(flags) <= set(re.findall(r"\[--([\w-]+)", capsys.readouterr().out)), command


def test_the_tables_of_moves_lead_to_what_exists():
    """When a module or a name is deleted, so is its entry."""
    for module in {*HOMES, *(home for homes in HOMES.values() for home in homes)}:
        import_module(f"cmoead_core.{module}")
    lost = [
        f"{module}.{old}"
        for module, names in RENAMED.items()
        for old in names
        if not hasattr(import_module(f"cmoead_core.{module}"), old)
    ]
    assert lost == []


def test_an_old_import_gives_the_very_same_object():
    import cmoead_core
    from cmoead_core.study import session

    assert session.open_study is cmoead_core.open_study
    assert not hasattr(import_module("cmoead_core.report.page"), "_html")  # though it imports `html`


def test_an_old_module_lists_the_algorithms_that_it_listed():
    def listed(module):
        return [algorithm.name for algorithm in import_module(f"cmoead_core.algorithms.{module}").ALGORITHMS]

    assert listed("survival") == ["NSGA-II", "IDEA", "SP", "ATM"]
    assert listed("epsilon") == ["MOEAD-CDP", "MOEAD-SR", "CMOEAD-PBI", "CMOEAD-adaptive", "MOEAD-IEpsilon"]
    assert listed("decomposition.cmoead_pbi") == ["CMOEAD-PBI"]
    assert listed("default") == ["default"]


@pytest.mark.parametrize("samples", ["readme", "python"])
def test_the_manuals_samples_run(samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(runpy.run_path(str(FIXTURES / f"release-0c6de66/{samples}-samples.txt"))["result"].F) > 1


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_publishing_step_runs_under_its_old_name(write, monkeypatch, tmp_path):
    readme = write("<!-- results -->\nstale\n<!-- end of results -->", "README.md")
    monkeypatch.delitem(sys.modules, "cmoead_core.study.publish", raising=False)
    runpy.run_module("cmoead_core.study.publish", run_name="__main__")
    assert "stale" not in readme.read_text()
