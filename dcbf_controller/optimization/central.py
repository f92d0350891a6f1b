"""Results that need the whole problem in one place: its optimum, and Proposition 2's bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Vector, row_lengths
from ..errors import InputError, SolverError
from .feasibility import FEASIBLE, find_start, split
from .local import LocalProblem
from .problem import CoupledProblem
from .qp import QP, TOLERANCE, Solution, Solver

_PROXIMAL_WEIGHT, _PROXIMAL_STEPS = 1e-4, 200
"""The weight is for a cost and an x of size 1, and is small enough that a few steps are usual."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The optimal x of each agent, the cost, and one multiplier per constraint."""

    x: list[Vector]
    cost: float
    multipliers: Vector


def solve_central(problem: CoupledProblem, backend: str = "daqp") -> Optimum:
    """Solves a problem with quadratic costs as one program, its private constraints included."""
    from scipy.linalg import block_diag

    costs, terms = problem._quadratic_costs("the central solver"), problem._terms
    private = block_diag(*(term.private.rows for term in terms))
    shared_bounds = -np.sum([term.offsets for term in terms], axis=0)
    qp = QP(
        block_diag(*(cost.hessian for cost in costs)),
        np.concatenate([cost.linear for cost in costs]),
        np.vstack([private, np.hstack([term.rows for term in terms])]),
        np.concatenate([*(term.private.bounds for term in terms), shared_bounds]),
        problem._count - problem._inequalities,
    )
    solver = Solver(backend)
    if problem._has_private:
        solution = _solve_scaled(qp, solver, np.concatenate(find_start(problem)))
    else:
        solution = solver.solve(qp)
    if solution is None:
        raise SolverError("the central problem is infeasible or unbounded")
    x = split(problem, solution.x)
    return Optimum(x, problem.cost(x), solution.multipliers[len(private) :])


def _solve_scaled(qp: QP, solver: Solver, start: Vector) -> Solution | None:
    """Solves in units that make x and the cost about 1, as the backends' tolerances assume."""
    length = np.abs(start).max() or 1.0
    hessian, linear, bounds = qp.hessian * length**2, qp.linear * length, qp.bounds / length
    cost = max(hessian.max(), np.abs(linear).max()) or 1.0
    scaled = QP(hessian / cost, linear / cost, qp.rows, bounds, qp.equalities)
    found = solver.solve(scaled) or _proximal_point(scaled, solver, start / length)
    return found and Solution(found.x * length, found.multipliers * cost / length)


def _proximal_point(qp: QP, solver: Solver, x: Vector) -> Solution | None:
    """Solves a degenerate program as a sequence of strongly convex ones that have an interior.

    Backends can fail on a singular Hessian, on dependent equalities, and on rows with no room
    between them. So each equality becomes two inequalities, and each row is loosened a little.
    """
    first, count = qp.inequalities, len(qp.bounds)
    hessian = qp.hessian + _PROXIMAL_WEIGHT * np.eye(len(x))
    rows = np.vstack([qp.rows, -qp.rows[first:]])
    bounds = np.append(qp.bounds, -qp.bounds[first:]) + TOLERANCE * row_lengths(rows)
    for _ in range(_PROXIMAL_STEPS):
        found = solver.solve(QP(hessian, qp.linear - _PROXIMAL_WEIGHT * x, rows, bounds))
        if found is None:
            break
        if np.allclose(found.x, x, rtol=FEASIBLE, atol=FEASIBLE):
            found.multipliers[first:count] -= found.multipliers[count:]
            return Solution(found.x, found.multipliers[:count])
        x = found.x
    return None


def lipschitz_bound(problem: CoupledProblem) -> float:
    """Returns a Lipschitz constant of phi's gradient. Theorem 1 allows steps of half its inverse.

    This is Proposition 2, corrected. The paper takes the square root of alpha / lambda_min, which
    is too small for short rows.
    """
    if problem._has_private:
        raise InputError("the Lipschitz bound does not hold under private constraints")
    norms = [_laplacian_norm(weights) for weights in problem._weights]
    multiplier_bound = 0.0
    for agent, cost in enumerate(problem._quadratic_costs("the Lipschitz bound")):
        rows = LocalProblem(problem, agent, Solver()).rows
        if len(rows):
            alpha = np.linalg.eigvalsh(cost.hessian)[-1]
            lambda_min = np.linalg.svd(rows, compute_uv=False)[-1] ** 2
            norm = max(norms[constraint] for constraint in problem._rows[agent])
            multiplier_bound = max(multiplier_bound, float(norm * alpha / lambda_min))
    pairs = zip(norms, problem._weights, strict=True)
    mixing = max((norm * math.sqrt(len(members)) for norm, members in pairs), default=0.0)
    return multiplier_bound * mixing * math.sqrt(problem._count)


def _laplacian_norm(weights: Mapping[int, Mapping[int, float]]) -> float:
    """Returns the spectral norm of I - P."""
    if not weights:
        return 0.0
    between = np.array([[near.get(other, 0.0) for other in weights] for near in weights.values()])
    return float(np.linalg.eigvalsh(np.diag(between.sum(axis=1)) - between)[-1])
