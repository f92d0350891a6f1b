"""The example of a lab's own launch file."""

import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="launch has no wheel: run this with colcon test")

import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from std_srvs.srv import Trigger

from support import truth
from support.base import Base
from support.lab import Lab, joined_paths
from support.teams import solo

EXAMPLE = Path(__file__).parents[2] / "examples/lab.launch.py"
SPEC = solo(
    robots={
        "a": {"start": [-0.5, 0], "goal": [0.5, 0]},
        "b": {"start": [0.5, 0], "goal": [-0.5, 0]},
    },
    constraints=[{"name": "home", "kind": "spread", "center": [0, 0], "bound": 1.5}],
    safety={"max_speed": 0.2, "min_distance": 0.15, "latency": 0.3, "command_timeout": 0.3},
)


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    lab = Lab(Path(folder.name))
    own = IncludeLaunchDescription(str(EXAMPLE), launch_arguments=[("team", str(lab.team(SPEC)))])
    return LaunchDescription([own, ReadyToTest()]), {"lab": lab, "folder": folder}


class TestWhileRunning(unittest.TestCase):
    def test_the_robots_swap_places_safely_with_a_stop_on_the_way(self, lab):
        bases = [
            Base(lab.node, f"base_{name}", own["start"]) for name, own in SPEC["robots"].items()
        ]
        lab.wait_for(lambda: all(own.moving for own in bases))
        assert lab.call(Trigger, "/lab/stop")().success
        lab.wait_for(lambda: not any(own.moving for own in bases))
        assert lab.call(Trigger, "/lab/release")().success
        lab.wait_for(
            lambda: truth.distances_to_goals(SPEC, [b.position for b in bases]).max() < 0.05, 120
        )
        truth.assert_safe(SPEC, joined_paths(own.path for own in bases))


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_all_exit_cleanly(self, proc_info, lab, folder):
        with folder, lab:
            assert len(proc_info.process_names()) == 5
            assertExitCodes(proc_info)
