"""Compiled code on disk, in a form that cannot go stale.

numba's own cache watches only a function's file, and numbers its entries in an index that a full disk can
leave wrong. Here each entry is one sealed file.
"""

import pickle
import sys
import sysconfig
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from cmoead_core._support.cache import cache_root, keep, recall
from cmoead_core._support.fingerprint import code_digest, digest

ABI = sysconfig.get_config_var("EXT_SUFFIX")  # a free-threaded Python cannot run an ordinary one's code
VERSIONS = (sys.version_info[:2], ABI, numba.__version__, np.__version__)
OPTIONS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")  # of numba's, those that alter the code


class SealedCache(NullCache):
    def __init__(self, function: Any) -> None:
        self._folder = cache_root() / code_digest(function.__module__)
        self._name = function.__name__
        self._function = (function.__module__, function.__qualname__, function.__code__.co_code.hex())

    def _path(self, signature: Any, codegen: Any) -> Path:
        options = [str(getattr(numba.config, name, None)) for name in OPTIONS]
        key = digest([self._function, repr(signature), codegen.magic_tuple(), VERSIONS, options])
        return self._folder / f"{self._name.strip('<>')}-{key}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Machine code needs only numba's runtime. Its own cache loads all of the compiler here, and scipy too.
        rtsys.initialize(target_context)
        if (body := recall(self._path(sig, target_context.codegen()))) is None:
            return None
        saved, payload = pickle.loads(body)
        return CompileResult._rebuild(target_context, *payload) if saved == sig else None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not data.library.has_dynamic_globals:  # addresses, which mean nothing in another process
            keep(self._path(sig, data.codegen), dumps((sig, data._reduce())))
