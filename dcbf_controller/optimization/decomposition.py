"""Dantzig-Wolfe decomposition over a spanning tree, for problems with private constraints.

In each round, reports are summed up the tree, and the root's request comes back down. Both take one
iteration for each level of the tree. When the request has reached the deepest agent, all agents
move to the same convex combination of their own proposals. Each proposal meets its agent's private
constraints, and the root has chosen the weights to meet the coupling rows, so the iterate is
feasible. docs/method.md gives the argument in full.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Matrix, Vector
from .master import Master
from .problem import CoupledProblem, Quadratic
from .qp import Solver
from .subproblem import Subproblem
from .weights import adjacency, height, rooted_trees


class Decomposition:
    """One run of the method. Each connected part of the graph has a tree of its own."""

    def __init__(
        self,
        problem: CoupledProblem,
        costs: Sequence[Quadratic],
        start: Sequence[Vector],
        solver: Solver,
    ) -> None:
        self._problem, self._trees = problem, []
        self._agents: dict[int, Subproblem] = {}
        for parents in rooted_trees(adjacency(range(len(costs)), problem._edges)):
            constraints = sorted({row for agent in parents for row in problem._rows[agent]})
            for agent in parents:
                term = problem._terms[agent]
                rows, offsets = term.rows[constraints], term.offsets[constraints]
                self._agents[agent] = Subproblem(
                    costs[agent], rows, offsets, term.private, start[agent].copy(), solver
                )
            inequalities = sum(row < problem._inequalities for row in constraints)
            master = Master(len(constraints), inequalities, solver)
            self._trees.append(_Tree(parents, constraints, master))

    def hop(self) -> tuple[list[Vector], Matrix]:
        """Runs one iteration, and returns each agent's x and the prices of its constraints."""
        own_rows = self._problem._rows
        prices = np.zeros(self._problem._count)
        for tree in self._trees:
            tree.hop(self._agents)
            prices[tree.constraints] = tree.master.price
        multipliers = np.zeros((len(own_rows), len(prices)))
        for agent, rows in enumerate(own_rows):
            multipliers[agent, rows] = prices[rows]
        return [self._agents[agent].x.copy() for agent in range(len(own_rows))], multipliers


class _Tree:
    """The agents of one connected part, which finish a round once in twice the tree's height."""

    def __init__(self, parents: Mapping[int, int], constraints: list[int], master: Master) -> None:
        self.constraints, self.master = constraints, master
        self._parents = parents
        self._round_trip = max(2 * height(parents), 1)
        self._hops = 0

    def hop(self, agents: Mapping[int, Subproblem]) -> None:
        self._hops += 1
        if self._hops % self._round_trip or self.master.finished:
            return
        reports = {agent: agents[agent].propose(self.master.request) for agent in self._parents}
        root, *others = self._parents
        for agent in reversed(others):
            reports[self._parents[agent]] += reports[agent]
        self.master.decide(reports[root])
        for agent in self._parents:
            agents[agent].accept(self.master.request)
