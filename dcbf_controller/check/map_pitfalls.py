"""Warns of maps that load, but may put the walls elsewhere than their author meant."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..models.grid import Grid
from ..models.obstacles import Map
from ..parameters import Point
from ..team.team import Team
from ..words import metres

_MOST_OPEN_EDGE = 1 / 8
"""The part of an image's edge that may be free without a warning. A sound map can end at a gate,
or where a few rays left the building. The gate in Nav2's warehouse takes a tenth of its edge."""


def map_pitfalls(team: Team) -> Iterator[str]:
    for constraint in team.constraints:
        if isinstance(rule := constraint.rule, Map):
            starts = [team.robots[member].entry.start for member in constraint.members]
            # A free grey is reason enough for an open edge, so it is named alone.
            unexplored = rule.grid.warning or _open_edge(rule.grid, starts)
            for warning in filter(None, (_unstated_yaw(rule), unexplored)):
                yield f"in {constraint.name}, {warning}"


def _unstated_yaw(rule: Map) -> str:
    x, y, yaw = rule.grid.origin
    if not yaw or rule.origin_yaw is not None:
        return ""
    corners = shapely.get_coordinates(rule.grid.free_area) - (x, y)
    shift = 2 * abs(math.sin(yaw / 2)) * np.hypot(*corners.T).max()
    return (
        f"the map's origin has a yaw of {yaw:g} rad, which is applied and moves its walls by up to "
        f"{metres(shift)}. AMCL and Nav2's costmaps ignore that yaw. Add origin_yaw: ignore to the "
        "constraint if the poses come from AMCL, or origin_yaw: apply if they fit the turned map"
    )


def _open_edge(grid: Grid, starts: Sequence[Point]) -> str:
    """Warns if the free space in which the robots start takes much of the image's edge."""
    parts = shapely.STRtree(shapely.get_parts(grid.free_area))
    reached = parts.geometries[np.unique(parts.nearest(shapely.points(starts)))]
    inside = grid.outline.buffer(-grid.resolution / 1000)  # The inset allows for rounding.
    length = shapely.length(shapely.difference(shapely.get_exterior_ring(reached), inside)).sum()
    if (share := length / grid.outline.length) <= _MOST_OPEN_EDGE:
        return ""
    return (
        f"the robots' free space runs to the edge of the image, along {share:.0%} of it, so space "
        "that nobody has explored may count as free. Paint such space black, or if the floor does "
        "end there, draw a wall along the edge"
    )
