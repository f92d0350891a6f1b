"""Everywhere that a robot's centre can be, if its latest command is the last that it ever gets.

A base moves with some mixture of its *commands in play*, or slower. A command leaves play once the
next has had the latency to arrive and, on a base that ramps, one period to be reached. That needs
steps within the acceleration limits. A larger step is a stop: the base then brakes at its limit,
and gets no other command until it is at rest.

From the measurement of its pose, a base drives on for at most

    T = the pose's age + latency + command_timeout

and then brakes. Braking from the speed s at the limit b covers as much ground as s/2b more
seconds would. So, with p the pose, e its error, and swing the error in its heading,

    swept path = p + ball(e) + (T + s/2b) * hull(0, commands in play, each turned by up to swing)
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import dot, frozen, length
from ..models.body import Body, Timing
from ..models.geometry import Twist, turned
from .clocks import FAST_CLOCK, SLOW_CLOCK
from .view import Encounter, Motion, StateEstimate

_LATE_TICK = 1.5
"""No real base times out within this many periods, whatever its team file says."""


class CommandHistory:
    """The commands that a robot has sent, for as long as its base may still be obeying them."""

    def __init__(self, body: Body, timing: Timing, dimension: int, at_rest: bool) -> None:
        """Unless it is known to be ``at_rest``, the base may be doing anything within limits."""
        self._body, self._timing = body, timing
        self.zero = self.last = self.before_last = Twist(frozen(np.zeros(dimension)), 0.0)
        self._sent = -math.inf
        self._catch_up = timing.period if body.ramps else 0.0
        self._longest_gap = max(timing.command_timeout, _LATE_TICK * timing.period)
        self._earlier: list[Twist] = []
        self._ends: list[float] = []
        """For each earlier command, the time of sending from which it no longer matters."""
        self._stopped = self._rests = -math.inf
        self._known = -math.inf if at_rest or not body.limited else math.inf

    def max_change(self, now: float) -> tuple[float, float]:
        """Returns the largest ``Body.step_size`` to the next command, and change of turn rate."""
        elapsed = min(max(now - self._sent, 1e-12), self._timing.period) / FAST_CLOCK
        return self._body.least_acceleration * elapsed, self._body.max_turn_acceleration * elapsed

    def can_ramp_to(self, now: float, command: Twist) -> bool:
        if not self._body.ramps:
            return True
        linear, angular = self.max_change(now)
        return (
            self._body.step_size(self.last.linear, command.linear) <= linear
            and abs(command.angular - self.last.angular) <= angular
        )

    def record(self, now: float, command: Twist) -> None:
        body = self._body
        if self._known == math.inf:  # An earlier process's last command runs out, and then brakes.
            coast = self._timing.command_timeout * SLOW_CLOCK
            coast += body.braking_time(body.max_speed, body.max_turn_rate)
            self._known = now + coast * FAST_CLOCK
        if not self.last.is_zero:
            self._earlier.append(self.last)
            self._ends.append(now + self._catch_up)
        if not self.can_ramp_to(now, command):
            speed = max((length(own.linear) for own in self._earlier), default=0.0)
            turn_rate = max((abs(own.angular) for own in self._earlier), default=0.0)
            self._stopped, self._rests = now, now + body.braking_time(speed, turn_rate) * FAST_CLOCK
            self._ends = [self._rests] * len(self._ends)
        self.before_last, self.last, self._sent = self.last, command, now

    def withdraw(self, now: float) -> None:
        """Records that zero goes out in place of the last command, which was never sent.

        The base was left to an earlier command or to its time-out, so its motion is unknown until
        it has had the time to brake.
        """
        self.last, self._sent = self.zero, now
        if self._body.limited:
            braking = self._body.braking_time(self._body.max_speed, self._body.max_turn_rate)
            self._known = max(self._known, now + braking * FAST_CLOCK)

    def notice_time_out(self, now: float) -> None:
        """Records a stop if the base has been left to its time-out, and so is braking."""
        if self._body.ramps and now - self._sent > self._longest_gap and not self.last.is_zero:
            self.record(now, self.zero)

    def explains_motion(self, arrival: float) -> bool:
        """Whether a pose was measured after all motion that this process did not command."""
        return self._oldest(arrival) >= self._known

    def is_braking(self, arrival: float) -> bool:
        """Whether a pose may have been measured before the base came to rest after a stop."""
        return self._oldest(arrival) < self._rests

    def is_at_rest(self, arrival: float) -> bool:
        """Whether the base must have stood still since a pose was measured."""
        return self.explains_motion(arrival) and all(own.is_zero for own in self.in_play(arrival))

    def in_play(self, arrival: float) -> tuple[Twist, ...]:
        """Returns the commands that the base may have followed since a pose was measured."""
        oldest, commands = self._oldest(arrival), self._earlier
        while self._ends and self._ends[0] <= oldest:
            del self._ends[0], self._earlier[0]
        if self._stopped < oldest < self._rests:
            left = (self._rests - oldest) / (self._rests - self._stopped)
            commands = [Twist(frozen(left * v), left * w) for v, w in commands]
        return *commands, self.last

    def _oldest(self, arrival: float) -> float:
        """All that was sent before this time had reached the base when the pose was measured."""
        return arrival - self._timing.latency * FAST_CLOCK


class SweptPath(NamedTuple):
    """A robot's own swept path, measured from its estimated position."""

    error: float
    velocities: list[list[float]]
    """The commands in play, in the shared frame."""
    speed: float
    swing: float
    duration: float

    @property
    def reach(self) -> float:
        return self.error + self.speed * self.duration

    def extent(self, direction: Sequence[float]) -> float:
        """Returns how far the path goes along a unit vector."""
        return self.error + self.fastest_along(direction) * self.duration

    def fastest_along(self, direction: Sequence[float], tilt: float = 0.0) -> float:
        """Returns the highest speed, at least 0, along any unit vector within ``tilt`` of one."""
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


def sweep(
    body: Body, timing: Timing, now: float, estimate: StateEstimate, in_play: Sequence[Twist]
) -> SweptPath:
    driving = _driving_time(timing, (now - estimate.arrival) * SLOW_CLOCK)
    turns = [command.angular for command in in_play]
    left = right = 0.0
    if any(turns):
        left = _turn(body, max(0.0, *turns), driving)
        right = _turn(body, -min(0.0, *turns), driving)
    velocities = _in_shared_frame(body, in_play, estimate.pose.yaw, (left - right) / 2)
    speed = max(itertools.starmap(math.hypot, velocities))
    swing = estimate.yaw_error + (left + right) / 2
    return SweptPath(estimate.error, velocities, speed, swing, _with_braking(body, speed, driving))


def describe(body: Body, now: float, estimate: StateEstimate, in_play: Sequence[Twist]) -> Motion:
    """Returns what a peer needs to bound this robot's swept paths."""
    velocities = _in_shared_frame(body, in_play, estimate.pose.yaw, 0.0)
    speeds = list(itertools.starmap(math.hypot, velocities))
    speed, scatter = max(speeds), 0.0
    fastest = velocities[speeds.index(speed)]
    for velocity in velocities:
        if velocity != fastest:
            part = max(dot(velocity, fastest) / speed / speed, 0.0)
            scatter = max(scatter, math.dist(velocity, [part * axis for axis in fastest]))
    age = (now - estimate.arrival) * SLOW_CLOCK
    turn_rate = max([abs(command.angular) for command in in_play])
    error, yaw_error = estimate.error + speed * age, estimate.yaw_error + turn_rate * age
    position, latest = tuple(estimate.pose.position.tolist()), tuple(velocities[-1])
    return Motion(position, latest, error, tuple(fastest), scatter, yaw_error, turn_rate)


class PeerPath(NamedTuple):
    """Every swept path that a peer can have had since its message, measured from that position.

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
    def uncertainty(self) -> float:
        """How far the path goes beyond what the peer's message predicts."""
        return self.error + min(self.scatter, self.speed) * self.duration

    def extent(self, direction: Sequence[float]) -> float:
        along = max(dot(direction, self.fastest), 0.0) + self.scatter
        return self.error + min(along, self.speed) * self.duration


def grow(body: Body, timing: Timing, motion: Motion, age: float) -> PeerPath:
    """Returns a peer's paths after ``age`` s, in which its limits bound its commands."""
    if not body.limited:  # The paper's rows take a position as it was reported.
        return PeerPath(0.0, motion.fastest, 0.0, 0.0, 0.0)
    driving = _driving_time(timing, age)
    if math.isinf(body.max_acceleration):
        stopping = _with_braking(body, body.max_speed, driving)
        return PeerPath(motion.error, motion.fastest, body.max_speed, body.max_speed, stopping)
    gained = body.max_acceleration * age  # Slowing down, however hard, keeps it on its line.
    speed = min(math.hypot(*motion.fastest) + gained, body.max_speed)
    turn_rate = body.max_turn_rate
    if math.isfinite(body.max_turn_acceleration):
        turn_rate = min(motion.turn_rate + body.max_turn_acceleration * age, turn_rate)
    swing = motion.yaw_error + _turn(body, turn_rate, driving)
    scatter = motion.scatter + gained + speed * swing
    duration = _with_braking(body, speed, driving)
    return PeerPath(motion.error, motion.fastest, scatter, speed, duration)


def path_of(peer: Encounter, timing: Timing, age: float) -> PeerPath:
    """Returns where the peer of an encounter can be when its state has the given age."""
    if peer.halted:
        return PeerPath(peer.motion.error, peer.motion.fastest, 0.0, 0.0, 0.0)
    return grow(peer.body, timing, peer.motion, age)


def longest_duration(body: Body, timing: Timing) -> float:
    """Returns the duration of a path at top speed, from a pose that has only just arrived."""
    return _with_braking(body, body.max_speed, _driving_time(timing, 0.0))


def longest_time_to_rest(body: Body, timing: Timing) -> float:
    """Returns how long a base can take to come to rest, from the arrival of a pose."""
    return _driving_time(timing, 0.0) + body.max_speed / body.max_deceleration


def _in_shared_frame(
    body: Body, commands: Sequence[Twist], yaw: float, turn: float
) -> list[list[float]]:
    if not (heading := yaw + turn if body.body_frame else 0.0):
        return [command.linear.tolist() for command in commands]
    cosine, sine = math.cos(heading), math.sin(heading)
    return [turned(command.linear.tolist(), cosine, sine) for command in commands]


def _driving_time(timing: Timing, age: float) -> float:
    return age + timing.latency + timing.command_timeout * SLOW_CLOCK


def _with_braking(body: Body, speed: float, driving: float) -> float:
    return driving + speed / (2 * body.max_deceleration)


def _turn(body: Body, rate: float, driving: float) -> float:
    """Returns how far the commands' frame can turn. Speed and turn rate each brake on their own."""
    return rate * (driving + rate / (2 * body.max_turn_acceleration)) if body.body_frame else 0.0
