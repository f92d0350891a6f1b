"""Predicts the near robots, and chooses between following the route and stepping aside.

A *trajectory* is where a robot will be at even steps in time, from now to the team's horizon. A
*step* leads straight to a place nearby, and slides along any wall. Waiting and backing away are
steps too. The robot takes the route or the step with the least

    lag + GIVE_WAY * overlap with the robots that go first + COMFORT * the same with room to spare
        + urge * (COURTESY * overlap with the rest + KEEP_RIGHT * swerve to the left)
        + STEADY * change of velocity

The lag is the progress that is lost, and the urge is the lag of standing still: 1 far from the
goal, and 0 at it. The last three weights sum to less than 1, so courtesy makes a robot swerve but
never wait. It drives up to the robots that rank after it, and they make way.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..messages import TRAJECTORY_STEPS, Intent
from ..models.geometry import Points, as_point
from ..safety.view import PeerStates
from .outline import Flags
from .routes import RoundedPolygon, Route

PARKED, IDLE = 2**63, 2**63 + 1
"""The ranks of a robot that rests on its goal, and of one that rests because it gets no nearer."""

_GIVE_WAY, _COMFORT = 6.0, 1.5
_COURTESY, _KEEP_RIGHT, _STEADY = 0.6, 0.05, 0.2

_RESTLESS = 0.6
"""The part of STEADY that still holds at the goal, where a robot would twitch without it."""

_NEARLY = 0.98
"""This factor leaves room for rounding and a little noise."""

ROOMY = 1.4
"""At this many times their spacing, the filter hardly slows two robots that pass."""

_UNAVOIDABLE = 0.7
"""The part of a trajectory's first step that does not count, since nothing can be done about it."""

_MOST_NEAR = 8

_ANGLES = np.radians([8, 16, 25, 35, 48, 62, 78, 95, 115, 135, 157])
_DIRECTIONS = np.exp(1j * np.r_[0, np.pi, -_ANGLES, _ANGLES])
_STEPS = np.append(0, np.outer(0.5 ** np.arange(5), _DIRECTIONS))
"""The steps, as parts of the horizon's drive, for a route that leads along the x axis."""


class Forecast:
    """Predicts a robot that drives as its nominal input does: at top speed, and then at 1/s."""

    def __init__(self, speed: float, horizon: float, lag: float) -> None:
        """The robot takes on a new velocity with the time constant ``lag``."""
        self.speed, self.horizon = speed, horizon
        self.times = np.linspace(0, horizon, TRAJECTORY_STEPS + 1)
        self.step = speed * horizon / TRAJECTORY_STEPS
        """The way from one of those times to the next, at top speed."""
        self.inertia = -lag * np.expm1(-self.times / lag)
        """How far the present velocity still carries the robot, for each m/s."""

    def driven(self, distance: Matrix | float) -> Matrix:
        """Returns how far the robot has come at each time, towards a place that is this far off."""
        cruise = np.maximum(distance - self.speed, 0.0)
        slowing = np.maximum(self.times - cruise / self.speed, 0.0)
        driven: Matrix = np.minimum(self.speed * self.times, cruise)
        return driven - (distance - cruise) * np.expm1(-slowing)

    def along(self, position: complex, route: Route) -> Points:
        points = [position, *route.points]
        lengths = [0.0, *accumulate(abs(end - start) for start, end in pairwise(points))]
        trajectory: Points = np.interp(self.driven(route.length), lengths, points)
        return trajectory


class Teammate(NamedTuple):
    """A tracked robot, as the team file describes it."""

    name: str
    place: int
    limit: float
    """The distance that the two centres must keep, or zero."""
    spacing: float
    """The distance at which the filter lets the two pass, before the teammate's own error."""


class Nearby(NamedTuple):
    """The robots that are near, nearest first."""

    robots: list[Teammate]
    intents: list[Intent]
    trajectories: Points
    unhindered: Points
    """The straight trajectories that the robots would rather take."""
    spacings: Vector

    def pushing(self, position: complex) -> list[int]:
        """Returns the ranks of the robots whose trajectories lead through a place."""
        ways = (position - self.trajectories).tolist()
        robots = zip(self.intents, ways, self.spacings.tolist(), strict=True)
        return [own.rank for own, way, gap in robots if own.trajectory and _comes_within(way, gap)]

    def going_first(self, rank: int, place: int) -> Flags:
        """Flags the robots that cannot move, or outrank one of this rank and place in the file."""
        return np.array(
            [
                not own.trajectory or (own.rank < PARKED and (own.rank, it.place) < (rank, place))
                for own, it in zip(self.intents, self.robots, strict=True)
            ]
        )


class Traffic:
    """Tells which of the other robots are obstacles, and what the near ones mean to do."""

    def __init__(self, robots: Sequence[Teammate], forecast: Forecast, clearance: float) -> None:
        """The robots are in the order of their slots. Routes keep ``clearance`` m from them."""
        self.robots, self.forecast, self._clearance = robots, forecast, clearance
        self._spacings = np.array([own.spacing if own.limit else -math.inf for own in robots])
        self._limits = np.array([own.limit for own in robots])
        self._stopped_since: dict[int, float] = {}

    def restart(self) -> None:
        self._stopped_since = {}

    def obstacles(self, now: float, peers: PeerStates) -> list[RoundedPolygon]:
        """Returns the robots that are lost, or have said for a while that they are stopped.

        A far robot's beacons are rare, so its last one may be from a moment at rest long ago.
        """
        stopped = [slot for slot, intent in enumerate(peers.intents) if not intent.trajectory]
        self._stopped_since = {slot: self._stopped_since.get(slot, now) for slot in stopped}
        long_ago = now - self.forecast.horizon
        slots = {own for own in stopped if self._stopped_since[own] + peers.ages[own] < long_ago}
        slots = slots.union(peers.lost).difference(peers.removed)
        standing = [*((slot, peers.motions[slot]) for slot in sorted(slots)), *peers.doubted]
        enclosures, places = dict(peers.enclosed), []
        for slot, motion in standing:
            centre, limit = complex(*motion.position), self.robots[slot].limit
            if limit and (enclosure := enclosures.pop(slot, None)):
                places.append(RoundedPolygon(enclosure.corners, limit + self._clearance))
            elif limit:
                places.append(RoundedPolygon([centre], motion.error + limit + self._clearance))
        return places

    def holder(
        self, goal: complex, position: complex, peers: PeerStates
    ) -> tuple[str, float] | None:
        """Returns a robot that is on a goal first and means to stay, and how far short to stop."""
        misses = abs(peers.positions.view(complex)[:, 0] - goal)
        for slot in (misses < np.minimum(self._limits, abs(position - goal))).nonzero()[0].tolist():
            rank, trajectory, end = peers.intents[slot]
            stays = trajectory and rank != IDLE and abs(complex(*end) - goal) < self._limits[slot]
            if stays and slot not in (*peers.lost, *peers.removed):
                room = self._spacings[slot] + peers.errors[slot] + self._clearance
                return self.robots[slot].name, abs(complex(*end) - goal) + room
        return None

    def nearby(self, position: complex, noise: float, peers: PeerStates) -> Nearby | None:
        """Returns the robots that this one could meet, with ``noise`` m more of pose error."""
        forecast, spacings = self.forecast, self._spacings + peers.errors + noise
        gaps = abs(peers.positions.view(complex)[:, 0] - position) - spacings
        for slot in (*peers.lost, *peers.removed):
            gaps[slot] = math.inf
        sight = 2 * forecast.speed * forecast.horizon
        slots = [slot for slot in gaps.argsort()[:_MOST_NEAR].tolist() if gaps.item(slot) < sight]
        if not slots:
            return None
        rows, intents = [], [peers.intents[slot] for slot in slots]
        for slot, (_, trajectory, end) in zip(slots, intents, strict=True):
            here = [*peers.motions[slot].position]
            rows.append([*here, *trajectory, *end] if trajectory else here * (TRAJECTORY_STEPS + 2))
        table = np.array(rows).view(complex)
        ahead, starts, ends = table[:, :-1], table[:, :1], table[:, -1:]
        unhindered = starts + (ends - starts) * (forecast.times / forecast.horizon)

        # A trajectory is as old as its beacon, so the robot has come that much further along it.
        elapsed = [[min(peers.ages.item(slot) / forecast.times.item(1), 1.0)] for slot in slots]
        ahead[:, :-1] += (ahead[:, 1:] - ahead[:, :-1]) * np.array(elapsed)
        robots = [self.robots[slot] for slot in slots]
        return Nearby(robots, intents, ahead, unhindered, spacings.take(slots))


class HalfPlane(NamedTuple):
    """A straight edge that the robot cannot cross."""

    towards: complex
    room: float


class Choice(NamedTuple):
    """The trajectory that a robot takes."""

    trajectory: Points
    step: complex | None = None
    """None follows the route."""
    cause: int = 0
    """For a step, the nearby robot that is most in the route's way."""


class Sidestep:
    """Scores the route and every step, by the formula above."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast, self._reach = forecast, forecast.speed * forecast.horizon
        lengths, directions = self._reach * abs(_STEPS), np.exp(1j * np.angle(_STEPS))
        self._moves = directions * forecast.driven(lengths[:, None]).T.copy()
        """By time and step."""
        self._velocities = directions * np.minimum(lengths, forecast.speed)
        self._last = 0j

    def choose(
        self,
        route: Route,
        unhindered: Points,
        velocity: Vector,
        walls: Sequence[HalfPlane],
        nearby: Nearby,
        first: Flags,
    ) -> Choice:
        """``unhindered`` follows the route, and ``first`` flags the robots that go first."""
        forecast, position, present = self._forecast, complex(unhindered[0]), as_point(velocity)
        heading = cmath.rect(1.0, cmath.phase(route.points[0] - position))
        wanted = heading * min(route.length, forecast.speed)
        planned = unhindered + (present - wanted) * forecast.inertia
        spacings, roomy = _distances_to_keep(nearby, position, route.end)
        # A robot that ranks after this one counts twice: as announced, and as if unhindered.
        # One that goes first counts twice too: at the least distance, and with room to spare.
        twins = np.where(first[:, None], nearby.trajectories, nearby.unhindered)
        others = np.concatenate([nearby.trajectories, twins])
        gaps = spacings + [
            b if own else a for a, b, own in zip(spacings, roomy, first.tolist(), strict=True)
        ]
        if not any(map(_comes_within, (planned - others).tolist(), gaps)):
            self._last = wanted
            return Choice(planned)

        velocities = heading * self._velocities
        moves = heading * self._moves + (present - velocities) * forecast.inertia[:, None]
        furthest = abs(moves).max() if walls else 0.0
        walls = [wall for wall in walls if wall.room < furthest]
        for towards, room in (*walls, *walls[:-1]):  # Twice, since one may undo another.
            moves -= towards * np.maximum((moves / towards).real - room, 0.0)
        options = np.concatenate([planned[:, None], position + moves], axis=1)
        velocities = np.concatenate([[wanted], velocities])

        # Progress is measured towards a point ahead, so that a swerve costs less than a wait.
        ahead, unit = heading * min(route.length, 2 * self._reach), self._reach / 2
        urge = forecast.driven(route.length).sum() / len(moves) / unit
        lags = urge + (abs(ahead - moves).sum(axis=0) / len(moves) - abs(ahead)) / unit
        lags = np.concatenate([[0.0], lags])
        overlap, again = _overlaps(options, others, gaps).reshape(2, len(first), -1)
        yielding = (_GIVE_WAY * overlap + _COMFORT * again) * first[:, None]
        hindering = (overlap + again) * ~first[:, None]
        swerves = np.maximum((velocities / heading).imag, 0.0) / forecast.speed
        manners = _COURTESY * np.tanh(3 * hindering.max(axis=0)) + _KEEP_RIGHT * swerves
        changes = max(urge, _RESTLESS) * abs(velocities - self._last) / forecast.speed
        best = int((lags + yielding.sum(axis=0) + urge * manners + _STEADY * changes).argmin())
        self._last = velocities[best]
        step = complex(heading * self._reach * _STEPS[best - 1]) if best else None
        return Choice(options[:, best].copy(), step, int((yielding + hindering)[:, 0].argmax()))


def _distances_to_keep(
    nearby: Nearby, position: complex, goal: complex
) -> tuple[list[float], list[float]]:
    """Returns the least distance to keep from each robot, and a roomy one.

    Two that mean to park closer than that may do so. Two that are closer already need not part for
    comfort's sake.
    """
    least, roomy = [], []
    ways, spacings = nearby.trajectories.tolist(), nearby.spacings.tolist()
    for robot, way, spacing in zip(nearby.robots, ways, spacings, strict=True):
        parked, present = abs(way[-1] - goal), _NEARLY * abs(way[0] - position)
        most = math.inf if parked < robot.limit else _NEARLY * parked
        least.append(min(spacing, most))
        roomy.append(min(max(present, spacing), ROOMY * spacing, most))
    return least, roomy


def _comes_within(apart: Sequence[complex], gap: float) -> bool:
    """Whether two trajectories overlap at all, given their differences at each time."""
    most = 1 - _UNAVOIDABLE
    for start, end in pairwise(apart):
        if abs(end) - (size := abs(back := start - end)) < gap:
            part = -(end * back.conjugate()).real / (size * size + 1e-12)
            if abs(end + back * min(max(part, 0.0), most)) < gap:
                return True
        most = 1.0
    return False


def _overlaps(options: Points, others: Points, gaps: Sequence[float]) -> Matrix:
    """Returns, by other trajectory and option, the mean part of the gap that is missing.

    At each time, what counts is the nearest that the two have come so far. Time is the first axis
    of the ``options``, since numpy is slow along a short last axis.
    """
    apart = options[:, None] - others.T[:, :, None].copy()
    end, back = apart[1:], apart[:-1] - apart[1:]
    part = -(end * back.conj()).real / (back.real**2 + back.imag**2 + 1e-12)
    part[0] = np.minimum(part[0], 1 - _UNAVOIDABLE)
    least = abs(end + back * np.minimum(np.maximum(part, 0.0), 1.0))
    for earlier, later in pairwise(least):
        np.minimum(earlier, later, out=later)
    missing: Matrix = np.maximum(1 - least / np.array(gaps)[:, None], 0.0).sum(axis=0)
    return missing / TRAJECTORY_STEPS
