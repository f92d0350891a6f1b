"""A robot as a round body with limits, and the delays between its pose and its wheels."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Vector, length
from .geometry import Twist, rotated


@dataclass(frozen=True, kw_only=True)
class Body:
    """A robot's size, limits and errors, in SI units. A limit that is not stated is infinite."""

    radius: float
    max_speed: float
    max_turn_rate: float
    max_acceleration: float
    max_turn_acceleration: float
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
        return math.isfinite(min(self.max_acceleration, self.max_turn_acceleration))

    @property
    def cuts_corners(self) -> bool:
        """Whether the base can leave the hull of its commands when their delay varies."""
        return not self.differential and math.isfinite(self.max_acceleration)

    def excess(self, command: Twist) -> float:
        """Returns the largest part of a speed limit that a command uses. Over 1 is too fast."""
        turning = command.angular and abs(command.angular) / self.max_turn_rate
        return max(length(command.linear) / self.max_speed, turning)

    def to_world(self, linear: Vector, yaw: float) -> Vector:
        """Returns the velocity that a command's linear part stands for."""
        return rotated(linear, yaw) if self.body_frame else linear

    def to_command(self, velocity: Vector, yaw: float) -> Vector:
        return rotated(velocity, -yaw) if self.body_frame else velocity

    def braking_time(self, speed: float, turn_rate: float) -> float:
        return max(speed / self.max_acceleration, turn_rate / self.max_turn_acceleration)


@dataclass(frozen=True)
class Timing:
    """A robot's delays, in seconds."""

    period: float
    latency: float
    """The longest that a pose takes to arrive, plus the longest that a command takes to act."""
    command_timeout: float
    """How long a base keeps a command when no other follows, by its own clock."""
