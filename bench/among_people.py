"""One robot crosses recorded pedestrians, who do not react to it.

The recordings, the scanner, the base and the count of contacts are those of a ``crowd.py`` that is
given by its path. It shares no code with the product.
"""

import importlib.util
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from dcbf_controller import SafetyFilter, Scan

RECORDINGS = ("zara01", "zara02")
ROBOT = {"model": "unicycle", "radius": 0.18, "max_acceleration": 1.0, "max_turn_acceleration": 3.0}
PERIOD, TOP_SPEED = 0.05, 0.5


class Crossing(NamedTuple):
    seconds: float
    drove_into: int
    other_contacts: int


@cache
def _load(path, recording):
    spec = importlib.util.spec_from_file_location("crowd", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module, module.Crowd(recording)


def filtered(obstacle_speed=0.0, watch=None):
    """Returns a policy for ``cross``. ``watch`` is shown each period's time, pose and command."""
    team = None

    def policy(time, place, yaw, ranges, goal):
        nonlocal team
        pose = [place.real, place.imag, yaw]
        if team is None:
            robot = ROBOT | {"start": pose[:2], "yaw": yaw, "goal": [goal.real, goal.imag]}
            safety = {"max_speed": TOP_SPEED, "obstacle_speed": obstacle_speed}
            spec = {"period": PERIOD, "nominal": "goal", "robots": {"r": robot}, "safety": safety}
            team = SafetyFilter(spec | {"interface": {"scan": {}}})
        scans = {}
        if ranges is not None:
            scans["r"] = Scan(ranges, -math.pi, math.tau / len(ranges), 0.0, 12.0)
        forward, _, turn = team.step([pose], scans=scans)[0]
        if watch:
            watch(time, pose, (forward, turn), team)
        return forward, turn

    return policy


def crossing(path, recording, seed, obstacle_speed=0.0):
    """``obstacle_speed`` None stands for the file's own model of Nav2's collision monitor."""
    module, crowd = _load(path, recording)
    policy = module.monitor() if obstacle_speed is None else filtered(obstacle_speed)
    return Crossing(*module.cross(crowd, seed, policy))


def summary(crossings):
    """Returns how many crossed, their median time, and the two sums of contacts."""
    seconds, drove_into, others = np.transpose(crossings)
    crossed = np.isfinite(seconds)
    return int(crossed.sum()), float(np.median(seconds)), int(drove_into.sum()), int(others.sum())
