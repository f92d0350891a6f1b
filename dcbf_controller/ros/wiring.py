"""Warns about topics that cannot work: nobody or another type at the other end, or a rival."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from rclpy.utilities import get_rmw_implementation_identifier

from .robot_node import RobotNode

_GRACE = 2
"""Reviews to let pass first, since discovery takes a moment."""
_TRUE = ("TRUE", "true", "True", "1")
"""The only values that Fast DDS takes for yes."""


class Wiring:
    """Finds the faults of a controller's topics in the ROS graph."""

    def __init__(self, node: RobotNode, inputs: Sequence[tuple[Any, str | None]]) -> None:
        """``inputs`` are subscriptions, each with any key of ``interface`` that sets its type."""
        self._node, self._inputs = node, inputs
        self.faults: list[str] = []
        self._reviews = 0
        middleware = get_rmw_implementation_identifier()
        self._hidden = hidden_publishers(middleware, os.environ, node.commands.topic_name)
        self._others: set[str] = set()
        self.rivalry = ""
        """Names the other nodes that publish commands, if there are any."""

    def review(self) -> None:
        """Updates ``faults``, and logs each one when it appears."""
        self._reviews += 1
        if self._reviews < _GRACE:
            return
        node = self._node
        faults = [command_fault(node)]
        for own, key in self._inputs:
            faults.append(
                _fault(own, node.get_publishers_info_by_topic(own.topic_name), "publisher", key)
            )
        self.rivalry = self._rivalry()
        faults += [self.rivalry, self._hidden]
        known, self.faults = self.faults, [fault for fault in faults if fault]
        for fault in self.faults:
            if fault not in known:
                node.get_logger().warning(fault)

    def _rivalry(self) -> str:
        """Names other publishers seen in two reviews, since a node's name is discovered late."""
        others = {own for own in other_publishers(self._node) if not own.endswith("/watchdog")}
        topic = self._node.commands.topic_name
        rivals, self._others = sorted(others & self._others), others
        return f"{topic} is also published by {', '.join(rivals)}, unfiltered" if rivals else ""


def other_publishers(node: RobotNode) -> set[str]:
    """Returns the other nodes that publish to a node's base."""
    writers = node.get_publishers_info_by_topic(node.commands.topic_name)
    names = {f"{writer.node_namespace.rstrip('/')}/{writer.node_name}" for writer in writers}
    return names - {node.get_fully_qualified_name()}


def command_fault(node: RobotNode) -> str:
    """Returns why a node's commands cannot reach a base, if they cannot."""
    readers = node.get_subscriptions_info_by_topic(node.commands.topic_name)
    bases = [reader for reader in readers if reader.node_name != "watchdog"]
    return _fault(node.commands, bases, "subscriber", "command")


def _fault(own: Any, others: list[Any], role: str, key: str | None) -> str:
    expected = f"{own.msg_type.__module__.partition('.')[0]}/msg/{own.msg_type.__name__}"
    if not others:
        return f"{own.topic_name} has no {role}"
    if found := sorted({other.topic_type for other in others} - {expected}):
        advice = f"Set interface.{key} in the team file" if key else "Remap it to such a topic"
        return (
            f"{own.topic_name} has a {role} of {', '.join(found)}, but this node uses {expected}. "
            f"{advice}"
        )
    return ""


def hidden_publishers(middleware: str, environment: Mapping[str, str], topic: str) -> str:
    """Returns a warning if a node cannot see who else publishes on a topic that it publishes.

    A Fast DDS discovery server tells a plain client only of the endpoints that match its own, and
    no publisher matches another. A client that an XML profile sets up is not recognised here.
    """
    client = "fastrtps" in middleware and environment.get("ROS_DISCOVERY_SERVER", "").strip("; ")
    if not client or environment.get("ROS_SUPER_CLIENT") in _TRUE:
        return ""
    return (
        f"another publisher on {topic} would go unseen, since ROS_DISCOVERY_SERVER is set. "
        "Start this node with ROS_SUPER_CLIENT=TRUE"
    )
