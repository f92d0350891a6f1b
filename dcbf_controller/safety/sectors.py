"""Places a scan in the shared frame, as the free range in each of 360 sectors round one origin.

Each beam is paired with the poses on either side of its time. The beam and those poses can each be
a latency older than they seem. With s and w the highest speed and turn rate in play,

    slip  = the longer latency + the time from the beam to those poses
    swing = yaw_error + w * slip                                        for a beam's bearing
    error = pose_error + s * slip + swing * the scanner's offset + its travel     for the origin

A thing may reach in between two beams by as much as they are apart. So a sector is free as far as
(1 - gap) * (range - range_error), for the least range within swing + gap of it. What lies beyond
that, grown by the error, is the sector's *shadow*.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..arrays import Matrix, Vector, frozen, length
from ..models.geometry import Points, Twist, as_point
from .beams import Beams
from .clocks import FAST_CLOCK, SLOW_CLOCK
from .view import Returns, StateEstimate

SECTORS = 360
WIDTH = math.tau / SECTORS
DIRECTIONS = np.exp(1j * WIDTH * (np.arange(SECTORS) + 0.5))

WIDEST_SEAM = 0.25
"""A turn can part the last beam of a full sweep from the first. Up to this many rad, that counts as
a gap between two beams. The sectors of a wider one are blind."""

Flags = NDArray[np.bool_]


def sectors_of(bearings: Vector) -> NDArray[np.intp]:
    return np.floor(bearings / WIDTH).astype(np.intp) % SECTORS


def shifted(values: Vector, most: int) -> Matrix:
    """Returns a row of the sectors' values for each shift, from ``-most`` to ``most``."""
    wrapped = np.concatenate([values[SECTORS - most :], values, values[:most]])
    return sliding_window_view(wrapped, SECTORS)


def least_within(values: Vector, angle: float) -> Vector:
    """Returns, for each sector, the least value of all sectors that come within an angle of it."""
    least: Vector = shifted(values, math.ceil(min(angle, math.pi) / WIDTH)).min(axis=0)
    return least


def any_within(flags: Flags, angle: float) -> Flags:
    return least_within(-flags.astype(float), angle) < 0


class Placement(NamedTuple):
    """Where a scan's beams were, in the shared frame."""

    origins: Points
    bearings: Vector
    error: float
    swing: float
    turn_rate: float
    moved: bool
    """Whether any command in play since the first beam was other than zero."""


class Trail:
    """The robot's recent poses, and how fast it can have been at each."""

    def __init__(self, latency: float, scan_latency: float, memory: float) -> None:
        """The trail keeps the poses of the last ``memory`` s."""
        self._latency, self._scan_latency, self._memory = latency, scan_latency, memory
        self._rows: deque[tuple[float, ...]] = deque()
        """For each period: its time, the pose's arrival, x, y, yaw and errors, and the speeds."""

    def clear(self) -> None:
        self._rows.clear()

    def add(self, now: float, measured: StateEstimate, in_play: Sequence[Twist]) -> None:
        """Takes a period's pose. The caller clears the trail in a period that has none."""
        (position, yaw), arrival, error, yaw_error = measured
        if rows := self._rows:
            yaw = rows[-1][4] + math.remainder(yaw - rows[-1][4], math.tau)
        speed = max([length(own.linear) for own in in_play])
        turn_rate = max([abs(own.angular) for own in in_play])
        point = as_point(position)
        rows.append((now, arrival, point.real, point.imag, yaw, error, yaw_error, speed, turn_rate))
        while len(rows) > 1 and rows[1][1] < now - self._memory:
            rows.popleft()

    def place(self, beams: Beams) -> Placement | None:
        """Returns where the beams were, or None if they are older than the trail."""
        began, latency = beams.span[0], max(self._latency, self._scan_latency)
        if not self._rows or began - (latency - self._latency) * FAST_CLOCK < self._rows[0][1]:
            return None
        table = np.array(self._rows)
        periods, arrivals, xs, ys, yaws = table.T[:5]
        before = np.maximum(arrivals.searchsorted(beams.times, "right") - 1, 0)
        after = np.minimum(before + 1, len(arrivals) - 1)
        since, until = beams.times - arrivals[before], arrivals[after] - beams.times
        part = np.where(after > before, since / np.maximum(since + until, 1e-12), 0.0)
        slip = latency + ((1 - part) * since + part * until).max() * SLOW_CLOCK

        in_use = periods >= arrivals[before.min()] - latency * FAST_CLOCK
        error, yaw_error, speed, turn_rate = table[in_use, 5:].max(axis=0).tolist()
        swing, positions = yaw_error + turn_rate * slip, xs + 1j * ys
        headings = yaws[before] + part * (yaws[after] - yaws[before])
        origins = positions[before] + part * (positions[after] - positions[before])
        if beams.place:
            origins = origins + beams.place * np.exp(1j * headings)
        error += speed * slip + swing * abs(beams.place)
        return Placement(
            origins, headings + beams.bearings, error, swing, turn_rate, bool(speed or turn_rate)
        )


class Sectors:
    """One scan, by sector."""

    def __init__(self, beams: Beams, placement: Placement, range_error: float) -> None:
        origins, bearings, error, self.swing, turn_rate, _ = placement
        self.began, ended = beams.span
        self.origin: complex = origins.item(len(origins) // 2)
        self.error = error + float(abs(origins - self.origin).max())
        self.near, self._range_error = beams.near, range_error

        turned, steps = turn_rate * (ended - self.began) * SLOW_CLOCK, len(bearings) - 1
        self._gap, seam = beams.increment + turned / steps, math.tau - steps * beams.increment
        self.far = max(beams.far - range_error, 0.0) * max(1 - self._gap, 1e-9)
        """How far a beam with no return shows free space."""
        sectors, ends = sectors_of(bearings), self._between_the_ends(bearings)
        self.blind = np.zeros(SECTORS, bool)
        """The sectors of which the scan may have missed a part."""
        if beams.ignored.any():
            self.blind[sectors[beams.ignored]] = True
            self.blind = any_within(self.blind, self.swing + self._gap)
        self._seam, self._seam_gap = ends, seam + turned
        if seam > 2 * beams.increment or self._seam_gap > max(WIDEST_SEAM, 2 * self._gap):
            self.blind[ends], self._seam_gap = True, 0.0

        self.ranges = np.full(SECTORS, math.inf)
        """The nearest return in each sector, as it was measured."""
        np.minimum.at(self.ranges, sectors, beams.ranges)
        (nearest,) = ((beams.ranges == self.ranges[sectors]) & (beams.ranges < math.inf)).nonzero()
        self.points: Points = np.full(SECTORS, complex(math.inf))
        """Where each of those returns lies."""
        starts = origins[nearest] if len(origins) > 1 else origins
        points = starts + beams.ranges[nearest] * np.exp(1j * bearings[nearest])
        self.points[sectors[nearest]] = points

    def depths(self, ranges: Vector) -> Vector:
        """Returns the range at which each sector's shadow begins, for these returns by sector."""
        least = least_within(ranges, self.swing + self._gap)
        if self._seam_gap > 1.01 * self._gap and len(self._seam):
            least[self._seam] = least[self._seam].min() * max(1 - self._seam_gap, 1e-9)
        return np.maximum(least - self._range_error, 0.0) * max(1 - self._gap, 1e-9)

    def covers(self, other: "Sectors") -> bool:
        """Whether this scan has all the view of another from the same true pose."""
        if self.near > other.near or self.far < other.far - self._range_error:
            return False
        return not (self.blind & ~any_within(other.blind, 2 * self.swing + WIDTH)).any()

    def off_by(self, ranges: Vector) -> Vector:
        """Returns how far the thing behind a return at each range can be from its point."""
        return self.error + self._range_error + (self.swing + 2 * self._gap + WIDTH) * ranges

    def returns(self, time: float, chosen: Flags) -> Returns:
        """Returns a copy for the stages, with the points of the chosen sectors."""
        points = frozen(self.points[chosen].view(float)).view(complex)
        ranges = frozen(np.minimum(np.where(self.blind, 0.0, self.far), self.ranges))
        return Returns(time, self.origin, ranges, points, self.near, self.error, self.swing)

    def _between_the_ends(self, bearings: Vector) -> NDArray[np.intp]:
        """Returns the sectors that can lie between the last beam and the first."""
        start, end = bearings[-1] - self.swing, bearings[0] + math.tau + self.swing
        return np.arange(math.floor(start / WIDTH), math.ceil(end / WIDTH)) % SECTORS
