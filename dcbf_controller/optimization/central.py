"""Results that need the whole problem in one place: its optimum, and Proposition 2's bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..errors import InputError, SolverError
from .local import LocalProblem
from .problem import CoupledProblem, Quadratic
from .qp import QP, Solver


@dataclass(frozen=True, eq=False)
class Optimum:
    """The optimal x of each agent, the cost, and one multiplier per constraint."""

    x: list[Vector]
    cost: float
    multipliers: Vector


def solve_central(problem: CoupledProblem, backend: str = "daqp") -> Optimum:
    """Solves a problem with quadratic costs as one program."""
    costs = _quadratic_costs(problem, "the central solver")
    ends = np.cumsum([len(cost.linear) for cost in costs])
    hessian = np.zeros((ends[-1], ends[-1]))
    for cost, end in zip(costs, ends, strict=True):
        own = slice(end - len(cost.linear), end)
        hessian[own, own] = cost.hessian
    solution = Solver(backend).solve(
        QP(
            hessian,
            np.concatenate([cost.linear for cost in costs]),
            np.hstack([term.rows for term in problem._terms]),
            -np.sum([term.offsets for term in problem._terms], axis=0),
            problem._count - problem._inequalities,
        )
    )
    if solution is None:
        raise SolverError("the central problem is infeasible or unbounded")
    x = np.split(solution.x, ends[:-1])
    return Optimum(x, problem.cost(x), solution.multipliers)


def _quadratic_costs(problem: CoupledProblem, user: str) -> list[Quadratic]:
    costs = []
    for agent, term in enumerate(problem._terms):
        if not isinstance(term.objective, Quadratic):
            raise InputError(f"agent {agent}: {user} needs a quadratic cost")
        costs.append(term.objective)
    return costs


def lipschitz_bound(problem: CoupledProblem) -> float:
    """Returns a Lipschitz constant of phi's gradient. Theorem 1 allows steps of half its inverse.

    This is Proposition 2, corrected. The paper takes the square root of alpha / lambda_min, which
    is too small for short rows.
    """
    norms = [_laplacian_norm(weights) for weights in problem._weights]
    multiplier_bound = 0.0
    for agent, cost in enumerate(_quadratic_costs(problem, "the Lipschitz bound")):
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
