"""A controller's inputs from topics: its poses, its nominal commands and its stop buttons."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from std_msgs.msg import Bool

from ..causes import Cause, Reason
from ..messages import EVERY_TEAM, TEAM
from ..models.geometry import Pose, Twist
from ..models.scan import Mount
from ..safety.sender_clock import SenderClock
from ..team.schema import PoseFrame, PoseType, TwistType
from . import qos
from .conversions import POSE_TOPICS, POSE_TYPES, TWIST_TYPES, PoseReader, read_twist
from .robot_node import RobotNode

WORTH_NAMING = 0.2
"""The part of the time-out beyond which a message's age is named if the message times out."""


class PoseInput:
    """A source of poses. It hands each pose to a callback, with its tilt and its time."""

    subscription: Any

    def why_none(self, now: float) -> Cause | None:
        """Returns what keeps poses from coming, if that is known."""

    def conflict(self, now: float) -> Cause | None:
        """Returns any contradiction between two sources, which puts the last pose in doubt too."""

    def frame(self) -> str | None:
        """Returns the frame that the poses name, if any, or None until that is known."""
        return ""

    def mount(self, frame: str, now: float) -> Mount | Cause | None:
        """Returns where a scanner's frame is on the body, if this kind of source knows frames."""

    def start_over(self) -> None:
        """Forgets all times, after the node's clock has jumped back."""


class PoseTopic(PoseInput):
    """Poses from a topic. It asks for no latched message, which could be of any age."""

    def __init__(self, node: RobotNode, on_pose: Callable[[Pose, float, float], None]) -> None:
        interface = node.interface
        self._node, self._on_pose, self._read = node, on_pose, PoseReader(interface.pose)
        self._refusal: Cause | None = None
        self._last: bytes | None = None
        # Odometry and motion capture name their frames as they please.
        named = interface.pose is PoseType.POSE_WITH_COVARIANCE
        shared = interface.pose_frame is PoseFrame.SHARED
        self._frame = interface.frame_id.lstrip("/") if named and shared else ""
        self.subscription = node.create_subscription(
            POSE_TYPES[interface.pose],
            POSE_TOPICS[interface.pose],
            self._on_message,
            qos.fresh(1, node.lockstep),
            raw=True,
        )

    def why_none(self, now: float) -> Cause | None:
        return self._refusal

    def frame(self) -> str | None:
        return None if self._last is None else self._read.frame(self._last)

    def _on_message(self, serialized: bytes) -> None:
        frame = self._read.frame(serialized) if self._frame else ""
        if frame in ("", self._frame):
            self._refusal, self._last = None, serialized
            self._on_pose(*self._read(serialized), self._node.now())
        else:
            topic = self.subscription.topic_name
            self._refusal = Reason.WRONG_FRAME.given(topic, frame, self._frame)


class NominalInput:
    """Takes the commands on ``cmd_vel_nominal``, and dates each by its stamp if it has one."""

    def __init__(
        self, node: RobotNode, deliver: Callable[[float, Twist, Cause | None], None]
    ) -> None:
        interface = node.interface
        self._node, self._deliver, self._timeout = node, deliver, interface.nominal_timeout
        self._sender = SenderClock(self._timeout, lambda: publishers_of(node, self.subscription))
        self._stamped = interface.nominal is TwistType.TWIST_STAMPED
        self.subscription = node.create_subscription(
            TWIST_TYPES[interface.nominal], "cmd_vel_nominal", self._on_message, qos.fresh(1)
        )

    def _on_message(self, message: Any) -> None:
        now, age, lateness = self._node.now(), 0.0, None
        if self._stamped:
            own_clock = self._node.stamp() * 1e-9
            stamp = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
            if (age := self._sender.age(now, stamp, own_clock)) > WORTH_NAMING * self._timeout:
                lateness = Reason.LATE_NOMINAL.given(age, stamp, own_clock)
        self._deliver(now - age, read_twist(message), lateness)


def publishers_of(node: RobotNode, subscription: Any) -> set[bytes]:
    """Returns the identifiers of the publishers on a subscription's topic."""
    found = node.get_publishers_info_by_topic(subscription.topic_name)
    return {bytes(publisher.endpoint_gid) for publisher in found}


def stop_scopes(node: RobotNode) -> dict[str, int]:
    """Returns the places of a robot's stop and release topics, each with whom it binds."""
    return {"": node.index, "/": EVERY_TEAM} | {f"{node.prefix}/": TEAM}


class StopButton:
    """One stop topic, with three subscriptions, since no one profile suits every publisher."""

    def __init__(self, node: RobotNode, topic: str, press: Callable[[], None]) -> None:
        self._node, self._press, self._latches_heard = node, press, 0
        for profile, callback in (
            (qos.fresh(10), self._on_message),  # Matches all of them.
            (qos.reliable(10), self._on_message),  # Has a lost message sent again.
            (qos.reliable(10, latched=True), self._on_latched),
        ):
            own = node.create_subscription(
                Bool, topic, callback, profile, event_callbacks=qos.expecting_mismatches()
            )
        self._topic = own.topic_name

    def awaits_latch(self) -> bool:
        """Returns whether DDS shows a latching publisher whose message has not come."""
        offers = [own.qos_profile for own in self._node.get_publishers_info_by_topic(self._topic)]
        latching = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)
        latches = sum((own.reliability, own.durability) == latching for own in offers)
        return latches > self._latches_heard

    def _on_latched(self, message: Bool) -> None:
        self._latches_heard += 1
        self._on_message(message)

    def _on_message(self, message: Bool) -> None:
        if message.data:
            self._press()
