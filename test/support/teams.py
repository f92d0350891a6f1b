"""Team files for tests, as dictionaries."""

import numpy as np
import yaml

from dcbf_controller.team.load import parse_team, scenarios


def make_team(spec):
    return parse_team(yaml.safe_dump(spec, sort_keys=False))


def write_team(folder, spec):
    path = folder / "team_file.yaml"
    path.write_text(yaml.safe_dump(spec, sort_keys=False))
    return path


def shipped(name, **changes):
    return yaml.safe_load(scenarios()[name].read_text()) | changes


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
