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
    possible: float = 0.0
    """The most that the base can have done."""
    ignored: float = 0.0

    def add(self, speeds: Sequence[float], period: float) -> None:
        self.asked += speeds[-1] * period
        self.fastest = max(self.fastest, speeds[-1])
        self.possible += max(speeds) * period

    def clear(self) -> None:
        self.asked = self.fastest = self.possible = self.ignored = 0.0


class Repeats:
    def __init__(self, period: float, max_speed: float) -> None:
        self._period = period
        self._way, self._turn = _Axis(1e-3, min(0.03, max_speed / 2)), _Axis(1e-2, 0.15)
        self.speed = self.turn_rate = 0.0
        """The most in play."""

    @property
    def hidden(self) -> tuple[float, float]:
        """The most way and turn that the repeats so far may hide."""
        return self._way.possible, self._turn.possible

    @property
    def within_deadband(self) -> bool:
        return all(axis.fastest <= axis.deadband for axis in (self._way, self._turn))

    def commanded(self, in_play: Sequence[Twist]) -> None:
        """Call once a period. The newest command is the last."""
        speeds, rates = (
            [length(own.linear) for own in in_play],
            [abs(own.angular) for own in in_play],
        )
        self._way.add(speeds, self._period)
        self._turn.add(rates, self._period)
        self.speed, self.turn_rate = max(speeds), max(rates)

    def suspect(self, moved: bool, turned: bool) -> bool:
        """Take note of a pose. Returns whether it should have changed, and has not.

        A heading that still changes proves nothing of the position: it may come from a gyro.
        """
        if moved:
            self._way.clear()
        if moved or turned:
            self._turn.clear()
        return self._way.asked > self._way.noticeable or self._turn.asked > self._turn.noticeable

    def excuse(self) -> None:
        """Take it that the base has ignored its commands. What they may hide still counts."""
        for axis in (self._way, self._turn):
            if axis.fastest <= axis.deadband:
                axis.ignored = max(axis.ignored, axis.fastest)
            axis.asked = axis.fastest = 0.0

    def futile(self, speed: float, turn_rate: float) -> bool:
        """Whether the base would ignore this too. To go on asking would hide ever more."""
        way, turn = self._way.ignored, self._turn.ignored
        return bool(way or turn) and speed <= _BOLDER * way and abs(turn_rate) <= _BOLDER * turn
