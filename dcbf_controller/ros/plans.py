"""A controller's input from ``plan``: the path that the user's own controller follows."""

import struct
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import Path

from ..arrays import Matrix
from ..models.geometry import FARTHEST
from . import qos
from .cdr import BYTE_ORDERS
from .conversions import frame_name, require_shared_frame
from .inputs import PoseInput
from .robot_node import RobotNode

Plan = list[list[float]]

MOST_POSES = 10_000
"""Reading more would hold up a period. At the 5 cm of Nav2's grid planners this is 500 m."""

_PREAMBLE, _STAMP, _LENGTH, _POSE = 4, 8, 4, 56
"""The sizes of the parts of a serialized path, in bytes."""


class PlanInput:
    """Takes paths, and hands on their points in the shared frame. A bad path gives no points."""

    def __init__(self, node: RobotNode, poses: PoseInput, deliver: Callable[[Plan], None]) -> None:
        self._node, self._poses, self._deliver = node, poses, deliver
        self._origin = node.team.robots[node.index].origin
        self._unread: bytes | None = None
        self.points: Plan = []
        self.fault = ""
        """Says why the last path was ignored, if it was."""
        # Reliable, since a path fills many packets and may come only once. Nav2 latches none.
        node.create_subscription(Path, "plan", self._on_message, qos.reliable(1), raw=True)

    def catch_up(self) -> None:
        """Reads the last path if it is unread. A path waits until a pose has named its frame."""
        if self._unread is None or (pose_frame := self._poses.frame()) is None:
            return
        serialized, self._unread, earlier = self._unread, None, self.fault
        try:
            self.points, self.fault = self._in_shared_frame(*read_path(serialized), pose_frame), ""
        except ValueError as error:
            self.points, self.fault = [], f"ignored a plan {error}"
            if self.fault != earlier:
                self._node.get_logger().warning(self.fault)
        self._deliver(self.points)

    def _on_message(self, serialized: bytes) -> None:
        self._unread = serialized
        self.catch_up()

    def _in_shared_frame(self, frame: str, points: Matrix, pose_frame: str) -> Plan:
        """The poses' frame comes first, as a robot's own SLAM also calls its frame ``map``."""
        if len(points) and frame != pose_frame:
            require_shared_frame(frame, self._node.interface)
        if not (np.abs(points) < FARTHEST).all():
            raise ValueError("that is not finite")
        if self._origin and frame and frame == pose_frame:
            cosine, sine = np.cos(self._origin.yaw), np.sin(self._origin.yaw)
            points = self._origin.position + points @ np.array([[cosine, sine], [-sine, cosine]])
        plan: Plan = points.tolist()
        return plan


def read_path(serialized: bytes) -> tuple[str, Matrix]:
    """Returns the frame of a serialized path, and the x and y of each pose.

    rclpy would build six objects for each pose, and ``cdr.Reader`` a layout for each length of
    path. For a long path, either takes longer than a period. Only the path's own frame is read.
    """
    try:
        order = BYTE_ORDERS[serialized[:2]]
        length_at, point_at = (struct.Struct(order + code).unpack_from for code in ("I", "2d"))
        body, start = serialized[_PREAMBLE:], _STAMP + _LENGTH
        end = start + length_at(body, _STAMP)[0]
        frame, at = frame_name(body[start:end].rstrip(b"\0")), end + -end % _LENGTH
        (count,) = length_at(body, at)
        if count > MOST_POSES:
            raise ValueError(f"of more than {MOST_POSES} poses")
        at += _LENGTH
        values: list[float] = []
        for _ in range(count):
            at += start + length_at(body, at + _STAMP)[0]
            at += -at % 8
            values += point_at(body, at)
            at += _POSE
    except (KeyError, struct.error):
        raise ValueError("that cannot be read as a nav_msgs/Path") from None
    return frame, np.array(values).reshape(-1, 2)
