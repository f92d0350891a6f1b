"""A laser scanner made from the ROS message definitions alone. It knows nothing of the product."""

import math
import time
from collections import deque

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import LaserScan

RADIUS = 0.1
BEAMS, RANGE_MAX = 360, 3.5


def scanning(spec, **scanner):
    """The same team with bodies and scanners."""
    robots = {name: own | {"radius": RADIUS} for name, own in spec["robots"].items()}
    return spec | {"robots": robots, "interface": spec.get("interface", {}) | {"scan": scanner}}


class Lidar:
    """Sits on a ``Base``, sees one outline, and gives ``range_max`` for no return."""

    def __init__(
        self, lab, base, outline=None, place=0j, yaw=0.0, upside_down=False, topic="/r1/scan"
    ):
        self._base, self._mount = base, (place, yaw, -1 if upside_down else 1)
        self._corners = np.array([complex(*own) for own in (outline.coords if outline else [])])
        self._poses = deque(maxlen=100)
        self.sweep = 0.0
        """How long the beams of one scan take, in s."""
        self.clock = time.time
        self.spoil = lambda message: None
        """Changes each message before it is sent."""
        self.publisher = lab.node.create_publisher(LaserScan, topic, qos_profile_sensor_data)
        self.timer = lab.node.create_timer(0.1, self._publish)
        lab.node.create_timer(0.02, self._note_pose)

    def _note_pose(self):
        self._base.step()
        self._poses.append((self._base.stepped, *self._base.position, self._base.yaw))

    def _publish(self):
        self._note_pose()
        message = LaserScan(angle_increment=math.tau / BEAMS, range_min=0.03, range_max=RANGE_MAX)
        message.header.frame_id, message.time_increment = "laser", self.sweep / (BEAMS - 1)
        message.header.stamp = Time(seconds=self.clock() - self.sweep).to_msg()
        message.ranges, message.intensities = self._ranges().tolist(), [1.0] * BEAMS
        self.spoil(message)
        self.publisher.publish(message)

    def _ranges(self):
        (times, *columns), (place, turn, sense) = np.array(self._poses).T, self._mount
        measured = np.linspace(times[-1] - self.sweep, times[-1], BEAMS)
        x, y, yaw = (np.interp(measured, times, own) for own in columns)
        rays = np.exp(1j * (yaw + turn + sense * math.tau / BEAMS * np.arange(BEAMS)))
        corners = (self._corners[:, None] - (x + 1j * y + place * np.exp(1j * yaw))) / rays
        one, other = corners[:-1], corners[1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            hits = one.real + (other - one).real * one.imag / (one - other).imag
        hits[(one.imag * other.imag > 0) | ~(hits > 0)] = math.inf
        return hits.min(axis=0, initial=RANGE_MAX)
