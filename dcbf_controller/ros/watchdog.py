"""Halts a base that would keep its last command for ever, once its controller falls silent."""

import math

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Empty

from ..causes import Cause
from ..errors import InputError
from ..models.geometry import Twist
from ..team.team import Team
from . import qos
from .clock import NodeClock
from .conversions import TWIST_TYPES, CommandWriter, read_twist
from .namespaces import heartbeat_topic
from .runtime import Process
from .settings import settings_in_force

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
    """It goes by the controller's heartbeat too, since anyone may be publishing on ``cmd_vel``."""

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        member, timeout = team.robots[index], team.timing.command_timeout
        super().__init__("watchdog", prefix + member.namespace)
        kind = TWIST_TYPES[member.interface.command]
        self._write, self._zero = CommandWriter(member.interface), np.zeros(team.dimension)
        self._patience = _TRIP * timeout
        self._time = NodeClock(self, team.period, lambda _: self._trip("/clock jumped back"))
        self._commanded = self._alive = -math.inf
        self._moving = self._tripped = False
        self._commands = self.create_publisher(kind, "cmd_vel", qos.reliable(1))
        self.create_subscription(kind, "cmd_vel", self._on_command, qos.fresh(1))
        heartbeat = heartbeat_topic(prefix, member.namespace)
        self.create_subscription(Empty, heartbeat, self._on_heartbeat, qos.fresh(1))
        self._time.every(_CHECK * timeout, self._check, on_standstill=self._on_standstill)
        self.show_parameters(settings_in_force(team, index))

    def last_word(self) -> None:
        self._halt()
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _on_command(self, message: object) -> None:
        linear, angular = read_twist(message)
        self._commanded, self._moving = self._time.now(), bool(linear.any() or angular)

    def _on_heartbeat(self, _: Empty) -> None:
        self._alive, self._tripped = self._time.now(), False

    def _check(self) -> None:
        if self._time.now() - min(self._commanded, self._alive) > self._patience:
            self._trip(f"no command from the controller for {self._patience:g} s")

    def _on_standstill(self, cause: Cause) -> None:
        if self._moving:
            self._trip(str(cause))

    def _trip(self, cause: str) -> None:
        self._halt()
        if self._moving and not self._tripped:
            self._tripped = True
            self.get_logger().error(f"{cause}: halted the base")
        self._commanded = self._alive = self._time.now()
        self._moving = False

    def _halt(self) -> None:
        stamp = self.get_clock().now().nanoseconds
        self._commands.publish(self._write(Twist(self._zero, 0.0), stamp))
