"""The messages between robots, and with the operator. The files in ``msg/`` document each field."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from ..safety.settlement import Tally

VERSION = 7
"""Raise it with any change to what a field means."""

TEAM, EVERY_TEAM = -1, -2
"""The targets of a stop, beside one robot's index."""

LIFTED = 2**32 - 1
"""In place of a stop's hops, once the one robot that it was meant for has been released."""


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


class Stop(NamedTuple):
    source: int
    number: int
    target: int
    age: float
    hold: float
    hops: int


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
    epochs: Sequence[int]
    informed: int
    partial: Sequence[int] = ()
    cancelled: Sequence[int] = ()
    stops: Sequence[int] = ()
    stop_numbers: Sequence[int] = ()
    stop_targets: Sequence[int] = ()
    stop_ages: Sequence[float] = ()
    stop_holds: Sequence[float] = ()
    stop_hops: Sequence[int] = ()

    @property
    def stop_columns(self) -> tuple[Any, ...]:
        """One for each field of ``Stop``."""
        return self[-len(Stop._fields) :]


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


class Testimony(NamedTuple):
    """A witness's word that it has granted a robot no lease after this one."""

    robot: int
    life: int
    until: float
    quorum: int
    position: Sequence[float]
    reach: float


class Removal(NamedTuple):
    robot: int
    age: float


class Beacon(NamedTuple):
    """A robot's position and its news, for one other robot."""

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
    yaw: float = 0.0
    doubted: Sequence[float] = ()
    reset: bool = False
    until: float = 0.0
    quorum: int = 0
    granted: float = -math.inf
    restarted: bool = False
    was_reset: bool = False
    last_pose: Sequence[float] = ()
    last_pose_age: float = 0.0
    removed: int = 0
    rank: int = 0
    way: Sequence[float] = ()
    wish: Sequence[float] = ()
    testimonies: Sequence[Testimony] = ()
    removals: Sequence[Removal] = ()
    stops: Sequence[Stop] = ()
    tallies: Sequence[Tally] = ()


class Kind(IntEnum):
    ASK = 0
    STOP = 1
    RELEASE = 2
    REMOVE = 3
    PUT_BACK = 4


class Order(NamedTuple):
    kind: Kind
    source: int
    number: int
    robots: Sequence[str]
    team: bool
    age: float
    lives: Sequence[int]
    dates: Sequence[float]
    absent: Sequence[str] = ()


class Receipt(NamedTuple):
    source: int
    number: int
    robot: str
    life: int
    stamp: float
    done: bool
    cause: str
    final: bool = False
    removed: Sequence[str] = ()
    lost: Sequence[str] = ()
