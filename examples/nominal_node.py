"""Runs the tutorial's controller on one robot, beside that robot's filter.

    python3 nominal_node.py control.py r1

For each pose on /r1/odom it publishes the function's result on /r1/cmd_vel_nominal.
"""

import contextlib
import math
import runpy
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data


class Nominal(Node):
    """A node that answers each pose with the function's command."""

    def __init__(self, name, function):
        super().__init__("nominal", namespace=name)
        self.robot, self.function, self.started = name, function, time.monotonic()
        self.commands = self.create_publisher(TwistStamped, "cmd_vel_nominal", 1)
        self.create_subscription(Odometry, "odom", self.on_odometry, qos_profile_sensor_data)

    def on_odometry(self, odometry):
        position, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        pose = np.array([position.x, position.y, 2 * math.atan2(turn.z, turn.w)])
        wanted = self.function(self.robot, time.monotonic() - self.started, pose)
        command = TwistStamped()
        command.twist.linear.x, command.twist.linear.y, command.twist.angular.z = map(float, wanted)
        self.commands.publish(command)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Nominal(sys.argv[2], runpy.run_path(sys.argv[1])["nominal"]))
