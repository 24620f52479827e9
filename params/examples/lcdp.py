"""MOEA/D-LCDP (Zhou, Zhang, Wang and Suganthan 2024), as a rule with a step before each generation.

Constraints count only inside a narrow cone around each subproblem's direction. It follows the authors' public
program, which calls itself a simple version. lcdp.yaml runs it, and lcdp.md gives its scores.
"""

import numpy as np

from cmoead_core import operators, replacement_rule

STALLED, MEAN, CONES = range(3)  # places in the state; a cone for each subproblem is followed by the bounds


def angle(f, ideal, weight):
    """Return the angle between f - ideal and 1 / weight, the direction in which Tchebycheff is least."""
    along = length = direction = 0.0
    for i in range(len(f)):
        along += (f[i] - ideal[i]) / weight[i]
        length += (f[i] - ideal[i]) ** 2
        direction += 1 / weight[i] ** 2
    return np.arccos(min(along / np.sqrt(length * direction), 1.0)) if length else 0.0


def watch(population, weights, state, generation, least_move=1e-6):
    """Note whether the population's mean, on scaled objectives, has stopped moving."""
    F = population.F
    cones, low, high = state[CONES:].reshape(3, -1)
    low, high = low[: F.shape[1]], high[: F.shape[1]]
    if generation == 1:
        directions = 1 / weights
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        cosines = directions @ directions.T
        np.fill_diagonal(cosines, 0)
        cones[:] = np.arccos(cosines.max(axis=1).clip(max=1)) / 2  # half the way to the nearest other
        low[:], high[:], state[MEAN] = np.inf, -np.inf, np.inf
    front = F[operators.pareto_ranks(F) == 0]  # whatever their violations
    low[:] = np.minimum(low, front.min(axis=0))
    high[:] = np.maximum(high, front.max(axis=0))
    mean = np.sum((F.mean(axis=0) - low) / np.maximum(high - low, 1e-12))
    state[STALLED] = abs(mean - state[MEAN]) < least_move
    state[MEAN] = mean


@replacement_rule(each_generation=watch, state=lambda size: CONES + 3 * size)
def lcdp(child, member, pool):
    """MOEA/D in which violations count only near a subproblem's direction."""
    child_angle = angle(child.f, pool.ideal, member.weight)
    member_angle = angle(member.f, pool.ideal, member.weight)
    if pool.state[STALLED]:
        child_cost = child.violation * (child_angle + 1e-6)
        member_cost = member.violation * (member_angle + 1e-6)
        return (child_cost, child.g) <= (member_cost, member.g)
    cone = pool.state[CONES + member.subproblem]
    if member_angle > cone:
        return child.g <= member.g
    if child_angle <= cone:
        return (child.violation, child.g) <= (member.violation, member.g)
    return child.violation <= member.violation and child.g <= member.g
