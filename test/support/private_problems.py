"""Seeded problems with private constraints, and judges that use only the user's own data."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

from dcbf_controller import Agent, CoupledProblem

KINDS = {
    "boxes": {},
    "one-sided bounds": {"one_sided": True},
    "private rows": {"rows": 3},
    "a start at a vertex": {"rows": 2, "vertex": True},
    "barely feasible, 1e-2": {"room": 1e-2},
    "barely feasible, 1e-3": {"room": 1e-3, "rows": 2},
    "barely feasible, 1e-6": {"room": 1e-6},
    "linear costs": {"rows": 2, "vertex": True, "flat": 0.7},
}
"""The arguments of ``random_case`` for each kind of problem."""


@dataclass(frozen=True)
class Case:
    """Agents that give every array, their graph, and a feasible start if one is known."""

    agents: list
    edges: list
    start: list | None = None

    @property
    def problem(self):
        return CoupledProblem(self.agents, self.edges)

    def cost(self, x):
        pairs = zip(self.agents, x, strict=True)
        return sum(own @ a.hessian @ own / 2 + a.linear @ own for a, own in pairs)

    def miss(self, x):
        """The largest violation of any constraint, in that constraint's own units."""
        pairs = list(zip(self.agents, x, strict=True))
        misses = [sum(a.A @ own + a.b for a, own in pairs)]
        misses.append(np.abs(sum(a.E @ own + a.g for a, own in pairs)))
        for a, own in pairs:
            misses += [a.lower - own, own - a.upper, a.G @ own - a.h]
        return np.concatenate(misses).max(initial=0)

    def in_units(self, x=1.0, cost=1.0):
        """The same problem with every x and every cost multiplied by these factors."""
        agents = [
            replace(
                a,
                hessian=a.hessian * cost / x**2,
                linear=a.linear * cost / x,
                **{name: getattr(a, name) * x for name in ("b", "g", "lower", "upper", "h")},
            )
            for a in self.agents
        ]
        return Case(agents, self.edges, self.start and [own * x for own in self.start])


def ring_with_chords(rng, count):
    """A ring, with one chord between random nodes for every four nodes."""
    ring = [(node, (node + 1) % count) for node in range(count)]
    return ring + [tuple(rng.choice(count, 2, replace=False)) for _ in range(count // 4)]


def random_case(
    seed, count=None, coupling=None, rows=0, one_sided=False, vertex=False, room=None, flat=0.0
):
    """5 to 30 agents with 2 to 4 variables, under 1 to 5 coupling rows of which any number are
    equalities. The costs pull most variables to a bound, and the start meets every row exactly.

    Each agent has ``rows`` rows in G, and a linear cost with the probability ``flat``. With
    ``room``, a positive combination of the coupling rows is that fraction of the way from the least
    value that the private constraints allow to its value in their middle.
    """
    rng = np.random.default_rng(seed)
    count, coupling = count or rng.integers(5, 31), coupling or rng.integers(1, 6)
    below = rng.integers(coupling + 1)
    agents, middles = zip(*(_random_agent(rng, rows, flat) for _ in range(count)), strict=True)
    middle = np.concatenate(middles)
    matrix = rng.normal(size=(coupling, len(middle)))
    if room is not None:
        extreme = _vertex(agents, rng.uniform(0.2, 1, coupling) @ matrix)
        start = extreme + room * (middle - extreme)
    else:
        start = _vertex(agents, rng.normal(size=len(middle))) if vertex else middle
    ends = np.cumsum([len(own) for own in middles])[:-1]
    offsets = -matrix @ start / count
    agents = [
        replace(a, A=own[:below], b=offsets[:below], E=own[below:], g=offsets[below:])
        for a, own in zip(agents, np.split(matrix, ends, axis=1), strict=True)
    ]
    if one_sided:
        agents = [_without_some_bounds(rng, agent) for agent in agents]
    return Case(agents, ring_with_chords(rng, count), np.split(start, ends))


def _random_agent(rng, rows, flat):
    size = rng.integers(2, 5)
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    hessian = turn @ np.diag(10 ** rng.uniform(-1, 1, size)) @ turn.T * (rng.random() >= flat)
    middle, reach = rng.normal(size=size), rng.uniform(0.2, 2, size)
    general = rng.normal(size=(rows, size))
    agent = Agent(
        hessian=hessian,
        linear=5 * rng.normal(size=size) - hessian @ middle,
        lower=middle - reach,
        upper=middle + reach,
        G=general,
        h=general @ middle + rng.uniform(0.1, 1, rows),
    )
    return agent, middle


def _without_some_bounds(rng, agent):
    """Leaves each variable its lower bound, its upper bound or, one time in five, neither."""
    side = rng.choice(3, len(agent.lower), p=(0.4, 0.4, 0.2))
    lower, upper = (
        np.where(side == 0, agent.lower, -np.inf),
        np.where(side == 1, agent.upper, np.inf),
    )
    return replace(agent, lower=lower, upper=upper)


def _vertex(agents, direction):
    rows, limits = block_diag(*(a.G for a in agents)), np.concatenate([a.h for a in agents])
    bounds = np.vstack([np.column_stack([a.lower, a.upper]) for a in agents])
    return linprog(direction, rows, limits, bounds=bounds).x
