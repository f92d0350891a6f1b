"""A simulated base, as bad as its team file allows, or as a rehearsal says.

It obeys late, ramps within its limits, keeps a command until its time-out, and reports poses that
are old and wrong. Without a speed limit it is never late, since the paper's rows hold only then.
"""

import bisect
import cmath
import dataclasses
import math
import random
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Vector, length
from ..models.body import Body
from ..models.geometry import Pose, Twist, as_vector, clamped, compose, relative, rotated
from ..safety.clocks import SLOW_CLOCK
from ..team.schema import PoseType
from ..team.team import Team
from .faults import NO_FAULTS, Faults

_WANDER = 20.0
"""The time, in s, in which the slow part of a pose's error goes round once."""

_MEMORY = 1.0
"""How long before its oldest pose, in s and in periods, a base can still say where it was."""
_NODES, _WEIGHTS = (part.tolist() for part in np.polynomial.legendre.leggauss(4))
_MOST_TURN = 0.5
"""The largest turn, in rad, in a step of the quadrature, whose error is then that of rounding."""

_Ramp = Callable[[float], Twist]
"""A base's motion, by the time since it got its target."""


class Kinematics(NamedTuple):
    """A base's true pose and motion."""

    pose: Pose
    twist: Twist
    """What the base really does, in the frame of its commands."""


class _Leg(NamedTuple):
    """A stretch of time, from ``start`` on, in which the base obeys one target."""

    start: float
    state: Kinematics
    target: Twist


class Base:
    """One robot's wheels and pose source. Its speed and turn rate ramp to their targets."""

    def __init__(self, team: Team, index: int, faults: Faults = NO_FAULTS) -> None:
        member = team.robots[index]
        real = {key: value for robot, key, value in faults.differences if robot == index}
        self._body, self._scale = _real_body(team, index, real), real.get("wheel_scale", 1.0)
        self._origin = member.origin
        self._on_wheels = member.interface.pose is PoseType.ODOMETRY
        self._freezes = [own for own in faults.freezes if own.robot == index]
        self._reported, self._placed = member.start, -math.inf
        self._faults, self._random = faults, random.Random(f"{faults.seed} {index}")
        latency = team.timing.latency * faults.lateness if team.limited else 0.0
        latency = real.get("latency", latency)
        self._pose_delay = latency * self._random.random()
        self._command_delay = latency - self._pose_delay
        self._phases = [self._random.uniform(0, math.tau) for _ in range(2)]
        timeout = max(team.timing.command_timeout * SLOW_CLOCK, faults.least_timeout)
        self._timeout = real.get("command_timeout", timeout)
        self._memory = self._pose_delay + _MEMORY * max(team.period, 1.0)
        self._rest = Twist(np.zeros(team.dimension), 0.0)
        self._legs = [_Leg(-math.inf, Kinematics(member.start, self._rest), self._rest)]
        self._starts = [-math.inf]

    def command(self, now: float, twist: Twist) -> None:
        """Takes a command. The newest wins, so one that was overtaken is never obeyed."""
        if self._body.differential:
            twist = _on_two_wheels(self._body, float(twist.linear[0]), twist.angular)
        if self._scale != 1:
            twist = Twist(self._scale * twist.linear, self._scale * twist.angular)
        start = now + self._command_delay * (1 - self._faults.jitter * self._random.random())
        leg = _Leg(start, self._state(start), twist)
        first = bisect.bisect_right(self._starts, now - self._memory) - 1
        kept = slice(max(first, 0), bisect.bisect_left(self._starts, start))
        self._legs, self._starts = [*self._legs[kept], leg], [*self._starts[kept], start]

    def pose(self, time: float) -> Pose:
        """Returns the true pose in the shared frame. A future one assumes no further command."""
        return self._state(time).pose

    def velocity(self, time: float) -> Vector:
        """Returns the centre's true velocity, in the shared frame."""
        pose, twist = self._state(time)
        return self._body.to_world(twist.linear, pose.yaw)

    def body_twist(self, time: float) -> Twist:
        pose, (linear, angular) = self._state(time)
        return Twist(linear if self._body.body_frame else rotated(linear, -pose.yaw), angular)

    def odometry(self, now: float) -> Pose:
        """Returns the pose as the base reports it."""
        if not any(own.start < now < own.end for own in self._freezes):
            self._reported = self._measure(now)
        return self._reported

    def measured_at(self, now: float) -> float:
        """Returns when a pose that arrives now was measured."""
        return max(now - self._pose_delay, self._placed)

    def reset_odometry(self, now: float) -> None:
        """Sets the odometry to zero. A tracker in the room is not affected."""
        if self._on_wheels or self._origin:
            self._origin, self._placed = self.pose(now), now

    def carry(self, now: float, pose: Pose) -> None:
        """Puts the base down at rest. Odometry that is measured from a start notices nothing."""
        if self._origin:
            self._origin = compose(pose, relative(self.pose(now), self._origin))
        kept = bisect.bisect_left(self._starts, now)
        self._legs[kept:] = [_Leg(now, Kinematics(pose, self._rest), self._rest)]
        self._starts[kept:], self._placed = [now], now

    def _measure(self, now: float) -> Pose:
        (position, yaw), body = self.pose(self.measured_at(now)), self._body
        if body.pose_error or body.yaw_error:
            noise, draw = self._faults.noise, self._random.uniform
            around, swaying = (phase + math.tau * now / _WANDER for phase in self._phases)
            angle, size = draw(0, math.tau), noise * draw(0, 1) ** 0.5
            error = as_vector(cmath.rect(1 - noise, around) + cmath.rect(size, angle))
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
    """Returns settings for bases that leave DDS and the scheduler their part of the latency.

    Without a speed limit no margin rests on the time-out, so a late tick need not halt them.
    """
    return Faults(lateness=0.5, least_timeout=0.0 if team.limited else team.link_timeout)


def advance(body: Body, state: Kinematics, target: Twist, elapsed: float) -> Kinematics:
    """Returns the state after obeying one target for a time."""
    if not body.ramps:
        return Kinematics(_steady(body, state.pose, target, elapsed), target)
    if not body.symmetric:
        linear = state.twist.linear
        braking = length(linear) / body.max_deceleration
        through_rest = braking + length(target.linear) / body.max_acceleration
        if through_rest < body.step_size(linear, target.linear) / body.least_acceleration:
            state = _ramp(body, state, Twist(0 * linear, target.angular), min(braking, elapsed))
            if (elapsed := elapsed - braking) < 0:
                return state
    return _ramp(body, state, target, elapsed)


def _real_body(team: Team, index: int, real: Mapping[str, float]) -> Body:
    """As in a team file, ``max_acceleration`` is also the braking rate unless that is given."""
    body = team.bodies[index]
    changes: dict[str, Any] = {key: value for key, value in real.items() if hasattr(body, key)}
    if "max_acceleration" in changes and not team.robots[index].entry.max_deceleration:
        changes.setdefault("max_deceleration", changes["max_acceleration"])
    return dataclasses.replace(body, **changes)


def _on_two_wheels(body: Body, speed: float, turn_rate: float) -> Twist:
    """Returns what a differential drive makes of a command. Each wheel stops at its own limit."""
    if body.wheel_separation and body.wheel_excess(speed, turn_rate) > 1:
        apart = turn_rate * body.wheel_separation / 2
        left, right = (clamped(speed + own, body.max_wheel_speed) for own in (-apart, apart))
        speed, turn_rate = (left + right) / 2, (right - left) / body.wheel_separation
    return Twist(np.array([speed, 0.0]), turn_rate)


def _ramp(body: Body, state: Kinematics, target: Twist, elapsed: float) -> Kinematics:
    """Returns the state after velocity and turn rate have each made straight for a target."""
    pose, (linear, angular) = state
    speeding = body.step_size(linear, target.linear) / body.least_acceleration
    turning = abs(target.angular - angular) / body.max_turn_acceleration

    def unhindered(time: float) -> Twist:
        return Twist(
            linear + (target.linear - linear) * (time / speeding) if time < speeding else target[0],
            angular + (target.angular - angular) * time / turning if time < turning else target[1],
        )

    time, ends = 0.0, sorted((speeding, turning))
    twist_at = _within_wheel_limit(body, unhindered, ends) if body.wheel_separation else unhindered
    for ramp_end in ends:
        if (end := min(ramp_end, elapsed)) > time:
            pose, time = _ramping(body, pose, twist_at(time), twist_at(end), end - time), end
    return Kinematics(_steady(body, pose, target, elapsed - time), twist_at(elapsed))


def _within_wheel_limit(body: Body, ramp: _Ramp, ends: list[float]) -> _Ramp:
    """Returns a ramp whose speed gives way, if a wheel would be too fast as its first part ends."""
    (speed, _), turn_rate = ramp(ends[0])
    if body.wheel_excess(speed, turn_rate) <= 1:
        return ramp
    most = max(body.max_wheel_speed - abs(turn_rate) * body.wheel_separation / 2, 0.0)
    speeds = ramp(0.0).linear[0], clamped(speed, most), ramp(ends[1]).linear[0]
    return lambda at: Twist(np.array([np.interp(at, [0, *ends], speeds), 0.0]), ramp(at).angular)


def _steady(body: Body, pose: Pose, twist: Twist, elapsed: float) -> Pose:
    if not elapsed or twist.is_zero:
        return pose
    half_turn, chord = twist.angular * elapsed / 2, twist.linear * elapsed
    if body.body_frame:
        chord = rotated(chord, pose.yaw + half_turn)
        if half_turn:
            chord = chord * (math.sin(half_turn) / half_turn)
    return Pose(pose.position + chord, pose.yaw + 2 * half_turn)


def _ramping(body: Body, pose: Pose, first: Twist, last: Twist, elapsed: float) -> Pose:
    """Integrates a twist that changes at a steady rate. Planar vectors are complex numbers here."""
    start, end = complex(*first.linear.tolist()), complex(*last.linear.tolist())

    def yaw_at(part: float) -> float:
        mean_rate = first.angular + (last.angular - first.angular) * part / 2
        return pose.yaw + mean_rate * part * elapsed

    turn = max(abs(first.angular), abs(last.angular)) * elapsed
    steps, moved = 1 + min(int(turn / _MOST_TURN), 1000), 0j
    for step in range(steps):
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            part = (step + (node + 1) / 2) / steps
            yaw = yaw_at(part) if body.body_frame else 0.0
            moved += weight * (start + (end - start) * part) * complex(math.cos(yaw), math.sin(yaw))
    moved *= elapsed / (2 * steps)
    return Pose(pose.position + np.array([moved.real, moved.imag]), yaw_at(1.0))
