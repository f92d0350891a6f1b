"""One robot's node. It connects a ``Robot`` to its topics, and a subclass says when to act."""

import secrets
import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import Empty

from ..assembly import build_monitor, build_stages
from ..causes import Cause
from ..guidance.law import Law
from ..messages import Beacon, Exchange, Identity
from ..models.geometry import FARTHEST, Pose, Twist
from ..robot import Robot
from ..safety.stops import Stops
from ..team.team import Team
from . import qos
from .conversions import TWIST_TYPES, CommandWriter
from .namespaces import heartbeat_topic
from .nominal_input import NominalInput
from .peers import Peers
from .pose_input import listen_for_poses
from .reporter import Reporter
from .runtime import Process
from .settings import settings_in_force
from .stop_inputs import StopInputs
from .wiring import Wiring


class Controller(Process):
    """Runs on the steady wall clock, as deployed."""

    lockstep = False

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        member = team.robots[index]
        super().__init__("controller", prefix + member.namespace)
        self.team, self.index, self.prefix, interface = team, index, prefix, member.interface
        self.robot = self.new_robot()
        self._stop_inputs = StopInputs(self)  # First, since DDS discovers a node's topics in order.

        self._write = CommandWriter(interface)
        self._commands = self.create_publisher(
            TWIST_TYPES[interface.command], "cmd_vel", qos.reliable(1, self.lockstep)
        )
        heartbeat = heartbeat_topic(prefix, member.namespace)
        self._heartbeat = self.create_publisher(Empty, heartbeat, qos.fresh(1))
        self.peers = Peers(self, team, index, prefix, self.lockstep, listener=self)
        self.poses = listen_for_poses(self, interface)
        inputs = {"pose": self.poses.subscription}
        if team.general.nominal is Law.TOPIC:
            inputs["nominal"] = NominalInput(self, interface).subscription
        self.create_subscription(PoseStamped, "goal", self._on_goal, qos.reliable(10))
        if team.general.nominal.uses_goals:  # Otherwise RViz's goals are meant for Nav2.
            self.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.reliable(10))
        wiring = Wiring(self, self._commands, inputs)
        self.reporter = Reporter(self, team, index, prefix, wiring, self.poses)
        self.every(1.0, self._review)
        self.show_parameters(settings_in_force(team, index))

    def new_robot(self, stops: Stops | None = None) -> Robot:
        team, index, incarnation = self.team, self.index, secrets.randbits(64) | 1
        monitor = build_monitor(team, index, incarnation, self.lockstep, time.monotonic, stops)
        return Robot(monitor, build_stages(team, index))

    def now(self) -> float:
        return time.monotonic()

    def stamp(self) -> int:
        """ROS time, in nanoseconds."""
        return time.time_ns()

    def on_pose(self, pose: Pose, tilt: float, arrival: float) -> None:
        self.robot.monitor.receive_pose(arrival, pose, tilt)

    def on_nominal(self, sent: float, twist: Twist, lateness: Cause | None) -> None:
        self.robot.guidance.commands.receive(sent, twist, lateness)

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

    def on_unreadable(self, identity: Identity) -> None:
        now = self.now()
        self.robot.monitor.screen.drop_unreadable(now, identity)

    def poll_inputs(self, now: float) -> None:
        """Tells the monitor what the inputs know without a message. Call before each period."""
        monitor = self.robot.monitor
        monitor.poses.why_none = self.poses.why_none(now)
        monitor.start_up.awaits_latch = (
            not monitor.start_up.over and self._stop_inputs.awaits_latch()
        )

    def publish_command(self, now: float) -> list[str]:
        """Publishes the period's command, and then the beacons. Returns who was sent one."""
        self._commands.publish(self._write(self.robot.confirm(self.now()), self.stamp()))
        if self._heartbeat.get_subscription_count():
            self._heartbeat.publish(Empty())
        beacons = self.robot.beacons()
        self.peers.send_beacons(beacons)
        self.reporter.after_command(self.robot, now)
        return [recipient for recipient, _ in beacons]

    def halt(self, cause: Cause | None = None) -> None:
        now = self.now()
        self._commands.publish(self._write(self.robot.monitor.halt(now, cause), self.stamp()))

    def heed_stops(self) -> None:
        """Zero goes out at once, except in lockstep, which has one command a period."""
        moving = not self.robot.monitor.gate.commands.last.is_zero
        if moving and not self.lockstep and self.robot.monitor.stops.interlock():
            self.halt()

    def last_word(self) -> None:
        self.halt()
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _review(self) -> None:
        now = self.now()
        self.reporter.diagnose(self.robot, now)

    def _on_goal(self, message: PoseStamped) -> None:
        goal, frame = [message.pose.position.x, message.pose.position.y], message.header.frame_id
        law, shared = self.team.general.nominal, self.team.robots[self.index].interface.frame_id
        if not law.uses_goals:
            self.get_logger().warning(f"ignored a goal, which nominal: {law.value} does not use")
        elif not (np.abs(goal) < FARTHEST).all():
            self.get_logger().warning("ignored a goal that is not finite")
        elif frame.lstrip("/") not in ("", shared.lstrip("/")):
            self.get_logger().warning(
                f"ignored a goal in {frame!r}: send it in {shared!r}, the interface.frame_id"
            )
        else:
            self.robot.guidance.goal = goal
