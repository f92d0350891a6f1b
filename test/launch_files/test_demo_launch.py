import tempfile
import unittest
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("launch_testing", reason="launch has no wheel: run this with colcon test")

import launch_testing
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from support import truth
from support.teams import shipped


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    path = f"{get_package_share_directory('dcbf_controller')}/launch/demo.launch.py"
    arguments = {"team": "paper", "duration": "1", "out": folder.name}
    demo = IncludeLaunchDescription(path, launch_arguments=arguments.items())
    return LaunchDescription([demo, ReadyToTest()]), {"folder": folder}


class TestWhileRunning(unittest.TestCase):
    def test_all_nodes_come_up_and_the_run_ends(self, proc_output):
        for number in range(1, 8):
            proc_output.assertWaitFor(f"[r{number}.controller]: running", timeout=120)
        proc_output.assertWaitFor("No guarantee was broken", timeout=300, stream="stdout")


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_all_exit_cleanly(self, proc_info):
        assert len(proc_info.process_names()) == 8
        assertExitCodes(proc_info)

    def test_the_robots_moved_and_the_rows_held(self, folder):
        with folder:
            times, positions, velocities = truth.read_csv(Path(folder.name))
        assert len(times) == 101
        assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 0.3
        assert truth.worst_row(shipped("paper"), positions, velocities) <= 1e-9
