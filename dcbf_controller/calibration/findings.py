"""What the moves of a calibration hand to its fit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Vector

_LEAST_CRUISE = 0.4
"""How long, in s, a move must be at a steady speed to be of use."""


class Abandoned(Exception):
    """The calibration cannot go on. The message says why."""


class Move(NamedTuple):
    """How far a base went along its command. Times count from the first command."""

    speed: float
    side: complex
    """The direction in the body's frame, or zero for a turn."""
    duration: float
    """When the first zero was sent, or the last command before a silence."""
    silence: float
    times: Vector
    travel: Vector

    @property
    def lag(self) -> float:
        """The time by which the base was behind its commands as they ended."""
        return max(self.duration - (float(self.travel[-1]) - self.overrun) / self.speed, 0.0)

    @property
    def overrun(self) -> float:
        """How far the base still went after that."""
        return float(self.travel[-1] - np.interp(self.duration, self.times, self.travel))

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
