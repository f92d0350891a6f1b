"""Drives one base through the moves of a calibration, inside a circle round where it stands.

A move is a step from rest to one speed, and a step back to zero. The file's values are only
guesses, so the first drives are slow. The speed doubles once the base has gone every way, if its
longest stop shows that there is room for that.
"""

import cmath
import math
from bisect import bisect
from collections.abc import Generator, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ..arrays import Vector
from ..models.body import Body, Timing
from ..models.geometry import Points, Pose, Twist, as_point, as_vector, clamped
from .findings import Abandoned, Findings, Move

_FEWEST, _MOST, _CLEAR = 3, 10, 0.03
"""How often each move is made each way. The fewest will do while the poses scatter by less than the
base goes in this many s."""

_SILENCES = 3
"""How often the base is left to its time-out, each way."""

_FIRST_SPEED, _FIRST_STOP = 0.1, 2.0
"""The first drive is at most this fast, in m/s, and has room to run on for this many s."""

_AT_FIRST, _CRUISE, _STILL = 3.0, 1.0, 0.6
"""Times in s: at rest to measure the noise, at a steady speed, and at rest between two moves."""

_LEAST_SILENCE, _LONGEST = 2.0, 20.0
"""How long, in s, a base is left to its time-out, and the longest that anything may take."""

_SPARE, _SLIGHT = 1.3, 0.02
"""A stop is given this many times the room that the last one suggests, and this many m more."""

_AIM, _LEAST_TURN_RATE = 0.1, 0.2
"""A differential drive aims to within this many rad, and turns at this many rad/s at least."""

_CLOSEST_POSES = 0.005
"""Of poses that are closer than this, in s, only the first is kept."""

_Result = TypeVar("_Result")
_Moving = Generator[Twist | None, None, _Result]
_Commands = _Moving[None]
ZERO = Twist(np.zeros(2), 0.0)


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
        self._changed = self._overrun = 0.0
        """When the position last changed, and the longest that a stop has been, in m."""
        self._slowest, self._lag = min(body.max_speed / 2, _FIRST_SPEED), _FIRST_STOP / 2
        self._longest_stop = self._slowest, self._slowest * _FIRST_STOP
        """The speed so far, and the room that a stop from it needs."""
        self.doing = "measuring the poses at rest"
        self.findings: Findings | None = None
        """These come with the last command."""

    def hear(self, arrival: float, pose: Pose) -> None:
        if not self._times or arrival >= self._times[-1] + _CLOSEST_POSES:
            last = self._yaws[-1] if self._yaws else 0.0
            self._times.append(arrival)
            self._places.append(as_point(pose.position))
            if self._places[-2:-1] != self._places[-1:]:
                self._changed = arrival
            self._yaws.append(last + math.remainder(pose.yaw - last, math.tau))

    def command(self, now: float) -> Twist | None:
        """Returns the command to send now, or None to send nothing. There must be a fresh pose.

        Raises:
            Abandoned: If the base does something that makes further moves unsafe or useless.
        """
        self._now = now
        if abs(self._offset) > self._reach:
            raise Abandoned(f"the base is {abs(self._offset):.2f} m from where it began")
        return next(self._plan, ZERO)

    @property
    def _offset(self) -> complex:
        return self._places[-1] - self._places[0]

    def _everything(self) -> _Commands:
        body = self._body
        yield from (ZERO for _ in self._during(_AT_FIRST))
        self._scatter = _half_spread(np.array(self._places))
        self._yaw_scatter = float(np.ptp(self._yaws)) / 2
        speed, drives, turns, silences = self._slowest, list[Move](), list[Move](), list[Move]()
        while True:
            drives += yield from self._every_way(speed)
            faster = min(2 * speed, body.max_speed)
            way = faster * (_CRUISE + self._lag * faster / speed) + self._stopping(faster)
            if speed == body.max_speed or way > self._reach:
                break
            speed, self._lag = faster, self._lag * faster / speed
        for _ in range(_repeats(self._scatter, speed) - 1):
            drives += yield from self._every_way(speed)
        wait = max(_LEAST_SILENCE, 1.5 * self._timing.command_timeout)
        slow = (self._reach - self._stopping(speed)) / (_CRUISE + 2 * self._lag + wait)
        for _ in range(_SILENCES):
            silences += yield from self._there_and_back(1, min(max(slow, speed / 4), speed), wait)
        rate = body.max_turn_rate
        for number in range(2 * _repeats(self._yaw_scatter, rate) if rate else 0):
            lag = turns[-1].lag if turns else _CRUISE
            turns.append((yield from self._turn((-1) ** number, _CRUISE + 2 * lag)))
        self.findings = Findings(self._scatter, self._yaw_scatter, drives, turns, silences)

    def _stopping(self, speed: float) -> float:
        """Returns the room to leave for a stop. Its latency and its braking are not yet known."""
        before, distance = self._longest_stop
        growth = max(speed / before, (speed / before) ** 2)
        return _SPARE * distance * growth + 2 * self._scatter + _SLIGHT

    def _every_way(self, speed: float) -> _Moving[list[Move]]:
        """Drives forwards, backwards and to both sides, as far as the base can."""
        moves = yield from self._there_and_back(1, speed)
        if not self._body.differential:
            moves += yield from self._there_and_back(1j, speed)
        # A correction of the pose can hide a stop. No stop is shorter than one from a lower speed.
        self._overrun = max(self._overrun, *(abs(move.overrun) for move in moves))
        self._longest_stop, self._lag = (speed, self._overrun), max(move.lag for move in moves)
        return moves

    def _there_and_back(
        self, side: complex, speed: float, wait: float = 0.0
    ) -> _Moving[list[Move]]:
        """Drives both ways along one of the body's axes, first towards the middle."""
        line = side * cmath.rect(1, self._heading())
        if self._body.differential and abs(self._offset) > self._reach / 10:
            line = self._offset / abs(self._offset)
        first = -line if (self._offset / line).real > _SLIGHT else line
        there = yield from self._drive(first, speed, wait)
        return [there, (yield from self._drive(-first, speed, wait))]

    def _drive(self, way: complex, speed: float, wait: float) -> _Moving[Move]:
        """Drives along a unit vector, and then is silent for ``wait`` s before the zero."""
        body = self._body
        self.doing = "waiting for the base's time-out" if wait else f"driving at {speed:.2g} m/s"
        if body.differential:
            yield from self._aim(cmath.phase(way))
        heading = cmath.rect(1, self._heading())
        side = complex(*np.round(as_vector(way / heading)))
        way, first, began = side * heading, self._first_at_rest(), self._now
        command = Twist(speed * as_vector(side if body.body_frame else way), 0.0)
        edge, nearest, last = self._reach - self._stopping(speed), math.inf, began
        for elapsed in self._during((duration := _CRUISE + 2 * self._lag) + wait):
            unseen = self._now - max(self._changed, began + 2 * self._lag)
            if unseen > _STILL and elapsed < duration:
                raise Abandoned("the pose does not change, so it is frozen or the base is stuck")
            distance = abs(self._offset + way * speed * max(unseen, 0.0))
            nearest = min(nearest, distance)
            if distance > max(edge, nearest + 2 * self._scatter + _SLIGHT / 2):
                break
            last = self._now if elapsed < duration else last
            yield command if elapsed < duration else None
        stopped = self._now
        yield from self._settle()
        travel = (np.array(self._places[first:]) / way).real
        return self._move(speed, side, (began, last if wait else stopped, stopped), travel)

    def _turn(self, sign: int, duration: float) -> _Moving[Move]:
        rate, first, began = self._body.max_turn_rate, self._first_at_rest(), self._now
        self.doing = f"turning at {rate:.2g} rad/s"
        yield from (Twist(ZERO.linear, sign * rate) for _ in self._during(duration))
        stopped = self._now
        yield from self._settle()
        return self._move(rate, 0, (began, stopped, stopped), sign * np.array(self._yaws[first:]))

    def _move(self, speed: float, side: complex, marks: Sequence[float], travel: Vector) -> Move:
        """The ``marks`` are when the commands began, when they ended, and when zeros began."""
        began, ended, stopped = marks
        times = np.array(self._times[-len(travel) :]) - began
        travel = travel - travel[times <= 0].mean()
        asked, scatter = speed * (ended - began), self._scatter if side else self._yaw_scatter
        if travel[-1] < asked / 2 - 2 * scatter:
            raise Abandoned(
                f"the base went {travel[-1]:.2f} {'m' if side else 'rad'} where it was told to go "
                f"{asked:.2f}. Check its motors, its frames and interface.command_frame"
            )
        return Move(speed, side, ended - began, stopped - ended, times, travel)

    def _aim(self, heading: float) -> _Commands:
        """Turns on the spot to a heading, or to its opposite if the base can reverse."""
        turn, fastest = math.pi if self._body.reverse else math.tau, self._body.max_turn_rate
        for elapsed in self._during(_LONGEST):
            if abs(error := math.remainder(heading - self._heading(), turn)) < _AIM:
                yield from self._settle() if elapsed else ()
                return
            rate = math.copysign(max(abs(error), _LEAST_TURN_RATE), error)
            yield Twist(ZERO.linear, clamped(rate, fastest))
        raise Abandoned("the base does not turn as it is told to")

    def _settle(self) -> _Commands:
        still = math.inf
        for elapsed in self._during(_LONGEST):
            still = min(still, elapsed) if self._is_still() else math.inf
            if elapsed > still + _STILL / 2:
                return
            yield ZERO
        raise Abandoned(f"the base has not come to rest {_LONGEST:g} s after a zero command")

    def _is_still(self) -> bool:
        """Whether the last poses are on average where those just before them were."""
        half = max((len(self._times) - self._first_at_rest()) // 2, 1)
        moved, turned = (
            abs(sum(own[-half:]) - sum(own[-2 * half : -half])) / half
            for own in (self._places, self._yaws)
        )
        part = min(1.5 / math.sqrt(half), 1.0)  # Of the scatter, which is left in a mean.
        has_moved = moved > part * self._scatter + _SLIGHT / 20
        return not (has_moved or turned > part * self._yaw_scatter + _AIM / 20)

    def _first_at_rest(self) -> int:
        """Returns the first of the poses that show where a move begins."""
        return max(bisect(self._times, self._now - _STILL) - 1, 0)

    def _heading(self) -> float:
        return sum(self._yaws[-3:]) / 3

    def _during(self, seconds: float) -> Iterator[float]:
        """Yields the time since the first, once for each command, for so many seconds."""
        began = self._now
        while (elapsed := self._now - began) < seconds:
            yield elapsed


def _repeats(scatter: float, speed: float) -> int:
    """Returns how often to make a move. An error falls with the root of that."""
    return min(max(round(_FEWEST * (scatter / speed / _CLEAR) ** 2), _FEWEST), _MOST)


def _half_spread(places: Points) -> float:
    """Returns half of the widest distance between two poses. Some error was at least that."""
    return float(abs(places - places[:, None]).max()) / 2
