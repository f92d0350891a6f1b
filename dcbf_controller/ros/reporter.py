"""Tells operators what a robot is doing. A message is built only if someone listens."""

import math
import re
from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from .. import msg
from ..robot import Robot
from ..status import State, Status
from ..team.team import Team
from . import qos
from .markers import draw

_MARKER_PERIOD = 0.1
_HEALTHY = (State.NOMINAL, State.FILTERING)


class Reporter:
    def __init__(self, node: Node, team: Team, index: int) -> None:
        self._node, self._team, self._index = node, team, index
        self._status = node.create_publisher(msg.Status, "status", qos.reliable(10))
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", qos.reliable(10))
        self._markers = node.create_publisher(MarkerArray, "/dcbf/markers", qos.reliable(1))
        self._message = msg.Status(robot=team.names[index])
        self._drawn_at = -math.inf
        self._logged_stop = ""
        self._logged_drops: set[str] = set()

    def after_command(self, robot: Robot, now: float) -> None:
        if self._status.get_subscription_count():
            self._status.publish(self._convert(robot.status(now)))
        if abs(now - self._drawn_at) >= _MARKER_PERIOD:
            self._drawn_at = now
            if self._markers.get_subscription_count():
                self._markers.publish(draw(self._team, self._index, robot))
        cause = robot.outcome.cause
        gist = cause and re.sub(r"\d+\.\d+", "", cause)
        if gist != self._logged_stop:
            self._logged_stop = gist
            if cause:
                self._node.get_logger().warning(f"stopped: {cause}")
            else:
                self._node.get_logger().info("running")

    def diagnose(self, robot: Robot, now: float, wiring_faults: Sequence[str]) -> None:
        status = robot.status(now)
        for entry in status.dropped.keys() - self._logged_drops:
            self._logged_drops.add(entry)
            self._node.get_logger().warning(f"dropping messages from {entry}")
        if not self._diagnostics.get_subscription_count():
            return
        silent = [f"{n} is silent" for n, age in status.ages.items() if age > self._team.patience]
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
            name=f"dcbf_controller: {robot.name}",
            message="; ".join(filter(None, words)),
            hardware_id=robot.name,
            values=[KeyValue(key=key, value=f"{value:g}") for key, value in figures.items()],
        )
        message = DiagnosticArray(status=[own])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _convert(self, status: Status) -> msg.Status:
        out = self._message
        out.state, out.cause, out.iterations = status.state.value, status.cause, status.iterations
        out.constraints, out.margins = [*status.margins], [*map(float, status.margins.values())]
        out.neighbours, out.neighbour_ages = [*status.ages], [*status.ages.values()]
        out.dropped, out.dropped_counts = [*status.dropped], [*status.dropped.values()]
        return out
