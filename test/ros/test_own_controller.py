"""dcbf robot under nominal: topic, with a plan, and with its steering switched as it runs."""

import cmath
import itertools
import math
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Path
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from dcbf_controller.msg import Status
from dcbf_controller.ros.conversions import stamp_of
from dcbf_controller.ros.plans import MOST_POSES, read_path
from support import truth
from support.convoy import Convoy, convoy_spec
from support.followers import RADIUS, SPEED, Costmap, PurePursuit
from support.lab import joined_paths
from support.nav2 import Navigation, path_message
from support.teams import room

STEERING = "interface.steering"


def under_topic(**changes):
    robots = {"r1": {"start": [0, 0], "model": "unicycle"}}
    return convoy_spec(startup_hold=0) | {"nominal": "topic", "robots": robots} | changes


class Running:
    """One robot's node, with its base, its diagnostics and its parameters."""

    def __init__(self, lab, spec, *ros_args):
        convoy = Convoy(lab, spec)
        convoy.start("r1", "--ros-args", *ros_args)
        self._lab, self.base, self.process = lab, convoy.bases["r1"], convoy.nodes["r1"]
        self.diagnostics = lab.listen(DiagnosticArray, "/diagnostics")

    def shows(self, words="", **wanted):
        """Waits for new diagnostics with these words and values, and returns them."""

        def shown():
            status = self.diagnostics[-1].status[0]
            values = {own.key: own.value for own in status.values}
            return words in status.message and wanted.items() <= values.items()

        self.diagnostics.clear()
        self._lab.wait_for(lambda: self.diagnostics and shown())
        return self.diagnostics[-1].status[0]

    def set(self, steering, **others):
        changes = {STEERING: steering, **others}
        wanted = [Parameter(name, value=own).to_parameter_msg() for name, own in changes.items()]
        service = "/r1/controller/set_parameters_atomically"
        return self._lab.call(SetParametersAtomically, service, parameters=wanted)().result

    def steering(self):
        reply = self._lab.call(GetParameters, "/r1/controller/get_parameters", names=[STEERING])()
        return reply.values[0].string_value


def keep_driving(lab, speed):
    command = TwistStamped()
    command.twist.linear.x = speed
    lab.keep_saying("/r1/cmd_vel_nominal", lambda: command)


def test_a_robot_docks_on_its_line_under_brake_and_slides_along_the_wall_under_controller(lab):
    wall = {"name": "dock", "kind": "wall", "points": [[-1.85, -2], [2.15, 2]]}
    spec = under_topic(constraints=[wall])
    robot, status = Running(lab, spec), lab.listen(Status, "/r1/status")
    base = robot.base
    assert robot.set("brake").successful
    assert robot.steering() == "brake"
    keep_driving(lab, 0.2)
    lab.wait_for(lambda: base.x > 0.05 and base.commands[-1][0] < 0.02)
    lab.wait_for(lambda: status and "dock" in status[-1].cause)
    assert (base.y, base.yaw) == (0, 0)

    assert robot.set("controller").successful
    lab.wait_for(lambda: base.y > 0.01)
    truth.assert_safe(spec, joined_paths([base.path]))


def test_a_zero_holds_a_robot_inside_an_obstacle_whatever_its_stamp_and_its_signs(lab):
    pillar = {"name": "pillar", "kind": "keep_out", "center": [-0.5, 0], "radius": 2}
    base, command = Running(lab, under_topic(constraints=[pillar])).base, TwistStamped()
    lab.keep_saying("/r1/cmd_vel_nominal", lambda: command)
    for age, zero, sideways in (0, 0.0, 0.0), (0, -0.0, 0.0), (0, 0.0, 0.3), (5, 0.0, 0.0):
        command.header.stamp, command.twist.linear.x = stamp_of(0), 0.1
        lab.wait_for(lambda: base.moving)
        command.header.stamp = stamp_of(age and time.time() - age)
        command.twist.linear.x, command.twist.linear.y = zero, sideways
        lab.wait_for(lambda: not base.moving)
        lab.wait_for_more(base.commands, 15)
        assert not any(map(any, base.commands[-10:]))
        command.twist.linear.y = 0.0
    assert 0 < base.x < 1.5


def test_a_request_for_any_other_steering_or_parameter_is_refused_and_changes_nothing(lab):
    robot = Running(lab, under_topic(), "-p", f"{STEERING}:=brake")
    for value, others, reason in (
        ("filter", {}, "controller or brake, not to 'filter'"),
        ("Brake", {}, "controller or brake, not to 'Brake'"),
        (1, {}, "type"),
        (None, {}, ""),
        ("brake", {"safety.max_speed": 9.0}, "read-only"),
    ):
        result = robot.set(value, **others)
        assert not result.successful
        assert result.reason
        assert reason in result.reason
    assert robot.steering() == "controller"
    robot.shows(steering="controller")
    assert f"ignored the parameter {STEERING}: use the team file" in robot.process.output


@pytest.mark.parametrize(
    ("spec", "steering", "reason"),
    [
        (under_topic(interface={"steering": "filter"}), "filter", "the team file says filter"),
        (convoy_spec(1), "controller", "needs nominal: topic"),
    ],
    ids=["filter", "goal"],
)
def test_the_steering_stays_where_a_command_is_not_the_controllers(lab, spec, steering, reason):
    robot = Running(lab, spec)
    result = robot.set("brake")
    assert not result.successful
    assert reason in result.reason
    assert robot.steering() == steering
    assert robot.set(steering).successful


def test_the_steering_and_the_plan_survive_a_jump_of_simulated_time(lab):
    def clock_from(second):
        steps = itertools.count()
        return lab.keep_saying("/clock", lambda: Clock(clock=stamp_of(second + next(steps) / 50)))

    robot, clock = Running(lab, under_topic(), "-p", "use_sim_time:=true"), clock_from(1000)
    assert robot.set("brake").successful
    lab.say("/r1/plan", path_message([0, 1 + 2j]))
    robot.shows(steering="brake", plan="to (1.00, 2.00)")
    clock.cancel()
    clock_from(1)
    lab.wait_for(lambda: "jumped back" in robot.process.output)
    lab.wait_for_more(robot.diagnostics, 1)  # That one may have been sent before the jump.
    robot.shows(steering="brake", plan="to (1.00, 2.00)")


def test_a_plan_is_brought_into_the_shared_frame_or_ignored_with_its_cause(lab):
    robots = {"r1": {"start": [5, 1], "yaw": math.pi / 2, "model": "unicycle"}}
    spec = under_topic(robots=robots, interface={"pose_frame": "local"})
    robot = Running(lab, spec, "-r", "plan:=/route")
    robot.base.frame, robot.base.zero = "odom", (5, 1)
    keep_driving(lab, 0.0)
    plans = lab.node.create_publisher(Path, "/route", 1)
    lab.wait_for(plans.get_subscription_count)

    plans.publish(path_message([0, 2 + 1j], "odom"))
    robot.shows(plan="to (4.00, 3.00)")
    huge = path_message([0])
    huge.poses *= MOST_POSES + 1
    for plan, cause in (
        (path_message([0, 1], "base_link"), "in 'base_link': send it in 'map'"),
        (path_message([0, math.nan]), "that is not finite"),
        (serialize_message(path_message([0, 1]))[:-80], "that cannot be read"),
        (huge, f"of more than {MOST_POSES} poses"),
    ):
        plans.publish(plan)
        warning = f"ignored a plan {cause}"
        assert robot.shows(warning, plan="none").level != DiagnosticStatus.OK
        assert robot.process.output.count(warning) == 1

    plans.publish(path_message([0, 2 + 1j], "/map"))
    assert "ignored" not in robot.shows(plan="to (2.00, 1.00)").message
    plans.publish(Path())
    assert "ignored" not in robot.shows(plan="none").message


@given(st.lists(st.tuples(st.complex_numbers(allow_nan=False), st.text("abc", max_size=9))))
def test_a_path_is_read_whatever_the_lengths_of_its_frames(poses):
    message = path_message([point for point, _ in poses], "m" * len(poses))
    for own, (_, frame) in zip(message.poses, poses, strict=True):
        own.header = type(own.header)(frame_id=frame)
    frame, points = read_path(serialize_message(message))
    assert frame == "m" * len(poses)
    assert points.tolist() == [[point.real, point.imag] for point, _ in poses]


@pytest.mark.long
def test_two_followers_with_plans_meet_head_on_and_pass_by_right_of_way(lab):
    """Only right of way, which needs a plan, says "giving way"."""
    ways = {"r1": [-1.5, 1.5], "r2": [1.5, -1.5]}
    robots = {
        name: {"start": [start.real, start.imag], "yaw": cmath.phase(goal - start)}
        | {"model": "unicycle", "radius": RADIUS}
        for name, (start, goal) in ways.items()
    }
    spec = convoy_spec(startup_hold=0, max_speed=SPEED)
    spec |= {"nominal": "topic", "robots": robots, "constraints": [room(3, 3)]}
    convoy, costmap, drivers, statuses = Convoy(lab, spec), Costmap(spec["constraints"]), [], []
    for name, base in convoy.bases.items():
        base.yaw, base.timeout = robots[name]["yaw"], spec["safety"]["command_timeout"]
        drivers.append(Navigation(lab.node, name, base, PurePursuit(ways[name], costmap)))
        statuses.append(lab.listen(Status, f"/{name}/status"))
        convoy.start(name)
    lab.wait_for(lambda: all(own and "no nominal command" in own[-1].cause for own in statuses))
    lab.wait_for(lambda: all(own.connected for own in drivers))
    for driver in drivers:
        driver.set_out()
    lab.wait_for(lambda: all(own.follower.arrived for own in drivers), 120)
    convoy.wait_until_moving()

    for name, base in convoy.bases.items():
        assert abs(complex(*base.position) - ways[name][-1]) < PurePursuit.tolerance + 0.1
    truth.assert_safe(spec, joined_paths(base.path for base in convoy.bases.values()))
    assert any("giving way to" in own.cause for own in itertools.chain(*statuses))
