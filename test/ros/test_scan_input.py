"""How a controller reads a serialized scan, and dates it."""

import math
import struct
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan

from dcbf_controller.ros.scan_input import ScanClock, read_scan

TODAY, SWEEP = 1.8e9, 0.2


@pytest.mark.parametrize("frame", ["", "a", "ab", "/abc", "laser"])
def test_a_scan_is_read_whatever_its_padding_and_not_if_it_ends_early(frame):
    fields = {"angle_min": -1.5, "angle_increment": 0.25, "range_min": 0.125, "range_max": 8.0}
    ranges = [1.0, 0.0, math.nan, -math.inf, math.inf, 7.5]
    message = LaserScan(**fields, time_increment=2**-10, ranges=ranges, scan_time=9.0)
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = (
        frame,
        3,
        10**8,
    )
    serialized = serialize_message(message)
    stamp, found, scan = read_scan(serialized)
    assert (stamp, found, scan.time_increment) == (3.1, frame.lstrip("/"), 2**-10)
    assert {key: getattr(scan, key) for key in fields} == fields
    np.testing.assert_array_equal(scan.ranges, ranges)
    end = serialized.index(struct.pack("<f", 7.5)) + 4
    assert [read_scan(serialized[:size]) for size in range(end)] == [None] * end


def test_a_scan_from_a_big_endian_machine_is_read():
    serialized = struct.pack(
        ">4xiII2s2x7fI2fI", 3, 0, 2, b"a", 0, 1, 0.25, 0, 0, 0.5, 8, 2, 1, 2, 0
    )
    stamp, frame, scan = read_scan(serialized)
    assert (stamp, frame, scan.range_min, scan.ranges.tolist()) == (3, "a", 0.5, [1, 2])


@pytest.mark.parametrize("limit", [3.5, 5.6, 12.1, 29.9])
def test_range_max_is_no_return_however_a_driver_has_rounded_it(limit):
    just_below = float(np.nextafter(np.float32(limit), np.float32(0)))
    message = LaserScan(range_max=limit, ranges=[limit, just_below, limit - 0.001])
    ranges = read_scan(serialize_message(message)).scan.ranges
    assert ranges.tolist() == pytest.approx([math.inf, math.inf, limit - 0.001])


def ages(delays, stamped_at=0.0, off=0.0, sweeps=(SWEEP,)):
    """Dates scans that arrive so late. Each is stamped at this part of its sweep."""
    clock, found, began = ScanClock(lambda: {b"driver"}), [], 0.0
    for number, delay in enumerate(delays):
        sweep = sweeps[number % len(sweeps)]
        stamp, now = TODAY + off + began + stamped_at * sweep, began + sweep + delay
        found.append(clock.age(now, stamp, sweep, TODAY + now))
        began += sweep
    return found


@pytest.mark.parametrize("off", [0, -30, 30])
@pytest.mark.parametrize("stamped_at", [0, 1], ids=["start", "end"])
def test_only_a_delay_makes_a_scan_old_wherever_it_is_stamped_and_by_any_clock(stamped_at, off):
    delays = [0.0] * 10 + [0.1, 0.15] + [0.0] * 3 + [0.3] * 300 + [0.0]
    assert ages(delays, stamped_at, off) == pytest.approx(delays, abs=0.01)


@pytest.mark.parametrize("stamped_at", [0, 1], ids=["start", "end"])
def test_a_sweep_that_varies_is_no_delay(stamped_at):
    assert max(ages([0.01] * 20, stamped_at, sweeps=(0.1, 0.2))) < 1e-3


def test_a_scan_with_no_stamp_is_as_old_as_its_arrival():
    clock = ScanClock(set)
    assert [clock.age(now, 0.0, SWEEP, own_clock=now) for now in (1.0, 2.0, 9.0)] == [0, 0, 0]


def test_the_nodes_import_nothing_for_scans_until_a_robot_has_a_scanner(tmp_path):
    nodes = "dcbf_controller.ros.timed, dcbf_controller.ros.simulator"
    code = f"import sys, {nodes}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path).split()
    assert "rclpy" in modules
    assert not [name for name in modules if name.startswith("sensor_msgs")]
