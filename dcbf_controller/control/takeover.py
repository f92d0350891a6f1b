"""Decides when the filter takes the wheel from the user's controller, and when it hands it back.

A path follower undoes each swerve, so two that meet would stay face to face.

1. The filter takes the wheel once the commands have been held back for a moment: by something that
   can be passed, or to a crawl by anything else. It then steers along the controller's course.
2. It hands the wheel back as soon as a command's chord is free. A sharp turn has no chord, and
   leaves the wheel where it is. The filter takes it again without waiting, until the way has been
   free for a while.
3. A swerve bends the controller's commands. So without a plan, the filter passes a thing along the
   line that the controller was on when that came in its way.
4. Chords that swing half way round an obstacle lead to a place that is taken. The filter then
   leaves the wheel alone until the way has been free for that while.
"""

import cmath
import math

from ..arrays import Vector, dot, length
from ..causes import Reason
from ..models.geometry import as_point, as_vector
from ..safety.view import Constraint
from .problem import FilterQP, Nominal

_MOMENT, _WHILE = 0.3, 1.0
"""In s. A command that only brushes a constraint is changed least."""

_CRAWL = 0.5
"""The part of the controller's speed below which a robot crawls."""

_AHEAD, _ON_LINE = 1.0, 0.2
"""The filter heads for the point of the line that is this far ahead, in m."""


class Takeover:
    """Keeps track of one spell in which something is in the controller's way."""

    def __init__(self, differential: bool) -> None:
        self._differential = differential
        self._first, self._last = math.inf, -math.inf
        self._has_wheel = self._passing = False
        self._origin, self._heading = 0j, 1 + 0j
        self._chord, self._swing = 1 + 0j, 0.0
        self._blockers: list[Constraint] = []

    def steer(self, qp: FilterQP, stalled: bool) -> Nominal | None:
        """Returns the nominal input with which the filter steers, if it has the wheel."""
        now, nominal, course = qp.view.now, qp.nominal, qp.nominal.course
        if course is None or now - self._last > _WHILE:
            self._first, self._has_wheel, self._passing = math.inf, False, False
        if course is None or (self._first == math.inf and qp.preferred is nominal.velocity):
            return None
        position, chord = as_point(qp.view.estimate.pose.position), nominal.chord
        if chord is not None and not (self._passing and self._follows_line(as_point(chord))):
            self._origin, self._heading = position, as_point(chord) / length(chord)
        offset = 0.0 if nominal.planned else ((position - self._origin) / self._heading).imag
        if not nominal.planned:
            way = complex(_AHEAD, -offset)
            course = as_vector(self._heading * way * length(course) / abs(way))

        if chord is not None:
            self._has_wheel = self._note(qp, as_point(chord), _blocking(qp, chord))
        elif stalled:
            self._has_wheel = self._passing = False
        elif not self._has_wheel or abs(offset) > _ON_LINE or _blocking(qp, course):
            self._last = now
        if not self._has_wheel:
            return None
        note = Reason.PASSING.given([g.peer.name if g.peer else g.name for g in self._blockers])
        if not self._differential:
            return nominal._replace(note=note)
        return nominal._replace(velocity=course, twist=None, note=note)

    def _follows_line(self, chord: complex) -> bool:
        return (chord / self._heading).real > 0

    def _note(self, qp: FilterQP, chord: complex, blockers: list[Constraint]) -> bool:
        """Takes note of what blocks a chord. Returns whether the filter has the wheel."""
        now, passable = qp.view.now, any(g.passable for g in blockers)
        crawling = length(qp.view.in_play[-1].linear) < _CRAWL * abs(chord)
        lasting = self._last - self._first >= _MOMENT
        if not (passable or (blockers and self._differential and (crawling or lasting))):
            if not lasting:
                self._first, self._passing = math.inf, False
            return False
        if self._first == math.inf:
            self._first, self._chord, self._swing = now, chord, 0.0
        self._swing += cmath.phase(chord / self._chord) if passable else 0.0
        self._last, self._chord, self._blockers = now, chord, blockers
        self._passing |= passable
        return lasting and abs(self._swing) < math.pi


def _blocking(qp: FilterQP, velocity: Vector) -> list[Constraint]:
    """Returns the constraints that a velocity closes on faster than their rows allow."""
    listed = velocity.tolist()
    return [g for g, bound, *_ in qp.private if dot(g.descent, listed) > max(bound, 0.0)]
