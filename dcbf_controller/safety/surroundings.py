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
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.geometry import FARTHEST
from ..models.obstacles import StaticObstacle
from ..models.plane import as_point
from ..models.walls import Segments
from .margins import Margin, Term, barrier_margins

_SPARE = 1.5
"""It looks this many times as far as it must, so that it need not look again every period."""

_ROUNDING = 1e-10
"""In m. So much of a wall may stand out from a tangent that hides it."""

_HAIR = 1e-6
"""In m. A point keeps this from a wall of no thickness, so that its side is never in doubt."""


class _Patch(NamedTuple):
    """The part of a fixture that is near."""

    name: str
    fixture: StaticObstacle
    radius: float
    """Of the body."""
    segments: Segments


class _Face(NamedTuple):
    """A wall as it is seen from a point."""

    gap: float
    away: complex
    """The direction in which the gap grows."""
    flat: float
    """Within this many m of the point, motion along ``away`` never brings the wall nearer."""

    def bend(self, reach: float) -> float:
        """Further off, that direction turns by at most asin(reach / gap)."""
        return 0.0 if reach < self.flat else 1 / max(self.gap, _ROUNDING)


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
        point, distance = as_point(position), min(reach + self._sight, FARTHEST)
        if abs(point - self._centre) + distance > self._covered:
            self._look_round(position, _SPARE * distance)
        margins = barrier_margins(self._smooth, position)
        for patch in self._patches:
            for face in _faces(patch, point, error, distance + patch.radius):
                g, descent = face.gap - patch.radius, [-face.away.real, -face.away.imag]
                margins.append(
                    Margin(patch.name, g, g, 1.0, descent, face.bend, True, 0.0, patch.fixture)
                )
        return margins

    def smallest(self, position: Vector, known: Sequence[Margin]) -> dict[str, float]:
        """Each barrier's smallest g, however far off. The margins found there are ``known``."""
        near = {margin.name: margin.value for margin in sorted(known, key=lambda g: -g.value)}
        return {
            own.name: near[own.name] if own.name in near else own.least(position)
            for own in self._terms
        }

    def _look_round(self, position: Vector, distance: float) -> None:
        self._centre, self._covered = as_point(position), distance
        self._smooth, self._patches = [], []
        for term in self._terms:
            name, barrier, offset = term
            if not isinstance(barrier, StaticObstacle):
                self._smooth.append(term)
            elif term.least(position) > distance:
                continue
            elif barrier.smooth:
                self._smooth.append(term)
            else:
                radius = -offset if barrier.walls.one_sided else max(-offset, _HAIR)
                segments = barrier.walls.around(self._centre, distance + radius)
                self._patches.append(_Patch(name, barrier, radius, segments))


def _faces(patch: _Patch, point: complex, error: float, distance: float) -> Iterator[_Face]:
    """Of the walls within the distance that are not hidden, nearest first."""
    walls, segments, depth = patch.fixture.walls, patch.segments, -math.inf
    if walls.is_solid(point):
        gap, away = walls.signed_distance(point)
        if (depth := -gap) > error:
            yield _Face(gap, away, math.inf)
            return
    if not len(segments.starts):
        return
    nearest = segments.nearest_points(point)
    gaps = abs(point - nearest)
    while (gap := float(gaps[wall := int(gaps.argmin())])) <= distance:
        gaps[wall], touch = math.inf, complex(nearest[wall])
        face = _face(segments, wall, point, touch, walls.one_sided, gap <= depth + _ROUNDING)
        yield face
        if face.gap - patch.radius >= error and face.gap > _ROUNDING:
            heights = (((own - touch) / face.away).real for own in (segments.starts, segments.ends))
            gaps[np.maximum(*heights) <= _ROUNDING] = math.inf


def _face(
    segments: Segments, wall: int, point: complex, touch: complex, one_sided: bool, way_out: bool
) -> _Face:
    """``touch`` is the wall's nearest point. A ``way_out`` is a nearest wall from the wrong side.

    A wall with a free side is entered only from there, and its end in a nook is never the first
    thing that a body touches. So it counts as a whole line, as far as its other ends.
    """
    direction, (at_start, at_end) = complex(segments.directions[wall]), segments.nooks[wall]
    place = (point - complex(segments.starts[wall])) / direction
    before, after = place.real, float(segments.lengths[wall]) - place.real
    flat = min(math.inf if at_start else before, math.inf if at_end else after)
    beside, gap = min(before, after) > 0, abs(point - touch)
    if one_sided and flat > 0 and (way_out or (beside and place.imag >= 0) or gap <= _ROUNDING):
        return _Face(place.imag, 1j * direction, flat)
    if beside or gap <= _ROUNDING:
        return _Face(gap, math.copysign(1, place.imag) * 1j * direction, min(before, after, gap))
    sign = -1 if way_out else 1
    return _Face(sign * gap, sign * (point - touch) / gap, 0.0)
