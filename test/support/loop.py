"""A user's loop round SafetyFilter, on bases that owe nothing to the product's simulator."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dcbf_controller import SafetyFilter

_SUBSTEPS = 10


class Loop(NamedTuple):
    poses: np.ndarray
    """True, by time and robot."""
    commands: np.ndarray
    """By robot and time."""
    states: np.ndarray
    team: SafetyFilter

    @property
    def path(self):
        return self.poses[..., :2]


def drive(
    spec,
    seconds,
    nominal=None,
    noise=0.0,
    late=0,
    error=lambda period: 0.0,
    scans=None,
    targets=None,
    **network,
):
    """``nominal`` maps the time to one twist or to each robot's. Commands come ``late`` periods
    late.

    ``error`` maps the period's number to what is added to the poses. ``scans`` maps the time, the
    true poses and the filter to that period's scans, and ``targets`` the time to the targets.
    """
    team, rng = SafetyFilter(spec, **network), np.random.default_rng(0)
    poses, step = team.starts, team.period / _SUBSTEPS
    speeding, turning = (
        np.array([[step * own.get(key, np.inf)] for own in spec["robots"].values()])
        for key in ("max_acceleration", "max_turn_acceleration")
    )
    stated = [[step * own.get("max_deceleration", np.nan)] for own in spec["robots"].values()]
    braking, twists = np.where(np.isnan(stated), speeding, stated), np.zeros_like(poses)
    queue, log = deque([twists.copy()] * late), []
    for period in range(round(seconds / team.period)):
        seen = poses + np.pad(rng.normal(0, noise, (len(poses), 2)), ((0, 0), (0, 1)))
        seen += error(period)
        asked = nominal and np.broadcast_to(nominal(period * team.period), poses.shape)
        time = period * team.period
        inputs = {"scans": scans and scans(time, poses, team), "targets": targets and targets(time)}
        queue.append(team.step(seen, asked, **inputs))
        log.append((poses, queue[-1], [str(own.state) for own in team.status.values()]))
        target = queue.popleft()
        for _ in range(_SUBSTEPS):
            change = target - twists
            size = np.hypot(*change.T[:2])[:, None]
            slows = (change * twists)[:, :2].sum(axis=1, keepdims=True) < 0
            most = np.where(slows, braking, speeding)
            twists[:, :2] += change[:, :2] * np.minimum(most / (size + 1e-300), 1)
            twists[:, 2:] += np.clip(change[:, 2:], -turning, turning)
            moved = (twists[:, 0] + 1j * twists[:, 1]) * np.exp(1j * poses[:, 2])
            poses = poses + step * np.column_stack([moved.real, moved.imag, twists[:, 2]])
    poses, commands, states = map(np.array, zip(*log, strict=True))
    return Loop(poses, commands.swapaxes(0, 1), states, team)


def metres(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=-1).sum()
