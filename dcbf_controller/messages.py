"""The messages between robots, and with the operator. The files in ``msg/`` document each field.

Each message has the fields of its ROS type, in the same order. ``WIRE_NAMES`` lists those that
have another name there.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

VERSION = 8
"""The protocol's version. Raise it with any change to what a field means."""

WIRE_NAMES = {
    "incarnation": "life",
    "incarnations": "lives",
    "echo_incarnation": "echo_life",
    "echo_incarnations": "echo_lives",
    "link_states": "standings",
    "error": "doubt",
    "trajectory": "way",
    "unhindered_end": "wish",
    "failure_reports": "testimonies",
}

TEAM, EVERY_TEAM = -1, -2
"""The targets that a stop can have, beside one robot's index."""

LIFTED = 2**32 - 1
"""Stands in place of a stop's hops, once the one robot that it was meant for has been released."""

TRAJECTORY_STEPS = 6
"""The number of future positions that a beacon announces."""


class Identity(NamedTuple):
    """The sender of a message."""

    version: int
    team: int
    """The fingerprint of the team file."""
    sender: str
    incarnation: int
    """A random number other than zero, which a process draws when it starts."""


class LinkState(IntEnum):
    """How far the sender has come with the incarnation that it echoes."""

    HEARD = 0
    ADOPTED = 1
    RESTORED = 2


class Stop(NamedTuple):
    """An emergency stop, as one robot passes it on to another."""

    source: int
    number: int
    target: int
    age: float
    hold: float
    hops: int


class Report(NamedTuple):
    """What a robot tells its neighbours once a round. The echoes are listed by neighbour."""

    stamp: float
    position: Sequence[float]
    velocity: Sequence[float]
    echo_incarnations: Sequence[int]
    echo_stamps: Sequence[float]
    link_states: Sequence[int]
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
        """One column for each field of ``Stop``."""
        return self[-len(Stop._fields) :]


class RoundStep(NamedTuple):
    """The part of an ``Exchange`` that the allocation proposes. The default sits a round out."""

    step: int = 0
    allocation: Sequence[float] = ()
    multipliers: Sequence[float] = ()
    stiffness: Sequence[float] = ()
    sums: Sequence[float] = ()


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


class FailureReport(NamedTuple):
    """A witness's statement that it has granted a robot no lease after this one."""

    robot: int
    incarnation: int
    until: float
    quorum: int
    position: Sequence[float]
    reach: float
    error: float


class Removal(NamedTuple):
    """The operator's statement that a robot is off the floor, and a bound on its age."""

    robot: int
    age: float


class Tally(NamedTuple):
    """The members of a budget that are known to have settled in an epoch, or to be removed."""

    row: int
    """The row's place among all of the team's rows."""
    epoch: int
    cancelled: Sequence[int]
    confirmed: Sequence[int]


class Zone(NamedTuple):
    """A keep-out zone or a speed limit that was added while the team runs."""

    id: int
    name: str
    members: Sequence[str] = ()
    points: Sequence[float] = ()
    radius: float = 0.0
    max_speed: float = 0.0


class ZoneNews(NamedTuple):
    """What one robot tells another of its zones, until the two are known to hold the same."""

    revision: int
    heard: int
    asks: bool
    ids: Sequence[int]
    removed: Sequence[int]
    zones: Sequence[Zone]


class Intent(NamedTuple):
    """The part of a ``Beacon`` that guidance proposes, for right of way."""

    rank: int = 0
    trajectory: Sequence[float] = ()
    """Each step's x and y. It is empty if the robot is stopped, and so cannot make way."""
    unhindered_end: Sequence[float] = ()
    """Where the trajectory would end if no other robot were there."""


class Beacon(NamedTuple):
    """A robot's position and its news, for one other robot."""

    identity: Identity
    stamp: float
    position: Sequence[float]
    velocity: Sequence[float]
    error: float
    fastest: Sequence[float]
    scatter: float
    yaw_error: float
    turn_rate: float
    echo_incarnation: int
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
    trajectory: Sequence[float] = ()
    unhindered_end: Sequence[float] = ()
    failure_reports: Sequence[FailureReport] = ()
    removals: Sequence[Removal] = ()
    stops: Sequence[Stop] = ()
    tallies: Sequence[Tally] = ()
    zone_news: Sequence[ZoneNews] = ()


class OrderKind(IntEnum):
    """What the operator asks of the robots."""

    ASK = 0
    STOP = 1
    RELEASE = 2
    REMOVE = 3
    PUT_BACK = 4
    ADD_ZONE = 5
    REMOVE_ZONE = 6
    LIST_ZONES = 7


class Order(NamedTuple):
    """The operator's order, which is repeated until every robot has confirmed it."""

    kind: OrderKind
    source: int
    number: int
    robots: Sequence[str]
    team: bool
    age: float
    incarnations: Sequence[int]
    dates: Sequence[float]
    absent: Sequence[str] = ()
    zones: Sequence[Zone] = ()


class Receipt(NamedTuple):
    """A robot's answer to an order."""

    source: int
    number: int
    robot: str
    incarnation: int
    stamp: float
    done: bool
    cause: str
    final: bool = False
    removed: Sequence[str] = ()
    lost: Sequence[str] = ()
    zones: Sequence[Zone] = ()
