"""A simulated base, as bad as its team file allows.

It obeys late, ramps within its limits, keeps a command until its time-out, and reports poses that
are old and wrong. Without a speed limit it is never late, since the paper's rows hold only then.
"""

import bisect
import math
import random
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.geometry import Pose, Twist, compose, relative, rotated
from ..safety.clocks import SLOW_CLOCK
from ..team.schema import PoseType
from ..team.team import Team
from .dynamics import Kinematics, advance
from .faults import Faults

_WANDER = 20.0
"""The time, in s, in which the slow part of a pose's error goes round once."""

_MEMORY = 1.0
"""How long before its oldest pose, in s and in periods, a base can still say where it was."""


class _Leg(NamedTuple):
    """From ``start`` on, the base obeys one target."""

    start: float
    state: Kinematics
    target: Twist


class Base:
    def __init__(self, team: Team, index: int, faults: Faults = Faults()) -> None:  # noqa: B008
        member, self._body = team.robots[index], team.bodies[index]
        self._origin = member.origin
        self._on_wheels = member.interface.pose is PoseType.ODOMETRY
        self._freezes = [own for own in faults.freezes if own.robot == index]
        self._reported, self._placed = member.start, -math.inf
        self._faults, self._random = faults, random.Random(f"{faults.seed} {index}")
        latency = team.timing.latency * faults.lateness if team.limited else 0.0
        self._pose_delay = latency * self._random.random()
        self._command_delay = latency - self._pose_delay
        self._phases = [self._random.uniform(0, math.tau) for _ in range(2)]
        self._timeout = max(team.timing.command_timeout * SLOW_CLOCK, faults.least_timeout)
        self._memory = self._pose_delay + _MEMORY * max(team.period, 1.0)
        self._rest = Twist(np.zeros(team.dimension), 0.0)
        self._legs = [_Leg(-math.inf, Kinematics(member.start, self._rest), self._rest)]
        self._starts = [-math.inf]

    def command(self, now: float, twist: Twist) -> None:
        """The newest command wins, so one that was overtaken is never obeyed."""
        if self._body.differential:
            twist = Twist(np.array([twist.linear[0], 0.0]), twist.angular)
        start = now + self._command_delay * (1 - self._faults.jitter * self._random.random())
        leg = _Leg(start, self._state(start), twist)
        first = bisect.bisect_right(self._starts, now - self._memory) - 1
        kept = slice(max(first, 0), bisect.bisect_left(self._starts, start))
        self._legs, self._starts = [*self._legs[kept], leg], [*self._starts[kept], start]

    def pose(self, time: float) -> Pose:
        """The true pose in the shared frame. For a time to come, as if no command followed."""
        return self._state(time).pose

    def velocity(self, time: float) -> Vector:
        """The centre's, in the shared frame."""
        pose, twist = self._state(time)
        return self._body.to_world(twist.linear, pose.yaw)

    def body_twist(self, time: float) -> Twist:
        pose, (linear, angular) = self._state(time)
        return Twist(linear if self._body.body_frame else rotated(linear, -pose.yaw), angular)

    def odometry(self, now: float) -> Pose:
        """The pose as the base reports it."""
        if not any(own.start < now < own.end for own in self._freezes):
            self._reported = self._measure(now)
        return self._reported

    def reset_odometry(self, now: float) -> None:
        """A tracker in the room is not affected."""
        if self._on_wheels or self._origin:
            self._origin, self._placed = self.pose(now), now

    def carry(self, now: float, pose: Pose) -> None:
        """Put it down at rest. Odometry that is measured from a start notices nothing."""
        if self._origin:
            self._origin = compose(pose, relative(self.pose(now), self._origin))
        kept = bisect.bisect_left(self._starts, now)
        self._legs[kept:] = [_Leg(now, Kinematics(pose, self._rest), self._rest)]
        self._starts[kept:], self._placed = [now], now

    def _measure(self, now: float) -> Pose:
        (position, yaw), body = self.pose(max(now - self._pose_delay, self._placed)), self._body
        if body.pose_error or body.yaw_error:
            noise, draw = self._faults.noise, self._random.uniform
            around, swaying = (phase + math.tau * now / _WANDER for phase in self._phases)
            error = _along(around, 1 - noise) + _along(draw(0, math.tau), noise * draw(0, 1) ** 0.5)
            position = position + body.pose_error * error
            yaw += body.yaw_error * ((1 - noise) * math.sin(swaying) + noise * draw(-1, 1))
        pose = Pose(position, yaw)
        return pose if self._origin is None else relative(self._origin, pose)

    def _state(self, time: float) -> Kinematics:
        start, state, target = self._legs[max(bisect.bisect_right(self._starts, time) - 1, 0)]
        if target is self._rest:
            return state
        state = advance(self._body, state, target, min(max(time - start, 0.0), self._timeout))
        if time - start > self._timeout:
            state = advance(self._body, state, self._rest, time - start - self._timeout)
        return state


def on_the_wall_clock(team: Team) -> Faults:
    """Bases that leave DDS and the scheduler their part of the latency.

    Without a speed limit no margin rests on the time-out, so a late tick need not halt them.
    """
    return Faults(lateness=0.5, least_timeout=0.0 if team.limited else team.link_timeout)


def _along(angle: float, size: float) -> Vector:
    return np.array([size * math.cos(angle), size * math.sin(angle)])
