"""The library under private constraints, beside plain dual ADMM. No figure depends on the machine.

A miss is the largest violation of any constraint, and a gap is the cost's distance from the optimum
as a fraction of the optimum. Both are computed here, from the agents' data.
"""

import importlib
import warnings
from dataclasses import replace
from typing import NamedTuple

import daqp
import numpy as np
from figures import in_parallel, spread, table_head, table_row
from scipy.linalg import block_diag

from dcbf_controller import Agent, iterate, solve_central
from dcbf_controller.optimization.weights import adjacency
from support.private_problems import KINDS, Case, random_case, ring_with_chords

_FIRST_SEED = 10_000
"""The method was developed on seeds below 100."""

_GRAPHS, _PROBLEMS, _HARDER_PROBLEMS = 10, 50, 20
_UNITS = {"MW": 1.0, "kW": 1e3}


class Run(NamedTuple):
    """What one method did on one problem."""

    worst_miss: float
    last_miss: float
    last_gap: float
    within: float
    """The iteration from which the gap stays within the tolerance, or infinity."""


def dispatch():
    for buses in (39, 118, 300):
        for name, unit in _UNITS.items():
            cases = [(buses, unit, _FIRST_SEED + own) for own in range(_GRAPHS)]
            runs = in_parallel(_dispatched, cases)
            yield from _verdicts(f"{buses} buses in {name}", runs, 1e-4, 300)


def random_problems():
    for kind, options in KINDS.items():
        cases = [(_FIRST_SEED + own, options) for own in range(_PROBLEMS)]
        yield from _verdicts(f"Random, {kind}", in_parallel(_solved, cases), 1e-3, 500)


def harder_problems():
    """Problems beyond the targets: a taller tree, more agents, and more coupling rows."""
    for what, options, on_line in (
        ("30 agents on a line", {"count": 30}, True),
        ("30 agents on a line, barely feasible", {"count": 30, "room": 1e-3}, True),
        ("200 agents", {"count": 200}, False),
        ("20 coupling rows", {"count": 20, "coupling": 20}, False),
    ):
        cases = [(_FIRST_SEED + own, options, on_line) for own in range(_HARDER_PROBLEMS)]
        yield f"Random, {what}", _describe(in_parallel(_solved_alone, cases), 1e-3), "", None


def _verdicts(what, pairs, tolerance, iterations):
    ours, theirs = zip(*pairs, strict=True)
    met = all(run.worst_miss <= 1e-9 and run.within <= iterations for run in ours)
    target = f"miss ≤ 1e-9, within {tolerance:.0e} by {iterations}"
    yield what, _describe(ours, tolerance), target, met
    worst, last = (spread([run[field] for run in theirs], ".2g") for field in (0, 1))
    yield f"{what}: dual ADMM", f"miss {worst}, and {last} at the end", "", None


def _describe(runs, tolerance):
    return (
        f"miss ≤ {max(run.worst_miss for run in runs):.0e}; within {tolerance:.0e} from iteration "
        f"{spread([run.within for run in runs], '.0f')}; "
        f"last gap ≤ {max(run.last_gap for run in runs):.0e}"
    )


def _dispatched(buses, unit, seed):
    """The generators share the load. A miss is a fraction of the largest generator's limit."""
    data = getattr(importlib.import_module(f"pypower.case{buses}"), f"case{buses}")()
    generators, load = data["gen"], data["bus"][:, 2].sum()
    agents = [
        Agent(
            hessian=np.array([[2 * quadratic]]),
            linear=np.array([linear]),
            A=np.zeros((0, 1)),
            b=np.zeros(0),
            E=np.ones((1, 1)),
            g=np.array([-load / len(generators)]),
            lower=np.array([least]),
            upper=np.array([most]),
            G=np.zeros((0, 1)),
            h=np.zeros(0),
        )
        for (quadratic, linear), (most, least) in zip(
            data["gencost"][:, 4:6], generators[:, 8:10], strict=True
        )
    ]
    case = Case(agents, ring_with_chords(np.random.default_rng(seed), len(agents))).in_units(unit)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the start was found centrally")
        return _both(case, 300, 1e-4, size=unit * generators[:, 8].max())


def _solved(seed, options):
    return _both(random_case(seed, **options), 500, 1e-3)


def _solved_alone(seed, options, on_line):
    case = random_case(seed, **options)
    if on_line:
        case = replace(case, edges=[(node, node + 1) for node in range(len(case.agents) - 1)])
    points = _ours(case, 1000 if on_line else 500)
    return _judge(case, points, solve_central(case.problem).cost, 1e-3, 1.0)


def _both(case, iterations, tolerance, size=1.0):
    optimum = solve_central(case.problem)
    methods = _ours(case, iterations), _dual_admm(case, iterations, optimum)
    return [_judge(case, points, optimum.cost, tolerance, size) for points in methods]


def _ours(case, iterations):
    return (step.x for step in iterate(case.problem, iterations, feasible=case.start))


def _judge(case, points, best, tolerance, size):
    misses, gaps = np.transpose(
        [(case.miss(x) / size, abs(case.cost(x) / best - 1)) for x in points]
    )
    outside = np.flatnonzero(gaps > tolerance).max(initial=-1) + 1
    return Run(misses.max(), misses[-1], gaps[-1], outside + 1 if outside < len(gaps) else np.inf)


def _dual_admm(case, iterations, optimum):
    """Yields the iterates of consensus ADMM on the dual problem, in which each agent has a price.

    Its penalty is the optimal x's length over that of the gradient there, which suits any units.
    """
    gradient = [a.hessian @ x + a.linear for a, x in zip(case.agents, optimum.x, strict=True)]
    penalty = np.linalg.norm(np.concatenate(optimum.x)) / np.linalg.norm(np.concatenate(gradient))
    graph = adjacency(range(len(case.agents)), case.edges)
    joined = np.array([[other in near for other in graph] for near in graph.values()], float)
    degrees = joined.sum(axis=1, keepdims=True)
    steps = [_admm_step(*own) for own in zip(case.agents, 2 * penalty * degrees[:, 0], strict=True)]
    prices, shares = np.zeros((2, len(steps), len(optimum.multipliers)))
    for _ in range(iterations):
        shifts = penalty * (degrees * prices + joined @ prices) - shares
        x, found = zip(*(step(own) for step, own in zip(steps, shifts, strict=True)), strict=True)
        prices = np.array(found)
        shares += penalty * (degrees * prices - joined @ prices)
        yield x


def _admm_step(agent, weight):
    """Returns the update that minimises f(x) + |A x + b + slack + shift|^2 / (2 weight)."""
    size, below = len(agent.linear), len(agent.b)
    offsets = np.concatenate([agent.b, agent.g])
    rows = np.hstack([np.vstack([agent.A, agent.E]), np.eye(len(offsets), below)])
    hessian = weight * block_diag(agent.hessian, np.zeros((below, below))) + rows.T @ rows
    linear, private = (
        weight * np.pad(agent.linear, (0, below)),
        np.pad(agent.G, ((0, 0), (0, below))),
    )
    upper = np.concatenate([agent.upper, np.full(below, np.inf), agent.h])
    lower = np.concatenate([agent.lower, np.zeros(below), np.full(len(agent.h), -np.inf)])

    def step(shift):
        slope = linear + (offsets + shift) @ rows
        found, _, flag, _ = daqp.solve(hessian, slope, private, upper, lower, primal_tol=1e-10)
        assert flag > 0
        return found[:size], (rows @ found + offsets + shift) / weight

    return step


def verdicts():
    yield from dispatch()
    yield from random_problems()
    yield from harder_problems()


if __name__ == "__main__":
    print(table_head(["What", "Measured", "Target", "Met"]))
    for *cells, met in verdicts():
        print(table_row([*cells, "" if met is None else "yes" if met else "NO"]), flush=True)
