"""A controller and its watchdog beside the rest of a lab's ROS 2 system."""

import math
import time
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rosgraph_msgs.msg import Clock

from dcbf_controller.msg import Status
from dcbf_controller.ros.conversions import stamp_of
from dcbf_controller.ros.isolation import FAST_DDS_PROFILES
from dcbf_controller.ros.supervisor import DCBF
from support.base import Base
from support.convoy import Convoy, convoy_spec

RVIZ = Path(__file__).parents[2] / "config/dcbf.rviz"


def test_another_publisher_of_commands_is_named_and_does_not_keep_the_watchdog_quiet(lab):
    convoy = Convoy(lab, convoy_spec(1, startup_hold=0))
    status, diagnostics = (
        lab.listen(Status, "/r1/status"),
        lab.listen(DiagnosticArray, "/diagnostics"),
    )
    watchdog = convoy.dcbf("watchdog", "r1")
    convoy.drive()
    lab.wait_for(lambda: lab.node.count_publishers("/r1/cmd_vel") == 2)
    lab.wait_for_more(diagnostics, 3)
    assert "also published" not in convoy.nodes["r1"].output

    docking = TwistStamped()
    docking.twist.linear.x = 0.05
    lab.keep_saying("/r1/cmd_vel", lambda: docking)
    named = "/r1/cmd_vel is also published by /test"
    lab.wait_for(lambda: named in status[-1].cause and named in diagnostics[-1].status[0].message)
    assert diagnostics[-1].status[0].level != DiagnosticStatus.OK

    trips, commands = watchdog.output.count("halted the base"), convoy.bases["r1"].commands
    convoy.nodes["r1"].kill()
    commands.clear()
    lab.wait_for(lambda: watchdog.output.count("halted the base") > trips and (0, 0, 0) in commands)


@pytest.mark.long
def test_the_watchdog_follows_a_clock_at_a_quarter_of_real_time(lab):
    convoy, began = Convoy(lab, convoy_spec(1, startup_hold=0, command_timeout=0.2)), time.time()
    lab.keep_saying("/clock", lambda: Clock(clock=stamp_of(1 + (time.time() - began) / 4)))
    simulated = ["--ros-args", "-p", "use_sim_time:=true"]
    watchdog = convoy.dcbf("watchdog", "r1", *simulated)
    convoy.start("r1", *simulated)
    base = convoy.drive().bases["r1"]
    lab.wait_for(lambda: lab.node.count_publishers("/r1/cmd_vel") == 2)
    lab.wait_for_more(base.commands, 25)
    assert sum(map(any, base.commands[-15:])) >= 13
    convoy.nodes["r1"].kill()
    lab.wait_for(lambda: "halted the base" in watchdog.output and not base.moving)


def test_the_parameters_show_the_settings_in_force_and_cannot_be_set(lab):
    convoy = Convoy(lab, convoy_spec(2) | {"safety": {"max_speed": 0.2}})
    convoy.start("r2", "--ros-args", "-p", "safety.max_speed:=fast", "-p", "stray:=1")

    def ask(kind, service, **fields):
        return lab.call(kind, f"/r2/controller/{service}", **fields)()

    changes = {"safety.max_speed": 9.0, "use_sim_time": True, "stray": 2}
    wanted = [Parameter(name, value=own).to_parameter_msg() for name, own in changes.items()]
    results = ask(SetParameters, "set_parameters", parameters=wanted).results
    assert [own.successful for own in results] == [False] * 3
    names = ask(ListParameters, "list_parameters").result.names
    values = ask(GetParameters, "get_parameters", names=names).values
    shown = dict(zip(names, map(parameter_value_to_python, values), strict=True))
    assert "stray" not in shown
    assert (shown["safety.max_speed"], shown["safety.latency"]) == (0.2, 0.05)
    assert (shown["robot.start"], shown["robot.neighbours"]) == ([0, 9], "r1")
    assert (shown["solver.step"], shown["use_sim_time"]) == ("auto", False)
    assert shown["interface.scan"] == "none"


def test_a_goal_in_another_frame_is_ignored_and_one_from_rviz_is_driven_to(lab):
    spec = convoy_spec(1, startup_hold=0) | {"robots": {"r1": {"start": [0, 0], "goal": [0, 0]}}}
    convoy, goal = Convoy(lab, spec), PoseStamped()
    convoy.start("r1")
    goal.header.frame_id, goal.pose.position.y = "base_link", 0.2
    lab.say("/r1/goal", goal)
    lab.wait_for(lambda: "ignored a goal in 'base_link'" in convoy.nodes["r1"].output)
    assert not convoy.movers(30)

    rviz = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]
    (tool,) = (own for own in rviz["Tools"] if own["Class"].endswith("/SetGoal"))
    goal.header.frame_id = rviz["Global Options"]["Fixed Frame"]
    lab.say(tool["Topic"]["Value"], goal)
    lab.wait_for(lambda: math.dist(convoy.bases["r1"].position, (0, 0.2)) < 0.05)


def test_a_node_that_is_moved_by_its_namespace_alone_still_finds_its_team_and_the_operator(lab):
    convoy = Convoy(lab, convoy_spec(2, startup_hold=0, min_distance=0.3))
    convoy.bases["r2"] = Base(lab.node, "elsewhere", [0, 9])
    convoy.start("r2", "--ros-args", "-r", "__ns:=/elsewhere")
    convoy.drive()
    assert convoy.order("stop", "r2").returncode == 0
    convoy.wait_until_moving("r1")


def test_a_node_runs_without_the_type_lookup_that_crashes_fast_dds(lab):
    node = Convoy(lab, convoy_spec(1, startup_hold=0)).drive().nodes["r1"]
    threads = [own.read_text() for own in Path(f"/proc/{node.pid}/task").glob("*/comm")]
    assert len(threads) > 1
    assert not [name for name in threads if name.startswith("dds.tls")]


def test_a_labs_own_fast_dds_profile_is_the_one_that_is_read(lab):
    profile = lab.folder / "labs_own.xml"
    profile.write_text("Fast DDS names a file that it cannot parse.")
    command = [*DCBF, "robot", lab.team(convoy_spec(1)), "r1"]
    node = lab.run(command, **dict.fromkeys(FAST_DDS_PROFILES, str(profile)))
    lab.wait_for(lambda: profile.name in node.output)
