"""A controller's input from the topic of a target that its constraints follow."""

import math
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped

from ..arrays import Vector, length
from ..causes import Cause, Reason
from ..models.geometry import FARTHEST, Pose
from ..safety.sender_clock import SenderClock
from ..team.names import target_topic
from ..team.schema import PoseType
from .conversions import PoseReader
from .robot_node import RobotNode
from .sensor_input import DRIFT, SensorInput


class TargetInput(SensorInput):
    """Hands each of a target's positions to a callback, with the time at which it was sent."""

    def __init__(
        self, node: RobotNode, name: str, deliver: Callable[[float, str, Vector], None]
    ) -> None:
        self._name, self._deliver, self._read = name, deliver, PoseReader(PoseType.POSE_STAMPED)
        self._frame = node.interface.frame_id.lstrip("/")
        topic = node.prefix + target_topic(name)
        super().__init__(node, PoseStamped, topic, node.team.targets[name].timeout)

    def start_over(self) -> None:
        super().start_over()
        self._position: Vector | None = None
        self._clock = SenderClock(DRIFT, self._publishers)

    def diagnosis(self) -> dict[str, str]:
        words = "none"
        if self._position is not None:
            words = "at ({:.3f}, {:.3f}), held up for {:.2f} s".format(*self._position, self._age)
        return {f"target {self._name}": words}

    def _on_message(self, serialized: bytes) -> None:
        now, own_clock = self._node.now(), self._node.stamp() * 1e-9
        (pose, _), stamp = self._read(serialized), self._read.stamp(serialized)
        if refusal := self._fault(pose, self._read.frame(serialized)) or self._repetition(stamp):
            self.why_none = refusal
            return
        age = self._clock.age(now, stamp, own_clock)
        self._accept(stamp, age, own_clock)
        self._position = pose.position
        self._deliver(now - age, self._name, pose.position)

    def _fault(self, pose: Pose, frame: str) -> Cause | None:
        """The yaw is not used, but a tracker that has lost its target may send only zeros."""
        if frame not in ("", self._frame):
            return Reason.WRONG_FRAME.given(self.subscription.topic_name, frame, self._frame)
        if math.isnan(pose.yaw) or not length(pose.position) < FARTHEST:
            return Reason.INVALID_TARGET.given(self.subscription.topic_name)
        return None
