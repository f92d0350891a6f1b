"""The launch files, for a team that follows a target."""

import signal

import pytest

pytest.importorskip("ros2launch", reason="launch has no wheel: run this with colcon test")

from dcbf_controller.models.geometry import as_coordinates
from dcbf_controller.simulation.targets import target_path
from support import truth
from support.teams import make_team, shipped

REMAPPED = """<launch>
  <set_remap from="/targets/cart/pose" to="/vicon/cart"/>
  <include file="$(find-pkg-share dcbf_controller)/launch/robot.launch.py">
    <arg name="team" value="escort"/>
    <arg name="robot" value="r1"/>
  </include>
</launch>"""


@pytest.mark.long
def test_the_launched_demo_takes_its_robots_along_with_the_cart(lab):
    arguments = ["team:=escort", "duration:=17", "out:=run"]
    demo = lab.run(["ros2", "launch", "dcbf_controller", "demo.launch.py", *arguments])
    assert demo.wait(1200) == 0, demo.output
    assert "Traceback" not in demo.output
    spec, (times, positions, _) = shipped("escort"), truth.read_csv(lab.folder / "run")
    cart = as_coordinates(target_path(make_team(spec), "cart", times))
    assert cart[-1] == pytest.approx([3, 0])
    assert (positions[-1] - positions[0])[:, 0].min() > 1
    truth.assert_safe(spec, positions - cart[:, None])


@pytest.mark.long
def test_a_launch_file_can_remap_a_targets_topic(lab):
    (lab.folder / "own.launch.xml").write_text(REMAPPED)
    launch = lab.run(["ros2", "launch", "own.launch.xml"])
    try:
        lab.wait_for(lambda: lab.node.count_subscribers("/vicon/cart"))
        assert lab.node.count_subscribers("/targets/cart/pose") == 0
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(120)
