"""Serves Nav2's ``navigate_to_pose``. This module can be imported only where nav2_msgs is."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.task import Future

from ..guidance.goal_progress import GoalState
from ..robot import Robot
from ..status import why_goal_failed
from .goals import Goals
from .robot_node import RobotNode

_INTERVAL = 0.1
"""Seconds between two feedback messages."""

_FAILED = 1
"""The result's error code. Nav2's Jazzy names only 0, for none."""


class _Running(NamedTuple):
    """The action's goal that the robot drives to."""

    handle: Any
    goal: Sequence[float]
    began: float
    ended: Future
    """Its result says why the goal has failed, or is empty."""


class GoalAction:
    """Runs one goal at a time. Another goal, from whatever source, aborts it."""

    def __init__(self, node: RobotNode, goals: Goals, robot: Callable[[], Robot]) -> None:
        self._node, self._goals, self._robot = node, goals, robot
        self._running: _Running | None = None
        ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._on_request,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self._timer = node.every(_INTERVAL, self._follow)
        self._timer.cancel()

    def _on_request(self, request: Any) -> Any:
        try:
            self._goals.read(request.pose, with_heading=True)
        except ValueError as error:
            self._node.get_logger().warning(f"rejected a goal {error}")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        if self._running:
            self._end(self._running, "another goal has replaced it")
        goal = self._goals.set(self._goals.read(handle.request.pose, with_heading=True))
        ended = Future(executor=self._node.executor)
        self._running = _Running(handle, goal, self._node.now(), ended)
        self._timer.reset()
        error, result = await ended, NavigateToPose.Result()
        if handle.is_cancel_requested:
            handle.canceled()
        elif error:
            result.error_code, result.error_msg = _FAILED, error
            handle.abort()
        else:
            handle.succeed()
        return result

    def _follow(self) -> None:
        robot, running = self._robot(), self._running
        if running is None or robot.progress is None:
            return
        if robot.progress.goal != running.goal:
            self._end(running, "it was replaced or cancelled from elsewhere")
        elif running.handle.is_cancel_requested or robot.progress.state is GoalState.FAILED:
            self._end(running, why_goal_failed(robot))
            self._goals.set(())
        elif robot.progress.state is GoalState.REACHED:
            self._end(running, "")
        elif robot.view and math.isfinite(to_go := robot.progress.to_go):
            running.handle.publish_feedback(self._feedback(robot, running, to_go))

    def _feedback(self, robot: Robot, running: _Running, to_go: float) -> Any:
        assert robot.view
        node, (position, yaw) = self._node, robot.view.estimate.pose
        at_top_speed = to_go / node.team.bodies[node.index].max_speed
        feedback = NavigateToPose.Feedback(
            navigation_time=Duration(seconds=max(node.now() - running.began, 0.0)).to_msg(),
            estimated_time_remaining=Duration(seconds=min(at_top_speed, 1e9)).to_msg(),
            distance_remaining=to_go,
        )
        header, pose = feedback.current_pose.header, feedback.current_pose.pose
        header.frame_id, header.stamp = node.interface.frame_id, node.get_clock().now().to_msg()
        pose.position.x, pose.position.y = position.tolist()
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return feedback

    def _end(self, running: _Running, error: str) -> None:
        self._running = None
        self._timer.cancel()
        running.ended.set_result(error)
