"""Runs every agent of a coupled problem in one process."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Matrix, Vector
from ..errors import DivergenceError, InputError, SolverError
from .algorithms import (
    Accelerated,
    Algorithm,
    Method,
    Projected,
    Restraint,
    Values,
    automatic_steps,
    disagreement,
    stiffness,
)
from .decomposition import Decomposition
from .feasibility import FEASIBLE, find_start, read_start, violation
from .local import LocalProblem
from .problem import CoupledProblem, Quadratic, as_array, as_positive
from .qp import Solver

_CENTRAL_START = (
    "the start was found centrally, from every agent's constraints. For a run that is distributed "
    "throughout, pass feasible= with an x for each agent that meets every constraint"
)


@dataclass(frozen=True, eq=False)
class Iterate:
    """The team's answer after ``iteration`` iterations.

    ``multipliers``, ``allocation`` (the paper's y) and ``gradient`` have a row per agent and a
    column per constraint, inequalities first. They are zero where an agent takes no part. Under
    private constraints there is no y, and the last two are zero throughout.
    """

    iteration: int
    x: list[Vector]
    cost: float
    multipliers: Matrix
    inequality_values: Vector
    equality_values: Vector
    feasible: bool
    allocation: Matrix
    gradient: Matrix


def iterate(
    problem: CoupledProblem,
    iterations: int = 100,
    algorithm: str = "accelerated",
    step: float | str = "auto",
    *,
    start: Iterate | Matrix | None = None,
    box: float | None = None,
    relax: float | None = None,
    backend: str = "daqp",
    feasible: Sequence[ArrayLike] | None = None,
) -> Iterator[Iterate]:
    """Yields the iterate after each of ``iterations`` iterations.

    A problem with private constraints is solved by Dantzig-Wolfe decomposition, which takes none of
    ``algorithm``, ``step``, ``start``, ``box`` and ``relax``.

    Args:
        algorithm: ``"accelerated"`` is Algorithm 1, for strongly convex costs. ``"gradient"`` is
            Algorithm 2, for any convex cost.
        step: ``"auto"``, or the paper's gamma. Algorithm 2 divides a number by sqrt(t + 1).
        start: An earlier iterate or its allocation, of this problem or of one with the same shape.
        box: Algorithm 2's bound C on the allocation. By default it grows out of the problem's data.
        relax: The penalty omega of Remark 2's relaxed local problem. Iterates may be infeasible.
        backend: ``"daqp"``, ``"osqp"`` or any other backend of qpsolvers.
        feasible: An x for each agent that meets every constraint. A problem with private
            constraints starts there, or else from a point that is found centrally, with a warning.
            Any other problem needs no such start, and only checks it.

    Raises:
        InputError: At once, if an argument or the problem does not suit the algorithm, or if
            ``feasible`` or a problem with private constraints is infeasible.
        DivergenceError: In place of an iterate, if the step is too large.
        SolverError: In place of an iterate, if a local problem has no solution.
    """
    if not isinstance(problem, CoupledProblem):
        raise InputError(f"problem: expected a CoupledProblem, got {type(problem).__name__}")
    if isinstance(iterations, bool) or not isinstance(iterations, Integral) or iterations < 0:
        raise InputError(f"iterations: must be a whole number, 0 or more, got {iterations!r}")
    if algorithm not in [choice.value for choice in Algorithm]:
        raise InputError(f'algorithm: must be "accelerated" or "gradient", got {algorithm!r}')
    x = None if feasible is None else read_start(problem, feasible)
    if problem._has_private:
        _refuse_settings(
            algorithm=algorithm != "accelerated",
            step=step != "auto",
            start=start is not None,
            box=box is not None,
            relax=relax is not None,
        )
        costs = problem._quadratic_costs("a problem with private constraints")
        solver = Solver(backend)
        if x is None:
            x = find_start(problem)
            warnings.warn(_CENTRAL_START, stacklevel=2)
        return _decomposed(problem, Decomposition(problem, costs, x, solver), iterations)
    run = _Run(
        problem,
        accelerated=Algorithm(algorithm) is Algorithm.ACCELERATED,
        step=None if step == "auto" else as_positive(step, 'step (unless "auto")'),
        box=None if box is None else as_positive(box, "box"),
        penalty=None if relax is None else as_positive(relax, "relax"),
        solver=Solver(backend),
    )
    return run.iterates(run.read_start(start), iterations)


def _refuse_settings(**given: bool) -> None:
    for name in filter(given.get, given):
        raise InputError(
            f"{name}: belongs to the paper's algorithms, which cannot keep private constraints. "
            "Leave it out: the method for this problem takes only feasible= and backend="
        )


def _decomposed(problem: CoupledProblem, run: Decomposition, iterations: int) -> Iterator[Iterate]:
    for iteration in range(1, iterations + 1):
        x, multipliers = run.hop()
        below, equal = problem.constraint_values(x)
        yield Iterate(
            iteration=iteration,
            x=x,
            cost=problem.cost(x),
            multipliers=multipliers,
            inequality_values=below,
            equality_values=equal,
            feasible=violation(problem, x) is None,
            allocation=np.zeros_like(multipliers),
            gradient=np.zeros_like(multipliers),
        )


class _Run:
    """One run of Algorithm 1 or 2: its checked settings, and every agent's local problem."""

    def __init__(
        self,
        problem: CoupledProblem,
        accelerated: bool,
        step: float | None,
        box: float | None,
        penalty: float | None,
        solver: Solver,
    ) -> None:
        self._problem, self._accelerated, self._step = problem, accelerated, step
        self._box = box
        self._shape = (len(problem._terms), problem._count)
        self._locals = [LocalProblem(problem, i, solver, penalty) for i in range(self._shape[0])]
        for agent, local in enumerate(self._locals):
            flat = isinstance(local.objective, Quadratic) and not local.objective.strongly_convex
            if accelerated and flat:
                raise InputError(
                    f'agent {agent}: its cost is not strongly convex. Use algorithm="gradient"'
                )
        if accelerated and box is not None:
            raise InputError('box: belongs to algorithm="gradient"')

    def read_start(self, start: Iterate | Matrix | None) -> list[list[float]]:
        given = start.allocation if isinstance(start, Iterate) else start
        matrix = np.zeros(self._shape) if given is None else as_array(given, 2, "start")
        if matrix.shape != self._shape:
            raise InputError(f"start has shape {matrix.shape}, this problem {self._shape}")
        return [own[rows].tolist() for own, rows in zip(matrix, self._problem._rows, strict=True)]

    def iterates(self, start: list[list[float]], iterations: int) -> Iterator[Iterate]:
        first, starting_cost = self._evaluate(0, start)
        distances = self._distances(first)
        methods = [self._method(*own) for own in zip(start, distances, strict=True)]
        restraints = None
        if self._step is None and not all(local.smooth for local in self._locals):
            restraints = [
                Restraint(y, size, self._accelerated)
                for y, size in zip(start, distances, strict=True)
            ]
        for iteration in range(1, iterations + 1):
            try:
                self._update(methods, restraints)
                result, cost = self._evaluate(iteration, [method.estimate for method in methods])
            except SolverError as error:
                if self._step is None or not self._accelerated:
                    raise
                raise self._diverged(iteration, str(error)) from None
            # Algorithm 2 may overshoot while its step diminishes, so only its end is judged.
            judged = self._step is not None and (self._accelerated or iteration == iterations)
            if judged and not cost <= starting_cost + 1e-6 * (1 + abs(starting_cost)):
                raise self._diverged(iteration, f"the cost rose from {starting_cost:g} to {cost:g}")
            yield result

    def _method(self, start: Values, distances: Values) -> Method:
        if self._accelerated:
            return Accelerated(start)
        box = [self._box or 1e3 * distance for distance in distances]
        return Projected(start, box, diminish=self._step is not None)

    def _distances(self, first: Iterate) -> list[list[float]]:
        """Estimates how far each entry of the allocation must travel, in its own units."""
        sizes = np.abs(first.allocation).max(axis=0)
        for term, x in zip(self._problem._terms, first.x, strict=True):
            sizes += np.abs(term.offsets) + np.abs(term.rows) @ (1 + np.abs(x))
        sizes = np.minimum(sizes, self._box or math.inf)
        return [sizes[rows].tolist() for rows in self._problem._rows]

    def _update(self, methods: list[Method], restraints: list[Restraint] | None) -> None:
        links = self._problem._links
        shares = self._disagreements([method.point for method in methods])
        multipliers = [
            local.solve(own)[0].multipliers.tolist()
            for local, own in zip(self._locals, shares, strict=True)
        ]
        stiffnesses = [
            stiffness(own_links, local.curvature(own))
            for own_links, local, own in zip(links, self._locals, multipliers, strict=True)
        ]
        for agent, gradient in enumerate(self._disagreements(multipliers)):
            if self._step is not None:
                steps = [self._step] * len(gradient)
            else:
                steps = automatic_steps(links[agent], stiffnesses[agent], stiffnesses)
            if restraints is not None:
                steps = restraints[agent].cap(methods[agent].point, gradient, steps)
            methods[agent].update(gradient, steps)

    def _evaluate(self, iteration: int, allocation: list[list[float]]) -> tuple[Iterate, float]:
        """Returns the iterate at an allocation, and its cost with the penalties included."""
        shares = self._disagreements(allocation)
        solved = [local.solve(own) for local, own in zip(self._locals, shares, strict=True)]
        x = [solution.x for solution, _ in solved]
        multipliers = [solution.multipliers.tolist() for solution, _ in solved]
        below, equal = self._problem.constraint_values(x)
        result = Iterate(
            iteration=iteration,
            x=x,
            cost=self._problem.cost(x),
            multipliers=self._table(multipliers),
            inequality_values=below,
            equality_values=equal,
            feasible=bool((below <= FEASIBLE).all() and (np.abs(equal) <= FEASIBLE).all()),
            allocation=self._table(allocation),
            gradient=self._table(self._disagreements(multipliers)),
        )
        return result, result.cost + sum(penalty for _, penalty in solved)

    def _disagreements(self, values: Sequence[Values]) -> list[list[float]]:
        pairs = zip(self._problem._links, values, strict=True)
        return [disagreement(links, own, values) for links, own in pairs]

    def _table(self, values: Sequence[Values]) -> Matrix:
        table = np.zeros(self._shape)
        for agent, own in enumerate(values):
            table[agent, self._problem._rows[agent]] = own
        return table

    def _diverged(self, iteration: int, sign: str) -> DivergenceError:
        return DivergenceError(
            f"step {self._step:g} diverges: at iteration {iteration}, {sign}. "
            'Use a smaller step or step="auto"'
        )
