"""Finds each label a place near what it names: never on another label, and if it can on no body.

A size is a complex number, width + i height.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Vector
from ...models.geometry import Points

_TURNS, _STEPS = (own.ravel() for own in np.meshgrid(np.arange(16) / 16, np.arange(5)))
"""The places to try: a part of a full turn, and how many steps further out."""
_DIRECTIONS = np.exp(2j * np.pi * _TURNS)
_CORNERS = np.clip(_DIRECTIONS.real * 2**0.5, -1, 1), np.clip(_DIRECTIONS.imag * 2**0.5, -1, 1)
_COVERING, _HIDING = 3.5, 3.0
"""The costs, in steps, of covering a body and of hiding the most points that a label avoids."""

ABOVE = 0.25
NOTHING: Points = np.zeros(0, complex)


class Box(NamedTuple):
    """A rectangle along the axes."""

    centre: complex
    size: complex

    @classmethod
    def around(cls, points: Points) -> "Box":
        low = complex(points.real.min(), points.imag.min())
        high = complex(points.real.max(), points.imag.max())
        return cls((low + high) / 2, high - low)

    @property
    def corners(self) -> Points:
        return np.array([self.centre - self.size / 2, self.centre + self.size / 2])

    def grown(self, border: float) -> "Box":
        return Box(self.centre, self.size + (2 + 2j) * border)

    def holds(self, points: Points, size: complex = 0j) -> NDArray[np.bool_]:
        """Returns whether a box of this size round each point is wholly inside."""
        return _within(points - self.centre, (self.size - size) / 2)

    def overlaps(self, other: "Box") -> bool:
        return bool(_within(np.array(other.centre - self.centre), (self.size + other.size) / 2))


class Place(NamedTuple):
    """The place that a label has been given."""

    box: Box
    side: float
    """The label's direction, as a part of a full turn from the x axis."""
    leader: tuple[complex, complex] | None
    """A line to the label from what it names, if the two are not side by side."""


class Layout:
    """Places labels one by one, inside the view and off the boxes that are already taken."""

    def __init__(
        self,
        bodies: Points,
        radii: Vector,
        step: float,
        view: Box | None = None,
        taken: Iterable[Box] = (),
    ) -> None:
        self._bodies, self._halves = bodies, (1 + 1j) * radii
        self._step, self._view, self.taken = step, view, list(taken)

    def place(
        self, anchor: complex, radius: float, size: complex, side: float, avoid: Points = NOTHING
    ) -> Place | None:
        """Returns a place outside the radius, on that side if it is free, or None if none is."""
        rim = anchor + _DIRECTIONS * (radius + self._step / 4)
        tips = rim + _DIRECTIONS * _STEPS * self._step
        centres = tips + (_CORNERS[0] * size.real + 1j * _CORNERS[1] * size.imag) / 2
        costs = _STEPS + abs((_TURNS - side + 0.5) % 1 - 0.5)
        covered = _within(centres[:, None] - self._bodies, size / 2 + self._halves)
        costs += _COVERING * covered.any(axis=1)
        if avoid.size:
            hidden = _within(centres[:, None] - avoid, size / 2).sum(axis=1)
            costs += _HIDING * hidden / max(hidden.max(), 1)
            costs += _COVERING * (_STEPS == 0)  # Such a label is large, and needs its leader.
        if self.taken:
            others, sizes = np.array(self.taken).T
            costs[_within(centres[:, None] - others, (size + sizes) / 2).any(axis=1)] = np.inf
        if self._view:
            costs[~self._view.holds(centres, size)] = np.inf
        if np.isinf(costs[best := costs.argmin()]):
            return None
        self.taken.append(box := Box(centres[best], size))
        return Place(box, _TURNS[best], (rim[best], tips[best]) if _STEPS[best] else None)


def _within(offsets: Points, halves: Points | complex) -> NDArray[np.bool_]:
    return np.logical_and(abs(offsets.real) < halves.real, abs(offsets.imag) < halves.imag)
