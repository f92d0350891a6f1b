"""Turns a blocked input aside, where no route can be planned.

That is so for an input with no goal, for a barrier whose shape is not known, and in a room that is
too intricate. It is a rule of thumb, and promises no arrival.
"""

import math

from ..arrays import Vector, length, same
from ..control.filter import Scene
from ..errors import BrokenBarrier
from ..models.geometry import rotated
from ..safety.margins import Encounter, Margin
from .progress import WINDOW, Progress

_WIDEST, _VARIETY, _WIDER = 1.7, 0.5, 0.25
"""The angle of a robot that is wholly blocked, how far robots differ in it, and what each stall
adds, in rad. A ring of robots that all did the same would jam, where this lets some pass others."""

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))

_SMOOTHING = 0.25
"""The time constant of the detour's angle, in s."""


class Detour:
    def __init__(
        self, enabled: bool, left_alone: tuple[type, ...], index: int, progress: Progress
    ) -> None:
        """The robot gets round margins whose source is ``left_alone`` by other means."""
        self._enabled, self._left_alone, self._progress = enabled, left_alone, progress
        self._widest = _WIDEST + _VARIETY * math.cos(index * _GOLDEN_ANGLE)
        self._last_blocked = self._updated = -math.inf
        self._earlier_stalls = 0
        self._left_first = False
        self._angle = 0.0

    def turn(self, scene: Scene) -> Vector | None:
        """The nominal velocity, turned aside. None if it is fine as it is."""
        now, aim = scene.survey.now, self._aim(scene) if self._enabled and scene.private else 0.0
        self._angle += (aim - self._angle) * min((now - self._updated) / _SMOOTHING, 1.0)
        self._updated = now
        if aim or abs(self._angle) >= 0.01:
            self._last_blocked = now
            return rotated(scene.nominal.velocity, self._angle)
        self._angle = 0.0
        if now - self._last_blocked > WINDOW / 2:
            self._earlier_stalls = self._progress.stalls
        return None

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
        blockers = [
            g for g in scene.blockers(achieved) if not isinstance(g.source, self._left_alone)
        ]
        in_the_way = [margin for margin in blockers if _can_pass(margin, scene)]
        if not in_the_way:
            return 0.0
        square = float(nominal.dot(nominal))
        lost = min(max(1 - float(achieved.dot(nominal)) / square, 0.0), 1.0)
        stalls = self._progress.stalls - self._earlier_stalls
        widest = self._widest + _WIDER * min(stalls, 3)
        if not stalls:
            fixed = all(not isinstance(g.source, Encounter) or g.source.fixed for g in in_the_way)
            self._left_first = fixed and rotated(nominal, math.pi / 2).dot(achieved) > 1e-6 * square
        left = self._left_first != bool(stalls % 2)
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
    try:
        free = source.evaluate(target)[0].min() + offset > margin.slope * spare
    except BrokenBarrier:
        return False
    return bool(free and (target - position).dot(margin.descent) * margin.slope > margin.value)
