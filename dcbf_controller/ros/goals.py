"""A controller's goals: the topics and the service that set them, and ``goal_status``."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from .. import msg
from ..guidance.goal_progress import GoalState
from ..models.geometry import FARTHEST, yaw_of
from ..robot import Robot
from ..status import why_goal_failed
from . import qos
from .conversions import require_shared_frame
from .namespaces import GOAL_ORDERS, GOAL_STATUS
from .robot_node import RobotNode


class Goals:
    """Hands each sound goal to the robot, and says what becomes of it."""

    def __init__(self, node: RobotNode, robot: Callable[[], Robot]) -> None:
        """The node may replace its ``robot``."""
        self._node, self._robot = node, robot
        self._id = 0
        """The id with which the goal was set, or 0 if it came without one."""
        self._ids: deque[int] = deque(maxlen=64)
        self._reported: object = None
        self._status = node.create_publisher(msg.GoalStatus, GOAL_STATUS, qos.reliable(10, True))
        for topic in "goal", "goal_pose":
            node.create_subscription(PoseStamped, topic, self._on_pose, qos.reliable(10))
        node.create_subscription(msg.Goal, GOAL_ORDERS, self._on_order, qos.reliable(10))
        node.create_service(Trigger, "cancel_goal", self._serve_cancel)

    def set(self, goal: Sequence[float], id: int = 0) -> list[float]:
        """Sets a goal, or with an empty one cancels it. Returns what the robot has taken."""
        if len(goal) > 2 and (why := self._node.team.why_no_heading(self._node.index)):
            self._node.get_logger().warning(f"ignored a goal's heading: {why}")
            goal = goal[:2]
        self._id = id
        self._robot().set_goal(goal)
        self.report()
        return list(goal)

    def read(self, message: PoseStamped, with_heading: bool) -> list[float]:
        """Returns the goal in a message. Raises a ValueError that says why it is none."""
        place, q = message.pose.position, message.pose.orientation
        goal = [place.x, place.y]
        if with_heading and any((q.x, q.y, q.z, q.w)):
            goal.append(yaw_of(q.x, q.y, q.z, q.w))
        _check(goal)
        require_shared_frame(message.header.frame_id, self._node.interface)
        return goal

    def report(self, again: bool = False) -> None:
        """Publishes the status if it has changed, or ``again``."""
        robot = self._robot()
        if (progress := robot.progress) is None:
            return
        state, goal = progress.state, progress.goal
        is_news, self._reported = (state, goal, self._id) != self._reported, (state, goal, self._id)
        if is_news or (again and self._status.get_subscription_count()):
            cause = why_goal_failed(robot)
            fields = {"state": state.value, "cause": cause, "pose": goal, "id": self._id}
            self._status.publish(msg.GoalStatus(robot=robot.name, **fields))
            if is_news and state is GoalState.FAILED:
                self._node.get_logger().warning(f"the goal has failed: {cause}")

    def _on_pose(self, message: PoseStamped) -> None:
        try:
            self.set(self.read(message, self._node.interface.goal_heading))
        except ValueError as error:
            self._node.get_logger().warning(f"ignored a goal {error}")

    def _on_order(self, order: msg.Goal) -> None:
        """A late copy of an order must not undo a later goal."""
        if order.id in self._ids:
            return
        if order.id:
            self._ids.append(order.id)
        try:
            _check(goal := list(order.pose))
        except ValueError as error:
            self._node.get_logger().warning(f"ignored a goal {error}")
        else:
            self.set(goal, order.id)

    def _serve_cancel(self, _: Any, response: Any) -> Any:
        self.set(())
        response.success, response.message = True, f"{self._robot().name} has no goal"
        return response


def _check(goal: Sequence[float]) -> None:
    if len(goal) not in (0, 2, 3):
        raise ValueError("that is not an x and y, with or without a yaw")
    if not all(abs(own) < FARTHEST for own in goal):
        raise ValueError("that is not finite")
