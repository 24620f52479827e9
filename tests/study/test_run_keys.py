"""A run's key changes with the code that the run uses, and with no other."""

import shutil
import sys

import pytest

from cmoead_core._support import fingerprint
from cmoead_core.algorithms.catalogue import algorithms
from cmoead_core.study import cells
from cmoead_core.study.plan import Request
from cmoead_core.study.runner import compute
from cmoead_core.workflow.pipeline import plan_studies

MINE = """
from cmoead_core.algorithms.dominance.nsga2 import feasible_first
from cmoead_core.core.algorithm import Algorithm
from cmoead_core.{loop} import GENERATIONAL, generational

def search(run, s):
    return generational(run, s, lambda R: feasible_first(R, run.size))

mine = Algorithm("mine", "", "", search, GENERATIONAL)
"""
STUDY = "problems: [CTP2]\nvariants: [TDA-static, NSGA-II, mine.py:mine, {name: old.py:mine, label: old}]"
EVERY = {"TDA-static", "NSGA-II", "mine", "old"}


@pytest.mark.parametrize(
    ("file", "affected"),
    [
        ("problems/suites/mw.py", set()),
        ("algorithms/decomposition/tap.py", set()),
        ("algorithms/catalogue.py", set()),
        ("problems/catalogue.py", set()),
        ("solve/saved_result.py", set()),
        ("solve/journal.py", set()),
        ("solve/journal_format.py", set()),
        ("_support/delimited.py", set()),
        ("study/imported.py", set()),
        ("study/user_code.py", set()),
        ("problems/from_pymoo.py", {"mine", "old"}),
        ("algorithms/decomposition/tda.py", {"TDA-static"}),
        ("core/moead.py", {"TDA-static"}),
        ("core/generational.py", {"NSGA-II", "mine", "old"}),
        ("problems/suites/ctp.py", EVERY),
        ("core/run.py", EVERY),
        ("metrics.py", EVERY),
    ],
)
def test_an_edit_changes_the_keys_of_the_runs_that_use_it(write, tmp_path, monkeypatch, file, affected):
    write(MINE.format(loop="core.generational"), "mine.py")
    write(MINE.format(loop="algorithms.dominance.generational"), "old.py")
    study = str(write(STUDY))
    plan_studies([study], Request())  # imports all that it needs from the real package
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(fingerprint.PACKAGE, tmp_path / "copy/cmoead_core", ignore=ignore)
    monkeypatch.setattr(fingerprint, "PACKAGE", package)
    monkeypatch.setattr(fingerprint, "_imported", {})

    def keys():
        fingerprint._closure.cache_clear()
        found = {cell.variant.name: cell.key for cell in plan_studies([study], Request())[0].cells}
        fingerprint._closure.cache_clear()
        return found

    before = keys()
    with open(package / file, "a", encoding="utf-8") as source:
        source.write("UNUSED = 1\n")
    assert {name for name, key in keys().items() if key != before[name]} == affected


@pytest.mark.parametrize("name", algorithms())
def test_a_built_in_run_calls_no_code_that_its_key_leaves_out(write, monkeypatch, name):
    study = write(f"runs: 1\nevaluations: 200\npopulation: 20\nproblems: [CF8]\nvariants: [{name}]")
    (cell,) = plan_studies([str(study)], Request())[0].cells
    compute([cell], 1)  # so that numba has loaded what it needs
    called, keyed, parsed = set(), set(), fingerprint._parsed
    sys.setprofile(lambda frame, *_: called.add(frame.f_globals.get("__name__", "")))
    try:
        compute([cell], 1)
    finally:
        sys.setprofile(None)
    monkeypatch.setattr(
        fingerprint, "_parsed", lambda module, text: keyed.add(module) or parsed(module, text)
    )
    fingerprint._closure.cache_clear()
    assert cell.code
    left_out = {module for module in called if module.startswith("cmoead_core.")} - keyed
    assert left_out <= {*cells.PLUMBING, *cells.CHOOSERS}
    assert "cmoead_core.core.run" in called & keyed
