"""Drives one base through the moves of a calibration, inside a circle round where it stands.

A move is a step from rest to one speed, and a step back to zero. The file's values are only
guesses, so the first drive is slow. Each next one is twice as fast, if the last stop shows that
there is room for that.
"""

import cmath
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.body import Body, Timing
from ..models.geometry import Points, Pose, Twist, as_point, as_vector, clamped

_DRIVES, _TURNS, _SILENCES = 6, 6, 2
"""How many moves are made at top speed, on the spot, and up to the base's own time-out."""

_FIRST_SPEED, _FIRST_STOP = 0.1, 2.0
"""The first drive is at most this fast, in m/s, and has room to run on for this many s."""

_AT_FIRST, _CRUISE, _LEAST_CRUISE, _STILL = 3.0, 1.0, 0.4, 0.6
"""Times in s: at rest for the noise, at a steady speed as planned and at least, and at rest."""

_LEAST_SILENCE, _LONGEST = 2.0, 20.0
"""How long, in s, a base is left to its time-out, and the longest that anything may take."""

_SPARE, _SLIGHT = 1.3, 0.02
"""A stop is given this many times the room that the last one suggests, and this many m more."""

_AIM, _LEAST_TURN_RATE = 0.1, 0.2
"""A differential drive aims to within this many rad, and turns at this many rad/s at least."""

_CLOSEST_POSES = 0.005
"""Of poses that are closer than this, in s, only the first is kept."""

_Commands = Generator[Twist | None, None, None]
_ZERO = Twist(np.zeros(2), 0.0)


class Abandoned(Exception):
    """The calibration cannot go on. The message says why."""


class Move(NamedTuple):
    """How far a base went along its command. Times count from the first command."""

    speed: float
    duration: float
    """When the first zero was sent, or the last command before a silence."""
    silence: float
    times: Vector
    travel: Vector

    @property
    def lag(self) -> float:
        """The time by which the base was behind its commands as they ended."""
        done = float(np.interp(self.duration, self.times, self.travel))
        return max(self.duration - done / self.speed, 0.0)

    @property
    def cruises(self) -> bool:
        """Whether the base had the time to reach its speed, which takes at most twice the lag."""
        return self.duration - 2 * self.lag >= _LEAST_CRUISE


class Findings(NamedTuple):
    """All that the moves have shown."""

    scatter: float
    yaw_scatter: float
    drives: list[Move]
    turns: list[Move]
    silences: list[Move]


def usual_reach(body: Body, timing: Timing) -> float:
    """Returns how far, in m, a base needs to go that is half as good as its file says."""
    speed = body.max_speed
    return max(speed * (2 + 2 * timing.latency) + 1.5 * speed**2 / body.least_acceleration, 0.6)


class Moves:
    """Takes a base's poses, and gives its commands."""

    def __init__(self, body: Body, timing: Timing, reach: float) -> None:
        """The base's centre stays within ``reach`` m of its first pose."""
        self._body, self._timing, self._reach = body, timing, reach
        self._times: list[float] = []
        self._places: list[complex] = []
        self._yaws: list[float] = []
        self._now, self._plan = 0.0, self._everything()
        self._scatter = self._yaw_scatter = 0.0
        self._braking = (min(body.max_speed / 4, _FIRST_SPEED), 0.0)
        """The speed of the last stop, and the distance that it took."""
        self.findings: Findings | None = None
        """These come with the last command."""

    def hear(self, arrival: float, pose: Pose) -> None:
        if not self._times or arrival >= self._times[-1] + _CLOSEST_POSES:
            last = self._yaws[-1] if self._yaws else 0.0
            self._times.append(arrival)
            self._places.append(as_point(pose.position))
            self._yaws.append(last + math.remainder(pose.yaw - last, math.tau))

    def command(self, now: float) -> Twist | None:
        """Returns the command to send now, or None to send nothing. There must be a fresh pose.

        Raises:
            Abandoned: If the base does something that makes further moves unsafe or useless.
        """
        self._now = now
        if abs(self._offset) > self._reach:
            raise Abandoned(f"the base is {abs(self._offset):.2f} m from where it began")
        return next(self._plan, _ZERO)

    @property
    def _offset(self) -> complex:
        return self._places[-1] - self._places[0]

    def _everything(self) -> _Commands:
        yield from (_ZERO for _ in self._during(_AT_FIRST))
        self._scatter = _half_spread(np.array(self._places))
        self._yaw_scatter = float(np.ptp(self._yaws)) / 2
        speed, _ = self._braking
        self._braking, top = (speed, speed * _FIRST_STOP), self._body.max_speed
        drives, turns, silences = list[Move](), list[Move](), list[Move]()
        lag = self._timing.latency + _CRUISE / 2
        while len(drives) < _DRIVES:
            move = yield from self._drive(speed, _CRUISE + 2 * lag, len(drives))
            faster, lag = min(2 * speed, top), move.lag
            way = faster * (_CRUISE + 2 * lag * faster / speed) + 2 * self._stopping(faster)
            if speed < top and way < 2 * self._reach:
                speed, lag = faster, lag * faster / speed
            else:
                drives.append(move)
        duration, wait = _CRUISE + 2 * lag, max(_LEAST_SILENCE, 1.5 * self._timing.command_timeout)
        slow = min(speed, (self._reach - self._stopping(speed)) / (duration + wait))
        for number in range(_SILENCES):
            silences.append((yield from self._drive(max(slow, speed / 4), duration, number, wait)))
        for number in range(_TURNS if self._body.max_turn_rate else 0):
            lag = turns[-1].lag if turns else _CRUISE
            turns.append((yield from self._turn((-1) ** number, _CRUISE + 2 * lag)))
        self.findings = Findings(self._scatter, self._yaw_scatter, drives, turns, silences)

    def _stopping(self, speed: float) -> float:
        """Returns the room to leave for a stop. Its latency and its braking are not yet known."""
        before, distance = self._braking
        growth = max(speed / before, (speed / before) ** 2)
        return _SPARE * distance * growth + 2 * self._scatter + _SLIGHT

    def _drive(
        self, speed: float, duration: float, number: int, wait: float = 0.0
    ) -> Generator[Twist | None, None, Move]:
        """Drives back through the middle, or out of it. Is silent for ``wait`` s before a zero."""
        body, way = self._body, -self._offset
        if abs(way) < self._reach / 10:
            way = cmath.rect(1, self._yaws[-1]) * (1 if body.differential else 1j ** (number // 2))
        if body.differential:
            yield from self._aim(cmath.phase(way))
            heading = cmath.rect(1, self._heading())
            way = math.copysign(1, (way / heading).real) * heading
        way, first, began = way / abs(way), len(self._times) - 1, self._now
        linear = body.to_command(speed * as_vector(way), self._heading())
        command = Twist(linear * [1, not body.differential], 0.0)
        edge, nearest, last = self._reach - self._stopping(speed), math.inf, began
        for elapsed in self._during(duration + wait):
            nearest = min(nearest, distance := abs(self._offset))
            if distance > max(edge, nearest + 2 * self._scatter + _SLIGHT / 2):
                break
            if elapsed < duration:
                last = self._now
            yield command if elapsed < duration else None
        stopped, place = self._now, self._places[-1]
        yield from self._settle()
        if not wait:
            self._braking, last = (speed, abs(self._places[-1] - place)), stopped
        travel = (np.array(self._places[first:]) / way).real
        return self._move(speed, began, last, stopped, travel, "m")

    def _turn(self, sign: int, duration: float) -> Generator[Twist | None, None, Move]:
        rate, first, began = self._body.max_turn_rate, len(self._times) - 1, self._now
        yield from (Twist(_ZERO.linear, sign * rate) for _ in self._during(duration))
        stopped = self._now
        yield from self._settle()
        return self._move(rate, began, stopped, stopped, sign * np.array(self._yaws[first:]), "rad")

    def _move(
        self, speed: float, began: float, last: float, stopped: float, travel: Vector, unit: str
    ) -> Move:
        times, travel = np.array(self._times[-len(travel) :]) - began, travel - travel[0]
        if travel[-1] < (asked := speed * (last - began)) / 2:
            raise Abandoned(
                f"the base went {travel[-1]:.2f} {unit} where it was told to go {asked:.2f}. Check "
                "its motors, its frames and interface.command_frame"
            )
        return Move(speed, last - began, stopped - last, times, travel)

    def _aim(self, heading: float) -> _Commands:
        """Turns on the spot to a heading, or to its opposite if the base can reverse."""
        turn, fastest = math.pi if self._body.reverse else math.tau, self._body.max_turn_rate
        for elapsed in self._during(_LONGEST):
            if abs(error := math.remainder(heading - self._heading(), turn)) < _AIM:
                yield from self._settle() if elapsed else ()
                return
            rate = math.copysign(max(abs(error), _LEAST_TURN_RATE), error)
            yield Twist(_ZERO.linear, clamped(rate, fastest))
        raise Abandoned("the base does not turn as it is told to")

    def _settle(self) -> _Commands:
        still = math.inf
        for elapsed in self._during(_LONGEST):
            still = min(still, elapsed) if self._is_still() else math.inf
            if elapsed > still + _STILL / 2:
                return
            yield _ZERO
        raise Abandoned(f"the base has not come to rest {_LONGEST:g} s after a zero command")

    def _is_still(self) -> bool:
        """Whether the last poses are on average where those just before them were."""
        times = self._times[-round(_STILL / _CLOSEST_POSES) :]
        half = max(sum(own > self._now - _STILL for own in times) // 2, 1)
        moved, turned = (
            abs(sum(own[-half:]) - sum(own[-2 * half : -half])) / half
            for own in (self._places, self._yaws)
        )
        part = min(1.5 / math.sqrt(half), 1.0)  # Of the scatter, which is left in a mean.
        has_moved = moved > part * self._scatter + _SLIGHT / 20
        return not (has_moved or turned > part * self._yaw_scatter + _AIM / 20)

    def _heading(self) -> float:
        return sum(self._yaws[-3:]) / 3

    def _during(self, seconds: float) -> Iterator[float]:
        """Yields the time since the first, once for each command, for so many seconds."""
        began = self._now
        while (elapsed := self._now - began) < seconds:
            yield elapsed


def _half_spread(places: Points) -> float:
    """Returns half of the widest distance between two poses. Some error was at least that."""
    return float(abs(places - places[:, None]).max()) / 2
