"""One robot's node. It connects a ``Robot`` to its topics, and a subclass says when to act."""

import secrets
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import Bool, Empty

from ..guidance.nominal import Law
from ..models.geometry import FARTHEST, Pose
from ..protocol.messages import Beacon, Exchange, Identity
from ..robot import Robot
from ..team.team import Team
from . import qos
from .conversions import POSE_TOPICS, POSE_TYPES, TWIST_TYPES, CommandWriter, PoseReader, read_twist
from .peers import Peers
from .reporter import Reporter
from .runtime import Process
from .wiring import Wiring


class Controller(Process):
    """Runs on the steady wall clock, as deployed."""

    lockstep = False

    def __init__(self, team: Team, index: int) -> None:
        member = team.robots[index]
        super().__init__("controller", member.namespace)
        self.team, self.index, interface = team, index, member.interface
        self.robot = self.new_robot()

        self._write = CommandWriter(interface)
        self._commands = self.create_publisher(
            TWIST_TYPES[interface.command], "cmd_vel", qos.reliable(1, self.lockstep)
        )
        self.peers = Peers(self, team, index, self.lockstep, listener=self)
        read_pose = PoseReader(interface)
        inputs = {
            "pose": self.create_subscription(
                POSE_TYPES[interface.pose],
                POSE_TOPICS[interface.pose],
                lambda serialized: self.on_pose(read_pose(serialized)),
                qos.fresh(1, self.lockstep),
                raw=True,
            )
        }
        if team.general.nominal is Law.TOPIC:
            inputs["nominal"] = self.create_subscription(
                TWIST_TYPES[interface.nominal], "cmd_vel_nominal", self._on_nominal, qos.fresh(1)
            )
        for kind, topic, callback in (
            (PoseStamped, "goal", self._on_goal),
            (Bool, "emergency_stop", self._on_stop),
            (Bool, "/emergency_stop", self._on_team_stop),
            (Empty, "release", lambda _: self.robot.release()),
            (Empty, "/release", lambda _: self.robot.release()),
        ):
            self.create_subscription(kind, topic, callback, qos.reliable(10))
        self._wiring = Wiring(self, self._commands, inputs)
        self.reporter = Reporter(self, team, index)
        self.every(1.0, self._review)

    def new_robot(self) -> Robot:
        return Robot(self.team, self.index, life=secrets.randbits(64) | 1, at_rest=self.lockstep)

    def now(self) -> float:
        return time.monotonic()

    def stamp(self) -> int:
        """ROS time, in nanoseconds."""
        return time.time_ns()

    def on_pose(self, pose: Pose) -> None:
        now = self.now()
        self.robot.observe(now, pose)

    def on_exchange(self, exchange: Exchange) -> None:
        now = self.now()
        self.peers.send(self.robot.receive(now, exchange))

    def on_beacon(self, beacon: Beacon) -> None:
        now = self.now()
        self.robot.receive_beacon(now, beacon)

    def on_unreadable(self, identity: Identity) -> None:
        self.robot.screen.drop_unreadable(identity)

    def act(self, now: float) -> list[str]:
        """Publish this period's command, and then the beacons. Returns who was sent one."""
        self._commands.publish(self._write(self.robot.act(now), self.stamp()))
        beacons = self.robot.beacons(now)
        self.peers.send_beacons(beacons)
        self.reporter.after_command(self.robot, now)
        return [recipient for recipient, _ in beacons]

    def halt(self) -> None:
        self._commands.publish(self._write(self.robot.halt(self.now()), self.stamp()))

    def last_word(self) -> None:
        self.halt()
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _review(self) -> None:
        self.reporter.diagnose(self.robot, self.now(), self._wiring.review())

    def _on_nominal(self, message: Any) -> None:
        now = self.now()
        self.robot.guidance.request(now, read_twist(message))

    def _on_goal(self, message: PoseStamped) -> None:
        goal, frame = [message.pose.position.x, message.pose.position.y], message.header.frame_id
        law, shared = self.team.general.nominal, self.team.robots[self.index].interface.frame_id
        if law not in (Law.GOAL, Law.FORMATION):
            self.get_logger().warning(f"ignored a goal, which nominal: {law.value} does not use")
        elif not (np.abs(goal) < FARTHEST).all():
            self.get_logger().warning("ignored a goal that is not finite")
        else:
            if frame not in ("", shared):
                self.get_logger().warning(f"took a goal in {frame!r} to be in {shared!r}")
            self.robot.set_goal(goal)

    def _on_stop(self, message: Bool) -> None:
        if message.data:
            self.robot.emergency = True
            self._halt_early()

    def _on_team_stop(self, message: Bool) -> None:
        if message.data:
            self.robot.neighbourhood.stop.engage()
            self._halt_early()

    def _halt_early(self) -> None:
        if not self.lockstep:  # There the simulator counts on one command a period.
            self.halt()
