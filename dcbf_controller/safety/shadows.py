"""Covers any number of shadows with a few half-planes, so that the gate heeds every return.

The shadow that is nearest to the robot's way gives a direction. The half-plane across it is drawn a
little nearer, and takes in every shadow that is then wholly behind it. The nearest of the rest
gives the next. Any directions would be safe. These leave the robot room to go on as it does.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..models.geometry import Points
from .sectors import DIRECTIONS, WIDTH

NEARER, LEAST_NEARER = 0.2, 0.02
"""A half-plane may be drawn nearer by this part of the room that its shadow leaves, and by that
part of the body's radius."""

_BESIDE = 0.7
"""Neighbours that are further to the side than this part of the distance would tilt a direction."""


class Sweep(NamedTuple):
    """A round body, and what the half-planes should suit."""

    centre: complex
    radius: float
    way: complex
    """About where its swept path leads."""
    roughness: float
    """How far the ranges of a smooth surface scatter."""


class Shadows(NamedTuple):
    """Parts of sectors. Each lies in the hull of two discs, at its near and at its far end."""

    directions: Points
    lengths: Vector
    ends: Points
    radii: Matrix
    """The near ends are in the first row of these two, and the far ends in the second."""

    @classmethod
    def of(cls, origin: complex, depths: Vector, error: float, furthest: float) -> "Shadows":
        """Returns each sector from its depth to the ``furthest`` range that matters."""
        (sectors,) = (depths < furthest).nonzero()
        ranges = np.full((2, len(sectors)), furthest)
        ranges[0], directions = depths[sectors], DIRECTIONS[sectors]
        ends, radii = origin + directions * ranges, error + ranges * (WIDTH / 2)
        return cls(directions, ranges[1] - ranges[0], ends, radii)

    def joined(self, other: "Shadows") -> "Shadows":
        return Shadows._make(np.concatenate(own, axis=-1) for own in zip(self, other, strict=True))

    def half_planes(self, body: Sweep, within: float) -> Iterator[tuple[complex, float]]:
        """Yields half-planes that hold each shadow which comes ``within`` so far of a body.

        Each is a direction, and the gap from the body along it.
        """
        if not len(self.lengths):
            return
        ends, radius = self.ends - body.centre, body.radius
        along = np.minimum(np.maximum(-(ends[0] / self.directions).real, 0.0), self.lengths)
        nearest = ends[0] + self.directions * along
        if not (left := abs(nearest) - self.radii[1] <= radius + within).any():
            return
        offsets = _from_the_way(nearest, radius + self.radii[0], body.way)
        distances = np.where(left, abs(offsets), math.inf)
        while distances.item(first := int(distances.argmin())) < math.inf:
            towards = _mean_direction(offsets, distances, first, body.roughness)
            near, far = (ends * towards.conjugate()).real - self.radii
            gaps = np.minimum(near, far) - radius
            gap = gaps.item(first)
            behind = gaps >= gap - NEARER * max(gap, 0.0) - LEAST_NEARER * radius
            behind &= distances < math.inf
            distances[behind] = math.inf
            yield towards, gaps[behind].min().item()


def _from_the_way(points: Points, radii: Vector, way: complex) -> Points:
    """Returns each point's offset from a way, which ends where half of the present room is left."""
    if not way:
        return points
    heading = way / abs(way)
    local = points * heading.conjugate()
    spare = (radii + max((abs(points) - radii).min(), 0.0) / 2) ** 2 - local.imag**2
    ahead = (spare > 0) & (local.real > 0)
    free = (local.real[ahead] - np.sqrt(spare[ahead])).min(initial=abs(way))
    offsets: Points = points - heading * np.minimum(np.maximum(local.real, 0.0), max(free, 0.0))
    return offsets


def _mean_direction(offsets: Points, distances: Vector, first: int, roughness: float) -> complex:
    """Returns the direction of the nearest offset and its neighbours, which noise turns less."""
    own: complex = offsets.item(first)
    beside = abs(offsets - own) < min(math.sqrt(8 * roughness * abs(own)), _BESIDE * abs(own))
    total: complex = own + offsets[beside & (distances < abs(own) + roughness)].sum().item()
    return total / abs(total) if total else 1 + 0j


def contact_angle(overlap: float, radius: float) -> float:
    """Returns how far from its normal a body can touch what is in a half-plane that it overlaps."""
    return math.acos(min(max(1 - overlap / radius, -1.0), 1.0))
