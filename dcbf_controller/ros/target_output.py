"""The simulator node's targets."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped

from ..simulation.targets import TargetReports
from ..team.names import target_topic
from ..team.team import Team
from . import qos
from .runtime import Process


class TargetOutput:
    """Publishes the pose of each simulated target that is not silent."""

    def __init__(self, node: Process, team: Team, latency: float, lockstep: bool) -> None:
        """Each position is ``latency`` s old when it is sent."""
        self._reports, self._message = TargetReports(team, latency), PoseStamped()
        frames = {member.interface.frame_id for member in team.robots}
        # If the robots have different names for the shared frame, only an empty one suits all.
        self._message.header.frame_id = frames.pop() if len(frames) == 1 else ""
        self.publishers = {
            name: node.create_publisher(PoseStamped, target_topic(name), qos.reliable(1, lockstep))
            for name in team.targets
        }

    def publish(self, now: float, stamp: Time) -> None:
        self._message.header.stamp, at = stamp, self._message.pose.position
        for name, position in self._reports.at(now).items():
            at.x, at.y = position.tolist()
            self.publishers[name].publish(self._message)
