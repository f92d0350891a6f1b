"""Runs an ir-sim world, in the peers' environment. Answers one JSON request per line of input.

The first request is the world, as ir-sim's own file would hold it, and a seed. Each further one is
a speed and a turn rate for each robot. This file shares no code with the product.
"""

import json
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import yaml

SCAN_FIELDS = ("angle_min", "angle_increment", "range_min", "range_max")


def make(world, seed):
    with redirect_stdout(None):  # It prints which of matplotlib's backends it could not load.
        import irsim

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "world.yaml")).write_text(yaml.safe_dump(world))
        return irsim.make(str(path), headless=True, log_level="ERROR", seed=seed)


def observe(env):
    """Each robot's pose and scan, whether ir-sim finds it in a collision, and its least gap."""
    found = []
    for robot in env.robot_list:
        scan, others = robot.get_lidar_scan(), (own for own in env.objects if own is not robot)
        found.append(
            {
                "pose": robot.state[:3, 0].tolist(),
                "scan": [scan["ranges"].tolist(), *(float(scan[key]) for key in SCAN_FIELDS)],
                "collides": bool(robot.collision_flag),
                "gap": min(robot.geometry.distance(own.geometry) for own in others),
            }
        )
    return found


if __name__ == "__main__":
    answers, env = sys.stdout, None
    with redirect_stdout(sys.stderr):
        for request in map(json.loads, sys.stdin):
            if env is None:
                env = make(*request)
                env.step([[0.0, 0.0]] * env.robot_number)  # The first scans come with a step.
            else:
                env.step(request)
            print(json.dumps(observe(env)), file=answers, flush=True)
