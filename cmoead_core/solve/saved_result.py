"""A result as a zip of JSON and arrays. docs/formats.md describes the format."""

import io
import json
import math
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array
from cmoead_core._support.textfile import write_atomically
from cmoead_core.errors import InputError
from cmoead_core.kernels.population import Population
from cmoead_core.problems.problem import Problem
from cmoead_core.problems.user_functions import CallbackFunctions
from cmoead_core.problems.variables import Choice, Integer, Real, Variable

FORMAT = 1
PLAIN_FIELDS = ("algorithm", "settings", "seed", "evaluations", "invalid", "blocking", "stopped")
SETS, PARTS = ("population", "archive"), ("X", "F", "CV", "C")


def _described_option(one: Choice, place: int) -> Any:
    option = one.options[place]
    if option is None or type(option) in (str, int, bool):
        return option
    return float(option) if one.numeric else one.labels[place]


def _described_variable(one: Variable) -> dict[str, Any]:
    if isinstance(one, Choice):
        return {"kind": "choice", "options": [_described_option(one, k) for k in range(len(one.options))]}
    if isinstance(one, Integer):
        return {"kind": "integer", "low": one.low, "high": one.high, "step": one.step, "log": one.log}
    return {"kind": "log" if one.log else "real", "low": one.low, "high": one.high, "step": one.step}


def _variable_from(about: dict[str, Any]) -> Variable:
    if about["kind"] == "choice":
        return Choice(about["options"])
    if about["kind"] == "integer":
        return Integer(about["low"], about["high"], step=about.get("step", 1), log=about.get("log", False))
    return Real(about["low"], about["high"], log=about["kind"] == "log", step=about.get("step"))


def described(problem: Problem) -> dict[str, Any]:
    functions = problem.functions
    names, n_obj = functions.names, functions.n_obj
    limits = [[None if math.isinf(v) else v for v in side.tolist()] for side in (functions.lb, functions.ub)]
    return {
        "name": problem.name,
        "named": functions.named,
        "variables": [{"name": name} | _described_variable(one) for name, one in problem.variables.items()],
        "objectives": [{"name": names[k], "maximize": bool(functions.signs[k] < 0)} for k in range(n_obj)],
        "constraints": [
            {"name": name, "lower": lower, "upper": upper}
            for name, lower, upper in zip(names[n_obj:], *limits, strict=True)
        ],
        "tolerance": functions.tolerance,
        "hv_reference": problem.hv_reference,
    }


def problem_from(about: dict[str, Any], front: Array | None) -> Problem:
    """Make a problem of what `described` returned: it has all but the functions to call."""
    objectives, constraints = about["objectives"], about["constraints"]
    functions = CallbackFunctions(len(about["variables"]), about["tolerance"])
    functions.named = about["named"]
    functions.name_values(
        [one["name"] for one in objectives + constraints], [one["maximize"] for one in objectives]
    )
    if objectives:  # or no evaluation has shown how many they are
        lb = [-math.inf if one["lower"] is None else one["lower"] for one in constraints]
        ub = [math.inf if one["upper"] is None else one["upper"] for one in constraints]
        functions.lay_out(len(objectives), np.array(lb, float), np.array(ub, float))
    variables = {one["name"]: _variable_from(one) for one in about["variables"]}
    problem = Problem.of(variables, functions, about["name"], front)
    problem.hv_reference = about["hv_reference"]
    return problem


def _for_json(value: Any) -> Any:
    value = getattr(value, "rows", value)  # given weights
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _for_json(value.tolist())
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path of a result must be text or a Path, not {path!r:.80}")
    return Path(path).expanduser()


def write_result(result: Any, path: Any) -> None:
    problem, least = result.problem, result.least_violating
    answers = {key: answer for key, answer in result.answers.items() if answer[0] is not None}
    about = {
        "format": FORMAT,
        "problem": described(problem),
        **{name: getattr(result, name) for name in PLAIN_FIELDS},
        "least_violating": least and least._asdict(),
        "history": [[one.evaluations, one.feasible_share, len(one.F)] for one in result.history],
        "failures": [one._asdict() for one in result.failures],
        "other_outputs": [others for _, others in answers.values()],
    }
    arrays = {
        "X": result.X,
        "F": result.F,
        "history_F": np.concatenate([result.F[:0], *(one.F for one in result.history)]),
        "answers_X": np.frombuffer(b"".join(answers)).reshape(-1, problem.n_var),
        "answers": np.array([values for values, _ in answers.values()]),
        "true_front": problem.pareto_front() if problem.functions.n_obj else None,
        **{f"{name}_{part}": getattr(getattr(result, name), part, None) for name in SETS for part in PARTS},
    }
    arrays = {name: array for name, array in arrays.items() if array is not None}
    about["arrays"] = list(arrays)  # since a zip file has no checksum of its directory
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("result.json", json.dumps(_for_json(about), indent=1))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, array, allow_pickle=False)
    write_atomically(_path(path), content.getvalue())


def read_result(path: Any) -> dict[str, Any]:
    """The fields of a `Result`, with plain tuples for its named ones."""
    path = _path(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            about = json.loads(archive.read("result.json"))
            if about["format"] != FORMAT:
                raise InputError(f"{path} has format {about['format']}; it needs a later release of cmoead")
            files = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
            arrays = {
                name: np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
                for name in about.get("arrays") or files
            }
        return _fields(about, arrays)
    except InputError:
        raise
    except Exception as error:  # zipfile raises a dozen kinds
        raise InputError(f"{path} is not a saved result, or is damaged: {error}") from None


def _fields(about: dict[str, Any], arrays: dict[str, Array]) -> dict[str, Any]:
    least, history = about["least_violating"], about["history"]
    fronts = np.split(arrays["history_F"], np.cumsum([count for _, _, count in history], dtype=int))
    answers = zip(arrays["answers_X"], arrays["answers"], about["other_outputs"], strict=True)
    return {
        **{name: about[name] for name in PLAIN_FIELDS},
        "problem": problem_from(about["problem"], arrays.get("true_front")),
        "X": arrays["X"],
        "F": arrays["F"],
        "population": Population(*(arrays[f"population_{part}"] for part in PARTS)),
        "archive": Population(*(arrays[f"archive_{part}"] for part in PARTS))
        if "archive_X" in arrays
        else None,
        "least_violating": least and (np.array(least["x"]), np.array(least["f"]), least["violation"]),
        "history": [(used, share, F) for (used, share, _), F in zip(history, fronts, strict=False)],
        "failures": [(np.array(one["x"]), one["cause"]) for one in about["failures"]],
        "answers": {x.tobytes(): (values, others) for x, values, others in answers},
    }
