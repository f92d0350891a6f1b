"""docs/tutorial.md, followed to the letter."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support import truth
from support.base import Base
from support.tutorial import listings, save

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.long
def test_the_tutorials_commands_print_what_it_shows_and_the_robots_arrive_safely(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = []
    for language, text in listings():
        if language == "sh":
            done = subprocess.run(
                ["bash", "-ec", text],
                cwd=tmp_path,
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
                timeout=600,
            )
            assert done.returncode == 0, done.stdout + done.stderr
            assert "Warnings:" not in done.stdout
            printed = done.stdout.split()
        elif language == "text":
            shown = re.escape(" ".join(text.split())).replace(re.escape("..."), r"[\d.]+")
            assert re.search(shown, " ".join(printed))
        else:
            save(tmp_path, text)

    spec = yaml.safe_load((tmp_path / "team.yaml").read_text())
    cable = spec["constraints"].pop()
    assert truth.distances_to_goals(spec, truth.read_csv(tmp_path / "first")[1][-1]).max() < 0.05
    for run in ("second", "third"):
        positions = truth.read_csv(tmp_path / run)[1]
        truth.assert_safe(spec, positions)
        assert np.linalg.norm(positions[:, 0] - cable["anchor"], axis=1).max() <= cable["length"]
        assert truth.distances_to_goals(spec, positions[-1]).max() < 0.05


def test_the_tutorials_controller_drives_a_real_node_through_the_example(lab):
    save(lab.folder, next(text for _, text in listings() if text.startswith("# control.py")))
    robots = {"r1": {"start": [5.2, 0.9], "model": "unicycle"}}
    spec = {"period": 0.05, "nominal": "topic", "robots": robots}
    spec["interface"] = {"steering": "filter"}
    team = lab.team(spec | {"safety": {"max_speed": 0.2, "latency": 0.3, "startup_hold": 0}})
    base, node = Base(lab.node, "r1", [5.2, 0.9], yaw=2.5), lab.dcbf("robot", team, "r1")
    lab.run([sys.executable, EXAMPLES / "nominal_node.py", "control.py", "r1"])
    lab.wait_for(lambda: base.x < 4.9)
    assert max(command[0] for command in base.commands) <= 0.2
    assert "warning: safety.command_timeout is left out" in node.output
