"""A target whose poses a test publishes. It knows nothing of the product."""

import time

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data


class Cart:
    """Drives along the x axis at the speed that it is given, and publishes best-effort poses."""

    def __init__(self, lab, topic="/targets/cart/pose"):
        self.x, self.speed, self.frame = 0.0, 0.0, "map"
        self.clock, self.spoil = time.time, lambda message: None
        self.path = [(time.monotonic(), 0.0, 0.0)]
        self.publisher = lab.node.create_publisher(PoseStamped, topic, qos_profile_sensor_data)
        self.timer = lab.node.create_timer(0.05, self._report)

    def positions_at(self, times):
        moments, x, _ = np.array(self.path).T
        return np.column_stack([np.interp(times, moments, x), np.zeros(len(times))])

    def _report(self):
        now, message = time.monotonic(), PoseStamped()
        self.x += self.speed * (now - self.path[-1][0])
        self.path.append((now, self.x, 0.0))
        seconds, nanoseconds = divmod(round(self.clock() * 1e9), 10**9)
        message.header.stamp = Time(sec=seconds, nanosec=nanoseconds)
        message.header.frame_id, message.pose.position.x = self.frame, self.x
        self.spoil(message)
        self.publisher.publish(message)
