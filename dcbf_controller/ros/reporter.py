"""Tells operators what a robot is doing. A message is built only if someone listens."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from .. import msg
from ..causes import Cause, in_words
from ..robot import Robot
from ..status import State, Status, status_of
from ..team.team import Team
from . import qos
from .conversions import write_status
from .markers import Markers
from .pose_input import PoseInput
from .wiring import Wiring

_MARKER_PERIOD = 0.1
_HEALTHY = (State.NOMINAL, State.FILTERING)


class Reporter:
    def __init__(
        self, node: Node, team: Team, index: int, prefix: str, wiring: Wiring, poses: PoseInput
    ) -> None:
        self._node, self._team, self._wiring, self._poses = node, team, wiring, poses
        self._label = prefix + team.robots[index].namespace if prefix else team.names[index]
        self._status = node.create_publisher(msg.Status, "status", qos.reliable(10))
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", qos.reliable(10))
        markers = f"{prefix}/dcbf/markers"
        self._markers = node.create_publisher(MarkerArray, markers, qos.reliable(1))
        self._message = msg.Status(robot=team.names[index])
        self._drawing, self._drawn_at = Markers(team, index), -math.inf
        self._logged_stop: list[object] = []
        self._logged_drops: set[str] = set()

    def status(self, robot: Robot, now: float) -> Status:
        """Returns the robot's status, which also names any other node that commands its base."""
        rivalry = [self._wiring.rivalry] if self._wiring.rivalry else []
        return status_of(robot, now, [*self._hidden_conflict(robot, now), *rivalry])

    def after_command(self, robot: Robot, now: float) -> None:
        if self._status.get_subscription_count():
            self._status.publish(write_status(self._message, self.status(robot, now)))
        self._drawing.follow(robot)
        if (wall_time := time.monotonic()) - self._drawn_at >= _MARKER_PERIOD:
            self._drawn_at = wall_time
            if self._markers.get_subscription_count():
                self._markers.publish(self._drawing.draw(robot, wall_time))
        stop = robot.monitor.decision.stop
        causes = [stop, *self._hidden_conflict(robot, now)] if stop else []
        if (gist := [_gist(cause) for cause in causes]) != self._logged_stop:
            self._logged_stop = gist
            if causes:
                self._node.get_logger().warning(f"stopped: {in_words(causes)}")
            else:
                self._node.get_logger().info("running")

    def diagnose(self, robot: Robot, now: float) -> None:
        status, wiring_faults = (
            status_of(robot, now, self._hidden_conflict(robot, now)),
            self._wiring.review(),
        )
        for entry in status.dropped.keys() - self._logged_drops:
            self._logged_drops.add(entry)
            self._node.get_logger().warning(f"dropping messages from {entry}")
        if not self._diagnostics.get_subscription_count():
            return
        named, beacons = robot.monitor.topology.named, robot.monitor.beacons
        silent = [
            f"{n} is silent" for n, age in status.ages.items() if age > self._team.link_timeout
        ]
        silent += [f"{name} is lost" for name in named(beacons.table.lost)]
        silent += [f"{name} is removed" for name in named(sorted(beacons.removed))]
        level = DiagnosticStatus.OK
        if status.state is State.STOPPED:
            level = DiagnosticStatus.ERROR
        elif status.state not in _HEALTHY or silent or wiring_faults:
            level = DiagnosticStatus.WARN
        figures = {
            "iterations": status.iterations,
            **{f"margin of {name}": value for name, value in status.margins.items()},
            **{f"age of {name}": age for name, age in status.ages.items()},
            **{f"dropped from {entry}": count for entry, count in status.dropped.items()},
        }
        words = [status.state.value, status.cause, *silent, *wiring_faults]
        own = DiagnosticStatus(
            level=level,
            name=f"dcbf_controller: {self._label}",
            message="; ".join(filter(None, words)),
            hardware_id=self._label,
            values=[KeyValue(key=key, value=f"{value:g}") for key, value in figures.items()],
        )
        message = DiagnosticArray(status=[own])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _hidden_conflict(self, robot: Robot, now: float) -> list[Cause]:
        """Returns any conflict of the poses that the cause of the stop, such as a jump, hides."""
        conflict, stop = self._poses.conflict(now), robot.monitor.decision.stop
        return [conflict] if conflict and not (stop and conflict in (stop, stop.because)) else []


def _gist(detail: object) -> object:
    """Returns a cause without its measured figures, so that the log does not repeat it."""
    if isinstance(detail, tuple):
        return [_gist(own) for own in detail if not isinstance(own, float)]
    return detail
