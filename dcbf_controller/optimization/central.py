"""The whole problem in one solver, to compare the distributed iterates with."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..errors import InputError, SolverError
from .problem import CoupledProblem, Quadratic
from .qp import QP, Solver


@dataclass(frozen=True, eq=False)
class Optimum:
    """The optimal x of each agent, the cost, and one multiplier per constraint."""

    x: list[Vector]
    cost: float
    multipliers: Vector


def solve_central(problem: CoupledProblem, backend: str = "daqp") -> Optimum:
    """Solve a problem with quadratic costs as one program."""
    costs = quadratic_costs(problem, "the central solver")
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


def quadratic_costs(problem: CoupledProblem, user: str) -> list[Quadratic]:
    costs = []
    for agent, term in enumerate(problem._terms):
        if not isinstance(term.objective, Quadratic):
            raise InputError(f"agent {agent}: {user} needs a quadratic cost")
        costs.append(term.objective)
    return costs
