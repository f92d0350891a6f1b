"""One robot's end of the beacons: it reads each into the parts below, and writes its own from them.

contact     which of a peer's beacons count, and how old they can be
lookout     where each peer can be
lease       whether this robot may move
witness     the leases that it grants, and its testimony
roster      who has been removed
roll_call   who must be heard again after a stop
mismatches  who runs another team file
pacing      who is due a beacon
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..arrays import Vector
from ..guidance.traffic import Intent
from ..models.timing import SLOWEST
from ..safety.settlement import Tally
from ..safety.swept_path import Motion
from .company import Company
from .contact import Contact, Memory, well_formed
from .lease import Lease
from .lookout import NO_MOTION, Lookout
from .messages import Beacon, Identity
from .mismatches import Mismatches
from .pacing import Pacing
from .roll_call import RollCall
from .roster import Roster
from .screening import Reason, Screen
from .start_up import GIVE_UP
from .stops import Stops
from .witness import Witness, Word


class Bearing(NamedTuple):
    """What a robot's beacons say of itself."""

    motion: Motion = NO_MOTION
    yaw: float = 0.0
    doubted: Sequence[float] = ()
    """A position that it has been given, and does not believe."""
    reset: bool = False
    intent: Intent = Intent()
    tallies: Sequence[Tally] = ()


class Host(Protocol):
    """What the beacons need from the robot."""

    stops: Stops

    def bearing(self, now: float) -> Bearing: ...

    def hear_tally(self, tally: Tally) -> None: ...

    def excuse(self, removed: frozenset[int]) -> None:
        """These robots are now the removed ones."""

    def come_back(self) -> None:
        """This robot has been off the floor, and may have been put down anywhere."""


class Tracker:
    def __init__(
        self, identity: Identity, company: Company, screen: Screen, first_life: bool
    ) -> None:
        self._identity, self._company, self._screen = identity, company, screen
        self._indices = {company.names[peer]: peer for peer in company.contacts}
        self._contacts = {own: Contact(identity.life, company.patience) for own in company.contacts}
        self.lookout, self.lease = Lookout(company), Lease(company)
        self.roster, self._witness = Roster(company.contacts), Witness(company, first_life)
        self._roll_call, self._mismatches = RollCall(company, self.lookout), Mismatches(company)
        self._pacing = Pacing(company)
        self._removed = self.roster.removed
        self._started = math.inf
        self._memories: dict[int, Memory] = {}
        """From each peer's first answer, with the age counted at this robot's start."""
        self.replaced = False

    def receive(self, now: float, beacon: Beacon, host: Host) -> None:
        peer = self._screen.sender(beacon.identity, self._indices)
        if peer is None:
            return
        if not well_formed(beacon, self._company.dimension):
            self._screen.drop(beacon.identity.sender, Reason.MALFORMED)
            return
        for stop in beacon.stops:
            host.stops.take(stop)
        contact, life = self._contacts[peer], beacon.identity.life
        stranger = life != contact.session.life
        if beacon.urgent or stranger or not beacon.adopted:
            self._pacing.answer(peer)
        sent = contact.admit(now, beacon)
        if stranger and sent is not None:
            self.roster.note_restart(peer)
        if beacon.position or beacon.doubted:
            self.roster.hear_position(now, peer)
        if sent is not None:
            self._read(now, peer, beacon, sent, host)
        elif contact.session.is_rival(life):
            self._screen.drop(beacon.identity.sender, Reason.DUPLICATE)
        self._heed_roster(host)

    def review(self, now: float, held: bool, team_stopped: bool, host: Host) -> None:
        """Call before each command. A robot is ``held`` by a stop, or for want of a lease."""
        if self._screen.mismatched or self._mismatches.suspects:
            self._heed_mismatches(now, host)
        if held:
            self._roll_call.hold(now, team_stopped)
        else:
            self._roll_call.proceed(now, self._removed)

    def mismatch(self, now: float) -> str:
        """Names the peers that run another team file or version, if any do."""
        return self._mismatches.objection(now) if self._mismatches.suspects else ""

    def objection(self, now: float) -> str:
        """Why the robot may not move until it hears more from its peers."""
        return self.lease.objection(now) or self._roll_call.objection()

    def beacons(self, now: float, leeway: Vector | None, host: Host) -> list[tuple[str, Beacon]]:
        """The beacons that are due, by recipient. They must follow the period's command."""
        company, lease, self._started = self._company, self.lease, min(self._started, now)
        lease.ask(now, self.lookout.crowding(now, leeway))
        pressing = [*lease.pressing(now), *self.lookout.wanted_witnesses(now, leeway)]
        pressing += [*self._roll_call.pressing(), *self._mismatches.suspects]
        due = self._pacing.due(now, leeway, pressing)
        if not due:
            return []
        bearing, overdue = host.bearing(now), now - company.lease
        silent = [own for own in company.witnesses if self._contacts[own].placed_at < overdue]
        news = self._witness.testify(now, silent), self.roster.in_force(now), host.stops.in_force
        beacons = []
        for peer, urgent in due:
            contact = self._contacts[peer]
            session = contact.session
            beacon = Beacon(
                self._identity,
                now,
                *bearing.motion,
                session.echo_life,
                session.echo_stamp,
                max(now - session.echo_arrival, 0.0),
                session.life != 0,
                urgent,
                bearing.yaw,
                bearing.doubted,
                bearing.reset,
                lease.until,
                lease.quorum,
                self._witness.granted(peer, session.echo_life),
                *contact.recall(now),
                self.roster.counts[peer],
                *bearing.intent,
                *news,
                bearing.tallies,
            )
            beacons.append((company.names[peer], beacon))
        return beacons

    def unanswered(self, now: float) -> str:
        """The contacts that have yet to say what they recall. Without distances it gives up."""
        if not self._company.tracked and now - self._started > GIVE_UP:
            return ""
        done = self._removed.union(self._memories)
        return self._company.listed([own for own in self._company.contacts if own not in done])

    @property
    def memory(self) -> Memory:
        """The newest that any peer knows of this robot's earlier life."""
        memories = [*self._memories.values(), Memory(age=math.inf)]
        *_, pose, age = min(memories, key=lambda own: (not own.pose, own.age))
        return Memory(reset=any(own.reset for own in memories), pose=pose, age=age)

    def still_hears(self, robot: int, since: float) -> bool:
        return self.roster.heard.get(robot, -math.inf) >= since

    def remove(self, robot: int, date: float, host: Host) -> None:
        """The operator's word, as of ``date`` or later."""
        self.roster.remove(robot, date)
        self._heed_roster(host)

    def _read(self, now: float, peer: int, beacon: Beacon, sent: float, host: Host) -> None:
        self.replaced |= self._contacts[peer].session.replaced
        self._mismatches.clear(peer)
        if self.roster.hear_of_own(peer, beacon.identity.life, beacon.removed):
            for other in self._contacts:
                self._forget(other)
            self._heed_roster(host)
            self.lease.come_back(removed=True)
            host.come_back()
        for robot, age in beacon.removals:
            self.roster.remove(robot, sent - age / SLOWEST)
        self._heed_roster(host)
        if beacon.echo_life == self._identity.life:
            self.lease.hear(peer, beacon.granted, [own.robot for own in beacon.removals])
            if peer not in self._memories:
                age = beacon.last_pose_age - (sent - min(self._started, now))
                self._memories[peer] = Memory(
                    beacon.restarted, beacon.was_reset, beacon.last_pose, age
                )
        if beacon.position:
            self._witness.hear(now, peer, beacon)
        self.lookout.see(now, peer, beacon, sent)
        if beacon.position or beacon.doubted:
            self._roll_call.hear(peer, sent)
        for tally in () if peer in self._removed else beacon.tallies:
            host.hear_tally(tally)
        for testimony in beacon.testimonies:
            self.lookout.hear(peer, Word(testimony, sent + self._company.lease * SLOWEST))

    def _heed_mismatches(self, now: float, host: Host) -> None:
        """A peer with another team file is on the floor, and nothing that it said before holds."""
        heard = {self._indices[name]: reason for name, reason in self._screen.mismatched.items()}
        self._screen.mismatched.clear()
        for peer, reason in heard.items():
            self._mismatches.note(now, peer, reason)
        for peer in self._mismatches.confirmed(now):
            self._forget(peer)
            if peer in heard:
                self.roster.hear_position(now, peer)
        self._heed_roster(host)

    def _heed_roster(self, host: Host) -> None:
        removed = self.roster.removed
        if removed is not self._removed:
            for peer in removed - self._removed:
                self._forget(peer)
            self._removed = removed
            for part in (self.lookout, self.lease, host):
                part.excuse(removed)

    def _forget(self, peer: int) -> None:
        self.lookout.forget(peer)
        self._witness.forget(peer)
