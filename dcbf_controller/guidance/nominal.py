"""The nominal input: what a robot would do if nothing were in its way."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Vector, length
from ..control.projection import INSIDE
from ..control.rows import Nominal
from ..models.body import Body
from ..models.geometry import Pose, Twist, capped, rotated
from .law import Law

_BRAKING = 0.7
"""The part of its acceleration limit with which a robot plans to stop at its target."""


class Guidance:
    def __init__(
        self,
        law: Law,
        body: Body,
        goal: Sequence[float] | None,
        offsets: Mapping[int, Sequence[float]],
        timeout: float,
        dimension: int,
        velocity_frame: float | None,
    ) -> None:
        """``offsets`` lead from each neighbour to this robot's place in the formation.

        With a ``velocity_frame``, a request is no command but a velocity, in a frame of that yaw.
        """
        self._velocity_frame = velocity_frame
        self._law, self._body, self._offsets, self._timeout = law, body, offsets, timeout
        self.goal = goal
        self._still = Nominal(np.zeros(dimension))
        self.follows_neighbours = law in (Law.CONSENSUS, Law.FORMATION)
        self._twist: Twist | None = None
        self._sent, self._lateness = -math.inf, ""

    def request(self, sent: float, twist: Twist, lateness: str = "") -> None:
        """Takes a command, which times out counting from when it was ``sent``.

        ``lateness`` says how late it has arrived, and joins the cause of that time-out.
        """
        usable = math.isfinite(length(twist.linear) + abs(twist.angular))
        self._twist, self._sent, self._lateness = twist if usable else None, sent, lateness

    def objection(self, now: float) -> str:
        """Why there is no nominal input. Empty if there is one."""
        if self._law is not Law.TOPIC:
            return ""
        if not 0 <= now - self._sent <= self._timeout:
            why = self._lateness and f": {self._lateness}"
            return f"no nominal command within {self._timeout:g} s{why}"
        return "" if self._twist else "the nominal command is not finite"

    def nominal(self, now: float, pose: Pose, neighbours: Mapping[int, Sequence[float]]) -> Nominal:
        if self._law is Law.TOPIC:
            if self._twist is None or self.objection(now):
                return self._still
            if self._velocity_frame is None:
                return self._within_limits(self._twist, pose.yaw)
            velocity, most = rotated(self._twist.linear, self._velocity_frame), self._body.max_speed
            return Nominal(capped(velocity, INSIDE * most), slowed=length(velocity) > most / INSIDE)
        # Each neighbour, and the goal, pulls the robot towards one place at 1/s.
        places = [*neighbours.values(), *(self._offsets[other] for other in neighbours)]
        pulls = len(neighbours)
        if self._law is not Law.CONSENSUS and self.goal is not None:
            places, pulls = [*places, self.goal], pulls + 1
        if not pulls:
            return self._still
        target = np.array([sum(axis) / pulls for axis in zip(*places, strict=True)])
        return Nominal(approach(self._body, target - pose.position, pulls), target)

    def _within_limits(self, asked: Twist, yaw: float) -> Nominal:
        """Speed and turn rate are scaled together, which keeps the arc that was asked for."""
        body, (linear, angular) = self._body, asked
        if body.differential:
            linear = np.array([linear[0] if body.reverse else max(linear[0], 0.0), 0.0])
        excess = max(length(linear) / body.max_speed, abs(angular) / body.max_turn_rate)
        if excess > INSIDE:
            linear, angular = linear * (INSIDE / excess), angular * (INSIDE / excess)
        slowed = excess > 1 or length(asked.linear) > length(linear) + 1e-6
        return Nominal(body.to_world(linear, yaw), None, Twist(linear, angular), slowed)


def approach(body: Body, way: Vector, rate: float = 1.0) -> Vector:
    """The way times the rate. Further off, the parabola of steady braking that joins that line."""
    pull, most, joint = rate * way, INSIDE * body.max_speed, _BRAKING * body.max_acceleration / rate
    if length(pull) > joint:
        most = min(most, math.sqrt(joint * (2 * length(pull) - joint)))
    return capped(pull, most)
