"""Type aliases for arrays, and fast operations on short vectors."""

import math
import operator
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]


def length(vector: Vector) -> float:
    """Returns the Euclidean norm, several times faster than numpy does for a short vector."""
    return math.hypot(*vector.tolist())


def row_lengths(matrix: Matrix) -> Vector:
    lengths: Vector = np.sqrt(np.add.reduce(matrix * matrix, axis=1))
    return lengths


def dot(one: Sequence[float], other: Sequence[float]) -> float:
    """Returns the inner product of two short lists, several times faster than for arrays."""
    if len(one) == 2 == len(other):
        return one[0] * other[0] + one[1] * other[1]
    total: float = sum(map(operator.mul, one, other))
    return total


def same(one: Vector, other: Vector) -> bool:
    return one is other or bool(one.tolist() == other.tolist())


def frozen(values: ArrayLike) -> Vector:
    """Returns a flat copy that nobody can change, or make writeable again."""
    return np.frombuffer(np.asarray(values, float).tobytes())


def floats(values: Iterable[float]) -> tuple[float, ...]:
    """Returns a copy that holds only plain floats, which nobody can change."""
    copy = tuple(values)
    for value in copy:
        if type(value) is not float:
            return tuple(map(float, copy))
    return copy
