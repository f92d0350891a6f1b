"""A robot's view of itself and its constraints, for RViz."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..arrays import Vector
from ..models.barriers.base import Barrier, circle
from ..models.barriers.fixture import Fixture
from ..models.plane import as_coordinates
from ..models.walls import Walls
from ..robot import Robot
from ..status import State
from ..team.team import Constraint, Team

_MOST_WALLS = 200
"""Of one fixture in one message, since building it holds up the controller."""
_SIGHT = 5.0
"""In m. How far off the walls of a larger fixture may be."""

_GREY, _BLUE, _AMBER = (0.6, 0.6, 0.6), (0.2, 0.5, 1.0), (1.0, 0.6, 0.0)
_STATE_COLOURS = {
    State.NOMINAL: (0.1, 0.7, 0.3),
    State.FILTERING: _BLUE,
    State.STOPPED: (0.9, 0.1, 0.1),
}


def draw(team: Team, index: int, robot: Robot) -> MarkerArray:
    markers: list[Marker] = []

    def add(kind: int, colour: tuple[float, ...], points: Iterable[Vector] = ()) -> Marker:
        marker = Marker(ns=robot.name, id=len(markers), type=kind, lifetime=Duration(sec=1))
        marker.header.frame_id = team.robots[index].interface.frame_id
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        marker.scale = Vector3(x=0.015, y=0.04, z=0.0)
        marker.points = [_point(point) for point in points]
        markers.append(marker)
        return marker

    outcome = robot.outcome
    center = outcome.scene.survey.fix.pose.position if outcome.scene else None
    for constraint in team.constraints:
        for kind, points in _lines(constraint, index, center):
            add(kind, _BLUE if constraint.is_budget else _GREY, points)

    if outcome.scene is not None and center is not None:
        colour = _STATE_COLOURS.get(outcome.state, _AMBER)
        body = circle(center, team.drawn_radius(index))
        add(Marker.LINE_STRIP, colour, [*body, body[0]])
        label = add(Marker.TEXT_VIEW_FACING, colour)
        label.text, label.pose.position = robot.name, _point(center)
        label.scale = Vector3(x=0.0, y=0.0, z=0.1)
        add(Marker.ARROW, _GREY, [center, center + outcome.scene.nominal.velocity])
        if outcome.plan is not None:
            add(Marker.ARROW, colour, [center, center + outcome.plan.velocity])
    return MarkerArray(markers=markers)


def _lines(
    constraint: Constraint, index: int, center: Vector | None
) -> Iterator[tuple[int, Iterable[Vector]]]:
    """Markers' types and points. Of a large fixture each member draws what is near it."""
    rule, first = constraint.rule, constraint.members[0] == index
    if isinstance(rule, Fixture):
        if shapely.get_num_coordinates(rule.walls.shape) > _MOST_WALLS:
            if index in constraint.members and center is not None:
                yield from _nearest_walls(rule.walls, complex(*center.tolist()))
        elif first:
            yield from ((Marker.LINE_STRIP, as_coordinates(line)) for line in rule.walls.lines)
    elif first and isinstance(rule, Barrier):
        outline = rule.outline(len(constraint.members))
        if outline is not None:
            yield Marker.LINE_STRIP, [*outline, outline[0]]


def _nearest_walls(walls: Walls, point: complex) -> Iterator[tuple[int, Iterable[Vector]]]:
    near = walls.around(point, _SIGHT)
    near = near.subset(abs(near.nearest_points(point) - point).argsort()[:_MOST_WALLS])
    if len(near.starts):
        yield Marker.LINE_LIST, as_coordinates(np.column_stack([near.starts, near.ends]).ravel())


def _point(position: Vector) -> Point:
    return Point(x=float(position[0]), y=float(position[1]))
