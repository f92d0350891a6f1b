"""How robots move. The filter chooses the world velocity of a model's control point."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector, length
from .geometry import Pose, Twist, rotated

INSIDE = 1 - 1e-9
"""Limits are scaled by this, so that rounding never carries a command over them."""


@dataclass(frozen=True)
class Holonomic:
    """Moves its centre in any direction. It turns only if a nominal twist asks it to."""

    max_speed: float
    max_turn_rate: float
    body_frame: bool
    turns: bool

    look_ahead = 0.0

    @property
    def top_speed(self) -> float:
        """The most that the control point can do."""
        return self.max_speed

    @property
    def speed_limit(self) -> float:
        """The limit on the velocity's norm that ``limits`` leaves to the filter."""
        return self.max_speed

    @property
    def veer_rate(self) -> float:
        """How fast the centre's motion can change direction under one command."""
        return self.max_turn_rate if self.turns and self.body_frame else 0.0

    def control_point(self, pose: Pose) -> Vector:
        return pose.position

    def limits(self, pose: Pose) -> tuple[Matrix, Vector] | None:
        return None

    def steer(self, pose: Pose, velocity: Vector) -> Vector:
        """The control point's velocity that serves a wish for the centre's."""
        return capped(velocity, self.max_speed)

    def velocity(self, pose: Pose, twist: Twist) -> Vector:
        return self.steer(pose, rotated(twist.linear, pose.yaw if self.body_frame else 0))

    def twist(self, pose: Pose, velocity: Vector, turn: float) -> Twist:
        linear = rotated(velocity, -pose.yaw if self.body_frame else 0)
        return Twist(linear, min(max(turn, -self.max_turn_rate), self.max_turn_rate))

    def center_velocity(self, pose: Pose, velocity: Vector) -> Vector:
        return velocity

    def within(self, pose: Pose, axis: Vector, angle: float, horizon: float) -> Matrix:
        """Rows ``<= 0`` that keep the centre's motion within ``angle`` of a unit ``axis``."""
        angle -= self.veer_rate * horizon
        if angle <= 0:
            return np.vstack([np.eye(len(axis)), -np.eye(len(axis))])
        across = np.linalg.svd(axis[None])[2][1:]
        across = np.vstack([across, -across]) * math.sqrt(len(across))
        return np.vstack([math.cos(angle) * across - math.sin(angle) * axis, -axis])


@dataclass(frozen=True)
class Unicycle:
    """A differential drive, steered by a point ``look_ahead`` in front of its centre."""

    max_speed: float
    max_turn_rate: float
    look_ahead: float
    reverse: bool

    speed_limit = math.inf

    @property
    def top_speed(self) -> float:
        return math.hypot(self.max_speed, self.look_ahead * self.max_turn_rate)

    @property
    def veer_rate(self) -> float:
        return self.max_turn_rate

    def control_point(self, pose: Pose) -> Vector:
        return pose.position + rotated(np.array([self.look_ahead, 0.0]), pose.yaw)

    def limits(self, pose: Pose) -> tuple[Matrix, Vector] | None:
        cosine, sine = math.cos(pose.yaw), math.sin(pose.yaw)
        rows = np.array([[cosine, sine], [-cosine, -sine], [-sine, cosine], [sine, -cosine]])
        sideways = self.look_ahead * self.max_turn_rate
        bounds = np.array([self.max_speed, self.max_speed if self.reverse else 0, *[sideways] * 2])
        finite = np.isfinite(bounds)
        return rows[finite], bounds[finite] * INSIDE

    def steer(self, pose: Pose, velocity: Vector) -> Vector:
        velocity = capped(velocity, self.max_speed)
        forward, left = rotated(velocity, -pose.yaw).tolist()
        if forward >= 0 or self.reverse:
            return velocity
        # The nearest allowed velocity to one straight behind is zero, so ask for a turn instead.
        return rotated(np.array([0.0, math.copysign(length(velocity), left)]), pose.yaw)

    def velocity(self, pose: Pose, twist: Twist) -> Vector:
        return rotated(np.array([twist.linear[0], self.look_ahead * twist.angular]), pose.yaw)

    def twist(self, pose: Pose, velocity: Vector, turn: float) -> Twist:
        forward, left = rotated(velocity, -pose.yaw).tolist()
        forward = forward if self.reverse else max(forward, 0.0)
        return Twist(np.array([forward, 0.0]), left / self.look_ahead)

    def center_velocity(self, pose: Pose, velocity: Vector) -> Vector:
        heading = rotated(np.array([1.0, 0.0]), pose.yaw)
        return heading * float(heading @ velocity)

    def within(self, pose: Pose, axis: Vector, angle: float, horizon: float) -> Matrix:
        """Turning does not move the centre, so this can only forbid forward or reverse."""
        heading = rotated(np.array([1.0, 0.0]), pose.yaw)
        angle -= self.veer_rate * horizon
        barred = [way for way in (heading, -heading) if angle <= 0 or way @ axis < math.cos(angle)]
        return np.array(barred)


Model = Holonomic | Unicycle


def capped(velocity: Vector, limit: float) -> Vector:
    speed = length(velocity)
    return velocity if speed <= limit * INSIDE else velocity * (limit * INSIDE / speed)
