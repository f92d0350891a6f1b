"""The options that describe a simulation's faults, and bases that differ from the team file."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import click

from ..errors import InputError
from ..models.geometry import FARTHEST
from ..safety.clocks import CLOCK_TOLERANCE
from ..simulation.faults import BASE_KEYS, Carry, Difference, Faults, Freeze, Outage, partition
from ..team.names import find_robot
from ..team.team import Team
from .options import Finite

_NUMBERS = {
    "loss": (Finite(0, 1), "P", "Chance of losing a message."),
    "delay": (Finite(0), "S", "The longest random delay."),
    "duplicate": (Finite(0, 1), "P", "Chance of a copy."),
    "drift": (
        Finite(0, CLOCK_TOLERANCE),
        "R",
        "The largest error in a clock's rate. Also gives each robot its own phase.",
    ),
    "seed": (int, "N", "The same seed gives the same run."),
}
_EVENTS = {
    "kill": ("NAME@T", "r2@5", "End a controller. Its base coasts."),
    "restart": ("NAME@T", "r2@5", "Start a controller afresh."),
    "reboot": ("NAME@T", "r2@5", "The same, and its odometry begins at zero again."),
    "freeze": ("NAME@FROM[:UNTIL]", "r2@5:10", "Repeat its last pose, while its wheels turn."),
    "carry": ("NAME@T:X,Y[,YAW]", "r2@5:1.5,-2", "Put it down there."),
    "release": ("NAME@T", "r2@5", "Release it, which accepts a pose that has jumped."),
    "partition": ("NAMES@FROM[:UNTIL]", "r1,r2@5:10", "Cut these off from the rest."),
    "cut": ("SENDER:RECEIVER@FROM[:UNTIL]", "r1:r2@5:10", "Lose all that one sends to the other."),
}


base_option = click.option(
    "--base",
    multiple=True,
    metavar="[NAMES:]KEY=VALUE",
    help=f"What the bases really do, whatever the file says. KEY is one of {', '.join(BASE_KEYS)}.",
)
_LARGEST = {"latency": 10.0, "pose_error": 1e3, "yaw_error": 1.5, "wheel_scale": 10.0}
"""These values may also be zero. The others may be infinite."""


def read_differences(team: Team, given: Iterable[str]) -> tuple[Difference, ...]:
    """Returns the differences that the option --base states."""
    differences = []
    for text in given:
        names, colon, setting = text.rpartition(":")
        key, _, number = setting.partition("=")
        if key not in BASE_KEYS:
            raise InputError(
                f"--base {text}: expected [NAMES:]KEY=VALUE, such as latency=0.2, where KEY is "
                f"one of {', '.join(BASE_KEYS)}"
            )
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if key in _LARGEST and not 0 <= value <= _LARGEST[key]:
            raise InputError(f"--base {text}: {key} must be a number from 0 to {_LARGEST[key]:g}")
        if key not in _LARGEST and not value >= 1e-6:
            raise InputError(f"--base {text}: {key} must be a number of at least 1e-6, or inf")
        for name in names.split(",") if colon else team.names:
            differences.append(Difference(find_robot(name, team.names, "--base"), key, value))
    return tuple(differences)


def fault_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, (form, _, meaning) in reversed(_EVENTS.items()):
        command = click.option(f"--{name}", multiple=True, metavar=form, help=meaning)(command)
    for name, (kind, letter, meaning) in reversed(_NUMBERS.items()):
        option = click.option(f"--{name}", type=kind, default=0, metavar=letter, help=meaning)
        command = option(command)
    return base_option(command)


def read_faults(team: Team, given: dict[str, Any]) -> Faults:
    def events(option: str) -> list[_Event]:
        return [_Event(team, option, text) for text in given[option]]

    def moments(option: str) -> tuple[tuple[int, float], ...]:
        return tuple((robot, own.time()) for own in events(option) for robot in own.robots())

    outages = [own.cut() for own in events("cut")]
    for own in events("partition"):
        if len(own.robots()) == len(team.robots):
            raise InputError("--partition: that is every robot, so none is left to be cut off from")
        outages += partition(own.robots(), len(team.robots), *own.span())
    return Faults(
        **{key: given[key] for key in _NUMBERS},
        outages=tuple(outages),
        kills=moments("kill"),
        restarts=moments("restart"),
        reboots=moments("reboot"),
        releases=moments("release"),
        freezes=tuple(Freeze(i, *own.span()) for own in events("freeze") for i in own.robots()),
        carries=tuple(own.carry() for own in events("carry")),
        differences=read_differences(team, given["base"]),
    )


class _Event:
    """The parsed value of one fault option, WHO@START or WHO@START:MORE."""

    def __init__(self, team: Team, option: str, text: str) -> None:
        self._team, self._option = team, f"--{option}"
        form, example, _ = _EVENTS[option]
        self._error = InputError(
            f"--{option} {text}: expected {form}, such as {example}, in seconds from 0 and in order"
        )
        self._who, _, when = text.partition("@")
        start, colon, more = when.partition(":")
        try:
            self._start = float(start)
            self._more = [float(part) for part in more.split(",")] if colon else []
        except ValueError:
            raise self._error from None
        self._require(0 <= self._start < math.inf)

    def robots(self, listed: str | None = None) -> frozenset[int]:
        names = (self._who if listed is None else listed).split(",")
        return frozenset(find_robot(name.strip(), self._team.names, self._option) for name in names)

    def time(self) -> float:
        self._require(not self._more)
        return self._start

    def span(self) -> tuple[float, float]:
        end, *rest = self._more or [math.inf]
        self._require(self._start < end and not rest)
        return self._start, end

    def cut(self) -> Outage:
        senders, colon, receivers = self._who.partition(":")
        self._require(bool(colon) and senders != receivers)
        return Outage(self.robots(senders), self.robots(receivers), *self.span())

    def carry(self) -> Carry:
        size, (robot, *others) = self._team.dimension, self.robots()
        self._require(len(self._more) - size in (0, 1) and math.hypot(*self._more) < FARTHEST)
        self._require(not others)
        return Carry(robot, self._start, tuple(self._more[:size]), *self._more[size:])

    def _require(self, rule: bool) -> None:
        if not rule:
            raise self._error
