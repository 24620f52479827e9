"""Time the working tree against a git revision, in turns, so that a change in the machine's speed slows both.

    make benchmark AGAINST='main --only changed evaluation'

Each row gives both times, and the working tree's as a share of the revision's. The sections are:

runs        The runs of `make reproduce` (or of `make papers`, in a revision without that target), with their
            scoring, but without compiling or storing. The first `--seeds` are timed, and scaled to all.
stored      papermill on each paper's notebook, with every run stored. It first computes any runs that either
            tree lacks, which can take an hour; see `--store` and `--folder`.
changed     `papermill notebooks/jan2013.ipynb -p F 0.8`, from an empty store.
evaluation  One evaluation of MOEAD-CDP, TAP3 and NSGA-II on CF6, with N = 200 and 600.
peers       The working tree's NSGA-II beside the fastest peers, as in speed.py.

A notebook's time is the median of `--turns`, and an evaluation's of ten times as many.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import speed

ROOT = Path(__file__).resolve().parents[1]
PAPERS = ["jan2013", "fan2017", "ramos2021", "khan2023"]
PORTIONS = 50  # of the runs: the two trees take turns after each
Row = tuple[str, float, float]  # what is timed; the revision's time; the working tree's


class Tree:
    """A copy of the project, and processes that run its code with this interpreter."""

    def __init__(self, name: str, source: Path, store: Path | None = None) -> None:
        self.name, self._source = name, source
        self._environment = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
        # Only the runs are the store's, so that its tables and figures stay as they are.
        self._out, runs = tempfile.TemporaryDirectory(), (store or source / "results").resolve() / "runs"
        runs.mkdir(parents=True, exist_ok=True)
        Path(self._out.name, "runs").symlink_to(runs)

    def _start(self, *arguments: Any, **streams: Any) -> subprocess.Popen:
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, cwd=self._source, env=self._environment, encoding="utf-8", **streams)

    @cached_property
    def _server(self) -> subprocess.Popen:
        return self._start(ROOT / "benchmarks/in_revision.py", stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def ask(self, *task: Any) -> Any:
        """Carry out a task of in_revision.py. One process serves them all, and ends with this one."""
        print(json.dumps(task), file=self._server.stdin, flush=True)
        return json.loads(self._server.stdout.readline() or sys.exit(f"{self.name} failed at {task}"))

    def notebook(self, paper: str, *options: Any, stored: bool = True) -> tuple[float, float]:
        """Return papermill's seconds by the clock, and its processor seconds with its kernel and workers."""
        with tempfile.TemporaryDirectory() as empty:
            files = f"notebooks/{paper}.ipynb", Path(empty, "executed.ipynb")
            options += ("-p", "out", self._out.name if stored else empty)
            began, before = time.perf_counter(), sum(os.times()[2:4])
            papermill = self._start("-m", "papermill", *files, *options, stderr=subprocess.PIPE)
            _, errors = papermill.communicate()
            if papermill.returncode:
                sys.exit(errors)
            return time.perf_counter() - began, sum(os.times()[2:4]) - before


def export(revision: str, folder: Path, store: Path | None = None) -> Tree:
    def git(*arguments: str) -> bytes:
        done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
        return done.stdout if done.returncode == 0 else sys.exit(f"git knows no revision {revision}")

    commit = git("rev-parse", "--short", "--verify", f"{revision}^{{commit}}").decode().strip()
    zipfile.ZipFile(io.BytesIO(git("archive", "--format=zip", commit))).extractall(folder / commit)
    return Tree(commit, folder / commit, store)


def in_turns(trees: list[Tree], measure: Callable[[Tree], Any], turns: int) -> np.ndarray:
    """Return each tree's median. A first turn, which compiles and fills the caches, does not count."""
    times = [[measure(tree) for tree in trees] for _ in range(1 + turns)]
    return np.median(times[1:], axis=0)


def runs(trees: list[Tree], args: argparse.Namespace) -> Iterator[Row]:
    sampled = args.seeds or None
    portions = [
        [tree.ask("runs", args.papers, sampled, k, PORTIONS) for tree in trees] for k in range(PORTIONS)
    ]
    seconds, counts = np.sum(portions, axis=0).T
    sample = f"scaled from the first {sampled} of each cell's seeds" if sampled else "all seeds"
    yield f"The papers' {counts[0]:,.0f} and {counts[1]:,.0f} runs, {sample}, processor s", *seconds


def _waits(name: str, trees: list[Tree], execute: Callable[[Tree], Any], turns: int) -> Iterator[Row]:
    clock, processor = in_turns(trees, execute, turns).T
    yield f"{name}, s by the clock", *clock
    yield f"{name}, processor s", *processor


def stored(trees: list[Tree], args: argparse.Namespace) -> Iterator[Row]:
    for paper in args.papers:
        execute = partial(Tree.notebook, paper=paper)
        yield from _waits(f"{paper}.ipynb with every run stored", trees, execute, args.turns)


def changed(trees: list[Tree], args: argparse.Namespace) -> Iterator[Row]:
    def execute(tree: Tree) -> tuple[float, float]:
        return tree.notebook("jan2013", "-p", "F", 0.8, stored=False)

    yield from _waits("jan2013.ipynb -p F 0.8", trees, execute, args.turns)


def evaluation(trees: list[Tree], args: argparse.Namespace) -> Iterator[Row]:
    for name in ("MOEAD-CDP", "TAP3", "NSGA-II"):
        for size in (200, 600):
            task = ("evaluation", name, size)
            times = in_turns(trees, lambda tree, task=task: tree.ask(*task), 10 * args.turns)
            yield f"{name} on CF6, N = {size}, ns for each evaluation", *times


SECTIONS = {section.__name__: section for section in (runs, stored, changed, evaluation)}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    sections = [*SECTIONS, "peers"]
    add = parser.add_argument
    add("revision")
    add("--only", nargs="+", choices=sections, default=sections, help="these sections (default: all)")
    add("--papers", nargs="+", choices=PAPERS, default=PAPERS, help="for runs and stored (default: all)")
    add("--seeds", type=int, default=1, metavar="N", help="of each cell, for runs; 0 is all (default: 1)")
    add("--turns", type=int, default=3, metavar="N", help="of each notebook (default: 3)")
    add("--evaluation-against", metavar="REVISION", help="another revision for that section")
    add("--store", type=Path, metavar="DIR", help="a results folder with the revision's stored runs")
    add("--folder", type=Path, metavar="DIR", help="keep the revision, and any runs computed for it, here")
    args = parser.parse_args()
    if args.seeds < 0 or args.turns < 1:
        parser.error("--seeds must be at least 0, and --turns at least 1")
    if args.store and not (args.store / "runs").is_dir():
        parser.error(f"{args.store} has no folder runs")
    return args


def main() -> None:
    args = arguments()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (args.folder or Path(temporary)).resolve()
        then = dict.fromkeys(SECTIONS, export(args.revision, folder, args.store))
        if args.evaluation_against:
            then["evaluation"] = export(args.evaluation_against, folder)
        now = Tree("The working tree", ROOT)
        print(f"# Against {args.revision}\n\n{speed.hardware()}")
        rows = (
            [what, then[name].name, f"{before:,.1f}", f"{after:,.1f}", f"{after / before:.0%}"]
            for name, section in SECTIONS.items()
            if name in args.only
            for what, before, after in section([then[name], now], args)
        )
        speed.table("Then and now", ["Measure", "Revision", "Then", "Now", "Share"], rows)
    if "peers" in args.only:
        speed.fastest_peers()


if __name__ == "__main__":
    main()
