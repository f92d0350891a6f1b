"""Results that need the whole problem in one place: its optimum, and Proposition 2's bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..errors import InputError, SolverError
from .feasibility import find_start, split
from .local import LocalProblem
from .problem import CoupledProblem
from .qp import QP, TOLERANCE, Solution, Solver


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
    # Where the constraints leave no interior, rounding can make them seem infeasible.
    loosened = bounds + TOLERANCE * (np.arange(len(bounds)) < qp.inequalities)
    found = solver.solve(scaled) or solver.solve(scaled._replace(bounds=loosened))
    return found and Solution(found.x * length, found.multipliers * cost / length)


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
