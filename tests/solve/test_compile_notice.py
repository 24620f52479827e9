"""A first run says that it is compiling: once, and only if it is."""

import numba
import numpy as np
import pytest

from cmoead_core import get_problem, minimize
from cmoead_core._support.jit import SealedCache
from cmoead_core.solve import optimize


def double(x):
    return 2 * x


def triple(x):
    return 3 * x


def kept(function):
    """Compile it as the package's own kernels are."""
    compiled = numba.njit(function)
    compiled._cache = SealedCache(function, compiled._cache)
    return compiled


@pytest.fixture
def said(tmp_path, monkeypatch, caplog):
    """Call these functions during a run, as if in a new process, and return what was logged."""

    def run(callback):
        minimize(get_problem("TNK"), "NSGA-II", evaluations=16, population=8, seed=1, callback=callback)

    def said(*functions):
        monkeypatch.setattr(optimize._FIRST_COMPILE, "said", False)
        caplog.clear()
        run(lambda *_: [function(np.float64(1)) for function in functions])
        return caplog.messages

    run(lambda *_: None)
    monkeypatch.setattr("cmoead_core._support.jit.cache_root", lambda: tmp_path)
    return said


def test_it_is_said_once_and_not_when_the_code_is_on_disk(said):
    assert said(kept(double), kept(triple)) == [optimize.NOTICE]
    assert said(kept(double), kept(triple)) == []


def test_a_users_own_function_is_not_announced(said):
    assert said(numba.njit(double)) == []


def test_a_worker_says_nothing(said, monkeypatch):
    monkeypatch.setattr("multiprocessing.parent_process", object)
    assert said(kept(double)) == []
