import numpy as np

from cmoead_core.kernels.variation import Variation, root_table


def plain_variation(n, low, high):
    """DE with F = 0.5 and CR = 1, both indices 20, every variable mutated, and both operators bounded."""
    roots = root_table(21)
    return Variation(
        np.full(n, low), np.full(n, high), True, 0.5, 1.0, 20.0, 20.0, 1.0, True, True, roots, roots
    )
