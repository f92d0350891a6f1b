"""The node of ``dcbf goal``."""

import os
import secrets
import time
from collections.abc import Sequence

from .. import msg
from ..guidance.goal_progress import GoalState
from . import qos
from .namespaces import GOAL_ORDERS, GOAL_STATUS
from .runtime import Process

_REPEAT = 0.1
"""Seconds between two copies of the goal."""


class GoalSender(Process):
    """Repeats a goal until the robot confirms it, and can then wait for its end."""

    def __init__(self, namespace: str, goal: Sequence[float], wait: bool, timeout: float) -> None:
        """It gives up once the robot in ``namespace`` has been silent for ``timeout`` s."""
        super().__init__(f"_dcbf_{os.getpid()}", namespace, parameter_services=False)
        self._order = msg.Goal(id=secrets.randbits(64) | 1, pose=goal)
        self._wait, self._timeout, self._heard = wait, timeout, time.monotonic()
        self.state: GoalState | None = None
        """The goal's last known state, once the robot has confirmed it."""
        self.cause, self.is_replaced = "", False
        self._taken: list[float] | None = None
        self._orders = self.create_publisher(msg.Goal, GOAL_ORDERS, qos.reliable(1))
        self.create_subscription(
            msg.GoalStatus, GOAL_STATUS, self._on_status, qos.reliable(10, latched=True)
        )
        self.every(_REPEAT, self._repeat)

    def _repeat(self) -> None:
        if time.monotonic() - self._heard > self._timeout:
            self.finish()
        elif self.state is None:
            self._orders.publish(self._order)

    def _on_status(self, status: msg.GoalStatus) -> None:
        if self.finished.done():
            return
        if status.id == self._order.id:
            self._taken = list(status.pose)
        if list(status.pose) == self._taken:
            self.state, self.cause = GoalState(status.state), status.cause
            self._heard = time.monotonic()
            if not self._wait or self.state is not GoalState.ACTIVE:
                self.finish()
        elif self.state is not None:
            self.is_replaced = True
            self.finish()
