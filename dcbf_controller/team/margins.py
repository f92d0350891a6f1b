"""How far true positions are inside each constraint, with no margins added."""

import numpy as np

from ..arrays import Matrix, Vector
from ..control.barriers.base import TeamBarrier
from ..control.barriers.max_distance import MaxDistance
from .team import Constraint, Team

TOLERANCE = 1e-9
"""A margin counts as broken only below minus this."""


def true_margins(team: Team, paths: Matrix) -> dict[str, Vector]:
    """Each constraint's smallest g over time, for ``paths`` indexed by time, robot and axis."""
    margins = {}
    for constraint in team.constraints:
        own = paths[:, list(constraint.members)]
        if isinstance(constraint.rule, MaxDistance):
            margins[constraint.name] = constraint.rule.distance - _extreme_distance(own, 1)
        else:
            values = barrier_values(constraint, own)[0]
            margins[constraint.name] = values.reshape(len(paths), -1).min(axis=1)
    if team.safety.min_distance and len(team.robots) > 1:
        margins["min_distance"] = _extreme_distance(paths, -1) - team.safety.min_distance
    return margins


def barrier_values(constraint: Constraint, paths: Matrix) -> tuple[Matrix, Matrix]:
    """g by time, member and row (summed over the members of a budget), and its gradients."""
    rule = constraint.rule
    assert not isinstance(rule, MaxDistance)
    found = [rule.evaluate(position) for position in paths.reshape(-1, paths.shape[-1])]
    values = np.array([own for own, _ in found]).reshape(*paths.shape[:2], -1)
    gradients = np.array([own for _, own in found]).reshape(*values.shape, -1)
    if isinstance(rule, TeamBarrier):
        return values.sum(axis=1) + rule.budget(), gradients
    return values, gradients


def _extreme_distance(paths: Matrix, sign: int) -> Vector:
    """The largest distance between two robots at each time, or with sign -1 the smallest."""
    extreme: Vector = np.full(len(paths), -np.inf)
    for robot in range(1, paths.shape[1]):
        distances = np.linalg.norm(paths[:, :robot] - paths[:, robot, None], axis=2)
        extreme = np.maximum(extreme, (sign * distances).max(axis=1))
    return sign * extreme
