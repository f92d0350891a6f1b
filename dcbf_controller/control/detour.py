"""Gets a blocked robot round what blocks it, and notices when it gets nowhere.

This only shapes the nominal input. It is a rule of thumb, and promises no arrival.
"""

import math

from ..arrays import Vector, length
from .geometry import rotated

_WINDOW = 2.0
_PROGRESS = 0.1
_IDLE_SPEED = 0.02
"""A robot is stalled if, for the window, it makes that fraction of a speed above this, in m/s."""

_WAIT = 10.0
"""How long a robot waits for the others to make room in a budget before it tries another way."""


class Detour:
    def __init__(self) -> None:
        self.stalled = False
        self._anchor: Vector | None = None
        self._since = self._last_blocked = -math.inf
        self._stalls = 0
        self._left_first = False

    def turn(self, nominal: Vector, achieved: Vector, either_side: bool) -> Vector:
        """Turn a blocked input to the right, by up to a right angle as its progress falls to zero.

        Robots that meet head on all turn the same way, which breaks the tie in a symmetric swap.
        A fixed obstacle may be passed on ``either_side``, so there the robot goes on to the left if
        it is already sliding that way. After each stall it tries the other side, and a wider turn.
        """
        lost = min(max(1 - float(achieved @ nominal / (nominal @ nominal)), 0.0), 1.0)
        widest = math.pi / 2 + math.pi / 8 * min(self._stalls, 3)
        if not self._stalls:
            sliding = rotated(nominal, math.pi / 2).dot(achieved) / nominal.dot(nominal)
            self._left_first = either_side and bool(sliding > 1e-6)
        left = self._left_first != bool(self._stalls % 2)
        return rotated(nominal, lost * (widest if left else -widest))

    def note(
        self, now: float, position: Vector, nominal: Vector, blocked: bool, rationed: bool
    ) -> None:
        """Call once for each command. A robot that is ``rationed`` by a budget waits for longer."""
        speed = length(nominal)
        if blocked:
            self._last_blocked = now
        elif now - self._last_blocked > _WINDOW / 2:
            self._stalls = 0
        if (
            self._anchor is None
            or speed < _IDLE_SPEED
            or length(position - self._anchor) > _PROGRESS * speed * _WINDOW
        ):
            self._anchor, self._since, self.stalled = position, now, False
        elif now - self._since >= _WINDOW:
            self.stalled = True
            if not rationed or now - self._since >= _WAIT:
                self._since, self._stalls = now, self._stalls + 1

    def pause(self) -> None:
        """The robot was stopped for another reason, which is no stall."""
        self._anchor = None
