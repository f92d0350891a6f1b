"""Computes how far true positions are inside each constraint, with no safety buffer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import BrokenBarrier
from ..models.barriers import Barrier, MaxDistance, TeamBarrier
from ..models.budgets import Effort
from ..models.geometry import as_points
from ..models.obstacles import StaticObstacle
from ..models.speed_zones import SpeedZones
from ..models.targets import Following
from .plug_in import PlugIn
from .team import Constraint, Team

TOLERANCE = 1e-9
"""A constraint counts as broken only if its margin is below ``-TOLERANCE``."""

_TIMES_AT_ONCE = 50
"""The samples evaluated in one batch, since a whole run's gradients may not fit in memory."""


def true_margins(
    team: Team,
    paths: Matrix,
    targets: Mapping[str, Matrix] | None = None,
    velocities: Matrix | None = None,
) -> dict[str, Vector]:
    """Returns each constraint's smallest g at each time, or NaN where a user's barrier fails.

    ``paths`` and ``velocities`` are indexed by time, robot and axis, and each target's positions by
    time and axis. By default the targets are at their starts, and the robots are at rest.
    """
    margins, radii = {}, np.array([robot.entry.radius for robot in team.robots])
    for constraint in team.constraints:
        members = list(constraint.members) if len(constraint.members) < len(radii) else slice(None)
        own, rule = paths[:, members], constraint.rule
        if isinstance(rule, Following):
            own = own - (targets[rule.name][:, None] if targets else rule.start)
        if isinstance(rule, MaxDistance):
            margins[constraint.name] = rule.distance - widest_apart(own)
        elif isinstance(rule, Effort | SpeedZones):
            moving = np.zeros_like(own) if velocities is None else velocities[:, members]
            speeds = np.linalg.norm(moving, axis=2)
            if isinstance(rule, Effort):
                margins[constraint.name] = rule.bound - (speeds**rule.exponent).sum(axis=1)
            else:
                allowed = [_speed_limits(team, rule, paths[:, i], i) for i in constraint.members]
                spare = (np.transpose(allowed) - speeds).min(axis=1)
                fastest = max(map(team.max_speed, constraint.members))
                margins[constraint.name] = np.minimum(spare, fastest)
        else:
            values = _values(from_its_target(constraint), own)
            if rule.binds_body and not constraint.is_budget:
                values -= radii[members, None]
            margins[constraint.name] = values.reshape(len(paths), -1).min(axis=1)
    if team.keeps_distances:
        least: Vector = np.full(len(paths), np.inf)
        for _, distances, limits in pair_distances(team, paths):
            least = np.minimum(least, np.where(limits > 0, distances - limits, np.inf).min(axis=1))
        margins["min_distance"] = least
    return margins


def _speed_limits(team: Team, rule: SpeedZones, path: Matrix, robot: int) -> Vector:
    """Returns a robot's limit at each place of a path, which is infinite outside the zones."""
    body = team.bodies[robot]
    limits = np.full(len(path), np.inf)
    for zone in rule.zones:
        touches = zone.distances(path) < max(body.radius - TOLERANCE, TOLERANCE)
        limits[touches] = np.minimum(limits[touches], zone.speed(body.max_speed))
    return limits


def limits_speeds(team: Team) -> bool:
    """Whether any margin depends on the robots' velocities."""
    return any(isinstance(own.rule, Effort | SpeedZones) for own in team.constraints)


def effort_budgets(team: Team) -> list[tuple[Constraint, Effort]]:
    return [(own, own.rule) for own in team.budget_rows if isinstance(own.rule, Effort)]


def following_constraints(team: Team) -> list[tuple[Constraint, Following]]:
    return [(own, own.rule) for own in team.constraints if isinstance(own.rule, Following)]


def from_its_target(constraint: Constraint) -> Constraint:
    """Returns a constraint for positions that are measured from any target that it follows."""
    return replace(constraint, rule=constraint.shape)


def box_margins(team: Team, paths: Matrix, robots: Sequence[int]) -> Matrix:
    """Returns the distance from each body to the nearest simulated box, by time and robot.

    ``paths`` holds only those ``robots``. A body that overlaps a box has a negative distance.
    """
    centres, least = as_points(paths), np.full(paths.shape[:2], np.inf)
    for box in team.scene.boxes:
        local = (centres - complex(*box.center)) * np.exp(-1j * box.yaw)
        along, across = abs(local.real) - box.size[0] / 2, abs(local.imag) - box.size[1] / 2
        outside = np.hypot(np.maximum(along, 0.0), np.maximum(across, 0.0))
        least = np.minimum(least, outside + np.minimum(np.maximum(along, across), 0.0))
    margins: Matrix = least - [team.bodies[robot].radius for robot in robots]
    return margins


def people_margins(team: Team, times: Vector, paths: Matrix) -> Vector:
    """Returns the least distance between a body and a simulated person, at each time."""
    centres, radii = as_points(paths), np.array([body.radius for body in team.bodies])
    least: Vector = np.full(len(times), np.inf)
    for person in team.scene.people:
        distances = abs(centres - person.at(times)[:, None]) - radii - person.radius
        least = np.minimum(least, distances.min(axis=1))
    return least


def barrier_values(constraint: Constraint, paths: Matrix) -> tuple[Matrix, Matrix]:
    """Returns g by time, member and row (summed over a budget's members), and its gradients."""
    rule = constraint.rule
    assert isinstance(rule, Barrier)
    found = [_evaluate(rule, position) for position in paths.reshape(-1, paths.shape[-1])]
    values = np.array([own for own, _ in found]).reshape(*paths.shape[:2], -1)
    gradients = np.array([own for _, own in found]).reshape(*values.shape, -1)
    if isinstance(rule, TeamBarrier):
        return values.sum(axis=1) + rule.budget(), gradients
    return values, gradients


def _evaluate(rule: Barrier, position: Vector) -> tuple[Vector, Matrix]:
    try:
        return rule.evaluate(position)
    except BrokenBarrier:
        own = rule.shape if isinstance(rule, Following) else rule
        assert isinstance(own, PlugIn)
        return np.full(own.count, np.nan), np.full((own.count, len(position)), np.nan)


def _values(constraint: Constraint, paths: Matrix) -> Matrix:
    """Returns g as ``barrier_values`` does, but for a static obstacle only the least g."""
    if isinstance(constraint.rule, StaticObstacle):
        positions = paths.reshape(-1, paths.shape[-1])
        return constraint.rule.distances(positions).reshape(*paths.shape[:2], 1)
    spans = np.array_split(paths, len(paths) // _TIMES_AT_ONCE + 1)
    return np.concatenate([barrier_values(constraint, span)[0] for span in spans])


def widest_apart(paths: Matrix) -> Vector:
    """Returns the largest distance between two robots at each time."""
    widest: Vector = np.zeros(len(paths))
    for robot in range(1, paths.shape[1]):
        widest = np.maximum(widest, _distances(paths, robot).max(axis=1))
    return widest


def pair_distances(team: Team, paths: Matrix) -> Iterator[tuple[int, Matrix, Vector]]:
    """Yields each robot, its distances to earlier robots by time, and the minimum for each pair."""
    radii = np.array([robot.entry.radius for robot in team.robots])
    for robot in range(1, len(radii) if team.keeps_distances else 0):
        limits = np.maximum(radii[robot] + radii[:robot], team.safety.min_distance or 0.0)
        yield robot, _distances(paths, robot), limits


def _distances(paths: Matrix, robot: int) -> Matrix:
    """Returns the distances from one robot to each earlier robot, by time."""
    distances: Matrix = np.linalg.norm(paths[:, :robot] - paths[:, robot, None], axis=2)
    return distances
