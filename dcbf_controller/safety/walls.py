"""The source of constraints for static obstacles. It takes only those that are near.

Each wall near the robot gives one constraint, g = the distance to the wall less the body's radius.
That is convex, so it stays above its tangent plane. Three rules keep the constraints few, and safe:

1. A wall that is further off than the longest swept path and the body reach is left out.
2. So is a wall that lies wholly behind a nearer wall's tangent, if the nearer g is at least the
   pose's error. The gate then keeps every path on this side of the tangent.
3. A robot that is on the wrong side by more than the error has only one constraint: the way out.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.geometry import FARTHEST, Points, as_point
from ..models.obstacles import StaticObstacle
from ..models.walls import Segments
from .constraints import Situation, Source, Term, evaluate
from .view import Constraint

_SPARE = 1.5
"""The source looks this many times as far as it must, so that it seldom has to look again."""

_ROUNDING = 1e-10
"""How far, in m, a wall may stand out from a tangent that hides it."""

_HAIR = 1e-6
"""How far, in m, a point keeps from a wall of no thickness, so that its side is never in doubt."""


class _Patch(NamedTuple):
    """The part of a static obstacle that is near the robot."""

    name: str
    obstacle: StaticObstacle
    radius: float
    """The radius of the robot's body."""
    segments: Segments
    ends: Points
    """The segments' starts and ends, as two rows."""


class _Face(NamedTuple):
    """A wall as it is seen from a point."""

    gap: float
    away: complex
    """The direction in which the gap grows."""
    flat: float
    """Within this many m of the point, motion along ``away`` never brings the wall nearer."""

    def curvature(self, reach: float) -> float:
        """Beyond the flat part, the direction ``away`` turns by at most asin(reach / gap)."""
        return 0.0 if reach < self.flat else 1 / max(self.gap, _ROUNDING)


class StaticObstacles(Source):
    """The walls of rooms, obstacles and maps, and discs."""

    def __init__(self, terms: Sequence[Term], sight: float) -> None:
        """The filter wants to know of walls up to ``sight`` m beyond the longest path."""
        self._terms, self._sight = terms, sight
        self._centre, self._covered = 0j, -math.inf
        """The two lists below hold all that is within ``_covered`` m of ``_centre``."""
        self._smooth: list[Term] = []
        self._patches: list[_Patch] = []
        for term in terms:
            if isinstance(term.barrier, StaticObstacle) and not term.barrier.smooth:
                term.barrier.walls.build_indexes()

    def constraints(self, situation: Situation) -> list[Constraint]:
        position, error = situation.estimate.pose.position, situation.estimate.error
        point, distance = as_point(position), min(situation.reach + self._sight, FARTHEST)
        if abs(point - self._centre) + distance > self._covered:
            self._collect_near(position, _SPARE * distance)
        found = evaluate(self._smooth, position)
        for patch in self._patches:
            name, passable = patch.name, patch.obstacle.passable
            for face in _faces(patch, point, error, distance + patch.radius):
                g, descent = face.gap - patch.radius, (-face.away.real, -face.away.imag)
                found.append(Constraint(name, g, g, 1.0, descent, face.curvature, True, passable))
        return found

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        known, position = super().margins(situation, near), situation.estimate.pose.position
        return {
            term.name: known[term.name] if term.name in known else term.least(position)
            for term in self._terms
        }

    def _collect_near(self, position: Vector, distance: float) -> None:
        self._centre, self._covered = as_point(position), distance
        self._smooth, self._patches = [], []
        for term in self._terms:
            name, obstacle, offset = term
            assert isinstance(obstacle, StaticObstacle)
            if term.least(position) > distance:
                continue
            if obstacle.smooth:
                self._smooth.append(term)
            else:
                radius = -offset if obstacle.walls.one_sided else max(-offset, _HAIR)
                segments = obstacle.walls.around(self._centre, distance + radius)
                ends = np.array([segments.starts, segments.ends])
                self._patches.append(_Patch(name, obstacle, radius, segments, ends))


def _faces(patch: _Patch, point: complex, error: float, distance: float) -> Iterator[_Face]:
    """Yields the walls within the distance that no other hides, nearest first."""
    walls, segments, depth = patch.obstacle.walls, patch.segments, -math.inf
    if walls.is_solid(point):
        gap, away = walls.signed_distance(point)
        if (depth := -gap) > error:
            yield _Face(gap, away, math.inf)
            return
    if not len(segments.starts):
        return
    nearest = segments.nearest_points(point)
    gaps = abs(point - nearest)
    while (gap := gaps.item(wall := int(gaps.argmin()))) <= distance:
        gaps[wall], touch = math.inf, nearest.item(wall)
        face = _face(segments, wall, point, touch, walls.one_sided, gap <= depth + _ROUNDING)
        yield face
        if face.gap - patch.radius >= error and face.gap > _ROUNDING:
            heights = ((patch.ends - touch) / face.away).real
            gaps[np.maximum(heights[0], heights[1]) <= _ROUNDING] = math.inf


def _face(
    segments: Segments, wall: int, point: complex, touch: complex, one_sided: bool, way_out: bool
) -> _Face:
    """Returns one wall as seen from a point, given its nearest point ``touch``.

    A ``way_out`` is a nearest wall that is seen from the wrong side. A wall with one free side is
    entered only from there, and its end in a concave corner is never the first thing that a body
    touches. So such a wall counts as a whole line, as far as its other ends.
    """
    direction, (at_start, at_end) = segments.directions.item(wall), segments.nooks[wall].tolist()
    place = (point - segments.starts.item(wall)) / direction
    before, after = place.real, segments.lengths.item(wall) - place.real
    flat = min(math.inf if at_start else before, math.inf if at_end else after)
    beside, gap = min(before, after) > 0, abs(point - touch)
    if one_sided and flat > 0 and (way_out or (beside and place.imag >= 0) or gap <= _ROUNDING):
        return _Face(place.imag, 1j * direction, flat)
    if beside or gap <= _ROUNDING:
        return _Face(gap, math.copysign(1, place.imag) * 1j * direction, min(before, after, gap))
    sign = -1 if way_out else 1
    return _Face(sign * gap, sign * (point - touch) / gap, 0.0)
