"""Reads a scan as real drivers write it, or says why it cannot be used.

    The range is                          The beam
    +inf, 0, NaN, or range_max and above  has no return, and shows free space as far as range_max
    -inf, or else below range_min         has hit something that may all but touch the body
    at an angle in ``ignore``             shows nothing

A scan of nothing but 0 and NaN is that of a dead scanner.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Vector
from ..causes import Cause, Reason
from ..models.scan import Mount, Scan, Scanner

MOST_BEAMS = 100_000

WIDEST_INCREMENT = 0.35
"""In rad. A wider increment is most likely given in degrees."""


class Beams(NamedTuple):
    """A sound scan in the body's frame, with its beams in counter-clockwise order."""

    ranges: Vector
    """In m, and infinite for a beam that has no return or is ignored."""
    bearings: Vector
    ignored: NDArray[np.bool_]
    times: Vector
    """When each beam was measured at the latest, by the robot's clock. One time may serve all."""
    place: complex
    """Where the scanner sits."""
    near: float
    """The range within which the scanner is blind, or zero if that is all inside the body."""
    far: float
    """The range beyond which it is blind."""

    @property
    def increment(self) -> float:
        return self.bearings.item(1) - self.bearings.item(0)

    @property
    def span(self) -> tuple[float, float]:
        """The earliest and the latest of the times."""
        one, other = self.times.item(0), self.times.item(-1)
        return min(one, other), max(one, other)


def read_beams(
    scan: Scan, ended: float, scanner: Scanner, mount: Mount, radius: float
) -> Beams | Cause:
    """Returns the beams of a scan whose sweep ``ended`` then, on a body of that radius."""
    ranges = np.array(scan.ranges, float)
    if fault := _fault_of(scan, ranges, scanner.timeout):
        return Reason.MALFORMED_SCAN.given(because=fault)
    if abs(mount.place) > radius:
        return Reason.SCANNER_OUTSIDE.given(abs(mount.place))
    steps = np.arange(len(ranges), dtype=float)
    angles, ignored = scan.angle_min + scan.angle_increment * steps, np.zeros(len(ranges), bool)
    for first, last in scanner.ignore:
        ignored |= (angles - first) % math.tau <= last - first
    silent = ignored | (ranges == 0) | np.isnan(ranges)
    if silent.all():
        return Reason.DEAD_SCANNER.given()
    ranges[silent | (ranges >= scan.range_max)] = math.inf

    bearings = mount.yaw - angles if mount.upside_down else mount.yaw + angles
    if ranges.min() < max(radius + abs(mount.place), scan.range_min):
        rims = _to_the_rim(mount.place, bearings, radius)
        ranges = np.where(ranges < scan.range_min, np.minimum(rims, scan.range_min), ranges)
        if (inside := ranges < rims - scanner.range_error).any():
            return Reason.RETURN_INSIDE.given(angles[inside].min(), angles[inside].max())

    times: Vector = scan.time_increment * steps if scan.time_increment else np.zeros(1)
    times += ended - max(times.item(-1), 0.0)
    order = slice(None, None, 1 if bearings[1] > bearings[0] else -1)
    near = scan.range_min if scan.range_min + abs(mount.place) > radius else 0.0
    ranges, bearings, times = ranges[order], bearings[order], times[order]
    return Beams(ranges, bearings, ignored[order], times, mount.place, near, scan.range_max)


def _fault_of(scan: Scan, ranges: Vector, timeout: float) -> Cause | None:
    if ranges.ndim != 1 or not 2 <= len(ranges) <= MOST_BEAMS:
        return Reason.SCAN_SIZE.given(ranges.size, MOST_BEAMS)
    increment, steps = abs(scan.angle_increment), len(ranges) - 1
    in_one_turn = abs(scan.angle_min) <= 2 * math.tau and increment * (steps - 1) < 1.01 * math.tau
    if not (in_one_turn and 1e-6 < increment <= WIDEST_INCREMENT):
        return Reason.SCAN_ANGLES.given(len(ranges), scan.angle_min, scan.angle_increment)
    if not 0 <= scan.range_min < scan.range_max:
        return Reason.SCAN_LIMITS.given(scan.range_min, scan.range_max)
    if not abs(scan.time_increment) * steps <= timeout:
        return Reason.SCAN_DURATION.given(abs(scan.time_increment) * steps)
    return None


def _to_the_rim(place: complex, bearings: Vector, radius: float) -> Vector:
    """Returns the range at which each beam leaves the body."""
    along_beams = place * np.exp(-1j * bearings)
    ranges: Vector = np.sqrt(np.maximum(radius**2 - along_beams.imag**2, 0.0)) - along_beams.real
    return ranges
