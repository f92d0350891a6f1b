"""Random coupled problems, and the paper's instance."""

import numpy as np

from dcbf_controller import Agent, CoupledProblem


def random_tree(rng, nodes):
    order = rng.permutation(nodes).tolist()
    return [(order[i], order[rng.integers(i)]) for i in range(1, len(order))]


def random_agents(seed, flat=False):
    """Agents of mixed sizes, each constraint on a connected subset, with well-spaced rows.

    With ``flat`` one cost loses its curvature along one direction that an equality pins down.
    """
    rng = np.random.default_rng(seed)
    count, below = rng.integers(2, 7), rng.integers(1, 4)
    equal = rng.integers(1 if flat else 0, 3)
    touched = np.zeros((count, below + equal), dtype=bool)
    edges = []
    for constraint in range(below + equal):
        members = rng.permutation(count)[: rng.integers(2, count + 1)]
        touched[members, constraint] = True
        edges += random_tree(rng, members)
    agents = []
    for own in touched:
        size = max(1, own.sum() + rng.integers(0, 3))
        basis = np.linalg.qr(rng.normal(size=(size, size)))[0]
        rows = np.zeros((below + equal, size))
        rows[own] = basis[: own.sum()] + 0.15 * rng.uniform(-1, 1, (own.sum(), size))
        offsets = rng.normal(size=below + equal) * own
        turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
        hessian = turn @ np.diag(rng.uniform(0.5, 3, size)) @ turn.T
        if flat and own[-1]:
            flat = False
            across = np.eye(size) - np.outer(rows[-1], rows[-1]) / (rows[-1] @ rows[-1])
            hessian = across @ hessian @ across
        agents.append(
            Agent(
                hessian=hessian,
                linear=rng.normal(size=size),
                A=rows[:below],
                b=offsets[:below],
                E=rows[below:] if equal else None,
                g=offsets[below:] if equal else None,
            )
        )
    return agents, edges


def worst_miss(agents, x):
    """The largest violation of any constraint, from the user's own data."""
    below = sum(
        np.array(a.A) @ own + a.b for a, own in zip(agents, x, strict=True) if a.A is not None
    )
    equal = sum(
        np.array(a.E) @ own + a.g for a, own in zip(agents, x, strict=True) if a.E is not None
    )
    return max(np.max(below), np.max(np.abs(equal)))


LINE = [(i, i + 1) for i in range(6)]
ANGLES = 2 * np.pi * np.arange(1, 8) / 7
PAPER_STARTS = np.column_stack([2 * np.cos(ANGLES) + 2, 2 * np.sin(ANGLES) + 1])
PAPER_SPREADS = [((0, 1, 2, 3), np.zeros(2), 4.0), ((3, 4, 5, 6), np.full(2, 2.0), 16.0)]


def paper_nominal(positions):
    steps = np.diff(positions, axis=0)
    return np.pad(steps, ((0, 1), (0, 0))) - np.pad(steps, ((1, 0), (0, 0)))


def paper_agents(positions=PAPER_STARTS, scales=(1, 1)):
    agents = []
    for robot, nominal in enumerate(paper_nominal(positions)):
        rows, offsets = np.zeros((2, 2)), np.zeros(2)
        for row, (members, center, bound) in enumerate(PAPER_SPREADS):
            if robot in members:
                away = positions[robot] - center
                rows[row] = 2 * away * scales[row]
                offsets[row] = (away @ away - bound / len(members)) * scales[row]
        agents.append(Agent(hessian=np.eye(2), linear=-nominal, A=rows, b=offsets))
    return agents


def paper_problem(positions=PAPER_STARTS, scales=(1, 1)):
    """The paper's problem, and the constant that makes its cost |u - nominal|^2 / 2."""
    constant = (paper_nominal(positions) ** 2).sum() / 2
    return CoupledProblem(paper_agents(positions, scales), LINE), constant
