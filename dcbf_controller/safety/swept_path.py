"""Everywhere that a robot's centre can be, if its latest command is the last that it ever gets.

From the measurement of its pose, a base drives on for at most

    T = the pose's age + latency + command_timeout

and then brakes. Braking from the speed s at the limit a covers as much ground as s/2a more
seconds would. Until it rests, its velocity is a mixture of the commands in play, turned by the
error in its heading. So, with p the pose and e its error,

    swept path = p + ball(e) + (T + s/2a) * hull(0, commands in play, each turned by up to swing)
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import dot
from ..models.body import Body
from ..models.geometry import Twist, turned
from ..models.timing import SLOW_CLOCK, Timing
from .pose_guard import Fix


class SweptPath(NamedTuple):
    """A robot's own, measured from its pose."""

    error: float
    velocities: list[list[float]]
    """In the shared frame."""
    speed: float
    swing: float
    duration: float

    @property
    def reach(self) -> float:
        return self.error + self.speed * self.duration

    def extent(self, direction: Sequence[float]) -> float:
        """How far the path goes along a unit vector."""
        return self.error + self.fastest_along(direction) * self.duration

    def fastest_along(self, direction: Sequence[float], tilt: float = 0.0) -> float:
        """The most speed, zero at least, along any unit vector within ``tilt`` of this one."""
        swing = self.swing + tilt
        if swing >= math.pi:
            return self.speed
        most, cosine, sine = 0.0, math.cos(swing), math.sin(swing)
        for velocity in self.velocities:
            along = dot(direction, velocity)
            if swing:  # The speed times the cosine of: the angle between them, less the swing.
                speed = math.hypot(*velocity)
                across = math.sqrt(abs(speed * speed - along * along))
                along = along * cosine + across * sine if along < speed * cosine else speed
            if along > most:
                most = along
        return most


def sweep(body: Body, timing: Timing, now: float, fix: Fix, in_play: Sequence[Twist]) -> SweptPath:
    driving = _driving_time(timing, (now - fix.arrival) * SLOW_CLOCK)
    turns = [command.angular for command in in_play]
    left = right = 0.0
    if any(turns):
        left = _turn(body, max(0.0, *turns), driving)
        right = _turn(body, -min(0.0, *turns), driving)
    velocities = _in_shared_frame(body, in_play, fix.pose.yaw, (left - right) / 2)
    speed = max(itertools.starmap(math.hypot, velocities))
    swing = fix.yaw_error + (left + right) / 2
    return SweptPath(fix.error, velocities, speed, swing, _with_braking(body, speed, driving))


class Motion(NamedTuple):
    """What a robot tells a peer, so that the peer can bound its paths from then on."""

    position: Sequence[float]
    velocity: Sequence[float]
    """As last commanded. Safety does not use it."""
    error: float
    """The pose's error, plus the travel since it arrived."""
    fastest: Sequence[float]
    """The fastest command in play, in the shared frame."""
    scatter: float
    """How far the other commands in play are from the line between zero and that one."""
    yaw_error: float
    """The heading's error, plus the turn since the pose arrived."""
    turn_rate: float
    """The fastest in play."""


def describe(body: Body, now: float, fix: Fix, in_play: Sequence[Twist]) -> Motion:
    velocities = _in_shared_frame(body, in_play, fix.pose.yaw, 0.0)
    speeds = list(itertools.starmap(math.hypot, velocities))
    speed, scatter = max(speeds), 0.0
    fastest = velocities[speeds.index(speed)]
    for velocity in velocities:
        if velocity != fastest:
            part = max(dot(velocity, fastest) / speed / speed, 0.0)
            scatter = max(scatter, math.dist(velocity, [part * axis for axis in fastest]))
    age = (now - fix.arrival) * SLOW_CLOCK
    turn_rate = max([abs(command.angular) for command in in_play])
    error, yaw_error = fix.error + speed * age, fix.yaw_error + turn_rate * age
    position = fix.pose.position.tolist()
    return Motion(position, velocities[-1], error, fastest, scatter, yaw_error, turn_rate)


class PeerPath(NamedTuple):
    """Every swept path that a peer can have had since it spoke, measured from that position.

    Its velocities stay below ``speed``, and within ``scatter`` of the line from 0 to ``fastest``.
    """

    error: float
    fastest: Sequence[float]
    scatter: float
    speed: float
    duration: float

    @property
    def reach(self) -> float:
        return self.error + self.speed * self.duration

    @property
    def unforeseen(self) -> float:
        """How far it goes beyond what the peer's word foretells."""
        return self.error + min(self.scatter, self.speed) * self.duration

    def extent(self, direction: Sequence[float]) -> float:
        along = max(dot(direction, self.fastest), 0.0) + self.scatter
        return self.error + min(along, self.speed) * self.duration


def grow(body: Body, timing: Timing, motion: Motion, age: float) -> PeerPath:
    """In ``age`` seconds, a peer's commands can only have changed by its acceleration limits."""
    if not body.limited:  # The paper's rows take a position as it was reported.
        return PeerPath(0.0, motion.fastest, 0.0, 0.0, 0.0)
    driving = _driving_time(timing, age)
    if math.isinf(body.max_acceleration):
        return PeerPath(motion.error, motion.fastest, body.max_speed, body.max_speed, driving)
    gained = body.max_acceleration * age
    speed = min(math.hypot(*motion.fastest) + gained, body.max_speed)
    turn_rate = body.max_turn_rate
    if math.isfinite(body.max_turn_acceleration):
        turn_rate = min(motion.turn_rate + body.max_turn_acceleration * age, turn_rate)
    swing = motion.yaw_error + _turn(body, turn_rate, driving)
    scatter = motion.scatter + gained + speed * swing
    duration = _with_braking(body, speed, driving)
    return PeerPath(motion.error, motion.fastest, scatter, speed, duration)


def longest_duration(body: Body, timing: Timing) -> float:
    """The duration of a path at top speed, from a pose that has only just arrived."""
    return _with_braking(body, body.max_speed, _driving_time(timing, 0.0))


def _in_shared_frame(
    body: Body, commands: Sequence[Twist], yaw: float, turn: float
) -> list[list[float]]:
    heading = yaw + turn if body.body_frame else 0.0
    cosine, sine = math.cos(heading), math.sin(heading)
    return [turned(linear.tolist(), cosine, sine) for linear, _ in commands]


def _driving_time(timing: Timing, age: float) -> float:
    return age + timing.latency + timing.command_timeout * SLOW_CLOCK


def _with_braking(body: Body, speed: float, driving: float) -> float:
    return driving + speed / (2 * body.max_acceleration)


def _turn(body: Body, rate: float, driving: float) -> float:
    """How far the commands' frame can turn. Speed and turn rate each brake on their own."""
    return rate * (driving + rate / (2 * body.max_turn_acceleration)) if body.body_frame else 0.0
