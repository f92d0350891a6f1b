"""A real node that stalls while it computes a command."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dcbf_controller.msg import Status
from support.base import Base
from support.plug_ins import EVALUATE, rink, write_plug_in

# It stalls once, when the test asks for that.
STALLING = f"""\
if (flag := Path("stall")).exists():
            flag.unlink()
            time.sleep(1.5)
        {EVALUATE}"""


def test_the_late_command_becomes_zero_and_the_robot_then_goes_on(lab):
    source = "import time\nfrom pathlib import Path\n" + rink((EVALUATE, STALLING))
    safety = {"max_speed": 0.1, "latency": 0.3, "command_timeout": 0.3, "startup_hold": 0}
    robots = {"r1": {"start": [0, 0], "goal": [1, 0]}}
    team = write_plug_in(lab.folder, source, robots=robots, safety=safety)
    base, status = Base(lab.node, "r1", [0, 0], timeout=0.3), lab.listen(Status, "/r1/status")
    lab.dcbf("robot", team, "r1")
    lab.wait_for(lambda: base.x > 0.01)
    (flag := lab.folder / "stall").touch()
    lab.wait_for(lambda: not flag.exists())
    lab.wait_for(lambda: np.diff(base.stamps).max() >= 1.5)
    assert not any(base.commands[np.diff(base.stamps).argmax() + 1])
    lab.wait_for(lambda: any("too late to be sent" in own.cause for own in status))
    lab.wait_for(lambda: base.moving)
