"""A notebook keeps its workers between changes, but only for code that cannot have been edited."""

import contextlib

import pytest

from cmoead_core.study import workers
from cmoead_core.study.batches import Batch
from cmoead_core.study.plan import Request
from cmoead_core.workflow.pipeline import plan_studies


def test_workers_are_kept_for_built_in_code_until_an_interrupt(write, monkeypatch):
    events = []

    @contextlib.contextmanager
    def pool(_):
        events.append("start")
        try:
            yield lambda work: ((batch, []) for batch in work)
        finally:
            events.append("end")

    monkeypatch.setattr(workers, "_pool", pool)
    monkeypatch.setattr(workers, "_KEPT", workers._KeptPool())
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr(workers, "ipython_shell", object)
    write("import cmoead_core as c\ntoy = c.Problem(lambda x: (x[0], 1 - x[0]), [(0, 1)] * 2)", "own.py")
    (plan,) = plan_studies([str(write("{problems: [TNK, own.py:toy], variants: NSGA-II}"))], Request())
    built_in, own = ([Batch([cell], [seed]) for seed in range(50)] for cell in plan.cells)

    for work in (built_in, built_in, built_in[:1]):
        assert len(list(workers.execute(work))) == len(work)
    assert events == ["start"]
    list(workers.execute(own))
    assert events == ["start", "start", "end"]

    finished = workers.execute(built_in)
    next(finished)
    with pytest.raises(KeyboardInterrupt):
        finished.throw(KeyboardInterrupt)
    assert events[3:] == ["end"]
