"""Reads beacons into the peer table and the leases, and writes the robot's own.

Who is on the floor:

1. A removal travels with a bound on its age, so each robot knows the earliest time at which the
   operator can have last vouched for it.
2. A removal holds until a position comes from the removed robot after that time. So no late copy
   can undo a return.
3. Each beacon tells its receiver how often the sender has removed it. So a robot learns that it
   must come back as a newcomer, even if it was never switched off.

After a robot has been *held*, by a stop or by a lease that ran out, robots may have been carried:

4. Once the robot is free, it holds a *roll call*. It waits for a position from each tracked robot,
   in a beacon that was sent after that moment.
5. It does without a removed peer, and without a lost one. But a peer that was lost during a stop of
   the team may have been carried while it was cut off, so that one must be heard or removed.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ..arrays import Vector
from ..causes import Cause, Drop, Reason
from ..messages import Beacon, Identity, Intent, Removal, Stop, Tally
from .clocks import SLOWEST
from .introductions import Introductions
from .leases import Evidence, Lease, Witness
from .peers import NO_MOTION, PeerTable
from .schedule import Schedule
from .sessions import BeaconSessions, Recollection, Screen, is_sound_beacon
from .stops import GIVE_UP
from .topology import Topology
from .view import Motion
from .zone_table import ZoneTable


class OwnState(NamedTuple):
    """What a robot's beacons say of the robot itself."""

    motion: Motion = NO_MOTION
    yaw: float = 0.0
    doubted: Sequence[float] = ()
    """A position that the robot has been given, and does not believe."""
    reset: bool = False
    intent: Intent = Intent()
    stops: Sequence[Stop] = ()
    tallies: Sequence[Tally] = ()


class News(NamedTuple):
    """What a beacon brings that concerns the rest of the monitor."""

    was_removed: bool = False
    """Whether this robot has been off the floor, and may have been put down anywhere."""
    tallies: Sequence[Tally] = ()


class Membership:
    """The robots that the operator has removed, by rules 1 to 3."""

    def __init__(self, contacts: Iterable[int]) -> None:
        self.heard = dict.fromkeys(contacts, -math.inf)
        """When a position last came from each contact."""
        self.removed: frozenset[int] = frozenset()
        self.counts = Counter[int]()
        self._times: dict[int, float] = {}
        self.removed_by: dict[int, tuple[int, int]] = {}
        """By peer, its incarnation and how often that has removed this robot."""

    def remove(self, robot: int, time: float) -> None:
        if time > self.heard.get(robot, math.inf):
            self._times[robot] = max(time, self._times.get(robot, time))
            if robot not in self.removed:
                self.removed |= {robot}
                self.counts[robot] += 1

    def hear_position(self, now: float, robot: int) -> None:
        self.heard[robot] = now
        if robot in self.removed:
            self.removed -= {robot}

    def note_restart(self, robot: int) -> None:
        """A removal from which an earlier incarnation came back is no news to the present one."""
        if robot not in self.removed:
            del self.counts[robot]

    def hear_of_own(self, peer: int, incarnation: int, count: int) -> bool:
        """Returns whether this robot's own removal is news. Any other robot may be back by then."""
        if not count or self.removed_by.get(peer) == (incarnation, count):
            return False
        self.removed_by[peer], self.removed, self._times = (incarnation, count), frozenset(), {}
        return True

    def in_force(self, now: float) -> list[Removal]:
        if not self.removed:
            return []
        return [Removal(own, max(now - self._times[own], 0.0)) for own in sorted(self.removed)]


class RollCall:
    """The peers that a robot must hear before it moves again, by rules 4 and 5."""

    def __init__(self, topology: Topology, table: PeerTable) -> None:
        self._topology, self._table = topology, table
        self._held = self._freed = -math.inf
        """When the last hold began and ended. The end is infinite while the hold lasts."""
        self._awaited: dict[int, float] = {}
        """By peer, the time before which it must have been lost for the robot to do without it."""

    def hold(self, now: float, team_stopped: bool) -> None:
        """Call in each period in which the robot is held. It may hear of the stop only later."""
        if self._freed < math.inf:
            self._held, self._freed = now, math.inf
        deadline = self._held if team_stopped else math.inf
        for peer in self._topology.tracked:
            self._awaited[peer] = min(self._awaited.get(peer, math.inf), deadline)

    def proceed(self, now: float, removed: Collection[int]) -> None:
        """Call in each period in which the robot is not held."""
        if self._freed == math.inf:
            self._freed = now
        if self._awaited:
            self._awaited = {
                peer: deadline
                for peer, deadline in self._awaited.items()
                if peer not in removed and self._table.lost_at(now, peer) >= deadline
            }

    def hear(self, peer: int, sent: float) -> None:
        """Takes note of a beacon with a position, and the earliest that it can have been sent."""
        if sent >= self._freed:
            self._awaited.pop(peer, None)

    def urgent_peers(self) -> list[int]:
        """Returns the peers that must answer, and the witnesses that can report them lost."""
        if self._freed == math.inf or not self._awaited:
            return []
        return [own for peer in self._awaited for own in (peer, *self._topology.witnesses_of(peer))]

    def interlock(self) -> Cause | None:
        if not self._awaited:
            return None
        return Reason.ROLL_CALL.given(self._topology.named(sorted(self._awaited)))


class Beacons:
    """Reads the beacons that arrive, and writes those that are due."""

    def __init__(
        self,
        identity: Identity,
        topology: Topology,
        screen: Screen,
        zones: ZoneTable,
        first_incarnation: bool,
    ) -> None:
        self._identity, self._topology, self._screen = identity, topology, screen
        self._sessions = BeaconSessions(identity.incarnation, topology.timeout)
        self.table, self.lease = PeerTable(topology), Lease(topology)
        self.membership = Membership(topology.contacts)
        self.roll_call = RollCall(topology, self.table)
        self._witness, self._schedule = Witness(topology, first_incarnation), Schedule(topology)
        self.zones = zones
        self.removed = self.membership.removed
        self._started = math.inf
        self._recollections: dict[int, Recollection] = {}
        """From each peer's first answer, with the age counted at this robot's start."""
        self.replaced = False

    def receive(self, now: float, peer: int, beacon: Beacon) -> News:
        """Takes in a beacon that has passed the screen."""
        session, incarnation = self._sessions[peer], beacon.identity.incarnation
        stranger = incarnation != session.incarnation
        self._schedule.hear(now, peer, beacon.urgent or stranger or not beacon.adopted)
        sent = session.admit_beacon(now, beacon)
        if stranger and sent is not None:
            self.membership.note_restart(peer)
        if beacon.position or beacon.doubted:
            self.membership.hear_position(now, peer)
        if sent is not None:
            return self._read(now, peer, beacon, sent)
        if session.is_rival(incarnation):
            self._screen.drop(now, beacon.identity.sender, Drop.DUPLICATE)
        self._apply_membership()
        return News()

    def heed_mismatches(self, now: float) -> None:
        """A peer with another team file is on the floor, and nothing that it said before holds."""
        self._screen.forget_silent_suspects(now)
        for peer in self._screen.suspects:  # It must hear of the mismatch, so never back off.
            self._schedule.hear(now, peer, wants_answer=False)
        for peer, mismatch in self._screen.mismatches(now).items():
            self._forget(peer)
            if mismatch.last > self.membership.heard[peer]:
                self.membership.hear_position(mismatch.last, peer)
        self._apply_membership()

    def remove(self, robot: int, date: float) -> None:
        """Takes the operator's statement that a robot was off the floor at ``date`` or later."""
        self.membership.remove(robot, date)
        self._apply_membership()

    def due(self, now: float, gaps: Vector | None) -> dict[int, bool]:
        """Renews the lease. Returns the peers that get a beacon now, and whether it is urgent.

        A robot with no position has no ``gaps``. Nobody is near it, and it can get no lease.
        """
        self._started = min(self._started, now)
        urgent = self.table.review(now, gaps)
        self.lease.renew(now, self.table.usual_age_nearby(now))
        urgent += *self.lease.unaware, *self.roll_call.urgent_peers(), *self._screen.suspects
        if gaps is not None:
            urgent += self.lease.overdue_witnesses(now)
        if self.zones.in_use:
            urgent += self._with_zone_news()
        return self._schedule.due(now, gaps, self.table.near, urgent)

    def write(self, now: float, due: dict[int, bool], own: OwnState) -> list[tuple[str, Beacon]]:
        """Returns the beacons that are due, each with its recipient."""
        topology, overdue, beacons = self._topology, now - self._topology.lease, []
        silent = [peer for peer in topology.witnesses if self._sessions[peer].located_at < overdue]
        news = self._witness.report_failures(now, silent), self.membership.in_force(now), own.stops
        for peer, urgent in due.items():
            session = self._sessions[peer]
            beacon = Beacon(
                self._identity,
                now,
                *own.motion,
                session.echo_incarnation,
                session.echo_stamp,
                max(now - session.echo_arrival, 0.0),
                session.incarnation != 0,
                urgent,
                own.yaw,
                own.doubted,
                own.reset,
                self.lease.until,
                self.lease.quorum,
                self._witness.granted(peer, session.echo_incarnation),
                *session.recall(now),
                self.membership.counts.get(peer, 0),
                *own.intent,
                *news,
                own.tallies,
                self.zones.news(peer, session.echo_incarnation) if self.zones.in_use else (),
            )
            beacons.append((topology.names[peer], beacon))
        return beacons

    def introduction(self, now: float, own: OwnState) -> Beacon | None:
        """Returns a first beacon that is addressed to nobody, unless a peer would drop it."""
        self._started = min(self._started, now)
        self.lease.renew(now, None)
        beacon = Beacon(self._identity, now, *own.motion, 0, 0.0, 0.0, False, False, own.yaw)
        beacon = beacon._replace(
            until=self.lease.until, quorum=self.lease.quorum, removals=self.membership.in_force(now)
        )
        return beacon if is_sound_beacon(beacon, self._topology.dimension) else None

    def take_introductions(self, sent: float, now: float, introductions: Introductions) -> None:
        """Takes in first beacons, of which none was written before ``sent``.

        The caller gives the same to each of their senders, before any other beacon is written.
        """
        peers = [peer for peer in self._topology.contacts if peer in introductions.beacons]
        self._sessions.introduce(sent, now, introductions.beacons)
        self.membership.heard |= dict.fromkeys(peers, now)
        self.table.take_introductions(introductions, sent)
        self.lease.mark_known_to(peers, introductions.removals)
        self._schedule.note_sent(peers)

    def unanswered(self, now: float) -> list[str]:
        """Returns the contacts that have yet to say what they recall of this robot.

        A team with no distances to keep can work with a robot switched off, so there it gives up.
        """
        if not self._topology.tracked and now - self._started > GIVE_UP:
            return []
        done = self.removed.union(self._recollections, self._sessions.introduced)
        return self._topology.named(peer for peer in self._topology.contacts if peer not in done)

    def zones_unheard(self, now: float) -> Cause | None:
        """Returns whose zones a new process waits for. After a while only the lease still waits."""
        done = self.removed.union(self._recollections)
        awaited = [own for own in self._topology.zone_holders if own not in done]
        if not awaited or now - self._started > GIVE_UP:
            return None
        return Reason.ZONES_UNHEARD.given(self._topology.named(awaited))

    def is_shared(self, zone: int) -> bool:
        """Whether a peer has a zone from which this robot would learn it again, if any could."""
        holders = [own for own in self._topology.zone_holders if own not in self.removed]
        echoed = ((own, self._sessions[own].echo_incarnation) for own in holders)
        return not holders or any(self.zones.is_held_by(*own, zone) for own in echoed)

    def recollection(self) -> Recollection:
        """Returns the newest that any peer knows of this robot's earlier incarnation."""
        known = [*self._recollections.values(), Recollection(age=math.inf)]
        *_, pose, age = min(known, key=lambda own: (not own.pose, own.age))
        return Recollection(reset=any(own.reset for own in known), pose=pose, age=age)

    def _read(self, now: float, peer: int, beacon: Beacon, sent: float) -> News:
        """Takes in the newest beacon of a peer's adopted incarnation."""
        self.replaced |= self._sessions[peer].replaced
        self._screen.suspects.pop(peer, None)
        was_removed = self.membership.hear_of_own(peer, beacon.identity.incarnation, beacon.removed)
        if was_removed:
            for other in self._topology.contacts:
                self._forget(other)
            self._apply_membership()
            self.lease.come_back(removed=True)
        absent = []
        for robot, age in beacon.removals:
            self.membership.remove(robot, sent - age / SLOWEST)
            absent.append(robot)
        self._apply_membership()
        has_its_zones = not beacon.zone_news or self.zones.hear(peer, beacon)
        if has_its_zones and beacon.echo_incarnation == self._identity.incarnation:
            self.lease.hear(peer, beacon.granted, absent, now - sent)
            if peer not in self._recollections:
                age = beacon.last_pose_age - (sent - min(self._started, now))
                recalled = beacon.restarted, beacon.was_reset, beacon.last_pose
                self._recollections[peer] = Recollection(*recalled, age)
        if beacon.position:
            self._witness.hear(now, peer, beacon)
        self.table.hear_beacon(now, peer, beacon, sent)
        if beacon.position or beacon.doubted:
            self.roll_call.hear(peer, sent)
        for report in beacon.failure_reports:
            self.table.hear_evidence(peer, Evidence(report, sent + self._topology.lease * SLOWEST))
        return News(was_removed, () if peer in self.removed else beacon.tallies)

    def _with_zone_news(self) -> list[int]:
        sessions, zones = self._sessions, self.zones
        present = [peer for peer in self._topology.contacts if peer not in self.removed]
        return [peer for peer in present if zones.has_news(peer, sessions[peer].echo_incarnation)]

    def _apply_membership(self) -> None:
        removed = self.membership.removed
        if removed is not self.removed:
            for peer in removed - self.removed:
                self._forget(peer)
            self.removed = removed
            self.table.mark_removed(removed)
            self.lease.mark_removed(removed)

    def _forget(self, peer: int) -> None:
        self.table.forget(peer)
        self._witness.forget(peer)
