"""The margins to the barriers that a robot keeps alone. Of fixtures, it takes only what is near.

Each wall near the robot gives one margin, g = the distance to it, less the body's radius. That is
convex, so it stays above its tangent plane. Three rules keep the margins few, and safe:

1. Whatever is further off than the longest swept path and the body reach is left out.
2. So is a wall that lies wholly behind a nearer one's tangent, if that one's g is at least the
   pose's error. The gate then keeps every path on this side of the tangent.
3. A robot that is on the wrong side by more than the error has only one margin: the way out.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..arrays import Vector
from ..models.barriers.fixture import Fixture
from ..models.geometry import FARTHEST
from ..models.walls import Segments, Walls
from .margins import Margin, Term, barrier_margins

_SPARE = 1.5
"""It looks this many times as far as it must, so that it need not look again every period."""

_ROUNDING = 1e-10
"""In m. So much of a wall may stand out from a tangent that hides it."""


class _Patch(NamedTuple):
    """The part of a fixture that is near."""

    name: str
    fixture: Fixture
    radius: float
    """Of the body."""
    segments: Segments


class Surroundings:
    def __init__(self, terms: Sequence[Term], sight: float) -> None:
        """The filter wants to know of walls up to ``sight`` m beyond the longest path."""
        self._terms, self._sight = terms, sight
        self._centre, self._covered = 0j, -math.inf
        self._smooth: list[Term] = []
        self._patches: list[_Patch] = []

    def margins(self, position: Vector, error: float, reach: float) -> list[Margin]:
        """For a robot whose paths stay within ``reach`` of its position."""
        if not self._terms:
            return []
        point, distance = complex(*position.tolist()), min(reach + self._sight, FARTHEST)
        if abs(point - self._centre) + distance > self._covered:
            self._look_round(position, _SPARE * distance)
        margins = barrier_margins(self._smooth, position)
        for patch in self._patches:
            margins += _wall_margins(patch, point, error, distance)
        return margins

    def smallest(self, position: Vector) -> dict[str, float]:
        """Each barrier's smallest g, however far off it is."""
        return {term.name: term.least(position) for term in self._terms}

    def _look_round(self, position: Vector, distance: float) -> None:
        self._centre, self._covered = complex(*position.tolist()), distance
        self._smooth, self._patches = [], []
        for term in self._terms:
            name, barrier, offset = term
            if not isinstance(barrier, Fixture):
                self._smooth.append(term)
            elif term.least(position) > distance:
                continue
            elif barrier.smooth:
                self._smooth.append(term)
            else:
                segments = barrier.walls.around(self._centre, distance - offset)
                self._patches.append(_Patch(name, barrier, -offset, segments))


def _wall_margins(patch: _Patch, point: complex, error: float, distance: float) -> list[Margin]:
    name, fixture, radius, segments = patch
    walls = fixture.walls
    return [
        Margin(
            name,
            gap - radius,
            gap - radius,
            1.0,
            [-away.real, -away.imag],
            partial(_curvature, gap, flat),
            True,
            0.0,
            fixture,
        )
        for gap, away, flat in _facing(walls, segments, point, error, radius, distance + radius)
    ]


def _facing(
    walls: Walls, segments: Segments, point: complex, error: float, radius: float, distance: float
) -> Iterator[tuple[float, complex, float]]:
    """Nearest first, each wall's gap, the way to widen it, and within what reach that way holds."""
    depth = 0.0
    if walls.is_solid(point):
        gap, away = walls.signed_distance(point)
        if (depth := -gap) > error:
            yield gap, away, math.inf
            return
    if not len(segments.starts):
        return
    nearest, ends = segments.nearest_points(point), segments.ends
    gaps = abs(point - nearest)
    while (gap := float(gaps[wall := gaps.argmin()])) <= distance:
        gaps[wall] = math.inf
        direction, touch = complex(segments.directions[wall]), complex(nearest[wall])
        place = (point - complex(segments.starts[wall])) / direction
        flat = min(place.real, float(segments.lengths[wall]) - place.real)
        away = (point - touch) / gap if gap > _ROUNDING else 1j * direction
        if depth and gap <= depth + _ROUNDING:  # The nearest wall, from behind.
            gap, away = -gap, -away if gap > _ROUNDING else away
        elif not (walls.one_sided and place.imag >= 0):  # The robot must not be beyond it.
            flat = min(flat, gap)
        yield gap, away, flat
        if gap - radius >= error and gap > _ROUNDING:
            heights = ((segments.starts - touch) / away).real, ((ends - touch) / away).real
            gaps[(heights[0] <= _ROUNDING) & (heights[1] <= _ROUNDING)] = math.inf


def _curvature(gap: float, flat: float, reach: float) -> float:
    """Beside a wall its distance is linear. Round an end, it bends as a disc's does."""
    return 0.0 if reach < flat else 1 / max(gap - reach, _ROUNDING)
