"""A node's time: the steady clock's, or with ``use_sim_time`` a simulator's."""

import time
from collections.abc import Callable

from ..causes import Cause, Reason
from .runtime import Process

_PATIENCE = 0.25
"""Seconds of wall time, beyond two periods, for which simulated time may stand still."""


class NodeClock:
    def __init__(self, node: Process, period: float, on_jump_back: Callable[[float], None]) -> None:
        self._node, self._on_jump_back = node, on_jump_back
        self._patience = _PATIENCE + 2 * period
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._latest, self._advanced_at = 0.0, time.monotonic()

    def now(self) -> float:
        if not self.simulated:
            return time.monotonic()
        before, now = self._latest, float(self._node.get_clock().now().nanoseconds * 1e-9)
        if now != before:
            self._latest, self._advanced_at = now, time.monotonic()
        if now < before:
            self._on_jump_back(before - now)
        return now

    def every(
        self, period: float, callback: Callable[[], None], on_standstill: Callable[[Cause], None]
    ) -> None:
        """While simulated time stands still, ``on_standstill`` is called again and again."""

        def watch() -> None:
            now = self.now()
            if time.monotonic() - self._advanced_at > self._patience:
                on_standstill((Reason.CLOCK_PAUSED if now else Reason.NO_CLOCK).given())

        if self.simulated:
            self._node.create_timer(period, callback)
            self._node.every(_PATIENCE / 5, watch)
        else:
            self._node.every(period, callback)
