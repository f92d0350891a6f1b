"""Notices that a link in tf flips between two transforms, as it does under two broadcasters.

A message on /tf does not say who sent it, so the transforms must show it. A *flip* is a step that
undoes the last step. Driving goes on in one direction, a restarted driver makes one step, and
noise seldom undoes itself exactly. So only many flips in a row count:

    A step that is                     Is a flip if it undoes the last    Flips that it takes
    more than the stated errors        roughly                            4
    less, in the odometry              closely                            12
    less, in a localiser's transform   never
    to another parent                  always                             4

A transform that another has overtaken is left out, if it fits those of its own time.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .pose import SLIGHT, Step

_ENOUGH, _LARGE = 12, 3
"""The count of flips that shows two broadcasters, and what a flip beyond the errors adds to it."""

_ROUGHLY, _CLOSELY = 0.5, 0.12
"""The part of a step that a flip may leave undone."""

_MEMORY = 3.0
"""For how long, in s, flips are remembered. That is long enough for a broadcaster at 1 Hz."""

_RADIUS = SLIGHT.distance / SLIGHT.turn
"""A turn counts as the way that it moves a point at this distance, in m."""


class Sample(NamedTuple):
    """One transform of the link, in the plane. The heading is a complex number of length one."""

    parent: str
    stamp: int
    arrival: float
    position: complex
    heading: complex

    @classmethod
    def of(cls, parent: str, stamp: int, arrival: float, transform: Sequence[float]) -> "Sample":
        x, y, _, _, _, z, w = transform
        yaw = 2 * math.atan2(z, w)
        return cls(parent, stamp, arrival, complex(x, y), complex(math.cos(yaw), math.sin(yaw)))

    def distance(self, other: "Sample") -> float:
        return _length(self.position - other.position, self.heading - other.heading)


class Flips:
    """Counts the flips of one link."""

    def __init__(self, first: Sample, errors: Step) -> None:
        """``errors`` are the most that a pose is stated to be off."""
        self._errors, self._last = errors, first
        self._in_order = deque([first])
        self._shift = self._turn = 0j
        self._tolerance = 0.0
        """The last step that counted, and how much of it a flip may leave undone."""
        self._count, self._stepped, self._proven = 0, -math.inf, -math.inf
        self.parents = {first.parent}
        """The parents on both sides of the last flip."""

    def has_two_broadcasters(self, now: float) -> bool:
        return now - self._proven <= _MEMORY

    def add(self, sample: Sample, smooth: bool, lever: float) -> None:
        """Adds a transform. Odometry is ``smooth``. The base is within ``lever`` of the child."""
        last = self._last
        if sample.parent == last.parent and self._was_overtaken(sample):
            return
        self._last = sample
        if sample.arrival - self._stepped > _MEMORY:
            self._count, self._tolerance = 0, 0.0
        weight = _LARGE if sample.parent != last.parent else self._weigh(last, smooth, lever)
        if weight:
            self._count, self._stepped = self._count + weight, sample.arrival
            self.parents = {last.parent, sample.parent}
            if self._count >= _ENOUGH:
                self._proven = sample.arrival

    def _weigh(self, last: Sample, smooth: bool, lever: float) -> int:
        """Returns what the newest step adds to the count. A step elsewhere clears the count."""
        shift, turn = self._last.position - last.position, self._last.heading - last.heading
        # A correction that turns the odometry's frame also shifts that frame, by up to the lever.
        way = 2 * self._errors.distance + SLIGHT.distance + abs(turn) * lever
        large = abs(shift) > way or abs(turn) > 2 * self._errors.turn + SLIGHT.turn
        size = _length(shift, turn)
        if size <= max(SLIGHT.distance, self._tolerance) or not (large or smooth):
            return 0
        undone = _length(shift + self._shift, turn + self._turn) <= self._tolerance
        self._shift, self._turn, self._stepped = shift, turn, self._last.arrival
        self._tolerance = (_ROUGHLY if large else _CLOSELY) * size
        if not undone:
            self._count = 0
            return 0
        return _LARGE if large else 1

    def _was_overtaken(self, sample: Sample) -> bool:
        """Returns whether a transform is old and fits those of its time. Keeps new ones."""
        kept = self._in_order
        while kept and sample.arrival - kept[0].arrival > _MEMORY:
            kept.popleft()
        if not kept or sample.stamp > kept[-1].stamp:
            kept.append(sample)
            return False
        after = kept[-1]
        for before in reversed(kept):
            if before.stamp <= sample.stamp:
                gap = before.distance(after) if before.stamp < sample.stamp else 0.0
                return sample.distance(before) <= max(gap, sample.distance(self._last) / 2)
            after = before
        return False


def _length(shift: complex, turn: complex) -> float:
    return math.hypot(abs(shift), _RADIUS * abs(turn))
