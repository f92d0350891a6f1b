"""The room that a team's robots leave when they come to rest, and the way that they need to stop.

The clearances are those at which the filter's rows let a slow robot close no further, when its
poses are steady. Without a speed limit there are none.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..control.rows import cushion
from ..models.body import Body
from ..models.timing import Timing
from ..safety.swept_path import Motion, grow, longest_duration
from .navigation import navigates, route_passage
from .team import Team


@dataclass(frozen=True)
class Clearances:
    """In m, by robot."""

    own: Vector
    """What it keeps from any constraint."""
    given: Vector
    """What another robot keeps from it besides, since it could be about to drive off."""
    passage: Vector
    """The narrowest that it takes, its body included."""
    stopping: Vector
    """From top speed, once a stop is commanded."""
    coasting: Vector
    """From top speed, once its controller has died."""

    @classmethod
    def of(cls, team: Team) -> "Clearances":
        own, given, *ways = np.transpose([_figures(body, team.timing) for body in team.bodies])
        passage = 2 * (own + [body.radius for body in team.bodies])
        if navigates(team):
            passage = np.maximum(passage, [route_passage(team, i) for i in range(len(passage))])
        return cls(own, given, passage, *ways)

    def between(self, robot: int) -> Vector:
        """To each robot, whichever of the two moves. The other may be content with more."""
        return np.minimum(self.own[robot] + self.given, self.own + self.given[robot])

    def to_others(self, robot: int) -> float:
        """The most that it leaves to any one of them."""
        return float(np.delete(self.between(robot), robot).max())


def _figures(body: Body, timing: Timing) -> tuple[float, float, float, float]:
    if not body.limited:
        return 0.0, 0.0, np.inf, np.inf
    speed, at_rest = body.max_speed, Motion((), (), body.pose_error, (), 0.0, body.yaw_error, 0.0)
    return (
        body.pose_error + cushion(body, timing, body.pose_error),
        grow(body, timing, at_rest, timing.period).unforeseen,
        speed * (timing.latency + speed / (2 * body.max_acceleration)),
        speed * longest_duration(body, timing),
    )
