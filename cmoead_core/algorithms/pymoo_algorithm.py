"""One of pymoo's algorithms, run on our budget and seeds. This is imported only when one is given."""

import copy
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pymoo

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.own_algorithm import checked_search
from cmoead_core.core.algorithm import Algorithm, Search
from cmoead_core.errors import InputError
from cmoead_core.kernels.population import Population
from cmoead_core.problems.to_pymoo import PymooProblem, for_pymoo

OURS = "cmoead"  # where each of pymoo's individuals keeps its F, CV and C as we computed them


class _BudgetSpent(Exception):
    """The algorithm evaluates by itself, and has asked for more than is left."""


def _outputs(points: Population) -> dict[str, Array]:
    return {"F": points.F, "G": points.C, OURS: np.column_stack([points.F, points.CV, points.C])}


def _our_population(individuals: Any, n_obj: int) -> Population:
    X, values = individuals.get("X").astype(float), individuals.get(OURS)
    return Population(X, values[:, :n_obj], values[:, n_obj], values[:, n_obj + 1 :])


def _size(template: Any) -> int:
    directions = getattr(template, "ref_dirs", None)
    return getattr(template, "pop_size", None) or (100 if directions is None else len(directions))


def _refuse_misfit(template: Any, name: str, run: Any) -> None:
    directions = getattr(template, "ref_dirs", None)
    if directions is not None and np.shape(directions)[1] != run.n_obj:
        raise InputError(
            f"{name} has reference directions for {np.shape(directions)[1]} objectives, "
            f"but the problem has {run.n_obj}"
        )
    if run.budget < (size := _size(template)):
        raise InputError(f"a budget of {run.budget:,} evaluations is below {name}'s population of {size:,}")
    if run.size != size:
        warn_of_own_size(name, size, run.size)


def warn_of_own_size(name: str, own: int, wanted: int) -> None:
    warnings.warn(
        f"{name} keeps its own population of {own}, not {wanted}; set it where you make the pymoo algorithm",
        stacklevel=2,
    )


def _put_first(individuals: Any, known: Population) -> None:
    """Give the first individuals these points and their values, so that pymoo does not evaluate them again."""
    first = individuals[: len(known)]
    for key, values in {"X": known.X, **for_pymoo(_outputs(known))}.items():
        first.set(key, values)
    for individual in first:
        individual.evaluated.update("FGH")


def _generations(template: Any, name: str, run: Any) -> Iterator[Population]:
    """Drive a copy of the algorithm by ask and tell. Its last generation is cut to what the budget allows."""

    def evaluate(X: Array) -> dict[str, Array]:
        points = run.evaluate(X)
        if len(points) < len(X):
            raise _BudgetSpent
        return _outputs(points)

    _refuse_misfit(template, name, run)
    problem = PymooProblem(evaluate, run.lower, run.upper, run.n_obj, run.n_con)
    seed = run.seed if run.seed < 2**32 else int(run.random.integers(2**32))  # as older pymoo needs it
    theirs = copy.deepcopy(template)
    theirs.setup(problem, termination=("n_eval", run.remaining), seed=seed)
    while run.remaining and theirs.has_next():
        generation, short = theirs.n_iter, False
        try:
            asked, paid = theirs.ask(), 0
            if generation is None and run.has_starting_points:
                known = run.take_known(len(asked))
                _put_first(asked, known)
                paid = len(known)
            if isinstance(asked, np.ndarray):  # a population, and not one individual
                short = len(asked) > paid + run.remaining
                asked = asked[: paid + run.remaining]
            if asked is not None:
                theirs.evaluator.eval(problem, asked, algorithm=theirs)
            theirs.tell(infills=asked)
        except _BudgetSpent:
            pass
        except Exception:
            # Some, such as GDE3, cannot take a short generation. They end with the last whole one.
            if run.remaining or generation is None or not short:
                raise
        if theirs.n_iter != generation or not run.remaining:
            yield _our_population(theirs.pop, run.n_obj)


def _search(template: Any, name: str, run: Any, settings: Any) -> Search:
    return checked_search(partial(_generations, template, name), name, run, settings)


def from_pymoo_algorithm(template: Any) -> Algorithm:
    """Wrap a pymoo algorithm. Each run works on a copy of it."""
    name, library = template.__class__.__name__, f"pymoo {pymoo.__version__}"
    if template.problem is not None:
        raise InputError(f"this {name} has been set up for a problem already; pass a new one")
    search = partial(_search, template, name)
    return Algorithm(name, "pymoo", f"pymoo's {name}", search, {}, _size(template), library=library)
