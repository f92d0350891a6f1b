"""What scans add to a period. A robot is run again on its recorded poses, with and without them."""

import copy
import time
from pathlib import Path

import numpy as np

from dcbf_controller import SafetyFilter
from dcbf_controller.simulation.scanner import Scanners
from dcbf_controller.simulation.world import World
from support.teams import make_team, shipped

SCANNERS = {"all round": {}, "270 degrees, blind within 0.25 m": {"field_of_view": 4.7, "range_min": 0.25}}


def lab(maps=None):
    """One robot of the shipped scenario, among its boxes and people, or else on Nav2's depot."""
    spec = shipped("visitors")
    spec["robots"] = {"r1": spec["robots"]["r1"]}
    if maps:
        spec["constraints"] = [{"name": "floor", "kind": "map", "file": str(Path(maps, "depot.yaml"))}]
        shift = np.array([6, 8])
        for keys in (spec["robots"]["r1"], *spec["simulation"]["boxes"], *spec["simulation"]["people"]):
            for key in keys.keys() & {"start", "goal", "center", "path"}:
                keys[key] = (keys[key] + shift).tolist()
    return spec


def record(spec, seconds=20):
    """Returns each period's pose and scan."""
    world = World(team := make_team(spec))
    scanners, tape = Scanners(team, world.bases), []
    for sample in world.samples(seconds):
        position, yaw = world.bases[0].odometry(sample.time)
        scan = scanners.due(0, sample.time)
        tape.append(([[*position, yaw]], {"r1": scan} if scan else {}))
    return tape


def replay(team, tape, with_scans):
    """Returns each period's processor time, in ms."""
    team, times = copy.deepcopy(team), []
    for poses, scans in tape:
        began = time.thread_time()
        team.step(poses, scans=scans if with_scans else None)
        times.append(time.thread_time() - began)
    return 1e3 * np.array(times[1:])


def added(spec, scanner, beams, every, repeats=5):
    """Returns, for each repeat, the mean time that scans add, and the longest period with them."""
    simulation = spec["simulation"] | {"scanner": scanner | {"beams": beams, "period": every}}
    tape = record(spec := spec | {"simulation": simulation})
    teams = SafetyFilter(spec | {"interface": {}}), SafetyFilter(spec)
    runs = [[replay(own, tape, own is teams[1]) for own in teams] for _ in range(repeats)]
    return [seeing.mean() - blind.mean() for blind, seeing in runs], [own.max() for _, own in runs]
