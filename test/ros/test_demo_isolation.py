"""A demo beside real bases: on another host, which is a network namespace, or on the same one."""

import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import LaserScan

from dcbf_controller.errors import InputError
from dcbf_controller.ros.isolation import FAST_DDS_PROFILES, is_humble
from dcbf_controller.ros.other_bases import refuse_other_bases
from dcbf_controller.ros.supervisor import DCBF
from dcbf_controller.team.load import load_team
from support import base
from support.convoy import convoy_spec
from support.network import Network
from support.teams import shipped

SPEC = convoy_spec(1, startup_hold=0)
DESK, ROBOT = 0, 1
ANNOUNCEMENT_PERIOD = 3.0
"""Seconds after which Fast DDS has called on each of its static peers again."""

PROFILE = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="own" is_default_profile="true"><rtps>{}</rtps></participant>
</profiles>"""
ON_UNUSUAL_PORTS = """<participantID>50</participantID><builtin><discovery_config>
<leaseAnnouncement><sec>0</sec><nanosec>100000000</nanosec></leaseAnnouncement>
</discovery_config></builtin>"""
"""Like a node under Zenoh, one with this profile leaves its domain looking free."""


@pytest.fixture
def network():
    with Network() as own:
        own.build_or_skip(2, loss=0)
        yield own


@pytest.fixture(params=["dcbf", "launch"])
def demo_command(request, lab):
    """Either way to start an endless demo in the shell's domain, if that is free."""
    team = lab.team(SPEC)
    if request.param == "dcbf":
        return [*DCBF, "demo", team, "--duration=1e5", "--out=run"]
    pytest.importorskip("ros2launch", reason="launch has no wheel: run this with colcon test")
    arguments = [f"team:={team}", "duration:=1e5", "out:=run"]
    return ["ros2", "launch", "dcbf_controller", "demo.launch.py", *arguments]


@pytest.fixture
def start_demo(lab, network, demo_command):
    """Starts the demo on the desk's host, and ends it as Ctrl-C would."""
    started = []

    def start(**variables):
        started.append(lab.run(network.on(DESK, demo_command), **variables))
        return started[-1]

    yield start
    for demo in started:
        demo.send_signal(signal.SIGINT)
        demo.wait(120)


class RealBase:
    """A process on one host that obeys /r1/cmd_vel."""

    def __init__(self, lab, network, host, **variables):
        self._log = lab.folder / "base.path"
        command = [sys.executable, base.__file__, "r1", 0, 0, 0.3, self._log]
        self.process = lab.run(network.on(host, command), **variables)
        lab.wait_for(lambda: self._log.exists() and "\n" in self._log.read_text())
        self.process.send_signal(signal.SIGUSR1)

    def distance(self):
        _, x, y = map(float, self._log.read_text().split("\n")[-2].split())
        return abs(complex(x, y))


def wait_until_driving(lab):
    record = lab.folder / "run/run.csv"
    lab.wait_for(lambda: record.exists() and record.read_text().count("\n") > 30, 120)


@pytest.mark.skipif(is_humble(), reason="Humble has no static peers")
def test_a_robot_that_lists_the_desk_as_a_static_peer_is_not_driven(lab, network, start_demo):
    robot = RealBase(lab, network, ROBOT, ROS_STATIC_PEERS="10.0.0.1")
    # Neither a profile in the current folder nor these variables may undo the binding to loopback.
    (lab.folder / "DEFAULT_FASTDDS_PROFILES.xml").write_text(PROFILE.format(""))
    (lab.folder / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(PROFILE.format(""))
    demo = start_demo(
        SKIP_DEFAULT_XML_FILE="0",
        ROS_LOCALHOST_ONLY="1",
        ROS_DISTRO="humble",
        FASTDDS_BUILTIN_TRANSPORTS="UDPv4",
    )
    wait_until_driving(lab)
    announced = time.monotonic() + 1.5 * ANNOUNCEMENT_PERIOD
    lab.wait_for(lambda: time.monotonic() > announced)
    assert robot.distance() == 0
    assert demo.poll() is None
    assert f"ROS_DOMAIN_ID={lab.domain}" in demo.output
    assert "XMLPARSER" not in demo.output
    assert network.udp_addresses(DESK) == {"127.0.0.1"}

    # The same robot is within reach of a node that only limits its discovery range.
    demo.send_signal(signal.SIGINT)
    demo.wait(120)
    lab.run(network.on(DESK, [*DCBF, "robot", lab.team(SPEC), "r1"]))
    lab.wait_for(lambda: robot.distance() > 0.01)


def test_a_demo_starts_no_node_beside_a_base_that_it_can_reach(lab, network, demo_command):
    profile = lab.folder / "base.xml"
    profile.write_text(PROFILE.format(ON_UNUSUAL_PORTS))
    robot = RealBase(lab, network, DESK, **dict.fromkeys(FAST_DDS_PROFILES, str(profile)))
    demo = lab.run(network.on(DESK, demo_command))
    lab.wait_for(lambda: demo.poll() is not None or robot.distance() > 0)
    assert robot.distance() == 0
    assert demo.returncode == (1 if "launch" in demo_command else 2)
    assert f"publishes /r1/odom in ROS domain {lab.domain}" in demo.output
    assert "Traceback" not in demo.output
    assert "process started" not in demo.output
    assert not (lab.folder / "run").exists()


@pytest.mark.long
def test_the_desks_own_tools_reach_a_demo_and_a_base_that_joins_ends_it(lab, network, start_demo):
    demo = start_demo()
    wait_until_driving(lab)
    for order, reach in (("stop", "SUBNET"), ("release", "LOCALHOST")):
        command = network.on(DESK, [*DCBF, order, lab.team(SPEC), "--timeout=60"])
        tool = lab.run(command, ROS_AUTOMATIC_DISCOVERY_RANGE=reach)
        assert tool.wait(120) == 0, tool.output

    RealBase(lab, network, DESK)
    assert demo.wait(60) == (1 if "launch" in demo.args else 3)
    assert f"publishes /r1/odom in ROS domain {lab.domain}" in demo.output
    assert "Traceback" not in demo.output


@pytest.mark.parametrize("mode", [[], ["--realtime"]], ids=["lockstep", "realtime"])
def test_the_simulator_also_ends_for_a_pose_topic_that_it_does_not_use(lab, mode):
    lab.node.create_publisher(PoseStamped, "/r1/pose", 1)
    simulator = lab.dcbf("simulator", lab.team(SPEC), "--out=run", *mode)
    assert simulator.wait(60) == 2
    assert f"publishes /r1/pose in ROS domain {lab.domain}" in simulator.output


def test_the_simulator_ends_beside_a_scanner_that_is_not_its_own(lab):
    lab.node.create_publisher(LaserScan, "/r2/scan", 1)
    simulator = lab.dcbf("simulator", "visitors", "--out=run")
    assert simulator.wait(60) == 2
    assert f"publishes /r2/scan in ROS domain {lab.domain}" in simulator.output


def test_the_simulator_ends_beside_a_real_target(lab):
    lab.node.create_publisher(PoseStamped, "/targets/cart/pose", 1)
    simulator = lab.dcbf("simulator", "escort", "--out=run")
    assert simulator.wait(60) == 2
    assert f"publishes /targets/cart/pose in ROS domain {lab.domain}" in simulator.output


def test_a_listener_to_a_target_ends_the_simulator_only_if_it_commands_another_base(lab):
    poses = lab.listen(PoseStamped, "/targets/cart/pose")
    lab.node.create_publisher(TwistStamped, "/r1/cmd_vel_nominal", 1)
    simulator = lab.dcbf("simulator", "escort", "--realtime", "--out=run")
    lab.wait_for_more(poses, 30)
    assert simulator.poll() is None
    lab.node.create_publisher(TwistStamped, "/r10/cmd_vel", 1)
    assert simulator.wait(60) == 2
    assert "listens to /targets/cart/pose and publishes /r10/cmd_vel" in simulator.output


@pytest.mark.long
def test_the_search_before_a_demo_finds_a_real_follower_of_its_target_and_a_real_target(lab):
    spec, team = shipped("escort"), load_team("escort")
    spec["robots"] = {"real": spec["robots"]["r1"]}
    lab.listen(PoseStamped, "/targets/cart/pose")
    refuse_other_bases(team, lab.environment)
    lab.dcbf("robot", lab.team(spec), "real")
    lab.wait_for_more(lab.listen(TwistStamped, "/real/cmd_vel"), 1)
    with pytest.raises(InputError, match="to /targets/cart/pose and publishes /real/cmd_vel"):
        refuse_other_bases(team, lab.environment)
    lab.node.create_publisher(PoseStamped, "/targets/cart/pose", 1)
    with pytest.raises(InputError, match="It may be a real target"):
        refuse_other_bases(team, lab.environment)


@pytest.mark.long
def test_a_demo_runs_without_the_type_lookup_that_crashes_fast_dds(lab):
    demo = lab.dcbf("demo", lab.team(SPEC), "--duration=1e5", "--out=run")
    wait_until_driving(lab)
    nodes = psutil.Process(demo.pid).children()
    names = [own.read_text() for n in nodes for own in Path(f"/proc/{n.pid}/task").glob("*/comm")]
    assert [name for name in names if name.startswith("dds.")]
    assert not [name for name in names if name.startswith("dds.tls")]


def test_a_demo_that_cannot_look_for_bases_says_why_and_does_not_start(lab):
    demo = lab.run([*DCBF, "demo", "--out=run"], RMW_IMPLEMENTATION="rmw_not_installed")
    assert demo.wait(120) == 2
    assert "rmw_not_installed" in demo.output
    assert "Traceback" not in demo.output
    assert not (lab.folder / "run").exists()
