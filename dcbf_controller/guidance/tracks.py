"""Follows what moves in the scans, and tells it from what stands.

Neighbouring returns form a cluster, which is taken for a disc. A Kalman filter follows each at a
constant velocity. A cluster's centre also shifts as more of a standing thing comes into view. So a
track counts as moving only while it is where an earlier scan saw through, or the reverse.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points
from ..safety.sectors import SECTORS, WIDTH, Flags, least_within, sectors_of
from ..safety.view import PeerStates, Returns

_APART = 0.2
"""Returns that are further apart than this, in m, and than two beams, are of different things."""

_WIDEST = 2.0
"""A wider cluster, in m, is a wall."""

_MOST_TRACKS = 16

_EARLIER = 0.5
"""A scan is compared with one that is this much older, in s. A stroller has by then moved on."""

_SHIFT = 0.06
"""A return that has shifted by less than this, in m, and the scans' errors, has not moved."""

_NOISE, _ACCELERATION, _WALKING = 0.05, 1.0, 1.3
"""The standard deviations of a cluster's centre, of its acceleration, and of a new one's speed."""

_GATE = 0.3
"""A cluster continues a track within this many m, plus two standard deviations."""

_COASTS = 0.7
"""For how long, in s, a track outlives its last cluster, and a sign of motion counts."""

_STROLLING = 0.15
"""A thing that is slower than this, in m/s, stands."""


class Mover(NamedTuple):
    """A disc that goes on at a constant velocity."""

    centre: complex
    velocity: complex
    radius: float


class _Cluster(NamedTuple):
    """A run of neighbouring returns."""

    centre: complex
    radius: float
    middle: complex
    """The middle one of the returns."""
    first: int
    end: int


class SeenThrough:
    """The space that one scan surely saw through."""

    def __init__(self, scan: Returns) -> None:
        self.scan = scan
        self._ranges = least_within(scan.ranges, scan.swing + WIDTH)

    def holds(self, points: Points, margin: float) -> Flags:
        """Flags the points that are in that space by more than a margin and the scan's error."""
        offsets = points - self.scan.origin
        ranges = abs(offsets)
        beyond = self._ranges[sectors_of(np.angle(offsets))] - ranges
        return (beyond > margin + self.scan.error) & (ranges >= self.scan.near)

    def holds_point(self, point: complex, margin: float) -> bool:
        distance, bearing = cmath.polar(point - self.scan.origin)
        beyond = self._ranges.item(math.floor(bearing / WIDTH) % SECTORS) - distance
        return beyond > margin + self.scan.error and distance >= self.scan.near


class _Track:
    """One thing's centre and velocity. Both axes share one covariance."""

    def __init__(self, time: float, cluster: _Cluster) -> None:
        self.centre, self.velocity, self.radius = cluster.centre, 0j, cluster.radius
        self._covariance = _NOISE**2, 0.0, _WALKING**2
        self.seen, self.moved = time, -math.inf
        self.returns = deque([(time, cluster.middle)])

    @property
    def gate(self) -> float:
        return _GATE + 2 * math.sqrt(self._covariance[0])

    def predict(self, elapsed: float) -> None:
        (place, both, speed), pushed = self._covariance, _ACCELERATION**2 * elapsed
        place += elapsed * (2 * both + elapsed * (speed + pushed / 3))
        self._covariance = place, both + elapsed * (speed + pushed / 2), speed + pushed
        self.centre += self.velocity * elapsed

    def correct(self, time: float, cluster: _Cluster) -> None:
        """A cluster that has changed its size has merged, split or been hidden, and says less."""
        place, both, speed = self._covariance
        spread = place + _NOISE**2 + (cluster.radius - self.radius) ** 2
        innovation, kept = (cluster.centre - self.centre) / spread, 1 - place / spread
        self.centre += place * innovation
        self.velocity += both * innovation
        self._covariance = kept * place, kept * both, speed - both * both / spread
        self.radius, self.seen = (self.radius + cluster.radius) / 2, time
        self.returns.append((time, cluster.middle))
        while self.returns[1][0] <= time - _EARLIER:
            self.returns.popleft()

    def is_moving(self, time: float) -> bool:
        return time - self.moved <= _COASTS and abs(self.velocity) > _STROLLING


class Tracker:
    """Sorts the returns of each scan into what moves and what stands."""

    def __init__(self, half_widths: Vector, speeds: Vector) -> None:
        """The arguments are the size and the top speed of each tracked robot."""
        self._half_widths, self._speeds = half_widths, speeds
        self._scans: deque[SeenThrough] = deque()
        self._tracks: list[_Track] = []
        self.still: Points = np.zeros(0, complex)
        """The newest scan's returns, but for those of what moves."""

    @property
    def newest(self) -> SeenThrough | None:
        return self._scans[-1] if self._scans else None

    def movers(self, now: float) -> list[Mover]:
        time = self._scans[-1].scan.time if self._scans else now
        moving = [own for own in self._tracks if own.is_moving(time)]
        return [Mover(t.centre + t.velocity * (now - time), t.velocity, t.radius) for t in moving]

    def standing(self) -> Points:
        """Returns those of the ``still`` returns that an earlier scan had too."""
        earlier = self._scans[0].scan
        if self._scans[-1].scan.time - earlier.time < _EARLIER:
            return self.still[:0]
        offsets = self.still - earlier.origin
        shifts = abs(earlier.ranges[sectors_of(np.angle(offsets))] - abs(offsets))
        standing: Points = self.still[shifts < _SHIFT + earlier.error]
        return standing

    def update(self, scan: Returns, peers: PeerStates | None) -> None:
        """Takes in a scan, unless it has done so before."""
        scans = self._scans
        if scans and scan.time <= scans[-1].scan.time:
            return
        self._tracks = [own for own in self._tracks if scan.time - own.seen <= _COASTS]
        for track in self._tracks:
            track.predict(scan.time - scans[-1].scan.time)
        scans.append(SeenThrough(scan))
        while len(scans) > 1 and scans[1].scan.time <= scan.time - _EARLIER:
            scans.popleft()

        points = scan.points
        if peers and len(points):
            points = points[~self._may_be_teammates(points, peers, scan)]
        points, clusters = _clusters(points, scan.origin)
        is_still = np.ones(len(points), bool)
        for track, cluster in self._match(scan.time, clusters):
            margin = _SHIFT + scan.error + scan.swing * abs(cluster.middle - scan.origin)
            has_come = scans[0].holds_point(cluster.middle, margin)
            if has_come or scans[-1].holds_point(track.returns[0][1], margin):
                track.moved = scan.time
            is_still[cluster.first : cluster.end] = not track.is_moving(scan.time)
        self.still = points[is_still]

    def _may_be_teammates(self, points: Points, peers: PeerStates, scan: Returns) -> Flags:
        """A far teammate is seldom heard, so the monitor may have failed to recognise it."""
        reaches = self._half_widths + peers.errors + self._speeds * peers.ages + _SHIFT + scan.error
        reaches[[*peers.removed]] = math.inf
        places = peers.positions.view(complex)[:, 0]
        near = abs(places - scan.origin) - reaches < abs(points - scan.origin).max()
        near &= reaches < math.inf
        within: Flags = (abs(points - places[near, None]) <= reaches[near, None]).any(axis=0)
        return within

    def _match(self, time: float, clusters: list[_Cluster]) -> list[tuple[_Track, _Cluster]]:
        """Pairs clusters with tracks, nearest first. Each other cluster starts a track."""
        gates, pairs = [own.gate for own in self._tracks], dict[int, _Track]()
        candidates = [
            (distance, index, number)
            for number, track in enumerate(self._tracks)
            for index, cluster in enumerate(clusters)
            if (distance := abs(cluster.centre - track.centre)) < gates[number]
        ]
        for _, index, number in sorted(candidates):
            if index not in pairs and (track := self._tracks[number]).seen < time:
                pairs[index] = track
                track.correct(time, clusters[index])
        for index, cluster in enumerate(clusters):
            if index not in pairs:
                pairs[index] = _Track(time, cluster)
                self._tracks.append(pairs[index])
        return [(track, clusters[index]) for index, track in pairs.items()]


def _clusters(points: Points, origin: complex) -> tuple[Points, list[_Cluster]]:
    """Returns the points from the start of some cluster, and the nearest clusters among them."""
    if not len(points):
        return points, []
    apart = abs(points - np.roll(points, 1)) > _APART + 2 * WIDTH * abs(points - origin)
    (firsts,) = apart.nonzero()
    firsts = firsts if len(firsts) else np.zeros(1, np.intp)
    points, firsts = np.roll(points, -firsts[0]), firsts - firsts[0]
    ends = np.append(firsts[1:], len(points))
    means = np.add.reduceat(points, firsts) / (ends - firsts)
    distances = abs(means - origin)
    widths = 2 * np.maximum.reduceat(abs(points - means.repeat(ends - firsts)), firsts)
    radii = (widths + WIDTH * distances) / 2
    # The returns from a disc lie on average pi / 4 of its radius before its centre.
    deeper = np.pi / 4 * np.minimum(radii, _APART)
    centres = means + deeper * (means - origin) / np.maximum(distances, 1e-9)
    chosen = np.argsort(distances)[widths[np.argsort(distances)] <= _WIDEST][:_MOST_TRACKS]
    columns = centres, radii, points[(firsts + ends) // 2], firsts, ends
    return points, [*map(_Cluster, *(own[chosen].tolist() for own in columns))]
