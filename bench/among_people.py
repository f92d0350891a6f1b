"""One robot crosses recorded pedestrians, who do not react to it.

The recordings, the scanner, the base and the count of contacts are those of a ``crowd.py`` that is
given by its path. It shares no code with the product. It has ``Crowd(recording)``, a policy
``monitor()``, and ``cross(crowd, seed, policy)``, which returns the fields of a ``Crossing``.
"""

import importlib.util
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from figures import in_parallel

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


def verdicts(path, first_seed=0):
    for title, speed in (
        ("the file's monitor", None),
        ("defaults", 0.0),
        ("obstacle_speed 2.5", 2.5),
    ):
        seeds, both = range(first_seed, first_seed + 50), []
        for recording in RECORDINGS:
            both += (own := in_parallel(crossing, [(path, recording, s, speed) for s in seeds]))
            yield f"Among people, {recording}, {title}", _in_words(own), "", None
        crossed, median, drove_into, others = summary(both)
        target, met = ("drives into 0", not drove_into) if speed else ("", None)
        if speed == 0:
            target = "≥ 95, ≤ 20 s, drives into ≤ 7, ≤ 50 contacts"
            met = crossed >= 95 and median <= 20 and drove_into <= 7 and drove_into + others <= 50
        yield f"Among people, both, {title}", _in_words(both), target, met


def _in_words(crossings):
    crossed, median, drove_into, others = summary(crossings)
    return (
        f"{crossed} of {len(crossings)} cross, in a median {median:.1f} s, drives into "
        f"{drove_into}, {others} other contacts"
    )
