"""Says which topics a recording needs, and reads their messages.

A message may be rclpy's or a bag reader's, since both have the fields of the ROS type.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..models.geometry import FARTHEST, Pose, compose
from ..simulation.diagnostics import DIAGNOSIS, label, read_diagnosis
from ..team.names import target_topic
from ..team.schema import PoseType
from ..team.team import Team
from .sampler import Sampler
from .transforms import Transforms, read_pose

STATUS, CLOCK = "dcbf_controller/msg/Status", "/clock"
_POSES = {
    PoseType.ODOMETRY: ("odom", "nav_msgs/msg/Odometry"),
    PoseType.POSE_STAMPED: ("pose", "geometry_msgs/msg/PoseStamped"),
    PoseType.POSE_WITH_COVARIANCE: ("pose", "geometry_msgs/msg/PoseWithCovarianceStamped"),
}

Read = Callable[[float, Any], None]


class Topic(NamedTuple):
    """A topic, its type, and what to do with each message and its time of arrival."""

    name: str
    kind: str
    read: Read


class Listener:
    """Hands a team's messages to a sampler."""

    def __init__(self, team: Team, prefix: str, sampler: Sampler) -> None:
        self._team, self._prefix, self._sampler = team, prefix, sampler
        self._diagnosed = {
            DIAGNOSIS.format(label(own, prefix)): robot for robot, own in enumerate(team.robots)
        }
        self.simulated = False
        """Whether there is a /clock, so that stamps share one time. Otherwise arrivals count."""
        self._clock: float | None = None

    def readers(self) -> dict[tuple[str, str], list[Read]]:
        """Returns, by topic and type, all that must be called with each message."""
        readers: dict[tuple[str, str], list[Read]] = {}
        for name, kind, read in self._topics():
            readers.setdefault((name, kind), []).append(read)
        return readers

    def _topics(self) -> Iterator[Topic]:
        yield Topic(CLOCK, "rosgraph_msgs/msg/Clock", self._on_clock)
        yield Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", self._on_diagnostics)
        for robot, member in enumerate(self._team.robots):
            status = f"{self._prefix}{member.namespace}/status"
            yield Topic(status, STATUS, partial(self._on_status, robot))
            yield from self.pose_topics(robot)
        yield from map(self.target_topic, self._team.targets)

    def target_topic(self, name: str) -> Topic:
        _, kind = _POSES[PoseType.POSE_STAMPED]
        return Topic(self._prefix + target_topic(name), kind, partial(self._on_target, name))

    def pose_topics(self, robot: int) -> list[Topic]:
        """Under tf, a robot may use the common topics or have its own."""
        member = self._team.robots[robot]
        interface, place = member.interface, self._prefix + member.namespace
        if interface.pose is not PoseType.TF:
            name, kind = _POSES[interface.pose]
            return [Topic(f"{place}/{name}", kind, partial(self._on_pose, robot))]
        read = partial(self._on_tf, robot, Transforms(interface.frame_id, interface.base_frame))
        names = [f"{own}/{name}" for name in ("tf", "tf_static") for own in (place, "")]
        return [Topic(name, "tf2_msgs/msg/TFMessage", read) for name in names]

    def _on_clock(self, arrival: float, message: Any) -> None:
        self._clock = _seconds(message.clock)

    def _on_pose(self, robot: int, arrival: float, message: Any) -> None:
        own = getattr(message.pose, "pose", message.pose)
        stamp = _seconds(message.header.stamp)
        self._add(robot, arrival, stamp, read_pose(own.position, own.orientation))

    def _on_tf(self, robot: int, transforms: Transforms, arrival: float, message: Any) -> None:
        """A localiser dates its link ahead, so no stamp counts as later than the clock."""
        if found := transforms.add(message.transforms):
            pose, link = found
            self._add(robot, arrival, min(_seconds(link.header.stamp), self._clock or 0.0), pose)

    def _add(self, robot: int, arrival: float, stamp: float, pose: Pose) -> None:
        time, origin = self._time(arrival, stamp), self._team.robots[robot].origin
        if time is not None and math.hypot(*pose.position, pose.yaw) < FARTHEST:
            self._sampler.add_pose(robot, time, compose(origin, pose) if origin else pose)

    def _on_target(self, name: str, arrival: float, message: Any) -> None:
        time, place = self._time(arrival, _seconds(message.header.stamp)), message.pose.position
        if time is not None and math.hypot(place.x, place.y) < FARTHEST:
            self._sampler.add_target(name, time, np.array([place.x, place.y]))

    def _on_status(self, robot: int, arrival: float, message: Any) -> None:
        if (time := self._time(arrival)) is not None:
            self._sampler.add_news(robot, time, state=message.state, cause=message.cause)

    def _on_diagnostics(self, arrival: float, message: Any) -> None:
        time = self._time(arrival)
        for own in message.status:
            if time is not None and (robot := self._diagnosed.get(own.name)) is not None:
                self._sampler.add_news(robot, time, **read_diagnosis(own.values))

    def _time(self, arrival: float, stamp: float = 0.0) -> float | None:
        return (stamp or self._clock) if self.simulated else arrival


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)
