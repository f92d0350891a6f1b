"""The markers for what a robot makes of its scan, and for what only the simulator knows of."""

from collections.abc import Iterator, Sequence

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from ..arrays import dot
from ..models.geometry import as_point
from ..robot import Robot
from ..safety.scans import OBSTACLE
from ..safety.view import View
from ..team.team import Team
from .marker_kit import Colour, Kit, numbered, polygon

_EDGE = 0.5
"""A half-plane's edge is drawn this far to either side of the body, in m."""

_SCENE_NAMESPACE = "(simulation)"
"""No robot can have this name."""


def scan_markers(kit: Kit, robot: Robot, view: View, radius: float) -> Iterator[Marker]:
    """Draws the unlisted returns, what moves, and the half-planes that bind a body's command."""
    if view.hazard or not (robot.monitor.scans and (returns := robot.monitor.scans.returns)):
        return
    if len(returns.points):
        yield kit.dots(returns.points, Colour.VIOLET)
    dodge = robot.guidance.dodge
    for mover in dodge.tracker.movers(view.now) if dodge else ():
        yield kit.strip(polygon(mover.centre, mover.radius, 16), Colour.VIOLET)
        yield kit.arrow(mover.centre, mover.velocity, Colour.VIOLET, layer=3)
    if binding := _binding(robot, view):
        centre, ends = as_point(view.estimate.pose.position), 1j * _EDGE * np.array([-1, 1])
        edges = [centre + complex(*towards) * (radius + gap + ends) for towards, gap in binding]
        yield kit.segments(np.array(edges), Colour.AMBER)


def _binding(robot: Robot, view: View) -> list[tuple[Sequence[float], float]]:
    """Returns the direction and the gap of each half-plane that turns or slows the robot."""
    if robot.qp is None or (solution := robot.solution) is None:
        return []
    found = [(g.descent, g.worst) for g in robot.qp.active(solution.velocity) if g.name == OBSTACLE]
    for limit in view.speed_limits:
        closes = limit.approach > 0 or dot(limit.towards, robot.qp.wanted.tolist()) > 0
        if limit.name == solution.slowed_by and closes:
            found.append((limit.towards, limit.gap))
    return found


def scene_markers(team: Team, now: float) -> MarkerArray:
    """Returns the markers of the simulator's boxes, and of its people where they are ``now``."""
    kit, scene = Kit(team.robots[0].interface.frame_id, _SCENE_NAMESPACE, lifetime=1), team.scene
    markers = [kit.strip(own.corners[[0, 1, 2, 3, 0]], Colour.BROWN) for own in scene.boxes]
    markers += [kit.disc(complex(own.at(now)), own.radius, Colour.BROWN) for own in scene.people]
    return MarkerArray(markers=numbered(markers))
