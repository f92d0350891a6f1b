"""Teams in which one robot needs the slack that the others hold, and how soon it gets it."""

from typing import NamedTuple

import numpy as np

from dcbf_controller.simulation.central import Central
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support import truth
from support.measures import positions_of
from support.teams import make_team, room, solo

POOR_NETWORK = {"loss": 0.3, "delay": 0.05}
NETWORKS = ({}, POOR_NETWORK)
LIMITS = ((1.15, 0.01), (1.4, 0.03))
"""On each network, the most for the two figures of ``against_central``."""
NEAR = 0.1
"""A robot has arrived within this, in m, of its goal."""


def scout(count, graph="line", mover=0, budget="spread", **body):
    """Robots rest on the unit circle. One goes 3 m outwards, on nearly all of their slack."""
    angles = 2 * np.pi * (np.arange(count) - mover) / count
    starts = np.column_stack([np.cos(angles), np.sin(angles)]).tolist()
    robots = {f"r{i}": {"start": start, "goal": start, **body} for i, start in enumerate(starts)}
    robots[f"r{mover}"]["goal"] = [4, 0]
    names, middle, half = list(robots), count // 2, 3.5 / count + 0.05
    rules = {
        "spread": [_spread("home", names)],
        "centroid": [room(half, half) | {"kind": "centroid"}],
        "two": [_spread("first", names[: middle + 1]), _spread("second", names[middle:])],
    }
    return solo(robots=robots, graph=graph, constraints=rules[budget], safety={"max_speed": 0.5})


def _spread(name, members):
    bound = 15 + 1.25 * len(members)
    return {"name": name, "kind": "spread", "members": members, "center": [0, 0], "bound": bound}


class Errand(NamedTuple):
    seconds: float
    pull: float
    """The furthest that a resting robot moved, in m."""


def errands(spec, relief=None, central=False, **faults):
    """The way out. With a ``relief``, then the way home while that robot sets out."""
    team = make_team(spec)
    run = (Central if central else World)(team, Faults(**faults))
    guides = [own.guidance for own in (run.stages if central else run.robots)]
    starts, goals = (
        np.array([robot[key] for robot in spec["robots"].values()]) for key in ("start", "goal")
    )
    samples = run.samples(60)
    found = [_errand(spec, samples, starts, goals)]
    if relief is not None:
        before, goals = goals, starts.copy()
        goals[relief] *= 4
        for guide, goal in zip(guides, goals.tolist(), strict=True):
            guide.goal = goal
        found.append(_errand(spec, samples, before, goals))
    return found


def _errand(spec, samples, starts, goals):
    path = []
    for sample in samples:
        path.append(positions_of([sample])[0])
        if np.linalg.norm(path[-1] - goals, axis=1).max() <= NEAR:
            break
    truth.assert_safe(spec, np.array(path))
    resting = (starts == goals).all(axis=1)
    pull = np.linalg.norm(np.array(path) - starts, axis=2)[:, resting].max()
    return Errand((len(path) - 1) * spec["period"], pull)


def against_central(spec, relief=None, seed=0):
    """For each network: the worst ratio of an errand's time to central's, and the worst pull."""
    best = errands(spec, relief, central=True)
    for network in NETWORKS:
        own = errands(spec, relief, seed=seed, **network)
        ratios = [mine.seconds / theirs.seconds for mine, theirs in zip(own, best, strict=True)]
        yield max(ratios), max(errand.pull for errand in own)
