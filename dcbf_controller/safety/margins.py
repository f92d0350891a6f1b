"""Each constraint as one robot sees it: a function g of its own position, to be kept at 0 or above.

    a barrier      g(z), less the body's radius if it binds the body
    a budget       the robot's term g(z), plus an equal part of the budget
    min_distance   n.(z - q) - d - how far the peer's path goes along n
    max_distance   ((D - the peer's reach)^2 - |z - q|^2) / 2D

Here q is the peer's reported position, and n the unit vector from there to the robot's.
"""

import math
import operator
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, row_lengths
from ..errors import BrokenBarrier
from ..models.barriers import Barrier
from ..models.body import Body
from ..models.timing import Timing
from .swept_path import Motion, PeerPath, grow, longest_duration

_ONE_POINT = 1e-6
"""Two robots that are closer than this, in m, are taken to report the same position."""

_CROWD = 5
"""Behind this many nearer peers, a robot sees only a third as far."""


class Term(NamedTuple):
    """A barrier as one of its members sees it."""

    name: str
    barrier: Barrier
    offset: float

    def least(self, position: Vector) -> float:
        return float(self.barrier.evaluate(position)[0].min()) + self.offset


class Pairing(NamedTuple):
    """A distance to keep from one peer, or to stay within."""

    rule: str
    name: str
    """The rule's and the peer's."""
    distance: float
    apart: bool


class Peer(NamedTuple):
    name: str
    body: Body
    pairings: Sequence[Pairing]


class Sightings(NamedTuple):
    """The latest word of each peer."""

    motions: Sequence[Motion]
    positions: Matrix
    errors: Vector
    ages: Vector
    """The longest that can have passed since each spoke. Infinite if it never has."""
    usual_age: float
    """How old the word of a near peer tends to get. Safety does not use it."""
    lost: Collection[int] = ()
    """These peers have halted, somewhere within their motion's error."""
    removed: Sequence[int] = ()
    doubted: Sequence[tuple[int, Motion]] = ()
    """A second place for each peer whose pose has jumped, since it may have been carried there."""


class Encounter(NamedTuple):
    """The peer behind a margin."""

    peer: Peer
    pairing: Pairing
    motion: Motion
    age: float
    fixed: bool
    """Whether it is a place at which the peer may stand, and not the peer's own word."""

    def path(self, timing: Timing, age: float) -> PeerPath:
        """Where the peer can be at that age."""
        if self.fixed:
            return PeerPath(self.motion.error, self.motion.fastest, 0.0, 0.0, 0.0)
        return grow(self.peer.body, timing, self.motion, age)


class Margin(NamedTuple):
    """One g, at the robot's pose."""

    name: str
    value: float
    """With any peer where it was reported. For a distance, in m."""
    worst: float
    """With that peer wherever it can be."""
    slope: float
    descent: list[float]
    """The unit vector along which g falls fastest, or zero."""
    curvature: Callable[[float], float]
    """A bound on the Hessian's norm within a given distance of the pose. Of a convex g, it need
    only bound how far the gradient turns there, for each m."""
    convex: bool
    gradient_error: float
    """How far the gradient may be off because the peer is elsewhere."""
    source: Barrier | Encounter


def barrier_margins(terms: Sequence[Term], position: Vector) -> list[Margin]:
    margins = []
    for name, barrier, offset in terms:
        values, gradients = barrier.evaluate(position)
        curvature = partial(barrier.curvature, position)
        for own, gradient in zip(values.tolist(), gradients.tolist(), strict=True):
            value, slope = own + offset, math.hypot(*gradient)
            if not math.isfinite(value + slope):
                raise BrokenBarrier(name)
            descent = [-axis / slope for axis in gradient] if slope else gradient
            margins.append(
                Margin(name, value, value, slope, descent, curvature, barrier.convex, 0.0, barrier)
            )
    return margins


class Proximity(NamedTuple):
    """How a robot stands to its peers."""

    margins: list[Margin]
    """To those that are in sight."""
    distances: Vector
    """NaN to a peer that was removed."""
    leeway: Vector
    """For each peer, how far its longest path and the robot's are from breaking a rule, in m."""
    hazard: str
    """Why the robot must not move at all, if so."""


class Distances:
    """The margins to the robots with which this one has a distance to keep."""

    def __init__(self, peers: Sequence[Peer], timing: Timing, sight: float, oldest: float) -> None:
        """Paths more than ``sight`` m apart are out of sight. A word ``oldest`` s old is none."""
        self._peers, self._timing, self._sight, self._oldest = peers, timing, sight, oldest
        self._limited = all(peer.body.limited for peer in peers)
        self._speeds = np.array([peer.body.max_speed for peer in peers])
        # The distances between which a peer's longest path keeps clear of the robot's position.
        self._least, self._most = np.full(len(peers), -math.inf), np.full(len(peers), math.inf)
        for index, peer in enumerate(peers if self._limited else ()):
            longest = peer.body.max_speed * longest_duration(peer.body, timing)
            for *_, limit, apart in peer.pairings:
                if apart:
                    self._least[index] = max(self._least[index], limit + longest)
                else:
                    self._most[index] = min(self._most[index], limit - longest)

    def look(self, position: Vector, reach: float, seen: Sightings) -> Proximity:
        """For a robot whose paths stay within ``reach`` of its position."""
        stalest, leeway = int(seen.ages.argmax()), np.zeros(len(self._peers))
        if seen.ages[stalest] >= self._oldest:
            hazard = f"waiting for the position of {self._peers[stalest].name}"
            return Proximity([], leeway[:0], leeway, hazard)
        distances = row_lengths(seen.positions - position)
        if self._limited:
            room = np.minimum(distances - self._least, self._most - distances)
            leeway = room - (seen.errors + self._speeds * seen.ages + reach)
        for index in seen.removed:
            distances[index], leeway[index] = math.nan, math.inf
        margins, hazard, here, ages = [], "", position.tolist(), seen.ages.tolist()
        places = [(i, seen.motions[i], ages[i], i in seen.lost) for i in self._in_sight(leeway)]
        places += [(index, motion, 0.0, True) for index, motion in seen.doubted]
        for index, *place in places:
            peer = self._peers[index]
            for pairing in peer.pairings:
                found = self._margin(here, Encounter._make((peer, pairing, *place)))
                if isinstance(found, str):
                    hazard = found
                else:
                    margins.append(found)
        return Proximity(margins, distances, leeway, hazard)

    def smallest(self, proximity: Proximity) -> dict[str, float]:
        """Each rule's smallest value, over all peers."""
        values: dict[str, float] = {}
        for peer, distance in zip(self._peers, proximity.distances.tolist(), strict=False):
            for name, _, limit, apart in () if math.isnan(distance) else peer.pairings:
                value = distance - limit if apart else limit - distance
                values[name] = min(value, values.get(name, value))
        return values

    def _in_sight(self, leeway: Vector) -> list[int]:
        """The gate needs the peers with no leeway. The others let the filter slow down in time."""
        found: list[int] = (leeway <= self._sight).nonzero()[0].tolist()
        if len(found) <= _CROWD:
            return found
        own = leeway.tolist()
        last = max(sorted(own[index] for index in found)[_CROWD - 1], self._sight / 3)
        return [index for index in found if own[index] <= last]

    def _margin(self, here: list[float], encounter: Encounter) -> Margin | str:
        """The margin, or else the hazard."""
        peer, (_, name, limit, apart), motion, age, fixed = encounter
        path = encounter.path(self._timing, age)
        reach, distance = path.reach, math.dist(here, motion.position)
        if apart and distance < _ONE_POINT:
            return (
                f"{peer.name} reports this robot's own position. If both odometries "
                "start at zero, set interface.pose_frame to local"
            )
        scale = 1 / distance if distance else 0.0
        away = [scale * way for way in map(operator.sub, here, motion.position)]
        if apart:
            value, slope, descent = distance - limit, 1.0, list(map(operator.neg, away))
            worst = value - path.extent(away)
        else:
            value, slope, scale, descent = limit - distance, distance / limit, 1 / limit, away
            worst = ((limit - reach) * abs(limit - reach) - distance**2) / (2 * limit)
        if worst < 0 and reach >= distance:
            when = "when it was lost" if fixed else f"{age:.2f} s ago"
            return f"{peer.name} could be on any side: it was {distance:.2f} m away {when}"
        return Margin(
            name, value, worst, slope, descent, lambda _: scale, apart, reach * scale, encounter
        )
