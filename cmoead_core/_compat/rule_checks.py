"""One child against its pool, put to a compiled MOEA/D rule: how released notebooks checked their plain rules."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.algorithms.catalogue import get_algorithm
from cmoead_core.core.moead import moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.errors import InputError
from cmoead_core.kernels.rng import generator

POPULATION, POOL, GENERATIONS, TURNS = 12, 6, 50, 5  # of the made-up run


class Pool:
    """One replacement test: a child, and the members of the population that it may replace.

    Parameters
    ----------
    f : array
        The child's objectives.
    v : float
        The child's violation.
    F, V : array
        The population's objectives and violations, a row for each member.
    W : array, optional
        Each member's weight. By default evenly spread, for two objectives.
    z : array, optional
        The ideal point. By default the origin.
    generation, generations : int
        How far the run has come, and its length.
    parent : int
        The row of the pool for which the child was bred.
    opens : bool
        Whether this is the first test of a generation.
    members : array of int, optional
        Picks the pool out of the population. By default, everyone.

    Attributes
    ----------
    F, V, W : array
        The pool's rows. The whole population is in `all_F`, `all_V` and `all_W`.
    g, G : array
        The child's Tchebycheff value under each member's weight, and that member's own.
    notes : dict
        Where a plain rule keeps what it remembers.

    Examples
    --------
    >>> pool = Pool(f=[1, 2], v=0, F=[[4, 1]], V=[0], W=[[0.5, 0.5]])
    >>> pool.g, pool.G
    (array([1.]), array([2.]))
    """

    def __init__(
        self,
        f: Any,
        v: float,
        F: Any,
        V: Any,
        W: Any = None,
        z: Any = None,
        *,
        generation: int = 1,
        generations: int = 100,
        parent: int = 0,
        opens: bool = True,
        members: Any = None,
    ) -> None:
        self.f, self.v = np.array(f, float), float(v)
        self.all_F, self.all_V = np.array(F, float), np.array(V, float)
        if W is None:  # the first member cares most for f1
            share = np.linspace(1, 0, len(self.all_V) + 2)[1:-1]
            W = np.c_[share, 1 - share]
        self.all_W = np.array(W, float)
        self.z = np.zeros(len(self.f)) if z is None else np.array(z, float)
        shape = (len(self.all_V), len(self.f))
        if self.all_F.shape != shape or self.all_W.shape != shape or len(self.z) != len(self.f):
            raise InputError("F and W need a row for each entry of V, and a column for each entry of f and z")
        everyone = np.arange(len(self.all_V))
        self.members = everyone if members is None else np.unique(everyone[members])
        self.F, self.V, self.W = (rows[self.members] for rows in (self.all_F, self.all_V, self.all_W))
        self.g, self.G = _tchebycheff(self.f, self.W, self.z), _tchebycheff(self.F, self.W, self.z)
        self.generation, self.generations, self.parent, self.opens = generation, generations, parent, opens
        self.notes: dict[str, Any] = {}


def _tchebycheff(F: Array, W: Array, z: Array) -> Array:
    return np.max(W * np.abs(F - z), axis=-1)


def compiled_rule(algorithm: Any, **settings: Any) -> Callable[[Pool], Array]:
    """Return an algorithm's compiled replacement rule, as a function that says whom a `Pool`'s child beats.

    The rule keeps its memory from one call to the next.

    Parameters
    ----------
    algorithm : str or Algorithm
        A MOEA/D.
    **settings
        Its settings.
    """
    algorithm = get_algorithm(algorithm)
    search = algorithm.search(None, algorithm.configure(settings))
    if not isinstance(search, moead):
        raise InputError(f"{algorithm.name} is not MOEA/D with a replacement rule")
    constants, memory, rng = np.array(search.constants, float), search.new_memory(POPULATION), generator(1)

    def wins(c: Pool) -> Array:
        comparison = Comparison(
            c.members.astype(np.uint32), c.g.copy(), c.G.copy(), c.V.copy(), np.zeros(len(c.V), bool), c.f, c.v,
            int(c.members[c.parent]), c.generation, float(c.generations), c.opens,
        )  # fmt: skip
        G = _tchebycheff(c.all_F, c.all_W, c.z)
        search.rule(
            comparison,
            Subproblems(c.all_F.T.copy(), c.all_W.T.copy(), c.all_V, G, c.z, rng, constants, memory),
        )
        return comparison.wins

    return wins


def made_up_run() -> Iterator[Pool]:
    """Yield replacement tests in the order of a run, in populations from all infeasible to all feasible."""
    rng = np.random.default_rng(1)

    def violations(count: int, feasible: float) -> Array:
        """Over several orders of magnitude, so that a penalty can be either large or negligible."""
        return np.where(rng.random(count) < feasible, 0, 10 ** rng.uniform(-3, 0.5, count))

    for generation in range(1, GENERATIONS):
        for turn in range(TURNS):
            z, feasible = rng.normal(size=2), 0.3 if generation == 1 else rng.choice([0, 0.3, 0.6, 0.9, 1])
            in_a_row = np.arange(POOL) + rng.integers(POPULATION - POOL)
            yield Pool(
                z + rng.random(2), violations(1, 0.3)[0],
                z + rng.random((POPULATION, 2)), violations(POPULATION, feasible),
                rng.dirichlet(np.ones(2), POPULATION), z,
                generation=generation, generations=GENERATIONS, parent=int(rng.integers(POOL)), opens=turn == 0,
                members=in_a_row if rng.random() < 0.5 else rng.permutation(POPULATION)[:POOL],
            )  # fmt: skip


def check_rule(rule: Callable[[Pool], Any], algorithm: Any, **settings: Any) -> None:
    """Put the same replacement tests to a plain rule and to an algorithm's compiled one, and print the count.

    Any difference raises an AssertionError.

    Parameters
    ----------
    rule : callable
        Takes a `Pool`, and says for each member whether the child beats it.
    algorithm : str or Algorithm
        A MOEA/D.
    **settings
        Its settings.
    """
    compiled, name = compiled_rule(algorithm, **settings), get_algorithm(algorithm).name
    notes: dict[str, Any] = {}
    decisions = relaxed = 0
    for number, c in enumerate(made_up_run(), 1):
        c.notes = notes
        theirs, ours = compiled(c), np.asarray(rule(c), bool)
        if not np.array_equal(ours, theirs):
            raise AssertionError(
                f"in test {number} (generation {c.generation}), the plain rule says {ours.tolist()}, "
                f"but {name} says {theirs.tolist()}"
            )
        decisions += len(theirs)
        relaxed += np.sum(theirs != np.where(c.v == c.V, c.g < c.G, c.v < c.V))
    given = ", ".join(f"{key} = {value}" for key, value in settings.items()) or "default settings"
    print(
        f"The plain rule agrees with the compiled {name} on all {decisions:,} decisions ({given}).\n"
        f"It differs from feasibility first, where the smaller violation always wins, on {relaxed:,} of them."
    )


def trace(c: Pool, algorithm: Any, columns: Mapping[str, Any] | None = None, **settings: Any) -> pd.DataFrame:
    """Tabulate one replacement test, with a row for each member: what the rule sees, and what it decides.

    Parameters
    ----------
    c : Pool
        The child and the members.
    algorithm : str or Algorithm
        The MOEA/D whose compiled rule decides.
    columns : mapping, optional
        Further columns, such as the steps of the rule's formula.
    **settings
        The algorithm's settings.
    """
    seen = {
        "weight": [", ".join(f"{w:.2f}" for w in row) for row in c.W],
        "child's V": c.v,
        "member's V": c.V,
        "child's g": c.g,
        "member's g": c.G,
    }
    decision = np.where(compiled_rule(algorithm, **settings)(c), "child", "member")
    table = pd.DataFrame(seen | dict(columns or {}) | {"winner": decision}, index=c.members)
    return table.round(4).rename_axis("member")
