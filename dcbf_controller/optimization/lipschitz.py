"""Proposition 2's bound on the curvature of the outer problem, corrected."""

import math
from collections.abc import Mapping

import numpy as np

from .central import quadratic_costs
from .local import LocalProblem
from .problem import CoupledProblem
from .qp import Solver


def lipschitz_bound(problem: CoupledProblem) -> float:
    """A Lipschitz constant of the gradient of phi. Theorem 1 allows steps of half its inverse.

    The paper takes the square root of alpha / lambda_min, which is too small for short rows.
    """
    norms = [_laplacian_norm(weights) for weights in problem._weights]
    multiplier_bound = 0.0
    for agent, cost in enumerate(quadratic_costs(problem, "the Lipschitz bound")):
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
    """The spectral norm of I - P."""
    if not weights:
        return 0.0
    between = np.array([[near.get(other, 0.0) for other in weights] for near in weights.values()])
    return float(np.linalg.eigvalsh(np.diag(between.sum(axis=1)) - between)[-1])
