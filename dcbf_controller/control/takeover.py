"""Decides when the filter takes the wheel from the user's controller, and when it hands it back.

A path follower undoes each swerve, so two that meet would stay face to face.

1. The filter takes the wheel once something that can be passed has held the robot back for a
   moment. With a plan, it does so for a wall too. It then steers along the controller's course.
2. It hands the wheel back as soon as a command's chord is free. A sharp turn has no chord, and
   leaves the wheel where it is until the way on and the way back to the line are free. The filter
   takes the wheel again without waiting, until the way has been free for a while.
3. A swerve bends the controller's commands. So without a plan, the filter passes a thing along the
   line that the controller was on when that came in its way.
4. An attempt fails if the robot gets no further, or if the chords swing half way round, as they do
   when the controller's goal is taken. The robot is then stalled. The filter only brakes, for a
   pause that doubles with each failure.
"""

import cmath
import math

from ..arrays import dot
from ..causes import Reason
from ..models.geometry import as_point, as_vector
from ..safety.view import Constraint
from .problem import FilterQP, Nominal

_MOMENT, _WHILE = 0.3, 1.0
"""In s. A command that only brushes a constraint is changed least."""

_HELD_BACK = 0.5
"""A thing that stands holds a robot back once its row allows less than this part of the command.
So the filter does not swerve while the controller slows for a goal just short of that thing."""

_ONCOMING = 0.1
"""A peer that comes on at this part of the robot's speed holds it back as soon as its row binds."""

_AHEAD = 1.0
"""The filter heads for the point of the line that is this far ahead, in m."""

_TIMEOUT, _FURTHER = 6.0, 0.1
"""An attempt fails unless, within so many s, it gains this part of what its speed would cover."""

_FIRST_PAUSE, _AFTER_SWING, _LONGEST_PAUSE = 2.0, 15.0, 60.0
"""In s, between two attempts. A goal that is taken tends to stay so."""

_HALF_WAY_ROUND = 2.6
"""In rad. A follower that is off its path points at that path, which accounts for a right angle."""


class Attempts:
    """Watches whether taking the wheel gets a robot anywhere, by rule 4."""

    def __init__(self, now: float, position: complex, course: complex) -> None:
        self.stalled, self.paused_until = False, now
        self._position, self._chord, self._since = position, course, now
        self._pause = _FIRST_PAUSE
        self._gained = self._swing = 0.0

    def note(self, now: float, position: complex, course: complex, blocked: complex | None) -> None:
        """Takes note of a period's course, and of its chord if that is ``blocked``."""
        self._gained += ((position - self._position) * abs(course) / course).real
        self._position = position
        if blocked is not None:
            self._swing += cmath.phase(blocked / self._chord)
            self._chord = blocked
        if now < self.paused_until:
            self._gained, self._swing, self._since = 0.0, 0.0, now
        elif (swung := abs(self._swing) > _HALF_WAY_ROUND) or now - self._since > _TIMEOUT:
            self._pause = max(self._pause, _AFTER_SWING if swung else 0.0)
            self.stalled, self.paused_until = True, now + self._pause
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        elif self._gained > _FURTHER * abs(course) * _TIMEOUT:
            self.stalled, self._gained, self._since = False, 0.0, now


class Takeover:
    """Steers a robot past what is in its controller's way. Points are complex numbers."""

    def __init__(self, differential: bool) -> None:
        self._differential = differential
        self._held_since, self._last_blocked = math.inf, -math.inf
        self._has_wheel = False
        self._origin, self._heading = 0j, 1 + 0j
        self._passed: list[str] = []
        """The names of what is being passed."""
        self._attempts: Attempts | None = None

    def steer(self, qp: FilterQP) -> Nominal:
        """Returns the nominal input with which the filter steers, or else the QP's own."""
        now, nominal = qp.view.now, qp.nominal
        if now - self._last_blocked > _WHILE:
            self._held_since, self._has_wheel = math.inf, False
        if now - self._last_blocked > _TIMEOUT:
            self._attempts = None
        if nominal.course is None:
            self._has_wheel = False
            return nominal
        position, course = as_point(qp.view.estimate.pose.position), as_point(nominal.course)
        chord = None if nominal.chord is None else as_point(nominal.chord)
        offset = 0.0
        if not nominal.planned:
            offset = self._offset_from_line(now, position, chord)
            course = self._heading * cmath.rect(abs(course), math.atan2(-offset, _AHEAD))

        blockers = [] if chord is None else self._take_or_hand_back(qp, chord)
        if chord is None and self._has_wheel:
            back = -1j * self._heading * math.copysign(abs(course), offset) if offset else course
            if _to_pass(qp, _blocking(qp, course, 1.0) + _blocking(qp, back, 1.0)):
                self._last_blocked = now
        if self._has_wheel and self._attempts is None:
            self._attempts = Attempts(now, position, course)
        if (attempts := self._attempts) is None:
            return nominal
        attempts.note(now, position, course, chord if blockers else None)
        self._has_wheel &= now >= attempts.paused_until

        if self._has_wheel:
            nominal = nominal._replace(steered=True, note=Reason.PASSING.given(self._passed))
            if self._differential:
                nominal = nominal._replace(velocity=as_vector(course), twist=None)
        if attempts.stalled and (blockers or self._has_wheel):
            note = Reason.NO_PROGRESS.given(self._passed + _names(blockers))
            nominal = nominal._replace(brake_only=not self._has_wheel, note=note, given_up=True)
        return nominal

    def _offset_from_line(self, now: float, position: complex, chord: complex | None) -> float:
        """The line follows the chords until the robot is held back, and then only a reversal."""
        if chord is not None and (self._held_since >= now or (chord / self._heading).real <= 0):
            self._origin, self._heading = position, chord / abs(chord)
        return ((position - self._origin) / self._heading).imag

    def _take_or_hand_back(self, qp: FilterQP, chord: complex) -> list[Constraint]:
        """Applies rules 1 and 2 to a command's chord, and returns what blocks that chord."""
        now, under_way = qp.view.now, self._last_blocked - self._held_since >= _MOMENT
        blockers = []
        if under_way or qp.preferred is not qp.nominal.velocity:
            blockers = _blocking(qp, chord, 1.0 if under_way else _HELD_BACK)
        if (passed := _to_pass(qp, blockers)) or (blockers and under_way):
            self._held_since, self._last_blocked = min(self._held_since, now), now
            self._passed = passed or self._passed
        elif not under_way:
            self._held_since, blockers = math.inf, []
        self._has_wheel = under_way and bool(blockers)
        return blockers


def _blocking(qp: FilterQP, velocity: complex, part: float) -> list[Constraint]:
    """Returns the constraints that allow less than a part of a velocity, or all if oncoming."""
    listed, found = [velocity.real, velocity.imag], []
    for g, bound, *_ in qp.private:
        oncoming = g.peer and dot(g.descent, g.peer.motion.velocity) < -_ONCOMING * abs(velocity)
        if dot(g.descent, listed) * (1.0 if oncoming else part) > max(bound, 0.0):
            found.append(g)
    return found


def _to_pass(qp: FilterQP, blockers: list[Constraint]) -> list[str]:
    """Returns the names of the blockers that there is a way round. A plan shows one for any."""
    return _names([g for g in blockers if g.passable or qp.nominal.planned])


def _names(constraints: list[Constraint]) -> list[str]:
    return [g.peer.name if g.peer else g.name for g in constraints]
