"""The parts of the built-in algorithms, for whole arrays: what an `@algorithm` is put together from.

Those that need random numbers or the bounds take the algorithm's `run` first. None changes its arguments.

Examples
--------
NSGA-II:

>>> from cmoead_core import algorithm, get_problem, merge, minimize, operators
>>> @algorithm
... def nsga2(run):
...     population = run.sample(run.size)
...     yield population
...     while run.remaining:
...         ranks = operators.constrained_ranks(population)
...         crowding = operators.crowding(population.F, ranks)
...         parents = population.X[operators.tournament(run, 2 * run.size, ranks, -crowding)]
...         X = operators.mutate(run, operators.sbx(run, parents[::2], parents[1::2]))
...         population = operators.best(merge(population, run.evaluate(X)), run.size)
...         yield population
>>> minimize(get_problem("SRN"), nsga2, evaluations=200, population=20, seed=1).success
True
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cmoead_core._support.jit import Array, noalloc
from cmoead_core.core.variation import VARIATION, variation_with
from cmoead_core.core.variation import tournament as mating_tournament
from cmoead_core.errors import InputError, check_float, check_int
from cmoead_core.kernels import pareto, variation
from cmoead_core.kernels.population import Population, merge
from cmoead_core.kernels.variation import Variation

__all__ = [
    "best",
    "constrained_ranks",
    "crowding",
    "differential",
    "mutate",
    "pareto_ranks",
    "sbx",
    "tournament",
]


def _matrices(columns: int | None, **given: Any) -> list[Array]:
    """Copy arrays that must be finite and of one shape. Compiled code would not check either."""
    arrays = [np.array(values, dtype=float, order="C") for values in given.values()]
    for name, array in zip(given, arrays, strict=True):
        if array.ndim != 2 or not array.shape[1] or array.shape[1] != (columns or array.shape[1]):
            raise InputError(
                f"{name} must be rows of {columns or 'several'} numbers, not of shape {array.shape}"
            )
        if len(array) != len(arrays[0]):
            raise InputError(f"{name} has {len(array)} rows, but {next(iter(given))} has {len(arrays[0])}")
        if not np.isfinite(array).all():
            raise InputError(
                f"{name} holds a NaN or an infinity; merge(population) leaves out invalid points"
            )
    return arrays


def _variation(run: Any, **given: Any) -> Variation:
    checked = {name: VARIATION[name].checked(name, value) for name, value in given.items()}
    return variation_with(run, **checked)


@noalloc
def _sbx(rng: Array, v: Variation, A: Array, B: Array, children: Array) -> None:
    for k in range(len(children)):
        variation.sbx(rng, v, A[k], B[k], children[k], children[k])


@noalloc
def _differential(
    rng: Array, v: Variation, X: Array, base: Array, A: Array, B: Array, children: Array
) -> None:
    for k in range(len(children)):
        variation.differential(rng, v, X[k], base[k], A[k], B[k], children[k])


@noalloc
def _mutate(rng: Array, v: Variation, X: Array) -> None:
    for k in range(len(X)):
        variation.mutate(rng, v, X[k])


def tournament(run: Any, count: int, *keys: Any) -> Array:
    """Return the row numbers of the winners of binary tournaments.

    Parameters
    ----------
    run : Run
        The algorithm's.
    count : int
        How many tournaments.
    *keys : array of shape (points,)
        The lower first key wins, then the lower second key, and so on.
    """
    arrays = [np.asarray(key) for key in keys]
    shapes = {array.shape for array in arrays}
    if len(shapes) != 1 or arrays[0].ndim != 1 or not len(arrays[0]):
        raise InputError(
            f"tournament takes keys with one number for each point, not of shapes {sorted(shapes)}"
        )
    return mating_tournament(run.rng, check_int("count", count), *arrays)


def sbx(run: Any, A: Any, B: Any, *, eta_c: float = 20) -> Array:
    """Return one child of each pair of parents, by simulated binary crossover within the bounds.

    Parameters
    ----------
    run : Run
        The algorithm's.
    A, B : array of shape (points, variables)
        The parents. Each variable is recombined with probability 1/2, and otherwise follows A.
    eta_c : float
        The distribution index. A larger one keeps children nearer to their parents.
    """
    A, B = _matrices(run.n_var, A=A, B=B)
    children = np.empty_like(A)
    A, B = A.clip(run.lower, run.upper), B.clip(run.lower, run.upper)
    _sbx(run.rng, _variation(run, eta_c=eta_c), A, B, children)
    return children


def differential(
    run: Any, X: Any, A: Any, B: Any, *, F: float = 0.5, CR: float = 1.0, base: Any = None
) -> Array:
    """Return a child of each row of X by differential evolution: X crossed with base + F (A - B), clipped.

    Parameters
    ----------
    run : Run
        The algorithm's.
    X, A, B : array of shape (points, variables)
        The targets, and the two sets of points whose difference is the step.
    F : float
        The scale factor.
    CR : float
        The probability that a variable comes from the mutant. One always does.
    base : array of shape (points, variables), optional
        Where each step starts. By default that is X.
    """
    X, base, A, B = _matrices(run.n_var, X=X, base=X if base is None else base, A=A, B=B)
    children = np.empty_like(X)
    _differential(run.rng, _variation(run, F=F, CR=CR), X, base, A, B, children)
    return children


def mutate(run: Any, X: Any, *, eta_m: float = 20, rate: float | None = None) -> Array:
    """Return the points after polynomial mutation, within the bounds.

    Parameters
    ----------
    run : Run
        The algorithm's.
    X : array of shape (points, variables)
        The points. They are clipped to the bounds first.
    eta_m : float
        The distribution index. A larger one makes smaller steps.
    rate : float, optional
        The probability that a variable is mutated. By default it is 1 over the number of variables.
    """
    (X,) = _matrices(run.n_var, X=X)
    X, v = X.clip(run.lower, run.upper), _variation(run, eta_m=eta_m)
    _mutate(run.rng, v if rate is None else v._replace(rate=check_float("rate", rate, 0, 1)), X)
    return X


def pareto_ranks(F: Any) -> Array:
    """Return each point's Pareto front, counted from 0 for the non-dominated.

    Parameters
    ----------
    F : array of shape (points, objectives)
        Any values to minimise, such as objectives plus a penalty.

    Examples
    --------
    >>> pareto_ranks([[0, 2], [2, 0], [2, 2]]).tolist()
    [0, 0, 1]
    """
    (F,) = _matrices(None, F=F)
    if F.shape[1] == 1:
        return np.unique(F[:, 0], return_inverse=True)[1]
    return pareto.pareto_ranks(F, len(F))


def constrained_ranks(population: Population, tolerance: float = 0.0) -> Array:
    """Return each point's front as NSGA-II has it: the feasible by dominance, and then the others by violation.

    Parameters
    ----------
    population : Population
        The points. The best front is 0.
    tolerance : float
        A violation up to this counts as none, as in the epsilon-constrained method.
    """
    CV = np.where(check_float("tolerance", tolerance, 0) >= population.CV, 0.0, population.CV)
    return pareto.constrained_fronts(replace(population, CV=CV), len(population) + 1)


def crowding(F: Any, ranks: Any = None) -> Array:
    """Return each point's crowding distance within its front. Larger is lonelier, and the ends get infinity.

    Parameters
    ----------
    F : array of shape (points, objectives)
        The objectives.
    ranks : array of shape (points,), optional
        Each point's front. By default they are all in one.

    Examples
    --------
    >>> crowding([[0, 4], [1, 3], [4, 0]]).tolist()
    [inf, 2.0, inf]
    """
    (F,) = _matrices(None, F=F)
    ranks = np.zeros(len(F)) if ranks is None else np.asarray(ranks)
    if ranks.shape != (len(F),):
        raise InputError(
            f"ranks must have one number for each of the {len(F)} points, not shape {ranks.shape}"
        )
    return pareto.crowding_by_front(F, np.unique(ranks, return_inverse=True)[1])


def best(population: Population, size: int, ranks: Any = None) -> Population:
    """Return the best points, the best first: by front, and within a front by crowding distance.

    Parameters
    ----------
    population : Population
        The candidates, usually `merge(parents, children)`.
    size : int
        How many survive.
    ranks : array of shape (points,), optional
        Each point's front. By default that is `constrained_ranks(population)`, which makes this NSGA-II's survival.
    """
    if ranks is None:
        population = merge(population)
        ranks = constrained_ranks(population)
    order = np.lexsort((-crowding(population.F, ranks), ranks))
    return population.take(order[: check_int("size", size)])
