"""A robot as a round body with limits, and the delays between its pose and its wheels.

A step from one velocity to the next has a part along the first, and a part across it. With m the
lesser of max_acceleration and max_deceleration, the base takes the time

    hypot(along / rate, across / m)

where the rate is max_acceleration for speeding up, max_deceleration for slowing down, and m for a
step that reverses. A differential drive's faster wheel runs at |v| + |w| * wheel_separation / 2.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..arrays import Vector, dot, length
from .geometry import Twist, rotated

WHEEL_ROUNDING = 1 + 1e-12
"""A wheel at its limit may seem this many times as fast, since 0.14 + 0.08 > 0.22 in floats."""


class Stretch(NamedTuple):
    """How many times as far a step may go along a base's velocity as across it."""

    speeding_up: float
    slowing: float


@dataclass(frozen=True, kw_only=True)
class Body:
    """A robot's size, limits and errors, in SI units. A limit that is not stated is infinite."""

    radius: float
    max_speed: float
    max_turn_rate: float
    max_acceleration: float
    max_deceleration: float
    max_turn_acceleration: float
    max_wheel_speed: float
    wheel_separation: float
    pose_error: float
    yaw_error: float
    differential: bool
    """Whether the base moves only along its heading."""
    reverse: bool
    body_frame: bool
    """Whether the base's commands are given in its own frame, and so turn with it."""

    @cached_property
    def limited(self) -> bool:
        """Whether there is a speed limit. Without one the rows are the paper's, with no buffers."""
        return math.isfinite(self.max_speed)

    @cached_property
    def ramps(self) -> bool:
        return math.isfinite(min(self.least_acceleration, self.max_turn_acceleration))

    @cached_property
    def least_acceleration(self) -> float:
        """The rate at which the base can change its velocity in any direction."""
        return min(self.max_acceleration, self.max_deceleration)

    @cached_property
    def symmetric(self) -> bool:
        """Whether the base speeds up and slows down at one rate."""
        return self.max_acceleration == self.max_deceleration

    @cached_property
    def stretch(self) -> Stretch:
        if self.symmetric:
            return Stretch(1.0, 1.0)
        least = self.least_acceleration
        return Stretch(self.max_acceleration / least, self.max_deceleration / least)

    @property
    def cuts_corners(self) -> bool:
        """Whether the base can leave the hull of its commands when their delay varies."""
        return not self.differential and math.isfinite(self.least_acceleration)

    def excess(self, command: Twist) -> float:
        """Returns the largest part of a speed limit that a command uses. Over 1 is too fast."""
        turning = command.angular and abs(command.angular) / self.max_turn_rate
        speed = length(command.linear)
        wheels = self.wheel_excess(speed, command.angular) if self.wheel_separation else 0.0
        return max(speed / self.max_speed, turning, wheels)

    def wheel_excess(self, speed: float, turn_rate: float) -> float:
        """Returns the part of its speed limit that the faster wheel uses."""
        wheel = abs(speed) + abs(turn_rate) * self.wheel_separation / 2
        return wheel / (self.max_wheel_speed * WHEEL_ROUNDING)

    def step_size(self, last: Vector, wanted: Vector) -> float:
        """Returns the size in m/s of a step that takes as long at the ``least_acceleration``."""
        if self.symmetric:
            return length(wanted - last)
        speed, along, across = _parts(last, wanted)
        if along < -speed:
            return math.hypot(along, across)
        stretch = self.stretch.speeding_up if along > 0 else self.stretch.slowing
        return math.hypot(along / stretch, across)

    def reachable_part(self, last: Vector, wanted: Vector, step: float) -> float:
        """Returns the part of the way to a wanted velocity whose ``step_size`` is within a step."""
        if (size := self.step_size(last, wanted)) <= step:
            return 1.0
        if not self.symmetric:
            speed, along, across = _parts(last, wanted)
            if along < -speed and speed > step:  # Too fast to reverse yet, so only slow down.
                slowing = math.hypot(along / self.stretch.slowing, across)
                return min(step / slowing, (speed - step / 2) / -along)
        return step / size

    def to_world(self, linear: Vector, yaw: float) -> Vector:
        """Returns the velocity that a command's linear part stands for."""
        return rotated(linear, yaw) if self.body_frame else linear

    def to_command(self, velocity: Vector, yaw: float) -> Vector:
        return rotated(velocity, -yaw) if self.body_frame else velocity

    def braking_time(self, speed: float, turn_rate: float) -> float:
        return max(speed / self.max_deceleration, turn_rate / self.max_turn_acceleration)


def _parts(last: Vector, wanted: Vector) -> tuple[float, float, float]:
    """Returns the last speed, and the sizes of a step along the last velocity and across it."""
    speed = length(last)
    if not speed:
        return 0.0, length(wanted), 0.0
    heading = last / speed
    ahead = dot(heading.tolist(), wanted.tolist())
    return speed, ahead - speed, length(wanted - ahead * heading)


@dataclass(frozen=True)
class Timing:
    """A robot's delays, in seconds."""

    period: float
    latency: float
    """The longest that a pose takes to arrive, plus the longest that a command takes to act."""
    command_timeout: float
    """How long a base keeps a command when no other follows, by its own clock."""
