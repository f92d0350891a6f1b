"""The markers for one robot's constraints, and for the targets that they follow."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ..messages import Zone
from ..models.geometry import Points, Polyline
from ..models.obstacles import StaticObstacle
from ..models.speed_zones import SpeedZones
from ..models.targets import Following
from ..models.walls import Walls
from ..models.zones import area_of
from ..simulation.drawing.shapes import binds_all, outlines, title, top_left
from ..team.team import Constraint, Team
from .marker_kit import TEXT_HEIGHT, Colour, Kit, numbered, polygon, text_size

_FLOOR_NAMESPACE, _TARGET_NAMESPACE, _ZONE_NAMESPACE = "(constraints)", "(targets)", "(zones)"
"""No robot can have these names."""
_FLOOR_LIFETIME, _MOVING_LIFETIME = 3, 1
"""In s. What follows a target is sent more often, and is soon out of date."""
_DIAMOND = 0.08
"""The radius of a target's symbol, in m."""

_MOST_WALLS = 200
"""The most walls of one obstacle in one message, since sending holds up the controller."""
_MOST_ZONES = 4
"""For the same reason, only so many of a speed mask's outlines are drawn, the longest."""
_SIGHT = 5.0
"""The distance, in m, within which the walls of a larger obstacle are drawn."""
_DASH, _MOST_DASHES = 0.05, 60
"""A dash's length in m, and the most dashes in one outline."""


class FloorMarkers:
    """Draws a robot's fixed constraints, or else one target and the constraints that follow it.

    Every member sends a constraint under the same namespace and id. So RViz shows it once, and for
    as long as any member runs. Of a large static obstacle a robot draws only the near walls.
    """

    def __init__(self, team: Team, index: int, target: str | None = None) -> None:
        self._team, frame = team, team.robots[index].interface.frame_id
        self._kit = Kit(frame, _FLOOR_NAMESPACE, _MOVING_LIFETIME if target else _FLOOR_LIFETIME)
        self._zone_kit = Kit(frame, _ZONE_NAMESPACE, _FLOOR_LIFETIME)
        self._large: dict[int, Walls] = {}
        whole = _target_markers(team, frame, target) if target else []
        ids = 2 + len(team.robots)  # An outline, a title, and each robot's nearest walls.
        for place, constraint in enumerate(team.constraints):
            followed = constraint.rule.name if isinstance(constraint.rule, Following) else None
            if index not in constraint.members or followed != target:
                continue
            shape = constraint.shape
            lines = outlines(dataclasses.replace(constraint, rule=shape))
            if isinstance(shape, StaticObstacle) and sum(map(len, lines)) > _MOST_WALLS:
                self._large[place * ids + 2 + index] = shape.walls
            elif lines:
                if isinstance(shape, SpeedZones):
                    lines = sorted(lines, key=lambda own: -abs(np.diff(own)).sum())[:_MOST_ZONES]
                whole += numbered(self._outline(constraint, lines), place * ids)
        self._whole = [(own, complex(own.pose.position.x, own.pose.position.y)) for own in whole]
        """The markers that are made once, each with its place as measured from the origin."""

    def around(self, point: complex | None, origin: complex = 0j) -> Iterator[Marker]:
        """Yields the markers for a robot at ``point``, with any target at ``origin``."""
        for marker, place in self._whole:
            yield _placed(marker, origin + place)
        if point is None:
            return
        point -= origin
        for number, walls in self._large.items():
            near = walls.around(point, _SIGHT)
            near = near.subset(abs(near.nearest_points(point) - point).argsort()[:_MOST_WALLS])
            if len(near.starts):
                marker = self._kit.segments(np.column_stack([near.starts, near.ends]), Colour.GREY)
                marker.id = number
                yield _placed(marker, origin)

    def zones(self, zones: Iterable[Zone]) -> Iterator[Marker]:
        """Yields an outline and a title for each zone that was added at run time."""
        for zone in zones:
            (line,), words = area_of(zone).walls.lines, [zone.name]
            words += [f"{zone.max_speed:g}m/s"] * bool(zone.max_speed)
            ends = _dashed(line) if zone.max_speed else _solid(line)
            markers = _titled(self._zone_kit, ends, top_left(line), words, Colour.AMBER)
            yield from numbered(markers, 2 * (zone.id % 2**30))

    def _outline(self, constraint: Constraint, lines: list[Points]) -> list[Marker]:
        is_a_wall = not (constraint.is_budget or isinstance(constraint.rule, SpeedZones))
        if is_a_wall and binds_all(self._team, constraint):
            return [self._kit.segments(np.concatenate([*map(_solid, lines)]), Colour.GREY)]
        colour = Colour.GOLD if constraint.is_budget else Colour.GREY
        words, top = title(self._team, constraint), top_left(np.concatenate(lines))
        return _titled(self._kit, np.concatenate([*map(_dashed, lines)]), top, words, colour)


def _titled(kit: Kit, ends: Points, top: complex, words: list[str], colour: Colour) -> list[Marker]:
    """Returns an outline, and its title just above its ``top``."""
    return [kit.segments(ends, colour), kit.text(top + 0.6j * text_size(words).imag, words, colour)]


def _target_markers(team: Team, frame: str, name: str) -> list[Marker]:
    """Returns a target's symbol and its name, for a target at the origin."""
    kit = Kit(frame, _TARGET_NAMESPACE, _MOVING_LIFETIME)
    symbol = kit.strip(polygon(0j, _DIAMOND, 4), Colour.GOLD)
    markers = [symbol, kit.text(1j * (_DIAMOND + TEXT_HEIGHT), [name], Colour.GOLD)]
    return numbered(markers, len(markers) * [*team.targets].index(name))


def _placed(marker: Marker, place: complex) -> Marker:
    marker.pose.position.x, marker.pose.position.y = place.real, place.imag
    return marker


def _solid(line: Points) -> Points:
    return np.column_stack([line[:-1], line[1:]])


def _dashed(points: Points) -> Points:
    line = Polyline.through(points)
    count = min(int(line.length / _DASH / 2) + 1, _MOST_DASHES)
    return line.at(np.linspace(0, line.length, 2 * count, endpoint=False)).reshape(-1, 2)
