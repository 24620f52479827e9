"""One of pymoo's algorithms, run on our budget and seeds. This is imported only when one is given."""

import copy
import warnings
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pymoo
from pymoo.core.algorithm import LoopwiseAlgorithm
from pymoo.core.mixed import MixedVariableSampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.archive import Archive

from cmoead_core.algorithms.own_algorithm import _global_random_state
from cmoead_core.algorithms.pymoo_problem import BudgetSpent, StandIn
from cmoead_core.core.algorithm import Algorithm, Search
from cmoead_core.core.run import Run
from cmoead_core.errors import InputError, warn


def _size(template: Any) -> int:
    directions = getattr(template, "ref_dirs", None)
    return getattr(template, "pop_size", None) or (100 if directions is None else len(directions))


def _check_fit(template: Any, name: str, run: Run, problem: Any) -> None:
    directions = getattr(template, "ref_dirs", None)
    if directions is not None and np.shape(directions)[1] != run.n_obj:
        raise InputError(
            f"{name} has reference directions for {np.shape(directions)[1]} objectives, "
            f"but the problem has {run.n_obj}"
        )
    sampling = getattr(getattr(template, "initialization", None), "sampling", None)
    if isinstance(sampling, MixedVariableSampling) and not hasattr(problem, "vars"):
        raise InputError(f"{name} searches mixed variables, so it needs a pymoo problem that has `vars`")
    if run.budget < (size := _size(template)):
        raise InputError(f"a budget of {run.budget:,} evaluations is below {name}'s population of {size:,}")
    if problem.requires_kwargs:
        warn(f"the problem has requires_kwargs, but unlike in pymoo it is not given {name} as `algorithm`")
    if run.size != size:
        warn_of_own_size(name, size, run.size)


def warn_of_own_size(name: str, own: int, wanted: int) -> None:
    warnings.warn(
        f"{name} keeps its own population of {own}, not {wanted}; set it where you make the pymoo algorithm",
        stacklevel=2,
    )


def _termination(run: Run, size: int) -> Any:
    """End with the budget, by our count: that of pymoo's constraint handlers stays at 0, and so would their clock."""

    class Budget(MaximumFunctionCallTermination):
        n_max_gen = run.budget / size  # which RVEA reads, if a wrapper has kept it from working that out

        def _update(self, algorithm: Any) -> float:
            return run.used / run.budget

    return Budget(run.remaining)


def _set_up(template: Any, name: str, run: Run, stand_in: StandIn) -> Any:
    """Return a copy of the algorithm that is ready to run."""
    theirs = copy.deepcopy(template)
    seed = run.seed if (run.seed or 0) < 2**32 else int(run.random.integers(2**32))  # as older pymoo needs it
    try:
        with mock.patch("numpy.random.seed", wraps=np.random.seed) as seeding:
            theirs.setup(stand_in.problem, termination=_termination(run, _size(template)), seed=seed)
    except AssertionError as error:  # pymoo's way to refuse a problem
        raise InputError(f"pymoo's {name} refuses this problem: {error}") from error
    if not run.remaining:
        raise InputError(f"a budget of {run.budget:,} evaluations is spent before {name}'s first generation")
    if not seeding.called:  # older pymoo seeds np.random, and then draws from it
        stand_in.random_state = _global_random_state()
    return theirs


def _step(theirs: Any, run: Run, stand_in: StandIn) -> None:
    """Ask, evaluate and tell, as pymoo's `next` does. The last generation is cut to what the budget allows."""
    is_first, short = not theirs.is_initialized, False
    try:
        asked = theirs.ask()
        paid = stand_in.begin_with(asked) if is_first else 0
        if isinstance(asked, np.ndarray):  # a population, and not one individual
            short = len(asked) > paid + run.remaining
            asked = asked[: paid + run.remaining]
        if asked is not None:
            theirs.evaluator.eval(theirs.problem, asked, algorithm=theirs)
        theirs.tell(infills=asked)
    except BudgetSpent:
        pass
    except Exception:
        # Some, such as GDE3, cannot take a short generation. They end with the last whole one.
        if run.remaining or is_first or not short:
            raise


def _has_cut_archive(theirs: Any) -> bool:
    """MOPSO_CD and CMOPSO steer by an archive, which pymoo cuts at random and without the seed."""
    return any(isinstance(one, Archive) and len(one) == one.truncate_size for one in vars(theirs).values())


def _search(template: Any, name: str, run: Run, settings: Any) -> Search:
    """Yield the population of each generation, and leave in `run.returned` what pymoo would return."""
    stand_in = StandIn(run, name)
    _check_fit(template, name, run, stand_in.problem)
    theirs = _set_up(template, name, run, stand_in)
    while run.remaining and theirs.has_next():
        generation = theirs.n_iter
        _step(theirs, run, stand_in)
        if theirs.n_iter == generation:
            if run.remaining:
                continue
            if isinstance(theirs, LoopwiseAlgorithm):  # its population has moved on within the generation
                theirs._set_optimum()
        if template.archive is None and _has_cut_archive(theirs):  # one of the user's only looks on
            warn(f"pymoo cuts {name}'s full archive without the seed, so the same seed may give another run")
        population = stand_in.points(theirs.pop)
        run.returned = None if theirs.opt is None else stand_in.points(theirs.opt)
        yield population
        stand_in.excuse_draws()  # a callback's
    stand_in.warn_of_changes()
    if run.remaining:  # it ended early, so the budget is cut to what it used, for a last snapshot
        run.budget = run.used
        yield population


def from_pymoo_algorithm(template: Any) -> Algorithm:
    """Wrap a pymoo algorithm. Each run works on a copy of it."""
    name, library = template.__class__.__name__, f"pymoo {pymoo.__version__}"
    if template.problem is not None:
        raise InputError(f"this {name} has been set up for a problem already; pass a new one")
    search = partial(_search, template, name)
    return Algorithm(name, "pymoo", f"pymoo's {name}", search, {}, _size(template), library=library)
