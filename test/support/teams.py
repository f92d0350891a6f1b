"""Team files for tests, as dictionaries."""

import numpy as np
import yaml

from dcbf_controller.team.load import parse_team, scenarios

BARE = {"safety": {"max_speed": "unlimited", "stop_safe": False}}
"""The paper's rows, with no margins."""


def make_team(spec):
    return parse_team(yaml.safe_dump(spec, sort_keys=False))


def write_team(folder, spec):
    path = folder / "team_file.yaml"
    path.write_text(yaml.safe_dump(spec, sort_keys=False))
    return path


def shipped(name, **changes):
    spec = yaml.safe_load(scenarios()[name].read_text())
    for rule in spec.get("constraints", []):
        if "file" in rule:
            rule["file"] = str(scenarios()[name].parent / rule["file"])
    return spec | changes


def solo(**changes):
    """One robot with a goal one metre away."""
    robots = {"r1": {"start": [0, 0], "goal": [1, 0]}}
    return {
        "period": 0.05,
        "nominal": "goal",
        "robots": robots,
        "safety": {"max_speed": 0.2},
    } | changes


def swap(count, noise=0.0, seed=0, **robot):
    """Robots on a circle, each bound for the opposite point."""
    angles = 2 * np.pi * np.arange(count) / count
    ring = max(1, 0.06 * count) * np.column_stack([np.cos(angles), np.sin(angles)])
    starts = ring + np.random.default_rng(seed).normal(0, noise, ring.shape)
    robots = {
        f"r{i + 1}": {"start": start, "goal": goal, "yaw": float(angles[i] + np.pi), **robot}
        for i, (start, goal) in enumerate(zip(starts.tolist(), (-ring).tolist(), strict=True))
    }
    safety = {"max_speed": 0.2, "min_distance": 0.17}
    return {"period": 0.033, "graph": "ring", "nominal": "goal", "robots": robots, "safety": safety}


def dead_battery():
    """The way of a leads through the start of b, and that of c across the way of b."""
    body = {"model": "unicycle", "max_turn_rate": 0.8}
    robots = {
        "a": body | {"start": [0, 0], "yaw": 1.57, "goal": [0, 8]},
        "b": body | {"start": [0, 4], "goal": [5, 4]},
        "c": body | {"start": [3, 0], "yaw": 1.57, "goal": [3, 8]},
    }
    safety = {"max_speed": 0.2, "min_distance": 0.3, "latency": 0.1, "command_timeout": 0.2}
    return solo(robots=robots, safety=safety)


def heavy_pair(model, goals, width=None):
    """Two robots of radius 0.3 m, at 1 m/s and 0.5 m/s^2, that face each other 8 m apart."""
    body = {"model": model, "radius": 0.3, "max_acceleration": 0.5}
    if model == "unicycle":
        body |= {"max_turn_rate": 1.0, "max_turn_acceleration": 2.0}
    robots = {
        "a": body | {"start": [-4, 0], "goal": [goals[0], 0]},
        "b": body | {"start": [4, 0], "yaw": np.pi, "goal": [goals[1], 0]},
    }
    spec = solo(robots=robots, safety={"max_speed": 1.0, "latency": 0.1, "command_timeout": 0.1})
    return spec | ({"constraints": [room(6, width / 2)]} if width else {})


def room(x, y):
    return {"name": "lab", "kind": "keep_in", "polygon": [[-x, -y], [x, -y], [x, y], [-x, y]]}


def with_limits(spec, limits):
    """The same team with acceleration limits on every robot, or on none."""
    added = {"max_acceleration": 0.5, "max_turn_acceleration": 3.0}
    robots = {
        name: added | own if limits else {key: own[key] for key in own if key not in added}
        for name, own in spec["robots"].items()
    }
    return spec | {"robots": robots}


def tethered(starts=((0.1, 0), (0, 0.1), (-0.1, 0)), **changes):
    """Three robots that would each like the whole of one budget."""
    goals = [[3, 0], [0, 3], [-3, 0]]
    return {
        "period": 0.05,
        "nominal": "goal",
        "robots": {f"r{i}": {"start": list(starts[i]), "goal": goals[i]} for i in range(3)},
        "constraints": [{"name": "home", "kind": "spread", "center": [0, 0], "bound": 3}],
        "safety": {"max_speed": 0.5},
    } | changes


def field(count, graph="grid", columns=None):
    """Robots on a 1 m grid, each bound outwards, under one budget that stops most of the way."""
    columns = columns or round(count**0.5)
    cells = [
        (i // columns, i % columns if i // columns % 2 else ~i % columns) for i in range(count)
    ]
    starts = np.array(cells) - np.mean(cells, axis=0)
    starts += np.random.default_rng(0).normal(0, 0.05, starts.shape)
    goals = starts + np.random.default_rng(1).normal(0, 0.3, starts.shape) + [0.5, 0]
    names = [f"r{i}" for i in range(count)]
    if graph == "grid":
        near = np.argwhere(np.triu(np.abs(np.array(cells)[:, None] - cells).sum(axis=2) == 1))
        graph = [[names[one], names[other]] for one, other in near]
    robots = zip(names, starts.tolist(), goals.tolist(), strict=True)
    bound = float((starts**2).sum() + 0.1 * count)
    return {
        "period": 0.05,
        "graph": graph,
        "nominal": "goal",
        "robots": {name: {"start": start, "goal": goal} for name, start, goal in robots},
        "constraints": [{"name": "home", "kind": "spread", "center": [0, 0], "bound": bound}],
        "safety": {"max_speed": 0.2, "min_distance": 0.17},
    }
