"""As a shield under random commands, the filter changes only those that a row or a limit needs."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from support import truth
from support.marks import long_after
from support.teams import room

ROBOTS, RADIUS, SPEED, PERIOD = 10, 0.085, 0.2, 0.033
HALF_ROOM = np.array([1.6, 1.0])
"""The Robotarium's floor."""

RESERVE = 0.04
"""In m. More than a row keeps back for the commands in play and the age of a beacon."""


def arena(gain):
    starts = [[-1.2 + 0.6 * (i % 5), -0.5 + 0.9 * (i // 5)] for i in range(ROBOTS)]
    return {
        "period": PERIOD,
        "gain": gain,
        "nominal": "topic",
        "robots": {f"r{i}": {"start": own, "radius": RADIUS} for i, own in enumerate(starts)},
        "constraints": [room(*HALF_ROOM.tolist())],
        "safety": {"max_speed": SPEED},
    }


def explore(spec, steps, hold, most):
    """Returns positions, nominal velocities and commands, by time and robot."""
    team, random, log = SafetyFilter(spec), np.random.default_rng(0), []
    poses = team.starts
    for step in range(steps):
        if step % hold == 0:
            nominal = np.pad(random.uniform(-most, most, (ROBOTS, 2)), ((0, 0), (0, 1)))
        commands = team.step(poses, nominal)
        log.append((poses, nominal, commands))
        poses = poses + PERIOD * commands
    return np.moveaxis(np.array(log)[..., :2], 1, 0)


def plainly_safe(positions, velocities, gain):
    """Whether each velocity is within the limit, and meets dg/dt + gain g >= 0 with a reserve."""
    gain = min(gain, 1 / (6 * PERIOD))  # No row lets a robot close a gap faster than it can react.
    safe = np.linalg.norm(velocities, axis=-1) <= SPEED
    for side in 1, -1:
        gaps = HALF_ROOM - side * positions - RADIUS - RESERVE
        safe &= ((side * velocities <= gain * gaps) & (gaps > 0)).all(axis=-1)
    towards = positions[:, None] - positions[:, :, None]
    distances = np.linalg.norm(towards, axis=-1) + 99 * np.eye(ROBOTS)
    closing = (towards * velocities[:, :, None]).sum(axis=-1) / distances
    gaps = distances - 2 * RADIUS - RESERVE
    return safe & ((closing <= gain * gaps / 2) & (gaps > 0)).all(axis=-1)


CASES = [(1, 30, 0.2), (1, 1, 0.01), (10, 30, 0.09), (10, 1, 0.001)]
"""The gain, the periods for which a command is held, and the largest share that may be changed."""


@pytest.mark.parametrize("case", long_after(1, CASES), ids=str)
def test_a_random_command_is_changed_only_near_a_constraint_that_it_closes_on(case):
    gain, hold, largest_share = case
    positions, nominal, commands = explore(spec := arena(gain), 900, hold, 0.14)
    changed = (commands != nominal).any(axis=-1)
    print(f"gain {gain}, held for {hold} periods: {changed.mean():.1%} of commands changed")
    truth.assert_safe(spec, positions)
    assert not (changed & plainly_safe(positions, nominal, gain)).any()
    assert changed.mean() <= largest_share
    assert np.linalg.norm(commands, axis=-1).sum() > 0.9 * np.linalg.norm(nominal, axis=-1).sum()
    if hold > 1:
        unshielded = positions[0] + PERIOD * nominal.cumsum(axis=0)
        assert min(truth.margins(spec, unshielded).values()) < 0


def test_a_command_over_the_speed_limit_leaves_nothing_behind():
    positions, nominal, commands = explore(spec := arena(1), 100, 1, SPEED)
    changed, too_fast = (commands != nominal).any(axis=-1), np.linalg.norm(nominal, axis=-1) > SPEED
    truth.assert_safe(spec, positions)
    assert too_fast.any()
    assert changed[too_fast].all()
    assert not (changed & plainly_safe(positions, nominal, 1)).any()
