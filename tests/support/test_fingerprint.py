"""An edit must never leave stale compiled code or stale runs in use."""

import os
import shutil
import subprocess
import sys

import pytest

from cmoead_core._support import fingerprint

LOOP = "cmoead_core.core.moead"


def forget():
    fingerprint._closure.cache_clear()


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy that may be edited."""
    copy = shutil.copytree(
        fingerprint.PACKAGE, tmp_path / "cmoead_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(fingerprint, "PACKAGE", copy)
    monkeypatch.setattr(fingerprint, "_imported", {})
    forget()
    yield copy
    forget()


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")
    forget()


@pytest.mark.parametrize(
    ("file", "text", "matters"),
    [
        ("core/moead.py", "LIMIT = 1", True),
        ("kernels/rng.py", "LIMIT = 1", True),
        ("core/weights.py", "LIMIT = 1", True),  # imported by an import
        ("kernels/rng.py", "\n\n# a comment", False),
        ("algorithms/decomposition/ramos.py", "LIMIT = 1", False),
    ],
)
def test_the_digest_follows_what_a_module_runs(package, file, text, matters):
    before = fingerprint.code_digest(LOOP)
    append(package / file, text)
    assert (fingerprint.code_digest(LOOP) != before) == matters


def digests_of(package, *texts, late=False):
    found = set()
    for text in texts:
        (package / "new.py").write_text(text)
        forget()
        found.add(fingerprint.code_digest("cmoead_core.new", late=late))
    return len(found)


@pytest.mark.parametrize(
    ("template", "distinct"),
    [
        ('def f():\n    "{}"\n    return 1', 1),
        ('def f(x):\n    raise ValueError(f"{} {{x}}")', 1),
        ('S = Setting(1.0, "{}")', 1),
        ('S = Setting("{}", "meaning")', 2),
        ('S = Setting("a", "meaning", choices=("{}", "a"))', 2),
        ('def f(x):\n    return x == f"{} {{x}}"', 2),
    ],
)
def test_wording_does_not_count_but_other_text_does(package, template, distinct):
    assert digests_of(package, template.format("one"), template.format("two words")) == distinct


def test_values_that_python_calls_equal_still_count(package):
    assert digests_of(package, "x = 0", "x = 0.0", "x = False", "x = None", "x = ''", "x = ()") == 6


def test_every_python_gives_one_digest():
    text = b"class A:\n    def f(self, x: int = 1, *, y=()):\n        return f'{x:>{y}} and {y!r}', lambda: x[1:]\n"
    assert fingerprint._parsed("cmoead_core.new", text).code == "7edc751c44a688cc"


@pytest.mark.parametrize(
    ("statement", "late"),
    [
        ("from .inner import a", False),
        ("from . import inner", False),
        ("try:\n    import cmoead_core.inner\nexcept ImportError:\n    pass", False),
        ("def f():\n    from cmoead_core.inner import a", True),
    ],
)
def test_no_form_of_import_escapes(package, statement, late):
    (package / "new.py").write_text(statement)
    (package / "inner.py").write_text("a = 1\n")
    before = fingerprint.code_digest("cmoead_core.new", late=late)
    append(package / "inner.py", "a = 2")
    assert fingerprint.code_digest("cmoead_core.new", late=late) != before


def python(package, script, **options):
    environment = os.environ | {"PYTHONPATH": str(package.parent)} | options.pop("env", {})
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True, **options).split()


def test_the_digest_is_of_the_text_that_was_imported(package):
    script = """
import importlib
from cmoead_core._support import fingerprint, limits
def edit(old, new):
    path = fingerprint.PACKAGE / "_support/limits.py"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new))
edit("RUNS = 10_000", "RUNS = 5")
print(fingerprint.code_digest("cmoead_core._support.limits"))
importlib.reload(limits)
print(fingerprint.code_digest("cmoead_core._support.limits"))
"""
    original = fingerprint.code_digest("cmoead_core._support.limits")
    unreloaded, reloaded = python(package, script)
    forget()
    assert unreloaded == original
    assert reloaded not in (original, fingerprint.code_digest("cmoead_core._support.limits"))


def test_a_worker_that_imports_an_edit_stores_nothing(package, write):
    write()
    script = """
from pathlib import Path
from cmoead_core.study import plan, store, workers
from cmoead_core.workflow.pipeline import plan_studies
cells = plan_studies(["small.yaml"], plan.Request())[0].cells[:1]
with open("cmoead_core/solve/recorder.py", "a") as source:
    source.write("EDITED = True")
try:
    workers.run_missing(store.Store(Path()), cells + plan_studies(["small.yaml"], plan.Request())[0].cells[2:3], jobs=2)
except Exception as error:
    print("restart" in str(error), len(list(Path().rglob("*.npz"))))
"""
    assert python(package, script) == ["True", "0"]


@pytest.mark.skipif(os.name == "nt", reason="limits the size of files")
def test_a_full_disk_or_a_damaged_file_never_serves_other_code(package, tmp_path):
    def half(argument, before=""):
        script = f"{before}from cmoead_core.new import half; print(half({argument}))"
        return python(package, script, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})

    (package / "new.py").write_text(
        "from cmoead_core._support.jit import noalloc\n@noalloc\ndef half(x):\n    return x / 2\n"
    )
    assert half(3) == ["1.5"]
    (for_integers,) = (tmp_path / "cache").rglob("*.nbc")
    assert half(3.9, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); ") == ["1.95"]
    assert half(3.9) == ["1.95"]
    (for_floats,) = set((tmp_path / "cache").rglob("*.nbc")) - {for_integers}
    for_floats.write_bytes(for_integers.read_bytes())
    for_integers.write_bytes(b"")
    assert half("3.9), half(3") == ["1.95", "1.5"]


def test_a_wheel_and_a_checkout_are_one_version(package):
    (package / "bundled").mkdir()
    checkout = fingerprint.package_digest.__wrapped__()
    (package / "bundled/designs.py").write_text("a = 1")
    assert fingerprint.package_digest.__wrapped__() == checkout
    append(package / "_support/limits.py", "a = 1")
    assert fingerprint.package_digest.__wrapped__() != checkout


def test_numbas_switch_for_debuggers_is_overruled_with_a_warning(package):
    script = "from cmoead_core import metrics; print(metrics.igd([[0, 0]], ref=[[3, 4]]))"
    words = python(package, script, env={"NUMBA_DISABLE_JIT": "1"}, stderr=subprocess.STDOUT)
    assert "NUMBA_DISABLE_JIT" in words and words[-1] == "5.0"


def test_a_cached_kernel_sees_an_edit_to_a_kernel_that_it_imports(package, tmp_path):
    def answer_and_cache_hits():
        script = "from cmoead_core.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment
        ).split()

    kernel = "from cmoead_core._support.jit import noalloc\n@noalloc\ndef {}():\n    return {}\n"
    (package / "outer.py").write_text(
        "from cmoead_core.inner import inner\n" + kernel.format("outer", "inner()")
    )
    (package / "inner.py").write_text(kernel.format("inner", 1))
    assert answer_and_cache_hits() == [b"1", b"0"]
    assert answer_and_cache_hits() == [b"1", b"1"]
    (package / "inner.py").write_text(kernel.format("inner", 2))
    assert answer_and_cache_hits() == [b"2", b"0"]


def test_a_free_threaded_python_loads_no_code_of_an_ordinary_one(package, tmp_path):
    (package / "new.py").write_text(
        "from cmoead_core._support.jit import noalloc\n@noalloc\ndef one():\n    return 1\n"
    )
    script = "from cmoead_core.new import one; one(); print(len(one.stats.cache_hits))"
    posing = "import sysconfig; sysconfig.get_config_vars()['EXT_SUFFIX'] = '.cpython-313t.so'; "
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [python(package, before + script, env=cache) for before in ("", "", posing)] == [
        ["0"],
        ["1"],
        ["0"],
    ]
