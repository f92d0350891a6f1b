"""The ways in which a controller is stopped and released: orders, topics and services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger

from .. import msg
from ..messages import EVERY_TEAM, TEAM, Order
from ..safety.monitor import Monitor
from ..status import Status
from . import qos
from .conversions import read_fields, wire_fields, write_status
from .namespaces import ORDERS, RECEIPTS
from .robot_node import RobotNode


class StopInputs:
    """Passes the operator's orders, the stop topics and the services on to the monitor."""

    def __init__(
        self,
        node: RobotNode,
        monitor: Callable[[], Monitor],
        heed_stops: Callable[[], None],
        status: Callable[[float], Status],
    ) -> None:
        """``monitor`` returns the present monitor, which is a new one after a jump of the clock."""
        self._node, prefix = node, node.prefix
        self._monitor, self._heed_stops, self._status = monitor, heed_stops, status
        node.create_subscription(msg.Order, prefix + ORDERS, self._on_order, qos.fresh(10))
        self._receipts = node.create_publisher(msg.Receipt, prefix + RECEIPTS, qos.fresh(10))
        scopes = {"": node.index, "/": EVERY_TEAM} | {f"{prefix}/": TEAM}
        self._buttons = []
        for place, scope in scopes.items():
            press = partial(self._press, scope)
            self._buttons.append(_Button(node, f"{place}emergency_stop", press))
            # Neither latched nor twice: a second copy of a release would be a late one.
            on_release = partial(self._on_release, scope)
            node.create_subscription(Empty, f"{place}release", on_release, qos.reliable(10))
        node.create_service(Trigger, "stop", self._serve_stop)
        node.create_service(Trigger, "release", self._serve_release)

    def awaits_latch(self) -> bool:
        """Returns whether DDS shows a latching publisher of a stop whose message has not come."""
        return any(own.awaits_latch() for own in self._buttons)

    def _on_order(self, order: msg.Order) -> None:
        now = self._node.now()
        receipt = self._monitor().receive_order(now, read_fields(Order, order))
        self._heed_stops()
        if receipt is not None:
            message = msg.Receipt(**wire_fields(receipt), status=msg.Status(robot=receipt.robot))
            write_status(message.status, self._status(now))
            self._receipts.publish(message)

    def _press(self, target: int) -> None:
        self._monitor().stops.press(target)
        self._heed_stops()

    def _on_release(self, scope: int, _: Empty) -> None:
        if refusal := self._monitor().orders.release_bare(scope):
            self._node.get_logger().warning(str(refusal))

    def _serve_stop(self, _: Any, response: Any) -> Any:
        self._monitor().stops.engage()
        self._heed_stops()
        response.success, response.message = True, f"{self._monitor().name} is stopped"
        return response

    def _serve_release(self, _: Any, response: Any) -> Any:
        monitor = self._monitor()
        ignored = None if monitor.stops.pressed else monitor.orders.release_bare(self._node.index)
        refusal = ignored or monitor.stops.why_not_released()
        response.success = not refusal
        response.message = str(refusal or f"{monitor.name} is released")
        return response


class _Button:
    """One stop topic, with three subscriptions, since no one profile suits every publisher."""

    def __init__(self, node: Node, topic: str, press: Callable[[], None]) -> None:
        self._node, self._press, self._latches_heard = node, press, 0
        for profile, callback in (
            (qos.fresh(10), self._on_message),  # Matches all of them.
            (qos.reliable(10), self._on_message),  # Has a lost message sent again.
            (qos.reliable(10, latched=True), self._on_latched),
        ):
            own = node.create_subscription(
                Bool, topic, callback, profile, event_callbacks=qos.expecting_mismatches()
            )
        self._topic = own.topic_name

    def awaits_latch(self) -> bool:
        offers = [own.qos_profile for own in self._node.get_publishers_info_by_topic(self._topic)]
        latching = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)
        latches = sum((own.reliability, own.durability) == latching for own in offers)
        return latches > self._latches_heard

    def _on_latched(self, message: Bool) -> None:
        self._latches_heard += 1
        self._on_message(message)

    def _on_message(self, message: Bool) -> None:
        if message.data:
            self._press()
