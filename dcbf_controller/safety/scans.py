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

from ..arrays import frozen
from ..causes import Cause, Reason
from ..models.body import Body, Timing
from ..models.geometry import Twist, as_point
from ..models.scan import Mount, Scan, Scanner
from .beams import Beams, read_beams
from .clocks import SLOW_CLOCK
from .constraints import Found, Situation, Source
from .free_space import WINDOW, FreeSpace
from .listed import Listed
from .sectors import SECTORS, Sectors, Trail
from .shadows import Shadows, Sweep, contact_angle
from .swept_path import longest_duration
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
        self._body, self._scanner, self._listed = body, scanner, listed
        self._obstacle_speed, self._sight = obstacle_speed, sight
        self._latency = timing.latency if scanner.latency is None else scanner.latency
        self._trail = Trail(timing.latency, self._latency, 2 * scanner.timeout + self._latency)
        self._longest_path = body.max_speed * longest_duration(body, timing)
        self._lifetime = longest_duration(body, timing) + body.braking_time(body.max_speed, 0) / 2
        self._fault: Cause | None = None
        self._unread: Beams | None = None
        self._current: _Current | None = None
        self._memory: FreeSpace | None = None
        self._placings, self._way = 0, 0j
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
        if measured:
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
            furthest = speed * (self._latency + (now - current.scan.began) * SLOW_CLOCK + to_next)
            further = self._longest_path + furthest + speed * self._lifetime
            for towards, gap in self._half_planes(current.movers, situation, further):
                yield SpeedLimit(MOVER, towards, gap - speed * before, 0.0, speed, to_next)

    def _half_planes(
        self, shadows: Shadows, situation: Situation, further: float
    ) -> Iterator[tuple[tuple[float, float], float]]:
        centre, roughness = as_point(situation.estimate.pose.position), 2 * self._scanner.range_error
        body = Sweep(centre, self._body.radius, self._way, roughness)
        for towards, gap in shadows.half_planes(body, situation.reach + further):
            yield (towards.real, towards.imag), gap

    def _take_in(self, beams: Beams, situation: Situation) -> None:
        ended, earlier = beams.span[1], self._current
        if (earlier and ended < earlier.ended) or not (placement := self._trail.place(beams)):
            return
        scan = Sectors(beams, placement, self._scanner.range_error)
        sight = max(_LEAST_SIGHT, _LOOK_AHEAD * self._body.max_speed, self._furthest(scan, True))
        listed, on_a_wall = self._listed.explain(scan, situation.now, situation.peers, sight)
        ranges = scan.ranges + 2 * self._scanner.range_error * on_a_wall
        depths = scan.depths(np.where(listed, math.inf, ranges))
        behind_listed = scan.depths(np.where(listed, ranges, math.inf))
        furthest = self._furthest(scan, False)
        horizon = np.full(SECTORS, scan.far)

        movers = None
        if self._obstacle_speed:
            nearest = np.minimum(depths, horizon)
            movers = Shadows.of(scan.origin, nearest, scan.error, self._furthest(scan, True))
        unseen = Shadows.of(scan.origin, horizon, scan.error, furthest)
        unlisted = Shadows.of(scan.origin, depths, scan.error, furthest)
        if memory := self._memory_for(beams, scan, situation.estimate):
            centre, covered = as_point(situation.estimate.pose.position), self._body.radius
            kept = memory.update(
                scan, np.minimum(depths, behind_listed), centre, covered - situation.estimate.error
            )
            taken = Shadows.of(kept.origin, kept.taken, kept.error, furthest)
            unknown = Shadows.of(kept.origin, kept.unseen, kept.error, furthest)
            unlisted, unseen = Shadows.joined([unlisted, taken]), Shadows.joined([unseen, unknown])
        known = Shadows.of(scan.origin, behind_listed, scan.error, furthest)
        self._current = _Current(scan, ended, unlisted, known, unseen, movers)
        self._interval = min(ended - earlier.ended, self._scanner.timeout) if earlier else 0.0

        points = frozen(scan.points[~listed & (scan.ranges <= sight)].view(float)).view(complex)
        ranges = frozen(np.minimum(np.where(scan.blind, 0.0, horizon), scan.ranges))
        self.returns = Returns(
            ended, scan.origin, ranges, points, scan.near, scan.error, scan.swing
        )

    def _furthest(self, scan: Sectors, of_movers: bool) -> float:
        """Returns the range beyond which nothing matters for as long as a scan is in use."""
        body, lasts = self._body, self._latency + 2 * self._scanner.timeout * SLOW_CLOCK
        driven = body.max_speed * lasts + 2 * self._longest_path + self._sight
        furthest = 2 * body.radius + driven + scan.error
        return furthest + of_movers * self._obstacle_speed * (lasts + self._lifetime)

    def _memory_for(self, beams: Beams, scan: Sectors, start: StateEstimate) -> FreeSpace | None:
        """A scanner that sees all round at one instant needs no memory."""
        if self._memory is None and (scan.near or len(beams.times) > 1 or scan.blind.any()):
            errors = 2 * self._body.pose_error + self._scanner.range_error
            place = self._body.radius + abs(beams.place) + scan.near + errors
            cell = (place + self._longest_path) / (WINDOW - 2 * START_CELLS)
            self._memory = FreeSpace(
                cell, as_point(start.pose.position), place + START_CELLS * cell
            )
        return self._memory


def _flat(reach: float) -> float:
    """Returns the curvature of a half-plane."""
    return 0.0
