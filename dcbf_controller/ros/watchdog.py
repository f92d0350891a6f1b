"""Halts a base that would keep its last command for ever, once its controller falls silent."""

import time

import numpy as np
from rclpy.duration import Duration

from ..errors import InputError
from ..models.geometry import Twist
from ..team.team import Team
from . import qos
from .conversions import TWIST_TYPES, CommandWriter, read_twist
from .runtime import Process

_TRIP = 0.8
_CHECK = 0.1
"""It trips and checks at these fractions of the time-out, to be done before that has passed."""


def check_timeout(team: Team) -> None:
    if team.timing.command_timeout < 2 * team.period:
        raise InputError(
            "the watchdog needs a safety.command_timeout of at least two periods, "
            f"{2 * team.period:g} s, or it would stop the robot between two commands"
        )


class Watchdog(Process):
    def __init__(self, team: Team, index: int) -> None:
        member = team.robots[index]
        super().__init__("watchdog", member.namespace)
        kind = TWIST_TYPES[member.interface.command]
        self._write, self._zero = CommandWriter(member.interface), np.zeros(team.dimension)
        self._patience = _TRIP * team.timing.command_timeout
        self._heard, self._moving = time.monotonic(), False
        self._commands = self.create_publisher(kind, "cmd_vel", qos.reliable(1))
        self.create_subscription(kind, "cmd_vel", self._on_command, qos.fresh(1))
        self.every(_CHECK * team.timing.command_timeout, self._check)

    def last_word(self) -> None:
        self._halt()
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _on_command(self, message: object) -> None:
        linear, angular = read_twist(message)
        self._heard, self._moving = time.monotonic(), bool(linear.any() or angular)

    def _check(self) -> None:
        if time.monotonic() - self._heard > self._patience:
            self._halt()
            if self._moving:
                self.get_logger().error(f"no command for {self._patience:g} s: halted the base")
            self._heard, self._moving = time.monotonic(), False

    def _halt(self) -> None:
        stamp = self.get_clock().now().nanoseconds
        self._commands.publish(self._write(Twist(self._zero, 0.0), stamp))
