"""MOEA/D (Zhang and Li 2007; Li and Zhang 2009), with the replacement rule as a part.

Each of N subproblems has a weight vector and one solution. In a generation, each in turn makes a child:

1. Its pool is its neighbourhood with probability delta, and otherwise the whole population.
2. DE or SBX on members of the pool, and then mutation, give the child. Or else the user's operator does.
3. The child is evaluated, and may lower the ideal point.
4. The rule says which members of the pool the child beats. Constraints are handled there, and only there.
5. The child replaces at most n_r of those.

`_advance` is that loop. `moead`, at the end of this file, prepares its arrays and calls it.

The papers scan a child's pool in random order and stop after n_r replacements. Here a rule marks every
member that the child beats, in one pass without branches, and n_r of the marked are drawn at random.
The two have the same distribution.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cmoead_core._support.jit import Array, inline, noalloc, specialised
from cmoead_core.core.aggregation import aggregate_child, aggregate_members, lower_ideal
from cmoead_core.core.algorithm import Setting, Settings, count_of, share_or_count
from cmoead_core.core.own_operator import CompiledOperator, or_own, started, vary
from cmoead_core.core.replacement import RULE, Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.core.variation import VARIATION, variation
from cmoead_core.core.weights import WEIGHTS, neighbourhoods, weight_vectors
from cmoead_core.kernels.population import Population
from cmoead_core.kernels.rng import below, shuffle, two_below, uniform
from cmoead_core.kernels.variation import Variation, differential, mutate, sbx
from cmoead_core.problems.evaluation import Evaluator, evaluate_point

MOEAD = {
    **VARIATION,
    "operator": or_own(VARIATION["operator"]),
    "weights": WEIGHTS,
    "least_weight": Setting(1e-6, "Smaller weights are raised to this", high=1),
    "neighbours": share_or_count(0.1, "T, the size of a neighbourhood", least=2),
    "replacements": share_or_count(0.01, "n_r, the most members that a child replaces", least=1),
    "delta": Setting(0.9, "Probability that the pool is the neighbourhood and not everyone", high=1),
    "order": Setting("index", "The order in which subproblems are visited", choices=("index", "random")),
    "aggregation": Setting(
        "tchebycheff", "Tchebycheff, or PBI with theta = 5", choices=("tchebycheff", "pbi")
    ),
    "mates": Setting(
        "own", "SBX mates x_i with a pool member, or two that are replaced first", choices=("own", "pool")
    ),
    "violation": Setting("sum", "The sum, or that times the number violated", choices=("sum", "counted")),
}

REPAIRS = ("clip", "anywhere", "between")  # for an algorithm that has the setting `repair`
CLIP, ANYWHERE, BETWEEN = range(3)


class _Loop(NamedTuple):
    """The loop's own arrays and settings. What a rule may read is in `Subproblems`."""

    X: Array
    CV: Array
    C: Array
    B: Array  # row i lists the neighbours of subproblem i
    everyone: Array  # the pool that is the whole population
    order: Array  # in which the subproblems take their turns
    child: Array  # its variables
    out: Array  # its objectives, and then its violation of each constraint
    scratch: Array  # three rows for the arrays of a `Comparison`
    wins: Array  # whether the child beats each member of its pool
    beaten: Array  # the places in the pool of those that it beats
    counters: Array  # see the two names below
    generations: float
    delta: float
    replacements: int
    shuffled: bool
    pbi: bool
    pool_mates: bool
    counted: bool
    repair: int


_CHILDREN_MADE, _LAST_GENERATION = range(2)  # the latter is that of the latest comparison
_call_rule = RULE.call


@inline
def _redraw(rng: Array, v: Variation, loop: _Loop, i: int) -> None:
    """Draw again each variable that an operator clipped: anywhere, or between the bound and parent i."""
    for j in range(len(loop.child)):
        low, high, x = v.lower[j], v.upper[j], loop.child[j]
        if x in (low, high) and x != loop.X[i, j]:
            start, end = (low, high) if loop.repair == ANYWHERE else (x, loop.X[i, j])
            loop.child[j] = start + uniform(rng) * (end - start)


@inline
def _install(s: Subproblems, loop: _Loop, c: Comparison, k: int, violation: float) -> None:
    """Put the child in the place of the pool's k-th member."""
    j, n_obj = c.members[k], len(s.z)
    s.G[j] = c.child_g[k]
    s.V[j] = c.child_v
    loop.CV[j] = violation
    for i in range(len(loop.child)):
        loop.X[j, i] = loop.child[i]
    for i in range(n_obj):
        s.F[i, j] = loop.out[i]
    for i in range(loop.C.shape[1]):
        loop.C[j, i] = loop.out[n_obj + i]


@inline
def _replace(s: Subproblems, loop: _Loop, c: Comparison, parents: tuple[int, int], violation: float) -> None:
    """Let the child replace at most n_r of the members that it beats, drawn at random."""
    any_win = False
    for k in range(len(c.wins)):
        any_win |= c.wins[k]
    if not any_win:
        return
    allowed = loop.replacements
    if loop.pool_mates:  # its parents go first
        for k in parents:
            if c.wins[k] and allowed:
                _install(s, loop, c, k, violation)
                c.wins[k] = False
                allowed -= 1
    count = 0
    for k in range(len(c.wins)):
        loop.beaten[np.uint64(count)] = k  # written anyway, and kept only if the count moves on: no branch
        count += c.wins[k]
    for left in range(count, max(count - allowed, 0), -1):
        drawn = below(s.rng, left)
        _install(s, loop, c, loop.beaten[drawn], violation)
        loop.beaten[drawn] = loop.beaten[left - 1]


@noalloc
def _advance(
    s: Subproblems,
    loop: _Loop,
    v: Variation,
    problem: Evaluator,
    rule: np.intp,
    own: CompiledOperator | None,
    children: int,
) -> int:
    """Make and place so many children, going on from where the last call ended. Return how many were invalid."""
    size, invalid = len(s.V), 0
    generation = loop.counters[_CHILDREN_MADE] // size + 1
    turn = loop.counters[_CHILDREN_MADE] % size
    loop.counters[_CHILDREN_MADE] += children
    for _ in range(children):
        if turn == size:
            generation += 1
            turn = 0
        if turn == 0 and loop.shuffled:
            shuffle(s.rng, loop.order)
        i = loop.order[turn]
        turn += 1

        # 1. Choose the pool, and two of its members.
        pool = loop.B[i] if uniform(s.rng) < loop.delta else loop.everyone
        a, b = two_below(s.rng, len(pool))

        # 2. Make the child.
        if own is not None:
            vary(own, loop.X, i, pool, loop.child)
        else:
            if v.de:
                differential(s.rng, v, loop.X[i], loop.X[i], loop.X[pool[a]], loop.X[pool[b]], loop.child)
            elif loop.pool_mates:
                sbx(s.rng, v, loop.X[pool[a]], loop.X[pool[b]], loop.child, loop.child)
            else:
                sbx(s.rng, v, loop.X[i], loop.X[pool[a]], loop.child, loop.child)
            if loop.repair != CLIP:
                _redraw(s.rng, v, loop, i)
            mutate(s.rng, v, loop.child)
            if loop.repair != CLIP:
                _redraw(s.rng, v, loop, i)

        # 3. Evaluate it.
        violation = child_v = evaluate_point(problem, loop.child, loop.out)
        if violation == np.inf:
            invalid += 1
            continue
        if loop.counted:
            violated = 0
            for k in range(problem.n_obj, len(loop.out)):
                violated += loop.out[k] > 0
            child_v *= violated
        lower_ideal(s, loop.out, loop.pbi)

        # 4. Compare it with each member of its pool. This must stay in the loop: as a helper that returns the
        # named tuple of arrays, it made an evaluation nearly twice as slow on some processors (Zen 5).
        first, count = np.int64(pool[0]), len(pool)
        in_a_row = pool[-1] - first == count - 1  # always so with two objectives: no gathering needed
        if in_a_row:
            member_g, member_v = s.G[first : first + count], s.V[first : first + count]
        else:
            member_g, member_v = loop.scratch[1, :count], loop.scratch[2, :count]
            for k in range(count):
                member_g[k], member_v[k] = s.G[pool[k]], s.V[pool[k]]
        child_g, wins = loop.scratch[0, :count], loop.wins[:count]
        aggregate_child(s, loop.out, pool, in_a_row, loop.pbi, child_g)
        opens = loop.counters[_LAST_GENERATION] != generation
        loop.counters[_LAST_GENERATION] = generation
        comparison = Comparison(
            pool, child_g, member_g, member_v, wins, loop.out, child_v, i, generation, loop.generations, opens
        )
        _call_rule(rule, (comparison, s))

        # 5. Replace.
        _replace(s, loop, comparison, (a, b), violation)
    return invalid


@dataclass
class moead:
    """MOEA/D with a rule. Iterate it for its population: at the start, and whenever the caller wants to see it.

    rule: a compiled function of (Comparison, Subproblems) that fills `Comparison.wins`.
    constants: the rule's settings, which it finds in `Subproblems.constants`.
    memory: how many numbers the rule keeps in `Subproblems.memory`.
    divide: whether Tchebycheff divides by the weights, and does not multiply.
    each_generation: is called with the population, the subproblems and the number of the coming generation.
    """

    run: Run
    s: Settings
    rule: Any
    constants: Sequence[float] | Array = ()
    memory: int = 0
    _: KW_ONLY
    divide: bool = False
    each_generation: Callable[[Population, Subproblems, int], None] | None = None

    def new_memory(self, size: int) -> Array:
        """Return the rule's memory at the start of a run with so many subproblems."""
        return np.zeros(self.memory)

    def __iter__(self) -> Iterator[Population]:
        run = self.run
        subproblems, loop = self._start()
        size = len(loop.X)
        population = Population(loop.X, subproblems.F.T, loop.CV, loop.C)  # a view of the live arrays
        with started(run, self.s.operator, size) as own:
            arguments = (
                subproblems,
                loop,
                variation(run, self.s),
                run.evaluator,
                RULE.address(self.rule),
                own,
            )
            yield population

            # Called twenty times or more, the loop is worth sparing numba's check of its argument types.
            often = self.each_generation or 20 * run.report_every <= run.budget
            advance = specialised(_advance, *arguments, size) if often else _advance
            while run.remaining:
                for begin, end in run.chunks(size):
                    while begin < end:
                        children = end - begin
                        if self.each_generation:  # go no further than the next generation's start
                            done, turn = divmod(int(loop.counters[_CHILDREN_MADE]), size)
                            children = min(children, size - turn)
                            if turn == 0:
                                self.each_generation(population, subproblems, done + 1)
                        run.invalid += advance(*arguments, children)
                        begin += children
                yield population

    def _start(self) -> tuple[Subproblems, _Loop]:
        """Lay out the subproblems, and evaluate the first population."""
        run, s = self.run, self.s
        W = weight_vectors(run, s.weights)
        size = len(W)  # a lattice may have fewer than run.size
        neighbours = count_of("neighbours", s.neighbours, run.size if s.neighbours >= 1 else size)
        B = neighbourhoods(W, max(2, min(neighbours, size)))
        pbi, counted = s.aggregation == "pbi", s.violation == "counted"
        W = np.maximum(W, s.least_weight)
        if self.divide:
            W = 1 / W
        if pbi:
            W /= np.linalg.norm(W, axis=1, keepdims=True)

        start = run.sample(size)
        subproblems = Subproblems(
            F=start.F.T.copy(),
            W=W.T.copy(),
            V=start.CV * np.count_nonzero(start.C, axis=1) if counted else start.CV.copy(),
            G=np.empty(size),
            z=start.F.min(axis=0),
            rng=run.rng,
            constants=np.asarray(self.constants, dtype=float),
            memory=self.new_memory(size),
        )
        aggregate_members(subproblems, pbi)
        loop = _Loop(
            X=start.X,
            CV=start.CV,
            C=start.C,
            B=B,
            everyone=np.arange(size, dtype=np.uint32),
            order=np.arange(size),
            child=np.empty(run.n_var),
            out=np.empty(run.n_obj + run.n_con),
            scratch=np.empty((3, size)),
            wins=np.empty(size, bool),
            beaten=np.empty(size, np.int64),
            counters=np.zeros(2, np.int64),
            generations=run.budget / size,
            delta=s.delta,
            replacements=max(1, count_of("replacements", s.replacements, run.size)),
            shuffled=s.order == "random",
            pbi=pbi,
            pool_mates=s.mates == "pool",
            counted=counted,
            repair=REPAIRS.index(getattr(s, "repair", "clip")),
        )
        return subproblems, loop
