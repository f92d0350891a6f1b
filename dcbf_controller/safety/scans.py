"""The source of constraints for all that a laser scanner sees, and all that it does not.

    Shadows of                                   Become half-planes that
    returns, and of cells that are taken         the body keeps out of
    unseen cells, and all beyond range_max       the body enters no faster than blind_speed
    unlisted returns, and all beyond range_max   come on at obstacle_speed, if that is stated

beams.py reads a scan, sectors.py places it, free_space.py remembers it, and shadows.py finds the
half-planes. docs/safety.md turns them into Promise 7.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..causes import Cause, Reason
from ..models.body import Body, Timing
from ..models.geometry import Twist, as_point
from ..models.scan import Mount, Scan, Scanner
from .beams import Beams, read_beams
from .clocks import SLOW_CLOCK
from .constraints import Found, Situation, Source
from .free_space import WINDOW, Footprint, FreeSpace
from .listed import Explained, Listed
from .sectors import SECTORS, Sectors, Trail
from .shadows import Shadows, Sweep, contact_angle
from .swept_path import longest_duration, longest_time_to_rest
from .view import Constraint, Returns, SpeedLimit, StateEstimate

OBSTACLE, UNSEEN, MOVER = "a scanned obstacle", "unseen space", "safety.obstacle_speed"
"""The names of the three kinds of half-plane."""

_LOOK_AHEAD = 8.0
"""Guidance is told of the returns within this many seconds' drive, or within ``_LEAST_SIGHT``."""

_LEAST_SIGHT = 5.0
"""In m. A person walks about this far while a robot gets out of the way."""

START_CELLS = 6
"""How many cells the starting place is grown by, so that the grid's roughness leaves a way out."""


class _Current(NamedTuple):
    """What the newest scan and the memory say."""

    scan: Sectors
    ended: float
    unlisted: Shadows
    listed: Shadows
    unseen: Shadows
    movers: Shadows | None


class Scans(Source):
    """One robot's scanner."""

    def __init__(
        self,
        body: Body,
        timing: Timing,
        scanner: Scanner,
        obstacle_speed: float,
        listed: Listed,
        sight: float,
    ) -> None:
        """The filter wants to know of obstacles up to ``sight`` m beyond the longest path."""
        self._body, self._timing, self._scanner, self._listed = body, timing, scanner, listed
        self._obstacle_speed, self._sight = obstacle_speed, sight
        self._latency = timing.latency if scanner.latency is None else scanner.latency
        self._trail = Trail(timing.latency, self._latency, 2 * scanner.timeout + self._latency)
        self._longest_path = body.max_speed * longest_duration(body, timing)
        self._lifetime = longest_time_to_rest(body, timing)
        in_use = self._latency + 2 * scanner.timeout * SLOW_CLOCK
        self._within = 2 * (body.radius + self._longest_path) + body.max_speed * in_use + sight
        self._movers_within = self._within + obstacle_speed * (in_use + self._lifetime)
        """Beyond these ranges, nothing that stands, or that moves, matters while a scan is used."""
        self._fault: Cause | None = None
        self._unread: Beams | None = None
        self._current: _Current | None = None
        self._memory: FreeSpace | None = None
        self._placings, self._way, self._footprint = 0, 0j, Footprint(0j, 0.0)
        self._moved = True
        """Whether the robot may have moved or turned since the current scan began."""
        self._interval = 0.0
        """The time between the last two scans."""
        self.returns: Returns | None = None
        """What the stages are shown of the newest scan."""
        self.why_none: Cause | None = None
        """What the source of the scans says keeps it from giving any."""

    def receive(self, ended: float, scan: Scan, mount: Mount | None = None) -> None:
        """Stores a scan whose last beam was measured at the time ``ended``, or a latency before."""
        mount = self._scanner.mount if mount is None else mount
        read = read_beams(scan, ended, self._scanner, mount, self._body.radius)
        self._fault, self._unread = (read, None) if isinstance(read, Cause) else (None, read)

    def note_pose(
        self, now: float, measured: StateEstimate | None, in_play: Sequence[Twist], placings: int
    ) -> None:
        """Takes each period's pose, if it has one, and how often the robot has been put down."""
        if placings != self._placings:
            self._placings, self._current, self._memory, self.returns = placings, None, None, None
            self._trail.clear()
        self._moved |= not (measured and all(own.is_zero for own in in_play))
        if measured:
            covered = self._body.radius - measured.error
            self._footprint = Footprint(as_point(measured.pose.position), covered)
            self._trail.add(now, measured, in_play)
            velocity = self._body.to_world(in_play[-1].linear, measured.pose.yaw)
            self._way = as_point(velocity) * self._lifetime
        else:
            self._trail.clear()

    def constraints(self, situation: Situation) -> Sequence[Found]:
        if beams := self._unread:
            self._unread = None
            self._take_in(beams, situation)
        if self._fault:
            return [self._fault]
        if (current := self._current) is None:
            return [Reason.NO_SCAN.given(because=self.why_none)]
        if (age := situation.now - current.ended) > self._scanner.timeout:
            return [Reason.OLD_SCAN.given(age, because=self.why_none)]
        return [*self._obstacles(current, situation), *self._speed_limits(current, situation)]

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        """Returns the distance from the body to the nearest return, if there is one."""
        if self._current is None:
            return {}
        distances = abs(self._current.scan.points - as_point(situation.estimate.pose.position))
        nearest = min(distances.min().item(), self._current.scan.far)
        return {"scan": nearest - self._body.radius} if nearest < math.inf else {}

    def _obstacles(self, current: _Current, situation: Situation) -> Iterator[Constraint]:
        """A body that overlaps a half-plane may leave it, in a direction that touches nothing."""
        error, radius = situation.estimate.error, self._body.radius
        for shadows, is_listed in (current.unlisted, False), (current.listed, True):
            sight = 0.0 if is_listed else self._sight
            for towards, gap in self._half_planes(shadows, situation, sight):
                tilt = math.sin(min(contact_angle(error - gap, radius), math.pi / 2))
                shape = 1.0, towards, _flat, True, not is_listed, tilt
                yield Constraint(OBSTACLE, max(gap, 0.0), gap, *shape, repeats=is_listed)

    def _speed_limits(self, current: _Current, situation: Situation) -> Iterator[SpeedLimit]:
        now, speed, scanner = situation.now, self._obstacle_speed, self._scanner
        for towards, gap in self._half_planes(current.unseen, situation, self._longest_path):
            yield SpeedLimit(UNSEEN, towards, gap, scanner.blind_speed)
        if current.movers:
            # A swept path counts its time from the pose's arrival.
            before = self._latency + (situation.estimate.arrival - current.scan.began) * SLOW_CLOCK
            to_next = max(current.ended + self._interval - now, 0.0)
            age = self._latency + (now - current.scan.began) * SLOW_CLOCK
            needed = self._longest_path + speed * (age + to_next + self._lifetime)
            # The filter looks twice as far as the gate, so as to slow in time.
            for towards, gap in self._half_planes(current.movers, situation, 2 * needed):
                yield SpeedLimit(MOVER, towards, gap - speed * before, 0.0, speed, to_next)

    def _half_planes(
        self, shadows: Shadows, situation: Situation, further: float
    ) -> Iterator[tuple[tuple[float, float], float]]:
        centre = as_point(situation.estimate.pose.position)
        body = Sweep(centre, self._body.radius, self._way, 2 * self._scanner.range_error)
        for towards, gap in shadows.half_planes(body, situation.reach + further):
            yield (towards.real, towards.imag), gap

    def _take_in(self, beams: Beams, situation: Situation) -> None:
        """Makes a scan the current one, unless it is older than that, or than the robot's trail."""
        ended, earlier = beams.span[1], self._current
        if (earlier and ended < earlier.ended) or not (placement := self._trail.place(beams)):
            return
        scan = Sectors(beams, placement, self._scanner.range_error)
        sight = max(_LEAST_SIGHT, _LOOK_AHEAD * self._body.max_speed, self._movers_within)
        explained = self._listed.explain(scan, situation.now, situation.peers, sight)
        # A scanner that sees all round, and at one instant, can do without a memory.
        if self._memory is None and (scan.near or len(beams.times) > 1 or scan.blind.any()):
            place, cell = starting_place(
                self._body, self._timing, self._scanner, beams.place, beams.near
            )
            self._memory = FreeSpace(cell, self._footprint.centre, 0.0 if earlier else place)
        repeats = earlier is not None and not self._moved and scan.covers(earlier.scan)
        self._current = _Current(scan, ended, *self._shadows(scan, explained, repeats))
        self._moved = placement.moved
        self._interval = min(ended - earlier.ended, self._scanner.timeout) if earlier else 0.0
        self.returns = scan.returns(ended, ~explained.listed & (scan.ranges <= sight))

    def _shadows(
        self, scan: Sectors, explained: Explained, repeats: bool
    ) -> tuple[Shadows, Shadows, Shadows, Shadows | None]:
        """Returns the shadows for a ``_Current``, and updates the memory."""
        ranges = scan.ranges + 2 * self._scanner.range_error * explained.on_a_wall
        to_unlisted = scan.depths(np.where(explained.listed, math.inf, ranges))
        to_listed = scan.depths(np.where(explained.listed, ranges, math.inf))
        to_unseen, within, movers = np.full(SECTORS, scan.far), self._within + scan.error, None
        unlisted, listed, unseen = (
            Shadows.of(scan.origin, own, scan.error, within)
            for own in (to_unlisted, to_listed, to_unseen)
        )
        if self._obstacle_speed:
            to_movers, further = np.minimum(to_unlisted, to_unseen), self._movers_within
            movers = Shadows.of(scan.origin, to_movers, scan.error, further + scan.error)
        if self._memory:
            depths = np.minimum(to_unlisted, to_listed)
            kept = self._memory.update(scan, depths, self._footprint, repeats)
            unlisted = unlisted.joined(Shadows.of(kept.origin, kept.taken, kept.error, within))
            unseen = unseen.joined(Shadows.of(kept.origin, kept.unseen, kept.error, within))
        return unlisted, listed, unseen, movers


def starting_place(
    body: Body, timing: Timing, scanner: Scanner, mount: complex, near: float
) -> tuple[float, float]:
    """Returns the radius that a robot assumes free where it is blind, and its grid's cell."""
    place = body.radius + abs(mount) + near + 2 * body.pose_error + scanner.range_error
    beyond = min(body.max_speed * longest_duration(body, timing), 2 * place)
    cell = (place + beyond) / (WINDOW - 2 * START_CELLS)
    return place + START_CELLS * cell, cell


def _flat(reach: float) -> float:
    """Returns the curvature of a half-plane."""
    return 0.0
