"""No notebook sees what another one did to its kernel."""

import tempfile
from contextlib import closing

import nbformat

from cmoead_core.workflow.jupyter import Kernel

HEAD = "import os, string, matplotlib\n"
LOOK = "print(os.getcwd(), matplotlib.rcParams['font.family'], string.digits, os.environ.get('MARK'))"
MESS = "os.chdir('..'); matplotlib.rcParams['font.family'] = 'serif'; string.digits = 0; os.environ['MARK'] = '1'"


def notebook(code):
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])


def printed(kernel, folder, code):
    nbformat.write(notebook(code), folder / "in.ipynb")
    return kernel.execute(folder / "in.ipynb", folder / "out.ipynb", {}).cells[-1].outputs[0].text


def test_nothing_reaches_the_next_notebook_even_under_a_long_temporary_folder(tmp_path, monkeypatch):
    (long := tmp_path / ("x" * 100)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    with closing(Kernel()) as kernel:
        first = printed(kernel, tmp_path, f"{HEAD}{LOOK}\n{MESS}")
        assert printed(kernel, tmp_path, HEAD + LOOK) == first


def test_a_kernel_is_emptied_and_kept_for_the_same_notebook(tmp_path):
    code = "import os\nprint(os.getpid(), 'left' in dir())\nleft = 1"
    with closing(Kernel()) as kernel:
        assert printed(kernel, tmp_path, code) == printed(kernel, tmp_path, code)
