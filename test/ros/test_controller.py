"""dcbf robot on the wall clock, against a base made from the message definitions."""

import itertools
import math
import signal
import sys
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from dcbf_controller.messages import VERSION
from dcbf_controller.models import geometry
from dcbf_controller.msg import Exchange, Status
from dcbf_controller.ros.conversions import CommandWriter
from dcbf_controller.team.schema import Interface
from support import truth
from support.base import Base
from support.lab import joined_paths
from support.teams import solo

# A busy test machine is slow, and the team file must be honest about it.
SAFETY = {"max_speed": 0.2, "latency": 0.3, "command_timeout": 0.3, "startup_hold": 0}
FAR = {"r1": {"start": [0, 0], "goal": [100, 0]}}
PAIR = {"r1": {"start": [-0.5, 0], "goal": [0.5, 0]}, "r2": {"start": [0.5, 0], "goal": [-0.5, 0]}}


def drive(lab, *ros_args, base=(), **changes):
    """Starts one robot with a far goal, and waits until it moves."""
    own = Base(lab.node, "r1", [0, 0], **dict(base))
    status = lab.listen(Status, "/r1/status")
    team = lab.team(solo(**{"robots": FAR, "safety": SAFETY} | changes))
    node = lab.dcbf("robot", team, "r1", *ros_args)
    lab.wait_for(lambda: own.moving and status)
    return node, own, status


def test_a_turned_base_is_driven_to_its_goal_and_then_to_a_new_one(lab):
    _, base, _ = drive(lab, base={"yaw": 2.0}, robots={"r1": {"start": [0, 0], "goal": [0.3, 0]}})
    lab.wait_for(lambda: math.dist(base.position, (0.3, 0)) < 0.05)
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y = 0.3, 0.3
    lab.say("/r1/goal", goal)
    lab.wait_for(lambda: math.dist(base.position, (0.3, 0.3)) < 0.05)
    assert max(math.hypot(*command[:2]) for command in base.commands) <= 0.2
    assert len(set(base.stamps)) == len(base.stamps)
    assert abs(base.stamps[-1] - time.time()) < 30


def test_two_robots_swap_safely_and_report_on_themselves(lab):
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 1.5}
    spec = solo(robots=PAIR, constraints=[home], safety=SAFETY | {"min_distance": 0.15})
    bases = [Base(lab.node, name, own["start"], timeout=0.3) for name, own in PAIR.items()]
    status, markers = lab.listen(Status, "/r1/status"), lab.listen(MarkerArray, "/dcbf/markers")
    diagnostics, team = lab.listen(DiagnosticArray, "/diagnostics"), lab.team(spec)
    lab.dcbf("robot", team, "r2")
    lab.wait_for(lambda: bases[1].commands)
    lab.dcbf("robot", team, "r1")
    lab.wait_for(
        lambda: truth.distances_to_goals(spec, [b.position for b in bases]).max() < 0.05, 120
    )
    truth.assert_safe(spec, joined_paths(own.path for own in bases))

    whole = next(own for own in reversed(status) if own.iterations == 3)
    assert (set(whole.constraints), whole.neighbours) == ({"home", "min_distance"}, ["r2"])
    assert 0 < whole.neighbour_ages[0] < 1
    assert {Status.NOMINAL, Status.FILTERING} <= {own.state for own in status}
    assert {own.ns for array in markers for own in array.markers} == {"r1", "r2", "(constraints)"}
    levels = {(own.hardware_id, own.level) for array in diagnostics for own in array.status}
    assert ("r1", DiagnosticStatus.OK) in levels

    lab.keep_saying("/r2/dcbf/exchange", lambda: Exchange(version=VERSION, team=1, sender="r2"))
    lab.wait_for(lambda: "r2: a different team file" in status[-1].dropped)

    older = lab.node.create_publisher(Exchange, "/r2/dcbf/exchange", 10)
    without_the_last_fields = serialize_message(Exchange(version=1, sender="old"))[:-8]
    lab.node.create_timer(0.02, lambda: older.publish(without_the_last_fields))
    lab.wait_for(lambda: "old: another protocol version" in status[-1].dropped)


def test_nav2s_twist_passes_to_a_base_that_takes_another_type_until_it_times_out(lab):
    wanted = Twist()
    wanted.linear.x, wanted.angular.z = 0.1, 0.5
    nav2 = lab.keep_saying("/nav", lambda: wanted)
    robots = {"r1": {"start": [0, 0], "model": "unicycle"}}
    remap = ["--ros-args", "-r", "cmd_vel_nominal:=/nav"]
    _, base, status = drive(
        lab, *remap, nominal="topic", robots=robots, interface={"nominal": "twist"}
    )
    assert next(own for own in base.commands if any(own)) == pytest.approx((0.1, 0, 0.5))
    nav2.cancel()
    lab.wait_for(lambda: not base.moving and "no nominal command" in status[-1].cause)


def test_a_missing_subscriber_and_a_type_mismatch_are_named(lab):
    lab.keep_saying("/r1/cmd_vel_nominal", Twist)
    node = lab.dcbf("robot", lab.team(solo(nominal="topic")), "r1")
    lab.wait_for(lambda: "/r1/cmd_vel has no subscriber" in node.output)
    lab.wait_for(lambda: "has a publisher of geometry_msgs/msg/Twist," in node.output)
    lab.listen(Twist, "/r1/cmd_vel")
    lab.wait_for(lambda: "has a subscriber of geometry_msgs/msg/Twist," in node.output)


def test_a_controller_stops_while_motion_capture_has_lost_the_robot(lab):
    interface = {"pose": "pose_stamped", "command": "twist"}
    _, base, status = drive(lab, base={"pose": PoseStamped, "command": Twist}, interface=interface)
    base.tracking = False
    lab.wait_for(lambda: not base.moving and "no rotation" in status[-1].cause)
    base.tracking = True
    lab.wait_for(lambda: base.moving)


def test_a_controller_stops_when_its_odometry_freezes_while_the_wheels_turn(lab):
    _, base, status = drive(lab)
    diagnostics = lab.listen(DiagnosticArray, "/diagnostics")
    base.frozen = base.x, base.y
    lab.wait_for(lambda: not base.moving and "no new pose" in status[-1].cause)
    assert math.dist(base.position, base.frozen) < 0.5
    reason = KeyValue(key="reason", value="frozen_pose")
    lab.wait_for(lambda: diagnostics and reason in diagnostics[-1].status[0].values)
    base.frozen = None
    lab.wait_for(lambda: base.moving)


def test_a_controller_stops_when_it_turns_under_motion_capture_with_y_up(lab):
    robots = {"r1": {"start": [0, 0], "goal": [100, 100], "model": "unicycle"}}
    base, status = Base(lab.node, "r1", [0, 0], pose=PoseStamped), lab.listen(Status, "/r1/status")
    base.up = "y"
    team = lab.team(solo(robots=robots, safety=SAFETY, interface={"pose": "pose_stamped"}))
    lab.dcbf("robot", team, "r1")
    lab.wait_for(lambda: status and "Y up" in status[-1].cause and not base.moving)
    assert base.yaw > 0.25
    assert abs(base.y) < 0.1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_zero_is_the_last_command_after_a_signal(lab, number):
    node, base, _ = drive(lab)
    node.send_signal(number)
    lab.wait_for(lambda: node.poll() is not None and not base.moving)
    assert node.returncode == 0
    assert "Traceback" not in node.output


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGUSR1, 3)])
@pytest.mark.long
def test_a_node_exits_with_its_own_status_even_if_its_shutdown_hangs(lab, number, status):
    stuck = """
import atexit, ctypes, signal, sys
from dcbf_controller.cli import main
from dcbf_controller.robot import Robot
atexit.register(ctypes.PyDLL(None).pause)  # For ever, and with the GIL.
signal.signal(signal.SIGUSR1, lambda *_: setattr(Robot, "step", "a bug"))
main(sys.argv[1:])
"""
    base = Base(lab.node, "r1", [0, 0])
    node = lab.run(
        [sys.executable, "-c", stuck, "robot", lab.team(solo(robots=FAR, safety=SAFETY)), "r1"]
    )
    lab.wait_for(lambda: base.moving)
    node.send_signal(number)
    lab.wait_for(lambda: node.poll() is not None and not base.moving)
    assert node.returncode == status


def test_zero_is_the_last_command_after_an_exception(lab):
    faulty = """
import sys
from dcbf_controller.cli import main
from dcbf_controller.safety.monitor import Monitor
receive_pose = Monitor.receive_pose
def fail_further_on(monitor, now, pose, tilt):
    assert pose.position[0] < 0.1, "a bug"
    receive_pose(monitor, now, pose, tilt)
Monitor.receive_pose = fail_further_on
main(sys.argv[1:])
"""
    base = Base(lab.node, "r1", [0, 0])
    node = lab.run(
        [sys.executable, "-c", faulty, "robot", lab.team(solo(robots=FAR, safety=SAFETY)), "r1"]
    )
    lab.wait_for(lambda: node.poll() is not None and not base.moving)
    assert base.x >= 0.1
    assert node.returncode != 0


def test_the_watchdog_halts_a_base_whose_controller_was_killed(lab):
    """The watchdog's zeros show that it reaches the base, and their end that it hears the node."""
    base, team = Base(lab.node, "r1", [0, 0]), lab.team(solo(robots=FAR, safety=SAFETY))
    base.tracking, watchdog = False, lab.dcbf("watchdog", team, "r1")
    lab.wait_for(lambda: base.commands)
    node = lab.dcbf("robot", team, "r1")
    lab.wait_for(lambda: len(base.stamps) > 4 and base.stamps[-1] - base.stamps[-5] < 0.3)
    base.tracking = True
    lab.wait_for(lambda: len(base.commands) > 40 and all(map(any, base.commands[-40:])))
    node.kill()
    lab.wait_for(lambda: "halted the base" in watchdog.output and not base.moving)


def test_the_watchdog_refuses_a_time_out_that_every_period_would_trip(lab):
    watchdog = lab.dcbf("watchdog", "swap", "r1")
    assert watchdog.wait(60) == 2
    assert "command_timeout" in watchdog.output


def test_a_mistyped_parameter_is_refused_and_an_unknown_one_is_named(lab):
    node = lab.dcbf("robot", "swap", "r1", "--ros-args", "-p", "use_sim_time:=1")
    assert node.wait(60) == 2
    assert "use_sim_time" in node.output
    node = lab.dcbf("robot", "swap", "r1", "--ros-args", "-p", "max_speed:=0.05")
    lab.wait_for(lambda: "ignored the parameter max_speed" in node.output)


def test_a_missing_paused_or_rewound_clock_stops_the_robot(lab):
    base = Base(lab.node, "r1", [0, 0])
    node = lab.dcbf(
        "robot",
        lab.team(solo(robots=FAR, safety=SAFETY)),
        "r1",
        "--ros-args",
        "-p",
        "use_sim_time:=true",
    )
    lab.wait_for(lambda: "there is no /clock" in node.output and base.commands)
    assert not any(map(any, base.commands))

    def clock_from(second):
        steps = itertools.count(50 * second)
        return lambda: Clock(clock=Time(sec=(n := next(steps)) // 50, nanosec=n % 50 * 20_000_000))

    running = lab.keep_saying("/clock", clock_from(100))
    lab.wait_for(lambda: base.moving)
    running.cancel()
    lab.wait_for(lambda: "/clock is paused" in node.output and not base.moving)
    lab.keep_saying("/clock", clock_from(1))
    lab.wait_for(lambda: "jumped back" in node.output and base.moving)


def test_a_controller_runs_on_the_stock_executor_where_there_is_no_other(lab):
    stock = "import sys; sys.modules['rclpy.experimental'] = None; import dcbf_controller.__main__"
    base = Base(lab.node, "r1", [0, 0])
    node = lab.run(
        [sys.executable, "-c", stock, "robot", lab.team(solo(robots=FAR, safety=SAFETY)), "r1"]
    )
    lab.wait_for(lambda: base.x > 0.05)
    node.terminate()
    lab.wait_for(lambda: node.poll() == 0 and not base.moving)


def test_integers_and_float32_are_converted_at_the_boundary():
    for twist in (
        geometry.Twist(np.array([1, 0]), 2),
        geometry.Twist(np.float32([1, 0]), np.float32(2)),
    ):
        sent = serialize_message(CommandWriter(Interface())(twist, 0))
        received = deserialize_message(sent, TwistStamped).twist
        assert (received.linear.x, received.angular.z) == (1.0, 2.0)
