"""The constraints, for RViz.

Every member sends a constraint under the same namespace and id. So RViz shows it once, and for as
long as any member runs. Of a large fixture, each member shows only what is near it.
"""

from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ..models.geometry import Points
from ..models.obstacles import StaticObstacle
from ..models.walls import Walls
from ..simulation.drawing.shapes import binds_all, outlines, title, top_left
from ..team.team import Constraint, Team
from .marker_kit import Colour, Kit, text_size

NAMESPACE = "(constraints)"
"""No robot can have this name."""
_LIFETIME = 3

_MOST_WALLS = 200
"""Of one fixture in one message, since sending it holds up the controller."""
_SIGHT = 5.0
"""In m. How far off the walls of a larger fixture may be."""
_DASH, _MOST_DASHES = 0.05, 60
"""In m, unless an outline would have more."""


class FloorMarkers:
    def __init__(self, team: Team, index: int) -> None:
        self._team, self._kit = (
            team,
            Kit(team.robots[index].interface.frame_id, NAMESPACE, _LIFETIME),
        )
        self._whole: list[Marker] = []
        self._large: dict[int, Walls] = {}
        ids = 2 + len(team.robots)  # An outline, a title, and each robot's nearest walls.
        for place, constraint in enumerate(team.constraints):
            rule, lines = constraint.rule, outlines(constraint)
            if index not in constraint.members or not lines:
                continue
            if isinstance(rule, StaticObstacle) and sum(map(len, lines)) > _MOST_WALLS:
                self._large[place * ids + 2 + index] = rule.walls
                continue
            for number, marker in enumerate(self._outline(constraint, lines), place * ids):
                marker.id = number
                self._whole.append(marker)

    def around(self, point: complex | None) -> Iterator[Marker]:
        yield from self._whole
        if point is None:
            return
        for number, walls in self._large.items():
            near = walls.around(point, _SIGHT)
            near = near.subset(abs(near.nearest_points(point) - point).argsort()[:_MOST_WALLS])
            if len(near.starts):
                marker = self._kit.segments(np.column_stack([near.starts, near.ends]), Colour.GREY)
                marker.id = number
                yield marker

    def _outline(self, constraint: Constraint, lines: list[Points]) -> Iterator[Marker]:
        if binds_all(self._team, constraint) and not constraint.is_budget:
            sides = [np.column_stack([line[:-1], line[1:]]) for line in lines]
            yield self._kit.segments(np.concatenate(sides), Colour.GREY)
            return
        colour = Colour.GOLD if constraint.is_budget else Colour.GREY
        yield self._kit.segments(np.concatenate([_dashed(line) for line in lines]), colour)
        words, top = title(self._team, constraint), top_left(np.concatenate(lines))
        yield self._kit.text(top + 0.6j * text_size(words).imag, words, colour)


def _dashed(line: Points) -> Points:
    along = np.append(0, abs(np.diff(line)).cumsum())
    count = min(int(along[-1] / _DASH / 2) + 1, _MOST_DASHES)
    ends: Points = np.interp(np.linspace(0, along[-1], 2 * count, endpoint=False), along, line)
    return ends.reshape(-1, 2)
