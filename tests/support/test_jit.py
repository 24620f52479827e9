"""A tuple that is passed as one pointer arrives whole, and a numba with other private parts still compiles."""

import os
import subprocess
import sys
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cmoead_core._support.jit import ByReference, FunctionPointer, SealedCache, noalloc


class Parcel(NamedTuple):
    matrix: Any
    odd: bool
    rows: Any
    scale: float


def test_arrays_keep_their_shapes_and_are_written_in_place():
    fields = (numba.float64[:, ::1], numba.bool_, numba.uint32[::1], numba.float64)
    pointer = FunctionPointer(numba.none(ByReference(fields, Parcel)))
    call = pointer.call

    def scale_column(parcel):
        matrix, odd, rows, scale = parcel
        column = matrix[:, int(odd)]
        for row in rows[1:]:
            column[row] = scale * column[row] + parcel.matrix.size

    compiled = numba.njit(scale_column)
    ours = Parcel(np.arange(12.0).reshape(4, 3), True, np.array([0, 3, 1], np.uint32), 0.5)
    plain = ours._replace(matrix=ours.matrix.copy())
    numba.njit(lambda address, parcel: call(address, (parcel,)))(pointer.address(compiled), ours)
    scale_column(plain)
    assert_array_equal(ours.matrix, plain.matrix)
    assert ours.matrix[3, 1] == 17


def halved(x):
    return x / 2


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Compile a function as one of the package's, as if in a new process; return how often it was found on disk."""
    monkeypatch.setattr("cmoead_core._support.jit.cache_root", lambda: tmp_path)
    monkeypatch.setattr(halved, "__module__", "cmoead_core._support.jit")
    monkeypatch.setattr(SealedCache, "warned", False)

    def compile_anew():
        compiled = noalloc(halved)
        assert compiled(3) == 1.5
        return len(compiled.stats.cache_hits)

    return compile_anew


def test_this_numba_keeps_compiled_code(compile_anew, caplog):
    assert [compile_anew(), compile_anew()] == [0, 1]
    assert caplog.messages == []


@pytest.mark.parametrize("change", ["removed", "takes other arguments"])
@pytest.mark.parametrize(
    "part",
    [
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult.codegen",
        "numba.core.codegen.CPUCodegen.magic_tuple",
        "numba.core.serialize.dumps",
    ],
)
def test_a_changed_private_part_costs_only_the_cache(part, change, compile_anew, monkeypatch, caplog):
    if change == "removed":
        monkeypatch.delattr(part)
    else:
        monkeypatch.setattr(part, lambda *, something_new: None)
    assert [compile_anew(), compile_anew()] == [0, 0]
    (message,) = caplog.messages
    assert "cannot keep compiled code" in message


def test_numba_may_ask_a_cache_for_other_things(compile_anew, monkeypatch):
    monkeypatch.setattr("numba.core.caching.NullCache.load_anew", lambda self: "nothing", raising=False)
    cache = noalloc(halved)._cache
    assert cache.load_anew() == "nothing"
    assert cache.load_overload("signature", "context", "something new") is None


def test_a_dispatcher_that_keeps_its_cache_elsewhere_is_left_alone(compile_anew, monkeypatch):
    monkeypatch.setattr(numba, "njit", lambda function, **options: function)
    assert not hasattr(noalloc(halved), "_cache")


def test_the_package_starts_without_the_private_modules(tmp_path):
    script = """
import sys, numba
numba.njit(lambda: 1)()  # numba finishes its own imports
for name in ("caching", "runtime", "serialize"):
    sys.modules[f"numba.core.{name}"] = None
del numba.core.compiler.CompileResult._rebuild
from cmoead_core import metrics
print(metrics.coverage([[0, 0]], [[1, 1], [-1, 1]]))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    ended = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert ended.stdout == "0.5\n", ended.stderr
    assert ended.stderr.count("cannot keep compiled code") == 1
