"""Halts a base that would keep its last command for ever, once its controller falls silent."""

import math

import numpy as np
from std_msgs.msg import Empty

from ..causes import Cause
from ..errors import InputError
from ..models.geometry import Twist
from ..team.team import Team
from . import qos
from .conversions import read_twist
from .robot_node import RobotNode

_TRIP = 0.8
_CHECK = 0.1
"""The watchdog trips and checks at these fractions of the timeout, to act before it has passed."""


def check_timeout(team: Team) -> None:
    if team.timing.command_timeout < 2 * team.period:
        raise InputError(
            "the watchdog needs a safety.command_timeout of at least two periods, "
            f"{2 * team.period:g} s, or it would stop the robot between two commands"
        )


class Watchdog(RobotNode):
    """A node that watches the commands, and the heartbeat too, since anyone may send commands."""

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        super().__init__("watchdog", team, index, prefix)
        self._timeout = _TRIP * team.timing.command_timeout
        self._commanded = self._alive = -math.inf
        self._moving = self._tripped = False
        self.advertise_commands()
        self.create_subscription(self.commands.msg_type, "cmd_vel", self._on_command, qos.fresh(1))
        self.create_subscription(Empty, self.heartbeat_topic, self._on_heartbeat, qos.fresh(1))
        self.start_timer(_CHECK * team.timing.command_timeout, self._check)

    def halt(self) -> None:
        self.send_command(Twist(np.zeros(self.team.dimension), 0.0))

    def on_jump_back(self, jump: float) -> None:
        self._trip("/clock jumped back")

    def on_standstill(self, cause: Cause) -> None:
        if self._moving:
            self._trip(str(cause))

    def _on_command(self, message: object) -> None:
        self._commanded, self._moving = self.now(), not read_twist(message).is_zero

    def _on_heartbeat(self, _: Empty) -> None:
        self._alive, self._tripped = self.now(), False

    def _check(self) -> None:
        if self.now() - min(self._commanded, self._alive) > self._timeout:
            self._trip(f"no command from the controller for {self._timeout:g} s")

    def _trip(self, cause: str) -> None:
        self.halt()
        if self._moving and not self._tripped:
            self._tripped = True
            self.get_logger().error(f"{cause}: halted the base")
        self._commanded = self._alive = self.now()
        self._moving = False
