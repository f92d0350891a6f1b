"""Covers any number of shadows with a few half-planes, so that the gate heeds every return.

The nearest shadow gives a direction, which is averaged with those of its neighbours. The half-plane
across that direction is drawn a little nearer, and takes in every shadow that is then wholly behind
it. The nearest of the rest gives the next.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..models.geometry import Points
from .sectors import DIRECTIONS, WIDTH

_NEARER, _LEAST_NEARER = 0.15, 0.02
"""A half-plane may be drawn nearer by this part of the room that its shadow leaves, and by that
part of the body's radius."""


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
        (sectors,) = (depths < furthest + error).nonzero()
        ranges = np.full((2, len(sectors)), furthest + error)
        ranges[0], directions = depths[sectors], DIRECTIONS[sectors]
        ends, radii = origin + directions * ranges, error + ranges * (WIDTH / 2)
        return cls(directions, ranges[1] - ranges[0], ends, radii)

    @classmethod
    def joined(cls, parts: Sequence["Shadows"]) -> "Shadows":
        return cls._make(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))

    def half_planes(
        self, centre: complex, radius: float, within: float, roughness: float
    ) -> Iterator[tuple[complex, float]]:
        """Yields half-planes that hold each shadow which comes ``within`` so far of a body.

        Each is a direction, and the gap from the body along it. The ranges of a smooth surface
        scatter by ``roughness``.
        """
        if not len(self.lengths):
            return
        ends = self.ends - centre
        along = np.minimum(np.maximum(-(ends[0] / self.directions).real, 0.0), self.lengths)
        nearest = ends[0] + self.directions * along
        distances = abs(nearest)
        gaps = distances - self.radii[1]
        while gaps.item(first := int(gaps.argmin())) <= radius + within:
            point: complex = nearest.item(first)
            across = math.sqrt(8 * roughness * abs(point))
            point += nearest[
                (abs(nearest - point) < across) & (distances < abs(point) + roughness)
            ].sum()
            towards = point / abs(point) if point else 1 + 0j
            near, far = (ends * towards.conjugate()).real - self.radii
            heights = np.minimum(near, far)
            height = heights.item(first)
            least = height - _LEAST_NEARER * radius - _NEARER * max(height - radius, 0.0)
            behind = (heights >= least) & (gaps < math.inf)
            gaps[behind] = math.inf
            yield towards, heights[behind].min().item() - radius


def contact_angle(overlap: float, radius: float) -> float:
    """Returns how far from its normal a body can touch what is in a half-plane that it overlaps."""
    return math.acos(min(max(1 - overlap / radius, -1.0), 1.0))
