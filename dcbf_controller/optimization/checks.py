"""Converts a library user's arguments to arrays, or says what is wrong with them."""

import math
from collections.abc import Collection, Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Matrix, Vector
from ..errors import InputError


def as_positive(value: object, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{where}: must be a positive number, got {value!r}")
    return float(value)


def as_array(value: ArrayLike, dimensions: int, where: str) -> Matrix:
    """Returns a finite copy. A scalar may stand for a vector, and a vector for a one-row matrix."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=float, ndmin=dimensions, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{where} is not an array of real numbers") from None
    if array.ndim != dimensions:
        kind = "vector" if dimensions == 1 else "matrix"
        raise InputError(f"{where} has shape {array.shape}, and must be a {kind}")
    if not np.isfinite(array).all():
        raise InputError(f"{where} holds a number that is not finite")
    return array


def as_hessian(value: ArrayLike, where: str) -> Matrix:
    hessian = as_array(value, 2, where)
    if hessian.shape[0] != hessian.shape[1] or not hessian.size:
        raise InputError(f"{where} has shape {hessian.shape}, and must be square")
    scale = np.abs(hessian).max()
    if np.abs(hessian - hessian.T).max() > 1e-9 * scale:
        raise InputError(f"{where} is not symmetric")
    lowest = np.linalg.eigvalsh(hessian)[0]
    if lowest < -1e-12 * scale:
        raise InputError(f"{where} has the eigenvalue {lowest:.3g}, so the cost is not convex")
    return (hessian + hessian.T) / 2


def as_rows(
    matrix: ArrayLike | None, vector: ArrayLike | None, size: int, where: str, *letters: str
) -> tuple[Matrix, Vector]:
    """Returns the pair (A, b) or (E, g). No matrix means no rows, and no vector means zeros."""
    matrix_name, vector_name = letters
    if matrix is None:
        if vector is not None:
            raise InputError(f"{where}: {vector_name} is given without {matrix_name}")
        return np.zeros((0, size)), np.zeros(0)
    rows = as_array(matrix, 2, f"{where}: {matrix_name}")
    if rows.shape[1] != size:
        raise InputError(
            f"{where}: {matrix_name} has {rows.shape[1]} columns, x has {size} entries"
        )
    if vector is None:
        return rows, np.zeros(len(rows))
    offsets = as_array(vector, 1, f"{where}: {vector_name}")
    if len(offsets) != len(rows):
        raise InputError(
            f"{where}: {vector_name} has {len(offsets)} entries, {matrix_name} has {len(rows)} rows"
        )
    return rows, offsets


def as_weights(
    value: ArrayLike, graph: Mapping[int, Collection[int]], where: str
) -> dict[int, dict[int, float]]:
    """Returns the off-diagonal entries of a user's matrix P over the members of ``graph``."""
    members = sorted(graph)
    matrix = as_array(value, 2, where)
    if matrix.shape != (len(members), len(members)):
        raise InputError(f"{where} have shape {matrix.shape}, and its agents are {members}")
    uneven = max(np.abs(matrix - matrix.T).max(), np.abs(matrix.sum(axis=1) - 1).max())
    if uneven > 1e-9 or matrix.min() < -1e-12:
        raise InputError(f"{where} must be symmetric and not negative, with rows that sum to 1")
    matrix = (matrix + matrix.T) / 2
    weights: dict[int, dict[int, float]] = {agent: {} for agent in members}
    for row, column in np.argwhere(matrix > 0).tolist():
        agent, other = members[row], members[column]
        if other in graph[agent]:
            weights[agent][other] = float(matrix[row, column])
        elif other != agent:
            raise InputError(f"{where} join agents {agent} and {other}, which share no edge")
    return weights
