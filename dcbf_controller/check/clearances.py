"""The room that a team's robots leave when they come to rest, and the way that they need to stop.

A clearance is where the filter's rows let a robot close no further. It is least with steady poses
and a holonomic base. Noise adds to it, as does the room in which a differential drive steers.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from ..control.rows import Nominal, RowMaker
from ..control.steering import resting_speed
from ..models.geometry import Twist
from ..safety.gate import Survey
from ..safety.pose_guard import Fix
from ..safety.swept_path import Motion, grow, longest_duration
from ..team.margins import barrier_values
from ..team.navigation import navigates, route_passage
from ..team.team import Constraint, Team

_NOISE = 0.5
"""The part of ``pose_error`` that noise adds to it, if it is as strong as a simulated base's."""


@dataclass(frozen=True)
class Clearances:
    """In m, by robot. All zero without a speed limit."""

    own: Vector
    """What it keeps from any constraint."""
    given: Vector
    """What another robot keeps from it besides, since it could be about to drive off."""
    passage: Vector
    """The narrowest that it takes, its body included."""

    @classmethod
    def least(cls, team: Team) -> "Clearances":
        return cls._of(team, worst=False)

    @classmethod
    def most(cls, team: Team) -> "Clearances":
        return cls._of(team, worst=True)

    @classmethod
    def _of(cls, team: Team, worst: bool) -> "Clearances":
        everyone = range(len(team.robots))
        own, given, passage = np.transpose([_figures(team, robot, worst) for robot in everyone])
        if navigates(team):
            passage = np.maximum(passage, [route_passage(team, robot) for robot in everyone])
        return cls(own, given, passage)

    def between(self, robot: int) -> Vector:
        """How near it and each other robot come, beyond their least distance."""
        kept: Vector = np.minimum(self.own[robot] + self.given, self.own + self.given[robot])
        return kept


def slack(budget: Constraint, places: Matrix, ways: Vector) -> tuple[float, float, float]:
    """Of a budget's tightest row at the robots' places: g, what so many m of each member's way
    would take of it, and the sum of their slopes."""
    members = list(budget.members)
    (values,), (gradients,) = barrier_values(budget, places[None, members])
    slopes = np.linalg.norm(gradients, axis=-1)
    needed = ways[members] @ slopes
    row = (values - needed).argmin()
    return values[row], needed[row], slopes[:, row].sum()


def stopping_distances(team: Team, robot: int) -> tuple[float, float]:
    """From top speed: once zero is commanded, and once its controller has died."""
    body, speed = team.bodies[robot], team.max_speed(robot)
    braking = team.timing.latency + speed / (2 * body.max_acceleration)
    return speed * braking, speed * longest_duration(body, team.timing)


def _figures(team: Team, robot: int, worst: bool) -> tuple[float, float, float]:
    if not team.limited:
        return 0.0, 0.0, 0.0
    body, timing, gain = team.bodies[robot], team.timing, team.general.gain
    error, still = body.pose_error * (1 + _NOISE * worst), Twist(np.zeros(team.dimension), 0.0)
    survey = Survey(0.0, Fix(team.robots[robot].start, 0.0, error, body.yaw_error), [], [], None)
    pressing = Nominal(np.eye(team.dimension)[0] * body.max_speed * worst)
    outlook = RowMaker(body, timing, gain).outlook(survey, [still], pressing)
    own = outlook.error + outlook.cushion + outlook.drift
    if worst and body.differential:
        own += resting_speed(body, gain) / outlook.rate
    at_rest = Motion((), (), error, (), 0.0, body.yaw_error, 0.0)
    given = grow(body, timing, at_rest, timing.period).unforeseen
    return own, given, 2 * (body.radius + own)
