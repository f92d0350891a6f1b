"""Leases. Without one a robot may not move, so its peers can tell where a silent robot has halted.

The robot that holds a lease:

1. Each beacon with a position asks for a lease *until* a time on the robot's own clock, which only
   grows. A peer grants the lease by echoing that time.
2. The robot moves only until the time that most of its *quorum* have granted, itself included.
   The quorum is its witnesses, less those removed. With fewer than two it needs no lease.
3. A beacon names its quorum. Every quorum that the robot has named binds it, until all members
   of the latest have granted a beacon that named it.
4. A robot that has started or come back first needs a grant from every peer. So all know that it is
   there, and which incarnation speaks for it. It does without a removed peer only if all the others
   agree on the removal. So of two that come back together, at least one waits for the other.
5. A lease is shorter in a crowd, as far as the network allows. The place where the robot could have
   halted then leaves the robots beside it a way out. Safety does not depend on the length.

Its witnesses:

6. A witness grants the newest beacon with a position that it has from each peer.
7. Once it has had none for a lease, its own beacons carry a *failure report* with the last that it
   granted. It then grants no later one until a lease after its last report.
8. A process that has just started grants nothing for a lease, since an earlier one may have
   reported a failure. It reports only what it has granted itself, which is later than all before.
9. A robot is *lost* while so many of its quorum report it that the rest cannot give it a lease. It
   has then halted within the reach of the newest beacon that any of them has.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..causes import Cause, Reason
from ..messages import Beacon, FailureReport
from .clocks import SLOW_CLOCK
from .swept_path import grow
from .topology import Topology
from .view import Motion

_SHRINKING = 0.9
"""How fast a lease may get shorter, in s for each s."""

_AGES, _PERIODS = 4, 2
"""In a crowd a lease lasts this many usual ages of a beacon, plus this many periods."""

_WARY = 10.0
"""How long, in s, leases keep their full length after one has run out."""

_PROMPT = 2.5
"""Grants are prompt while the lease is within this many periods of what the robot asks for."""

LOW = 0.6
"""With less than this part of a full lease left, a robot asks for answers in every period."""


def motion_of(beacon: Beacon) -> Motion:
    return Motion._make(beacon[2:9])


def members(quorum: int, witnesses: Sequence[int]) -> list[int]:
    """Returns the members of a quorum, which has one bit for each of the robot's witnesses."""
    return [witness for bit, witness in enumerate(witnesses) if quorum >> bit & 1]


def grants_needed(others: int) -> int:
    """Returns how many of the others make a majority together with the robot itself."""
    return (others + 1) // 2


class Lease:
    """A robot's own lease, by rules 1 to 5."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._grants = dict.fromkeys(topology.contacts, -math.inf)
        self.until = self._asked_at = self._lapsed = self._back_at = -math.inf
        self._length, count = topology.lease, len(topology.names)
        self._by_place = sorted(
            topology.witnesses, key=lambda own: abs(math.remainder(own - topology.me, count))
        )
        """The witnesses, the nearest in the file first. So two robots tend to ask each other."""
        self._slow: set[int] = set()
        self._quorums: dict[int, list[int]] = {}
        """The quorums that bind the robot, with their members."""
        self._named_at, self.quorum = -math.inf, 0
        self._removed: Collection[int] = ()
        self._awaited, self.unaware = set(topology.tracked), list[int]()
        """The peers whose grant rule 4 still waits for."""
        self._removed_by: dict[int, Collection[int]] = {}
        """By peer, the robots that its last grant listed as removed."""
        self.expiry = -math.inf
        """The time until which the robot may move, by rules 2 and 3."""
        self.mark_removed(())

    def notice_lapse(self, now: float) -> bool:
        """Returns whether the robot has had a lease, and that has run out. Call once a period."""
        if lapsed := -math.inf < self.expiry < now:
            self._lapsed = now
        return lapsed

    def interlock(self, now: float) -> Cause | None:
        if self.unaware:
            return Reason.NOT_YET_HEARD.given(self._topology.named(self.unaware))
        if now <= self.expiry:
            return None
        bound = sorted({witness for own in self._quorums.values() for witness in own})
        silent = [witness for witness in bound if self._grants[witness] < now]
        return Reason.NO_LEASE.given(self._topology.named(silent))

    def overdue_witnesses(self, now: float) -> list[int]:
        """Returns the witnesses whose grants cannot wait, since the lease is running low.

        A short lease is always low. While its grants are prompt, a bare majority is enough. A
        witness on a slow link is asked all the same, since it could not step in on time.
        """
        soon, asked = now + LOW * self._topology.lease, self._by_place
        if self.expiry >= soon:
            return []
        if self.until - self.expiry < _PROMPT * self._topology.timing.period:
            freshest = sorted(asked, key=self._grants.__getitem__, reverse=True)
            asked = [*self._slow.union(freshest[: grants_needed(self.quorum.bit_count())])]
        return [own for own in asked if self._grants[own] < soon]

    def renew(self, now: float, usual_age: float | None) -> None:
        """Moves ``until`` on. In a crowd, ``usual_age`` is how old the beacons there get."""
        full, period = self._topology.lease, self._topology.timing.period
        wanted = full
        if usual_age is not None and now > self._lapsed + _WARY:
            wanted = min(_AGES * max(usual_age, period) + _PERIODS * period, full)
        self._length = max(wanted, self._length - _SHRINKING * (now - self._asked_at))
        self._asked_at, self.until = now, max(now + self._length, self.until)

    def hear(self, peer: int, granted: float, removed: Collection[int], delay: float) -> None:
        """Takes in a peer's grant, the robots that it takes to be removed, and the round trip."""
        if delay <= self._topology.timing.period:
            self._slow.discard(peer)
        elif peer in self._by_place:
            self._slow.add(peer)
        before, self._removed_by[peer] = self._grants[peer], removed
        if granted > before:
            self._grants[peer] = granted
        if self.unaware or len(self._quorums) > 1:
            self._review()
        elif before <= self.expiry < granted and self.quorum:  # No other grant can move it.
            self.expiry = self._granted_until()

    def mark_known_to(self, peers: Iterable[int], removals: Mapping[int, Collection[int]]) -> None:
        """Meets rule 4 for peers that have the last beacon. Only a witness can grant a lease."""
        self._grants |= dict.fromkeys({*peers}.difference(self._topology.witnesses), self.until)
        self._removed_by |= removals
        self._review()

    def mark_removed(self, removed: Collection[int]) -> None:
        topology, self._removed = self._topology, removed
        bits = [1 << bit for bit, own in enumerate(topology.witnesses) if own not in removed]
        quorum = sum(bits) if topology.leased and topology.tracked and len(bits) > 1 else 0
        if quorum != self.quorum or not self._quorums:
            self.quorum, self._named_at = quorum, self.until
            self._quorums[quorum] = members(quorum, topology.witnesses)
        self._review()

    def come_back(self, removed: bool) -> None:
        """Takes note that the robot is in a new place. If it was removed, all must hear that."""
        self._awaited.update(self._topology.contacts if removed else self._topology.tracked)
        self._back_at = self.until
        self._review()

    def _review(self) -> None:
        grants, removed = self._grants, self._removed
        aware = {own for own in self._awaited if grants[own] > self._back_at and own not in removed}
        absent = {
            own for own in removed if all(own in self._removed_by.get(peer, ()) for peer in aware)
        }
        self.unaware = sorted(self._awaited - aware - absent)
        if not self.unaware:
            self._awaited = set()
        present = [own for own in self._topology.witnesses if own not in removed]
        if all(grants[own] > self._named_at for own in present):
            self._quorums = {self.quorum: self._quorums[self.quorum]}
        self.expiry = self._granted_until()

    def _granted_until(self) -> float:
        expiry = math.inf
        for own in self._quorums.values():
            if own:
                grants = sorted([self._grants[witness] for witness in own])
                expiry = min(expiry, grants[-grants_needed(len(own))])
        return expiry


class Witness:
    """The leases that a robot grants to its peers, by rules 6 to 8."""

    def __init__(self, topology: Topology, first_incarnation: bool) -> None:
        """Only a simulator can know that this is the robot's ``first_incarnation``."""
        self._topology = topology
        self._granted: dict[int, Beacon] = {}
        self._promised: dict[int, float] = {}
        self._ready = -math.inf if first_incarnation or not topology.leased else math.inf

    def hear(self, now: float, robot: int, beacon: Beacon) -> None:
        """Takes in the newest beacon with a position from a robot's adopted incarnation."""
        if self._ready == math.inf:
            self._ready = now + self._topology.lease
        if now >= self._ready and now >= self._promised.get(robot, now):
            self._granted[robot] = beacon

    def forget(self, robot: int) -> None:
        self._granted.pop(robot, None)

    def granted(self, robot: int, incarnation: int) -> float:
        beacon = self._granted.get(robot)
        return beacon.until if beacon and beacon.identity.incarnation == incarnation else -math.inf

    def report_failures(self, now: float, silent: Sequence[int]) -> list[FailureReport]:
        reports = []
        for robot in silent:
            if (beacon := self._granted.get(robot)) and beacon.quorum:
                self._promised[robot] = now + self._topology.lease
                reports.append(failure_report(self._topology, robot, beacon))
        return reports


class Evidence(NamedTuple):
    """A failure report, and until when it holds by this robot's own clock."""

    report: FailureReport
    holds_until: float


def failure_report(topology: Topology, robot: int, beacon: Beacon) -> FailureReport:
    """Returns a report whose reach holds every path that this beacon's lease lets a robot admit."""
    length = (beacon.until - beacon.stamp) * SLOW_CLOCK
    reach = grow(topology.bodies[robot], topology.timing, motion_of(beacon), length).reach
    lease = beacon.identity.incarnation, beacon.until, beacon.quorum
    return FailureReport(robot, *lease, beacon.position, reach, beacon.error)


def verdict(
    me: int, own: FailureReport, witnesses: Sequence[int], heard: Mapping[int, Evidence]
) -> Evidence | None:
    """Returns where a lost robot has halted, by rule 9. ``own`` is from its last beacon."""
    evidence = {
        witness: one for witness, one in heard.items() if one.report.incarnation == own.incarnation
    }
    evidence[me] = Evidence(own, math.inf)
    newest = max((one.report for one in evidence.values()), key=lambda other: other.until)
    quorum = members(newest.quorum, witnesses)
    times = sorted((evidence[one].holds_until for one in quorum if one in evidence), reverse=True)
    enough = len(quorum) - grants_needed(len(quorum)) + 1
    return Evidence(newest, times[enough - 1]) if len(times) >= enough else None
