"""The simulator node's scanners. Only a team that has a scanner imports this file."""

import array
import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # It has no wheel. Nor has RViz, which alone needs the transforms.
    TFMessage = None

from ..models.scan import Scan
from ..simulation.base import Base
from ..simulation.scanner import Scanners, is_scan_due
from ..team.team import Team
from . import qos
from .namespaces import SCAN_TOPIC
from .runtime import Process

_TF_DEPTH = 100
"""The queue is as deep as that of tf2's own broadcaster."""


class ScanOutput:
    """Publishes each simulated scanner's scans, and while someone listens its true pose in tf."""

    def __init__(self, node: Process, team: Team, bases: Sequence[Base], lockstep: bool) -> None:
        self._team, self._scanners, self._published = team, Scanners(team, bases), -math.inf
        self.publishers = {
            index: node.create_publisher(
                LaserScan, f"{member.namespace}/{SCAN_TOPIC}", qos.reliable(1, lockstep)
            )
            for index, member in enumerate(team.robots)
            if member.interface.scan
        }
        self._tf = TFMessage and node.create_publisher(TFMessage, "/tf", qos.reliable(_TF_DEPTH))

    def publish(self, now: float, stamp: Time, clock: float) -> None:
        """Scans the world as it is ``now``, if that is due by a ``clock`` that never waits."""
        if not is_scan_due(self._team, self._published, clock):
            return
        self._published = clock
        if self._tf and self._tf.get_subscription_count():
            links = [self._link(index, now, stamp) for index in self.publishers]
            self._tf.publish(TFMessage(transforms=links))
        for index, publisher in self.publishers.items():
            header = Header(stamp=stamp, frame_id=self._frame(index))
            scan = self._scanners.scan(index, now)
            publisher.publish(write_scan(scan, header, self._team.scene.scanner.period))

    def _frame(self, index: int) -> str:
        return f"{self._team.robots[index].namespace.lstrip('/')}/simulated_scanner"

    def _link(self, index: int, now: float, stamp: Time) -> Any:
        header = Header(stamp=stamp, frame_id=self._team.robots[index].interface.frame_id)
        link = TransformStamped(header=header, child_frame_id=self._frame(index))
        place, yaw, upside_down = self._scanners.placed(index, now)
        at, turn, half = link.transform.translation, link.transform.rotation, cmath.rect(1, yaw / 2)
        at.x, at.y = place.real, place.imag
        if upside_down:
            turn.x, turn.y, turn.w = half.real, half.imag, 0.0
        else:
            turn.z, turn.w = half.imag, half.real
        return link


def write_scan(scan: Scan, header: Header, period: float) -> Any:
    """Returns a scan as a LaserScan, from a scanner that takes one every ``period`` s."""
    ranges = np.asarray(scan.ranges, np.float32)
    return LaserScan(
        header=header,
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + scan.angle_increment * (len(ranges) - 1),
        angle_increment=scan.angle_increment,
        time_increment=scan.time_increment,
        scan_time=period,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array.array("f", ranges.tobytes()),
    )
