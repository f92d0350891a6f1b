"""Episodes of SafetyFilter on ideal bases, for tests that compare two filters bit for bit."""

import numpy as np

from dcbf_controller import SafetyFilter

FORWARD = (0.3, 0, 0)


def play(team, poses, steps, nominal=None):
    """Returns the last poses, and each step's commands and statuses. ``nominal`` is one twist."""
    poses, log = np.array(poses), []
    for _ in range(steps):
        commands = team.step(poses, nominal and np.tile(nominal, (len(poses), 1)))
        log.append((commands.tobytes(), dict(team.status)))
        moved = (commands[:, 0] + 1j * commands[:, 1]) * np.exp(1j * poses[:, 2])
        poses += team.period * np.column_stack([moved.real, moved.imag, commands[:, 2]])
    return poses, log


def episode(team, steps=30, nominal=None):
    """Returns the log of an episode from the starts, in which some robot must move."""
    poses, log = play(team, team.starts, steps, nominal)
    assert not np.array_equal(poses, team.starts)
    return log


def lossy(spec, seed=0):
    return SafetyFilter(spec, loss=0.3, delay=0.1, seed=seed)


def head_on(plans=True):
    """Two differential drives under their own controllers, which meet if both go ``FORWARD``."""
    body = {"model": "unicycle", "radius": 0.1, "max_acceleration": 1}
    robots = {"a": body | {"start": [-0.6, 0]}, "b": body | {"start": [0.6, 0], "yaw": np.pi}}
    spec = {"period": 0.05, "nominal": "topic", "robots": robots, "safety": {"max_speed": 0.3}}
    team = lossy(spec)
    if plans:
        team.set_plan("a", np.linspace([-0.6, 0], [2, 0]))
        team.set_plan("b", np.linspace([0.6, 0], [-2, 0]))
    return team
