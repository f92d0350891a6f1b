"""One standard form for quadratic programs, and a solver that trusts no backend."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, row_lengths
from .backends import find_backend

TOLERANCE = 1e-11
"""The most by which a solution may miss a row, beyond the rounding of that row's own terms."""

_ROUNDING = 1e-14


class Solution(NamedTuple):
    """A minimiser, with ``hessian @ x + linear + rows.T @ multipliers == 0``."""

    x: Vector
    multipliers: Vector


class QP(NamedTuple):
    """Minimise ``x'Hx/2 + linear'x`` subject to ``rows @ x <= bounds``.

    The last ``equalities`` rows hold with equality.
    """

    hessian: Matrix
    linear: Vector
    rows: Matrix
    bounds: Vector
    equalities: int = 0

    @property
    def inequalities(self) -> int:
        return len(self.bounds) - self.equalities

    def misses(self, x: Vector) -> Vector:
        """By how much ``x`` misses each row. Negative where there is slack."""
        misses: Vector = self.rows.dot(x) - self.bounds
        if self.equalities:
            misses[-self.equalities :] = np.abs(misses[-self.equalities :])
        return misses

    def admits(self, x: Vector) -> bool:
        """Whether ``x`` is finite and meets every row."""
        misses = self.misses(x)
        if not math.isfinite(sum(x.tolist()) + sum(listed := misses.tolist())):
            return False
        if max(listed, default=0.0) <= TOLERANCE:
            return True
        return bool((misses <= TOLERANCE + _ROUNDING * np.abs(self.rows).dot(np.abs(x))).all())


class Solver:
    """Solves programs with one backend, and returns only what meets the rows."""

    def __init__(self, backend: str = "daqp") -> None:
        self._backend = find_backend(backend)

    def solve(self, qp: QP) -> Solution | None:
        """The solution, or None if the program has none or the backend did not find it."""
        if self._backend.exact:
            guess = self._guess(qp)
            if guess is not None and qp.admits(guess.x):
                return guess
        guess = self._guess(_with_unit_rows(qp)[0])
        return None if guess is None else polish(qp, guess)

    def _guess(self, qp: QP) -> Solution | None:
        try:
            found = self._backend.solve(qp.hessian, qp.linear, qp.rows, qp.bounds, qp.equalities)
        except Exception:  # Backends raise types of their own. To the caller, all are no solution.
            return None
        return None if found is None else Solution(*found)


def polish(qp: QP, guess: Solution) -> Solution | None:
    """Turn an approximate solution into an exact one.

    The guess only says which rows are active. The optimality conditions then give x and the
    multipliers to full precision, with one sign convention for every backend.
    """
    unit, lengths = _with_unit_rows(qp)
    solution = _settle_active_set(unit, guess) if np.isfinite(guess.x).all() else None
    if solution is None or not qp.admits(solution.x):
        return None
    return Solution(solution.x, solution.multipliers / lengths)


def _with_unit_rows(qp: QP) -> tuple[QP, Vector]:
    lengths = row_lengths(qp.rows)
    lengths[lengths == 0] = 1
    return qp._replace(rows=qp.rows / lengths[:, None], bounds=qp.bounds / lengths), lengths


def _settle_active_set(qp: QP, guess: Solution) -> Solution | None:
    misses = qp.misses(guess.x)[: qp.inequalities]
    pulls = np.abs(guess.multipliers)
    near = np.flatnonzero(misses > -1e-4 * (1 + np.abs(qp.bounds[: qp.inequalities])))
    active = sorted(near.tolist(), key=lambda row: (-pulls[row], -misses[row]))
    equalities = list(range(qp.inequalities, len(qp.bounds)))
    for _ in range(4 * len(qp.bounds) + 1):
        held = _independent(qp.rows, equalities + active)
        solution = _solve_on(qp, held, guess.x)
        if solution is None:
            return None
        active = [row for row in held if row < qp.inequalities]
        active.sort(key=lambda row: -solution.multipliers[row])
        if active and solution.multipliers[active[-1]] < -TOLERANCE:
            active.pop()
        elif _admits_closely(qp, solution.x):
            return solution
        else:
            active.insert(0, int(np.argmax(qp.misses(solution.x))))
    return None


def _admits_closely(qp: QP, x: Vector) -> bool:
    """Tighter than ``admits``, since the rows will be scaled back up."""
    return bool((qp.misses(x) <= _ROUNDING * (1 + np.abs(x).sum())).all())


def _independent(rows: Matrix, candidates: list[int]) -> list[int]:
    """The candidates whose rows add a direction to those before them."""
    chosen: list[int] = []
    basis = np.empty((0, rows.shape[1]))
    for candidate in candidates:
        rest = rows[candidate] - basis.T @ (basis @ rows[candidate])
        rest -= basis.T @ (basis @ rest)
        size = np.linalg.norm(rest)
        if size > 1e-11:
            chosen.append(candidate)
            basis = np.vstack([basis, rest / size])
    return chosen


def _solve_on(qp: QP, held: list[int], near: Vector) -> Solution | None:
    """The minimiser closest to ``near`` with the held rows as equalities. None if unbounded."""
    basis, triangle = np.linalg.qr(qp.rows[held].T, mode="complete")
    across, along, triangle = basis[:, : len(held)], basis[:, len(held) :], triangle[: len(held)]
    x = along @ (along.T @ near) + across @ np.linalg.solve(triangle.T, qp.bounds[held])
    if along.size:
        slope = along.T @ (qp.hessian @ x + qp.linear)
        x = x - along @ np.linalg.lstsq(along.T @ qp.hessian @ along, slope, rcond=1e-13)[0]
    gradient = qp.hessian @ x + qp.linear
    scale = 1 + np.abs(qp.linear).max() + np.abs(gradient).max()
    if np.abs(along.T @ gradient).max(initial=0) > 1e-7 * scale:
        return None
    multipliers = np.zeros(len(qp.bounds))
    multipliers[held] = -np.linalg.solve(triangle, across.T @ gradient)
    return Solution(x, multipliers)
