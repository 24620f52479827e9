from cmoead_core.algorithms.algorithm import Algorithm

ALGORITHMS: list[Algorithm] = []
