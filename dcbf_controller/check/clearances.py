"""Computes the clearances that a team's robots keep at rest, and their stopping distances.

A clearance is the distance at which the filter lets a robot come no closer. It is least with steady
poses and a holonomic base. The worst case adds noise, and a differential drive's room to steer.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from ..control.drives import resting_speed
from ..control.problem import Lookahead
from ..safety.swept_path import grow, longest_duration
from ..safety.view import Motion
from ..team.margins import barrier_values
from ..team.navigation import navigates, route_passage
from ..team.team import Constraint, Team
from .lookahead import lookahead_at
from .scan_figures import ScanFigures

NEAR_GOAL = 0.01
"""In m. A robot that rests nearer than this to its goal is not worth a warning."""

_NOISE = 0.5
"""Noise as strong as a simulated base's adds this fraction to ``pose_error``."""


@dataclass(frozen=True)
class Clearances:
    """The distances that each robot keeps, in m. All are zero without a speed limit."""

    own: Vector
    """The robot's clearance from any constraint."""
    from_peers: Vector
    """The same from a peer. It closes on one at half the rate, and so may rest further off."""
    reach: Vector
    """The further distance that its peers keep, since the robot could be about to drive off."""
    passage: Vector
    """The width of the narrowest passage that the robot enters, its body included."""
    from_walls: Vector
    """The robot's clearance from a static obstacle, which a scanner sees too."""
    from_unlisted: Vector
    """The robot's clearance from anything else that its scanner sees, or zero without one."""

    @classmethod
    def of(cls, team: Team, worst: bool) -> "Clearances":
        everyone = range(len(team.robots))
        own, from_peers, reach, passage = np.transpose(
            [_robot_clearances(team, robot, worst) for robot in everyone]
        )
        from_walls, from_unlisted = own.copy(), np.zeros(len(own))
        for figures in ScanFigures.of_all(team):
            robot = figures.robot
            from_walls[robot] = figures.clearance(own[robot], worst, listed=True)
            from_unlisted[robot] = figures.clearance(own[robot], worst)
            passage[robot] = figures.passage(own[robot], worst)
        if navigates(team):
            passage = np.maximum(passage, [route_passage(team, robot) for robot in everyone])
        return cls(own, from_peers, reach, passage, from_walls, from_unlisted)

    def between(self, robot: int) -> Vector:
        """Returns the clearance between a robot and each other, beyond their minimum distance."""
        own, reach = self.from_peers, self.reach
        mine = np.maximum(own[robot] + reach, self.from_unlisted[robot])
        kept: Vector = np.minimum(mine, np.maximum(own + reach[robot], self.from_unlisted))
        return kept


def centimetres(*bounds: float) -> str:
    """Formats a length, or a range of lengths, that is given in m. It leaves out the unit."""
    shown = [f"{100 * own:.{1 if own < 0.0995 else 0}f}" for own in bounds]
    return " to ".join(dict.fromkeys(shown))


def budget_slack(
    budget: Constraint, positions: Matrix, distances: Vector
) -> tuple[float, float, float]:
    """Returns three figures for a budget's tightest row, with the robots at ``positions``.

    They are g, how much of g the members use by moving ``distances``, and the sum of their slopes.
    """
    members = list(budget.members)
    (values,), (gradients,) = barrier_values(budget, positions[None, members])
    slopes = np.linalg.norm(gradients, axis=-1)
    needed = distances[members] @ slopes
    row = (values - needed).argmin()
    return values[row], needed[row], slopes[:, row].sum()


def stopping_distances(team: Team, robot: int) -> tuple[float, float]:
    """Returns the distances to halt from top speed: on a zero command, and on a dead controller."""
    body, speed = team.bodies[robot], team.max_speed(robot)
    braking = team.timing.latency + speed / (2 * body.max_deceleration)
    return speed * braking, speed * longest_duration(body, team.timing)


def lookahead_at_rest(team: Team, robot: int, worst: bool) -> Lookahead:
    """Returns the look-ahead of a robot at rest. At worst it is noisy, and wants to drive off."""
    body = team.bodies[robot]
    error = body.pose_error * (1 + _NOISE * worst)
    return lookahead_at(team, robot, 0.0, body.max_speed * worst, error)


def _robot_clearances(team: Team, robot: int, worst: bool) -> tuple[float, float, float, float]:
    if not team.limited:
        return 0.0, 0.0, 0.0, 0.0
    body, timing, gain = team.bodies[robot], team.timing, team.general.gain
    ahead = lookahead_at_rest(team, robot, worst)
    resting = resting_speed(body, gain) / ahead.rate if worst and body.differential else 0.0
    own = ahead.error + ahead.buffer + ahead.drift + resting
    at_rest = Motion((), (), ahead.error, (), 0.0, body.yaw_error, 0.0)
    reach = grow(body, timing, at_rest, timing.period).uncertainty
    return own, own + resting, reach, 2 * (body.radius + own)
