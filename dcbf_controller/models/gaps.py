"""The narrow places between walls.

A gap is a shortest line between two walls whose middle no third wall is nearer to. A round body
passes there only if it is narrower than the line is long.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from .barriers.static_obstacle import StaticObstacle
from .plane import as_coordinates

_FINE = 1e-3
"""In m. Outlines may be off by this much."""

_WALLS_AT_ONCE, _MOST_PAIRS = 50, 200_000
"""In a very intricate room, the search ends after so many pairs of walls."""

Shapes = NDArray[np.object_]


class Gap(NamedTuple):
    width: float
    middle: list[float]
    between: tuple[int, int]
    """The fixtures on its two sides, which may be the same one."""


def find_gaps(fixtures: Sequence[StaticObstacle], least: float, most: float) -> list[Gap]:
    """Those of a width within the bounds, widest first. One place may be given many times."""
    if not fixtures:
        return []
    ends, owners = _pieces(fixtures)
    walls = shapely.linestrings(ends)
    tree, found = shapely.STRtree(walls), list[Gap]()
    for pairs in _near_pairs(tree, ends, most):
        widths = shapely.distance(*walls[pairs])
        wanted = (widths > max(least, 2 * _FINE)) & (widths < most)
        pairs, widths = pairs[:, wanted], widths[wanted]
        middles = shapely.centroid(_spans(walls[pairs], widths))
        nearest = tree.query_nearest(middles, return_distance=True, all_matches=False)[1]
        kept = nearest > widths / 2 * (1 - 1e-6)
        places = shapely.get_coordinates(middles[kept]).tolist()
        found += map(Gap, widths[kept].tolist(), places, map(tuple, owners[pairs.T[kept]].tolist()))
    middles = np.array([gap.middle for gap in found]).reshape(-1, 2)
    free = np.min([own.distances(middles) for own in fixtures], axis=0) > 0
    return sorted((gap for gap, wanted in zip(found, free, strict=True) if wanted), reverse=True)


def _pieces(fixtures: Sequence[StaticObstacle]) -> tuple[Matrix, NDArray[np.intp]]:
    """The two ends of each straight wall, and the fixture that it belongs to."""
    ends, owners = [], []
    for index, fixture in enumerate(fixtures):
        for line in fixture.walls.lines:
            points = shapely.get_coordinates(
                shapely.LineString(as_coordinates(line)).simplify(_FINE)
            )
            ends.append(np.stack([points[:-1], points[1:]], axis=1))
            owners += [index] * (len(points) - 1)
    return np.concatenate(ends), np.array(owners)


def _near_pairs(tree: shapely.STRtree, ends: Matrix, distance: float) -> Iterator[NDArray[np.intp]]:
    boxes = shapely.box(*(ends.min(axis=1) - distance).T, *(ends.max(axis=1) + distance).T)
    searched = 0
    for first in range(0, len(boxes), _WALLS_AT_ONCE):
        pairs = tree.query(boxes[first : first + _WALLS_AT_ONCE]) + np.array([[first], [0]])
        yield (pairs := pairs[:, pairs[0] != pairs[1]])
        if (searched := searched + pairs.shape[1]) > _MOST_PAIRS:
            return


def _spans(pairs: Shapes, widths: Vector) -> Shapes:
    """The shortest lines. Between parallel walls, that from the middle of one if it is as short."""
    central = shapely.shortest_line(shapely.centroid(pairs[0]), pairs[1])
    as_short = shapely.length(central) < widths * (1 + 1e-7)
    spans: Shapes = np.where(as_short, central, shapely.shortest_line(*pairs))
    return spans
