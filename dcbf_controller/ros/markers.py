"""What one robot sends to RViz. docs/pictures.md says what it shows."""

import math

from visualization_msgs.msg import MarkerArray

from ..models.geometry import Pose, as_point
from ..robot import Robot
from ..team.team import Team
from .floor_markers import FloorMarkers
from .marker_kit import Kit
from .robot_markers import RobotMarkers

_FLOOR_PERIOD = 1.0


class Markers:
    def __init__(self, team: Team, index: int) -> None:
        self._kit = Kit(team.robots[index].interface.frame_id, team.names[index], lifetime=1)
        self._robot, self._floor = RobotMarkers(team, index, self._kit), FloorMarkers(team, index)
        self._pose: Pose | None = None
        self._shown, self._floor_due = 0, -math.inf

    def follow(self, robot: Robot) -> None:
        """Each period, so that a robot that loses its pose is shown where it last was."""
        if view := robot.monitor.view:
            self._pose = view.estimate.pose

    def draw(self, robot: Robot, now: float) -> MarkerArray:
        """Markers expire by RViz's clock, so ``now`` is not a simulated time."""
        markers = list(self._robot.of(robot, self._pose))
        stale, self._shown = self._shown - len(markers), len(markers)
        markers += [self._kit.deletion() for _ in range(stale)]
        for number, marker in enumerate(markers):
            marker.id = number
        if now >= self._floor_due:
            self._floor_due = now + _FLOOR_PERIOD
            markers += self._floor.around(self._pose and as_point(self._pose.position))
        return MarkerArray(markers=markers)
