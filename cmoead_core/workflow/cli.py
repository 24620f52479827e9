"""The `cmoead` command. Heavy modules are imported by the command that needs them."""

import argparse
import os
import signal
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from cmoead_core import __version__
from cmoead_core.errors import InputError, StudyError, check_choice, check_int, unknown
from cmoead_core.study.project import initialise, project_root, study_files


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _parsers() -> dict[str, _Parser]:
    top = _Parser(
        prog="cmoead", description="Regenerate four papers on constrained MOEAs, or run a study of your own."
    )
    top.add_argument("--version", action="version", version=f"cmoead {__version__}")
    commands = top.add_subparsers(metavar="COMMAND")
    parsers = {"": top}
    for name, action in COMMANDS.items():
        parsers[name] = commands.add_parser(name, help=action.__doc__, description=action.__doc__)
    for name in ("run", "status", "export"):
        add = parsers[name].add_argument
        add(
            "studies",
            nargs="*",
            metavar="STUDY",
            help="a study's name, `papers` for the four papers, or a params file (default: all studies)",
        )
        add("--quick", action="store_true", help="3 runs of a 20th of the budget (at least 10 generations)")
        add("--no-audit", action="store_true", help="only what a paper's own tables and figures need")
        add(
            "--problem",
            action="append",
            default=[],
            metavar="P",
            help="only this problem, range (MW1-3) or suite (MW); repeatable",
        )
        add("--variant", action="append", default=[], metavar="V", help="only this variant (repeatable)")
        add(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="such as runs=5, TAP3.CR=0.5 for one variant, or cf.runs=5 for one part (repeatable)",
        )
        add(
            "--out",
            type=Path,
            metavar="DIR",
            help="for stored runs, notebooks and the report (default: results)",
        )
    add = parsers["run"].add_argument
    add("--figures", type=Path, metavar="DIR", help="for tables and figures (default: OUT/figures)")
    add("--pdf", action="store_true", help="write each figure as PDF too")
    add("--jobs", type=int, metavar="N", help="workers, and notebooks at a time (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this dask.distributed scheduler")
    add = parsers["export"].add_argument
    add("--seed", action="append", type=int, metavar="S", help="the run's seed (repeatable; default: 1)")
    add(
        "--last-column",
        default="violation",
        metavar="WHAT",
        help="violation (minus the total; the default) or count (of violated constraints)",
    )
    add("--to", type=Path, metavar="DIR", help="where the files go (default: OUT/export)")
    parsers["list"].add_argument("algorithm", nargs="?", help="show this algorithm's settings")
    parsers["init"].add_argument("folder", type=Path, metavar="DIR")
    add = parsers["bundle"].add_argument
    add("study", metavar="STUDY", help="a study's name or a params file, which has been run")
    add("--to", type=Path, metavar="FILE", help="the zip file (default: STUDY.zip)")
    add(
        "--include",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help="a further file (repeatable)",
    )
    add("--out", type=Path, metavar="DIR", help="as given to `run`")
    add(
        "--figures",
        type=Path,
        metavar="DIR",
        help="as given to `run` (default: OUT/figures, or else figures)",
    )
    add = parsers["verify"].add_argument
    add("--figures", type=Path, metavar="DIR", help="the results to check (default: figures)")
    add("--sample", type=int, default=0, metavar="N", help="another number draws another sample")
    add("--full", action="store_true", help="repeat every run, and not a sample")
    return parsers


def _plans(args: argparse.Namespace) -> Any:
    from cmoead_core.study.plan import Request
    from cmoead_core.workflow.notebook_api import read_overrides
    from cmoead_core.workflow.pipeline import plan_studies

    return plan_studies(
        args.studies,
        Request(args.quick, read_overrides(args.set), args.problem, args.variant, audit=not args.no_audit),
    )


def _out(args: argparse.Namespace) -> Path:
    return (args.out or project_root() / "results").resolve()


def _run(args: argparse.Namespace) -> None:
    """Run studies and make their tables, figures and report."""
    from cmoead_core.workflow.pipeline import run_studies

    jobs = None if args.jobs is None else check_int("--jobs", args.jobs, 1, 1024)
    figures = (args.figures or _out(args) / "figures").resolve()
    print(f"Report: {run_studies(_plans(args), _out(args), figures, jobs, args.scheduler, args.pdf)}")


def _status(args: argparse.Namespace) -> None:
    """Show which runs are stored and which are left."""
    from cmoead_core.study.store import Store

    for plan in _plans(args):
        status = Store(_out(args)).status(plan.cells)
        damaged = f" ({len(status.damaged):,} damaged)" if status.damaged else ""
        print(
            f"{plan.name}: {status.done:,} of {status.done + status.left:,} runs done, {status.left:,} left{damaged}"
        )


def _list(args: argparse.Namespace) -> None:
    """List the studies, problems and algorithms, or one algorithm's settings."""
    from cmoead_core.algorithms.catalogue import algorithms, get_algorithm
    from cmoead_core.problems.catalogue import PROBLEMS

    if args.algorithm:
        algorithm = get_algorithm(args.algorithm)
        print(
            f"{algorithm.name} ({algorithm.source}): {algorithm.summary}. Population {algorithm.population}."
        )
        if algorithm.defaults_from:
            print(f"The defaults are the settings of {algorithm.defaults_from}.")
        width = 2 + max(map(len, algorithm.settings), default=0)
        for name, setting in algorithm.settings.items():
            choices = f" [{' | '.join(setting.choices)}]" if setting.choices else ""
            print(f"  {name:<{width}}{setting.default!s:<12} {setting.meaning}{choices}")
        return
    problems = textwrap.fill(f"Problems: {', '.join(PROBLEMS)}", 100, subsequent_indent="  ")
    print(f"Studies: {', '.join(study_files())}\n{problems}\nAlgorithms:")
    for algorithm in algorithms().values():
        print(f"  {algorithm.name:<17}{algorithm.source:<18}{algorithm.summary}")


def _init(args: argparse.Namespace) -> None:
    """Copy out the notebooks and params, to edit."""
    for path in initialise(args.folder):
        print(f"Kept your {path}")
    print(f"The notebooks and params are in {args.folder}. There, try `cmoead run --quick` or `jupyter lab`.")


def _export(args: argparse.Namespace) -> None:
    """Write runs as text: every generation of a study's runs, or a stored .npz file as CSV."""
    from cmoead_core.workflow.export import export_generations, export_stored

    root = args.to or _out(args) / "export"
    if not args.studies:
        raise InputError("name a study or a stored run, such as `cmoead export ramos2021 --variant Ramos`")
    stored = [name for name in args.studies if name.endswith(".npz")]
    args.studies = [name for name in args.studies if name not in stored]
    for name in stored:
        print(export_stored(Path(name), root))
    for plan in _plans(args) if args.studies else []:
        for cell in plan.cells:
            if cell.variant.imported:
                continue
            for seed in args.seed or [1]:
                folder = export_generations(
                    cell, check_int("--seed", seed), root / plan.name, args.last_column
                )
            print(folder)


def _verify(args: argparse.Namespace) -> None:
    """Re-run a sample of the committed runs and compare."""
    from cmoead_core.workflow.verify import verify

    if faults := verify(args.figures or project_root() / "figures", args.sample, full=args.full):
        raise StudyError("the results do not verify:\n  " + "\n  ".join(faults))
    print("The results verify, as far as is said above.")


def _bundle(args: argparse.Namespace) -> None:
    """Pack a study and its results into one zip file, for a referee to repeat and verify."""
    from cmoead_core.workflow.bundle import bundle

    figures = [args.figures] if args.figures else [_out(args) / "figures", project_root() / "figures"]
    print(f"Wrote {bundle(args.study, figures, args.to, args.include)}. Its README.md says how to verify it.")


COMMANDS = {
    "run": _run,
    "status": _status,
    "list": _list,
    "init": _init,
    "export": _export,
    "verify": _verify,
    "bundle": _bundle,
}


def _dispatch(words: Sequence[str]) -> None:
    parsers = _parsers()
    if not words or words[0].startswith("-"):
        parsers[""].parse_args(words or ["--help"])
        return
    name = check_choice(words[0], COMMANDS, "command")
    args, extra = parsers[name].parse_known_intermixed_args(words[1:])
    if extra:
        raise InputError(unknown(extra[0], parsers[name]._option_string_actions, "option"))
    COMMANDS[name](args)


def main(words: Sequence[str] | None = None) -> int:
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # the cores go to whole runs instead
        os.environ.setdefault(variable, "1")
    if words is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        _dispatch(sys.argv[1:] if words is None else words)
    except (InputError, StudyError) as error:
        print(f"cmoead: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(
            f"cmoead: {error.filename or 'error'}: {error.strerror or error}; finished runs are kept",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        print("\ncmoead: interrupted; finished runs are stored, so the same command resumes", file=sys.stderr)
        return 130
    return 0
