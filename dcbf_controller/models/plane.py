"""Points in the plane as complex numbers, x + iy. To divide by a direction turns into its frame."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector

Points = NDArray[np.complex128]


def as_point(vector: Vector) -> complex:
    return complex(*vector.tolist())


def as_vector(point: complex) -> Vector:
    return np.array([point.real, point.imag])


def as_points(coordinates: Matrix) -> Points:
    points: Points = coordinates[..., 0] + 1j * coordinates[..., 1]
    return points


def as_coordinates(points: Points) -> Matrix:
    return np.stack([points.real, points.imag], axis=-1)
