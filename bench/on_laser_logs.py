"""Replays real laser logs through the filter, and finds how much of the recorded motion it passes.

The logs are CARMEN's, over 180 degrees, and are given by their folder. The replay is open-loop:
the robot goes on as it was recorded, whatever the filter commands. Once the filter has slowed it,
its poses so outrun its commands, and the filter widens their error. That lowers the shares.

- The logger's stamps jitter and go backwards, while the odometry advances evenly from scan to scan.
  So the scans keep their order, at their mean interval, and the stamps are otherwise ignored.
- Each scan is given with its own recorded pose. The poses between two scans are interpolated.
- The logs hold no commands. The nominal one is the recorded motion, averaged over about a second.
- The logs do not describe the robots. Both get the body and errors below, and their own top speeds.
"""

import bz2
import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from dcbf_controller import SafetyFilter, Scan

LOGS = {
    "Intel": ("intel.clf.bz2", 1),
    "MIT CSAIL": ("mit-csail.clf.bz2", 1),
    "MIT CSAIL at half speed": ("mit-csail.clf.bz2", 2),
}
"""Each log's file, and how many times slower it is played. The last shows what speed costs."""
ROBOT = {"model": "unicycle", "radius": 0.25, "max_acceleration": 1.0, "max_turn_acceleration": 3.0}
TIMING = {"latency": 0.1, "command_timeout": 0.2}
ERRORS = {"pose_error": 0.02, "yaw_error": 0.02}
"""Odometry drifts without bound. These errors stand for its drift in the few seconds of a scan."""
SETTINGS = {
    "no scanner": {"steering": "brake"},
    "steering: brake": {"steering": "brake", "scan": {"range_error": 0.02}},
    "steering: controller": {"scan": {"range_error": 0.02}},
}
"""With no scanner, only the drive's limits and the replay itself change a command."""

_PERIODS = 4
"""The periods from one scan to the next, which makes a period about 0.05 s."""
_SMOOTHING = 21
"""The periods over which the motion is averaged, so that the odometry's steps are not commands."""
_RANGE_MAX = 80.0
"""In m. The logs write no return as 81.83 or 81.91."""
_MOVING = 0.02, 0.05
"""In m/s and rad/s. Only periods in which the robot goes or turns faster are counted."""
_SAME, _MOST_CAUSES = 1e-9, 5


class Log(NamedTuple):
    """A log with a pose and a command for each period, and ranges for some, by the period."""

    period: float
    poses: np.ndarray
    commands: np.ndarray
    ranges: dict[int, np.ndarray]


class Replay(NamedTuple):
    """What became of a log. The shares are of the periods in which the recorded robot moved."""

    unchanged: float
    causes: dict[str, float]
    speed_kept: float
    """The distance that the filter's commands would cover, over that of the nominal ones."""
    releases: int
    failures: int


def verdicts(folder):
    for name, (file, slower) in LOGS.items():
        log = read_log(folder / file, slower)
        for setting, interface in SETTINGS.items():
            what, own = f"{name}, {setting}", replay(log, interface)
            yield f"{what}: periods with an error", str(own.failures), "0", not own.failures
            yield f"{what}: motion unchanged", f"{own.unchanged:.1%}", "", None
            yield f"{what}: speed kept", f"{own.speed_kept:.1%}", "", None
            yield f"{what}: releases after a jump", str(own.releases), "", None
            for cause, share in list(own.causes.items())[:_MOST_CAUSES]:
                yield f"{what}: {cause}", f"{share:.1%}", "", None


def read_log(path, slower=1):
    """Reads the lines ``FLASER n ranges... x y yaw odometry... stamp host logger's stamp``."""
    with bz2.open(path, "rt") as file:
        rows = [line.split() for line in file if line.startswith("FLASER")]
    period = (float(rows[-1][-3]) - float(rows[0][-3])) / (len(rows) - 1) / _PERIODS
    x, y, yaw = np.array([row[-9:-6] for row in rows], float).T
    every = _PERIODS * slower
    steps = np.arange(every * (len(rows) - 1) + 1) / every
    x, y, yaw = (np.interp(steps, np.arange(len(rows)), own) for own in (x, y, np.unwrap(yaw)))
    forward = np.gradient(x) * np.cos(yaw) + np.gradient(y) * np.sin(yaw)
    window = np.full(_SMOOTHING, 1 / _SMOOTHING / period)
    speed, turn = (np.convolve(own, window, "same") for own in (forward, np.gradient(yaw)))
    poses = np.column_stack([x, y, np.angle(np.exp(1j * yaw))])
    commands = np.column_stack([speed, 0 * speed, turn]).round(6)
    ranges = {every * number: np.array(row[2:-9], float) for number, row in enumerate(rows)}
    return Log(period, poses, commands, ranges)


def replay(log, interface):
    team = SafetyFilter(_team(log, interface))
    causes, kept, releases, failures = Counter(), 0.0, 0, 0
    moving = (abs(log.commands[:, [0, 2]]) > _MOVING).any(axis=1)
    for step, (pose, nominal) in enumerate(zip(log.poses, log.commands, strict=True)):
        due = "scan" in interface and step in log.ranges
        scans = {"r": _scan(log.ranges[step])} if due else None
        (command,) = team.step([pose], [nominal], scans=scans)
        kept += min(max(command[0] * np.sign(nominal[0]), 0.0), abs(nominal[0]))
        status = team.status["r"]
        failures += "the program failed" in status.cause
        if moving[step] and abs(command - nominal).max() > _SAME:
            causes[re.sub(r"-?\d[\d.]*", "N", status.summary())] += 1
        if "jump" in status.cause:  # The robot would otherwise wait for its operator for good.
            team.release()
            releases += 1
    shares = {cause: count / moving.sum() for cause, count in causes.most_common()}
    speed_kept = kept / abs(log.commands[:, 0]).sum()
    return Replay(1 - sum(shares.values()), shares, speed_kept, releases, failures)


def _scan(ranges):
    """Of 180 or 360 beams the last is one step short of the left, and of 181 or 361 it is on it."""
    return Scan(ranges, -math.pi / 2, math.pi / (len(ranges) // 2 * 2), 0.0, _RANGE_MAX)


def _team(log, interface):
    (x, y, yaw), (speed, _, turn) = log.poses[0].tolist(), abs(log.commands).max(axis=0).tolist()
    robot = ROBOT | {"start": [x, y], "yaw": yaw, "max_turn_rate": math.ceil(10 * turn) / 10}
    return {
        "period": log.period,
        "nominal": "topic",
        "robots": {"r": robot},
        "safety": TIMING | {"max_speed": math.ceil(10 * speed) / 10},
        "interface": ERRORS | interface,
    }
