"""Under nominal: topic, with the filter steering along a controller's velocity."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from support import truth
from support.teams import solo, swap, write_team

HEAVY = {"model": "unicycle", "radius": 0.2, "max_acceleration": 0.8, "max_turn_acceleration": 3}
REAL = {"max_speed": 0.3, "latency": 0.1, "command_timeout": 0.25}
STRAIGHT = """
GOALS = {goals}
def go(name, time, pose):
    return *(GOALS[name] - pose[:2]), 9
"""
STEERING = """
import numpy as np
def go(name, time, pose):
    way = complex(*({goals}[name] - pose[:2]))
    error = np.angle(way / np.exp(1j * pose[2]))
    return min(abs(way), 0.3) * (abs(error) < 0.5), 0, 2 * error
"""


def simulate(dcbf, folder, count, code, steering, duration):
    spec = swap(count, **HEAVY) | {"period": 0.05, "nominal": "topic", "safety": REAL}
    spec["interface"] = {"steering": steering, "pose_error": 0.02, "yaw_error": 0.03}
    goals = {name: own["goal"] for name, own in spec["robots"].items()}
    (folder / "mine.py").write_text(code.format(goals=goals))
    flags = "--controller=mine.py:go", "--loss=0.3", "--delay=0.1", f"--duration={duration}"
    status, _ = dcbf("simulate", write_team(folder, spec), "--out=run", *flags)
    positions = truth.read_csv(folder / "run")[1]
    truth.assert_safe(spec, positions)
    assert status == 0
    return truth.distances_to_goals(spec, positions[-1]).max()


@pytest.mark.parametrize("count", [2, 4])
def test_differential_drives_that_are_sent_straight_at_each_other_pass(dcbf, tmp_path, count):
    assert simulate(dcbf, tmp_path, count, STRAIGHT, "filter", 22) < 0.05


def test_two_that_steer_themselves_at_each_other_pass_too(dcbf, tmp_path):
    assert simulate(dcbf, tmp_path, 2, STEERING, "controller", 26) < 0.05


@pytest.mark.parametrize(("frame", "heading"), [("shared", np.pi / 2), ("local", 0)])
def test_the_velocity_is_in_the_frame_of_the_poses(frame, heading):
    robots = {"r1": {"start": [3, 4], "yaw": np.pi / 2, "model": "unicycle"}}
    interface = {"steering": "filter", "pose_frame": frame}
    team = SafetyFilter(solo(nominal="topic", robots=robots, interface=interface))
    pose = team.starts if frame == "shared" else np.zeros((1, 3))
    (command,) = team.step(pose, [[0.1 * np.cos(heading), 0.1 * np.sin(heading), 1.0]])
    assert command == pytest.approx([0.1, 0, 0])
    assert team.status["r1"].state == "nominal"
