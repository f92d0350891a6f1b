"""The messages between robots. The files in ``msg/`` document each field."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

VERSION = 3
"""Raise it with any change to what a field means."""


class Identity(NamedTuple):
    version: int
    team: int
    """The fingerprint of the team file."""
    sender: str
    life: int
    """Random and not zero. A process draws it when it starts."""


class Standing(IntEnum):
    """How far the sender has come with the life that it echoes."""

    HEARD = 0
    ADOPTED = 1
    RESTORED = 2


class Report(NamedTuple):
    """What a robot tells its neighbours once a round. The echoes go by neighbour."""

    stamp: float
    position: Sequence[float]
    velocity: Sequence[float]
    echo_lives: Sequence[int]
    echo_stamps: Sequence[float]
    standings: Sequence[int]
    given: Sequence[int]
    seen: Sequence[int]
    levels: Sequence[int]
    stops: Sequence[int]


class Exchange(NamedTuple):
    """A robot's whole negotiating state, so that each message makes up for any lost before it."""

    identity: Identity
    round: int
    step: int
    allocation: Sequence[float]
    multipliers: Sequence[float]
    stiffness: Sequence[float]
    report: Report | None
    sums: Sequence[float]
    given: Sequence[int]


class Beacon(NamedTuple):
    """A robot's position, for one other robot."""

    identity: Identity
    stamp: float
    position: Sequence[float]
    velocity: Sequence[float]
    doubt: float
    fastest: Sequence[float]
    scatter: float
    yaw_error: float
    turn_rate: float
    echo_life: int
    echo_stamp: float
    echo_held: float
    adopted: bool
    urgent: bool
