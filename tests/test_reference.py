"""docs/reference.md is current. Each public name is documented, and each example in a docstring runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import make_reference
import pytest

import cmoead_core

ROOT = Path(__file__).parents[1]
NAMES = [pair for _, _, modules in make_reference.SECTIONS for pair in make_reference.listed(modules)]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("cmoead_core/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def test_the_page_is_current():
    is_current = make_reference.PAGE.read_text(encoding="utf-8") == make_reference.page()
    assert is_current, "run `python docs/make_reference.py`"


def test_the_page_lists_all_that_the_package_exports():
    listed = {word for module, name in NAMES for word in (name, module.removeprefix("cmoead_core."))}
    assert set(cmoead_core.__all__) - listed == {"Array"}  # which the text names


@pytest.mark.parametrize(("module", "name"), NAMES, ids=[name for _, name in NAMES])
def test_a_public_name_says_what_it_does_and_names_its_parameters(module, name):
    public = make_reference.find(module, name)
    text = inspect.getdoc(public)
    assert text.splitlines()[0].endswith(".")
    described = re.findall(r"^([\w*\\, ]+?)(?: :.*)?$", text.partition("\n---")[2], re.MULTILINE)
    if "\nParameters\n" not in text:  # a short docstring names them in its sentences
        described = re.findall(r"`(\w+)`", text)
    words = set(re.findall(r"\w+", " ".join(described)))
    assert {one.name for one in make_reference.parameters(public) or ()} - words == set()


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(import_module(module), optionflags=flags)
    assert attempted and not failed
