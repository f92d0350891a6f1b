"""The beacons from one peer: which of them count, and how old they can be.

1. A beacon echoes our last stamp, and says how long it held it. By our own clock it was sent no
   earlier than their sum, however long it then spent on the way.
2. Later beacons of the same life carry that bound forward by their stamps, less the clocks' drift.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..guidance.ways import STEPS
from ..models.geometry import FARTHEST
from ..models.timing import SLOWEST
from ..safety.swept_path import Motion
from .messages import Beacon
from .session import Session


def motion_of(beacon: Beacon) -> Motion:
    return Motion._make(beacon[2:9])


class Memory(NamedTuple):
    """What a robot knows of a peer's earlier life."""

    restarted: bool = False
    reset: bool = False
    pose: Sequence[float] = ()
    """Its last x, y and yaw, until the present life has given a position."""
    age: float = 0.0


class Contact:
    def __init__(self, own_life: int, patience: float) -> None:
        self._own_life, self.session = own_life, Session(own_life, patience)
        self._anchor = (0, 0.0, -math.inf)
        """A life, one of its stamps, and the earliest that this can be for us."""
        self.placed: Beacon | None = None
        """The last beacon with a position."""
        self.placed_at = -math.inf
        self._restarted = self._reset = False

    def admit(self, now: float, beacon: Beacon) -> float | None:
        """The earliest that it can have been sent, if it is the newest of the adopted life."""
        life, stamp = beacon.identity.life, beacon.stamp
        if not self.session.admit(now, life, stamp, beacon.echo_life, beacon.echo_stamp):
            return None
        if beacon.adopted:
            self.session.note_adoption(beacon.echo_life)
        anchor_life, anchor_stamp, anchor = self._anchor
        sent = anchor + (stamp - anchor_stamp) * SLOWEST if life == anchor_life else -math.inf
        if beacon.echo_life == self._own_life:
            sent = max(sent, beacon.echo_stamp + beacon.echo_held * SLOWEST)
        sent = min(sent, now)
        self._anchor = (life, stamp, sent)
        self._restarted |= anchor_life not in (0, life)
        self._reset = not beacon.position and (self._reset or beacon.reset)
        if beacon.position:
            self.placed, self.placed_at = beacon, sent
        return sent

    def recall(self, now: float) -> Memory:
        placed = self.placed
        if placed is None or placed.identity.life == self.session.life:
            return Memory(self._restarted)
        pose = [*placed.position, placed.yaw]
        return Memory(self._restarted, self._reset, pose, now - self.placed_at)


def well_formed(beacon: Beacon, dimension: int) -> bool:
    position, velocity, error, fastest, scatter, yaw_error, turn_rate = motion_of(beacon)
    vectors = (
        *position,
        *velocity,
        *fastest,
        *beacon.doubted,
        *beacon.last_pose,
        *beacon.way,
        *beacon.wish,
    )
    return (
        len(position) == len(velocity) == len(fastest) in (0, dimension)
        and len(beacon.doubted) in (0, dimension)
        and (len(beacon.way), len(beacon.wish)) in ((0, 0), (dimension * STEPS, dimension))
        and len(beacon.last_pose) in (0, dimension + 1)
        and math.hypot(*vectors, error, scatter, yaw_error, turn_rate, beacon.yaw) < FARTHEST
        and math.isfinite(beacon.stamp + beacon.echo_stamp + beacon.echo_held + beacon.until)
        and min(error, scatter, yaw_error, turn_rate, beacon.echo_held) >= 0
        and beacon.last_pose_age >= 0
        and beacon.until >= beacon.stamp
        and beacon.granted < math.inf
        and (not any(beacon[-4:]) or _well_formed_news(beacon, dimension))
    )


def _well_formed_news(beacon: Beacon, dimension: int) -> bool:
    sizes = [own.reach for own in beacon.testimonies] + [own.age for own in beacon.removals]
    sizes += [time for stop in beacon.stops for time in (stop.age, stop.hold)]
    return all(0 <= size < math.inf for size in sizes) and all(
        len(own.position) == dimension
        and math.hypot(*own.position) < FARTHEST
        and math.isfinite(own.until)
        for own in beacon.testimonies
    )
