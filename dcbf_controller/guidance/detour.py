"""Gets a blocked robot round what blocks it, and notices when it gets nowhere.

This only shapes the nominal input. It is a rule of thumb, and promises no arrival.
"""

import math

from ..arrays import Vector, length, same
from ..control.filter import Scene
from ..models.geometry import Pose, rotated
from ..safety.margins import Encounter, Margin

_WINDOW = 2.0
_PROGRESS = 0.1
_IDLE_SPEED = 0.02
"""A robot is stalled if, for the window, it makes that fraction of a speed above this, in m/s."""

_TURN = 1.0
"""To have turned by this much, in rad, is progress too."""

_WAIT = 10.0
"""How long a robot waits for the others to make room in a budget before it tries another way."""

_WIDEST, _VARIETY, _WIDER = 1.7, 0.5, 0.25
"""The angle of a robot that is wholly blocked, how far robots differ in it, and what each stall
adds, in rad. A ring of robots that all did the same would jam, where this lets some pass others."""

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))

_SMOOTHING = 0.25
"""The time constant of the detour's angle, in s."""


class Detour:
    def __init__(self, enabled: bool, index: int) -> None:
        self._enabled = enabled
        self._widest = _WIDEST + _VARIETY * math.cos(index * _GOLDEN_ANGLE)
        self.stalled = False
        self._anchor: Pose | None = None
        self._since = self._last_blocked = self._updated = -math.inf
        self._stalls = 0
        self._left_first = False
        self._angle = 0.0

    def turn(self, scene: Scene) -> Vector | None:
        """The nominal velocity, turned aside. None if it is fine as it is."""
        if not (self._enabled and (scene.private or self._angle)):
            self._updated = scene.survey.now
            return None
        now, aim = scene.survey.now, self._aim(scene)
        self._angle += (aim - self._angle) * min((now - self._updated) / _SMOOTHING, 1.0)
        self._updated = now
        if not aim and abs(self._angle) < 0.01:
            self._angle = 0.0
        return rotated(scene.nominal.velocity, self._angle) if self._angle else None

    def note(self, scene: Scene, velocity: Vector) -> None:
        """Call once for each command. A robot that a budget holds back waits for longer."""
        now, pose, speed = scene.survey.now, scene.survey.fix.pose, length(scene.nominal.velocity)
        if self._angle:
            self._last_blocked = now
        elif now - self._last_blocked > _WINDOW / 2:
            self._stalls = 0
        way = _PROGRESS * speed * _WINDOW
        if (
            self._anchor is None
            or speed < _IDLE_SPEED
            or math.dist(pose.position.tolist(), self._anchor.position.tolist()) > way
            or abs(math.remainder(pose.yaw - self._anchor.yaw, math.tau)) > _TURN
        ):
            self._anchor, self._since, self.stalled = pose, now, False
        elif now - self._since >= _WINDOW:
            self.stalled = True
            by_budget = scene.preferred is None or not same(velocity, scene.preferred)
            if not by_budget or now - self._since >= _WAIT:
                self._since, self._stalls = now, self._stalls + 1

    def pause(self) -> None:
        """The robot was stopped for another reason, which is no stall."""
        self._anchor = None

    def _aim(self, scene: Scene) -> float:
        """To the right, and the further as the robot's progress falls to zero.

        Robots that meet head on all turn the same way, which breaks the tie in a symmetric swap.
        A fixed obstacle may be passed on either side, so there the robot goes on to the left if it
        is already sliding that way. After each stall it tries the other side, and a wider turn.
        """
        nominal = scene.nominal.velocity
        achieved = 0 * nominal if scene.preferred is None else scene.preferred
        if same(achieved, nominal) or length(nominal) < 1e-9:
            return 0.0
        in_the_way = [margin for margin in scene.blockers(achieved) if _can_pass(margin, scene)]
        if not in_the_way:
            return 0.0
        square = float(nominal.dot(nominal))
        lost = min(max(1 - float(achieved.dot(nominal)) / square, 0.0), 1.0)
        widest = self._widest + _WIDER * min(self._stalls, 3)
        if not self._stalls:
            fixed = all(not isinstance(g.source, Encounter) or g.source.fixed for g in in_the_way)
            self._left_first = fixed and rotated(nominal, math.pi / 2).dot(achieved) > 1e-6 * square
        left = self._left_first != bool(self._stalls % 2)
        return lost * (widest if left else -widest)


def _can_pass(margin: Margin, scene: Scene) -> bool:
    """Whether going round could lead to the target, which must lie beyond and be free itself."""
    source, target = margin.source, scene.nominal.target
    if not (source.pairing.apart if isinstance(source, Encounter) else source.passable):
        return False
    if target is None:
        return True
    position, outlook = scene.survey.fix.pose.position, scene.outlook
    spare = outlook.error + outlook.cushion if outlook else 0.0
    if isinstance(source, Encounter):
        beyond = target - source.motion.position
        spare += source.motion.error * source.fixed
        return length(beyond) > source.pairing.distance + spare and bool(
            beyond.dot(margin.descent) > 0
        )
    offset = margin.value - source.evaluate(position)[0].min()
    free = source.evaluate(target)[0].min() + offset > margin.slope * spare
    return bool(free and (target - position).dot(margin.descent) * margin.slope > margin.value)
