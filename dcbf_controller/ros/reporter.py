"""Tells operators what a robot is doing."""

import math
import time
from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from visualization_msgs.msg import MarkerArray

from .. import msg
from ..causes import Cause, Reason, in_words
from ..robot import Robot
from ..simulation.diagnostics import DIAGNOSIS, label, write_diagnosis, write_standing
from ..simulation.record import reason_key
from ..status import State, Status, explain, standing_of, status_of, warnings_of
from . import qos
from .conversions import write_status
from .inputs import PoseInput
from .marker_kit import MARKER_PERIOD
from .markers import Markers
from .namespaces import MARKERS
from .plans import PlanInput
from .robot_node import RobotNode
from .sensor_input import SensorInput
from .wiring import Wiring

_HEALTHY = (State.NOMINAL, State.FILTERING)


class Reporter:
    """Logs, and publishes the status, diagnostics and markers, each only if someone listens."""

    def __init__(
        self,
        node: RobotNode,
        wiring: Wiring,
        poses: PoseInput,
        plans: PlanInput | None,
        sensors: Sequence[SensorInput],
    ) -> None:
        """There are ``plans`` only under ``nominal: topic``."""
        self._node, self._wiring, self._poses, self._plans = node, wiring, poses, plans
        self._sensors = sensors
        team, index, prefix = node.team, node.index, node.prefix
        self._label = label(team.robots[index], prefix)
        self._status = node.create_publisher(msg.Status, "status", qos.reliable(10))
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", qos.reliable(10))
        self._markers = node.create_publisher(MarkerArray, prefix + MARKERS, qos.reliable(1))
        self._message = msg.Status(robot=team.names[index])
        self._drawing, self._drawn_at = Markers(team, index), -math.inf
        self._logged_stop: list[object] = []
        self._logged_drops: set[str] = set()
        self._warnings: dict[str, str] = {}
        self._reason = self._defect = ""
        """The last reason that was diagnosed, and the last defect since the node started."""

    def status(self, robot: Robot, now: float) -> Status:
        """Returns the robot's status, which also names any other node that commands its base."""
        rivalry = [self._wiring.rivalry] if self._wiring.rivalry else []
        return status_of(robot, now, [*self._hidden_conflict(robot, now), *rivalry])

    def after_command(self, robot: Robot, now: float) -> None:
        """Reports on a period. A new reason goes to /diagnostics at once."""
        changed = self._log_stop(robot, now)
        if self._status.get_subscription_count():
            status = self.status(robot, now)
            changed |= status.cause != self._message.cause
            self._status.publish(write_status(self._message, status))
        if changed and _main_reason(robot) != self._reason:
            self._diagnose(robot, now)
        self._drawing.follow(robot)
        if (wall_time := time.monotonic()) - self._drawn_at >= MARKER_PERIOD:
            self._drawn_at = wall_time
            if self._markers.get_subscription_count():
                with robot.monitor.containment:  # It draws what the stages have proposed.
                    self._markers.publish(self._drawing.draw(robot, wall_time))

    def review(self, robot: Robot, now: float) -> None:
        """Logs new faults of the wiring, warnings and kinds of dropped message, and diagnoses."""
        self._wiring.review()
        logged, self._warnings = self._warnings, warnings_of(robot)
        for key, warning in self._warnings.items():
            if key not in logged:
                self._node.get_logger().warning(warning)
        for entry in robot.monitor.screen.dropped.keys() - self._logged_drops:
            self._logged_drops.add(entry)
            self._node.get_logger().warning(f"dropping messages from {entry}")
        self._diagnose(robot, now)

    def _log_stop(self, robot: Robot, now: float) -> bool:
        """Logs any change in why the robot is stopped. Returns whether there was one."""
        stop = robot.monitor.decision.stop
        causes = [stop, *self._hidden_conflict(robot, now)] if stop else []
        if (gist := [_gist(cause) for cause in causes]) == self._logged_stop:
            return False
        self._logged_stop, logger = gist, self._node.get_logger()
        if stop is None:
            logger.info("running")
        elif stop.reason is Reason.DEFECT:
            self._defect = str(stop)
            logger.error(f"stopped: {in_words(causes)}")
        else:
            logger.warning(f"stopped: {in_words(causes)}")
        return True

    def _diagnose(self, robot: Robot, now: float) -> None:
        if not self._diagnostics.get_subscription_count():
            return
        status = status_of(robot, now, self._hidden_conflict(robot, now))
        self._reason, timeout = _main_reason(robot), self._node.team.link_timeout
        named, beacons = robot.monitor.topology.named, robot.monitor.beacons
        silent = [f"{n} is silent" for n, age in status.ages.items() if age > timeout]
        silent += [f"{name} is lost" for name in named(beacons.table.lost)]
        silent += [f"{name} is removed" for name in named(sorted(beacons.removed))]
        faults = [*self._wiring.faults, *status.warnings.values()]
        if status.goal_cause:
            faults.append("the goal has failed")
        if self._plans and self._plans.fault:
            faults.append(self._plans.fault)
        level = DiagnosticStatus.OK
        if status.state is State.STOPPED:
            level = DiagnosticStatus.ERROR
        elif status.state not in _HEALTHY or silent or faults:
            level = DiagnosticStatus.WARN
        figures = {
            "iterations": status.iterations,
            **{f"margin of {name}": value for name, value in status.margins.items()},
            **{f"age of {name}": age for name, age in status.ages.items()},
            **{f"dropped from {entry}": count for entry, count in status.dropped.items()},
        }
        values = {key: f"{value:g}" for key, value in figures.items()}
        values |= write_standing(standing_of(robot))
        values |= write_diagnosis(self._reason, self._defect, status.warnings)
        if robot.progress:
            values["goal"] = status.goal.value
        if self._plans:
            commands = robot.guidance.commands
            values |= {"steering": commands.steering.value, "plan": _outline(commands.plan)}
        for sensor in self._sensors:
            values |= sensor.diagnosis()
        parts = [status.state.value, status.cause, *silent, *faults]
        own = DiagnosticStatus(
            level=level,
            name=DIAGNOSIS.format(self._label),
            message="; ".join(filter(None, parts)),
            hardware_id=self._label,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[own])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _hidden_conflict(self, robot: Robot, now: float) -> list[Cause]:
        """Returns any conflict of the poses that the cause of the stop, such as a jump, hides."""
        conflict, stop = self._poses.conflict(now), robot.monitor.decision.stop
        return [conflict] if conflict and not (stop and conflict in (stop, stop.because)) else []


def _main_reason(robot: Robot) -> str:
    _, causes = explain(robot)
    return reason_key(causes[0].reason if causes else None)


def _outline(plan: Sequence[Sequence[float]]) -> str:
    """Says where a plan ends, which shows a user whether its frame is the right one."""
    return "to ({:.2f}, {:.2f})".format(*plan[-1]) if plan else "none"


def _gist(detail: object) -> object:
    """Returns a cause without its measured figures, so that the log does not repeat it."""
    if isinstance(detail, tuple):
        return [_gist(own) for own in detail if not isinstance(own, float)]
    return detail
