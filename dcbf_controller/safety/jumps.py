"""Tells a step that the robot drove from one that it cannot have: a jump, or a reset to zero."""

import math
from typing import NamedTuple

from ..models.body import Body
from ..models.geometry import Pose
from ..models.timing import Timing

_OVERSHOOT = 1.5
"""A base may overshoot its limits by this factor."""

_YAW_JUMP = 1.0


class Step(NamedTuple):
    """In m and rad, or in those per second."""

    way: float
    turn: float

    @classmethod
    def between(cls, one: Pose, other: Pose) -> "Step":
        way = math.dist(one.position.tolist(), other.position.tolist())
        return cls(way, abs(math.remainder(one.yaw - other.yaw, math.tau)))

    def exceeds(self, way: float, turn: float) -> bool:
        return self.way > way or self.turn > turn

    def __str__(self) -> str:
        return f"{self.way:.2f} m and {self.turn:.2f} rad"


SLIGHT = Step(0.02, 0.1)
"""Poses that differ by less, beyond their stated errors, count as the same."""

AT_REST = Step(0.0, 0.0)


class Jumps:
    def __init__(self, body: Body, timing: Timing, jump: float, zero: Pose) -> None:
        """``zero`` is what a driver that has just started reports, in the shared frame."""
        self._body, self._latency, self._zero = body, timing.latency, zero
        self._jump = jump + 2 * body.pose_error
        braking = body.braking_time(body.max_speed, body.max_turn_rate) if body.limited else 0.0
        self.coast = timing.latency + timing.command_timeout + braking / 2
        """For how long the robot can still move after its last command."""

    def is_jump(self, step: Step, driving: float) -> bool:
        """Whether it is too far for that long a drive at the robot's limits."""
        body, span = self._body, _OVERSHOOT * (driving + self.coast)
        turn = body.max_turn_rate * span + _YAW_JUMP + 2 * body.yaw_error
        return step.exceeds(body.max_speed * span + self._jump, turn)

    def is_leap(self, step: Step, speeds: Step, elapsed: float) -> bool:
        """Whether it is too far for the commands. That is finer, and only fit for odometry."""
        return step.exceeds(*self._slack(speeds, elapsed, errors=2))

    def is_at_zero(self, pose: Pose, speeds: Step = AT_REST, elapsed: float = 0.0) -> bool:
        """Whether its odometry can have been zero that long ago."""
        return not Step.between(pose, self._zero).exceeds(*self._slack(speeds, elapsed, errors=1))

    def is_near_zero(self, pose: Pose) -> bool:
        return Step.between(pose, self._zero).way <= self._jump

    def _slack(self, speeds: Step, elapsed: float, errors: int) -> Step:
        span = _OVERSHOOT * (elapsed + self._latency)
        way = speeds.way * span + errors * self._body.pose_error + SLIGHT.way
        return Step(way, speeds.turn * span + errors * self._body.yaw_error + SLIGHT.turn)
