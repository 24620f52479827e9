"""How much of the variance in a score is due to each setting, to their interactions, and to the seed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cmoead_core._support.jit import Array
from cmoead_core.errors import InputError
from cmoead_core.problems.variables import Choice, Variable
from cmoead_core.report.results import Metric
from cmoead_core.report.statistics import sense

INTERACTIONS, SEED = "interactions", "seed"


def run_ranks(scores: Array, metric: Metric) -> Array:
    """Rank runs from 1, the best. Ties share their mean rank, and runs with no score come last."""
    return pd.Series(sense(metric) * scores).rank(na_option="bottom").to_numpy()


def levels(values: pd.Series, variable: Variable) -> Array:
    """Number each run's group: its value if there are few, or else one of 4 to 8 equally filled bins."""
    bins = min(max(len(values) // 64, 4), 8)
    if isinstance(variable, Choice):
        return np.array([variable.place(variable.code(value, "a setting")) for value in values])
    if values.nunique() <= bins:
        return pd.factorize(values, sort=True)[0]
    return ((values.rank(method="min").to_numpy() - 1) * bins // len(values)).astype(int)


def variance_shares(pairs: Array, factors: Mapping[str, Array]) -> dict[str, float]:
    """Split the variance of some runs. `pairs` has two for each sample, and `factors` the samples' `levels`.

    The seed's share comes from the differences within pairs. The factors' main effects are fitted together
    by least squares, so that a strong one does not leak into the others. The rest is put down to interactions,
    though it also holds whatever one factor does within a level.
    """
    total = pairs.var(ddof=1)
    if not total:
        return dict.fromkeys([*factors, INTERACTIONS, SEED], np.nan)
    means = pairs.mean(axis=1) - pairs.mean()
    # A column for each level of each factor but its first.
    blocks = [groups[:, None] == np.unique(groups)[1:] for groups in factors.values()]
    owner = np.repeat(list(factors), [block.shape[1] for block in blocks])
    if len(means) < len(owner) + 4:
        raise InputError(
            f"{len(means)} samples are too few to tell so many settings apart; take more `samples`"
        )
    X = np.hstack(blocks).astype(float)
    X -= X.mean(axis=0)
    gram = X.T @ X
    inverse = np.linalg.pinv(gram, 1e-10, hermitian=True)
    effects = inverse @ X.T @ means
    unexplained = np.sum((means - X @ effects) ** 2) / (len(means) - 1 - len(owner))

    variances = {}
    for name in factors:
        own = np.ix_(owner == name, owner == name)
        fitted = effects[owner == name] @ gram[own] @ effects[owner == name]
        by_chance = unexplained * np.trace(gram[own] @ inverse[own])  # what an idle factor would get
        variances[name] = max(fitted - by_chance, 0) / len(means)
    noise = np.mean(np.diff(pairs) ** 2) / 2
    variances |= {INTERACTIONS: max(total - noise - sum(variances.values()), 0), SEED: noise}
    return {name: variance / sum(variances.values()) for name, variance in variances.items()}
