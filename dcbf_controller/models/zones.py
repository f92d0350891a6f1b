"""The zones that are added while a team runs: their limits, and the areas that they stand for."""

import math
from collections.abc import Sequence
from functools import lru_cache

from ..messages import Zone
from ..parameters import Point
from .geometry import FARTHEST
from .obstacles import KeepOut, StaticObstacle

MOST_ZONES, MOST_CORNERS = 32, 32
"""A robot refuses a further zone, and a polygon of more corners. So a zone fits into one packet."""


def area_of(zone: Zone) -> StaticObstacle:
    """Returns a zone's area. Raises a ValueError that says why, if the zone is malformed."""
    return _area(tuple(zone.points), zone.radius, zone.max_speed)


def corners_of(points: Sequence[float]) -> tuple[Point, ...]:
    return tuple(map(Point, zip(points[::2], points[1::2], strict=False)))


@lru_cache(maxsize=2 * MOST_ZONES)
def _area(points: tuple[float, ...], radius: float, max_speed: float) -> StaticObstacle:
    sizes, corners = (radius, max_speed), corners_of(points)
    if not (math.hypot(*points, *sizes) < FARTHEST and min(sizes) >= 0 and len(points) % 2 == 0):
        raise ValueError("needs pairs of finite coordinates, and no negative radius or speed")
    if len(corners) > MOST_CORNERS:
        raise ValueError(f"polygon may have at most {MOST_CORNERS} corners, got {len(corners)}")
    if len(corners) == 1 and radius and not max_speed:
        return KeepOut(center=corners[0], radius=radius)
    if radius:
        raise ValueError("only a keep_out can be a disc, which has one centre")
    return KeepOut(polygon=corners)


def why_malformed(zone: Zone) -> str:
    """Returns what is wrong with a zone, or else nothing."""
    try:
        area_of(zone)
    except ValueError as error:
        return str(error)
    return ""


def is_same_zone(one: Zone, other: Zone) -> bool:
    """Whether two zones differ only in their ids."""
    first, second = (
        (own.name, *own.members, *own.points, own.radius, own.max_speed) for own in (one, other)
    )
    return first == second
