"""The other end of a lease: granting it, and testifying that it has run out.

1. A robot grants the newest beacon with a position that it has from each peer.
2. Once a witness has had none for a lease, its own beacons *testify* to the last that it granted.
   It then grants no later one until a lease after its last testimony, so each holds for that long.
3. A process that has just started grants nothing for a lease, since an earlier one may have
   testified. It testifies only to what it has granted itself, which is later than all before.
4. A robot is *lost* while so many of its quorum testify that the rest cannot give it a lease. It
   has then halted within the reach of the newest beacon that any of them has.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..models.timing import SLOW_CLOCK
from ..safety.swept_path import grow
from .company import Company
from .contact import motion_of
from .lease import grants_needed, members
from .messages import Beacon, Testimony


class Word(NamedTuple):
    testimony: Testimony
    holds_until: float
    """By this robot's own clock."""


def testimony_to(company: Company, robot: int, beacon: Beacon) -> Testimony:
    """The reach holds every path that the robot can admit under this beacon's lease."""
    length = (beacon.until - beacon.stamp) * SLOW_CLOCK
    reach = grow(company.bodies[robot], company.timing, motion_of(beacon), length).reach
    life = beacon.identity.life
    return Testimony(robot, life, beacon.until, beacon.quorum, beacon.position, reach)


def verdict(
    me: int, own: Testimony, witnesses: Sequence[int], heard: Mapping[int, Word]
) -> Word | None:
    """Where a robot has halted, and until when that is sure. ``own`` is its last beacon here."""
    words = {witness: word for witness, word in heard.items() if word.testimony.life == own.life}
    words[me] = Word(own, math.inf)
    newest = max((word.testimony for word in words.values()), key=lambda other: other.until)
    quorum = members(newest.quorum, witnesses)
    times = sorted((words[one].holds_until for one in quorum if one in words), reverse=True)
    enough = len(quorum) - grants_needed(len(quorum)) + 1
    return Word(newest, times[enough - 1]) if len(times) >= enough else None


class Witness:
    def __init__(self, company: Company, first_life: bool) -> None:
        """Only a simulator can know that this is the robot's ``first_life``."""
        self._company = company
        self._granted: dict[int, Beacon] = {}
        self._promised: dict[int, float] = {}
        self._ready = -math.inf if first_life or not company.leased else math.inf

    def hear(self, now: float, robot: int, beacon: Beacon) -> None:
        """The newest beacon with a position of the robot's adopted life."""
        self._ready = min(self._ready, now + self._company.lease)
        if now >= max(self._ready, self._promised.get(robot, -math.inf)):
            self._granted[robot] = beacon

    def forget(self, robot: int) -> None:
        self._granted.pop(robot, None)

    def granted(self, robot: int, life: int) -> float:
        beacon = self._granted.get(robot)
        return beacon.until if beacon and beacon.identity.life == life else -math.inf

    def testify(self, now: float, silent: Sequence[int]) -> list[Testimony]:
        testimonies = []
        for robot in silent:
            if (beacon := self._granted.get(robot)) and beacon.quorum:
                self._promised[robot] = now + self._company.lease
                testimonies.append(testimony_to(self._company, robot, beacon))
        return testimonies
