"""Converts poses, twists, statuses, orders and receipts to and from their ROS messages."""

import math
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry

from .. import msg
from ..guidance.goal_progress import GoalState
from ..messages import WIRE_NAMES, FailureReport, Receipt, Removal, Stop, Tally, Zone, ZoneNews
from ..models.geometry import Pose, Twist, planar
from ..status import State, Status
from ..team.schema import CommandFrame, Interface, PoseFrame, PoseType, TwistType
from .cdr import Reader

_Fields = TypeVar("_Fields", bound=NamedTuple)

TWIST_TYPES = {TwistType.TWIST: geometry.Twist, TwistType.TWIST_STAMPED: geometry.TwistStamped}
POSE_TYPES = {
    PoseType.ODOMETRY: Odometry,
    PoseType.POSE_STAMPED: geometry.PoseStamped,
    PoseType.POSE_WITH_COVARIANCE: geometry.PoseWithCovarianceStamped,
}
POSE_TOPICS = {kind: "odom" if kind is PoseType.ODOMETRY else "pose" for kind in POSE_TYPES}

_WIRE_TYPES: dict[Any, Any] = {
    FailureReport: msg.Testimony,
    Removal: msg.Removal,
    Stop: msg.Stop,
    Tally: msg.Tally,
    Zone: msg.Zone,
    ZoneNews: msg.ZoneNews,
}
"""The ROS types of the core's messages that other messages hold lists of."""
_CORE_TYPES = {wire: core for core, wire in _WIRE_TYPES.items()}


def stamp_of(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def frame_name(frame: bytes) -> str:
    """Decodes a frame's name. As in tf2, a leading slash means nothing."""
    return frame.decode(errors="replace").lstrip("/")


def require_shared_frame(frame: str, interface: Interface) -> None:
    """Raises a ValueError, with the end of a sentence, if a message names another frame."""
    if frame.lstrip("/") not in ("", (shared := interface.frame_id).lstrip("/")):
        raise ValueError(f"in {frame!r:.80}: send it in {shared!r}, the interface.frame_id")


class PoseReader:
    """Reads serialized messages of one pose type."""

    def __init__(self, kind: PoseType) -> None:
        self._read = Reader(POSE_TYPES[kind], last="pose")
        # The other types' pose is followed by its covariance.
        self._pose = slice(-7, None) if kind is PoseType.POSE_STAMPED else slice(-8, -1)

    def __call__(self, serialized: bytes) -> tuple[Pose, float]:
        """Returns the pose and its tilt. An unreadable message gives NaN."""
        values = self._read(serialized)
        if values is None:
            return Pose(np.full(2, math.nan), math.nan), 0.0
        return planar(values[self._pose])

    def stamp(self, serialized: bytes) -> float:
        """Returns the header's stamp, in s."""
        values = self._read(serialized)
        return values[0] + values[1] * 1e-9 if values else 0.0

    def frame(self, serialized: bytes) -> str:
        """Returns the header's frame, which follows the stamp's two numbers."""
        values = self._read(serialized)
        return frame_name(values[2]) if values else ""


def read_twist(message: Any) -> Twist:
    twist = message.twist if isinstance(message, geometry.TwistStamped) else message
    return Twist(np.array([twist.linear.x, twist.linear.y]), twist.angular.z)


def _fill_twist(message: Any, twist: Twist) -> None:
    message.linear.x, message.linear.y = map(float, twist.linear.tolist())
    message.angular.z = float(twist.angular)


class CommandWriter:
    """Writes each command into the same message, which is much cheaper than making a new one."""

    def __init__(self, interface: Interface) -> None:
        self._stamped = interface.command is TwistType.TWIST_STAMPED
        self._message = TWIST_TYPES[interface.command]()
        if self._stamped:
            body = interface.command_frame is CommandFrame.BODY
            self._message.header.frame_id = interface.base_frame if body else interface.frame_id

    def __call__(self, twist: Twist, nanoseconds: int) -> Any:
        if self._stamped:
            stamp = self._message.header.stamp
            stamp.sec, stamp.nanosec = divmod(nanoseconds, 10**9)
        _fill_twist(self._message.twist if self._stamped else self._message, twist)
        return self._message


class PoseWriter:
    """Writes a simulated base's poses as the message type that an interface names."""

    def __init__(self, interface: Interface) -> None:
        self._odometry = interface.pose is PoseType.ODOMETRY
        self._message = POSE_TYPES[interface.pose]()
        shared = interface.pose_frame is PoseFrame.SHARED
        self._message.header.frame_id = interface.frame_id if shared else "odom"
        bare = interface.pose is PoseType.POSE_STAMPED
        self._pose = self._message.pose if bare else self._message.pose.pose
        if self._odometry:
            self._message.child_frame_id = interface.base_frame

    def __call__(self, pose: Pose, body_twist: Twist, stamp: Time) -> Any:
        self._message.header.stamp = stamp
        own = self._pose
        own.position.x, own.position.y = map(float, pose.position.tolist())
        own.orientation.z, own.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        if self._odometry:
            _fill_twist(self._message.twist.twist, body_twist)
        return self._message


@cache
def wire_names(kind: Any) -> tuple[str, ...]:
    """Returns the names that the fields of one of the core's messages have in its ROS type."""
    return tuple(WIRE_NAMES.get(name, name) for name in kind._fields)


def read_fields(kind: type[_Fields], message: Any) -> _Fields:
    """Returns a ROS message as the core's message of this kind."""
    return kind._make(read_field(message, name) for name in wire_names(kind))


def read_field(message: Any, name: str) -> Any:
    value = getattr(message, name)
    if isinstance(value, list) and value and (kind := _CORE_TYPES.get(type(value[0]))):
        return [read_fields(kind, own) for own in value]
    return value


def wire_fields(message: NamedTuple) -> dict[str, Any]:
    """Returns the fields of one of the core's messages, by their names in its ROS type."""
    return dict(zip(wire_names(type(message)), map(wire_field, message), strict=True))


def wire_field(value: Any) -> Any:
    if isinstance(value, list | tuple) and value and (kind := _WIRE_TYPES.get(type(value[0]))):
        return [kind(**wire_fields(own)) for own in value]
    return value


def write_status(out: msg.Status, status: Status) -> msg.Status:
    out.state, out.cause, out.iterations = status.state.value, status.cause, status.iterations
    out.constraints, out.margins = [*status.margins], [*map(float, status.margins.values())]
    out.neighbours, out.neighbour_ages = [*status.ages], [*status.ages.values()]
    out.dropped, out.dropped_counts = [*status.dropped], [*status.dropped.values()]
    return out


def write_receipt(receipt: Receipt, status: Status, is_answer: bool = False) -> msg.Receipt:
    """The cause in the answer to a question has a line for the goal, and one for each warning."""
    if is_answer:
        goal = "" if status.goal is GoalState.NONE else status.goal.value
        goal += f": {status.goal_cause}" * bool(status.goal_cause)
        receipt = receipt._replace(cause="\n".join([goal, *status.warnings.values()]))
    own = write_status(msg.Status(robot=receipt.robot), status)
    return msg.Receipt(**wire_fields(receipt), status=own)


def read_status(message: msg.Status) -> Status:
    return Status(
        State(message.state),
        message.cause,
        dict(zip(message.constraints, message.margins, strict=True)),
        message.iterations,
        dict(zip(message.neighbours, message.neighbour_ages, strict=True)),
        dict(zip(message.dropped, message.dropped_counts, strict=True)),
    )
