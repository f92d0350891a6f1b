"""Solves one agent's local problem, for ``iterate``."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Matrix, Vector, row_lengths
from ..errors import InputError, SolverError
from .algorithms import Curvature
from .problem import PRIVATE_ROWS_HINT, CoupledProblem, LocalSolver, Quadratic
from .qp import QP, Solution, Solver, polish

_CUSTOM_TOLERANCE = 1e-6
"""A user's solver may miss a row by this much. Its answer is then moved onto the rows."""


class LocalProblem:
    """One agent's problem: minimise ``f(x)`` under its own rows, with its shares added.

    The rows are ``A x + b + shares <= 0`` and ``E x + g + shares = 0``. With a ``penalty`` this is
    the relaxed problem of Remark 2.
    """

    def __init__(
        self, problem: CoupledProblem, agent: int, solver: Solver, penalty: float | None = None
    ) -> None:
        term, own = problem._terms[agent], problem._rows[agent]
        self.objective, self.rows, self.offsets = term.objective, term.rows[own], term.offsets[own]
        self._name, self._solver, self._penalty = f"agent {agent}", solver, penalty
        self._equalities = sum(constraint >= problem._inequalities for constraint in own)
        if penalty is not None and not isinstance(self.objective, Quadratic):
            self._penalty = None
        if self._penalty is None and not _full_rank(self.rows):
            names = ", ".join(map(problem._name, own))
            raise InputError(
                f"{self._name}: its rows in {names} are linearly dependent. {PRIVATE_ROWS_HINT}. "
                "With a quadratic cost, relax=PENALTY solves the relaxed problem, whose iterates "
                "may be infeasible"
            )
        self._curvature = None
        if isinstance(self.objective, Quadratic) and own:
            hessian = self.objective.hessian
            floor = 1e-13 * np.abs(hessian).max() or 1e-100
            gram = self.rows @ np.linalg.solve(hessian + floor * np.eye(len(hessian)), self.rows.T)
            self._curvature = Curvature(gram.tolist(), self._equalities)

    @property
    def smooth(self) -> bool:
        """Whether ``curvature`` alone is enough to choose a step."""
        quadratic = isinstance(self.objective, Quadratic) and self.objective.strongly_convex
        return quadratic and _full_rank(self.rows)

    def curvature(self, multipliers: Sequence[float]) -> list[float]:
        """Returns a bound on how fast each multiplier changes with the shares, or 0 if unknown."""
        if self._curvature is None:
            return [0.0] * len(multipliers)
        return self._curvature.bound(multipliers)

    def solve(self, shares: Sequence[float]) -> tuple[Solution, float]:
        """Returns the solution, and the penalty paid for relaxing the rows."""
        bounds = -(self.offsets + shares)
        if not isinstance(self.objective, Quadratic):
            return self._solve_custom(self.objective, bounds), 0.0
        hessian, linear = self.objective.hessian, self.objective.linear
        qp = QP(hessian, linear, self.rows, bounds, self._equalities)
        if self._penalty is None:
            return self._solve(qp), 0.0
        relaxed = self._solve(_relax(qp, self._penalty))
        solution = Solution(relaxed.x[:-1], relaxed.multipliers[1 : len(bounds) + 1].copy())
        if len(relaxed.multipliers) > len(bounds) + 1:
            solution.multipliers[qp.inequalities :] -= relaxed.multipliers[len(bounds) + 1 :]
        return solution, self._penalty * float(relaxed.x[-1])

    def _solve(self, qp: QP) -> Solution:
        solution = self._solver.solve(qp)
        if solution is None:  # Backends take nearly dependent rows for infeasible ones.
            on_all_rows = np.linalg.lstsq(qp.rows, qp.bounds, rcond=None)[0].astype(float)
            solution = polish(qp, Solution(on_all_rows, np.zeros(len(qp.bounds))))
        if solution is None:
            raise SolverError(
                f"{self._name}: found no minimum of its local problem. Its cost must be bounded "
                "below on its own rows, and those rows must be far enough from dependent"
            )
        return solution

    def _solve_custom(self, solver: LocalSolver, bounds: Vector) -> Solution:
        found = solver.solve(self.rows.copy(), bounds.copy(), self._equalities)
        x, multipliers = (np.array(part, dtype=float, ndmin=1) for part in found)
        if (multipliers.shape + x.shape) != self.rows.shape or not np.isfinite(multipliers).all():
            raise SolverError(
                f"{self._name}: its solver must return x with {self.rows.shape[1]} entries and "
                f"{len(bounds)} finite multipliers"
            )
        nearest = QP(np.eye(len(x)), -x, self.rows, bounds, self._equalities)
        if nearest.admits(x):
            return Solution(x, multipliers)
        miss = float(np.max(nearest.misses(x) / (1 + np.abs(bounds)), initial=-np.inf))
        if not -np.inf < miss <= _CUSTOM_TOLERANCE:
            raise SolverError(f"{self._name}: its solver's answer misses a row by {miss:.3g}")
        return Solution(self._solve(nearest).x, multipliers)


def _full_rank(rows: Matrix) -> bool:
    if not len(rows):
        return True
    return bool(np.linalg.matrix_rank(rows / row_lengths(rows)[:, None], tol=1e-10) == len(rows))


def _relax(qp: QP, penalty: float) -> QP:
    """Adds rho >= 0 as the last variable and the first row, and loosens the inequalities by rho.

    The paper leaves equalities alone. Dependent ones would then have no solution, so in that case
    they become two loosened inequalities each, with the mirrored ones last.
    """
    rows, bounds, equalities = qp.rows, qp.bounds, qp.equalities
    if not _full_rank(rows[qp.inequalities :]):
        rows = np.vstack([rows, -rows[qp.inequalities :]])
        bounds, equalities = np.concatenate([bounds, -bounds[qp.inequalities :]]), 0
    rows = np.pad(rows, ((1, 0), (0, 1)))
    rows[: len(rows) - equalities, -1] = -1
    hessian, linear = np.pad(qp.hessian, (0, 1)), np.append(qp.linear, penalty)
    return QP(hessian, linear, rows, np.append(0.0, bounds), equalities)
