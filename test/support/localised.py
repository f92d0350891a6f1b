"""Bases whose poses come from a localiser, on a topic or in tf."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped

from dcbf_controller.msg import Status
from support.base import Base
from support.teams import solo

# A busy test machine is slow, and the team file must be honest about it.
SAFETY = {"max_speed": 0.2, "latency": 0.3, "command_timeout": 0.3, "startup_hold": 0}
ERROR = 0.1


def localised_spec(pose, **interface):
    """One robot, with a goal that it does not reach."""
    robots = {"r1": {"start": [1, 2], "goal": [100, 2]}}
    stated = {"pose": pose, "pose_error": ERROR, "pose_timeout": 0.5}
    return solo(robots=robots, safety=SAFETY, interface=stated | interface)


class Watched(Base):
    """It also listens to its controller's status."""

    def __init__(self, lab, name, start):
        super().__init__(lab.node, name, start, timeout=0.3)
        lab.node.destroy_publisher(self.poses)
        self.lab, self.status = lab, lab.listen(Status, f"/{name}/status")
        self.error = (0.0, 0.0)
        """Of the localiser."""

    def drives(self, way=0.03):
        start = self.position
        self.lab.wait_for(lambda: self.moving and math.dist(self.position, start) > way)

    def stops(self, cause):
        """Until the status gives this cause. The robot must then stay still."""
        first = len(self.status)
        self.lab.wait_for(lambda: any(cause in own.cause for own in self.status[first:]))
        self.lab.wait_for(lambda: not self.moving)
        first = len(self.commands)
        self.lab.wait_for_more(self.commands, 10)
        assert not any(map(any, self.commands[first:]))


class CovarianceBase(Watched):
    def __init__(self, lab, name, start):
        super().__init__(lab, name, start)
        self.frame = "map"
        self.poses = lab.node.create_publisher(PoseWithCovarianceStamped, f"/{name}/pose", 1)

    def report(self):
        self.step()
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.covariance = self.frame, [0.25] * 36
        at = message.pose.pose.position
        at.x, at.y = self.x + self.error[0], self.y + self.error[1]
        if self.commands:
            self.poses.publish(message)


class TfBase(Watched):
    """map -> odom at 5 Hz and dated ahead, as from AMCL, odom -> base_footprint at 50 Hz, and a
    static base_link. Its odom frame is at its start, and turned by a right angle."""

    def __init__(self, lab, name, start, node=None, prefix=""):
        """``node`` does the broadcasting."""
        import tf2_ros

        super().__init__(lab, name, start)
        self.start, self.prefix, self.clock = start, prefix, lab.node.get_clock().now
        self.ahead = {"odom": 1.0, "base_footprint": 0.0}
        """How far each link is dated ahead, in s, by its child. One that is not here is silent."""
        self.stuck = {}
        """The stamps that some links repeat."""
        self.broadcaster = tf2_ros.TransformBroadcaster(node or lab.node)
        self.static = tf2_ros.StaticTransformBroadcaster(node or lab.node)
        self.static.sendTransform(self.link("base_footprint", "base_link", 0, 0, 0))
        lab.node.create_timer(0.2, self.localise)

    def link(self, parent, child, x, y, yaw):
        message = TransformStamped(child_frame_id=self.prefix + child)
        message.header.frame_id = parent if parent == "map" else self.prefix + parent
        nanoseconds = self.clock().nanoseconds + round(self.ahead.get(child, 0) * 1e9)
        stamp = Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)
        message.header.stamp = self.stuck.get(child, stamp)
        at, turn = message.transform.translation, message.transform.rotation
        at.x, at.y, turn.z, turn.w = float(x), float(y), math.sin(yaw / 2), math.cos(yaw / 2)
        return message

    def correction(self):
        x, y = self.start[0] + self.error[0], self.start[1] + self.error[1]
        return self.link("map", "odom", x, y, math.pi / 2)

    def localise(self):
        if "odom" in self.ahead:
            self.broadcaster.sendTransform(self.correction())

    def odometry(self):
        x, y = self.x - self.start[0], self.y - self.start[1]
        return self.link("odom", "base_footprint", y, -x, self.yaw - math.pi / 2)

    def report(self):
        self.step()
        if self.commands and "base_footprint" in self.ahead:
            self.broadcaster.sendTransform(self.odometry())
