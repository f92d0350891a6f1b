"""The ways in which a controller is stopped and released: orders, topics and services."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from rclpy.node import Node
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger

from .. import msg
from ..protocol.messages import EVERY_TEAM, TEAM, Order
from . import qos
from .conversions import write_status
from .namespaces import orders_topic, receipts_topic

if TYPE_CHECKING:
    from .controller import Controller


class StopInputs:
    def __init__(self, node: "Controller") -> None:
        self._node, prefix = node, node.prefix
        node.create_subscription(msg.Order, orders_topic(prefix), self._on_order, qos.fresh(10))
        self._receipts = node.create_publisher(msg.Receipt, receipts_topic(prefix), qos.fresh(10))
        scopes = {"": node.index, "/": EVERY_TEAM} | {f"{prefix}/": TEAM}
        for place, scope in scopes.items():
            _listen_to_any_publisher(node, f"{place}emergency_stop", partial(self._on_stop, scope))
            # Neither latched nor twice: a second copy of a release would be a late one.
            on_release = partial(self._on_release, scope)
            node.create_subscription(Empty, f"{place}release", on_release, qos.reliable(10))
        node.create_service(Trigger, "stop", self._serve_stop)
        node.create_service(Trigger, "release", self._serve_release)

    def _on_order(self, message: msg.Order) -> None:
        node, now = self._node, self._node.now()
        receipt = node.robot.obey(Order._make(getattr(message, name) for name in Order._fields))
        node.heed_stops()
        if receipt is not None:
            status = write_status(
                msg.Status(robot=receipt.robot), node.reporter.status(node.robot, now)
            )
            self._receipts.publish(msg.Receipt(**receipt._asdict(), status=status))

    def _on_stop(self, target: int, message: Bool) -> None:
        if message.data:
            self._node.robot.stops.press(target)
            self._node.heed_stops()

    def _on_release(self, scope: int, _: Empty) -> None:
        if refusal := self._node.robot.hear_release(scope):
            self._node.get_logger().warning(refusal)

    def _serve_stop(self, _: Any, response: Any) -> Any:
        self._node.robot.stops.engage()
        self._node.heed_stops()
        response.success, response.message = True, f"{self._node.robot.name} is stopped"
        return response

    def _serve_release(self, _: Any, response: Any) -> Any:
        robot, index = self._node.robot, self._node.index
        refusal = robot.stops.objection() if robot.stops.pressed else robot.hear_release(index)
        refusal = refusal or robot.stops.objection()
        response.success, response.message = not refusal, refusal or f"{robot.name} is released"
        return response


def _listen_to_any_publisher(node: Node, topic: str, callback: Callable[[Bool], None]) -> None:
    for profile in qos.of_any_publisher(10):
        node.create_subscription(
            Bool, topic, callback, profile, event_callbacks=qos.expecting_mismatches()
        )
