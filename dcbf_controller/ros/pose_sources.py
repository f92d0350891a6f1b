"""Chooses the source of a robot's poses."""

from collections.abc import Callable

from ..models.geometry import Pose
from ..team.schema import PoseType
from .inputs import PoseInput, PoseTopic
from .robot_node import RobotNode


def listen_for_poses(node: RobotNode, on_pose: Callable[[Pose, float, float], None]) -> PoseInput:
    if node.interface.pose is not PoseType.TF:
        return PoseTopic(node, on_pose)
    from .tf_input import TfInput  # It needs tf2_ros, which may not be installed.

    return TfInput(node, on_pose)
