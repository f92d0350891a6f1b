"""Where each tracked robot can be, and the constraints that keep this robot's distance from it.

1. A peer is where its last beacon put it, plus all that it can have done since.
2. If that says less, a lost peer is within the reach of the verdict. Once the verdict is stale, the
   reach grows again at the peer's top speed. So nobody needs to be told that a lost robot is back.
3. A lost peer that was surely clear of its walls has stayed so. While the verdict is fresh, the
   peer is within the convex hull of where it can have driven. If that is further off than the
   disc, q below is the hull's nearest point, and the peer has no path.
4. A removed peer is nowhere. If it comes back, nothing from before counts.

With q the peer's reported position, and n the unit vector from there to this robot's,

    min_distance d   g(z) = n.(z - q) - d - how far the peer's path goes along n
    max_distance D   g(z) = ((D - the reach of the peer's path)^2 - |z - q|^2) / 2D
"""

import math
import operator
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, frozen, row_lengths
from ..causes import Cause, Reason
from ..messages import Beacon, FailureReport, Intent
from ..models.enclosure import Enclosure, enclose
from .clocks import SLOW_CLOCK, SLOWEST
from .constraints import Situation, Source
from .introductions import Introductions
from .leases import LOW, Evidence, failure_report, motion_of, verdict
from .swept_path import longest_duration, path_of
from .topology import Topology
from .view import Constraint, Encounter, Motion, PeerStates

NO_MOTION = Motion((), (), 0.0, (), 0.0, 0.0, 0.0)

_MEMORY = 10.0
"""How long it takes, in s, to forget how late a near peer's beacons have been."""

_ONE_POINT = 1e-6
"""Two robots that are closer than this, in m, are taken to report the same position."""

_CROWD = 5
"""Behind this many nearer peers, a robot sees only a third as far."""


class PeerTable:
    """The latest state of each tracked robot, by rules 1 to 4."""

    def __init__(self, topology: Topology) -> None:
        self._topology, count = topology, len(topology.tracked)
        self._slots = {peer: slot for slot, peer in enumerate(topology.tracked)}
        self._beacons: dict[int, Beacon] = {}
        self._motions, self._intents = [NO_MOTION] * count, [Intent()] * count
        self._positions, self._errors = np.zeros((count, topology.dimension)), np.zeros(count)
        self._sent = np.full(count, -math.inf)
        speeds = [topology.bodies[peer].max_speed for peer in self._slots]
        self._watched = 2 * topology.near + np.array(speeds) * topology.lease
        """The gap within which a silent peer is worth asking its witnesses about."""
        self._doubted: dict[int, Motion] = {}
        self._evidence: dict[int, dict[int, Evidence]] = {}
        """By the robot that it is about, and then by witness."""
        self._verdicts: dict[int, Evidence | None] = {}
        self._enclosures: dict[int, tuple[FailureReport, Enclosure | None]] = {}
        """By peer, the last one that was worked out, with its report."""
        self._removed: tuple[int, ...] = ()
        self._usual_age = self._usual_since = 0.0
        self.near: list[int] = []
        """The slots of the peers that were near at the last review."""

    @property
    def lost(self) -> list[int]:
        return sorted(peer for peer, found in self._verdicts.items() if found)

    def lost_at(self, now: float, peer: int) -> float:
        """Returns when a lost peer's last lease ended, or infinity if no verdict on it holds."""
        found = self._verdicts.get(peer)
        if found is None or found.holds_until < now:
            return math.inf
        after_beacon = found.report.until - self._beacons[peer].stamp
        return float(self._sent[self._slots[peer]]) + after_beacon / SLOWEST

    def hear_beacon(self, now: float, peer: int, beacon: Beacon, sent: float) -> None:
        """Takes in the newest beacon of a peer's adopted incarnation."""
        slot, topology = self._slots.get(peer), self._topology
        if slot is None or slot in self._removed:
            return
        if beacon.doubted:
            self._doubted[slot] = _at_rest(beacon.doubted, topology.bodies[peer].pose_error)
        if not beacon.position:
            return
        if beacon.urgent and slot in self.near and (last := self._beacons.get(peer)):
            age = now - self._sent.item(slot)
            if last.urgent and self._usual_age < age < topology.timeout:
                self._usual_age = age
        motion = self._motions[slot] = motion_of(beacon)
        self._beacons[peer], self._sent[slot] = beacon, sent
        self._positions[slot], self._errors[slot] = motion.position, motion.error
        self._intents[slot] = Intent(beacon.rank, beacon.trajectory, beacon.unhindered_end)
        self._doubted.pop(slot, None)
        if peer in self._evidence:
            if now - sent <= topology.lease:
                self._evidence[peer].clear()
            self._judge(peer)

    def take_introductions(self, introductions: Introductions, sent: float) -> None:
        """Takes in a first beacon from many peers at once. None of those has been removed."""
        beacons, tracked = introductions.beacons, self._topology.tracked
        self._beacons = {peer: beacons[peer] for peer in tracked if peer in beacons}
        self._motions = [introductions.motions.get(peer, NO_MOTION) for peer in tracked]
        self._positions = introductions.positions.take(tracked, axis=0)
        self._errors = introductions.errors.take(tracked)
        self._sent = np.array([sent if peer in beacons else -math.inf for peer in tracked])

    def hear_evidence(self, witness: int, evidence: Evidence) -> None:
        if (peer := evidence.report.robot) in self._beacons:
            self._evidence.setdefault(peer, {})[witness] = evidence
            self._judge(peer)

    def forget(self, peer: int) -> None:
        if self._beacons.pop(peer, None):
            self._sent[self._slots[peer]] = -math.inf
            self._evidence.pop(peer, None)
            self._verdicts.pop(peer, None)
        self._doubted.pop(self._slots.get(peer, -1), None)

    def mark_removed(self, removed: Collection[int]) -> None:
        self._removed = tuple(self._slots[peer] for peer in removed if peer in self._slots)

    def states(self, now: float) -> PeerStates:
        self._usual_age *= math.exp(min(self._usual_since - now, 0.0) / _MEMORY)
        self._usual_since = now
        motions, positions, errors = self._motions, self._positions, self._errors
        ages = (now - self._sent) * SLOW_CLOCK
        if lost := self._halted(now, ages):
            motions, positions, errors = motions.copy(), positions.copy(), errors.copy()
            for slot, motion in lost.items():
                motions[slot], ages[slot] = motion, 0.0
                positions[slot], errors[slot] = motion.position, motion.error
        for slot in self._removed:
            ages[slot] = 0.0
        return PeerStates(
            tuple(motions),
            tuple(self._intents),
            frozen(positions).reshape(positions.shape),
            frozen(errors),
            frozen(ages),
            self._usual_age,
            tuple(lost),
            self._removed,
            tuple(self._doubted.items()),
            tuple(self._enclosed(now, lost)) if lost else (),
        )

    def review(self, now: float, gaps: Vector | None) -> list[int]:
        """Finds the near peers. Returns the witnesses to ask about silent ones that come near."""
        topology, self.near, wanted = self._topology, [], list[int]()
        if gaps is None:
            return wanted
        for slot in (gaps <= self._watched).nonzero()[0].tolist():
            if gaps.item(slot) <= topology.near:
                self.near.append(slot)
            if self._sent.item(slot) < now - topology.lease and topology.leased:
                found = self._verdicts.get(peer := topology.tracked[slot])
                if found is None or found.holds_until - now < LOW * topology.lease:
                    wanted += topology.witnesses_of(peer)
        return wanted

    def usual_age_nearby(self, now: float) -> float | None:
        """Returns how old the beacons of near peers tend to get, if any such peer is heard."""
        for slot in self.near:
            if now - self._sent.item(slot) < self._topology.timeout:
                return self._usual_age
        return None

    def _judge(self, peer: int) -> None:
        topology, heard = self._topology, self._evidence[peer]
        if heard:
            own = failure_report(topology, peer, self._beacons[peer])
            self._verdicts[peer] = verdict(topology.me, own, topology.witnesses_of(peer), heard)
        else:
            del self._evidence[peer]
            self._verdicts.pop(peer, None)

    def _halted(self, now: float, ages: Vector) -> dict[int, Motion]:
        """Returns, by slot, the peers of which a verdict says more than their last beacon."""
        halted = {}
        for peer, found in self._verdicts.items():
            if found is None:
                continue
            slot, body = self._slots[peer], self._topology.bodies[peer]
            reach, stopping = found.report.reach, longest_duration(body, self._topology.timing)
            if now > found.holds_until:
                reach += body.max_speed * ((now - found.holds_until) * SLOW_CLOCK + stopping)
            if reach < self._errors[slot] + body.max_speed * (ages[slot] + stopping):
                halted[slot] = _at_rest(found.report.position, reach)
        return halted

    def _enclosed(self, now: float, lost: Collection[int]) -> Iterator[tuple[int, Enclosure]]:
        for slot in lost:
            found = self._verdicts[peer := self._topology.tracked[slot]]
            if found is None or now > found.holds_until:
                continue
            report = found.report._replace(position=tuple(found.report.position))
            if self._enclosures.get(peer, (None,))[0] != report:
                walls, radius = self._topology.walls_of(peer), self._topology.bodies[peer].radius
                place = complex(*report.position), report.error, report.reach
                self._enclosures[peer] = report, enclose(walls, radius, *place)
            if enclosure := self._enclosures[peer][1]:
                yield slot, enclosure


class DistanceRule(NamedTuple):
    """A distance to keep from one peer, or to stay within."""

    name: str
    distance: float
    apart: bool


def least_distance(radius: float, others: Vector, min_distance: float) -> Vector:
    """Returns the distance that a centre must keep from each other one, given their radii."""
    return np.maximum(radius + others, min_distance)


class Distances(Source):
    """The source of constraints for the distances to other robots."""

    def __init__(self, topology: Topology, rules: Sequence[tuple[DistanceRule, ...]]) -> None:
        """``rules`` has those of each tracked robot."""
        self._topology, self._rules, self._sight = topology, rules, 2 * topology.near
        self._names = topology.named(topology.tracked)
        self._bodies = [topology.bodies[peer] for peer in topology.tracked]
        self._limited = all(body.limited for body in self._bodies)
        # With no speed limit a peer has no path that grows, so only its age can stop the robot.
        self._oldest = math.inf if self._limited else topology.timeout
        self._speeds = np.array([body.max_speed for body in self._bodies])
        longest = np.take(topology.longest_paths, topology.tracked) if self._limited else 0.0
        limits = {own: _limits(own) for own in set(rules)}
        self._least = np.array([limits[own][0] for own in rules]) + longest
        self._most = np.array([limits[own][1] for own in rules]) - longest
        """The distances between which a peer's longest path keeps clear of the robot's position."""
        self._leashed = bool(np.isfinite(self._most).any())
        self.gaps: Vector = np.zeros(len(rules))
        """How far each peer's longest path and the robot's were from breaking a rule, in m."""

    def constraints(self, situation: Situation) -> list[Constraint | Cause]:
        _, estimate, reach, peers = situation
        assert peers is not None
        self.gaps, ages = np.zeros(len(self._rules)), peers.ages
        if self._limited:
            distances = row_lengths(peers.positions - estimate.pose.position)
            room = distances - self._least
            if self._leashed:
                room = np.minimum(room, self._most - distances)
            self.gaps = room - (peers.errors + self._speeds * peers.ages + reach)
        for slot in peers.removed:
            self.gaps[slot] = math.inf
        if ages.item(oldest := int(ages.argmax())) >= self._oldest:
            return [Reason.NO_POSITION.given(self._names[oldest])]
        here, constraints = estimate.pose.position.tolist(), []
        places = [(i, peers.motions[i], ages.item(i), i in peers.lost) for i in self._in_sight()]
        enclosures = dict(peers.enclosed)
        for slot, motion in peers.doubted:
            places.append((slot, motion, 0.0, True))
            enclosures.pop(slot, None)
        for slot, motion, age, halted in places:
            name, body = self._names[slot], self._bodies[slot]
            for rule, limit, apart in self._rules[slot]:
                peer = Encounter(name, body, limit, apart, motion, age, halted)
                if apart and slot in enclosures:
                    found = self._of_enclosure(f"{rule} to {name}", here, peer, enclosures[slot])
                else:
                    found = self._constraint(f"{rule} to {name}", here, peer)
                constraints.append(found)
        return constraints

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        """Returns each rule's least value over all peers, however far off."""
        peers, values = situation.peers, dict[str, float]()
        if peers is None or peers.ages.max() >= self._oldest:
            return values
        distances = row_lengths(peers.positions - situation.estimate.pose.position).tolist()
        for slot, distance in enumerate(distances):
            for name, limit, apart in () if slot in peers.removed else self._rules[slot]:
                value = distance - limit if apart else limit - distance
                values[name] = min(value, values.get(name, value))
        return values

    def _in_sight(self) -> list[int]:
        """The gate needs the peers with no gap. The others let the filter slow down in time."""
        found: list[int] = (self.gaps <= self._sight).nonzero()[0].tolist()
        if len(found) <= _CROWD:
            return found
        gaps = self.gaps.take(found).tolist()
        last = max(sorted(gaps)[_CROWD - 1], self._sight / 3)
        return [slot for slot, gap in zip(found, gaps, strict=True) if gap <= last]

    def _constraint(self, name: str, here: list[float], peer: Encounter) -> Constraint | Cause:
        path = path_of(peer, self._topology.timing, peer.age)
        limit, apart = peer.distance, peer.apart
        reach, distance = path.reach, math.dist(here, peer.motion.position)
        if apart and distance < _ONE_POINT:
            return Reason.SAME_POSITION.given(peer.name)
        scale = 1 / distance if distance else 0.0
        away = tuple([scale * way for way in map(operator.sub, here, peer.motion.position)])
        if apart:
            value, slope, descent = distance - limit, 1.0, tuple(map(operator.neg, away))
            worst = value - path.extent(away)
        else:
            value, slope, scale, descent = limit - distance, distance / limit, 1 / limit, away
            worst = ((limit - reach) * abs(limit - reach) - distance**2) / (2 * limit)
        if worst < 0 and reach >= distance:
            reason = Reason.LOST_PEER_NEAR if peer.halted else Reason.SILENT_PEER_NEAR
            return reason.given(peer.name, distance, peer.age)
        curvature = partial(_everywhere, scale)
        return Constraint(
            name, value, worst, slope, descent, curvature, apart, apart, reach * scale, peer
        )

    def _of_enclosure(
        self, name: str, here: list[float], peer: Encounter, enclosure: Enclosure
    ) -> Constraint | Cause:
        """Returns the constraint for a lost peer's enclosure or its disc, whichever is further."""
        point, motion = complex(*here), peer.motion
        seen = enclosure.seen_from(point)
        if not seen or abs(seen.nearest - point) <= math.dist(here, motion.position) - motion.error:
            return self._constraint(name, here, peer)
        nearest = _at_rest((seen.nearest.real, seen.nearest.imag), 0.0)
        g = self._constraint(name, here, peer._replace(motion=nearest))
        return g if isinstance(g, Cause) else g._replace(gradient_error=math.sin(seen.spread))


def _limits(rules: Sequence[DistanceRule]) -> tuple[float, float]:
    """Returns the least and the greatest distance that the rules allow."""
    least = max((rule.distance for rule in rules if rule.apart), default=-math.inf)
    return least, min((rule.distance for rule in rules if not rule.apart), default=math.inf)


def _everywhere(curvature: float, reach: float) -> float:
    """Returns a curvature that holds for any reach. Unlike a lambda, this can be pickled."""
    return curvature


def _at_rest(position: Sequence[float], error: float) -> Motion:
    still = (0.0,) * len(position)
    return Motion(tuple(position), still, error, still, 0.0, 0.0, 0.0)
