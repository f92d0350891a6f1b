"""Which of a robot's commands its base may still be obeying.

The assumption, from docs/safety.md: a base moves with some mixture of its commands in play, or
slower. A command leaves play once the next has had the latency to arrive and, on a base that
ramps, one period to be reached. That needs steps within the acceleration limits. A larger step
is a stop: the base then brakes at its limit, and gets no other command until it is at rest.
"""

import math
from collections import deque

import numpy as np

from ..arrays import length
from ..models.body import Body
from ..models.geometry import Twist
from ..models.timing import FAST_CLOCK, SLOW_CLOCK, Timing

_LATE_TICK = 1.5
"""No real base times out within this many periods, whatever its team file says."""


class Commands:
    def __init__(self, body: Body, timing: Timing, dimension: int, at_rest: bool) -> None:
        """Unless it is known to be ``at_rest``, the base may be doing anything within limits."""
        self._body, self._timing = body, timing
        self.zero = self.last = Twist(np.zeros(dimension), 0.0)
        self._sent = -math.inf
        self._catch_up = timing.period if body.ramps else 0.0
        self._longest_gap = max(timing.command_timeout, _LATE_TICK * timing.period)
        self._earlier: deque[tuple[float, Twist]] = deque()
        """Each with the time of sending from which it no longer matters."""
        self._stopped = self._rests = -math.inf
        self._known = -math.inf if at_rest or not body.limited else math.inf

    def steps(self, now: float) -> tuple[float, float]:
        """How far the next command's linear and angular parts may be from the last one's."""
        elapsed = min(max(now - self._sent, 1e-12), self._timing.period) / FAST_CLOCK
        return self._body.max_acceleration * elapsed, self._body.max_turn_acceleration * elapsed

    def within_steps(self, now: float, command: Twist) -> bool:
        if not self._body.ramps:
            return True
        linear, angular = self.steps(now)
        return (
            length(command.linear - self.last.linear) <= linear
            and abs(command.angular - self.last.angular) <= angular
        )

    def record(self, now: float, command: Twist) -> None:
        body = self._body
        if self._known == math.inf:  # An earlier process's last command runs out, and then brakes.
            coast = self._timing.command_timeout * SLOW_CLOCK
            coast += body.braking_time(body.max_speed, body.max_turn_rate)
            self._known = now + coast * FAST_CLOCK
        if not self.last.is_zero:
            if not body.limited:  # No path will be asked for, which would forget the old ones.
                self._earlier.clear()
            self._earlier.append((now + self._catch_up, self.last))
        if not self.within_steps(now, command):
            speed = max((length(own.linear) for _, own in self._earlier), default=0.0)
            turn_rate = max((abs(own.angular) for _, own in self._earlier), default=0.0)
            self._stopped, self._rests = now, now + body.braking_time(speed, turn_rate) * FAST_CLOCK
            self._earlier = deque((self._rests, own) for _, own in self._earlier)
        self.last, self._sent = command, now

    def withdraw(self, now: float) -> None:
        """Send zero in place of the last command, which never went out.

        The base was left to an earlier command or to its time-out, so its motion is unknown until
        it has had the time to brake.
        """
        self.last, self._sent = self.zero, now
        if self._body.limited:
            braking = self._body.braking_time(self._body.max_speed, self._body.max_turn_rate)
            self._known = max(self._known, now + braking * FAST_CLOCK)

    def notice_time_out(self, now: float) -> None:
        """A base that has been left to its time-out is braking, as after a stop."""
        if self._body.ramps and now - self._sent > self._longest_gap and not self.last.is_zero:
            self.record(now, self.zero)

    def are_known(self, arrival: float) -> bool:
        """Whether a pose was measured after all motion that this process did not command."""
        return self._oldest(arrival) >= self._known

    def braking(self, arrival: float) -> bool:
        """Whether a pose may have been measured before the base came to rest after a stop."""
        return self._oldest(arrival) < self._rests

    def at_rest(self, arrival: float) -> bool:
        """Whether the base must have stood still since a pose was measured."""
        return self.are_known(arrival) and all(own.is_zero for own in self.in_play(arrival))

    def in_play(self, arrival: float) -> list[Twist]:
        """The commands that the base may have followed since a pose was measured."""
        oldest = self._oldest(arrival)
        while self._earlier and self._earlier[0][0] <= oldest:
            self._earlier.popleft()
        commands = [command for _, command in self._earlier]
        if self._stopped < oldest < self._rests:
            left = (self._rests - oldest) / (self._rests - self._stopped)
            commands = [Twist(left * linear, left * angular) for linear, angular in commands]
        return [*commands, self.last]

    def _oldest(self, arrival: float) -> float:
        """All that was sent before this had reached the base when the pose was measured."""
        return arrival - self._timing.latency * FAST_CLOCK
