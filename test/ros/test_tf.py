"""dcbf robot under pose: tf, against tf2_ros's own broadcasters."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("tf2_ros", reason="tf2_ros has no wheel: run this with colcon test")

import rclpy
import tf2_ros
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from support import truth
from support.boxes import box_outline, gaps_to
from support.lab import joined_paths
from support.lidar import RADIUS, Lidar, scanning
from support.localised import ERROR, SAFETY, TfBase, localised_spec
from support.nav2 import path_message
from support.teams import room, solo

OWN_TF = ["--ros-args", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]


def start(lab, *ros_args, **interface):
    return lab.dcbf("robot", lab.team(localised_spec("tf", **interface)), "r1", *ros_args)


@pytest.fixture
def base(lab):
    return TfBase(lab, "r1", [1, 2])


@pytest.fixture
def nav2_base(lab):
    """It broadcasts on /r1/tf."""
    node = rclpy.create_node("nav2", namespace="/r1", context=lab.context, cli_args=OWN_TF)
    yield TfBase(lab, "r1", [1, 2], node)
    node.destroy_node()


def test_a_robot_drives_through_corrections_and_halts_inside_its_fence(lab, base):
    spec = localised_spec("tf") | {"constraints": [room(2, 9)], "keep_right": False}
    base.error = (0, ERROR)
    lab.dcbf("robot", lab.team(spec), "r1")
    base.drives()
    first = len(base.commands)
    base.error = (0, -ERROR)
    base.drives(0.2)
    assert np.abs(np.diff(base.commands[first:], axis=0)).max() < 0.05
    base.error = (-ERROR, 0)  # The worst: it takes itself to be further from the fence.
    lab.wait_for(lambda: base.x > 1.95 and base.commands[-1][0] < 0.005)
    assert not any("jumped" in own.cause for own in base.status)
    truth.assert_safe(spec, joined_paths([base.path]))


def test_a_plan_is_taken_in_the_shared_frame_but_not_in_that_of_the_odometry(lab, base):
    diagnostics = lab.listen(DiagnosticArray, "/diagnostics")
    node = lab.dcbf("robot", lab.team(localised_spec("tf") | {"nominal": "topic"}), "r1")
    lab.say("/r1/plan", path_message([1 + 2j, 3 + 4j], "odom"))
    lab.wait_for(lambda: "ignored a plan in 'odom'" in node.output)
    lab.say("/r1/plan", path_message([1 + 2j, 3 + 4j], "map"))
    shown = KeyValue(key="plan", value="to (3.00, 4.00)")
    lab.wait_for(lambda: diagnostics and shown in diagnostics[-1].status[0].values)


def test_a_larger_correction_stops_the_robot_until_it_is_taken_back(lab, base):
    start(lab)
    base.drives()
    base.error = (0, 1)
    base.stops("the pose jumped by 1.0")
    base.error = (0, 0)
    base.drives()


@pytest.mark.parametrize(
    ("child", "cause", "seconds"),
    [("odom", "on /tf, map -> odom is", 1.5), ("base_footprint", "odom -> base_footprint is", 0.5)],
)
def test_a_link_that_falls_silent_or_repeats_its_stamp_is_no_pose(lab, base, child, cause, seconds):
    start(lab)
    base.drives()
    there, ahead = base.position, base.ahead.pop(child)
    base.stops(cause)
    assert math.dist(base.position, there) < SAFETY["max_speed"] * (seconds + SAFETY["latency"])
    base.ahead[child] = ahead
    base.drives()
    base.stuck[child] = Time(seconds=2e9).to_msg()  # Far in the future.
    base.stops(cause)
    base.stuck.clear()
    base.drives()


def test_odometry_that_keeps_coming_late_is_no_pose(lab, base):
    base.ahead["base_footprint"] = -2.0
    start(lab)
    base.stops("odom -> base_footprint is 2.")
    assert base.position == (1, 2)


def test_a_transform_that_tf2_would_drop_does_not_renew_the_last(lab, base):
    start(lab)
    base.drives()
    base.error = (math.nan, 0)
    base.stops("map -> odom is not finite")


def test_two_broadcasters_of_the_odometry_stop_the_robot_until_one_ends(lab, base):
    def broadcast_again():
        link = base.odometry()
        link.transform.translation.x += 0.15
        rival.sendTransform(link)

    rival, named = tf2_ros.TransformBroadcaster(lab.node), "odom -> base_footprint flips"
    diagnostics, node = lab.listen(DiagnosticArray, "/diagnostics"), start(lab)
    base.drives()
    timer = lab.node.create_timer(0.03, broadcast_again)
    base.stops(named)
    assert {own.state for own in base.status if named in own.cause} == {"stopped"}
    assert "robot_localization" in node.output
    timer.cancel()
    base.drives()

    base.error = (0, 1)  # A jump, which the flips can also cause, must not hide them.
    base.stops("the pose jumped")
    diagnostics.clear()
    timer.reset()
    base.stops(named)
    lab.wait_for(lambda: diagnostics and named in diagnostics[-1].status[0].message)


def test_a_static_correction_serves_but_a_static_chain_does_not(lab, base):
    base.ahead.clear()
    base.static.sendTransform([base.correction(), base.odometry()])
    start(lab)
    base.stops("every link from map to base_link is static")
    base.broadcaster.sendTransform([])  # As from a robot_state_publisher with no joints.
    base.ahead["base_footprint"] = 0.0
    base.drives(0.4)


def test_after_a_reset_of_simulated_time_no_earlier_transform_counts(lab, base):
    def run_clock_from(second):
        origin = lab.node.get_clock().now().nanoseconds - second * 10**9
        base.clock = lambda: Time(nanoseconds=lab.node.get_clock().now().nanoseconds - origin)

    run_clock_from(100)
    lab.keep_saying("/clock", lambda: Clock(clock=base.clock().to_msg()))
    node = start(lab, "--ros-args", "-p", "use_sim_time:=true")
    base.drives()
    del base.ahead["odom"]
    lab.wait_for_more(base.commands, 3)
    run_clock_from(1)
    base.stops("nothing joins map (interface.frame_id) to odom -> base_footprint -> base_link")
    base.ahead["odom"] = 1.0
    base.drives()
    assert "jumped back" in node.output


def test_robots_that_share_tf_under_prefixes_swap_safely(lab):
    starts = {"r1": [-0.5, 0], "r2": [0.5, 0]}
    robots = {
        name: {"start": own, "goal": [-own[0], 0], "interface": {"base_frame": f"{name}/base_link"}}
        for name, own in starts.items()
    }
    interface = {"pose": "tf", "pose_error": 0.02, "pose_timeout": 0.5}
    spec = solo(robots=robots, safety=SAFETY | {"min_distance": 0.15}, interface=interface)
    bases = [TfBase(lab, name, own, prefix=f"{name}/") for name, own in starts.items()]
    team = lab.team(spec)
    for name in robots:
        lab.dcbf("robot", team, name)
    lab.wait_for(lambda: truth.distances_to_goals(spec, [b.position for b in bases]).max() < 0.05)
    truth.assert_safe(spec, joined_paths(own.path for own in bases))


def test_a_wrong_frame_is_named_with_those_that_there_are(lab):
    base = TfBase(lab, "r1", [1, 2], prefix="r1/")
    start(lab)
    base.stops("no frame base_link (interface.base_frame), only r1/base_footprint, r1/base_link")


def test_a_robots_own_tf_is_missed_aloud_and_found_by_remapping(lab, nav2_base):
    diagnostics, node = lab.listen(DiagnosticArray, "/diagnostics"), start(lab)
    nav2_base.stops("waiting for a pose: nothing has come on /tf")
    lab.wait_for(lambda: any("/tf has no publisher" in d.status[0].message for d in diagnostics))
    node.terminate()
    assert node.wait(20) == 0
    start(lab, *OWN_TF)
    nav2_base.drives()


def scanner_link(base, x=0.0, y=0.0, **angles):
    """From base_footprint, so that the scanner's frame is no child of base_link."""
    link = base.link("base_footprint", "laser", x, y, 0)
    turn = link.transform.rotation
    turn.x, turn.y, turn.z, turn.w = Rotation.from_euler(
        "".join(angles), [*angles.values()]
    ).as_quat()
    return link


def start_scanning(lab, **scanner):
    spec = scanning(localised_spec("tf", pose_error=0.01), **scanner)
    spec["robots"]["r1"]["goal"] = [2.6, 2]
    return lab.dcbf("robot", lab.team(spec), "r1")


def test_a_scanner_that_tf_shows_off_centre_and_upside_down_takes_a_robot_round_a_box(lab, base):
    box, diagnostics = (
        box_outline([1.8, 2.05], [0.3, 0.3]),
        lab.listen(DiagnosticArray, "/diagnostics"),
    )
    Lidar(lab, base, box, place=0.05 - 0.03j, yaw=2.0, upside_down=True)
    base.static.sendTransform(scanner_link(base, 0.05, -0.03, X=math.pi, Z=-2.0))
    start_scanning(lab)
    lab.wait_for(lambda: math.dist(base.position, (2.6, 2)) < 0.1, 120)
    assert gaps_to(box, np.array(base.path)[:, 1:]).min() > RADIUS
    shown = KeyValue(key="scanner", value="at (0.050, -0.030) with yaw 2.000, upside down")
    assert shown in diagnostics[-1].status[0].values


def test_a_scanner_that_tf_lacks_tilts_or_drops_stops_the_robot(lab, base):
    def broadcast():
        base.broadcaster.sendTransform(scanner_link(base, Y=pitch))

    Lidar(lab, base)
    start_scanning(lab)
    base.stops("nothing in tf joins base_link (interface.base_frame) to the scan's frame 'laser'")
    pitch, timer = 0.01, lab.node.create_timer(0.05, broadcast)
    base.drives()
    pitch = 0.3
    base.stops("the scan's frame laser is tilted by 0.30 rad")
    pitch = 0.0
    base.drives()
    timer.cancel()
    base.stops("base_footprint -> laser is")
    timer.reset()
    base.drives()


def test_a_scanners_pose_in_the_team_file_needs_no_link(lab, base):
    Lidar(lab, base)
    start_scanning(lab, pose=[0, 0, 0])
    base.drives()
    assert not any("joins" in own.cause and "laser" in own.cause for own in base.status)


@pytest.mark.parametrize("upside_down", [False, True])
def test_by_the_simulators_tf_its_scans_lie_on_the_walls_as_rviz_would_draw_them(lab, upside_down):
    robot = {"start": [1, 0.5], "yaw": 0.7, "goal": [1, 0.5], "radius": 0.2}
    scanner = {"pose": [0.1, 0.05, 1.0], "upside_down": upside_down}
    spec = solo(robots={"r1": robot}, constraints=[room(3, 2)], interface={"scan": scanner})
    scans, messages = lab.listen(LaserScan, "/r1/scan"), lab.listen(TFMessage, "/tf")
    lab.dcbf("simulator", lab.team(spec), "--realtime", "--out=run")
    lab.wait_for(lambda: scans and messages)
    scan, (link,) = scans[-1], messages[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", scan.header.frame_id)
    at, turn = link.transform.translation, link.transform.rotation
    angles = np.linspace(scan.angle_min, scan.angle_max, len(scan.ranges))
    local = np.array(scan.ranges) * [np.cos(angles), np.sin(angles), 0 * angles]
    points = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply(local.T)[:, :2]
    assert abs(truth.clearances(room(3, 2), points + np.array([at.x, at.y]))).max() < 0.011


def test_the_launch_file_takes_a_robots_own_tf(lab, nav2_base):
    pytest.importorskip("ros2launch", reason="launch has no wheel: run this with colcon test")
    arguments = [f"team:={lab.team(localised_spec('tf'))}", "robot:=r1", "tf:=tf"]
    launch = lab.run(["ros2", "launch", "dcbf_controller", "robot.launch.py", *arguments])
    try:
        nav2_base.drives()
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(60)
