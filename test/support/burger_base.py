"""A Burger in MuJoCo behind a driver's topics, on the wall clock."""

import math
import time
from collections import deque

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from support.burger import TIME_STEP, Burgers


class BurgerBase:
    """Its driver passes each command on after a delay, and keeps it for a time-out."""

    def __init__(self, node, name, delay, timeout, side=3):
        self.burger, self.path = Burgers([[0, 0, 0]], side), []
        self._delay, self._timeout, self._time = delay, timeout, time.monotonic()
        self._commands = deque([(-math.inf, [0, 0, 0])])
        self._poses = node.create_publisher(Odometry, f"/{name}/odom", qos_profile_sensor_data)
        node.create_subscription(TwistStamped, f"/{name}/cmd_vel", self._obey, 10)
        node.create_timer(0.02, self._report)

    def _obey(self, message):
        command = [message.twist.linear.x, 0, message.twist.angular.z]
        self._commands.append((time.monotonic() + self._delay, command))

    def _report(self):
        while self._time + TIME_STEP <= time.monotonic():
            while len(self._commands) > 1 and self._commands[1][0] <= self._time:
                self._commands.popleft()
            since, command = self._commands[0]
            self.burger.run(np.array([command]) * (self._time - since < self._timeout), TIME_STEP)
            self._time += TIME_STEP
        x, y, yaw = self.burger.poses[0].tolist()
        self.path.append([[x, y]])
        message = Odometry()
        pose = message.pose.pose
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        self._poses.publish(message)
