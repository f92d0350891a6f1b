"""Teams whose constraints follow a target or bound their effort, judged from the truth."""

from typing import NamedTuple

import numpy as np

from dcbf_controller.simulation.central import Central
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.targets import target_path
from dcbf_controller.simulation.world import World
from support import truth
from support.measures import path_of
from support.teams import make_team, shipped, solo

BODIES = {
    "holonomic": {"max_acceleration": None},
    "holonomic with inertia": {},
    "differential with inertia": {"model": "unicycle", "max_turn_acceleration": 4.0},
}


def escort(body="holonomic with inertia", **changes):
    """The shipped scenario, in which the target has 40 % of the robots' speed."""
    spec = shipped("escort", **changes)
    robots = {name: own | BODIES[body] for name, own in spec["robots"].items()}
    return spec | {"robots": robots}


def with_a_random_path(spec, seed):
    """The target turns by any angle at each of its corners, and stops there for a while."""
    rng = np.random.default_rng(seed)
    corners = (rng.uniform(1, 4, 5) * np.exp(7j * rng.random(5))).cumsum()
    path = {
        "path": np.column_stack([corners.real, corners.imag]).tolist(),
        "pause": rng.uniform(0, 3),
    }
    return spec | {"simulation": {"targets": [{"name": "cart", **path}]}}


def relative_margins(spec, positions, target):
    """The true margins, given the robots' positions and the target's by time."""
    away = np.column_stack([target.real, target.imag])[:, None]
    parts = [[own for own in spec["constraints"] if ("follows" in own) == is_] for is_ in (0, 1)]
    fixed = truth.margins(spec | {"constraints": parts[0]}, positions)
    return fixed | truth.margins(spec | {"constraints": parts[1]}, positions - away)


class Escorted(NamedTuple):
    margins: dict[str, float]
    positions: np.ndarray
    samples: list


def escorted(spec, seconds, **faults):
    samples = [*World(team := make_team(spec), Faults(**faults)).samples(seconds)]
    positions = path_of(samples)
    target = target_path(team, "cart", np.linspace(0, samples[-1].time, len(positions)))
    return Escorted(relative_margins(spec, positions, target), positions, samples)


def three_of_six(exponent=1, seed=0, graph="ring", **body):
    """Three robots drive 3 to 5 m and three rest. The bound allows the three half their speed."""
    rng = np.random.default_rng(seed)
    ways = rng.permutation([*rng.uniform(3, 5, 3), 0, 0, 0]).tolist()
    robots = {
        f"r{i}": {"start": [0, i], "goal": [way, i], "radius": 0.1, **body}
        for i, way in enumerate(ways)
    }
    supply = {"name": "supply", "kind": "effort", "bound": 3 * 0.25**exponent, "exponent": exponent}
    return solo(robots=robots, graph=graph, constraints=[supply], safety={"max_speed": 0.5})


def effort_used(spec, speeds):
    """The largest part of any effort budget that speeds, by time and robot, add up to."""
    names, parts = [*spec["robots"]], [0.0]
    for rule in (own for own in spec["constraints"] if own["kind"] == "effort"):
        members = [names.index(name) for name in rule.get("members", names)]
        parts.append(
            (speeds[..., members] ** rule.get("exponent", 1)).sum(axis=-1).max() / rule["bound"]
        )
    return max(parts)


def drive_on_a_budget(spec, central=False, **faults):
    """Returns the time until all robots are within 0.1 m of their goals, and ``effort_used``."""
    speeds, run = [], (Central if central else World)(make_team(spec), Faults(**faults))
    for sample in run.samples(90):
        speeds.append(np.linalg.norm(sample.velocities, axis=1))
        if truth.distances_to_goals(spec, [own.position for own in sample.poses]).max() <= 0.1:
            return sample.time, effort_used(spec, np.array(speeds))
    return np.inf, effort_used(spec, np.array(speeds))
