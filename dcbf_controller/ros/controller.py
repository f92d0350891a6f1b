"""One robot's controller node."""

import secrets
import time
from functools import partial
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from .. import msg
from ..arrays import Vector
from ..assembly import build_monitor, build_stages, build_topology
from ..causes import Cause
from ..guidance.law import Law, Steering
from ..messages import Beacon, Exchange, Identity, Order, OrderKind
from ..models.geometry import Pose, Twist
from ..models.scan import Mount, Scan
from ..robot import Robot
from ..safety.stops import Stops
from ..team.team import Team
from . import qos
from .conversions import read_fields, write_receipt
from .goals import Goals
from .inputs import NominalInput, StopButton, stop_scopes
from .namespaces import ORDERS, RECEIPTS
from .peers import Peers
from .plans import Plan, PlanInput
from .pose_sources import listen_for_poses
from .reporter import Reporter
from .robot_node import RobotNode
from .sensor_input import SensorInput
from .steering import STEERING, SteeringSwitch
from .target_input import TargetInput
from .wiring import Wiring


class Controller(RobotNode):
    """Connects a ``Robot`` to its topics. A subclass says when each period runs."""

    settable = (STEERING,)

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        super().__init__("controller", team, index, prefix)
        self.topology = build_topology(team, index, self.lockstep)
        self.robot = self._new_robot()
        self._switch = SteeringSwitch(self, self._on_steering)
        self._listen_for_stops()  # First, since DDS discovers a node's topics in order.
        self.advertise_commands()
        self._heartbeat = self.create_publisher(Empty, self.heartbeat_topic, qos.fresh(1))
        self.peers = Peers(
            self, self.topology.contacts, self.on_exchange, self.on_beacon, self._on_unreadable
        )
        self.poses = listen_for_poses(self, self.on_pose)
        inputs: list[tuple[Any, str | None]] = [(self.poses.subscription, "pose")]
        self._plans: PlanInput | None = None
        if team.general.nominal is Law.TOPIC:
            inputs.append((NominalInput(self, self._on_nominal).subscription, "nominal"))
            self._plans = PlanInput(self, self.poses, self._on_plan)
        self._scans = self._listen_for_scans()
        self.targets = {own: TargetInput(self, own, self.on_target) for own in team.followed(index)}
        self._sensors = [own for own in (self._scans, *self.targets.values()) if own]
        inputs += [(own.subscription, None) for own in self._sensors]
        self._goals = self._listen_for_goals()
        self.reporter = Reporter(self, Wiring(self, inputs), self.poses, self._plans, self._sensors)
        self.every(1.0, self._review)

    def start_over(self) -> None:
        """Starts a new incarnation, which keeps the stops, zones, goal, plan and steering."""
        self.poses.start_over()
        for sensor in self._sensors:
            sensor.start_over()
        old, self.robot = self.robot, self._new_robot(self.robot.monitor.stops)
        for zone in old.zones:
            self.robot.zones.add(zone)
        if old.progress:
            self.robot.set_goal(old.progress.goal)
        self._on_steering(self._switch.steering)
        if self._plans:
            self._on_plan(self._plans.points)

    def _new_robot(self, stops: Stops | None = None) -> Robot:
        team, topology, incarnation = self.team, self.topology, secrets.randbits(64) | 1
        monitor = build_monitor(team, topology, incarnation, self.lockstep, time.monotonic, stops)
        return Robot(monitor, build_stages(team, self.index))

    def on_pose(self, pose: Pose, tilt: float, arrival: float) -> None:
        self.robot.monitor.receive_pose(arrival, pose, tilt)

    def _listen_for_scans(self) -> SensorInput | None:
        if self.interface.scan is None:
            return None
        from .scan_input import ScanInput

        return ScanInput(self, self.interface.scan, self.poses, self.on_scan)

    def on_scan(self, ended: float, scan: Scan, mount: Mount) -> None:
        self.robot.monitor.receive_scan(ended, scan, mount)

    def on_target(self, sent: float, name: str, position: Vector) -> None:
        self.robot.monitor.receive_target(sent, name, position)

    def _on_nominal(self, sent: float, twist: Twist, lateness: Cause | None) -> None:
        self.robot.receive_nominal(sent, twist, lateness)

    def _on_plan(self, points: Plan) -> None:
        self.robot.receive_plan(points)

    def _on_steering(self, steering: Steering) -> None:
        self.robot.guidance.commands.steering = steering

    def on_exchange(self, exchange: Exchange) -> None:
        now = self.now()
        answers = self.robot.receive_exchange(now, exchange)
        if exchange.report is not None and exchange.report.stops:
            self.heed_stops()
        self.peers.send(answers)

    def on_beacon(self, beacon: Beacon) -> None:
        now = self.now()
        self.robot.monitor.receive_beacon(now, beacon)
        if beacon.stops:
            self.heed_stops()

    def _on_unreadable(self, identity: Identity) -> None:
        now = self.now()
        self.robot.monitor.screen.drop_unreadable(now, identity)

    def poll_inputs(self, now: float) -> None:
        """Tells the monitor what the inputs know without a message. Call before each period."""
        poses, start_up = self.robot.monitor.poses, self.robot.monitor.start_up
        poses.why_none = self.poses.why_none(now)
        if self._scans and (scans := self.robot.monitor.scans):
            scans.why_none = self._scans.why_none
        for name, target in self.targets.items():
            self.robot.monitor.targets[name].why_none = target.why_none
        start_up.awaits_latch = not start_up.over and any(b.awaits_latch() for b in self._buttons)

    def publish_command(self, now: float) -> list[str]:
        """Publishes the period's command, and then the beacons. Returns who was sent one."""
        self.send_command(self.robot.confirm(self.now()))
        if self._heartbeat.get_subscription_count():
            self._heartbeat.publish(Empty())
        beacons = self.robot.beacons()
        self.peers.send_beacons(beacons)
        self.reporter.after_command(self.robot, now)
        if self._goals:
            self._goals.report()
        self.robot.check_assumptions(now)
        return [recipient for recipient, _ in beacons]

    def halt(self, cause: Cause | None = None) -> None:
        now = self.now()
        self.send_command(self.robot.monitor.halt(now, cause))

    def heed_stops(self) -> None:
        """Sends zero at once if a stop has come, unless lockstep allows one command a period."""
        moving = not self.robot.monitor.gate.commands.last.is_zero
        if moving and not self.lockstep and self.robot.monitor.stops.interlock():
            self.halt()

    def _listen_for_stops(self) -> None:
        self.create_subscription(msg.Order, self.prefix + ORDERS, self._on_order, qos.fresh(10))
        self._receipts = self.create_publisher(msg.Receipt, self.prefix + RECEIPTS, qos.fresh(10))
        self._buttons = []
        for place, scope in stop_scopes(self).items():
            press = partial(self._press, scope)
            self._buttons.append(StopButton(self, f"{place}emergency_stop", press))
            # Neither latched nor twice: a second copy of a release would be a late one.
            on_release = partial(self._on_release, scope)
            self.create_subscription(Empty, f"{place}release", on_release, qos.reliable(10))
        self.create_service(Trigger, "stop", self._serve_stop)
        self.create_service(Trigger, "release", self._serve_release)

    def _on_order(self, order: msg.Order) -> None:
        now = self.now()
        receipt = self.robot.monitor.receive_order(now, read_fields(Order, order))
        self.heed_stops()
        if receipt is not None:
            status = self.reporter.status(self.robot, now)
            self._receipts.publish(write_receipt(receipt, status, order.kind == OrderKind.ASK))

    def _press(self, target: int) -> None:
        self.robot.monitor.stops.press(target)
        self.heed_stops()

    def _on_release(self, scope: int, _: Empty) -> None:
        if refusal := self.robot.monitor.orders.release_bare(scope):
            self.get_logger().warning(str(refusal))

    def _serve_stop(self, _: Any, response: Any) -> Any:
        self.robot.monitor.stops.engage()
        self.heed_stops()
        response.success, response.message = True, f"{self.robot.name} is stopped"
        return response

    def _serve_release(self, _: Any, response: Any) -> Any:
        monitor = self.robot.monitor
        ignored = None if monitor.stops.pressed else monitor.orders.release_bare(self.index)
        refusal = ignored or monitor.stops.why_not_released()
        response.success = not refusal
        response.message = str(refusal or f"{monitor.name} is released")
        return response

    def _review(self) -> None:
        now = self.now()
        if self._plans:
            self._plans.catch_up()
        self.reporter.review(self.robot, now)
        if self._goals:
            self._goals.report(again=True)

    def _listen_for_goals(self) -> Goals | None:
        law = self.team.general.nominal
        if not law.uses_goals:  # RViz's goals, on goal_pose, are then meant for Nav2.
            warning = f"ignored a goal, which nominal: {law.value} does not use"
            self.create_subscription(
                PoseStamped, "goal", lambda _: self.get_logger().warning(warning), qos.reliable(10)
            )
            return None
        goals = Goals(self, lambda: self.robot)
        if law is Law.GOAL and self.interface.goal_action and find_spec("nav2_msgs"):
            from .goal_action import GoalAction

            GoalAction(self, goals, lambda: self.robot)
        return goals
