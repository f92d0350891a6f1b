"""Warns about topics that cannot work: nobody or another type at the other end, or a rival."""

import os
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node
from rclpy.utilities import get_rmw_implementation_identifier

from .discovery import hidden_publishers

_GRACE = 2
"""Reviews to let pass first, since discovery takes a moment."""


class Wiring:
    def __init__(self, node: Node, commands: Any, inputs: Mapping[str, Any]) -> None:
        """``inputs`` are subscriptions, by the key of ``interface`` that sets their type."""
        self._node, self._commands, self._inputs = node, commands, inputs
        self._faults: list[str] = []
        self._reviews = 0
        middleware = get_rmw_implementation_identifier()
        self._hidden = hidden_publishers(middleware, os.environ, commands.topic_name)
        self._others: set[str] = set()
        self.rivalry = ""
        """Names the other nodes that publish commands, if there are any."""

    def review(self) -> list[str]:
        """The present faults. Each is logged when it appears."""
        self._reviews += 1
        if self._reviews < _GRACE:
            return []
        node = self._node
        readers = node.get_subscriptions_info_by_topic(self._commands.topic_name)
        bases = [reader for reader in readers if reader.node_name != "watchdog"]
        faults = [_fault(self._commands, bases, "subscriber", "command")]
        for key, own in self._inputs.items():
            faults.append(
                _fault(own, node.get_publishers_info_by_topic(own.topic_name), "publisher", key)
            )
        self.rivalry = self._rivalry()
        faults += [self.rivalry, self._hidden]
        known, self._faults = self._faults, [fault for fault in faults if fault]
        for fault in self._faults:
            if fault not in known:
                node.get_logger().warning(fault)
        return self._faults

    def _rivalry(self) -> str:
        """It takes two reviews, since a publisher is discovered before its node's name."""
        node, topic = self._node, self._commands.topic_name
        others = {
            f"{writer.node_namespace.rstrip('/')}/{writer.node_name}"
            for writer in node.get_publishers_info_by_topic(topic)
            if writer.node_name != "watchdog"
        } - {node.get_fully_qualified_name()}
        rivals, self._others = sorted(others & self._others), others
        return f"{topic} is also published by {', '.join(rivals)}, unfiltered" if rivals else ""


def _fault(own: Any, others: list[Any], role: str, key: str) -> str:
    expected = f"{own.msg_type.__module__.partition('.')[0]}/msg/{own.msg_type.__name__}"
    if not others:
        return f"{own.topic_name} has no {role}"
    if found := sorted({other.topic_type for other in others} - {expected}):
        return (
            f"{own.topic_name} has a {role} of {', '.join(found)}, but this node uses {expected}. "
            f"Set interface.{key} in the team file"
        )
    return ""
