"""Plans and commands on the topics, and with the quality of service, that Nav2 gives them."""

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Path

from support.followers import PERIOD, STOP


def path_message(points, frame="map"):
    """The points are complex numbers. As from Nav2's planners, each pose repeats the frame."""
    message = Path()
    message.header.frame_id = frame
    for point in points:
        pose = PoseStamped(header=message.header)
        pose.pose.position.x, pose.pose.position.y = float(point.real), float(point.imag)
        message.poses.append(pose)
    return message


class Navigation:
    """Drives a base by a follower: a command each period, and the rest of its path each second."""

    def __init__(self, node, name, base, follower):
        self.follower, self._base, self._node = follower, base, node
        self._plans = node.create_publisher(Path, f"/{name}/plan", 1)
        self._commands = node.create_publisher(TwistStamped, f"/{name}/cmd_vel_nominal", 1)

    @property
    def connected(self):
        return all(own.get_subscription_count() for own in (self._plans, self._commands))

    def set_out(self):
        self._plan()
        self._node.create_timer(1.0, self._plan)
        self._node.create_timer(PERIOD, self._command)

    def _plan(self):
        if not self.follower.arrived:
            self._plans.publish(path_message(self.follower.path))

    def _command(self):
        base, message = self._base, TwistStamped()
        velocity = base.commands[-1][::2] if base.commands else STOP
        command = self.follower.command(complex(*base.position), base.yaw, velocity)
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.twist.linear.x, message.twist.angular.z = map(float, command)
        self._commands.publish(message)
