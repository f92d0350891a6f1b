"""The reader of serialized messages, against what rclpy's own serializer writes."""

import array
import itertools
import math
import struct
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from dcbf_controller import messages, msg
from dcbf_controller.ros.cdr import Reader
from dcbf_controller.ros.conversions import PoseReader, wire_names
from dcbf_controller.team.schema import PoseType

names = st.text("ab/_", max_size=12)
floats = st.lists(st.floats(-1e300, 1e300), max_size=3).map(tuple)
counts = st.lists(st.integers(0, 2**64 - 1), max_size=3).map(tuple)
link_states = st.lists(st.integers(0, 2), max_size=5).map(tuple)


@pytest.mark.parametrize(
    "kind",
    [
        "Exchange",
        "Report",
        "Beacon",
        "Testimony",
        "Removal",
        "Stop",
        "Tally",
        "Order",
        "Receipt",
        "Zone",
        "ZoneNews",
    ],
)
def test_the_core_and_ros_agree_on_the_fields_and_their_order(kind):
    own = [*wire_names(getattr(messages, kind.replace("Testimony", "FailureReport")))]
    if own[0] == "identity":
        own[:1] = wire_names(messages.Identity)
    if kind == "Receipt":  # The node adds this field.
        own.insert(own.index("zones"), "status")
    assert own == [*getattr(msg, kind).get_fields_and_field_types()]


def exchange(sender, some, others, totals, few, reported):
    """Returns the serialized message, and its values."""
    report = [0.5, some, others, totals, others, few, totals, totals, few, totals]
    report += [5, few, few, totals, totals, few, some, others, few]
    reports = [msg.Report(**dict(zip(wire_names(messages.Report), report, strict=True)))] * reported
    values = [3, 2**64 - 1, sender, 7, 8, 9, some, others, some, reports, others, totals]
    fields = dict(zip(msg.Exchange.get_fields_and_field_types(), values, strict=True))
    values[2], values[9:10] = sender.encode(), report * reported
    return serialize_message(msg.Exchange(**fields)), tuple(values)


@given(st.lists(st.builds(exchange, names, floats, floats, counts, link_states, st.booleans())))
def test_an_exchange_is_read_whatever_its_padding_and_whatever_came_before(exchanges):
    read = Reader(msg.Exchange)
    for serialized, values in 2 * exchanges:
        assert read(serialized) == values


def test_fields_are_checked_in_the_tests_and_in_the_processes_that_they_start(lab):
    with pytest.raises(AssertionError, match="informed"):
        msg.Report(informed=-1)
    program = "from dcbf_controller.msg import Report; Report(informed=-1)"
    child = lab.run([sys.executable, "-c", program])
    assert child.wait(60) == 1
    assert "The 'informed' field must be" in child.output


@pytest.mark.parametrize("container", [list, bytes, lambda values: array.array("B", values)])
def test_a_sequence_of_uint8_is_read_as_numbers_whatever_rosidl_keeps_it_in(container):
    report = msg.Report(standings=container(list(messages.LinkState)))
    values = Reader(msg.Report)(serialize_message(report))
    assert messages.Report._make(values).link_states == (0, 1, 2)


def test_messages_of_one_size_with_other_lengths_are_told_apart():
    both = [msg.Beacon(position=[1.0, 2.0]), msg.Beacon(velocity=[1.0, 2.0])]
    read, serialized = Reader(msg.Beacon), list(map(serialize_message, both))
    assert len(serialized[0]) == len(serialized[1])
    assert [read(own)[5:7] for own in 2 * serialized] == 2 * [((1.0, 2.0), ()), ((), (1.0, 2.0))]


def test_damaged_bytes_give_an_exchange_of_the_right_form_or_nothing():
    whole, values = exchange("r1", (1.0,), (2.0, 3.0), (4,), (1, 2), reported=True)
    read, sizes = Reader(msg.Exchange), set()
    for place, byte in itertools.product(range(4, len(whole)), (0, 2, 255)):
        sizes.add(len(read(whole[:place] + bytes([byte]) + whole[place + 1 :]) or ()))
    assert {0, len(values)} <= sizes <= {0, len(values), len(values) - len(messages.Report._fields)}


@given(names, names, st.floats(-3, 3))
def test_a_pose_is_read_whatever_its_frames_are_called(frame, child, yaw):
    stamped, odometry = PoseStamped(), Odometry(child_frame_id=child)
    pose = odometry.pose.pose = stamped.pose
    pose.position.x, pose.position.y = 1.5, -2.5
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    for kind, message in ((PoseType.POSE_STAMPED, stamped), (PoseType.ODOMETRY, odometry)):
        message.header.frame_id = frame
        read, _ = PoseReader(kind)(serialize_message(message))
        assert (*read.position, read.yaw) == pytest.approx((1.5, -2.5, yaw))


@pytest.mark.parametrize("frame", ["", "map", "odom", "world", "base_link"])
@pytest.mark.parametrize("child", ["", "base_link"])
def test_a_pose_with_unset_frames_is_read_as_rclpy_reads_it(frame, child):
    body = bytes(8)
    for name in (frame, child):
        text = name.encode() + b"\0" if name else b""
        body += bytes(-len(body) % 4) + struct.pack("<I", len(text)) + text
    pose = struct.pack("<7d", 3, 4, 0, 0, 0, math.sin(0.25), math.cos(0.25))
    serialized = b"\0\1\0\0" + body + bytes(-len(body) % 8) + pose + bytes(8 * (36 + 6 + 36))
    assert deserialize_message(serialized, Odometry).pose.pose.position.x == 3
    read, _ = PoseReader(PoseType.ODOMETRY)(serialized)
    assert (*read.position, read.yaw) == pytest.approx((3, 4, 0.5))


def test_another_encoding_is_left_to_rclpy():
    big_endian = bytes(4) + struct.pack(">iII", -3, 4, 4) + b"map\0" + struct.pack(">7d", *range(7))
    read = Reader(PoseStamped)
    assert read(big_endian) == read(big_endian) == (-3, 4, b"map", *range(7))


def test_a_message_that_ends_early_is_unreadable_and_is_no_pose():
    last = msg.Stop(hops=int.from_bytes(b"last", "little"))  # Only padding follows it.
    whole = serialize_message(msg.Beacon(sender="r1", position=[1.0, 2.0], stops=[last]))
    assert Reader(msg.Beacon)(whole)[5] == (1.0, 2.0)
    assert {Reader(msg.Beacon)(whole[:end]) for end in range(4, whole.index(b"last") + 4)} == {None}
    assert math.isnan(PoseReader(PoseType.ODOMETRY)(serialize_message(Time()))[0].yaw)
