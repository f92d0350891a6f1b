"""Names for the arrays that the package passes around."""

import math

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]


def length(vector: Vector) -> float:
    """The Euclidean norm. For short vectors this is several times faster than numpy's."""
    return math.hypot(*vector.tolist())


def row_lengths(matrix: Matrix) -> Vector:
    """The Euclidean norm of each row."""
    lengths: Vector = np.sqrt((matrix * matrix).sum(axis=1))
    return lengths
