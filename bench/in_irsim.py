"""Four differential drives cross rooms of unlisted obstacles, on ir-sim's lidars and bases.

The team file lists nothing, not even the room's walls. ir-sim runs in the peers' environment, and
its own collision check says whether a robot was touched.
"""

import json
import math
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from figures import spread

from dcbf_controller import SafetyFilter, Scan

PERIOD, TOP_SPEED, TURN_RATE, RADIUS = 0.05, 0.5, 2.0, 0.18
ACCELERATIONS = 1.0, 3.0
LIDARS = {"360°": (360, 361), "240°": (240, 241), "180°": (180, 181), "no lidar": None}
"""Each lidar's degrees and beams. Robots with none show that the obstacles are in the way."""

_ROOM = 10.0, 7.0
_ENDS = (0.8, 1.5), (0.8, 5.5), (9.2, 2.5), (9.2, 4.5)
"""The starts. Each robot's goal lies opposite its start, through the middle of the room."""
_OBSTACLES, _SIZES = 10, (0.1, 0.5)
"""How many obstacles a room has, and the least and the most that one reaches from its centre."""
_APART = 0.7
"""In m. Obstacles leave this much to each other, to the walls and round each start and goal."""
_NOISE, _RANGE_ERROR = 0.005, 0.02
"""In m. ir-sim's noise is normal, so it has no bound. The stated error is four deviations."""
_SCAN_EVERY = 2
"""In periods. The filter gets scans at 10 Hz, as from a common lidar."""
_SECONDS, _NEAR = 90.0, 0.05
"""A run lasts so many s at most. A robot has arrived within so many m of its goal."""


class Crossing(NamedTuple):
    """One run. ``seconds`` is None unless all robots arrived."""

    seconds: float | None
    touched: int
    least_gap: float


def verdicts(python, seeds=range(10)):
    """``python`` is that of an environment with ir-sim."""
    for name, lidar in LIDARS.items():
        runs, what = [cross(python, seed, lidar) for seed in seeds], f"ir-sim, {name}"
        touched = sum(own.touched for own in runs)
        target = ("0", touched == 0) if lidar else ("", None)
        yield f"{what}: robots touched", f"{touched} of {len(_ENDS) * len(runs)}", *target
        if lidar:
            gap = min(own.least_gap for own in runs)
            yield f"{what}: least gap", f"{100 * gap:.1f} cm", "", None
            times = [own.seconds for own in runs if own.seconds]
            yield f"{what}: all arrive in {_SECONDS:g} s", f"{len(times)} of {len(runs)}", "", None
            yield f"{what}: time", f"{spread(times, '.1f')} s" if times else "no arrival", "", None


def cross(python, seed, lidar):
    starts = np.array(_ENDS)
    goals = _ROOM - starts
    poses = np.column_stack([starts, np.arctan2(*(goals - starts).T[::-1])]).tolist()
    team = SafetyFilter(_team(poses, goals.tolist(), lidar))
    obstacles = _obstacles(np.random.default_rng(seed), np.vstack([starts, goals]))
    request = _world(poses, obstacles, lidar), seed
    touched, least, arrived = set(), math.inf, None
    with _start(python) as process:
        for step in range(round(_SECONDS / PERIOD)):
            print(json.dumps(request), file=process.stdin, flush=True)
            robots = dict(zip(team.names, json.loads(process.stdout.readline()), strict=True))
            touched |= {name for name, own in robots.items() if own["collides"]}
            least = min(least, *(own["gap"] for own in robots.values()))
            poses = np.array([own["pose"] for own in robots.values()])
            if np.linalg.norm(poses[:, :2] - goals, axis=1).max() <= _NEAR:
                arrived = step * PERIOD
                break
            due = robots.items() if lidar and step % _SCAN_EVERY == 0 else ()
            commands = team.step(poses, scans={name: Scan(*own["scan"]) for name, own in due})
            request = commands[:, [0, 2]].tolist()
    return Crossing(arrived, len(touched), least)


def _start(python):
    # The ROS wheels' loader settings are not for the peers' environment.
    kept = {k: v for k, v in os.environ.items() if k not in ("LD_LIBRARY_PATH", "PYTHONPATH")}
    command, pipe = [python, Path(__file__).with_name("irsim_world.py")], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=kept, text=True)


def _team(poses, goals, lidar):
    body = {"model": "unicycle", "radius": RADIUS, "max_turn_rate": TURN_RATE}
    body |= dict(zip(("max_acceleration", "max_turn_acceleration"), ACCELERATIONS, strict=True))
    robots = {
        f"r{number}": body | {"start": pose[:2], "yaw": pose[2], "goal": goal}
        for number, (pose, goal) in enumerate(zip(poses, goals, strict=True), 1)
    }
    spec = {"period": PERIOD, "nominal": "goal", "robots": robots}
    interface = {"scan": {"range_error": _RANGE_ERROR}} if lidar else {}
    return spec | {"safety": {"max_speed": TOP_SPEED}, "interface": interface}


def _obstacles(random, ends):
    """Returns discs, rectangles and triangles in turn, at random places, in ir-sim's terms."""
    taken, found = [(end, 0.0) for end in ends], []
    while len(found) < _OBSTACLES:
        size = random.uniform(*_SIZES)
        centre = random.uniform(size + _APART, np.subtract(_ROOM, size + _APART))
        if any(math.dist(centre, other) < size + own + _APART for other, own in taken):
            continue
        taken.append((centre, size))
        slant, thirds = random.uniform(0.2, 0.8), np.exp(1j * math.tau * np.arange(3) / 3) * size
        shapes = (
            {"name": "circle", "radius": size},
            {
                "name": "rectangle",
                "length": 2 * size * math.cos(slant),
                "width": 2 * size * math.sin(slant),
            },
            {"name": "polygon", "vertices": np.column_stack([thirds.real, thirds.imag]).tolist()},
        )
        state = [*centre.tolist(), random.uniform(0, math.tau)]
        found.append({"shape": shapes[len(found) % len(shapes)], "state": state})
    return found


def _world(poses, obstacles, lidar):
    (width, height), (degrees, beams) = _ROOM, lidar or (1, 2)
    corners = [[0, 0], [width, 0], [width, height], [0, height], [0, 0]]
    walls = {"shape": {"name": "linestring", "vertices": corners}, "state": [0, 0, 0]}
    sensor = {"name": "lidar2d", "angle_range": math.radians(degrees), "number": beams}
    sensor |= {"range_min": 0.05, "range_max": 5.0, "noise": True, "std": _NOISE}
    robot = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": RADIUS},
        "vel_min": [-TOP_SPEED, -TURN_RATE],
        "vel_max": [TOP_SPEED, TURN_RATE],
        "acce": list(ACCELERATIONS),
        "sensors": [sensor],
    }
    world = {"width": width, "height": height, "step_time": PERIOD, "collision_mode": "stop"}
    return {
        "world": world,
        "robot": [robot | {"state": pose} for pose in poses],
        "obstacle": [walls, *obstacles],
    }
