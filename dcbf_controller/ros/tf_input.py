"""Takes poses and a scanner's mount from tf. Only this file imports tf2_ros, which has no wheel.

tf2 is given the newest transform of each link as a static one, and joins them. Its usual lookup, at
the latest time that all links share, would not do. That gives the same old pose for ever once a
link stops. It also blends each correction into the last, and so hides a jump in many small steps.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import tf2_ros
from geometry_msgs.msg import TransformStamped
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from ..causes import Cause, Reason
from ..models.geometry import Pose, as_point, planar
from ..models.scan import Mount
from ..safety.pose import Step
from ..safety.tf_links import Link, Links, TfSettings
from . import qos
from .cdr import Reader
from .conversions import frame_name
from .inputs import PoseInput
from .robot_node import RobotNode

_DEPTH = 100
"""The queue is as deep as that of tf2's own listener, since all broadcasters share it."""

_FIELDS, _LEAST_BYTES = 11, 72
"""The number of values in one serialized transform, and its least size."""

_LEVEL = 0.05
"""The most that a scanner may tilt, in rad. Its beams then rise or fall by 5 cm in each m."""


class TfInput(PoseInput):
    """Poses from the chain of transforms between the shared frame and the base."""

    def __init__(self, node: RobotNode, on_pose: Callable[[Pose, float, float], None]) -> None:
        interface, self._on_pose = node.interface, on_pose
        frames = interface.frame_id, interface.base_frame
        timeouts = interface.pose_timeout, interface.correction_timeout
        settings = TfSettings(*frames, *timeouts, Step(interface.pose_error, interface.yaw_error))
        self._node, self._links, self._read = node, Links(settings), Reader(TFMessage)
        self._buffer, self._latest = tf2_ros.Buffer(), Time()
        self._in_buffer: dict[str, Link] = {}
        self._message = TransformStamped()
        self._measured, self._error = -math.inf, ""
        moving, static = (partial(self._on_message, static) for static in (False, True))
        self.subscription = node.create_subscription(
            TFMessage, "/tf", moving, qos.fresh(_DEPTH), raw=True
        )
        node.create_subscription(
            TFMessage, "/tf_static", static, qos.reliable(_DEPTH, latched=True), raw=True
        )

    def why_none(self, now: float) -> Cause | None:
        topic = self.subscription.topic_name
        if not self._links:
            return Reason.SILENT_TOPIC.given(topic)
        fault = self._links.interlock(now) or self._error
        return Reason.TF_FAULT.given(topic, fault) if fault else None

    def conflict(self, now: float) -> Cause | None:
        fault = self._links.conflict(now)
        return fault and Reason.TF_FAULT.given(self.subscription.topic_name, fault)

    def mount(self, frame: str, now: float) -> Mount | Cause:
        if isinstance(chain := self._links.to_scanner(frame, now), Cause):
            return chain
        try:
            (position, yaw), tilt = self._look_up(self._links.base, frame, chain)
        except tf2_ros.TransformException as error:
            return Reason.TF_FAULT.given(self.subscription.topic_name, _first_line(error))
        if (off_level := min(tilt, math.pi - tilt)) > _LEVEL:
            return Reason.SCANNER_TILTED.given(frame, off_level, _LEVEL)
        return Mount(as_point(position), yaw, upside_down=tilt > math.pi / 2)

    def start_over(self) -> None:
        self._links.forget_moving()
        self._measured = -math.inf

    def _on_message(self, static: bool, serialized: bytes) -> None:
        links, now = self._links, self._node.now()
        moved = [links.add(link, now) for link in self._unpack(serialized, static, now)]
        if any(moved) and not links.interlock(now) and links.measured >= self._measured:
            try:
                pose, tilt = self._look_up(links.shared, links.base, links.chain)
            except tf2_ros.TransformException as error:
                self._error = _first_line(error)
                return
            self._measured, self._error = links.measured, ""
            self._on_pose(pose, tilt, self._measured)

    def _unpack(self, serialized: bytes, static: bool, now: float) -> Iterator[Link]:
        if len(serialized) < _LEAST_BYTES:
            return
        values, clock = self._read(serialized) or (), self._node.stamp()
        for first in range(0, len(values), _FIELDS):
            seconds, nanoseconds, parent, child, *transform = values[first : first + _FIELDS]
            stamp = seconds * 10**9 + nanoseconds
            updated = now - max(clock - stamp, 0) * 1e-9
            parent, child = frame_name(parent), frame_name(child)
            yield Link(parent, child, transform, None if static else stamp, updated)

    def _look_up(self, start: str, end: str, chain: list[Link]) -> tuple[Pose, float]:
        """Returns the pose and the tilt of a chain's end as seen from its start, with no wait."""
        for link in chain:
            if self._in_buffer.get(link.child) is not link:
                self._in_buffer[link.child] = link
                self._buffer.set_transform_static(self._as_message(link), "dcbf_controller")
        found = self._buffer.lookup_transform_core(start, end, self._latest).transform
        at, turn = found.translation, found.rotation
        return planar((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w))

    def _as_message(self, link: Link) -> Any:
        message = self._message
        message.header.frame_id, message.child_frame_id = link.parent, link.child
        at, turn = message.transform.translation, message.transform.rotation
        at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w = link.transform
        return message


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
