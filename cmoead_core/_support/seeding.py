"""The global random generators, which a user's code may draw from: numpy's, Python's, and numba's forms of both."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cmoead_core._support.jit import kernel

STREAM = 2  # of a run's seed. A rule's functions have streams 0 and 1.


@kernel
def seed_compiled(seed: int) -> None:
    """Seed `np.random` and `random` as compiled code sees them, in this thread."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Let the global generators follow a run's seed. Afterwards, plain Python's go on where they were."""
    plain, compiled = np.random.SeedSequence(abs(seed), spawn_key=[STREAM]).generate_state(2).tolist()
    numpys = np.random.get_state(legacy=False)  # noqa: NPY002
    pythons = random.getstate()
    try:
        np.random.seed(plain)  # noqa: NPY002
        random.seed(plain)
        seed_compiled(compiled)
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)
