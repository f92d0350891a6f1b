"""Links the points of an outline that has too many corners to try every pair of them.

The links are the sides of a Delaunay triangulation, so their number grows only as the points' does.
A path along them is a little longer than the shortest, and a robot cuts across it as it goes.
"""

import numpy as np
import shapely

from ..models.geometry import FARTHEST, as_coordinates
from ..models.walls import oriented_rings, points_of, sides_of
from .outline import Corners, Indices, Outline


def mesh_of(outline: Outline) -> tuple[Corners, Indices]:
    """Returns points along the outline, and pairs of them. A pair may lead through a wall.

    Two rooms' outlines are at least twice the reach apart. With points that close along a wall, no
    point beyond the wall keeps two on this side from being linked.
    """
    from scipy.spatial import Delaunay  # Most teams never load scipy.

    rings = oriented_rings(outline.area)
    rings = rings[shapely.length(rings) < FARTHEST]  # An open floor's edge is of no use.
    spacing = max(2 * outline.reach, shapely.length(rings).sum() / len(outline.corners.points))
    points, sides, before = sides_of(points_of(shapely.segmentize(rings, spacing)))
    triangles = Delaunay(as_coordinates(points - points.mean())).simplices
    along = np.column_stack([before, np.arange(len(points))])
    pairs = np.concatenate([along, triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])
    numbers = np.unique(pairs.min(axis=1) * len(points) + pairs.max(axis=1))
    return Corners.between(points, sides, before), np.column_stack(np.divmod(numbers, len(points)))
