"""dcbf robot with a laser scanner, and the simulator node's scanners."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from sensor_msgs.msg import LaserScan, PointCloud2
from visualization_msgs.msg import Marker, MarkerArray

from dcbf_controller.ros.conversions import stamp_of
from support.boxes import box_outline, gaps_to
from support.lidar import BEAMS, RADIUS, Lidar, scanning
from support.localised import SAFETY, Watched
from support.marks import long_after
from support.teams import solo

BOX = box_outline([0.7, 0.03], [0.3, 0.3])


@pytest.fixture
def base(lab):
    own = Watched(lab, "r1", [0, 0])
    own.poses = lab.node.create_publisher(Odometry, "/r1/odom", 1)
    return own


def start(lab, *ros_args, goal=(100, 0), steering=None, **scanner):
    """With a ``steering`` the robot takes commands, and otherwise it drives to its goal."""
    robots = {"r1": {"start": [0, 0], "goal": [*goal]}}
    spec = solo(robots=robots, safety=SAFETY, interface={"pose_timeout": 0.5})
    if steering:
        spec["nominal"], spec["interface"]["steering"] = "topic", steering
        robots["r1"] |= {"model": "unicycle", "max_turn_rate": 1.5}
    return lab.dcbf("robot", lab.team(scanning(spec, **scanner)), "r1", *ros_args)


def keep_asking(lab, speed=0.0, turn_rate=0.0):
    wanted = TwistStamped()
    wanted.twist.linear.x, wanted.twist.angular.z = speed, turn_rate
    lab.keep_saying("/r1/cmd_vel_nominal", lambda: wanted)


def least_gap(base):
    return gaps_to(BOX, np.array(base.path)[:, 1:]).min() - RADIUS


def test_a_robot_that_only_brakes_halts_before_a_box_that_only_its_scan_shows(lab, base):
    Lidar(lab, base, BOX)
    keep_asking(lab, speed=0.2)
    start(lab, steering="brake")
    lab.wait_for(lambda: base.x > 0.3 and base.commands[-1][0] < 0.005)
    lab.wait_for(lambda: "a scanned obstacle" in base.status[-1].cause)
    lab.wait_for_more(base.commands, 20)
    assert 0 < least_gap(base) < 0.15
    assert not any(turn_rate for _, _, turn_rate in base.commands)


@pytest.mark.parametrize("mounted", long_after(1, [True, False]))
def test_a_robot_goes_round_a_box_that_only_its_scan_shows(lab, base, mounted):
    Lidar(lab, base, BOX, *((0.05j, 2.0, True) if mounted else ()))
    start(lab, goal=(1.4, 0), **({"pose": [0, 0.05, 2], "upside_down": True} if mounted else {}))
    lab.wait_for(lambda: math.dist(base.position, (1.4, 0)) < 0.05, 120)
    assert least_gap(base) > 0


def test_a_missing_dead_or_malformed_scan_stops_the_robot_until_a_sound_one_comes(lab, base):
    node = start(lab)
    base.stops("waiting for a scan: nothing has come on /r1/scan")
    assert base.position == (0, 0)
    lidar = Lidar(lab, base)
    for field, value, cause in [
        ("ranges", [0.0, math.nan] * (BEAMS // 2), "the scanner seems dead"),
        ("ranges", [], "malformed: it has 0 ranges"),
        ("angle_increment", 1.0, "are not one turn or less"),
        ("range_max", math.nan, "range_max, which is nan"),
        ("time_increment", 0.1, "longer than interface.scan.timeout"),
    ]:
        base.drives()
        sound, lidar.spoil = lidar.spoil, lambda own, f=field, v=value: setattr(own, f, v)
        base.stops(cause)
        lidar.spoil = sound
    base.drives()
    lidar.timer.cancel()
    base.stops("the newest scan is")
    garbled = lab.node.create_timer(0.1, lambda: lidar.publisher.publish(b"\0\1" + bytes(18)))
    base.stops("the last message on /r1/scan cannot be read")
    garbled.cancel()
    lidar.timer.reset()
    base.drives()
    assert "Traceback" not in node.output


@pytest.mark.parametrize("behind", long_after(1, [20, 0]))
def test_a_scan_that_is_late_by_its_stamp_stops_the_robot_but_another_clock_does_not(
    lab, base, behind
):
    def stamp_with(stamp):
        lidar.spoil = lambda message: setattr(message.header, "stamp", stamp())

    lidar = Lidar(lab, base)
    stamp_with(lambda: stamp_of(time.time() - behind))
    start(lab)
    base.drives()
    stamp_with(lambda: stamp_of(time.time() - behind - 3))
    base.stops("s old: the last was held up for 3.")
    stamp_with(lambda: stamp_of(time.time() - behind))
    base.drives()
    stamp_with(lambda: Time(sec=5))  # It is no date, and so says nothing of a delay.
    base.stops("s old: its driver repeats the stamp 5.00")
    stamp_with(Time)
    base.drives(0.2)


@pytest.mark.parametrize("stamped_late", long_after(1, [0.0, 0.2]), ids=["start", "end"])
def test_a_sweep_that_a_turn_has_skewed_is_straightened(lab, base, stamped_late):
    def error():
        """How far most returns are from the walls, in the best of the next drawings."""
        drawn = []
        heard.clear()
        while len(drawn) < 10:
            lab.wait_for(lambda: heard)
            drawn += [own.points for own in heard.pop().markers if own.type == Marker.POINTS]
        gaps = [gaps_to(walls, [(point.x, point.y) for point in own]) for own in drawn[5:]]
        return min(np.quantile(own, 0.9) for own in gaps)

    walls, heard = box_outline([0, 0], [3, 3]), lab.listen(MarkerArray, "/dcbf/markers")
    lidar = Lidar(lab, base, walls)
    lidar.sweep, lidar.clock = 0.2, lambda: time.time() + stamped_late
    keep_asking(lab, turn_rate=1.5)
    start(lab, steering="controller")
    lab.wait_for(lambda: base.yaw > 1.5)
    assert error() < 0.05
    lidar.spoil = lambda message: setattr(message, "time_increment", 0.0)
    assert error() > 0.1


def test_after_a_reset_of_simulated_time_the_robot_drives_on_by_the_new_stamps(lab, base):
    lab.resets_clock(lidar := Lidar(lab, base), base, start)
    assert lidar.clock() < 30


def test_a_scan_topic_that_cannot_work_is_named_and_a_remapped_one_is_diagnosed(lab, base):
    def diagnosed(words):
        lab.wait_for(lambda: diagnostics and words in diagnostics[-1].status[0].message)
        return {own.key: own.value for own in diagnostics[-1].status[0].values}

    diagnostics = lab.listen(DiagnosticArray, "/diagnostics")
    start(lab, "--ros-args", "-r", "scan:=/front", pose=[0.05, 0, 1])
    assert diagnosed("/front has no publisher")["scan"] == "none"
    clouds = lab.node.create_publisher(PointCloud2, "/front", 1)
    diagnosed("PointCloud2, but this node uses sensor_msgs/msg/LaserScan. Remap it")
    lab.node.destroy_publisher(clouds)
    Lidar(lab, base, BOX, place=0.05, yaw=1.0, topic="/front")
    base.drives()
    diagnostics.clear()
    shown = diagnosed("")
    assert shown["scan"].startswith("360 beams in 'laser', held up for 0.")
    assert shown["scanner"] == "at (0.050, 0.000) with yaw 1.000"


def test_a_robot_without_a_scanner_does_not_subscribe_to_scans(lab, base):
    lab.dcbf("robot", lab.team(solo(safety=SAFETY)), "r1")
    base.drives()
    assert lab.node.count_subscribers("/r1/scan") == 0


def test_the_parameters_show_the_scanners_settings_and_cannot_be_set(lab):
    start(lab, pose=[0, 0.05, 1], ignore=[[-3.1, -2.9]])
    wanted = [Parameter("interface.scan.timeout", value=9.0).to_parameter_msg()]
    answer = lab.call(SetParameters, "/r1/controller/set_parameters", parameters=wanted)()
    assert not answer.results[0].successful
    expected = {"timeout": 0.5, "latency": 0.3, "pose": [0, 0.05, 1], "ignore": ["-3.1 to -2.9"]}
    names = [f"interface.scan.{key}" for key in expected]
    values = lab.call(GetParameters, "/r1/controller/get_parameters", names=names)().values
    assert [*map(parameter_value_to_python, values)] == [*expected.values()]


def test_the_simulator_stands_in_for_a_scanner_and_shows_its_boxes_and_people(lab):
    def newest(kind):
        markers = (own for message in reversed(heard) for own in message.markers)
        return next((own for own in markers if (own.ns, own.type) == ("(simulation)", kind)), None)

    box, walker = {"center": [0.7, 0], "size": [0.2, 0.4]}, {"path": [[-2, 0], [-2, 500]]}
    team = lab.team(scanning(solo(safety=SAFETY, simulation={"boxes": [box], "people": [walker]})))
    scans, heard = lab.listen(LaserScan, "/r1/scan"), lab.listen(MarkerArray, "/dcbf/markers")
    lab.dcbf("simulator", team, "--realtime", "--duration=1000", "--out=run")
    lab.wait_for(lambda: len(scans) > 3 and heard)  # The run has not begun.
    assert min(scans[-1].ranges) == pytest.approx(0.6, abs=0.011)
    corners = [(point.x, point.y) for point in newest(Marker.LINE_STRIP).points]
    assert np.ptp(corners, axis=0) == pytest.approx(box["size"])
    lab.dcbf("robot", team, "r1")
    lab.wait_for(
        lambda: min(scans[-1].ranges) < 0.4 and newest(Marker.CYLINDER).pose.position.y > 1
    )
