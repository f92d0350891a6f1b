"""Takes the commands on ``cmd_vel_nominal``, and dates each one by its stamp if it has one."""

from typing import Any, Protocol

from ..causes import Cause, Reason
from ..models.geometry import Twist
from ..safety.sender_clock import SenderClock
from ..team.schema import Interface, TwistType
from . import qos
from .conversions import TWIST_TYPES, read_twist

_WORTH_NAMING = 0.2
"""The part of the time-out beyond which a command's age is named if the command times out."""


class NominalListener(Protocol):
    """The node that takes the commands."""

    create_subscription: Any
    get_publishers_info_by_topic: Any

    def now(self) -> float: ...

    def stamp(self) -> int: ...

    def on_nominal(self, sent: float, twist: Twist, lateness: Cause | None) -> None: ...


class NominalInput:
    def __init__(self, node: NominalListener, interface: Interface) -> None:
        self._node, self._timeout = node, interface.nominal_timeout
        self._sender = SenderClock(self._timeout, self._publishers)
        stamped = interface.nominal is TwistType.TWIST_STAMPED
        self.subscription = node.create_subscription(
            TWIST_TYPES[interface.nominal],
            "cmd_vel_nominal",
            self._on_stamped if stamped else self._on_unstamped,
            qos.fresh(1),
        )

    def _on_unstamped(self, message: Any) -> None:
        self._node.on_nominal(self._node.now(), read_twist(message), None)

    def _on_stamped(self, message: Any) -> None:
        now, own_clock = self._node.now(), self._node.stamp() * 1e-9
        stamp = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
        age, lateness = self._sender.age(now, stamp, own_clock), None
        if age > _WORTH_NAMING * self._timeout:
            lateness = Reason.LATE_NOMINAL.given(age, stamp, own_clock)
        self._node.on_nominal(now - age, read_twist(message), lateness)

    def _publishers(self) -> set[bytes]:
        found = self._node.get_publishers_info_by_topic(self.subscription.topic_name)
        return {bytes(publisher.endpoint_gid) for publisher in found}
