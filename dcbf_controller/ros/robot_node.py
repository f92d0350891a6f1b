"""What a robot's controller and its watchdog share: a clock, ``cmd_vel`` and the parameters."""

import dataclasses
import time
from collections.abc import Callable, Iterator
from enum import Enum
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.duration import Duration

from ..causes import Cause, Reason
from ..models.geometry import Twist
from ..parameters import meaning
from ..team.team import Team
from . import qos
from .conversions import TWIST_TYPES, CommandWriter
from .runtime import Process

_PAUSE_TIMEOUT = 0.25
"""Seconds of wall time, beyond two periods, for which simulated time may stand still."""


class RobotNode(Process):
    """A node that commands one base, on the steady clock or with ``use_sim_time`` on /clock."""

    lockstep = False
    settable: tuple[str, ...] = ()
    """The parameters that are not read-only. They too start as the team file says."""

    def __init__(self, name: str, team: Team, index: int, prefix: str) -> None:
        member = team.robots[index]
        super().__init__(name, prefix + member.namespace)
        self.team, self.index, self.prefix, self.interface = team, index, prefix, member.interface
        self.heartbeat_topic = f"{prefix}{member.namespace}/dcbf/heartbeat"
        self._write = CommandWriter(member.interface)
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._latest, self._advanced_at = 0.0, time.monotonic()
        for key, (value, description) in _settings_in_force(team, index).items():
            fixed = key not in self.settable
            descriptor = ParameterDescriptor(description=description, read_only=fixed)
            self.declare_parameter(key, value, descriptor, ignore_override=True)

    def now(self) -> float:
        if not self._simulated:
            return time.monotonic()
        before, now = self._latest, self.stamp() * 1e-9
        if now != before:
            self._latest, self._advanced_at = now, time.monotonic()
        if now < before:
            self.on_jump_back(before - now)
        return now

    def stamp(self) -> int:
        """Returns ROS time, in nanoseconds."""
        return int(self.get_clock().now().nanoseconds) if self._simulated else time.time_ns()

    def on_jump_back(self, jump: float) -> None:
        """Is called when simulated time has gone back by so many seconds."""

    def on_standstill(self, cause: Cause) -> None:
        """Is called again and again while simulated time stands still."""

    def start_timer(self, period: float, callback: Callable[[], None]) -> None:
        """Calls back once a period of the node's clock, and watches /clock for pauses."""
        if self._simulated:
            self.create_timer(period, callback)
            self.every(_PAUSE_TIMEOUT / 5, self._watch_clock)
        else:
            self.every(period, callback)

    def advertise_commands(self) -> None:
        kind = TWIST_TYPES[self.interface.command]
        self.commands = self.create_publisher(kind, "cmd_vel", qos.reliable(1, self.lockstep))

    def send_command(self, twist: Twist) -> None:
        self.commands.publish(self._write(twist, self.stamp()))

    def halt(self) -> None:
        raise NotImplementedError

    def on_exit(self) -> None:
        self.halt()
        self.commands.wait_for_all_acked(Duration(seconds=0.5))

    def _watch_clock(self) -> None:
        now = self.now()
        if time.monotonic() - self._advanced_at > _PAUSE_TIMEOUT + 2 * self.team.period:
            self.on_standstill((Reason.CLOCK_PAUSED if now else Reason.NO_CLOCK).given())


def _settings_in_force(team: Team, index: int) -> dict[str, tuple[Any, str]]:
    """Returns each setting's value and description, by its key in the team file."""
    member, timing = team.robots[index], team.timing
    safety = dataclasses.replace(
        team.safety, latency=timing.latency, command_timeout=timing.command_timeout
    )
    interface = member.interface
    if interface.scan and interface.scan.latency is None:
        scanner = dataclasses.replace(interface.scan, latency=timing.latency)
        interface = dataclasses.replace(interface, scan=scanner)
    sections: dict[str, Any] = {
        "": team.general,
        "robot.": dataclasses.replace(member.entry, max_speed=team.max_speed(index)),
        "safety.": safety,
        "solver.": team.solver,
        "interface.": interface,
        **{f"targets.{name}.": team.targets[name] for name in team.followed(index)},
    }
    neighbours = [team.names[other] for other in team.graph[index]]
    constraints = [own.name for own in team.constraints if index in own.members]
    found = {
        "fingerprint": (f"{team.fingerprint:016x}", "Equal for team files that mean the same."),
        "robot.name": (member.name, "Its name in the team file."),
        "robot.neighbours": (", ".join(neighbours), "The robots that it negotiates with."),
        "robot.constraints": (", ".join(constraints), "The constraints that bind it."),
    }
    for prefix, section in sections.items():
        found.update(_settings_of(section, prefix))
    return found


def _settings_of(section: Any, prefix: str) -> Iterator[tuple[str, tuple[Any, str]]]:
    """Yields the settings of a section, and of each section within it."""
    for field in dataclasses.fields(section):
        key, value = prefix + field.name, getattr(section, field.name)
        if dataclasses.is_dataclass(value):
            yield from _settings_of(value, f"{key}.")
        else:
            doc, unit = meaning(field).doc, meaning(field).unit
            yield key, (_plain(value), f"{doc} In {unit}." if unit else doc)


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, tuple):
        return [_pair(*own) if isinstance(own, tuple) else own for own in value] or "none"
    return "none" if value is None else value


def _pair(first: str | float, second: str | float) -> str:
    """Writes an edge of the graph, or a span of angles, since parameters have no nested lists."""
    return f"{first}-{second}" if isinstance(first, str) else f"{first} to {second}"
