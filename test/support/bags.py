"""Rosbags for tests, written with the rosbags library."""

import math
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STATUS = "dcbf_controller/msg/Status"
STORAGES = {"mcap": StoragePlugin.MCAP, "sqlite": StoragePlugin.SQLITE3}
TYPES = get_typestore(Stores.ROS2_JAZZY)
TYPES.register(
    get_types_from_msg((Path(__file__).parents[2] / "msg/Status.msg").read_text(), STATUS)
)


def write_bag(path, messages, storage="mcap"):
    """Takes a time in s, a topic, a type and the serialized bytes for each message."""
    with Writer(path, version=9, storage_plugin=STORAGES[storage]) as writer:
        connections = {}
        for time, topic, kind, data in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            writer.write(connections[topic], round(time * 1e9), data)
    return path


def entry(time, topic, message):
    return time, topic, message.__msgtype__, TYPES.serialize_cdr(message, message.__msgtype__)


def _make(kind, *fields):
    package, name = kind.split("/")
    return TYPES.types[f"{package}_msgs/msg/{name}"](*fields)


def _stamp(time):
    return TYPES.types["builtin_interfaces/msg/Time"](*divmod(round(time * 1e9), 10**9))


def _header(frame="", time=0):
    return _make("std/Header", _stamp(time), frame)


def _turn(yaw):
    return _make("geometry/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def clock(time):
    return _make("rosgraph/Clock", _stamp(time))


def odometry(position, yaw, time=0):
    pose = _make("geometry/Pose", _make("geometry/Point", *position, 0.0), _turn(yaw))
    zero, covariance = _make("geometry/Vector3", 0.0, 0.0, 0.0), np.zeros(36)
    twist = _make("geometry/TwistWithCovariance", _make("geometry/Twist", zero, zero), covariance)
    with_covariance = _make("geometry/PoseWithCovariance", pose, covariance)
    return _make("nav/Odometry", _header("odom", time), "base_link", with_covariance, twist)


def pose_stamped(x, y):
    pose = _make("geometry/Pose", _make("geometry/Point", x, y, 0.0), _turn(0.0))
    return _make("geometry/PoseStamped", _header("map"), pose)


def transform(parent, child, x, y, yaw):
    own = _make("geometry/Transform", _make("geometry/Vector3", x, y, 0.0), _turn(yaw))
    return _make("tf2/TFMessage", [_make("geometry/TransformStamped", _header(parent), child, own)])


def status(robot, state, cause):
    none = np.zeros(0)
    return TYPES.types[STATUS](robot, state, cause, [], none, 0, [], none, [], none.astype("u8"))


def diagnostics(label, values):
    pairs = [_make("diagnostic/KeyValue", *own) for own in values.items()]
    own = _make("diagnostic/DiagnosticStatus", 1, f"dcbf_controller: {label}", "", label, pairs)
    return _make("diagnostic/DiagnosticArray", _header(), [own])
