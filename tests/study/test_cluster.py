"""A real scheduler and two worker processes, on this machine."""

import pytest

from cmoead_core.errors import StudyError
from cmoead_core.study.plan import Request
from cmoead_core.study.store import Store
from cmoead_core.study.stored_run import read_run
from cmoead_core.study.workers import batches, execute
from cmoead_core.workflow.pipeline import plan_studies

distributed = pytest.importorskip("distributed")
SLOW = """
import time
from cmoead_core import Problem

def objectives(x):
    time.sleep(0.001)
    return x[0], 1 - x[0] + x[1]

problem = Problem(objectives, [(0, 1), (0, 1)])
"""


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def work(write, tmp_path):
    source = write(SLOW, "slow.py")
    path = write(
        "runs: 12\nevaluations: 60\npopulation: 20\nproblems: [slow.py:problem, CTP2]\nvariants: MOEAD-CDP"
    )
    cells = plan_studies([str(path)], Request())[0].cells
    source.unlink()  # the workers share no disk
    return batches(Store(tmp_path).status(cells))


def digits(finished):
    return {
        (str(cell), seed): read_run(content).array("population").tobytes()
        for batch, contents in finished
        for cell, seed, content in batch.runs(contents)
    }


def test_losing_a_worker_changes_no_digit(client, work):
    psutil = pytest.importorskip("psutil")
    victim = psutil.Process(next(iter(client.run(psutil.os.getpid).values())))
    finished = execute(work, scheduler=client.scheduler.address)
    first = next(finished)
    victim.kill()
    remote = digits([first, *finished])
    assert len(remote) == 24 and remote == digits(execute(work, jobs=1))


def test_a_worker_with_other_code_is_refused(client, work):
    def become_another_version():
        from cmoead_core._support import fingerprint

        fingerprint.package_digest = lambda: "another"

    client.run(become_another_version, workers=list(client.nthreads())[:1])
    with pytest.raises(StudyError, match="another version"):
        next(execute(work, scheduler=client.scheduler.address))
