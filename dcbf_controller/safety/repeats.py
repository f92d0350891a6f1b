"""A pose that repeats exactly while the robot is told to move.

Either the pose is frozen and the robot drives blind, or the base ignores its commands. Nothing
tells the two apart, so a repeat never counts as proof that the robot has stayed where it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import length
from ..models.geometry import Twist

_BOLDER = 1.5
"""After a base has ignored a speed, only one this many times as high is worth trying."""


@dataclass
class _Axis:
    """Driving, in m, or turning, in rad, since the pose last showed any."""

    noticeable: float
    """Any source of poses shows this much."""
    deadband: float
    """A sound base may ignore speeds up to this."""
    asked: float = 0.0
    fastest: float = 0.0
    ignored: float = 0.0
    hidden: float = 0.0
    """The most that the base can have done unseen."""
    in_play: float = 0.0
    """The highest speed that the base can have had since the last pose that was believed."""

    def add(self, speeds: Sequence[float], period: float) -> None:
        self.asked += speeds[-1] * period
        self.fastest, self.in_play = max(self.fastest, speeds[-1]), max(speeds)

    def clear(self) -> None:
        self.asked = self.fastest = self.ignored = self.hidden = 0.0

    @property
    def overdue(self) -> bool:
        return self.asked > self.noticeable


class Repeats:
    def __init__(self, period: float, max_speed: float) -> None:
        self._period = period
        self.way, self.turn = _Axis(1e-3, min(0.03, max_speed / 2)), _Axis(1e-2, 0.15)

    def within_deadband(self, turned: bool) -> bool:
        """Whether a sound base may have ignored what it seems to have ignored."""
        way, turn = self.way, self.turn
        return way.fastest <= way.deadband and (turned or turn.fastest <= turn.deadband)

    def commanded(self, in_play: Sequence[Twist]) -> None:
        """Call once a period. The newest command is the last."""
        self.way.add([length(own.linear) for own in in_play], self._period)
        self.turn.add([abs(own.angular) for own in in_play], self._period)

    def suspect(self, moved: bool, turned: bool) -> bool:
        """Whether a pose should have changed, and has not.

        A heading that still changes proves nothing of the position: it may come from a gyro.
        """
        return not moved and (self.way.overdue or (not turned and self.turn.overdue))

    def believe(self, moved: bool, turned: bool, driving: float) -> None:
        """Since the last pose that was believed, the base has driven for at most this long."""
        for axis, changed in ((self.way, moved), (self.turn, moved or turned)):
            if changed:
                axis.clear()
            else:
                axis.hidden += axis.in_play * driving

    def excuse(self) -> None:
        """Take it that the base has ignored its commands. What they may hide still counts."""
        for axis in (self.way, self.turn):
            if axis.fastest <= axis.deadband:
                axis.ignored = max(axis.ignored, axis.fastest)
            axis.asked = axis.fastest = 0.0

    def futile(self, speed: float, turn_rate: float) -> bool:
        """Whether the base would ignore this too. To go on asking would hide ever more."""
        way, turn = self.way.ignored, self.turn.ignored
        return bool(way or turn) and speed <= _BOLDER * way and abs(turn_rate) <= _BOLDER * turn
