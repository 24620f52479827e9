"""What only a browser shows: JupyterLab, started by `make lab` in a copy of the project, and driven in Chromium.

Every step waits for a condition, and none for a length of time.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from cmoead_core.report.page import write_report
from cmoead_core.study.project import initialise

ROOT = Path(__file__).parents[2]
PATIENCE = 900  # seconds; a first run compiles the code
LAB = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--LabApp.expose_app_in_browser=True",
    # These three keep it off the network.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
NOTEBOOK = "window.jupyterapp.shell.currentWidget"


def wait_for(condition):
    """Return the condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)
    return value


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy, since JupyterLab saves what it runs. Saved outputs are removed, lest they pass for new ones."""
    folder = tmp_path_factory.mktemp("project")
    initialise(folder)
    (folder / ".venv").symlink_to(sys.prefix)
    for path in folder.glob("notebooks/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        nbformat.write(notebook, path)
    return folder


@pytest.fixture(scope="module")
def server(project, tmp_path_factory):
    """Start `make lab` as one who has not activated the environment, and return its address and token."""
    private = tmp_path_factory.mktemp("jupyter")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    path = [folder for folder in os.get_exec_path() if not shutil.which("cmoead", path=folder)]
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= {name: str(private / name) for name in folders}
    environment |= {"PATH": os.pathsep.join(path), "SHELL": "/bin/sh"}
    # With -o, make installs nothing into the environment that runs these tests.
    command = ["make", "-f", ROOT / "Makefile", "-o", ".venv/installed", "lab", f"LAB={' '.join(LAB)}"]
    make = psutil.Popen(command, cwd=project, env=environment, stdin=subprocess.DEVNULL)

    def facts():
        assert make.poll() is None, "make lab has ended"
        # It may not have written the file, or may not listen yet.
        with suppress(StopIteration, ValueError, OSError):
            found = json.loads(next(private.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json")).read_bytes())
            socket.create_connection(("127.0.0.1", found["port"])).close()
            return found

    try:
        yield wait_for(facts)
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [make, *make.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        make.wait()


@pytest.fixture(scope="module")
def page(server):
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium on the PATH"
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM, timeout=1000 * PATIENCE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(f"{server['url']}lab?token={server['token']}")
        page.wait_for_function("window.jupyterapp", polling=200)
        page.evaluate("window.jupyterapp.restored.then(() => null)")
        yield page
        browser.close()


def execute(page, command, **arguments):
    """Carry out one of JupyterLab's commands, as its menus do, and wait until it is done."""
    page.evaluate(
        """([command, args]) => {
            window.outcome = null;
            window.jupyterapp.commands.execute(command, args).then(
                () => window.outcome = "done", error => window.outcome = String(error));
        }""",
        [command, arguments],
    )
    assert page.wait_for_function("window.outcome", polling=200).json_value() == "done"


def open_notebook(page, name):
    execute(page, "docmanager:open", path=f"notebooks/{name}")
    kernel = f"{NOTEBOOK}?.sessionContext?.session?.kernel"
    ready = f"{NOTEBOOK}?.title.label == '{name}' && {kernel}?.connectionStatus == 'connected'"
    page.wait_for_function(ready, polling=200)
    page.evaluate(f"{kernel}.info.then(() => null)")


def cells(page):
    return page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")


def set_parameters(page, **values):
    place, source = next(
        (k, cell["source"])
        for k, cell in enumerate(cells(page))
        if "parameters" in cell["metadata"].get("tags", [])
    )
    for name, value in values.items():
        source, count = re.subn(rf"(?m)^{name} = .*", f"{name} = {value}", source)
        assert count == 1
    page.evaluate(f"source => {NOTEBOOK}.model.cells.get({place}).sharedModel.setSource(source)", source)


def run_all(page):
    """Run all cells, and return the text of what they show, and their errors."""
    execute(page, "notebook:run-all-cells")
    outputs = [output for cell in cells(page) for output in cell.get("outputs", [])]
    shown = "\n".join(output.get("data", {}).get("text/plain", "") for output in outputs)
    return shown, [output["evalue"] for output in outputs if output["output_type"] == "error"]


def test_a_slip_stops_the_notebook_in_sight_and_a_change_shows_what_moved(page):
    open_notebook(page, "jan2013.ipynb")
    set_parameters(page, problems=["CTP4"], variants=["TDA-static"], runs=3)
    before, errors = run_all(page)
    assert "Table I." in before and not errors

    set_parameters(page, F="0,8")
    shown, errors = run_all(page)
    assert "Table I." not in shown and "F has a comma" in errors[0]
    message = page.locator(".jp-OutputArea-output", has_text="F has a comma").first
    expect(message).to_be_in_viewport()

    set_parameters(page, F=0.8)
    after, errors = run_all(page)
    assert "What moved" in after and "F=0.8" in after and not errors
    rows = [re.search(r"(?s)Table I\..*?(CTP4.*?)\n", text)[1] for text in (before, after)]
    assert rows[0] != rows[1]


def test_a_drag_in_explore_makes_another_run(page):
    open_notebook(page, "explore.ipynb")
    assert not run_all(page)[1]
    picture = page.locator("img.widget-image")
    expect(picture).to_have_attribute("src", re.compile("blob:"))
    before = picture.get_attribute("src")

    slider = page.locator(".widget-hslider", has=page.get_by_text("s2", exact=True)).first
    slider.locator(".noUi-handle").drag_to(slider.locator(".noUi-base"), target_position={"x": 40, "y": 2})
    expect(page.locator(".widget-html pre")).to_contain_text(re.compile(r'"TDA-static\.s2": 0\.\d'))
    expect(picture).not_to_have_attribute("src", before)


def test_cmoead_is_on_a_terminals_path(page, project):
    execute(page, "terminal:create-new")
    connection = "window.jupyterapp.shell.currentWidget?.content?.session?.connectionStatus"
    page.wait_for_function(f"{connection} == 'connected'", polling=200)
    page.locator(".xterm-screen").click()
    page.keyboard.type(f"cd '{project}'; cmoead list > part 2>&1; mv part listed\n")
    wait_for((project / "listed").exists)
    assert "jan2013" in (project / "listed").read_text("utf-8")


def test_the_report_shows_its_figures(page, project):
    shutil.copytree(ROOT / "figures/jan2013", project / "results/figures/jan2013")
    write_report(project / "results", project / "results/figures")
    execute(page, "docmanager:open", path="results/report/index.html")
    report = page.frame_locator(".jp-HTMLViewer iframe")
    pictures = report.locator("img")
    expect(pictures.last).to_have_js_property("complete", True)
    for picture in pictures.all():
        expect(picture).to_have_js_property("complete", True)
        assert picture.evaluate("picture => picture.naturalWidth") > 0

    report.locator(".gallery img").first.click()
    expect(report.locator("figure:target img")).to_have_css("max-height", "none")
