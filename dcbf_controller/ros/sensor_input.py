"""What the inputs of scans and of targets' poses share: both are dated by their stamps."""

from typing import Any

from ..causes import Cause, Reason
from . import qos
from .inputs import WORTH_NAMING, publishers_of
from .robot_node import RobotNode

DRIFT = 0.02
"""A delay of up to this, in s, may be the clocks' drift, and is slowly forgotten. A longer one is
not, since the measurement would then pass for newer than it is."""


class SensorInput:
    """A topic of stamped measurements. A subclass reads each message, and hands it on."""

    def __init__(self, node: RobotNode, kind: Any, topic: str, timeout: float) -> None:
        """The robot stops once its newest measurement is ``timeout`` s old."""
        self._node, self._timeout = node, timeout
        self.subscription = node.create_subscription(
            kind, topic, self._on_message, qos.fresh(1, node.lockstep), raw=True
        )
        self.why_none: Cause | None = Reason.SILENT_TOPIC.given(self.subscription.topic_name)
        """What keeps fresh measurements from coming, if that is known."""
        self.start_over()

    def start_over(self) -> None:
        """Forgets all times, after the node's clock has jumped back."""
        self._stamp = self._age = 0.0
        """The stamp of the last measurement that was handed on, and how late that one came."""

    def diagnosis(self) -> dict[str, str]:
        """Describes the last measurement, which shows a user whether it is read rightly."""
        raise NotImplementedError

    def _on_message(self, serialized: bytes) -> None:
        raise NotImplementedError

    def _publishers(self) -> set[bytes]:
        return publishers_of(self._node, self.subscription)

    def _repetition(self, stamp: float) -> Cause | None:
        """Returns a cause to refuse a message that bears the last one's stamp, unless that is 0."""
        return Reason.REPEATED_STAMP.given(stamp) if stamp and stamp == self._stamp else None

    def _accept(self, stamp: float, age: float, own_clock: float) -> None:
        """Notes a measurement that is handed on. One that is late may explain a time-out."""
        is_late = age > WORTH_NAMING * self._timeout
        self.why_none = Reason.HELD_UP.given(age, stamp, own_clock) if is_late else None
        self._stamp, self._age = stamp, age
