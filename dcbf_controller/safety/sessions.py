"""Decides which messages count, which process sent them, and how old they can be.

A *session* says which process speaks for a peer's name:

1. Each process has a random incarnation, and echoes the last stamp that it heard from each peer.
2. An incarnation is adopted once it echoes a stamp that we sent after our last adoption. It was
   therefore running after that adoption, which no earlier incarnation of the same robot was.
3. While the adopted incarnation is talking, any other is a duplicate.
4. If the peer drops us for another process with our name, we are the duplicate.

A teammate with another team file or protocol version is a *mismatch*:

5. Its messages are dropped, so it looks silent. But no lease binds it, and it may drive anywhere.
6. A stray process may use the name of a sound teammate. So the teammate is asked, and the mismatch
   counts only if no proper answer comes in time. It lasts for as long as such messages come.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..causes import Cause, Drop, Reason
from ..messages import TRAJECTORY_STEPS, Beacon, Exchange, Identity, Intent, Report
from ..models.geometry import FARTHEST
from ..models.zones import why_malformed
from .clocks import SLOWEST
from .topology import MessageSizes, Topology

_MOST_COUNTS = 32
"""Dropped messages are counted under at most this many senders and reasons, and then as others."""

_MOST_ROUNDS_AHEAD = 2**40
"""Centuries of running. A robot that joined a round near the counter's end would overflow it."""

_MESSAGES_MISSED = 6
"""A mismatch is over after this many of a peer's slowest messages have failed to come."""


class _Mismatch(NamedTuple):
    """Why a peer's messages are dropped, and when the first and the last of them came."""

    drop: Drop
    first: float
    last: float


class Screen:
    """Drops and counts the messages that are malformed, or do not belong to this team."""

    def __init__(self, identity: Identity, topology: Topology) -> None:
        self._identity, self._topology = identity, topology
        self._neighbours = {
            (*identity[:2], topology.names[peer]): (peer, neighbour.sizes)
            for peer, neighbour in topology.neighbours.items()
        }
        """The neighbours, by the part of their identity that is known in advance."""
        self.dropped: Counter[str] = Counter()
        self.suspects: dict[int, _Mismatch] = {}
        """The peers whose latest messages were for another team file or version."""

    def sender_of_beacon(self, now: float, beacon: Beacon) -> int | None:
        """Returns the sender, or None if the beacon is dropped."""
        ours = beacon.identity[:2] == self._identity[:2]
        peer = self._topology.contact_named(beacon.identity.sender) if ours else None
        if peer is not None and is_sound_beacon(beacon, self._topology.dimension):
            return peer
        self._reject(now, beacon.identity, known=peer is not None)
        return None

    def sender_of_exchange(self, now: float, exchange: Exchange, own_round: int) -> int | None:
        """Returns the sender, or None if the exchange is dropped."""
        identity, report = exchange.identity, exchange.report
        if (neighbour := self._neighbours.get(identity[:3])) and identity.incarnation:
            peer, sizes = neighbour
            if (
                is_sound_step(exchange, sizes)
                and exchange.round - own_round < _MOST_ROUNDS_AHEAD
                and len(exchange.given) in (0, sizes.links)
                and (report is None or _is_sound_report(report, sizes, self._topology.dimension))
            ):
                return peer
        self._reject(now, identity, known=neighbour is not None)
        return None

    def drop_unreadable(self, now: float, identity: Identity) -> None:
        same_version = identity.version == self._identity.version
        self.drop(now, identity.sender, Drop.MALFORMED if same_version else Drop.VERSION)

    def drop(self, now: float, name: str, drop: Drop) -> None:
        peer = self._topology.contact_named(name)
        if drop in (Drop.VERSION, Drop.TEAM) and peer is not None:
            first = self.suspects[peer].first if peer in self.suspects else now
            self.suspects[peer] = _Mismatch(drop, first, now)
        entry = f"{ascii(name[:64])[1:-1]}: {drop.value}"
        if entry not in self.dropped and len(self.dropped) >= _MOST_COUNTS:
            entry = f"others: {drop.value}"
        self.dropped[entry] += 1

    def forget_silent_suspects(self, now: float) -> None:
        oldest = now - _MESSAGES_MISSED * self._topology.timeout
        self.suspects = {peer: own for peer, own in self.suspects.items() if own.last > oldest}

    def mismatches(self, now: float) -> dict[int, _Mismatch]:
        """Returns the suspects that have given no proper answer in time."""
        timeout = self._topology.timeout
        return {peer: own for peer, own in self.suspects.items() if now - own.first >= timeout}

    def interlock(self, now: float) -> Cause | None:
        if not (self.suspects and (found := self.mismatches(now))):
            return None
        names = self._topology.names
        each = [Reason.RUNS_OTHER.given(names[peer], own.drop.value) for peer, own in found.items()]
        return Reason.MISMATCH.given(each)

    def _reject(self, now: float, identity: Identity, known: bool) -> None:
        version, team, name, _ = identity
        if version != self._identity.version:
            self.drop(now, name, Drop.VERSION)
        elif team != self._identity.team:
            self.drop(now, name, Drop.TEAM)
        elif not known:
            self.drop(now, name, Drop.DUPLICATE if name == self._identity.sender else Drop.UNKNOWN)
        else:
            self.drop(now, name, Drop.MALFORMED)


class Session:
    """Knows which incarnation of one peer speaks for its name, by rules 1 to 4."""

    def __init__(self, own_incarnation: int, timeout: float) -> None:
        self._own, self._timeout = own_incarnation, timeout
        self.incarnation = 0
        """The adopted incarnation, or zero."""
        self.echo_incarnation, self.echo_stamp, self.echo_arrival = 0, 0.0, 0.0
        self.confirmed = -math.inf
        """Our latest stamp that the adopted incarnation has echoed."""
        self.replaced = False
        self._adopted_at = self._heard_at = -math.inf
        self._peer_adopted_us = False

    def admit(
        self, now: float, incarnation: int, stamp: float, echo_incarnation: int, echo_stamp: float
    ) -> bool:
        """Takes note of a message. Returns whether it is the adopted incarnation's newest."""
        echoes_us = echo_incarnation == self._own and echo_stamp <= now
        if incarnation != self.incarnation:
            vacant = now - self._heard_at >= self._timeout
            if vacant and echoes_us and echo_stamp > self._adopted_at:
                self.incarnation, self._adopted_at, self._peer_adopted_us = incarnation, now, False
            elif self.incarnation:
                return False
        elif stamp <= self.echo_stamp:
            return False
        self.echo_incarnation, self.echo_stamp, self.echo_arrival = incarnation, stamp, now
        if incarnation != self.incarnation:
            return False
        self._heard_at = now
        if echoes_us and echo_stamp > self.confirmed:
            self.confirmed = echo_stamp
        return True

    def note_adoption(self, echo_incarnation: int) -> bool:
        """Takes note that the peer has adopted an incarnation. Returns whether it is ours."""
        if echo_incarnation == self._own:
            self._peer_adopted_us = True
        elif self._peer_adopted_us:
            self.replaced = True
        return echo_incarnation == self._own

    def is_rival(self, incarnation: int) -> bool:
        return self.incarnation not in (0, incarnation)

    def is_live(self, now: float) -> bool:
        """Whether the link has lately worked in both directions."""
        return now - self.confirmed <= self._timeout


class Recollection(NamedTuple):
    """What a robot remembers of a peer's earlier incarnation."""

    restarted: bool = False
    reset: bool = False
    pose: Sequence[float] = ()
    """The last x, y and yaw, until the present incarnation has given a position."""
    age: float = 0.0


class BeaconSession(Session):
    """A session that also bounds how old each beacon can be.

    A beacon echoes our last stamp, and says how long the peer held that. By our own clock it was
    sent no earlier than their sum, however long it then spent on the way. Later beacons of the same
    incarnation carry that bound forward by their stamps, less the clocks' drift.
    """

    def __init__(self, own_incarnation: int, timeout: float) -> None:
        super().__init__(own_incarnation, timeout)
        self._anchor = (0, 0.0, -math.inf)
        """An incarnation, one of its stamps, and the earliest that this stamp can be for us."""
        self._located: Beacon | None = None
        """The last beacon with a position."""
        self.located_at = -math.inf
        self._restarted = self._reset = False

    def admit_beacon(self, now: float, beacon: Beacon) -> float | None:
        """Returns the earliest time of sending, if this is the adopted incarnation's newest."""
        incarnation, stamp = beacon.identity.incarnation, beacon.stamp
        if not self.admit(now, incarnation, stamp, beacon.echo_incarnation, beacon.echo_stamp):
            return None
        if beacon.adopted:
            self.note_adoption(beacon.echo_incarnation)
        anchored, anchor_stamp, anchor = self._anchor
        sent = anchor + (stamp - anchor_stamp) * SLOWEST if incarnation == anchored else -math.inf
        if beacon.echo_incarnation == self._own:
            sent = max(sent, beacon.echo_stamp + beacon.echo_held * SLOWEST)
        sent = min(sent, now)
        self._anchor = (incarnation, stamp, sent)
        self._restarted |= anchored not in (0, incarnation)
        self._reset = not beacon.position and (self._reset or beacon.reset)
        if beacon.position:
            self._located, self.located_at = beacon, sent
        return sent

    def recall(self, now: float) -> Recollection:
        last = self._located
        if last is None or last.identity.incarnation == self.incarnation:
            return Recollection(self._restarted)
        pose = (*last.position, last.yaw)
        return Recollection(self._restarted, self._reset, pose, now - self.located_at)


class BeaconSessions(dict[int, BeaconSession]):
    """The sessions by peer. Each is made when it is first needed, as a far peer's may never be."""

    def __init__(self, own_incarnation: int, timeout: float) -> None:
        self._own, self._timeout = own_incarnation, timeout
        self.introduced: Mapping[int, Beacon] = {}
        self._sent = self._arrival = -math.inf

    def introduce(self, sent: float, now: float, beacons: Mapping[int, Beacon]) -> None:
        """Takes each beacon for an answer that arrives ``now``, to one of ours from ``sent``."""
        self.introduced, self._sent, self._arrival = beacons, sent, now

    def __missing__(self, peer: int) -> BeaconSession:
        session = self[peer] = BeaconSession(self._own, self._timeout)
        if beacon := self.introduced.get(peer):
            answer = beacon._replace(
                echo_incarnation=self._own, echo_stamp=self._sent, adopted=True
            )
            session.admit_beacon(self._arrival, answer)
        return session


def is_sound_step(exchange: Exchange, sizes: MessageSizes) -> bool:
    _, _, step, allocation, multipliers, stiffness, _, sums, _ = exchange
    return (
        len(allocation) == len(multipliers) == len(stiffness) in (0, sizes.rows)
        and len(sums) in (0, sizes.sums)
        and math.hypot(*allocation, *multipliers, *stiffness, *sums) < math.inf
        and type(step) is int
        and 0 <= step < 2**32
    )


def is_sound_intent(intent: Beacon | Intent, dimension: int) -> bool:
    lengths = len(intent.trajectory), len(intent.unhindered_end)
    return (
        lengths in ((0, 0), (dimension * TRAJECTORY_STEPS, dimension))
        and math.hypot(*intent.trajectory, *intent.unhindered_end) < FARTHEST
        and 0 <= intent.rank < 2**64
    )


def _is_sound_report(report: Report, sizes: MessageSizes, dimension: int) -> bool:
    return (
        len(report.position) == len(report.velocity) in (0, dimension)
        and len(report.echo_incarnations) == len(report.echo_stamps) == sizes.neighbours
        and len(report.link_states) == sizes.neighbours
        and len(report.given) == len(report.seen) == sizes.links
        and len(report.levels) == len(report.epochs) == sizes.rows
        and len(report.cancelled) % 2 == 0
        and math.isfinite(sum(report.echo_stamps, report.stamp))
        and math.isfinite(sum((*report.position, *report.velocity)))
        and (not report.stops or _has_sound_stops(report))
    )


def _has_sound_stops(report: Report) -> bool:
    times = (*report.stop_ages, *report.stop_holds)
    same_length = all(len(column) == len(report.stops) for column in report.stop_columns)
    return same_length and all(0 <= time < math.inf for time in times)


def is_sound_beacon(beacon: Beacon, dimension: int) -> bool:
    position, velocity, error, fastest, scatter, yaw_error, turn_rate = beacon[2:9]
    places = *position, *velocity, *fastest, *beacon.doubted, *beacon.last_pose
    return (
        beacon.identity.incarnation != 0
        and len(position) == len(velocity) == len(fastest) in (0, dimension)
        and len(beacon.doubted) in (0, dimension)
        and len(beacon.last_pose) in (0, dimension + 1)
        and math.hypot(*places, beacon.yaw, error, scatter, yaw_error, turn_rate) < FARTHEST
        and math.isfinite(beacon.stamp + beacon.echo_stamp + beacon.echo_held + beacon.until)
        and min(error, scatter, yaw_error, turn_rate, beacon.echo_held) >= 0
        and beacon.last_pose_age >= 0
        and beacon.until >= beacon.stamp
        and beacon.granted < math.inf
        and is_sound_intent(beacon, dimension)
        and (not any(beacon[-5:]) or _has_sound_news(beacon, dimension))
    )


def _has_sound_news(beacon: Beacon, dimension: int) -> bool:
    if any(why_malformed(zone) for news in beacon.zone_news for zone in news.zones):
        return False
    sizes = [size for own in beacon.failure_reports for size in (own.reach, own.error)]
    sizes += [own.age for own in beacon.removals]
    sizes += [time for stop in beacon.stops for time in (stop.age, stop.hold)]
    return all(0 <= size < math.inf for size in sizes) and all(
        len(own.position) == dimension
        and math.hypot(*own.position) < FARTHEST
        and math.isfinite(own.until)
        for own in beacon.failure_reports
    )
