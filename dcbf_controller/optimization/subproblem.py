"""One agent's side of the decomposition. At a price p for the coupling rows, it proposes

    argmin  f(x) + p'(A x + b) + w |x - iterate|^2 / 2    subject to its private constraints.

Here A and b include the equalities. The proximal weight w is zero unless f is nearly flat. The
agent keeps its proposals to itself, and reports only terms of sums over the team.
"""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Matrix, Vector
from .problem import Polyhedron, Quadratic
from .qp import QP, Solution, Solver, polish

_WORST_CONDITION = 1e10
"""The proximal weight keeps a Hessian's condition number below this, so that it can be factored."""

_DEPENDENT = 1e-11
"""Rows of unit length count as dependent along a singular value below this, as in ``polish``."""


@dataclass(frozen=True, eq=False)
class Request:
    """The message down the tree: the next iterate, and the prices to try next."""

    kept: list[int]
    """The stored points that stay, by their place. The iterate has place 0."""
    weights: Vector
    """The next iterate, as a convex combination of the stored points."""
    prices: Matrix
    """A row for each trial price."""
    curvature: float
    """The least curvature of a subproblem, which the proximal weight makes up."""


@dataclass(frozen=True, eq=False)
class Report:
    """The message up the tree, which is a sum over the agents of a subtree.

    The first three fields have an entry for the iterate, and then one for each trial price. An
    agent that finds no proposal at a price reports its iterate, and an infinite proximal term.
    """

    costs: Vector
    values: Matrix
    """A x + b."""
    sizes: Matrix
    """|A| |x| + |b|, to which the rounding of the values is proportional."""
    proximal_terms: Vector
    sensitivities: Matrix
    """For each trial price, the matrix by which the values fall as the price rises."""
    free_sensitivity: Vector
    """The diagonal of that matrix if no private constraint were active."""
    squares: Vector
    """The squared lengths of the iterate and of its cost's gradient."""

    def __add__(self, other: "Report") -> "Report":
        return Report(*(getattr(self, own.name) + getattr(other, own.name) for own in fields(self)))


class Subproblem:
    """One agent, with its iterate and the proposals from which the next iterates are mixed."""

    def __init__(
        self,
        cost: Quadratic,
        rows: Matrix,
        offsets: Vector,
        private: Polyhedron,
        start: Vector,
        solver: Solver,
    ) -> None:
        self._cost, self._rows, self._offsets = cost, rows, offsets
        self._private, self._solver = private, solver
        self._curvatures = np.linalg.eigvalsh(cost.hessian)[[0, -1]]
        self._points = start[None]

    @property
    def x(self) -> Vector:
        iterate: Vector = self._points[0]
        return iterate

    def accept(self, request: Request) -> None:
        """Moves to the iterate that the root has chosen."""
        if request.weights[1:].any():
            self._points[0] = self._private.clip(request.weights @ self._points)
        self._points = self._points[request.kept]

    def propose(self, request: Request) -> Report:
        """Stores a proposal for each trial price, and returns this agent's terms of the sums."""
        lowest, highest = self._curvatures
        weight = max(request.curvature - lowest, highest / _WORST_CONDITION - lowest, 0.0)
        hessian = self._cost.hessian + weight * np.eye(len(self.x))
        points, terms, sensitivities = [self.x], [], []
        for price in request.prices:
            linear = self._cost.linear + price @ self._rows - weight * self.x
            found = self._minimise(hessian, linear)
            x, directions = found or (self.x, np.zeros((len(self.x), 0)))
            points.append(x)
            terms.append(weight * np.sum((x - self.x) ** 2) / 2 if found else np.inf)
            sensitivities.append(self._sensitivity(hessian, directions))
        new = np.array(points)
        self._points = np.vstack([self._points, new[1:]])
        gradient = self._cost.hessian @ self.x + self._cost.linear
        return Report(
            costs=np.array([self._cost.cost(x) for x in new]),
            values=new @ self._rows.T + self._offsets,
            sizes=np.abs(new) @ np.abs(self._rows.T) + np.abs(self._offsets),
            proximal_terms=np.array(terms),
            sensitivities=np.array(sensitivities),
            free_sensitivity=self._sensitivity(hessian, np.eye(len(self.x))).diagonal(),
            squares=np.array([self.x @ self.x, gradient @ gradient]),
        )

    def _minimise(self, hessian: Matrix, linear: Vector) -> tuple[Vector, Matrix] | None:
        """Returns the minimiser, and a basis of the directions that its active rows leave free."""
        rows, bounds = self._private.rows, self._private.bounds
        qp = QP(hessian / hessian.max(), linear / hessian.max(), rows, bounds)
        # The backends' tolerances are absolute, and their rounding grows with this length.
        unit = max(np.abs(qp.linear).max(), np.abs(self.x).max()) or 1.0
        solution = self._solver.solve(qp._replace(linear=qp.linear / unit, bounds=bounds / unit))
        if solution is None:
            return None
        x, active = unit * solution.x, solution.multipliers > 0
        left, values, right = np.linalg.svd(rows[active])
        rank = int(np.sum(values > _DEPENDENT))
        # The least move that puts x on its active rows removes that rounding.
        x += (bounds[active] - rows[active] @ x) @ left[:, :rank] / values[:rank] @ right[:rank]
        x = self._private.clip(x)
        if not qp.admits(x):
            solution = polish(qp, Solution(x, solution.multipliers))
            if solution is None:
                return None
            x = self._private.clip(solution.x)
        return x, right[rank:].T

    def _sensitivity(self, hessian: Matrix, directions: Matrix) -> Matrix:
        """Returns A Z (Z'HZ)^-1 Z'A', for a basis Z of the directions in which x may move."""
        rows = self._rows @ directions
        return rows @ np.linalg.solve(directions.T @ hessian @ directions, rows.T)
