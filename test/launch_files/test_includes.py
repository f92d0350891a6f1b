"""robot.launch.py inside other launch files, under the real ros2 launch and ros2 param."""

import signal

import psutil
import pytest

pytest.importorskip("ros2launch", reason="launch has no wheel: run this with colcon test")

from geometry_msgs.msg import TwistStamped
from std_msgs.msg import Bool

from support import truth
from support.base import Base
from support.convoy import Convoy, convoy_spec
from support.lidar import Lidar, scanning
from support.nav2 import path_message
from support.runs import simulate
from support.teams import shipped

SPEC = convoy_spec(2, startup_hold=0, min_distance=0.3)
ROBOT = "$(find-pkg-share dcbf_controller)/launch/robot.launch.py"


def include(robot, **arguments):
    pairs = {"team": "team_file.yaml", "robot": robot, **arguments}
    listed = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in pairs.items())
    return f'<include file="{ROBOT}">{listed}</include>'


def pushed(namespace, *actions):
    return f'<group><push_ros_namespace namespace="{namespace}"/>{"".join(actions)}</group>'


@pytest.fixture
def launch(lab):
    """Runs these actions as a launch file, and ends it as Ctrl-C would."""
    started = []

    def start(*actions, arguments=()):
        (lab.folder / "own.launch.xml").write_text(f"<launch>{''.join(actions)}</launch>")
        started.append(lab.run(["ros2", "launch", "./own.launch.xml", *arguments]))
        return started[-1]

    yield start
    for process in started:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def param(lab, verb, *arguments):
    process = lab.run(["ros2", "param", verb, "--no-daemon", "--spin-time=5", *arguments])
    lab.wait_for(lambda: process.poll() is not None)
    return process.output


def test_one_includes_arguments_reach_neither_the_next_nor_the_parents_defaults(lab, launch):
    convoy = Convoy(lab, SPEC)
    convoy.bases["r1"] = Base(lab.node, "first", [0, 0])
    first = {"cmd_vel": "/first/cmd_vel", "odom": "/first/odom", "watchdog": "true"}
    process = launch(
        include("r1", **first),
        include("r2"),
        '<arg name="pose" default="own"/><log message="parent has $(var pose) $(var cmd_vel)"/>',
        arguments=["log_level:=error"],
    )
    convoy.wait_until_moving("r1", "r2")

    def writers():
        found = lab.node.get_publishers_info_by_topic("/first/cmd_vel")
        return [own.node_namespace for own in found if "UNKNOWN" not in own.node_namespace]

    # DDS discovers a publisher before its node's name.
    lab.wait_for(lambda: len(writers()) == lab.node.count_publishers("/first/cmd_vel") == 2)
    assert writers() == ["/r1", "/r1"]
    assert process.output.count("process started") == 3
    assert "parent has own /first/cmd_vel" in process.output
    assert "stopped:" not in process.output


def test_two_teams_keep_their_names_below_a_pushed_or_a_given_namespace(lab, launch):
    one, other = Convoy(lab, SPEC, "/A"), Convoy(lab, SPEC, "/B")
    launch(
        pushed("A", include("r1"), include("r2", namespace="A")),
        include("r1", namespace="B"),
        include("r2", namespace="/B"),
    )
    one.wait_until_moving("r1", "r2"), other.wait_until_moving("r1", "r2")
    assert one.order("stop").returncode == 0
    one.wait_until_moving(), other.wait_until_moving("r1", "r2")
    lab.say("/emergency_stop", Bool(data=True), listeners=8)
    other.wait_until_moving()

    assert "safety.min_distance" in param(lab, "list", "/A/r2/controller")
    assert "read-only" in param(lab, "set", "/B/r1/controller", "safety.max_speed", "5.0")
    assert "value is: 0.2" in param(lab, "get", "/B/r1/controller", "safety.max_speed")


def test_a_robots_own_name_pushed_round_it_leaves_it_in_its_team(lab, launch):
    convoy = Convoy(lab, SPEC)
    launch(pushed("r1", include("r1")), pushed("r2", include("r2", namespace="r2")))
    convoy.wait_until_moving("r1", "r2")
    assert convoy.order("stop").returncode == 0
    convoy.wait_until_moving()


def test_a_wrong_name_in_a_delayed_include_shuts_the_whole_launch_down(lab, launch):
    lab.team(SPEC)
    process = launch(include("r1"), f'<timer period="4">{include("r9")}</timer>')
    lab.wait_for(lambda: "process started" in process.output)
    children = psutil.Process(process.pid).children()
    assert process.wait(60) == 1
    assert 'no robot "r9"' in process.output
    assert "Traceback" not in process.output
    assert [own.is_running() for own in children] == [False]


@pytest.mark.parametrize("watchdog", ["false", "true"])
def test_the_launch_fails_with_its_controller_once_the_watchdog_has_acted(lab, launch, watchdog):
    convoy = Convoy(lab, convoy_spec(1, startup_hold=0))
    process = launch(include("r1", watchdog=watchdog))
    convoy.wait_until_moving("r1")
    children = psutil.Process(process.pid).children()
    lab.wait_for(lambda: lab.node.count_publishers("/r1/cmd_vel") == len(children))
    convoy.bases["r1"].commands.clear()
    lab.wait_for_more(convoy.bases["r1"].commands, 40)
    next(own for own in children if own.cmdline()[1].endswith("/controller")).kill()
    lab.wait_for(lambda: process.poll() is not None)
    assert process.returncode == 1
    assert "ended with status -9" in process.output
    if watchdog == "true":
        assert process.output.rindex("halted the base") < process.output.index("ended with status")
        convoy.wait_until_moving()


def test_a_controller_that_is_not_required_leaves_the_others_running(lab, launch):
    convoy = Convoy(lab, convoy_spec(2, startup_hold=0))
    process = launch(include("r1", required="false"), include("r2"))
    convoy.wait_until_moving("r1", "r2")
    next(own for own in psutil.Process(process.pid).children() if "r1" in own.cmdline()).kill()
    lab.wait_for_more(convoy.bases["r2"].commands, 60)
    assert process.poll() is None
    assert convoy.bases["r2"].moving


def test_all_that_nav2_publishes_on_cmd_vel_can_be_sent_through_the_filter(lab, launch):
    lab.team(convoy_spec(1, startup_hold=0) | {"nominal": "topic"})
    base, wanted = Base(lab.node, "base", [0, 0]), TwistStamped()
    wanted.twist.linear.x = 5.0
    lab.keep_saying("/r1/cmd_vel", lambda: wanted)
    launch(include("r1", cmd_vel_nominal="cmd_vel", cmd_vel="/base/cmd_vel", odom="/base/odom"))
    lab.wait_for(lambda: base.moving)
    assert base.commands[-1] == pytest.approx((0.2, 0, 0))


def test_the_plan_can_be_remapped_and_ros2_param_switches_the_steering(lab, launch):
    lab.team(convoy_spec(1) | {"nominal": "topic"})
    Base(lab.node, "r1", [0, 0])
    process = launch(include("r1", plan="/route"))
    lab.say("/route", path_message([0, 1], "elsewhere"))
    lab.wait_for(lambda: "ignored a plan in 'elsewhere'" in process.output)

    steering = "/r1/controller", "interface.steering"
    assert "successful" in param(lab, "set", *steering, "brake")
    assert "controller or brake" in param(lab, "set", *steering, "filter")
    assert "value is: brake" in param(lab, "get", *steering)


def test_the_scan_can_be_remapped(lab, launch):
    lab.team(scanning(convoy_spec(1, startup_hold=0)))
    base = Base(lab.node, "r1", [0, 0])
    Lidar(lab, base, topic="/r1/scan_filtered")
    launch(include("r1", scan="scan_filtered"))
    lab.wait_for(lambda: base.x > 0.05)
    assert lab.node.count_subscribers("/r1/scan") == 0


def test_the_demos_launch_file_runs_a_team_with_scanners(lab):
    arguments = ["team:=visitors", "duration:=3", "out:=run"]
    process = lab.run(["ros2", "launch", "dcbf_controller", "demo.launch.py", *arguments])
    assert process.wait(300) == 0, process.output
    positions = truth.read_csv(lab.folder / "run")[1]
    assert abs(positions[-1] - positions[0]).max() > 0.3
    assert positions == pytest.approx(simulate(shipped("visitors"), 3).positions, abs=0.05)


@pytest.mark.parametrize("argument", ["log_level", "watchdog"])
def test_a_wrong_argument_is_named_and_starts_nothing(lab, launch, argument):
    lab.team(SPEC)
    process = launch(include("r1", **{argument: "maybe"}))
    assert process.wait(60) == 1
    assert f"{argument}:=maybe must be one of" in process.output
    assert "process started" not in process.output
