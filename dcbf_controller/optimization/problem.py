"""The problem: private costs, constraints that are sums over agents, and private constraints."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Matrix, Vector, row_lengths
from ..errors import InputError
from .weights import adjacency, links_of, metropolis, number_rows, reachable

PRIVATE_ROWS_HINT = "An agent's own constraints belong in Agent(lower=, upper=, G=, h=)"


class LocalSolver(Protocol):
    """A convex cost that is not quadratic, with a way to minimise it."""

    def cost(self, x: Vector) -> float:
        """Returns the cost at ``x``."""

    def solve(self, rows: Matrix, bounds: Vector, equalities: int) -> tuple[ArrayLike, ArrayLike]:
        """Minimises the cost subject to ``rows @ x <= bounds``. Returns x and the multipliers.

        The last ``equalities`` rows hold with equality. The multipliers are signed so that
        ``gradient(x) + rows.T @ multipliers == 0``.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class Agent:
    """One agent's cost, its terms in the team's constraints, and its private constraints.

    The cost is ``x'Hx/2 + linear'x``, or that of ``solver``. The team keeps ``sum(A x + b) <= 0``
    and ``sum(E x + g) = 0``. Either pair may be left out. An agent takes part in the constraints
    whose rows are not zero.

    The agent alone keeps ``lower <= x <= upper`` and ``G x <= h``. A bound may be one number for
    all of x, and is infinite where there is none.
    """

    hessian: ArrayLike | None = None
    linear: ArrayLike | None = None
    A: ArrayLike | None = None
    b: ArrayLike | None = None
    E: ArrayLike | None = None
    g: ArrayLike | None = None
    solver: LocalSolver | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    G: ArrayLike | None = None
    h: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The cost ``x'Hx/2 + linear'x``."""

    hessian: Matrix
    linear: Vector

    def cost(self, x: Vector) -> float:
        return float(x @ (self.hessian @ x / 2 + self.linear))

    @property
    def strongly_convex(self) -> bool:
        values = np.linalg.eigvalsh(self.hessian)
        return bool(values[0] > 1e-12 * values[-1] > 0)


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """An agent's private constraints as ``rows @ x <= bounds``, with a name for each row.

    The rows have unit length, and include the finite entries of ``lower`` and ``upper``.
    """

    rows: Matrix
    bounds: Vector
    names: list[str]
    lower: Vector
    upper: Vector

    def clip(self, x: Vector) -> Vector:
        """Returns ``x`` within ``lower`` and ``upper``, so that not even rounding breaks them."""
        return np.minimum(np.maximum(x, self.lower), self.upper)


@dataclass(frozen=True, eq=False)
class Term:
    """An agent after checking, with a row for every constraint of the team."""

    objective: Quadratic | LocalSolver
    rows: Matrix
    offsets: Vector
    private: Polyhedron


class CoupledProblem:
    """Agents, the graph on which they talk, and each constraint's weights.

    Constraints are numbered with the inequalities first. ``weights`` maps such a number to a
    symmetric, doubly stochastic matrix over that constraint's members, in the order of the agents.
    The others get Metropolis weights. The attributes with an underscore belong to this package.
    """

    def __init__(
        self,
        agents: Sequence[Agent],
        edges: Iterable[tuple[int, int]],
        weights: Mapping[int, ArrayLike] | None = None,
    ) -> None:
        self._terms, self._inequalities = _read_agents(list(agents))
        self._count = len(self._terms[0].offsets)
        self._has_private = any(term.private.names for term in self._terms)
        self._edges = _read_edges(edges, len(self._terms))
        given = dict(weights or {})
        for key in given.keys() - range(self._count):
            raise InputError(f"weights: no constraint {key!r} (there are {self._count})")
        self._weights = [
            self._weigh(constraint, given.get(constraint)) for constraint in range(self._count)
        ]
        rows = number_rows(len(self._terms), self._weights)
        self._rows = [list(own) for own in rows]
        self._links = [
            links_of(agent, rows, [self._weights[constraint][agent] for constraint in own])
            for agent, own in enumerate(rows)
        ]

    def cost(self, x: Sequence[Vector]) -> float:
        """Returns the sum of the agents' costs."""
        return sum(float(t.objective.cost(own)) for t, own in zip(self._terms, x, strict=True))

    def constraint_values(self, x: Sequence[Vector]) -> tuple[Vector, Vector]:
        """Returns ``sum(A x + b)`` and ``sum(E x + g)``."""
        total = np.zeros(self._count)
        for term, own in zip(self._terms, x, strict=True):
            total += term.rows @ own + term.offsets
        return total[: self._inequalities], total[self._inequalities :]

    def _name(self, constraint: int) -> str:
        if constraint < self._inequalities:
            return f"inequality {constraint}"
        return f"equality {constraint - self._inequalities}"

    def _quadratic_costs(self, user: str) -> list[Quadratic]:
        costs = []
        for agent, term in enumerate(self._terms):
            if not isinstance(term.objective, Quadratic):
                raise InputError(f"agent {agent}: {user} needs a quadratic cost")
            costs.append(term.objective)
        return costs

    def _weigh(self, constraint: int, given: ArrayLike | None) -> dict[int, dict[int, float]]:
        name = self._name(constraint)
        members = [i for i, term in enumerate(self._terms) if term.rows[constraint].any()]
        constants = {
            i: term.offsets[constraint]
            for i, term in enumerate(self._terms)
            if term.offsets[constraint] and i not in members
        }
        graph = adjacency([*members, *constants], self._edges)
        # An agent whose row has vanished cannot use a share. It hands its constant to the members
        # and relays between its neighbours.
        for relay in constants:
            near = graph.pop(relay)
            for node in near:
                graph[node] = (graph[node] | near) - {node, relay}
        total = sum(constants.values())
        if not members:
            if total > 0 or (total < 0 and constraint >= self._inequalities):
                raise InputError(f"{name}: every row is zero, and the constant {total:g} breaks it")
            return {}
        for agent in constants:
            self._terms[agent].offsets[constraint] = 0
        for agent in members:
            self._terms[agent].offsets[constraint] += total / len(members)

        if given is not None:
            weights = _as_weights(given, graph, f"{name}: weights")
            graph = {agent: set(near) for agent, near in weights.items()}
        else:
            weights = {agent: metropolis(graph, agent) for agent in graph}
        if apart := sorted(set(members) - reachable(graph, members[0])):
            how = "" if given is None else " by its weights"
            raise InputError(
                f"{name}: its agents are not connected{how}: no path among {members} "
                f"joins agent {members[0]} to agent {apart[0]}"
            )
        return weights


def _read_agents(agents: list[Agent]) -> tuple[list[Term], int]:
    if not agents:
        raise InputError("a problem needs at least one agent")
    objectives, pairs = [], []
    for index, agent in enumerate(agents):
        objective, size = _read_objective(agent, f"agent {index}")
        objectives.append(objective)
        pairs.append(
            (
                _as_rows(agent.A, agent.b, size, f"agent {index}", "A", "b"),
                _as_rows(agent.E, agent.g, size, f"agent {index}", "E", "g"),
            )
        )
    counts = [max(len(pair[kind][1]) for pair in pairs) for kind in (0, 1)]
    terms = []
    for index, (objective, pair) in enumerate(zip(objectives, pairs, strict=True)):
        rows, offsets = np.zeros((sum(counts), pair[0][0].shape[1])), np.zeros(sum(counts))
        for (matrix, vector), count, first, letter in zip(
            pair, counts, (0, counts[0]), "AE", strict=True
        ):
            if len(vector) not in (0, count):
                raise InputError(
                    f"agent {index}: {letter} has {len(vector)} rows and another agent's has "
                    f"{count}. Give a zero row for a constraint that does not touch the agent. "
                    + PRIVATE_ROWS_HINT
                )
            rows[first : first + len(vector)] = matrix
            offsets[first : first + len(vector)] = vector
        private = _read_private(agents[index], rows.shape[1], f"agent {index}")
        terms.append(Term(objective, rows, offsets, private))
    return terms, counts[0]


def _read_objective(agent: Agent, where: str) -> tuple[Quadratic | LocalSolver, int]:
    if not isinstance(agent, Agent):
        raise InputError(f"{where}: expected an Agent, got {type(agent).__name__}")
    if agent.solver is not None:
        if agent.hessian is not None or agent.linear is not None:
            raise InputError(f"{where}: give a solver or a quadratic cost, not both")
        letter, rows = ("A", agent.A) if agent.A is not None else ("E", agent.E)
        if rows is None:
            raise InputError(f"{where}: an agent with a solver needs A or E, which give its size")
        return agent.solver, as_array(rows, 2, f"{where}: {letter}").shape[1]
    if agent.hessian is None:
        raise InputError(f"{where}: give a hessian or a solver")
    hessian = _as_hessian(agent.hessian, f"{where}: hessian")
    size = len(hessian)
    if agent.linear is None:
        return Quadratic(hessian, np.zeros(size)), size
    linear = as_array(agent.linear, 1, f"{where}: linear")
    if len(linear) != size:
        raise InputError(f"{where}: linear has {len(linear)} entries, the hessian {size} rows")
    return Quadratic(hessian, linear), size


def _read_private(agent: Agent, size: int, where: str) -> Polyhedron:
    lower = _as_bound(agent.lower, -math.inf, size, f"{where}: lower")
    upper = _as_bound(agent.upper, math.inf, size, f"{where}: upper")
    for entry in np.flatnonzero(lower > upper):
        raise InputError(
            f"{where}: lower[{entry}] = {lower[entry]} is above upper[{entry}] = {upper[entry]}"
        )
    general, limits = _as_rows(agent.G, agent.h, size, where, "G", "h")
    for row in np.flatnonzero(~general.any(axis=1) & (limits < 0)):
        raise InputError(f"{where}: row {row} of G is zero, and h = {limits[row]:g} breaks it")
    rows = np.vstack([-np.eye(size), np.eye(size), general])
    bounds, lengths = np.concatenate([-lower, upper, limits]), row_lengths(rows)
    names = [f"{side}[{entry}]" for side in ("lower", "upper") for entry in range(size)]
    names += [f"row {row} of G" for row in range(len(general))]
    kept = np.flatnonzero(np.isfinite(bounds) & (lengths > 0))
    rows, bounds = rows[kept] / lengths[kept, None], bounds[kept] / lengths[kept]
    return Polyhedron(rows, bounds, [names[row] for row in kept], lower, upper)


def _read_edges(edges: Iterable[tuple[int, int]], agents: int) -> list[tuple[int, int]]:
    pairs = []
    for edge in edges:
        ends = tuple(edge) if isinstance(edge, Iterable) else ()
        known = all(isinstance(end, Integral) and 0 <= end < agents for end in ends)
        if not known or len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"edge {edge!r}: must join two different agents, 0 to {agents - 1}")
        pairs.append((int(ends[0]), int(ends[1])))
    return pairs


def as_positive(value: object, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{where}: must be a positive number, got {value!r}")
    return float(value)


def as_array(value: ArrayLike, dimensions: int, where: str) -> Matrix:
    """Returns a finite copy. A scalar may stand for a vector, and a vector for a one-row matrix."""
    array = _as_floats(value, dimensions, where)
    if not np.isfinite(array).all():
        raise InputError(f"{where} holds a number that is not finite")
    return array


def _as_floats(value: ArrayLike, dimensions: int, where: str) -> Matrix:
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=float, ndmin=dimensions, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{where} is not an array of real numbers") from None
    if array.ndim != dimensions:
        kind = "vector" if dimensions == 1 else "matrix"
        raise InputError(f"{where} has shape {array.shape}, and must be a {kind}")
    return array


def _as_bound(value: ArrayLike | None, absent: float, size: int, where: str) -> Vector:
    """Returns a bound for each entry of x. ``absent`` is the infinity that stands for none."""
    if value is None:
        return np.full(size, absent)
    bound = _as_floats(value, 1, where)
    if np.ndim(value) == 0:
        bound = np.repeat(bound, size)
    if len(bound) != size:
        raise InputError(f"{where} has {len(bound)} entries, x has {size}")
    if not (np.isfinite(bound) | (bound == absent)).all():
        raise InputError(f"{where} must hold finite numbers, or {absent} where there is no bound")
    return bound


def _as_hessian(value: ArrayLike, where: str) -> Matrix:
    hessian = as_array(value, 2, where)
    if hessian.shape[0] != hessian.shape[1] or not hessian.size:
        raise InputError(f"{where} has shape {hessian.shape}, and must be square")
    scale = np.abs(hessian).max()
    if np.abs(hessian - hessian.T).max() > 1e-9 * scale:
        raise InputError(f"{where} is not symmetric")
    lowest = np.linalg.eigvalsh(hessian)[0]
    if lowest < -1e-12 * scale:
        raise InputError(f"{where} has the eigenvalue {lowest:.3g}, so the cost is not convex")
    return (hessian + hessian.T) / 2


def _as_rows(
    matrix: ArrayLike | None, vector: ArrayLike | None, size: int, where: str, *letters: str
) -> tuple[Matrix, Vector]:
    """Returns (A, b), (E, g) or (G, h). No matrix means no rows, and no vector means zeros."""
    matrix_name, vector_name = letters
    if matrix is None:
        if vector is not None:
            raise InputError(f"{where}: {vector_name} is given without {matrix_name}")
        return np.zeros((0, size)), np.zeros(0)
    rows = as_array(matrix, 2, f"{where}: {matrix_name}")
    if rows.shape[1] != size:
        raise InputError(
            f"{where}: {matrix_name} has {rows.shape[1]} columns, x has {size} entries"
        )
    if vector is None:
        return rows, np.zeros(len(rows))
    offsets = as_array(vector, 1, f"{where}: {vector_name}")
    if len(offsets) != len(rows):
        raise InputError(
            f"{where}: {vector_name} has {len(offsets)} entries, {matrix_name} has {len(rows)} rows"
        )
    return rows, offsets


def _as_weights(
    value: ArrayLike, graph: Mapping[int, Collection[int]], where: str
) -> dict[int, dict[int, float]]:
    """Returns the off-diagonal entries of a user's matrix P over the members of ``graph``."""
    members = sorted(graph)
    matrix = as_array(value, 2, where)
    if matrix.shape != (len(members), len(members)):
        raise InputError(f"{where} have shape {matrix.shape}, and its agents are {members}")
    uneven = max(np.abs(matrix - matrix.T).max(), np.abs(matrix.sum(axis=1) - 1).max())
    if uneven > 1e-9 or matrix.min() < -1e-12:
        raise InputError(f"{where} must be symmetric and not negative, with rows that sum to 1")
    matrix = (matrix + matrix.T) / 2
    weights: dict[int, dict[int, float]] = {agent: {} for agent in members}
    for row, column in np.argwhere(matrix > 0).tolist():
        agent, other = members[row], members[column]
        if other in graph[agent]:
            weights[agent][other] = float(matrix[row, column])
        elif other != agent:
            raise InputError(f"{where} join agents {agent} and {other}, which share no edge")
    return weights
