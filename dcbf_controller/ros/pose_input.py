"""Where a controller's poses come from: a topic of their own, or tf."""

from typing import Any, Protocol

from ..causes import Cause, Reason
from ..models.geometry import Pose
from ..team.schema import Interface, PoseFrame, PoseType
from . import qos
from .conversions import POSE_TOPICS, POSE_TYPES, PoseReader


class PoseListener(Protocol):
    """The node that takes the poses."""

    lockstep: bool
    create_subscription: Any

    def now(self) -> float: ...

    def stamp(self) -> int: ...

    def on_pose(self, pose: Pose, tilt: float, arrival: float) -> None: ...


class PoseInput(Protocol):
    subscription: Any

    def why_none(self, now: float) -> Cause | None:
        """What keeps it from giving poses, if it knows."""

    def conflict(self, now: float) -> Cause | None:
        """Says so if two sources contradict each other, which puts the last pose in doubt too."""

    def start_over(self) -> None:
        """The node's clock has jumped back."""


def listen_for_poses(node: PoseListener, interface: Interface) -> PoseInput:
    if interface.pose is not PoseType.TF:
        return TopicInput(node, interface)
    from .tf_input import TfInput

    return TfInput(node, interface)


class TopicInput:
    """It asks for no latched message, which could be of any age."""

    def __init__(self, node: PoseListener, interface: Interface) -> None:
        self._node, self._read = node, PoseReader(interface)
        self._refusal: Cause | None = None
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

    def conflict(self, now: float) -> Cause | None:
        return None

    def start_over(self) -> None:
        """It keeps no times."""

    def _on_message(self, serialized: bytes) -> None:
        frame = self._read.frame(serialized) if self._frame else ""
        if frame in ("", self._frame):
            self._refusal = None
            self._node.on_pose(*self._read(serialized), self._node.now())
        else:
            topic = self.subscription.topic_name
            self._refusal = Reason.WRONG_FRAME.given(topic, frame, self._frame)
