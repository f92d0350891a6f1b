"""What needs no tf2_ros: PoseWithCovarianceStamped, and team files that say pose: tf."""

import importlib.util

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped

from dcbf_controller.ros import qos
from support import truth
from support.localised import ERROR, CovarianceBase, localised_spec
from support.runs import simulate
from support.teams import shipped, write_team


def test_poses_with_covariance_drive_a_robot_if_they_are_new_and_in_the_shared_frame(lab):
    old = PoseWithCovarianceStamped()
    old.header.frame_id, old.pose.pose.position.x = "map", 50.0
    lab.node.create_publisher(type(old), "/r1/pose", qos.reliable(1, latched=True)).publish(old)
    base, commands = CovarianceBase(lab, "r1", [1, 2]), lab.listen(TwistStamped, "/r1/cmd_vel")
    base.frame, base.error = "odom", (0, ERROR)
    lab.dcbf("robot", lab.team(localised_spec("pose_with_covariance", base_frame="r1/base")), "r1")
    base.stops("waiting for a pose: /r1/pose is in odom, not in map (interface.frame_id)")
    assert base.position == (1, 2)

    base.frame = "/map"
    base.drives()
    base.error = (0, -ERROR)
    base.drives(0.1)
    base.error = (0, 1)
    base.stops("the pose jumped")
    assert commands[-1].header.frame_id == "r1/base"


@pytest.mark.parametrize("mode", [[], ["--realtime"]], ids=["lockstep", "realtime"])
@pytest.mark.long
def test_the_demo_runs_either_kind_of_pose(lab, mode):
    spec = shipped("turtlebot3", constraints=[])
    del spec["robots"]["tb3"], spec["interface"]["pose_frame"]
    spec["safety"]["startup_hold"] = 0
    for robot, pose in zip(spec["robots"].values(), ("tf", "pose_with_covariance"), strict=True):
        robot["interface"] = {"pose": pose}
    demo = lab.dcbf("demo", lab.team(spec), "--duration=2", "--out=run", *mode)
    assert demo.wait(120) == 0, demo.output
    _, positions, _ = truth.read_csv(lab.folder / "run")
    assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 0.03
    truth.assert_safe(spec, positions)
    assert mode or positions == pytest.approx(simulate(spec, 2).positions, abs=1e-6)


@pytest.mark.skipif(bool(importlib.util.find_spec("tf2_ros")), reason="tf2_ros is installed")
def test_without_tf2_ros_only_the_controller_fails_and_says_what_to_install(dcbf, tmp_path):
    team = write_team(tmp_path, localised_spec("tf"))
    status, output = dcbf("robot", team, "r1")
    assert status == 2
    assert "apt install ros-$ROS_DISTRO-tf2-ros-py" in output
    assert dcbf("check", team)[0] == dcbf("simulate", team, "--duration=0.2")[0] == 0


@pytest.mark.parametrize(("key", "value"), [("pose_frame", "local"), ("base_frame", "/map")])
def test_frames_that_tf_cannot_serve_are_refused(dcbf, tmp_path, key, value):
    status, output = dcbf("check", write_team(tmp_path, localised_spec("tf", **{key: value})))
    assert status == 2
    assert f"robots.r1.interface.{key}" in output
