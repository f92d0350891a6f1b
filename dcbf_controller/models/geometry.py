"""Poses, twists, rotations and points in the plane.

Yaw turns the first two axes, and leaves any further ones alone. Code that works only in the plane
takes a point as the complex number x + iy, so dividing by a direction turns into its frame.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector, length

Points = NDArray[np.complex128]

FARTHEST = 1e9
"""A position beyond this, in m, counts as not finite. Its square must not overflow."""


class Pose(NamedTuple):
    """A position in m and a heading in rad."""

    position: Vector
    yaw: float


class Twist(NamedTuple):
    """A velocity in m/s and a turn rate in rad/s."""

    linear: Vector
    angular: float

    @property
    def is_zero(self) -> bool:
        return not (self.angular or any(self.linear.tolist()))


class Polyline(NamedTuple):
    """Points, and the length of the line through them up to each."""

    points: Points
    lengths: Vector

    @classmethod
    def through(cls, points: Points) -> "Polyline":
        return cls(points, np.append(0.0, abs(points[1:] - points[:-1]).cumsum()))

    @property
    def length(self) -> float:
        return float(self.lengths[-1])

    def at(self, lengths: Vector) -> Points:
        points: Points = np.interp(lengths, self.lengths, self.points)
        return points


def rotated(vector: Vector, angle: float) -> Vector:
    if not angle:
        return vector
    return np.array(turned(vector.tolist(), math.cos(angle), math.sin(angle)))


def turned(vector: Sequence[float], cosine: float, sine: float) -> list[float]:
    """Rotates a list, given the angle's cosine and sine."""
    result, x, y = list(vector), vector[0], vector[1]
    result[0], result[1] = cosine * x - sine * y, sine * x + cosine * y
    return result


def capped(vector: Vector, limit: float) -> Vector:
    size = length(vector)
    return vector if size <= limit else vector * (limit / size)


def clamped(number: float, limit: float) -> float:
    return -limit if number < -limit else limit if number > limit else number


def compose(origin: Pose, local: Pose) -> Pose:
    """Returns a pose that was measured from ``origin``, in the frame of ``origin`` itself."""
    return Pose(origin.position + rotated(local.position, origin.yaw), origin.yaw + local.yaw)


def relative(origin: Pose, pose: Pose) -> Pose:
    """Returns a pose as measured from ``origin``. This is the inverse of ``compose``."""
    return Pose(rotated(pose.position - origin.position, -origin.yaw), pose.yaw - origin.yaw)


def planar(values: Sequence[float]) -> tuple[Pose, float]:
    """Returns the planar pose of a point and a quaternion, and the body's tilt from the z axis.

    The yaw is NaN if the quaternion is no rotation, as when a tracker has lost the robot.
    """
    *position, _, x, y, z, w = values
    yaw = yaw_of(x, y, z, w) if abs(math.hypot(x, y, z, w) - 1) < 0.1 else math.nan
    return Pose(np.array(position), yaw), 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Returns the yaw of a quaternion of any length, such as one that a person has typed."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def as_point(vector: Vector) -> complex:
    return complex(*vector.tolist())


def as_vector(point: complex) -> Vector:
    return np.array([point.real, point.imag])


def as_points(coordinates: Matrix) -> Points:
    points: Points = coordinates[..., 0] + 1j * coordinates[..., 1]
    return points


def as_coordinates(points: Points) -> Matrix:
    return np.stack([points.real, points.imag], axis=-1)
