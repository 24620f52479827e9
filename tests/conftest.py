import os
import textwrap

import pytest

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SMALL = """
runs: 3
evaluations: 400
population: 20
problems: [CTP2, TNK]
variants: [MOEAD-CDP, TDA-static]
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files into an empty folder, which becomes the current one. By default, a small study."""
    monkeypatch.chdir(tmp_path)

    def write(text=SMALL, name="small.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write
