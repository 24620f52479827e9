"""MOEA/D with stochastic ranking: some comparisons ignore the constraints."""

from cmoead_core._support.jit import noalloc
from cmoead_core.algorithms.decomposition.epsilon import compare_within
from cmoead_core.algorithms.decomposition.moead_cdp import KHAN_CTP
from cmoead_core.core.algorithm import Algorithm, Search, Setting, Settings
from cmoead_core.core.moead import moead
from cmoead_core.core.replacement import Comparison, Subproblems
from cmoead_core.core.run import Run
from cmoead_core.kernels.replacement import redecide_by_g

P_F = 0  # the rule's one constant


@noalloc
def stochastic_ranking_rule(c: Comparison, s: Subproblems) -> None:
    """The smaller violation wins, but with probability p_f the smaller g does."""
    compare_within(c, 0.0)
    redecide_by_g(s.rng, s.constants[P_F], c.child_g, c.member_g, c.wins)


def _stochastic_ranking(run: Run, settings: Settings) -> Search:
    return moead(run, settings, stochastic_ranking_rule, [settings.p_f])


# Neither Khan nor Fan prints p_f. The default is that of the one public program of MOEA/D-SR that we know.
ALGORITHMS = [
    Algorithm(
        "MOEAD-SR",
        "Jan, Khanum 2013",
        "MOEA/D that ignores the constraints in a random share of its comparisons",
        _stochastic_ranking,
        KHAN_CTP | {"p_f": Setting(0.05, "The share that ignores them", high=1)},
        defaults_from="Khan 2023",
    ),
]
