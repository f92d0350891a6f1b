"""A robot base made from the ROS message definitions alone. It knows nothing of the product.

As a process: base.py NAME X Y TIMEOUT LOG, which appends "time x y" to LOG at every step. Its
brakes are on until it gets SIGUSR1.
"""

import math
import signal
import sys
import time

import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions


class Base:
    """Takes body-frame commands reliably, and gives best-effort poses with a zero stamp."""

    def __init__(
        self, node, name, start, yaw=0.0, timeout=math.inf, command=TwistStamped, pose=Odometry
    ):
        self.x, self.y, self.yaw = *map(float, start), yaw
        self.timeout, self.pose_type, self.tracking = timeout, pose, True
        self.frozen, self.zero, self.up = None, (0.0, 0.0), "z"
        """A position to repeat, where its odometry began, and the axis that points up."""
        self.frame = ""
        self.commands, self.stamps, self.path = [], [], []
        self.stepped = self.commanded = time.monotonic()
        topic = f"/{name}/{'pose' if pose is PoseStamped else 'odom'}"
        self.poses = node.create_publisher(pose, topic, qos_profile_sensor_data)
        node.create_subscription(command, f"/{name}/cmd_vel", self.obey, 100)
        node.create_timer(0.02, self.report)

    @property
    def position(self):
        return self.x, self.y

    @property
    def moving(self):
        return bool(self.commands) and any(self.commands[-1])

    def sent_after(self, date):
        return [own for own, stamp in zip(self.commands, self.stamps, strict=True) if stamp > date]

    def obey(self, message):
        self.step()
        if isinstance(message, TwistStamped):
            self.stamps.append(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)
            message = message.twist
        self.commands.append((message.linear.x, message.linear.y, message.angular.z))
        self.commanded = self.stepped

    def step(self):
        now = time.monotonic()
        elapsed = max(min(now, self.commanded + self.timeout) - self.stepped, 0)
        forward, left, turn = self.commands[-1] if self.commands else (0, 0, 0)
        heading = self.yaw + turn * elapsed / 2
        self.x += (forward * math.cos(heading) - left * math.sin(heading)) * elapsed
        self.y += (forward * math.sin(heading) + left * math.cos(heading)) * elapsed
        self.yaw, self.stepped = self.yaw + turn * elapsed, now
        self.path.append((now, self.x, self.y))

    def report(self):
        """Not before its first command, or the controller could drive it unheard."""
        self.step()
        if not self.commands:
            return
        message = self.pose_type()
        message.header.frame_id = self.frame
        pose = message.pose if self.pose_type is PoseStamped else message.pose.pose
        pose.orientation.w = 0.0
        if self.tracking:
            x, y = self.frozen or self.position
            pose.position.x, pose.position.y = x - self.zero[0], y - self.zero[1]
            if not self.timeout:  # It trembles on its brakes, so its pose is not taken for frozen.
                pose.position.x += 1e-9 * math.sin(self.stepped)
            pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        if self.up == "y":
            pose.position.y, pose.position.z = 0.0, -pose.position.y
            pose.orientation.y, pose.orientation.z = pose.orientation.z, 0.0
        self.poses.publish(message)


def main(name, x, y, timeout, log):
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"base_{name}")
    base = Base(node, name, (x, y), timeout=0)
    signal.signal(signal.SIGUSR1, lambda *_: setattr(base, "timeout", float(timeout)))
    with open(log, "a") as file:
        while rclpy.ok():
            rclpy.spin_once(node, timeout_sec=0.1)
            while base.path:
                print(*base.path.pop(0), file=file, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
