"""A controller's input from ``scan``. Only a robot that has a scanner imports this file."""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import LaserScan

from ..causes import Cause, Reason
from ..models.scan import Mount, Scan, Scanner
from ..safety.sender_clock import SenderClock
from .cdr import BYTE_ORDERS
from .conversions import frame_name
from .inputs import PoseInput
from .namespaces import SCAN_TOPIC
from .robot_node import RobotNode
from .sensor_input import DRIFT, SensorInput

_FRAME_AT = 16
"""Where the frame's name begins in a serialized scan, in bytes."""

_AT_RANGE_MAX = 1 - 2**-22
"""A range beyond this part of ``range_max`` is that limit, as a driver may round it in float32."""


class StampedScan(NamedTuple):
    """A scan with its header. The stamp is in s."""

    stamp: float
    frame: str
    scan: Scan


class ScanClock:
    """Tells from the stamps how long each scan was held up after its sweep. Times are in s.

    A stamp should be the first beam's, but some drivers stamp a scan as they send it. To add the
    sweep to such a stamp would date it ahead, and so hide a delay of up to a sweep.
    """

    def __init__(self, list_publishers: Callable[[], set[bytes]]) -> None:
        self._list_publishers, self._stamps_the_end = list_publishers, False
        self._sender = SenderClock(DRIFT, list_publishers)

    def age(self, now: float, stamp: float, sweep: float, own_clock: float) -> float:
        """Returns the age of a last beam that arrives ``now``, as ROS time shows ``own_clock``."""
        if not stamp:
            return 0.0
        if sweep and not self._stamps_the_end and own_clock < stamp + sweep / 2:
            self._stamps_the_end, self._sender = True, SenderClock(DRIFT, self._list_publishers)
        return self._sender.age(now, stamp if self._stamps_the_end else stamp + sweep, own_clock)


class ScanInput(SensorInput):
    """Hands each scan to a callback, with the time of its last beam and the scanner's mount."""

    def __init__(
        self,
        node: RobotNode,
        scanner: Scanner,
        poses: PoseInput,
        deliver: Callable[[float, Scan, Mount], None],
    ) -> None:
        self._scanner, self._poses, self._deliver = scanner, poses, deliver
        super().__init__(node, LaserScan, SCAN_TOPIC, scanner.timeout)

    def start_over(self) -> None:
        super().start_over()
        self._last: tuple[StampedScan, Mount] | None = None
        """The last scan that was handed on, and its mount."""
        self._clock = ScanClock(self._publishers)

    def diagnosis(self) -> dict[str, str]:
        if self._last is None:
            return {"scan": "none"}
        (_, frame, scan), (place, yaw, upside_down) = self._last
        pose = f"at ({place.real:.3f}, {place.imag:.3f}) with yaw {yaw:.3f}"
        return {
            "scan": f"{np.size(scan.ranges)} beams in {frame!r:.80}, held up for {self._age:.2f} s",
            "scanner": pose + ", upside down" * upside_down,
        }

    def _on_message(self, serialized: bytes) -> None:
        now, own_clock = self._node.now(), self._node.stamp() * 1e-9
        if (stamped := read_scan(serialized)) is None:
            self.why_none = Reason.UNREADABLE_SCAN.given(self.subscription.topic_name)
            return
        (stamp, frame, scan), scanner = stamped, self._scanner
        if repetition := self._repetition(stamp):
            self.why_none = repetition
            return
        sweep = scan.time_increment * (np.size(scan.ranges) - 1)
        sweep = sweep if 0 < sweep <= scanner.timeout else 0.0  # The monitor refuses a longer one.
        age = self._clock.age(now, stamp, sweep, own_clock)
        mount = (None if scanner.pose else self._poses.mount(frame, now)) or scanner.mount
        if isinstance(mount, Cause):
            self.why_none = mount
            return
        self._accept(stamp, age, own_clock)
        self._last = stamped, mount
        self._deliver(now - age, scan, mount)


def read_scan(serialized: bytes) -> StampedScan | None:
    """Returns the content of a serialized LaserScan, or None if it cannot be read.

    rclpy would take over twice as long, and ``cdr.Reader`` would make an object of each range.
    """
    try:
        order = BYTE_ORDERS[serialized[:2]]
        seconds, nanoseconds, length = struct.unpack_from(f"{order}4xiII", serialized)
        end = _FRAME_AT + length
        fields, at = struct.Struct(f"{order}7fI"), end + -end % 4
        first, _, increment, interval, _, near, far, count = fields.unpack_from(serialized, at)
        on_the_wire = np.frombuffer(serialized, f"{order}f4", count, at + fields.size)
    except (KeyError, ValueError, struct.error):
        return None
    with np.errstate(invalid="ignore"):  # A signalling NaN is a NaN too.
        ranges = on_the_wire.astype(float)
    ranges[ranges >= _AT_RANGE_MAX * far] = np.inf
    frame = frame_name(serialized[_FRAME_AT:end].rstrip(b"\0"))
    scan = Scan(ranges, first, increment, near, far, interval)
    return StampedScan(seconds + nanoseconds * 1e-9, frame, scan)
